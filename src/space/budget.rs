//! The limit on one search's states, and its reports of progress.

use crate::host::Progress;
use crate::limits::{self, Decided, Unknown};
use std::cell::Cell;

#[derive(Clone)]
pub struct Budget {
    pub states: usize,
    pub progress: Option<Progress>,
    ticks: Cell<usize>,
}

impl Budget {
    pub fn new(states: usize, progress: Option<Progress>) -> Self {
        Self { states, progress, ticks: Cell::new(0) }
    }

    pub fn check(&self, states: usize) -> Decided<()> {
        if states > self.states {
            return Err(Unknown::Limit(format!(
                "the limit of {} states was reached (see :set states)",
                self.states
            )));
        }
        if let Some(progress) = &self.progress
            && self.ticks.replace(self.ticks.get() + 1).is_multiple_of(16)
        {
            progress(states);
        }
        limits::checkpoint()
    }
}
