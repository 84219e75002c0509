//! Transitions: the symbolic ones, and the concrete ones that they stand for.

mod active;
pub mod concrete;
mod congruence;
mod matching;
mod symbolic;
mod transition;

pub use congruence::Soup;
pub use matching::find_renaming;
pub use symbolic::Detail;
pub use transition::{Derivation, Fired, Origin, Rule, Transition};

use crate::calculus::{Agent, Call, Constraint, Form, Frame, Name, Names, Program, Substitute, Substitution};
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
        let missing = || Unknown::because(format!("there is no agent {}", call.name));
        let (body, arguments) = self.program.unfold(call).ok_or_else(missing)?;
        self.substitute(body, &arguments)
    }

    /// Whether a call stands for one prefix, choice or replication, so that unfolding it shows no structure.
    fn is_sequential(&self, call: &Call) -> bool {
        let body = self.program.unfold(call).map(|(body, _)| body.form());
        body.is_some_and(|form| form.is_prefix() || matches!(form, Form::Case(..) | Form::Replicate(_)))
    }

    /// F(P)
    pub fn frame(&self, agent: &Agent) -> Decided<Frame> {
        Ok(Soup::of(self, agent)?.frame())
    }

    /// What `by agents` demands of the observer: the aliases of `agents` stay as they are, and neither the
    /// agents' names nor the `incoming` ones stand for a term with an alias that is not assigned yet.
    pub fn alias_constraint(&self, agents: &[&Agent], incoming: &[Name]) -> Decided<Constraint> {
        if !self.instance.fixed_aliases() {
            return Ok(Constraint::True);
        }
        let aliases: Names = agents.iter().flat_map(|agent| self.program.aliases(agent)).collect();
        let mut assigned = Names::new();
        for agent in agents {
            assigned.extend(self.frame(agent)?.assertion.facts().iter().filter_map(|fact| fact.assigned()));
        }
        let names: Names =
            agents.iter().flat_map(|agent| agent.free_names()).chain(incoming).copied().collect();
        let variables = || names.difference(&aliases).map(|name| (*name).into()).collect();
        let fresh = |alias: &Name| {
            Constraint::Fresh(*alias, if assigned.contains(alias) { Vec::new() } else { variables() })
        };
        Ok(Constraint::all(aliases.iter().map(fresh)))
    }

    /// What taking `transition` from one of `agents` assumes besides its constraint: the paper's ã # P, Q,
    /// and the limits on aliases.
    pub fn side_conditions(&self, agents: &[&Agent], transition: &Transition) -> Decided<Constraint> {
        let opened = transition.action.opened();
        let incoming: Vec<Name> =
            transition.new_names().into_iter().filter(|name| !opened.contains(name)).collect();
        let older = || agents.iter().flat_map(|agent| agent.free_names()).copied().collect::<Names>();
        let fresh =
            opened.iter().map(|name| Constraint::Fresh(*name, older().into_iter().map(Into::into).collect()));
        Ok(Constraint::all(fresh.chain([self.alias_constraint(agents, &incoming)?])))
    }
}
