//! Assertions and frames.

use super::{Atom, Name, Nominal, Substitute, Substitution, Term};
use crate::sorting::SortOn;
use indexmap::IndexSet;
use std::sync::Arc;

/// The paper's Ψ: a set of facts, in the order written. The default is the unit.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Assertion(Option<Arc<[Atom]>>);

impl Assertion {
    /// Whether the value of an alias leads back to it.
    pub fn is_circular(&self) -> bool {
        let mut pending: Vec<(Name, &Term)> =
            self.facts().iter().filter_map(|fact| Some((fact.assigned()?, fact.arguments.get(1)?))).collect();
        while let Some(grounded) =
            pending.iter().position(|(_, term)| !pending.iter().any(|(alias, _)| term.mentions(*alias)))
        {
            pending.swap_remove(grounded);
        }
        !pending.is_empty()
    }

    pub fn unit() -> Self {
        Self::default()
    }

    pub fn facts(&self) -> &[Atom] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn is_unit(&self) -> bool {
        self.0.is_none()
    }

    /// Ψ ⊗ Ψ'
    pub fn compose(&self, other: &Self) -> Self {
        match (self.is_unit(), other.is_unit()) {
            (_, true) => self.clone(),
            (true, _) => other.clone(),
            _ => self.facts().iter().chain(other.facts()).cloned().collect(),
        }
    }

    pub fn map_terms(&self, map: &mut dyn FnMut(&Term) -> Term) -> Self {
        self.facts().iter().map(|fact| fact.map_terms(&mut *map)).collect()
    }
}

impl FromIterator<Atom> for Assertion {
    fn from_iter<I: IntoIterator<Item = Atom>>(facts: I) -> Self {
        let facts: IndexSet<Atom, rustc_hash::FxBuildHasher> = facts.into_iter().collect();
        Self((!facts.is_empty()).then(|| facts.into_iter().collect()))
    }
}

impl Nominal for Assertion {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.facts().each_name(visit);
    }
}

/// (ν b̃)Ψ: an assertion with local names.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame {
    pub bound: Vec<Name>,
    pub assertion: Assertion,
}

impl Frame {
    /// How to rename this frame's binders to get `other`, if they plainly differ in nothing else.
    pub fn renaming_to(&self, other: &Self) -> Option<Substitution> {
        if self.assertion.facts().len() != other.assertion.facts().len() {
            return None;
        }
        let ((own, from), (others, to)) = (self.sorted(), other.sorted());
        let renaming = Substitution::renaming(&from, &to);
        (from.len() == to.len() && self.names() == other.names() && own.substitute(&renaming) == others)
            .then_some(renaming)
    }

    /// How to rename this frame's binders so that `other` has all its facts. It may miss one among facts alike.
    pub fn embedding(&self, other: &Self) -> Option<Substitution> {
        let mut pairs = Vec::new();
        for fact in self.assertion.facts() {
            pairs = other.assertion.facts().iter().find_map(|candidate| {
                let mut extended = pairs.clone();
                let mut sides = fact.arguments.iter().zip(&candidate.arguments);
                (fact.predicate == candidate.predicate
                    && sides.all(|(own, term)| self.fits(own, other, term, &mut extended)))
                .then_some(extended)
            })?;
        }
        Some(pairs.into_iter().map(|(from, to)| (from, to.into())).collect())
    }

    /// Whether `own` becomes `term` of `other`, if `pairs` of binders are extended one to one.
    fn fits(&self, own: &Term, other: &Self, term: &Term, pairs: &mut Vec<(Name, Name)>) -> bool {
        match (own, term) {
            (Term::Name(from), Term::Name(to)) => match (self.bound.contains(from), other.bound.contains(to))
            {
                (true, true) if pairs.iter().all(|(a, b)| a != from && b != to) => {
                    pairs.push((*from, *to));
                    true
                }
                (true, true) => pairs.contains(&(*from, *to)),
                (false, false) => from == to,
                _ => false,
            },
            (Term::Apply(f, owns), Term::Apply(g, terms)) => {
                f == g && owns.iter().zip(terms.iter()).all(|(own, term)| self.fits(own, other, term, pairs))
            }
            _ => own == term,
        }
    }

    /// The free names that it assigns to.
    pub fn aliases(&self) -> impl Iterator<Item = Name> {
        self.assertion.facts().iter().filter_map(Atom::assigned).filter(|name| !self.bound.contains(name))
    }

    /// Whether some alias may stand for an undefined term.
    pub fn has_destructor(&self) -> bool {
        self.assertion.facts().iter().flat_map(|fact| &fact.arguments).any(Term::has_destructor)
    }

    /// Whether `term` has a destructor in it, or an alias that may stand for one.
    pub fn may_leave_undefined(&self, term: &Term) -> bool {
        term.has_destructor() || (self.has_destructor() && self.aliases().any(|alias| term.mentions(alias)))
    }

    /// The facts in an order that does not depend on the binders' names, and the binders as they then occur.
    fn sorted(&self) -> (Vec<Atom>, Vec<Name>) {
        let mask: Substitution = self.bound.iter().map(|name| (*name, Term::Int(0))).collect();
        let mut facts = self.assertion.facts().to_vec();
        facts.sort_on(|fact| fact.substitute(&mask));
        let mut binders = Vec::new();
        facts.each_name(&mut |name| {
            if self.bound.contains(&name) && !binders.contains(&name) {
                binders.push(name);
            }
        });
        (facts, binders)
    }
}

impl From<Assertion> for Frame {
    fn from(assertion: Assertion) -> Self {
        Self { bound: Vec::new(), assertion }
    }
}

impl Nominal for Frame {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.assertion.each_name(&mut |name| {
            if !self.bound.contains(&name) {
                visit(name);
            }
        });
    }
}
