//! Telling that a search will not end, and what it is that grows.

use super::reach::{Reach, opening};
use super::{Invariants, Precision, Templates};
use crate::calculus::{
    Action, Agent, Assertion, Atom, Constraint, Form, Name, Nominal, Predicate, Symbol, Term,
};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, Detail, Soup};
use crate::solver::Solver;
use crate::space::Key;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BinaryHeap;
use std::time::Duration;

/// Copies of one component, beyond the components at the start, that count as piling up.
const COPIES: usize = 12;
/// States to look through for them.
const STATES: usize = 150;
/// A parameter that its invariant lets be this large has no bound.
const HUGE: i64 = 1 << 40;
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Clone, Debug)]
pub enum Growth {
    Component(Agent),
    /// A definition, and one of its parameters.
    Parameter(Symbol, Name),
}

impl Growth {
    /// Why a search that has been given a share of the time limit is given up.
    pub fn unknown(&self) -> Unknown {
        let (what, advice) = match self {
            Self::Component(agent) => (
                format!("copies of {agent} pile up without bound"),
                "bound the number of copies, or prove it with :bisim and :upto",
            ),
            Self::Parameter(agent, parameter) => (
                format!("{parameter} in {agent} seems to grow without bound"),
                "bound it with a guard, or give an invariant with :bisim and :generalise",
            ),
        };
        Unknown::Limit(format!(
            "{what}, so the search got only a share of the time limit (try to {advice}; see also :set time)"
        ))
    }
}

fn has(calculus: &Calculus, agents: &[&Agent], test: impl Fn(&Form) -> bool) -> bool {
    let whole = Agent::parallel(agents.iter().copied().cloned().collect());
    !calculus.program.is_finite(&whole) && calculus.program.has_form(&whole, test)
}

/// Whether recursion or replication may carry ever new terms along.
pub fn computes(calculus: &Calculus, agents: &[&Agent]) -> bool {
    let is_built = |term: &Term| !term.arguments().is_empty() && term.any_name(|_| true);
    let signature = &calculus.instance.signature;
    let carries = |form: &Form| match form {
        Form::Call(call) => {
            call.arguments.iter().chain(call.replaced.iter().map(|(_, term)| term)).any(is_built)
        }
        Form::Output { objects, .. } => objects.iter().any(Term::is_arithmetic),
        _ => false,
    };
    let has_plain_terms = !signature.names_only() && !signature.is_applied() && !signature.published;
    has_plain_terms
        && has(calculus, agents, carries)
        && !has(calculus, agents, |form| matches!(form, Form::Assert(_)))
}

/// Whether replication or recursion may start ever more components.
pub fn forks(calculus: &Calculus, agents: &[&Agent]) -> bool {
    let is_wide = |next: &Agent| Soup::of(calculus, next).is_ok_and(|soup| soup.threads.len() > 1);
    has(calculus, agents, |form| {
        matches!(form, Form::Replicate(_)) || (form.is_prefix() && form.children().any(is_wide))
    })
}

/// A component of which one of the `agents` can make ever more copies, as far as a short search shows.
fn spawning(calculus: &Calculus, solver: &Solver, agents: &[&Agent]) -> Option<Growth> {
    let mut candidates = agents.iter().filter(|agent| forks(calculus, &[agent]));
    limits::within(PATIENCE, || {
        candidates.find_map(|agent| piling_up(calculus, solver, agent).ok().flatten())
    })
    .map(Growth::Component)
}

/// Goes on from the widest state first. Every received name is new.
fn piling_up(calculus: &Calculus, solver: &Solver, start: &Agent) -> Decided<Option<Agent>> {
    let (mut states, mut seen, mut pending) =
        (vec![start.clone()], FxHashSet::default(), BinaryHeap::from([(0, 0)]));
    let first = Soup::of(calculus, start)?.threads.len();
    for _ in 0..STATES {
        let Some((_, state)) = pending.pop() else { break };
        let steps = calculus.transitions(&Assertion::unit(), &states[state].clone(), Detail::Possible)?;
        for step in steps.iter().map(|step| super::reach::prepared(solver, step)) {
            let is_open = step.action == Action::Tau || step.public_channel().is_some();
            if !is_open || !solver.satisfiable(&step.constraint())? {
                continue;
            }
            let (key, form) = Key::of(calculus, &step.target, &|name| start.mentions(name))?;
            let mut copies = FxHashMap::<u128, usize>::default();
            form.soup
                .threads
                .iter()
                .for_each(|thread| *copies.entry(thread.shape().fingerprint).or_default() += 1);
            if let Some(thread) =
                form.soup.threads.iter().find(|thread| copies[&thread.shape().fingerprint] > first + COPIES)
            {
                let spelling = crate::calculus::Substitution::spelling(thread.names(), |_| false);
                return Ok(Some(crate::calculus::Substitute::substitute(thread, &spelling)));
            }
            if seen.insert(key) {
                pending.push((form.soup.threads.len(), states.len()));
                states.push(form.soup.agent());
            }
        }
    }
    Ok(None)
}

pub fn growth(calculus: &Calculus, solver: &Solver, agents: &[&Agent]) -> Option<Growth> {
    let mut computing = agents.iter().filter(|_| computes(calculus, agents));
    spawning(calculus, solver, agents).or_else(|| {
        computing.find_map(|agent| {
            limits::within(PATIENCE, || unbounded_parameter(calculus, solver, agent)).ok().flatten()
        })
    })
}

/// One that some step works out, and that the agent's invariant does not bound.
fn unbounded_parameter(calculus: &Calculus, solver: &Solver, agent: &Agent) -> Decided<Option<Growth>> {
    let (rules, given) = (
        Reach { calculus, solver, refuses_deadlock: false },
        Constraint::pinning(agent.free_names().iter().copied()),
    );
    let (mut templates, openings) = (Templates::new(&rules, calculus), opening(agent));
    let mut search =
        Invariants::new(&mut templates, solver, Precision::Bounds, (&given, &Constraint::True), &openings);
    if !search.establish()? {
        return Ok(None);
    }
    for (source, link) in search.nodes.values().flat_map(|node| {
        node.cases.iter().flatten().flat_map(|case| &case.links).map(move |link| (node, link))
    }) {
        let node = &search.nodes[link.node];
        // What is worked out from received values alone is as good as received.
        let is_carried = |value: &Term| {
            !value.arguments().is_empty()
                && source
                    .template
                    .variables
                    .iter()
                    .zip(&source.samples[0])
                    .any(|(name, own)| value.mentions(*name) && own.as_name().is_none())
        };
        for (variable, _) in
            node.template.variables.iter().zip(&link.values).filter(|(_, value)| is_carried(value))
        {
            let within = |predicate: Predicate, bound: i64| {
                Constraint::from(Atom::new(predicate, [(*variable).into(), Term::Int(bound)]))
            };
            let is_bounded = solver.instance.signature.integers
                && solver.implies(
                    &node.constraint(),
                    &within(Predicate::Less, HUGE).and(&within(Predicate::Greater, -HUGE)),
                )?;
            let calls = node.template.place.agents[0].calls(true);
            let owner = calls.iter().find_map(|call| {
                Some((
                    call.name,
                    *calculus
                        .program
                        .parameters(call.name)
                        .get(call.arguments.iter().position(|own| own.as_name() == Some(*variable))?)?,
                ))
            });
            if let (false, Some((agent, parameter))) = (is_bounded, owner) {
                return Ok(Some(Growth::Parameter(agent, parameter)));
            }
        }
    }
    Ok(None)
}
