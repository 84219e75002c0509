//! The subscripted relations against each other, against the first eight, and against corrupted evidence.

use super::algebra::keeps;
use super::{assert_exercised, for_each_instance, instances, link};
use crate::bisim::{
    Closure, Contest, EQUIVALENCES, Inquiry, Kernel, Oracle, Relation, Ruling, Tally, Triple, Warrant,
};
use crate::calculus::{Constraint, Definitions, Name};
use crate::instance::Asserter;
use crate::solver::{Smt, Solver};
use crate::space::Budget;
use std::sync::{Arc, Mutex};
use std::time::Duration;

fn relations() -> Vec<Relation> {
    let equivalences = EQUIVALENCES.map(|(sign, _)| Relation::written(sign));
    let all = equivalences.into_iter().chain(equivalences.into_iter().filter_map(Relation::one_way));
    all.flat_map(|relation| [relation, Relation { closure: Closure::Ground, ..relation }]).collect()
}

#[test]
fn the_relations_imply_each_other_as_the_spectrum_says() {
    let counts = for_each_instance(40, |solver, generator| {
        let frames = solver.instance.forms(Asserter::Agents).next().is_some();
        let finer = generator.pick(&relations());
        let coarser: Vec<Relation> =
            relations().into_iter().filter(|other| finer.implies(*other, frames)).collect();
        let (finer, coarser) = (finer.to_string(), generator.pick(&coarser).to_string());
        keeps(
            solver,
            generator.twins(4, 10, true).into(),
            &format!("{finer} within {coarser}"),
            |oracle, [p, q]| {
                let (fine, coarse) = (oracle.check(p, &finer, q)?, oracle.check(p, &coarser, q)?);
                Some(!fine || coarse)
            },
        )
    });
    assert_exercised(&counts, 15);
}

#[test]
fn a_proof_by_hand_is_found_just_where_the_checker_says_yes() {
    let counts = for_each_instance(10, |solver, generator| {
        let sign = generator.pick(&["~~_branching", "~~._congruence", "~_late", "~_open"]);
        keeps(solver, generator.twins(3, 10, false).into(), &format!("proving {sign}"), |oracle, [p, q]| {
            let holds = oracle.check(p, sign, q)?;
            oracle.reply(&format!(":bisim {p} {sign} {q}"))?;
            let crate::session::Reply::Proof(view) = oracle.reply(":auto")? else { return None };
            let gave_up = view.events.iter().any(|event| event.contains("could not be finished"));
            (!gave_up).then_some(view.proved == holds)
        })
    });
    assert_exercised(&counts, 3);
}

fn pose(instance: &str, left: &str, sign: &str, right: &str) -> (Kernel, Triple) {
    let instance = instances().into_iter().find(|own| own.name == instance).unwrap();
    let solver = Solver::new(instance, Smt::default());
    let (calculus, agents) = link(&solver, "", [left, right]);
    Kernel::pose(calculus, &solver, Relation::written(sign), &Constraint::True, agents).unwrap()
}

fn warrant(instance: &str, left: &str, sign: &str, right: &str) -> Warrant {
    let (kernel, triple) = pose(instance, left, sign, right);
    let tally = Tally::new(Budget::new(1000, None));
    let inquiry = Inquiry {
        kernel: &kernel,
        triple: &triple,
        definitions: &Definitions::default(),
        budget: &tally.limit,
        tally: &tally,
    };
    let Ok(Ruling::Holds(_, mut warrants)) = inquiry.rule(Duration::from_secs(60)) else {
        panic!("{left} {sign} {right}")
    };
    warrants.pop().unwrap()
}

/// Each with a finer relation that does not hold of the pair.
const CLAIMS: [(&str, &str, &str); 6] = [
    ("~._trace", "~._failures", "a(x).(tau.'b + tau.'c) # a(x).tau.('b + 'c)"),
    ("~~._trace", "~._trace", "a(x).tau.'x # a(x).'x"),
    ("~._failures", "~._ready", "a(x).(tau.(b.'c + b.'d)) # a(x).(tau.b.'c + tau.b.'d)"),
    ("~_late", "~_open", "a(x).(tau.tau + tau) # a(x).(tau.tau + tau + tau.[x = b]tau)"),
    ("~~._congruence", "~~._branching", "a(x).(a.(tau.b + c) + a.b) # a(x).a.(tau.b + c)"),
    ("~~._branching", "~~._congruence", "tau.a(x).'x # a(x).'x"),
];

#[test]
fn the_kernel_refuses_theses_that_are_incomplete_or_of_another_relation() {
    for (sign, finer, pair) in CLAIMS {
        let (left, right) = pair.split_once(" # ").unwrap();
        let Warrant::Theses(found) = warrant("pi", left, sign, right) else { panic!("{pair}") };
        let (kernel, questions, theses) = &*found;
        assert!(kernel.accept_theses(questions, theses).is_ok(), "{pair}");
        assert!(
            Kernel { relation: Relation::written(finer), ..kernel.clone() }
                .accept_theses(questions, theses)
                .is_err(),
            "{pair}"
        );
        let mut fewer = theses.clone();
        fewer[0].links.clear();
        assert!(kernel.accept_theses(questions, &fewer).is_err(), "{pair}");
    }
}

#[test]
fn the_kernel_refuses_an_open_bisimulation_that_a_substitution_leaves() {
    let Warrant::Theses(found) =
        warrant("applied", "[x = hash(a)]'e", "~_open", "[x = hash(a)]('e + 'e.[a = e]0)")
    else {
        panic!()
    };
    let (kernel, questions, theses) = &*found;
    assert!(kernel.accept_theses(questions, theses).is_ok());
    let mut fewer = theses.clone();
    fewer[0].links.clear();
    assert!(kernel.accept_theses(questions, &fewer).is_err());
}

#[test]
fn the_replay_refuses_a_substitution_that_breaks_a_distinction() {
    let (kernel, triple) = pose("applied", "tau.[x = hash(a)]'e", "~_open", "tau");
    let attack =
        Contest::new(&kernel, &Budget::new(100, None)).unwrap().refute(&triple, true).unwrap().unwrap();
    let is_sound = |name: &str, older: &str| {
        let constraint = Constraint::Fresh(Name::new(name), vec![Name::new(older).into()]);
        attack.replay(&kernel.calculus, kernel.relation, &Triple { constraint, ..triple.clone() }).is_ok()
    };
    assert!(is_sound("a", "e") && !is_sound("a", "x") && !is_sound("x", "e"));
}

#[test]
fn the_kernel_refuses_positions_that_are_incomplete_or_of_another_relation() {
    for (sign, finer, pair) in CLAIMS.into_iter().filter(|(sign, ..)| *sign != "~_late") {
        let pair = pair.replace("(x)", "");
        let (left, right) = pair.split_once(" # ").unwrap();
        let altered = |sign_then: &str, dropped: usize| {
            let Warrant::Positions(found) = warrant("pi", left, sign, right) else { panic!("{pair}") };
            let (model, _, mut positions) = Arc::into_inner(found).unwrap();
            positions.truncate(positions.len() - dropped);
            Warrant::Positions(Arc::new((
                Mutex::new(model.into_inner().unwrap()),
                Relation::written(sign_then),
                positions,
            )))
            .confirm()
        };
        assert!(
            altered(sign, 0).is_ok() && altered(finer, 0).is_err() && altered(sign, 1).is_err(),
            "{pair}"
        );
    }
}
