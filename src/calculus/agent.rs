//! Agents: shared, immutable, and cheap to clone.

use super::{Assertion, Condition, Mode, Name, Names, Nominal, Pattern, Shape, Symbol, Term};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// Free names up to which an agent counts as compact.
const COMPACT: usize = 64;

/// Equality is that of the syntax as written. `Agent::shape` compares up to bound names.
#[derive(Clone)]
pub struct Agent(Arc<Node>);

struct Node {
    form: Form,
    /// A superset of the free names' bits, so that substitution can skip untouched parts.
    summary: u64,
    /// Every bound name in it can be typed.
    spelt: bool,
    /// It has a `Form::Postfix` in it.
    postfixed: bool,
    free: OnceLock<Names>,
    shape: OnceLock<Shape>,
    compact: OnceLock<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Nil,
    Output {
        mode: Mode,
        subject: Term,
        objects: Vec<Term>,
        next: Agent,
    },
    Input {
        mode: Mode,
        subject: Term,
        variables: Vec<Name>,
        next: Agent,
    },
    Tau(Agent),
    Case(CaseStyle, Vec<Branch>),
    /// A case with one branch, whose test binds the pattern's variables.
    Let {
        pattern: Pattern,
        variables: Vec<Name>,
        value: Term,
        next: Agent,
    },
    Restrict(Vec<Name>, Agent),
    Parallel(Vec<Agent>),
    Replicate(Agent),
    Assert(Assertion),
    Call(Call),
    /// Only as written. Linking turns it into the forms above, so no rule of the semantics meets it.
    Postfix(Postfix, Agent),
}

/// An operator of CCS whose meaning depends on definitions that may come later.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Postfix {
    /// `P \ L`
    Set(Symbol),
    /// `P[new/old, …]`. It binds the old names, and a new one that is `None` is `tau`.
    Relabel { old: Vec<Name>, new: Vec<Option<Term>> },
}

/// How a case was written, so that it prints back the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CaseStyle {
    Case,
    /// `[φ]P`: one branch.
    Guard,
    /// `if φ then P`, with a second branch for `not φ` if there is an `else`.
    If,
    /// `let … in P else Q`: the `let` under `true`, and Q under the negation of its test.
    Let,
    /// `P + Q`: every condition is `true`.
    Sum,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branch {
    pub condition: Condition,
    pub agent: Agent,
}

/// `A(M, N)`, or `A(M, N)[x := L]` once a substitution has reached an implicit parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub name: Symbol,
    pub arguments: Vec<Term>,
    /// The definition's other free names, sorted. Empty until `Program::resolve` fills it in.
    pub implicit: Arc<[Name]>,
    /// The implicit parameters that do not stand for themselves, sorted.
    pub replaced: Vec<(Name, Term)>,
}

impl Call {
    pub fn new(name: Symbol, arguments: Vec<Term>) -> Self {
        Self { name, arguments, implicit: Arc::default(), replaced: Vec::new() }
    }

    pub fn replacement(&self, parameter: Name) -> Option<&Term> {
        let found = self.replaced.binary_search_by_key(&parameter, |(name, _)| *name);
        found.ok().map(|index| &self.replaced[index].1)
    }
}

impl Nominal for Call {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.arguments.each_name(visit);
        self.replaced.iter().for_each(|(_, term)| term.each_name(visit));
        self.implicit.iter().filter(|name| self.replacement(**name).is_none()).for_each(|name| visit(*name));
    }
}

impl Form {
    /// The agents directly inside, from left to right.
    pub fn children(&self) -> impl Iterator<Item = &Agent> {
        let (agents, branches): (&[Agent], &[Branch]) = match self {
            Self::Nil | Self::Assert(_) | Self::Call(_) => (&[], &[]),
            Self::Output { next, .. } | Self::Input { next, .. } | Self::Let { next, .. } => {
                (std::slice::from_ref(next), &[])
            }
            Self::Tau(next) | Self::Restrict(_, next) | Self::Replicate(next) | Self::Postfix(_, next) => {
                (std::slice::from_ref(next), &[])
            }
            Self::Parallel(parts) => (parts, &[]),
            Self::Case(_, branches) => (&[], branches),
        };
        agents.iter().chain(branches.iter().map(|branch| &branch.agent))
    }

    /// The same form around other agents.
    pub fn map_children(&self, mut map: impl FnMut(&Agent) -> Agent) -> Self {
        let mut form = self.clone();
        match &mut form {
            Self::Nil | Self::Assert(_) | Self::Call(_) => {}
            Self::Output { next, .. } | Self::Input { next, .. } | Self::Let { next, .. } => {
                *next = map(next)
            }
            Self::Tau(next) | Self::Restrict(_, next) | Self::Replicate(next) | Self::Postfix(_, next) => {
                *next = map(next)
            }
            Self::Parallel(parts) => parts.iter_mut().for_each(|part| *part = map(part)),
            Self::Case(_, branches) => {
                branches.iter_mut().for_each(|branch| branch.agent = map(&branch.agent))
            }
        }
        form
    }

    /// The names that this form binds in its children.
    pub fn binders(&self) -> &[Name] {
        match self {
            Self::Input { variables: names, .. }
            | Self::Let { variables: names, .. }
            | Self::Restrict(names, _)
            | Self::Postfix(Postfix::Relabel { old: names, .. }, _) => names,
            _ => &[],
        }
    }

    pub fn is_prefix(&self) -> bool {
        matches!(self, Self::Output { .. } | Self::Input { .. } | Self::Tau(_))
    }

    /// Whether its children wait for a test.
    pub fn is_case(&self) -> bool {
        matches!(self, Self::Case(..) | Self::Let { .. })
    }

    /// The same form with other terms of its own.
    pub fn map_terms(&self, map: &mut dyn FnMut(&Term) -> Term) -> Self {
        let mut form = self.clone();
        match &mut form {
            Self::Output { subject, objects, .. } => {
                std::iter::once(subject).chain(objects).for_each(|term| *term = map(term))
            }
            Self::Input { subject, .. } => *subject = map(subject),
            Self::Case(_, branches) => {
                branches.iter_mut().for_each(|branch| branch.condition = branch.condition.map_terms(map))
            }
            Self::Let { pattern, value, .. } => (*pattern, *value) = (pattern.map_terms(map), map(value)),
            Self::Assert(assertion) => *assertion = assertion.map_terms(map),
            Self::Call(call) => call
                .arguments
                .iter_mut()
                .chain(call.replaced.iter_mut().map(|(_, term)| term))
                .for_each(|term| *term = map(term)),
            Self::Nil
            | Self::Tau(_)
            | Self::Restrict(..)
            | Self::Parallel(_)
            | Self::Replicate(_)
            | Self::Postfix(..) => {}
        }
        form
    }

    /// The names of the form itself, leaving out its children and binders.
    pub fn each_own_name(&self, visit: &mut dyn FnMut(Name)) {
        match self {
            Self::Output { subject, objects, .. } => {
                subject.each_name(visit);
                objects.each_name(visit);
            }
            Self::Input { subject, .. } => subject.each_name(visit),
            Self::Case(_, branches) => branches.iter().for_each(|branch| branch.condition.each_name(visit)),
            Self::Let { pattern, value, .. } => {
                pattern.each_term(&mut |term| term.each_name(visit));
                value.each_name(visit);
            }
            Self::Assert(assertion) => assertion.each_name(visit),
            Self::Call(call) => call.each_name(visit),
            Self::Postfix(Postfix::Relabel { new, .. }, _) => {
                new.iter().flatten().for_each(|name| name.each_name(visit))
            }
            _ => {}
        }
    }
}

/// The names bound around a place in an agent, each with the number of its binders.
#[derive(Default)]
pub struct Scope(FxHashMap<Name, usize>);

impl Scope {
    pub fn binds(&self, name: Name) -> bool {
        self.0.get(&name).is_some_and(|count| *count > 0)
    }
}

impl Agent {
    pub fn new(form: Form) -> Self {
        let own = form.binders().iter().all(|name| name.is_written());
        let (mut summary, spelt) = form
            .children()
            .fold((0, own), |(bits, spelt), child| (bits | child.0.summary, spelt && child.0.spelt));
        form.each_own_name(&mut |name| summary |= name.bit());
        let postfixed = matches!(form, Form::Postfix(..)) || form.children().any(Agent::has_postfix);
        Self(Arc::new(Node {
            form,
            summary,
            spelt,
            postfixed,
            free: OnceLock::new(),
            shape: OnceLock::new(),
            compact: OnceLock::new(),
        }))
    }

    pub fn nil() -> Self {
        Self::new(Form::Nil)
    }

    /// `(new names)body`, or just the body if there are no names.
    pub fn restrict(names: Vec<Name>, body: Agent) -> Self {
        if names.is_empty() { body } else { Self::new(Form::Restrict(names, body)) }
    }

    /// The parallel composition of any number of agents.
    pub fn parallel(mut parts: Vec<Agent>) -> Self {
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or_else(Self::nil),
            _ => Self::new(Form::Parallel(parts)),
        }
    }

    /// The sum of any number of agents.
    pub fn sum(mut parts: Vec<Agent>) -> Self {
        let branch = |agent: Agent| Branch { condition: Condition::True, agent };
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or_else(Self::nil),
            _ => Self::new(Form::Case(CaseStyle::Sum, parts.into_iter().map(branch).collect())),
        }
    }

    pub fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn free_names(&self) -> &Names {
        self.0.free.get_or_init(|| self.shape().names.iter().copied().collect())
    }

    /// What the agent is up to renaming.
    pub fn shape(&self) -> &Shape {
        self.0.shape.get_or_init(|| Shape::of(self))
    }

    /// It has few free names, and so has whatever follows each of its prefixes. Its shape is then worth keeping
    /// for the agents around it; in a long chain with many names, all the shapes together would be quadratic.
    pub(super) fn is_compact(&self) -> bool {
        fn continuations_are_compact(agent: &Agent) -> bool {
            let form = agent.form();
            form.children().all(|child| {
                if form.is_prefix() { child.is_compact() } else { continuations_are_compact(child) }
            })
        }
        *self.0.compact.get_or_init(|| continuations_are_compact(self) && self.shape().names.len() <= COMPACT)
    }

    /// Visits the agent and its parts, outermost first, for as long as `visit` returns true.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Agent, &Scope) -> bool) {
        self.walk_in(&mut Scope::default(), visit);
    }

    fn walk_in<'a>(&'a self, scope: &mut Scope, visit: &mut dyn FnMut(&'a Agent, &Scope) -> bool) {
        if visit(self, scope) {
            let binders = self.form().binders();
            binders.iter().for_each(|name| *scope.0.entry(*name).or_default() += 1);
            self.form().children().for_each(|child| child.walk_in(scope, visit));
            binders.iter().for_each(|name| *scope.0.entry(*name).or_default() -= 1);
        }
    }

    /// Every call, or only those under no prefix.
    pub fn calls(&self, under_prefixes: bool) -> Vec<&Call> {
        let mut calls = Vec::new();
        self.walk(&mut |agent, _| {
            if let Form::Call(call) = agent.form() {
                calls.push(call);
            }
            under_prefixes || !agent.form().is_prefix()
        });
        calls
    }

    /// Without the `0`s in a parallel composition, its inner brackets, and restrictions that bind nothing.
    pub fn tidy(&self) -> Self {
        fn gather(agent: &Agent, flat: &mut Vec<Agent>) {
            match agent.form() {
                Form::Nil => {}
                Form::Parallel(parts) => parts.iter().for_each(|part| gather(part, flat)),
                Form::Restrict(..) => match agent.tidy() {
                    bound if matches!(bound.form(), Form::Restrict(..)) => flat.push(bound),
                    unbound => gather(&unbound, flat),
                },
                _ => flat.push(agent.clone()),
            }
        }
        match self.form() {
            Form::Parallel(parts) => {
                let mut flat = Vec::with_capacity(parts.len());
                gather(self, &mut flat);
                Self::parallel(flat)
            }
            Form::Restrict(names, body) => {
                let body = body.tidy();
                Self::restrict(
                    names.iter().copied().filter(|name| body.free_names().contains(name)).collect(),
                    body,
                )
            }
            _ => self.clone(),
        }
    }

    /// The free names, if they are at hand and quick to go through.
    pub(super) fn few_free_names(&self) -> Option<&[Name]> {
        self.0.shape.get().map(|shape| &shape.names[..]).filter(|names| names.len() <= COMPACT)
    }

    pub(super) fn has_postfix(&self) -> bool {
        self.0.postfixed
    }

    pub(super) fn is_spelt(&self) -> bool {
        self.0.spelt
    }

    pub(super) fn summary(&self) -> u64 {
        self.0.summary
    }
}

impl From<Form> for Agent {
    fn from(form: Form) -> Self {
        Self::new(form)
    }
}

impl Nominal for Agent {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.free_names().iter().copied().for_each(visit);
    }
}

impl PartialEq for Agent {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.form() == other.form()
    }
}

impl Eq for Agent {}

impl std::fmt::Debug for Agent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
