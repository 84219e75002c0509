//! `:deadlocks`, `:size` and `:minimize`, and transition systems as files.

use super::agents::some_of;
use super::error::{Fault, Outcome};
use super::reply::Minimized;
use super::{Basis, Reply, Session, refusal};
use crate::bisim::Minimal;
use crate::calculus::{Agent, Assertion, Name, Nominal, Symbol};
use crate::export;
use crate::limits::Unknown;
use crate::space::unbounded::unless_endless;
use crate::space::{self, Equivalence, Size, Stance, Stepper, Stuck, System, Trace, Unfolding};
use crate::syntax::Spanned;

/// Actions in a trace, unless the user says.
const TRACE_LENGTH: usize = 4;

/// The last search, for `:deadlocks N`.
#[derive(Clone)]
pub(super) struct Searched {
    pub basis: Basis,
    start: Trace,
    environment: Assertion,
    found: Vec<Stuck>,
}

impl Session {
    pub(super) fn deadlocks(&mut self, agent: Option<Agent>) -> Outcome {
        let (calculus, agent) = self.given_or_current(agent)?;
        let start = Trace::new(calculus, agent);
        let result = space::find_deadlocks(&start, self.stepper(), &self.budget());
        let (basis, environment) = (self.basis(&start.calculus), self.environment.clone());
        self.searched = Some(Searched { basis, start, environment, found: result.found.clone() });
        Ok(Reply::Deadlocks(result))
    }

    pub(super) fn go_to_deadlock(&mut self, number: &Spanned<usize>) -> Outcome {
        let current = self.searched.as_ref().filter(|searched| searched.environment == self.environment);
        let searched = current.ok_or_else(|| {
            Fault::new("there is no list of stuck states").help("search first: :deadlocks P")
        })?;
        let stuck = searched.found.get(number.value.wrapping_sub(1)).cloned().ok_or_else(|| {
            Fault::at(&number.span, "there is no such stuck state")
                .help(format!("the last search found {}", searched.found.len()))
        })?;
        let (stepper, mut trace) = (Stepper { weak: false, ..self.stepper() }, searched.start.clone());
        for step in &stuck.path {
            let choice =
                stepper.choices(&trace)?.0.into_iter().find(|choice| choice.row.number == step.number);
            let mut choice = choice.ok_or_else(|| Fault::new("the path cannot be taken again"))?;
            choice.row.caption = Some(step.caption.clone());
            stepper.advance(&mut trace, choice);
        }
        let listing = self.explore(trace)?;
        Ok(Reply::AtDeadlock(stuck, Box::new(listing)))
    }

    pub(super) fn traces(&self, agent: Option<Agent>, length: Option<usize>) -> Outcome {
        let (calculus, agent) = self.given_or_current(agent)?;
        Ok(Reply::Traces(space::traces(
            Trace::new(calculus, agent),
            self.stepper(),
            length.unwrap_or(TRACE_LENGTH),
            &self.budget(),
        )))
    }

    fn automaton(&self, agent: Option<&Agent>) -> Option<System> {
        let agent = agent.filter(|_| self.solver.names_are_plain_channels())?;
        space::read_automata(&self.definitions, &[agent])
            .filter(|system| system.lts.state_count() <= self.settings.states)
    }

    /// All the states of the agent that was given, or else the explorer's, with its free names distinct.
    fn system(&self, agent: Option<Agent>) -> Outcome<System> {
        if let Some(system) = self.automaton(agent.as_ref()) {
            return Ok(system);
        }
        let (calculus, agent) = self.given_or_current(agent)?;
        let whole = || Unfolding::whole(&calculus, &self.solver, Stance::Ground, &agent, &self.budget());
        unless_endless((&calculus, &self.solver, &[&agent]), whole).map_err(|unknown| match unknown {
            Unknown::Fragment(reason) => {
                Fault::new(format!("this agent has no plain transition system, since {reason}"))
                    .help(":graph draws its symbolic transitions, and :check compares it with another")
            }
            other => other.into(),
        })
    }

    pub(super) fn size(&self, agent: Option<Agent>) -> Outcome {
        if let Some(mut system) = self.automaton(agent.as_ref()).filter(|_| self.environment.is_unit()) {
            return Ok(Reply::Size(Size::of(&mut system)?));
        }
        let (calculus, agent) = self.given_or_current(agent)?;
        let size = || space::size(&calculus, self.stepper(), &agent, &self.budget());
        Ok(Reply::Size(unless_endless((&calculus, &self.solver, &[&agent]), size)?))
    }

    /// The text of an `.aut` file, and its size.
    pub(super) fn aldebaran(&self, agent: Option<Agent>) -> Outcome<(String, Size)> {
        let mut system = self.system(agent)?;
        // Merging states would lose track of which received name is which.
        let lts = if system.labels().are_plain() {
            let classes = system.congruence_classes()?;
            &system.lts.quotient(&classes, true)
        } else {
            &system.lts
        };
        Ok((
            export::aldebaran(lts, system.labels()),
            Size { states: lts.state_count(), edges: lts.edge_count(), symbolic: false },
        ))
    }

    pub(super) fn minimize(
        &mut self,
        equivalence: Equivalence,
        agent: Option<Agent>,
        name: Option<&str>,
    ) -> Outcome {
        let mut system = self.system(agent)?;
        let minimal =
            Minimal::of(&system, equivalence).map_err(|refusal| Fault::new(refusal::reason(&refusal)))?;
        let actions =
            system.labels().actions().flat_map(|action| action.names()).collect::<crate::calculus::Names>();
        let taken = |name: Name| actions.contains(&name) || self.instance().signature.reserves(name.text());
        let definitions = minimal.definitions(name.unwrap_or("Min"), taken)?;
        let before = Size::of(&mut system)?;
        let mut warnings = Vec::new();
        if name.is_some() {
            let replaced: Vec<Symbol>;
            (replaced, warnings) =
                self.define_all(definitions.iter().cloned()).map_err(|(_, fault)| fault)?;
            warnings.extend((!replaced.is_empty()).then(|| format!("this replaces {}", some_of(&replaced))));
            self.unsaved |= self.loading.is_empty();
        }
        let after =
            Size { states: minimal.lts.state_count(), edges: minimal.lts.edge_count(), symbolic: false };
        let (defined, holds_names) = (name.is_some(), minimal.holds_names());
        Ok(Reply::Minimized(Box::new(Minimized {
            equivalence,
            before,
            after,
            definitions,
            defined,
            holds_names,
        }))
        .noted(warnings))
    }
}
