//! Runs the files of `tests/cases`.
//!
//! A line has an instance, an answer and statements, with tabs between them and ` ;; ` between the statements.
//! The answer is that of the last one: a verdict (`a/b` allows either), a proof's status, the sorted kinds of
//! the satisfiable transitions (`-` for none), or `error` with a part of its message after a colon.
//! `FIELD=VALUE` asks for a field of the JSON reply instead, or for its length if it is a list.

mod common;

use psi_repl::Session;
use serde_json::Value;

fn answer(instance: &str, statements: &[&str], expected: &str) -> String {
    let field = expected.split_once('=').map(|(field, _)| field).filter(|field| !field.contains(':'));
    let mut session = Session::new();
    // A question that may stay open would take all the time that it is given.
    if !expected.contains("unknown") && !expected.contains("error") {
        session.run(common::AMPLE_TIME).unwrap();
    }
    let (last, earlier) = statements.split_last().unwrap();
    for statement in [&format!(":instance {instance}").as_str()].into_iter().chain(earlier) {
        if let Err(error) = session.run(statement) {
            return format!("an earlier {error}");
        }
    }
    let reply: Value = match session.run(last) {
        Ok(replies) => serde_json::from_str(replies[0].json()).unwrap(),
        Err(error) => return format!("error:{}", error.message()),
    };
    if let Some(field) = field {
        return format!(
            "{field}={}",
            reply[field].as_array().map_or(reply[field].clone(), |list| list.len().into())
        );
    }
    if let Some(word) = reply["status"].as_str().or(reply["verdict"].as_str()) {
        return word.into();
    }
    let possible = reply["transitions"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|transition| transition["satisfiable"] == "yes");
    let mut kinds: Vec<&str> = possible.map(|transition| transition["kind"].as_str().unwrap()).collect();
    kinds.sort_unstable();
    if kinds.is_empty() { "-".into() } else { kinds.join(" ") }
}

#[test]
fn every_case_gets_its_answer() {
    let mut misses = Vec::new();
    for path in common::files("tests/cases", "tsv") {
        for (instance, expected, statements) in common::cases(&std::fs::read_to_string(path).unwrap()) {
            let found = answer(instance, &statements, expected);
            let right = match expected.strip_prefix("error") {
                Some(word) => {
                    found.starts_with("error:")
                        && found[6..].to_lowercase().contains(&word.trim_start_matches(':').to_lowercase())
                }
                None => expected
                    .split('/')
                    .any(|allowed| allowed == found || (allowed == "error" && found.starts_with("error:"))),
            };
            if !right {
                misses.push(format!(
                    "[{instance}] {}\n  expected {expected}, got {found}",
                    statements.join(" ;; ")
                ));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn a_failed_check_gives_the_weakest_constraint() {
    for (instance, question, weakest) in [
        ("pi", "'a | b ~ 'a.b + b.'a", "a != b"),
        ("pi", "'a<b> + 'c ~ 'c + 'a<d>", "b = d"),
        ("pi", "tau ~ 0", "false"),
        ("ether", "[on(a)]tau ~ tau", "on(a)"),
        ("fusion", "(| a = b |) ~ 0", "a = b"),
        ("values", "[x < 3]tau ~ [x < 4]tau", "x != 3"),
    ] {
        let mut session = Session::new();
        let replies = session.run(&format!(":instance {instance}\n:check {question}")).unwrap();
        let reply: Value = serde_json::from_str(replies[1].json()).unwrap();
        let found = reply["condition"].as_str().unwrap_or_else(|| panic!("{reply}"));
        for reply in
            session.run(&format!(":implies {found} => {weakest}\n:implies {weakest} => {found}")).unwrap()
        {
            assert_eq!(reply.verdict(), Some(psi_repl::Verdict::Yes), "{question}: {found}");
        }
    }
}

#[test]
fn a_hint_names_the_step_that_lost_the_proof_at_once() {
    let replies = Session::new().run(":bisim a.b + a.c ~ a.c + a.b\n:match L1 R1\n:hint").unwrap();
    common::assert_has(&replies[2].to_string(), "lost in goal 1, at :match L1 R1");
}

#[test]
fn a_constraint_that_only_replacing_an_alias_would_solve_gets_a_remark() {
    let question = ":instance applied\n:check (| w := a |) | tau ~ (| w := a |) under w = hash(x)";
    let replies = Session::new().run(question).unwrap();
    assert!(replies[1].json().contains("The constraint has no solution"), "{}", replies[1].json());
}
