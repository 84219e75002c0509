//! Which names of a constraint stand for themselves, and which variables may not use them.

use crate::calculus::{Constraint, Entailment, Frame, Name, Names, Nominal, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Bars {
    /// By some frame, however deep inside.
    pub assigned: Names,
    /// Those, and the names that are said to be fresh.
    pub pinned: Names,
    /// For each name, those whose values cannot hold it.
    pub barred: BTreeMap<Name, Names>,
}

pub(super) fn outside(reason: &str) -> Unknown {
    Unknown::fragment(format!("{reason}, which is outside what is decided"))
}

/// Each name that a frame assigns to, with its value in terms of the names that it does not.
pub(super) fn definitions(frame: &Frame) -> Decided<Substitution> {
    let mut waiting = IndexMap::new();
    for fact in frame.assertion.facts() {
        let (name, value) = fact
            .assigned()
            .zip(fact.arguments.get(1))
            .ok_or_else(|| outside("a frame has facts other than aliases"))?;
        if waiting.insert(name, value).is_some() {
            return Err(outside(&format!("the alias {} is assigned twice", name.text())));
        }
    }
    let mut defined = Substitution::default();
    while !waiting.is_empty() {
        let ready = waiting.values().position(|value| !value.any_name(|name| waiting.contains_key(&name)));
        let (name, value) = ready
            .and_then(|index| waiting.shift_remove_index(index))
            .ok_or_else(|| outside("an alias is defined by itself"))?;
        let value = value.substitute(&defined);
        if value.subterms().nth(limits::term_size()).is_some() {
            return Err(Unknown::large_term());
        }
        defined.insert(name, value);
    }
    Ok(defined)
}

/// Each once, however deep inside.
pub(super) fn frames(constraint: &Constraint) -> IndexSet<&Frame, FxBuildHasher> {
    let mut found = IndexSet::default();
    constraint.each_inner_leaf(&mut |leaf| {
        if let Constraint::Entails(Entailment { frame, .. }) = leaf {
            found.insert(frame);
        }
    });
    found
}

pub(super) fn pins(constraint: &Constraint) -> impl Iterator<Item = Name> {
    constraint
        .conjuncts()
        .iter()
        .filter_map(|part| if let Constraint::Fresh(name, _) = part { Some(*name) } else { None })
}

/// Each name with one that it is fresh for. An `exists` may be negated, so it binds only its own witnesses to that.
fn freshness(constraint: &Constraint) -> Vec<(Name, Name)> {
    let mut found = Vec::new();
    constraint.each_leaf(&mut |leaf| {
        if let Constraint::Exists(_, body) = leaf {
            let outer = leaf.names();
            found.extend(freshness(body).into_iter().filter(|(_, variable)| !outer.contains(variable)));
        }
    });
    for part in constraint.conjuncts() {
        if let Constraint::Fresh(name, terms) = part {
            found.extend(terms.names().into_iter().map(|variable| (*name, variable)));
        }
    }
    found
}

impl Bars {
    pub fn of(constraint: &Constraint) -> Decided<Self> {
        let mut bars = Self::default();
        for frame in frames(constraint) {
            for (alias, value) in definitions(frame)?.iter().filter(|(name, _)| !frame.bound.contains(name)) {
                bars.assigned.insert(alias);
                bars.barred
                    .entry(alias)
                    .or_default()
                    .extend(value.names().into_iter().filter(|name| !frame.bound.contains(name)));
            }
        }
        for (name, variable) in freshness(constraint) {
            bars.barred.entry(name).or_default().insert(variable);
        }
        bars.pinned = pins(constraint).chain(bars.assigned.iter().copied()).collect();
        Ok(bars)
    }

    pub fn bars(&self, alias: Name, variable: Name) -> bool {
        self.barred.get(&alias).is_some_and(|names| names.contains(&variable))
    }
}
