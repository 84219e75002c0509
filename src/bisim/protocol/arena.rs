//! What the searches share: the two agents, their states, and trying every case of a choice.

use crate::bisim::{Kernel, Side, Triple};
use crate::calculus::{Constraint, Name, Names};
use crate::limits::{Decided, Unknown};
use crate::solver::knowledge::{Barred, Cases, Findings, Hole, Id, Node, Padding, Terms, Test, orders};
use crate::space::Budget;
use crate::space::protocol::{Doubts, FrameId, Move, Outputs, Root, Start, State, States, compile};
use std::ops::Range;

/// With more, the general checker does better, since it tries further orders only where they matter.
const MOST_ORDERS: usize = 24;

/// The agents are related, unless one of the doubts says otherwise; or they are not, for this reason.
pub(super) type Outcome<Loss> = Result<Doubts, Loss>;

/// With the substitution under which it happens.
pub(super) type Rooted<Loss> = (Root, Loss);

pub(super) struct Arena<'a> {
    pub states: States,
    pub starts: std::rc::Rc<[Start; 2]>,
    /// The free names that a substitution may replace.
    pub variables: Vec<Name>,
    /// For each order of the first aliases, those that each variable may not use.
    pub orders: Vec<Vec<Barred>>,
    /// The same if only one agent's aliases must not be defined by themselves, as far as that allows more.
    pub one_sided: Vec<Vec<Barred>>,
    /// The owners of the choices whose recipes are each spelt in a way of their own.
    pub padded: Option<(Padding, Range<u32>)>,
    /// The most that one run has had.
    pub choices: u32,
    pub budget: &'a Budget,
    /// Of all searches together.
    pub positions: usize,
}

impl<'a> Arena<'a> {
    /// `Unknown::Fragment` for a question of another kind.
    pub fn of(kernel: &Kernel, triple: &Triple, budget: &'a Budget) -> Decided<Self> {
        let (calculus, unfit) = (&kernel.calculus, |reason: &str| Err(Unknown::fragment(reason)));
        if triple.constraint.without_pins() != Constraint::True {
            return unfit("the question has a constraint");
        }
        let aliases: Names =
            &calculus.program.aliases(&triple.left) | &calculus.program.aliases(&triple.right);
        let names: Vec<Name> =
            (&(&triple.agent_names() - &crate::calculus::Nominal::names(&triple.constraint)) - &aliases)
                .into_iter()
                .collect();
        let compiled = |outputs: Outputs| compile(calculus, [&triple.left, &triple.right], &names, outputs);
        let (starts, machine) = match compiled(Outputs::Fixed) {
            Err(Unknown::Fragment(_)) if !calculus.instance.signature.published => compiled(Outputs::Quoted)?,
            other => other?,
        };
        if !starts[0].frame.keys().eq(starts[1].frame.keys()) {
            return unfit("the agents have different aliases");
        }
        let [left, right] = starts.each_ref().map(|start| start.barred(&machine.terms, &names));
        let both: Vec<Barred> =
            left.iter().zip(&right).map(|((name, own), (_, other))| (*name, own | other)).collect();
        let sides = [&left, &right].into_iter().filter(|own| **own != both);
        let one_sided: Vec<Vec<Barred>> = sides.flat_map(|own| orders(own)).take(MOST_ORDERS + 1).collect();
        let orders: Vec<Vec<Barred>> = orders(&both).take(MOST_ORDERS + 1).collect();
        // A substitution that suits no order defines an alias by itself, if one frame has all the bars.
        if orders.len().max(one_sided.len()) > MOST_ORDERS
            || (orders.len() > 1 && both != left && both != right)
        {
            return unfit("the free names may use the aliases in too many orders");
        }
        Ok(Self {
            states: States::new(machine)?,
            starts: starts.into(),
            variables: names,
            orders,
            one_sided,
            padded: None,
            choices: 0,
            budget,
            positions: 0,
        })
    }

    /// For agents with no variables.
    pub fn ground_root(&self) -> Root {
        self.starts[0].ground_root()
    }

    /// The first aliases in an order that suits `order`, and how many of them each variable may use.
    fn timed(&self, order: &[Barred]) -> (Vec<Name>, Vec<u32>) {
        let mut aliases = self.ground_root().aliases;
        aliases.sort_by_cached_key(|alias| order.iter().filter(|(_, barred)| barred.contains(alias)).count());
        let time = |variable: &Name| {
            let barred = order.iter().find(|(own, _)| own == variable).map_or(0, |(_, barred)| barred.len());
            (aliases.len() - barred) as u32
        };
        let times = self.variables.iter().map(time).collect();
        (aliases, times)
    }

    /// The `recipes` of a choice as the observer sends them.
    fn spelt(&mut self, owner: u32, recipes: &[Id]) -> Vec<Id> {
        self.choices = self.choices.max(owner + 1);
        let Some((padding, _)) = self.padded.clone().filter(|(_, owners)| owners.contains(&owner)) else {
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
        let [left, right] = frames.map(|frame| self.states.base(frame));
        let mut passed_by = |side: Side| {
            let (own, other) = side.arrange(&left, &right);
            own.test_against(self.terms(), other, known).map(|test| (side, test))
        };
        (frames[0] != frames[1]).then(|| passed_by(Side::Left).or_else(|| passed_by(Side::Right)))?
    }

    /// Adds the refinements under which statically equivalent `frames` might not be, or might teach more.
    pub fn doubt_frames(&mut self, frames: &[FrameId], known: Option<u32>, doubts: &mut Doubts) {
        let (owned, mut findings): (Vec<_>, _) =
            (frames.iter().map(|frame| self.states.base(*frame)).collect(), Findings::default());
        let bases: Vec<_> = owned.iter().map(|base| &**base).collect();
        bases.iter().for_each(|base| base.doubts(self.terms(), &bases, known, &mut findings));
        doubts.extend(findings.refinements);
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
        for order in self.arena().orders.clone() {
            let (aliases, times) = self.arena().timed(&order);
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
