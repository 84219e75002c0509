//! Sequences of symbolic transitions with at most one visible action.

use super::Key;
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Entailment, Name, Predicate, Substitute, Substitution,
};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, Detail, Origin, Transition};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::ops::ControlFlow;

#[derive(Clone, Debug)]
pub struct Path {
    pub steps: Vec<Transition>,
    /// The steps' constraints; and in an answer, that the objects are the same.
    pub constraint: Constraint,
    pub target: Agent,
}

impl Path {
    pub fn single(mut step: Transition) -> Self {
        step.target = step.target.tidy();
        Self { constraint: step.constraint(), target: step.target.clone(), steps: vec![step] }
    }

    /// With the visible action's new names spelt so that they can be typed, and are not `taken`.
    pub fn spelt(mut self, taken: impl Fn(Name) -> bool) -> Self {
        let Some(visible) = self.steps.iter().position(|step| step.action != Action::Tau) else {
            return self;
        };
        let names = self.steps[visible].new_names();
        let spelt = Name::spell_all(names.clone(), taken);
        let renaming = Substitution::renaming(&names, &spelt);
        self.steps[visible] = self.steps[visible].with_names(&spelt);
        for step in &mut self.steps[visible + 1..] {
            *step = step.substitute(&renaming);
        }
        Self {
            constraint: self.constraint.substitute(&renaming),
            target: self.target.substitute(&renaming),
            ..self
        }
    }

    pub fn action(&self) -> &Action {
        self.steps
            .iter()
            .map(|step| &step.action)
            .find(|action| **action != Action::Tau)
            .unwrap_or(&Action::Tau)
    }

    pub fn origins(&self) -> Vec<Origin> {
        self.steps.iter().map(|step| step.origin).collect()
    }
}

/// A breadth-first walk along the paths from one agent.
pub struct Walk<'a> {
    pub calculus: &'a Calculus,
    pub environment: &'a Assertion,
    /// Whether silent steps may surround the action.
    pub weak: bool,
    /// The action to arrive at, with its new names; or `None` for any.
    pub wanted: Option<(&'a Action, &'a [Name])>,
    /// Whether two paths to one agent differ if their constraints do. In one fixed solution they do not.
    pub symbolic: bool,
}

impl Walk<'_> {
    /// Visits the complete paths, shortest first. `possible` is asked of each path's newest constraint.
    pub fn run(
        &self,
        agent: &Agent,
        possible: &mut dyn FnMut(&Path, &Constraint) -> Decided<bool>,
        visit: &mut dyn FnMut(&Path) -> Decided<ControlFlow<()>>,
    ) -> Decided<()> {
        let mut seen = FxHashSet::default();
        let mut pending =
            VecDeque::from([Path { steps: Vec::new(), constraint: Constraint::True, target: agent.clone() }]);
        while let Some(path) = pending.pop_front() {
            limits::checkpoint()?;
            if self.weak {
                // The explorer numbers these paths, and saved sessions hold the numbers, so what is merged must stay.
                let (key, form) = Key::of(self.calculus, &path.target, &|_| self.wanted.is_some())?;
                let mut tests = if self.symbolic { path.constraint.conjuncts().to_vec() } else { Vec::new() };
                tests.retain(|test| self.wanted.is_none() || !self.is_handshake(test));
                tests.sort();
                if !seen.insert((key, form.parameters, path.action().clone(), tests)) {
                    continue;
                }
                if seen.len() > limits::SILENT_CLOSURE {
                    return Err(Unknown::limit(limits::SILENT_CLOSURE, "agents reached by silent steps"));
                }
            }
            let acted = *path.action() != Action::Tau;
            let complete = match self.wanted {
                Some((Action::Tau, _)) => self.weak || !path.steps.is_empty(),
                Some(_) => acted,
                None => !path.steps.is_empty(),
            };
            if complete && visit(&path)?.is_break() {
                break;
            }
            if self.weak || path.steps.is_empty() {
                // More copies of a listener would only add broadcasts and silent steps.
                let is_unicast = !self.weak
                    && self
                        .wanted
                        .is_some_and(|(action, _)| *action != Action::Tau && !action.is_broadcast());
                for step in self.calculus.transitions(
                    self.environment,
                    &path.target,
                    if is_unicast { Detail::Some } else { Detail::Possible },
                )? {
                    if let Some((step, constraint)) = self.admit(step, acted)? {
                        let steps = [&path.steps[..], std::slice::from_ref(&step)].concat();
                        let longer = Path {
                            steps,
                            constraint: path.constraint.and(&constraint),
                            target: step.target.tidy(),
                        };
                        if possible(&longer, &constraint)? {
                            pending.push_back(longer);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether `test` only says that a name is its own channel, where every name is.
    fn is_handshake(&self, test: &Constraint) -> bool {
        let Constraint::Entails(Entailment { condition: Condition::Atom(atom), .. }) = test else {
            return false;
        };
        self.calculus.instance.is_plain()
            && atom.predicate == Predicate::Channel
            && atom.arguments[0] == atom.arguments[1]
    }

    /// The step with the right names, and its constraint, if it can be part of a path.
    fn admit(&self, step: Transition, acted: bool) -> Decided<Option<(Transition, Constraint)>> {
        step.check_opening(&self.calculus.instance)?;
        let (step, objects) = match self.wanted {
            _ if step.action == Action::Tau
                && (self.weak || self.wanted.is_none_or(|(action, _)| *action == Action::Tau)) =>
            {
                (step, Constraint::True)
            }
            Some((action, names)) if !acted && step.action.resembles(action) => {
                let step = step.with_names(names);
                let objects = same_objects(action, &step.action);
                (step, objects)
            }
            None if !acted => (
                step.with_names(&step.new_names().into_iter().map(Name::fresh).collect::<Vec<_>>()),
                Constraint::True,
            ),
            _ => return Ok(None),
        };
        let constraint = step.constraint().and(&objects);
        Ok(Some((step, constraint)))
    }
}

/// Up to `most` weak transitions of `agent` that `possible` lets through, and whether there are more.
pub fn weak_transitions(
    calculus: &Calculus,
    environment: &Assertion,
    agent: &Agent,
    most: usize,
    possible: &mut dyn FnMut(&Path) -> bool,
) -> Decided<(Vec<Path>, bool)> {
    let mut paths = Vec::new();
    let walk = Walk { calculus, environment, weak: true, wanted: None, symbolic: true };
    walk.run(agent, &mut |path, _| Ok(possible(path)), &mut |path| {
        paths.push(path.clone());
        Ok(if paths.len() > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    let more = paths.len() > most;
    paths.truncate(most);
    Ok((paths, more))
}

/// N == N', for two actions with the same names.
pub fn same_objects(one: &Action, other: &Action) -> Constraint {
    let (own, others) = (one.objects(), other.objects());
    let differing = own.iter().zip(others.iter()).filter(|(left, right)| left != right);
    Constraint::all(differing.map(|(left, right)| Constraint::Identical(left.clone(), right.clone())))
}
