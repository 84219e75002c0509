//! Times the release binary as a whole process: `cargo bench`.
//!
//! `docs/performance.md` lists the variables that add other tools and their models.

#[path = "../common/mod.rs"]
mod common;
mod compare;

use common::{Sandbox, cases, files, models};
use serde_json::Value;
use std::time::{Duration, Instant};

struct Measure {
    time: Duration,
    last: Value,
}

/// The median of `runs`.
fn measure(script: &str, runs: usize, json: bool) -> Measure {
    let sandbox = Sandbox::new();
    sandbox.write("job.psi", script);
    let timed = |_| {
        let start = Instant::now();
        let run = sandbox.run(&["job.psi", if json { "--json" } else { "--keep-going" }]);
        (start.elapsed(), run)
    };
    let mut times: Vec<_> = (0..runs).map(timed).collect();
    times.sort_by_key(|(time, _)| *time);
    let (time, run) = times.swap_remove(runs / 2);
    assert!(json || run.status == 0, "{}", run.err);
    Measure {
        time,
        last: run
            .out
            .lines()
            .last()
            .filter(|_| json)
            .map_or(Value::Null, |line| serde_json::from_str(line).unwrap()),
    }
}

fn report(work: &str, time: Duration, remark: &str) {
    println!("{work:<50} {:>9.1} ms  {remark}", time.as_secs_f64() * 1e3);
}

fn main() {
    report("start-up", measure(":instance pi", 21, false).time, "");
    report(":step on 100 parallel prefixes", measure(&models::parallel_prefixes(100), 11, false).time, "");
    report("  the same with --json", measure(&models::parallel_prefixes(100), 11, true).time, "");

    let listeners: String = (0..20).map(|index| format!(" | a?(x).'c{index}<x>")).collect();
    report(
        ":step on a sender with 20 listeners",
        measure(&format!(":instance broadcast\n:step 'a!<b>{listeners}"), 11, false).time,
        "",
    );

    for path in files("tests/cases", "tsv") {
        let text = std::fs::read_to_string(&path).unwrap();
        let definite = cases(&text).filter(|(_, expected, _)| !expected.contains("unknown"));
        let times = definite.map(|(instance, _, statements)| {
            measure(&format!(":instance {instance}\n{}", statements.join("\n")), 3, true).time
        });
        report(&format!("slowest of {}", path.file_name().unwrap().display()), times.max().unwrap(), "");
    }

    for cells in [6, 8, 10] {
        let Measure { time, last } = measure(&models::scheduler(cells), 3, true);
        assert_eq!(last["verdict"], "yes");
        let states = last["states"].as_f64().unwrap();
        report(
            &format!("scheduler with {cells} cells, weak"),
            time,
            &format!("{states} states, {:.0} µs each", time.as_secs_f64() * 1e6 / states),
        );
    }

    for (job, size, script) in models::GROWING {
        let [small, large] = [size, 10 * size].map(|size| measure(&script(size), 3, false).time);
        report(
            &format!("{size} {job}"),
            small,
            &format!("ten times as many take {:.1} times as long", large.as_secs_f64() / small.as_secs_f64()),
        );
    }

    if let (Ok(folder), Ok(released)) = (std::env::var("PSI_MODELS"), std::env::var("PSI_RELEASED")) {
        compare::with_release(&folder, &released);
    }
    if let Ok(script) = std::env::var("PSI_PHILOSOPHERS") {
        compare::with_spin(script.as_ref());
        compare::formula_with_deadlocks(script.as_ref());
    }
    if let Ok(folder) = std::env::var("PSI_AUT") {
        compare::with_merc(&folder);
        compare::traces_with_minimisation(&folder);
    }

    if let Ok(folder) = std::env::var("PSI_DPS") {
        compare::protocols(&folder);
    }

    let corpus = std::env::var("PSI_CORPUS").map(|folder| files(&folder, "pi")).unwrap_or_default();
    for stem in corpus.iter().filter_map(|path| path.to_str()?.strip_suffix(".1.pi")) {
        let Measure { time, last } =
            measure(&format!(":import {stem}.1.pi as L\n:import {stem}.2.pi as R\n:check L ~~. R"), 5, true);
        report(stem.rsplit('/').next().unwrap(), time, last["verdict"].as_str().unwrap_or("refused"));
    }
}
