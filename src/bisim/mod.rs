//! Relations between agents: a kernel that checks proofs, and checkers that search and hand it the evidence.

mod answers;
mod attack;
mod checker;
mod classes;
mod decision;
mod distinction;
mod given;
mod hint;
pub mod kernel;
pub mod play;
mod proof;
mod protocol;
mod reduction;
mod relation;
mod sequence;
mod spectrum;
pub mod unbounded;
mod warrant;

pub use crate::semantics::Thrust;
pub use attack::{Attack, Link, Parry, Round, Sequel};
pub use checker::{Checker, Finding, Verdict};
pub use classes::{Classes, Minimal};
pub use decision::{Inquiry, Tally, equivalent_automata};
pub use distinction::Distinction;
pub use given::{Flaw, mark, write_out};
pub use hint::{Hint, Move, Oracle};
pub use kernel::{Certificate, Claim, Clause, Demand, Kernel, Refusal};
#[cfg(test)]
pub use kernel::{NamedCase, NamedEntry, accept_classes, accept_named};
pub use proof::{Goal, Label, Obligation, Opened, Proof, State};
pub use protocol::{Analysis, Method};
pub use reduction::Reduction;
pub use relation::{Closure, Direction, Relation, Side, Strength, Subscript, Triple};
pub use sequence::{Message, Sequence, Telltale};
pub use spectrum::{Contest, EQUIVALENCES, Ruling};
pub use unbounded::Adviser;
pub use warrant::{UP_TO, Warrant};
