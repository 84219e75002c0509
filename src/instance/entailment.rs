//! Plain entailment Ψ ⊢ φ, in which every name stands for itself.

use super::completion::complete;
use super::{Instance, Rewriting, define, horn};
use crate::calculus::{Assertion, Atom, Condition, Nominal, Predicate, Substitute, Substitution, Term};
use crate::limits::{Decided, Unknown};
use std::borrow::Cow;

/// An assertion, prepared for questions.
pub struct Knowledge<'a> {
    pub(super) instance: &'a Instance,
    /// The equations that define a name.
    definitions: Substitution,
    /// The instance's rules, completed with the other equations.
    pub(super) theory: Cow<'a, Rewriting>,
    /// In normal form.
    pub(super) facts: Vec<Atom>,
    /// The normal forms of the names that equations speak of.
    pub(super) named: Vec<Term>,
    consistent: bool,
    /// Some fact has a term that an equation might apply to.
    compound: bool,
}

impl<'a> Knowledge<'a> {
    pub fn of(instance: &'a Instance, assertion: &Assertion) -> Decided<Self> {
        let mut knowledge = Self {
            instance,
            definitions: Substitution::default(),
            theory: Cow::Borrowed(&instance.theory),
            facts: Vec::new(),
            named: Vec::new(),
            consistent: true,
            compound: assertion.facts().iter().any(Atom::is_compound),
        };
        let (equations, facts): (Vec<&Atom>, Vec<&Atom>) =
            assertion.facts().iter().partition(|fact| fact.predicate.equates());
        let mut others = Vec::new();
        for (left, right) in equations.iter().filter_map(|fact| fact.as_equation()) {
            match (knowledge.normalise(left)?, knowledge.normalise(right)?) {
                (left, right) if left == right => {}
                (Term::Name(name), term) | (term, Term::Name(name)) if !term.mentions(name) => {
                    knowledge.definitions = define(&knowledge.definitions, name, term)?;
                }
                sides => others.push(sides),
            }
        }
        if !others.is_empty() {
            let defined = |term: &Term| term.substitute(&knowledge.definitions);
            match complete(
                &instance.theory,
                others.iter().map(|(left, right)| (defined(left), defined(right))).collect(),
            )? {
                Some(theory) => knowledge.theory = Cow::Owned(theory),
                None => knowledge.consistent = false,
            }
        }
        let names = equations.iter().flat_map(|fact| fact.names());
        knowledge.named = names.map(|name| knowledge.normalise(&name.into())).collect::<Decided<_>>()?;
        knowledge.facts =
            facts.into_iter().map(|fact| knowledge.normal_atom(fact)).collect::<Decided<_>>()?;
        Ok(knowledge)
    }

    /// False if two different numerals are equal. Then every condition is entailed.
    pub fn is_consistent(&self) -> bool {
        self.consistent
    }

    /// Equal terms have the same normal form.
    pub fn normalise(&self, term: &Term) -> Decided<Term> {
        self.theory.normalise(&term.substitute(&self.definitions))
    }

    pub(super) fn normal_atom(&self, atom: &Atom) -> Decided<Atom> {
        let arguments = atom.arguments.iter().map(|term| self.normalise(term)).collect::<Decided<_>>()?;
        Ok(Atom { predicate: self.instance.meaning(atom.predicate), arguments })
    }

    pub fn entails(&self, condition: &Condition) -> Decided<bool> {
        match condition {
            _ if !self.consistent => Ok(true),
            Condition::True => Ok(true),
            Condition::False => Ok(false),
            Condition::Atom(atom) => self.entails_atom(atom),
            Condition::Not(inner) => Ok(!self.entails(inner)?),
            Condition::And(parts) => crate::limits::all(parts, |part| self.entails(part)),
            Condition::Or(parts) => crate::limits::any(parts, |part| self.entails(part)),
        }
    }

    /// Those of the facts that are not known to follow.
    pub fn news(&self, assertion: &Assertion) -> Assertion {
        assertion.facts().iter().filter(|fact| self.entails_atom(fact) != Ok(true)).cloned().collect()
    }

    pub fn entails_atom(&self, atom: &Atom) -> Decided<bool> {
        let compound =
            self.compound || atom.is_compound() || self.instance.rules_for(atom.predicate).next().is_some();
        let atom = self.normal_atom(atom)?;
        let is_defined = !(self.theory.partial && atom.arguments.iter().any(Term::has_destructor));
        let holds = !self.consistent
            || match self.instance.rules_for(atom.predicate).next() {
                _ if !is_defined => false,
                Some(_) => horn::derivable(self, &atom)?,
                None => self.holds_outright(&atom),
            };
        match &self.instance.not_convergent {
            Some(reason) if !holds && compound => {
                Err(Unknown::fragment(format!("the equations are not convergent: {reason}")))
            }
            _ => Ok(holds),
        }
    }

    /// Whether an atom in normal form holds with no use of a rule.
    pub(super) fn holds_outright(&self, atom: &Atom) -> bool {
        match (atom.predicate, &atom.arguments[..]) {
            (Predicate::Equal, [left, right]) => left == right,
            (Predicate::Name, [term]) => term.as_name().is_some() || self.named.contains(term),
            (Predicate::Int, [Term::Int(_)]) => true,
            (Predicate::Prime, [Term::Int(n)]) => u64::try_from(*n).is_ok_and(primal_check::miller_rabin),
            (Predicate::Less, [Term::Int(a), Term::Int(b)]) => a < b,
            (Predicate::LessOrEqual, [Term::Int(a), Term::Int(b)]) => a <= b,
            (Predicate::Greater, [Term::Int(a), Term::Int(b)]) => a > b,
            (Predicate::GreaterOrEqual, [Term::Int(a), Term::Int(b)]) => a >= b,
            _ => self.facts.contains(atom),
        }
    }
}
