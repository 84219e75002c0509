//! An explorer and bisimilarity checker for the symbolic semantics of psi-calculi.
//!
//! A [`Session`] runs the same statements as the `psi-repl` command:
//!
//! ```
//! use psi_repl::{Session, Verdict};
//!
//! let mut session = Session::new();
//! session.run("agent Buffer = put(x).'get<x>.Buffer")?;
//!
//! let replies = session.run(":check Buffer ~~ put(y).tau.'get<y>.Buffer")?;
//! assert_eq!(replies[0].verdict(), Some(Verdict::Yes));
//!
//! let replies = session.run(":step Buffer")?;
//! assert!(replies[0].json().contains(r#""kind":"input""#));
//! println!("{}", replies[0]);
//! # Ok::<(), psi_repl::Error>(())
//! ```

mod api;
mod bisim;
mod calculus;
mod export;
mod instance;
mod limits;
mod logic;
#[cfg(test)]
mod properties;
mod render;
mod repl;
mod semantics;
mod session;
mod solver;
mod space;
mod syntax;

pub use api::{Error, Reply, Session, Verdict};
pub use repl::main;
