//! The coarsest bisimulation on an explicit system, by refining signatures (Blom and Orzan).
//!
//! A state's signature says which blocks it can reach by which labels. Each round splits the blocks by
//! signature. The largest part keeps its number, so only the neighbours of the others need a new signature.

use super::interner::Interner;
use super::{Label, Lts, State};
use crate::limits::{self, Decided};
use rustc_hash::FxHashMap;

/// Blocks count from 0, so they are the states of a quotient.
type Block = State;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equivalence {
    Strong,
    /// Blind to divergence.
    Branching,
    Weak,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Partition {
    blocks: Vec<Block>,
    count: usize,
    /// For each block that refinement made, the one that it split from and the round.
    births: Vec<(Block, u32)>,
}

impl Partition {
    /// From each state's block.
    pub fn new(blocks: Vec<Block>) -> Self {
        Self { count: blocks.iter().max().map_or(0, |last| *last as usize + 1), blocks, births: Vec::new() }
    }

    /// The coarsest strong bisimulation.
    pub fn strong(lts: &Lts) -> Decided<Self> {
        Refiner::run(lts, false)
    }

    /// The coarsest branching bisimulation.
    pub fn branching(lts: &Lts) -> Decided<Self> {
        let cycles = lts.silent_cycles();
        let refined = Refiner::run(&lts.quotient(&cycles, false), true)?;
        Ok(Self::new(lts.states().map(|state| refined.block(cycles.block(state))).collect()))
    }

    pub fn block(&self, state: State) -> Block {
        self.blocks[state as usize]
    }

    pub fn block_count(&self) -> usize {
        self.count
    }

    pub fn state_count(&self) -> usize {
        self.blocks.len()
    }

    /// The lowest state of each block.
    pub fn representatives(&self) -> Vec<State> {
        let mut lowest = vec![0; self.count];
        (0..self.blocks.len() as State).rev().for_each(|state| lowest[self.block(state) as usize] = state);
        lowest
    }

    /// Of a strong partition: states share this just if no attack of so many `rounds` tells them apart.
    pub fn block_after(&self, state: State, rounds: u32) -> Block {
        self.ancestry(state).find(|(_, born)| *born <= rounds).map_or(0, |(block, _)| block)
    }

    /// Of a strong partition: the rounds of the shortest attack on two states, if there is one.
    pub fn rounds_to_separate(&self, one: State, other: State) -> Option<u32> {
        let births = self.ancestry(one).chain(self.ancestry(other)).map(|(_, born)| born);
        births.filter(|round| self.block_after(one, *round) != self.block_after(other, *round)).min()
    }

    fn ancestry(&self, state: State) -> impl Iterator<Item = (Block, u32)> {
        let parent = |block: &Block| (*block != 0).then(|| self.births[*block as usize].0);
        std::iter::successors(Some(self.block(state)), parent)
            .map(|block| (block, self.births[block as usize].1))
    }
}

/// The way from a system to its classes under an equivalence, in steps that the kernel can check.
#[derive(Clone, Debug)]
pub struct Reduction {
    pub equivalence: Equivalence,
    /// A strong bisimulation on the system for `Strong`, and otherwise a branching one.
    pub first: Partition,
    /// For `Weak`, a strong bisimulation on the weak transitions between the blocks of `first`.
    pub second: Option<Partition>,
}

impl Reduction {
    pub fn of(lts: &Lts, equivalence: Equivalence) -> Decided<Self> {
        let first = if equivalence == Equivalence::Strong {
            Partition::strong(lts)?
        } else {
            Partition::branching(lts)?
        };
        let reduction = Self { equivalence, first, second: None };
        if equivalence == Equivalence::Weak { reduction.weakened(lts) } else { Ok(reduction) }
    }

    /// From branching bisimilarity on to weak, which is coarser.
    pub fn weakened(self, lts: &Lts) -> Decided<Self> {
        let second = Partition::strong(&lts.quotient(&self.first, false).saturated()?)?;
        Ok(Self { equivalence: Equivalence::Weak, first: self.first, second: Some(second) })
    }

    pub fn class(&self, state: State) -> Block {
        let block = self.first.block(state);
        self.second.as_ref().map_or(block, |second| second.block(block))
    }

    pub fn classes(&self) -> Partition {
        Partition::new((0..self.first.state_count() as State).map(|state| self.class(state)).collect())
    }

    /// A system with one state for each class, equivalent to its members.
    pub fn quotient(&self, lts: &Lts) -> Lts {
        lts.quotient(&self.classes(), self.equivalence == Equivalence::Strong)
    }
}

/// A label and a block in one word.
type Pair = u64;

struct Refiner<'a> {
    lts: &'a Lts,
    reversed: Lts,
    /// A silent step within a block passes its target's signature on. It must lead to a lower state.
    inherits: bool,
    partition: Partition,
    blocks: Vec<BlockState>,
    /// The states whose signatures may have changed. The others of a block all have the same.
    dirty: Vec<State>,
    is_dirty: Vec<bool>,
    /// For a dirty state, the number of its block and signature in this round.
    group: Vec<u32>,
}

struct BlockState {
    /// May still list states that have left.
    members: Vec<State>,
    size: usize,
    /// That of its clean states, if any could inherit it.
    signature: Vec<Pair>,
}

impl Refiner<'_> {
    fn run(lts: &Lts, inherits: bool) -> Decided<Partition> {
        let count = lts.state_count();
        let mut refiner = Refiner {
            lts,
            reversed: lts.reversed(),
            inherits,
            partition: Partition { blocks: vec![0; count], count: 1, births: vec![(0, 0)] },
            blocks: vec![BlockState { members: lts.states().collect(), size: count, signature: Vec::new() }],
            dirty: lts.states().collect(),
            is_dirty: vec![true; count],
            group: vec![0; count],
        };
        for round in 1.. {
            if refiner.dirty.is_empty() {
                break;
            }
            let groups = refiner.sign()?;
            let moved = refiner.split(&groups, round);
            refiner.soil(&moved);
        }
        Ok(refiner.partition)
    }

    /// Groups the dirty states. Each group is a signature followed by its block.
    fn sign(&mut self) -> Decided<Interner<Pair>> {
        let (mut groups, mut signature) = (Interner::default(), Vec::new());
        self.dirty.sort_unstable();
        for (index, &state) in self.dirty.iter().enumerate() {
            if index % 1024 == 0 || signature.len() > 1024 {
                limits::checkpoint()?;
            }
            signature.clear();
            let own = self.partition.block(state);
            for edge in self.lts.from(state) {
                let (to, block) = (edge.to as usize, self.partition.block(edge.to));
                if !(self.inherits && edge.label == Label::TAU && block == own) {
                    signature.push(Pair::from(edge.label.0) << 32 | Pair::from(block));
                } else if self.is_dirty[to] {
                    signature.extend_from_slice(parts(&groups, self.group[to]).1);
                } else {
                    signature.extend_from_slice(&self.blocks[own as usize].signature);
                }
            }
            signature.sort_unstable();
            signature.dedup();
            signature.push(own.into());
            self.group[state as usize] = groups.intern(&signature);
        }
        Ok(groups)
    }

    /// Gives all parts of a block but the largest a new one, and returns the states that moved.
    fn split(&mut self, groups: &Interner<Pair>, round: u32) -> Vec<State> {
        let mut members: Vec<Vec<State>> = vec![Vec::new(); groups.len()];
        self.dirty.iter().for_each(|state| members[self.group[*state as usize] as usize].push(*state));
        // For each block, how many of its states are dirty, and its largest group.
        let mut tally: FxHashMap<Block, (usize, usize)> = FxHashMap::default();
        for (group, states) in members.iter().enumerate() {
            let (dirty, largest) = tally.entry(parts(groups, group as u32).0).or_insert((0, group));
            *dirty += states.len();
            if states.len() > members[*largest].len() {
                *largest = group;
            }
        }
        let mut leaving: Vec<(Block, Vec<State>)> = Vec::new();
        for (group, states) in members.into_iter().enumerate() {
            let (block, signature) = parts(groups, group as u32);
            let ((dirty, largest), old) = (tally[&block], &mut self.blocks[block as usize]);
            if group != largest || states.len() <= old.size - dirty {
                leaving.push((block, states));
                continue;
            }
            if old.size > dirty {
                let is_clean =
                    |state: &State| self.partition.block(*state) == block && !self.is_dirty[*state as usize];
                leaving.push((block, old.members.iter().copied().filter(is_clean).collect()));
            }
            old.members = states;
            if self.inherits {
                old.signature = signature.to_vec();
            }
        }
        let mut moved = Vec::new();
        for (parent, members) in leaving {
            members
                .iter()
                .for_each(|state| self.partition.blocks[*state as usize] = self.blocks.len() as Block);
            moved.extend_from_slice(&members);
            self.blocks[parent as usize].size -= members.len();
            self.blocks.push(BlockState { size: members.len(), members, signature: Vec::new() });
            self.partition.births.push((parent, round));
        }
        self.partition.count = self.blocks.len();
        moved
    }

    /// Finds the states whose signatures depend on those that `moved`.
    fn soil(&mut self, moved: &[State]) {
        let Self { reversed, partition, dirty, is_dirty, inherits, .. } = self;
        dirty.drain(..).for_each(|state| is_dirty[state as usize] = false);
        let mut is_new = |state: &State| !std::mem::replace(&mut is_dirty[*state as usize], true);
        for &state in moved {
            // Its own silent steps may no longer be inert.
            let sources = reversed.from(state).iter().map(|edge| edge.to).chain(inherits.then_some(state));
            dirty.extend(sources.filter(&mut is_new));
        }
        let mut next = 0;
        while let Some(&state) = dirty.get(next).filter(|_| *inherits) {
            let heirs = reversed
                .silently_from(state)
                .filter(|source| partition.block(*source) == partition.block(state));
            dirty.extend(heirs.filter(&mut is_new));
            next += 1;
        }
    }
}

/// A group's block and signature.
fn parts(groups: &Interner<Pair>, group: u32) -> (Block, &[Pair]) {
    groups.get(group).split_last().map_or((0, &[]), |(block, signature)| (*block as Block, signature))
}
