//! The states of a protocol: a finite agent that runs on recipes with holes, as `solver::knowledge` explains.

mod code;
mod compile;
mod machine;
mod orders;
mod quotes;
mod states;
mod substitutions;
mod writing;

pub use code::{Act, CodeId, Object};
pub use compile::{Extent, Start, compile, unfit};
pub use machine::{Machine, Move, Prefix, Thread, ThreadId, Threads};
pub use orders::{Order, Orders};
pub use states::{Doubts, FrameId, Root, State, States, distinct};
pub use substitutions::substitutions;
pub use writing::Writer;
