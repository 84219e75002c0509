//! Cooper's elimination of an integer variable, for just the one case that holds in a model.

use super::Model;
use super::polynomial::{Polynomial, gcd};
use crate::calculus::Name;
use crate::limits::{Decided, Unknown};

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
    let scale = own.iter().try_fold(1, |scale, (form, _)| lcm(scale, form.coefficient(&[variable])))?;
    // Each as `sign * y + rest`, where y is `scale` times the variable.
    let mut scaled = vec![(1, Polynomial::default(), Is::MultipleOf(scale))];
    for (form, is) in own {
        let coefficient = form.coefficient(&[variable]);
        let factor = scale / coefficient.abs();
        let is = if let Is::MultipleOf(divisor) = is { Is::MultipleOf(times(divisor, factor)?) } else { is };
        scaled.push((
            coefficient.signum(),
            Polynomial::default().plus(&form.substitute(variable, &Polynomial::default())?, factor)?,
            is,
        ));
    }
    let period = scaled.iter().try_fold(1, |period, (.., is)| {
        if let Is::MultipleOf(divisor) = is { lcm(period, *divisor) } else { Ok(period) }
    })?;
    let current = times(scale, model.get(&variable).copied().unwrap_or(0).into())?;
    let mut candidates = Vec::new();
    for (sign, rest, is) in
        scaled.iter().filter(|(sign, _, is)| *is == Is::Zero || (*is == Is::NonNegative && *sign > 0))
    {
        let bound = Polynomial::default().plus(rest, -sign)?;
        candidates.push((*is == Is::Zero, bound.evaluate(model)?, bound));
    }
    let value = match candidates.into_iter().max() {
        Some((_, least, bound)) => {
            bound.plus(&Polynomial::constant((current - least).rem_euclid(period)), 1)?
        }
        // With no lower bound, a small enough value meets every upper one.
        None => {
            scaled.retain(|(.., is)| *is != Is::NonNegative);
            Polynomial::constant(current.rem_euclid(period))
        }
    };
    for (sign, rest, is) in scaled {
        others.push((rest.plus(&value, sign)?, is));
    }
    others.retain(|(form, is)| form.as_constant().is_none() && *is != Is::MultipleOf(1));
    Ok(others)
}
