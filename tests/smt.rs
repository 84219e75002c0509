//! Arithmetic beyond the built-in procedure, with an SMT solver that is there, missing, slow or broken.
#![cfg(unix)]

mod common;

use common::{Run, Sandbox, assert_has};
use serde_json::Value;
use std::os::unix::fs::PermissionsExt;

/// It has no solution, but only the product of two unknowns shows that.
const SQUARES: &str = ":solve x * x + y * y + z * z < 2 * x * y";

fn ask(sandbox: &Sandbox, path: &str, seconds: &str) -> Value {
    let arguments =
        ["--json", "-e", ":instance values", "-e", &format!(":set smt-time {seconds}"), "-e", SQUARES];
    Run::of(sandbox.command().env("PATH", path).args(arguments), b"").json().remove(2)
}

#[test]
fn a_solver_that_fails_gives_unknown_with_the_reason() {
    for (script, seconds, reason) in [
        (None, "30", "no SMT solver"),
        (Some("exec /bin/sleep 600"), "0.2", "time limit"),
        (Some("kill -9 $$"), "30", "stopped without an answer"),
        (Some("echo unknown"), "30", "could not decide"),
        (Some("echo sat; echo '((v0 1) (v1 1) (v2 1))'"), "30", "do not satisfy"),
    ] {
        let sandbox = Sandbox::new();
        if let Some(script) = script {
            let body = sandbox.write("z3", format!("#!/bin/sh\n{script}\n"));
            std::fs::set_permissions(&body, PermissionsExt::from_mode(0o755)).unwrap();
        }
        let reply = ask(&sandbox, sandbox.path("").to_str().unwrap(), seconds);
        assert_eq!(reply["verdict"], "unknown");
        assert_has(reply["reason"].as_str().unwrap(), reason);
    }
}

#[test]
fn a_solver_is_told_when_to_stop_by_itself() {
    for (program, limit) in [("z3", "-T:8"), ("cvc5", "--tlimit=8000")] {
        let sandbox = Sandbox::new();
        let body = sandbox.write(program, "#!/bin/sh\necho \"$@\" > arguments\necho unsat\n");
        std::fs::set_permissions(&body, PermissionsExt::from_mode(0o755)).unwrap();
        assert_eq!(ask(&sandbox, sandbox.path("").to_str().unwrap(), "7")["verdict"], "no");
        assert_has(&sandbox.read("arguments"), limit);
    }
}

#[test]
#[ignore = "needs z3 or cvc5; .ci/run installs z3 and runs it"]
fn an_installed_solver_decides_it() {
    assert_eq!(ask(&Sandbox::new(), &std::env::var("PATH").unwrap(), "30")["verdict"], "no");
}

#[test]
#[ignore = "needs z3; .ci/run installs it and runs this"]
fn z3_finds_an_invariant_beyond_the_built_in_kinds() {
    let script = [
        ":instance values",
        "agent U(n, m, k) = a.U(n + 1, m + 2, k) + b.U(n + 1, m + 3, k) + [m > 3 * n]bad + [m > 3 * n + k]bad",
        "agent V = a.V + b.V",
        ":check U(0, 0, 0) ~. V",
    ];
    let arguments: Vec<&str> =
        ["--json"].into_iter().chain(script.into_iter().flat_map(|line| ["-e", line])).collect();
    let run =
        Run::of(Sandbox::new().command().env("PATH", std::env::var("PATH").unwrap()).args(arguments), b"");
    assert_eq!(run.json()[3]["verdict"], "yes");
}
