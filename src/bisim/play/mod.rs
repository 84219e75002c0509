//! Games against a person: the bisimulation game on the concrete semantics, and any game of `space::parity`.

mod duel;
mod narration;
mod position;
mod state;
mod strategy;

pub use duel::{Duel, Duelling, Pick, Sight};
pub use narration::{Phrase, Piece};
pub use position::{Challenge, Position};
pub use state::{Ending, Event, Finish, Game, Machine, Role, Turn};

/// Why the attacker may not choose `term`.
pub fn undefined_choice(term: &crate::calculus::Term) -> String {
    format!("{term} is undefined here, and the observer uses only defined terms")
}
