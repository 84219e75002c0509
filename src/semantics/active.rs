//! The part of an agent that no prefix guards, with calls unfolded and all binders distinct.
//!
//! That settles the freshness side conditions of the symbolic rules once and for all.

use super::{Calculus, Fired};
use crate::calculus::{Agent, Condition, Form, Frame, Mode, Name, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use rustc_hash::FxHashSet;

pub(super) struct Active {
    /// As it was written, for a derivative in which it takes no part.
    pub agent: Agent,
    pub frame: Frame,
    pub node: Node,
}

pub(super) enum Node {
    Inert,
    Prefix(Fired),
    Case(Vec<(Condition, Active)>),
    Restrict(Vec<Name>, Box<Active>),
    Parallel(Vec<Active>),
    /// One copy of the body, and where its numbering starts.
    Replicate(Box<Active>, Place),
    Call(Box<Active>),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    leaf: u32,
    site: usize,
    in_call: bool,
}

pub(super) struct Exposer<'a> {
    calculus: &'a Calculus,
    /// The free names, and the binders so far.
    taken: FxHashSet<Name>,
    pub restricted: FxHashSet<Name>,
    place: Place,
    size: usize,
}

impl<'a> Exposer<'a> {
    pub fn new(calculus: &'a Calculus, taken: impl IntoIterator<Item = Name>) -> Self {
        Self {
            calculus,
            taken: taken.into_iter().collect(),
            restricted: FxHashSet::default(),
            place: Place::default(),
            size: 0,
        }
    }

    /// Renames those of `binders` that are taken.
    pub fn apart(&self, binders: &[Name], body: &Agent) -> (Vec<Name>, Agent) {
        let names: Vec<Name> =
            binders.iter().map(|name| if self.taken.contains(name) { name.fresh() } else { *name }).collect();
        let body = body.substitute(&Substitution::renaming(binders, &names));
        (names, body)
    }

    /// Another copy of a replication's body, numbered like the first.
    pub fn copy(&mut self, body: &Agent, place: Place) -> Decided<Active> {
        self.place = place;
        self.expose(body)
    }

    pub fn expose(&mut self, agent: &Agent) -> Decided<Active> {
        self.size += 1;
        if self.size.is_multiple_of(64) {
            limits::checkpoint()?;
        }
        if self.size > limits::UNFOLDING {
            return Err(Unknown::limit(limits::UNFOLDING, "unguarded parts in one agent"));
        }
        let mut frame = Frame::default();
        let node = match agent.form() {
            Form::Nil => Node::Inert,
            Form::Postfix(..) => return Err(super::unlinked()),
            Form::Assert(assertion) => {
                frame = assertion.clone().into();
                Node::Inert
            }
            Form::Input { .. } | Form::Output { .. } | Form::Tau(_) => {
                let Place { leaf, site, in_call } = self.place;
                self.place = Place { leaf: leaf + 1, site: site + usize::from(!in_call), in_call };
                Node::Prefix(Fired {
                    leaf,
                    site,
                    listens: matches!(agent.form(), Form::Input { mode: Mode::Broadcast, .. }),
                })
            }
            Form::Case(_, branches) => {
                let branches =
                    branches.iter().map(|branch| Ok((branch.condition.clone(), self.expose(&branch.agent)?)));
                Node::Case(branches.collect::<Decided<_>>()?)
            }
            Form::Let { pattern, variables, value, next } => {
                let (test, next) = self.calculus.matched(pattern, variables, value, next)?;
                Node::Case(vec![(test, self.expose(&next)?)])
            }
            Form::Restrict(names, body) => {
                let (names, body) = self.apart(names, body);
                self.taken.extend(&names);
                self.restricted.extend(&names);
                let body = self.expose(&body)?;
                if !body.frame.assertion.is_unit() {
                    frame = Frame { bound: [&names[..], &body.frame.bound].concat(), ..body.frame.clone() };
                }
                Node::Restrict(names, Box::new(body))
            }
            Form::Parallel(parts) => {
                let parts = parts.iter().map(|part| self.expose(part)).collect::<Decided<Vec<_>>>()?;
                frame = compose(parts.iter());
                Node::Parallel(parts)
            }
            Form::Replicate(body) => {
                let place = self.place;
                Node::Replicate(Box::new(self.expose(body)?), place)
            }
            Form::Call(call) => {
                let in_call = std::mem::replace(&mut self.place.in_call, true);
                let body = self.expose(&self.calculus.unfold(call)?)?;
                self.place = Place { site: self.place.site + usize::from(!in_call), in_call, ..self.place };
                frame = body.frame.clone();
                Node::Call(Box::new(body))
            }
        };
        Ok(Active { agent: agent.clone(), frame, node })
    }
}

impl Calculus {
    /// The site of each unguarded prefix, by its number.
    pub fn sites(&self, environment: &crate::calculus::Assertion, agent: &Agent) -> Decided<Vec<usize>> {
        let taken = agent.free_names().iter().copied().chain(crate::calculus::Nominal::names(environment));
        Ok(Exposer::new(self, taken)
            .expose(agent)?
            .prefixes()
            .into_iter()
            .map(|(fired, _)| fired.site)
            .collect())
    }
}

impl Active {
    /// From left to right.
    pub fn prefixes(&self) -> Vec<(&Fired, &Agent)> {
        match &self.node {
            Node::Inert => Vec::new(),
            Node::Prefix(fired) => vec![(fired, &self.agent)],
            Node::Case(branches) => branches.iter().flat_map(|(_, branch)| branch.prefixes()).collect(),
            Node::Parallel(parts) => parts.iter().flat_map(Self::prefixes).collect(),
            Node::Restrict(_, body) | Node::Replicate(body, _) | Node::Call(body) => body.prefixes(),
        }
    }
}

/// F(P) ⊗ F(Q) ⊗ …
pub(super) fn compose<'a>(parts: impl Iterator<Item = &'a Active> + Clone) -> Frame {
    Frame {
        bound: parts.clone().flat_map(|part| &part.frame.bound).copied().collect(),
        assertion: parts.flat_map(|part| part.frame.assertion.facts()).cloned().collect(),
    }
}
