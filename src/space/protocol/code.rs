//! Finite agents as code in which equal parts are shared, names are numbers, and every secret has its own.

use crate::solver::knowledge::{Id, Node, Terms};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CodeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    /// The observer gets an alias for it.
    Published(Id),
    /// The same, for a new name that is used nowhere else, and so is no better than one of the observer's.
    Noise(Id),
    /// The observer sees it as it is written.
    Written(Id),
    /// The same, where the text depends on the run.
    Quoted { value: Id, quote: Id },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Act {
    Tau,
    /// Its variables are the slots from `first` on. If there are quotes, theirs follow.
    Input {
        channel: Id,
        first: u32,
        arity: u32,
    },
    Output {
        channel: Id,
        objects: Vec<Object>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    Parallel(Vec<CodeId>),
    Choice(Vec<CodeId>),
    Prefix(Act, CodeId),
    /// The pattern's `locals` go into the slots from `first` on. An equation is a match with none.
    Match {
        pattern: Id,
        value: Id,
        first: u32,
        locals: u32,
        then: CodeId,
        otherwise: CodeId,
    },
}

struct Summary {
    /// The slots that it reads before it writes them.
    live: BTreeSet<u32>,
    /// Those that it uses, if it is determinate.
    channels: Option<BTreeSet<Id>>,
}

#[derive(Default)]
pub struct Codes {
    codes: IndexSet<Code, FxBuildHasher>,
    summaries: Vec<Summary>,
}

impl Object {
    pub fn term(self) -> Id {
        let (Self::Published(term)
        | Self::Noise(term)
        | Self::Written(term)
        | Self::Quoted { value: term, .. }) = self;
        term
    }

    pub fn quote(self) -> Option<Id> {
        if let Self::Quoted { quote, .. } = self { Some(quote) } else { None }
    }

    pub fn with(self, term: Id) -> Self {
        match self {
            Self::Published(_) => Self::Published(term),
            Self::Noise(_) => Self::Noise(term),
            Self::Written(_) | Self::Quoted { .. } => self,
        }
    }
}

impl Act {
    pub fn channel(&self) -> Option<Id> {
        if let Self::Input { channel, .. } | Self::Output { channel, .. } = self {
            Some(*channel)
        } else {
            None
        }
    }
}

impl std::ops::Index<CodeId> for Codes {
    type Output = Code;

    fn index(&self, id: CodeId) -> &Code {
        &self.codes[id.0 as usize]
    }
}

impl Codes {
    pub fn intern(&mut self, terms: &Terms, code: Code) -> CodeId {
        let (index, is_new) = self.codes.insert_full(code);
        if is_new {
            let code = &self.codes[index];
            self.summaries
                .push(Summary { live: self.live_in(terms, code), channels: self.channels_of(terms, code) });
        }
        CodeId(index as u32)
    }

    pub fn live(&self, id: CodeId) -> &BTreeSet<u32> {
        &self.summaries[id.0 as usize].live
    }

    /// It has no choice, `tau` or quote, its channels are free names or constants, and its parallel parts share none of them.
    /// So it takes no silent step, and an action says which prefix fires.
    pub fn is_determinate(&self, id: CodeId) -> bool {
        self.summaries[id.0 as usize].channels.is_some()
    }

    /// Whether a test that comes to pass can take a step away.
    pub fn has_else(&self) -> bool {
        let is_nil = |code: CodeId| matches!(&self[code], Code::Parallel(parts) if parts.is_empty());
        self.codes.iter().any(|code| matches!(code, Code::Match { otherwise, .. } if !is_nil(*otherwise)))
    }

    fn live_in(&self, terms: &Terms, code: &Code) -> BTreeSet<u32> {
        let before = |id: &CodeId, first: u32| self.live(*id).range(..first).copied();
        let (mut live, read): (BTreeSet<u32>, Vec<Id>) = match code {
            Code::Parallel(parts) | Code::Choice(parts) => {
                (parts.iter().flat_map(|part| self.live(*part)).copied().collect(), Vec::new())
            }
            Code::Prefix(Act::Tau, next) => (self.live(*next).clone(), Vec::new()),
            Code::Prefix(Act::Input { channel, first, .. }, next) => {
                (before(next, *first).collect(), vec![*channel])
            }
            Code::Prefix(Act::Output { channel, objects }, next) => (
                self.live(*next).clone(),
                objects
                    .iter()
                    .flat_map(|object| object.quote().into_iter().chain([object.term()]))
                    .chain([*channel])
                    .collect(),
            ),
            Code::Match { pattern, value, first, then, otherwise, .. } => {
                (before(then, *first).chain(before(otherwise, u32::MAX)).collect(), vec![*pattern, *value])
            }
        };
        for leaf in terms.leaves(read) {
            live.extend(if let Node::Slot(slot) = terms.node(leaf) { Some(*slot) } else { None });
        }
        live
    }

    fn channels_of(&self, terms: &Terms, code: &Code) -> Option<BTreeSet<Id>> {
        let of = |id: &CodeId| self.summaries[id.0 as usize].channels.as_ref();
        match code {
            Code::Choice(_) => None,
            Code::Prefix(Act::Output { objects, .. }, _)
                if objects.iter().any(|object| object.quote().is_some()) =>
            {
                None
            }
            Code::Parallel(parts) => parts.iter().try_fold(BTreeSet::new(), |all, part| {
                of(part).filter(|own| own.is_disjoint(&all)).map(|own| own | &all)
            }),
            Code::Match { then, otherwise, .. } => Some(of(then)? | of(otherwise)?),
            Code::Prefix(act, next) => {
                let channel = act.channel().filter(|channel| terms.is_public_constant(*channel))?;
                Some(of(next)? | &BTreeSet::from([channel]))
            }
        }
    }
}
