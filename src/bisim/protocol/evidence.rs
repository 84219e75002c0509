//! From what a search has found to a formula that only one of the agents satisfies.

use super::arena::{Arena, Rooted};
use crate::bisim::{Distinction, Relation, Side, Triple};
use crate::calculus::{Condition, Nominal};
use crate::limits::{self, Decided, Unknown};
use crate::logic::{Actions, Formula, Quantifier};
use crate::semantics::Calculus;
use crate::solver::Solution;
use crate::solver::knowledge::{Id, Node, Test};
use crate::space::protocol::{Doubts, Move, Root, State, Writer, distinct};
use std::rc::Rc;
use std::sync::Arc;

/// How the attacker wins.
pub(super) enum Tactic {
    /// Only this side passes it.
    Test(Side, Test),
    /// This side moves, and one of the sequels beats each answer.
    Move(Side, Move, Vec<Rc<Tactic>>),
}

impl Tactic {
    fn side(&self) -> Side {
        let (Self::Test(side, _) | Self::Move(side, ..)) = self;
        *side
    }
}

impl Arena<'_> {
    /// The tactic of playing a short part of `trace`, if the whole shows that `relation` fails.
    pub(super) fn tactic_of(
        &mut self,
        relation: Relation,
        (root, trace): Rooted<Vec<Move>>,
    ) -> Decided<Option<Rooted<Rc<Tactic>>>> {
        // A hole knows when it was chosen, which dropping a step would make untrue.
        let mut names = indexmap::IndexSet::new();
        let mut trace: Vec<Move> = trace
            .iter()
            .map(|step| step.map_recipes(|recipe| self.terms().close(recipe, &mut names)))
            .collect();
        let start = self.start(&root, &mut Doubts::default())?;
        let Some(mut tactic) = self.play(relation, start, &trace)? else { return Ok(None) };
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for index in (0..trace.len()).rev() {
                if let Some(shorter) = self.without(&trace, index, self.states.time(start[0]))
                    && let Some(better) = self.play(relation, start, &shorter)?
                {
                    (trace, tactic, has_shrunk) = (shorter, better, true);
                }
            }
        }
        Ok(Some((root, tactic)))
    }

    /// A later use of an alias that is dropped becomes a name of the observer's.
    fn without(&mut self, trace: &[Move], index: usize, time: u32) -> Option<Vec<Move>> {
        let first = time + trace[..index].iter().map(Move::new_aliases).sum::<u32>();
        let count = trace.get(index)?.new_aliases();
        let mut moved = |recipe: Id| {
            self.terms().map_aliases(recipe, &mut |place| match place {
                _ if place < first => Node::Alias(place),
                _ if place < first + count => Node::Spare(0),
                _ => Node::Alias(place - count),
            })
        };
        let later = trace[index + 1..].iter().map(|step| step.map_recipes(&mut moved));
        Some(trace[..index].iter().cloned().chain(later).collect())
    }

    /// `trace`, and then the tests that tell some state that it leads to from each of the other agent's.
    fn play(&mut self, relation: Relation, start: [State; 2], trace: &[Move]) -> Decided<Option<Rc<Tactic>>> {
        let (mut frames, doubts) = (Vec::new(), &mut Doubts::default());
        for state in start {
            let mut reached = vec![state];
            for step in trace {
                reached = if relation.is_weak() { self.states.closure(&reached, doubts)? } else { reached };
                reached = self.states.after(&reached, step, doubts)?;
            }
            frames.push(distinct(reached.into_iter().map(|state| self.states.frame(state)).collect()));
        }
        let mut found = Vec::new();
        for side in [Side::Left, Side::Right].into_iter().take(if relation.is_simulation() { 1 } else { 2 }) {
            let (owns, others) = side.arrange(&frames[0], &frames[1]);
            for own in owns {
                let tests: Option<indexmap::IndexSet<_>> = others
                    .iter()
                    .map(|other| self.difference(side.arrange(*own, *other).into(), None))
                    .collect();
                found.extend(tests.map(|tests| (side, tests)));
            }
        }
        let best = found
            .into_iter()
            .min_by_key(|(side, tests)| (tests.len(), tests.iter().filter(|(own, _)| own != side).count()));
        Ok(best.and_then(|(side, tests)| {
            let tests: Vec<Rc<Tactic>> =
                tests.into_iter().map(|(side, test)| Rc::new(Tactic::Test(side, test))).collect();
            trace
                .iter()
                .rev()
                .fold(tests, |sequels, step| vec![Rc::new(Tactic::Move(side, step.clone(), sequels))])
                .pop()
        }))
    }

    pub(super) fn distinction(
        &self,
        (calculus, triple): (&Calculus, &Triple),
        relation: Relation,
        (Root { aliases, recipes }, tactic): &Rooted<Rc<Tactic>>,
    ) -> Decided<Distinction> {
        let (agents, terms) = ([&triple.left, &triple.right], &self.states.machine.terms);
        let mut writer = Writer::new(calculus, &agents, triple.names(), terms, aliases.clone());
        let variables = || self.variables.iter().copied().zip(recipes.iter().copied());
        variables().for_each(|(name, recipe)| writer.suggest(recipe, name));
        let substitution = variables().map(|(name, recipe)| (name, writer.term(recipe))).collect();
        let holder = if relation.is_simulation() { Side::Left } else { tactic.side() };
        let mut author = Author { writer, weak: relation.is_weak(), size: 0 };
        Ok(Distinction::after(
            &Solution { substitution, ..Solution::default() },
            author.formula(tactic, holder, aliases.len() as u32)?,
            holder,
        ))
    }
}

struct Author<'a> {
    writer: Writer<'a>,
    weak: bool,
    size: usize,
}

impl Author<'_> {
    /// True of the `holder`, and false of the other agent.
    fn formula(&mut self, tactic: &Tactic, holder: Side, time: u32) -> Decided<Arc<Formula>> {
        limits::checkpoint()?;
        self.size += 1;
        if self.size > limits::FORMULA_SIZE {
            return Err(Unknown::limit(limits::FORMULA_SIZE, "parts in a formula"));
        }
        let is_own = tactic.side() == holder;
        Ok(match tactic {
            Tactic::Test(_, Test(left, right)) => {
                let passed = Arc::new(Formula::Entails(Condition::equal(
                    self.writer.term(*left),
                    self.writer.term(*right),
                )));
                if is_own { passed } else { Arc::new(Formula::Not(passed)) }
            }
            Tactic::Move(_, step, sequels) => {
                let action = self.writer.action(step, time);
                let parts = sequels
                    .iter()
                    .map(|sequel| self.formula(sequel, holder, time + step.new_aliases()))
                    .collect::<Decided<Vec<_>>>()?;
                Formula::modal(
                    if is_own { Quantifier::Some } else { Quantifier::Every },
                    self.weak,
                    Actions::only(action),
                    Formula::join(is_own, parts),
                )
            }
        })
    }
}
