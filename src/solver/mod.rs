//! Solutions of constraints, and implication between them.
//!
//! `formula` splits the `or`s. `conjunction` then looks for the most general ways to make the positive
//! literals true, one theory to a file, and tests the negative ones on each: what holds in the most general
//! case holds in all its instances. Every solution is checked by plain entailment before it leaves.

mod conjunction;
mod context;
mod deduction;
mod formula;
mod frames;
mod horn;
mod integers;
mod laws;
mod names;
mod negative;
mod project;
mod realise;
mod recipes;
mod refute;
mod search;
mod simplify;
mod solution;
mod terms;

pub use frames::Probe;
pub use integers::Smt;
pub use laws::{Law, Standing};
pub use solution::Solution;

use crate::calculus::Constraint;
use crate::instance::Instance;
use crate::limits::{Decided, Unknown};
use formula::Effort;
use search::Stop;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug)]
pub struct Solver {
    pub instance: Arc<Instance>,
    smt: Smt,
    /// The frames in each question are those of one run, or of two statically equivalent ones.
    coherent_frames: bool,
    channel_laws: Arc<OnceLock<[Standing; 2]>>,
}

/// Some most general solutions, and why there may be others of a different kind.
#[derive(Clone, Debug, Default)]
pub struct Solutions {
    pub found: Vec<Solution>,
    pub doubt: Option<Unknown>,
    /// The search stopped because it had enough.
    pub more: bool,
}

impl Solver {
    pub fn new(instance: Arc<Instance>, smt: Smt) -> Self {
        Self { instance, smt, coherent_frames: true, channel_laws: Arc::default() }
    }

    /// For constraints that the user wrote, whose frames need have nothing in common.
    pub fn for_any_frames(&self) -> Self {
        Self { coherent_frames: false, ..self.clone() }
    }

    /// This solver, unless the user's `constraint` brings in frames of its own.
    pub fn admitting(&self, constraint: &Constraint) -> Self {
        let mut framed = false;
        constraint.each_leaf(&mut |leaf| {
            framed |= match leaf {
                Constraint::Entails(entailment) => !entailment.frame.assertion.is_unit(),
                other => matches!(other, Constraint::Exists(..)),
            }
        });
        if framed { self.for_any_frames() } else { self.clone() }
    }

    /// One solution, or `None` if there is none.
    pub fn solve(&self, constraint: &Constraint) -> Decided<Option<Solution>> {
        let mut found = None;
        let outcome = self.search(constraint, Effort::One, &mut |solution| {
            found = Some(solution);
            Err(Stop::Enough)
        });
        match outcome {
            Err(Stop::Unknown(unknown)) => Err(unknown),
            _ => Ok(found),
        }
    }

    pub fn satisfiable(&self, constraint: &Constraint) -> Decided<bool> {
        self.satisfiable_between_names(constraint).map_or_else(|| Ok(self.solve(constraint)?.is_some()), Ok)
    }

    /// Up to `most` solutions, none of them an instance of an earlier one.
    pub fn solutions(&self, constraint: &Constraint, most: usize) -> Solutions {
        let mut solutions = Solutions::default();
        let mut repeats = 0;
        let outcome = self.search(constraint, Effort::All, &mut |solution| {
            let solution = solution.spelt(constraint, &self.instance);
            if solutions.found.iter().any(|earlier| earlier.generalises(&solution, constraint)) {
                repeats += 1;
                return if repeats > most.saturating_mul(50) { Err(Stop::Enough) } else { Ok(()) };
            }
            if solutions.found.len() == most {
                return Err(Stop::Enough);
            }
            solutions.found.push(solution);
            Ok(())
        });
        match outcome {
            Ok(()) => {}
            Err(Stop::Enough) => solutions.more = true,
            Err(Stop::Unknown(unknown)) => solutions.doubt = Some(unknown),
        }
        solutions
    }

    /// A solution of `premise` that is none of `conclusion`, or `None` if the implication holds.
    pub fn counterexample(&self, premise: &Constraint, conclusion: &Constraint) -> Decided<Option<Solution>> {
        let question = premise.and(&conclusion.clone().negated());
        Ok(self.solve(&question)?.map(|solution| solution.spelt(&question, &self.instance)))
    }

    /// C ⇒ D
    pub fn implies(&self, premise: &Constraint, conclusion: &Constraint) -> Decided<bool> {
        Ok(!self.satisfiable(&premise.and(&conclusion.clone().negated()))?)
    }
}
