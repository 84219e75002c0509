//! A first course: the textbooks' notation and files, the homework, and screens that fit.

mod common;

use common::{Run, Sandbox, assert_has};
use psi_repl::{Session, Verdict};

fn shown(statements: &str) -> String {
    match Session::new().run(statements) {
        Ok(mut replies) => replies.pop().unwrap().to_string(),
        Err(error) => error.to_string(),
    }
}

#[test]
fn a_file_of_caal_keeps_its_precedence_however_it_is_opened() {
    let sandbox = Sandbox::new();
    sandbox.write("model.ccs", "* A comment\nP = a.0 | b.0 + c.0;\n");
    for opening in [":import model.ccs", ":load model.ccs"] {
        let replies = sandbox.replies(&[opening, ":check P ~ (a | b) + c", ":instance"]);
        assert_eq!((&replies[1]["verdict"], &replies[2]["instance"]), (&"yes".into(), &"ccs".into()));
    }
    assert_eq!(sandbox.run(&["model.ccs", "-e", ":expect P ~ (a | b) + c"]).status, 0);
    assert_has(&shown(":step a | b + c"), "read as a | (b + c)");
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (text, message) in [
        ("agent A(x) = t.(^y)'x<y>.A(x)\n", "Mobility Workbench"),
        ("<?xml ?>", "format of this file is unknown"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("model.txt", text);
        assert_has(&sandbox.run(&["-e", ":import model.txt"]).err, message);
    }
}

#[test]
fn a_relabelling_that_no_substitution_can_express_is_refused() {
    assert_has(&shown("R = a | 'b\n:step R[a/b]"), "no new handshake");
    assert_has(&shown(":step ('c<a>.a)[b/a]"), "a is sent or tested");
}

#[test]
fn a_no_that_rests_on_a_substitution_says_so() {
    assert_has(&shown(":check a | 'b ~ a.'b + 'b.a"), "~.");
    assert!(!shown(":check a.b ~ a.c").contains("~."));
}

#[test]
fn a_marked_set_names_the_pair_and_the_move_that_fail() {
    let text = shown(":instance ccs\n:check ~ {(0, 0), (a.b, a.(b + b))}");
    for part in ["Pair 2 fails", "does a", "(b, b + b) is not in the set"] {
        assert_has(&text, part);
    }
}

#[test]
fn a_relation_in_full_is_accepted() {
    for (setting, question) in [
        (
            ":instance ccs\nC = in.'out.C\nB0 = in.B1\nB1 = in.B2 + 'out.B0\nB2 = 'out.B1",
            "(C[m/out] | C[m/in]) \\ {m} ~~ B0",
        ),
        (":instance pi", "a(x).[x = b]'c ~ a(x).([b = x]'c + [x = b]'c)"),
        (":instance pi", "(new k)'a<k>.k <~ (new k)'a<k>.(k + b)"),
        (":instance values", "c(x).[x > 3]'big ~ c(x).[x >= 4]'big"),
    ] {
        let set = shown(&format!("{setting}\n:check {question}\n:relation full"));
        let verdict = Session::new().run(&format!("{setting}\n{set}")).unwrap().pop().unwrap().verdict();
        assert_eq!(verdict, Some(Verdict::Yes), "{set}");
    }
}

#[test]
fn a_weak_answer_is_chosen_by_its_number() {
    let start = ":instance ccs\n:bisim a.b ~~ tau.a.tau.b";
    assert_has(&shown(&format!("{start}\n:answers L1")), "2  tau; a; tau  b");
    assert_has(&shown(&format!("{start}\n:match L1 2")), "same agent");
}

#[test]
fn an_attack_keeps_the_order_and_the_private_names_of_the_agent() {
    assert_has(
        &shown(":instance ccs\nC = in.'out.C\n:check (C[m/out] | C[m/in]) \\ {m} ~ in.tau"),
        "(C[m/out] | 'out.C[m/in]) \\ {m}",
    );
    let text = shown(":examples philosophers\n:check Table ~~ Mixed");
    assert!(text.contains("\\ {up1, …}") && text.lines().count() < 20, "{text}");
}

#[test]
fn the_habits_of_other_books_get_a_word() {
    for (statement, word) in [
        ("A = a.nil", "written 0"),
        (":step Nil", "written 0"),
        ("L = {a, b}", "set L = {a, b}"),
        (":check {(a, a)}", ":check ~ {"),
        ("A def= a.A", "A = P"),
        ("V = 2p.V", "\"2p\""),
        ("M = c.(t + u).M", "a.P + b.P"),
        (":minimize a ~~\nA = a", "the sign comes first"),
        ("Spec = a\n:examples peterson", "this replaces Spec"),
    ] {
        assert_has(&shown(statement), word);
    }
}

#[test]
fn the_table_is_short_and_the_raw_one_is_the_papers() {
    assert_has(&shown(":step a(x).'x"), "#  action  becomes");
    assert_has(&shown(":set raw on\n:step a(x).'x"), "y(x)    { 1 |- a <-> y }");
}

#[test]
fn the_first_screens_of_the_classic_examples_fit_a_terminal() {
    for (example, command) in [
        ("peterson", ":step Peterson"),
        ("peterson", ":bisim Peterson ~~ Spec"),
        ("philosophers", ":step Table"),
        ("philosophers", ":bisim Table ~~ Mixed"),
    ] {
        let sandbox = Sandbox::new();
        let arguments = ["-e", &format!(":examples {example}"), "-e", ":show marker", "-e", command];
        let out = Run::of(sandbox.command().args(arguments).env("COLUMNS", "80"), b"").out;
        let screen: Vec<&str> = out.split_once("free names: marker\n").unwrap().1.lines().collect();
        assert!(
            (5..=22).contains(&screen.len()) && screen.iter().all(|line| line.chars().count() <= 80),
            "{screen:#?}"
        );
    }
}
