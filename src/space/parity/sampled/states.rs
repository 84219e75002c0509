//! Symbolic agents up to renaming, each with its transitions found once.

use crate::calculus::{Agent, Assertion, Frame, Name, Substitute, Substitution};
use crate::limits::Decided;
use crate::semantics::{Calculus, Detail, Transition};
use crate::space::Key;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::sync::Arc;

/// A state, with a variable for each of its parameters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Actor {
    state: u32,
    pub names: SmallVec<[Name; 4]>,
}

struct Entry {
    /// As it was first met, with its own names.
    agent: Agent,
    parameters: Vec<Name>,
    frame: Frame,
    /// Their new names occur nowhere else.
    transitions: Option<Arc<[Transition]>>,
    /// For each transition, its derivative in the names of this entry. Many are never needed.
    targets: Vec<Option<Actor>>,
}

pub struct States {
    calculus: Calculus,
    table: IndexMap<Key, Entry, FxBuildHasher>,
}

impl States {
    pub fn new(calculus: Calculus) -> Self {
        Self { calculus, table: IndexMap::default() }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    fn entry(&self, actor: &Actor) -> &Entry {
        &self.table[actor.state as usize]
    }

    pub fn intern(&mut self, agent: &Agent) -> Decided<Actor> {
        let (key, form) = Key::of(&self.calculus, agent, &|_| false)?;
        let slot = self.table.entry(key);
        let state = slot.index() as u32;
        slot.or_insert_with(|| Entry {
            agent: agent.tidy(),
            parameters: form.parameters.clone(),
            frame: form.soup.frame(),
            transitions: None,
            targets: Vec::new(),
        });
        Ok(Actor { state, names: form.parameters.into() })
    }

    /// From the names of the state to the variables of `actor`.
    pub fn renaming(&self, actor: &Actor) -> Substitution {
        Substitution::renaming(&self.entry(actor).parameters, &actor.names)
    }

    pub fn agent(&self, actor: &Actor) -> Agent {
        self.entry(actor).agent.substitute(&self.renaming(actor))
    }

    pub fn has_frame(&self, actor: &Actor) -> bool {
        !self.entry(actor).frame.assertion.is_unit()
    }

    pub fn frame(&self, actor: &Actor) -> Frame {
        self.entry(actor).frame.substitute(&self.renaming(actor))
    }

    /// What the state calls the variable `name`, if that is worth showing.
    pub fn spelling(&self, actor: &Actor, name: Name) -> Option<Name> {
        let own = self.entry(actor).parameters[actor.names.iter().position(|other| *other == name)?];
        own.number().is_none().then_some(own)
    }

    /// In the names of the state.
    pub fn transitions(&mut self, actor: &Actor) -> Decided<Arc<[Transition]>> {
        let entry = &mut self.table[actor.state as usize];
        if let Some(known) = &entry.transitions {
            return Ok(known.clone());
        }
        let apart = |transition: Transition| {
            transition.check_opening(&self.calculus.instance)?;
            Ok(transition
                .with_names(&transition.new_names().into_iter().map(Name::fresh).collect::<Vec<_>>()))
        };
        let found = self.calculus.transitions(&Assertion::unit(), &entry.agent, Detail::Possible)?;
        let found: Arc<[Transition]> = found.into_iter().map(apart).collect::<Decided<_>>()?;
        entry.targets = vec![None; found.len()];
        Ok(entry.transitions.insert(found).clone())
    }

    /// The derivative of the transition at `index`. `sigma` gives the state's names and the new ones their values.
    pub fn target(&mut self, actor: &Actor, index: usize, sigma: &Substitution) -> Decided<Actor> {
        let derivative = self.transitions(actor)?[index].target.clone();
        let target = match self.entry(actor).targets[index].clone() {
            Some(known) => known,
            None => {
                let target = self.intern(&derivative)?;
                self.table[actor.state as usize].targets[index].insert(target).clone()
            }
        };
        let names: Option<SmallVec<[Name; 4]>> =
            target.names.iter().map(|name| sigma.value(*name).as_name()).collect();
        match names.filter(|names| (1..names.len()).all(|index| !names[..index].contains(&names[index]))) {
            Some(names) => Ok(Actor { names, ..target }),
            None => self.intern(&self.calculus.substitute(&derivative, sigma)?),
        }
    }
}
