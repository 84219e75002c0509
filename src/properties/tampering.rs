//! Evidence that has been tampered with is refused: a certificate by the kernel, an attack by the replay.

use super::{instances, link};
use crate::bisim::kernel::{Case, Context, Cover, Entry, Step};
use crate::bisim::{Attack, Certificate, Checker, Kernel, Refusal, Relation, Thrust, Triple, Verdict};
use crate::bisim::{NamedCase, NamedEntry, Side, accept_named};
use crate::calculus::{Action, Agent, Constraint, Name, Substitution};
use crate::limits::Unknown;
use crate::semantics::{Laws, Origin};
use crate::solver::{Smt, Solver};
use crate::space::Budget;
use crate::space::named::{Kind, Occurrence, Pair, Slot, States};
use indexmap::IndexSet;

type Corruption<T> = (&'static str, fn(&mut T));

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
    let corruptions: [Corruption<Certificate>; 7] = [
        ("no root", |certificate| certificate.roots.clear()),
        ("a move with no answer", |certificate| {
            certificate.entries[0].cases.retain(|case| case.side == Side::Left)
        }),
        ("an answer with no step", |certificate| certificate.entries[0].cases[0].steps.clear()),
        ("an answer that leads elsewhere", |certificate| {
            certificate.entries[0].cases[0].cover.parts[0].entry = 0
        }),
        ("a triple that is missing", |certificate| certificate.entries.truncate(1)),
        ("another agent", |certificate| certificate.entries[1].triple.left = Agent::nil()),
        ("an empty constraint", |certificate| {
            certificate.entries[1..].iter_mut().for_each(|entry| entry.triple.constraint = Constraint::False)
        }),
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
fn the_kernel_refuses_a_corrupted_relation_between_names() {
    let solver =
        Solver::new(instances().into_iter().find(|known| known.name == "pi").unwrap(), Smt::default());
    let (calculus, agents) =
        link(&solver, "", ["'a.'b", "'a.([b = c]tau + 'b)", "'b", "[b = c]tau + 'b", "0"]);
    let mut states = States::new(calculus);
    let mut spelling = IndexSet::new();
    let [left, right, left_next, right_next, nil] = agents.map(|agent| {
        let (state, names) = states.intern(&agent).unwrap();
        Occurrence {
            state,
            names: names.into_iter().map(|name| spelling.insert_full(name).0 as Slot).collect(),
        }
    });
    let [(root, root_names), (next, next_names), (end, _)] =
        [(&left, &right), (&left_next, &right_next), (&nil, &nil)].map(|(left, right)| Pair::of(left, right));
    let b_and_c = |names: &[Slot]| {
        let [b, c] = ["b", "c"].map(|name| {
            names.iter().position(|slot| spelling[*slot as usize] == Name::new(name)).unwrap() as Slot
        });
        [(b.min(c), b.max(c))]
    };
    let (root_need, next_need) = (b_and_c(&root_names), b_and_c(&next_names));
    let output =
        states.moves(right_next.state).unwrap().iter().position(|step| step.kind != Kind::Tau).unwrap()
            as u32;
    let (first, answer) = ([0], [output]);
    let case =
        |side, index, path, next| NamedCase { side, index, values: &[], path, in_context: false, next };
    let sound = || {
        vec![
            NamedEntry {
                pair: &root,
                need: &root_need,
                cases: vec![case(Side::Left, 0, &first[..], 1), case(Side::Right, 0, &first, 1)],
            },
            NamedEntry {
                pair: &next,
                need: &next_need,
                cases: vec![case(Side::Left, 0, &answer, 2), case(Side::Right, output, &first, 2)],
            },
            NamedEntry { pair: &end, need: &[], cases: Vec::new() },
        ]
    };
    assert!(accept_named(&mut states, Relation::default(), &sound()).is_ok());
    let corruptions: [Corruption<Vec<NamedEntry>>; 6] = [
        ("a need that is not passed up", |entries| entries[0].need = &[]),
        ("a move that a substitution allows", |entries| entries[1].need = &[]),
        ("a move with no answer", |entries| entries[0].cases.truncate(1)),
        ("an answer with no step", |entries| entries[0].cases[0].path = &[]),
        ("an answer that leads elsewhere", |entries| entries[0].cases[0].next = 2),
        ("a pair that is missing", |entries| entries.truncate(2)),
    ];
    for (fault, corrupt) in corruptions {
        let mut entries = sound();
        corrupt(&mut entries);
        assert!(
            matches!(accept_named(&mut states, Relation::default(), &entries), Err(Refusal::Malformed(_))),
            "{fault}"
        );
    }
}

#[test]
fn the_replay_refuses_a_corrupted_attack() {
    fn first(attack: &mut Attack) -> &mut crate::bisim::Round {
        &mut attack.rounds[attack.opening.round]
    }
    let corruptions: [Corruption<Attack>; 7] = [
        ("an answer left out", |attack| drop(first(attack).answers.pop())),
        ("another move", |attack| first(attack).thrust = Thrust::Act(Action::Tau)),
        ("another derivative", |attack| first(attack).target = Agent::nil()),
        ("the other side", |attack| first(attack).side = first(attack).side.other()),
        ("a play that never ends", |attack| first(attack).answers[0].link = attack.opening.clone()),
        ("another opening", |attack| attack.opening.round = 0),
        ("another substitution", |attack| {
            attack.start.substitution = Substitution::renaming(&[Name::new("b")], &[Name::new("c")])
        }),
    ];
    for instance in ["pi", "fusion", "crypto", "arith"] {
        let (checker, triple, verdict) = decide(instance, ["a.('b + 'c)", "a.'b + a.'c"]);
        let Verdict::Unrelated(sound) = verdict else { panic!("{instance}") };
        let Kernel { calculus, relation, .. } = checker.kernel();
        assert_eq!(sound.replay(calculus, *relation, &triple), Ok(()), "{instance}");
        for (fault, corrupt) in corruptions {
            let mut attack = (*sound).clone();
            corrupt(&mut attack);
            let outcome = attack.replay(calculus, *relation, &triple);
            assert!(matches!(outcome, Err(Unknown::Disagreement(_))), "{instance}: {fault}: {outcome:?}");
        }
    }
}

/// A relation of the one pair, in which every move is answered by `answer` and leads back to the pair.
fn circular(pair: [&str; 2], sign: &str, answer: &[Origin], context: Context) -> Result<(), Refusal> {
    let solver =
        Solver::new(instances().into_iter().find(|known| known.name == "pi").unwrap(), Smt::default());
    let (calculus, agents) = link(&solver, "", pair);
    let (kernel, triple) =
        Kernel::pose(calculus, &solver, Relation::written(sign), &Constraint::True, agents).unwrap();
    let itself = Cover::renamed(Default::default(), 0, Default::default());
    let steps: Vec<Step> = answer.iter().map(|origin| Step { origin: *origin, then: None }).collect();
    let demands = kernel.demands(&triple, crate::semantics::Detail::All, |_, _, names| names).unwrap();
    let case = |demand: &crate::bisim::Demand| Case {
        side: demand.side,
        claim: demand.id(),
        names: demand.new_names(),
        steps: steps.clone(),
        cover: Cover { context: context.clone(), ..itself.clone() },
    };
    let entry = Entry { triple: triple.clone(), cases: demands.iter().map(case).collect() };
    kernel.accept(&Certificate { roots: vec![itself.clone()], entries: vec![entry] }, &triple)
}

#[test]
fn the_kernel_refuses_weak_bisimulation_up_to_weak_bisimilarity() {
    // The derivative `a` is weakly bisimilar to `tau.a`, but does not expand it.
    let expansion = Context { laws: Some(Laws::Expansion), ..Context::default() };
    assert!(matches!(circular(["tau.a", "0"], "~~", &[], expansion), Err(Refusal::Malformed(_))));
}

#[test]
fn the_kernel_allows_expansion_only_in_a_weak_relation() {
    let context =
        Context { laws: Some(Laws::Expansion), beside: Some(super::pi_agent("b")), hidden: Vec::new() };
    let accept = |sign: &str| circular(["!a.b", "!a.(b + b)"], sign, &[Origin::Prefix(0)], context.clone());
    assert!(matches!(accept("~"), Err(Refusal::Malformed(_))));
    assert!(accept("~~").is_ok(), "{:?}", accept("~~"));
}
