//! Arithmetic beyond the built-in procedure, with an SMT solver that is there, missing, slow or broken.
#![cfg(unix)]

mod common;

use common::{Run, Sandbox, assert_has};
use serde_json::Value;
use std::os::unix::fs::PermissionsExt;

/// An endless strip that has real points and no integer one.
const STRIP: &str = ":solve 27 <= 11 * (x - z) + 13 * (y - z) and 11 * (x - z) + 13 * (y - z) <= 45 \
                     and -10 <= 7 * (x - z) - 9 * (y - z) and 7 * (x - z) - 9 * (y - z) <= 4";

fn ask(sandbox: &Sandbox, path: &str, seconds: &str) -> Value {
    let arguments =
        ["--json", "-e", ":instance values", "-e", &format!(":set smt-time {seconds}"), "-e", STRIP];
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
