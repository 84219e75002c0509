//! Invariants of all that one agent can reach.

use super::{Invariants, Place, Reply, Rules, Templates, Visit};
use crate::calculus::{Agent, Assertion, Constraint, Name, Nominal, Substitute, Substitution};
use crate::limits::Decided;
use crate::semantics::{Calculus, Detail, Transition};
use crate::solver::Solver;
use crate::space::deadlocks::has_prefix;

pub(super) struct Reach<'a> {
    pub calculus: &'a Calculus,
    pub solver: &'a Solver,
    /// A stuck state is a duty with no reply.
    pub refuses_deadlock: bool,
}

/// A transition with its derivative, or else being stuck.
pub(super) type Duty = (Constraint, Option<Agent>);

/// With new names of its own, and its channel for its subject where that can stand for every other.
pub fn prepared(solver: &Solver, transition: &Transition) -> Transition {
    let step =
        transition.with_names(&transition.new_names().into_iter().map(Name::fresh).collect::<Vec<Name>>());
    let subject =
        step.action.subject().and_then(|subject| subject.as_name()).filter(|_| solver.channels_are_lawful());
    step.substitute(&subject.zip(step.public_channel().cloned()).into_iter().collect())
}

pub(super) fn opening<'a>(agent: &Agent) -> [Reply<Reach<'a>>; 1] {
    [Reply { constraint: Constraint::True, sequels: vec![Place::of([agent.clone()])], note: () }]
}

impl Rules for Reach<'_> {
    type Control = ();
    type Duty = Duty;
    type Note = ();

    fn duties(&self, Place { agents, .. }: &Place<()>, _: &Constraint) -> Decided<Vec<Duty>> {
        let (agent, mut duties, mut blocked) = (&agents[0], Vec::new(), Vec::new());
        for transition in self.calculus.transitions(&Assertion::unit(), agent, Detail::Possible)? {
            transition.check_opening(&self.calculus.instance)?;
            let step = prepared(self.solver, &transition);
            let (enabled, target) = (step.constraint(), step.target.tidy());
            let chosen: Vec<Name> = enabled.names().difference(agent.free_names()).copied().collect();
            blocked.push(
                if chosen.is_empty() {
                    enabled.clone()
                } else {
                    Constraint::Exists(chosen, Box::new(enabled.clone()))
                }
                .negated(),
            );
            duties.push((enabled.and(&self.calculus.side_conditions(&[agent], &step)?), Some(target)));
        }
        duties.extend(
            (self.refuses_deadlock && has_prefix(self.calculus, agent))
                .then(|| (Constraint::all(blocked), None)),
        );
        Ok(duties)
    }

    fn premise((premise, _): &Duty) -> &Constraint {
        premise
    }

    fn replies(
        &self,
        _: &Place<()>,
        (_, target): &Duty,
        _: &dyn Fn(&Constraint) -> Decided<bool>,
        visit: Visit<Self>,
    ) -> Decided<()> {
        target.iter().flat_map(opening).try_for_each(|reply| visit(reply).map(drop))
    }
}

/// Each node's first agent and its invariant, for a person to read.
pub fn invariants_of<R: Rules>(found: &Invariants<R>) -> Vec<(Agent, Constraint)> {
    let shown = |node: usize| {
        let (agent, invariant) = (&found.nodes[node].template.place.agents[0], &found.nodes[node].invariant);
        let names = agent.free_names() | &invariant.names();
        let spelling = Substitution::spelling(names.clone(), |name| names.contains(&name));
        (agent.substitute(&spelling), invariant.substitute(&spelling))
    };
    let mut distinct = Vec::new();
    for own in found.reached().into_iter().map(shown) {
        distinct.extend((!distinct.contains(&own)).then_some(own));
    }
    distinct
}

/// If invariants show that `agent` never gets stuck in a solution of `given`: each template with its invariant.
pub fn never_stuck(
    calculus: &Calculus,
    solver: &Solver,
    agent: &Agent,
    given: &Constraint,
) -> Decided<Option<Vec<(Agent, Constraint)>>> {
    let rules = Reach { calculus, solver, refuses_deadlock: true };
    let found = Templates::new(&rules, calculus).establish(
        solver,
        (given, &Constraint::True),
        &opening(agent),
        |found| Ok(Some(invariants_of(found))),
    )?;
    Ok(found.ok())
}
