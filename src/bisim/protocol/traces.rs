//! Trace equivalence and inclusion, on the sets of states that one trace can lead to.

use super::arena::{Arena, Outcome, Rooted, Search};
use crate::bisim::Relation;
use crate::limits::Decided;
use crate::space::protocol::{Doubts, FrameId, Move, State, distinct};
use rustc_hash::FxHashMap;

/// The left agent's states and the right one's, all with statically equivalent frames.
type Class = [Vec<State>; 2];

struct Traces<'s, 'a> {
    arena: &'s mut Arena<'a>,
    relation: Relation,
    /// Those in which no difference was found.
    settled: FxHashMap<(Class, u32), Doubts>,
}

impl<'a> Search<'a> for Traces<'_, 'a> {
    /// The rest of a trace, from its end backwards.
    type Loss = Vec<Move>;

    fn arena(&mut self) -> &mut Arena<'a> {
        self.arena
    }
}

impl Arena<'_> {
    /// A trace that only one agent has, or for an inclusion only the left one.
    pub(super) fn differing_trace(&mut self, relation: Relation) -> Decided<Option<Rooted<Vec<Move>>>> {
        let mut search = Traces { arena: self, relation, settled: FxHashMap::default() };
        let found =
            search.each_start(|search, states| search.split(states.map(|state| vec![state]), None, 1))?;
        Ok(found.map(|(recipes, trace)| (recipes, trace.into_iter().rev().collect())))
    }
}

impl Traces<'_, '_> {
    /// Goes on in each class of `reached`, whose frames agree on the first `known` aliases.
    fn split(&mut self, mut reached: Class, known: Option<u32>, owner: u32) -> Decided<Outcome<Vec<Move>>> {
        let (mut doubts, mut groups) = (Doubts::default(), Vec::<Vec<FrameId>>::new());
        for states in reached.iter_mut().filter(|_| self.relation.is_weak()) {
            *states = distinct(self.arena.states.closure(states, &mut doubts)?);
        }
        for frame in distinct(reached.iter().flatten().map(|state| self.arena.states.frame(*state)).collect())
        {
            match groups.iter_mut().find(|group| self.arena.difference([group[0], frame], known).is_none()) {
                Some(group) => group.push(frame),
                None => groups.push(vec![frame]),
            }
        }
        let members = |states: &Vec<State>, group: &[FrameId]| {
            states.iter().copied().filter(|state| group.contains(&self.arena.states.frame(*state))).collect()
        };
        let mut classes: Vec<(Class, Vec<FrameId>)> = groups
            .into_iter()
            .map(|group| (reached.each_ref().map(|states| members(states, &group)), group))
            .collect();
        classes.retain(|([left, _], _)| !(left.is_empty() && self.relation.is_simulation()));
        if classes.iter().any(|(class, _)| class.iter().any(Vec::is_empty)) {
            return Ok(Err(Vec::new()));
        }
        for (class, frames) in classes {
            self.arena.states.doubt_frames(&frames, known, &mut doubts);
            match self.class(class, owner)? {
                Ok(more) => doubts.extend(more),
                lost => return Ok(lost),
            }
        }
        Ok(Ok(doubts))
    }

    fn class(&mut self, class: Class, owner: u32) -> Decided<Outcome<Vec<Move>>> {
        let (mut doubts, [left, right]) = (Doubts::default(), &class);
        if left == right || (self.relation.is_simulation() && left.iter().all(|state| right.contains(state)))
        {
            return Ok(Ok(doubts));
        }
        let key = (class, owner);
        if let Some(known) = self.settled.get(&key) {
            return Ok(Ok(known.clone()));
        }
        self.arena.count_position()?;
        let ([left, right], time) = (&key.0, self.arena.states.time(key.0[0][0]));
        let movers = if self.relation.is_simulation() { left.clone() } else { key.0.concat() };
        for label in self.arena.states.labels(&movers, !self.relation.is_weak(), &mut doubts)? {
            let step = |search: &mut Self, step: &Move, owner: u32| {
                let (mut doubts, states) = (Doubts::default(), &mut search.arena.states);
                let reached =
                    [states.after(left, step, &mut doubts)?, states.after(right, step, &mut doubts)?];
                Ok(match search.split(reached, Some(time), owner)? {
                    Ok(more) => Ok(doubts.into_iter().chain(more).collect()),
                    Err(rest) => Err(rest.into_iter().chain([step.clone()]).collect()),
                })
            };
            match self.each_step(&label, time, owner, step)? {
                Ok(more) => doubts.extend(more),
                lost => return Ok(lost),
            }
        }
        self.settled.insert(key, doubts.clone());
        Ok(Ok(doubts))
    }
}
