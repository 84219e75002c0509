//! When two symbolic agents are one state.

use crate::calculus::{Agent, Fingerprint, Name};
use crate::limits::Decided;
use crate::semantics::{Calculus, Canonical, Soup};
use indexmap::IndexSet;

/// An agent up to structural congruence, and up to renaming of the free names that are not fixed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    fingerprint: Fingerprint,
    /// With their places among the parameters.
    fixed: Vec<(usize, Name)>,
}

impl Key {
    /// Agents with one key become congruent when the parameters of their forms are lined up.
    pub fn of(
        calculus: &Calculus,
        agent: &Agent,
        fixed: &dyn Fn(Name) -> bool,
    ) -> Decided<(Self, Canonical)> {
        let form = Soup::of(calculus, agent)?.bounded()?.canonical_fixing(fixed);
        let fixed = form.parameters.iter().copied().enumerate().filter(|(_, name)| fixed(*name)).collect();
        Ok((Self { fingerprint: form.fingerprint, fixed }, form))
    }
}

/// Two agents, up to one renaming of both. Each side has its key, and the numbers of its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PairKey([(Key, Vec<usize>); 2]);

impl PairKey {
    /// With the free names in the order of their numbers, and the agents in canonical form.
    pub fn of(
        calculus: &Calculus,
        left: &Agent,
        right: &Agent,
    ) -> Decided<(Self, IndexSet<Name>, [Soup; 2])> {
        let mut names = IndexSet::new();
        let mut side = |agent: &Agent| {
            let (key, form) = Key::of(calculus, agent, &|_| false)?;
            let numbers = form.parameters.iter().map(|name| names.insert_full(*name).0).collect();
            Decided::Ok(((key, numbers), form.soup))
        };
        let (left, right) = (side(left)?, side(right)?);
        Ok((Self([left.0, right.0]), names, [left.1, right.1]))
    }

    /// The two agents are congruent.
    pub fn is_identity(&self) -> bool {
        self.0[0] == self.0[1]
    }
}
