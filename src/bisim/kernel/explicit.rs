//! The clauses of the subscripted relations, checked on explicit states.

use super::Refusal;
use crate::bisim::{Direction, Relation, Subscript};
use crate::limits::{self, Decided};
use crate::space::parity::{Explicit, Model};
use crate::space::{Edge, Label, State};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Whether it is a first round, and a state with the one or, for traces, the several that it is related to.
pub type Position = (bool, Vec<State>);

type States = BTreeSet<State>;

/// Checks that the `positions` bear each other out, and that the system's roots are among them.
pub fn accept_positions(
    model: &mut Explicit,
    relation: Relation,
    positions: &[Position],
) -> Result<(), Refusal> {
    let roots = model.start().states;
    let mut auditor = Auditor { model, relation, positions: positions.iter().collect() };
    let (first, is_one_way) = (
        relation.is(Subscript::Congruence),
        relation.direction == Direction::Below || relation.is_bisimilarity(),
    );
    let has_roots = auditor.has(first, roots[0], &[roots[1]].into())
        && (is_one_way || auditor.has(first, roots[1], &[roots[0]].into()));
    match has_roots && limits::all(positions, |position| auditor.holds(position))? {
        true => Ok(()),
        false => Err(Refusal::Malformed("a move has no answer within the relation".into())),
    }
}

struct Auditor<'a> {
    model: &'a mut Explicit,
    relation: Relation,
    positions: FxHashSet<&'a Position>,
}

impl Auditor<'_> {
    fn has(&self, first: bool, own: State, others: &States) -> bool {
        self.positions.contains(&(first, std::iter::once(own).chain(others.iter().copied()).collect()))
    }

    fn step(&mut self, from: &States, label: Label) -> Decided<States> {
        let mut reached = States::new();
        for state in from {
            reached.extend(
                self.model.plain_edges(*state)?.iter().filter(|edge| edge.label == label).map(|edge| edge.to),
            );
        }
        Ok(reached)
    }

    /// In a weak relation, with all that silent steps lead to.
    fn closure(&mut self, mut states: States) -> Decided<States> {
        let mut newest = states.clone();
        while self.relation.is_weak() && !newest.is_empty() {
            limits::checkpoint()?;
            newest = &self.step(&newest, Label::TAU)? - &states;
            states.extend(&newest);
        }
        Ok(states)
    }

    fn after(&mut self, from: States, label: Label) -> Decided<States> {
        let before = self.closure(from)?;
        self.step(&before, label).and_then(|after| self.closure(after))
    }

    fn ready(&mut self, state: State) -> Decided<BTreeSet<Label>> {
        Ok(self.model.plain_edges(state)?.iter().map(|edge| edge.label).collect())
    }

    fn holds(&mut self, (first, states): &Position) -> Decided<bool> {
        limits::checkpoint()?;
        let [own, others @ ..] = &states[..] else { return Ok(false) };
        if others.iter().any(|other| own == other || (!first && self.model.are_alike(own, other))) {
            return Ok(true);
        }
        match (others, self.relation.subscript) {
            ([], _) => Ok(false),
            _ if self.relation.is_linear() => self.follows(*own, others.iter().copied().collect()),
            ([other], Some(Subscript::Ready)) => {
                Ok(self.ready(*own)? == self.ready(*other)? && self.answers(false, [*own, *other], false)?)
            }
            ([other], _) => {
                Ok(self.answers(*first, [*own, *other], false)?
                    && self.answers(*first, [*other, *own], true)?)
            }
            _ => Ok(false),
        }
    }

    fn follows(&mut self, own: State, others: States) -> Decided<bool> {
        let (is_weak, offered) = (self.relation.is_weak(), self.ready(own)?);
        if self.relation.is(Subscript::Failures) && !(is_weak && offered.contains(&Label::TAU)) {
            let members = self.closure(others.clone())?;
            if !limits::any(members, |member| Ok(self.ready(member)?.is_subset(&offered)))? {
                return Ok(false);
            }
        }
        limits::all(self.model.plain_edges(own)?, |Edge { label, to }| {
            let next = if is_weak && label == Label::TAU {
                others.clone()
            } else {
                self.after(others.clone(), label)?
            };
            Ok(self.has(false, to, &next))
        })
    }

    /// Whether the second state answers each move of the first, which is the right one if `mirrored`.
    fn answers(&mut self, first: bool, [own, other]: [State; 2], mirrored: bool) -> Decided<bool> {
        let related = |this: &Self, own: State, other: State| {
            if mirrored {
                this.has(false, other, &[own].into())
            } else {
                this.has(false, own, &[other].into())
            }
        };
        limits::all(self.model.plain_edges(own)?, |Edge { label, to }| {
            let may_stay = self.relation.is_weak() && label == Label::TAU && !first;
            let mut targets = match self.relation.is(Subscript::Branching) {
                true => {
                    let before = self
                        .closure([other].into())?
                        .into_iter()
                        .filter(|before| *before == other || related(self, own, *before));
                    self.step(&before.collect(), label)?
                }
                false => self.after([other].into(), label)?,
            };
            targets.extend(may_stay.then_some(other));
            Ok(targets.into_iter().any(|target| related(self, to, target)))
        })
    }
}
