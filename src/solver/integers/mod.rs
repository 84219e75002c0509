//! Integers: a built-in procedure first, and an installed SMT solver for what is beyond it.

mod clauses;
pub mod cooper;
mod eliminate;
mod linear;
mod omega;
mod polynomial;
mod smt;

pub use clauses::Clause;
pub use eliminate::eliminate;
pub use smt::Smt;

use crate::calculus::{Assertion, Condition, Name, Nominal, Predicate, Substitute, Symbol, Term};
use crate::instance::Instance;
use crate::limits::{self, Decided, Unknown};
use linear::{Comparison, Procedure};
pub use polynomial::{Polynomial, gcd};
use std::collections::BTreeMap;

/// A variable without an entry is 0.
pub type Model = BTreeMap<Name, i64>;

/// Integer values for the names of `condition` that make it true.
pub(super) fn solve(condition: &Condition, smt: &Smt) -> Decided<Option<Model>> {
    let model = match split(&mut Procedure::default(), Vec::new(), vec![(condition, true)]) {
        Err(beyond) => {
            limits::checkpoint()?;
            smt.solve(condition).map_err(|failure| Unknown::fragment(format!("{beyond}, and {failure}")))?
        }
        decided => decided?,
    };
    match model {
        Some(model) if !holds(condition, &model)? => {
            let mut primes = false;
            condition.each_atom(&mut |atom| primes |= atom.predicate == Predicate::Prime);
            Err(Unknown::fragment(if primes {
                "a condition on primes is only searched for, and no witness was found"
            } else {
                "the SMT solver gave values that do not satisfy the question"
            }))
        }
        model => Ok(model),
    }
}

fn holds(condition: &Condition, model: &Model) -> Decided<bool> {
    let value = |name: Name| (name, Term::Int(model.get(&name).copied().unwrap_or(0)));
    let ground = condition.substitute(&condition.names().into_iter().map(value).collect());
    Instance::empty(Symbol::default()).entails(&Assertion::unit(), &ground)
}

/// Takes each `or` apart, but only once a model of the rest has failed it.
fn split(
    procedure: &mut Procedure,
    mut known: Vec<Comparison>,
    mut pending: Vec<(&Condition, bool)>,
) -> Decided<Option<Model>> {
    limits::checkpoint()?;
    let mut choices = Vec::new();
    while let Some((condition, sign)) = pending.pop() {
        match (condition, sign) {
            (Condition::True, true) | (Condition::False, false) => {}
            (Condition::True | Condition::False, _) => return Ok(None),
            (Condition::Not(inner), _) => pending.push((inner, !sign)),
            (Condition::And(parts), true) | (Condition::Or(parts), false) => {
                pending.extend(parts.iter().map(|part| (part, sign)))
            }
            (Condition::And(parts) | Condition::Or(parts), _) => match &parts[..] {
                [only] => pending.push((only, sign)),
                _ => choices.push((condition, parts, sign)),
            },
            (Condition::Atom(atom), _) => known.extend(comparisons(atom.predicate, &atom.arguments, sign)?),
        }
    }
    let found = procedure.solve(known.clone());
    let failed = match &found {
        Ok(None) => return found,
        Ok(Some(model)) => {
            choices.iter().position(|(condition, _, sign)| holds(condition, model) != Ok(*sign))
        }
        // With its steps spent, the procedure would fail in every branch too.
        Err(_) => (!choices.is_empty() && !procedure.is_spent()).then_some(0),
    };
    let Some((_, parts, sign)) = failed.map(|index| choices.swap_remove(index)) else { return found };
    let mut model = None;
    limits::any(parts, |part| {
        let rest = choices.iter().map(|(condition, _, sign)| (*condition, *sign));
        model = split(procedure, known.clone(), rest.chain([(part, sign)]).collect())?;
        Ok(model.is_some())
    })?;
    Ok(model)
}

fn comparisons(predicate: Predicate, terms: &[Term], sign: bool) -> Decided<Vec<Comparison>> {
    let values = terms.iter().map(Polynomial::of).collect::<Decided<Vec<_>>>()?;
    let at_least = |high: &Polynomial, low: &Polynomial, gap| {
        Ok(Comparison::NonNegative(high.plus(low, -1)?.plus(&Polynomial::constant(gap), -1)?))
    };
    Ok(match (predicate, sign, &values[..]) {
        (Predicate::Equal, true, [a, b]) => vec![Comparison::Zero(a.plus(b, -1)?)],
        (Predicate::Equal, false, [a, b]) => vec![Comparison::NonZero(a.plus(b, -1)?)],
        (Predicate::Less, true, [low, high]) | (Predicate::Greater, true, [high, low]) => {
            vec![at_least(high, low, 1)?]
        }
        (Predicate::GreaterOrEqual, false, [low, high]) | (Predicate::LessOrEqual, false, [high, low]) => {
            vec![at_least(high, low, 1)?]
        }
        (Predicate::LessOrEqual, true, [low, high]) | (Predicate::GreaterOrEqual, true, [high, low]) => {
            vec![at_least(high, low, 0)?]
        }
        (Predicate::Greater, false, [low, high]) | (Predicate::Less, false, [high, low]) => {
            vec![at_least(high, low, 0)?]
        }
        (Predicate::Prime, true, [a]) => {
            vec![Comparison::Prime(a.clone(), true), at_least(a, &Polynomial::default(), 2)?]
        }
        (Predicate::Prime, false, [a]) => vec![Comparison::Prime(a.clone(), false)],
        _ => return Err(Unknown::fragment(format!("{} is no condition on integers", predicate.spelling()))),
    })
}
