//! Reading the defender's win off a solved game, as the claims that the kernel checks.

use super::clauses::{Clauses, Stage};
use super::contest::{Contest, Opening};
use crate::bisim::kernel::{Kind, Thesis};
use crate::bisim::{Subscript, Triple};
use crate::calculus::{Constraint, Name, Substitute, Substitution};
use crate::limits::{self, Decided};
use crate::space::State;
use crate::space::parity::{Explicit, Game, NodeId, Player};
use rustc_hash::FxHashMap;

/// The positions of the strategies so far.
#[derive(Default)]
pub struct Theses {
    pub all: Vec<Thesis>,
    /// The question itself, or in the open game each of its most general solutions.
    pub questions: Vec<Thesis>,
}

fn kind(contest: &Contest, node: NodeId) -> Option<Kind> {
    let (control, cast) = contest.game.position(node);
    match control.stage {
        _ if contest.game.is_choice(node) => None,
        Stage::Round { first } => Some(Kind::Related { first }),
        Stage::Alike { refusals } => Some(Kind::Alike { refusals }),
        Stage::Receive => Some(Kind::Receiving(cast.deed.as_ref()?.action()?.bound_names())),
        _ => None,
    }
}

/// The next positions from `node` that are theses, each with the renaming of its variables.
fn links(contest: &Contest, node: NodeId, variables: Substitution) -> Vec<(NodeId, Substitution)> {
    let (mut found, mut pending) = (Vec::new(), vec![(node, variables)]);
    while let Some((node, outer)) = pending.pop() {
        for (next, link) in contest.game.onward(node, Player::Prover) {
            let inner = match contest.game.is_choice(next) {
                true => outer.clone(),
                false => link
                    .variables
                    .iter()
                    .enumerate()
                    .map(|(index, name)| (Name::numbered(index), outer.value(*name)))
                    .collect(),
            };
            if kind(contest, next).is_some() { &mut found } else { &mut pending }.push((next, inner));
        }
    }
    found
}

impl Theses {
    /// Adds the strategy that has just won from `opening`.
    pub fn add(&mut self, contest: &Contest, triple: &Triple, opening: &Opening) -> Decided<()> {
        let (game, offset, is_open) =
            (&contest.game, self.all.len(), contest.kernel.relation.is(Subscript::Open));
        let nodes = game
            .territory(vec![opening.node], Player::Prover)
            .into_iter()
            .filter_map(|node| Some((node, kind(contest, node)?)));
        let nodes: Vec<(NodeId, Kind)> = nodes.collect();
        let places: FxHashMap<NodeId, usize> = nodes.iter().map(|(node, _)| *node).zip(offset..).collect();
        let placed = |links: Vec<(NodeId, Substitution)>| {
            let mut placed: Vec<(usize, Substitution)> = links
                .into_iter()
                .filter_map(|(node, renaming)| Some((*places.get(&node)?, renaming)))
                .collect();
            placed.sort();
            placed.dedup();
            placed
        };
        for (node, kind) in nodes {
            limits::checkpoint()?;
            let cast = game.position(node).1;
            // In the open game, a position stands for no other.
            let need = if is_open { Constraint::True } else { game.need(node).constraint() };
            self.all.push(Thesis {
                kind,
                constraint: cast.scene.freshness().and(&need),
                agents: cast.states.iter().map(|state| game.model.symbolic(state)).collect(),
                variables: cast.scene.count,
                links: placed(links(contest, node, Substitution::default())),
            });
        }
        if is_open || self.questions.is_empty() {
            let triple =
                if is_open { triple.substitute(&opening.start.substitution) } else { triple.clone() };
            let constraint: Constraint = contest.assumed(&triple)?;
            let agents = vec![triple.left, triple.right];
            self.questions.push(Thesis {
                kind: Kind::Question,
                constraint,
                agents,
                variables: 0,
                links: Vec::new(),
            });
        }
        let first = placed(links(contest, opening.node, opening.variables.clone()));
        self.questions
            .last_mut()
            .into_iter()
            .zip([first])
            .for_each(|(question, first)| question.links.extend(first));
        Ok(())
    }
}

/// The same for explicit states: each with whether it is a first round.
pub fn positions(game: &Game<Explicit, Clauses>, root: NodeId) -> Vec<(bool, Vec<State>)> {
    let positions = game.territory(vec![root], Player::Prover).into_iter().map(|node| game.position(node));
    let rounds = positions.filter_map(|(control, cast)| match control.stage {
        Stage::Round { first } => Some((first, cast.states.to_vec())),
        _ => None,
    });
    // The two directions of an equivalence may meet in one position.
    rounds.collect::<indexmap::IndexSet<_>>().into_iter().collect()
}
