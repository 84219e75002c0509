//! Constraints on a substitution and an assertion.

use super::{
    Assertion, Atom, Condition, Frame, Name, Names, Nominal, Predicate, Substitute, Substitution, Term,
};
use std::collections::BTreeMap;

/// The paper's atomic constraint (ν ã){Ψ ⊢ φ}. The frame's names are bound in the condition too.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entailment {
    pub frame: Frame,
    pub condition: Condition,
}

impl Entailment {
    pub fn new(assertion: Assertion, condition: Condition) -> Self {
        Self { frame: assertion.into(), condition }
    }

    /// The M of {Ψ ⊢ M ↔ N}, or of the {Ψ ⊢ M = N} that a broadcast has in its place.
    pub fn channel(&self) -> Option<&Term> {
        match &self.condition {
            Condition::Atom(Atom { predicate: Predicate::Channel | Predicate::Equal, arguments }) => {
                arguments.first()
            }
            _ => None,
        }
    }

    /// Binds those of `names` that occur free.
    pub fn restrict(&mut self, names: &[Name]) {
        if names.is_empty() {
            return;
        }
        let mut occurring = Vec::new();
        self.each_name(&mut |name| occurring.push(name));
        self.frame.bound.splice(0..0, names.iter().copied().filter(|name| occurring.contains(name)));
    }

    /// The same constraint with binders that occur nowhere else.
    pub fn with_fresh_binders(&self) -> Self {
        let bound: Vec<Name> = self.frame.bound.iter().map(|name| name.fresh()).collect();
        let renaming = Substitution::renaming(&self.frame.bound, &bound);
        Self {
            frame: Frame { bound, assertion: self.frame.assertion.substitute(&renaming) },
            condition: self.condition.substitute(&renaming),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constraint {
    True,
    False,
    Entails(Entailment),
    /// `M == N`: the same term, as written.
    Identical(Term, Term),
    /// `a # M, N`: the substitution leaves `a` alone, and brings it into none of the terms.
    Fresh(Name, Vec<Term>),
    Not(Box<Constraint>),
    And(Vec<Constraint>),
    Or(Vec<Constraint>),
    /// `(exists x)C`, for a test of a term's shape.
    Exists(Vec<Name>, Box<Constraint>),
}

impl Constraint {
    /// Conjunction, flattened, without `true`s or repeats.
    pub fn all(parts: impl IntoIterator<Item = Constraint>) -> Self {
        Self::join(parts, true)
    }

    /// Disjunction, flattened, without `false`s or repeats.
    pub fn any(parts: impl IntoIterator<Item = Constraint>) -> Self {
        Self::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Constraint>, conjunction: bool) -> Self {
        let mut kept = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default();
        for part in parts {
            match (part, conjunction) {
                (Self::True, true) | (Self::False, false) => {}
                (Self::True, false) | (Self::False, true) => return Self::from(!conjunction),
                (Self::And(inner), true) | (Self::Or(inner), false) => kept.extend(inner),
                (part, _) => drop(kept.insert(part)),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::from(conjunction)),
            _ if conjunction => Self::And(kept.into_iter().collect()),
            _ => Self::Or(kept.into_iter().collect()),
        }
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::all([self.clone(), other.clone()])
    }

    pub fn negated(self) -> Self {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    /// Says that the observer's assertion entails every fact of `assertion`.
    pub fn assuming(assertion: &Assertion) -> Self {
        Self::all(assertion.facts().iter().map(|fact| match fact.as_equation() {
            Some((left, right)) => Condition::equal(left.clone(), right.clone()).into(),
            None => fact.clone().into(),
        }))
    }

    /// Says that no substitution replaces any of the names, so that they stay distinct.
    pub fn pinning(names: impl IntoIterator<Item = Name>) -> Self {
        Self::all(names.into_iter().map(|name| Self::Fresh(name, Vec::new())))
    }

    /// Says that each name is identical to its value.
    pub fn identifying(values: &Substitution) -> Self {
        Self::all(values.iter().map(|(name, value)| Self::Identical(value.clone(), name.into())))
    }

    /// The conjuncts that say what is fresh.
    pub fn freshness(&self) -> Self {
        Self::all(self.conjuncts().iter().filter(|part| matches!(part, Self::Fresh(..))).cloned())
    }

    /// Each name that a conjunct pins, with the names of the terms that it is fresh for.
    pub fn pins(&self) -> BTreeMap<Name, Names> {
        let mut pins = BTreeMap::<Name, Names>::new();
        for part in self.conjuncts() {
            if let Self::Fresh(name, terms) = part {
                pins.entry(*name).or_default().extend(terms.names());
            }
        }
        pins
    }

    /// The conjuncts other than those about freshness.
    pub fn without_freshness(&self) -> Self {
        Self::all(self.conjuncts().iter().filter(|part| !matches!(part, Self::Fresh(..))).cloned())
    }

    /// Whether it denies something, so that making two names equal could turn it false.
    pub fn has_negation(&self) -> bool {
        match self {
            Self::Not(_) => true,
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::has_negation),
            Self::Exists(_, body) => body.has_negation(),
            Self::Entails(entailment) => entailment.condition.has_negation(),
            _ => false,
        }
    }

    /// Whether it has a `#`, however deep inside.
    pub fn has_freshness(&self) -> bool {
        let mut found = false;
        self.each_inner_leaf(&mut |leaf| found |= matches!(leaf, Self::Fresh(..)));
        found
    }

    pub fn has_quantifier(&self) -> bool {
        let mut found = false;
        self.each_leaf(&mut |leaf| found |= matches!(leaf, Self::Exists(..)));
        found
    }

    /// Without the conjuncts that only pin a name.
    pub fn without_pins(&self) -> Self {
        Self::all(
            self.conjuncts()
                .iter()
                .filter(|part| !matches!(part, Self::Fresh(_, terms) if terms.is_empty()))
                .cloned(),
        )
    }

    pub fn conjuncts(&self) -> &[Constraint] {
        match self {
            Self::True => &[],
            Self::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// Visits the parts that are not `and`, `or` or `not`.
    pub fn each_leaf<'a>(&'a self, visit: &mut dyn FnMut(&'a Constraint)) {
        match self {
            Self::True | Self::False => {}
            Self::Not(inner) => inner.each_leaf(visit),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.each_leaf(visit)),
            leaf => visit(leaf),
        }
    }

    /// The same, but in place of each `exists` the leaves of its body.
    pub fn each_inner_leaf<'a>(&'a self, visit: &mut dyn FnMut(&'a Constraint)) {
        self.each_leaf(&mut |leaf| match leaf {
            Self::Exists(_, body) => body.each_inner_leaf(visit),
            _ => visit(leaf),
        });
    }

    /// Each two different free names that one of its atoms compares, the smaller first.
    pub fn compared_names(&self) -> Vec<(Name, Name)> {
        let mut pairs = Vec::new();
        self.each_leaf(&mut |leaf| {
            let Self::Entails(Entailment { frame, condition }) = leaf else { return };
            condition.each_atom(&mut |atom| match atom.arguments[..] {
                [Term::Name(a), Term::Name(b)]
                    if a != b && !frame.bound.contains(&a) && !frame.bound.contains(&b) =>
                {
                    pairs.push((a.min(b), a.max(b)));
                }
                _ => {}
            });
        });
        pairs
    }

    /// Rebuilds the `and`s, `or`s and `not`s over new leaves.
    pub fn map_leaves(&self, map: &mut dyn FnMut(&Constraint) -> Constraint) -> Self {
        match self {
            Self::True | Self::False => self.clone(),
            Self::Not(inner) => inner.map_leaves(map).negated(),
            Self::And(parts) => Self::all(parts.iter().map(|part| part.map_leaves(map))),
            Self::Or(parts) => Self::any(parts.iter().map(|part| part.map_leaves(map))),
            leaf => map(leaf),
        }
    }

    /// Puts `environment` into every atomic constraint.
    pub fn in_environment(&self, environment: &Assertion) -> Self {
        if environment.is_unit() {
            return self.clone();
        }
        self.map_leaves(&mut |leaf| match leaf {
            Self::Entails(entailment) => {
                let mut entailment = entailment.with_fresh_binders();
                entailment.frame.assertion = environment.compose(&entailment.frame.assertion);
                entailment.into()
            }
            Self::Exists(names, body) => {
                let fresh: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
                let body = body.substitute(&Substitution::renaming(names, &fresh));
                Self::Exists(fresh, Box::new(body.in_environment(environment)))
            }
            other => other.clone(),
        })
    }
}

impl From<bool> for Constraint {
    fn from(value: bool) -> Self {
        if value { Self::True } else { Self::False }
    }
}

impl From<Entailment> for Constraint {
    fn from(entailment: Entailment) -> Self {
        Self::Entails(entailment)
    }
}

impl From<Condition> for Constraint {
    fn from(condition: Condition) -> Self {
        Entailment::new(Assertion::unit(), condition).into()
    }
}

impl From<Atom> for Constraint {
    fn from(atom: Atom) -> Self {
        Condition::Atom(atom).into()
    }
}

impl Nominal for Entailment {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.frame.each_name(visit);
        self.condition.each_name(&mut |name| {
            if !self.frame.bound.contains(&name) {
                visit(name);
            }
        });
    }
}

impl Nominal for Constraint {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.each_leaf(&mut |leaf| match leaf {
            Self::Entails(entailment) => entailment.each_name(visit),
            Self::Identical(left, right) => [left, right].iter().for_each(|side| side.each_name(visit)),
            Self::Fresh(name, terms) => {
                visit(*name);
                terms.each_name(visit);
            }
            Self::Exists(bound, body) => body.each_name(&mut |name| {
                if !bound.contains(&name) {
                    visit(name);
                }
            }),
            _ => {}
        });
    }
}
