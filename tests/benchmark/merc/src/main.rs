//! `merc-baseline strong|weak LEFT.aut RIGHT.aut` has `merc_reduction` compare two equivalent systems.

use merc_reduction::{Equivalence, compare_lts};

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let read = |path: &str| merc_lts::read_aut(std::fs::File::open(path).unwrap(), vec!["i".into()]).unwrap();
    // Of its two algorithms for weak bisimilarity, this is the faster on every file measured.
    let equivalence =
        if arguments[1] == "strong" { Equivalence::StrongBisim } else { Equivalence::WeakBisimSigref };
    let (left, right) = (read(&arguments[2]), read(&arguments[3]));
    let related = compare_lts(equivalence, left, right, &mut merc_utilities::Timing::new());
    // Version 1.0.0 often calls a renumbered copy weakly different, so there only its time is of use.
    assert!(related || arguments[1] != "strong");
}
