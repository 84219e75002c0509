//! The limits on one check, and its reports of progress.

use crate::limits::{self, Decided, Unknown};
use std::cell::Cell;
use std::sync::Arc;

/// Told the number of states so far, now and then.
pub type Progress = Arc<dyn Fn(usize) + Send + Sync>;

#[derive(Clone)]
pub struct Budget {
    pub states: usize,
    pub megabytes: usize,
    pub progress: Option<Progress>,
    ticks: Cell<usize>,
}

impl Budget {
    pub fn new(states: usize, megabytes: usize, progress: Option<Progress>) -> Self {
        Self { states, megabytes, progress, ticks: Cell::new(0) }
    }

    pub fn check(&self, states: usize) -> Decided<()> {
        if states > self.states {
            return Err(Unknown::because(format!(
                "the limit of {} states was reached (see :set states)",
                self.states
            )));
        }
        if self.ticks.replace(self.ticks.get() + 1).is_multiple_of(64) {
            if let Some(progress) = &self.progress {
                progress(states);
            }
            if memory_stats::memory_stats().is_some_and(|memory| memory.physical_mem >> 20 >= self.megabytes)
            {
                return Err(Unknown::because(format!(
                    "the memory limit of {} MB was reached (see :set memory)",
                    self.megabytes
                )));
            }
        }
        limits::checkpoint()
    }
}
