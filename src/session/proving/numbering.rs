//! The numbers by which `:match` names the steps of an answer.

use crate::bisim::{Goal, Kernel, Move, Proof, Side};
use crate::calculus::{Agent, Assertion, Constraint, Name, Nominal};
use crate::limits::Decided;
use crate::semantics::{Detail, Origin, Transition};
use crate::session::error::{Fault, Outcome};
use crate::sorting::SortOn;

/// An agent's transitions in the order of their numbers, each with whether it may have a solution.
pub(super) fn numbered(
    kernel: &Kernel,
    agents: &[&Agent],
    constraint: &Constraint,
) -> Decided<Vec<(Transition, bool)>> {
    let names = constraint.names();
    let taken = |name: Name| {
        names.contains(&name)
            || agents.iter().any(|agent| agent.mentions(name))
            || kernel.calculus.instance.signature.reserves(name.text())
    };
    let mut found = Vec::new();
    for transition in kernel.calculus.transitions(&Assertion::unit(), agents[0], Detail::All)? {
        let transition = transition.spelt(taken);
        let premise = Constraint::all([
            constraint.clone(),
            transition.constraint(),
            kernel.calculus.side_conditions(agents, &transition)?,
        ]);
        let satisfiable = kernel.solver.satisfiable(&premise);
        let prospect =
            kernel.calculus.prospect(&kernel.solver, agents, &transition.action, &premise, &satisfiable)?;
        found.push((prospect, (transition, satisfiable != Ok(false))));
    }
    found.sort_on(|(prospect, _)| *prospect);
    Ok(found.into_iter().map(|(_, choice)| choice).collect())
}

/// Walks the defender of a goal along an answer. `pick` chooses each step among the numbered transitions.
pub(super) fn follow(
    proof: &Proof,
    goal: &Goal,
    defender: Side,
    length: usize,
    mut pick: impl FnMut(usize, &[(Transition, bool)]) -> Outcome<usize>,
) -> Outcome<Vec<(usize, Transition)>> {
    let mut steps = Vec::new();
    let mut choices = numbered(
        proof.kernel(),
        &[goal.triple.agent(defender), goal.triple.agent(defender.other())],
        &goal.triple.constraint,
    )?;
    for position in 0..length {
        let index = pick(position, &choices)?;
        steps.push((index + 1, choices[index].0.clone()));
        if position + 1 < length {
            choices = numbered(proof.kernel(), &[&choices[index].0.target.tidy()], &Constraint::True)?;
        }
    }
    Ok(steps)
}

/// The transitions at `origins` of the agent on the side of `defender`, with their numbers.
pub(super) fn steps_at(
    proof: &Proof,
    goal: &Goal,
    defender: Side,
    origins: &[Origin],
) -> Outcome<Vec<(usize, Transition)>> {
    follow(proof, goal, defender, origins.len(), |position, choices| {
        let found = choices.iter().position(|(choice, _)| choice.origin == origins[position]);
        found.ok_or_else(|| Fault::new("the agent has no such transition"))
    })
}

/// The command that takes `step`.
pub(super) fn command_for(proof: &Proof, goal: usize, index: usize, step: &Move) -> Outcome<String> {
    let goal = &proof.goals()[goal];
    let label = &goal.obligations[index].label;
    Ok(match step {
        Move::Split(cases) => format!(
            ":split {label} {}",
            cases.iter().map(Constraint::to_string).collect::<Vec<_>>().join("; ")
        ),
        Move::Answer(origins) if origins.is_empty() => format!(":match {label} stay"),
        Move::Answer(origins) => {
            let steps = steps_at(proof, goal, label.side.other(), origins)?;
            steps.iter().fold(format!(":match {label}"), |text, (number, _)| {
                format!("{text} {}{number}", label.side.other().letter())
            })
        }
    })
}
