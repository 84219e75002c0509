//! Which steps of a protocol a modality speaks of.

use super::search::{Search, Values};
use crate::calculus::{Action, Mode, Name, Nominal, Term};
use crate::limits::Decided;
use crate::logic::graph::{Pattern, Patterns};
use crate::solver::knowledge::{Id, Node};
use crate::space::protocol::{Doubts, Move, State, unfit};

/// Steps that differ only in what the player sends.
pub(super) struct Opening<'a> {
    pub label: Move,
    /// With those that the label settles.
    pub values: Values,
    pub sent: Sent<'a>,
}

pub(super) enum Sent<'a> {
    /// So many terms.
    Anything(usize),
    /// These terms, with any recipes for these wildcards.
    Like(&'a [Term], Vec<Name>),
}

impl Pattern {
    fn binds(&self, name: Name) -> bool {
        self.wildcards.contains(&name) || self.action.opened().contains(&name)
    }

    /// The binder that `term` is, if it occurs nowhere else in the action.
    fn lone_binder(&self, term: &Term) -> Option<Name> {
        let (objects, name) = (self.action.objects(), term.as_name().filter(|name| self.binds(*name))?);
        let places = objects.iter().chain(self.action.subject()).filter(|own| own.mentions(name));
        (places.count() == 1).then_some(name)
    }
}

impl Search<'_> {
    pub(super) fn openings<'p>(
        &mut self,
        state: State,
        patterns: &'p Patterns,
        values: &Values,
        doubts: &mut Doubts,
    ) -> Decided<Vec<Opening<'p>>> {
        let mut openings = Vec::new();
        for label in self.states.labels(&[state], true, doubts)? {
            let mut listed = Vec::new();
            for pattern in &patterns.listed {
                listed.extend(self.opening(state, &label, pattern, values.clone(), doubts)?);
            }
            if !patterns.except {
                openings.extend(listed);
            } else if listed.is_empty() {
                let arity = if let Move::Input { values, .. } = &label { values.len() } else { 0 };
                openings.push(Opening { label, values: values.clone(), sent: Sent::Anything(arity) });
            } else if !listed.iter().any(|own| own.sent.is_anything()) {
                return Err(unfit("a modality leaves out some terms of an input"));
            }
        }
        Ok(openings)
    }

    fn opening<'p>(
        &mut self,
        state: State,
        label: &Move,
        pattern: &'p Pattern,
        mut values: Values,
        doubts: &mut Doubts,
    ) -> Decided<Option<Opening<'p>>> {
        let mut label = label.clone();
        let sent = match (&pattern.action, &mut label) {
            (Action::Tau, Move::Tau) => Some(Sent::Anything(0)),
            (
                Action::Receive { mode: Mode::Unicast, values: terms, .. },
                Move::Input { channel, values: blanks },
            ) if terms.len() == blanks.len() => {
                let wildcards = pattern.wildcards.iter().copied().filter(|name| terms.mentions(*name));
                let sent = Sent::Like(terms, wildcards.collect());
                self.is_on(state, pattern, channel, &mut values, doubts)?.then_some(sent)
            }
            (Action::Output { mode: Mode::Unicast, objects, .. }, Move::Output { channel, written, .. })
                if objects.len() == written.len() =>
            {
                let fits = self.is_on(state, pattern, channel, &mut values, doubts)?
                    && self.shows(state, pattern, written, &mut values)?;
                fits.then_some(Sent::Anything(0))
            }
            (Action::Input { .. }, _) => return Err(unfit("an action binds variables")),
            _ => None,
        };
        Ok(sent.map(|sent| Opening { label, values, sent }))
    }

    /// If so, `channel` becomes the pattern's own recipe for it.
    fn is_on(
        &mut self,
        state: State,
        pattern: &Pattern,
        channel: &mut Id,
        values: &mut Values,
        doubts: &mut Doubts,
    ) -> Decided<bool> {
        let Some(subject) = pattern.action.subject() else { return Ok(false) };
        if let Some(wildcard) = pattern.lone_binder(subject).filter(|name| pattern.wildcards.contains(name)) {
            values.insert(wildcard, *channel);
            return Ok(true);
        }
        if subject.any_name(|name| pattern.binds(name)) {
            return Err(unfit("a subject has a binder in it"));
        }
        let own = self.recipe(subject, values)?;
        self.states.equates(state, [std::mem::replace(channel, own), own], doubts)
    }

    /// Whether the pattern's objects are those that are `written`, or new aliases where none is.
    fn shows(
        &mut self,
        state: State,
        pattern: &Pattern,
        written: &[Option<Id>],
        values: &mut Values,
    ) -> Decided<bool> {
        let (objects, mut place) = (pattern.action.objects(), self.states.time(state));
        if !pattern.action.opened().iter().all(|name| objects.mentions(*name)) {
            return Ok(false);
        }
        for (object, own) in objects.iter().zip(written) {
            let is_bound = |name: Name| pattern.binds(name) || values.contains_key(&name);
            let fits = match (pattern.lone_binder(object), own) {
                (Some(name), Some(own)) => {
                    values.insert(name, *own);
                    pattern.wildcards.contains(&name)
                }
                (Some(name), None) => {
                    values.insert(name, self.states.machine.terms.intern(Node::Alias(place)));
                    place += 1;
                    true
                }
                (None, None) if !object.as_name().is_some_and(|name| pattern.binds(name)) => false,
                (None, Some(own)) if !object.any_name(is_bound) => self.term(object, values)? == *own,
                (None, _) => return Err(unfit("a formula asks how an output is spelt")),
            };
            if !fits {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Sent<'_> {
    fn is_anything(&self) -> bool {
        match self {
            Self::Anything(_) => true,
            Self::Like(terms, wildcards) => {
                wildcards.len() == terms.len()
                    && terms.iter().all(|term| term.as_name().is_some_and(|name| wildcards.contains(&name)))
            }
        }
    }

    /// How many recipes the player picks.
    pub fn choices(&self) -> usize {
        match self {
            Self::Anything(count) => *count,
            Self::Like(_, wildcards) => wildcards.len(),
        }
    }
}
