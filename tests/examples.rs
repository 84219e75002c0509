//! The examples run, check themselves, and show what they promise.

mod common;

use common::{AMPLE_TIME, Sandbox, assert_has, files};

#[test]
fn each_example_passes_its_own_expectations() {
    for path in files("examples", "psi") {
        let run = Sandbox::new().run(&["-e", AMPLE_TIME, path.to_str().unwrap()]);
        assert_eq!((run.status, run.err.as_str()), (0, ""), "{}\n{}", path.display(), run.out);
        assert_has(&run.out, "ok: ");
    }
}

#[test]
fn the_first_proof_lists_the_papers_four_triples() {
    let replies = Sandbox::new().replies(&[":examples paper-case-analysis", ":relation"]);
    let triple = |entry: &serde_json::Value| {
        ["constraint", "left", "right"].map(|field| entry[field].as_str().unwrap().to_owned()).join(", ")
    };
    let relation: Vec<String> = replies[1]["relation"].as_array().unwrap().iter().map(triple).collect();
    assert_eq!(relation, ["true, P1, Q1", "true, P1', Q1'", "x = b, 'a<b>, 'a<b>", "x != b, 'a<b>, 'a<b>"]);
}

#[test]
fn the_secret_is_kept_unless_the_key_comes_first() {
    assert_has(&Sandbox::new().run(&["-e", ":examples paper-secret"]).out, "Proved.");
    assert_has(&Sandbox::new().run(&["-e", ":examples paper-secret-swapped"]).out, "z := dec(x, k)");
}

#[test]
fn a_constraint_is_solved_by_a_substitution_or_by_an_assertion() {
    let replies = Sandbox::new().replies(&[":instance arith", ":solve x = 3"]);
    let both = serde_json::json!([{ "substitution": { "x": "3" }, "assertion": "1" }, { "substitution": {}, "assertion": "x := 3" }]);
    assert_eq!(replies[1]["solutions"], both);
}
