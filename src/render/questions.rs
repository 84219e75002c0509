//! Answers about conditions, constraints and the requisites.

use super::{Page, Tone};
use crate::calculus::{Assertion, Constraint, Nominal};
use crate::session::reply::{Entailed, Implied, Solved};
use crate::solver::{Law, Solution, Standing};

impl Page<'_> {
    pub(super) fn environment(&mut self, assertion: &Assertion, consistent: bool) {
        self.line(format!("environment: {}", self.code(assertion)));
        if !consistent {
            self.warnings(&[
                "it equates two different numerals, so it entails every condition; :env clear starts again"
                    .into(),
            ]);
        }
    }

    pub(super) fn entailed(
        &mut self,
        Entailed { condition, frame, verdict, used, normal, remedy }: &Entailed,
    ) {
        let (word, condition) = (self.verdict(verdict), self.code(condition));
        self.line(match verdict {
            Ok(true) if used.assertion.is_unit() => {
                format!("{word}: {condition} holds whatever is asserted.")
            }
            Ok(true) => format!("{word}: {condition} follows from {}.", self.code(used)),
            Ok(false) if frame.assertion.is_unit() => {
                format!("{word}: {condition} does not hold when nothing is asserted.")
            }
            Ok(false) => format!("{word}: {condition} does not follow from {}.", self.code(frame)),
            Err(unknown) => format!("{word}: {unknown}."),
        });
        if let Some(normal) = normal {
            self.line(format!("  By the equations, it is {}.", self.code(normal)));
        }
        if let Some(remedy) = remedy {
            self.line(format!("  It would hold with the solution {}.", self.code(remedy)));
        }
    }

    pub(super) fn solved(&mut self, solved: &Solved) {
        let (verdict, solutions) = (solved.verdict(), &solved.solutions);
        let word = self.verdict(&verdict);
        match (verdict, &solved.conflict) {
            (Err(unknown), _) => return self.line(format!("{word}: {unknown}.")),
            (Ok(false), Some(conflict @ Constraint::And(_))) => {
                return self.line(format!("{word}: these cannot hold together: {}", self.code(conflict)));
            }
            (Ok(false), conflict) => {
                let impossible = conflict.as_ref().unwrap_or(&solved.constraint);
                return self.line(format!(
                    "{word}: no substitution and no assertion make {} true.",
                    self.code(impossible)
                ));
            }
            (Ok(true), _) => self.line(format!("{word}, with (substitution, assertion):")),
        }
        solutions.found.iter().for_each(|solution| self.line(format!("  {}", self.code(solution))));
        if solutions.more {
            self.aside("There may be more; :set solutions N shows up to N.");
        } else if let Some(doubt) = &solutions.doubt {
            self.aside(&format!("There may be others, since {doubt}."));
        }
        self.distinct_names(&solved.constraint, &solutions.found);
    }

    pub(super) fn implied(&mut self, Implied { premise, conclusion, counterexample, vacuous }: &Implied) {
        let word = self.verdict(&counterexample.clone().map(|found| found.is_none()));
        let (before, after) = (self.code(premise), self.code(conclusion));
        match counterexample {
            Err(unknown) => self.line(format!("{word}: {unknown}.")),
            Ok(None) if *vacuous => self.line(format!("{word}, since {before} has no solution.")),
            Ok(None) => self.line(format!("{word}: every solution of {before} solves {after}.")),
            Ok(Some(solution)) => {
                self.line(format!("{word}: {} solves {before}, but not {after}.", self.code(solution)));
                self.distinct_names(
                    &Constraint::And(vec![premise.clone(), conclusion.clone()]),
                    std::slice::from_ref(solution),
                );
            }
        }
    }

    /// The identity substitution can be puzzling as an example.
    fn distinct_names(&mut self, constraint: &Constraint, solutions: &[Solution]) {
        let names = constraint.names();
        if solutions.iter().any(|solution| {
            names.iter().filter(|name| solution.substitution.get(**name).is_none()).count() > 1
        }) {
            self.aside("A name that is not replaced stands for itself, and differs from the others.");
        }
    }

    pub(super) fn laws(&mut self, laws: &[Law]) {
        for Law { name, standing } in laws {
            self.line(match standing {
                Standing::Holds(reason) => format!("{name} {}, {reason}.", self.paint(Tone::Good, "holds")),
                Standing::Unknown(unknown) => {
                    format!("{name} is {}: {unknown}.", self.paint(Tone::Doubt, "unknown"))
                }
                Standing::Strays { witness, connection } => format!(
                    "{name} {}: {} entails {}, where the medium has a name that the subject lacks.",
                    self.paint(Tone::Bad, "fails"),
                    self.code(&witness.assertion),
                    self.code(connection)
                ),
                Standing::Fails { witness, premises, conclusion } => {
                    let premises: Vec<String> = premises.iter().map(|premise| self.code(premise)).collect();
                    let (fails, assertion) = (self.paint(Tone::Bad, "fails"), self.code(&witness.assertion));
                    format!(
                        "{name} {fails}: {assertion} entails {}, but not {}.",
                        premises.join(" and "),
                        self.code(conclusion)
                    )
                }
            });
        }
    }
}
