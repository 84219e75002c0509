//! Satisfaction straight from the concrete semantics, for the formulas that tell agents apart.

use super::{Actions, Formula, Modality, Quantifier, Stride};
use crate::calculus::{Action, Agent, Assertion, Form, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, concrete};
use std::sync::Arc;

/// For a formula with no fixed point and no wildcard, whose opened names occur nowhere else.
pub fn satisfies(calculus: &Calculus, agent: &Agent, formula: &Formula) -> Decided<bool> {
    under(calculus, agent, formula, &Substitution::default())
}

/// Whether some of `agents` gives `formula` the value `wanted`. A run of diamonds takes them along as one set,
/// since many ways lead to the same agent.
fn some_has(
    calculus: &Calculus,
    agents: &[Agent],
    formula: &Formula,
    wanted: bool,
    sigma: &Substitution,
) -> Decided<bool> {
    match formula {
        Formula::Modal(Modality { quantifier, weak, actions }, body)
            if !actions.except && (*quantifier == Quantifier::Some) == wanted =>
        {
            limits::any(&actions.listed, |action| {
                let targets = concrete::after_any(
                    calculus,
                    &Assertion::unit(),
                    agents,
                    &calculus.substitute(action, sigma)?,
                    *weak,
                )?;
                some_has(calculus, &targets, body, wanted, sigma)
            })
        }
        _ => limits::any(agents, |agent| Ok(under(calculus, agent, formula, sigma)? == wanted)),
    }
}

fn under(calculus: &Calculus, agent: &Agent, formula: &Formula, sigma: &Substitution) -> Decided<bool> {
    limits::checkpoint()?;
    let unit = &Assertion::unit();
    match formula {
        Formula::Truth(value) => Ok(*value),
        Formula::Not(body) => Ok(!under(calculus, agent, body, sigma)?),
        Formula::And(parts) => limits::all(parts, |part| under(calculus, agent, part, sigma)),
        Formula::Or(parts) => limits::any(parts, |part| under(calculus, agent, part, sigma)),
        Formula::Entails(condition) => {
            concrete::frame_entails(calculus, unit, agent, &calculus.substitute(condition, sigma)?)
        }
        Formula::Assert(assertion, body) => {
            let asserted = Form::Assert(calculus.substitute(assertion, sigma)?).into();
            under(calculus, &Agent::parallel(vec![agent.clone(), asserted]), body, sigma)
        }
        Formula::Subst(more, body) if sigma.is_identity() => {
            under(calculus, &calculus.substitute(agent, more)?, body, more)
        }
        Formula::Modal(Modality { quantifier, actions, .. }, _) if !actions.except => {
            let wanted = *quantifier == Quantifier::Some;
            Ok(some_has(calculus, std::slice::from_ref(agent), formula, wanted, sigma)? == wanted)
        }
        _ => Err(Unknown::fragment("only the model checker decides this formula")),
    }
}

/// The steps by which `agent`, which satisfies `formula`, passes the diamonds at its start. Silent steps must come to an end.
pub fn run_through(
    calculus: &Calculus,
    agent: &Agent,
    formula: &Arc<Formula>,
) -> Decided<Vec<(Stride, Agent)>> {
    let (mut strides, mut agent, mut formula) = (Vec::new(), agent.clone(), formula.clone());
    if let Formula::Subst(sigma, body) = &*formula.clone() {
        (agent, formula) = (calculus.substitute(&agent, sigma)?, body.clone());
        strides.push((Stride::Subst(sigma.clone()), agent.clone()));
    }
    while let Formula::Modal(Modality { quantifier: Quantifier::Some, weak, actions }, body) =
        &*formula.clone()
    {
        let later = if *weak
            && !matches!(**body, Formula::Modal(Modality { quantifier: Quantifier::Some, .. }, _))
            && !actions.has_tau()
        {
            Formula::modal(Quantifier::Some, true, Actions::only(Action::Tau), body.clone())
        } else {
            body.clone()
        };
        if *weak && actions.has_tau() && satisfies(calculus, &agent, body)? {
            formula = body.clone();
            continue;
        }
        let own = actions
            .listed
            .iter()
            .filter(|action| !*weak || **action != Action::Tau)
            .map(|action| (action, &later));
        let mut found = None;
        for (action, rest) in own.chain(weak.then_some((&Action::Tau, &formula))) {
            for target in concrete::after(calculus, &Assertion::unit(), &agent, action)? {
                if found.is_none() && satisfies(calculus, &target, rest)? {
                    found = Some((action.clone(), target, rest.clone()));
                }
            }
        }
        let Some((action, target, rest)) = found else { break };
        strides.push((Stride::Act(action), target.clone()));
        (agent, formula) = (target, rest);
    }
    Ok(strides)
}
