//! Arguments that a conjunction has no solution, for when the search cannot be finished.

use super::Solver;
use super::formula::{Conjunction, entailments};
use crate::calculus::{Assertion, Atom, Frame, Function, Name, Nominal, Predicate, Substitute, Term};
use crate::instance::{Asserter, Knowledge};

impl Solver {
    /// The same entailment is both required and ruled out, under a frame that would be slow to search.
    pub(super) fn contradicts_itself(&self, literals: &Conjunction) -> bool {
        entailments(&literals.positive).filter(|(frame, _)| !frame.assertion.is_unit()).any(
            |(frame, atom)| {
                let mut alike =
                    entailments(&literals.negative).filter(|(_, other)| other.predicate == atom.predicate);
                alike.any(|(other, negated)| {
                    frame.renaming_to(other).is_some_and(|renaming| atom.substitute(&renaming) == *negated)
                })
            },
        )
    }

    pub(super) fn refutes(&self, literals: &Conjunction) -> bool {
        let positive: Vec<_> = entailments(&literals.positive).collect();
        entailments(&literals.negative).any(|(frame, atom)| self.follows(&positive, frame, atom))
            || positive.iter().any(|(frame, atom)| self.is_out_of_reach(frame, atom))
    }

    /// Whatever a frame entails, a larger one does too, and can use as a fact.
    fn follows(&self, positive: &[(&Frame, &Atom)], frame: &Frame, atom: &Atom) -> bool {
        let mut facts = frame.assertion.facts().to_vec();
        for (other, known) in positive {
            let included = other.assertion.facts().iter().all(|fact| frame.assertion.facts().contains(fact));
            if let Some(renaming) = other.renaming_to(frame) {
                facts.push(known.substitute(&renaming));
            } else if included && !known.any_name(|name| other.bound.contains(&name)) {
                facts.push((*known).clone());
            }
        }
        // Here names stand for variables, which `name` need not hold of.
        let asks_for_names = atom.predicate == Predicate::Name
            || self
                .instance
                .rules
                .iter()
                .flat_map(|rule| &rule.body)
                .any(|premise| premise.predicate == Predicate::Name);
        facts.contains(atom)
            || ((!asks_for_names || self.instance.signature.names_only())
                && self.entails_atom(&facts.into_iter().collect(), atom) == Some(true))
    }

    /// No solution does more than to make all public terms equal and assert everything of them.
    fn is_out_of_reach(&self, frame: &Frame, atom: &Atom) -> bool {
        let signature = &self.instance.signature;
        let public = Term::Name(Name::new("n").fresh());
        let copies = |arity: &usize| vec![public.clone(); *arity];
        let names = frame
            .names()
            .into_iter()
            .chain(atom.names())
            .filter(|name| !frame.bound.contains(name))
            .map(Term::Name);
        let applications = signature
            .functions
            .iter()
            .map(|(symbol, arity)| Term::apply(Function::Declared(*symbol), copies(arity)));
        let equations =
            names.chain(applications).map(|term| Atom::new(Predicate::Equal, [term, public.clone()]));
        let facts = signature
            .predicates
            .iter()
            .map(|(symbol, arity)| Atom::new(Predicate::Declared(*symbol), copies(arity)));
        let facts =
            facts.filter(|fact| self.instance.forms(Asserter::Anyone).any(|form| form == fact.predicate));
        let everything: Assertion = equations.chain(facts).collect();
        !signature.integers && self.entails_atom(&everything.compose(&frame.assertion), atom) == Some(false)
    }

    fn entails_atom(&self, assertion: &Assertion, atom: &Atom) -> Option<bool> {
        Knowledge::of(&self.instance, assertion).and_then(|knowledge| knowledge.entails_atom(atom)).ok()
    }
}
