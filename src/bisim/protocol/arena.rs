//! What the searches share: the two agents, their states, and trying every case of a choice.

use super::code::Codes;
use super::compile::{Compiler, Start};
use super::machine::{Machine, Move};
use super::states::{Doubts, FrameId, State, States};
use crate::bisim::{Kernel, Side, Triple};
use crate::calculus::{Constraint, Name, Names};
use crate::limits::{Decided, Unknown};
use crate::solver::knowledge::{Cases, Findings, Id, Node, Terms, Test};
use crate::space::Budget;

/// The agents are related, unless one of the doubts says otherwise; or they are not, for this reason.
pub(super) type Outcome<Loss> = Result<Doubts, Loss>;

/// With the recipes for the free names under which it happens.
pub(super) type Rooted<Loss> = (Vec<Id>, Loss);

pub(super) struct Arena<'a> {
    pub states: States,
    pub starts: std::rc::Rc<[Start; 2]>,
    /// The free names that a substitution may replace, each with the number of aliases that its value may use.
    pub variables: Vec<(Name, u32)>,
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
        let (mut terms, mut codes) = (Terms::new(&calculus.instance)?, Codes::default());
        let mut compile = |agent| {
            Compiler { calculus, terms: &mut terms, codes: &mut codes, secrets: 0, size: 0 }
                .start(agent, &names)
        };
        let starts = [compile(&triple.left)?, compile(&triple.right)?];
        if !starts[0].frame.keys().eq(starts[1].frame.keys()) {
            return unfit("the agents have different aliases");
        }
        let mut variables = Vec::new();
        for (slot, name) in (0..).zip(names) {
            let holds = |value: &Id| {
                let mut found = false;
                terms.each_leaf(*value, &mut |leaf| found |= *leaf == Node::Slot(slot));
                found
            };
            match starts[0]
                .frame
                .values()
                .zip(starts[1].frame.values())
                .filter(|(left, right)| holds(left) || holds(right))
                .count()
            {
                0 => variables.push((name, aliases.len() as u32)),
                all if all == aliases.len() => variables.push((name, 0)),
                _ => return unfit("a free name may stand for some aliases and not for others"),
            }
        }
        Ok(Self {
            states: States::new(Machine::new(terms, codes))?,
            starts: starts.into(),
            variables,
            budget,
            positions: 0,
        })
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

    pub fn start(&mut self, recipes: &[Id], doubts: &mut Doubts) -> Decided<[State; 2]> {
        let starts = self.starts.clone();
        Ok([self.states.start(&starts[0], recipes, doubts)?, self.states.start(&starts[1], recipes, doubts)?])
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
    ) -> Decided<Outcome<Rooted<Self::Loss>>> {
        let mut cases = Cases::new(self.arena().terms(), owner, times);
        while let Some(recipes) = cases.next() {
            crate::limits::checkpoint()?;
            match play(self, &recipes)? {
                Ok(doubts) => cases.refine(self.arena().terms(), &recipes, doubts),
                Err(loss) => return Ok(Err((recipes, loss))),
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
        let times = self.arena().variables.iter().map(|(_, time)| *time).collect();
        let begin = |search: &mut Self, recipes: &[Id]| {
            let mut doubts = Doubts::default();
            let states = search.arena().start(recipes, &mut doubts)?;
            Ok(play(search, states)?.map(|more| doubts.into_iter().chain(more).collect()))
        };
        Ok(self.each_case(0, times, begin)?.err())
    }
}
