//! Putting the kernel's refusals into words that teach.

use super::error::Fault;
use super::story::describe;
use crate::bisim::{Clause, Goal, Kernel, Refusal};
use crate::calculus::{Constraint, Print, Substitute};
use crate::instance::Asserter;

/// In a few words, with no obligation to refer to.
pub(super) fn reason(refusal: &Refusal) -> String {
    match refusal {
        Refusal::Unknown(unknown) => unknown.to_string(),
        Refusal::Malformed(problem) => problem.clone(),
        Refusal::WrongAction { .. } => "an answer is a different action".into(),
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
        Refusal::Frames { .. } => Fault::new(format!(
            "clause 1 fails, as the frames are not statically equivalent: {}",
            reason(refusal)
        )),
        _ => Fault::new(format!("the proof cannot start: {}", reason(refusal))),
    }
}

/// `command` is the `:match` or `:split` that was refused.
pub(super) fn of_step(kernel: &Kernel, goal: &Goal, index: usize, command: &str, refusal: &Refusal) -> Fault {
    let obligation = &goal.obligations[index];
    let (label, side) = (&obligation.label, obligation.label.side.word());
    let answer = match command.splitn(3, ' ').nth(2) {
        Some("stay") | None => "staying put",
        Some(steps) => steps,
    };
    let others = format!(":answers {label} lists what can answer");
    let (clause, assumed, needed, witness) = match refusal {
        Refusal::Fails { clause, assumed, needed, witness } => (clause, &**assumed, &**needed, witness),
        Refusal::Frames { .. } => {
            return Fault::new(format!("{answer} cannot answer {label}: clause 1 fails for the derivatives, whose frames are not statically equivalent")).help(reason(refusal));
        }
        Refusal::WrongAction { found } => {
            let found: Vec<String> = found.iter().map(|action| action.readable().to_string()).collect();
            let found = if found.is_empty() { "no action at all".into() } else { found.join(" then ") };
            let wanted = obligation.challenge.action();
            return Fault::new(format!("{answer} cannot answer {label}: clause 3(c) asks for the same action, but {label} is {wanted} and {answer} is {found}")).help(others);
        }
        Refusal::Unknown(unknown) => {
            return Fault::new(format!("the step is not accepted, since it rests on an unknown: {unknown}"));
        }
        Refusal::Malformed(problem) => return Fault::new(problem),
    };
    let solver = &kernel.solver;
    let example = describe(witness, needed);
    let missing = solver.simplify_given(assumed, needed);
    let known = solver.minimise(assumed);
    let fault = match (clause, &missing) {
        (Clause::CasesCover, _) => {
            let rest = solver.simplify_given(assumed, &needed.clone().negated());
            let fault = Fault::new(format!("the cases do not cover {label}: clause 3 asks that {known} implies one of them"));
            let fault = fault.help(format!("{example}, the {side} agent can move and no case applies"));
            return if solver.instance.changes_constraint(needed, Asserter::Anyone).is_none() { fault.help(format!("what is left: {rest}")) } else { fault };
        }
        (Clause::SameObjects, _) => Fault::new(format!("{answer} cannot answer {label}: clause 3(c) asks that they send the same, {needed}, and only {known} is known"))
            .help(format!("{example}, they send different terms")),
        (_, Constraint::False) => Fault::new(format!("{answer} can never answer {label}: clause 3(b) needs {}, which contradicts {known}", solver.simplify(needed)))
            .help(format!("{example}, the {side} agent can move and {answer} cannot")),
        _ => Fault::new(format!("{answer} cannot answer {label} in every case: clause 3(b) needs {missing}, and only {known} is known"))
            .help(format!("{example}, the {side} agent can move and {answer} cannot")),
    };
    match missing != Constraint::False
        && solver.instance.changes_constraint(&missing, Asserter::Anyone).is_none()
    {
        true => fault.help(format!(
            "try a case analysis:  :split {label} {missing}; {}",
            solver.simplify(&missing.clone().negated())
        )),
        false => fault.help(others),
    }
}
