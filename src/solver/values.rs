//! The integers that terms stand for under asserted equations, while those integers are still variables.

use super::search::State;
use crate::calculus::{Assertion, Atom, Condition, Term};
use crate::instance::{Instance, Knowledge};
use crate::limits::Decided;
use rustc_hash::FxHashMap;

/// An assertion's classes of equal terms, with an integer expression for each that has one.
pub(super) struct Values<'a> {
    knowledge: Knowledge<'a>,
    /// By normal form.
    of_class: FxHashMap<Term, Term>,
    /// Two expressions for one class must be the same integer, or the assertion is inconsistent.
    pub consistency: Vec<Condition>,
}

impl<'a> Values<'a> {
    /// For the terms of `assertion` and of `atom`.
    pub fn of(instance: &'a Instance, assertion: &Assertion, atom: &Atom, state: &State) -> Decided<Self> {
        let knowledge = Knowledge::of(instance, assertion)?;
        let mut values = Self { knowledge, of_class: FxHashMap::default(), consistency: Vec::new() };
        let sides =
            assertion.facts().iter().filter(|fact| fact.predicate.equates()).flat_map(|fact| &fact.arguments);
        let terms: indexmap::IndexSet<&Term> =
            sides.chain(&atom.arguments).flat_map(Term::subterms).collect();
        let mut pending: Vec<&Term> = terms.into_iter().collect();
        loop {
            let (before, mut waiting) = (pending.len(), Vec::new());
            for term in pending {
                crate::limits::checkpoint()?;
                match values.own_value(term, state)? {
                    Some(value) => values.record(term, value)?,
                    None => waiting.push(term),
                }
            }
            if waiting.len() == before {
                return Ok(values);
            }
            pending = waiting;
        }
    }

    pub fn is_consistent(&self) -> bool {
        self.knowledge.is_consistent()
    }

    /// The atom with each argument that has an integer expression replaced by it.
    pub fn worked_out(&self, atom: &Atom, state: &State) -> Atom {
        atom.map_terms(|term| match self.value(term) {
            Ok(Some(value)) if !state.is_integer(term) => value.clone(),
            _ => term.clone(),
        })
    }

    fn value(&self, term: &Term) -> Decided<Option<&Term>> {
        Ok(self.of_class.get(&self.knowledge.normalise(term)?))
    }

    /// What the term is by itself or by its operands, whatever else is in its class.
    fn own_value(&self, term: &Term, state: &State) -> Decided<Option<Term>> {
        Ok(match (term, term.arguments()) {
            _ if state.is_integer(term) => Some(term.clone()),
            (Term::Apply(operator, _), [left, right]) if operator.is_arithmetic() => {
                let operands = self.value(left)?.zip(self.value(right)?);
                operands.map(|(left, right)| Term::apply(*operator, [left.clone(), right.clone()]))
            }
            _ => None,
        })
    }

    fn record(&mut self, term: &Term, value: Term) -> Decided<()> {
        let first = self.of_class.entry(self.knowledge.normalise(term)?).or_insert_with(|| value.clone());
        self.consistency.extend((*first != value).then(|| Condition::equal(value, first.clone())));
        Ok(())
    }
}
