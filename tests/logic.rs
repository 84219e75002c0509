//! Formulas, their paths and games, `:compare` and `:traces`, through the real binary.

mod common;

use common::{Sandbox, assert_has};
use serde_json::{Value, json};

fn last(statements: &[&str]) -> Value {
    Sandbox::new().replies(statements).pop().unwrap()
}

#[test]
fn a_distinguishing_formula_has_the_least_depth_and_fits_the_relation() {
    let cases = [
        ("a.a.a.b + c ~ a.a.a", "<c>true", "left"),
        ("a.(b + c) ~. a.b + a.c", "<a>[c]false", "right"),
        ("tau.tau.a.tau.b ~~. a", "<<a>><<b>>true", "left"),
        ("a.b ~._trace a.b + a.c", "<a><c>true", "right"),
        ("a.(b + c) ~~._failures tau.a.b + a.c", "<<a>>([tau]false and [b]false)", "right"),
        ("a.(b + c) <~. a.b + a.c", "<a>(<c>true and <b>true)", "left"),
        ("a(x).[x = b]'c ~. a(x)", "<a(b)><'c>true", "left"),
        ("(new k)'a<k> ~. 'a<b>", "<'a(new k)<k>>true", "left"),
    ];
    for (question, formula, holder) in cases {
        let reply = last(&[&format!(":check {question}")]);
        assert_eq!(
            (reply["formula"].as_str(), reply["satisfied_by"].as_str()),
            (Some(formula), Some(holder)),
            "{question}"
        );
    }
    assert_has(
        last(&[":check a.b ~ a", ":latex |="])["latex"].as_str().unwrap(),
        r"\langle a\rangle \langle b\rangle \mathbf{true}",
    );
}

#[test]
fn the_explorer_starts_at_the_end_of_a_path() {
    let replies = Sandbox::new().replies(&[
        ":check (new k)'a<k>.a(x).[x = k]'bad |= always ['bad]false",
        ":witness",
        ":back 3",
    ]);
    let actions: Vec<&Value> =
        replies[0]["path"].as_array().unwrap().iter().map(|step| &step["action"]).collect();
    assert_eq!(actions, ["'a(new k)<k>", "a(k)", "'bad"]);
    assert_eq!(
        (&replies[1]["agent"], &replies[2]["agent"]),
        (&json!("0"), &json!("(new k)'a<k>.a(x).[x = k]'bad"))
    );
    assert_eq!(last(&["A = a.B", "B = b.B", ":check A |= eventually <c>true"])["loop"], 2);
}

#[test]
fn formulas_are_saved_with_the_instance_that_they_need() {
    let sandbox = Sandbox::new();
    sandbox.replies(&[
        ":instance values",
        "Big max= [c(?x)]{ x > 3 } and [-]Big",
        ":instance pi",
        "formula Live = <->true",
        ":save work.psi",
    ]);
    assert_eq!(sandbox.replies(&[":load work.psi", ":check a |= Live"])[1]["verdict"], "yes");
    assert_has(
        sandbox.replies(&[":load work.psi", ":check a |= Big"])[1]["error"]["message"].as_str().unwrap(),
        "cannot express",
    );
    assert_eq!(
        sandbox.replies(&[":load work.psi", ":instance values", ":check c(x) |= Big"])[2]["verdict"],
        "no"
    );
}

#[test]
fn mistakes_are_reported_at_their_place() {
    let cases = [
        (":check a |= max X. <a>not X", 27, "not monotone"),
        (":check a |= <a>Y and true", 16, "not bound"),
        (":check a ~_branching a", 11, "has no subscript"),
        (":check a ~_tarce a", 11, "no subscript"),
        (":check a |= [a(?x), b]<'x>true", 13, "only some"),
        (":check a(?x) ~ a", 10, "binds names"),
        (":bisim a ~_trace a", 11, "not proved by hand"),
    ];
    for (statement, column, words) in cases {
        let error = &last(&[statement])["error"];
        assert_has(error["message"].as_str().unwrap(), words);
        assert_eq!(error["column"], column, "{statement}");
    }
}

#[test]
fn following_the_hints_wins_each_game_that_can_be_won() {
    let games = [
        ("pi", "a(x).[x = b]'c |= [a(?x)]['c]false"),
        ("pi", "!a.b |= possibly <b><b>true as defender"),
        ("values", "c(x).[x > 3]'d<x> |= <c(?x)><'d<?y>>{ y > 7 } as defender"),
        ("pi", "a.(tau.b + c) + a.b ~~_branching a.(tau.b + c)"),
        ("pi", "tau.a ~~_congruence tau.tau.a as defender"),
        ("pi", "a(x).tau + a(x) ~_late a(x).tau + a(x) + a(x).[x = b]tau"),
        ("pi", "a(x).(tau.tau + tau) ~_open a(x).(tau.tau + tau + tau.[x = b]tau)"),
        ("pi", "a | 'b ~_trace a.'b + 'b.a"),
        ("fusion", "[a = b]'c ~._failures 0"),
    ];
    for (instance, question) in games {
        let mut session = psi_repl::Session::new();
        let mut ask = |statement: &str| {
            serde_json::from_str::<Value>(session.run(statement).unwrap().pop().unwrap().json()).unwrap()
        };
        let mut view = ask(&format!(":instance {instance}\n:game {question}"));
        for _ in 0..20 {
            if view["status"] == "playing" {
                let hint = ask(":hint");
                view = ask(hint["hint"].as_str().unwrap_or_else(|| panic!("{question}: {hint}")));
            }
        }
        assert_eq!(view["winner"], view["role"], "{question}");
    }
}

#[test]
fn the_machine_wins_when_it_can_whatever_the_user_does() {
    for question in [
        "a.(b + c) + a.b |= [a]<c>true as defender",
        "a.b + a.c ~_failures a.(b + c) as defender",
        "a.tau.b ~~_branching a.b",
    ] {
        for choice in ["1", "2"] {
            let mut session = psi_repl::Session::new();
            let mut view = session.run(&format!(":game {question}")).unwrap().remove(0).json().to_owned();
            while !view.contains(r#""status":"over""#) {
                view = session.run(choice).or_else(|_| session.run("1")).unwrap().remove(0).json().to_owned();
            }
            assert_has(&view, "The machine wins");
        }
    }
}

#[test]
fn a_proof_by_hand_keeps_to_its_relation() {
    let late = [":bisim a(x).tau + a(x) ~_late a(x).tau + a(x) + a(x).[x = b]tau", ":split R3 x = b; x != b"];
    assert_has(last(&late)["error"]["message"].as_str().unwrap(), "before its value is known");
    let open = [
        ":bisim tau.tau + tau ~_open tau.tau + tau + tau.[x = b]tau",
        ":split R3 x = b; x != b",
        ":match R3.1 L1",
        ":match R3.2 L2",
        ":hint",
    ];
    assert_has(last(&open)["text"].as_str().unwrap(), "cannot be proved");
    let pinned = [
        ":bisim a(x).(tau.tau + tau) ~._open a(x).(tau.tau + tau + tau.[x = b]tau)",
        ":match L1 R1",
        ":match R1 L1",
        ":split R3 x = b; b # x",
    ];
    assert_has(last(&pinned)["error"]["message"].as_str().unwrap(), "!= and not #");
    assert_has(
        last(&[":bisim a ~~_branching a.tau", ":match L1 R1 R1"])["error"]["message"].as_str().unwrap(),
        "ends with the action",
    );
}

#[test]
fn compare_and_traces_list_everything() {
    let relations = &last(&[":compare a.(b + c), a.b + a.c"])["relations"];
    assert_eq!(relations.as_object().unwrap().len(), 40);
    assert_eq!(
        [&relations["~_trace"], &relations["~._failures"], &relations["<~_failures"], &relations["<~"]],
        ["yes", "no", "yes", "no"]
    );
    assert_eq!(last(&[":traces a.b + a.tau.c 2"])["traces"], json!([[], ["a"], ["a", "b"], ["a", "tau"]]));
    assert_eq!(
        last(&[":set weak on", "A = tau.A + a(x).[x = b]'x", ":traces A"])["traces"],
        json!([[], ["a(x)"], ["a(x)", "[x = b]'x"]])
    );
}
