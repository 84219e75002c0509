//! A frame with all that the observer can take out of it, so that deduction is a look-up and static equivalence a list of tests.

use super::deduction::ANALYSIS;
use super::saturation::Attempt;
use super::terms::Kinds;
use super::{Findings, Id, Node, Refinement, Terms, Want};
use std::rc::Rc;

/// A value that the observer could not build from others when it got it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub value: Id,
    pub recipe: Id,
    /// The number of aliases that it takes.
    pub since: u32,
    /// With so many, it can be built from its parts.
    pub until: u32,
}

/// Two recipes that are defined and have the same value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Test(pub Id, pub Id);

/// What the last alias brought.
#[derive(Clone, Default)]
pub struct News {
    /// With those of the earlier aliases, they imply every test that the frame passes.
    pub tests: Vec<Test>,
    /// The refinements under which a rule would apply to something.
    pub findings: Findings,
    /// Each test that the frame would pass under a refinement, and that teaches nothing else.
    pub coincidences: Vec<(Refinement, Test)>,
    /// The times of the entries that it has shown again, or might have.
    pub echoes: Vec<u32>,
}

#[derive(Clone, Default)]
pub struct Base {
    /// The same frame without its last alias.
    pub(super) earlier: Option<Rc<Base>>,
    /// Each alias's value, if that is defined.
    pub values: Vec<Option<Id>>,
    pub(super) entries: Vec<Entry>,
    /// Those that a new entry might get further.
    pub(super) waiting: Vec<Rc<Attempt>>,
    pub news: News,
}

impl Entry {
    pub fn is_needed_at(&self, time: u32) -> bool {
        (self.since..self.until).contains(&time)
    }
}

impl Base {
    /// The number of aliases.
    pub fn time(&self) -> u32 {
        self.values.len() as u32
    }

    /// This frame and the shorter ones that it grew from, the longest first.
    pub fn history(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |base| base.earlier.as_deref())
    }

    /// The values that came after `time` and cannot be built from others, each with its own time.
    pub fn learnt_after(&self, time: u32) -> impl Iterator<Item = (Id, u32)> {
        let late = self.entries.iter().rev().take_while(move |entry| entry.since > time);
        late.filter(|entry| entry.is_needed_at(entry.since)).map(|entry| (entry.value, entry.since))
    }

    /// A way for the observer to get `value`.
    pub fn recipe(&self, terms: &mut Terms, value: Id) -> Option<Id> {
        self.recipe_for(terms, Want { term: value, owner: ANALYSIS, time: self.time() })
    }

    pub(super) fn recipe_for(&self, terms: &mut Terms, want: Want) -> Option<Id> {
        match terms.node(want.term) {
            _ if terms.has(want.term, Kinds::LOCAL) => return None,
            Node::Public(_) | Node::Spare(_) => return Some(want.term),
            Node::Hole(hole) => {
                return (hole.time <= want.time && hole.owner <= want.owner).then_some(want.term);
            }
            _ => {}
        }
        if let Some(entry) =
            self.entries.iter().find(|entry| entry.value == want.term && entry.since <= want.time)
        {
            return Some(entry.recipe);
        }
        let (function, mut parts) = terms.parts(want.term).filter(|(function, _)| function.is_public())?;
        for part in &mut parts {
            *part = self.recipe_for(terms, Want { term: *part, ..want })?;
        }
        Some(terms.intern(Node::Apply(function, parts)))
    }

    /// `recipe` with the value of each alias that has one.
    pub fn unfolded(&self, terms: &mut Terms, recipe: Id) -> Id {
        terms.replace(recipe, Kinds::ALIAS, &mut |terms, leaf| match terms.node(leaf) {
            Node::Alias(place) => self.values.get(*place as usize).copied().flatten().unwrap_or(leaf),
            _ => leaf,
        })
    }

    /// What `recipe` amounts to, if it is defined.
    pub fn evaluate(&self, terms: &mut Terms, recipe: Id) -> Option<Id> {
        self.evaluate_under(terms, &Refinement::default(), recipe, &mut Vec::new())
    }

    /// The same if the holes were refined, in the frame too. A hole that is met again `within` its own recipe has
    /// no value: it would define an alias by itself.
    fn evaluate_under(
        &self,
        terms: &mut Terms,
        refinement: &Refinement,
        recipe: Id,
        within: &mut Vec<Id>,
    ) -> Option<Id> {
        let (open, mut is_defined) =
            (if refinement.is_empty() { Kinds::ALIAS } else { Kinds::ALIAS.or(Kinds::HOLE) }, true);
        let term = terms.replace(recipe, open, &mut |terms, leaf| {
            let value = match (terms.node(leaf), refinement.get(leaf)) {
                (Node::Alias(place), _) => {
                    let value = self.values.get(*place as usize).copied().flatten();
                    value.and_then(|value| self.evaluate_under(terms, refinement, value, within))
                }
                (_, None) => return leaf,
                _ if within.contains(&leaf) => None,
                (_, Some(recipe)) => {
                    within.push(leaf);
                    let value = self.evaluate_under(terms, refinement, recipe, within);
                    within.pop();
                    value
                }
            };
            is_defined &= value.is_some();
            value.unwrap_or(leaf)
        });
        terms.value(term).filter(|_| is_defined)
    }

    pub fn passes(&self, terms: &mut Terms, test: Test) -> bool {
        self.passes_under(terms, &Refinement::default(), test)
    }

    pub fn passes_under(&self, terms: &mut Terms, refinement: &Refinement, Test(left, right): Test) -> bool {
        let mut value = |recipe: Id| self.evaluate_under(terms, refinement, recipe, &mut Vec::new());
        value(left).is_some_and(|own| Some(own) == value(right))
    }

    /// What each alias brought, from the one after the first `known` on. With `None`, also what needs no alias.
    pub fn news_after(&self, known: Option<u32>) -> impl Iterator<Item = &News> {
        self.history().take_while(move |base| Some(base.time()) > known).map(|base| &base.news)
    }

    /// A test that this frame passes and `other` does not, if there is one. They must agree on the first `known` aliases.
    pub fn test_against(&self, terms: &mut Terms, other: &Self, known: Option<u32>) -> Option<Test> {
        let tests = self.news_after(known).flat_map(|news| &news.tests).copied();
        let failed: Vec<Test> = tests.filter(|test| !other.passes(terms, *test)).collect();
        failed.into_iter().min_by_key(|Test(left, right)| terms.size(*left) + terms.size(*right))
    }

    /// Adds the refinements under which this frame could teach more, or pass a test that one of `others` does not.
    /// All of them must be statically equivalent as they are.
    pub fn doubts(&self, terms: &mut Terms, others: &[&Self], known: Option<u32>, findings: &mut Findings) {
        for news in self.news_after(known) {
            findings.extend(&news.findings);
            for (refinement, test) in &news.coincidences {
                if !others.iter().all(|other| other.passes_under(terms, refinement, *test)) {
                    findings.refinements.push(refinement.clone());
                }
            }
        }
    }
}
