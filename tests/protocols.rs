//! Protocols through the real binary: DeepSec's files, attacks, and what the observer knows.

mod common;

use common::{Sandbox, assert_has, models};
use serde_json::{Value, json};

const POST: [&str; 2] =
    [":instance applied", "agent Post(s) = (new k)'c<senc(s, k)>.c(x).let m = sdec(x, k) in 'c<m>"];

fn after_post(sandbox: &Sandbox, statements: &[&str]) -> Vec<Value> {
    sandbox.replies(&[&POST, statements].concat()).split_off(2)
}

#[test]
fn a_file_of_deepsec_is_read_and_saved() {
    let sandbox = Sandbox::new();
    sandbox.write("model.dps", models::DEEPSEC);
    let replies = sandbox.replies(&[":import model.dps", ":query", ":query 4", ":save kept.psi"]);
    assert_has(&replies[0]["warnings"].to_string(), "Chain is left out");
    let verdicts: Vec<&Value> =
        replies[1]["replies"].as_array().unwrap().iter().map(|reply| &reply["verdict"]).collect();
    assert_eq!(verdicts, ["no", "yes", "yes", "yes"]);
    assert_has(replies[2]["error"]["message"].as_str().unwrap(), "session_equiv");
    assert_eq!(sandbox.run(&["kept.psi", "-e", ":expect not Wrap(c, yes) ~~. Wrap(c, no)"]).status, 0);
}

#[test]
fn a_mistake_in_such_a_file_has_its_place() {
    let sandbox = Sandbox::new();
    for (text, line, message) in [
        ("free c.\nlet P = out(c, a).", 2, "a is not declared"),
        ("free c.\n\nlet P = out(c, c)\nquery trace_equiv(P, P).", 4, "`query` cannot stand here"),
        ("free c.\nfun c/1.", 2, "declared twice"),
        ("free c.\nlet P = out(c, c). let Q = P.\nlet P = 0.", 3, "declared twice"),
        ("free c.\nlet P = !^100000 out(c, c).", 2, "limit"),
    ] {
        sandbox.write("model.dps", text);
        let replies = sandbox.replies(&[":import model.dps", ":instance"]);
        assert_has(replies[0]["error"]["message"].as_str().unwrap(), message);
        assert_eq!(
            (&replies[0]["error"]["line"], &replies[1]["instance"]),
            (&json!(line), &json!("pi")),
            "{text}"
        );
    }
}

#[test]
fn the_private_semantics_gets_a_warning_only_where_it_could_matter() {
    let sandbox = Sandbox::new();
    for (receiver, warnings) in [("c", 1), ("d", 0)] {
        sandbox.write(
            "model.dps",
            format!(
                "free c, d. let R(e) = in(e, x). let P = out(c, c) | R({receiver}). query trace_equiv(P, P)."
            ),
        );
        assert_eq!(
            sandbox.replies(&[":import model.dps"])[0]["warnings"].as_array().unwrap().len(),
            warnings
        );
    }
}

#[test]
fn a_private_channel_that_is_given_away_gets_that_warning_too() {
    let sandbox = Sandbox::new();
    for (start, warnings) in [
        ("let P = new k; out(c, k);", 1),
        ("free k [private]. let P = out(c, k);", 1),
        ("let P = new k; out(c, c);", 0),
    ] {
        sandbox
            .write("model.dps", format!("free c. {start} (out(k, c) | in(k, x)). query trace_equiv(P, P)."));
        let reply = &sandbox.replies(&[":import model.dps"])[0];
        assert_eq!(reply["warnings"].as_array().unwrap().len(), warnings, "{start}");
    }
}

#[test]
fn the_name_of_a_querys_side_is_no_name_of_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "model.dps",
        "free c. let Left_of_query_1 = out(c, c). query trace_equiv(0, Left_of_query_1).",
    );
    assert_has(&sandbox.run(&["-e", ":import model.dps", "-e", ":query"]).out, "no: ");
}

#[test]
fn an_attack_is_listed_drawn_and_stepped_through() {
    let sandbox = Sandbox::new();
    sandbox.write("paper.svg", "somebody's own");
    let replies = after_post(
        &sandbox,
        &[":check Post(yes) ~~. Post(no)", ":chart attack.svg", ":chart paper.svg", ":witness", ":knowledge"],
    );
    assert_eq!(
        replies[0]["messages"][1],
        json!({ "kind": "input", "action": "c(w)", "left": ["senc(yes, k)"], "right": ["senc(no, k)"] })
    );
    assert_has(&sandbox.read("attack.svg"), "2. sends w on c");
    assert!(replies[2]["error"].is_object() && sandbox.read("paper.svg") == "somebody's own");
    assert_eq!(
        (&replies[4]["known"][1], &replies[4]["secret"]),
        (&json!({ "value": "yes", "recipe": "w1" }), &json!(["k"]))
    );
    let formula = replies[0]["formula"].as_str().unwrap();
    let again = after_post(
        &sandbox,
        &[&format!(":check Post(yes) |= {formula}"), &format!(":check Post(no) |= {formula}")],
    );
    assert_eq!((&again[0]["verdict"], &again[1]["verdict"]), (&json!("yes"), &json!("no")));
}

#[test]
fn the_observer_sends_only_what_it_can_build() {
    let sandbox = Sandbox::new();
    let replies = after_post(
        &sandbox,
        &[
            ":step c(x)",
            "1 with sdec(hash(a), b)",
            "instance own extends applied; private function key/1; end",
            ":step c(x)",
            "1 with key(a)",
        ],
    );
    assert_has(replies[1]["error"]["message"].as_str().unwrap(), "no solution");
    assert_has(replies[4]["error"]["message"].as_str().unwrap(), "private");
}

#[test]
fn the_usual_slips_with_aliases_get_a_warning() {
    let statements = [
        ":instance crypto",
        "A = (new k)'c<enc(m, k)>",
        "B = (| x := a |) | c(y).(| x := y |)",
        "C = (new k, w)'c<w>.(| w := enc(m, k) |)",
    ];
    let warnings: Vec<String> =
        Sandbox::new().replies(&statements).iter().map(|reply| reply["warnings"].to_string()).collect();
    assert_has(&warnings[1], "opens k");
    assert_has(&warnings[2], "x is assigned twice");
    assert_eq!(warnings[3], "[]");
}

#[test]
fn a_let_is_typeset_and_may_go_on_in_the_next_line() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "long.psi",
        ":instance applied\nA = c(x).let (y, =a) = x in\n'y\nelse 'a\nB = 'let.in\nC = in\n:latex A",
    );
    assert_has(&sandbox.run(&["long.psi"]).out, r"\mathbf{let}\;(y, =a) = x\;\mathbf{in}\;\overline{y}");
}
