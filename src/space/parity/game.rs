//! The part of a game that has been explored, and the loop that explores until somebody wins.

use super::zielonka::{Board, Strategy};
use super::{CastOf, Model, Move, Player, Proviso, Rules};
use crate::limits::{self, Decided, Unknown};
use crate::space::Budget;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

pub type NodeId = u32;

/// Positions to explore before the game is first solved. Each later batch is larger.
const FIRST_BATCH: usize = 64;
/// Positions that count as one state against the limit.
const POSITIONS_PER_STATE: usize = 8;

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key<Control, Cast> {
    Position(Control, Cast),
    /// A choice of values, by its index. It has the names of the position before it.
    Choice(u32),
}

pub(super) struct Node<M: Model> {
    pub owner: Player,
    pub priority: u32,
    /// `None` until it is explored.
    pub edges: Option<Range<u32>>,
    pub grounds: [M::Need; 2],
}

pub(super) struct Edge<M: Model> {
    pub to: NodeId,
    pub deed: Option<M::Deed>,
    pub guard: M::Need,
    pub link: M::Link,
}

/// A move whose values are still to be chosen. Its node has an edge for each sample.
pub(super) struct Choice<M: Model, Control> {
    pub control: Control,
    pub cast: CastOf<M>,
    pub deed: Option<M::Deed>,
    pub pending: M::Pending,
    pub samples: Vec<M::Scene>,
    /// Cases that were shown to cover it, and what that needs.
    pub covered: Vec<(Vec<M::Need>, M::Need)>,
}

pub struct Game<M: Model, R: Rules<M>> {
    pub model: M,
    pub rules: R,
    pub(super) keys: IndexSet<Key<R::Control, CastOf<M>>, FxBuildHasher>,
    pub(super) nodes: Vec<Node<M>>,
    pub(super) edges: Vec<Edge<M>>,
    pub(super) choices: Vec<Choice<M, R::Control>>,
    /// For each player, the nodes in which a win cannot be relied on.
    pub(super) doubts: [FxHashMap<NodeId, Unknown>; 2],
    /// The one that won the last game that was solved, and its needs.
    pub(super) strategy: Arc<Strategy>,
    pub(super) needs: FxHashMap<NodeId, M::Need>,
}

impl<M: Model, R: Rules<M>> Game<M, R> {
    pub fn new(model: M, rules: R) -> Self {
        let (keys, nodes, edges, choices, doubts, strategy, needs) = Default::default();
        Self { model, rules, keys, nodes, edges, choices, doubts, strategy, needs }
    }

    /// The node of a position, and the way from its names back to those of `cast`.
    pub fn enter(&mut self, control: R::Control, cast: CastOf<M>) -> Decided<(NodeId, M::Link)> {
        let (cast, link) = self.model.settle(cast)?;
        Ok((self.node(Key::Position(control, cast), Player::Prover), link))
    }

    fn node(&mut self, key: Key<R::Control, CastOf<M>>, owner: Player) -> NodeId {
        let (index, new) = self.keys.insert_full(key);
        if new {
            self.nodes.push(Node { owner, priority: 0, edges: None, grounds: Default::default() });
        }
        index as NodeId
    }

    /// For a choice, the position that it leads to, with no values yet.
    pub fn position(&self, node: NodeId) -> (R::Control, &CastOf<M>) {
        match &self.keys[node as usize] {
            Key::Position(control, cast) => (*control, cast),
            Key::Choice(index) => {
                (self.choices[*index as usize].control, &self.choices[*index as usize].cast)
            }
        }
    }

    pub(super) fn choice_at(&self, node: NodeId) -> Option<usize> {
        if let Key::Choice(index) = self.keys[node as usize] { Some(index as usize) } else { None }
    }

    pub(super) fn edges_of(&self, node: NodeId) -> &[Edge<M>] {
        let range = self.nodes[node as usize].edges.clone().unwrap_or_default();
        &self.edges[range.start as usize..range.end as usize]
    }

    pub fn owner(&self, node: NodeId) -> Player {
        self.nodes[node as usize].owner
    }

    pub fn priority(&self, node: NodeId) -> u32 {
        self.nodes[node as usize].priority
    }

    /// What the last win needs in `node`, if it was asked to be general.
    pub fn need(&self, node: NodeId) -> M::Need {
        self.needs.get(&node).cloned().unwrap_or_default()
    }

    /// Finds the moves of `node`, unless they are known.
    pub(super) fn explore(&mut self, node: NodeId) -> Decided<()> {
        if self.nodes[node as usize].edges.is_some() {
            return Ok(());
        }
        let (control, cast) = match &self.keys[node as usize] {
            Key::Position(control, cast) => (*control, cast),
            Key::Choice(index) => {
                let Choice { cast, pending, .. } = &self.choices[*index as usize];
                let first = self.model.extend(&cast.scene, pending, &[])?;
                first.map(|sample| self.add_sample(node, sample)).transpose()?;
                self.nodes[node as usize].edges.get_or_insert_default();
                return Ok(());
            }
        };
        let turn = self.rules.turn(&mut self.model, control, cast)?;
        let start = self.edges.len() as u32;
        for Move { control, cast, deed, proviso } in turn.moves {
            let edge = match proviso {
                Proviso::Given(guard) => {
                    let (to, link) = self.enter(control, cast)?;
                    Edge { to, deed, guard, link }
                }
                Proviso::Open(pending) => {
                    let to = self.node(Key::Choice(self.choices.len() as u32), turn.owner);
                    self.choices.push(Choice {
                        control,
                        cast,
                        deed,
                        pending,
                        samples: Vec::new(),
                        covered: Vec::new(),
                    });
                    Edge { to, deed: None, guard: Default::default(), link: Default::default() }
                }
            };
            self.edges.push(edge);
        }
        let edges = Some(start..self.edges.len() as u32);
        self.nodes[node as usize] =
            Node { owner: turn.owner, priority: turn.priority, edges, grounds: turn.grounds };
        Ok(())
    }

    /// Gives the choice at `node` a further edge, which is its last.
    pub(super) fn add_sample(&mut self, node: NodeId, sample: M::Scene) -> Decided<()> {
        let Some(index) = self.choice_at(node) else { return Ok(()) };
        let Choice { control, cast, deed, .. } = &self.choices[index];
        let (deed, cast) = (deed.clone(), CastOf::<M> { scene: sample.clone(), ..cast.clone() });
        let (to, link) = self.enter(*control, cast)?;
        // A node's edges lie side by side, so the old ones move to the end.
        let (old, start) =
            (self.nodes[node as usize].edges.clone().unwrap_or_default(), self.edges.len() as u32);
        for at in old {
            let Edge { to, deed, guard, link } = &self.edges[at as usize];
            self.edges.push(Edge { to: *to, deed: deed.clone(), guard: guard.clone(), link: link.clone() });
        }
        self.edges.push(Edge { to, deed, guard: Default::default(), link });
        self.nodes[node as usize].edges = Some(start..self.edges.len() as u32);
        self.choices[index].samples.push(sample);
        Ok(())
    }

    /// Who wins from `root`. A win by one of the `general` players also gets the need under which it holds.
    pub fn solve(&mut self, root: NodeId, general: &[Player], budget: &Budget) -> Decided<Player> {
        let (mut frontier, mut batch) = (VecDeque::from([root]), FIRST_BATCH);
        loop {
            let cut = self.explore_from(frontier, batch, budget).err();
            limits::checkpoint()?;
            batch = batch.max(self.nodes.len() * 2);
            let (sure, samples, doubts) = (self.sure_wins()?, self.edges.len(), self.doubt_count());
            let players = [Player::Prover, Player::Refuter];
            match players.into_iter().find(|player| sure[*player as usize].winners[root as usize] == *player)
            {
                Some(winner) => {
                    if self.justify(root, winner, &sure[winner as usize], general.contains(&winner), true)? {
                        self.strategy = sure[winner as usize].clone();
                        return Ok(winner);
                    }
                }
                // In an endless game, the other's samples would else never get any company.
                None => {
                    for player in players {
                        self.justify(root, player, &sure[player.other() as usize], false, false)?;
                    }
                }
            }
            let has_changed = (samples, doubts) != (self.edges.len(), self.doubt_count());
            let doubt;
            (frontier, doubt) = self.frontier(root, (!has_changed).then_some(&sure));
            if !has_changed && (frontier.is_empty() || cut.is_some()) {
                return Err(cut.or(doubt).unwrap_or_else(|| Unknown::disagreement("a game has no winner")));
            }
        }
    }

    fn doubt_count(&self) -> usize {
        self.doubts.iter().map(FxHashMap::len).sum()
    }

    /// Breadth first, so that a shallow win is found in an endless game.
    fn explore_from(&mut self, mut frontier: VecDeque<NodeId>, batch: usize, budget: &Budget) -> Decided<()> {
        for count in 0..batch {
            let Some(node) = frontier.pop_front() else { break };
            let size = self.model.state_count().max(self.nodes.len() / POSITIONS_PER_STATE);
            if count < FIRST_BATCH || count.is_multiple_of(16) || size > budget.states {
                budget.check(size)?;
            }
            let known = self.nodes.len() as NodeId;
            if let Err(unknown) = self.explore(node) {
                limits::checkpoint()?;
                self.doubts.iter_mut().for_each(|doubts| drop(doubts.insert(node, unknown.clone())));
            }
            frontier.extend(known..self.nodes.len() as NodeId);
        }
        Ok(())
    }

    /// For each player, the game in which that player loses wherever something is unexplored or in doubt.
    fn sure_wins(&self) -> Decided<[Arc<Strategy>; 2]> {
        let board = Board::new((0..self.nodes.len() as NodeId).map(|node| {
            (self.owner(node), self.priority(node), self.edges_of(node).iter().map(|edge| edge.to))
        }));
        let solve = |player: Player| {
            let doubts = &self.doubts[player as usize];
            let is_unsure = |node: NodeId| {
                self.nodes[node as usize].edges.is_none()
                    || (!doubts.is_empty() && doubts.contains_key(&node))
            };
            board.solve(|node| is_unsure(node).then_some(player.other())).map(Arc::new)
        };
        let first = solve(Player::Prover)?;
        let is_whole = self.doubt_count() == 0 && self.nodes.iter().all(|node| node.edges.is_some());
        Ok([first.clone(), if is_whole { first } else { solve(Player::Refuter)? }])
    }

    /// The unexplored nodes that may still matter to `root`, and the nearest doubt on the way.
    fn frontier(
        &self,
        root: NodeId,
        sure: Option<&[Arc<Strategy>; 2]>,
    ) -> (VecDeque<NodeId>, Option<Unknown>) {
        let (mut frontier, mut doubt) = (VecDeque::new(), None);
        let (mut pending, mut seen) = (VecDeque::from([root]), vec![false; self.nodes.len()]);
        while let Some(node) = pending.pop_front() {
            let is_won = |player: Player| {
                sure.is_some_and(|sure| sure[player as usize].winners[node as usize] == player)
            };
            if is_won(Player::Prover) || is_won(Player::Refuter) {
                continue;
            }
            let own = self.doubts.iter().find_map(|doubts| doubts.get(&node));
            doubt = doubt.or(own);
            if self.nodes[node as usize].edges.is_none() && own.is_none() {
                frontier.push_back(node);
            }
            let targets = self.edges_of(node).iter().map(|edge| edge.to);
            pending.extend(targets.filter(|to| !std::mem::replace(&mut seen[*to as usize], true)));
        }
        (frontier, doubt.cloned())
    }
}
