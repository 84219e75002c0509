//! An explicit transition system, with what its states and labels stand for.

use super::interner::Interner;
use super::net::{Net, Thread};
use super::{Label, Lts, Partition, State};
use crate::calculus::{Action, Agent, Name};
use crate::limits::Decided;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// An action, and what it does to the names that were received or opened on the way.
///
/// Those are numbered by age, and an action's new ones come next. Two states with the same labels thus agree
/// on which name is which, at the price of telling apart two that hold a useless name for different times.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Deed {
    pub action: Action,
    /// How many such names there are before it.
    pub held: u32,
    /// A bit for each, old or new, that is still in use after it. They are then numbered again.
    pub kept: u64,
}

impl Deed {
    /// No received or opened name comes, stays or goes.
    pub fn is_plain(&self) -> bool {
        let binds = matches!(&self.action, Action::Input { variables, .. } if !variables.is_empty());
        self.held == 0 && !binds && self.action.opened().is_empty()
    }
}

#[derive(Clone)]
pub struct Labels(IndexSet<Deed, FxBuildHasher>);

impl Default for Labels {
    fn default() -> Self {
        Self([Deed { action: Action::Tau, held: 0, kept: 0 }].into_iter().collect())
    }
}

impl Labels {
    pub fn label(&mut self, deed: Deed) -> Label {
        match deed.action == Action::Tau && deed.kept.count_ones() == deed.held {
            true => Label::TAU,
            false => Label(self.0.insert_full(deed).0 as u32),
        }
    }

    /// Of an action that involves no received or opened name.
    pub fn plain(&mut self, action: Action) -> Label {
        self.label(Deed { action, held: 0, kept: 0 })
    }

    pub fn deed(&self, label: Label) -> &Deed {
        &self.0[label.0 as usize]
    }

    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.0.iter().map(|deed| &deed.action)
    }

    /// Whether the labels are just the actions of the concrete semantics, since no new name comes or goes.
    pub fn are_plain(&self) -> bool {
        self.0.iter().all(Deed::is_plain)
    }
}

pub struct System {
    pub lts: Lts,
    /// One for each agent that it was made from.
    pub roots: Vec<State>,
    pub(super) states: States,
}

pub(super) enum States {
    Written(Labels, Vec<Agent>),
    Unfolded(Box<Net>, Interner<Thread>),
}

impl System {
    pub fn labels(&self) -> &Labels {
        match &self.states {
            States::Written(labels, _) => labels,
            States::Unfolded(net, _) => &net.labels,
        }
    }

    /// Its calls may still need to be resolved.
    pub fn agent(&self, state: State) -> Agent {
        match &self.states {
            States::Written(_, agents) => agents[state as usize].clone(),
            States::Unfolded(net, states) => net.agent(states.get(state)),
        }
    }

    /// How many received or opened names a state holds.
    pub fn held(&self, state: State) -> u32 {
        match &self.states {
            States::Written(..) => 0,
            States::Unfolded(net, states) => net.held(states.get(state)),
        }
    }

    /// For a received or opened name of an agent or a label here, its number by age.
    pub fn age(name: Name) -> Option<u32> {
        super::net::Role::of(name).age()
    }

    /// The states that are one up to structural congruence and the names that were received or opened.
    pub fn congruence_classes(&mut self) -> Decided<Partition> {
        match &mut self.states {
            States::Written(..) => Ok(Partition::new(self.lts.states().collect())),
            States::Unfolded(net, states) => net.classes_up_to_renaming(states),
        }
    }
}
