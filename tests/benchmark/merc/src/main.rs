//! `merc-baseline strong|weak LEFT.aut RIGHT.aut` succeeds if `merc_reduction` finds the two equivalent.

use merc_reduction::{Equivalence, compare_lts};
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().collect();
    let read = |path: &str| merc_lts::read_aut(std::fs::File::open(path).unwrap(), vec!["i".into()]).unwrap();
    // Of its two algorithms for weak bisimilarity, this is the faster on every file measured.
    let equivalence =
        if arguments[1] == "strong" { Equivalence::StrongBisim } else { Equivalence::WeakBisimSigref };
    let (left, right) = (read(&arguments[2]), read(&arguments[3]));
    ExitCode::from(u8::from(!compare_lts(equivalence, left, right, &mut merc_utilities::Timing::new())))
}
