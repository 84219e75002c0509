//! Dropping from an assertion what it says of names that nothing will mention again.

use super::{Asserter, Instance, Knowledge};
use crate::calculus::{Assertion, Atom, Name, Names, Nominal, Predicate, Substitute, Term};
use crate::limits::Decided;
use std::collections::BTreeSet;

impl Instance {
    /// An assertion that entails the same of the `live` names as this one, whatever is composed with it later.
    pub fn forget(&self, assertion: &Assertion, live: &Names) -> Decided<Assertion> {
        let is_dead = |name: Name| !live.contains(&name);
        if !assertion.any_name(is_dead) {
            return Ok(assertion.clone());
        }
        let asks_for_names =
            self.rules.iter().flat_map(|rule| &rule.body).any(|atom| atom.predicate == Predicate::Name);
        let definition = |fact: &Atom| match fact.as_equation()? {
            (Term::Name(name), value) | (value, Term::Name(name))
                if is_dead(*name)
                    && !value.mentions(*name)
                    && (value.as_name().is_some() || !asks_for_names) =>
            {
                Some((*name, value.clone()))
            }
            _ => None,
        };
        let mut facts = assertion.facts().to_vec();
        while let Some(entry) = facts.iter().find_map(definition) {
            facts = facts.substitute(&[entry].into_iter().collect());
            facts.retain(|fact| fact.as_equation().is_none_or(|(left, right)| left != right));
        }
        let assertion: Assertion = facts.into_iter().collect();
        // A rule that looks at no term beyond its head never gets from a live name to a dead one.
        let local = self.rules.iter().all(|rule| {
            let alone = || self.rules_for(rule.head.predicate).all(|other| other.as_edges().is_some());
            (rule.is_transitivity() && alone()) || !rule.body.any_name(|name| !rule.head.mentions(name))
        });
        let equates_dead =
            assertion.facts().iter().any(|fact| fact.predicate.equates() && fact.any_name(is_dead));
        // A later equation could join two compound terms that share a dead name.
        let joinable = !self.signature.names_only() && self.forms(Asserter::Agents).any(Predicate::equates);
        if !local || equates_dead || joinable || !self.theory.rules.is_empty() {
            return Ok(assertion);
        }
        let knowledge = Knowledge::of(self, &assertion)?;
        let mut kept: Vec<Atom> =
            assertion.facts().iter().filter(|fact| !fact.any_name(is_dead)).cloned().collect();
        for predicate in
            self.rules.iter().filter(|rule| rule.is_transitivity()).map(|rule| rule.head.predicate)
        {
            let facts = assertion.facts().iter().filter(|fact| fact.predicate == predicate);
            let ends: BTreeSet<&Term> =
                facts.flat_map(|fact| &fact.arguments).filter(|term| !term.any_name(is_dead)).collect();
            for (from, to) in ends.iter().flat_map(|from| ends.iter().map(move |to| (*from, *to))) {
                let shortcut = Atom::new(predicate, [from.clone(), to.clone()]);
                if knowledge.entails_atom(&shortcut)? {
                    kept.push(shortcut);
                }
            }
        }
        Ok(kept.into_iter().collect())
    }
}
