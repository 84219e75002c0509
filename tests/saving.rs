//! `:save` writes a script that rebuilds the session.

mod common;

use common::{Sandbox, assert_has, files};

const WORK: [&str; 17] = [
    "agent Old = [a != b]tau",
    "instance radio extends ether; function band/1; end",
    "agent Talk(c) = 'c<band(c)>.Talk(c)",
    ":step (new k)'a<k>.(Talk(k) | b(x).[on(x)]tau)",
    ":fire 1",
    ":assume on(b)",
    ":fire 2",
    ":set rows 7",
    ":bisim a(x).('b + 'b) | c ~ a(x).(if x = d then 'b else 'b) | c",
    ":match L1 R1",
    ":match L2 R2",
    ":goal 2",
    ":split L1 x = d; x != d",
    ":match L1.2 R2",
    ":goal 3",
    ":match L1 R1",
    ":goal 1",
];
const QUESTIONS: [&str; 13] = [
    ":instance",
    ":agents",
    ":env",
    ":set",
    ":goal",
    ":goals",
    ":relation",
    ":undo",
    ":trace",
    ":store",
    ":step",
    ":instance pi",
    ":show Old",
];

#[test]
fn a_trace_and_a_proof_go_on_after_a_reload() {
    let sandbox = Sandbox::new();
    let before = sandbox.replies(&[&WORK[..], &[":save work.psi"], &QUESTIONS].concat());
    assert!(before.iter().all(|reply| reply["error"].is_null()), "{before:#?}");
    let after = sandbox.replies(&[&[":load work.psi"][..], &QUESTIONS].concat());
    assert_eq!(after[1..], before[WORK.len() + 1..]);
    assert!(sandbox.read("work.psi").starts_with("-- psi-repl session, format 1\n"));
}

/// The files in `tests/sessions` were saved by released versions, and are never changed.
#[test]
fn every_released_format_still_opens() {
    let expected = Sandbox::new().replies(&[&WORK[..], &QUESTIONS].concat());
    for path in files("tests/sessions", "psi") {
        let found = Sandbox::new()
            .replies(&[&[format!(":load {}", path.display()).as_str()][..], &QUESTIONS].concat());
        assert_eq!(found[1..], expected[WORK.len()..], "{}", path.display());
    }
}

#[test]
fn definitions_that_are_set_aside_are_saved_too() {
    let sandbox = Sandbox::new();
    sandbox.replies(&[":instance values", "agent Count = 'c<1>", ":instance pi", ":save work.psi"]);
    assert_has(&sandbox.read("work.psi"), ":instance values\nagent Count");
    let replies = sandbox.replies(&[":load work.psi", ":show Count", ":instance values", ":show Count"]);
    assert_eq!((replies[1]["error"].is_object(), &replies[3]["body"]), (true, &"'c<1>".into()));
}

#[test]
fn a_later_format_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("new.psi", "-- psi-repl session, format 99\n");
    assert_has(&sandbox.run(&["new.psi"]).err, "format 99");
    assert_has(&sandbox.run(&["-e", ":load new.psi"]).err, "format 99");
}

#[test]
fn a_script_replaces_a_file_only_when_told_to() {
    let sandbox = Sandbox::new();
    sandbox.write("work.psi", "precious");
    assert_has(&sandbox.run(&["-e", ":save work.psi"]).err, ":save!");
    assert_eq!(sandbox.read("work.psi"), "precious");
    assert_eq!(sandbox.run(&["-e", "agent A = a", "-e", ":save! work.psi"]).status, 0);
    assert_has(&sandbox.read("work.psi"), "agent A = a");
}

#[test]
fn a_file_that_cannot_be_written_is_left_alone() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("work.psi", "precious");
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    for target in ["work.psi", "nowhere/work.psi", "."] {
        assert_has(&sandbox.run(&["-e", &format!(":save! {target}")]).err, &format!("cannot write {target}"));
    }
    assert_eq!(sandbox.read("work.psi"), "precious");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn transitions_that_need_a_contrived_observer_do_not_move_the_saved_numbers() {
    for (instance, first) in [("arith", "[x + x = 3]'a"), ("crypto", "'y | [false]tau.(| y := a |)")] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "old.psi",
            format!("-- psi-repl session, format 1\n:instance {instance}\n:step {first} | 'b\n:fire 1\n"),
        );
        assert_eq!(sandbox.replies(&[":load old.psi", ":show"])[1]["agent"], first);
    }
}

#[test]
fn a_saved_proof_with_a_step_that_was_accepted_in_error_still_opens() {
    let sandbox = Sandbox::new();
    let proof = ":bisim A ~ [x = 2]'a\n:match L1 R1\n:match R1 L1\n:goal 1";
    sandbox.write(
        "old.psi",
        format!(
            "-- psi-repl session, format 1\n:instance arith\nagent A = [x + 1 = 3]'a\n{proof}\n:set rows 7\n"
        ),
    );
    for opening in [&["-e", ":load old.psi"][..], &["old.psi"]] {
        let run = sandbox.run(&[opening, &["-e", ":show A", "-e", ":set rows"]].concat());
        assert_eq!(run.status, 0, "{}", run.err);
        for part in ["the saved proof ends before `:match L1 R1`", "A = [x + 1 = 3]'a", "rows is 7"] {
            assert_has(&run.out, part);
        }
    }
}

#[test]
fn only_our_own_pictures_are_replaced_unasked() {
    for file in ["notes.svg", "notes.dot"] {
        let sandbox = Sandbox::new();
        sandbox.write(file, "my notes");
        let refused = sandbox.run(&["-e", &format!(":graph a.b {file}")]);
        assert_eq!((refused.status, sandbox.read(file).as_str()), (2, "my notes"));
        assert_has(&refused.err, &format!(":graph! a.b {file}"));
        let run = sandbox.run(&["-e", &format!(":graph! a.b {file}"), "-e", &format!(":graph later {file}")]);
        assert_eq!(run.status, 0, "{}", run.err);
        assert_has(&sandbox.read(file), "later");
    }
}

#[test]
fn a_session_with_a_call_still_to_mend_opens() {
    let sandbox = Sandbox::new();
    sandbox.run(&["-e", "A = a.B", "-e", "B(x) = 'x", "-e", ":save half.psi"]);
    let replies = sandbox.replies(&[":load half.psi", ":agents"]);
    assert_eq!(replies[1]["agents"].as_array().unwrap().len(), 2);
}
