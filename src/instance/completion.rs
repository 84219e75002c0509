//! Critical pairs, and Knuth-Bendix completion of the equations that an assertion adds.

use super::{Rewrite, Rewriting};
use crate::calculus::{Name, Nominal, Substitute, Substitution, Term};
use crate::limits::{self, Decided, Unknown};
use std::collections::VecDeque;

/// A term that two rules rewrite differently.
pub(super) struct CriticalPair {
    pub peak: Term,
    pub results: (Term, Term),
}

/// The overlaps of `inner`'s left side with a part of `outer`'s.
pub(super) fn critical_pairs(outer: &Rewrite, inner: &Rewrite) -> Vec<CriticalPair> {
    let inner = inner.renamed(Name::fresh);
    let overlap = |(path, part): (Vec<usize>, &Term)| {
        let mut unifier = Substitution::default();
        (!part.as_name().is_some_and(Name::is_variable) && unify(part, &inner.left, &mut unifier)).then(
            || CriticalPair {
                peak: outer.left.substitute(&unifier),
                results: (
                    outer.right.substitute(&unifier),
                    outer.left.replace(&path, &inner.right).substitute(&unifier),
                ),
            },
        )
    };
    outer.left.positions().into_iter().filter_map(overlap).collect()
}

fn unify(left: &Term, right: &Term, unifier: &mut Substitution) -> bool {
    match (left.substitute(unifier), right.substitute(unifier)) {
        (left, right) if left == right => true,
        (Term::Name(variable), term) | (term, Term::Name(variable)) if variable.is_variable() => {
            *unifier = unifier.then(&[(variable, term.clone())].into_iter().collect());
            !term.mentions(variable)
        }
        (Term::Apply(f, lefts), Term::Apply(g, rights)) => {
            f == g && lefts.iter().zip(rights.iter()).all(|(left, right)| unify(left, right, unifier))
        }
        _ => false,
    }
}

/// A convergent system for `theory` and `equations`, or `None` if they equate different numerals.
pub(super) fn complete(theory: &Rewriting, equations: Vec<(Term, Term)>) -> Decided<Option<Rewriting>> {
    let mut system = theory.clone();
    let mut pending = VecDeque::from(equations);
    let mut added = 0;
    while let Some((left, right)) = pending.pop_front() {
        let (left, right) = (system.normalise(&left)?, system.normalise(&right)?);
        if left == right {
            continue;
        }
        if matches!((&left, &right), (Term::Int(_), Term::Int(_))) {
            return Ok(None);
        }
        limits::checkpoint()?;
        added += 1;
        let rule = orient(left, right).filter(|_| added <= limits::COMPLETION).ok_or_else(|| {
            Unknown::fragment(
                "the asserted equations have no finite set of rewrite rules that could be found",
            )
        })?;
        let alone = Rewriting { rules: vec![rule.clone()], partial: false };
        for old in system.rules.split_off(theory.rules.len()) {
            if alone.normalise(&old.left)? == old.left {
                system.rules.push(old);
            } else {
                pending.push_back((old.left, old.right));
            }
        }
        system.rules.push(rule.clone());
        for other in &system.rules {
            let pairs = critical_pairs(other, &rule).into_iter().chain(critical_pairs(&rule, other));
            pending.extend(pairs.map(|pair| pair.results));
        }
    }
    Ok(Some(system))
}

/// From the larger term to the smaller, where every instance keeps that order.
fn orient(a: Term, b: Term) -> Option<Rewrite> {
    let (left, right) = if (a.size(), &a) > (b.size(), &b) { (a, b) } else { (b, a) };
    let bare = left.as_name().is_some_and(Name::is_variable);
    let rule = Rewrite { left, right };
    (!bare && rule.copies_no_variable()).then_some(rule)
}
