//! Sharing the address space between stack and heap, where it is capped: by `ulimit -v`, or in a browser.

use super::{Decided, STACK, TERM_SIZE, Unknown};
use crate::host::{self, Confinement};

/// Megabytes for the program itself, and for what the allocator reserves for each thread.
const OVERHEAD: usize = 110;
/// Megabytes of heap from which the scaled limits have their full size.
const AMPLE: usize = 2048;
/// A browser's stack holds this many times fewer levels of an agent.
const BROWSER_SHALLOWNESS: usize = 25;

#[derive(Clone, Copy)]
pub(super) struct Room(Confinement);

impl Room {
    pub fn capped() -> Option<Self> {
        host::with(|host| host.machine.confinement()).map(Self)
    }

    fn stack(self) -> usize {
        if self.0.is_browser { 0 } else { (self.0.megabytes / 5).min(STACK >> 20) }
    }

    pub fn heap(self) -> usize {
        (self.0.megabytes - self.stack()).saturating_sub(OVERHEAD).max(self.0.megabytes / 4)
    }

    pub fn exceeded(self, what: &str) -> Unknown {
        Unknown::Limit(match self.0.is_browser {
            true => format!("{what}, which is lower in a browser than in the terminal"),
            false => format!(
                "{what}, which is low since the system grants only {} MB (see ulimit)",
                self.0.megabytes
            ),
        })
    }
}

/// A limit on something that is built with no checkpoint on the way. It shrinks with the heap.
#[derive(Clone, Copy)]
pub struct Scaled(pub usize);

impl Scaled {
    fn tight_room() -> Option<Room> {
        Room::capped().filter(|room| room.heap() < AMPLE)
    }

    pub fn get(self) -> usize {
        Self::tight_room().map_or(self.0, |room| self.0 / AMPLE * room.heap())
    }

    pub fn reached(self, what: &str) -> Unknown {
        let unknown = Unknown::limit(self.get(), what);
        Self::tight_room().map_or_else(|| unknown.clone(), |room| room.exceeded(&unknown.to_string()))
    }
}

/// A limit on how deep something is nested. It shrinks with the stack.
#[derive(Clone, Copy)]
pub struct Deep(pub usize);

impl Deep {
    fn browser() -> Option<Room> {
        Room::capped().filter(|room| room.0.is_browser)
    }

    pub fn get(self) -> usize {
        Self::browser().map_or(self.0, |_| self.0 / BROWSER_SHALLOWNESS)
    }

    pub fn reached(self, what: &str) -> Unknown {
        Self::explained(Unknown::limit(self.get(), what))
    }

    fn explained(unknown: Unknown) -> Unknown {
        Self::browser().map_or_else(|| unknown.clone(), |room| room.exceeded(&unknown.to_string()))
    }
}

/// How many times longer than in the terminal the same work may take.
pub fn slowness() -> u32 {
    Deep::browser().map_or(1, |_| 4)
}

/// A term can be as deep as it is large, but seldom is, so a browser allows more than for other nesting.
pub fn term_size() -> usize {
    Deep::browser().map_or(TERM_SIZE, |_| TERM_SIZE / 10)
}

impl Unknown {
    pub fn large_term() -> Self {
        Deep::explained(Self::limit(term_size(), "symbols in a term"))
    }
}

/// Fails once half the stack is used. The other half is for printing, hashing and freeing, which cannot fail.
pub fn descend() -> Decided<()> {
    match host::stack_used() {
        Some((used, size)) if used > size / 2 => {
            let what = format!("the limit of {} MB of stack was reached", (size >> 10) as f64 / 2048.0);
            Err(Room::capped().map_or_else(|| Unknown::Limit(what.clone()), |room| room.exceeded(&what)))
        }
        _ => Ok(()),
    }
}

/// Runs `work` on the largest stack that the system gives and that leaves room for the heap.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    host::on_large_stack(Room::capped().map_or(STACK, |room| room.stack() << 20), work)
}
