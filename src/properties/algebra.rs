//! The verdicts agree with each other, as those of the concrete definition must. No reference is needed.

use super::generator::Generator;
use super::{assert_exercised, for_each_instance, shrinking};
use crate::calculus::Predicate;
use crate::instance::{Asserter, Instance};
use crate::session::{Host, Reply, Session};
use crate::solver::Solver;
use crate::syntax::Source;
use std::sync::Arc;

/// Asks as a user would, so that a yes has passed the kernel.
pub(super) struct Oracle(Session);

impl Oracle {
    pub fn new(instance: &Instance) -> Self {
        let mut oracle = Self(Session::new(Host::default()));
        for statement in [&instance.to_string(), ":set smt off", ":set states 150"] {
            oracle.run(statement);
        }
        oracle
    }

    pub fn reply(&mut self, text: &str) -> Option<Reply> {
        self.0.execute(&Arc::new(Source::new("", text)), 0..text.len()).ok()
    }

    pub fn run(&mut self, text: &str) -> Option<bool> {
        let verdict = self.reply(text)?.verdict()?;
        assert!(!matches!(verdict, Err(crate::limits::Unknown::Disagreement(_))), "{text}\n{verdict:?}");
        verdict.ok()
    }

    /// As a test, which looks for no formula.
    pub fn check(&mut self, left: &str, sign: &str, right: &str) -> Option<bool> {
        self.run(&format!(":expect not {left} {sign} {right}"))
    }
}

const SIGNS: [&str; 8] = ["~", "~.", "~~", "~~.", "<~", "<~.", "<~~", "<~~."];

/// `law` says whether it is kept, or `None` if it says nothing of these agents. A breach is shrunk first.
pub(super) fn keeps<const N: usize>(
    solver: &Solver,
    agents: [String; N],
    name: &str,
    law: impl Fn(&mut Oracle, &[String; N]) -> Option<bool>,
) -> usize {
    let mut oracle = Oracle::new(&solver.instance);
    let kept = law(&mut oracle, &agents);
    if kept == Some(false) {
        let smallest =
            shrinking::shrink(&solver.instance, agents, |agents| law(&mut oracle, agents) == Some(false));
        panic!("{}: {name} fails for {smallest:#?}", solver.instance.name);
    }
    usize::from(kept.is_some())
}

#[test]
fn bisimilarity_is_symmetric() {
    let counts = for_each_instance(12, |solver, generator| {
        let sign = generator.pick(&SIGNS[..4]);
        keeps(solver, generator.awkward_family(), &format!("symmetry of {sign}"), |oracle, [p, q]| {
            Some(oracle.check(p, sign, q)? == oracle.check(q, sign, p)?)
        })
    });
    assert_exercised(&counts, 5);
}

#[test]
fn each_relation_is_transitive() {
    let counts = for_each_instance(60, |solver, generator| {
        let sign = generator.pick(&SIGNS);
        keeps(solver, generator.awkward_family(), &format!("transitivity of {sign}"), |oracle, [q, p, r]| {
            (oracle.check(p, sign, q)? && oracle.check(q, sign, r)?).then(|| oracle.check(p, sign, r))?
        })
    });
    assert_exercised(&counts, 3);
}

#[test]
fn a_finer_relation_implies_a_coarser_one() {
    let counts = for_each_instance(15, |solver, generator| {
        let finer = generator.pick(&SIGNS[..7]);
        let has = |sign: &str, part: &str| sign.contains(part) || !finer.contains(part);
        let coarser: Vec<&str> = SIGNS
            .into_iter()
            .filter(|sign| *sign != finer && ["<", "~~", "."].iter().all(|part| has(sign, part)))
            .collect();
        let coarser = generator.pick(&coarser);
        keeps(solver, generator.awkward_family(), &format!("{finer} within {coarser}"), |oracle, [p, q]| {
            oracle.check(p, finer, q)?.then(|| oracle.check(p, coarser, q))?
        })
    });
    assert_exercised(&counts, 3);
}

/// An agent to run beside others. It asserts only what the observer could, since `by agents` gives up the rest.
fn neighbour(instance: &Instance, generator: &mut Generator) -> String {
    let facts: Vec<String> = (0..2).filter_map(|_| generator.fact(Asserter::Anyone)).collect();
    match generator.random.u32(0..3) {
        0 if instance.signature.integers && instance.observer_asserts(Predicate::Assign) => {
            format!(
                "(| n := {} + {}, n := {} |)",
                generator.name(),
                generator.term(0),
                generator.random.i32(0..4)
            )
        }
        0 | 1 if !facts.is_empty() => format!("{}(| {} |)", generator.pick(&["", "tau."]), facts.join(", ")),
        _ => format!("('{}<{}> | {}(x).'x)", generator.name(), generator.term(1), generator.name()),
    }
}

#[test]
fn strong_bisimilarity_is_a_congruence() {
    let counts = for_each_instance(90, |solver, generator| {
        let ([p, q], r) = (generator.awkward_family(), neighbour(&solver.instance, generator));
        let (name, other) = (generator.name(), generator.name());
        let front = generator.pick(&[
            "".into(),
            "".into(),
            format!("(new {name})"),
            // Where names are constants, an input that binds one turns it into a variable.
            if solver.instance.signature.distinct { "tau.".into() } else { format!("{other}({name}).") },
            format!("'{name}<{other}>."),
        ]);
        keeps(solver, [p, q, r], &format!("congruence for {front}(_ | R)"), |oracle, [p, q, r]| {
            let placed = |agent: &str| {
                if front.is_empty() { format!("({agent}) | {r}") } else { format!("{front}({agent})") }
            };
            oracle.check(p, "~", q)?.then(|| oracle.check(&placed(p), "~", &placed(q)))?
        })
    });
    assert_exercised(&counts, 4);
}
