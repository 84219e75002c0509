//! The bisimulation game against a person, on the concrete semantics: its rules, and the machine's play.

mod position;
mod state;
mod strategy;

pub use position::{Challenge, Position};
pub use state::{Ending, Event, Finish, Game, Machine, Role, Turn};
