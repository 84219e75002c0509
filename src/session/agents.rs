//! Defining agents, and looking at them.

use super::error::{Fault, Outcome};
use super::reply::Done;
use super::{Mode, Reply, Session};
use crate::calculus::{Agent, Definition, DefinitionError, Form, Name, Program, Symbol};
use crate::semantics::Calculus;
use crate::syntax::closest;
use std::sync::Arc;

/// A list that stays short.
pub(super) fn some_of(names: &[Symbol]) -> String {
    let shown: Vec<&str> = names.iter().take(8).map(|name| name.as_str()).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

impl Session {
    pub(super) fn define(&mut self, definition: Definition) -> Outcome {
        crate::limits::checkpoint()?;
        Program::check_alone(&definition, self.instance().fixed_aliases())?;
        let name = definition.name;
        let replaced = self.definitions.define(definition.clone())?;
        self.shelved.shift_remove(&name);
        let mut done = Done { message: format!("Defined {name}."), warnings: Vec::new() };
        match replaced {
            Some(old) if *old == definition => return Ok(Reply::done(format!("{name} is unchanged."))),
            Some(_) => {
                done.message = format!("Redefined {name}, for every agent that calls it too.");
                done.warnings.extend(
                    self.invalidate(&format!("redefining {name}"), false, |program| program.uses(name)),
                );
            }
            None => {}
        }
        if self.loading.is_empty() {
            self.unsaved = true;
            let missing = self.undefined_in(&definition);
            if !missing.is_empty() {
                done.message += &format!(" Still to define: {}.", some_of(&missing));
            }
        }
        Ok(Reply::Done(done))
    }

    /// All of them or none. Returns the names that had other definitions, and warnings; or the index of a fault.
    pub(super) fn define_all(
        &mut self,
        all: impl IntoIterator<Item = Definition>,
    ) -> Result<(Vec<Symbol>, Vec<String>), (usize, Fault)> {
        let (mut definitions, mut replaced, fixed_aliases) =
            (self.definitions.clone(), Vec::new(), self.instance().fixed_aliases());
        for (index, definition) in all.into_iter().enumerate() {
            let name = definition.name;
            let at = |fault: Fault| (index, fault);
            crate::limits::checkpoint().map_err(|unknown| at(unknown.into()))?;
            let old = Program::check_alone(&definition, fixed_aliases)
                .and_then(|()| definitions.define(definition));
            replaced.extend(
                old.map_err(|error| at(error.into()))?
                    .filter(|old| definitions.get(name) != Some(old))
                    .map(|_| name),
            );
        }
        self.shelved.retain(|name, _| definitions.get(*name).is_none());
        self.definitions = definitions;
        let uses_one = |program: &Program| replaced.iter().any(|name| program.uses(*name));
        let warning = (!replaced.is_empty())
            .then(|| self.invalidate(&format!("redefining {}", some_of(&replaced)), false, uses_one));
        Ok((replaced, warning.into_iter().flatten().collect()))
    }

    pub(super) fn define_set(&mut self, name: Symbol, members: Vec<Name>) -> Done {
        self.unsaved |= self.loading.is_empty();
        match self.definitions.sets.insert(name, members.clone()) {
            Some(old) if old != members => Done {
                message: format!("Redefined the set {name}, for every agent that uses it too."),
                warnings: self
                    .invalidate(&format!("redefining {name}"), false, |program| program.uses(name))
                    .into_iter()
                    .collect(),
            },
            _ => Done { message: format!("Defined the set {name}."), warnings: Vec::new() },
        }
    }

    pub(super) fn undefined_in(&self, definition: &Definition) -> Vec<Symbol> {
        let called = definition.body.calls(true).into_iter().map(|call| call.name);
        called
            .filter(|name| self.definitions.get(*name).is_none())
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }

    /// Ends whatever rests on a program that is `affected`, and says so.
    pub(super) fn invalidate(
        &mut self,
        cause: &str,
        environment: bool,
        affected: impl Fn(&Program) -> bool,
    ) -> Option<String> {
        // A check can be run again, so its relation is no loss to report.
        self.found.take_if(|found| found.program.as_deref().is_none_or(&affected));
        let ended = [
            environment.then_some("the assertion environment"),
            self.explorer
                .take_if(|explorer| affected(&explorer.calculus.program))
                .map(|_| "the explorer's trace"),
            self.proof
                .take_if(|state| affected(&state.proof().kernel().calculus.program))
                .map(|_| "the proof"),
        ];
        let ended: Vec<&str> = ended.into_iter().flatten().collect();
        (!ended.is_empty()).then(|| format!("{cause} discards {}", ended.join(" and ")))
    }

    /// The definitions that `agents` need, and the agents with their calls resolved.
    pub(super) fn link<const N: usize>(&self, agents: [Agent; N]) -> Outcome<(Calculus, [Agent; N])> {
        let (calculus, linked) = self.link_all(&agents)?;
        Ok((calculus, std::array::from_fn(|index| linked[index].clone())))
    }

    pub(super) fn link_all(&self, agents: &[Agent]) -> Outcome<(Calculus, Vec<Agent>)> {
        let program = Program::link(&self.definitions, agents, self.instance().fixed_aliases())
            .map_err(|error| self.explain(error))?;
        let agents: Vec<Agent> = agents.iter().map(|agent| program.resolve(agent)).collect();
        let calculus = Calculus { instance: self.instance().clone(), program: Arc::new(program) };
        if let Some((alias, how)) = calculus.unsettled_alias(&agents.iter().collect::<Vec<_>>())? {
            return Err(Fault::new(format!("`else`, `not` or `!=` would break weakening: the alias {} {how}, which can make a test true later", alias.text()))
        .help("a test may be negated only if each alias is assigned once, before anything uses it"));
        }
        Ok((calculus, agents))
    }

    pub(super) fn explain(&self, error: DefinitionError) -> Fault {
        let help = match &error {
            DefinitionError::Undefined { name, .. } => {
                Some(match (self.shelved.get(name), closest(name, self.agent_names())) {
                    (Some(shelved), _) => {
                        format!("it is set aside until you switch back: :instance {}", shelved.instance.name)
                    }
                    _ if ["nil", "stop"].contains(&name.to_lowercase().as_str()) => {
                        "the agent that does nothing is written 0".into()
                    }
                    (_, Some(meant)) => format!("did you mean {meant}?"),
                    _ => format!("define it: agent {name} = …"),
                })
            }
            _ => None,
        };
        help.into_iter().fold(error.into(), Fault::help)
    }

    pub fn agent_names(&self) -> impl Iterator<Item = &'static str> {
        self.definitions.iter().map(|definition| definition.name.as_str())
    }

    pub(super) fn list_agents(&self) -> Reply {
        Reply::Agents {
            definitions: self.definitions.iter().cloned().collect(),
            sets: self.definitions.set_statements(),
            formulas: self.formulas.values().map(|named| named.definition.clone()).collect(),
            shelved: self.shelved.keys().copied().collect(),
        }
    }

    /// The agent that was given, or else the explorer's.
    pub(super) fn given_or_current(&self, agent: Option<Agent>) -> Outcome<(Calculus, Agent)> {
        match (agent, &self.explorer) {
            (Some(agent), _) => self.link([agent]).map(|(calculus, [agent])| (calculus, agent)),
            (None, Some(explorer)) => Ok((explorer.calculus.clone(), explorer.agent().clone())),
            (None, None) => {
                Err(Fault::new("there is no current agent")
                    .help("name one here, or start at one with :step P"))
            }
        }
    }

    pub(super) fn show(&self, agent: Option<Agent>) -> Outcome {
        let (calculus, agent) = self.given_or_current(agent)?;
        let body = if let Form::Call(call) = agent.form() { Some(calculus.unfold(call)?) } else { None };
        Ok(Reply::Shown(agent, body))
    }

    pub(super) fn frame(&self, agent: Option<Agent>) -> Outcome {
        if let (None, Mode::Proving, Some(state)) = (&agent, self.mode(), &self.proof) {
            let (calculus, triple) = (&state.proof().kernel().calculus, &state.goal().triple);
            return Ok(Reply::Frames(vec![
                ("left", calculus.frame(&triple.left)?),
                ("right", calculus.frame(&triple.right)?),
            ]));
        }
        let (calculus, agent) = self.given_or_current(agent)?;
        Ok(Reply::Frames(vec![("frame", calculus.frame(&agent)?)]))
    }
}
