//! The one table of commands, which parsing, `:help`, completion and the reference page all read.

mod arguments;
mod course;
mod questions;
mod table;

pub(super) use arguments::Arguments;
pub use table::COMMANDS;

use super::Command;
use super::resolve::Resolved;

/// What follows a command, as far as completion and the end of a statement care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// Agents, constraints, numbers or nothing.
    Syntax,
    Path,
    Instance,
    Words,
}

pub struct CommandInfo {
    pub name: &'static str,
    pub group: &'static str,
    /// What follows the name.
    pub usage: &'static str,
    pub summary: &'static str,
    pub details: &'static str,
    pub example: &'static str,
    pub takes: Takes,
    pub(super) parse: fn(&Arguments) -> Resolved<Command>,
}

/// In any letter case.
pub fn find_command(word: &str) -> Option<&'static CommandInfo> {
    let word = word.to_lowercase();
    let name = match word.as_str() {
        "q" | "exit" => "quit",
        "h" | "?" => "help",
        "minimise" => "minimize",
        other => other,
    };
    COMMANDS.iter().find(|command| command.name == name)
}
