//! `:check` and `:expect`.

use super::error::Outcome;
use super::relations::Found;
use super::reply::{Checked, Evidence, Marked};
use super::{Reply, Session, story};
use crate::bisim::kernel::{Role, check_definedness};
use crate::bisim::{
    self, Checker, Classes, Inquiry, Kernel, Relation, Ruling, Tally, Triple, Verdict, Warrant,
};
use crate::calculus::{Agent, Constraint, Program};
use crate::limits::{Decided, Unknown};
use crate::semantics::Laws;
use crate::space::Budget;
use crate::syntax::{Question, SetQuestion};
use std::sync::Arc;
use std::time::Duration;

/// What to find out about a no, besides the evidence that it rests on.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    Verdict,
    /// A formula.
    Reason,
    /// When the relation would hold.
    Condition,
    All,
}

impl Effort {
    pub fn wants_formula(self) -> bool {
        matches!(self, Self::Reason | Self::All)
    }
}

impl Checked {
    /// Has the kernel check the `warrants` for the relation `shown`. A yes that it refuses, or cannot follow, is no yes.
    fn holds(&mut self, kernel: Option<&Kernel>, shown: Relation, warrants: Vec<Warrant>) -> Option<Found> {
        let program = kernel.map(|kernel| kernel.calculus.program.clone());
        let found = Found { program, question: self.question.clone(), warrants };
        self.evidence = found.evidence();
        let found = matches!(self.evidence, Evidence::Relation { .. }).then_some(found)?;
        let through = Some(shown).filter(|shown| shown.subscript != self.question.relation.subscript);
        let is_weakest =
            self.question.relation.subscript.is_none() || self.question.under == Constraint::True;
        (self.condition, self.through) = (is_weakest.then_some(Constraint::True), through);
        Some(found)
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
        let mut remarks = Vec::new();
        if !self.environment.is_unit() {
            let assumed = Constraint::assuming(&self.environment);
            remarks.push(format!(
                "The assertion environment plays no part here. To assume it, add: under {assumed}"
            ));
        }
        if self.instance().fixed_aliases()
            && let Ok((calculus, agents)) = self.link([question.left.clone(), question.right.clone()])
            && agents.iter().all(|agent| Program::default().twice_assigned(agent).is_none())
        {
            // Within one statement, the parser has said it.
            remarks.extend(
                agents
                    .iter()
                    .find_map(|agent| calculus.program.twice_assigned(agent))
                    .map(|alias| format!("The alias {}.", crate::syntax::assigned_twice(alias))),
            );
        }
        if question.under != Constraint::True
            && let Ok((kernel, triple)) = self.pose(question)
            && let Ok(aliases) = kernel.calculus.alias_constraint(&[&triple.left, &triple.right], &[])
            && kernel.solver.satisfiable(&triple.constraint.and(&aliases)) == Ok(false)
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
        // A test that passes shows no evidence.
        let (checked, found) =
            self.examine(question, if expected == Some(false) { Effort::Condition } else { Effort::All })?;
        if checked.verdict().is_ok() {
            self.found = found;
        }
        self.witnessed.take_if(|_| matches!(checked.evidence, Evidence::Messages(_)));
        self.distinction =
            checked.distinction.clone().and_then(Result::ok).map(|found| (checked.question.clone(), found));
        Ok(Reply::Checked(Box::new(Checked { expected, ..checked })))
    }

    /// With the relation, for a yes.
    pub(super) fn examine(&self, question: Question, effort: Effort) -> Outcome<(Checked, Option<Found>)> {
        if question.under != Constraint::True {
            let (calculus, [left, right]) = self.link([question.left.clone(), question.right.clone()])?;
            let claim = question.relation.triple(&question.under, left, right);
            if let Err(unknown) = check_definedness(&calculus, &claim, &question.under, Role::Assumed) {
                return Ok((
                    Checked { evidence: Evidence::Unknown(unknown), ..self.unchecked(question) },
                    None,
                ));
            }
        }
        match self.examine_protocol(&question, effort)? {
            Some(examined) => Ok(examined),
            None => {
                let examined = self.examine_generally(question, effort)?;
                let is_open = matches!(examined.0.evidence, Evidence::Unknown(Unknown::Limit(_)));
                Ok(is_open
                    .then(|| self.refute_expanded(&examined.0.question, effort))
                    .flatten()
                    .map_or(examined, |checked| (checked, None)))
            }
        }
    }

    /// No attack can be replayed where silent steps lead to ever more agents. Expansion often does away with those steps.
    fn refute_expanded(&self, question: &Question, effort: Effort) -> Option<Checked> {
        let (kernel, Triple { left, right, .. }) =
            self.pose(question).ok().filter(|(kernel, _)| kernel.laws() == Ok(Laws::Expansion))?;
        let simple = |agent: &Agent, laws: Laws| kernel.calculus.simplified(agent, laws).ok();
        let expanded = [simple(&left, Laws::Expansion)?, simple(&right, Laws::Expansion)?];
        let is_faster = |own: &Agent, expanded: &Agent| {
            simple(own, Laws::Strong).is_some_and(|own| own.shape() != expanded.shape())
        };
        let is_worth_it = question.under == Constraint::True
            && (is_faster(&left, &expanded[0]) || is_faster(&right, &expanded[1]));
        let [left, right] = is_worth_it.then_some(expanded)?.map(|agent| agent.readable());
        let note = format!(
            "The attack is on {left} and {right}, which are these agents without some silent steps that no observer can notice."
        );
        let (mut checked, _) =
            self.examine_generally(Question { left, right, ..question.clone() }, effort).ok()?;
        checked.notes.insert(0, note);
        (checked.verdict() == Ok(false)).then(|| Checked {
            question: question.clone(),
            distinction: None,
            ..checked
        })
    }

    /// With no evidence yet.
    pub(super) fn unchecked(&self, question: Question) -> Checked {
        let (notes, evidence) = (self.remarks(&question), Evidence::Unknown(Unknown::Interrupted));
        Checked {
            question,
            expected: None,
            evidence,
            through: None,
            distinction: None,
            condition: None,
            states: 0,
            notes,
        }
    }

    /// By the checkers that serve every instance.
    pub(super) fn examine_generally(
        &self,
        question: Question,
        effort: Effort,
    ) -> Outcome<(Checked, Option<Found>)> {
        let (asked, mut checked) = (question.relation, self.unchecked(question));
        if let Some(classes) = self.equivalent_automata(&checked.question) {
            checked.states = classes.state_count();
            let shown = if asked.subscript.is_some() {
                classes.relation(asked.nearest_bisimilarity())
            } else {
                asked
            };
            let found = checked.holds(None, shown, vec![Warrant::Classes(Arc::new(classes))]);
            return Ok((checked, found));
        }
        let (kernel, triple) = self.pose(&checked.question)?;
        let tally = Tally::new(self.budget());
        let inquiry = Inquiry {
            kernel: &kernel,
            triple: &triple,
            definitions: &self.definitions,
            budget: &tally.limit,
            tally: &tally,
        };
        let found = if asked.subscript.is_some() {
            self.rule(inquiry, &mut checked, effort)
        } else {
            self.search(inquiry, &mut checked, effort)
        };
        let found = found.unwrap_or_else(|unknown| {
            checked.evidence = Evidence::Unknown(unknown);
            None
        });
        Ok((Checked { states: tally.states.get(), ..checked }, found))
    }

    fn equivalent_automata(&self, Question { left, relation, right, .. }: &Question) -> Option<Classes> {
        let plain = self.solver.names_are_plain_channels();
        plain.then(|| {
            bisim::equivalent_automata(&self.definitions, *relation, &[left, right], self.settings.states)
        })?
    }

    /// For a relation with a subscript.
    fn rule(&self, inquiry: Inquiry, checked: &mut Checked, effort: Effort) -> Decided<Option<Found>> {
        let Inquiry { kernel, triple, .. } = inquiry;
        match inquiry.rule(self.settings.time)? {
            Ruling::Holds(shown, warrants) => return Ok(checked.holds(Some(kernel), shown, warrants)),
            Ruling::Formula(distinction) => {
                (checked.evidence, checked.distinction) = (Evidence::Formula, Some(Ok(distinction)))
            }
            Ruling::Attack { on, attack, mirrored } => {
                let kernel = &Kernel { relation: on, ..kernel.clone() };
                let story =
                    story::tell(&attack, &if mirrored { triple.mirrored() } else { triple.clone() }, kernel);
                checked.evidence = Evidence::Attack(if mirrored { story.mirrored() } else { story });
                checked.through =
                    (on.is_bisimilarity() && on.subscript != inquiry.kernel.relation.subscript).then_some(on);
                let has_formula = on.has_logic() && effort.wants_formula();
                let kernel = if on.is_simulation() { inquiry.kernel } else { kernel };
                checked.distinction =
                    has_formula.then(|| Inquiry { kernel, ..inquiry }.distinguish(&attack, mirrored));
            }
        }
        Ok(None)
    }

    fn search(&self, inquiry: Inquiry, checked: &mut Checked, effort: Effort) -> Decided<Option<Found>> {
        let Inquiry { kernel, triple, .. } = inquiry;
        let unconstrained =
            kernel.relation.triple(&Constraint::True, triple.left.clone(), triple.right.clone());
        let (attack, mut checker) = match inquiry.decide_with(self.checker(kernel))? {
            Ok(warrant) => {
                let found = checked.holds(Some(kernel), kernel.relation, vec![warrant.clone()]);
                checked.condition.take_if(|_| {
                    matches!(warrant, Warrant::Certified(_)) && checked.question.under != Constraint::True
                });
                if let (Some(_), Warrant::Strategy(checker, ..), false) =
                    (&found, &warrant, checked.question.under == Constraint::True)
                {
                    checked.condition = checker
                        .lock()
                        .ok()
                        .and_then(|mut checker| checker.weakest(&unconstrained, inquiry.extra_time()));
                }
                return Ok(found);
            }
            Err(lost) => lost,
        };
        checked.evidence = Evidence::Attack(story::tell(&attack, triple, kernel));
        checked.distinction = effort.wants_formula().then(|| inquiry.distinguish(&attack, false));
        if matches!(effort, Effort::Condition | Effort::All) {
            // Between distinct names alone there is only one solution, and that is lost.
            let is_only_case = kernel.relation.is_ground() && kernel.calculus.instance.is_plain();
            checked.condition = if is_only_case {
                Some(Constraint::False)
            } else {
                checker.weakest(&unconstrained, inquiry.extra_time())
            };
            if !attack.start.substitution.is_identity() && checked.question.under == Constraint::True {
                checked.notes.extend(self.ground_remark(&mut checker, triple.clone(), inquiry.extra_time()));
            }
        }
        Ok(None)
    }

    /// For an attack that starts by substituting: whether that is all that the no rests on.
    fn ground_remark(&self, checker: &mut Checker, triple: Triple, time: Duration) -> Option<String> {
        let ground = checker.kernel().relation.grounded();
        let triple = ground.triple(&triple.constraint, triple.left, triple.right);
        let Verdict::Related(finding) = checker.try_for(time, usize::MAX, &triple) else {
            return None;
        };
        crate::limits::within(time, || checker.confirm(&finding, &triple)).ok()?;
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
        let linked = |(triple, pair): (&Triple, &[Agent])| Triple {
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
