//! Cancelling what two agents have in common, so that ever-growing pairs can still have a finite relation.

use super::{Occurrence, Slot, States};
use crate::calculus::{Agent, Name};
use crate::limits::Decided;

/// `context | left` and `context | right`.
pub struct Factored {
    pub context: Agent,
    pub left: Occurrence,
    pub right: Occurrence,
}

impl States {
    /// `None` unless both agents are piling up components, and share some.
    pub fn factor(&mut self, left: &Occurrence, right: &Occurrence) -> Decided<Option<Factored>> {
        if !self.is_crowded(left.state) || !self.is_crowded(right.state) {
            return Ok(None);
        }
        let (mut one, mut other) = (self.soup(left)?, self.soup(right)?);
        let mut common = Vec::new();
        for thread in std::mem::take(&mut one.threads) {
            let shape = thread.shape();
            let public =
                !shape.names.iter().any(|name| one.private.contains(name) || other.private.contains(name));
            // A replication may be what the rest needs in order to be related.
            let spent = !matches!(thread.form(), crate::calculus::Form::Replicate(_));
            match other.threads.iter().position(|twin| public && spent && twin.shape() == shape) {
                Some(index) => common.push(other.threads.swap_remove(index)),
                None => one.threads.push(thread),
            }
        }
        if common.is_empty() {
            return Ok(None);
        }
        let slots = || left.names.iter().chain(&right.names).copied();
        let slot = |name: Name| {
            slots().find(|slot| Name::numbered(*slot as usize) == name).unwrap_or(Slot::default())
        };
        let mut occurrence = |agent: Agent| {
            self.intern(&agent)
                .map(|(state, names)| Occurrence { state, names: names.into_iter().map(slot).collect() })
        };
        Ok(Some(Factored {
            left: occurrence(one.agent())?,
            right: occurrence(other.agent())?,
            context: Agent::parallel(common),
        }))
    }
}
