//! Agents with infinitely many states: each yes against a search of the concrete semantics to a small depth.

use super::{Generator, constraint, instances, link, rounds};
use crate::bisim::{self, Inquiry, Kernel, Relation, Tally, Triple, Warrant};
use crate::calculus::{Action, Agent, Assertion, Constraint, Definitions, Name, Substitution, Term};
use crate::limits::{self, Decided};
use crate::semantics::concrete::{self, Timing};
use crate::semantics::{Calculus, Laws};
use crate::solver::{Smt, Solver};
use crate::space::{Budget, Key};
use std::time::Duration;

const SIGNS: [&str; 4] = ["~", "~.", "~~", "~~."];

fn solver(name: &str) -> Solver {
    let instance = instances().into_iter().find(|instance| instance.name == name).unwrap();
    Solver::new(instance, Smt { enabled: false, ..Smt::default() })
}

/// The naive twin: a game of a few rounds, with a few values for each input.
struct Bounded<'a> {
    calculus: &'a Calculus,
    weak: bool,
    values: Vec<Term>,
    /// Positions left to visit. When they run out, the defender is given the benefit of the doubt.
    fuel: usize,
}

impl Bounded<'_> {
    fn after(&self, agent: &Agent, action: &Action) -> Vec<Agent> {
        concrete::after(self.calculus, &Assertion::unit(), agent, action).unwrap()
    }

    /// `None` if there are too many.
    fn silently(&self, mut pending: Vec<Agent>) -> Option<Vec<Agent>> {
        let mut found = indexmap::IndexMap::new();
        while let Some(agent) = pending.pop().filter(|_| found.len() < 12) {
            let key = Key::of(self.calculus, &agent, &|_| true).ok()?.0;
            if found.insert(key, agent.clone()).is_none() && self.weak {
                pending.extend(self.after(&agent, &Action::Tau));
            }
        }
        (found.len() < 12).then(|| found.into_values().collect())
    }

    fn answers(&self, agent: &Agent, action: &Action) -> Option<Vec<Agent>> {
        let before = self.silently(vec![agent.clone()])?;
        if self.weak && *action == Action::Tau {
            return Some(before);
        }
        self.silently(before.iter().flat_map(|agent| self.after(agent, action)).collect())
    }

    fn differ(&mut self, left: &Agent, right: &Agent, depth: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        if depth == 0 || self.fuel == 0 || self.calculus.congruent(left, right) != Ok(false) {
            return false;
        }
        [(left, right), (right, left)].into_iter().any(|(attacker, defender)| {
            let steps = concrete::transitions(self.calculus, &Assertion::unit(), attacker, &[], Timing::Late)
                .unwrap();
            steps.into_iter().any(|step| {
                let received = if let Action::Input { variables, .. } = &step.action {
                    variables.clone()
                } else {
                    Vec::new()
                };
                self.values.clone().into_iter().take(if received.is_empty() { 1 } else { usize::MAX }).any(
                    |value| {
                        let sigma = Substitution::of(&received, &vec![value; received.len()]);
                        let (action, target) = (
                            self.calculus.substitute(&step.action.early(), &sigma).unwrap(),
                            self.calculus.substitute(&step.target, &sigma).unwrap(),
                        );
                        self.answers(defender, &action).is_some_and(|answers| {
                            answers.iter().all(|answer| self.differ(&target, answer, depth - 1))
                        })
                    },
                )
            })
        })
    }
}

fn differ(calculus: &Calculus, relation: Relation, [left, right]: [&Agent; 2], deepest: usize) -> bool {
    let numbers = [1, 0, 3].map(Term::Int).into_iter().filter(|_| calculus.instance.signature.integers);
    let values: Vec<Term> = numbers.chain(["a", "z"].map(|text| Name::new(text).into())).collect();
    let merged = Substitution::renaming(&[Name::new("b")], &[Name::new("a")]);
    [Substitution::default(), merged].iter().take(if relation.is_ground() { 1 } else { 2 }).any(|sigma| {
        let [left, right] = [left, right].map(|agent| calculus.substitute(agent, sigma).unwrap());
        let mut game = Bounded { calculus, weak: relation.is_weak(), values: values.clone(), fuel: 400 };
        (1..=deepest).any(|depth| game.differ(&left, &right, depth))
    })
}

fn pose(solver: &Solver, definitions: &str, [left, right]: [&str; 2], sign: &str) -> (Kernel, Triple) {
    let (calculus, agents) = link(solver, definitions, [left, right]);
    Kernel::pose(calculus, solver, Relation::written(sign), &Constraint::True, agents).unwrap()
}

/// By invariants and contexts alone.
fn is_proved(kernel: &Kernel, triple: &Triple) -> bool {
    matches!(
        limits::within(Duration::from_secs(3), || bisim::unbounded::decide(kernel, triple)),
        Ok(Some(bisim::unbounded::Finding::Proof(_)))
    )
}

/// Two agents that differ by a few rewritings, which mostly keep them equivalent. Each has a `!`.
fn replicated(solver: &Solver, seed: u64) -> [String; 2] {
    let mut generator = Generator::new(&solver.instance, seed);
    generator.replication = true;
    loop {
        let size = generator.random.usize(2..=5);
        match generator.twins(size, 20, true) {
            (left, right) if left == right => {}
            (left, right) if [&left, &right].iter().all(|own| own.replace("!=", "").contains('!')) => {
                return [left, right];
            }
            (left, right) => return [left, right].map(|own| format!("!{own}")),
        }
    }
}

#[test]
fn the_laws_keep_an_agent_what_it_is() {
    limits::on_large_stack(|| {
        for solver in ["pi", "values"].map(solver) {
            for seed in 0..rounds(40) as u64 {
                let (laws, sign) = [(Laws::Strong, "~"), (Laws::Expansion, "~~")][seed as usize % 2];
                let (calculus, [agent]) = link(&solver, "", [&replicated(&solver, seed)[1]]);
                let simple = calculus.simplified(&agent, laws).unwrap();
                assert!(
                    !differ(&calculus, Relation::written(sign), [&agent, &simple], 2),
                    "seed {seed}: {agent} {sign} {simple}"
                );
            }
        }
    });
}

#[test]
fn a_proof_up_to_context_survives_a_concrete_search() {
    let solver = solver("pi");
    let (mut proved, mut refuted) = (0, 0);
    limits::on_large_stack(|| {
        for seed in 0..rounds(100) as u64 {
            let ([left, right], sign) = (replicated(&solver, seed), SIGNS[seed as usize % 4]);
            let (kernel, triple) = pose(&solver, "", [&left, &right], sign);
            let (is_proved, differ) = (
                is_proved(&kernel, &triple),
                differ(&kernel.calculus, kernel.relation, [&triple.left, &triple.right], 3),
            );
            assert!(!(is_proved && differ), "seed {seed}: {left} {sign} {right}");
            (proved, refuted) = (proved + usize::from(is_proved), refuted + usize::from(differ));
        }
    });
    assert!(proved >= 20 && refuted >= 10, "{proved} proved, {refuted} refuted");
}

/// A counter `C(n)`, and `D(m)` with `m = scale * n + shift`, in which something may be off by one.
fn counters(random: &mut fastrand::Rng) -> (String, [String; 2]) {
    let (scale, shift) = (random.i32(1..=3), random.i32(0..=2));
    let (mut lefts, mut rights) = (Vec::new(), Vec::new());
    for _ in 0..random.usize(2..=4) {
        let mut slip = || i32::from(random.u32(0..5) == 0);
        let slips = [slip(), slip()];
        let (bound, step, test) =
            (random.i32(0..4), random.i32(-2..=2), ["<", ">", "=", ">="][random.usize(..4)]);
        let (left, right) = match random.bool() {
            true => {
                (format!("[n {test} {bound}]"), format!("[m {test} {}]", scale * bound + shift + slips[0]))
            }
            false => Default::default(),
        };
        let channel = ["a", "b", "'c"][random.usize(..3)];
        let next = format!("D(m + ({}))", scale * step + slips[1]);
        let (own, other) = match random.u32(0..6) {
            0 => (format!("'d<{scale} * n>.C(n + ({step}))"), format!("'d<m - {shift}>.{next}")),
            1 => (
                format!("e(x).[x > {bound}]C(n + x)"),
                format!("e(x).[x > {bound}]D(m + {scale} * x + {})", slips[1]),
            ),
            _ => (format!("{channel}.C(n + ({step}))"), format!("{channel}.{next}")),
        };
        lefts.push(left + &own);
        rights.push(right + &other);
    }
    random.shuffle(&mut rights);
    (
        format!("agent C(n) = {}\nagent D(m) = {}\n", lefts.join(" + "), rights.join(" + ")),
        ["C(0)".into(), format!("D({shift})")],
    )
}

#[test]
fn a_proof_by_invariants_survives_a_concrete_search() {
    let solver = solver("values");
    let (mut proved, mut refuted) = (0, 0);
    limits::on_large_stack(|| {
        for seed in 0..rounds(40) as u64 {
            let ((definitions, [left, right]), sign) =
                (counters(&mut fastrand::Rng::with_seed(seed)), ["~.", "~~."][seed as usize % 2]);
            let (kernel, triple) = pose(&solver, &definitions, [&left, &right], sign);
            let (is_proved, differ) = (
                is_proved(&kernel, &triple),
                differ(&kernel.calculus, kernel.relation, [&triple.left, &triple.right], 5),
            );
            assert!(!(is_proved && differ), "seed {seed}: {definitions}");
            (proved, refuted) = (proved + usize::from(is_proved), refuted + usize::from(differ));
        }
    });
    assert!(proved >= 8 && refuted >= 3, "{proved} proved, {refuted} refuted");
}

#[test]
fn linear_arithmetic_with_exists_agrees_with_counting() {
    limits::on_large_stack(compare_with_counting);
}

fn compare_with_counting() {
    let solver = solver("values");
    for seed in 0..rounds(60) as u64 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut row = || (random.i64(-4..=4), random.i64(-4..=4), random.i64(-6..=6), random.usize(..3));
        let rows = [row(), row(), row()];
        let holds = |x: i64, y: i64| {
            rows.iter()
                .all(|(a, b, c, test)| [a * x + b * y == *c, a * x + b * y <= *c, a * x + b * y != *c][*test])
        };
        let body = rows
            .map(|(a, b, c, test)| format!("({a}) * x + ({b}) * y {} ({c})", ["=", "<=", "!="][test]))
            .join(" and ");
        // With x so small, a witness is too.
        let lacking = (-5..=5).any(|x| !(-40..=40).any(|y| holds(x, y)));
        let question = format!("x >= -5 and x <= 5 and not (exists y)(int(y) and {body})");
        assert_eq!(solver.satisfiable(&constraint(&question, &solver.instance)), Ok(lacking), "{question}");
        let x = random.i64(-5..=5);
        let question = format!("{question} and x = ({x})");
        let lacking = !(-40..=40).any(|y| holds(x, y));
        assert_eq!(solver.satisfiable(&constraint(&question, &solver.instance)), Ok(lacking), "{question}");
    }
}

/// As `:check` would, with its usual time limit.
fn verdict(kernel: &Kernel, triple: &Triple) -> Decided<bool> {
    let tally = Tally::new(Budget::new(1_000_000, None));
    let inquiry =
        Inquiry { kernel, triple, definitions: &Definitions::default(), budget: &tally.limit, tally: &tally };
    limits::within(Duration::from_secs(15), || {
        Ok(inquiry.decide()?.as_ref().map(Warrant::confirm).is_ok_and(|outcome| outcome.is_ok()))
    })
}

/// The figure in `docs/performance.md`.
#[test]
#[ignore = "a measurement: it depends on the speed of the machine"]
fn share_of_unknowns() {
    let (solver, count) = (solver("pi"), rounds(400));
    let mut unknown = [0; 4];
    limits::on_large_stack(|| {
        for seed in 0..count {
            let ([left, right], sign) = (replicated(&solver, 1_000_000 + seed as u64), SIGNS[seed % 4]);
            let (kernel, triple) = pose(&solver, "", [&left, &right], sign);
            let found = verdict(&kernel, &triple);
            println!("{}\t{left} {sign} {right}", found.as_ref().map_or("unknown".into(), bool::to_string));
            unknown[seed % 4] += usize::from(found.is_err());
        }
    });
    println!("unknown of {} each for {SIGNS:?}: {unknown:?}", count / 4);
    assert!(unknown.iter().sum::<usize>() * 10 < count);
}
