//! What an observer can deduce from a frame, where rules are subterm-convergent.
//!
//! The observer's terms are *recipes*. A part of one that nothing has looked at yet is a *hole*, and is treated as a
//! new name. Everything is computed concretely on such terms. Whatever is put into the holes, the outcome stays the
//! same unless some comparison that failed then succeeds: a *miss*. So each failed comparison yields the most general
//! recipes that pass it, its *refinements*, and a search goes on with each of them.

mod bars;
mod base;
mod cases;
mod claims;
mod deduction;
mod equations;
mod orders;
mod padding;
mod satisfaction;
mod saturation;
mod spelling;
mod splitting;
mod terms;
mod trials;
mod unify;
mod view;

pub use base::{Base, Test};
pub use cases::Cases;
pub use deduction::{Findings, Refinement, Want};
pub use orders::{Barred, orders};
pub use padding::Padding;
pub use terms::{Hole, Id, Node, Terms};
pub use unify::Bindings;
pub use view::Deducible;
