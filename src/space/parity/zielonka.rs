//! Zielonka's algorithm for a finite parity game, with a winning strategy for each player.

use super::{NodeId, Player};
use crate::limits::{self, Decided};

/// A game's graph. The neighbours of node n lie between the bounds n and n + 1.
pub(super) struct Board {
    owners: Vec<Player>,
    priorities: Vec<u32>,
    forward: (Vec<u32>, Vec<NodeId>),
    backward: (Vec<u32>, Vec<NodeId>),
}

#[derive(Default)]
pub(super) struct Strategy {
    pub winners: Vec<Player>,
    /// Where its winner owns a node, the successor to take.
    pub choices: Vec<NodeId>,
}

fn neighbours((bounds, nodes): &(Vec<u32>, Vec<NodeId>), node: NodeId) -> &[NodeId] {
    &nodes[bounds[node as usize] as usize..bounds[node as usize + 1] as usize]
}

impl Board {
    /// From each node's owner, priority and successors.
    pub fn new<I: Iterator<Item = NodeId>>(nodes: impl Iterator<Item = (Player, u32, I)>) -> Self {
        let (mut owners, mut priorities, mut forward) = (Vec::new(), Vec::new(), (vec![0], Vec::new()));
        for (owner, priority, successors) in nodes {
            owners.push(owner);
            priorities.push(priority);
            forward.1.extend(successors);
            forward.0.push(forward.1.len() as u32);
        }
        let mut bounds = vec![0; owners.len() + 1];
        forward.1.iter().for_each(|to| bounds[*to as usize + 1] += 1);
        (0..owners.len()).for_each(|node| bounds[node + 1] += bounds[node]);
        let (mut next, mut sources) = (bounds.clone(), vec![0; forward.1.len()]);
        for from in 0..owners.len() as NodeId {
            for to in neighbours(&forward, from) {
                sources[next[*to as usize] as usize] = from;
                next[*to as usize] += 1;
            }
        }
        Self { owners, priorities, forward, backward: (bounds, sources) }
    }

    /// `settled` gives the winner of a node whose edges do not count.
    pub fn solve(&self, settled: impl Fn(NodeId) -> Option<Player>) -> Decided<Strategy> {
        let count = self.owners.len();
        let mut solver = Solver {
            board: self,
            depths: vec![1; count],
            marks: vec![(0, 0); count],
            stamp: 0,
            strategy: Strategy { winners: vec![Player::Prover; count], choices: vec![0; count] },
        };
        let mut ends = [Vec::new(), Vec::new()];
        for node in 0..count as NodeId {
            let stuck =
                || neighbours(&self.forward, node).is_empty().then(|| self.owners[node as usize].other());
            if let Some(winner) = settled(node).or_else(stuck) {
                ends[winner as usize].push(node);
            }
        }
        let [proved, refuted] = ends;
        // The refuter's ends must count as ways out, and yet not be attracted themselves.
        let proved = solver.attract(Player::Prover, proved, 1, &refuted);
        solver.award(Player::Prover, &proved, 0);
        let refuted = solver.attract(Player::Refuter, refuted, 1, &[]);
        solver.award(Player::Refuter, &refuted, 0);
        let rest = (0..count as NodeId).filter(|node| solver.depths[*node as usize] == 1).collect();
        solver.split(rest, 1)?;
        Ok(solver.strategy)
    }
}

struct Solver<'a> {
    board: &'a Board,
    /// A node is part of the subgames up to this depth.
    depths: Vec<u32>,
    /// The last attraction that met a node, and how many ways out it still has there.
    marks: Vec<(u32, u32)>,
    stamp: u32,
    strategy: Strategy,
}

impl Solver<'_> {
    /// The nodes from which `player` can force a visit to `targets`, each by a shortest way.
    fn attract(
        &mut self,
        player: Player,
        mut targets: Vec<NodeId>,
        depth: u32,
        barred: &[NodeId],
    ) -> Vec<NodeId> {
        self.stamp += 1;
        targets.iter().chain(barred).for_each(|node| self.marks[*node as usize] = (self.stamp, 0));
        let mut next = 0;
        while let Some(&node) = targets.get(next) {
            for &source in neighbours(&self.board.backward, node) {
                let (at, is_inside) =
                    (source as usize, |node: &&NodeId| self.depths[**node as usize] >= depth);
                if !is_inside(&&source) {
                    continue;
                }
                if self.marks[at].0 != self.stamp {
                    let exits = match self.board.owners[at] == player {
                        true => 1,
                        false => neighbours(&self.board.forward, source).iter().filter(is_inside).count(),
                    };
                    self.marks[at] = (self.stamp, exits as u32);
                }
                if self.marks[at].1 == 1 {
                    self.strategy.choices[at] = node;
                    targets.push(source);
                }
                self.marks[at].1 = self.marks[at].1.saturating_sub(1);
            }
            next += 1;
        }
        targets
    }

    fn award(&mut self, winner: Player, nodes: &[NodeId], depth: u32) {
        for node in nodes {
            (self.strategy.winners[*node as usize], self.depths[*node as usize]) = (winner, depth);
        }
    }

    /// Solves the subgame of `nodes`, each of which has a successor among them.
    fn split(&mut self, mut nodes: Vec<NodeId>, depth: u32) -> Decided<()> {
        let board = self.board;
        let priority = |node: &NodeId| board.priorities[*node as usize];
        while let Some(top) = nodes.iter().map(priority).max() {
            limits::checkpoint()?;
            let player = Player::favoured_by(top);
            let highest: Vec<NodeId> = nodes.iter().copied().filter(|node| priority(node) == top).collect();
            for &node in &highest {
                let inside =
                    neighbours(&board.forward, node).iter().filter(|to| self.depths[**to as usize] >= depth);
                self.strategy.choices[node as usize] = inside.min().copied().unwrap_or(node);
            }
            let attracted = self.attract(player, highest, depth, &[]);
            nodes.iter().for_each(|node| self.depths[*node as usize] = depth + 1);
            self.award(player, &attracted, depth);
            let mut rest: Vec<NodeId> =
                nodes.iter().copied().filter(|node| self.depths[*node as usize] > depth).collect();
            self.split(rest.clone(), depth + 1)?;
            rest.iter().for_each(|node| self.depths[*node as usize] = depth);
            rest.retain(|node| self.strategy.winners[*node as usize] != player);
            if rest.is_empty() {
                break;
            }
            let lost = self.attract(player.other(), rest, depth, &[]);
            self.award(player.other(), &lost, depth - 1);
            nodes.retain(|node| self.depths[*node as usize] == depth);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether every cycle that `player`'s choices allow from `start` is theirs, and they are never stuck.
    fn wins(
        nodes: &[(Player, u32, Vec<NodeId>)],
        strategy: &Strategy,
        player: Player,
        start: NodeId,
    ) -> bool {
        let next = |node: NodeId| match &nodes[node as usize] {
            (owner, _, all) if *owner == player => {
                all.iter().copied().filter(|to| *to == strategy.choices[node as usize]).collect()
            }
            (_, _, all) => all.clone(),
        };
        let reach = |from: Vec<NodeId>, most: u32| {
            let (mut found, mut pending) = (Vec::new(), from);
            while let Some(node) = pending.pop() {
                if nodes[node as usize].1 <= most && !found.contains(&node) {
                    found.push(node);
                    pending.extend::<Vec<NodeId>>(next(node));
                }
            }
            found
        };
        reach(vec![start], u32::MAX).into_iter().all(|node| {
            let (owner, priority, _) = nodes[node as usize];
            let recurs = reach(next(node), priority).contains(&node);
            !(owner == player && next(node).is_empty())
                && (!recurs || Player::favoured_by(priority) == player)
        })
    }

    #[test]
    fn each_winner_has_a_strategy_that_wins() {
        let mut random = fastrand::Rng::with_seed(12);
        for _ in 0..2000 {
            let count = random.u32(1..9);
            let node = |_| {
                let successors = (0..random.usize(0..4)).map(|_| random.u32(0..count)).collect::<Vec<_>>();
                (Player::favoured_by(random.u32(..2)), random.u32(..5), successors)
            };
            let nodes: Vec<_> = (0..count).map(node).collect();
            let board =
                Board::new(nodes.iter().map(|(owner, priority, to)| (*owner, *priority, to.iter().copied())));
            let strategy = board.solve(|_| None).unwrap();
            for node in 0..count {
                assert!(wins(&nodes, &strategy, strategy.winners[node as usize], node), "{nodes:?}");
            }
        }
    }
}
