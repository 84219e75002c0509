//! Relations between agents with infinitely many states: a finite proof by invariants and contexts, or a deep attack.

mod adviser;
mod decomposition;
mod descent;
mod distance;
mod rules;

pub use adviser::Adviser;
pub use decomposition::{Decomposition, decompositions};

use super::{Attack, Certificate, Kernel, Triple};
use crate::calculus::Constraint;
use crate::limits::{self, Decided};
use crate::space::unbounded::{Failure, Invariants, Precision, Templates, attempt, computes, forks};
use rules::Bisimulation;

/// How many components more than the question a part may have. Small proofs are looked for first.
const SLACK: [usize; 3] = [1, 2, 4];

pub enum Finding {
    /// The kernel has accepted it.
    Proof(Certificate),
    /// It has been replayed.
    Attack(Box<Attack>),
}

/// `None` says nothing about the agents.
pub fn decide(kernel: &Kernel, triple: &Triple) -> Decided<Option<Finding>> {
    let (calculus, agents) = (&kernel.calculus, [&triple.left, &triple.right]);
    let (computes, forks) = (computes(calculus, &agents), forks(calculus, &agents) && kernel.laws().is_ok());
    if kernel.relation.subscript.is_some() || !kernel.has_plain_terms() {
        return Ok(None);
    }
    if computes && let Some(found) = by_invariants(kernel, triple, forks)? {
        return Ok(Some(found));
    }
    if !forks || computes {
        return Ok(None);
    }
    Ok(up_to_context(kernel, triple)?.map(Finding::Proof))
}

fn up_to_context(kernel: &Kernel, triple: &Triple) -> Decided<Option<Certificate>> {
    attempt(|| {
        for slack in SLACK {
            let rules = Bisimulation::new(kernel, triple, Some(slack))?;
            if let Ok(certificate) = prove(&mut Templates::new(&rules, &kernel.calculus))? {
                return Ok(Some(certificate));
            }
        }
        Ok(None)
    })
}

fn by_invariants(kernel: &Kernel, triple: &Triple, forks: bool) -> Decided<Option<Finding>> {
    let rules = Bisimulation::new(kernel, triple, None)?;
    let mut templates = Templates::new(&rules, &kernel.calculus);
    let failure = match attempt(|| prove(&mut templates).map(Some))? {
        Some(Ok(certificate)) => return Ok(Some(Finding::Proof(certificate))),
        Some(Err(failure)) => failure,
        None => Failure::default(),
    };
    if forks && let Some(certificate) = up_to_context(kernel, triple)? {
        return Ok(Some(Finding::Proof(certificate)));
    }
    if let Some(attack) = attempt(|| descent::attack(&mut templates, &failure))? {
        attack.replay(&kernel.calculus, kernel.relation, triple)?;
        return Ok(Some(Finding::Attack(Box::new(attack))));
    }
    Ok(attempt(|| by_clauses(&mut templates))?.map(Finding::Proof))
}

fn prove(templates: &mut Templates<Bisimulation>) -> Decided<Result<Certificate, Failure>> {
    let rules = templates.rules;
    let (given, openings) = rules.start()?;
    templates.establish(&rules.kernel.solver, (&given, &Constraint::True), &openings, |found| {
        accepted(rules, found)
    })
}

/// With an SMT solver's invariants.
fn by_clauses(templates: &mut Templates<Bisimulation>) -> Decided<Option<Certificate>> {
    let rules = templates.rules;
    let ((given, openings), solver) = (rules.start()?, &rules.kernel.solver);
    if !solver.smt().enabled || !solver.instance.signature.integers {
        return Ok(None);
    }
    let mut found =
        Invariants::new(templates, solver, Precision::Sorts, (&given, &Constraint::True), &openings);
    if found.establish()? && found.solve_as_clauses(solver, &given)? {
        accepted(rules, &found)
    } else {
        Ok(None)
    }
}

fn accepted(rules: &Bisimulation, found: &Invariants<Bisimulation>) -> Decided<Option<Certificate>> {
    let certificate = rules::certificate(found);
    let outcome = rules.kernel.accept(&certificate, rules.question);

    limits::checkpoint()?;
    Ok(outcome.is_ok().then_some(certificate))
}
