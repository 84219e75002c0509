//! Listing the paths by which a defender may answer a demand.

use super::kernel::{Answer, Step};
use super::{Claim, Demand, Kernel, Refusal, Subscript};
use crate::calculus::{Action, Agent, Assertion, Constraint, Substitution};
use crate::limits::Decided;
use crate::space::{Path, Walk};
use std::cell::RefCell;
use std::ops::ControlFlow;

/// `symbolic`, `allowed` and `offer` are as for a `Walk`.
pub(super) fn walk_answers(
    kernel: &Kernel,
    demand: &Demand,
    defender: &Agent,
    symbolic: bool,
    allowed: &mut dyn FnMut(&Path, &Constraint) -> Decided<bool>,
    offer: &mut dyn FnMut(&Path) -> Decided<ControlFlow<()>>,
) -> Decided<()> {
    let (weak, moves, is_silent) =
        (kernel.relation.is_weak(), matches!(demand.claim, Claim::Moves(_)), *demand.action() == Action::Tau);
    let staying = Path { steps: Vec::new(), constraint: Constraint::True, target: defender.clone() };
    // In a strong relation, a frame is answered by the defender as it stands.
    if !moves && !weak {
        return offer(&staying).map(drop);
    }
    let (names, environment) = (demand.new_names(), Assertion::unit());
    let walk = |weak: bool, wanted| Walk {
        calculus: &kernel.calculus,
        environment: &environment,
        weak,
        wanted: Some(wanted),
        symbolic,
    };
    let (action, silence) = ((demand.action(), &names[..]), (&Action::Tau, &[][..]));
    let (before, after) = match kernel.relation.subscript {
        Some(Subscript::Branching) if moves && is_silent && offer(&staying)?.is_break() => return Ok(()),
        Some(Subscript::Branching) if moves => (walk(true, silence), walk(false, action)),
        Some(Subscript::Congruence) if moves && is_silent && demand.first => {
            (walk(false, silence), walk(true, silence))
        }
        _ => return walk(weak, action).run(defender, allowed, offer),
    };
    let allowed = RefCell::new(allowed);
    before.run(defender, &mut |path, newest| allowed.borrow_mut()(path, newest), &mut |start| {
        let joined = |rest: &Path| Path {
            steps: [&start.steps[..], &rest.steps].concat(),
            constraint: start.constraint.and(&rest.constraint),
            target: rest.target.clone(),
        };
        let mut flow = ControlFlow::Continue(());
        after.run(
            &start.target,
            &mut |rest, newest| allowed.borrow_mut()(&joined(rest), newest),
            &mut |rest| {
                flow = offer(&joined(rest))?;
                Ok(flow)
            },
        )?;
        Ok(flow)
    })
}

/// Visits the answers that may be possible under `premise`, each as the kernel sees it.
pub(super) fn each_answer(
    kernel: &Kernel,
    demand: &Demand,
    agent: &Agent,
    premise: &Constraint,
    visit: &mut dyn FnMut(Answer) -> Decided<ControlFlow<()>>,
) -> Decided<()> {
    let defender = kernel.defender(agent)?;
    let mut possible = |path: &Path, _: &Constraint| {
        Ok(kernel.solver.satisfiable(&premise.and(&path.constraint)) != Ok(false))
    };
    walk_answers(kernel, demand, agent, true, &mut possible, &mut |path| {
        let steps: Vec<Step> = path.origins().into_iter().map(|origin| Step { origin, then: None }).collect();
        visit(kernel.answer(&defender, demand, &steps, &Substitution::default()).map_err(Refusal::unknown)?)
    })
}
