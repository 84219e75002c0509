//! Eliminating an existential integer variable, where that can be done exactly.

use super::comparisons;
use super::linear::Comparison;
use super::polynomial::Polynomial;
use crate::calculus::{Atom, Condition, Name, Predicate, Term};

/// A conjunction without `variables` that holds just when some values of them satisfy `conditions`.
/// `None` unless each is eliminated with the coefficient 1 or -1, where integers behave like the reals.
pub fn eliminate(conditions: &[Condition], variables: &[Name]) -> Option<Vec<Condition>> {
    let mut known = Vec::new();
    for condition in conditions {
        let Condition::Atom(atom) = condition else { return None };
        known.extend(comparisons(atom.predicate, &atom.arguments, true).ok()?);
    }
    for variable in variables {
        known = without(known, *variable)?;
    }
    let condition = |comparison: &Comparison| {
        let (predicate, zero) = match comparison {
            Comparison::Zero(_) => (Predicate::Equal, Some(Term::Int(0))),
            Comparison::NonNegative(_) => (Predicate::GreaterOrEqual, Some(Term::Int(0))),
            Comparison::Prime(_, true) => (Predicate::Prime, None),
            _ => return None,
        };
        Some(Condition::Atom(Atom::new(predicate, [comparison.polynomial().term()?].into_iter().chain(zero))))
    };
    known.retain(|comparison| {
        comparison.polynomial().as_constant().is_none_or(|value| comparison.holds_of(value) != Ok(true))
    });
    known.iter().map(condition).collect()
}

fn without(known: Vec<Comparison>, variable: Name) -> Option<Vec<Comparison>> {
    let occurrences = |comparison: &Comparison| {
        comparison.polynomial().terms().filter(|(monomial, _)| monomial.contains(&variable)).count()
    };
    let sign = |comparison: &Comparison| {
        Some(comparison.polynomial().coefficient(&[variable]))
            .filter(|sign| sign.abs() == 1 && occurrences(comparison) == 1)
    };
    let (with, mut rest): (Vec<_>, Vec<_>) =
        known.into_iter().partition(|comparison| occurrences(comparison) > 0);
    if let Some((equation, sign)) = with
        .iter()
        .filter(|comparison| matches!(comparison, Comparison::Zero(_)))
        .find_map(|equation| Some((equation, sign(equation)?)))
    {
        let value = Polynomial::monomial(vec![variable], 1).plus(equation.polynomial(), -sign).ok()?;
        rest.extend(
            with.iter()
                .map(|comparison| comparison.substitute(variable, &value).ok())
                .collect::<Option<Vec<_>>>()?,
        );
        return Some(rest);
    }
    let bounds = with.iter().map(|bound| {
        Some((bound.polynomial(), sign(bound).filter(|_| matches!(bound, Comparison::NonNegative(_)))?))
    });
    let (lower, upper): (Vec<_>, Vec<_>) =
        bounds.collect::<Option<Vec<_>>>()?.into_iter().partition(|(_, sign)| *sign > 0);
    for ((low, _), (high, _)) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
        rest.push(Comparison::NonNegative(low.plus(high, 1).ok()?));
    }
    Some(rest)
}
