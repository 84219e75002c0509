//! Running code on values that may have holes in them.

use super::code::{Act, Code, CodeId, Codes, Object};
use crate::limits::{self, Decided};
use crate::solver::knowledge::{Bindings, Id, Node, Terms};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadId(u32);

/// In parallel.
pub type Threads = Vec<ThreadId>;

/// A prefix that is ready, with values for its terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Prefix {
    pub act: Act,
    pub next: CodeId,
    /// What the slots of `next` hold.
    values: Vec<Id>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Thread {
    Prefix(Prefix),
    Choice(Vec<Threads>),
}

/// What the observer sees of a step, with recipes for terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Tau,
    Input {
        channel: Id,
        values: Vec<Id>,
    },
    /// Each object as it is written, or `None` for a new alias.
    Output {
        channel: Id,
        written: Vec<Option<Id>>,
        /// How many places it adds to the frame.
        opened: u32,
    },
}

pub struct Machine {
    pub terms: Terms,
    pub codes: Codes,
    threads: IndexSet<Thread, FxBuildHasher>,
    /// In a slot that nothing will read.
    pub blank: Id,
}

impl Move {
    /// With `channel` as the recipe for its subject, and a `blank` for each value of an input.
    fn of(act: &Act, channel: Id, blank: Id) -> Self {
        match act {
            Act::Tau => Self::Tau,
            Act::Input { arity, .. } => Self::Input { channel, values: vec![blank; *arity as usize] },
            Act::Output { objects, .. } => {
                let written = objects
                    .iter()
                    .map(|object| if let Object::Written(term) = object { Some(*term) } else { None });
                let opened = written.clone().filter(Option::is_none).count() as u32;
                Self::Output { channel, written: written.collect(), opened }
            }
        }
    }

    pub fn map_recipes(&self, mut map: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Tau => Self::Tau,
            Self::Input { channel, values } => {
                Self::Input { channel: map(*channel), values: values.iter().copied().map(map).collect() }
            }
            Self::Output { channel, written, opened } => Self::Output {
                channel: map(*channel),
                written: written.iter().map(|object| object.map(&mut map)).collect(),
                opened: *opened,
            },
        }
    }

    pub fn new_aliases(&self) -> u32 {
        if let Self::Output { opened, .. } = self { *opened } else { 0 }
    }
}

impl std::ops::Index<ThreadId> for Machine {
    type Output = Thread;

    fn index(&self, id: ThreadId) -> &Thread {
        &self.threads[id.0 as usize]
    }
}

impl Machine {
    pub fn new(mut terms: Terms, codes: Codes) -> Self {
        Self { blank: terms.intern(Node::Spare(0)), terms, codes, threads: IndexSet::default() }
    }

    pub fn label(&self, act: &Act, channel: Option<Id>) -> Move {
        Move::of(act, channel.unwrap_or(self.blank), self.blank)
    }

    fn add(&mut self, thread: Thread) -> ThreadId {
        ThreadId(self.threads.insert_full(thread).0 as u32)
    }

    fn evaluate(&mut self, term: Id, values: &[Id], misses: &mut Vec<Bindings>) -> Decided<Option<Id>> {
        let term = self.terms.fill(term, values);
        self.terms.evaluate(term, misses)
    }

    fn extended(&self, values: &[Id], first: u32, more: &[Id]) -> Vec<Id> {
        let older = values.iter().copied().chain(std::iter::repeat(self.blank)).take(first as usize);
        older.chain(more.iter().copied()).collect()
    }

    /// Settles the tests at the start of `code`, and adds the threads that are then ready.
    pub fn launch(
        &mut self,
        code: CodeId,
        values: &[Id],
        ready: &mut Threads,
        misses: &mut Vec<Bindings>,
    ) -> Decided<()> {
        limits::descend()?;
        match self.codes[code].clone() {
            Code::Parallel(parts) => {
                parts.into_iter().try_for_each(|part| self.launch(part, values, ready, misses))?
            }
            Code::Choice(parts) => {
                let mut branches = Vec::new();
                for part in parts {
                    let mut branch = Threads::new();
                    self.launch(part, values, &mut branch, misses)?;
                    branch.sort_unstable();
                    branches.extend((!branch.is_empty() && !branches.contains(&branch)).then_some(branch));
                }
                branches.sort_unstable();
                ready.extend(if branches.len() > 1 {
                    vec![self.add(Thread::Choice(branches))]
                } else {
                    branches.concat()
                });
            }
            Code::Match { pattern, value, first, locals, then, otherwise } => {
                let (pattern, value) = (self.terms.fill(pattern, values), self.terms.fill(value, values));
                match self.terms.test(pattern, value, locals, misses)? {
                    Some(parts) => self.launch(then, &self.extended(values, first, &parts), ready, misses)?,
                    None => self.launch(otherwise, values, ready, misses)?,
                }
            }
            Code::Prefix(act, next) => {
                if let Some(act) = self.act(act, values, misses)? {
                    let bound = if let Act::Input { first, .. } = act { first } else { u32::MAX };
                    let mut kept = Vec::new();
                    for slot in self.codes.live(next).range(..bound) {
                        kept.resize(*slot as usize, self.blank);
                        kept.push(values[*slot as usize]);
                    }
                    ready.push(self.add(Thread::Prefix(Prefix { act, next, values: kept })));
                }
            }
        }
        Ok(())
    }

    /// `None` if one of its terms is undefined, so that it is stuck.
    fn act(&mut self, mut act: Act, values: &[Id], misses: &mut Vec<Bindings>) -> Decided<Option<Act>> {
        if let Act::Input { channel, .. } | Act::Output { channel, .. } = &mut act {
            let Some(value) = self.evaluate(*channel, values, misses)? else { return Ok(None) };
            *channel = value;
        }
        if let Act::Output { objects, .. } = &mut act {
            for object in objects {
                let Some(value) = self.evaluate(object.term(), values, misses)? else { return Ok(None) };
                *object = match object.quote() {
                    Some(quote) => {
                        let quote = self.terms.fill(quote, values);
                        Object::Quoted { value, quote: self.terms.bounded(quote)? }
                    }
                    None => object.with(value),
                };
            }
        }
        Ok(Some(act))
    }

    /// Goes on after `prefix`, which has `received` these values, and then their quotes, if it is an input.
    pub fn resume(
        &mut self,
        prefix: &Prefix,
        received: &[Id],
        ready: &mut Threads,
        misses: &mut Vec<Bindings>,
    ) -> Decided<()> {
        match prefix.act {
            Act::Input { first, .. } => {
                self.launch(prefix.next, &self.extended(&prefix.values, first, received), ready, misses)
            }
            _ => self.launch(prefix.next, &prefix.values, ready, misses),
        }
    }
}
