//! Searching for reachable states that can do nothing, though they have not finished.
//!
//! The search takes the explorer's own steps, so each path that it reports can be taken again by number.

use super::error::{Fault, Outcome};
use super::explorer::{Choice, Explorer};
use super::{Basis, Reply, Session};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Entailment, Fingerprint, Form, Name, Names, Nominal,
    Substitute, Substitution, Term,
};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Soup;
use crate::syntax::Spanned;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, VecDeque};

/// Stuck states after which the search stops.
const STUCK_STATES: usize = 100;

#[derive(Clone, Default)]
pub struct Deadlocks {
    /// Shortest paths first.
    pub found: Vec<Stuck>,
    pub states: usize,
    /// Whether some path ends with no prefix left.
    pub terminates: bool,
    /// The free names that were taken to be channels, where not every term is one.
    pub channels: Names,
    /// Why there may be others.
    pub doubt: Option<Unknown>,
}

#[derive(Clone)]
pub struct Stuck {
    pub path: Vec<Move>,
    pub agent: Agent,
    /// When the agent can do nothing, given the path's constraints.
    pub when: Constraint,
}

#[derive(Clone)]
pub struct Move {
    /// As the explorer numbers it.
    pub number: usize,
    pub action: Action,
    pub constraint: Constraint,
}

/// The last search, for `:deadlocks N`.
#[derive(Clone)]
pub(super) struct Searched {
    pub basis: Basis,
    start: Explorer,
    environment: Assertion,
    found: Vec<Stuck>,
}

impl Deadlocks {
    /// Whether there is one.
    pub fn verdict(&self) -> Decided<bool> {
        match &self.doubt {
            Some(doubt) if self.found.is_empty() => Err(doubt.clone()),
            _ => Ok(!self.found.is_empty()),
        }
    }
}

impl Stuck {
    pub fn constraint(&self) -> Constraint {
        Constraint::all(self.path.iter().map(|step| step.constraint.clone()).chain([self.when.clone()]))
    }
}

/// What a renaming must respect in a name.
#[derive(PartialEq, Eq, Hash)]
enum Role {
    Assumed(Name),
    Original,
    Later,
}

struct Search<'a> {
    session: &'a Session,
    original: &'a Names,
    assumed: Names,
    /// For each agent up to renaming, the stores that it was reached with.
    seen: FxHashMap<(Fingerprint, Vec<Role>), Vec<BTreeSet<Constraint>>>,
    /// Each move taken, with the index of the one before it.
    moves: Vec<(Option<usize>, Move)>,
    pending: VecDeque<(Explorer, Option<usize>)>,
    result: Deadlocks,
}

impl Search<'_> {
    /// False if the agent was reached before with a store that demands no more.
    fn is_new(&mut self, explorer: &Explorer) -> Decided<bool> {
        let form = Soup::of(&explorer.calculus, explorer.agent())?.bounded()?.canonical();
        let role = |name: &Name| match (self.assumed.contains(name), self.original.contains(name)) {
            (true, _) => Role::Assumed(*name),
            (_, true) => Role::Original,
            _ => Role::Later,
        };
        let summary = explorer.summary();
        let mut names: IndexSet<Name> = form.parameters.iter().copied().collect();
        summary.each_name(&mut |name| names.extend([name]));
        let free = names.iter().enumerate().filter(|(_, name)| !self.assumed.contains(name));
        let numbering: Substitution =
            free.map(|(index, name)| (*name, Name::numbered(index).into())).collect();
        let mut store = BTreeSet::new();
        for part in summary.substitute(&numbering).conjuncts() {
            match part {
                Constraint::Fresh(name, terms) => {
                    store.insert(Constraint::Fresh(*name, Vec::new()));
                    store.extend(terms.iter().map(|term| Constraint::Fresh(*name, vec![term.clone()])));
                }
                other => store.extend([other.clone()]),
            }
        }
        let stores =
            self.seen.entry((form.fingerprint, form.parameters.iter().map(role).collect())).or_default();
        let new = !stores.iter().any(|earlier| earlier.is_subset(&store));
        stores.extend(new.then_some(store));
        Ok(new)
    }

    fn visit(&mut self, explorer: &Explorer, last: Option<usize>) -> Decided<()> {
        let soup = Soup::of(&explorer.calculus, explorer.agent())?;
        if !soup.threads.iter().any(has_prefix) {
            self.result.terminates |= self.session.solver.satisfiable(&explorer.summary()) == Ok(true);
            return Ok(());
        }
        let (mut choices, _) = self.session.choices(explorer)?;
        choices.retain(|choice| choice.row.satisfiable != Ok(false));
        match self.stuck_when(explorer, &choices) {
            Ok(Some(when)) => {
                let steps = std::iter::successors(last, |index| self.moves[*index].0);
                let mut path: Vec<Move> = steps.map(|index| self.moves[index].1.clone()).collect();
                path.reverse();
                self.result.found.push(Stuck { path, agent: explorer.agent().clone(), when });
            }
            Ok(None) => {}
            Err(unknown) => self.doubt(unknown),
        }
        for choice in choices {
            limits::checkpoint()?;
            let (number, step) = (choice.row.number, choice.path.steps[0].clone());
            let mut next = explorer.without_history();
            self.session.advance(&mut next, choice);
            match self.is_new(&next) {
                Ok(true) => {
                    let (action, constraint) = self.session.caption(&step);
                    self.moves.push((last, Move { number, action, constraint }));
                    self.pending.push_back((next, Some(self.moves.len() - 1)));
                }
                Ok(false) => {}
                Err(unknown) => self.doubt(unknown),
            }
        }
        Ok(())
    }

    /// The solutions of the store in which none of the choices is possible, if there are any.
    fn stuck_when(&mut self, explorer: &Explorer, choices: &[Choice]) -> Decided<Option<Constraint>> {
        let (solver, agent) = (&self.session.solver, explorer.agent());
        let live = agent.free_names() | &self.assumed;
        let mut given = vec![explorer.summary(), explorer.calculus.alias_constraint(&[agent], &[])?];
        let mut blocked = Vec::new();
        for Choice { row, path, .. } in choices {
            // The observer chooses the subject, so any one will do.
            let enabled = match row.satisfiable {
                Ok(_) => solver.project(&path.constraint, &live),
                Err(_) => path.constraint.clone(),
            };
            let chosen: Vec<Name> = enabled.names().difference(&live).copied().collect();
            let enabled =
                if chosen.is_empty() { enabled } else { Constraint::Exists(chosen, Box::new(enabled)) };
            blocked.push(enabled.negated());
            let step = &path.steps[0];
            if let Some(subject) =
                step.action.subject().and(step.constraint.first()).and_then(Entailment::channel)
            {
                given.extend(self.channel_assumption(subject)?);
            }
        }
        let (given, blocked) = (Constraint::all(given), Constraint::all(blocked));
        Ok(solver.satisfiable(&given.and(&blocked))?.then(|| solver.simplify_given(&given, &blocked)))
    }

    /// Without this, every agent over integers would be stuck at once, if a number stood for its channel.
    fn channel_assumption(&mut self, subject: &Term) -> Decided<Option<Constraint>> {
        let solver = &self.session.solver;
        let Some(name) =
            solver.instance.theory.normalise(subject)?.as_name().filter(|name| self.original.contains(name))
        else {
            return Ok(None);
        };
        let is_channel = Condition::channel(name.into(), name.into());
        let assumption = solver.simplify(&is_channel.clone().into());
        if assumption == Constraint::True || !solver.instance.entails(&Assertion::unit(), &is_channel)? {
            return Ok(None);
        }
        self.result.channels.insert(name);
        Ok(Some(assumption))
    }

    fn doubt(&mut self, unknown: Unknown) {
        self.result.doubt.get_or_insert(unknown);
    }
}

fn has_prefix(agent: &Agent) -> bool {
    agent.form().is_prefix()
        || matches!(agent.form(), Form::Call(_))
        || agent.form().children().any(has_prefix)
}

impl Session {
    /// The same session, with single transitions in the explorer.
    fn stepping_singly(&self) -> Self {
        let mut session = self.clone();
        session.settings.weak = false;
        session
    }

    pub(super) fn deadlocks(&mut self, agent: Option<Agent>) -> Outcome {
        let (calculus, agent) = self.given_or_current(agent)?;
        let (start, budget) = (Explorer::new(calculus, agent.clone()), self.budget());
        let mut search = Search {
            session: &self.stepping_singly(),
            original: agent.free_names(),
            assumed: self.environment.names(),
            seen: FxHashMap::default(),
            moves: Vec::new(),
            pending: VecDeque::from([(start.clone(), None)]),
            result: Deadlocks::default(),
        };
        if let Err(unknown) = search.is_new(&start) {
            search.doubt(unknown);
        }
        while let Some((explorer, last)) = search.pending.pop_front() {
            let room = match search.result.found.len() {
                STUCK_STATES => Err(Unknown::limit(STUCK_STATES, "stuck states")),
                _ => budget.check(search.result.states + 1),
            };
            if let Err(unknown) = room {
                search.result.doubt = Some(unknown);
                break;
            }
            search.result.states += 1;
            if let Err(unknown) = search.visit(&explorer, last) {
                search.doubt(unknown);
            }
        }
        let result = search.result;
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
        let (session, mut explorer) = (self.stepping_singly(), searched.start.clone());
        for step in &stuck.path {
            let (choices, _) = session.choices(&explorer)?;
            let choice = choices.into_iter().find(|choice| choice.row.number == step.number);
            session
                .advance(&mut explorer, choice.ok_or_else(|| Fault::new("the path cannot be taken again"))?);
        }
        let listing = self.explore(explorer)?;
        Ok(Reply::AtDeadlock(stuck, Box::new(listing)))
    }
}
