//! The environment, and questions about conditions and constraints.

use super::error::Outcome;
use super::reply::{Entailed, Implied, Solved};
use super::{Reply, Session};
use crate::calculus::{
    Assertion, Condition, Constraint, Entailment, Frame, Nominal, Substitute, Substitution,
};
use crate::instance::Knowledge;
use crate::solver::{Reach, Solver};

/// Parts beyond which an explanation is not cut down to those that matter.
const PARTS: usize = 40;

/// Those of `parts` without which `enough` would not hold.
fn needed<T: Clone>(parts: &[T], enough: impl Fn(&[T]) -> bool) -> Vec<T> {
    let mut kept = parts.to_vec();
    for index in (0..parts.len()).rev().filter(|_| parts.len() <= PARTS) {
        let part = kept.remove(index);
        if !enough(&kept) {
            kept.insert(index, part);
        }
    }
    kept
}

/// The part of an unsatisfiable constraint that is to blame.
pub(super) fn conflict(solver: &Solver, constraint: &Constraint) -> Constraint {
    Constraint::all(needed(constraint.conjuncts(), |parts| {
        solver.satisfiable(&Constraint::all(parts.to_vec())) == Ok(false)
    }))
}

impl Session {
    pub(super) fn set_environment(&mut self, assertion: Assertion) -> Outcome {
        let consistent =
            Knowledge::of(self.instance(), &assertion).map_or(true, |knowledge| knowledge.is_consistent());
        crate::limits::checkpoint()?;
        self.environment = assertion.clone();
        Ok(Reply::Environment { assertion, consistent })
    }

    pub(super) fn entails(&self, condition: Condition) -> Outcome {
        let own = match &self.explorer {
            Some(explorer) => explorer.calculus.frame(explorer.agent())?,
            None => Frame::default(),
        };
        let own = Entailment { frame: own, condition: Condition::True }.with_fresh_binders().frame;
        let frame = Frame { assertion: self.environment.compose(&own.assertion), ..own };
        let instance = self.instance();
        let verdict = instance.entails(&frame.assertion, &condition);
        let enough = |facts: &[_]| instance.entails(&facts.iter().cloned().collect(), &condition) == Ok(true);
        let assertion: Assertion = if verdict == Ok(true) {
            needed(frame.assertion.facts(), enough).into_iter().collect()
        } else {
            Assertion::unit()
        };
        let used = Frame {
            bound: frame.bound.iter().copied().filter(|name| assertion.mentions(*name)).collect(),
            assertion,
        };
        let normal = condition.substitute_with(&Substitution::default(), &mut |term| {
            instance.theory.normalise(&term).unwrap_or(term)
        });
        let question = Constraint::from(Entailment { frame: frame.clone(), condition: condition.clone() });
        let question = question.and(&instance.constants(question.names()));
        let remedy =
            (verdict == Ok(false)).then(|| self.solver.solutions(&question, 1).found.pop()).flatten();
        Ok(Reply::Entailed(Entailed {
            normal: (normal != condition).then_some(normal),
            condition,
            frame,
            verdict,
            used,
            remedy,
        }))
    }

    pub(super) fn solve(&self, constraint: Constraint) -> Reply {
        self.solve_with(
            &self.solver.for_any_frames(),
            constraint.and(&self.instance().constants(constraint.names())),
        )
    }

    pub(super) fn solve_with(&self, solver: &Solver, constraint: Constraint) -> Reply {
        let solutions = solver.solutions(&constraint, self.settings.solutions);
        let impossible = solutions.found.is_empty() && solutions.doubt.is_none();
        Reply::Solved(Solved {
            conflict: impossible.then(|| conflict(solver, &constraint)),
            constraint,
            solutions,
        })
    }

    pub(super) fn implies(&self, premise: &Constraint, conclusion: &Constraint) -> Reply {
        let solver = self.solver.for_any_frames().reaching(Reach::Full);
        // As written, `false` is a condition, which an inconsistent assertion entails like any other.
        let needed =
            if *conclusion == Constraint::False { Condition::False.into() } else { conclusion.clone() };
        let assumed = premise.and(&self.instance().constants(&premise.names() | &conclusion.names()));
        let counterexample = solver.counterexample(&assumed, &needed);
        let vacuous = counterexample == Ok(None) && solver.satisfiable(&assumed) == Ok(false);
        Reply::Implied(Implied {
            premise: premise.clone(),
            conclusion: conclusion.clone(),
            counterexample,
            vacuous,
        })
    }
}
