//! From agents to code. Only those are taken whose aliases do nothing but publish a term, each once.

use super::code::{Act, Code, CodeId, Codes, Object};
use super::{Machine, Root, quotes};
use crate::calculus::{
    Agent, Branch, CaseStyle, Condition, Form, Mode, Name, Names, Nominal, Pattern, Predicate, Substitute,
    Substitution, Term,
};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Calculus, Soup};
use crate::solver::knowledge::{Barred, Id, Node, Terms};
use std::collections::BTreeMap;

/// One agent.
pub struct Start {
    pub code: CodeId,
    /// The aliases that it has assigned from the start, with their values.
    pub frame: BTreeMap<Name, Id>,
    /// An output may show how a variable's term is spelt.
    pub echoes: bool,
}

#[derive(Clone, Copy)]
enum Meaning {
    Value(Id),
    /// A restricted alias that is not assigned yet.
    Awaited,
    /// A restricted alias that one output may still open.
    Unsent(Id),
}

#[derive(Clone, Default)]
struct Scope {
    names: BTreeMap<Name, Meaning>,
    /// For the names that are bound, if outputs have quotes.
    quotes: BTreeMap<Name, Id>,
    slots: u32,
}

/// How much of an agent is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent<'a> {
    /// All of it. An output that is seen as it is written may hold only public names, as in most protocols.
    Fixed,
    /// All of it, with a quote for each such output.
    Quoted,
    /// Only what says which steps it has now. Each of these names gets a place in the frame, alias or not.
    Front(&'a Names),
}

struct Compiler<'a> {
    calculus: &'a Calculus,
    terms: &'a mut Terms,
    codes: &'a mut Codes,
    /// The branches of one test number their secrets alike, since only one of them runs.
    secrets: u32,
    size: usize,
    extent: Extent<'a>,
    echoes: bool,
}

/// `Unknown::Fragment` for agents of another kind. A substitution may replace the free `variables`.
pub fn compile<const N: usize>(
    calculus: &Calculus,
    agents: [&Agent; N],
    variables: &[Name],
    extent: Extent,
) -> Decided<([Start; N], Machine)> {
    let (mut terms, mut codes) = (Terms::new(&calculus.instance)?, Codes::default());
    let start = |agent: &Agent| {
        Compiler {
            calculus,
            terms: &mut terms,
            codes: &mut codes,
            secrets: 0,
            size: 0,
            extent,
            echoes: false,
        }
        .start(agent, variables)
    };
    let starts = agents.into_iter().map(start).collect::<Decided<Vec<Start>>>()?;
    let starts = starts.try_into().map_err(|_| Unknown::disagreement("an agent was not compiled"))?;
    Ok((starts, Machine::new(terms, codes)))
}

pub fn unfit(reason: &str) -> Unknown {
    Unknown::fragment(format!("the search for protocols does not apply, since {reason}"))
}

impl Start {
    /// If it was compiled with no variables.
    pub fn ground_root(&self) -> Root {
        Root { aliases: self.frame.keys().copied().collect(), recipes: Vec::new() }
    }

    /// The `variables` that it was compiled with, each also barred from the aliases whose values hold it.
    pub fn barred(&self, terms: &Terms, variables: &[Barred]) -> Vec<Barred> {
        let holders = |slot: u32| -> Names {
            let holds =
                |value: Id| terms.leaves([value]).iter().any(|leaf| *terms.node(*leaf) == Node::Slot(slot));
            self.frame.iter().filter(|(_, value)| holds(**value)).map(|(alias, _)| *alias).collect()
        };
        (0..).zip(variables).map(|(slot, (variable, barred))| (*variable, barred | &holders(slot))).collect()
    }
}

impl Compiler<'_> {
    /// The `variables` take the first slots.
    fn start(&mut self, agent: &Agent, variables: &[Name]) -> Decided<Start> {
        let (aliases, opened) = match self.extent {
            Extent::Front(opened) => (self.calculus.frame(agent)?.aliases().collect(), opened.clone()),
            _ if self.calculus.program.is_finite(agent) => {
                (self.calculus.program.aliases(agent), Names::new())
            }
            _ => return Err(unfit("an agent has recursion or replication")),
        };
        let mut scope = Scope::default();
        self.receive(variables, &mut scope);
        for name in opened.difference(&aliases) {
            scope.names.insert(*name, Meaning::Value(self.secret()));
        }
        scope.names.extend(aliases.iter().map(|alias| (*alias, Meaning::Awaited)));
        let threads = self.open(agent, &mut scope)?;
        let mut frame = BTreeMap::new();
        for alias in &aliases | &opened {
            let value = self.term(&alias.into(), &scope)?;
            scope.names.insert(alias, Meaning::Value(value));
            scope.quotes.insert(alias, self.terms.intern(Node::Public(alias)));
            frame.insert(alias, value);
        }
        Ok(Start { code: self.threads(&threads, &scope)?, frame, echoes: self.echoes })
    }

    fn add(&mut self, code: Code) -> CodeId {
        self.codes.intern(self.terms, code)
    }

    fn secret(&mut self) -> Id {
        self.secrets += 1;
        self.terms.intern(Node::Secret(self.secrets - 1))
    }

    fn has_quotes(&self) -> bool {
        self.extent == Extent::Quoted
    }

    fn is_front(&self) -> bool {
        matches!(self.extent, Extent::Front(_))
    }

    fn bind(&mut self, variables: &[Name], scope: &mut Scope) -> u32 {
        let first = scope.slots;
        for variable in variables {
            scope.names.insert(*variable, Meaning::Value(self.terms.intern(Node::Slot(scope.slots))));
            scope.slots += 1;
        }
        first
    }

    /// As `bind`, and then with a slot for each quote.
    fn receive(&mut self, variables: &[Name], scope: &mut Scope) -> u32 {
        let first = self.bind(variables, scope);
        for variable in if self.has_quotes() { variables } else { &[] } {
            scope.quotes.insert(*variable, self.terms.intern(Node::Slot(scope.slots)));
            scope.slots += 1;
        }
        first
    }

    fn quote(&mut self, term: &Term, scope: &Scope) -> Decided<Id> {
        self.terms.import(term, &mut |terms, name| {
            let quote = scope.quotes.get(&name).copied().unwrap_or_else(|| terms.intern(Node::Public(name)));
            self.echoes |= matches!(terms.node(quote), Node::Slot(_));
            Ok(quote)
        })
    }

    fn term(&mut self, term: &Term, scope: &Scope) -> Decided<Id> {
        self.terms.import(term, &mut |terms, name| match scope.names.get(&name) {
            None => Ok(terms.intern(Node::Public(name))),
            Some(Meaning::Value(value) | Meaning::Unsent(value)) => Ok(*value),
            Some(Meaning::Awaited) => Err(unfit("an alias is used before it is assigned")),
        })
    }

    /// The sequential parts of `agent`. `scope` learns its restricted names and its assignments.
    fn open(&mut self, agent: &Agent, scope: &mut Scope) -> Decided<Vec<Agent>> {
        self.size += 1;
        if self.size > limits::UNFOLDING {
            return Err(Unknown::limit(limits::UNFOLDING, "parts in a protocol"));
        }
        limits::checkpoint()?;
        let Soup { mut private, mut threads } = Soup::of(self.calculus, agent)?;
        // What an outer name means must outlast this scope: an output looks its alias up after what follows it.
        for name in private.iter_mut().filter(|name| scope.names.contains_key(name)) {
            let renaming = Substitution::renaming(&[*name], &[name.fresh()]);
            (threads, *name) = (threads.substitute(&renaming), renaming.rename(*name));
        }
        let assigned: Names = threads
            .iter()
            .filter(|_| !private.is_empty())
            .flat_map(|thread| self.calculus.program.aliases(thread))
            .collect();
        for name in private {
            let secret = self.secret();
            scope.names.insert(
                name,
                if assigned.contains(&name) { Meaning::Awaited } else { Meaning::Value(secret) },
            );
            scope.quotes.extend(self.has_quotes().then_some((name, secret)));
        }
        let (mut facts, mut sequential) = (Vec::new(), Vec::new());
        for thread in threads {
            match thread.form() {
                Form::Assert(assertion) => facts.extend_from_slice(assertion.facts()),
                _ => sequential.push(thread),
            }
        }
        while !facts.is_empty() {
            let is_awaited = |name: Name| matches!(scope.names.get(&name), Some(Meaning::Awaited));
            let ready = facts.iter().position(|fact| {
                fact.assigned().is_some_and(is_awaited) && !fact.arguments[1].any_name(is_awaited)
            });
            let fact =
                facts.swap_remove(ready.ok_or_else(|| unfit("an alias is assigned twice, or by itself"))?);
            let value = self.term(&fact.arguments[1], scope)?;
            // What is defined as it stands is so whatever its slots hold.
            if self.terms.value(value).is_none() {
                return Err(unfit("an alias may be undefined"));
            }
            scope.names.extend(fact.assigned().map(|alias| (alias, Meaning::Unsent(value))));
            if let Some(quote) = fact.assigned().and_then(|alias| scope.quotes.get_mut(&alias)) {
                *quote = quotes::alias(self.terms, *quote, value);
            }
        }
        Ok(sequential)
    }

    fn agent(&mut self, agent: &Agent, scope: &Scope) -> Decided<CodeId> {
        let mut inner = scope.clone();
        let threads = self.open(agent, &mut inner)?;
        let is_secret = |(name, meaning): (&Name, &Meaning)| {
            (!scope.names.contains_key(name) && matches!(meaning, Meaning::Value(_))).then_some(*name)
        };
        let new: Vec<Name> = inner.names.iter().filter_map(is_secret).collect();
        match &threads[..] {
            // An alias could hold a new name too.
            [only]
                if inner.names.len() == scope.names.len() + new.len()
                    && scope.names.values().all(|meaning| matches!(meaning, Meaning::Value(_))) =>
            {
                self.sequential(only, &inner, &new)
            }
            _ => self.threads(&threads, &inner),
        }
    }

    fn threads(&mut self, threads: &[Agent], scope: &Scope) -> Decided<CodeId> {
        let mut scope = scope.clone();
        for (name, meaning) in
            scope.names.iter_mut().filter(|(_, meaning)| !matches!(meaning, Meaning::Value(_)))
        {
            match (threads.iter().filter(|thread| thread.free_names().contains(name)).nth(1), *meaning) {
                (None, _) => {}
                (_, Meaning::Unsent(value)) => *meaning = Meaning::Value(value),
                _ => return Err(unfit("parallel parts share an alias that is not assigned")),
            }
        }
        let mut parts = threads
            .iter()
            .map(|thread| self.sequential(thread, &scope, &[]))
            .collect::<Decided<Vec<CodeId>>>()?;
        parts.sort_unstable();
        Ok(if let [only] = parts[..] { only } else { self.add(Code::Parallel(parts)) })
    }

    /// The `new` names are restricted around just this agent.
    fn sequential(&mut self, agent: &Agent, scope: &Scope, new: &[Name]) -> Decided<CodeId> {
        let (act, next) = match agent.form() {
            Form::Tau(next) => (Act::Tau, self.sequel(next, scope)?),
            Form::Input { mode: Mode::Unicast, subject, variables, next } => {
                let (channel, mut inner) = (self.term(subject, scope)?, scope.clone());
                let first = self.receive(variables, &mut inner);
                (Act::Input { channel, first, arity: variables.len() as u32 }, self.sequel(next, &inner)?)
            }
            Form::Output { mode: Mode::Unicast, subject, objects, next } if self.is_front() => {
                (self.bare_output(subject, objects, scope)?, self.sequel(next, scope)?)
            }
            Form::Output { mode: Mode::Unicast, subject, objects, next } => {
                self.output(subject, objects, next, scope, new)?
            }
            Form::Call(call) => return self.agent(&self.calculus.unfold(call)?, scope),
            Form::Let { .. } => return self.matching(agent, &Agent::nil(), scope),
            Form::Case(style, branches) => return self.case(*style, branches, scope),
            // One copy acts, or two meet.
            Form::Replicate(body) if self.is_front() => {
                let copies = vec![self.agent(body, scope)?, self.agent(body, scope)?];
                return Ok(self.add(Code::Parallel(copies)));
            }
            _ => return Err(unfit("an agent has replication")),
        };
        Ok(self.add(Code::Prefix(act, next)))
    }

    /// What follows a prefix.
    fn sequel(&mut self, next: &Agent, scope: &Scope) -> Decided<CodeId> {
        if self.is_front() { Ok(self.add(Code::Parallel(Vec::new()))) } else { self.agent(next, scope) }
    }

    /// With only those objects that may be undefined, and its channel in place of the others.
    fn bare_output(&mut self, subject: &Term, objects: &[Term], scope: &Scope) -> Decided<Act> {
        let channel = self.term(subject, scope)?;
        let bare = |object: &Term| {
            Ok(Object::Published(if object.has_destructor() { self.term(object, scope)? } else { channel }))
        };
        Ok(Act::Output { channel, objects: objects.iter().map(bare).collect::<Decided<_>>()? })
    }

    fn output(
        &mut self,
        subject: &Term,
        objects: &[Term],
        next: &Agent,
        scope: &Scope,
        new: &[Name],
    ) -> Decided<(Act, CodeId)> {
        let (channel, mut inner) = (self.term(subject, scope)?, scope.clone());
        let threads = self.open(next, &mut inner)?;
        let is_noise = |name: Name| {
            new.contains(&name)
                && !subject.mentions(name)
                && !next.mentions(name)
                && objects.iter().filter(|object| object.mentions(name)).count() == 1
        };
        let mut sent = Vec::new();
        for object in objects {
            let alias = object
                .as_name()
                .filter(|name| matches!(scope.names.get(name), Some(Meaning::Awaited | Meaning::Unsent(_))));
            sent.push(match alias.map(|name| (name, inner.names.get(&name).copied())) {
                _ if self.calculus.instance.signature.published => {
                    let term = self.term(object, scope)?;
                    if object.as_name().is_some_and(is_noise) {
                        Object::Noise(term)
                    } else {
                        Object::Published(term)
                    }
                }
                _ if self.has_quotes() => {
                    // It may name an alias that is about to be assigned, unless it must be defined before.
                    let mut own = scope.clone();
                    for name in object
                        .names()
                        .into_iter()
                        .filter(|name| scope.names.contains_key(name) && !object.has_destructor())
                    {
                        own.names.extend(inner.names.get(&name).map(|meaning| (name, *meaning)));
                        own.quotes.extend(inner.quotes.get(&name).map(|quote| (name, *quote)));
                    }
                    Object::Quoted { value: self.term(object, &own)?, quote: self.quote(object, &own)? }
                }
                Some((name, Some(Meaning::Unsent(value)))) => {
                    inner.names.insert(name, Meaning::Value(value));
                    Object::Published(value)
                }
                _ if object.any_name(|name| scope.names.contains_key(&name)) || object.has_destructor() => {
                    return Err(unfit("an output sends a secret or a variable as it is written"));
                }
                _ => Object::Written(self.term(object, scope)?),
            });
        }
        Ok((Act::Output { channel, objects: sent }, self.threads(&threads, &inner)?))
    }

    fn case(&mut self, style: CaseStyle, branches: &[Branch], scope: &Scope) -> Decided<CodeId> {
        match branches {
            [own, other] if style == CaseStyle::Let => self.matching(&own.agent, &other.agent, scope),
            [own, other] if other.condition == own.condition.clone().negated() => {
                let [then, otherwise] = self.exclusive([(&own.agent, scope), (&other.agent, scope)])?;
                self.condition(&own.condition, then, otherwise, scope)
            }
            _ => {
                let nil = self.add(Code::Parallel(Vec::new()));
                let guarded = |Branch { condition, agent }: &Branch| {
                    let then = self.agent(agent, scope)?;
                    self.condition(condition, then, nil, scope)
                };
                let parts = branches.iter().map(guarded).collect::<Decided<Vec<CodeId>>>()?;
                Ok(if let [only] = parts[..] { only } else { self.add(Code::Choice(parts)) })
            }
        }
    }

    fn exclusive(&mut self, [own, other]: [(&Agent, &Scope); 2]) -> Decided<[CodeId; 2]> {
        let before = self.secrets;
        let then = self.agent(own.0, own.1)?;
        let after = std::mem::replace(&mut self.secrets, before);
        let otherwise = self.agent(other.0, other.1)?;
        self.secrets = self.secrets.max(after);
        Ok([then, otherwise])
    }

    fn condition(
        &mut self,
        condition: &Condition,
        then: CodeId,
        otherwise: CodeId,
        scope: &Scope,
    ) -> Decided<CodeId> {
        match condition {
            Condition::True => Ok(then),
            Condition::False => Ok(otherwise),
            Condition::Not(inner) => self.condition(inner, otherwise, then, scope),
            Condition::And(parts) => {
                parts.iter().rev().try_fold(then, |then, part| self.condition(part, then, otherwise, scope))
            }
            Condition::Or(parts) => parts
                .iter()
                .rev()
                .try_fold(otherwise, |otherwise, part| self.condition(part, then, otherwise, scope)),
            Condition::Atom(atom) => {
                match (self.calculus.instance.meaning(atom.predicate), &atom.arguments[..]) {
                    (Predicate::Equal, [left, right]) => {
                        let (pattern, value) = (self.term(left, scope)?, self.term(right, scope)?);
                        Ok(self.add(Code::Match {
                            pattern,
                            value,
                            first: scope.slots,
                            locals: 0,
                            then,
                            otherwise,
                        }))
                    }
                    _ => Err(unfit("a test is no equation")),
                }
            }
        }
    }

    fn matching(&mut self, agent: &Agent, otherwise: &Agent, scope: &Scope) -> Decided<CodeId> {
        let Form::Let { pattern, variables, value, next } = agent.form() else {
            return Err(Unknown::disagreement("a `let` has no pattern"));
        };
        let (mut locals, mut inner) = (0, scope.clone());
        if self.has_quotes() {
            let (_, parts) = pattern.matching(variables, value);
            for variable in variables {
                inner.quotes.insert(*variable, self.quote(&parts.value(*variable), scope)?);
            }
        }
        let (pattern, value) = (self.pattern(pattern, &mut locals, scope)?, self.term(value, scope)?);
        let first = self.bind(variables, &mut inner);
        let [then, otherwise] = self.exclusive([(next, &inner), (otherwise, scope)])?;
        Ok(self.add(Code::Match { pattern, value, first, locals, then, otherwise }))
    }

    fn pattern(&mut self, pattern: &Pattern, locals: &mut u32, scope: &Scope) -> Decided<Id> {
        Ok(match pattern {
            Pattern::Variable => self.terms.intern(Node::Local(std::mem::replace(locals, *locals + 1))),
            Pattern::Equal(term) => self.term(term, scope)?,
            Pattern::Apply(function, parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.pattern(part, locals, scope))
                    .collect::<Decided<Vec<Id>>>()?;
                self.terms.apply(*function, parts)
            }
        })
    }
}
