//! Large jobs work, and past a limit the refusal is clear.

mod common;

use common::{Sandbox, assert_has, models};

#[test]
fn large_jobs_work() {
    for (job, size, script) in models::GROWING {
        let sandbox = Sandbox::new();
        sandbox.write("job.psi", format!(":set time 600\n{}", script(size)));
        let run = sandbox.run(&["job.psi"]);
        assert_eq!((run.status, run.err.as_str()), (0, ""), "{job}");
    }
}

#[test]
fn the_scheduler_meets_its_specification_and_the_kernel_agrees() {
    let sandbox = Sandbox::new();
    sandbox.write("scheduler.psi", models::scheduler(5) + ":recheck\n:expect not Ring ~~ S1_0\n");
    let run = sandbox.run(&["scheduler.psi"]);
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
    assert_has(&run.out, "The proof kernel accepts");
}

#[test]
fn long_tables_are_cut_and_say_how_to_see_the_rest() {
    let (sandbox, step) = (Sandbox::new(), models::parallel_prefixes(20));
    let cut = sandbox.run(&["-e", &step]).out;
    assert_has(&cut, "80 more; :set rows all");
    assert!(!cut.contains("\n120 "));
    assert_has(&sandbox.run(&["-e", ":set rows all", "-e", &step]).out, "\n120 ");
}

#[test]
fn past_a_limit_the_refusal_names_it() {
    let doubling: String =
        (0..40).map(|index| format!("agent D{index} = D{0} | D{0}\n", index + 1)).collect();
    for (script, limit) in [
        (format!(":step {}0{}", "(".repeat(100_000), ")".repeat(100_000)), "1000 levels of nesting"),
        (format!(":step {}0", "if true then ".repeat(50_000)), "levels of nesting"),
        (format!(":step {}0", "a.".repeat(100_000)), "60000 prefixes in a row"),
        (format!(":step {}0", "a|".repeat(600_000)), "symbols in a statement"),
        (format!(":step {}(a | 'a)", "!".repeat(200)), "limit of"),
        (" ".repeat(33 << 20), "32 MB"),
        (format!("{doubling}agent D40 = a\n:step D0"), "unguarded parts"),
        (":instance values\n:step 'a<9223372036854775807 + 1>".into(), "64 bits"),
        (format!(":instance values\nagent A(n) = tau.A(n * n)\n:step A(2)\n{}", "1\n".repeat(9)), "64 bits"),
        (
            format!(":instance tuples\nagent A(x) = tau.A(pair(x, x))\n:step A(a)\n{}", "1\n".repeat(20)),
            "10000 symbols in a term",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("job.psi", format!(":set time 600\n{script}"));
        let run = sandbox.run(&["job.psi"]);
        assert_eq!(run.status, 2, "{limit}");
        assert_has(&run.err, limit);
        assert!(run.err.len() < 2_000, "{limit}");
    }
}

/// No machine finishes this search, and only one limit is within reach, so speed does not decide the reason.
#[test]
fn a_search_names_the_limit_that_stopped_it() {
    for (option, reason) in [
        (":set states 100", "100 states"),
        (":set time 0.05", "time limit of 0.05 s"),
        (":set memory 1", "memory limit"),
    ] {
        let replies = Sandbox::new().replies(&[":set time 600", option, &models::simulated_chain(60)]);
        assert_eq!(replies[4]["verdict"], "unknown");
        assert_has(replies[4]["reason"].as_str().unwrap(), reason);
    }
}

/// Whether the growth is seen before the time is up depends on the machine. The reason must serve either way.
#[test]
fn a_search_of_agents_that_grow_names_its_limit_too() {
    let times = ["0.01", "0.05", "0.25", "1"].map(|time| (format!(":set time {time}"), "time limit"));
    for (option, reason) in times.into_iter().chain([(":set states 10".into(), "10 states")]) {
        let replies = Sandbox::new().replies(&[
            ":instance values",
            ":set smt off",
            "agent C(n, m) = [n < 100000000]t.C(n + 1, m + 2 * n + 1) + [m != n * n]bad + [n = 100000000]t.C(n, m)",
            &option,
            ":check C(0, 0) ~ !t",
        ]);
        assert_eq!(replies[4]["verdict"], "unknown");
        assert_has(replies[4]["reason"].as_str().unwrap(), reason);
    }
}

/// As on a teaching server. Each job must end in an answer or a refusal, never in an abort.
#[test]
#[cfg(target_os = "linux")]
fn a_cap_on_the_address_space_is_kept() {
    let chains: String = (0..20_000)
        .map(|index| format!("agent A{index} = a.A{0}\nagent B{index} = a.B{0}\n", index + 1))
        .collect();
    let jobs = [
        format!(":step {}c", "if a = b then ".repeat(5_000)),
        format!("agent A = {}0\n:step A\n:check A ~ A", "a.".repeat(59_000)),
        format!("{chains}agent A20000 = b\nagent B20000 = c\n:check A0 ~ B0"),
        format!(":step {}b", "a + ".repeat(400_000)),
        ":instance values\nagent C(n) = t.C(n + 1)\n:check C(0) ~ !t".into(),
        format!(":instance values\n:solve x = {}y", "y+".repeat(4_900)),
    ];
    for (kilobytes, job) in
        [500_000, 1_100_000].into_iter().flat_map(|cap| jobs.iter().map(move |job| (cap, job)))
    {
        let sandbox = Sandbox::new();
        let script = sandbox.write("job.psi", format!(":set time 5\n{job}"));
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            &format!("ulimit -v {kilobytes}; exec \"$0\" \"$1\""),
            env!("CARGO_BIN_EXE_psi-repl"),
        ]);
        let run = common::Run::of(shell.arg(script).env("HOME", sandbox.path("")), b"");
        assert!(run.status == 0 || (run.status == 2 && run.err.contains("limit")), "{}", run.err);
    }
}
