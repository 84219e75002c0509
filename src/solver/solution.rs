//! Solutions (σ, Ψ), and checking one by plain entailment.

use super::Solver;
use super::formula::{Conjunction, Formula, Literal};
use crate::calculus::{
    Assertion, Constraint, Entailment, Frame, Name, Names, Nominal, Print, Printer, Substitute, Substitution,
    Term,
};
use crate::instance::{Instance, Knowledge};
use crate::limits::{self, Decided};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Solution {
    pub substitution: Substitution,
    pub assertion: Assertion,
}

impl Nominal for Solution {
    /// The names that the solution brings in, not those that it replaces.
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.substitution.iter().for_each(|(_, term)| term.each_name(visit));
        self.assertion.each_name(visit);
    }
}

impl Print for Solution {
    fn print(&self, out: &mut Printer) {
        out.write("(");
        self.substitution.print(out);
        out.write(", ");
        // Several facts would look like further members of the pair.
        if self.assertion.facts().len() > 1 {
            Frame::from(self.assertion.clone()).print(out)
        } else {
            self.assertion.print(out)
        }
        out.write(")");
    }
}

impl Solution {
    /// With the names that the solver made up spelt so that they can be typed.
    pub fn spelt(&self, constraint: &Constraint, instance: &Instance) -> Self {
        let own = constraint.names();
        let made_up = self.names().into_iter().filter(|name| !own.contains(name));
        let spelling = Substitution::spelling(made_up, |name| {
            own.contains(&name) || instance.signature.reserves(name.text())
        });
        self.renamed(&spelling)
    }

    /// Renames the names that the solution brings in.
    pub fn renamed(&self, renaming: &Substitution) -> Self {
        Self {
            substitution: self
                .substitution
                .iter()
                .map(|(name, term)| (name, term.substitute(renaming)))
                .collect(),
            assertion: self.assertion.substitute(renaming),
        }
    }

    /// Whether `other` is this solution followed by a further substitution and further facts.
    pub(super) fn generalises(&self, other: &Self, constraint: &Constraint) -> bool {
        fn matches(pattern: &Term, term: &Term, found: &mut BTreeMap<Name, Term>) -> bool {
            match (pattern, term) {
                (Term::Name(name), _) => found.entry(*name).or_insert_with(|| term.clone()) == term,
                (Term::Apply(f, patterns), Term::Apply(g, terms)) => {
                    f == g
                        && patterns
                            .iter()
                            .zip(terms.iter())
                            .all(|(pattern, term)| matches(pattern, term, found))
                }
                _ => pattern == term,
            }
        }
        let mut found = BTreeMap::new();
        let mut names = constraint.names().into_iter();
        names.all(|name| matches(&self.substitution.value(name), &other.substitution.value(name), &mut found))
            && {
                let further = self.assertion.substitute(&found.into_iter().collect());
                further.facts().iter().all(|fact| other.assertion.facts().contains(fact))
            }
    }
}

impl Solver {
    /// (σ, Ψ) ⊨ C
    pub fn satisfies(&self, solution: &Solution, constraint: &Constraint) -> Decided<bool> {
        self.holds(solution, &self.formula(constraint, true)?)
    }

    pub(super) fn holds(&self, solution: &Solution, formula: &Formula) -> Decided<bool> {
        match formula {
            Formula::Literal(literal, sign) => self.literal_holds(solution, literal, *sign),
            Formula::All(parts) => limits::all(parts, |part| self.holds(solution, part)),
            Formula::Any(parts) => limits::any(parts, |part| self.holds(solution, part)),
        }
    }

    pub(super) fn solves(&self, solution: &Solution, literals: &Conjunction) -> Decided<bool> {
        limits::checkpoint()?;
        let holds = |literals: &[Rc<Literal>], sign: bool| {
            limits::all(literals, |literal| self.literal_holds(solution, literal, sign))
        };
        Ok(holds(&literals.positive, true)? && holds(&literals.negative, false)?)
    }

    fn literal_holds(&self, solution: &Solution, literal: &Literal, sign: bool) -> Decided<bool> {
        let sigma = &solution.substitution;
        let value = |term: &Term| self.instance.substitute(term, sigma);
        Ok(match literal {
            Literal::Entails(frame, atom) => {
                // The frame's binders are fresh, so neither part of the solution can touch them.
                let own = frame.assertion.substitute(sigma);
                if self.instance.fixed_aliases() && !keeps_aliases(&frame.assertion, &own) {
                    return Ok(false);
                }
                let knowledge = Knowledge::of(&self.instance, &own.compose(&solution.assertion))?;
                (knowledge.is_consistent() || self.admits_clashes())
                    && knowledge.entails_atom(&atom.substitute(sigma))? == sign
            }
            Literal::Identical(left, right) => (value(left)? == value(right)?) == sign,
            Literal::Fresh(name, terms) => {
                let brought_in = limits::any(terms, |term| Ok(value(term)?.mentions(*name)))?;
                (sigma.get(*name).is_none() && !brought_in) == sign
            }
            Literal::Exists(names, body) => self.has_witness(names, body, solution)? == sign,
        })
    }

    /// The frame of an atomic constraint is inconsistent whatever the solution, so it entails everything.
    pub(super) fn is_absurd(&self, entailment: &Entailment) -> Decided<bool> {
        let assertion = &entailment.frame.assertion;
        Ok(self.instance.can_be_inconsistent()
            && !assertion.is_unit()
            && !Knowledge::of(&self.instance, assertion)?.is_consistent())
    }
}

/// Whether the substitution that turned `before` into `after` left each alias alone, and defined none by itself.
pub(super) fn keeps_aliases(before: &Assertion, after: &Assertion) -> bool {
    let aliases = |assertion: &Assertion| {
        assertion.facts().iter().filter_map(|fact| fact.assigned()).collect::<Names>()
    };
    aliases(before) == aliases(after) && (before.is_circular() || !after.is_circular())
}
