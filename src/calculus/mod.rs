//! The data of a psi-calculus: names, terms, conditions, assertions, agents and constraints.

mod action;
mod agent;
mod assertion;
mod components;
mod condition;
mod constraint;
mod definitions;
mod name;
mod pattern;
mod print;
mod program;
mod relabelling;
mod shape;
mod substitution;
mod term;

pub use action::{Action, Mode};
pub use agent::{Agent, Branch, Call, CaseStyle, Form, Postfix};
pub use assertion::{Assertion, Frame};
pub use condition::{Atom, Condition, Predicate};
pub use constraint::{Constraint, Entailment};
pub use definitions::{Definition, DefinitionError, Definitions};
pub use name::{Name, Names, Nominal, Symbol};
pub use pattern::Pattern;
pub use print::{Notation, Print, Printer, Style};
pub use program::Program;
pub use shape::{Fingerprint, Shape};
pub use substitution::{Substitute, Substitution};
pub use term::{Function, Term};
