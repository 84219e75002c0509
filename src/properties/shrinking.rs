//! Cutting the agents of a failing case down to what makes it fail.

use crate::calculus::{Agent, Form};
use crate::instance::Instance;

/// The agents that one cut gives: a part replaced by `0`, by one of its own parts, or with a fact less.
fn smaller(agent: &Agent) -> Vec<Agent> {
    let form = agent.form();
    let mut found: Vec<Agent> =
        (*form != Form::Nil).then(Agent::nil).into_iter().chain(form.children().cloned()).collect();
    if let Form::Assert(assertion) = form {
        let without = |dropped| assertion.facts().iter().filter(|fact| *fact != dropped).cloned().collect();
        found.extend(assertion.facts().iter().map(|fact| Agent::new(Form::Assert(without(fact)))));
    }
    for (index, child) in form.children().enumerate() {
        found.extend(smaller(child).into_iter().map(|cut| {
            let mut places = 0..;
            Agent::new(
                form.map_children(
                    |child| if places.next() == Some(index) { cut.clone() } else { child.clone() },
                ),
            )
        }));
    }
    found
}

/// Takes any cut after which the case still `fails`, until there is none.
pub fn shrink<const N: usize>(
    instance: &Instance,
    mut agents: [String; N],
    mut fails: impl FnMut(&[String; N]) -> bool,
) -> [String; N] {
    loop {
        let cuts = (0..N).flat_map(|index| {
            smaller(&super::agent(&agents[index], instance)).into_iter().map(move |cut| (index, cut))
        });
        let mut cases = cuts.map(|(index, cut)| {
            let mut case = agents.clone();
            case[index] = cut.to_string();
            case
        });
        match cases.find(&mut fails) {
            Some(case) => agents = case,
            None => return agents,
        }
    }
}

#[test]
fn only_what_matters_is_left() {
    let agents = ["a.(b + 'c.d) | e".to_owned(), "f.g".to_owned()];
    let smallest = shrink(&Instance::empty("pi".into()), agents, |[first, _]| first.contains("'c"));
    assert_eq!(smallest, ["'c", "0"]);
}
