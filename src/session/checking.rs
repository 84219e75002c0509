//! `:check` and `:expect`.

use super::error::Outcome;
use super::relations::{Found, Witness};
use super::reply::{Checked, Evidence, Marked};
use super::{Reply, Session, story};
use crate::bisim::{self, Checker, Classes, Decision, Kernel, Triple, Verdict};
use crate::calculus::Constraint;
use crate::space::Budget;
use crate::syntax::{Question, SetQuestion};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// For finding out whether a no rests only on a substitution.
const GROUND_TIME: Duration = Duration::from_secs(1);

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
        let mut remarks = Vec::new();
        if !self.environment.is_unit() {
            let assumed = Constraint::assuming(&self.environment);
            remarks.push(format!(
                "The assertion environment plays no part here. To assume it, add: under {assumed}"
            ));
        }
        if question.under != Constraint::True
            && let Ok((kernel, triple)) = self.pose(question)
            && kernel.solver.satisfiable(&triple.constraint) == Ok(false)
        {
            let ground = if kernel.relation.is_ground() {
                " in which the free names stay distinct, as they must here"
            } else {
                ""
            };
            remarks.push(format!(
                "The constraint has no solution{ground}, so any two agents are related under it."
            ));
        }
        remarks
    }

    pub(super) fn check(&mut self, question: Question, expected: Option<bool>) -> Outcome {
        let notes = self.remarks(&question);
        let evidence = Evidence::Unknown(crate::limits::Unknown::Interrupted);
        let mut checked = Checked { question, expected, evidence, condition: None, states: 0, notes };
        match self.equivalent_automata(&checked.question) {
            Some(classes) => {
                checked.states = classes.state_count();
                self.report_yes(&mut checked, None, Witness::Classes(Arc::new(classes)));
            }
            None => self.search(&mut checked)?,
        }
        Ok(Reply::Checked(Box::new(checked)))
    }

    fn equivalent_automata(&self, Question { left, relation, right, .. }: &Question) -> Option<Classes> {
        let plain = self.solver.names_are_plain_channels();
        plain.then(|| {
            bisim::equivalent_automata(&self.definitions, *relation, &[left, right], self.settings.states)
        })?
    }

    fn search(&mut self, checked: &mut Checked) -> Outcome<()> {
        let (kernel, triple) = self.pose(&checked.question)?;
        let mut checker = self.checker(&kernel);
        let decision;
        (decision, checked.states) = bisim::decide(&mut checker, &triple, &self.definitions);
        let unconstrained =
            kernel.relation.triple(&Constraint::True, triple.left.clone(), triple.right.clone());
        match decision {
            Decision::Unknown(unknown) => checked.evidence = Evidence::Unknown(unknown),
            Decision::Classes(classes) => {
                self.report_yes(checked, Some(&kernel), Witness::Classes(classes.into()))
            }
            Decision::Strategy(finding) => {
                let checker = Arc::new(Mutex::new(checker));
                self.report_yes(checked, Some(&kernel), Witness::Strategy(checker.clone(), finding, triple));
                if checked.condition.is_some() && checked.question.under != Constraint::True {
                    checked.condition =
                        checker.lock().ok().and_then(|mut checker| checker.weakest(&unconstrained));
                }
            }
            Decision::Attack(attack) => {
                self.found = None;
                checked.evidence = Evidence::Attack(story::tell(&attack, &triple, &kernel));
                // Between distinct names alone there is only one solution, and that is lost.
                let is_only_case = kernel.relation.is_ground() && kernel.calculus.instance.is_plain();
                checked.condition =
                    if is_only_case { Some(Constraint::False) } else { checker.weakest(&unconstrained) };
                if !attack.start.substitution.is_identity() && checked.question.under == Constraint::True {
                    checked.notes.extend(self.ground_remark(&mut checker, triple));
                }
            }
        }
        Ok(())
    }

    /// Has the kernel check the relation. A yes that it refuses, or cannot follow, is no yes.
    fn report_yes(&mut self, checked: &mut Checked, kernel: Option<&Kernel>, witness: Witness) {
        let found = Found {
            program: kernel.map(|kernel| kernel.calculus.program.clone()),
            question: checked.question.clone(),
            witness,
        };
        checked.evidence = found.evidence();
        if matches!(checked.evidence, Evidence::Relation { .. }) {
            (checked.condition, self.found) = (Some(Constraint::True), Some(found));
        }
    }

    /// For an attack that starts by substituting: whether that is all that the no rests on.
    fn ground_remark(&self, checker: &mut Checker, triple: Triple) -> Option<String> {
        let ground = checker.kernel().relation.grounded();
        let triple = ground.triple(&triple.constraint, triple.left, triple.right);
        let Verdict::Related(finding) = checker.try_for(GROUND_TIME, usize::MAX, &triple) else {
            return None;
        };
        crate::limits::within(GROUND_TIME, || checker.confirm(&finding, &triple)).ok()?;
        let instance = self.instance_with_constants().filter(|_| self.instance().is_plain());
        let other = instance
            .map(|known| format!(", and so does :instance {}", known.instance.name))
            .unwrap_or_default();
        Some(format!(
            "This rests only on substituting for free names. With {ground} they stay distinct, which gives yes{other}."
        ))
    }

    pub(super) fn check_set(&self, question: SetQuestion, expected: Option<bool>) -> Outcome {
        let written: Vec<_> =
            question.triples.iter().flat_map(|triple| [triple.left.clone(), triple.right.clone()]).collect();
        let (calculus, agents) = self.link_all(&written)?;
        let linked = |(triple, pair): (&Triple, &[crate::calculus::Agent])| Triple {
            constraint: triple.constraint.clone(),
            left: pair[0].clone(),
            right: pair[1].clone(),
        };
        let triples: Vec<Triple> = question.triples.iter().zip(agents.chunks(2)).map(linked).collect();
        let solver = self
            .solver
            .admitting(&Constraint::And(triples.iter().map(|triple| triple.constraint.clone()).collect()));
        let kernel = Kernel::new(calculus, &solver, question.relation, &agents.iter().collect::<Vec<_>>())?;
        let flaw = bisim::mark(&kernel, &triples)
            .map(|flaw| flaw.map(|flaw| story::explain_flaw(&kernel, &triples[flaw.pair], flaw)));
        Ok(Reply::Marked(Box::new(Marked { question, expected, flaw })))
    }
}
