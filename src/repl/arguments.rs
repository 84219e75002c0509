//! The command line.

use clap::{CommandFactory, FromArgMatches, Parser};
use std::path::PathBuf;

/// Explore the symbolic semantics of psi-calculi, and prove or decide bisimilarity.
///
/// With no arguments it starts the REPL, where :tutorial teaches the basics and :help lists the commands.
/// Files and -e statements run in the order given. Piped input is a script.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
pub struct Arguments {
    /// Scripts to run; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Run a statement
    #[arg(short = 'e', long = "eval", value_name = "STATEMENT", allow_hyphen_values = true)]
    statements: Vec<String>,
    /// Stay in the REPL afterwards
    #[arg(short, long)]
    pub interactive: bool,
    /// Print one JSON object on one line for each statement, errors too
    #[arg(long)]
    pub json: bool,
    /// Go on after an error
    #[arg(long)]
    pub keep_going: bool,
}

const AFTER_HELP: &str = "\
Examples:
  psi-repl -e ':check tau.a ~~ a'
  psi-repl model.psi -i
  psi-repl answer.psi marking.psi

Exit status: 0 fine, 1 an :expect failed, 2 an error, 3 an :expect could not be decided.";

pub enum Input {
    File(PathBuf),
    Statement(String),
    Standard,
}

impl Arguments {
    /// The flags, and what to run in order. Ends the process after `--help` or a mistake.
    pub fn read() -> (Self, Vec<Input>) {
        let matches = Self::command().get_matches();
        let arguments = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let places = |id: &str| matches.indices_of(id).into_iter().flatten();
        let files = arguments
            .files
            .iter()
            .map(|path| if path.as_os_str() == "-" { Input::Standard } else { Input::File(path.clone()) });
        let statements = arguments.statements.iter().cloned().map(Input::Statement);
        let mut inputs: Vec<(usize, Input)> =
            places("files").zip(files).chain(places("statements").zip(statements)).collect();
        inputs.sort_by_key(|(place, _)| *place);
        (arguments, inputs.into_iter().map(|(_, input)| input).collect())
    }
}
