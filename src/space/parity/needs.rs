//! Showing that a strategy which wins against the samples wins against all values.
//!
//! Each position on it gets a need: what it is about its sample that the strategy relies on from there. Needs
//! flow backwards. At the opponent's choice, the samples' needs must cover every value, or there is a new sample.

use super::game::Edge;
use super::zielonka::Strategy;
use super::{Facts, Game, Model, NodeId, Player, Rules};
use crate::limits::{self, Decided, Unknown};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

/// Times that one position's need may grow.
const REVISIONS: usize = 500;

impl<M: Model, R: Rules<M>> Game<M, R> {
    /// The edges of `node` that a play may take while `player` keeps to `strategy`, with their indices.
    fn allowed<'a>(
        &'a self,
        node: NodeId,
        player: Player,
        strategy: &Strategy,
    ) -> impl Iterator<Item = (usize, &'a Edge<M>)> + use<'a, M, R> {
        let chosen = (self.owner(node) == player).then(|| strategy.choices[node as usize]);
        let edges = self.edges_of(node).iter().enumerate();
        edges.filter(move |(_, edge)| chosen.is_none_or(|to| to == edge.to)).take(if chosen.is_some() {
            1
        } else {
            usize::MAX
        })
    }

    /// The nodes that plays from `roots` may reach, each with those that lead to it.
    fn reach(
        &self,
        roots: Vec<NodeId>,
        player: Player,
        strategy: &Strategy,
    ) -> IndexMap<NodeId, Vec<NodeId>, FxBuildHasher> {
        let mut reached: IndexMap<NodeId, Vec<NodeId>, _> =
            roots.into_iter().map(|root| (root, Vec::new())).collect();
        let mut next = 0;
        while let Some((&node, _)) = reached.get_index(next) {
            self.allowed(node, player, strategy)
                .for_each(|(_, edge)| reached.entry(edge.to).or_default().push(node));
            next += 1;
        }
        reached
    }

    /// Whether `strategy` wins for `player` against every value. If not, there are new samples or new doubts.
    /// Unless it is meant in `earnest`, the strategy is only a hope, and what fails about it is no doubt.
    pub(super) fn justify(
        &mut self,
        root: NodeId,
        player: Player,
        strategy: &Strategy,
        general: bool,
        earnest: bool,
    ) -> Decided<bool> {
        self.needs.clear();
        if self.choices.is_empty() && (!general || size_of::<M::Need>() == 0) {
            return Ok(true);
        }
        // Above the opponent's first choice there is only the sample to win against.
        let is_exposed = |node: &NodeId| {
            (general && *node == root) || (self.choice_at(*node).is_some() && self.owner(*node) != player)
        };
        let exposed = self.reach(vec![root], player, strategy).into_keys().filter(is_exposed).collect();
        let sources = self.reach(exposed, player, strategy);
        let mut pending: IndexSet<NodeId, FxBuildHasher> = sources.keys().copied().collect();
        let (mut failed, mut revisions) =
            (IndexSet::<NodeId, FxBuildHasher>::default(), vec![0; sources.len()]);
        while let Some(node) = pending.pop() {
            limits::checkpoint()?;
            let Some((index, _, parents)) = sources.get_full(&node).filter(|_| !failed.contains(&node))
            else {
                continue;
            };
            revisions[index] += 1;
            let outcome = match revisions[index] > REVISIONS {
                true => Err(Unknown::many_cases()),
                false => self.need_of(node, player, strategy, general || !parents.is_empty()),
            };
            match outcome {
                Ok(Some(need)) => {
                    if self.needs.entry(node).or_default().absorb(&need) {
                        pending.extend(parents);
                    }
                }
                Ok(None) => drop(failed.insert(node)),
                Err(unknown) => {
                    limits::checkpoint()?;
                    self.doubts[player as usize].extend(earnest.then_some((node, unknown)));
                    failed.insert(node);
                }
            }
        }
        Ok(failed.is_empty())
    }

    /// From the needs of its successors so far, or `None` if they call for a new sample.
    fn need_of(
        &mut self,
        node: NodeId,
        player: Player,
        strategy: &Strategy,
        is_wanted: bool,
    ) -> Decided<Option<M::Need>> {
        let through = |(index, edge): (usize, &Edge<M>)| {
            let mut need =
                self.needs.get(&edge.to).map(|need| self.model.pull(&edge.link, need)).unwrap_or_default();
            if self.owner(node) == player {
                need.absorb(&edge.guard);
            }
            (index, need)
        };
        let (indices, cases): (Vec<usize>, Vec<M::Need>) =
            self.allowed(node, player, strategy).map(through).unzip();
        let Some(index) = self.choice_at(node) else {
            let mut need = self.nodes[node as usize].grounds[player as usize].clone();
            cases.iter().for_each(|case| _ = need.absorb(case));
            return self.model.close(&self.position(node).1.scene, need).map(Some);
        };
        let (owner, is_open) = (self.owner(node), self.nodes[node as usize].edges.is_none());
        let choice = &mut self.choices[index];
        if is_open || owner == player {
            let chosen = indices.first().zip(cases.first());
            let need = chosen
                .map(|(index, need)| self.model.witness(&choice.samples[*index], &choice.pending, need));
            return Ok(Some(need.transpose()?.unwrap_or_default()));
        }
        if let Some((_, need)) = choice.covered.iter().find(|(known, _)| *known == cases) {
            return Ok(Some(need.clone()));
        }
        match self.model.extend(&choice.cast.scene, &choice.pending, &cases)? {
            Some(_) if cases.len() >= limits::CASES => Err(Unknown::many_cases()),
            Some(sample) => self.add_sample(node, sample).map(|()| None),
            None if !is_wanted => Ok(Some(M::Need::default())),
            None => {
                let need = self.model.generalise(&choice.cast.scene, &choice.pending, &cases)?;
                choice.covered.push((cases, need.clone()));
                Ok(Some(need))
            }
        }
    }

    /// The positions that a play from `root` may reach under the last winning strategy, nearest first.
    pub fn territory(&self, roots: Vec<NodeId>, winner: Player) -> Vec<NodeId> {
        let reached = self.reach(roots, winner, &self.strategy).into_keys();
        reached.filter(|node| self.choice_at(*node).is_none()).collect()
    }

    /// The next nodes under the last winning strategy, each with the way back to the names of `node`.
    pub fn onward(&self, node: NodeId, winner: Player) -> Vec<(NodeId, M::Link)> {
        self.allowed(node, winner, &self.strategy).map(|(_, edge)| (edge.to, edge.link.clone())).collect()
    }

    pub fn is_choice(&self, node: NodeId) -> bool {
        self.choice_at(node).is_some()
    }
}
