//! Solutions of constraints, and implication between them.
//!
//! `formula` splits the `or`s. `conjunction` then looks for the most general ways to make the positive
//! literals true, one theory to a file, and tests the negative ones on each: what holds in the most general
//! case holds in all its instances. Every solution is checked by plain entailment before it leaves.

mod clashes;
mod conjunction;
mod context;
mod deduction;
mod entailing;
mod formula;
mod frames;
mod horn;
mod integers;
pub mod knowledge;
mod laws;
mod names;
mod negative;
mod project;
mod quantifiers;
mod realise;
mod recipes;
mod refute;
mod search;
mod separation;
mod shortcut;
mod simplify;
mod solution;
mod terms;
mod values;

pub use frames::Probe;
pub use integers::{Clause, Polynomial, Smt, gcd};
pub use laws::{Law, Standing};
pub use separation::Sample;
pub use solution::Solution;

use crate::calculus::Constraint;
use crate::instance::Instance;
use crate::limits::{self, Decided, Unknown};
use formula::Effort;
use search::Stop;
use std::sync::{Arc, OnceLock};

/// Which of the observer's assertions count as solutions. They differ only where integers can be equated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Those that are consistent, and give no sum a value unless its operands have one. It only orders lists.
    Ordinary,
    /// Those that are consistent with the constraint's own frames, which are the ones worth showing.
    Consistent,
    /// All, as in the definition. Every relation and every implication needs this.
    Full,
}

#[derive(Clone, Debug)]
pub struct Solver {
    pub instance: Arc<Instance>,
    reach: Reach,
    smt: Smt,
    /// For one conjunction.
    steps: usize,
    /// The frames in each question are those of one run, or of two statically equivalent ones.
    coherent_frames: bool,
    /// Whether `knowledge` may be used where the general search would do too.
    saturates: bool,
    /// Whether `quantifiers` may be called on. It asks questions of its own.
    eliminates: bool,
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
        Self {
            instance,
            reach: Reach::Consistent,
            smt,
            steps: limits::SOLVER_STEPS,
            coherent_frames: true,
            saturates: true,
            eliminates: true,
            channel_laws: Arc::default(),
        }
    }

    /// One that gives up early, for when another question may make the answer needless.
    pub fn hasty(&self) -> Self {
        Self { steps: limits::SOLVER_STEPS / 200, ..self.clone() }
    }

    /// The twin that has only the general search, as version 0.1 had.
    pub fn without_knowledge(&self) -> Self {
        Self { saturates: false, ..self.clone() }
    }

    /// Whether the instance is one for `knowledge`.
    pub fn decides_by_knowledge(&self) -> bool {
        let instance = &self.instance;
        let has_only_messages = || {
            instance.fixed_aliases()
                && !instance.signature.names_only()
                && instance.beyond_messages().is_none()
        };
        instance.signature.is_applied()
            || (self.saturates && has_only_messages() && instance.not_subterm_convergent().is_none())
    }

    /// Whether `exists` is decided, as far as the arithmetic is linear.
    fn eliminates_quantifiers(&self) -> bool {
        self.eliminates
            && self.instance.signature.integers
            && self.instance.forms(crate::instance::Asserter::Agents).next().is_none()
    }

    pub fn smt(&self) -> Smt {
        self.smt
    }

    pub fn reaching(&self, reach: Reach) -> Self {
        Self { reach, ..self.clone() }
    }

    /// The same solver for a variant of its instance that entails the same.
    pub fn for_variant(&self, instance: Arc<Instance>) -> Self {
        Self { instance, ..self.clone() }
    }

    /// The solver whose solutions are substitutions alone, since the observer asserts nothing.
    pub fn mute(&self) -> Self {
        // The laws are those of the whole instance, so they are settled before the two share them.
        self.channels_are_lawful();
        self.for_variant(Arc::new(self.instance.with_mute_observer()))
    }

    /// Whether a solution may make a frame inconsistent, so that the frame entails even `false`.
    fn admits_clashes(&self) -> bool {
        self.reach == Reach::Full && self.instance.can_be_inconsistent()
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
