//! The states of a protocol: a finite agent that runs on recipes with holes, as `solver::knowledge` explains.

mod code;
mod compile;
mod machine;
mod quotes;
mod states;
mod writing;

pub use code::{Act, CodeId, Object};
pub use compile::{Outputs, Start, compile};
pub use machine::{Machine, Move, Prefix, Thread, ThreadId, Threads};
pub use states::{Doubts, FrameId, Root, State, States, distinct};
pub use writing::Writer;
