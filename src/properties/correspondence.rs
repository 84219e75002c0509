//! The paper's lemmas on transitions: symbolic against concrete, and late against early.

use super::{assert_exercised, for_each_instance, generator::Generator, link, naive};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Name, Names, Nominal, Substitute, Substitution, Term,
};
use crate::semantics::concrete::{self, Timing};
use crate::semantics::{Audience, Calculus, Detail, Transition};
use crate::solver::{Solution, Solver};

fn random_agent(solver: &Solver, generator: &mut Generator) -> (Calculus, Agent) {
    generator.replication = true;
    let definitions = format!("agent A(a) = tau.{} + 'b<a>.A(b)", generator.agent(1));
    let parts =
        format!("{} | (new b)({} | A(a)) | {}", generator.agent(3), generator.agent(2), generator.agent(2));
    let (calculus, [agent]) = link(solver, &definitions, [&parts]);
    (calculus, agent)
}

/// Both semantics cut the list at two copies of a replicated listener.
fn symbolic(calculus: &Calculus, agent: &Agent) -> Vec<Transition> {
    calculus.transitions_to(&Assertion::unit(), agent, Detail::All, &Audience::Any).unwrap().0
}

#[test]
fn a_broadcast_is_the_same_whether_its_audience_is_given_or_not() {
    let counts = for_each_instance(60, |solver, generator| {
        let (calculus, agent) = random_agent(solver, generator);
        let (all, env) = (symbolic(&calculus, &agent), Assertion::unit());
        let has = |list: &[Transition], wanted: &Transition| {
            list.iter()
                .filter(|own| own.origin == wanted.origin)
                .map(|own| own.target.shape().fingerprint)
                .eq([wanted.target.shape().fingerprint])
        };
        for step in all.iter().filter(|_| solver.instance.signature.broadcast) {
            assert!(
                has(&all, step)
                    && has(&calculus.heard_by(&env, &agent, Detail::All, &step.listeners()).unwrap().0, step),
                "{agent}: {}",
                step.target
            );
        }
        let heard = calculus.fully_heard(&env, &agent).unwrap().transitions;
        assert!(heard.iter().all(|step| has(&all, step) && has(&heard, step)), "{agent}");
        heard.len()
    });
    assert_exercised(&counts, 60);
}

#[test]
fn each_solution_of_a_symbolic_transition_gives_a_concrete_one() {
    let counts = for_each_instance(30, |solver, generator| {
        let (calculus, agent) = random_agent(solver, generator);
        let mut checked = 0;
        for transition in symbolic(&calculus, &agent) {
            let transition = transition
                .with_names(&transition.new_names().into_iter().map(Name::fresh).collect::<Vec<_>>());
            let constraint =
                transition.constraint().and(&calculus.side_conditions(&[&agent], &transition).unwrap());
            for Solution { substitution, assertion } in solver.solutions(&constraint, 2).found {
                let apply = |agent: &Agent| calculus.substitute(agent, &substitution).unwrap();
                let action = calculus.substitute(&transition.action, &substitution).unwrap();
                let Ok((targets, _)) = concrete::some_after(&calculus, &assertion, &apply(&agent), &action)
                else {
                    continue;
                };
                let found = targets
                    .iter()
                    .any(|target| calculus.congruent(target, &apply(&transition.target)).unwrap());
                assert!(
                    found || transition.check_opening(&solver.instance).is_err(),
                    "{}: {agent}\n{action} with {substitution}, {assertion}",
                    solver.instance.name
                );
                checked += 1;
            }
        }
        checked
    });
    assert_exercised(&counts, 60);
}

#[test]
fn each_concrete_transition_is_covered_by_a_symbolic_one() {
    let counts = for_each_instance(30, |solver, generator| {
        let (calculus, agent) = random_agent(solver, generator);
        let names: Names = ["a", "b", "c"].map(Name::new).into();
        let values = naive::values(&solver.instance, &names);
        let sigma: Substitution = names
            .iter()
            .map(|name| (*name, if generator.chance(40) { generator.pick(&values) } else { (*name).into() }))
            .collect();
        let env: Assertion =
            naive::facts(&solver.instance, &names).into_iter().filter(|_| generator.chance(15)).collect();
        let source = calculus.substitute(&agent, &sigma).unwrap();
        let Ok(steps) = concrete::transitions(&calculus, &env, &source, &values[..3], Timing::Late) else {
            return 0;
        };
        if concrete::frame_entails(&calculus, &env, &source, &Condition::False) != Ok(false) {
            return 0;
        }
        let listed = symbolic(&calculus, &agent);
        for step in steps
            .iter()
            .filter(|_| listed.iter().all(|transition| transition.check_opening(&solver.instance).is_ok()))
        {
            let covered = listed.iter().filter(|transition| transition.action.resembles(&step.action)).any(
                |transition| {
                    let y = Name::new("y").fresh();
                    let names: Vec<Name> = step
                        .action
                        .subject()
                        .map(|_| y)
                        .into_iter()
                        .chain(step.action.bound_names())
                        .collect();
                    let transition = transition.with_names(&names);
                    let mut substitution = sigma.clone();
                    step.action
                        .subject()
                        .into_iter()
                        .for_each(|subject| substitution.insert(y, subject.clone()));
                    calculus.substitute(&transition.action, &substitution).unwrap() == step.action
                        && calculus
                            .congruent(
                                &calculus.substitute(&transition.target, &substitution).unwrap(),
                                &step.target,
                            )
                            .unwrap()
                        && solver.satisfies(
                            &Solution { substitution, assertion: env.clone() },
                            &transition.constraint(),
                        ) != Ok(false)
                },
            );
            assert!(
                covered,
                "{}: {agent}\n{} to {} with {sigma}, {env}",
                solver.instance.name, step.action, step.target
            );
        }
        steps.len()
    });
    assert_exercised(&counts, 60);
}

#[test]
fn early_transitions_are_late_ones_with_their_values() {
    let counts = for_each_instance(10, |solver, generator| {
        let (calculus, agent) = random_agent(solver, generator);
        let (env, value) = (Assertion::unit(), [Term::Name(Name::new("a"))]);
        let listed = |timing| concrete::transitions(&calculus, &env, &agent, &value, timing);
        let (Ok(early), Ok(late)) = (listed(Timing::Early(&value)), listed(Timing::Late)) else { return 0 };
        let comparable = late
            .iter()
            .filter(|step| !matches!(&step.action, Action::Input { variables, .. } if variables.len() != 1));
        assert_eq!(early.len(), comparable.count(), "{agent}");
        for step in &early {
            let targets = concrete::after(&calculus, &env, &agent, &step.action).unwrap();
            assert!(
                targets.iter().any(|target| calculus.congruent(target, &step.target).unwrap()),
                "{agent}: {}",
                step.action
            );
        }
        early.len()
    });
    assert_exercised(&counts, 10);
}

#[test]
fn transitions_respect_renaming() {
    let counts = for_each_instance(15, |solver, generator| {
        let (calculus, agent) = random_agent(solver, generator);
        // The new spellings are also those of binders.
        let swap = Substitution::renaming(
            &["a", "b", "x", "y"].map(Name::new),
            &["x", "y", "a", "b"].map(Name::new),
        );
        let list = |agent: &Agent| symbolic(&calculus, agent);
        let (before, after) = (list(&agent), list(&agent.substitute(&swap)));
        assert_eq!(before.len(), after.len(), "{agent}");
        for (one, other) in before.iter().zip(&after) {
            let names: Vec<Name> = one.new_names().into_iter().map(Name::fresh).collect();
            let (one, other) = (one.with_names(&names), other.with_names(&names));
            assert_eq!(one.action.substitute(&swap), other.action, "{agent}");
            assert_eq!(one.target.substitute(&swap).shape(), other.target.shape(), "{agent}");
            let (renamed, own) = (one.constraint().substitute(&swap), other.constraint());
            assert_eq!(renamed.names(), own.names(), "{agent}");
            assert_ne!(solver.implies(&renamed, &own), Ok(false), "{agent}");
        }
        before.len()
    });
    assert_exercised(&counts, 30);
}
