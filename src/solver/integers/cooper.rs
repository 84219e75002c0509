//! Cooper's elimination of an integer variable, for just the one case that holds in a model.

use super::Model;
use super::polynomial::{Polynomial, gcd};
use crate::calculus::Name;
use crate::limits::{Decided, Unknown};
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Is {
    Zero,
    NonNegative,
    MultipleOf(i128),
}

pub type Linear = (Polynomial, Is);

fn times(one: i128, other: i128) -> Decided<i128> {
    one.checked_mul(other).ok_or_else(Unknown::overflow)
}

fn lcm(one: i128, other: i128) -> Decided<i128> {
    times(one / gcd(one, other), other.abs())
}

/// Facts without `variable` that hold in `model`, as the `facts` do, and imply that some value of it satisfies those.
/// Whatever the model, there are only finitely many results.
pub fn project(facts: Vec<Linear>, variable: Name, model: &Model) -> Decided<Vec<Linear>> {
    let (own, mut others): (Vec<Linear>, Vec<Linear>) =
        facts.into_iter().partition(|(form, _)| form.coefficient(&[variable]) != 0);
    let split = |(form, is): Linear| {
        let rest = form.substitute(variable, &Polynomial::default())?;
        Ok(Fact { coefficient: form.coefficient(&[variable]), rest, is })
    };
    let own: Vec<Fact> = own.into_iter().map(split).collect::<Decided<_>>()?;
    others.extend(match dark_shadow(&own, model)? {
        Some(shadow) => shadow,
        None => at_the_lower_bound(own, model.get(&variable).copied().unwrap_or(0).into(), model)?,
    });
    others.retain(|(form, is)| form.as_constant().is_none() && *is != Is::MultipleOf(1));
    Ok(others)
}

/// What `coefficient * variable + rest` is.
struct Fact {
    coefficient: i128,
    rest: Polynomial,
    is: Is,
}

/// Each pair of bounds is so far apart that an integer must lie between. One such case covers every remainder.
fn dark_shadow(facts: &[Fact], model: &Model) -> Decided<Option<Vec<Linear>>> {
    if facts.iter().any(|fact| fact.is != Is::NonNegative) {
        return Ok(None);
    }
    let mut shadow = Vec::new();
    for lower in facts.iter().filter(|fact| fact.coefficient > 0) {
        for upper in facts.iter().filter(|fact| fact.coefficient < 0) {
            let (a, b) = (lower.coefficient, times(upper.coefficient, -1)?);
            let gap =
                Polynomial::constant(-times(a - 1, b - 1)?).plus(&lower.rest, b)?.plus(&upper.rest, a)?;
            if gap.evaluate(model)? < 0 {
                return Ok(None);
            }
            shadow.push((gap, Is::NonNegative));
        }
    }
    Ok(Some(shadow))
}

/// The facts for the least value that the lower bounds allow, among those with the remainders of `current`.
fn at_the_lower_bound(mut facts: Vec<Fact>, current: i128, model: &Model) -> Decided<Vec<Linear>> {
    let period = facts.iter().try_fold(1, |period, fact| match fact.is {
        Is::MultipleOf(divisor) => lcm(period, divisor / gcd(divisor, fact.coefficient)),
        _ => Ok(period),
    })?;
    let mut candidates = Vec::new();
    for Fact { coefficient, rest, is } in &facts {
        if *is == Is::Zero || (*is == Is::NonNegative && *coefficient > 0) {
            let bound = Polynomial::default().plus(rest, -coefficient.signum())?;
            let scale = times(*coefficient, coefficient.signum())?;
            let least = times(times(bound.evaluate(model)?, -1)?.div_euclid(scale), -1)?;
            candidates.push((*is == Is::Zero, least, Reverse(scale), bound));
        }
    }
    // The value stands for `scale` times the variable.
    let (scale, value) = match candidates.into_iter().max() {
        Some((_, _, Reverse(scale), bound)) => {
            let above =
                times(scale, current)?.checked_sub(bound.evaluate(model)?).ok_or_else(Unknown::overflow)?;
            (scale, bound.plus(&Polynomial::constant(above.rem_euclid(times(scale, period)?)), 1)?)
        }
        // With no lower bound, a small enough value meets every upper one.
        None => {
            facts.retain(|fact| fact.is != Is::NonNegative);
            (1, Polynomial::constant(current.rem_euclid(period)))
        }
    };
    let put = |Fact { coefficient, rest, is }: Fact| {
        let is = if let Is::MultipleOf(divisor) = is { Is::MultipleOf(times(divisor, scale)?) } else { is };
        Ok((Polynomial::default().plus(&value, coefficient)?.plus(&rest, scale)?, is))
    };
    facts.into_iter().map(put).chain([Ok((value.clone(), Is::MultipleOf(scale)))]).collect()
}
