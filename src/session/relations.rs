//! `:relation` and `:recheck`: the relations that checks and proofs leave behind.

use super::error::{Fault, Outcome};
use super::reply::{Evidence, Listing};
use super::{Reply, Session, refusal};
use crate::bisim::{self, Goal, Refusal, Triple, UP_TO, Warrant};
use crate::calculus::{Nominal, Program, Substitute, Substitution};
use crate::limits::{Decided, Unknown};
use crate::solver::Reach;
use crate::space::unbounded::{may_grow, unless_endless};
use crate::syntax::{Question, SetQuestion};
use std::sync::Arc;

/// A relation that `:check` found. It is spelt out only on demand, since it may be large.
#[derive(Clone)]
pub(super) struct Found {
    /// `None` if the agents were never linked, so that any definition may be in use.
    pub program: Option<Arc<Program>>,
    pub question: Question,
    /// One for each direction, if they were found apart. None after the search for protocols.
    pub warrants: Vec<Warrant>,
}

impl Found {
    /// What the kernel makes of it.
    pub fn evidence(&self) -> Evidence {
        let outcome = self.warrants.iter().try_for_each(Warrant::confirm);
        let unconfirmed = |refusal: &Refusal| {
            format!(
                "a relation was found, but the proof kernel could not confirm it: {}",
                refusal::reason(refusal)
            )
        };
        let unchecked = match outcome {
            Ok(()) => None,
            Err(Refusal::Unknown(
                unknown @ (Unknown::Interrupted | Unknown::Time(_) | Unknown::Limit(_)),
            )) => Some(unknown),
            Err(refusal @ Refusal::Unknown(Unknown::Fragment(_))) => {
                return Evidence::Unknown(Unknown::Fragment(unconfirmed(&refusal)));
            }
            Err(refusal) => return Evidence::Unknown(Unknown::Disagreement(unconfirmed(&refusal))),
        };
        Evidence::Relation { triples: self.warrants.iter().map(Warrant::triple_count).sum(), unchecked }
    }

    /// The triples, and what they are taken up to.
    fn triples(&self) -> Decided<(Vec<Triple>, &'static str)> {
        let each = self.warrants.iter().map(Warrant::triples).collect::<Decided<Vec<_>>>()?;
        let up_to = each.iter().map(|(_, up_to)| *up_to).max_by_key(|up_to| up_to.len()).unwrap_or(UP_TO);
        Ok((each.into_iter().flat_map(|(triples, _)| triples).collect(), up_to))
    }
}

fn no_relation() -> Fault {
    Fault::new("there is no relation yet")
        .help("a proof builds one (:bisim), and so does a :check that says yes")
}

impl Session {
    pub(super) fn recheck(&self) -> Outcome {
        let missing = || {
            Fault::new("there is no relation to check")
                .help("it takes the one from the last :check that said yes")
        };
        match self.with_relation(self.found.as_ref().ok_or_else(missing)?)?.evidence() {
            Evidence::Relation { triples, unchecked: None } => Ok(Reply::done(format!(
                "The proof kernel accepts the relation, with all its {triples} triples."
            ))),
            Evidence::Relation { unchecked: Some(unknown), .. } | Evidence::Unknown(unknown) => {
                Err(unknown.into())
            }
            Evidence::Search(_) | Evidence::Attack(_) | Evidence::Messages(_) | Evidence::Formula => {
                Err(missing())
            }
        }
    }

    pub(super) fn listing_of_relation(&self) -> Outcome<Listing> {
        let (signature, solver) = (&self.instance().signature, self.solver.reaching(Reach::Full));
        let spelt = |triple: Triple| {
            crate::limits::checkpoint()?;
            let triple = triple
                .substitute(&Substitution::spelling(triple.names(), |name| signature.reserves(name.text())));
            Decided::Ok((Triple { constraint: solver.simplify(&triple.constraint), ..triple }, ""))
        };
        if let Some(found) = &self.found {
            let (triples, up_to) = self.with_relation(found)?.triples()?;
            let triples = triples.into_iter().map(spelt).collect::<Decided<_>>()?;
            return Ok(Listing {
                summary: "The relation that the last check found",
                relation: found.question.relation,
                is_endless: found.warrants.iter().any(|warrant| matches!(warrant, Warrant::Certified(_))),
                up_to,
                triples,
            });
        }
        let proof = self.proof.as_ref().ok_or_else(no_relation)?.proof();
        let root = &proof.goals()[0].triple;
        let remark = |goal: &Goal| match goal {
            _ if goal.is_open() => "open",
            _ if goal.same_agent => "same agent",
            Goal { reduction: Some(reduction), .. } if reduction.context.laws.is_some() => "up to context",
            Goal { reduction: Some(_), .. } => "an instance",
            _ => "",
        };
        let own = proof.goals().iter().map(|goal| Ok((goal.triple.clone(), remark(goal))));
        let certified = proof
            .goals()
            .iter()
            .filter_map(|goal| goal.certificate.as_deref())
            .flat_map(|found| found.in_the_roots_names());
        Ok(Listing {
            summary: if proof.is_proved() { "The relation that was proved" } else { "The relation so far" },
            relation: proof.kernel().relation,
            is_endless: may_grow(&proof.kernel().calculus, &[&root.left, &root.right]),
            up_to: if proof.goals().iter().any(|goal| goal.reduction.is_some()) {
                "structural congruence, renaming, the identity and the steps that are marked"
            } else if let Some(up_to) = proof
                .goals()
                .iter()
                .filter_map(|goal| goal.certificate.as_ref())
                .map(|found| found.up_to())
                .find(|up_to| *up_to != UP_TO)
            {
                up_to
            } else if proof.kernel().relation.is_simulation() {
                UP_TO
            } else {
                "structural congruence, renaming, symmetry and the identity"
            },
            triples: own.chain(certified.map(spelt)).collect::<Decided<_>>()?,
        })
    }

    pub(super) fn full_relation(&self) -> Outcome {
        let question = match (&self.found, &self.proof) {
            (Some(found), _) => &found.question,
            (None, Some(state)) if state.proof().is_proved() => &state.question,
            (None, Some(_)) => {
                return Err(Fault::new("the proof is not finished").help(":goals lists what is open"));
            }
            (None, None) => return Err(no_relation()),
        };
        if question.relation.subscript.is_some() {
            return Err(Fault::new("only a relation with no subscript is written out in full")
                .help(":relation lists this one"));
        }
        let (kernel, triple) = self.pose(question)?;
        let root = Triple { constraint: question.under.clone(), ..triple };
        let write_out = || bisim::write_out(&mut self.checker(&kernel), &root);
        let triples =
            unless_endless((&kernel.calculus, &kernel.solver, &[&root.left, &root.right]), write_out)
                .map_err(|unknown| {
                    Fault::new(format!("the relation cannot be written out in full: {unknown}"))
                })?;
        Ok(Reply::FullRelation(SetQuestion { relation: question.relation, triples }))
    }
}
