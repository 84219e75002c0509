//! Putting the kernel's refusals into words that teach. The reason comes first, and the paper's clause last.

use super::error::Fault;
use super::story::{describe, spoken};
use crate::bisim::{Clause, Goal, Kernel, Refusal, Thrust};
use crate::calculus::{Action, Constraint, Nominal, Print, Substitute};
use crate::instance::Asserter;
use crate::space::Caption;

/// In a few words, with no obligation to refer to.
pub(super) fn reason(refusal: &Refusal) -> String {
    match refusal {
        Refusal::Unknown(unknown) => unknown.to_string(),
        Refusal::Malformed(problem) => problem.clone(),
        Refusal::WrongAction => "an answer is a different action".into(),
        Refusal::Fails { assumed, needed, .. } => format!("{assumed} does not imply {needed}"),
        Refusal::Frames { side, probe, witness } => {
            let condition = probe.condition.substitute(&witness.substitution);
            let mut world = (**witness).clone();
            probe
                .variables
                .iter()
                .for_each(|variable| world.substitution.insert(*variable, (*variable).into()));
            let under = if world == Default::default() {
                String::new()
            } else {
                format!(" with {}", world.printed(Default::default()))
            };
            format!(
                "the {} frame entails {condition}{under}, and the {} one does not",
                side.word(),
                side.other().word()
            )
        }
    }
}

pub(super) fn at_start(refusal: &Refusal) -> Fault {
    match refusal {
        Refusal::Frames { .. } => {
            Fault::new(format!("{}, so they are not statically equivalent (clause 1)", reason(refusal)))
        }
        _ => Fault::new(format!("the proof cannot start: {}", reason(refusal))),
    }
}

/// A `:match` or `:split` that was refused.
pub(super) struct Refused<'a> {
    pub kernel: &'a Kernel,
    pub goal: &'a Goal,
    pub index: usize,
    pub command: &'a str,
    /// The steps of the answer.
    pub steps: &'a [Caption],
}

impl Refused<'_> {
    pub fn explain(&self, refusal: &Refusal) -> Fault {
        let obligation = &self.goal.obligations[self.index];
        let (label, side) = (&obligation.label, obligation.label.side.word());
        let answer = match self.command.splitn(3, ' ').nth(2) {
            Some("stay") | None => "staying put",
            Some(steps) => steps,
        };
        let others = format!(":answers {label} lists what can answer");
        let (thrust, channel) = spoken(self.kernel, &obligation.demand);
        let wanted = if let Thrust::Act(action) = thrust { action } else { Action::Tau };
        let found: Vec<String> = self.steps.iter().map(|step| step.action.readable().to_string()).collect();
        let found = if found.is_empty() { "no action at all".into() } else { found.join(" then ") };
        let different = |clause: &str| {
            Fault::new(format!(
                "{answer} cannot answer {label}, since {label} is {wanted} and {answer} is {found} (clause {clause} asks for the same action)"
            ))
        };
        let (clause, assumed, needed, witness) = match refusal {
            Refusal::Fails { clause, assumed, needed, witness } => {
                (clause, assumed.substitute(&channel), needed.substitute(&channel), witness)
            }
            Refusal::Frames { .. } => {
                return Fault::new(format!(
                    "{answer} cannot answer {label}, since afterwards {} (clause 1 asks for static equivalence)",
                    reason(refusal)
                ));
            }
            Refusal::WrongAction => return different("3(c)").help(others),
            Refusal::Unknown(unknown) => {
                return Fault::new(format!(
                    "the step is not accepted, since it rests on an unknown: {unknown}"
                ));
            }
            Refusal::Malformed(problem) => return Fault::new(problem),
        };
        let solver = &self.kernel.solver;
        let mut witness = (**witness).clone();
        channel.iter().for_each(|(subject, _)| witness.substitution.insert(subject, subject.into()));
        let example = describe(&witness, &needed);
        let missing = solver.simplify_given(&assumed, &needed);
        let known = match solver.minimise(&assumed).without_pins() {
            Constraint::True => "nothing says so".into(),
            known => format!("only {known} is known"),
        };
        let is_settled = |constraint: &Constraint| {
            solver.instance.changes_constraint(constraint, Asserter::Anyone).is_none()
        };
        let elsewhere = self
            .steps
            .iter()
            .filter_map(|step| step.action.subject())
            .any(|subject| Some(subject) != wanted.subject());
        let fault = match (clause, &missing) {
            (Clause::CasesCover, _) => {
                let fault = Fault::new(format!("the cases do not cover {label}: its move is also possible in none of them (clause 3)"))
                    .help(format!("{example}, the {side} agent can move and no case applies"));
                let rest = || format!("what is left: {}", solver.simplify_given(&assumed, &needed.clone().negated()));
                return if is_settled(&needed) { fault.help(rest()) } else { fault };
            }
            (Clause::SameObjects, _) => {
                Fault::new(format!("{answer} cannot answer {label}, since they must send the same, {needed}, and {known} (clause 3(c))"))
                    .help(format!("{example}, they send different terms"))
            }
            (_, Constraint::False) if elsewhere => return different("3(b)").help(others),
            (_, Constraint::False) => {
                let needs = solver.simplify(&needed);
                Fault::new(format!("{answer} can never answer {label}, since it needs {needs}, which is never so when {label} is possible (clause 3(b))"))
            }
            _ => Fault::new(format!("{answer} cannot answer {label} in every case, since it needs {missing}, and {known} (clause 3(b))"))
                .help(format!("{example}, the {side} agent can move and {answer} cannot")),
        };
        let is_too_late =
            self.kernel.relation.is_late() && missing.any_name(|name| wanted.bound_names().contains(&name));
        match missing != Constraint::False && !elsewhere && is_settled(&missing) && !is_too_late {
            true => fault.help(format!(
                "try a case analysis:  :split {label} {missing}; {}",
                solver.simplify(&missing.clone().negated())
            )),
            false => fault.help(others),
        }
    }
}
