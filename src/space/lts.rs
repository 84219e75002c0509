//! An explicit labelled transition system, and the ways to make one from another.

use super::Partition;
use crate::limits::{self, Decided, Unknown};

/// States count from 0.
pub type State = u32;

/// A number for an action, which `Labels` explains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

impl Label {
    pub const TAU: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub label: Label,
    pub to: State,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lts {
    /// The edges of state n lie between the bounds n and n + 1.
    bounds: Vec<usize>,
    /// Each state's are sorted and distinct, so the silent ones come first.
    edges: Vec<Edge>,
}

impl Default for Lts {
    fn default() -> Self {
        Self { bounds: vec![0], edges: Vec::new() }
    }
}

impl Lts {
    /// Adds the next state, and empties `edges` for the one after.
    pub fn push(&mut self, edges: &mut Vec<Edge>) {
        edges.sort_unstable();
        edges.dedup();
        self.edges.append(edges);
        self.bounds.push(self.edges.len());
    }

    /// From edges with their sources, in any order.
    pub fn gather<I: Iterator<Item = (State, Edge)>>(states: usize, edges: impl Fn() -> I) -> Self {
        let mut starts = vec![0; states + 1];
        edges().for_each(|(from, _)| starts[from as usize + 1] += 1);
        (0..states).for_each(|state| starts[state + 1] += starts[state]);
        let (mut placed, mut next) =
            (vec![Edge { label: Label::TAU, to: 0 }; starts[states]], starts.clone());
        for (from, edge) in edges() {
            placed[next[from as usize]] = edge;
            next[from as usize] += 1;
        }
        let (mut lts, mut own) = (Self::default(), Vec::new());
        for range in starts.windows(2) {
            own.extend_from_slice(&placed[range[0]..range[1]]);
            lts.push(&mut own);
        }
        lts
    }

    pub fn state_count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn states(&self) -> std::ops::Range<State> {
        0..self.state_count() as State
    }

    pub fn from(&self, state: State) -> &[Edge] {
        &self.edges[self.bounds[state as usize]..self.bounds[state as usize + 1]]
    }

    pub fn silently_from(&self, state: State) -> impl Iterator<Item = State> {
        self.from(state).iter().take_while(|edge| edge.label == Label::TAU).map(|edge| edge.to)
    }

    pub fn has_edge(&self, from: State, edge: Edge) -> bool {
        self.from(from).binary_search(&edge).is_ok()
    }

    /// Each with its source.
    pub fn edges(&self) -> impl Iterator<Item = (State, Edge)> {
        self.states().flat_map(|from| self.from(from).iter().map(move |edge| (from, *edge)))
    }

    pub fn reversed(&self) -> Self {
        Self::gather(self.state_count(), || {
            self.edges().map(|(from, Edge { label, to })| (to, Edge { label, to: from }))
        })
    }

    /// The states that `root` leads to, nearest first.
    pub fn reachable(&self, root: State) -> Vec<State> {
        let (mut found, mut seen, mut next) = (vec![root], vec![false; self.state_count()], 0);
        seen[root as usize] = true;
        while let Some(&state) = found.get(next) {
            found.extend(
                self.from(state)
                    .iter()
                    .map(|edge| edge.to)
                    .filter(|to| !std::mem::replace(&mut seen[*to as usize], true)),
            );
            next += 1;
        }
        found
    }

    /// One state for each block, with the edges of all its members. A silent step within a block is inert.
    pub fn quotient(&self, partition: &Partition, keep_inert: bool) -> Self {
        let between_blocks = |(from, Edge { label, to }): (State, Edge)| {
            let (from, to) = (partition.block(from), partition.block(to));
            (keep_inert || label != Label::TAU || from != to).then_some((from, Edge { label, to }))
        };
        Self::gather(partition.block_count(), || self.edges().filter_map(between_blocks))
    }

    /// The weak transitions: `tau*` as a silent edge, and `tau* a tau*` as an edge labelled `a`.
    pub fn saturated(&self) -> Decided<Self> {
        let (mut closures, mut edges) = (Self::default(), Vec::new());
        let mut seen_from = vec![State::MAX; self.state_count()];
        for root in self.states() {
            let mut pending = vec![root];
            while let Some(state) = pending.pop() {
                if std::mem::replace(&mut seen_from[state as usize], root) != root {
                    edges.push(Edge { label: Label::TAU, to: state });
                    pending.extend(self.silently_from(state));
                }
            }
            closures.push(&mut edges);
            closures.check_size()?;
        }
        let (mut saturated, mut visible) = (Self::default(), Vec::new());
        for root in self.states() {
            visible.extend(
                closures
                    .silently_from(root)
                    .flat_map(|state| self.from(state))
                    .filter(|edge| edge.label != Label::TAU),
            );
            visible.sort_unstable();
            edges.extend_from_slice(closures.from(root));
            for alike in visible.chunk_by(|one: &Edge, next| one.label == next.label) {
                let (label, first) = (alike[0].label, edges.len());
                // The marks above are all states, so each label's are taken off again after it.
                for edge in alike {
                    if seen_from[edge.to as usize] != State::MAX {
                        let new = closures.silently_from(edge.to).filter(|to| {
                            std::mem::replace(&mut seen_from[*to as usize], State::MAX) != State::MAX
                        });
                        edges.extend(new.map(|to| Edge { label, to }));
                    }
                }
                edges[first..].iter().for_each(|edge| seen_from[edge.to as usize] = root);
            }
            visible.clear();
            saturated.push(&mut edges);
            saturated.check_size()?;
        }
        Ok(saturated)
    }

    fn check_size(&self) -> Decided<()> {
        let most = limits::Scaled(limits::WEAK_TRANSITIONS);
        if self.edge_count() > most.get() {
            Err::<(), Unknown>(most.reached("weak transitions"))
        } else {
            limits::checkpoint()
        }
    }

    /// The states on one cycle of silent steps as one block. A silent step never leads to a higher block.
    pub fn silent_cycles(&self) -> Partition {
        // Tarjan's algorithm, with a stack of its own in place of recursion.
        const NONE: u32 = u32::MAX;
        let count = self.state_count();
        let (mut order, mut low, mut block) = (vec![NONE; count], vec![NONE; count], vec![NONE; count]);
        let (mut open, mut path, mut visited, mut blocks) = (Vec::new(), Vec::new(), 0, 0);
        for root in self.states() {
            path.extend((order[root as usize] == NONE).then_some((root, 0)));
            while let Some((state, done)) = path.pop() {
                let at = state as usize;
                if done == 0 {
                    (order[at], low[at], visited) = (visited, visited, visited + 1);
                    open.push(at);
                }
                match self.from(state).get(done).filter(|edge| edge.label == Label::TAU).map(|edge| edge.to) {
                    Some(to) => {
                        path.push((state, done + 1));
                        if order[to as usize] == NONE {
                            path.push((to, 0));
                        } else if block[to as usize] == NONE {
                            low[at] = low[at].min(order[to as usize]);
                        }
                    }
                    None if low[at] == order[at] => {
                        while let Some(member) = open.pop_if(|member| order[*member] >= order[at]) {
                            block[member] = blocks;
                        }
                        blocks += 1;
                    }
                    None => path
                        .last()
                        .into_iter()
                        .for_each(|(parent, _)| low[*parent as usize] = low[*parent as usize].min(low[at])),
                }
            }
        }
        Partition::new(block)
    }
}
