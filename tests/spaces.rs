//! Explicit transition systems: files in and out, and searches that keep to their limits.

mod common;

use common::{Sandbox, assert_has, models};

fn labels(text: &str) -> Vec<&str> {
    let mut labels: Vec<&str> = text.lines().skip(1).map(|line| line.split('"').nth(1).unwrap()).collect();
    labels.sort_unstable();
    labels
}

#[test]
fn labels_survive_the_round_trip() {
    let sandbox = Sandbox::new();
    let original = "des (2, 6, 3)\n(2,\"r1(d1, true)\",0)\n(0,\"G !TRUE\",1)\n(1,\"tau\",2)\n\
        (1,\"'out\",1)\n(0,\"new\",0)\n(2,\"Up\",2)\n";
    sandbox.write("in.aut", original);
    let replies =
        sandbox.replies(&[":import in.aut as L", ":graph L out.aut", ":import out.aut as M", ":check L ~ M"]);
    assert_eq!((&replies[1]["states"], &replies[3]["verdict"]), (&3.into(), &"yes".into()));
    assert_eq!(labels(&sandbox.read("out.aut")), labels(original));
}

#[test]
fn an_agent_comes_back_from_its_file() {
    let agent = "(i.'m.é | m.\"a b\") \\ {m}";
    let statements = [
        ":instance ccs",
        &format!(":graph {agent} a.aut"),
        ":import a.aut as A",
        &format!(":check A ~ {agent}"),
    ];
    assert_eq!(Sandbox::new().replies(&statements)[3]["verdict"], "yes");
}

#[test]
fn a_damaged_file_is_refused_at_its_place() {
    for (text, line, message) in [
        ("des (0, 2, 2)\n(0,\"a\",1)\n", 1, "announces 2 transitions"),
        ("des (0, 1, 2)\n\n(0,\"a\",2)\n", 3, "no state 2"),
        ("des (0, 1, 2)\n(0,1)\n", 2, "(from, label, to)"),
        ("des (0, 1, 2)\n(0,\"a\",0 1/2 1)\n", 2, "probability"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("bad.aut", text);
        let error = &sandbox.replies(&[":import bad.aut"])[0]["error"];
        assert_has(error["message"].as_str().unwrap(), message);
        assert_eq!(error["line"], line, "{text}");
    }
}

#[test]
fn a_state_may_have_any_number_of_free_names() {
    let sandbox = Sandbox::new();
    let names: Vec<String> = (0..20_000).map(|index| format!("n{index}")).collect();
    let script = format!("agent A = 'a<{}>\n:expect a(x).[x = b]A ~ a(x).[b = x](A + A)", names.join(", "));
    sandbox.write("job.psi", script);
    let run = sandbox.run(&["job.psi"]);
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
}

#[test]
fn a_large_yes_has_passed_the_kernel() {
    let sandbox = Sandbox::new();
    sandbox.write("job.psi", models::scheduler(7));
    let reply = sandbox.run(&["--json", "job.psi"]).json().pop().unwrap();
    assert!(reply["triples"].as_u64() > Some(100) && reply["rechecked"] == true, "{reply}");
}

#[test]
fn an_unfolding_stops_at_each_limit() {
    let switches: Vec<String> = (0..40).map(|index| format!("S(a{index}, b{index})")).collect();
    for (setting, word) in
        [("states 1000", "1000 states"), ("time 1", "time limit"), ("memory 60", "memory limit")]
    {
        for command in [":size", ":minimize", ":deadlocks"] {
            let statements = [
                ":instance ccs",
                "S(a, b) = a.b.S(a, b)",
                ":set states 1000000000",
                &format!(":set {setting}"),
                &format!("{command} {}", switches.join(" | ")),
            ];
            assert_has(&Sandbox::new().replies(&statements)[4].to_string(), word);
        }
    }
}
