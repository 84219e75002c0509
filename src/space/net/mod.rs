//! Agents as sorted vectors of sequential threads, each of which has its moves compiled once.
//!
//! A received name stands for every value here. That is right only while no move depends on what it is, so
//! meeting such a move ends the unfolding with `Unknown::Fragment`, and the caller turns to symbolic states.

mod components;
mod moves;
mod renaming;
mod role;
mod threads;
mod unfolding;

pub use components::Replacement;
pub(super) use role::Role;
pub use unfolding::Unfolding;

use super::{Label, Labels};
use crate::calculus::{Agent, Name, Names, Shape, Substitute, Substitution, Term};
use crate::limits::{Decided, Unknown};
use crate::semantics::Calculus;
use crate::solver::Solver;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use threads::{Move, ThreadInfo};

/// A sequential agent with its actual names, by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Thread(u32);

type Threads = SmallVec<[Thread; 2]>;

/// What the unfolding must be right for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stance {
    /// The free names are distinct.
    Ground,
    /// Every substitution of the free names.
    Substituted,
    /// The same, but only for finding stuck states. A handshake with no objects that a substitution would
    /// allow can be left out, since its two halves reach the same state.
    Deadlocks,
}

pub(super) struct Net {
    calculus: Calculus,
    stance: Stance,
    threads: Vec<ThreadInfo>,
    by_shape: FxHashMap<Shape, Thread>,
    moves: Vec<Move>,
    channels: IndexSet<Name, FxBuildHasher>,
    /// What an input becomes with these objects.
    receipts: FxHashMap<(u32, Vec<Term>), Threads>,
    pub labels: Labels,
    /// By move, or none for a handshake, and by the names held before and after.
    deeds: FxHashMap<(Option<u32>, u32, u64), Label>,
    /// A `Hidden` name was passed on, so states may now differ just by a permutation of them.
    mobile: bool,
}

impl Net {
    fn new(calculus: &Calculus, solver: &Solver, stance: Stance) -> Decided<Self> {
        if solver.instance.signature.broadcast {
            return Err(Unknown::fragment("an instance with broadcast has no explicit transition systems"));
        }
        if !solver.names_are_plain_channels() {
            return Err(Unknown::fragment(
                "assertions or rules of this instance can change which names are channels",
            ));
        }
        Ok(Self {
            calculus: calculus.clone(),
            stance,
            threads: Vec::new(),
            by_shape: FxHashMap::default(),
            moves: Vec::new(),
            channels: IndexSet::default(),
            receipts: FxHashMap::default(),
            labels: Labels::default(),
            deeds: FxHashMap::default(),
            mobile: false,
        })
    }

    fn info(&self, thread: Thread) -> &ThreadInfo {
        &self.threads[thread.0 as usize]
    }

    pub fn agent(&self, state: &[Thread]) -> Agent {
        self.restricting(state, |role| role.is_private())
    }

    /// The threads side by side, under a restriction of the names whose role is `bound`.
    fn restricting(&self, state: &[Thread], bound: impl Fn(Role) -> bool) -> Agent {
        let body = Agent::parallel(state.iter().map(|thread| self.info(*thread).agent.clone()).collect());
        let names: Vec<Name> =
            body.shape().names.iter().copied().filter(|name| bound(Role::of(*name))).collect();
        // Numbered names must stay free, where no substitution of this module can meet them as binders.
        let fresh: Vec<Name> = names.iter().map(|_| Name::new("m").fresh()).collect();
        Agent::restrict(fresh.clone(), body.substitute(&Substitution::renaming(&names, &fresh)))
    }

    /// A bit for each received or opened name in use, by age.
    fn ages(&self, state: &[Thread]) -> u64 {
        state.iter().fold(0, |ages, thread| ages | self.info(*thread).ages)
    }

    pub fn held(&self, state: &[Thread]) -> u32 {
        self.ages(state).count_ones()
    }

    /// The free names that were used as subjects.
    fn free_channels(&self) -> Names {
        self.channels.iter().copied().filter(|name| Role::of(*name) == Role::Free).collect()
    }

    /// Whether the name may stand for some other term.
    fn is_variable(&self, role: Role) -> bool {
        matches!(role, Role::Received(_)) || (role == Role::Free && self.stance != Stance::Ground)
    }
}

fn depends_on_names() -> Unknown {
    Unknown::fragment("what it can do depends on what some name stands for")
}
