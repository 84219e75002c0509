//! An agent up to renaming: a fingerprint of its structure, and the names that fill it.

use super::{Agent, Atom, Branch, Call, Condition, Form, Mode, Name, Pattern, Postfix, Term};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{Hash, Hasher};

/// 128 bits of a hash, which stand in for the structure itself.
pub type Fingerprint = u128;

/// Two agents are alpha-equivalent when their shapes are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub fingerprint: Fingerprint,
    /// The free names, in the order of their first occurrence.
    pub names: Vec<Name>,
}

impl Shape {
    pub(super) fn of(agent: &Agent) -> Self {
        let mut encoder = Encoder::default();
        encoder.agent(agent);
        Self {
            fingerprint: xxhash_rust::xxh3::xxh3_128(&encoder.bytes.0),
            names: encoder.free.into_iter().collect(),
        }
    }
}

#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.0)
    }
}

#[derive(Default)]
struct Encoder {
    bytes: Bytes,
    free: IndexSet<Name, FxBuildHasher>,
    /// For each bound name, the number of its innermost binder.
    bound: FxHashMap<Name, u32>,
    binders: u32,
}

impl Encoder {
    fn put(&mut self, value: impl Hash) {
        value.hash(&mut self.bytes);
    }

    fn name(&mut self, name: Name) {
        let code = match self.bound.get(&name) {
            Some(binder) => (0u8, *binder),
            None => (1u8, self.free.insert_full(name).0 as u32),
        };
        self.put(code);
    }

    fn term(&mut self, term: &Term) {
        match term {
            Term::Name(name) => self.name(*name),
            Term::Int(value) => self.put((2u8, value)),
            Term::Apply(function, arguments) => {
                self.put((3u8, function));
                self.terms(arguments);
            }
        }
    }

    fn subject(&mut self, mode: Mode, subject: &Term) {
        // No term begins with this byte.
        if mode == Mode::Broadcast {
            self.put(4u8);
        }
        self.term(subject);
    }

    fn terms(&mut self, terms: &[Term]) {
        self.put(terms.len() as u32);
        terms.iter().for_each(|term| self.term(term));
    }

    fn atom(&mut self, atom: &Atom) {
        self.put(atom.predicate);
        self.terms(&atom.arguments);
    }

    fn condition(&mut self, condition: &Condition) {
        self.put(std::mem::discriminant(condition));
        match condition {
            Condition::True | Condition::False => {}
            Condition::Atom(atom) => self.atom(atom),
            Condition::Not(inner) => self.condition(inner),
            Condition::And(parts) | Condition::Or(parts) => {
                self.put(parts.len());
                parts.iter().for_each(|part| self.condition(part));
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        self.put(std::mem::discriminant(pattern));
        match pattern {
            Pattern::Variable => {}
            Pattern::Equal(term) => self.term(term),
            Pattern::Apply(function, parts) => {
                self.put((function, parts.len()));
                parts.iter().for_each(|part| self.pattern(part));
            }
        }
    }

    fn agent(&mut self, agent: &Agent) {
        let form = agent.form();
        self.put((std::mem::discriminant(form), form.binders().len() as u32, form.children().count() as u32));
        match form {
            // No `..` and no `_`: a field that was left out would make different agents congruent.
            // Children and binders are encoded below, and a case's style only says how it prints.
            Form::Output { mode, subject, objects, next: _ } => {
                self.subject(*mode, subject);
                self.terms(objects);
            }
            Form::Input { mode, subject, variables: _, next: _ } => self.subject(*mode, subject),
            Form::Case(_style, branches) => {
                branches.iter().for_each(|Branch { condition, agent: _ }| self.condition(condition))
            }
            Form::Let { pattern, variables: _, value, next: _ } => {
                self.pattern(pattern);
                self.term(value);
            }
            Form::Assert(assertion) => {
                self.put(assertion.facts().len());
                assertion.facts().iter().for_each(|fact| self.atom(fact));
            }
            Form::Call(call @ Call { name, arguments, implicit, replaced: _ }) => {
                self.put(name.as_str());
                self.terms(arguments);
                for parameter in implicit.iter() {
                    match call.replacement(*parameter) {
                        Some(term) => self.term(term),
                        None => self.name(*parameter),
                    }
                }
            }
            Form::Postfix(Postfix::Set(name), _) => self.put((0u8, name.as_str())),
            Form::Postfix(Postfix::Relabel { old: _, new }, _) => {
                self.put(1u8);
                new.iter().for_each(|name| self.terms(name.as_slice()));
            }
            Form::Nil | Form::Tau(_) | Form::Restrict(_, _) | Form::Parallel(_) | Form::Replicate(_) => {}
        }
        let mut shadowed = Vec::new();
        for name in form.binders() {
            self.binders += 1;
            shadowed.push((*name, self.bound.insert(*name, self.binders)));
        }
        for child in form.children() {
            let by_shape = form.is_prefix() && child.is_compact();
            self.put(by_shape);
            if by_shape {
                self.put(child.shape().fingerprint);
                child.shape().names.iter().for_each(|name| self.name(*name));
            } else {
                self.agent(child);
            }
        }
        for (name, outer) in shadowed.into_iter().rev() {
            match outer {
                Some(binder) => self.bound.insert(name, binder),
                None => self.bound.remove(&name),
            };
        }
    }
}
