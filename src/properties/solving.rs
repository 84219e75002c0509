//! The solver against brute force over small terms.

use super::{Generator, assert_exercised, constraint, for_each_instance, naive};
use crate::calculus::{
    Assertion, Condition, Constraint, Entailment, Name, Names, Nominal, Substitute, Substitution, Term,
};
use crate::instance::Instance;
use crate::solver::{Solution, Solver};

fn term(text: &str, instance: &Instance) -> Term {
    let Constraint::Identical(term, _) = constraint(&format!("{text} == a"), instance) else {
        unreachable!()
    };
    term
}

/// (σ, Ψ) ⊨ C, straight from the definition. `None` where (σ, Ψ) is not admitted, or entailment is unknown.
fn models(instance: &Instance, solution: &Solution, constraint: &Constraint) -> Option<bool> {
    let each = |parts: &[Constraint]| {
        parts.iter().map(|part| models(instance, solution, part)).collect::<Option<Vec<bool>>>()
    };
    let value = |term| instance.substitute(term, &solution.substitution).ok();
    Some(match constraint {
        Constraint::True => true,
        Constraint::False => false,
        Constraint::Not(inner) => !models(instance, solution, inner)?,
        Constraint::And(parts) => each(parts)?.iter().all(|holds| *holds),
        Constraint::Or(parts) => each(parts)?.contains(&true),
        Constraint::Identical(left, right) => value(left)? == value(right)?,
        Constraint::Fresh(name, terms) => {
            solution.substitution.get(*name).is_none()
                && !terms.iter().map(value).collect::<Option<Vec<_>>>()?.mentions(*name)
        }
        Constraint::Entails(entailment) => {
            let Entailment { frame, condition } =
                entailment.with_fresh_binders().substitute(&solution.substitution);
            let facts = frame.assertion.facts();
            let circular = instance.fixed_aliases()
                && facts.iter().any(|fact| {
                    facts
                        .iter()
                        .any(|other| other.assigned().is_some_and(|alias| fact.arguments[1].mentions(alias)))
                });
            let assertion = frame.assertion.compose(&solution.assertion);
            if circular || instance.entails(&assertion, &Condition::False).ok()? {
                return None;
            }
            instance.entails(&assertion, &condition).ok()?
        }
        Constraint::Exists(..) => return None,
    })
}

#[test]
fn the_solver_agrees_with_brute_force() {
    let counts = for_each_instance(60, |solver, generator| {
        let instance = &*solver.instance;
        let mut question = generator.with("c", |generator| constraint(&generator.constraint(3), instance));
        // An implication that fails is a solution of its negation.
        if let (Constraint::And(parts), true) = (&mut question, generator.chance(70)) {
            parts[0] = parts[0].clone().negated();
        }
        let solutions = solver.for_any_frames().solutions(&question, 3);
        let text = format!("{}: {question}", instance.name);
        if solutions.doubt.is_none() {
            assert_ne!(
                solver.for_any_frames().satisfiable(&question),
                Ok(solutions.found.is_empty()),
                "{text}"
            );
        }
        for solution in &solutions.found {
            assert_ne!(models(instance, solution, &question), Some(false), "{text}\n{solution:?}");
        }
        if !solutions.found.is_empty() {
            return 1;
        }
        if let Some(doubt) = solutions.doubt {
            println!("{text}\n  unknown: {doubt}");
            return 0;
        }
        let variables = ["a", "b", "c"].map(Name::new);
        let names: Names = question.names().into_iter().chain(variables).chain([Name::new("d")]).collect();
        let (values, facts) = (naive::values(instance, &names), naive::facts(instance, &names));
        for _ in 0..400 {
            // Names are the values most likely to pass a test.
            let value = |name: &Name| {
                (
                    *name,
                    match generator.random.u32(0..4) {
                        0 => (*name).into(),
                        1 => generator.pick(&values[..names.len()]),
                        _ => generator.pick(&values),
                    },
                )
            };
            let substitution: Substitution = variables.iter().map(value).collect();
            let assertion: Assertion = (0..generator.random.usize(0..4))
                .filter(|_| !facts.is_empty())
                .map(|_| generator.pick(&facts))
                .collect();
            let candidate = Solution { substitution, assertion };
            assert_ne!(
                models(instance, &candidate, &question),
                Some(true),
                "{text}\nhas the solution {candidate:?}"
            );
        }
        1
    });
    assert_exercised(&counts, 40);
}

/// Returns 1 if the solver finds some solution of `question`, and 0 if it cannot tell.
fn is_not_ruled_out(solver: &Solver, question: &Constraint, planted: &Solution) -> usize {
    let found = solver.satisfiable(question);
    assert_ne!(found, Ok(false), "{}: {question}\nhas {planted:?}", solver.instance.name);
    usize::from(found.is_ok())
}

/// Plants a solution whose recipes are seldom the shortest for their values.
#[test]
fn no_spelling_of_a_value_is_ruled_out() {
    let counts = for_each_instance(150, |solver, generator| {
        let instance = &*solver.instance;
        if !solver.decides_by_knowledge() {
            return 1;
        }
        let constants = ["a", "b"].map(String::from);
        let term = |text: &str| term(text, instance);
        let candidates: Vec<String> = (0..200).map(|_| generator.term_over(&constants, 2)).collect();
        let value = |text: &String| instance.theory.normalise(&term(text)).unwrap();
        let is_roundabout = |text: &&String| value(text) != term(text) && !value(text).has_destructor();
        let recipes: Vec<String> =
            candidates.iter().filter(is_roundabout).take(3).chain(&constants).cloned().collect();
        let [x, y] = [(); 2].map(|()| generator.pick(&recipes));
        let planted = Solution {
            substitution: Substitution::of(&["x", "y"].map(Name::new), &[term(&x), term(&y)]),
            ..Solution::default()
        };
        let sides = ["y".into(), "a".into(), "b".into(), x.clone(), y.clone(), value(&x).to_string()];
        let mut literal = || {
            let (variable, other) = (generator.pick(&["x", "x", "y"]), generator.pick(&sides));
            let text = match generator.random.u32(0..5) {
                0 => format!("{} # {variable}", generator.pick(&constants)),
                1 | 2 => format!("{variable} == {other}"),
                _ => format!("{variable} = {other}"),
            };
            let own = constraint(&text, instance);
            if models(instance, &planted, &own) == Some(true) { own } else { own.negated() }
        };
        let question =
            Constraint::all((0..5).map(|_| literal()).chain([constraint("a # () and b # ()", instance)]));
        is_not_ruled_out(solver, &question, &planted)
    });
    assert_exercised(&counts, 150);
}

/// A formula about x, with `exists` and `not` around `=`, `==` and `#`.
fn quantified(generator: &mut Generator, names: &[String], depth: usize) -> String {
    let variable = &names[generator.random.usize(2..names.len())];
    match generator.random.u32(0..if depth == 0 { 6 } else { 14 }) {
        0 => format!("{} # {variable}", generator.pick(&["a", "b"])),
        1..4 => format!("{variable} == {}", generator.term_over(names, 1)),
        4..6 => format!("{variable} = {}", generator.term_over(names, 1)),
        6..8 => format!("not ({})", quantified(generator, names, depth - 1)),
        8..11 => {
            let [one, other] = [(); 2].map(|()| quantified(generator, names, depth - 1));
            format!("({one}) {} ({other})", generator.pick(&["and", "and not", "or"]))
        }
        _ => {
            let names = [names, &[format!("y{depth}")]].concat();
            let [one, other] = [(); 2].map(|()| quantified(generator, &names, depth - 1));
            format!("(exists y{depth})(({one}) and {}({other}))", generator.pick(&["", "not "]))
        }
    }
}

/// What is said of a variable must agree with what is said of the terms that it may stand for.
#[test]
fn no_spelling_is_ruled_out_under_quantifiers() {
    let counts = for_each_instance(150, |solver, generator| {
        let instance = &*solver.instance;
        if !solver.decides_by_knowledge() {
            return 1;
        }
        let (names, pins) = (["a", "b", "x"].map(String::from), constraint("a # () and b # ()", instance));
        let parts = [(); 3].map(|()| constraint(&quantified(generator, &names, 2), instance));
        let planted = (0..50).map(|_| term(&generator.term_over(&names[..2], 2), instance));
        let is_defined = |own: &Term| !instance.theory.normalise(own).unwrap().has_destructor();
        let Some(planted) = planted.filter(is_defined).take(2).min_by_key(Term::size) else { return 0 };
        let sigma = Substitution::of(&[Name::new("x")], &[planted]);
        let holds = |part: &Constraint, sigma| solver.satisfiable(&part.substitute(sigma).and(&pins));
        let true_of_it = |part: &Constraint| {
            Some(if holds(part, &sigma).ok()? { part.clone() } else { part.clone().negated() })
        };
        let Some(parts) = parts.iter().map(true_of_it).collect::<Option<Vec<_>>>() else { return 0 };
        let question = Constraint::all(parts).and(&pins);
        let found = solver.solve(&question).ok().flatten();
        if let Some(found) = &found {
            let fixed = Constraint::pinning(found.substitution.value(Name::new("x")).names());
            let confirmed =
                holds(&question.substitute(&found.substitution).and(&fixed), &Substitution::default());
            assert_ne!(confirmed, Ok(false), "{}: {question}\nis not solved by {found:?}", instance.name);
        }
        is_not_ruled_out(solver, &question, &Solution { substitution: sigma.clone(), ..Solution::default() })
    });
    assert_exercised(&counts, 100);
}

/// Plants a solution in which variables of a frame use other aliases, and are kept from names in no one order.
#[test]
fn no_order_of_the_aliases_is_ruled_out() {
    let counts = for_each_instance(400, |solver, generator| {
        let (solver, instance) = (solver.for_any_frames(), &*solver.instance);
        if !solver.decides_by_knowledge() {
            return 1;
        }
        let mut over = |names: &[&str]| {
            let depth = generator.random.usize(0..2);
            generator.term_over(&Vec::from_iter(names.iter().map(|name| name.to_string())), depth)
        };
        let frame = format!("v := {}, w := {}", over(&["y", "k", "a"]), over(&["z", "y", "k"]));
        let recipes = [over(&["v", "w", "a"]), over(&["a", "b", "w"]), over(&["a", "b", "v"])]
            .map(|text| term(&text, instance));
        let planted = Solution {
            substitution: Substitution::of(&["x", "y", "z"].map(Name::new), &recipes),
            ..Solution::default()
        };
        let framed = |test: &str| constraint(&format!("(new k){{ {frame} |- {test} }}"), instance);
        let holds = |claim: &Constraint| solver.satisfies(&planted, claim) == Ok(true);
        if !holds(&framed("x = x and y = y and z = z and v = v and w = w")) {
            return 0;
        }
        let mut literals = vec![constraint("a # () and b # ()", instance), framed("a = a")];
        while literals.len() < 7 {
            let (variable, other) =
                (generator.pick(&["x", "y", "z"]), generator.pick(&["x", "y", "z", "a", "b"]));
            let own = match generator.random.u32(0..5) {
                0 => constraint(&format!("{} # {variable}", generator.pick(&["a", "b", "v", "w"])), instance),
                1 if !recipes.iter().any(Term::has_destructor) => {
                    constraint(&format!("{variable} = {other}"), instance)
                }
                2 => framed(&format!("{variable} = k")),
                _ => framed(&format!("{variable} = {other}")),
            };
            match holds(&own) {
                true => literals.push(own),
                false if generator.chance(25) && !matches!(own, Constraint::Fresh(..)) => {
                    literals.push(own.negated())
                }
                false => {}
            }
        }
        let question = Constraint::all(literals);
        is_not_ruled_out(&solver, &question, &planted)
    });
    assert_exercised(&counts, 60);
}

/// Plants a solution: the frame holds what agents made of the observer's terms, and the goal is the value
/// of some further term of the observer's.
#[test]
fn whatever_the_observer_can_build_is_found() {
    let counts = for_each_instance(150, |solver, generator| {
        let instance = &*solver.instance;
        if !instance.fixed_aliases() {
            return 1;
        }
        let term = |text: &str| term(text, instance);
        let (mut facts, mut values, mut known) = (Vec::new(), Substitution::default(), vec!["a".to_owned()]);
        let value = |text: &str, values: &Substitution| {
            instance.theory.normalise(&term(text).substitute(values)).unwrap()
        };
        for index in 0..3 {
            let sent = generator.term_over(&known, 1);
            values.insert(Name::new(&format!("m{index}")), value(&sent, &values));
            let candidates: Vec<String> = (0..8)
                .map(|_| generator.term_over(&[format!("m{index}"), "s".into(), "k".into()], 2))
                .collect();
            // An agent that takes a message apart is the interesting one.
            let rewrites = |text: &&String| value(text, &values) != term(text).substitute(&values);
            let made = candidates.iter().find(rewrites).unwrap_or(&candidates[0]);
            values.insert(Name::new(&format!("u{index}")), value(made, &values));
            facts.push(format!("u{index} := {made}"));
            known.push(format!("u{index}"));
        }
        let target = (0..20)
            .map(|_| value(&generator.term_over(&known[1..], 2), &values))
            .min_by_key(|target| target.size())
            .unwrap();
        if target.has_destructor() || values.iter().any(|(_, value)| value.has_destructor()) {
            // What is undefined is never sent.
            return 1;
        }
        let question = constraint(&format!("(new s, k){{ {} |- z = {target} }}", facts.join(", ")), instance);
        assert_ne!(solver.satisfiable(&question), Ok(false), "{}: {question}", instance.name);
        usize::from(solver.satisfiable(&question).is_ok())
    });
    assert_exercised(&counts, 140);
}

#[test]
fn simplifying_and_projecting_keep_the_meaning() {
    let counts = for_each_instance(30, |solver, generator| {
        let original =
            generator.with("c", |generator| constraint(&generator.constraint(2), &solver.instance));
        let aliases = original.names().into_iter().filter(|name| name.text().starts_with('u'));
        let pins = Constraint::all(aliases.map(|alias| {
            Constraint::Fresh(alias, ["a", "b", "c"].map(|name| Name::new(name).into()).into())
        }));
        let (simple, projected) =
            (solver.minimise(&original), solver.project(&original, &[Name::new("a")].into()));
        let implies = |premise: &Constraint, conclusion| solver.implies(&premise.and(&pins), conclusion);
        let answers =
            [implies(&original, &simple), implies(&simple, &original), implies(&original, &projected)];
        assert!(
            !answers.contains(&Ok(false)),
            "{}: {original}\nbecame {simple}\nand {projected}\n{answers:?}",
            solver.instance.name
        );
        usize::from(answers.iter().all(Result::is_ok))
    });
    assert_exercised(&counts, 12);
}
