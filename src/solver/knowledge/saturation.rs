//! Extending a frame: applying every rule that its new value allows, until nothing more comes out.
//!
//! A rule teaches something only if an entry fits some place of its left side. The observer must then deduce
//! the terms beside the path to that place. Results are subterms of the frame or constants, so this ends.

use super::base::{Entry, News};
use super::deduction::ANALYSIS;
use super::terms::Kinds;
use super::{Base, Bindings, Id, Node, Terms, Test};
use crate::limits::Decided;
use std::collections::VecDeque;
use std::rc::Rc;

/// A recipe that would be worth having, if the observer could deduce what goes into its slots.
#[derive(Clone)]
pub(super) struct Attempt {
    template: Id,
    needed: Vec<Id>,
    values: Bindings,
    /// The entry that it would build from its parts. Otherwise it applies a rule.
    rebuilds: Option<usize>,
    /// What its last try looked for.
    wants: Vec<Id>,
}

struct Saturation<'a> {
    terms: &'a mut Terms,
    base: Base,
    pending: VecDeque<Attempt>,
}

impl Base {
    /// The frame with no alias. A rule may give away a private constant even so.
    pub fn empty(terms: &mut Terms) -> Decided<Rc<Self>> {
        let mut saturation = Saturation { terms, base: Self::default(), pending: VecDeque::new() };
        for rule in saturation.terms.public_rules(None) {
            if let Some((function, needed)) = saturation.terms.parts(rule.left)
                && !saturation.terms.has(rule.right, Kinds::LOCAL)
                && saturation.base.recipe(saturation.terms, rule.right).is_none()
            {
                let attempt = saturation.construction(function, &needed);
                saturation.pending.push_back(attempt);
            }
        }
        saturation.finish(0)
    }

    /// With one more alias.
    pub fn with(self: &Rc<Self>, terms: &mut Terms, value: Option<Id>) -> Decided<Rc<Self>> {
        let values = self.values.iter().copied().chain([value]).collect();
        let base = Self {
            earlier: Some(self.clone()),
            values,
            entries: self.entries.clone(),
            waiting: self.waiting.clone(),
            news: News::default(),
        };
        let alias = terms.intern(Node::Alias(self.time()));
        let mut saturation = Saturation { terms, base, pending: VecDeque::new() };
        saturation.learn(alias);
        saturation.finish(self.entries.len())
    }
}

impl Saturation<'_> {
    fn learn(&mut self, recipe: Id) {
        let Some(value) = self.base.evaluate(self.terms, recipe) else { return };
        if let Some(known) = self.base.recipe(self.terms, value) {
            if known != recipe {
                self.base.news.tests.push(Test(recipe, known));
                self.echo(value);
            }
            return;
        }
        // That the recipe is defined may be all that tells two frames apart.
        self.base.news.tests.push(Test(recipe, recipe));
        let entry = Entry { value, recipe, since: self.base.time(), until: u32::MAX };
        self.base.entries.push(entry);
        let (terms, pending) = (&*self.terms, &mut self.pending);
        self.base.waiting.retain(|attempt| {
            let is_helped = attempt.wants.iter().any(|want| terms.may_unify(*want, value));
            pending.extend(is_helped.then(|| (**attempt).clone()));
            !is_helped
        });
        let Some((function, parts)) = self.terms.parts(value) else { return };
        for rule in self.terms.public_rules(Some(function)) {
            self.anchor(entry, rule.left, &mut Vec::new());
        }
        if function.is_public() {
            let attempt = Attempt {
                rebuilds: Some(self.base.entries.len() - 1),
                ..self.construction(function, &parts)
            };
            self.pending.push_back(attempt);
        }
    }

    /// Notes the entries that a known value is made of.
    fn echo(&mut self, value: Id) {
        self.base
            .news
            .echoes
            .extend(self.base.entries.iter().filter(|entry| entry.value == value).map(|entry| entry.since));
        self.terms.parts(value).into_iter().flat_map(|(_, parts)| parts).for_each(|part| self.echo(part));
    }

    fn construction(&mut self, function: crate::calculus::Function, needed: &[Id]) -> Attempt {
        let slots: Vec<Id> =
            (0..needed.len() as u32).map(|slot| self.terms.intern(Node::Slot(slot))).collect();
        Attempt {
            template: self.terms.apply(function, slots),
            needed: needed.to_vec(),
            values: Bindings::default(),
            rebuilds: None,
            wants: Vec::new(),
        }
    }

    /// An attempt for each place below `pattern` that `entry` fits. `path` has the terms above, with the way down.
    fn anchor(&mut self, entry: Entry, pattern: Id, path: &mut Vec<(Id, usize)>) {
        let Some((function, parts)) = self.terms.parts(pattern) else { return };
        let mut values = Bindings::default();
        if !path.is_empty() && self.terms.unify(pattern, entry.value, &mut values) {
            let (mut template, mut needed) = (entry.recipe, Vec::new());
            for (above, way) in path.iter().rev() {
                let Some((function, mut parts)) = self.terms.parts(*above) else { continue };
                for (place, part) in parts.iter_mut().enumerate() {
                    needed.extend((place != *way).then_some(*part));
                    *part = if place == *way {
                        template
                    } else {
                        self.terms.intern(Node::Slot(needed.len() as u32 - 1))
                    };
                }
                template = self.terms.intern(Node::Apply(function, parts));
            }
            self.pending.push_back(Attempt { template, needed, values, rebuilds: None, wants: Vec::new() });
        }
        for (place, part) in parts.into_iter().enumerate().filter(|_| function.is_public()) {
            path.push((pattern, place));
            self.anchor(entry, part, path);
            path.pop();
        }
    }

    fn make(&mut self, attempt: Attempt) -> Decided<()> {
        let mut wants = Vec::new();
        let found = self.base.deduce(
            self.terms,
            attempt.values.clone(),
            &attempt.needed,
            attempt.template,
            &mut wants,
        )?;
        let (own, for_holes): (Vec<_>, Vec<_>) = wants.into_iter().partition(|want| want.owner == ANALYSIS);
        self.base.news.findings.wants.extend(for_holes);
        if !own.is_empty() {
            self.base.waiting.push(Rc::new(Attempt {
                wants: own.iter().map(|want| want.term).collect(),
                ..attempt.clone()
            }));
        }
        for (refinement, recipe) in found {
            match (attempt.rebuilds, refinement.is_empty()) {
                (None, true) => self.learn(recipe),
                (None, false) => self.base.news.findings.refinements.push(refinement),
                (Some(index), true) => {
                    self.base.entries[index].until = self.base.entries[index].until.min(self.base.time());
                    self.base.news.tests.push(Test(self.base.entries[index].recipe, recipe));
                    if self.base.entries[index].since == self.base.time() {
                        self.echo(self.base.entries[index].value);
                    }
                }
                (Some(index), false) => {
                    self.base
                        .news
                        .coincidences
                        .push((refinement, Test(self.base.entries[index].recipe, recipe)));
                    self.may_echo(self.base.entries[index].value);
                }
            }
        }
        Ok(())
    }

    /// Notes the entries that a part of `value` might turn out to be.
    fn may_echo(&mut self, value: Id) {
        for part in self.terms.parts(value).into_iter().flat_map(|(_, parts)| parts) {
            let alike =
                self.base.entries.iter().filter(|entry| {
                    self.terms.hole(part).is_none() && self.terms.may_unify(entry.value, part)
                });
            self.base.news.echoes.extend(alike.map(|entry| entry.since));
            self.may_echo(part);
        }
    }

    /// The entries from `first` on are new.
    fn finish(mut self, first: usize) -> Decided<Rc<Base>> {
        while let Some(attempt) = self.pending.pop_front() {
            self.make(attempt)?;
        }
        let (time, mut wants) = (self.base.time(), Vec::new());
        let pairs =
            (first..self.base.entries.len()).flat_map(|late| (0..late).map(move |early| (early, late)));
        for (early, late) in pairs {
            let (early, late, mut values) =
                (self.base.entries[early], self.base.entries[late], Bindings::default());
            let is_open = self.terms.has_holes(early.value) || self.terms.has_holes(late.value);
            if is_open
                && early.is_needed_at(time)
                && late.is_needed_at(time)
                && self.terms.unify(early.value, late.value, &mut values)
            {
                self.base.news.echoes.push(early.since);
                let found = self.base.deduce(self.terms, values, &[], early.recipe, &mut wants)?;
                self.base.news.coincidences.extend(
                    found.into_iter().map(|(refinement, _)| (refinement, Test(late.recipe, early.recipe))),
                );
            }
        }
        self.base.news.findings.wants.extend(wants);
        Ok(Rc::new(self.base))
    }
}
