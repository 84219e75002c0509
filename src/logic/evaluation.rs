//! The game in which one player tries to show that a formula holds, and the other that it does not.

use super::graph::{Graph, Kind, PartId, Patterns};
use crate::calculus::{Action, Assertion, Name, Nominal, Term};
use crate::limits::{Decided, Unknown};
use crate::semantics::Calculus;
use crate::space::parity::{Cast, CastOf, Explicit, Move, Player, Rules, Turn};
use crate::space::{Label, State};
use smallvec::smallvec;
use std::sync::Arc;

/// Its rules, on sampled states.
pub struct Evaluation {
    pub graph: Arc<Graph>,
}

/// Its rules on explicit states, for a formula that remembers no value.
pub struct ExplicitEvaluation {
    graph: Arc<Graph>,
    calculus: Calculus,
    /// For each modality, which of the labels so far it speaks of.
    matches: Vec<Vec<Option<bool>>>,
}

impl ExplicitEvaluation {
    pub fn new(graph: Arc<Graph>, calculus: Calculus) -> Self {
        Self { matches: vec![Vec::new(); graph.len()], graph, calculus }
    }

    fn speaks_of(
        &mut self,
        model: &Explicit,
        id: PartId,
        patterns: &Patterns,
        label: Label,
    ) -> Decided<bool> {
        let (known, at) = (&mut self.matches[id as usize], label.0 as usize);
        if known.len() <= at {
            known.resize(at + 1, None);
        }
        if let Some(matches) = known[at] {
            return Ok(matches);
        }
        let is_listed = crate::limits::any(&patterns.listed, |pattern| {
            let is_free = |name: Name| {
                pattern
                    .action
                    .objects()
                    .iter()
                    .chain(pattern.action.subject())
                    .filter(|term| term.mentions(name))
                    .count()
                    == 1
            };
            is_instance(model.action(label), &pattern.action, &|name| {
                pattern.wildcards.contains(&name).then(|| is_free(name))
            })
        })?;
        Ok(*known[at].insert(is_listed != patterns.except))
    }
}

/// `wildcard` tells of a wildcard whether it occurs only once.
fn is_instance(label: &Action, pattern: &Action, wildcard: &dyn Fn(Name) -> Option<bool>) -> Decided<bool> {
    if (label.kind(), label.arity()) != (pattern.kind(), pattern.arity()) {
        return Ok(false);
    }
    let unclear = || Unknown::fragment("the formula asks what a name stands for");
    let fits = |(own, wanted): (&Term, &Term)| match wanted.as_name().and_then(wildcard) {
        Some(true) => Ok(true),
        _ if wanted.any_name(|name| wildcard(name).is_some())
            || own.any_name(|name| name.number().is_some()) =>
        {
            Err(unclear())
        }
        _ => Ok(own == wanted),
    };
    let subject = label.subject().zip(pattern.subject());
    if subject.is_some_and(|(_, wanted)| wanted.as_name().is_none()) {
        return Err(unclear());
    }
    crate::limits::all(subject.into_iter().chain(label.objects().iter().zip(pattern.objects().iter())), fits)
}

fn at(states: smallvec::SmallVec<[State; 2]>) -> CastOf<Explicit> {
    Cast { states, deed: None, scene: () }
}

impl Rules<Explicit> for ExplicitEvaluation {
    type Control = PartId;

    fn turn(
        &mut self,
        model: &mut Explicit,
        id: PartId,
        cast: &CastOf<Explicit>,
    ) -> Decided<Turn<Explicit, PartId>> {
        let graph = self.graph.clone();
        let turn = match &graph[id].kind {
            Kind::WonBy(player) => Turn::won_by(*player),
            Kind::Entails(player, condition) => {
                Turn::won_by(if self.calculus.instance.entails(&Assertion::unit(), condition)? {
                    *player
                } else {
                    player.other()
                })
            }
            Kind::Junction(player, parts) => Turn {
                moves: parts.iter().map(|part| Move::to(*part, cast.clone())).collect(),
                ..Turn::of(*player)
            },
            Kind::Modal(player, patterns, next) => {
                let (mut turn, end) = (Turn::<Explicit, PartId>::of(*player), graph.winner(*next));
                for index in 0..if end == Some(Player::other(*player)) {
                    0
                } else {
                    model.edges(cast.states[0])?.len()
                } {
                    let edge = model.edges(cast.states[0])?[index];
                    if self.speaks_of(model, id, patterns, edge.label)? {
                        let states = if end.is_some() { smallvec![] } else { smallvec![edge.to] };
                        turn.moves.push(Move { deed: Some(edge.label), ..Move::to(*next, at(states)) });
                        if end.is_some() {
                            break;
                        }
                    }
                }
                turn
            }
            Kind::Assert(..) | Kind::Subst(..) => {
                return Err(Unknown::fragment("the formula changes the agent"));
            }
        };
        Ok(Turn { priority: graph[id].priority, ..turn })
    }
}

impl Graph {
    /// If the part is `true` or `false`, whatever the state.
    pub(super) fn winner(&self, id: PartId) -> Option<Player> {
        if let Kind::WonBy(player) = self[id].kind { Some(player) } else { None }
    }
}
