//! Agents with infinitely many states, in the real binary and with no SMT solver.

mod common;

use common::{Sandbox, assert_has};
use serde_json::Value;

const COUNTERS: [&str; 3] = [
    ":instance values",
    "agent C(n) = inc.C(n + 1) + [n > 0]dec.C(n - 1)",
    "agent E(n) = inc.E(n + 2) + [n > 0]dec.E(n - 2)",
];

fn with_counters(statements: &[&str]) -> Vec<Value> {
    Sandbox::new().replies(&[&COUNTERS, statements].concat()).split_off(COUNTERS.len())
}

#[test]
fn the_relation_shows_the_invariant() {
    let replies = with_counters(&[":check C(0) ~ E(0)", ":relation"]);
    let triple = &replies[1]["relation"][0];
    assert_eq!([&triple["left"], &triple["right"]], ["C(n)", "E(m)"]);
    assert_has(triple["constraint"].as_str().unwrap(), "m = 2 * n");
}

#[test]
fn a_yes_under_a_constraint_does_not_claim_to_need_none() {
    let replies = with_counters(&[":check C(n) ~ E(m) under int(n) and m = 2 * n"]);
    assert_eq!(replies[0]["verdict"], "yes");
    assert_ne!(replies[0]["condition"], "true");
}

#[test]
fn following_the_hints_proves_it() {
    let spawners = ["agent K = inc.(K | dec)", "agent J = inc.(J | tau.dec)", ":bisim K ~~ J"];
    for (start, needed) in
        [([&COUNTERS[..], &[":bisim C(0) ~. E(0)"]].concat(), ":generalise"), (spawners.to_vec(), ":upto")]
    {
        let mut session = psi_repl::Session::new();
        start.iter().for_each(|statement| drop(session.run(statement).unwrap()));
        let mut steps = Vec::new();
        while let Some((_, command)) = session.run(":hint").unwrap()[0].to_string().split_once("Try: ") {
            steps.push(session.run(command.trim()).map(|_| command.to_owned()).unwrap());
            assert!(steps.len() < 12, "{steps:?}");
        }
        assert!(steps.iter().any(|step| step.starts_with(needed)), "{steps:?}");
        assert_has(&session.run(":goal").unwrap()[0].to_string(), "Proved.");
    }
}

#[test]
fn a_goal_must_meet_its_invariant_and_be_an_instance() {
    for (command, problem) in [
        (":generalise C(n), E(m) under m > n", "does not meet"),
        (":generalise C(n), C(n)", "no terms"),
        (":generalise C(n), F(n)", "no agent F"),
    ] {
        assert_has(&with_counters(&[":bisim C(0) ~. E(0)", command])[1]["error"].to_string(), problem);
    }
}

#[test]
fn a_general_goal_covers_only_what_meets_its_constraint() {
    let replies = with_counters(&[
        ":bisim C(0) ~. E(0)",
        ":generalise C(n), E(m) under int(n) and m = n",
        ":match L1 R1",
        ":relation",
    ]);
    assert_eq!(replies[3]["relation"].as_array().unwrap().len(), 3);
}

#[test]
fn no_goal_closes_itself_up_to_context() {
    // After the silent step, `a` against `0` must not be covered by `tau.a` against `0`.
    let replies = Sandbox::new().replies(&[":bisim tau.a ~~ 0", ":match L1 stay", ":upto"]);
    assert!(!replies[2]["error"].is_null(), "{}", replies[2]);
    let replies = Sandbox::new().replies(&[":bisim !a | !a ~ !b", ":upto"]);
    assert_eq!(replies[1]["status"], "open");
}

#[test]
fn contexts_are_refused_where_they_can_assert() {
    let replies = Sandbox::new().replies(&[":instance fusion", ":bisim a.b | c ~ a.(b + b) | c", ":upto"]);
    assert_has(&replies[2]["error"].to_string(), "nothing is asserted");
}

#[test]
fn a_deep_attack_is_told_in_outline() {
    let script = [
        &COUNTERS[..],
        &[
            "agent H(n) = inc.H(n + 1) + [n > 0 and n != 300]dec.H(n - 1)",
            ":set time 200",
            ":check C(0) ~. H(0)",
        ],
    ]
    .concat();
    assert_has(&Sandbox::new().run(&["-e", &script.join("\n")]).out, "inc (300 times); dec");
}

#[test]
fn a_counter_is_drawn_as_one_state() {
    let graph = with_counters(&[":graph C(0)"]).remove(0);
    assert_eq!((&graph["complete"], &graph["start"]), (&true.into(), &"[n := 0]".into()));
    let assignments: Vec<&Value> =
        graph["edges"].as_array().unwrap().iter().map(|edge| &edge["renaming"]).collect();
    assert_eq!(assignments, ["[n := n + 1]", "[n := n - 1]"]);
}

#[test]
fn unknown_says_what_grows() {
    let squares = [
        "agent W(n, m) = a.W(n + 1, m + 2 * n + 1) + [m = n * n]ok.W(n, m)",
        "agent V = a.V + ok.V",
        ":check W(0, 0) ~. V",
    ];
    assert_has(with_counters(&squares)[2]["reason"].as_str().unwrap(), "n in W seems to grow");
    assert_has(&Sandbox::new().replies(&[":size !a.b"])[0]["error"].to_string(), "copies of b pile up");
}
