//! The explorer's commands.

use super::error::{Fault, Outcome};
use super::questions::conflict;
use super::reply::{Concrete, ConcreteStep, Transitions};
use super::{Reply, Session};
use crate::calculus::{Action, Agent, Assertion, Constraint, Name, Nominal, Substitute, Substitution, Term};
use crate::limits;
use crate::semantics::{Calculus, Derivation, Detail, concrete};
use crate::space::{Choice, Cut, Row, Stepper, Taken, Trace};
use crate::syntax::Spanned;
use std::sync::Arc;

impl Session {
    pub(super) fn explorer(&self) -> Outcome<&Trace> {
        self.explorer
            .as_ref()
            .ok_or_else(|| Fault::new("there is no current agent").help("start at one: :step 'a<b> | a(x)"))
    }

    pub(super) fn stepper(&self) -> Stepper<'_> {
        Stepper {
            solver: &self.solver,
            environment: &self.environment,
            weak: self.settings.weak,
            raw: self.settings.raw,
        }
    }

    pub(super) fn choice(&self, number: &Spanned<usize>) -> Outcome<Choice> {
        let (mut choices, cut) = self.stepper().first_choices(self.explorer()?)?;
        // A path from `:deadlocks` may have a number that the explorer did not list.
        if cut == Some(Cut::Audiences)
            && number.value > choices.len()
            && let Ok((all, _)) = limits::within(limits::remaining().unwrap_or_default() / 10, || {
                self.stepper().choices(self.explorer().map_err(|_| limits::Unknown::Interrupted)?)
            })
        {
            choices = all;
        }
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

    fn listing(&self, explorer: &Trace, taken: Option<Row>) -> Outcome {
        let (choices, cut) = self.stepper().first_choices(explorer)?;
        let (calculus, agent) = (&explorer.calculus, explorer.agent());
        // A name for a composition says little, so its components are shown, and marked in its place.
        let laid_open = Some(calculus.laid_open(agent)?).filter(|open| open != agent);
        let sites = laid_open.as_ref().map(|open| calculus.sites(&self.environment, open)).transpose()?;
        let mut room = self.settings.rows;
        let row = |Choice { mut row, path, .. }: Choice| {
            if room > 0 && self.settings.lists(&row) {
                room -= 1;
                row.caption = Some(self.stepper().caption(&path));
                row.changed = calculus.change(agent, &row.target)?;
                if let Some((sites, step)) = sites.as_ref().zip(path.steps.first()) {
                    row.sites = step
                        .fired
                        .iter()
                        .filter_map(|fired| sites.get(fired.leaf as usize).copied())
                        .collect();
                }
            }
            Ok(row)
        };
        let rows = choices.into_iter().map(row).collect::<Outcome<_>>()?;
        Ok(Reply::Transitions(Transitions {
            taken: taken.map(Box::new),
            agent: agent.clone(),
            laid_open,
            environment: self.environment.clone(),
            rows,
            cut,
        }))
    }

    /// Makes `explorer` the current one, if its transitions can be listed.
    pub(super) fn explore(&mut self, explorer: Trace) -> Outcome {
        let reply = self.listing(&explorer, None)?;
        self.explorer = Some(explorer);
        self.proof.iter_mut().for_each(|proof| proof.in_focus = false);
        Ok(reply)
    }

    pub(super) fn step(&mut self, agent: Option<Agent>) -> Outcome {
        match agent {
            Some(agent) => {
                self.link([agent]).and_then(|(calculus, [agent])| self.explore(Trace::new(calculus, agent)))
            }
            None => self.explorer().cloned().and_then(|explorer| self.explore(explorer)),
        }
    }

    pub(super) fn fire(
        &mut self,
        number: &Spanned<usize>,
        missing: &[Spanned<usize>],
        values: Option<&[Term]>,
    ) -> Outcome {
        let mut choice = self.choice(number)?;
        if let Some(stray) = missing.iter().find(|place| !(1..=choice.row.listeners).contains(&place.value)) {
            let help = match choice.row.listeners {
                0 => "`without` is for a broadcast that somebody hears".into(),
                count => format!("its listeners are numbered from 1 to {count}, from the left"),
            };
            return Err(Fault::at(&stray.span, format!("transition {} has no such listener", number.value))
                .help(help));
        }
        if !missing.is_empty() {
            let found = self.stepper().missed(
                self.explorer()?,
                &choice,
                missing.iter().map(|place| place.value).collect(),
            )?;
            choice = found
                .ok_or_else(|| Fault::at(&number.span, "an input that nobody hears is no transition"))?;
        }
        choice.row.caption = Some(self.stepper().caption(&choice.path));
        if let Some(values) = values.filter(|_| choice.row.satisfiable != Ok(false)) {
            let problem = match (&choice.row.action, choice.row.action.arity()) {
                (Action::Input { .. }, wanted) if wanted == values.len() => None,
                (Action::Input { .. }, 1) => Some("receives 1 value".to_owned()),
                (Action::Input { .. }, wanted) => Some(format!("receives {wanted} values")),
                _ => Some("is no input, so it receives nothing".to_owned()),
            };
            if let Some(problem) = problem {
                return Err(Fault::at(&number.span, format!("transition {} {problem}", number.value)));
            }
            choice = self.stepper().receiving(self.explorer()?, choice, values)?;
        }
        if choice.row.satisfiable == Ok(false) {
            let blame = conflict(&self.solver, &self.explorer()?.summary().and(&choice.added));
            let blame = Some(blame.without_pins()).filter(|rest| *rest != Constraint::True).unwrap_or(blame);
            return Err(Fault::at(
                &number.span,
                format!("transition {} cannot be taken: {blame} has no solution", number.value),
            ));
        }
        let row = choice.row.clone();
        self.move_explorer(|session, explorer| {
            session.stepper().advance(explorer, choice);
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
    fn move_explorer(&mut self, change: impl FnOnce(&Self, &mut Trace) -> Outcome) -> Outcome {
        let mut explorer = self.explorer.take().ok_or_else(|| Fault::new("there is no current agent"))?;
        let outcome = change(self, &mut explorer);
        self.explorer = Some(explorer);
        self.proof.iter_mut().filter(|_| outcome.is_ok()).for_each(|proof| proof.in_focus = false);
        outcome
    }

    pub(super) fn trace(&self) -> Outcome {
        let explorer = self.explorer()?;
        let mut rows: Vec<Row> = explorer.path.iter().map(|taken| taken.row.clone()).collect();
        let sources =
            std::iter::once(&explorer.start).chain(explorer.path.iter().map(|taken| &taken.row.target));
        for (row, source) in
            rows.iter_mut().zip(sources).skip(explorer.path.len().saturating_sub(self.settings.rows))
        {
            row.changed = explorer.calculus.change(source, &row.target)?;
        }
        Ok(Reply::Trace { start: explorer.start.clone(), rows })
    }

    pub(super) fn store(&self) -> Outcome {
        let explorer = self.explorer()?;
        let read = |taken: &Taken| {
            let fresh =
                taken.added.conjuncts().iter().filter(|part| matches!(part, Constraint::Fresh(..))).cloned();
            let caption =
                taken.row.caption.as_ref().map_or(&taken.row.constraint, |caption| &caption.constraint);
            Constraint::all(std::iter::once(caption.clone()).chain(fresh))
        };
        let parts: Vec<Constraint> =
            explorer.path.iter().map(|taken| self.stepper().shown(&taken.added)).collect();
        let readable =
            if self.settings.raw { parts.clone() } else { explorer.path.iter().map(read).collect() };
        Ok(Reply::Store { parts, readable, summary: self.solver.minimise(&explorer.summary()) })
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
            let (all, _) = explorer.calculus.heard_by(
                &self.environment,
                &source,
                Detail::Derivations,
                &step.listeners(),
            )?;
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
            let derivatives = match path.steps.len() {
                1 => concrete::some_after(calculus, &environment, &source, &action)?.0,
                _ => concrete::weakly_after(calculus, &environment, &source, &action)?,
            };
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
    let Action::Input { mode, subject, variables } = action else { return None };
    let values = vec![subject.clone(); variables.len()];
    let wanted = Action::Receive { mode: *mode, subject: subject.clone(), values: values.clone() };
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
