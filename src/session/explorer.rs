//! Stepping through symbolic transitions, with a store of the constraints met on the way.

use super::error::{Fault, Outcome};
use super::questions::conflict;
use super::reply::{Concrete, ConcreteStep, Row, Transitions};
use super::{Reply, Session};
use crate::bisim::{Path, weak_transitions};
use crate::calculus::{
    Action, Agent, Assertion, Constraint, Name, Names, Nominal, Substitute, Substitution, Term,
};
use crate::limits::{self, Decided};
use crate::semantics::{Calculus, Derivation, Detail, Prospect, concrete};
use crate::syntax::Spanned;
use std::sync::Arc;

/// Weak transitions to list for one agent.
const WEAK_TRANSITIONS: usize = 500;

#[derive(Clone)]
pub(super) struct Explorer {
    pub calculus: Calculus,
    pub start: Agent,
    pub path: Vec<Taken>,
    /// Every name that the start and the path have, so that a new one is new to the store too.
    names: Names,
}

#[derive(Clone)]
pub(super) struct Taken {
    pub row: Row,
    /// What its number was counted under.
    pub environment: Assertion,
    pub weak: bool,
    /// What it added to the store.
    added: Constraint,
    /// What the store says of the names that are still in play.
    summary: Constraint,
    new_names: Vec<Name>,
}

/// One transition, or with `:set weak on` a sequence of them.
pub(super) struct Choice {
    pub row: Row,
    pub path: Path,
    /// Its constraint, and the freshness that taking it assumes.
    added: Constraint,
    prospect: Prospect,
}

impl Explorer {
    pub fn new(calculus: Calculus, start: Agent) -> Self {
        Self { calculus, names: start.free_names().clone(), start, path: Vec::new() }
    }

    pub fn agent(&self) -> &Agent {
        self.path.last().map_or(&self.start, |taken| &taken.row.target)
    }

    /// The same state with only its last step, which is cheap to extend however long the trace.
    pub fn without_history(&self) -> Self {
        let (calculus, start, names) = (self.calculus.clone(), self.start.clone(), self.names.clone());
        Self { calculus, start, path: self.path.last().cloned().into_iter().collect(), names }
    }

    pub fn summary(&self) -> Constraint {
        self.path.last().map_or(Constraint::True, |taken| taken.summary.clone())
    }

    fn store(&self) -> Constraint {
        Constraint::all(self.path.iter().map(|taken| taken.added.clone()))
    }

    fn push(&mut self, mut taken: Taken) {
        taken.new_names = taken
            .added
            .names()
            .into_iter()
            .chain(taken.row.action.names())
            .filter(|name| self.names.insert(*name))
            .collect();
        self.path.push(taken);
    }

    fn pop(&mut self) -> Option<Taken> {
        let taken = self.path.pop()?;
        for name in &taken.new_names {
            self.names.remove(name);
        }
        Some(taken)
    }
}

impl Session {
    pub(super) fn explorer(&self) -> Outcome<&Explorer> {
        self.explorer
            .as_ref()
            .ok_or_else(|| Fault::new("there is no current agent").help("start at one: :step 'a<b> | a(x)"))
    }

    /// The current transitions in the order of their numbers, and whether some are left out.
    pub(super) fn choices(&self, explorer: &Explorer) -> Decided<(Vec<Choice>, bool)> {
        let (calculus, agent, summary) = (&explorer.calculus, explorer.agent(), explorer.summary());
        let assumed = self.environment.names();
        let taken = |name: Name| {
            explorer.names.contains(&name)
                || assumed.contains(&name)
                || calculus.instance.signature.reserves(name.text())
        };
        let (paths, cut) = match self.settings.weak {
            true => weak_transitions(calculus, &self.environment, agent, WEAK_TRANSITIONS, &mut |path| {
                self.solver.satisfiable(&summary.and(&path.constraint)) != Ok(false)
            })?,
            false => (
                calculus
                    .transitions(&self.environment, agent, Detail::All)?
                    .into_iter()
                    .map(Path::single)
                    .collect(),
                false,
            ),
        };
        let aliases = calculus.alias_constraint(&[agent], &[])?;
        let mut choices = Vec::with_capacity(paths.len());
        for path in paths {
            limits::checkpoint()?;
            let path = path.spelt(taken);
            let older = || assumed.iter().map(|name| Term::Name(*name)).collect();
            let beside_environment = path
                .action()
                .opened()
                .iter()
                .filter(|_| !assumed.is_empty())
                .map(|name| Constraint::Fresh(*name, older()));
            let side_conditions = match path.steps.iter().find(|step| step.action != Action::Tau) {
                Some(visible) => calculus.side_conditions(&[agent], visible)?,
                None => aliases.clone(),
            };
            let added = Constraint::all(
                [path.constraint.clone(), side_conditions].into_iter().chain(beside_environment),
            );
            let premise = summary.and(&added);
            let satisfiable = self.solver.satisfiable(&premise);
            let prospect =
                calculus.prospect(&self.solver, &[agent], path.action(), &premise, &satisfiable)?;
            let row = Row {
                number: 0,
                action: path.action().clone(),
                constraint: if self.settings.raw {
                    path.constraint.clone()
                } else {
                    self.solver.simplify(&path.constraint)
                },
                satisfiable,
                target: path.target.clone(),
                sites: path
                    .steps
                    .first()
                    .into_iter()
                    .flat_map(|step| &step.fired)
                    .map(|fired| fired.site)
                    .collect(),
            };
            choices.push(Choice { row, path, added, prospect });
        }
        limits::checkpoint()?;
        choices.sort_by_key(|choice| choice.prospect);
        choices.iter_mut().zip(1..).for_each(|(choice, number)| choice.row.number = number);
        Ok((choices, cut))
    }

    pub(super) fn choice(&self, number: &Spanned<usize>) -> Outcome<Choice> {
        let (mut choices, _) = self.choices(self.explorer()?)?;
        let help = match choices.len() {
            0 => "the current agent has none; :back returns to the one before".into(),
            1 => "the current agent has only transition 1".into(),
            count => format!("they are numbered from 1 to {count}"),
        };
        let index = number.value.checked_sub(1).filter(|index| *index < choices.len());
        Ok(choices.swap_remove(
            index.ok_or_else(|| Fault::at(&number.span, "there is no such transition").help(help))?,
        ))
    }

    fn listing(&self, explorer: &Explorer, taken: Option<Row>) -> Outcome {
        let (choices, cut) = self.choices(explorer)?;
        let rows = choices.into_iter().map(|choice| choice.row).collect();
        Ok(Reply::Transitions(Transitions {
            taken: taken.map(Box::new),
            agent: explorer.agent().clone(),
            environment: self.environment.clone(),
            rows,
            cut,
        }))
    }

    /// Makes `explorer` the current one, if its transitions can be listed.
    pub(super) fn explore(&mut self, explorer: Explorer) -> Outcome {
        let reply = self.listing(&explorer, None)?;
        self.explorer = Some(explorer);
        self.proof.iter_mut().for_each(|proof| proof.in_focus = false);
        Ok(reply)
    }

    pub(super) fn step(&mut self, agent: Option<Agent>) -> Outcome {
        match agent {
            Some(agent) => self
                .link([agent])
                .and_then(|(calculus, [agent])| self.explore(Explorer::new(calculus, agent))),
            None => self.explorer().cloned().and_then(|explorer| self.explore(explorer)),
        }
    }

    /// Extends `explorer` by one of its choices.
    pub(super) fn advance(&self, explorer: &mut Explorer, Choice { row, added, .. }: Choice) {
        let live = row.target.free_names() | &self.environment.names();
        let summary = self.solver.project(&explorer.summary().and(&added), &live);
        explorer.push(Taken {
            row,
            environment: self.environment.clone(),
            weak: self.settings.weak,
            added,
            summary,
            new_names: Vec::new(),
        });
    }

    pub(super) fn fire(&mut self, number: &Spanned<usize>) -> Outcome {
        let choice = self.choice(number)?;
        if choice.row.satisfiable == Ok(false) {
            let blame = conflict(&self.solver, &self.explorer()?.summary().and(&choice.added));
            return Err(Fault::at(
                &number.span,
                format!("transition {} cannot be taken: {blame} has no solution", number.value),
            ));
        }
        let row = choice.row.clone();
        self.move_explorer(|session, explorer| {
            session.advance(explorer, choice);
            session.listing(explorer, Some(row)).inspect_err(|_| drop(explorer.pop()))
        })
    }

    pub(super) fn back(&mut self, count: Option<Spanned<usize>>) -> Outcome {
        let (taken, wanted) = (self.explorer()?.path.len(), count.as_ref().map_or(1, |count| count.value));
        if wanted > taken {
            let message = if taken == 0 {
                "this is where the trace starts".into()
            } else {
                format!("the trace has only {taken} step{}", if taken == 1 { "" } else { "s" })
            };
            return Err(count.map_or_else(|| Fault::new(&message), |count| Fault::at(&count.span, &message)));
        }
        self.move_explorer(|session, explorer| {
            let undone: Vec<Taken> = (0..wanted).filter_map(|_| explorer.pop()).collect();
            session
                .listing(explorer, None)
                .inspect_err(|_| undone.into_iter().rev().for_each(|taken| explorer.push(taken)))
        })
    }

    /// Changes the explorer in place, since a long trace is costly to copy. `change` must undo its own failure.
    fn move_explorer(&mut self, change: impl FnOnce(&Self, &mut Explorer) -> Outcome) -> Outcome {
        let mut explorer = self.explorer.take().ok_or_else(|| Fault::new("there is no current agent"))?;
        let outcome = change(self, &mut explorer);
        self.explorer = Some(explorer);
        self.proof.iter_mut().filter(|_| outcome.is_ok()).for_each(|proof| proof.in_focus = false);
        outcome
    }

    pub(super) fn trace(&self) -> Outcome {
        let explorer = self.explorer()?;
        Ok(Reply::Trace(
            explorer.start.clone(),
            explorer.path.iter().map(|taken| taken.row.clone()).collect(),
        ))
    }

    pub(super) fn store(&self) -> Outcome {
        let explorer = self.explorer()?;
        let shown = |taken: &Taken| {
            if self.settings.raw { taken.added.clone() } else { self.solver.simplify(&taken.added) }
        };
        Ok(Reply::Store(explorer.path.iter().map(shown).collect(), self.solver.minimise(&explorer.summary())))
    }

    pub(super) fn solutions(&self, number: Option<Spanned<usize>>) -> Outcome {
        let next = number
            .map(|number| self.choice(&number))
            .transpose()?
            .map_or(Constraint::True, |choice| choice.added);
        Ok(self.solve_with(&self.solver, self.explorer()?.store().and(&next)))
    }

    pub(super) fn derivations(&self, number: &Spanned<usize>) -> Outcome<Vec<Arc<Derivation>>> {
        let (explorer, choice) = (self.explorer()?, self.choice(number)?);
        let mut source = explorer.agent().clone();
        let mut derivations = Vec::new();
        for step in &choice.path.steps {
            let all = explorer.calculus.transitions(&self.environment, &source, Detail::Derivations)?;
            if let Some(transition) = all.into_iter().find(|transition| transition.origin == step.origin) {
                let renaming = Substitution::renaming(&transition.new_names(), &step.new_names());
                let taken = |name: Name| {
                    explorer.names.contains(&name)
                        || explorer.calculus.instance.signature.reserves(name.text())
                };
                derivations
                    .extend(transition.derivation.map(|derivation| derivation.spelt(&renaming, &taken)));
            }
            source = step.target.tidy();
        }
        Ok(derivations)
    }

    pub(super) fn concrete(&self, number: &Spanned<usize>) -> Outcome {
        let (explorer, Choice { path, added, .. }) = (self.explorer()?, self.choice(number)?);
        let calculus = &explorer.calculus;
        let solutions = self.solver.solutions(&explorer.summary().and(&added), self.settings.solutions);
        let mut steps = Vec::new();
        for solution in solutions.found {
            // A name that the solver made up must not be one of the agent's or the action's.
            let known = added.names();
            let in_use = |name: Name| explorer.names.contains(&name) || path.action().mentions(name);
            let clashing = solution
                .names()
                .into_iter()
                .filter(|name| !known.contains(name) && !explorer.summary().mentions(*name) && in_use(*name));
            let apart: Substitution = clashing
                .map(|name| (name, name.readable(|other| in_use(other) || solution.mentions(other)).into()))
                .collect();
            let solution = solution.renamed(&apart);
            let sigma = &solution.substitution;
            let environment = self.environment.substitute(sigma).compose(&solution.assertion);
            let (source, action, target) = (
                calculus.substitute(explorer.agent(), sigma)?,
                calculus.substitute(path.action(), sigma)?,
                calculus.substitute(&path.target, sigma)?,
            );
            let derivatives = if path.steps.len() > 1 { concrete::weakly_after } else { concrete::after }(
                calculus,
                &environment,
                &source,
                &action,
            )?;
            if !limits::any(&derivatives, |derivative| calculus.congruent(derivative, &target))? {
                return Err(Fault::new(format!(
                    "the concrete semantics has no transition {action} of {source}"
                ))
                .help("the two semantics agree only where the requisites hold; see :laws"));
            }
            let early = early_input(calculus, &environment, &source, &action)
                .filter(|_| path.steps.len() == 1)
                .and_then(|(values, targets)| {
                    let expected = calculus
                        .substitute(&target, &Substitution::of(&action.bound_names(), &values))
                        .ok()?;
                    targets
                        .iter()
                        .any(|found| calculus.congruent(found, &expected) == Ok(true))
                        .then_some((values, expected))
                });
            steps.push(ConcreteStep { solution, environment, source, action, target, early });
        }
        Ok(Reply::Concrete(Concrete { steps, doubt: solutions.doubt }))
    }
}

/// For a late input: values to receive, and the derivatives of the early inputs that receive them.
fn early_input(
    calculus: &Calculus,
    environment: &Assertion,
    source: &Agent,
    action: &Action,
) -> Option<(Vec<Term>, Vec<Agent>)> {
    let Action::Input { subject, objects } = action else { return None };
    let values = vec![subject.clone(); objects.len()];
    let wanted = Action::Input { subject: subject.clone(), objects: values.clone() };
    let steps = concrete::transitions(
        calculus,
        environment,
        source,
        std::slice::from_ref(subject),
        concrete::Timing::Early(&values),
    )
    .ok()?;
    (!values.is_empty()).then(|| {
        (values, steps.into_iter().filter(|step| step.action == wanted).map(|step| step.target).collect())
    })
}
