//! Protocols: their checks, `:chart` and `:knowledge`.

use super::checking::Effort;
use super::error::{Fault, Outcome};
use super::files::{is_foreign, locate};
use super::relations::Found;
use super::reply::{Checked, Evidence};
use super::{Reply, Session, exporting};
use crate::bisim::{Analysis, Inquiry, Method, Sequence, Tally};
use crate::calculus::{Agent, Constraint, Entailment, Nominal, Substitute, Substitution};
use crate::export;
use crate::limits::{self, Unknown};
use crate::syntax::{Question, Source, Spanned};
use std::time::Duration;

/// The general checkers give more: a relation that the kernel accepts, a least formula, a weakest constraint.
/// They get this long for a question of so many positions, where outputs are published…
const SECOND_OPINION: (usize, Duration) = (12, Duration::from_millis(150));
/// …and where the user writes the aliases, and so is reading the paper's rules.
const SECOND_OPINION_ON_ALIASES: (usize, Duration) = (100, Duration::from_millis(1500));

/// A no has been replayed already, and gains only its extras.
const SECOND_OPINION_ON_A_NO: Duration = Duration::from_millis(200);

impl Session {
    /// `None` if the question is not about two protocols.
    pub(super) fn examine_protocol(
        &self,
        question: &Question,
        effort: Effort,
    ) -> Outcome<Option<(Checked, Option<Found>)>> {
        if !self.solver.decides_by_knowledge() {
            return Ok(None);
        }
        let ((kernel, triple), tally) = (self.pose(question)?, Tally::new(self.budget()));
        let inquiry = Inquiry {
            kernel: &kernel,
            triple: &triple,
            definitions: &self.definitions,
            budget: &tally.limit,
            tally: &tally,
        };
        let analysis = inquiry.analyse_protocol(Method::Reduced);
        let mut checked = Checked { states: tally.states.get(), ..self.unchecked(question.clone()) };
        let shown = match analysis {
            Ok(None) => return Ok(None),
            Ok(Some(Analysis::Holds(shown, method))) => {
                checked.evidence = Evidence::Search(method);
                checked.condition = Some(Constraint::True);
                shown
            }
            Ok(Some(Analysis::Fails(shown, distinction))) => {
                let sequence = effort
                    .wants_formula()
                    .then(|| Sequence::of(&kernel.calculus, &triple, &distinction).ok());
                (checked.evidence, checked.distinction) =
                    (sequence.flatten().map_or(Evidence::Formula, Evidence::Messages), Some(Ok(distinction)));
                shown
            }
            Err(unknown) => {
                return Ok(Some((Checked { evidence: Evidence::Unknown(unknown), ..checked }, None)));
            }
        };
        checked.through = Some(shown).filter(|shown| {
            (shown.subscript, shown.strength) != (question.relation.subscript, question.relation.strength)
        });
        let found = Found {
            program: Some(kernel.calculus.program.clone()),
            question: question.clone(),
            warrants: Vec::new(),
        };
        let found = Some(found).filter(|_| checked.verdict() == Ok(true));
        Ok(Some(self.second_opinion(&checked, effort)?.unwrap_or((checked, found))))
    }

    fn second_opinion(&self, first: &Checked, effort: Effort) -> Outcome<Option<(Checked, Option<Found>)>> {
        let is_published = self.instance().signature.published;
        let (positions, time) = if is_published { SECOND_OPINION } else { SECOND_OPINION_ON_ALIASES };
        if first.states > positions
            || (is_published && first.verdict() == Ok(false))
            || matches!(effort, Effort::Verdict)
        {
            return Ok(None);
        }
        let time = if first.verdict() == Ok(false) { SECOND_OPINION_ON_A_NO } else { time };
        let Ok((second, found)) =
            limits::within(time, || self.examine_generally(first.question.clone(), effort))
        else {
            return Ok(None);
        };
        Ok(match second.evidence {
            Evidence::Unknown(_) | Evidence::Relation { unchecked: Some(_), .. } => None,
            _ if second.verdict() == first.verdict() => Some((second, found)),
            // An attack has been replayed on the concrete semantics, which outweighs a search that found none.
            Evidence::Attack(_) => Some((second, found)),
            _ => Some((
                Checked {
                    evidence: Evidence::Unknown(contradiction()),
                    distinction: None,
                    condition: None,
                    ..second
                },
                None,
            )),
        })
    }

    /// `found` with its relation, which the search for protocols does not leave behind.
    pub(super) fn with_relation(&self, found: &Found) -> Outcome<Found> {
        if !found.warrants.is_empty() {
            return Ok(found.clone());
        }
        match self.examine_generally(found.question.clone(), Effort::Verdict)? {
            (_, Some(found)) => Ok(found),
            (Checked { evidence: Evidence::Unknown(unknown), .. }, _) => {
                Err(Fault::new(format!("no relation was built: {unknown}"))
                    .help("that takes far longer than the search did; the yes stands without it"))
            }
            _ => Err(contradiction().into()),
        }
    }

    pub(super) fn chart(&self, file: Option<Spanned<String>>, from: &Source) -> Outcome {
        let missing = || Fault::new("there is no attack to draw").help("a :check that says no finds one");
        let (question, distinction) = self.distinction.as_ref().ok_or_else(missing)?;
        let (kernel, triple) = self.pose(question)?;
        let sequence =
            Sequence::of(&kernel.calculus, &triple, distinction).map_err(|unknown| match unknown {
                Unknown::Disagreement(_) => {
                    Fault::new("the last attack no longer fits its agents").help("run the :check again")
                }
                other => other.into(),
            })?;
        let Some(file) = file else { return Ok(Reply::Chart(sequence, None)) };
        let path = locate(&file.value, from);
        if is_foreign(&path, export::is_our_picture) {
            return Err(Fault::at(
                &file.span,
                format!("{} exists, and is no picture of psi-repl's", path.display()),
            )
            .help("choose another name"));
        }
        let written = exporting::write(
            &file,
            from,
            &export::chart(&sequence, [&question.left, &question.right], self.settings.style()),
        )?;
        Ok(Reply::Chart(sequence, Some(written)))
    }

    pub(super) fn knowledge(&self, agent: Option<Agent>) -> Outcome {
        let store = self
            .explorer
            .as_ref()
            .filter(|_| agent.is_none())
            .map_or(Constraint::True, |explorer| explorer.store());
        let (calculus, agent) = self.given_or_current(agent)?;
        let frame = calculus.frame(&agent)?;
        let solution = self.solver.solve(&store)?.unwrap_or_default().spelt(&store, self.instance());
        let values: Substitution = solution
            .substitution
            .iter()
            .filter(|(name, _)| frame.mentions(*name))
            .map(|(name, value)| (name, value.clone()))
            .collect();
        let mut frame = Entailment { frame, condition: crate::calculus::Condition::True }
            .with_fresh_binders()
            .frame
            .substitute(&values);
        let taken = self.instance().signature.with_symbols(frame.names());
        let spelling = Substitution::spelling(frame.bound.clone(), |name| taken.contains(&name));
        (frame.bound, frame.assertion) = (
            frame.bound.iter().map(|name| spelling.rename(*name)).collect(),
            frame.assertion.substitute(&spelling),
        );
        Ok(Reply::Knowledge(self.solver.deducible(&frame)?, values))
    }
}

fn contradiction() -> Unknown {
    Unknown::disagreement("the search for protocols and the general checker give different answers")
}
