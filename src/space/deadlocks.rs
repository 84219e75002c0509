//! Searching for reachable states that can do nothing, though they have not finished.
//!
//! Each path that is reported has been taken by the explorer's own steps, so it can be taken again by number.

use super::subjects::is_subject;
use super::unbounded::{attempt, computes, never_stuck, patiently};
use super::{Budget, Caption, Choice, Key, Stance, State, Stepper, Trace, Unfolding, is_same_state};
use crate::calculus::{Action, Agent, Constraint, Form, Name, Names, Nominal, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Calculus;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeSet, VecDeque};

/// Stuck states after which the search stops.
const STUCK_STATES: usize = 100;

#[derive(Clone, Default)]
pub struct Deadlocks {
    /// Shortest paths first.
    pub found: Vec<Stuck>,
    pub states: usize,
    /// Whether a path was found that ends with no prefix left.
    pub terminates: bool,
    /// Invariants allow such a path.
    pub may_terminate: bool,
    /// The free names that were taken to be channels, where not every term is one.
    pub channels: Names,
    /// If they show that there is none: the agents that can be reached, each with its invariant.
    pub invariants: Vec<(Agent, Constraint)>,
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
    pub caption: Caption,
}

impl Deadlocks {
    /// Whether there is one.
    pub fn verdict(&self) -> Decided<bool> {
        match &self.doubt {
            Some(doubt) if self.found.is_empty() => Err(doubt.clone()),
            _ => Ok(!self.found.is_empty()),
        }
    }

    /// `None` if no such path was found, but the invariants allow one.
    pub fn termination(&self) -> Option<bool> {
        (self.terminates || !self.may_terminate).then_some(self.terminates)
    }
}

impl Stuck {
    pub fn constraint(&self) -> Constraint {
        Constraint::all(self.path.iter().map(|step| step.constraint.clone()).chain([self.when.clone()]))
    }
}

impl Move {
    fn of(stepper: &Stepper, choice: &Choice) -> Self {
        let (action, constraint) = stepper.by_equality(&choice.path.steps[0]);
        Self { number: choice.row.number, action, constraint, caption: stepper.caption(&choice.path) }
    }
}

/// Explicitly where no move depends on what a name stands for, and otherwise symbolically.
pub fn find_deadlocks(start: &Trace, stepper: Stepper, budget: &Budget) -> Deadlocks {
    let stepper = Stepper { weak: false, ..stepper };
    let search =
        || explicitly(start, stepper, budget).unwrap_or_else(|| symbolically(start, stepper, budget));
    let by_invariants = |first: &Deadlocks| attempt(|| by_invariants(start, stepper, first));
    patiently(
        (&start.calculus, stepper.solver, &[&start.start]),
        search,
        |found| found.doubt.as_mut(),
        by_invariants,
    )
}

/// `first` is from a search that did not end.
fn by_invariants(start: &Trace, stepper: Stepper, first: &Deadlocks) -> Decided<Option<Deadlocks>> {
    let (calculus, agent) = (&start.calculus, &start.start);
    if !first.found.is_empty() || !stepper.environment.is_unit() || !computes(calculus, &[agent]) {
        return Ok(None);
    }
    let (channels, assumed) = written_channels(start, stepper)?;
    let given = assumed.and(&calculus.instance.constants(agent.free_names().clone()));
    Ok(never_stuck(calculus, stepper.solver, agent, &given)?.map(|invariants| Deadlocks {
        states: invariants.len(),
        may_terminate: invariants.iter().any(|(agent, _)| !has_prefix(calculus, agent)),
        invariants,
        channels,
        doubt: None,
        ..first.clone()
    }))
}

/// The free names that are written as subjects, and the assumption that they are channels, where not every term is one.
fn written_channels(start: &Trace, stepper: Stepper) -> Decided<(Names, Constraint)> {
    let (mut channels, mut assumed) = (Names::new(), Vec::new());
    for name in start.start.free_names() {
        if let Some(assumption) = stepper.channel_assumption(*name)?
            && is_subject(&start.calculus.program, &start.start, *name)?
        {
            channels.insert(*name);
            assumed.push(assumption);
        }
    }
    Ok((channels, Constraint::all(assumed)))
}

/// In `agent`, or in a definition that it calls.
pub(super) fn has_prefix(calculus: &Calculus, agent: &Agent) -> bool {
    let (mut pending, mut entered) = (vec![agent], FxHashSet::default());
    while let Some(part) = pending.pop() {
        match part.form() {
            form if form.is_prefix() => return true,
            Form::Call(call) if entered.insert(call.name) => {
                pending.extend(calculus.program.unfold(call).map(|(body, _)| body))
            }
            form => pending.extend(form.children()),
        }
    }
    false
}

pub fn explicitly(start: &Trace, stepper: Stepper, budget: &Budget) -> Option<Deadlocks> {
    let stance = if start.calculus.instance.signature.distinct { Stance::Ground } else { Stance::Deadlocks };
    let mut unfolding = Unfolding::new(&start.calculus, stepper.solver, stance)
        .ok()
        .filter(|_| stepper.environment.is_unit())?;
    unfolding.add(&start.start).ok()?;
    let (mut result, mut finished) = (Deadlocks::default(), false);
    // Where each state was first reached from. That is breadth first, so by a shortest path.
    let (mut parents, mut seen): (Vec<State>, State) = (vec![0], 0);
    // The search pauses now and then, so that a stuck state is reported even if the rest takes too long.
    while !finished && result.doubt.is_none() {
        match unfolding.advance(2 * unfolding.state_count() + 64, budget) {
            Ok(done) => finished = done,
            Err(Unknown::Fragment(_)) => return None,
            Err(unknown) => result.doubt = Some(unknown),
        }
        for state in seen..unfolding.lts().states().end {
            let edges = unfolding.lts().from(state);
            parents.resize(
                parents.len().max(edges.iter().map(|edge| edge.to as usize + 1).max().unwrap_or(0)),
                state,
            );
            if edges.is_empty() && result.found.len() == STUCK_STATES {
                result.doubt = Some(Unknown::limit(STUCK_STATES, "stuck states"));
                break;
            } else if edges.is_empty() && !has_prefix(&start.calculus, &unfolding.agent(state)) {
                result.terminates = true;
            } else if edges.is_empty() {
                let way = std::iter::successors(Some(state), |state| Some(parents[*state as usize]))
                    .take_while(|state| *state != 0);
                match retrace(start, stepper, way.map(|state| unfolding.agent(state)).collect()) {
                    Ok(stuck) => {
                        add_if_new(&start.calculus, start.start.free_names(), &mut result.found, stuck)
                    }
                    Err(Unknown::Disagreement(_)) => return None,
                    Err(unknown) => drop(result.doubt.get_or_insert(unknown)),
                }
            }
        }
        seen = unfolding.lts().states().end;
    }
    result.states = seen as usize;
    result.channels = unfolding.free_channels();
    result
        .channels
        .retain(|name| stepper.channel_assumption(*name).is_ok_and(|assumption| assumption.is_some()));
    Some(result)
}

/// The explicit search may meet one state under several names.
fn add_if_new(calculus: &Calculus, original: &Names, found: &mut Vec<Stuck>, stuck: Stuck) {
    if !found.iter().any(|earlier| is_same_state(calculus, original, &earlier.agent, &stuck.agent)) {
        found.push(stuck);
    }
}

/// Takes the explorer along `way`, which has the states after the start with the last one first.
fn retrace(start: &Trace, stepper: Stepper, mut way: Vec<Agent>) -> Decided<Stuck> {
    let (mut trace, mut path) = (start.clone(), Vec::new());
    while let Some(next) = way.pop() {
        let leads_there = |choice: &Choice| {
            choice.row.satisfiable == Ok(true)
                && is_same_state(&start.calculus, start.start.free_names(), &choice.row.target, &next)
                && (start.calculus.instance.signature.distinct
                    || Caption::framed(stepper.solver, &choice.path.steps, &choice.path.constraint)
                        .constraint
                        == Constraint::True)
        };
        let choice = stepper.choices(&trace)?.0.into_iter().find(leads_there);
        limits::checkpoint()?;
        let choice = choice
            .ok_or_else(|| Unknown::disagreement("the explorer cannot follow a path to a stuck state"))?;
        path.push(Move::of(&stepper, &choice));
        stepper.advance(&mut trace, choice);
    }
    Ok(Stuck { path, agent: trace.agent().clone(), when: Constraint::True })
}

pub fn symbolically(start: &Trace, stepper: Stepper, budget: &Budget) -> Deadlocks {
    let original = start.start.free_names();
    let (channels, assumed) = match written_channels(start, stepper) {
        Ok(found) => found,
        Err(unknown) => return Deadlocks { doubt: Some(unknown), ..Deadlocks::default() },
    };
    let mut search = Search {
        assumed,
        stepper,
        original,
        fixed: original | &stepper.environment.names(),
        seen: FxHashMap::default(),
        moves: Vec::new(),
        pending: VecDeque::from([(start.clone(), None)]),
        result: Deadlocks { channels, ..Deadlocks::default() },
    };
    if let Err(unknown) = search.is_new(start) {
        search.doubt(unknown);
    }
    while let Some((trace, last)) = search.pending.pop_front() {
        let room = match search.result.found.len() {
            STUCK_STATES => Err(Unknown::limit(STUCK_STATES, "stuck states")),
            _ => budget.check(search.result.states + 1),
        };
        if let Err(unknown) = room {
            search.result.doubt = Some(unknown);
            break;
        }
        search.result.states += 1;
        if let Err(unknown) = search.visit(&trace, last) {
            search.doubt(unknown);
        }
    }
    // A name may be found to be a channel only after a state that is stuck where it is none.
    let Search { assumed, mut result, .. } = search;
    result.found.retain(|stuck| stepper.solver.satisfiable(&assumed.and(&stuck.constraint())) != Ok(false));
    result
}

struct Search<'a> {
    /// That the result's `channels` are such.
    assumed: Constraint,
    stepper: Stepper<'a>,
    original: &'a Names,
    /// Those and the environment's, which no renaming touches.
    fixed: Names,
    /// For each state, the stores that it was reached with.
    seen: FxHashMap<Key, Vec<BTreeSet<Constraint>>>,
    /// Each move taken, with the index of the one before it.
    moves: Vec<(Option<usize>, Move)>,
    pending: VecDeque<(Trace, Option<usize>)>,
    result: Deadlocks,
}

impl Search<'_> {
    /// False if the agent was reached before with a store that demands no more.
    fn is_new(&mut self, trace: &Trace) -> Decided<bool> {
        let (key, form) = Key::of(&trace.calculus, trace.agent(), &|name| self.fixed.contains(&name))?;
        let summary = trace.summary();
        let mut names: IndexSet<Name> = form.parameters.iter().copied().collect();
        summary.each_name(&mut |name| names.extend([name]));
        let free = names.iter().enumerate().filter(|(_, name)| !self.fixed.contains(name));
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
        let stores = self.seen.entry(key).or_default();
        let new = !stores.iter().any(|earlier| earlier.is_subset(&store));
        stores.extend(new.then_some(store));
        Ok(new)
    }

    fn visit(&mut self, trace: &Trace, last: Option<usize>) -> Decided<()> {
        if !has_prefix(&trace.calculus, trace.agent()) {
            self.result.terminates |=
                self.stepper.solver.satisfiable(&self.assumed.and(&trace.summary())) == Ok(true);
            return Ok(());
        }
        let (mut choices, _) = self.stepper.choices(trace)?;
        choices.retain(|choice| choice.row.satisfiable != Ok(false));
        match self.stuck_when(trace, &choices) {
            Ok(Some(when)) => {
                let steps = std::iter::successors(last, |index| self.moves[*index].0);
                let mut path: Vec<Move> = steps.map(|index| self.moves[index].1.clone()).collect();
                path.reverse();
                self.result.found.push(Stuck { path, agent: trace.agent().clone(), when });
            }
            Ok(None) => {}
            Err(unknown) => self.doubt(unknown),
        }
        for choice in choices {
            limits::checkpoint()?;
            let opens = choice.check_opening(&trace.calculus);
            let (step, mut next) = (Move::of(&self.stepper, &choice), trace.without_history());
            self.stepper.advance(&mut next, choice);
            match opens.and_then(|()| self.is_new(&next)) {
                Ok(true) => {
                    self.moves.push((last, step));
                    self.pending.push_back((next, Some(self.moves.len() - 1)));
                }
                Ok(false) => {}
                Err(unknown) => self.doubt(unknown),
            }
        }
        Ok(())
    }

    /// The solutions of the store in which none of the choices is possible, if there are any.
    fn stuck_when(&mut self, trace: &Trace, choices: &[Choice]) -> Decided<Option<Constraint>> {
        let (solver, agent) = (self.stepper.solver, trace.agent());
        let live = agent.free_names() | &self.stepper.environment.names();
        let mut given =
            vec![self.assumed.clone(), trace.summary(), trace.calculus.alias_constraint(&[agent], &[])?];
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
            // A name may become a subject only by being passed on. If a number stood for it, the agent would be stuck.
            if let Some(subject) = path.steps[0].written_subject()
                && let Some(name) = solver
                    .instance
                    .theory
                    .normalise(subject)?
                    .as_name()
                    .filter(|name| self.original.contains(name))
                && let Some(assumption) = self.stepper.channel_assumption(name)?
            {
                if self.result.channels.insert(name) {
                    self.assumed = self.assumed.and(&assumption);
                }
                given.push(assumption);
            }
        }
        let (given, blocked) = (Constraint::all(given), Constraint::all(blocked));
        Ok(solver.satisfiable(&given.and(&blocked))?.then(|| solver.simplify_given(&given, &blocked)))
    }

    fn doubt(&mut self, unknown: Unknown) {
        self.result.doubt.get_or_insert(unknown);
    }
}
