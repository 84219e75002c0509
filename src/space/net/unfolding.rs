//! The breadth-first search that makes a net explicit. It can be paused, and taken up again.

use super::moves::{Scratch, View};
use super::{Net, Role, Stance, Thread};
use crate::calculus::{Agent, Definitions, Names};
use crate::limits::Decided;
use crate::semantics::{Calculus, Soup};
use crate::solver::Solver;
use crate::space::interner::Interner;
use crate::space::system::States;
use crate::space::{Budget, Edge, Labels, Lts, State, System, read_automata};

/// States up to which an automaton is unfolded like any other agent.
const SMALL: usize = 64;

/// The states that some roots lead to. Those found but not yet expanded have no entry in `lts`.
#[derive(Default)]
pub(super) struct Search {
    pub states: Interner<Thread>,
    pub lts: Lts,
    pub roots: Vec<State>,
}

impl Search {
    pub fn from(roots: &[Vec<Thread>]) -> Self {
        let mut search = Self::default();
        search.roots = roots.iter().map(|root| search.states.intern(root)).collect();
        search
    }

    /// Expands states until `most` are found. True if there are no more.
    pub fn advance(&mut self, net: &mut Net, view: View, most: usize, budget: &Budget) -> Decided<bool> {
        let (mut scratch, mut state, mut edges) = (Scratch::default(), Vec::new(), Vec::new());
        while self.lts.state_count() < self.states.len() {
            if self.states.len() > most {
                return Ok(false);
            }
            if self.lts.state_count().is_multiple_of(32)
                || self.states.len() > budget.states
                || state.len() > 32
            {
                budget.check(self.states.len())?;
            }
            state.clear();
            state.extend_from_slice(self.states.get(self.lts.state_count() as State));
            net.successors(&state, view, &mut scratch, &mut |label, next| {
                edges.push(Edge { label, to: self.states.intern(next) })
            })?;
            self.lts.push(&mut edges);
        }
        Ok(true)
    }
}

/// Some agents on their way to one explicit system, in which they share the states that they have in common.
pub struct Unfolding {
    pub(super) net: Net,
    pub(super) search: Search,
    scratch: Scratch,
}

impl Unfolding {
    pub fn new(calculus: &Calculus, solver: &Solver, stance: Stance) -> Decided<Self> {
        Ok(Self {
            net: Net::new(calculus, solver, stance)?,
            search: Search::default(),
            scratch: Scratch::default(),
        })
    }

    /// With each of `agents` as a root. A large one that is an automaton already is read off its definitions.
    pub fn of(
        calculus: &Calculus,
        solver: &Solver,
        stance: Stance,
        agents: &[&Agent],
        definitions: &Definitions,
    ) -> Decided<Self> {
        let mut unfolding = Self::new(calculus, solver, stance)?;
        for agent in agents {
            match read_automata(definitions, &[agent]).filter(|system| system.lts.state_count() > SMALL) {
                Some(system) => unfolding.adopt(&system)?,
                None => unfolding.add(agent)?,
            }
        }
        Ok(unfolding)
    }

    /// All of one agent's states.
    pub fn whole(
        calculus: &Calculus,
        solver: &Solver,
        stance: Stance,
        agent: &Agent,
        budget: &Budget,
    ) -> Decided<System> {
        let mut unfolding = Self::new(calculus, solver, stance)?;
        unfolding.add(agent)?;
        unfolding.advance(usize::MAX, budget)?;
        Ok(unfolding.finish())
    }

    /// Makes `agent` the next root.
    pub fn add(&mut self, agent: &Agent) -> Decided<()> {
        let soup = Soup::of(&self.net.calculus, agent)?.bounded()?;
        let net = &mut self.net;
        let mut state = net.threads_of(&soup, (0..).map(|index| Role::Hidden(index).name()))?.into_vec();
        // Where restricted names can change places, only numbering them afresh shows the symmetry.
        if net.wiring(&state, Role::is_private).0.is_symmetric() {
            state = net.threads_of(&soup, (0..).map(|index| Role::Private(index).name()))?.into_vec();
        }
        net.settle(&mut state)?;
        self.search.roots.push(self.search.states.intern(&state));
        Ok(())
    }

    /// Makes the root of `system`, which was read off definitions, the next root.
    fn adopt(&mut self, system: &System) -> Decided<()> {
        let threads = self.net.install(&system.lts, system.labels(), |_, state| system.agent(state))?;
        let roots =
            system.roots.iter().map(|root| self.search.states.intern(threads[*root as usize].as_slice()));
        self.search.roots.extend(roots.collect::<Vec<_>>());
        Ok(())
    }

    /// Goes on until `most` states are found. True if there are no more.
    pub fn advance(&mut self, most: usize, budget: &Budget) -> Decided<bool> {
        self.search.advance(&mut self.net, View::Whole, most, budget)
    }

    /// The edges of any state that was found, for a search that goes its own way.
    pub fn edges_of(&mut self, state: State, edges: &mut Vec<Edge>) -> Decided<()> {
        if (state as usize) < self.search.lts.state_count() {
            edges.extend_from_slice(self.search.lts.from(state));
            return Ok(());
        }
        let Self { net, search, scratch } = self;
        let threads: smallvec::SmallVec<[Thread; 32]> = search.states.get(state).into();
        net.successors(&threads, View::Whole, scratch, &mut |label, next| {
            edges.push(Edge { label, to: search.states.intern(next) })
        })
    }

    pub fn roots(&self) -> &[State] {
        &self.search.roots
    }

    pub fn labels(&self) -> &Labels {
        &self.net.labels
    }

    /// Those found so far.
    pub fn state_count(&self) -> usize {
        self.search.states.len()
    }

    /// The edges of the states that have been expanded, which are the first.
    pub fn lts(&self) -> &Lts {
        &self.search.lts
    }

    pub fn agent(&self, state: State) -> Agent {
        self.net.agent(self.search.states.get(state))
    }

    /// The free names that were met as subjects.
    pub fn free_channels(&self) -> Names {
        self.net.free_channels()
    }

    /// Whether all the roots are one state, so that comparing them needs no search.
    pub fn roots_coincide(&self) -> bool {
        self.search.roots.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// The system, once `advance` has found all of it.
    pub fn finish(self) -> System {
        let Search { states, lts, roots } = self.search;
        System { lts, roots, states: States::Unfolded(Box::new(self.net), states) }
    }
}
