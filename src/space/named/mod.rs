//! Agents up to renaming, with their symbolic transitions compiled to tests on numbered names.

mod context;
mod pair;

pub use context::Factored;
pub use pair::Pair;

use super::Key;
use crate::calculus::{
    Action, Agent, Assertion, Condition, Entailment, Name, Predicate, Substitute, Substitution,
};
use crate::limits::{Decided, Unknown};
use crate::semantics::{Calculus, Detail, Origin, Soup, Transition};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::sync::Arc;

/// A name's number: in a move, among its state's parameters and then its own bound names.
pub type Slot = u32;
pub type Slots = SmallVec<[Slot; 10]>;
/// Two names that must differ, the smaller first.
pub type Apart = (Slot, Slot);

/// A state, with a name for each of its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Occurrence {
    pub state: u32,
    pub names: Slots,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Tau,
    Input,
    Output,
}

pub struct Move {
    pub origin: Origin,
    pub kind: Kind,
    /// The subject and then the objects.
    pub label: SmallVec<[Slot; 4]>,
    /// How many names it receives or opens.
    pub bound: Slot,
    pub guard: Guard,
    pub target: Occurrence,
}

pub enum Guard {
    /// Whether the two names must be equal, or else differ.
    Test(Slot, Slot, bool),
    All(Vec<Guard>),
    Any(Vec<Guard>),
}

impl Guard {
    pub fn holds(&self, names: &[Slot]) -> bool {
        match self {
            Self::Test(a, b, equal) => (names[*a as usize] == names[*b as usize]) == *equal,
            Self::All(parts) => parts.iter().all(|part| part.holds(names)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(names)),
        }
    }

    /// Adds the names that must stay apart for the guard to keep its value. Equal names stay equal anyway.
    pub fn explain(&self, names: &[Slot], apart: &mut Vec<Apart>) {
        let (parts, deciding) = match self {
            Self::Test(a, b, _) => {
                let (a, b) = (names[*a as usize], names[*b as usize]);
                return apart.extend((a != b).then_some((a.min(b), a.max(b))));
            }
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let reasons = parts.iter().filter(|part| part.holds(names) == deciding).map(|part| {
            let mut reason = Vec::new();
            part.explain(names, &mut reason);
            reason
        });
        match reasons.min_by_key(Vec::len) {
            Some(reason) => apart.extend(reason),
            None => parts.iter().for_each(|part| part.explain(names, apart)),
        }
    }

    fn constant(value: bool) -> Self {
        if value { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    fn value(&self) -> Option<bool> {
        match self {
            Self::All(parts) if parts.is_empty() => Some(true),
            Self::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    fn join(conjunction: bool, parts: impl Iterator<Item = Self>) -> Self {
        let parts: Vec<Self> = parts.filter(|part| part.value() != Some(conjunction)).collect();
        match parts.iter().any(|part| part.value().is_some()) {
            true => Self::constant(!conjunction),
            false if conjunction => Self::All(parts),
            false => Self::Any(parts),
        }
    }

    fn compile(
        entailment: &Entailment,
        condition: &Condition,
        sign: bool,
        slots: &FxHashMap<Name, Slot>,
    ) -> Self {
        let each = |conjunction, parts: &[Condition]| {
            Self::join(conjunction, parts.iter().map(|part| Self::compile(entailment, part, sign, slots)))
        };
        match condition {
            Condition::True => Self::constant(sign),
            Condition::False => Self::constant(!sign),
            Condition::Not(inner) => Self::compile(entailment, inner, !sign, slots),
            Condition::And(parts) => each(sign, parts),
            Condition::Or(parts) => each(!sign, parts),
            Condition::Atom(atom) => {
                let public = |index: usize| {
                    slots.get(
                        &atom.arguments[index]
                            .as_name()
                            .filter(|name| !entailment.frame.bound.contains(name))?,
                    )
                };
                match (atom.predicate, &atom.arguments[..]) {
                    (Predicate::Equal | Predicate::Channel, [left, right]) => match (public(0), public(1)) {
                        (Some(a), Some(b)) if a != b => Self::Test(*a, *b, sign),
                        _ => Self::constant((left == right) == sign),
                    },
                    (predicate, _) => Self::constant((predicate == Predicate::Name) == sign),
                }
            }
        }
    }
}

struct State {
    agent: Agent,
    parameters: Vec<Name>,
    moves: Option<Arc<[Move]>>,
    crowded: bool,
}

/// Several threads are alike and have no private names, which is how replication and spawning show.
fn crowded(soup: &Soup) -> bool {
    let public = |thread: &Agent| !thread.shape().names.iter().any(|name| soup.private.contains(name));
    let mut alike = soup.threads.chunk_by(|one, next| one.shape().fingerprint == next.shape().fingerprint);
    alike.any(|threads| threads.iter().filter(|thread| public(thread)).nth(2).is_some())
}

pub struct States {
    calculus: Calculus,
    table: IndexMap<Key, State, FxBuildHasher>,
}

impl States {
    pub fn new(calculus: Calculus) -> Self {
        Self { calculus, table: IndexMap::default() }
    }

    /// The state of `agent`, and the agent's names for its parameters.
    pub fn intern(&mut self, agent: &Agent) -> Decided<(u32, Vec<Name>)> {
        let (key, canonical) = Key::of(&self.calculus, agent, &|_| false)?;
        let entry = self.table.entry(key);
        let state = entry.index() as u32;
        entry.or_insert_with(|| State {
            agent: canonical.soup.agent(),
            parameters: canonical.parameters.clone(),
            moves: None,
            crowded: crowded(&canonical.soup),
        });
        Ok((state, canonical.parameters))
    }

    pub fn parameters(&self, state: u32) -> &[Name] {
        &self.table[state as usize].parameters
    }

    pub fn agent(&self, occurrence: &Occurrence, name: impl Fn(Slot) -> Name) -> Agent {
        let State { agent, parameters, .. } = &self.table[occurrence.state as usize];
        let names: Vec<Name> = occurrence.names.iter().map(|slot| name(*slot)).collect();
        agent.substitute(&Substitution::renaming(parameters, &names))
    }

    /// With `Name::numbered` for each slot.
    pub fn soup(&self, occurrence: &Occurrence) -> Decided<Soup> {
        Soup::of(&self.calculus, &self.agent(occurrence, |slot| Name::numbered(slot as usize)))
    }

    pub fn is_crowded(&self, state: u32) -> bool {
        self.table[state as usize].crowded
    }

    pub fn moves(&mut self, state: u32) -> Decided<Arc<[Move]>> {
        let State { agent, parameters, moves, .. } = &self.table[state as usize];
        if let Some(moves) = moves {
            return Ok(moves.clone());
        }
        let transitions = self.calculus.transitions(&Assertion::unit(), agent, Detail::Possible)?;
        let mut slots: FxHashMap<Name, Slot> = parameters.iter().copied().zip(0..).collect();
        let count = parameters.len() as Slot;
        let mut moves = Vec::with_capacity(transitions.len());
        for transition in &transitions {
            let bound = transition.action.bound_names();
            slots.extend(bound.iter().copied().zip(count..));
            moves.extend(self.compile(transition, bound.len() as Slot, &slots)?);
            slots.retain(|_, slot| *slot < count);
        }
        Ok(self.table[state as usize].moves.insert(moves.into()).clone())
    }

    /// `None` if the transition has no solution.
    fn compile(
        &mut self,
        transition: &Transition,
        bound: Slot,
        slots: &FxHashMap<Name, Slot>,
    ) -> Decided<Option<Move>> {
        let kind = match transition.action {
            Action::Tau => Kind::Tau,
            Action::Input { .. } | Action::Receive { .. } => Kind::Input,
            Action::Output { .. } => Kind::Output,
        };
        let tests = transition.channel.iter().filter(|_| kind == Kind::Tau).chain(&transition.tests);
        let guard = Guard::join(true, tests.map(|test| Guard::compile(test, &test.condition, true, slots)));
        if guard.value() == Some(false) || (kind != Kind::Tau && transition.public_channel().is_none()) {
            return Ok(None);
        }
        let slot = |name: Option<Name>| slots.get(&name?).copied();
        let lost = || Unknown::disagreement("a transition mentions a name that its agent does not");
        let objects = transition.action.objects();
        let label =
            transition.public_channel().into_iter().chain(objects.iter()).map(|term| slot(term.as_name()));
        let label = label.collect::<Option<_>>().ok_or_else(lost)?;
        let (state, names) = self.intern(&transition.target)?;
        let names = names.into_iter().map(|name| slot(Some(name))).collect::<Option<_>>().ok_or_else(lost)?;
        Ok(Some(Move {
            origin: transition.origin,
            kind,
            label,
            bound,
            guard,
            target: Occurrence { state, names },
        }))
    }
}
