//! Formulas with names, and the recursion among them that has a meaning.

use super::{Fixpoint, Formula};
use crate::calculus::Symbol;
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

/// `formula Name = F`, or with a fixed point `Name max= F`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormulaDefinition {
    pub name: Symbol,
    pub fixpoint: Option<Fixpoint>,
    pub body: Arc<Formula>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FormulaError {
    #[error("{name} is not bound by max or min, and no formula has that name{}", within.map(|name| format!(" (in the definition of {name})")).unwrap_or_default())]
    Undefined { name: Symbol, within: Option<Symbol> },
    #[error("{0} is not monotone: it comes back to itself under an odd number of `not`")]
    NotMonotone(Symbol),
    #[error("{0} is defined by itself, so it must say which fixed point it means")]
    NoFixpoint(Symbol),
    #[error("{0} and {1} are defined by each other, one as a greatest and one as a least fixed point")]
    Mixed(Symbol, Symbol),
}

/// A name, and whether it stands under an odd number of `not`.
type Use = (Symbol, bool);

/// The definitions that one formula needs.
#[derive(Clone, Debug, Default)]
pub struct Formulas(IndexMap<Symbol, Arc<FormulaDefinition>>);

fn uses(formula: &Formula, negated: bool) -> Vec<Use> {
    let mut found = Vec::new();
    formula.each_variable(negated, &mut |name, negated| found.push((name, negated)));
    found
}

impl Formulas {
    /// Gathers them through `find`, and checks their recursion.
    pub fn link<E: From<FormulaError>>(
        formula: &Formula,
        mut find: impl FnMut(Symbol) -> Result<Option<Arc<FormulaDefinition>>, E>,
    ) -> Result<Self, E> {
        let mut linked = Self::default();
        let mut pending: Vec<(Symbol, Option<Symbol>)> =
            uses(formula, false).into_iter().map(|(name, _)| (name, None)).collect();
        while let Some((name, within)) = pending.pop() {
            if !linked.0.contains_key(&name) {
                let definition = find(name)?.ok_or(FormulaError::Undefined { name, within })?;
                pending.extend(uses(&definition.body, false).into_iter().map(|(used, _)| (used, Some(name))));
                linked.0.insert(name, definition);
            }
        }
        linked.check_recursion()?;
        Ok(linked)
    }

    pub fn get(&self, name: Symbol) -> Option<&Arc<FormulaDefinition>> {
        self.0.get(&name)
    }

    /// What `start` leads to in one step or more, by way of definitions that pass the test.
    fn reached(&self, start: Use, through: impl Fn(&FormulaDefinition) -> bool) -> IndexSet<Use> {
        let (mut found, mut pending) = (IndexSet::new(), vec![start]);
        while let Some((name, negated)) = pending.pop() {
            let definition = self.get(name).filter(|definition| through(definition));
            let next = definition.into_iter().flat_map(|definition| uses(&definition.body, negated));
            pending.extend(next.filter(|next| found.insert(*next)));
        }
        found
    }

    fn check_recursion(&self) -> Result<(), FormulaError> {
        let is_greatest =
            |(name, negated): Use| Some((self.get(name)?.fixpoint? == Fixpoint::Greatest) != negated);
        let reached: IndexMap<Symbol, IndexSet<Use>> =
            self.0.keys().map(|name| (*name, self.reached((*name, false), |_| true))).collect();
        for (&name, onward) in &reached {
            if onward.contains(&(name, true)) {
                return Err(FormulaError::NotMonotone(name));
            }
            if self
                .reached((name, false), |definition| definition.fixpoint.is_none())
                .contains(&(name, false))
            {
                return Err(FormulaError::NoFixpoint(name));
            }
            let comes_back = |other: &&Use| reached[&other.0].contains(&(name, other.1));
            let differs = |other: &&Use| {
                is_greatest((name, false)).zip(is_greatest(**other)).is_some_and(|(own, other)| own != other)
            };
            if let Some((other, _)) = onward.iter().filter(comes_back).find(differs) {
                return Err(FormulaError::Mixed(name, *other));
            }
        }
        Ok(())
    }
}
