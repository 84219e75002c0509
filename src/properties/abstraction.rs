//! Full abstraction: the symbolic checker agrees with the concrete definition, and its evidence holds.

use super::{assert_exercised, for_each_instance, generator::Generator, link, naive};
use crate::bisim::{Checker, Kernel, Proof, Relation, Triple, Verdict};
use crate::calculus::{Constraint, Print};
use crate::solver::Solver;
use crate::space::Budget;

struct Case {
    kernel: Kernel,
    triple: Triple,
    text: String,
}

fn case(solver: &Solver, generator: &mut Generator, recursive: bool) -> Case {
    let relation = {
        let (weak, simulation, ground) = (generator.chance(50), generator.chance(25), generator.chance(35));
        let part = |wanted: bool, text: &'static str| if wanted { text } else { "" };
        Relation::written(&format!("{}~{}{}", part(simulation, "<"), part(weak, "~"), part(ground, ".")))
    };
    let (mut definitions, size) = (String::new(), generator.random.usize(2..5));
    generator.calls = recursive.then_some(["P", "Q"]);
    let (mut left, mut right) = generator.twins(size, 25, !recursive);
    if recursive {
        definitions = format!("agent P(a, b) = {left}\nagent Q(a, b) = {right}\n");
        (left, right) = ("P(a, b)".into(), "Q(a, b)".into());
    }
    let text = format!(
        ":instance {}\n{definitions}:check {left} {} {right}",
        solver.instance.name,
        relation.printed(Default::default())
    );
    let (calculus, agents) = link(solver, &definitions, [&left, &right]);
    let (kernel, triple) = Kernel::pose(calculus, solver, relation, &Constraint::True, agents).unwrap();
    Case { kernel, triple, text }
}

fn budget() -> Budget {
    Budget::new(60, None)
}

/// The verdict, once the kernel has accepted a yes. The checker replays a no by itself.
fn verdict(checker: &mut Checker, triple: &Triple, text: &str) -> Option<bool> {
    match checker.decide(triple) {
        Verdict::Related(finding) => {
            let certificate = checker.certificate(&finding).unwrap();
            match checker.kernel().accept(&certificate, triple) {
                Err(crate::bisim::Refusal::Unknown(unknown)) => {
                    println!("{text}\n  kernel: {unknown}");
                    None
                }
                Err(refusal) => panic!("{text}\n{refusal:?}"),
                Ok(()) => Some(true),
            }
        }
        Verdict::Unrelated(_) => Some(false),
        Verdict::Unknown(unknown) => {
            assert!(!matches!(unknown, crate::limits::Unknown::Disagreement(_)), "{text}\n{unknown}");
            println!("{text}\n  unknown: {unknown}");
            None
        }
    }
}

fn agrees_with_the_naive_checker(solver: &Solver, generator: &mut Generator, recursive: bool) -> usize {
    let Case { kernel, triple, text } = case(solver, generator, recursive);
    let Some(found) = verdict(&mut Checker::new(kernel.clone(), budget()), &triple, &text) else { return 0 };
    // Where the naive checker cannot say yes, the replay has confirmed a no already.
    if found || solver.instance.signature.names_only() {
        let expected = naive::related(
            &kernel.calculus.with_open_aliases(false),
            kernel.relation,
            &triple.left,
            &triple.right,
        );
        assert!(expected.is_err() || expected == Ok(found), "{text}\nthe checker says {found}");
        if expected.is_err() && solver.instance.signature.names_only() {
            return 0;
        }
    }
    if solver.instance.is_plain() {
        assert_ne!(verdict(&mut Checker::general(kernel, budget()), &triple, &text), Some(!found), "{text}");
    }
    1
}

#[test]
fn finite_agents_get_the_concrete_verdict() {
    assert_exercised(
        &for_each_instance(12, |solver, generator| agrees_with_the_naive_checker(solver, generator, false)),
        5,
    );
}

#[test]
fn recursive_agents_get_the_concrete_verdict() {
    let mut counts =
        for_each_instance(8, |solver, generator| agrees_with_the_naive_checker(solver, generator, true));
    // With facts about pairs of names the naive checker rarely finishes, though it can still refute a yes.
    counts.retain(|(instance, _)| !["order", "alarm"].contains(&instance.as_str()));
    assert_exercised(&counts, 3);
}

#[test]
fn the_weakest_constraint_is_exact() {
    let counts = for_each_instance(20, |solver, generator| {
        let Case { kernel, triple, text } = case(solver, generator, false);
        let mut checker = Checker::new(kernel, budget());
        let Some(weakest) = checker.weakest(&triple, std::time::Duration::from_secs(1)) else { return 0 };
        let under = |constraint: &Constraint| Triple {
            constraint: triple.constraint.and(constraint),
            ..triple.clone()
        };
        assert_ne!(
            verdict(&mut checker, &under(&weakest), &text),
            Some(false),
            "{text}\nfails under {weakest}"
        );
        let other = super::constraint(&generator.condition(), &solver.instance);
        if verdict(&mut checker, &under(&other), &text) == Some(true) {
            let assumed = under(&other).constraint.and(
                &checker.kernel().calculus.alias_constraint(&[&triple.left, &triple.right], &[]).unwrap(),
            );
            assert_ne!(
                checker.kernel().solver.implies(&assumed, &weakest),
                Ok(false),
                "{text}\nholds under {other}, beyond {weakest}"
            );
        }
        1
    });
    assert_exercised(&counts, 8);
}

#[test]
fn auto_proves_just_what_is_true() {
    let counts = for_each_instance(12, |solver, generator| {
        let recursive = generator.chance(30);
        let Case { kernel, triple, text } = case(solver, generator, recursive);
        let mut checker = Checker::new(kernel.clone(), budget());
        let Some(found) = verdict(&mut checker, &triple, &text) else { return 0 };
        let proved = Proof::start(kernel, triple).and_then(|mut proof| {
            proof.finish(&mut crate::bisim::Adviser(checker), &mut |_, _, _, _| {})?.ok();
            Ok(proof.is_proved())
        });
        match proved {
            Err(crate::bisim::Refusal::Unknown(_)) => 0,
            proved => {
                assert_eq!(proved.unwrap_or(false), found, "{text}");
                1
            }
        }
    });
    assert_exercised(&counts, 5);
}
