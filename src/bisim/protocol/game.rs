//! Strong and weak bisimilarity, as a game on pairs of states.

use super::arena::{Arena, Outcome, Rooted, Search};
use super::evidence::Tactic;
use super::machine::Move;
use super::states::{Doubts, State};
use crate::bisim::Side;
use crate::limits::Decided;
use rustc_hash::FxHashMap;
use std::rc::Rc;

struct Game<'s, 'a> {
    arena: &'s mut Arena<'a>,
    weak: bool,
    settled: FxHashMap<([State; 2], u32), Outcome<Rc<Tactic>>>,
}

impl<'a> Search<'a> for Game<'_, 'a> {
    type Loss = Rc<Tactic>;

    fn arena(&mut self) -> &mut Arena<'a> {
        self.arena
    }
}

impl Arena<'_> {
    /// How the attacker wins, if it does.
    pub(super) fn winning_tactic(&mut self, weak: bool) -> Decided<Option<Rooted<Rc<Tactic>>>> {
        Game { arena: self, weak, settled: FxHashMap::default() }
            .each_start(|game, states| game.enter(states, None, 1))
    }
}

impl Game<'_, '_> {
    /// The frames agree on the first `known` aliases. No silent step changes a frame, so they must agree on all.
    fn enter(&mut self, states: [State; 2], known: Option<u32>, owner: u32) -> Decided<Outcome<Rc<Tactic>>> {
        let frames = states.map(|state| self.arena.states.frame(state));
        if let Some((side, test)) = self.arena.difference(frames, known) {
            return Ok(Err(Rc::new(Tactic::Test(side, test))));
        }
        if states[0] == states[1] {
            return Ok(Ok(Doubts::default()));
        }
        let mut outcome = match self.settled.get(&(states, owner)) {
            Some(known) => known.clone(),
            None => {
                let outcome = self.play(states, owner)?;
                self.settled.entry((states, owner)).or_insert(outcome).clone()
            }
        };
        outcome.iter_mut().for_each(|doubts| self.arena.doubt_frames(&frames, known, doubts));
        Ok(outcome)
    }

    fn play(&mut self, states: [State; 2], owner: u32) -> Decided<Outcome<Rc<Tactic>>> {
        self.arena.count_position()?;
        let (mut doubts, time) = (Doubts::default(), self.arena.states.time(states[0]));
        for label in self.arena.states.labels(&states, true, &mut doubts)? {
            match self.each_step(&label, time, owner, |game, step, owner| game.round(states, step, owner))? {
                Ok(more) => doubts.extend(more),
                lost => return Ok(lost),
            }
        }
        Ok(Ok(doubts))
    }

    /// Only the doubts about the answer that the defender keeps to can matter.
    fn round(&mut self, [left, right]: [State; 2], step: &Move, owner: u32) -> Decided<Outcome<Rc<Tactic>>> {
        let (mut doubts, time) = (Doubts::default(), self.arena.states.time(left));
        for side in [Side::Left, Side::Right] {
            let (attacker, defender) = side.arrange(left, right);
            let targets = self.arena.states.after(&[attacker], step, &mut doubts)?;
            let answers =
                if targets.is_empty() { Vec::new() } else { self.answers(defender, step, &mut doubts)? };
            'targets: for target in targets.into_iter().filter(|target| !answers.contains(target)) {
                let mut sequels = Vec::new();
                for answer in &answers {
                    match self.enter(side.arrange(target, *answer).into(), Some(time), owner)? {
                        Ok(more) => {
                            doubts.extend(more);
                            continue 'targets;
                        }
                        Err(sequel) => sequels.push(sequel),
                    }
                }
                return Ok(Err(Rc::new(Tactic::Move(side, step.clone(), sequels))));
            }
        }
        Ok(Ok(doubts))
    }

    fn answers(&mut self, defender: State, step: &Move, doubts: &mut Doubts) -> Decided<Vec<State>> {
        let states = &mut self.arena.states;
        if !self.weak {
            return states.after(&[defender], step, doubts);
        }
        let before = states.closure(&[defender], doubts)?;
        if *step == Move::Tau {
            return Ok(before);
        }
        let after = states.after(&before, step, doubts)?;
        states.closure(&after, doubts)
    }
}
