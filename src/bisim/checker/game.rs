//! The bisimulation game, solved on the fly.
//!
//! A position is one concrete sample of a pair of agents, so a position that is lost stays lost. Each of its
//! challenges keeps one answer, and takes another when that is lost. A position that holds also has a need:
//! a constraint, true of the sample, under which the same answers work. Needs flow backwards along answers,
//! and where one speaks of a received value, the arena turns it into a further challenge.

use crate::limits::{self, Decided, Unknown};
use crate::space::Budget;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::VecDeque;
use std::hash::Hash;
use std::ops::ControlFlow;

/// Answers to compare before one is chosen.
const LOOKAHEAD: usize = 6;

pub(super) type NodeId = usize;
pub(super) type Reached = IndexSet<NodeId, FxBuildHasher>;
type Answer<A> = (<A as Arena>::Link, NodeId);
pub(super) type Visit<'a, A> =
    &'a mut dyn FnMut(<A as Arena>::Link, <A as Arena>::Position) -> ControlFlow<()>;

pub(super) trait Arena: Sized {
    type Position: Clone + Eq + Hash;
    type Challenge;
    /// How an answer gets from one position to the next.
    type Link;
    type Need: Clone + Default + PartialEq;
    /// What the arena keeps for a position between calls of `refine`.
    type Memo: Default;

    /// The two agents are the same.
    fn is_identity(&self, position: &Self::Position) -> bool;

    /// Strengthens `need` until `cases` cover every move in every solution of it, or returns the
    /// challenges that they miss in the sample itself.
    fn refine(
        &mut self,
        position: &Self::Position,
        memo: &mut Self::Memo,
        need: &mut Self::Need,
        cases: &[Covering<Self>],
    ) -> Decided<Vec<Self::Challenge>>;

    /// Visits the answers, best first. An error means that there may be more.
    fn answers(
        &mut self,
        position: &Self::Position,
        challenge: &Self::Challenge,
        visit: Visit<Self>,
    ) -> Decided<()>;

    /// The link leads to a position whose win is enough for the answer's, but whose loss means nothing.
    fn is_shortcut(_: &Self::Link) -> bool {
        false
    }

    /// Something that kept `refine` from covering all moves, though it could go on with the others.
    fn doubt(&self, memo: &Self::Memo) -> Option<Unknown>;
}

/// A challenge, with its answer and what the position after that needs. Without one, it is in doubt.
pub(super) type Covering<'a, A> =
    (&'a <A as Arena>::Challenge, Option<(&'a <A as Arena>::Link, &'a <A as Arena>::Need)>);

pub(super) struct Case<A: Arena> {
    pub challenge: A::Challenge,
    pub answer: Option<Answer<A>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Unvisited,
    Holding,
    /// This case has no answer left.
    Lost(usize),
    /// Neither lost nor fit to be relied on.
    Abandoned,
}

pub(super) struct Node<A: Arena> {
    pub status: Status,
    pub cases: Vec<Case<A>>,
    pub need: A::Need,
    memo: A::Memo,
    /// The cases whose answer led here at some time.
    parents: Vec<(u32, u32)>,
    doubt: Option<Box<Unknown>>,
    queued: bool,
}

pub(super) struct Game<A: Arena> {
    pub arena: A,
    pub positions: IndexSet<A::Position, FxBuildHasher>,
    pub nodes: Vec<Node<A>>,
    /// Breadth first, so that a shallow difference is found in an infinite game.
    frontier: VecDeque<NodeId>,
    /// Nodes whose answers or whose answers' needs have changed.
    stale: Vec<NodeId>,
}

impl<A: Arena> Game<A> {
    pub fn new(arena: A) -> Self {
        Self {
            arena,
            positions: IndexSet::default(),
            nodes: Vec::new(),
            frontier: VecDeque::new(),
            stale: Vec::new(),
        }
    }

    pub fn node(&mut self, position: A::Position) -> NodeId {
        let status = if self.arena.is_identity(&position) { Status::Holding } else { Status::Unvisited };
        let (id, new) = self.positions.insert_full(position);
        if new {
            let (need, memo) = Default::default();
            self.nodes.push(Node {
                status,
                cases: Vec::new(),
                need,
                memo,
                parents: Vec::new(),
                doubt: None,
                queued: false,
            });
        }
        id
    }

    /// Whether the defender wins from `root`.
    pub fn solve(&mut self, root: NodeId, budget: &Budget) -> Decided<bool> {
        let mut round = 64;
        loop {
            // Positions that no chosen answer leads to any longer are not worth exploring.
            let reached = self.reached(&[root]);
            self.frontier =
                reached.iter().copied().filter(|id| self.nodes[*id].status == Status::Unvisited).collect();
            if self.frontier.is_empty() && self.stale.is_empty() && self.nodes[root].status == Status::Holding
            {
                let doubtful: Vec<NodeId> =
                    reached.into_iter().filter(|id| self.nodes[*id].doubt.is_some()).collect();
                if doubtful.is_empty() {
                    return Ok(true);
                }
                doubtful.into_iter().for_each(|id| self.give_up(id, Status::Abandoned));
            }
            for _ in 0..round {
                match self.nodes[root].status {
                    Status::Lost(_) => return Ok(false),
                    Status::Abandoned => {
                        return Err(self.nodes[root]
                            .doubt
                            .as_deref()
                            .cloned()
                            .unwrap_or_else(|| Unknown::disagreement("the search was abandoned")));
                    }
                    _ => budget.check(self.nodes.len())?,
                }
                let Some(id) = self.stale.pop().or_else(|| self.frontier.pop_front()) else { break };
                if let Err(unknown) = self.visit(id) {
                    // Only time and Ctrl-C end the search. Then this node is still to be done.
                    if limits::checkpoint().is_err() {
                        self.mark_stale(id);
                        return Err(unknown);
                    }
                    self.nodes[id].doubt.get_or_insert(Box::new(unknown));
                }
            }
            round = self.nodes.len().max(64) * 2;
        }
    }

    /// The nodes that the chosen answers lead to from `roots`, nearest first.
    pub fn reached(&self, roots: &[NodeId]) -> Reached {
        let mut reached: Reached = roots.iter().copied().collect();
        let mut next = 0;
        while let Some(&id) = reached.get_index(next) {
            reached.extend(
                self.nodes[id].cases.iter().filter_map(|case| case.answer.as_ref()).map(|(_, child)| *child),
            );
            next += 1;
        }
        reached
    }

    /// For a lost node: its challenge, and every answer with the lost node that it leads to.
    pub fn refutation(&mut self, id: NodeId) -> Decided<(usize, Vec<Answer<A>>)> {
        let not_lost = || Unknown::disagreement("an attack could not be put together");
        let Status::Lost(case) = self.nodes[id].status else { return Err(not_lost()) };
        let mut answers = Vec::new();
        self.arena.answers(
            &self.positions[id],
            &self.nodes[id].cases[case].challenge,
            &mut |link, position| {
                if !A::is_shortcut(&link) {
                    answers.push(self.positions.get_index_of(&position).map(|child| (link, child)));
                }
                ControlFlow::Continue(())
            },
        )?;
        Ok((case, answers.into_iter().collect::<Option<_>>().ok_or_else(not_lost)?))
    }

    fn visit(&mut self, id: NodeId) -> Decided<()> {
        self.nodes[id].queued = false;
        match self.nodes[id].status {
            Status::Unvisited => self.nodes[id].status = Status::Holding,
            Status::Holding if !self.arena.is_identity(&self.positions[id]) => {}
            _ => return Ok(()),
        }
        let mut settled = 0;
        loop {
            for case in settled..self.nodes[id].cases.len() {
                let answer = self.nodes[id].cases[case].answer.as_ref();
                if answer.is_none_or(|(_, child)| self.is_out(*child)) && !self.choose(id, case)? {
                    return Ok(());
                }
            }
            settled = self.nodes[id].cases.len();
            let (mut memo, mut need) =
                (std::mem::take(&mut self.nodes[id].memo), self.nodes[id].need.clone());
            let nodes = &self.nodes;
            let covering = nodes[id].cases.iter().map(|case| {
                (&case.challenge, case.answer.as_ref().map(|(link, child)| (link, &nodes[*child].need)))
            });
            let missing =
                self.arena.refine(&self.positions[id], &mut memo, &mut need, &covering.collect::<Vec<_>>());
            let node = &mut self.nodes[id];
            node.doubt = node.doubt.take().or_else(|| self.arena.doubt(&memo).map(Box::new));
            node.memo = memo;
            if need != node.need {
                node.need = need;
                self.wake_parents(id);
            }
            let missing = missing?;
            if missing.is_empty() {
                return Ok(());
            }
            self.nodes[id]
                .cases
                .extend(missing.into_iter().map(|challenge| Case { challenge, answer: None }));
        }
    }

    fn is_out(&self, id: NodeId) -> bool {
        matches!(self.nodes[id].status, Status::Lost(_) | Status::Abandoned)
    }

    /// Finds a case a new answer, preferring a position that is known already. False if the node is lost.
    fn choose(&mut self, id: NodeId, case: usize) -> Decided<bool> {
        let (mut candidates, mut doubt) = (Vec::new(), None);
        let Self { arena, positions, nodes, .. } = self;
        let listed =
            arena.answers(&positions[id], &nodes[id].cases[case].challenge, &mut |link, position| {
                let known = positions.get_index_of(&position).map(|child| &nodes[child]);
                match known.map(|node| node.status) {
                    Some(Status::Lost(_)) => {}
                    Some(Status::Abandoned) if A::is_shortcut(&link) => {}
                    Some(Status::Abandoned) => doubt = known.and_then(|node| node.doubt.as_deref().cloned()),
                    status => candidates.push((status.is_some(), link, position)),
                }
                let enough =
                    candidates.len() >= LOOKAHEAD || candidates.last().is_some_and(|(known, ..)| *known);
                if enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        let best = (0..candidates.len())
            .min_by_key(|index| (!self.arena.is_identity(&candidates[*index].2), !candidates[*index].0));
        self.nodes[id].cases[case].answer = None;
        if let Some((_, link, position)) = best.map(|index| candidates.swap_remove(index)) {
            let child = self.node(position);
            self.nodes[child].parents.push((id as u32, case as u32));
            if self.nodes[child].status == Status::Unvisited {
                self.frontier.push_back(child);
            }
            self.nodes[id].cases[case].answer = Some((link, child));
        } else if let Some(unknown) = listed.err().or(doubt) {
            limits::checkpoint()?;
            self.nodes[id].doubt.get_or_insert(Box::new(unknown));
        } else {
            self.give_up(id, Status::Lost(case));
            return Ok(false);
        }
        Ok(true)
    }

    fn give_up(&mut self, id: NodeId, status: Status) {
        self.nodes[id].status = status;
        self.wake_parents(id);
    }

    fn wake_parents(&mut self, id: NodeId) {
        for index in 0..self.nodes[id].parents.len() {
            let (parent, case) = self.nodes[id].parents[index];
            if self.nodes[parent as usize].cases[case as usize]
                .answer
                .as_ref()
                .is_some_and(|(_, child)| *child == id)
            {
                self.mark_stale(parent as usize);
            }
        }
    }

    fn mark_stale(&mut self, id: NodeId) {
        if !std::mem::replace(&mut self.nodes[id].queued, true) {
            self.stale.push(id);
        }
    }
}
