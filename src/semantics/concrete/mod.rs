//! What an observer can make an agent do, by the concrete `rules`.

mod rules;

pub use rules::{Step, Timing};

use super::{Calculus, Soup};
use crate::calculus::{Action, Agent, Assertion, Condition, Substitute, Substitution, Term};
use crate::limits::{self, Decided, Unknown};
use indexmap::IndexMap;
use rules::{framed, some_transitions};

/// Ψ ▷ P --α--> P', for the agent's own subjects and for `subjects`.
pub fn transitions(
    calculus: &Calculus,
    env: &Assertion,
    agent: &Agent,
    subjects: &[Term],
    timing: Timing,
) -> Decided<Vec<Step>> {
    let (steps, is_cut) = some_transitions(calculus, env, agent, subjects, timing)?;
    if is_cut { Err(super::endless_audience()) } else { Ok(steps) }
}

/// The agents that `agent` becomes by an early `action`.
pub fn after(calculus: &Calculus, env: &Assertion, agent: &Agent, action: &Action) -> Decided<Vec<Agent>> {
    match some_after(calculus, env, agent, action)? {
        // Further copies only add broadcasts, and the silent steps that those become.
        (_, true) if action.is_broadcast() || *action == Action::Tau => Err(super::endless_audience()),
        (targets, _) => Ok(targets),
    }
}

/// The same, with whether the list may be cut.
pub fn some_after(
    calculus: &Calculus,
    env: &Assertion,
    agent: &Agent,
    action: &Action,
) -> Decided<(Vec<Agent>, bool)> {
    let action = &action.early();
    let subjects: Vec<Term> = action.subject().into_iter().cloned().collect();
    if !is_within_the_observers_means(calculus, env, agent, action)? {
        return Ok((Vec::new(), false));
    }
    let (mut targets, (steps, is_cut)) =
        (Vec::new(), some_transitions(calculus, env, agent, &subjects, Timing::Late)?);
    for step in steps {
        if step.action.resembles(action) {
            let values = match action {
                Action::Receive { values, .. } => Substitution::of(&step.action.bound_names(), values),
                _ => Substitution::renaming(step.action.opened(), action.opened()),
            };
            if step.action.early().substitute(&values) == *action {
                targets.push(calculus.substitute(&step.target, &values)?);
            }
        }
    }
    Ok((distinct(calculus, targets, |_| Ok(Vec::new()))?, is_cut))
}

/// The observer's terms have no private function in them, and are defined.
fn is_within_the_observers_means(
    calculus: &Calculus,
    env: &Assertion,
    agent: &Agent,
    action: &Action,
) -> Decided<bool> {
    let values = if let Action::Receive { values, .. } = action { &values[..] } else { &[] };
    let terms: Vec<Term> = action.subject().into_iter().chain(values).cloned().collect();
    Ok(terms.iter().all(|term| term.private_part().is_none())
        && undefined(calculus, env, &[agent], &terms)?.is_none())
}

/// One of the observer's `terms` that is defined beside none of the `agents`.
pub fn undefined<'a>(
    calculus: &Calculus,
    env: &Assertion,
    agents: &[&Agent],
    terms: &'a [Term],
) -> Decided<Option<&'a Term>> {
    if !calculus.instance.theory.partial || agents.is_empty() || terms.is_empty() {
        return Ok(None);
    }
    let frames =
        agents.iter().map(|agent| framed(calculus, env, agent)).collect::<Decided<Vec<Assertion>>>()?;
    for term in terms {
        if !limits::any(&frames, |frame| calculus.instance.entails(frame, &Condition::defined(term.clone())))?
        {
            return Ok(Some(term));
        }
    }
    Ok(None)
}

/// The agents that `agent` becomes by `tau* action tau*`, or by `tau*` if the action is `tau`.
pub fn weakly_after(
    calculus: &Calculus,
    env: &Assertion,
    agent: &Agent,
    action: &Action,
) -> Decided<Vec<Agent>> {
    after_any(calculus, env, std::slice::from_ref(agent), action, true)
}

/// What any of `agents` becomes by `action`, or if `weak` by that with silent steps around it.
pub fn after_any(
    calculus: &Calculus,
    env: &Assertion,
    agents: &[Agent],
    action: &Action,
    weak: bool,
) -> Decided<Vec<Agent>> {
    let silently =
        |agent: &Agent| if weak { after(calculus, env, agent, &Action::Tau) } else { Ok(Vec::new()) };
    let before = distinct(calculus, agents.to_vec(), silently)?;
    if weak && *action == Action::Tau {
        return Ok(before);
    }
    let reached =
        before.iter().map(|agent| after(calculus, env, agent, action)).collect::<Decided<Vec<_>>>()?;
    distinct(calculus, reached.concat(), silently)
}

/// `start` and all that `more` leads to, each once up to structural congruence.
fn distinct(
    calculus: &Calculus,
    start: Vec<Agent>,
    more: impl Fn(&Agent) -> Decided<Vec<Agent>>,
) -> Decided<Vec<Agent>> {
    let mut found = IndexMap::new();
    let mut pending = std::collections::VecDeque::from(start);
    while let Some(agent) = pending.pop_front() {
        limits::checkpoint()?;
        if found.len() > limits::SILENT_CLOSURE {
            return Err(Unknown::limit(limits::SILENT_CLOSURE, "agents reached by silent steps"));
        }
        let canonical = Soup::of(calculus, &agent)?.bounded()?.canonical_fixing(&|_| true);
        if let indexmap::map::Entry::Vacant(entry) =
            found.entry((canonical.fingerprint, canonical.parameters))
        {
            pending.extend(more(entry.insert(agent.tidy()))?);
        }
    }
    Ok(found.into_values().collect())
}

/// Ψ ⊗ F(P) ⊢ φ
pub fn frame_entails(
    calculus: &Calculus,
    env: &Assertion,
    agent: &Agent,
    condition: &Condition,
) -> Decided<bool> {
    calculus.instance.entails(&framed(calculus, env, agent)?, condition)
}
