//! Bisimilarity of explicit systems: classes as the evidence for a yes, and an attack for a no.

mod attack;
mod minimal;

pub use minimal::Minimal;

use super::kernel::accept_classes;
use super::{Refusal, Relation, Subscript, Triple};
use crate::calculus::{Agent, Constraint};
use crate::limits::{self, Decided};
use crate::space::{Equivalence, Reduction, Replacement, State, System};

/// The states of two agents, sorted into classes.
pub struct Classes {
    system: System,
    /// `None` if the roots are one state, so that no other was needed.
    reduction: Option<Reduction>,
    /// How the components were minimised first.
    replacements: Vec<Replacement>,
}

/// The finest equivalence that is tried for `relation`. It is kept by `|` and restriction.
pub(super) fn equivalence_for(relation: Relation) -> Equivalence {
    if relation.is_weak() { Equivalence::Branching } else { Equivalence::Strong }
}

impl Classes {
    /// `system` has two roots. Unless they are the same, all its states have their edges.
    pub fn of(system: System, relation: Relation, replacements: Vec<Replacement>) -> Decided<Self> {
        let mut classes = Self { system, reduction: None, replacements };
        if !classes.relate_the_roots() {
            classes.reduction = Some(Reduction::of(&classes.system.lts, equivalence_for(relation))?);
        }
        // Branching bisimilarity implies weak, and is much cheaper.
        if relation.is_weak() && !classes.relate_the_roots() {
            classes.reduction =
                classes.reduction.map(|found| found.weakened(&classes.system.lts)).transpose()?;
        }
        Ok(classes)
    }

    fn class(&self, state: State) -> State {
        self.reduction.as_ref().map_or(state, |reduction| reduction.class(state))
    }

    pub fn relate_the_roots(&self) -> bool {
        self.system.roots.windows(2).all(|roots| self.class(roots[0]) == self.class(roots[1]))
    }

    /// The finest relation that they show, if they were made for `asked`.
    pub fn relation(&self, asked: Relation) -> Relation {
        let is_weakened = self.reduction.as_ref().is_some_and(|reduction| reduction.second.is_some());
        let subscript = (asked.is_weak() && !is_weakened).then_some(Subscript::Branching);
        Relation { subscript, ..asked.nearest_bisimilarity() }
    }

    pub fn has_replaced_components(&self) -> bool {
        !self.replacements.is_empty()
    }

    pub fn state_count(&self) -> usize {
        self.system.lts.state_count().max(1)
            + self.replacements.iter().map(|step| step.lts.state_count()).sum::<usize>()
    }

    /// Has the kernel check each partition that the verdict rests on.
    pub fn confirm(&self) -> Result<(), Refusal> {
        self.replacements.iter().try_for_each(|step| accept_classes(&step.lts, &step.reduction))?;
        self.reduction.iter().try_for_each(|reduction| accept_classes(&self.system.lts, reduction))
    }

    /// Each state of either agent, with the first of the other's in its class. The rest follow by transitivity.
    fn state_pairs(&self) -> Vec<(State, State)> {
        let (Some(reduction), [left, right]) = (&self.reduction, &self.system.roots[..]) else {
            return self.system.roots.iter().take(1).map(|root| (*root, *root)).collect();
        };
        let sides = [left, right].map(|root| self.system.lts.reachable(*root));
        let firsts = sides.each_ref().map(|states| {
            let mut first = vec![None; reduction.first.block_count()];
            states.iter().rev().for_each(|state| first[reduction.class(*state) as usize] = Some(*state));
            first
        });
        let first = |side: usize, state: State| firsts[side][reduction.class(state) as usize];
        let lefts = sides[0].iter().filter_map(|left| Some((*left, first(1, *left)?)));
        let rights = sides[1].iter().filter(|right| first(1, **right) != Some(**right));
        lefts.chain(rights.filter_map(|right| Some((first(0, *right)?, *right)))).collect()
    }

    pub fn triple_count(&self) -> usize {
        self.state_pairs().len() + self.replacements.iter().map(|step| step.pairs.len()).sum::<usize>()
    }

    /// The pairs of states, and then those of the components that were replaced.
    pub fn triples(&self) -> Decided<Vec<Triple>> {
        let triple = |(left, right): (Agent, Agent)| {
            limits::checkpoint().map(|()| Triple { constraint: Constraint::True, left, right })
        };
        let states = self
            .state_pairs()
            .into_iter()
            .map(|(left, right)| (self.system.agent(left), self.system.agent(right)));
        states
            .chain(self.replacements.iter().flat_map(|step| step.pairs.iter().cloned()))
            .map(triple)
            .collect()
    }
}
