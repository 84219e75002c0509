//! The definitions that some agents can reach, checked, with their implicit parameters worked out.

use super::relabelling::Relabelling;
use super::{
    Agent, Call, Definition, DefinitionError, Definitions, Form, Name, Names, Postfix, Substitution, Symbol,
    Term,
};
use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, OnceLock};

/// A snapshot: later definitions do not change it.
#[derive(Debug, Default)]
pub struct Program {
    entries: IndexMap<Symbol, Entry, FxBuildHasher>,
    /// Every free name of a body, which the entries' bit sets index.
    universe: IndexSet<Name, FxBuildHasher>,
    /// The sets that are used.
    sets: IndexMap<Symbol, Vec<Name>>,
}

#[derive(Debug)]
struct Entry {
    definition: Arc<Definition>,
    callers: Vec<usize>,
    implicit_bits: FixedBitSet,
    asserts_unguarded: bool,
    /// The parameters, implicit ones too, that the body assigns to.
    aliases: Names,
    // Filled on demand: for a long chain of definitions, all of them together are quadratic.
    implicit: OnceLock<Arc<[Name]>>,
    body: OnceLock<Agent>,
}

impl Program {
    /// Gathers what `agents` need. With `fixed_aliases`, no substitution may reach the x of `x := M`.
    pub fn link(
        definitions: &Definitions,
        agents: &[Agent],
        fixed_aliases: bool,
    ) -> Result<Self, DefinitionError> {
        let mut program = Self::default();
        let agents = agents
            .iter()
            .map(|agent| program.spell_out_sets(definitions, agent, None))
            .collect::<Result<Vec<_>, _>>()?;
        agents.iter().try_for_each(|agent| program.gather(definitions, agent, None))?;
        let mut next = 0;
        while let Some((_, entry)) = program.entries.get_index(next) {
            let written = entry.definition.clone();
            let body = program.spell_out_sets(definitions, &written.body, Some(written.name))?;
            if written.body.has_postfix() {
                program.entries[next].definition =
                    Arc::new(Definition { body: body.clone(), ..(*written).clone() });
            }
            program.gather(definitions, &body, Some(next))?;
            next += 1;
        }
        program.find_implicit_parameters();
        program.propagate(|program, index| {
            let asserts = program.asserts_unguarded(&program.entries[index].definition.body);
            std::mem::replace(&mut program.entries[index].asserts_unguarded, asserts) != asserts
        });
        if fixed_aliases {
            program.propagate(|program, index| {
                let aliases = program.aliases(&program.entries[index].definition.body);
                aliases.len() > std::mem::replace(&mut program.entries[index].aliases, aliases.clone()).len()
            });
        }
        program.refuse_recursion_through_hiding()?;
        let bodies = program.entries.iter().map(|(name, entry)| (&entry.definition.body, Some(*name)));
        let all: Vec<(&Agent, Option<Symbol>)> =
            agents.iter().map(|agent| (agent, None)).chain(bodies).collect();
        let relabels = program.entries.values().any(|entry| entry.definition.body.has_postfix());
        let captured: Names = all
            .iter()
            .filter(|_| relabels)
            .flat_map(|(agent, within)| program.captured(agent, *within))
            .collect();
        for (agent, within) in all {
            program.check(agent, within, fixed_aliases)?;
            program.check_relabellings(agent, within, &captured)?;
        }
        Ok(program)
    }

    /// `agent` with a restriction for each `\ L`.
    fn spell_out_sets(
        &mut self,
        definitions: &Definitions,
        agent: &Agent,
        within: Option<Symbol>,
    ) -> Result<Agent, DefinitionError> {
        let mut missing = None;
        agent.walk(&mut |part, _| {
            if let Form::Postfix(Postfix::Set(name), _) = part.form() {
                match definitions.sets.get(name) {
                    Some(members) => drop(self.sets.insert(*name, members.clone())),
                    None => missing = Some(DefinitionError::UndefinedSet { name: *name, within }),
                }
            }
            part.has_postfix()
        });
        missing.map_or_else(|| Ok(self.without_sets(agent)), Err)
    }

    /// `[tau/a]` looks into the definitions that it calls, so it must not come to its own again.
    fn refuse_recursion_through_hiding(&self) -> Result<(), DefinitionError> {
        for (index, (name, entry)) in
            self.entries.iter().enumerate().filter(|(_, (_, entry))| entry.definition.body.has_postfix())
        {
            let mut called = Vec::new();
            entry.definition.body.walk(&mut |part, _| {
            if matches!(part.form(), Form::Postfix(Postfix::Relabel { new, .. }, _) if new.contains(&None)) {
                called.extend(part.calls(true).iter().filter_map(|call| self.entries.get_index_of(&call.name)));
            }
            true
        });
            let (mut callers, mut next) = (IndexSet::<usize>::from([index]), 0);
            while let Some(&callee) = callers.get_index(next).filter(|_| !called.is_empty()) {
                callers.extend(&self.entries[callee].callers);
                next += 1;
            }
            if called.iter().any(|callee| callers.contains(callee)) {
                let reason = "it makes a name tau in an agent that calls this definition again".into();
                return Err(DefinitionError::Relabelling { reason, within: Some(*name) });
            }
        }
        Ok(())
    }

    fn without_sets(&self, agent: &Agent) -> Agent {
        match agent.form() {
            _ if !agent.has_postfix() => agent.clone(),
            Form::Postfix(Postfix::Set(name), body) => {
                Agent::restrict(self.sets.get(name).cloned().unwrap_or_default(), self.without_sets(body))
            }
            other => other.map_children(|child| self.without_sets(child)).into(),
        }
    }

    /// The implicit parameters of the calls in `agent` that a parameter, an input or `[x := M]` gives a value.
    fn captured(&self, agent: &Agent, within: Option<Symbol>) -> Names {
        let mut variables: Names =
            within.iter().flat_map(|name| &self.entries[name].definition.parameters).copied().collect();
        let mut captured = Names::new();
        agent.walk(&mut |part, _| {
            match part.form() {
                Form::Input { variables: received, .. } | Form::Let { variables: received, .. } => {
                    variables.extend(received)
                }
                Form::Call(call) => {
                    let implicit =
                        self.entries.get(&call.name).map(|entry| self.implicit(entry)).unwrap_or_default();
                    let is_replaced =
                        |name: &Name| call.replaced.iter().any(|(replaced, _)| replaced == name);
                    captured
                        .extend(implicit.iter().filter(|name| variables.contains(name) || is_replaced(name)));
                }
                _ => {}
            }
            true
        });
        captured
    }

    /// In a definition, the `captured` names are variables as well.
    fn check_relabellings(
        &self,
        agent: &Agent,
        within: Option<Symbol>,
        captured: &Names,
    ) -> Result<(), DefinitionError> {
        if !agent.has_postfix() {
            return Ok(());
        }
        let mut variables: Names =
            within.iter().flat_map(|name| &self.entries[name].definition.parameters).copied().collect();
        let mut objection = None;
        agent.walk(&mut |part, _| {
            match part.form() {
                Form::Input { variables: received, .. } | Form::Let { variables: received, .. } => {
                    variables.extend(received)
                }
                Form::Postfix(Postfix::Relabel { old, new }, body) if objection.is_none() => {
                    objection =
                        Relabelling { program: self, old, new, body: self.resolve(body) }.objection(|name| {
                            variables.contains(&name) || (within.is_some() && captured.contains(&name))
                        });
                }
                _ => {}
            }
            part.has_postfix()
        });
        objection.map_or(Ok(()), |reason| Err(DefinitionError::Relabelling { reason, within }))
    }

    /// The checks that need no other definition.
    pub fn check_alone(definition: &Definition, fixed_aliases: bool) -> Result<(), DefinitionError> {
        let (name, expected) = (definition.name, definition.parameters.len());
        match definition
            .body
            .calls(true)
            .into_iter()
            .find(|call| call.name == name && call.arguments.len() != expected)
        {
            Some(call) => {
                Err(DefinitionError::Arity { name, expected, given: call.arguments.len(), within: None })
            }
            None => Self::default().check(&definition.body, None, fixed_aliases),
        }
    }

    pub fn uses(&self, name: Symbol) -> bool {
        self.entries.contains_key(&name) || self.sets.contains_key(&name)
    }

    /// Tells each call in `agent` its implicit parameters, so that binders and substitutions reach them.
    pub fn resolve(&self, agent: &Agent) -> Agent {
        Agent::new(match agent.form() {
            Form::Call(call) => {
                let implicit =
                    self.entries.get(&call.name).map(|entry| self.implicit(entry)).unwrap_or_default();
                let mut replaced = call.replaced.clone();
                replaced.retain(|(name, term)| {
                    implicit.binary_search(name).is_ok() && term.as_name() != Some(*name)
                });
                replaced.sort_unstable();
                Form::Call(Call { implicit, replaced, ..call.clone() })
            }
            Form::Postfix(Postfix::Set(_), _) => return self.resolve(&self.without_sets(agent)),
            Form::Postfix(Postfix::Relabel { old, new }, body) => {
                return Relabelling { program: self, old, new, body: self.resolve(body) }.apply();
            }
            other => other.map_children(|child| self.resolve(child)),
        })
    }

    /// The body that a call stands for, and the substitution to apply to it.
    pub fn unfold(&self, call: &Call) -> Option<(&Agent, Substitution)> {
        let entry = self.entries.get(&call.name)?;
        let explicit = entry.definition.parameters.iter().copied().zip(call.arguments.iter().cloned());
        let body = entry.body.get_or_init(|| self.resolve(&entry.definition.body));
        Some((body, call.replaced.iter().cloned().chain(explicit).collect()))
    }

    /// The free names that `agent` assigns to, now or later. Calls count only under `fixed_aliases`.
    pub fn aliases(&self, agent: &Agent) -> Names {
        let mut aliases = Names::new();
        agent.walk(&mut |part, scope| {
            let assigned = self.assigned(part).into_iter().filter_map(|(_, term)| term.as_name());
            aliases.extend(assigned.filter(|name| !scope.binds(*name)));
            true
        });
        aliases
    }

    pub fn parameters(&self, name: Symbol) -> &[Name] {
        self.entries.get(&name).map_or(&[], |entry| &entry.definition.parameters)
    }

    /// `agent` itself, and the body of each definition.
    pub fn bodies<'a>(&'a self, agent: &'a Agent) -> impl Iterator<Item = &'a Agent> {
        std::iter::once(agent).chain(self.entries.values().map(|entry| &entry.definition.body))
    }

    /// Whether a part of `agent`, or of any definition, passes the test.
    pub fn has_form(&self, agent: &Agent, test: impl Fn(&Form) -> bool) -> bool {
        let mut found = false;
        for body in self.bodies(agent) {
            body.walk(&mut |part, _| {
                found = found || test(part.form());
                !found
            });
        }
        found
    }

    /// An alias that one run of `agent` or of a definition may assign more than once.
    pub fn twice_assigned(&self, agent: &Agent) -> Option<Name> {
        let mut found = None;
        for body in self.bodies(agent) {
            body.walk(&mut |part, _| {
                let assigned: Vec<Name> = match part.form() {
                    Form::Parallel(parts) => parts.iter().flat_map(|part| self.aliases(part)).collect(),
                    Form::Replicate(copy) => Vec::from_iter(self.aliases(copy)).repeat(2),
                    _ => self.assigned(part).into_iter().filter_map(|(_, term)| term.as_name()).collect(),
                };
                let mut seen = Names::new();
                found = found.or(assigned.into_iter().find(|alias| !seen.insert(*alias)));
                found.is_none()
            });
        }
        found
    }

    /// Whether no run of `agent` goes on for ever: it has no replication and comes to no recursion.
    pub fn is_finite(&self, agent: &Agent) -> bool {
        fn ends(program: &Program, agent: &Agent, known: &mut IndexMap<Symbol, bool>) -> bool {
            let mut finite = true;
            agent.walk(&mut |part, _| {
                match part.form() {
                    Form::Replicate(_) => finite = false,
                    Form::Call(call) if finite => {
                        // It counts as endless until its body has been seen through.
                        if let (None, Some(entry)) = (known.get(&call.name), program.entries.get(&call.name))
                        {
                            known.insert(call.name, false);
                            let own = ends(program, &entry.definition.body, known);
                            known.insert(call.name, own);
                        }
                        finite = known.get(&call.name) == Some(&true);
                    }
                    _ => {}
                }
                finite
            });
            finite
        }
        ends(self, agent, &mut IndexMap::new())
    }

    /// The aliases that this form assigns to, each with what stands for it here.
    fn assigned(&self, agent: &Agent) -> Vec<(Name, Term)> {
        match agent.form() {
            Form::Assert(assertion) => assertion
                .facts()
                .iter()
                .filter_map(|fact| fact.assigned())
                .map(|name| (name, name.into()))
                .collect(),
            Form::Call(call) => {
                let Some(entry) = self.entries.get(&call.name) else { return Vec::new() };
                let value =
                    |alias: Name| match entry.definition.parameters.iter().position(|name| *name == alias) {
                        Some(position) => call.arguments[position].clone(),
                        None => call.replacement(alias).cloned().unwrap_or(alias.into()),
                    };
                entry.aliases.iter().map(|alias| (*alias, value(*alias))).collect()
            }
            _ => Vec::new(),
        }
    }

    fn implicit(&self, entry: &Entry) -> Arc<[Name]> {
        let sorted = || entry.implicit_bits.ones().map(|bit| self.universe[bit]).collect::<Names>();
        entry.implicit.get_or_init(|| sorted().into_iter().collect()).clone()
    }

    fn gather(
        &mut self,
        definitions: &Definitions,
        agent: &Agent,
        caller: Option<usize>,
    ) -> Result<(), DefinitionError> {
        let within = caller.map(|index| self.entries[index].definition.name);
        for call in agent.calls(true) {
            let name = call.name;
            let definition = definitions.get(name).ok_or(DefinitionError::Undefined { name, within })?;
            let (expected, given) = (definition.parameters.len(), call.arguments.len());
            if expected != given {
                return Err(DefinitionError::Arity { name, expected, given, within });
            }
            let entry = self.entries.entry(name).or_insert_with(|| Entry {
                definition: definition.clone(),
                callers: Vec::new(),
                implicit_bits: FixedBitSet::new(),
                asserts_unguarded: false,
                aliases: Names::new(),
                implicit: OnceLock::new(),
                body: OnceLock::new(),
            });
            entry.callers.extend(caller);
        }
        Ok(())
    }

    /// Runs `update` on every entry, and again on the callers of each that it says has changed.
    fn propagate(&mut self, mut update: impl FnMut(&mut Self, usize) -> bool) {
        let mut pending: std::collections::BTreeSet<usize> = (0..self.entries.len()).collect();
        // Sweeping from callees to callers settles a chain in one pass and a ring in two.
        while !pending.is_empty() {
            let mut below = self.entries.len();
            while let Some(index) = pending.range(..below).next_back().copied() {
                pending.remove(&index);
                below = index;
                if update(self, index) {
                    pending.extend(&self.entries[index].callers);
                }
            }
        }
    }

    fn find_implicit_parameters(&mut self) {
        // Only a name that some definition binds can be hidden on its way up from a call.
        let mut bound = Names::new();
        for entry in self.entries.values_mut() {
            let Definition { parameters, body, .. } = &*entry.definition;
            for name in body.free_names().iter().filter(|name| !parameters.contains(name)) {
                entry.implicit_bits.grow_and_insert(self.universe.insert_full(*name).0);
            }
            bound.extend(parameters);
            body.walk(&mut |part, _| {
                bound.extend(part.form().binders());
                if let Form::Call(call) = part.form() {
                    bound.extend(call.replaced.iter().map(|(name, _)| *name));
                }
                true
            });
        }
        let hideable: FixedBitSet =
            bound.iter().filter_map(|name| self.universe.get_index_of(name)).collect();
        self.propagate(|program, index| {
            let entry = &program.entries[index];
            let mut bits = entry.implicit_bits.clone();
            entry.definition.body.walk(&mut |part, scope| {
                if let Form::Call(call) = part.form() {
                    let callee = &program.entries[&call.name].implicit_bits;
                    let mut inherited = callee.clone();
                    for bit in hideable.intersection(callee) {
                        let name = program.universe[bit];
                        let hidden = scope.binds(name) || entry.definition.parameters.contains(&name);
                        inherited.set(bit, !hidden && call.replacement(name).is_none());
                    }
                    bits.union_with(&inherited);
                }
                true
            });
            let grown = bits.count_ones(..) > entry.implicit_bits.count_ones(..);
            program.entries[index].implicit_bits = bits;
            grown
        });
    }

    fn asserts_unguarded(&self, agent: &Agent) -> bool {
        match agent.form() {
            Form::Assert(assertion) => !assertion.is_unit(),
            Form::Call(call) => self.entries.get(&call.name).is_some_and(|entry| entry.asserts_unguarded),
            // Below a case or `!` it is an error of its own.
            Form::Parallel(_) | Form::Restrict(..) | Form::Postfix(..) => {
                agent.form().children().any(|part| self.asserts_unguarded(part))
            }
            _ => false,
        }
    }

    fn check(
        &self,
        agent: &Agent,
        within: Option<Symbol>,
        fixed_aliases: bool,
    ) -> Result<(), DefinitionError> {
        let form = agent.form();
        if (form.is_case() || matches!(form, Form::Replicate(_)))
            && form.children().any(|part| self.asserts_unguarded(part))
        {
            return Err(DefinitionError::UnguardedAssertion { within });
        }
        if fixed_aliases {
            let compound = self.assigned(agent).into_iter().find(|(_, term)| term.as_name().is_none());
            let received = match form {
                Form::Input { variables, next, .. } | Form::Let { variables, next, .. }
                    if !variables.is_empty() =>
                {
                    self.aliases(next).into_iter().find(|alias| variables.contains(alias))
                }
                _ => None,
            };
            if let Some(alias) = compound.map(|(alias, _)| alias).or(received) {
                return Err(DefinitionError::ReplacedAlias { alias, within });
            }
        }
        form.children().try_for_each(|part| self.check(part, within, fixed_aliases))
    }
}
