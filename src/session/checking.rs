//! `:check` and `:expect`, and the relations that they and proofs leave behind.

use super::error::{Fault, Outcome};
use super::reply::{Checked, Evidence, Listing};
use super::{Reply, Session, refusal, story};
use crate::bisim::{Budget, Certificate, Checker, Finding, Kernel, Triple, Verdict};
use crate::calculus::{Constraint, Nominal, Program, Substitute, Substitution};
use crate::limits::{self, Unknown};
use crate::solver::Reach;
use crate::syntax::Question;
use std::sync::{Arc, Mutex, PoisonError};

/// Triples up to which the kernel checks a relation without being asked.
const RECHECKED_AT_ONCE: usize = 100;
const RECHECK_TIME: std::time::Duration = std::time::Duration::from_secs(5);

/// A relation that the checker found. It is spelt out only on demand, since it may be large.
#[derive(Clone)]
pub(super) struct Found {
    pub program: Arc<Program>,
    checker: Arc<Mutex<Checker>>,
    finding: Finding,
    triple: Triple,
}

impl Found {
    fn certificate(&self) -> Result<(Kernel, Certificate), Unknown> {
        let mut checker = self.checker.lock().unwrap_or_else(PoisonError::into_inner);
        Ok((checker.kernel().clone(), checker.certificate(&self.finding)?))
    }

    /// Whether the kernel checked it. That is put off if the relation is large, or turns out to be slow.
    fn recheck_if_quick(&self) -> Result<bool, Unknown> {
        if self.finding.triples > RECHECKED_AT_ONCE {
            return Ok(false);
        }
        limits::within(RECHECK_TIME, || match self.recheck() {
            Err(_) if limits::checkpoint().is_err() => Ok(false),
            outcome => outcome.map(|()| true),
        })
    }

    fn recheck(&self) -> Result<(), Unknown> {
        let (kernel, certificate) = self.certificate()?;
        kernel.accept(&certificate, &self.triple).map_err(|refusal| {
            Unknown::disagreement(format!(
                "a relation was found, but the proof kernel could not confirm it: {}",
                refusal::reason(&refusal)
            ))
        })
    }
}

impl Session {
    /// The kernel for a question, and the triple that it asks about.
    pub(super) fn pose(&self, question: &Question) -> Outcome<(Kernel, Triple)> {
        let (calculus, agents) = self.link([question.left.clone(), question.right.clone()])?;
        Ok(Kernel::pose(calculus, &self.solver, question.relation, &question.under, agents)?)
    }

    pub(super) fn budget(&self) -> Budget {
        Budget::new(self.settings.states, self.host.progress.clone())
    }

    pub(super) fn checker(&self, kernel: &Kernel) -> Checker {
        Checker::new(kernel.clone(), self.budget())
    }

    /// What may surprise the user about a question.
    pub(super) fn remarks(&self, question: &Question) -> Vec<String> {
        let unused = (!self.environment.is_unit()).then(|| {
            format!(
                "The assertion environment plays no part here. To assume it, add: under {}",
                Constraint::assuming(&self.environment)
            )
        });
        let vacuous = self
            .pose(question)
            .is_ok_and(|(kernel, triple)| kernel.solver.satisfiable(&triple.constraint) == Ok(false));
        unused
            .into_iter()
            .chain(vacuous.then(|| {
                let ground = if question.relation.ground {
                    " in which the free names stay distinct, as a ground relation demands"
                } else {
                    ""
                };
                format!("The constraint has no solution{ground}, so any two agents are related under it.")
            }))
            .collect()
    }

    pub(super) fn check(&mut self, question: Question, expected: Option<bool>) -> Outcome {
        let (kernel, triple) = self.pose(&question)?;
        let notes = if self.environment.is_unit() && question.under == Constraint::True {
            Vec::new()
        } else {
            self.remarks(&question)
        };
        let mut checker = self.checker(&kernel);
        let verdict = checker.decide(&triple);
        let states = checker.states();
        let unconstrained =
            question.relation.triple(&Constraint::True, triple.left.clone(), triple.right.clone());
        let mut condition = match &verdict {
            Verdict::Related(_) if question.under == Constraint::True => Some(Constraint::True),
            Verdict::Unknown(_) => None,
            _ => checker.weakest(&unconstrained),
        };
        let evidence = match verdict {
            Verdict::Unrelated(attack) => Evidence::Attack(story::tell(&attack, &triple, &kernel)),
            Verdict::Unknown(unknown) => Evidence::Unknown(unknown),
            Verdict::Related(finding) => {
                let triples = finding.triples;
                let found = Found {
                    program: kernel.calculus.program.clone(),
                    checker: Arc::new(Mutex::new(checker)),
                    finding,
                    triple,
                };
                match found.recheck_if_quick() {
                    Ok(rechecked) => {
                        self.found = Some(found);
                        Evidence::Relation { triples, rechecked }
                    }
                    Err(unknown) => {
                        condition = None;
                        Evidence::Unknown(unknown)
                    }
                }
            }
        };
        if matches!(evidence, Evidence::Attack(_)) {
            self.found = None;
        }
        Ok(Reply::Checked(Box::new(Checked { question, expected, evidence, condition, states, notes })))
    }

    pub(super) fn recheck(&self) -> Outcome {
        let found = self.found.as_ref().ok_or_else(|| {
            Fault::new("there is no relation to check")
                .help("it takes the one from the last :check that said yes")
        })?;
        found.recheck()?;
        Ok(Reply::done(format!(
            "The proof kernel accepts the relation, with all its {} triples.",
            found.finding.triples
        )))
    }

    pub(super) fn relation(&self) -> Outcome {
        let (signature, solver) = (&self.instance().signature, self.solver.reaching(Reach::Full));
        let spelt = |triple: &Triple| {
            let triple = triple
                .substitute(&Substitution::spelling(triple.names(), |name| signature.reserves(name.text())));
            (Triple { constraint: solver.simplify(&triple.constraint), ..triple }, "")
        };
        let listed = |certificate: &Certificate| {
            certificate.in_the_roots_names().iter().map(spelt).collect::<Vec<_>>()
        };
        Ok(Reply::Relation(match (&self.found, &self.proof) {
            (Some(found), _) => Listing {
                summary: "The relation that the last check found".into(),
                triples: listed(&found.certificate()?.1),
            },
            (None, Some(state)) => {
                let goals = state.proof().goals();
                let remark = |goal: &crate::bisim::Goal| {
                    if goal.is_open() {
                        "open"
                    } else if goal.same_agent {
                        "same agent"
                    } else {
                        ""
                    }
                };
                let own = goals.iter().map(|goal| (goal.triple.clone(), remark(goal)));
                let triples = own
                    .chain(goals.iter().filter_map(|goal| goal.certificate.as_deref()).flat_map(listed))
                    .collect();
                Listing {
                    summary: if state.proof().is_proved() {
                        "The relation that was proved"
                    } else {
                        "The relation so far"
                    }
                    .into(),
                    triples,
                }
            }
            (None, None) => {
                return Err(Fault::new("there is no relation yet")
                    .help("a proof builds one (:bisim), and so does a :check that says yes"));
            }
        }))
    }
}
