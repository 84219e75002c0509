//! Agent definitions, as the user wrote them.

use super::{Agent, Name, Symbol};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: Symbol,
    pub parameters: Vec<Name>,
    pub body: Agent,
}

/// `within` is the definition that holds the fault, if it is not the agent at hand.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DefinitionError {
    #[error("there is no agent {name}{}", place(within))]
    Undefined { name: Symbol, within: Option<Symbol> },
    #[error("{name} takes {expected} argument{}, but is given {given}{}", if *expected == 1 { "" } else { "s" }, place(within))]
    Arity { name: Symbol, expected: usize, given: usize, within: Option<Symbol> },
    #[error("unguarded recursion: {} with no prefix on the way", cycle.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(" calls "))]
    UnguardedRecursion { cycle: Vec<Symbol> },
    #[error(
        "an assertion under `!`, `+` or a case must be guarded by a prefix, or the frame would lose it{}",
        place(within)
    )]
    UnguardedAssertion { within: Option<Symbol> },
    #[error(
        "{alias} is an alias, so it cannot stand for a received value or a compound term{}",
        place(within)
    )]
    ReplacedAlias { alias: Name, within: Option<Symbol> },
    #[error("there is no set {name}{}", place(within))]
    UndefinedSet { name: Symbol, within: Option<Symbol> },
    #[error("this relabelling is refused{}: {reason}", place(within))]
    Relabelling { reason: String, within: Option<Symbol> },
}

fn place(within: &Option<Symbol>) -> String {
    within.map(|name| format!(" (in the definition of {name})")).unwrap_or_default()
}

/// In the order of their first definition. No cycle of unguarded calls is ever let in.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    written: IndexMap<Symbol, Arc<Definition>, rustc_hash::FxBuildHasher>,
    /// Everything that was ever called under no prefix: only these can close a cycle.
    called_unguarded: FxHashSet<Symbol>,
    /// The sets of names, for `P \ L`.
    pub sets: IndexMap<Symbol, Vec<Name>>,
}

impl Definitions {
    /// Adds a definition, and returns the one that it replaces.
    pub fn define(&mut self, definition: Definition) -> Result<Option<Arc<Definition>>, DefinitionError> {
        self.called_unguarded.extend(definition.body.calls(false).iter().map(|call| call.name));
        if self.called_unguarded.contains(&definition.name)
            && let Some(cycle) = self.unguarded_cycle(&definition)
        {
            return Err(DefinitionError::UnguardedRecursion { cycle });
        }
        Ok(self.written.insert(definition.name, Arc::new(definition)))
    }

    pub fn get(&self, name: Symbol) -> Option<&Arc<Definition>> {
        self.written.get(&name)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Arc<Definition>> {
        self.written.values()
    }

    /// The statement that defines each set.
    pub fn set_statements(&self) -> Vec<String> {
        let statement = |(name, members): (&Symbol, &Vec<Name>)| {
            format!("set {name} = {{{}}}", members.iter().map(Name::to_string).collect::<Vec<_>>().join(", "))
        };
        self.sets.iter().map(statement).collect()
    }

    fn unguarded_cycle(&self, start: &Definition) -> Option<Vec<Symbol>> {
        let mut caller = FxHashMap::default();
        let mut pending = vec![start];
        while let Some(definition) = pending.pop() {
            for call in definition.body.calls(false) {
                if call.name == start.name {
                    let callers =
                        std::iter::successors(Some(definition.name), |name| caller.get(name).copied());
                    let mut cycle: Vec<Symbol> = std::iter::once(start.name).chain(callers).collect();
                    cycle.reverse();
                    return Some(cycle);
                }
                if let Some(called) = self.get(call.name).filter(|_| !caller.contains_key(&call.name)) {
                    caller.insert(call.name, definition.name);
                    pending.push(called);
                }
            }
        }
        None
    }
}
