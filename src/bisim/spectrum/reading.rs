//! Reading the attacker's win off a solved game: as an attack, or for traces as a formula.

use super::clauses::{Clauses, Stage};
use crate::bisim::attack::{Link, Parry, Round};
use crate::bisim::{Attack, Sequel, Side, Thrust};
use crate::calculus::{Action, Assertion, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::logic::{Actions, Formula, Quantifier};
use crate::solver::Solution;
use crate::space::parity::{Cursor, Game, Happening, Model, NodeId, Step};
use rustc_hash::FxHashMap;
use std::sync::Arc;

fn lost() -> Unknown {
    Unknown::disagreement("an attack could not be put together")
}

fn stage<M: Model>(game: &Game<M, Clauses>, cursor: &Cursor) -> Stage {
    game.position(cursor.node).0.stage
}

fn best<M: Model>(game: &Game<M, Clauses>, cursor: &Cursor) -> Decided<Step> {
    limits::checkpoint()?;
    game.best(cursor)?.ok_or_else(lost)
}

fn waiting<M: Model>(game: &Game<M, Clauses>, cursor: &Cursor) -> Decided<Thrust> {
    if let Some(Happening::Thrust(thrust)) = game.waiting(cursor)? { Ok(thrust) } else { Err(lost()) }
}

/// Past the choice of direction, and whether the agents have changed places there.
fn begin<M: Model>(game: &Game<M, Clauses>, cursor: Cursor) -> Decided<(Cursor, bool)> {
    let cursor = if stage(game, &cursor) == Stage::Start { best(game, &cursor)?.next } else { cursor };
    let mirrored = game.position(cursor.node).0.mirrored;
    Ok((cursor, mirrored))
}

/// With true if it is an attack on the agents the other way round.
pub fn attack<M: Model>(
    game: &mut Game<M, Clauses>,
    cursor: Cursor,
    start: Solution,
) -> Decided<(Attack, bool)> {
    let (cursor, mirrored) = begin(game, cursor)?;
    let mut reader = Reader { game, known: FxHashMap::default(), rounds: Vec::new() };
    let opening = reader.link(&cursor)?;
    Ok((Attack { start, opening, rounds: reader.rounds }, mirrored))
}

struct Reader<'a, M: Model> {
    game: &'a mut Game<M, Clauses>,
    known: FxHashMap<NodeId, usize>,
    rounds: Vec<Round>,
}

impl<M: Model> Reader<'_, M> {
    fn link(&mut self, cursor: &Cursor) -> Decided<Link> {
        let round = match self.known.get(&cursor.node) {
            Some(round) => *round,
            None => {
                let round = self.round(cursor.in_its_own_names())?;
                self.rounds.push(round);
                *self.known.entry(cursor.node).or_insert(self.rounds.len() - 1)
            }
        };
        Ok(Link { round, renaming: cursor.renaming() })
    }

    fn round(&mut self, mut cursor: Cursor) -> Decided<Round> {
        let (environment, agents) = (self.game.environment(&cursor), self.game.agents(&cursor)?);
        let (mut added, mut substituted) = (Assertion::unit(), Substitution::default());
        let side = loop {
            if let Stage::Answer { side, .. } | Stage::Echo(side) = stage(self.game, &cursor) {
                break side;
            }
            let step = best(self.game, &cursor)?;
            if let Some(Happening::Substitution(sigma)) = &step.happening {
                substituted = substituted.then(sigma);
            }
            (added, cursor) = (added.compose(&step.added), step.next);
        };
        let (thrust, target) =
            (waiting(self.game, &cursor)?, self.game.agents(&cursor)?.swap_remove(side as usize));
        let mut answers: Vec<Parry> = Vec::new();
        for Step { next, .. } in self.game.steps(&cursor)? {
            let (shown, sequel, next) = match stage(self.game, &next) {
                Stage::Fork => {
                    let Step { index, next, .. } = best(self.game, &next)?;
                    (next.clone(), if index == 0 { Sequel::Onward } else { Sequel::Back }, next)
                }
                Stage::Receive => {
                    let step = best(self.game, &next)?;
                    let values = step
                        .happening
                        .as_ref()
                        .and_then(Happening::action)
                        .ok_or_else(lost)?
                        .objects()
                        .into_owned();
                    (next, Sequel::Values(values), step.next)
                }
                _ => (next.clone(), Sequel::Onward, next),
            };
            let agent = self.game.agents(&shown)?.swap_remove(side.other() as usize);
            if !answers.iter().any(|known| known.sequel == sequel && known.agent.shape() == agent.shape()) {
                answers.push(Parry { agent, sequel, link: self.link(&next)? });
            }
        }
        let [left, right] = <[_; 2]>::try_from(agents).map_err(|_| lost())?;
        let substituted = substituted.within(&(left.free_names() | right.free_names()));
        Ok(Round { environment, left, right, substituted, added, side, thrust, target, answers })
    }
}

/// The trace, and what no defender is like after it. With true if it is the right agent's.
pub fn trace<M: Model>(game: &mut Game<M, Clauses>, cursor: Cursor) -> Decided<(Arc<Formula>, bool)> {
    let (weak, (mut cursor, mirrored)) = (game.rules.0.is_weak(), begin(game, cursor)?);
    let can = |weak: bool, action: Action, body: Arc<Formula>| {
        Formula::modal(Quantifier::Some, weak, Actions::only(action), body)
    };
    let cannot = |action: Action| {
        Formula::modal(Quantifier::Every, false, Actions::only(action), Arc::new(Formula::Truth(false)))
    };
    let mut steps: Vec<(Assertion, Option<Action>)> = Vec::new();
    let mut formula = loop {
        let Step { added, happening, next, .. } = match stage(game, &cursor) {
            Stage::Follow => match game.steps(&cursor)?.pop() {
                Some(step) => step,
                None => break Arc::new(Formula::Truth(true)),
            },
            Stage::Judge { refusals } => {
                let mut parts: Vec<Arc<Formula>> =
                    (weak && refusals).then(|| cannot(Action::Tau)).into_iter().collect();
                for member in game.steps(&cursor)? {
                    let echo = best(game, &member.next)?.next;
                    parts.push(match (waiting(game, &echo)?, stage(game, &echo)) {
                        (Thrust::Act(action), _) => cannot(action),
                        (Thrust::Entail(condition), Stage::Echo(Side::Left)) => {
                            Arc::new(Formula::Entails(condition))
                        }
                        (Thrust::Entail(condition), _) => {
                            Arc::new(Formula::Not(Arc::new(Formula::Entails(condition))))
                        }
                    });
                }
                let end = Formula::join(true, parts);
                let has_closure = steps
                    .iter()
                    .rfind(|(added, action)| action.is_some() || !added.is_unit())
                    .is_some_and(|(_, action)| action.is_some());
                break if weak && !has_closure { can(true, Action::Tau, end) } else { end };
            }
            _ => best(game, &cursor)?,
        };
        let action =
            happening.as_ref().and_then(Happening::action).filter(|action| !weak || **action != Action::Tau);
        steps.push((added, action.cloned()));
        cursor = next;
    };
    for (added, action) in steps.into_iter().rev() {
        formula = action.into_iter().fold(formula, |body, action| can(weak, action, body));
        formula = if added.is_unit() { formula } else { Arc::new(Formula::Assert(added, formula)) };
    }
    Ok((formula, mirrored))
}
