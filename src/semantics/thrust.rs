//! What an observer can see an agent do or know, and who can do the same.

use super::{Calculus, concrete};
use crate::calculus::{Action, Agent, Assertion, Condition, Names, Nominal, Substitute, Substitution};
use crate::limits::Decided;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Thrust {
    /// An early action.
    Act(Action),
    /// The agent's frame entails this.
    Entail(Condition),
}

impl Thrust {
    pub fn substitute(&self, sigma: &Substitution) -> Self {
        match self {
            Self::Act(action) => Self::Act(action.substitute(sigma)),
            Self::Entail(condition) => Self::Entail(condition.substitute(sigma)),
        }
    }

    /// With a late input receiving its variables.
    pub fn early(&self) -> Self {
        if let Self::Act(action) = self { Self::Act(action.early()) } else { self.clone() }
    }

    pub fn names(&self) -> Names {
        match self {
            Self::Act(action) => action.names(),
            Self::Entail(condition) => condition.names(),
        }
    }

    /// Every agent that `defender` can answer with, by the concrete semantics.
    pub fn answers(
        &self,
        calculus: &Calculus,
        weak: bool,
        env: &Assertion,
        defender: &Agent,
    ) -> Decided<Vec<Agent>> {
        match self {
            Self::Act(action) if weak => concrete::weakly_after(calculus, env, defender, action),
            Self::Act(action) => concrete::after(calculus, env, defender, action),
            Self::Entail(condition) => {
                let reached = if weak {
                    concrete::weakly_after(calculus, env, defender, &Action::Tau)?
                } else {
                    vec![defender.clone()]
                };
                let mut answers = Vec::new();
                for agent in reached {
                    if concrete::frame_entails(calculus, env, &agent, condition)? {
                        answers.push(agent);
                    }
                }
                Ok(answers)
            }
        }
    }
}
