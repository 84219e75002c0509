//! What the searches share: the two agents, their states, and trying every case of a choice.

use crate::bisim::{Kernel, Side, Triple};
use crate::calculus::{Constraint, Name, Names};
use crate::limits::{Decided, Unknown};
use crate::solver::knowledge::{Barred, Cases, Hole, Id, Node, Padding, Terms, Test};
use crate::space::Budget;
use crate::space::protocol::{
    Doubts, Extent, FrameId, Move, Order, Orders, Root, Start, State, States, compile, unfit,
};
use std::ops::Range;

/// The agents are related, unless one of the doubts says otherwise; or they are not, for this reason.
pub(super) type Outcome<Loss> = Result<Doubts, Loss>;

/// With the substitution under which it happens.
pub(super) type Rooted<Loss> = (Root, Loss);

/// What the observer chooses from in one search.
#[derive(Clone, Default)]
pub(super) struct Means {
    pub orders: Vec<Order>,
    /// The owners of the choices whose recipes are each spelt in a way of their own.
    pub padded: Option<(Padding, Range<u32>)>,
}

pub(super) struct Arena<'a> {
    pub states: States,
    pub starts: std::rc::Rc<[Start; 2]>,
    /// The free names that a substitution may replace.
    pub variables: Vec<Name>,
    means: Means,
    /// The most that one run has had.
    pub choices: u32,
    pub budget: &'a Budget,
    /// Of all searches together.
    pub positions: usize,
}

impl<'a> Arena<'a> {
    /// `Unknown::Fragment` for a question of another kind.
    pub fn of(kernel: &Kernel, triple: &Triple, budget: &'a Budget) -> Decided<(Self, Orders)> {
        let calculus = &kernel.calculus;
        if triple.constraint.without_pins() != Constraint::True {
            return Err(unfit("the question has a constraint"));
        }
        let aliases: Names =
            &calculus.program.aliases(&triple.left) | &calculus.program.aliases(&triple.right);
        let names: Vec<Name> =
            (&(&triple.agent_names() - &crate::calculus::Nominal::names(&triple.constraint)) - &aliases)
                .into_iter()
                .collect();
        let compiled = |extent: Extent| compile(calculus, [&triple.left, &triple.right], &names, extent);
        let (starts, machine) = match compiled(Extent::Fixed) {
            Err(Unknown::Fragment(_)) if !calculus.instance.signature.published => compiled(Extent::Quoted)?,
            other => other?,
        };
        let unbarred: Vec<Barred> = names.iter().map(|name| (*name, Names::new())).collect();
        let orders = Orders::of(&starts, &machine.terms, &unbarred)?;
        let (states, means) = (States::new(machine)?, Means::default());
        Ok((
            Self { states, starts: starts.into(), variables: names, means, choices: 0, budget, positions: 0 },
            orders,
        ))
    }

    /// Ready for a search with these `means`. The states that are known stay.
    pub fn with(&mut self, means: Means) -> &mut Self {
        self.means = means;
        self
    }

    /// For agents with no variables.
    pub fn ground_root(&self) -> Root {
        self.starts[0].ground_root()
    }

    /// The `recipes` of a choice as the observer sends them.
    fn spelt(&mut self, owner: u32, recipes: &[Id]) -> Vec<Id> {
        self.choices = self.choices.max(owner + 1);
        let Some((padding, _)) = self.means.padded.clone().filter(|(_, owners)| owners.contains(&owner))
        else {
            return recipes.to_vec();
        };
        let pad = |(place, recipe): (u32, &Id)| {
            let mark = self.terms().intern(Node::Hole(Hole { owner, time: 0, index: u32::MAX - place }));
            padding.around(self.terms(), *recipe, mark)
        };
        (0..).zip(recipes).map(pad).collect()
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.states.machine.terms
    }

    pub fn is_determinate(&self) -> bool {
        self.variables.is_empty()
            && self.starts.iter().all(|start| self.states.machine.codes.is_determinate(start.code))
    }

    pub fn count_position(&mut self) -> Decided<()> {
        self.positions += 1;
        self.budget.check(self.positions)
    }

    pub fn start(&mut self, root: &Root, doubts: &mut Doubts) -> Decided<[State; 2]> {
        let starts = self.starts.clone();
        Ok([self.states.start(&starts[0], root, doubts)?, self.states.start(&starts[1], root, doubts)?])
    }

    /// A test that only one of the frames passes, with the side of that one. They agree on the first `known` aliases.
    pub fn difference(&mut self, frames: [FrameId; 2], known: Option<u32>) -> Option<(Side, Test)> {
        [Side::Left, Side::Right].into_iter().find_map(|side| {
            let (own, other) = side.arrange(frames[0], frames[1]);
            Some((side, self.states.test_against(own, other, known)?))
        })
    }
}

/// A search whose positions have choices in them.
pub(super) trait Search<'a>: Sized {
    type Loss;

    fn arena(&mut self) -> &mut Arena<'a>;

    /// Tries `play` on every case of a choice, until one is lost. The doubts that are left concern earlier choices.
    fn each_case(
        &mut self,
        owner: u32,
        times: Vec<u32>,
        mut play: impl FnMut(&mut Self, &[Id]) -> Decided<Outcome<Self::Loss>>,
    ) -> Decided<Outcome<(Vec<Id>, Self::Loss)>> {
        let mut cases = Cases::new(self.arena().terms(), owner, times);
        while let Some(recipes) = cases.next() {
            crate::limits::checkpoint()?;
            let spelt = self.arena().spelt(owner, &recipes);
            match play(self, &spelt)? {
                Ok(doubts) => cases.refine(self.arena().terms(), &recipes, doubts),
                Err(loss) => return Ok(Err((spelt, loss))),
            }
        }
        Ok(Ok(cases.outer))
    }

    /// Tries `play` on each step with this label, and tells it the owner of the next choice.
    fn each_step(
        &mut self,
        label: &Move,
        time: u32,
        owner: u32,
        mut play: impl FnMut(&mut Self, &Move, u32) -> Decided<Outcome<Self::Loss>>,
    ) -> Decided<Outcome<Self::Loss>> {
        match label {
            Move::Input { channel, values } if !values.is_empty() => {
                let receive = |search: &mut Self, values: &[Id]| {
                    play(search, &Move::Input { channel: *channel, values: values.to_vec() }, owner + 1)
                };
                Ok(self.each_case(owner, vec![time; values.len()], receive)?.map_err(|(_, loss)| loss))
            }
            _ => play(self, label, owner),
        }
    }

    /// Tries `play` on the two agents under every substitution.
    fn each_start(
        &mut self,
        mut play: impl FnMut(&mut Self, [State; 2]) -> Decided<Outcome<Self::Loss>>,
    ) -> Decided<Option<Rooted<Self::Loss>>> {
        for Order { aliases, times } in self.arena().means.orders.clone() {
            let root = |recipes: &[Id]| Root { aliases: aliases.clone(), recipes: recipes.to_vec() };
            let begin = |search: &mut Self, recipes: &[Id]| {
                let mut doubts = Doubts::default();
                let states = search.arena().start(&root(recipes), &mut doubts)?;
                Ok(play(search, states)?.map(|more| doubts.into_iter().chain(more).collect()))
            };
            if let Err((recipes, loss)) = self.each_case(0, times, begin)? {
                return Ok(Some((root(&recipes), loss)));
            }
        }
        Ok(None)
    }
}
