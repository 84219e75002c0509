//! Shorter constraints with the same solutions.

use super::Solver;
use crate::calculus::{
    Assertion, Atom, Condition, Constraint, Entailment, Frame, Names, Nominal, Predicate, Term,
};
use crate::instance::{Asserter, Knowledge};

/// Parts beyond which each is no longer compared with all the others.
const PARTS: usize = 24;

impl Solver {
    /// Simplifies each atomic constraint by itself. Cheap enough for every row of a table.
    pub fn simplify(&self, constraint: &Constraint) -> Constraint {
        let simple = constraint.map_leaves(&mut |leaf| match leaf {
            Constraint::Entails(entailment) => {
                self.simplify_entailment(&entailment.frame, &entailment.condition)
            }
            Constraint::Identical(left, right)
                if self.equal_means_identical() && self.instance.forms(Asserter::Agents).next().is_none() =>
            {
                self.simplify(&Condition::equal(left.clone(), right.clone()).into())
            }
            Constraint::Identical(left, right) if left == right => Constraint::True,
            Constraint::Exists(names, body) => {
                Constraint::Exists(names.clone(), Box::new(self.simplify(body)))
            }
            other => other.clone(),
        });
        self.with_negated_conditions(simple)
    }

    /// Also drops each part that the others make redundant.
    pub fn minimise(&self, constraint: &Constraint) -> Constraint {
        self.simplify_given(&Constraint::True, constraint)
    }

    /// A short constraint that agrees with `constraint` on the solutions of `given`.
    pub fn simplify_given(&self, given: &Constraint, constraint: &Constraint) -> Constraint {
        let simple = self.simplify(constraint);
        let implies = |premise: &Constraint, conclusion: &Constraint| {
            self.implies(&given.and(premise), conclusion) == Ok(true)
        };
        if implies(&simple, &Constraint::False) {
            return Constraint::False;
        }
        if implies(&Constraint::True, &simple) {
            return Constraint::True;
        }
        match &simple {
            Constraint::And(parts) if parts.len() <= PARTS => {
                let parts = prune(parts, |rest, part| implies(&Constraint::all(rest), part));
                let shorten = |part: Constraint| {
                    if matches!(part, Constraint::Or(_)) { self.simplify_given(given, &part) } else { part }
                };
                Constraint::all(parts.into_iter().map(shorten))
            }
            Constraint::Or(cases) if cases.len() <= 4 * PARTS => {
                let mut widened: Vec<Constraint> = Vec::new();
                for case in cases {
                    if !implies(case, &Constraint::any(widened.clone())) {
                        widened.push(Constraint::all(prune(case.conjuncts(), |rest, _| {
                            implies(&Constraint::all(rest), &simple)
                        })));
                    }
                }
                Constraint::any(prune(&widened, |rest, case| implies(case, &Constraint::any(rest))))
            }
            _ => simple,
        }
    }

    /// Writes `not { a = b }` as `a != b` where the instance allows it.
    fn with_negated_conditions(&self, constraint: Constraint) -> Constraint {
        let each = |parts: Vec<Constraint>| parts.into_iter().map(|part| self.with_negated_conditions(part));
        match constraint {
            Constraint::And(parts) => Constraint::all(each(parts)),
            Constraint::Or(parts) => Constraint::any(each(parts)),
            Constraint::Not(inner) => match *inner {
                Constraint::And(parts) => {
                    Constraint::any(each(parts.into_iter().map(Constraint::negated).collect()))
                }
                Constraint::Or(parts) => {
                    Constraint::all(each(parts.into_iter().map(Constraint::negated).collect()))
                }
                Constraint::Entails(Entailment { frame, condition })
                    if (self.instance.changed_by(&condition, Asserter::Agents).is_none()
                        || (self.instance.signature.published
                            && self.instance.forbids_negating(&condition).is_none()))
                        && !self.admits_clashes() =>
                {
                    let condition = match condition {
                        Condition::Not(inner) => *inner,
                        other => other.negated(),
                    };
                    Entailment { frame, condition }.into()
                }
                other => other.negated(),
            },
            other => other,
        }
    }

    fn simplify_entailment(&self, frame: &Frame, condition: &Condition) -> Constraint {
        let each = |parts: &[Condition]| {
            parts.iter().map(|part| self.simplify_entailment(frame, part)).collect::<Vec<_>>()
        };
        match condition {
            Condition::True => Constraint::True,
            Condition::False | Condition::Not(_) if self.admits_clashes() => {
                let entailment = Entailment { frame: frame.clone(), condition: condition.clone() }.into();
                if self.implies(&Constraint::True, &entailment) == Ok(true) {
                    Constraint::True
                } else {
                    entailment
                }
            }
            Condition::Not(inner) => self.simplify_entailment(frame, inner).negated(),
            Condition::And(parts) => Constraint::all(each(parts)),
            Condition::Or(parts) => Constraint::any(each(parts)),
            Condition::False => {
                let entailment = Entailment { frame: frame.clone(), condition: Condition::False };
                self.is_absurd(&entailment).map_or(entailment.into(), Constraint::from)
            }
            Condition::Atom(atom) => self.simplify_atom(frame, atom),
        }
    }

    fn simplify_atom(&self, frame: &Frame, atom: &Atom) -> Constraint {
        let instance = &self.instance;
        let mut atom = atom.clone();
        if instance.is_plain() {
            if let (true, [left, right]) =
                (instance.meaning(atom.predicate) == Predicate::Equal, &atom.arguments[..])
            {
                return match left == right || atom.any_name(|name| frame.bound.contains(&name)) {
                    true => Constraint::from(left == right),
                    false => Condition::equal(left.clone(), right.clone()).into(),
                };
            }
        } else if let Ok(theory) = Knowledge::of(instance, &Assertion::unit()) {
            atom = atom.map_terms(|term| theory.normalise(term).unwrap_or_else(|_| term.clone()));
        }
        let assertion = self.relevant_facts(frame, &atom);
        let (bare, secret) =
            (Constraint::from(atom.clone()), atom.any_name(|name| frame.bound.contains(&name)));
        let mut entailment = Entailment::new(assertion, Condition::Atom(atom));
        entailment.restrict(&frame.bound);
        let constraint = Constraint::from(entailment);
        if self.implies(&Constraint::True, &constraint) == Ok(true) {
            Constraint::True
        } else if self.satisfiable(&constraint) == Ok(false) {
            Constraint::False
        } else if constraint != bare && !secret && self.implies(&constraint, &bare) == Ok(true) {
            bare
        } else {
            constraint
        }
    }

    /// Leaves out the facts that cannot bear on `atom`.
    fn relevant_facts(&self, frame: &Frame, atom: &Atom) -> Assertion {
        let relevant =
            |fact: &Atom| fact.predicate.equates() || self.instance.rests_on(atom.predicate, fact.predicate);
        let facts: Vec<Atom> =
            frame.assertion.facts().iter().filter(|fact| relevant(fact)).cloned().collect();
        // A restricted name that one equation defines and nothing else mentions is of no use to anyone.
        let elsewhere = |skipped: &Atom| -> Names {
            facts.iter().filter(|fact| *fact != skipped).chain([atom]).flat_map(Atom::names).collect()
        };
        let idle = |fact: &Atom| {
            let unused = |name: &Term, value: &Term| {
                name.as_name().is_some_and(|name| {
                    frame.bound.contains(&name) && !value.mentions(name) && !elsewhere(fact).contains(&name)
                })
            };
            self.instance.rules.is_empty()
                && fact.as_equation().is_some_and(|(left, right)| unused(left, right) || unused(right, left))
        };
        facts.iter().filter(|fact| !idle(fact)).cloned().collect()
    }
}

/// Drops, from the last to the first, each part for which `redundant` holds of the rest and it.
fn prune(parts: &[Constraint], redundant: impl Fn(Vec<Constraint>, &Constraint) -> bool) -> Vec<Constraint> {
    let mut kept = parts.to_vec();
    for index in (0..kept.len()).rev() {
        let part = kept.remove(index);
        if !redundant(kept.clone(), &part) {
            kept.insert(index, part);
        }
    }
    kept
}
