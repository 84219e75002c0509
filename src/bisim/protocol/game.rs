//! The bisimilarities other than the open one, as a game on pairs of states.

use super::arena::{Arena, Outcome, Rooted, Search};
use super::evidence::Tactic;
use crate::bisim::{Relation, Side, Subscript};
use crate::limits::{Decided, Unknown};
use crate::space::protocol::{Doubts, Move, State};
use rustc_hash::FxHashMap;
use std::rc::Rc;

struct Game<'s, 'a> {
    arena: &'s mut Arena<'a>,
    relation: Relation,
    settled: FxHashMap<([State; 2], u32), Outcome<Rc<Tactic>>>,
}

impl<'a> Search<'a> for Game<'_, 'a> {
    type Loss = Rc<Tactic>;

    fn arena(&mut self) -> &mut Arena<'a> {
        self.arena
    }
}

impl Arena<'_> {
    /// How the attacker wins, if it does. Only for a relation with no subscript does the tactic tell the whole story.
    pub(super) fn winning_tactic(&mut self, relation: Relation) -> Decided<Option<Rooted<Rc<Tactic>>>> {
        Game { arena: self, relation, settled: FxHashMap::default() }.each_start(|game, states| {
            Ok(match game.enter(states, None, 1)? {
                Ok(doubts) if relation.is(Subscript::Congruence) => {
                    game.round(states, &Move::Tau, 1, true)?.map(|more| &doubts | &more)
                }
                outcome => outcome,
            })
        })
    }
}

/// Where the defender goes; and in a branching game, where it was just before, if it has moved by then.
type Answer = (State, Option<State>);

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
        outcome.iter_mut().for_each(|doubts| self.arena.states.doubt_frames(&frames, known, doubts));
        Ok(outcome)
    }

    fn play(&mut self, states: [State; 2], owner: u32) -> Decided<Outcome<Rc<Tactic>>> {
        self.arena.count_position()?;
        let (mut doubts, time) = (Doubts::default(), self.arena.states.time(states[0]));
        for label in self.arena.states.labels(&states, true, &mut doubts)? {
            let outcome = match label {
                Move::Input { .. } if self.relation.is(Subscript::Late) => {
                    self.late_round(states, &label, owner)?
                }
                _ => self.each_step(&label, time, owner, |game, step, owner| {
                    game.round(states, step, owner, false)
                })?,
            };
            match outcome {
                Ok(more) => doubts.extend(more),
                lost => return Ok(lost),
            }
        }
        Ok(Ok(doubts))
    }

    /// Only the doubts about the answer that the defender keeps to can matter. With `must_move`, it may not stay.
    fn round(
        &mut self,
        [left, right]: [State; 2],
        step: &Move,
        owner: u32,
        must_move: bool,
    ) -> Decided<Outcome<Rc<Tactic>>> {
        let (mut doubts, time) = (Doubts::default(), self.arena.states.time(left));
        for side in [Side::Left, Side::Right] {
            let (attacker, defender) = side.arrange(left, right);
            let targets = self.arena.states.after(&[attacker], step, &mut doubts)?;
            let mut answers =
                if targets.is_empty() { Vec::new() } else { self.answers(defender, step, &mut doubts)? };
            answers.retain(|(answer, _)| !must_move || *answer != defender);
            'targets: for target in targets.into_iter().filter(|target| !answers.contains(&(*target, None))) {
                let mut sequels = Vec::new();
                for (answer, before) in &answers {
                    let mut related = |own: State, other: State| {
                        self.enter(side.arrange(own, other).into(), Some(time), owner)
                    };
                    let outcome = match (related(target, *answer)?, before) {
                        (Ok(own), Some(before)) => related(attacker, *before)?.map(|more| &own | &more),
                        (outcome, _) => outcome,
                    };
                    match outcome {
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

    /// The defender picks its prefix before the attacker picks the values.
    fn late_round(
        &mut self,
        [left, right]: [State; 2],
        label: &Move,
        owner: u32,
    ) -> Decided<Outcome<Rc<Tactic>>> {
        let (mut doubts, time) = (Doubts::default(), self.arena.states.time(left));
        for side in [Side::Left, Side::Right] {
            let (attacker, defender) = side.arrange(left, right);
            let mut count = |state: State| {
                self.arena
                    .states
                    .by_each_prefix(state, label, &mut Doubts::default())
                    .map(|targets| targets.len())
            };
            let (attacks, answers) = (count(attacker)?, count(defender)?);
            'attacks: for attack in 0..attacks {
                for answer in 0..answers {
                    let receive = |game: &mut Self, step: &Move, owner: u32| {
                        let mut doubts = Doubts::default();
                        let mut target = |state: State, prefix: usize| {
                            let found = game
                                .arena
                                .states
                                .by_each_prefix(state, step, &mut doubts)?
                                .get(prefix)
                                .copied();
                            found.ok_or_else(|| Unknown::disagreement("an input does not take some value"))
                        };
                        let pair = side.arrange(target(attacker, attack)?, target(defender, answer)?);
                        Ok(game.enter(pair.into(), Some(time), owner)?.map(|more| &doubts | &more))
                    };
                    if let Ok(more) = self.each_step(label, time, owner, receive)? {
                        doubts.extend(more);
                        continue 'attacks;
                    }
                }
                return Ok(Err(Rc::new(Tactic::Move(side, label.clone(), Vec::new()))));
            }
        }
        Ok(Ok(doubts))
    }

    fn answers(&mut self, defender: State, step: &Move, doubts: &mut Doubts) -> Decided<Vec<Answer>> {
        let (states, direct) = (&mut self.arena.states, |state: State| (state, None));
        if !self.relation.is_weak() {
            return Ok(states.after(&[defender], step, doubts)?.into_iter().map(direct).collect());
        }
        let before = states.closure(&[defender], doubts)?;
        if self.relation.is(Subscript::Branching) {
            let mut answers = Vec::from_iter((*step == Move::Tau).then(|| direct(defender)));
            for state in before {
                let moved = (state != defender).then_some(state);
                answers.extend(states.after(&[state], step, doubts)?.into_iter().map(|after| (after, moved)));
            }
            return Ok(answers);
        }
        if *step == Move::Tau {
            return Ok(before.into_iter().map(direct).collect());
        }
        let after = states.after(&before, step, doubts)?;
        Ok(states.closure(&after, doubts)?.into_iter().map(direct).collect())
    }
}
