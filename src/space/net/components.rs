//! Replacing the components of a net by their minimal systems, before they are composed.
//!
//! Strong and branching bisimilarity are kept by `|` and by restriction. That needs no more than the actions
//! when these carry no objects, so components with objects are left alone.

use super::moves::View;
use super::threads::Then;
use super::unfolding::Search;
use super::{Net, Role, Thread, Unfolding};
use crate::calculus::{Agent, Name};
use crate::limits::{self, Decided};
use crate::space::{Budget, Equivalence, Labels, Lts, Reduction, State};

/// States of all the components together, beyond which they are composed as they are.
const STATES: usize = 20_000;
/// Threads that a component may gain. One that spawns more is likely to go on for ever on its own.
const GROWTH: usize = 16;

/// Some components' states, and the classes by which they were replaced.
pub struct Replacement {
    pub lts: Lts,
    pub reduction: Reduction,
    /// Each state that was replaced, with the one that stands for it.
    pub pairs: Vec<(Agent, Agent)>,
}

impl Unfolding {
    /// Starts again from minimised components: single threads first, then groups that share restricted names.
    /// Those of all roots are minimised together, so that equivalent ones become the same.
    pub fn minimise_components(
        &mut self,
        equivalence: Equivalence,
        budget: &Budget,
    ) -> Decided<Vec<Replacement>> {
        let Self { net, search, .. } = self;
        let mut roots: Vec<Vec<Thread>> =
            search.roots.iter().map(|root| search.states.get(*root).to_vec()).collect();
        let mut replacements = Vec::new();
        for view in [View::Part, View::Whole] {
            // A root that is one component gains nothing, and may be large.
            let split = |root: &Vec<Thread>| Some(net.components(root, view)).filter(|parts| parts.len() > 1);
            let parts: Vec<Option<Vec<Vec<Thread>>>> = roots.iter().map(split).collect();
            let all: Vec<Vec<Thread>> = parts.iter().flatten().flatten().cloned().collect();
            let is_open_to = |thread: &Thread| {
                !net.info(*thread).replicated && (view == View::Whole || !net.info(*thread).loose)
            };
            if all.iter().all(|part| view == View::Whole && part.len() == 1)
                || !all.iter().flatten().all(is_open_to)
            {
                continue;
            }
            let Some((replacement, threads)) = net.minimise(&all, view, equivalence, budget)? else {
                continue;
            };
            let mut threads = threads.into_iter();
            for (root, parts) in roots.iter_mut().zip(parts) {
                if let Some(parts) = parts {
                    *root = threads.by_ref().take(parts.len()).flatten().collect();
                    root.sort_unstable();
                }
            }
            replacements.push(replacement);
        }
        if !replacements.is_empty() {
            *search = Search::from(&roots);
        }
        Ok(replacements)
    }
}

impl Net {
    /// Each thread alone for `View::Part`, and otherwise the groups that restricted names connect.
    fn components(&self, state: &[Thread], view: View) -> Vec<Vec<Thread>> {
        let mut groups: Vec<(Vec<Name>, Vec<Thread>)> = Vec::new();
        for &thread in state {
            let names = self.info(thread).agent.shape().names.iter().copied();
            let mut own = (
                names
                    .filter(|name| view == View::Whole && Role::of(*name).is_private())
                    .collect::<Vec<Name>>(),
                vec![thread],
            );
            while let Some(linked) =
                groups.iter().position(|(names, _)| names.iter().any(|name| own.0.contains(name)))
            {
                let (names, threads) = groups.remove(linked);
                own.0.extend(names);
                own.1.extend(threads);
            }
            own.1.sort_unstable();
            groups.push(own);
        }
        groups.into_iter().map(|(_, threads)| threads).collect()
    }

    /// The thread that stands for each of `parts`, or none for one that can do nothing.
    fn minimise(
        &mut self,
        parts: &[Vec<Thread>],
        view: View,
        equivalence: Equivalence,
        budget: &Budget,
    ) -> Decided<Option<(Replacement, Vec<Option<Thread>>)>> {
        let mut search = Search::from(parts);
        // A part may fail where the whole would not, since its neighbours keep it from some states.
        let widest = parts.iter().map(Vec::len).max().unwrap_or(0) + GROWTH;
        let (mut most, mut outcome) = (GROWTH, Ok(false));
        while outcome == Ok(false)
            && most < STATES
            && search.states.get(search.states.len() as State - 1).len() <= widest
        {
            most = (2 * most).min(STATES);
            outcome = search.advance(self, view, most, budget);
        }
        let finished = outcome == Ok(true);
        limits::checkpoint()?;
        let has_objects =
            |(_, edge): (State, crate::space::Edge)| self.labels.deed(edge.label).action.arity() > 0;
        if !finished || self.mobile || search.lts.edges().any(has_objects) {
            return Ok(None);
        }
        let reduction = Reduction::of(&search.lts, equivalence)?;
        let is_inner =
            |role: Role| role.is_private() && (view == View::Whole || !matches!(role, Role::Hidden(_)));
        let agent = |net: &Self, state: State| net.restricting(search.states.get(state), is_inner);
        let (labels, representatives) = (self.labels.clone(), reduction.classes().representatives());
        let standing_for = |state: State| representatives[reduction.class(state) as usize];
        let replaced = search.lts.states().filter(|state| standing_for(*state) != *state);
        let pairs = replaced.map(|state| (agent(self, state), agent(self, standing_for(state)))).collect();
        let threads = self.install(&reduction.quotient(&search.lts), &labels, |net, class| {
            agent(net, representatives[class as usize])
        })?;
        let roots = search.roots.iter().map(|root| threads[reduction.class(*root) as usize]).collect();
        Ok(Some((Replacement { lts: search.lts, reduction, pairs }, roots)))
    }

    /// A thread for each state of `lts` that has an edge. The labels have no objects.
    pub(super) fn install(
        &mut self,
        lts: &Lts,
        labels: &Labels,
        agent: impl Fn(&Self, State) -> Agent,
    ) -> Decided<Vec<Option<Thread>>> {
        let thread =
            |state: State| (!lts.from(state).is_empty()).then(|| self.add_thread(agent(self, state)));
        let threads: Vec<Option<Thread>> = lts.states().map(thread).collect();
        for (state, thread) in lts.states().zip(&threads) {
            let first = self.moves.len() as u32;
            for edge in lts.from(state) {
                self.add_move(
                    labels.deed(edge.label).action.clone(),
                    Then::Become(threads[edge.to as usize].into_iter().collect()),
                )?;
            }
            thread.iter().for_each(|thread| {
                self.threads[thread.0 as usize].moves = Some(first..self.moves.len() as u32)
            });
        }
        Ok(threads)
    }
}
