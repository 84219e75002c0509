//! Simultaneous substitution of terms for names, avoiding capture.

use super::{
    Agent, Assertion, Atom, Branch, Call, Condition, Constraint, Entailment, Form, Frame, Name, Names,
    Nominal, Postfix, Term,
};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// The paper's σ. A name that it leaves alone has no entry.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Substitution(BTreeMap<Name, Term>);

impl Substitution {
    pub fn renaming(from: &[Name], to: &[Name]) -> Self {
        from.iter().zip(to).map(|(from, to)| (*from, Term::Name(*to))).collect()
    }

    /// Renames each of `names` that cannot be typed to one that can, and is not among them or `taken`.
    pub fn spelling(names: impl IntoIterator<Item = Name>, taken: impl Fn(Name) -> bool) -> Self {
        let (written, unwritten): (Vec<Name>, Vec<Name>) =
            names.into_iter().partition(|name| name.is_written());
        let mut used: Names = written.into_iter().collect();
        let mut spelling = Self::default();
        for name in unwritten {
            if spelling.get(name).is_none() {
                let readable = name.readable(|other| used.contains(&other) || taken(other));
                used.insert(readable);
                spelling.insert(name, readable.into());
            }
        }
        spelling
    }

    /// `[names := terms]`
    pub fn of(names: &[Name], terms: &[Term]) -> Self {
        names.iter().copied().zip(terms.iter().cloned()).collect()
    }

    pub fn insert(&mut self, name: Name, term: Term) {
        if term == Term::Name(name) {
            self.0.remove(&name);
        } else {
            self.0.insert(name, term);
        }
    }

    pub fn get(&self, name: Name) -> Option<&Term> {
        self.0.get(&name)
    }

    pub fn value(&self, name: Name) -> Term {
        self.get(name).cloned().unwrap_or(Term::Name(name))
    }

    /// The image of a name under a renaming. A name sent to any other term stays.
    pub fn rename(&self, name: Name) -> Name {
        self.get(name).and_then(Term::as_name).unwrap_or(name)
    }

    /// Those that it brings in.
    pub fn terms(&self) -> Vec<Term> {
        self.iter().map(|(_, term)| term.clone()).collect()
    }

    pub fn is_identity(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Name, &Term)> {
        self.0.iter().map(|(name, term)| (*name, term))
    }

    /// What it does, said in other names.
    pub fn respelt(&self, renaming: &Self) -> Self {
        self.iter().map(|(name, term)| (renaming.rename(name), term.substitute(renaming))).collect()
    }

    /// Only as far as it replaces some of `names`.
    pub fn within(&self, names: &Names) -> Self {
        self.iter()
            .filter(|(name, _)| names.contains(name))
            .map(|(name, term)| (name, term.clone()))
            .collect()
    }

    /// The names in what it makes of `names`.
    pub fn image(&self, names: &Names) -> Names {
        names.iter().flat_map(|name| self.value(*name).names()).collect()
    }

    /// This substitution followed by `next`.
    pub fn then(&self, next: &Self) -> Self {
        let later = next.iter().filter(|(name, _)| self.get(*name).is_none());
        let later = later.map(|(name, term)| (name, term.clone()));
        self.iter().map(|(name, term)| (name, term.substitute(next))).chain(later).collect()
    }

    /// The substitution to apply below `binders`, and the binders renamed so that they capture nothing.
    fn under(&self, binders: &[Name]) -> (Cow<'_, Self>, Vec<Name>) {
        let mut inner = Cow::Borrowed(self);
        for binder in binders.iter().filter(|binder| self.get(**binder).is_some()) {
            inner.to_mut().0.remove(binder);
        }
        let mut renamed = binders.to_vec();
        for binder in &mut renamed {
            if inner.0.values().any(|term| term.mentions(*binder)) {
                let fresh = binder.fresh();
                inner.to_mut().insert(*binder, fresh.into());
                *binder = fresh;
            }
        }
        (inner, renamed)
    }

    fn summary(&self) -> u64 {
        self.0.keys().fold(0, |bits, name| bits | name.bit())
    }
}

impl FromIterator<(Name, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Name, Term)>>(pairs: I) -> Self {
        let mut substitution = Self::default();
        pairs.into_iter().for_each(|(name, term)| substitution.insert(name, term));
        substitution
    }
}

pub trait Substitute: Sized {
    /// Substitutes, and passes each resulting term through `tidy`, which may normalise it.
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self;

    fn substitute(&self, sigma: &Substitution) -> Self {
        self.substitute_with(sigma, &mut |term| term)
    }
}

impl Substitute for Term {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        tidy(self.substitute(sigma))
    }

    fn substitute(&self, sigma: &Substitution) -> Self {
        match self {
            Self::Name(name) => sigma.value(*name),
            Self::Apply(function, arguments) if !sigma.is_identity() => {
                Self::apply(*function, arguments.iter().map(|argument| argument.substitute(sigma)))
            }
            _ => self.clone(),
        }
    }
}

impl<T: Substitute> Substitute for Vec<T> {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        self.iter().map(|item| item.substitute_with(sigma, tidy)).collect()
    }
}

impl Substitute for Atom {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        self.map_terms(|term| term.substitute_with(sigma, tidy))
    }
}

impl Substitute for Condition {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        self.map_terms(&mut |term| term.substitute_with(sigma, tidy))
    }
}

impl Substitute for Assertion {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        self.map_terms(&mut |term| term.substitute_with(sigma, tidy))
    }
}

impl Substitute for Frame {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        let (inner, bound) = sigma.under(&self.bound);
        Self { bound, assertion: self.assertion.substitute_with(&inner, tidy) }
    }
}

impl Substitute for Entailment {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        let (inner, bound) = sigma.under(&self.frame.bound);
        Self {
            frame: Frame { bound, assertion: self.frame.assertion.substitute_with(&inner, tidy) },
            condition: self.condition.substitute_with(&inner, tidy),
        }
    }
}

impl Substitute for Constraint {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        self.map_leaves(&mut |leaf| match leaf {
            Self::Entails(entailment) => entailment.substitute_with(sigma, tidy).into(),
            Self::Identical(left, right) => {
                Self::Identical(left.substitute_with(sigma, tidy), right.substitute_with(sigma, tidy))
            }
            Self::Fresh(name, terms) => match sigma.value(*name) {
                Term::Name(name) => Self::Fresh(name, terms.substitute_with(sigma, tidy)),
                _ => Self::False,
            },
            Self::Exists(names, body) => {
                let (inner, names) = sigma.under(names);
                Self::Exists(names, Box::new(body.substitute_with(&inner, tidy)))
            }
            other => other.clone(),
        })
    }
}

impl Substitute for Call {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        let reached = sigma.iter().filter(|(name, _)| {
            self.implicit.binary_search(name).is_ok() && self.replacement(*name).is_none()
        });
        let mut replaced: Vec<(Name, Term)> = reached.map(|(name, term)| (name, term.clone())).collect();
        replaced.extend(self.replaced.iter().map(|(name, term)| (*name, term.substitute_with(sigma, tidy))));
        replaced.retain(|(name, term)| term.as_name() != Some(*name));
        replaced.sort_unstable();
        let arguments = self.arguments.substitute_with(sigma, tidy);
        Self { name: self.name, arguments, implicit: self.implicit.clone(), replaced }
    }
}

impl Substitute for Agent {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        self.rebuild(sigma, sigma.summary(), tidy)
    }
}

impl Agent {
    /// Parts that share no bit with `wanted` stay as they are.
    fn rebuild(&self, sigma: &Substitution, wanted: u64, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        if wanted & self.summary() == 0
            || self.few_free_names().is_some_and(|names| names.iter().all(|name| sigma.get(*name).is_none()))
        {
            return self.clone();
        }
        let (inner, binders) = sigma.under(self.form().binders());
        let wanted = if matches!(inner, Cow::Owned(_)) { inner.summary() } else { wanted };
        Self::new(match self.form() {
            Form::Output { mode, subject, objects, next } => Form::Output {
                mode: *mode,
                subject: subject.substitute_with(sigma, tidy),
                objects: objects.substitute_with(sigma, tidy),
                next: next.rebuild(sigma, wanted, tidy),
            },
            Form::Input { mode, subject, next, .. } => Form::Input {
                mode: *mode,
                subject: subject.substitute_with(sigma, tidy),
                variables: binders,
                next: next.rebuild(&inner, wanted, tidy),
            },
            Form::Case(style, branches) => {
                let branch = |branch: &Branch| Branch {
                    condition: branch.condition.substitute_with(sigma, tidy),
                    agent: branch.agent.rebuild(sigma, wanted, tidy),
                };
                Form::Case(*style, branches.iter().map(branch).collect())
            }
            Form::Let { pattern, value, next, .. } => Form::Let {
                pattern: pattern.map_terms(&mut |term| term.substitute_with(sigma, tidy)),
                variables: binders,
                value: value.substitute_with(sigma, tidy),
                next: next.rebuild(&inner, wanted, tidy),
            },
            Form::Restrict(_, body) => Form::Restrict(binders, body.rebuild(&inner, wanted, tidy)),
            Form::Postfix(Postfix::Relabel { new, .. }, body) => {
                let new = new
                    .iter()
                    .map(|name| name.as_ref().map(|name| name.substitute_with(sigma, tidy)))
                    .collect();
                Form::Postfix(Postfix::Relabel { old: binders, new }, body.rebuild(&inner, wanted, tidy))
            }
            Form::Assert(assertion) => Form::Assert(assertion.substitute_with(sigma, tidy)),
            Form::Call(call) => Form::Call(call.substitute_with(sigma, tidy)),
            other => other.map_children(|child| child.rebuild(sigma, wanted, tidy)),
        })
    }
}
