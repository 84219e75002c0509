//! Bisimilarity: a kernel that checks proofs, and a checker that searches and hands it the evidence.

mod attack;
mod certificate;
mod checker;
mod hint;
mod kernel;
mod proof;
mod relation;
mod weak;

#[cfg(test)]
pub use attack::Round;
pub use attack::{Attack, Thrust};
pub use certificate::Certificate;
pub use checker::{Budget, Checker, Finding, Progress, Verdict};
pub use hint::{Hint, Move};
pub use kernel::{Claim, Clause, Kernel, Refusal};
pub use proof::{Goal, Label, Obligation, Opened, Proof, State};
pub use relation::{Relation, Side, Triple};
pub use weak::{Path, weak_transitions};
