//! Refuting a conjunction by its arithmetic alone. An invariant has many integers, and the search would unify each.

use super::formula::{Conjunction, entailments};
use super::{Smt, Solver, integers};
use crate::calculus::{Atom, Condition, Frame, Names, Nominal, Predicate, Term};
use crate::instance::Asserter;

impl Solver {
    /// No assertion, equation or rule changes what an integer is.
    pub(super) fn has_pure_arithmetic(&self) -> bool {
        let instance = &self.instance;
        let is_free = !instance.has_equations()
            && instance.reduction.rules.is_empty()
            && instance.rules_for(Predicate::Int).next().is_none();
        instance.signature.integers && is_free && instance.forms(Asserter::Anyone).next().is_none()
    }

    /// Whether the literals about names that are said to be integers have no solution. False says nothing.
    pub(super) fn refutes_by_arithmetic(&self, literals: &Conjunction) -> bool {
        let instance = &self.instance;
        if !self.has_pure_arithmetic() {
            return false;
        }
        let is_plain = |(frame, atom): &(&Frame, &Atom)| {
            frame.assertion.is_unit() && !atom.any_name(|name| frame.bound.contains(&name))
        };
        let [positive, negative] = [&literals.positive, &literals.negative]
            .map(|own| entailments(own).filter(is_plain).map(|(_, atom)| atom).collect::<Vec<&Atom>>());
        if negative.iter().any(|atom| positive.contains(atom)) {
            return true;
        }
        let is_built_in = |atom: &Atom| instance.rules_for(atom.predicate).next().is_none();
        let declared = positive.iter().filter(|atom| atom.predicate == Predicate::Int);
        let numbers: Names = declared.filter_map(|atom| atom.arguments[0].as_name()).collect();
        let is_number = |part: &Term| match part {
            Term::Int(_) => true,
            Term::Name(name) => numbers.contains(name),
            Term::Apply(function, _) => function.is_arithmetic(),
        };
        let condition = |atom: &&Atom| {
            let is_arithmetic =
                is_built_in(atom) && atom.arguments.iter().flat_map(Term::subterms).all(is_number);
            match atom.predicate {
                _ if !is_arithmetic => None,
                Predicate::Int => Some(Condition::True),
                Predicate::Equal
                | Predicate::Less
                | Predicate::LessOrEqual
                | Predicate::Greater
                | Predicate::GreaterOrEqual => Some(Condition::Atom((*atom).clone())),
                _ => None,
            }
        };
        let parts = positive
            .iter()
            .filter_map(condition)
            .chain(negative.iter().filter_map(condition).map(Condition::negated));
        !numbers.is_empty()
            && integers::solve(&Condition::And(parts.collect()), &Smt { enabled: false, ..self.smt })
                == Ok(None)
    }
}
