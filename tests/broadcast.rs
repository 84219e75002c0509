//! Broadcast in the real binary, and the Psi-calculi Workbench's files.

mod common;

use common::{Sandbox, assert_has, files};
use serde_json::Value;

fn broadcast(statements: &[&str]) -> Vec<Value> {
    Sandbox::new().replies(&[&[":instance broadcast"], statements].concat()).split_off(1)
}

fn listeners(count: usize) -> String {
    (1..=count).fold(":step 'a!<b>".into(), |text, index| format!("{text} | a?(x).'c{index}<x>"))
}

/// The replies to `statements` after importing `text`, and first that of the import.
fn importing(instance: &str, text: &str, statements: &[&str]) -> Vec<Value> {
    let sandbox = Sandbox::new();
    sandbox.write("model.psi", text);
    sandbox.replies(&[&[instance, ":import model.psi"], statements].concat()).split_off(1)
}

#[test]
fn all_listeners_come_first_and_the_others_are_folded() {
    let text = Sandbox::new().run(&["-e", ":instance broadcast", "-e", &listeners(2)]).out;
    assert_has(&text, "1  'a!<b>, heard by 2");
    assert_has(&text, "5 more in which other listeners hear");
    assert_eq!(broadcast(&[&listeners(30)])[0]["transitions"].as_array().unwrap().len(), 2);
}

#[test]
fn the_user_chooses_who_misses_it_and_a_saved_session_remembers() {
    let sandbox = Sandbox::new();
    let fired = sandbox
        .replies(&[":instance broadcast", &listeners(8), "1 without 2, 8", ":save work.psi"])
        .remove(2);
    assert_eq!(
        fired["agent"],
        "'c1<b> | a?(x).'c2<x> | 'c3<b> | 'c4<b> | 'c5<b> | 'c6<b> | 'c7<b> | a?(x).'c8<x>"
    );
    assert_eq!(sandbox.replies(&[":load work.psi", ":step"])[1]["agent"], fired["agent"]);
    assert_has(&broadcast(&[&listeners(2), "1 without 3"])[1]["error"].to_string(), "from 1 to 2");
}

#[test]
fn a_derivation_names_the_rules() {
    let text = Sandbox::new()
        .run(&["-e", ":instance broadcast", "-e", ":step (new a)('a!<b> | (a?(x) | a?(y)))", "-e", ":why 1"])
        .out;
    ["BrClose", "BrCom", "BrMerge", "BrOut", "BrIn"].into_iter().for_each(|rule| assert_has(&text, rule));
}

#[test]
fn a_cut_list_never_gives_a_yes() {
    let replies = broadcast(&[
        ":check !a?.'c ~. !a?.'c | a?.('c | 'c | 'c | 'c)",
        ":check !a?(x).'x ~ 0",
        ":check !a?(x) ~ !a?(x) | !a?(x)",
        ":deadlocks !a?(x).'x",
    ]);
    assert_eq!(
        replies.iter().map(|reply| reply["verdict"].as_str().unwrap()).collect::<Vec<_>>(),
        ["unknown", "no", "yes", "unknown"]
    );
    assert_has(
        &Sandbox::new().run(&["-e", ":instance broadcast", "-e", ":step !a?(x).'x"]).out,
        "cut at two copies",
    );
}

#[test]
fn formulas_tell_the_media_of_one_listener_apart() {
    let agent = "(| link(1, 3), link(2, 3) |) | 3?(x)";
    let questions = ["<1?(m)>true and not <4?(m)>true", "<-1?(?v)>true", "[-1?(?v), 2?(?v)]false"]
        .map(|formula| format!(":check {agent} |= {formula}"));
    let replies =
        Sandbox::new().replies(&[":instance wireless", &questions[0], &questions[1], &questions[2]]);
    assert!(replies[1..].iter().all(|reply| reply["verdict"] == "yes"), "{replies:#?}");
}

#[test]
fn a_medium_with_a_name_of_its_own_breaks_the_requisite() {
    let replies = Sandbox::new().replies(&[
        "instance loose; broadcast; predicate link/2; assertion link; rule hears(A, B) if link(A, B); end",
        ":laws",
        ":instance wireless",
        ":laws",
    ]);
    assert_eq!([&replies[1]["verdict"], &replies[3]["verdict"]], ["no", "yes"]);
}

#[test]
fn a_reduction_may_take_a_name_from_a_subject() {
    let pairs = "function pair/2, fst/1; reduce fst(pair(X, Y)) -> X";
    for rules in [
        format!("{pairs}; rule hears(K, M) if fst(K) = M"),
        format!("{pairs}; rule sends(M, K) if fst(K) = M"),
        "integers; function len/1, one/1; reduce len(one(X)) -> 1; rule sends(M, K) if len(K) > 0".into(),
    ] {
        let replies = Sandbox::new().replies(&[&format!("instance i; broadcast; {rules}; end"), ":laws"]);
        assert_ne!(replies[1]["verdict"], "yes", "{rules}");
    }
    let lawful = format!("instance i; broadcast; {pairs}; rule sends(pair(K, M), K); end");
    assert_eq!(Sandbox::new().replies(&[&lawful, ":laws"])[1]["verdict"], "yes");
}

#[test]
fn each_medium_of_a_sender_has_its_own_audience() {
    let replies = Sandbox::new().replies(&[
        "instance i; broadcast; function p/2; rule sends(p(M, N), M); rule sends(p(M, N), N); end",
        ":step (new a, b)('p(a, b)! | a?.'u | a?.'u | a?.'u | b?.'v | b?.'v | b?.'v)",
        ":fire 1",
        ":back",
        ":fire 2",
    ]);
    let mut heard = [2, 4].map(|index| {
        let agent = replies[index]["agent"].as_str().unwrap();
        ["'u", "'v"]
            .map(|output| agent.matches(output).count() - agent.matches(&format!("?.{output}")).count())
    });
    heard.sort_unstable();
    assert_eq!(heard, [[0, 3], [3, 0]]);
}

#[test]
fn a_channel_may_be_spelt_like_a_function() {
    for (clause, meant) in [
        ("A(hash, b) <= hash(x).'x<x>;", "a(y).'y<y>"),
        ("A(hash, x) <= 'x<x>.hash(x);", "'b<b>.a(y)"),
        ("A(a, b) <= 'a<hash(b)>.hash(b)(x).0;", "'a<hash(b)>.hash(b)(x)"),
    ] {
        let replies = importing(":instance crypto", clause, &[&format!(":check A(a, b) ~ {meant}")]);
        assert_eq!(replies[1]["verdict"], "yes", "{clause}: {replies:#?}");
    }
}

#[test]
fn the_instances_for_the_workbenchs_models_are_short_and_lawful() {
    for path in files("examples/workbench", "psi") {
        assert!(std::fs::read_to_string(&path).unwrap().lines().count() <= 15);
        assert_eq!(
            Sandbox::new().replies(&[&format!(":load {}", path.display()), ":laws"])[1]["verdict"],
            "yes",
            "{}",
            path.display()
        );
    }
}

#[test]
fn clauses_add_up_without_capturing() {
    let replies = importing(
        ":instance pi",
        "A(x) <= 'x<x>\nA(y) <= 'y<x>\nA(z, y) <= A<z> | Gone<y>",
        &[":check A(a, b) ~ 'a<a> + 'a<x>"],
    );
    assert_eq!(replies[1]["verdict"], "yes");
    ["is called A_1", "Gone has no clause", "x is free"]
        .into_iter()
        .for_each(|warning| assert_has(&replies[0]["warnings"].to_string(), warning));
}

#[test]
fn every_spelling_of_an_identifier_is_read() {
    let text = "A(tau, 0, 'p q') <= tau({*Z*}).'0<Z>.''p q'<tau>.'if'(\\u, v)v, u.'u<v>.0";
    let replies = importing(":instance pi", text, &[":check A(a, b, c) ~ a(z).'b<z>.'c<a>.n_if(v, u).'u<v>"]);
    assert_eq!(replies[1]["verdict"], "yes", "{replies:#?}");
    assert_has(
        &importing(":instance pi", "A(a) <= a(\\x)\"f(x)\".0;", &[])[0]["error"].to_string(),
        "matches no pattern",
    );
}

#[test]
fn a_missing_symbol_comes_with_a_declaration_that_serves() {
    let text = "A(c) <= 'c!<ERR, 1> . case \"Big(~c)\" : 'c<\"pair(c, _|_)\">;";
    let help = importing(":instance pi", text, &[])[0]["error"]["help"][0].as_str().unwrap().to_owned();
    let replies = importing(help.split_once(": ").unwrap().1, text, &[]);
    assert!(replies[0]["error"].is_null(), "{help}\n{}", replies[0]);
}

#[test]
fn a_capitalised_constant_is_the_instances_symbol() {
    let replies =
        importing("instance own; function err/0; end", "A(Ch) <= 'Ch<ERR>;", &[":check A(c) ~ 'c<err>"]);
    assert_eq!(replies[1]["verdict"], "yes");
}

#[test]
fn in_an_ether_equality_is_channel_equivalence() {
    let replies = importing(
        ":instance ether",
        "A(a, b) <= (| \"a, b\" |) | case \"a = b\" : *tau*;",
        &[":check A(a, b) ~ (| on(a), on(b) |) | tau"],
    );
    assert_eq!(replies[1]["verdict"], "yes", "{replies:#?}");
    assert_has(&replies[0]["warnings"].to_string(), "read as `<->`");
}

#[test]
fn the_questions_of_a_command_file_are_run() {
    let text = "A(a) <= *tau*.'a<a>\nsstep A<b>\nA<b> ~ 'b<b>\nA<b> ~s 'b<b>; 'b<b> <w A<b>\nwsstep A<b>";
    let replies =
        importing(":instance pi", text, &[":query 1", ":query 2", ":query 3", ":query 4", ":query 5"]);
    assert_eq!(replies[1]["transitions"][0]["kind"], "tau");
    assert_eq!([2, 3, 4].map(|index| &replies[index]["verdict"]), ["yes", "no", "yes"]);
    assert_has(&replies[5]["error"].to_string(), "wsstep");
}

#[test]
fn pifra_may_begin_with_its_main_agent_and_replicate_by_recursion() {
    let replies =
        importing(":instance pi", "P(c)\nP(a) = a(x).x'<x>.0 | P(a)", &[":check Main ~ !c(x).'x<x>"]);
    assert_eq!(replies[1]["verdict"], "yes", "{replies:#?}");
}
