//! Seeded property tests, which need the crate's insides. `PSI_ROUNDS=100` runs a hundred times as many.

mod abstraction;
mod algebra;
mod correspondence;
mod generator;
mod logic;
mod naive;
mod nets;
mod partitions;
mod protocols;
mod shrinking;
mod solving;
mod spectrum;
mod syntax;
mod tampering;
mod unbounded;

use crate::calculus::{Agent, Constraint, Definitions, Program};
use crate::instance::Instance;
use crate::limits;
use crate::semantics::Calculus;
use crate::session::{Host, Session};
use crate::solver::{Smt, Solver};
use crate::syntax::{Command, Source, Statement, parse, statements};
use generator::Generator;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Duration;

/// Instances that reach what the prelude does not.
const OTHERS: [&str; 7] = [
    "instance hashed; function hash/1, join/2; assertion := by agents; end",
    "instance tuned; broadcast; function on/1; rule sends(on(F), F); rule sends(F, F) if name(F); rule hears(F, on(F)); rule hears(F, F); end",
    "instance stores; integers; assertion := by agents; end",
    "instance signed; function sign/2, open/2, pk/1, aenc/2, adec/2; equation open(sign(M, K), pk(K)) = M; \
     equation adec(aenc(M, pk(K)), K) = M; assertion := by agents; end",
    "instance bits; function zero/0, one/0, neg/1; reduce neg(zero) -> one; reduce neg(one) -> zero; end",
    "instance linked; predicate link/2; assertion link; rule A <-> A; rule A <-> B if link(A, B); \
     rule link(A, B) if link(B, A); rule link(A, C) if link(A, B), link(B, C); end",
    "instance alarm; predicate hot/1, wired/2, alarm/1; assertion hot, wired; rule alarm(A) if wired(A, B), hot(B); end",
];

/// An agent of the pi-calculus, for unit tests.
pub(crate) fn pi_agent(text: &str) -> Agent {
    agent(text, Session::new(Host::default()).instance())
}

/// Every prelude instance, and the others.
fn instances() -> Vec<Arc<Instance>> {
    let mut session = Session::new(Host::default());
    let prelude: Vec<String> =
        session.instance_names().iter().map(|name| format!(":instance {name}")).collect();
    let select = |text: &str| {
        assert!(session.execute(&Arc::new(Source::new("", text)), 0..text.len()).is_ok(), "{text}");
        session.instance().clone()
    };
    prelude.iter().map(String::as_str).chain(OTHERS).map(select).collect()
}

fn rounds(usual: usize) -> usize {
    usual * std::env::var("PSI_ROUNDS").ok().and_then(|text| text.parse().ok()).unwrap_or(1)
}

/// Calls `test` so many times in each instance, and returns how often it said that it had checked something.
fn for_each_instance(
    rounds: usize,
    test: impl Fn(&Solver, &mut Generator) -> usize + Sync,
) -> Vec<(String, usize)> {
    let scale = self::rounds(1);
    let wanted =
        |instance: &Arc<Instance>| std::env::var("PSI_INSTANCE").map_or(true, |name| instance.name == name);
    let run = |instance: Arc<Instance>| {
        let solver = Solver::new(instance.clone(), Smt { enabled: false, ..Smt::default() });
        let case = |seed: usize| {
            let run = || test(&solver, &mut Generator::new(&instance, seed as u64));
            if scale == 1 {
                run()
            } else {
                unless_slow(run).unwrap_or_else(|| {
                    println!("{}: seed {seed} is slow", instance.name);
                    0
                })
            }
        };
        let checked: usize = (0..rounds * scale).map(case).sum();
        (instance.name.to_string(), checked)
    };
    limits::on_large_stack(|| instances().into_iter().filter(wanted).map(run).collect())
}

/// A long run meets cases that would take for ever. Running out of time there is no failure.
fn unless_slow(case: impl FnOnce() -> usize) -> Option<usize> {
    limits::limit_memory(2048);
    limits::within(Duration::from_secs(3), || {
        match (catch_unwind(AssertUnwindSafe(case)), limits::checkpoint()) {
            (_, Err(_)) => None,
            (Ok(checked), _) => Some(checked),
            (Err(panic), _) => resume_unwind(panic),
        }
    })
}

/// Guards against a property that holds only because its cases were all skipped.
fn assert_exercised(counts: &[(String, usize)], least: usize) {
    println!("{counts:?}");
    assert!(counts.iter().all(|(_, count)| *count >= least), "too few cases were checked: {counts:?}");
}

fn command(text: &str, instance: &Instance) -> Command {
    match parse(text, 0..text.len(), instance) {
        Ok(Statement::Command(command)) => command,
        other => panic!("{text}\n{other:?}"),
    }
}

fn agent(text: &str, instance: &Instance) -> Agent {
    command(&format!(":show {text}"), instance).agents()[0].clone()
}

fn constraint(text: &str, instance: &Instance) -> Constraint {
    let Command::Solve(constraint) = command(&format!(":solve {text}"), instance) else { unreachable!() };
    constraint
}

/// The agents with `definitions`, which is a script of those.
fn link<const N: usize>(solver: &Solver, definitions: &str, agents: [&str; N]) -> (Calculus, [Agent; N]) {
    let instance = solver.instance.clone();
    let mut defined = Definitions::default();
    for span in statements(definitions) {
        let Ok(Statement::Define(definition)) = parse(definitions, span, &instance) else {
            panic!("{definitions}")
        };
        defined.define(definition).unwrap();
    }
    let agents = agents.map(|text| agent(text, &instance));
    let program = Program::link(&defined, &agents, instance.fixed_aliases()).unwrap();
    let agents = agents.map(|agent| program.resolve(&agent));
    (Calculus { instance, program: Arc::new(program) }, agents)
}
