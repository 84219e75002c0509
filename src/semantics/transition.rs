//! Symbolic transitions and their derivations.

use crate::calculus::{
    Action, Agent, Assertion, Constraint, Entailment, Name, Nominal, Substitute, Substitution, Term,
};
use crate::instance::Instance;
use crate::limits::Decided;
use std::sync::Arc;

/// Which prefixes fire. It tells an agent's transitions apart, and its order is that of their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    Prefix(u32),
    /// The last field is 0, or for two copies of a replication, how deep that is among replications.
    Communication(u32, u32, u32),
    /// A broadcast that is joined or closed: the first prefix, how many there are, and a hash of how it was derived.
    Broadcast(u32, std::cmp::Reverse<u32>, u64),
}

/// A prefix that fires.
#[derive(Clone, Debug)]
pub struct Fired {
    /// Its number among the agent's unguarded prefixes, with calls unfolded.
    pub leaf: u32,
    /// Its number, or that of the call that it comes from, in the agent as it is printed.
    pub site: usize,
    /// It is a broadcast input.
    pub listens: bool,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub action: Action,
    /// {Ψ ⊢ M ↔ y} for an input or output on y, and {Ψ ⊢ M ↔ N} for a communication. For a broadcast, what connects
    /// its first prefix with y.
    pub channel: Option<Entailment>,
    /// The rest of the constraint: the conditions of the cases on the way, and that each further listener hears y.
    pub tests: Vec<Entailment>,
    pub target: Agent,
    pub origin: Origin,
    pub fired: Vec<Fired>,
    /// Only with `Detail::Derivations`.
    pub derivation: Option<Arc<Derivation>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    In,
    Out,
    Case,
    Com,
    Par,
    Scope,
    Open,
    Rep,
    /// These five are from "Broadcast Psi-calculi with an Application to Wireless Protocols".
    BrOut,
    BrIn,
    BrMerge,
    BrCom,
    BrClose,
    /// Not in the paper, which has no `tau` prefix.
    Tau,
    /// Not in the paper, which has no definitions.
    Def,
}

/// A proof of `environment ▷ source --action, constraint--> target`.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub rule: Rule,
    pub environment: Assertion,
    pub source: Agent,
    pub action: Action,
    pub constraint: Constraint,
    pub target: Agent,
    pub premises: Vec<Arc<Derivation>>,
}

impl Derivation {
    /// After `renaming`, with the names that the rules made up spelt so that they can be typed.
    pub fn spelt(&self, renaming: &Substitution, taken: &dyn Fn(Name) -> bool) -> Arc<Self> {
        let mut names = Vec::new();
        self.each_name(&mut |name| names.push(renaming.rename(name)));
        self.renamed(&renaming.then(&Substitution::spelling(names, taken)))
    }

    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.action.each_name(visit);
        self.environment.each_name(visit);
        self.source.each_name(visit);
        self.premises.iter().for_each(|premise| premise.each_name(visit));
    }

    fn renamed(&self, renaming: &Substitution) -> Arc<Self> {
        Arc::new(Self {
            rule: self.rule,
            environment: self.environment.substitute(renaming),
            source: self.source.substitute(renaming),
            action: self.action.substitute(renaming),
            constraint: self.constraint.substitute(renaming),
            target: self.target.substitute(renaming),
            premises: self.premises.iter().map(|premise| premise.renamed(renaming)).collect(),
        })
    }
}

impl Transition {
    /// The constraint as the rules produced it.
    pub fn constraint(&self) -> Constraint {
        Constraint::all(self.channel.iter().chain(&self.tests).cloned().map(Constraint::from))
    }

    /// Binds `names` in the constraint.
    pub(super) fn restrict(&mut self, names: &[Name]) {
        self.channel.iter_mut().chain(&mut self.tests).for_each(|part| part.restrict(names));
    }

    /// The subject of the prefix, for an input or output; but not for a broadcast that may be on another medium.
    pub fn written_subject(&self) -> Option<&Term> {
        self.action.subject().and(self.channel.as_ref())?.channel()
    }

    /// The prefixes that hear it, from left to right, if it is a broadcast.
    pub fn listeners(&self) -> Vec<u32> {
        let mut leaves: Vec<u32> =
            self.fired.iter().filter(|fired| fired.listens).map(|fired| fired.leaf).collect();
        leaves.sort_unstable();
        leaves
    }

    pub fn substitute(&self, sigma: &Substitution) -> Self {
        Self {
            action: self.action.substitute(sigma),
            channel: self.channel.as_ref().map(|channel| channel.substitute(sigma)),
            tests: self.tests.substitute(sigma),
            target: self.target.substitute(sigma),
            origin: self.origin,
            fired: self.fired.clone(),
            derivation: self.derivation.clone(),
        }
    }

    /// The subject and the bound names.
    pub fn new_names(&self) -> Vec<Name> {
        self.action.subject().and_then(Term::as_name).into_iter().chain(self.action.bound_names()).collect()
    }

    /// The subject of the prefix, unless it has restricted names or private functions.
    pub fn public_channel(&self) -> Option<&Term> {
        let bound = &self.channel.as_ref()?.frame.bound;
        self.written_subject().filter(|subject| {
            !subject.any_name(|name| bound.contains(&name)) && subject.private_part().is_none()
        })
    }

    /// The same transition with `names` for its `new_names`. They must be fresh for the agent.
    pub fn with_names(&self, names: &[Name]) -> Self {
        self.substitute(&Substitution::renaming(&self.new_names(), names))
    }

    /// With `new_names` that can be typed and are not `taken`.
    pub fn spelt(&self, taken: impl Fn(Name) -> bool) -> Self {
        self.with_names(&Name::spell_all(self.new_names(), taken))
    }

    /// A `reduce` rule could make an opened name vanish from the object once a substitution is known.
    /// The transition would then not stand for its instances.
    pub fn check_opening(&self, instance: &Instance) -> Decided<()> {
        instance.check_opening(&self.action.objects(), self.action.opened())
    }
}
