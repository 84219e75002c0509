//! Static implication between frames, reduced to implication between constraints.
//!
//! F entails all that G does, under every assertion, when for each predicate p and new variables ṽ the
//! constraint {G ⊢ p(ṽ)} implies {F ⊢ p(ṽ)}. A counterexample gives ṽ the values that tell them apart.

use super::Solver;
use crate::calculus::{Atom, Condition, Constraint, Entailment, Frame, Name, Nominal, Predicate, Term};

/// A family of conditions, one for each value of its variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Probe {
    pub variables: Vec<Name>,
    pub condition: Condition,
}

impl Probe {
    /// Says that `frame` entails the condition.
    pub fn under(&self, frame: &Frame) -> Constraint {
        let mut entailment =
            Entailment { frame: frame.clone(), condition: Condition::True }.with_fresh_binders();
        entailment.condition = self.condition.clone();
        entailment.into()
    }
}

impl Solver {
    /// Enough to ask `other` in order to know that it entails all that `frame` does.
    pub fn probes(&self, frame: &Frame, other: &Frame) -> Vec<Probe> {
        let secret = |fact: &Atom, frame: &Frame| {
            fact.any_name(|name| frame.bound.contains(&name))
                || fact.arguments.iter().any(|term| term.private_part().is_some())
        };
        let (hidden, public): (Vec<&Atom>, Vec<&Atom>) =
            frame.assertion.facts().iter().partition(|fact| secret(fact, frame));
        if frame.renaming_to(other).is_some() {
            return Vec::new();
        }
        let shared = |fact: &&Atom| other.assertion.facts().contains(fact) && !secret(fact, other);
        let direct = public.into_iter().filter(|fact| !shared(fact)).map(|fact| Probe {
            variables: Vec::new(),
            condition: Condition::Atom(Atom {
                predicate: self.instance.meaning(fact.predicate),
                ..fact.clone()
            }),
        });
        let mut probes: Vec<Probe> = direct.collect();
        // An alias with an undefined value takes a condition away, as no other fact can.
        if other.has_destructor() && hidden.is_empty() {
            let defined =
                |alias: Name| Probe { variables: Vec::new(), condition: Condition::defined(alias.into()) };
            probes.extend(
                other.aliases().filter(|alias| frame.aliases().all(|own| own != *alias)).map(defined),
            );
        }
        // With no secrets, the facts themselves entail the rest.
        if !hidden.is_empty() {
            let signature = &self.instance.signature;
            let equates = hidden.iter().any(|fact| fact.predicate.equates());
            let declared =
                signature.predicates.iter().map(|(symbol, arity)| (Predicate::Declared(*symbol), *arity));
            let built_in = [
                equates.then_some((Predicate::Equal, 2)),
                self.instance.rules_for(Predicate::Channel).next().map(|_| (Predicate::Channel, 2)),
            ];
            probes.extend(built_in.into_iter().flatten().chain(declared).map(|(predicate, arity)| {
                let variables: Vec<Name> = (0..arity).map(|_| Name::new("v").fresh()).collect();
                let condition =
                    Condition::Atom(Atom::new(predicate, variables.iter().copied().map(Term::Name)));
                Probe { variables, condition }
            }));
        }
        probes
    }
}
