//! Hennessy-Milner logic with fixed points, value binders, frame conditions and assertions.

use crate::calculus::{Action, Assertion, Condition, Name, Names, Nominal, Substitution, Symbol};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Truth(bool),
    Not(Arc<Formula>),
    And(Vec<Arc<Formula>>),
    Or(Vec<Arc<Formula>>),
    Modal(Modality, Arc<Formula>),
    Fixed(Fixpoint, Symbol, Arc<Formula>),
    /// Bound by a fixed point, or else defined.
    Variable(Symbol),
    Temporal(Temporal, Arc<Formula>),
    /// The frame entails it.
    Entails(Condition),
    Assert(Assertion, Arc<Formula>),
    /// In the agent and in the formula.
    Subst(Substitution, Arc<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Some,
    Every,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fixpoint {
    Least,
    Greatest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Temporal {
    Always,
    Possibly,
    Eventually,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Modality {
    pub quantifier: Quantifier,
    /// Silent steps may surround the action, and `tau` stands for any number of them.
    pub weak: bool,
    pub actions: Actions,
}

/// Early actions, in whose terms a name that is spelt `?x` stands for any term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Actions {
    /// All but the listed ones.
    pub except: bool,
    pub listed: Vec<Action>,
}

/// The x of a name that is spelt `?x`.
pub fn wildcard(name: Name) -> Option<Name> {
    name.text().strip_prefix('?').map(Name::new)
}

impl Fixpoint {
    pub fn word(self) -> &'static str {
        if self == Self::Least { "min" } else { "max" }
    }
}

impl Temporal {
    pub const ALL: [Self; 3] = [Self::Always, Self::Possibly, Self::Eventually];

    pub fn word(self) -> &'static str {
        match self {
            Self::Always => "always",
            Self::Possibly => "possibly",
            Self::Eventually => "eventually",
        }
    }
}

impl Actions {
    pub fn all() -> Self {
        Self { except: true, listed: Vec::new() }
    }

    pub fn only(action: Action) -> Self {
        Self { except: false, listed: vec![action] }
    }

    pub fn has_tau(&self) -> bool {
        self.listed.contains(&Action::Tau) != self.except
    }

    pub fn without_tau(&self) -> Self {
        let visible = self.listed.iter().filter(|action| **action != Action::Tau).cloned();
        Self { except: self.except, listed: visible.chain(self.except.then_some(Action::Tau)).collect() }
    }

    /// The names that one action binds: its wildcards, and those that it opens.
    pub fn binders(action: &Action) -> Names {
        action.names().into_iter().filter_map(wildcard).chain(action.opened().iter().copied()).collect()
    }

    /// Those that are bound in what follows, whichever action is taken.
    pub fn bound(&self) -> Names {
        let each = self.listed.iter().filter(|_| !self.except).map(Self::binders);
        each.reduce(|all, more| &all & &more).unwrap_or_default()
    }
}

impl Formula {
    pub fn modal(quantifier: Quantifier, weak: bool, actions: Actions, body: Arc<Self>) -> Arc<Self> {
        Arc::new(Self::Modal(Modality { quantifier, weak, actions }, body))
    }

    /// A conjunction or a disjunction, flattened and without repeats.
    pub fn join(conjunction: bool, parts: impl IntoIterator<Item = Arc<Self>>) -> Arc<Self> {
        let mut kept = indexmap::IndexSet::new();
        for part in parts {
            match (&*part, conjunction) {
                (Self::And(inner), true) | (Self::Or(inner), false) => kept.extend(inner.iter().cloned()),
                (Self::Truth(value), _) if *value == conjunction => {}
                _ => drop(kept.insert(part)),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or_else(|| Arc::new(Self::Truth(conjunction))),
            _ if conjunction => Arc::new(Self::And(kept.into_iter().collect())),
            _ => Arc::new(Self::Or(kept.into_iter().collect())),
        }
    }

    pub fn parts(&self) -> &[Arc<Self>] {
        match self {
            Self::Truth(_) | Self::Variable(_) | Self::Entails(_) => &[],
            Self::And(parts) | Self::Or(parts) => parts,
            Self::Not(body)
            | Self::Modal(_, body)
            | Self::Fixed(_, _, body)
            | Self::Temporal(_, body)
            | Self::Assert(_, body)
            | Self::Subst(_, body) => std::slice::from_ref(body),
        }
    }

    /// The most modalities inside each other.
    pub fn depth(&self) -> usize {
        usize::from(matches!(self, Self::Modal(..)))
            + self.parts().iter().map(|part| part.depth()).max().unwrap_or(0)
    }

    /// Visits each variable that no fixed point binds, and whether it stands under an odd number of `not`.
    pub fn each_variable(&self, negated: bool, visit: &mut dyn FnMut(Symbol, bool)) {
        match self {
            Self::Variable(name) => visit(*name, negated),
            Self::Not(body) => body.each_variable(!negated, visit),
            Self::Fixed(_, bound, body) => body.each_variable(negated, &mut |name, negated| {
                if name != *bound {
                    visit(name, negated);
                }
            }),
            other => other.parts().iter().for_each(|part| part.each_variable(negated, visit)),
        }
    }

    /// Whether `name` is free in the formula as it is written.
    pub fn mentions(&self, name: Name) -> bool {
        let own = match self {
            Self::Modal(Modality { actions, .. }, body) => {
                let uses = |action: &Action| action.mentions(name) && !action.opened().contains(&name);
                return actions.listed.iter().any(uses)
                    || (!actions.bound().contains(&name) && body.mentions(name));
            }
            Self::Entails(condition) => condition.mentions(name),
            Self::Assert(assertion, _) => assertion.mentions(name),
            Self::Subst(sigma, _) => sigma.iter().any(|(old, new)| old == name || new.mentions(name)),
            _ => false,
        };
        own || self.parts().iter().any(|part| part.mentions(name))
    }
}
