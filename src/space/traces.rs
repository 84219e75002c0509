//! Listing the sequences of actions that an agent can do, with its free names distinct.

use super::{Budget, Caption, Stepper, Trace};
use crate::calculus::{Action, Constraint, Name, Nominal, Substitute, Substitution};
use crate::limits::{Decided, Unknown};
use crate::sorting::SortOn;
use crate::space::Key;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// Traces after which the list is cut.
const TRACES: usize = 10_000;

#[derive(Clone)]
pub struct Traces {
    pub length: usize,
    pub weak: bool,
    /// Shortest first, from the empty one on.
    pub found: Vec<Vec<Caption>>,
    /// Some trace goes on beyond the length.
    pub longer: bool,
    pub cut: Option<Unknown>,
}

/// The same for two traces that differ only in the names that they bind.
fn outline(trace: &[Caption]) -> Vec<(Action, Constraint)> {
    let bound = trace.iter().flat_map(|step| step.action.bound_names());
    let numbering: Substitution =
        bound.enumerate().map(|(index, name)| (name, Name::numbered(index).into())).collect();
    trace
        .iter()
        .map(|step| (step.action.substitute(&numbering), step.constraint.substitute(&numbering)))
        .collect()
}

/// If the stepper is weak, silent steps are left out.
pub fn traces(start: Trace, stepper: Stepper, length: usize, budget: &Budget) -> Traces {
    let mut traces = Traces { length, weak: stepper.weak, found: Vec::new(), longer: false, cut: None };
    let mut found = IndexMap::from([(Vec::new(), Vec::new())]);
    let stopped =
        search(start, Stepper { weak: false, raw: false, ..stepper }, &mut traces, &mut found, budget).err();
    traces.cut = stopped.or(traces.cut);
    traces.found = found.into_values().collect();
    traces.found.sort_on(Vec::len);
    traces
}

fn search(
    start: Trace,
    stepper: Stepper,
    traces: &mut Traces,
    found: &mut IndexMap<Vec<(Action, Constraint)>, Vec<Caption>>,
    budget: &Budget,
) -> Decided<()> {
    let free = start.start.free_names() | &stepper.environment.names();
    let distinct = Constraint::pinning(free.clone());
    // With the constraints of the silent steps since the last action.
    let (mut pending, mut seen) =
        (VecDeque::from([(start, Vec::<Caption>::new(), Constraint::True)]), FxHashSet::default());
    while let Some((trace, shown, silent)) = pending.pop_front() {
        budget.check(seen.len())?;
        for choice in stepper.choices(&trace)?.0 {
            let given = distinct.and(&trace.summary());
            let opens = |possible: bool| {
                if possible { choice.check_opening(&trace.calculus).map(|()| true) } else { Ok(false) }
            };
            match stepper.solver.satisfiable(&given.and(&choice.added)).and_then(opens) {
                Ok(true) => {}
                // A step that may be impossible is left out, and the list is said to be incomplete.
                possible => {
                    traces.cut = traces.cut.take().or(possible.err());
                    continue;
                }
            }
            let caption = stepper.framed_caption(&choice.path);
            let constraint = stepper.solver.simplify_given(&distinct, &silent.and(&caption.constraint));
            let (mut next, mut shown) = (trace.without_history(), shown.clone());
            let is_hidden = traces.weak && caption.action == Action::Tau;
            if !is_hidden && shown.len() == traces.length {
                traces.longer = true;
                continue;
            }
            stepper.advance(&mut next, choice);
            shown.extend((!is_hidden).then(|| Caption {
                constraint: constraint.clone(),
                handshake: None,
                ..caption
            }));
            let index = found.entry(outline(&shown));
            let (number, silent) = (index.index(), if is_hidden { constraint } else { Constraint::True });
            index.or_insert_with(|| shown.clone());
            if found.len() > TRACES {
                return Err(Unknown::limit(TRACES, "traces"));
            }
            let is_shown =
                |name: Name| free.contains(&name) || shown.iter().any(|step| step.action.mentions(name));
            if seen.insert((number, Key::of(&next.calculus, next.agent(), &is_shown)?.0, silent.clone())) {
                pending.push_back((next, shown, silent));
            }
        }
    }
    Ok(())
}
