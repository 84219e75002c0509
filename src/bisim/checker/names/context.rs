//! Cancelling what two agents have in common, so that ever-growing pairs can still have a finite relation.

use super::states::{Instance, Slot, States};
use crate::calculus::{Agent, Name};
use crate::limits::Decided;

/// `context | left` and `context | right`.
pub struct Factored {
    pub context: Agent,
    pub left: Instance,
    pub right: Instance,
}

impl States {
    /// `None` unless both agents are piling up components, and share some.
    pub fn factor(&mut self, left: &Instance, right: &Instance) -> Decided<Option<Factored>> {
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
            slots().find(|slot| Name::numbered(usize::from(*slot)) == name).unwrap_or(Slot::default())
        };
        let mut instance = |agent: Agent| {
            self.intern(&agent)
                .map(|(state, names)| Instance { state, names: names.into_iter().map(slot).collect() })
        };
        Ok(Some(Factored {
            left: instance(one.agent())?,
            right: instance(other.agent())?,
            context: Agent::parallel(common),
        }))
    }
}
