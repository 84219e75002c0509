//! Transitions: the symbolic ones, and the concrete ones that they stand for.

mod active;
mod aliases;
pub mod arrangement;
mod audience;
mod broadcast;
pub mod concrete;
mod congruence;
mod matching;
mod prospect;
mod simplification;
mod symbolic;
mod thrust;
mod transition;

pub use broadcast::{Audience, endless_audience};
pub use congruence::{Canonical, Soup};
pub use matching::find_renaming;
pub use prospect::Prospect;
pub use simplification::Laws;
pub use symbolic::Detail;
pub use thrust::Thrust;
pub use transition::{Derivation, Fired, Origin, Rule, Transition};

use crate::calculus::{
    Agent, Call, Condition, Form, Frame, Name, Pattern, Program, Substitute, Substitution, Term,
};
use crate::instance::Instance;
use crate::limits::{Decided, Unknown};
use std::sync::Arc;

/// An instance, and the definitions that some agents of it use.
#[derive(Clone, Debug)]
pub struct Calculus {
    pub instance: Arc<Instance>,
    pub program: Arc<Program>,
}

impl Calculus {
    pub fn substitute<T: Substitute>(&self, value: &T, sigma: &Substitution) -> Decided<T> {
        self.instance.substitute(value, sigma)
    }

    pub fn unfold(&self, call: &Call) -> Decided<Agent> {
        let missing = || Unknown::disagreement(format!("there is no agent {}", call.name));
        let (body, arguments) = self.program.unfold(call).ok_or_else(missing)?;
        self.substitute(body, &arguments)
    }

    /// Whether a call stands for one prefix, choice or replication, so that unfolding it shows no structure.
    fn is_sequential(&self, call: &Call) -> bool {
        let body = self.program.unfold(call).map(|(body, _)| body.form());
        body.is_some_and(|form| form.is_prefix() || form.is_case() || matches!(form, Form::Replicate(_)))
    }

    /// The test of a `let`, and its body with a part of the value for each variable.
    fn matched(
        &self,
        pattern: &Pattern,
        variables: &[Name],
        value: &Term,
        next: &Agent,
    ) -> Decided<(Condition, Agent)> {
        let (test, parts) = pattern.matching(variables, value);

        Ok((test, self.substitute(next, &parts)?))
    }

    /// The same agent, with each unguarded call that stands for a composition replaced by that.
    pub fn laid_open(&self, agent: &Agent) -> Decided<Agent> {
        crate::limits::checkpoint()?;
        Ok(match agent.form() {
            Form::Call(call) if !self.is_sequential(call) => match self.laid_open(&self.unfold(call)?)? {
                // A short name for one component says as much as the call that it stands for.
                open if matches!(open.form(), Form::Call(_)) => agent.clone(),
                open => open,
            },
            Form::Restrict(names, body) => Agent::restrict(names.clone(), self.laid_open(body)?),
            Form::Parallel(parts) => {
                Agent::parallel(parts.iter().map(|part| self.laid_open(part)).collect::<Decided<_>>()?)
            }
            _ => agent.clone(),
        })
    }

    /// The components of `after` that are new, if `before` has many.
    pub fn change(&self, before: &Agent, after: &Agent) -> Decided<Option<Agent>> {
        Ok(self.laid_open(after)?.changed_from(&self.laid_open(before)?))
    }

    /// F(P)
    pub fn frame(&self, agent: &Agent) -> Decided<Frame> {
        Ok(Soup::of(self, agent)?.frame())
    }
}

fn unlinked() -> Unknown {
    Unknown::disagreement("a relabelling or a set was left in an agent that was linked")
}
