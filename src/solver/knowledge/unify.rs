//! Matching, and the misses of a match that fails: the most general values of the holes that would pass it.

use super::terms::{Arguments, Kinds, Rule};
use super::{Id, Node, Terms};
use crate::calculus::Function;
use crate::limits::{self, Decided};

/// Values for holes, locals or slots. A value may hold others that are bound too.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bindings(pub(super) Vec<(Id, Id)>);

impl Bindings {
    pub fn get(&self, variable: Id) -> Option<Id> {
        self.0.iter().find(|(bound, _)| *bound == variable).map(|(_, value)| *value)
    }

    pub(super) fn walk(&self, mut term: Id) -> Id {
        while let Some(value) = self.get(term) {
            term = value;
        }
        term
    }
}

/// Locals from here up belong to the rules that narrowing tries, and those below to patterns.
const NARROWED: u32 = 1 << 16;

impl Terms {
    pub(super) fn resolve(&mut self, term: Id, bindings: &Bindings) -> Id {
        let open = Kinds::VARIABLE.or(Kinds::SLOT);
        self.replace(term, open, &mut |terms, leaf| match bindings.get(leaf) {
            Some(value) if value != leaf => terms.resolve(value, bindings),
            _ => leaf,
        })
    }

    /// Extends `found` so that `pattern` becomes `term`. Holes stand for themselves.
    pub(super) fn matches(&self, pattern: Id, term: Id, found: &mut Bindings) -> bool {
        match (self.node(pattern), self.node(term)) {
            _ if !self.has(pattern, Kinds::LOCAL) => pattern == term,
            (Node::Apply(f, patterns), Node::Apply(g, terms)) => {
                f == g
                    && patterns.iter().zip(terms).all(|(pattern, term)| self.matches(*pattern, *term, found))
            }
            (Node::Local(_), _) => match found.get(pattern) {
                Some(earlier) => earlier == term,
                None => {
                    found.0.push((pattern, term));
                    true
                }
            },
            _ => false,
        }
    }

    /// Of two variables, a local is bound before a hole, and a later hole before an earlier one.
    pub(super) fn unify(&self, left: Id, right: Id, bindings: &mut Bindings) -> bool {
        let (left, right) = (bindings.walk(left), bindings.walk(right));
        let (variable, value) = match (self.node(left), self.node(right)) {
            _ if left == right => return true,
            (Node::Local(_), _) => (left, right),
            (_, Node::Local(_)) => (right, left),
            (Node::Hole(one), Node::Hole(other)) if one < other => (right, left),
            (Node::Hole(_), _) => (left, right),
            (_, Node::Hole(_)) => (right, left),
            (Node::Apply(f, lefts), Node::Apply(g, rights)) => {
                return f == g
                    && lefts.iter().zip(rights).all(|(left, right)| self.unify(*left, *right, bindings));
            }
            _ => return false,
        };
        let is_free = !self.occurs(variable, value, bindings);
        bindings.0.extend(is_free.then_some((variable, value)));
        is_free
    }

    fn occurs(&self, variable: Id, term: Id, bindings: &Bindings) -> bool {
        let term = bindings.walk(term);
        match self.node(term) {
            Node::Apply(_, parts) if self.has(term, Kinds::VARIABLE) => {
                parts.iter().any(|part| self.occurs(variable, *part, bindings))
            }
            _ => term == variable,
        }
    }

    /// Whether the two could be equal if each variable in them were a different one.
    pub fn may_unify(&self, left: Id, right: Id) -> bool {
        match (self.node(left), self.node(right)) {
            (Node::Hole(_) | Node::Local(_), _) | (_, Node::Hole(_) | Node::Local(_)) => true,
            (Node::Apply(f, lefts), Node::Apply(g, rights)) if left != right => {
                f == g && lefts.iter().zip(rights).all(|(left, right)| self.may_unify(*left, *right))
            }
            _ => left == right,
        }
    }

    /// The values of the pattern's first `locals`, if both terms are defined and they match.
    /// `misses` gets whatever could change that, or change a value.
    pub fn test(
        &mut self,
        pattern: Id,
        term: Id,
        locals: u32,
        misses: &mut Vec<Bindings>,
    ) -> Decided<Option<Vec<Id>>> {
        let (pattern, term, mut fresh) = (self.bounded(pattern)?, self.bounded(term)?, NARROWED);
        [pattern, term].into_iter().for_each(|whole| self.redexes(whole, misses));
        let mut found = Bindings::default();
        if let (Some(pattern), Some(value)) = (self.value(pattern), self.value(term))
            && self.matches(pattern, value, &mut found)
        {
            return Ok((0..locals).map(|local| found.get(self.intern(Node::Local(local)))).collect());
        }
        if self.has_holes(pattern) || self.has_holes(term) {
            for (values, mut bindings) in
                self.narrow_all(&[pattern, term], Bindings::default(), &mut fresh)?
            {
                misses.extend(self.unify(values[0], values[1], &mut bindings).then_some(bindings));
            }
        }
        Ok(None)
    }

    /// The value of `term`, with the misses as for `test`.
    pub fn evaluate(&mut self, term: Id, misses: &mut Vec<Bindings>) -> Decided<Option<Id>> {
        if !self.has(self.bounded(term)?, Kinds::REDEX) {
            return Ok(Some(term));
        }
        let anything = self.intern(Node::Local(0));
        Ok(self.test(anything, term, 1, misses)?.map(|values| values[0]))
    }

    /// An equation, unlike a destructor, leaves a term as it is where it does not apply. Other values could make it apply.
    fn redexes(&mut self, term: Id, misses: &mut Vec<Bindings>) {
        let Some((function, arguments)) =
            self.parts(term).filter(|_| self.has(term, Kinds::REDEX) && self.has_holes(term))
        else {
            return;
        };
        arguments.iter().for_each(|argument| self.redexes(*argument, misses));
        let Some(values) =
            arguments.iter().map(|argument| self.value(*argument)).collect::<Option<Arguments>>()
        else {
            return;
        };
        let whole = self.intern(Node::Apply(function, values));
        if !function.is_destructor() && self.value(whole) == Some(whole) {
            for rule in self.rules(function).iter() {
                let mut bindings = Bindings::default();
                misses.extend(self.unify(whole, rule.left, &mut bindings).then_some(bindings));
            }
        }
    }

    /// Each way for all the terms to have values, with those values.
    fn narrow_all(
        &mut self,
        terms: &[Id],
        from: Bindings,
        fresh: &mut u32,
    ) -> Decided<Vec<(Arguments, Bindings)>> {
        let mut ways = vec![(Arguments::new(), from)];
        for term in terms {
            for (values, bindings) in std::mem::take(&mut ways) {
                let extended = |(value, bindings): (Id, Bindings)| {
                    (values.iter().copied().chain([value]).collect(), bindings)
                };
                ways.extend(self.narrow(*term, bindings, fresh)?.into_iter().map(extended));
            }
        }
        Ok(ways)
    }

    fn narrow(&mut self, term: Id, from: Bindings, fresh: &mut u32) -> Decided<Vec<(Id, Bindings)>> {
        let (function, arguments): (Function, Arguments) = match (self.value(term), self.parts(term)) {
            (None, Some(parts)) => parts,
            (value, _) => return Ok(vec![(value.unwrap_or(term), from)]),
        };
        limits::checkpoint()?;
        let mut ways = Vec::new();
        for (values, bindings) in self.narrow_all(&arguments, from, fresh)? {
            let whole = self.intern(Node::Apply(function, values));
            for rule in self.rules(function).iter() {
                let (Rule { left, right, .. }, mut bindings) = (self.apart(*rule, fresh), bindings.clone());
                ways.extend(self.unify(whole, left, &mut bindings).then_some((right, bindings)));
            }
            ways.extend((!function.is_destructor()).then_some((whole, bindings)));
        }
        Ok(ways)
    }

    fn apart(&mut self, rule: Rule, fresh: &mut u32) -> Rule {
        let offset = std::mem::replace(fresh, *fresh + rule.locals);
        let mut shift = |terms: &mut Self, leaf: Id| match *terms.node(leaf) {
            Node::Local(local) => terms.intern(Node::Local(local + offset)),
            _ => leaf,
        };
        Rule {
            left: self.replace(rule.left, Kinds::LOCAL, &mut shift),
            right: self.replace(rule.right, Kinds::LOCAL, &mut shift),
            ..rule
        }
    }
}
