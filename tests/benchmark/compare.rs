//! The product beside its last release, Spin and `merc_reduction`, all in one run.

use crate::common::{Sandbox, files};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const OURS: &str = env!("CARGO_BIN_EXE_psi-repl");

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
    finished: bool,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let note = if self.finished { "" } else { ", no answer" };
        write!(out, "{:.0} ms, {:.0} MB{note}", self.seconds * 1e3, self.megabytes)
    }
}

/// The median of five runs, or a single one if it takes seconds.
fn cost(sandbox: &Sandbox, words: &[&str]) -> Cost {
    let mut runs: Vec<Cost> = Vec::new();
    while runs.len() < 5 && runs.iter().all(|run| run.seconds < 2.0) {
        let (mut command, start) = (Command::new("time"), Instant::now());
        command.args(["-f", "%M", "-o", "memory"]).args(words).current_dir(sandbox.path(""));
        let output = command.stdin(Stdio::null()).output().expect("GNU time is needed");
        let seconds = start.elapsed().as_secs_f64();
        let kilobytes: f64 = sandbox.read("memory").lines().last().unwrap().parse().unwrap();
        let finished =
            output.status.success() && !String::from_utf8_lossy(&output.stdout).contains("unknown");
        runs.push(Cost { seconds, megabytes: kilobytes / 1024.0, finished });
    }
    runs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    runs[runs.len() / 2]
}

fn row(work: &str, ours: Cost, name: &str, other: Cost) {
    assert!(ours.finished, "{work}");
    println!(
        "{work:<22} {:<18} {name}: {:<28} ratio {:.3}",
        ours.to_string(),
        other.to_string(),
        ours.seconds / other.seconds
    );
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// `script` defines the philosophers as `Table`, and its last line searches for their deadlock.
pub fn formula_with_deadlocks(script: &Path) {
    let (sandbox, whole) = (Sandbox::new(), std::fs::read_to_string(script).unwrap());
    sandbox.write("live.psi", whole.replace(":deadlocks Table", ":check Table |= always <->true"));
    row(
        "always <->true",
        cost(&sandbox, &[OURS, "live.psi"]),
        ":deadlocks",
        cost(&sandbox, &[OURS, text(script)]),
    );
}

/// Each transition system of `folder` against its weak minimisation, by weak traces.
pub fn traces_with_minimisation(folder: &str) {
    let sandbox = Sandbox::new();
    for file in files(folder, "aut") {
        let import = format!(":import {} as L", text(&file));
        sandbox.run(&["-e", &import, "-e", ":minimize ~~ L as M", "-e", ":graph! M minimal.aut"]);
        let words = [OURS, "-e", &import, "-e", ":import minimal.aut as R", "-e", ":expect L ~~_trace R"];
        println!(
            "{:<22} weak traces against its minimisation: {}",
            file.file_stem().unwrap().display(),
            cost(&sandbox, &words)
        );
    }
}

/// The first two questions of each `.dps` file of `folder`. Those with one session are asked with `~~.` too.
pub fn protocols(folder: &str) {
    let sandbox = Sandbox::new();
    for file in files(folder, "dps") {
        let (import, name) =
            (format!(":import {}", text(&file)), file.file_stem().unwrap().display().to_string());
        for reply in &sandbox.replies(&[&import, ":query 1", ":query 2"])[1..] {
            let Some(command) = reply["command"].as_str() else { continue };
            let ask = |command: &str| cost(&sandbox, &[OURS, "-e", &import, "-e", command]);
            let bisimilarity = if name.replace('-', "").contains("1session") && !name.contains("11session") {
                format!("~~. {}", ask(&command.replace("._trace", ".")))
            } else {
                String::new()
            };
            println!(
                "{name:<44} {:<4} {:<16} {bisimilarity}",
                reply["verdict"].as_str().unwrap(),
                ask(command).to_string()
            );
        }
    }
}

/// Each script of `folder`, with this build and with the binary `released`.
pub fn with_release(folder: &str, released: &str) {
    let sandbox = Sandbox::new();
    for script in files(folder, "psi") {
        let [ours, theirs] =
            [OURS, released].map(|binary| cost(&sandbox, &[binary, "-e", ":set time 60", text(&script)]));
        row(script.file_stem().unwrap().to_str().unwrap(), ours, "released", theirs);
    }
}

/// `script` looks for the deadlock of ten philosophers. Spin's time leaves out compiling its verifier.
pub fn with_spin(script: &Path) {
    let sandbox = Sandbox::new();
    sandbox.write("model.pml", include_str!("philosophers.pml"));
    let build =
        "spin -o3 -a model.pml && cc -O2 -w -DSAFETY -DNOREDUCE -o pan pan.c && ./pan -E -m200000 -w19";
    let output = Command::new("sh").args(["-c", build]).current_dir(sandbox.path("")).output().unwrap();
    crate::common::assert_has(&String::from_utf8_lossy(&output.stdout), "154450 states, stored");
    row(
        "philosophers 10",
        cost(&sandbox, &[OURS, text(script)]),
        "Spin",
        cost(&sandbox, &["./pan", "-E", "-m200000", "-w19"]),
    );
}

/// The same system with other numbers for its states, and its lines in another order.
fn shuffled(text: &str) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut lines = text.lines().map(|line| {
        let (first, rest) =
            line.trim().trim_start_matches("des").trim().trim_matches(['(', ')']).split_once(',').unwrap();
        let (middle, last) = rest.rsplit_once(',').unwrap();
        (first.trim().parse::<usize>().unwrap(), middle, last.trim().parse::<usize>().unwrap())
    });
    let (initial, edges, states) = lines.next().unwrap();
    let mut numbers: Vec<usize> = (0..states).collect();
    random.shuffle(&mut numbers);
    let mut lines: Vec<String> =
        lines.map(|(from, label, to)| format!("({},{label}, {})\n", numbers[from], numbers[to])).collect();
    random.shuffle(&mut lines);
    format!("des ({},{edges}, {states})\n{}", numbers[initial], lines.concat())
}

/// Each `.aut` file of `folder` against a shuffled copy, from reading the files to the verdict.
pub fn with_merc(folder: &str) {
    let (sandbox, target) = (Sandbox::new(), concat!(env!("CARGO_TARGET_TMPDIR"), "/merc"));
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/benchmark/merc/Cargo.toml");
    let build = ["build", "--quiet", "--release", "--manifest-path", manifest, "--target-dir", target];
    assert!(Command::new(env!("CARGO")).args(build).status().unwrap().success());
    let merc = format!("{target}/release/merc-baseline");
    for file in files(folder, "aut") {
        let system = std::fs::read_to_string(&file).unwrap();
        sandbox.write("right.aut", shuffled(&system));
        sandbox.write("left.aut", system);
        for (strength, sign) in [("strong", "~."), ("weak", "~~.")] {
            sandbox.write(
                "job.psi",
                format!(":import left.aut as L\n:import right.aut as R\n:expect L {sign} R"),
            );
            let work = format!("{} {strength}", file.file_stem().unwrap().display());
            row(
                &work,
                cost(&sandbox, &[OURS, "job.psi"]),
                "merc",
                cost(&sandbox, &[&merc, strength, "left.aut", "right.aut"]),
            );
        }
    }
}
