//! Satisfaction straight from the concrete semantics, for the formulas that tell agents apart.

use super::{Formula, Modality, Quantifier};
use crate::calculus::{Agent, Assertion, Form, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, concrete};

/// For a formula with no fixed point and no wildcard, whose opened names occur nowhere else.
pub fn satisfies(calculus: &Calculus, agent: &Agent, formula: &Formula) -> Decided<bool> {
    under(calculus, agent, formula, &Substitution::default())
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
        Formula::Modal(Modality { quantifier, weak, actions }, body) if !actions.except => {
            let after = if *weak { concrete::weakly_after } else { concrete::after };
            let targets = actions
                .listed
                .iter()
                .map(|action| after(calculus, unit, agent, &calculus.substitute(action, sigma)?));
            let targets = targets.collect::<Decided<Vec<_>>>()?.concat();
            let holds = |target: &Agent| under(calculus, target, body, sigma);
            if *quantifier == Quantifier::Some {
                limits::any(&targets, holds)
            } else {
                limits::all(&targets, holds)
            }
        }
        _ => Err(Unknown::fragment("only the model checker decides this formula")),
    }
}
