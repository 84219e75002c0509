//! Evidence that has been tampered with is refused: a certificate by the kernel, an attack by the replay.

use super::{instances, link};
use crate::bisim::{Attack, Certificate, Checker, Kernel, Refusal, Relation, Thrust, Triple, Verdict};
use crate::calculus::{Action, Agent, Constraint, Name, Substitution};
use crate::limits::Unknown;
use crate::solver::{Smt, Solver};
use crate::space::Budget;

fn decide(instance: &str, agents: [&str; 2]) -> (Checker, Triple, Verdict) {
    let instance = instances().into_iter().find(|known| known.name == instance).unwrap();
    let solver = Solver::new(instance, Smt::default());
    let (calculus, agents) = link(&solver, "", agents);
    let (kernel, triple) =
        Kernel::pose(calculus, &solver, Relation::default(), &Constraint::True, agents).unwrap();
    let mut checker = Checker::new(kernel, Budget::new(1_000, None));
    let verdict = checker.decide(&triple);
    (checker, triple, verdict)
}

#[test]
fn the_kernel_refuses_a_corrupted_certificate() {
    let corruptions: [(&str, fn(&mut Certificate)); 7] = [
        ("no root", |certificate| certificate.roots.clear()),
        ("a move with no answer", |certificate| {
            certificate.entries[0].cases.retain(|case| case.side == crate::bisim::Side::Left)
        }),
        ("an answer with no step", |certificate| certificate.entries[0].cases[0].steps.clear()),
        ("an answer that leads elsewhere", |certificate| certificate.entries[0].cases[0].cover.entry = 0),
        ("a triple that is missing", |certificate| certificate.entries.truncate(1)),
        ("another agent", |certificate| certificate.entries[1].triple.left = Agent::nil()),
        ("an empty constraint", |certificate| certificate.entries[1].triple.constraint = Constraint::False),
    ];
    for instance in ["pi", "fusion", "crypto", "arith"] {
        let (mut checker, triple, verdict) =
            decide(instance, ["a(x).[x = b]'c.d", "a(x).([b = x]'c.d + [x = b]'c.(d + d))"]);
        let Verdict::Related(finding) = verdict else { panic!("{instance}") };
        let sound = checker.certificate(&finding).unwrap();
        assert!(checker.kernel().accept(&sound, &triple).is_ok(), "{instance}");
        for (fault, corrupt) in corruptions {
            let mut certificate = sound.clone();
            corrupt(&mut certificate);
            let outcome = checker.kernel().accept(&certificate, &triple);
            assert!(
                !matches!(outcome, Ok(()) | Err(Refusal::Unknown(_))),
                "{instance}: {fault}: {outcome:?}"
            );
        }
    }
}

#[test]
fn the_replay_refuses_a_corrupted_attack() {
    fn first(attack: &mut Attack) -> &mut crate::bisim::Round {
        &mut attack.rounds[attack.opening.round]
    }
    let corruptions: [(&str, fn(&mut Attack)); 7] = [
        ("an answer left out", |attack| drop(first(attack).answers.pop())),
        ("another move", |attack| first(attack).thrust = Thrust::Act(Action::Tau)),
        ("another derivative", |attack| first(attack).target = Agent::nil()),
        ("the other side", |attack| first(attack).side = first(attack).side.other()),
        ("a play that never ends", |attack| first(attack).answers[0].1 = attack.opening.clone()),
        ("another opening", |attack| attack.opening.round = 0),
        ("another substitution", |attack| {
            attack.start.substitution = Substitution::renaming(&[Name::new("b")], &[Name::new("c")])
        }),
    ];
    for instance in ["pi", "fusion", "crypto", "arith"] {
        let (checker, triple, verdict) = decide(instance, ["a.('b + 'c)", "a.'b + a.'c"]);
        let Verdict::Unrelated(sound) = verdict else { panic!("{instance}") };
        let Kernel { calculus, relation, .. } = checker.kernel();
        assert_eq!(sound.replay(calculus, *relation, &triple.left, &triple.right), Ok(()), "{instance}");
        for (fault, corrupt) in corruptions {
            let mut attack = (*sound).clone();
            corrupt(&mut attack);
            let outcome = attack.replay(calculus, *relation, &triple.left, &triple.right);
            assert!(matches!(outcome, Err(Unknown::Disagreement(_))), "{instance}: {fault}: {outcome:?}");
        }
    }
}
