//! The search for protocols against its twins: without reduction, as a game, and the general checker with either solver.

mod generator;

use super::{command, link, rounds};
use crate::bisim::{
    Analysis, Checker, Contest, Inquiry, Kernel, Method, Oracle, Relation, Ruling, Tally, Triple, Verdict,
};
use crate::calculus::{Constraint, Definitions};
use crate::limits::{self, Unknown};
use crate::logic::{self, Formulas, Graph};
use crate::session::{Host, Session};
use crate::solver::{Smt, Solver};
use crate::space::Budget;
use crate::syntax::{Command, Source};
use generator::{Twins, protocols};
use std::sync::Arc;
use std::time::Duration;

const APPLIED: &str = "instance own extends applied; private function key/1; end";
const EQUATIONS: &str = "instance own; published outputs; function senc/2, sdec/2, hash/1, key/1, pair/2, fst/1, snd/1; \
    equation sdec(senc(M, K), K) = M; equation fst(pair(M, N)) = M; equation snd(pair(M, N)) = N; end";

/// Outputs are seen as they are written.
const WRITTEN: &str = "instance own; assertion := by agents; function senc/2, sdec/2, hash/1, key/1, pair/2, fst/1, snd/1; \
    equation sdec(senc(M, K), K) = M; equation fst(pair(M, N)) = M; equation snd(pair(M, N)) = N; end";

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
                Duration::from_secs(1),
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

/// A yes of the search for one of these is all that it gives, so a no of the general game must find none.
#[test]
fn the_general_game_agrees_on_finer_bisimilarities() {
    let solver = solver(APPLIED);
    let pairs = [
        ["(tau.@ + tau.('e + tau.@))", "tau.('e + tau.@)"],
        ["tau.(tau.(@ + 'e) + @)", "tau.(@ + 'e)"],
        ["tau.@", "tau.tau.@"],
        ["tau.@", "@"],
        ["(d(y).@ + d(y))", "(d(y).@ + d(y) + d(y).[y = k]@)"],
        ["(d(y).@ + d(y))", "(d(y).@ + d(y) + d(y).[y = a]@)"],
    ];
    compare(72, |seed| {
        let [body, _] = protocols(&solver, seed, true).thread("c0", &[], 1, false);
        let agents =
            pairs[seed as usize % 6].map(|own| format!("(new k, m, n, p)({})", own.replace('@', &body)));
        let sign = ["~._late", "~~._branching", "~~._congruence"][seed as usize / 6 % 3];
        let ((kernel, triple), tally) = (pose(&solver, &agents, sign), Tally::new(Budget::new(300, None)));
        let definitions = &Definitions::default();
        let inquiry =
            Inquiry { kernel: &kernel, triple: &triple, definitions, budget: &tally.limit, tally: &tally };
        let holds = matches!(inquiry.rule(Duration::MAX).ok()?, Ruling::Holds(..));
        let own = matches!(inquiry.analyse_protocol(Method::Plain).ok()?, Some(Analysis::Holds(..)));
        assert_eq!(own, holds, "seed {seed}: {sign} {agents:#?}");
        Some(holds)
    });
}

/// The game finds its substitutions round by round, and the search all at once.
#[test]
fn the_open_game_finds_every_attack_on_strong_bisimilarity() {
    for solver in [APPLIED, EQUATIONS, WRITTEN].map(solver) {
        compare(40, |seed| {
            let (is_free, threads) = (seed % 2 == 1, 1 + seed as usize / 2 % 2);
            let agents = protocols(&solver, seed, is_free).agents(threads, 3 - threads);
            let sign = if seed % 3 == 0 { "~" } else { "~." };
            let strong = analysed(&solver, &agents, sign, Method::Plain, 3_000)?;
            let (kernel, triple) = pose(&solver, &agents, &format!("{sign}_open"));
            let open = match Contest::new(&kernel, &Budget::new(60, None)).unwrap().refute(&triple, true) {
                Err(Unknown::Limit(_)) => return None,
                found => {
                    found.unwrap_or_else(|unknown| panic!("seed {seed}: {agents:#?}\n{unknown}")).is_none()
                }
            };
            let is_determinate = !is_free && sign == "~." && solver.instance.signature.published;
            let coincide = is_determinate && !agents[0].contains("else");
            assert!(open == strong || (strong && !coincide), "seed {seed}: {sign} {agents:#?}");
            Some(open)
        });
    }
}

#[test]
fn formulas_agree_with_the_game_on_samples() {
    for solver in [APPLIED, EQUATIONS].map(solver) {
        compare(200, |seed| {
            let mut protocols = protocols(&solver, seed, true);
            let [agent, _] = protocols.agents(1 + seed as usize % 2, 3 - seed as usize % 2);
            let text =
                format!(":check {agent} |= {}", protocols.formula(&["a".into()], 1 + seed as usize % 4));
            let Command::CheckFormula(question, _) = command(&text, &solver.instance) else { unreachable!() };
            let (calculus, [agent]) = link(&solver, "", [&agent]);
            let graph = Arc::new(Graph::of(&question.formula, &Formulas::default()).unwrap());
            let definitions = Definitions::default();
            let check = |definitions, states| {
                logic::check(&calculus, &solver, &agent, &graph, definitions, &Budget::new(states, None))
                    .verdict
            };
            let own = check(Some(&definitions), 30_000).unwrap_or_else(|unknown| panic!("{text}\n{unknown}"));
            assert_eq!(own, check(None, 60).ok()?, "seed {seed}: {text}");
            Some(own)
        });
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
