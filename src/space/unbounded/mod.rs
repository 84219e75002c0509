//! Agents with infinitely many states, as finite graphs of templates with an invariant at each node.
//!
//! A *template* has a parameter wherever recursion carries data, so an edge has a guard and an assignment, as in
//! Lin's graphs with assignment. The invariants are grown from samples, and the solver proves them.

mod growth;
mod horn;
mod hull;
mod patience;
mod reach;
mod search;
mod template;

pub use growth::{computes, forks, growth};
pub use hull::Precision;
pub use patience::{attempt, may_grow, patiently, share, unless_endless};
pub use reach::{invariants_of, never_stuck, prepared};
pub use search::{Case, Failure, Invariants, Reply, Rules, Visit, thresholds};
pub use template::{Extent, Place, Templates, generalised, instance_of};
