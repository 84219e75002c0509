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
//!
//! Without the default feature `terminal` there is no [`main`], files live in the session's memory, and no SMT solver is run.

// Without a front end, what only those use is left over.
#![cfg_attr(not(feature = "terminal"), allow(dead_code, unused_imports))]

mod api;
mod bisim;
mod calculus;
mod export;
mod host;
mod instance;
mod limits;
mod logic;
#[cfg(feature = "web")]
mod page;
#[cfg(test)]
mod properties;
mod render;
#[cfg(feature = "terminal")]
mod repl;
mod semantics;
mod session;
mod solver;
mod sorting;
mod space;
mod syntax;

pub use api::{Canceller, Error, Reply, Session, Verdict};
#[cfg(feature = "terminal")]
pub use repl::main;
