//! State spaces: what counts as one state, the moves between states, and the searches that need no opponent.
//!
//! States are symbolic in general, and `key` tells them apart. Where no move depends on what a name stands
//! for, `net` has the same states as short vectors, and unfolds them into an explicit `Lts` many times faster.

mod automaton;
mod budget;
mod caption;
mod deadlocks;
mod graph;
mod interner;
mod key;
mod lts;
pub mod named;
mod net;
pub mod parity;
mod partition;
mod paths;
pub mod protocol;
mod subjects;
mod system;
mod trace;
mod traces;
pub mod unbounded;

pub use automaton::read_automata;
pub use budget::Budget;
pub use caption::Caption;
pub use deadlocks::{Deadlocks, Stuck, find_deadlocks};
#[cfg(test)]
pub use deadlocks::{explicitly as deadlocks_explicitly, symbolically as deadlocks_symbolically};
pub use graph::{Graph, Size, size};
pub use key::{Key, PairKey, is_same_state};
pub use lts::{Edge, Label, Lts, State};
pub use net::{Replacement, Stance, Unfolding};
pub use partition::{Equivalence, Partition, Reduction};
pub use paths::{Path, Walk, same_objects};
pub use system::{Deed, Labels, System};
pub use trace::{Choice, Cut, Row, Stepper, Taken, Trace};
pub use traces::{Traces, traces};
