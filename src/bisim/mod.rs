//! Bisimilarity: a kernel that checks proofs, and checkers that search and hand it the evidence.

mod answers;
mod attack;
mod checker;
mod classes;
mod decision;
mod given;
mod hint;
mod kernel;
pub mod play;
mod proof;
mod relation;

#[cfg(test)]
pub use attack::Round;
pub use attack::{Attack, Thrust};
pub use checker::{Checker, Finding, Verdict};
pub use classes::{Classes, Minimal};
pub use decision::{Decision, decide, equivalent_automata};
pub use given::{Flaw, mark, write_out};
pub use hint::{Hint, Move};
pub use kernel::{Certificate, Claim, Clause, Demand, Kernel, Refusal};
#[cfg(test)]
pub use kernel::{NamedCase, NamedEntry, accept_classes, accept_named};
pub use proof::{Goal, Label, Obligation, Opened, Proof, State};
#[cfg(test)]
pub use relation::{Closure, Strength};
pub use relation::{Relation, Side, Triple};
