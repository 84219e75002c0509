//! The search for protocols against its twins: without reduction, as a game, and the general checker with either solver.

use super::{link, rounds};
use crate::bisim::{Analysis, Checker, Inquiry, Kernel, Method, Relation, Tally, Triple, Verdict};
use crate::calculus::{Constraint, Definitions};
use crate::limits::{self, Unknown};
use crate::session::{Host, Session};
use crate::solver::{Smt, Solver};
use crate::space::Budget;
use crate::syntax::Source;
use std::sync::Arc;

const APPLIED: &str = "instance own extends applied; private function key/1; end";
const EQUATIONS: &str = "instance own; published outputs; function senc/2, sdec/2, hash/1, key/1, pair/2, fst/1, snd/1; \
    equation sdec(senc(M, K), K) = M; equation fst(pair(M, N)) = M; equation snd(pair(M, N)) = N; end";

/// Outputs are seen as they are written.
const WRITTEN: &str = "instance own; assertion := by agents; function senc/2, sdec/2, hash/1, key/1, pair/2, fst/1, snd/1; \
    equation sdec(senc(M, K), K) = M; equation fst(pair(M, N)) = M; equation snd(pair(M, N)) = N; end";

/// Where the two agents differ, each has one of a pair.
type Twins = [String; 2];

struct Protocols {
    random: fastrand::Rng,
    has_destructors: bool,
    publishes: bool,
    /// Threads may share channels, choose, and talk in private.
    is_free: bool,
    variables: usize,
}

fn both(front: &str, twins: Twins, back: &str) -> Twins {
    twins.map(|own| format!("{front}{own}{back}"))
}

impl Protocols {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(0..100) < percent
    }

    fn atom(&mut self, known: &[String]) -> String {
        match self.random.usize(..10) {
            0..5 if !known.is_empty() => known[self.random.usize(..known.len())].clone(),
            place => ["k", "m", "n", "a"][place % 4].into(),
        }
    }

    fn term(&mut self, known: &[String], depth: usize) -> String {
        if depth == 0 || self.chance(30) {
            return self.atom(known);
        }
        let (inner, key) = (self.term(known, depth - 1), self.atom(known));
        match self.random.u32(0..10) {
            0..5 => format!("senc({inner}, {key})"),
            5 => format!("hash({inner})"),
            6 => format!("key({inner})"),
            7 if self.has_destructors => format!("aenc({inner}, pk({key}))"),
            _ => format!("{}({inner}, {key})", if self.has_destructors { "" } else { "pair" }),
        }
    }

    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("x{}", self.variables)
    }

    /// The start of a test of what was last received, and the variable that it binds.
    fn test(&mut self, known: &[String]) -> (String, Option<String>) {
        let (last, key, other, bound) = (
            known[known.len() - 1].clone(),
            self.atom(&known[..known.len() - 1]),
            self.term(&known[..known.len() - 1], 1),
            self.variable(),
        );
        match self.random.u32(0..8) {
            0..3 => (format!("if {last} = {other} then "), None),
            3 => (format!("if sdec({last}, {key}) = {other} then "), None),
            4 if self.has_destructors => (format!("let (={other}, {bound}) = {last} in "), Some(bound)),
            5 if self.has_destructors => (format!("let {bound} = adec({last}, {key}) in "), Some(bound)),
            _ if !self.publishes => (format!("if fst({last}) = {key} then "), None),
            _ => (format!("let {bound} = sdec({last}, {key}) in "), Some(bound)),
        }
    }

    /// One that `differs` ends in outputs that the observer may be able to tell apart.
    fn thread(&mut self, channel: &str, known: &[String], length: usize, differs: bool) -> Twins {
        let own = if self.is_free && self.chance(25) { ["c0", "p"][self.random.usize(..2)] } else { channel };
        let with = |name: Option<String>| known.iter().cloned().chain(name).collect::<Vec<String>>();
        match self.random.u32(0..10) {
            _ if length == 0 => {
                let (left, right) = (self.term(known, 2), self.term(known, 2));
                let key = self.atom(&[]);
                match (differs, self.chance(50)) {
                    (true, true) => {
                        [format!("'{own}<senc({left}, {key})>"), format!("'{own}<senc({right}, {key})>")]
                    }
                    (true, false) => [format!("'{own}<a>"), format!("'{own}<b>")],
                    (false, _) => both("", [left.clone(), left], ">").map(|sent| format!("'{own}<{sent}")),
                }
            }
            0..3 => both(
                &format!("'{own}<{}>.", self.term(known, 2)),
                self.thread(channel, known, length - 1, differs),
                "",
            ),
            3 if self.is_free => {
                let ([left, right], [other, _]) =
                    (self.thread(channel, known, length - 1, differs), self.thread(channel, known, 0, false));
                let silent = if self.chance(50) { "tau." } else { "" };
                [format!("({left} + {silent}{other})"), format!("({silent}{other} + {right})")]
            }
            _ => {
                let variable = self.variable();
                let known = with(Some(variable.clone()));
                if self.chance(if differs { 10 } else { 35 }) {
                    return both(
                        &format!("{own}({variable})."),
                        self.thread(channel, &known, length - 1, differs),
                        "",
                    );
                }
                let (test, bound) = self.test(&known);
                let otherwise = if self.chance(20) {
                    format!(" else {}", self.thread(channel, &known, 0, false)[0])
                } else {
                    String::new()
                };
                let next = self.thread(
                    channel,
                    &known.iter().cloned().chain(bound).collect::<Vec<_>>(),
                    length - 1,
                    differs,
                );
                both(&format!("{own}({variable}).({test}("), next, &format!("){otherwise})"))
            }
        }
    }

    fn agents(&mut self, threads: usize, length: usize) -> Twins {
        let special = self.random.usize(..threads);
        let thread = |index: usize| {
            let length = self.random.usize(usize::from(index == special)..=length);
            self.thread(&format!("c{index}"), &[], length, index == special)
        };
        let threads: Vec<Twins> = (0..threads).map(thread).collect();
        [0, 1].map(|side| {
            format!(
                "(new k, m, n, p)({})",
                threads.iter().map(|twins| twins[side].as_str()).collect::<Vec<_>>().join(" | ")
            )
        })
    }
}

fn solver(declaration: &str) -> Solver {
    let mut session = Session::new(Host::default());
    assert!(session.execute(&Arc::new(Source::new("", declaration)), 0..declaration.len()).is_ok());
    Solver::new(session.instance().clone(), Smt { enabled: false, ..Smt::default() })
}

fn pose(solver: &Solver, [left, right]: &Twins, sign: &str) -> (Kernel, Triple) {
    let (calculus, agents) = link(solver, "", [left, right]);
    Kernel::pose(calculus, solver, Relation::written(sign), &Constraint::True, agents).unwrap()
}

/// `None` if it takes more than so many `states`.
fn analysed(solver: &Solver, agents: &Twins, sign: &str, method: Method, states: usize) -> Option<bool> {
    let ((kernel, triple), tally) = (pose(solver, agents, sign), Tally::new(Budget::new(states, None)));
    match (Inquiry {
        kernel: &kernel,
        triple: &triple,
        definitions: &Definitions::default(),
        budget: &tally.limit,
        tally: &tally,
    })
    .analyse_protocol(method)
    {
        Ok(Some(analysis)) => Some(matches!(analysis, Analysis::Holds(..))),
        Err(Unknown::Limit(_)) => None,
        Ok(None) => panic!("{agents:#?} is not taken"),
        Err(unknown) => panic!("{agents:#?}\n{unknown}"),
    }
}

/// Both verdicts must come up often.
fn compare(count: usize, compare: impl Fn(u64) -> Option<bool> + Sync) {
    let verdicts: Vec<bool> =
        limits::on_large_stack(|| (0..rounds(count) as u64).filter_map(&compare).collect());
    let related = verdicts.iter().filter(|verdict| **verdict).count();
    println!("{related} of {} are related", verdicts.len());
    assert!(
        related.min(verdicts.len() - related) >= count / 10,
        "{related} of {} are related",
        verdicts.len()
    );
}

fn protocols(solver: &Solver, seed: u64, is_free: bool) -> Protocols {
    Protocols {
        random: fastrand::Rng::with_seed(seed),
        has_destructors: solver.instance.signature.is_applied(),
        publishes: solver.instance.signature.published,
        is_free,
        variables: 0,
    }
}

#[test]
fn reduction_changes_no_verdict() {
    for solver in [APPLIED, EQUATIONS].map(solver) {
        compare(300, |seed| {
            let agents = protocols(&solver, seed, false).agents(2 + seed as usize % 3, 2);
            let plain = analysed(&solver, &agents, "~~._trace", Method::Plain, 3_000)?;
            assert_eq!(
                analysed(&solver, &agents, "~~._trace", Method::Reduced, 30_000),
                Some(plain),
                "seed {seed}: {agents:#?}"
            );
            Some(plain)
        });
    }
}

#[test]
fn determinate_agents_with_the_same_traces_are_bisimilar() {
    let solver = solver(APPLIED);
    compare(100, |seed| {
        let agents = protocols(&solver, seed, false).agents(2, 2);
        let bisimilar = analysed(&solver, &agents, "~.", Method::Plain, 3_000)?;
        assert_eq!(
            analysed(&solver, &agents, "~~._trace", Method::Reduced, 30_000),
            Some(bisimilar),
            "seed {seed}: {agents:#?}"
        );
        Some(bisimilar)
    });
}

/// With equations, the twin is the general solver, which shares no code with `knowledge`. It cannot decide spellings.
#[test]
fn the_general_checker_agrees() {
    let [applied, equations, written] = [APPLIED, EQUATIONS, WRITTEN].map(solver);
    for (solver, twin, count) in
        [(&applied, &applied, 60), (&equations, &equations.without_knowledge(), 40), (&written, &written, 60)]
    {
        compare(count, |seed| {
            let (agents, sign) = (
                protocols(solver, seed, true).agents(1 + seed as usize % 2, 2 - seed as usize % 2),
                ["~.", "~~.", "~~"][seed as usize % 3],
            );
            let (kernel, triple) = pose(twin, &agents, sign);
            let general = match Checker::new(kernel, Budget::new(60, None)).try_for(
                std::time::Duration::from_secs(1),
                60,
                &triple,
            ) {
                Verdict::Related(_) => true,
                Verdict::Unrelated(_) => false,
                Verdict::Unknown(Unknown::Disagreement(reason)) => {
                    panic!("seed {seed}: {agents:#?}\n{reason}")
                }
                Verdict::Unknown(unknown) => {
                    println!("seed {seed}: {unknown}");
                    return None;
                }
            };
            assert_eq!(
                analysed(solver, &agents, sign, Method::Reduced, 30_000),
                Some(general),
                "seed {seed}: {sign} {agents:#?}"
            );
            Some(general)
        });
    }
}

impl Protocols {
    /// Threads that are written along one run, which ends in `'bad` on the left alone. A test may come long after its input.
    fn planted(&mut self) -> Twins {
        let count = self.random.usize(2..=4);
        let (mut threads, mut received) =
            (vec![String::new(); count], vec![Vec::<(String, String)>::new(); count]);
        let (mut sent, mut last) = (vec!["a".to_owned()], 0);
        for _ in 0..self.random.usize(3..=6) {
            last = self.random.usize(..count);
            let place = if self.chance(50) { sent.len() - 1 } else { self.random.usize(..sent.len()) };
            let variable = self.variable();
            threads[last] += &format!("c{last}({variable}).");
            received[last].push((variable, sent[place].clone()));
            let known: Vec<String> = received[last].iter().map(|(variable, _)| variable.clone()).collect();
            for _ in 0..self.random.usize(..3) {
                let term = self.term(&known, 1);
                threads[last] += &format!("'c{last}<{term}>.");
                sent.push(
                    received[last].iter().fold(term, |term, (variable, value)| term.replace(variable, value)),
                );
            }
            for (variable, value) in received[last].clone() {
                threads[last] +=
                    &if self.chance(25) { format!("[{variable} = {value}]") } else { String::new() };
            }
        }
        received[last]
            .iter()
            .for_each(|(variable, value)| threads[last] += &format!("[{variable} = {value}]"));
        threads[last] += "@";
        self.random.shuffle(&mut threads);
        let whole = format!("(new k, m, n)({}0)", threads.join("0 | "));
        ["'bad.", ""].map(|end| whole.replace('@', end))
    }

    /// Prefixes on the `channels`, each once, in series or side by side.
    fn arranged(&mut self, channels: &[&str]) -> String {
        match channels {
            [] => "0".into(),
            [first, rest @ ..] if rest.is_empty() || self.chance(50) => {
                format!("{first}.{}", self.arranged(rest))
            }
            _ => {
                let (front, back) = channels.split_at(self.random.usize(1..channels.len()));
                format!("({} | {})", self.arranged(front), self.arranged(back))
            }
        }
    }
}

#[test]
fn reduction_finds_a_planted_attack() {
    let solver = solver(APPLIED);
    limits::on_large_stack(|| {
        for seed in 0..rounds(600) as u64 {
            let agents = protocols(&solver, seed, false).planted();
            assert_ne!(
                analysed(&solver, &agents, "~~._trace", Method::Reduced, 3_000),
                Some(true),
                "seed {seed}: {agents:#?}"
            );
        }
    });
}

#[test]
fn reduction_tells_side_by_side_from_one_after_the_other() {
    let solver = solver(APPLIED);
    compare(200, |seed| {
        let mut protocols = protocols(&solver, seed, false);
        let mut channels = ["'a", "'b<m>", "c(x)", "'d", "e"];
        protocols.random.shuffle(&mut channels);
        let agents = [(); 2].map(|()| protocols.arranged(&channels[..2 + seed as usize % 3]));
        let plain = analysed(&solver, &agents, "~~._trace", Method::Plain, 3_000)?;
        assert_eq!(
            analysed(&solver, &agents, "~~._trace", Method::Reduced, 3_000),
            Some(plain),
            "{agents:#?}"
        );
        Some(plain)
    });
}
