//! A pair of symbolic agents with one sample solution, up to renaming.

use crate::calculus::{Agent, Constraint, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::limits::Decided;
use crate::semantics::Calculus;
use crate::solver::{Sample, Solution};
use crate::space::PairKey;
use indexmap::IndexMap;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone)]
pub struct Position(Arc<Content>);

pub struct Content {
    pub left: Agent,
    pub right: Agent,
    pub key: Key,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Key {
    agents: PairKey,
    /// The agents' free names.
    pub variables: Vec<Name>,
    /// What is known to be fresh, in the sample and in every solution that it stands for.
    pub pins: Constraint,
    pub world: Solution,
}

/// From the names of a position to those that it was made from.
#[derive(Clone, Default)]
pub struct Renaming {
    /// The variables that were replaced by their values first.
    pub fixed: Substitution,
    pub variables: Substitution,
    pub samples: Substitution,
}

impl Position {
    /// `known` may say more than freshness, and of other names too.
    pub fn of(
        calculus: &Calculus,
        left: &Agent,
        right: &Agent,
        known: &Constraint,
        world: &Solution,
    ) -> Decided<(Self, Renaming)> {
        let fixed = counters(left, right, world);
        let (left, right) = (&calculus.substitute(left, &fixed)?, &calculus.substitute(right, &fixed)?);
        let (agents, live, soups) = PairKey::of(calculus, left, right)?;
        let variables: Vec<Name> = (0..live.len()).map(Name::numbered).collect();
        let forward: Substitution =
            live.iter().zip(&variables).map(|(old, new)| (*old, (*new).into())).collect();

        let mut pins: BTreeMap<Name, Names> = BTreeMap::new();
        for part in known.conjuncts() {
            if let Constraint::Fresh(name, terms) = part
                && live.contains(name)
            {
                let others = terms.iter().filter_map(Term::as_name).filter(|other| live.contains(other));
                pins.entry(forward.rename(*name))
                    .or_default()
                    .extend(others.map(|other| forward.rename(other)));
            }
        }
        // A name of the sample is called after the first variable whose value it is, or the pinned one.
        let values: Vec<Term> = live.iter().map(|name| world.substitution.value(*name)).collect();
        let mut samples: IndexMap<Name, Name> = IndexMap::new();
        let (pinned, free): (Vec<_>, Vec<_>) =
            variables.iter().zip(&values).partition(|(variable, _)| pins.contains_key(variable));
        for (variable, value) in pinned.into_iter().chain(free) {
            if let Some(name) = value.as_name() {
                samples.entry(name).or_insert(*variable);
            }
        }
        let assertion = calculus.instance.forget(&world.assertion, &values.names())?;
        let mut next = variables.len()..;
        let mut number = |name| {
            samples.entry(name).or_insert_with(|| Name::numbered(next.next().unwrap_or_default()));
        };
        values.each_name(&mut number);
        assertion.each_name(&mut number);
        let into: Substitution = samples.iter().map(|(old, new)| (*old, (*new).into())).collect();
        let mut facts = assertion.substitute(&into).facts().to_vec();
        facts.sort_unstable();

        let pinned: Names = pins.keys().copied().collect();
        let pin = |(name, others): (Name, Names)| {
            Constraint::Fresh(name, others.difference(&pinned).map(|other| (*other).into()).collect())
        };
        let key = Key {
            agents,
            pins: Constraint::all(pins.into_iter().map(pin)),
            world: Solution {
                substitution: Substitution::of(&variables, &values.substitute(&into)),
                assertion: facts.into_iter().collect(),
            },
            variables,
        };
        let renaming = Renaming {
            fixed,
            variables: key.variables.iter().zip(&live).map(|(new, old)| (*new, (*old).into())).collect(),
            samples: samples.into_iter().map(|(old, new)| (new, old.into())).collect(),
        };
        let [left, right] = soups.map(|soup| soup.agent().substitute(&forward));
        Ok((Self(Arc::new(Content { left, right, key })), renaming))
    }

    pub fn is_identity(&self) -> bool {
        self.key.agents.is_identity()
    }

    /// The names in the sample's values and assertion.
    pub fn sample_names(&self) -> Names {
        let world = &self.key.world;
        self.key
            .variables
            .iter()
            .flat_map(|variable| world.substitution.value(*variable).names())
            .chain(world.assertion.names())
            .collect()
    }

    pub fn sample(&self) -> Sample<'_> {
        Sample { variables: &self.key.variables, world: &self.key.world, lasting: true }
    }
}

impl Renaming {
    /// A constraint on the position, as one on what it was made from.
    pub fn translate(&self, constraint: &Constraint) -> Constraint {
        Constraint::identifying(&self.fixed).and(&constraint.substitute(&self.variables))
    }
}

/// The integer variables around which recursion is piling up arithmetic, with their values. Symbolically the
/// agents would never recur, but over a finite range of values they do.
fn counters(left: &Agent, right: &Agent, world: &Solution) -> Substitution {
    let integers = || world.substitution.iter().filter(|(_, value)| matches!(value, Term::Int(_)));
    if integers().next().is_none() {
        return Substitution::default();
    }
    let calls = [left.calls(true), right.calls(true)].concat();
    let arguments = calls.iter().flat_map(|call| &call.arguments);
    let piled: Names = arguments
        .filter(|term| term.subterms().filter(|part| part.is_arithmetic()).nth(4).is_some())
        .flat_map(Term::names)
        .collect();
    integers().filter(|(name, _)| piled.contains(name)).map(|(name, value)| (name, value.clone())).collect()
}

impl std::ops::Deref for Position {
    type Target = Content;

    fn deref(&self) -> &Content {
        &self.0
    }
}

impl PartialEq for Position {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Position {}

impl std::hash::Hash for Position {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}
