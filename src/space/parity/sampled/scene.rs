//! What a position knows of its variables, and its form up to renaming.

use super::states::Actor;
use crate::calculus::{Constraint, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::instance::Instance;
use crate::limits::Decided;
use crate::semantics::Thrust;
use crate::solver::Solution;
use crate::space::parity::{Cast, Happening};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;
use std::sync::Arc;

/// From here up, the numbers of a sample's names that are the value of no variable.
const FURTHER: usize = 1 << 24;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Scene {
    /// The variables are the numbered names below this.
    pub count: usize,
    /// The names that stand for themselves, each with the variables whose values cannot hold it.
    pub pins: BTreeMap<Name, Names>,
    pub sample: Solution,
    /// What each name of a formula stands for.
    pub values: BTreeMap<Name, Term>,
}

/// From the names of a settled cast to those that it had before.
#[derive(Clone, Default)]
pub struct Link {
    /// By number.
    pub variables: Vec<Name>,
    pub samples: Vec<(Name, Name)>,
}

impl Link {
    pub fn renaming(&self) -> Substitution {
        self.variables
            .iter()
            .enumerate()
            .map(|(index, name)| (Name::numbered(index), (*name).into()))
            .collect()
    }
}

pub type SampledCast = Cast<Actor, Arc<Happening>, Arc<Scene>>;

impl Scene {
    pub fn variables(&self) -> impl Iterator<Item = Name> + use<> {
        (0..self.count).map(Name::numbered)
    }

    pub fn new_variable(&mut self) -> Name {
        self.count += 1;
        Name::numbered(self.count - 1)
    }

    /// A name that differs from all so far, and that none of their values holds.
    pub fn open(&mut self) -> Name {
        let older = self.variables().filter(|name| !self.pins.contains_key(name)).collect();
        let name = self.new_variable();
        self.pins.insert(name, older);
        name
    }

    /// Takes in what `known` says about freshness.
    pub fn pin(&mut self, known: &Constraint) {
        for part in known.conjuncts() {
            if let Constraint::Fresh(name, terms) = part {
                self.pins.entry(*name).or_default().extend(terms.iter().filter_map(Term::as_name));
            }
        }
    }

    pub fn freshness(&self) -> Constraint {
        let loose = |others: &Names| {
            others
                .iter()
                .filter(|other| !self.pins.contains_key(other))
                .map(|other| (*other).into())
                .collect()
        };
        Constraint::all(self.pins.iter().map(|(name, others)| Constraint::Fresh(*name, loose(others))))
    }

    pub fn is_pinned(&self, name: Name) -> bool {
        self.pins.contains_key(&name)
    }
}

fn happening_names(happening: &Happening, visit: &mut dyn FnMut(Name)) {
    match happening {
        Happening::Thrust(Thrust::Act(action)) => action.each_name(visit),
        Happening::Thrust(Thrust::Entail(condition)) => condition.each_name(visit),
        Happening::Substitution(_) => {}
    }
}

/// Numbers the variables by first occurrence, and drops all that is known of any others.
pub fn settle(
    instance: &Instance,
    Cast { mut states, deed, scene }: SampledCast,
) -> Decided<(SampledCast, Link)> {
    let mut live = IndexSet::<Name, FxBuildHasher>::default();
    for name in states.iter_mut().flat_map(|state| &mut state.names) {
        *name = Name::numbered(live.insert_full(*name).0);
    }
    deed.iter().for_each(|deed| happening_names(deed, &mut |name| _ = live.insert(name)));
    scene.values.values().for_each(|value| value.each_name(&mut |name| _ = live.insert(name)));
    let number = |name: &Name| live.get_index_of(name).map(Name::numbered);
    let forward: Substitution = live.iter().filter_map(|name| Some((*name, number(name)?.into()))).collect();

    let loose =
        |others: &Names| others.iter().filter(|other| !scene.is_pinned(**other)).filter_map(number).collect();
    let pins = scene.pins.iter().filter_map(|(name, others)| Some((number(name)?, loose(others)))).collect();

    // A name of the sample is called after the variable whose value it is, and a pinned one comes first.
    let values: Vec<Term> = live.iter().map(|name| scene.sample.substitution.value(*name)).collect();
    let mut samples = IndexMap::<Name, Name, FxBuildHasher>::default();
    for pinned in [true, false] {
        for (index, value) in
            values.iter().enumerate().filter(|(index, _)| scene.is_pinned(live[*index]) == pinned)
        {
            value
                .as_name()
                .into_iter()
                .for_each(|name| _ = samples.entry(name).or_insert(Name::numbered(index)));
        }
    }
    let assertion = instance.forget(&scene.sample.assertion, &values.names())?;
    let mut further = |name: Name| {
        let next = Name::numbered(FURTHER + samples.len());
        samples.entry(name).or_insert(next);
    };
    values.each_name(&mut further);
    assertion.each_name(&mut further);
    let into: Substitution = samples.iter().map(|(old, new)| (*old, (*new).into())).collect();
    let mut facts = assertion.substitute(&into).facts().to_vec();
    facts.sort_unstable();
    let substitution =
        values.iter().enumerate().map(|(index, value)| (Name::numbered(index), value.substitute(&into)));

    let settled = Scene {
        count: live.len(),
        pins,
        sample: Solution { substitution: substitution.collect(), assertion: facts.into_iter().collect() },
        values: scene.values.iter().map(|(name, value)| (*name, value.substitute(&forward))).collect(),
    };
    let deed = deed.map(|deed| match &*deed {
        Happening::Thrust(thrust) => Arc::new(Happening::Thrust(thrust.substitute(&forward))),
        Happening::Substitution(_) => deed,
    });
    let link = Link {
        samples: samples.into_iter().map(|(old, new)| (new, old)).collect(),
        variables: live.into_iter().collect(),
    };
    Ok((Cast { states, deed, scene: if settled == *scene { scene } else { Arc::new(settled) } }, link))
}
