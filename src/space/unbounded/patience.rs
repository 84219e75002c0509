//! Sharing the time between a search of states and the methods that need none to end.

use super::growth::{computes, forks, growth};
use crate::calculus::Agent;
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Calculus;
use crate::solver::Solver;
use std::time::Duration;

/// For the search's first try. Where that is enough, its evidence is the plainer.
const GLIMPSE: Duration = Duration::from_millis(40);
/// Into so many shares the time limit is cut. Each method gets one.
const SHARES: u32 = 25;
/// A share where there is no time limit.
const UNLIMITED: Duration = Duration::from_secs(2);

/// The time for one method.
pub fn share() -> Duration {
    limits::remaining().map_or(UNLIMITED, |time| time / SHARES * limits::slowness())
}

/// What `method` finds in its share of the time.
pub fn attempt<T>(method: impl FnOnce() -> Decided<Option<T>>) -> Decided<Option<T>> {
    limits::within(share(), method).or_else(|_| limits::checkpoint().map(|()| None))
}

/// Whether the agents are of a kind that can have infinitely many states.
pub fn may_grow(calculus: &Calculus, agents: &[&Agent]) -> bool {
    computes(calculus, agents) || forks(calculus, agents)
}

/// Runs `search` briefly, then `methods`, and then `search` again: for two shares if something grows without
/// bound, and otherwise to the end. `doubt` has the reason why a result is not final.
pub fn patiently<T>(
    (calculus, solver, agents): (&Calculus, &Solver, &[&Agent]),
    mut search: impl FnMut() -> T,
    doubt: impl Fn(&mut T) -> Option<&mut Unknown>,
    methods: impl FnOnce(&T) -> Decided<Option<T>>,
) -> T {
    if !may_grow(calculus, agents) {
        return search();
    }
    let mut first = limits::within(GLIMPSE, &mut search);
    if doubt(&mut first).is_none() {
        return first;
    }
    let (mut last, reason) = match methods(&first) {
        Ok(Some(found)) => return found,
        Err(unknown) => (first, Some(unknown)),
        Ok(None) => match growth(calculus, solver, agents) {
            None => return search(),
            Some(growth) => (
                limits::within(share() * 2, search),
                Some(limits::checkpoint().err().unwrap_or(growth.unknown())),
            ),
        },
    };
    // A limit that the user set, or a question beyond the solver, is the better reason.
    let is_symptom =
        |own: &&mut Unknown| matches!(own, Unknown::Time(_)) || **own == Unknown::many_components();
    if let (Some(own), Some(reason)) = (doubt(&mut last).filter(is_symptom), reason) {
        *own = reason;
    }
    last
}

/// For a search that no other method can replace.
pub fn unless_endless<T>(
    question: (&Calculus, &Solver, &[&Agent]),
    search: impl FnMut() -> Decided<T>,
) -> Decided<T> {
    patiently(question, search, |found| found.as_mut().err(), |_| Ok(None))
}
