//! One atomic constraint's frame, taken apart for the search.

use super::search::{Search, State};
use crate::calculus::{Atom, Frame, Name, Nominal, Substitute, Substitution, Term};
use crate::instance::{Rewriting, define};

pub(super) const NO_ALIASES: &str =
    "the frame equates terms that are not aliases, which is outside what is decided";

/// A public name for a term.
pub(super) struct Alias {
    pub name: Name,
    pub value: Term,
    /// The observer's variables that the value depends on.
    pub inputs: Vec<Name>,
}

pub(super) struct Context<'a> {
    pub search: &'a Search<'a>,
    pub theory: &'a Rewriting,
    /// Terms are made equal by the observer's assertion, which pins and freshness do not limit.
    pub asserting: bool,
    pub private: &'a [Name],
    /// Public names for terms, which the observer can use to build others.
    pub aliases: Vec<Alias>,
    /// The frame's other equations.
    pub links: Vec<(Term, Term)>,
    pub facts: Vec<Atom>,
    /// Terms that equal a name that has been replaced by them.
    pub named: Vec<Term>,
}

impl<'a> Context<'a> {
    /// For `M == N`: no frame, and only the `reduce` rules.
    pub fn syntactic(search: &'a Search<'a>) -> Self {
        Self { theory: &search.instance.reduction, asserting: false, ..Self::bare(search, &[]) }
    }

    pub fn bare(search: &'a Search<'a>, private: &'a [Name]) -> Self {
        Self {
            search,
            theory: &search.instance.theory,
            asserting: search.instance.observer_equates() && search.frozen.is_none(),
            private,
            aliases: Vec::new(),
            links: Vec::new(),
            facts: Vec::new(),
            named: Vec::new(),
        }
    }

    /// Sorts the frame's facts, and returns the replacement of restricted names and aliases by their values.
    pub fn read(&mut self, frame: &Frame, state: &State) -> Result<Substitution, super::search::Stop> {
        let instance = self.search.instance;
        let mut definitions = Substitution::default();
        for fact in frame.assertion.facts() {
            let fact = state.resolve_atom(fact);
            let Some((left, right)) = fact.as_equation() else {
                self.facts.push(fact);
                continue;
            };
            let normal = |term: &Term| self.theory.normalise(&term.substitute(&definitions));
            let (left, right) = (normal(left)?, normal(right)?);
            let defines = |name: &Term, value: &Term| {
                name.as_name().filter(|name| !value.mentions(*name)).map(|name| (name, value.clone()))
            };
            let candidates = [defines(&left, &right), defines(&right, &left)];
            let hidden = candidates.iter().flatten().find(|(name, _)| self.private.contains(name));
            let is_alias = |(name, value): &&(Name, Term)| {
                let secret = self.is_secret(value) && !instance.signature.functions.is_empty();
                let fixed = self.search.pinned.contains(name)
                    && !self.asserting
                    && !state.is_integer(&(*name).into());
                fixed || (self.asserting && secret)
            };
            let own = candidates[0].iter().filter(|(name, _)| fact.assigned() == Some(*name)).find(is_alias);
            match own.or(hidden).or_else(|| candidates.iter().flatten().find(is_alias)) {
                _ if left == right => {}
                Some((name, value)) => {
                    if !self.private.contains(name) {
                        // Only `:= by agents` rules out a value that holds the name itself.
                        let guarded = instance.fixed_aliases() && fact.assigned() == Some(*name);
                        if !guarded
                            && value.as_name().is_none()
                            && value.any_name(|name| self.is_variable(name))
                        {
                            self.search.doubt(NO_ALIASES);
                        }
                        self.aliases.push(Alias { name: *name, value: value.clone(), inputs: Vec::new() });
                    }
                    // The variable may stand for a term with an alias of this very secret in it.
                    let is_second_value = self.private.contains(name) && fact.assigned() != Some(*name);
                    if is_second_value
                        && instance.fixed_aliases()
                        && !instance.signature.functions.is_empty()
                        && value.any_name(|name| self.is_variable(name))
                    {
                        self.search.doubt(
                            "an alias is assigned twice, so that a secret may equal a term of the observer's",
                        );
                    }
                    // A variable that is held still need not be a name.
                    if !self.search.frozen.as_ref().is_some_and(|frozen| frozen.contains(name)) {
                        self.named.push(value.clone());
                    }
                    definitions = define(&definitions, *name, value.clone())?;
                }
                None => self.links.push((left, right)),
            }
        }
        self.each_term(&mut |term| *term = term.substitute(&definitions));
        Ok(definitions)
    }

    pub fn each_term(&mut self, visit: &mut dyn FnMut(&mut Term)) {
        self.aliases.iter_mut().for_each(|alias| visit(&mut alias.value));
        self.links.iter_mut().flat_map(|(left, right)| [left, right]).for_each(&mut *visit);
        self.facts.iter_mut().flat_map(|fact| &mut fact.arguments).chain(&mut self.named).for_each(visit);
    }

    pub fn is_variable(&self, name: Name) -> bool {
        !self.private.contains(&name)
            && (self.asserting || !self.search.pinned.contains(&name))
            && !self.aliases.iter().any(|alias| alias.name == name)
    }

    pub fn is_secret(&self, value: &impl Nominal) -> bool {
        !self.private.is_empty() && value.any_name(|name| self.private.contains(&name))
    }

    /// The frame adds nothing to what the observer asserts.
    pub fn is_bare(&self) -> bool {
        self.aliases.is_empty() && self.links.is_empty() && self.facts.is_empty() && self.named.is_empty()
    }
}
