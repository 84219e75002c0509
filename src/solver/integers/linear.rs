//! The built-in procedure for a conjunction of comparisons.
//!
//! It solves equalities exactly, and leaves linear inequalities to `omega`. With products or primes, it finds each
//! variable's bounds by Fourier-Motzkin elimination and tries the values between, and says no only if those were all.

use super::Model;
use super::polynomial::{Monomial, Polynomial};
use crate::calculus::{Name, Names};
use crate::limits::{self, Decided, Unknown};
use std::collections::BTreeSet;

/// Values to try for a variable with no finite range, when others wait behind it.
const SAMPLES: usize = 24;
/// Inequalities that an elimination may grow to.
const INEQUALITIES: usize = 400;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Comparison {
    Zero(Polynomial),
    NonZero(Polynomial),
    NonNegative(Polynomial),
    /// Prime, or if the flag is false, not prime.
    Prime(Polynomial, bool),
}

impl Comparison {
    pub fn polynomial(&self) -> &Polynomial {
        let (Self::Zero(p) | Self::NonZero(p) | Self::NonNegative(p) | Self::Prime(p, _)) = self;
        p
    }

    pub fn substitute(&self, variable: Name, value: &Polynomial) -> Decided<Self> {
        let mut result = self.clone();
        let (Self::Zero(p) | Self::NonZero(p) | Self::NonNegative(p) | Self::Prime(p, _)) = &mut result;
        *p = p.substitute(variable, value)?;
        Ok(result)
    }

    pub fn holds_of(&self, value: i128) -> Decided<bool> {
        Ok(match self {
            Self::Zero(_) => value == 0,
            Self::NonZero(_) => value != 0,
            Self::NonNegative(_) => value >= 0,
            Self::Prime(_, sign) => {
                let value = i64::try_from(value).map_err(|_| Unknown::overflow())?;
                u64::try_from(value).is_ok_and(primal_check::miller_rabin) == *sign
            }
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Range {
    low: Option<i128>,
    high: Option<i128>,
}

impl Range {
    fn width(self) -> Option<i128> {
        Some(self.high? - self.low?)
    }

    /// From the value nearest to zero outwards.
    fn values(self) -> impl Iterator<Item = i128> {
        let start = self.low.unwrap_or(0).max(0).min(self.high.unwrap_or(i128::MAX));
        let inside = move |value: &i128| {
            self.low.is_none_or(|low| low <= *value) && self.high.is_none_or(|high| *value <= high)
        };
        let rings = (0..).map(move |distance| {
            [start + distance, start - distance - 1].into_iter().filter(inside).collect::<Vec<_>>()
        });
        rings.take_while(|ring| !ring.is_empty()).flatten()
    }
}

#[derive(Default)]
pub(super) struct Procedure {
    steps: usize,
}

impl Procedure {
    pub fn is_spent(&self) -> bool {
        self.steps > limits::INTEGER_STEPS
    }

    pub fn solve(&mut self, comparisons: Vec<Comparison>) -> Decided<Option<Model>> {
        self.steps += 1;
        limits::checkpoint()?;
        if self.is_spent() {
            return Err(beyond());
        }
        let mut open = BTreeSet::new();
        for comparison in comparisons {
            match comparison.polynomial().as_constant() {
                Some(value) if comparison.holds_of(value)? => {}
                Some(_) => return Ok(None),
                None => drop(open.insert(comparison)),
            }
        }
        for comparison in &open {
            match comparison {
                Comparison::Prime(p, true) if open.contains(&Comparison::Prime(p.clone(), false)) => {
                    return Ok(None);
                }
                Comparison::Zero(p) if p.coefficient(&[]) % p.content() != 0 => return Ok(None),
                Comparison::Zero(p) => {
                    if let Some((variable, value)) = solve_for_a_variable(&p.divided(p.content()))? {
                        return self.given(&open, variable, &value);
                    }
                }
                _ => {}
            }
        }
        let (differences, rest): (Vec<_>, Vec<_>) =
            open.iter().cloned().partition(|c| matches!(c, Comparison::NonZero(_)));
        let Some(model) = self.search(&rest.iter().cloned().collect()).transpose() else { return Ok(None) };
        // A disequality is split in two only if the model fails it.
        let fails = |c: &Comparison| {
            !model.as_ref().is_ok_and(|model| c.polynomial().evaluate(model).is_ok_and(|value| value != 0))
        };
        let Some(failed) = differences.into_iter().find(fails) else { return model.map(Some) };
        open.remove(&failed);
        let mut found = None;
        limits::any([1, -1], |side| {
            let strictly = Comparison::NonNegative(Polynomial::constant(-1).plus(failed.polynomial(), side)?);
            found = self.solve(open.iter().cloned().chain([strictly]).collect())?;
            Ok(found.is_some())
        })?;
        Ok(found)
    }

    fn given(
        &mut self,
        open: &BTreeSet<Comparison>,
        variable: Name,
        value: &Polynomial,
    ) -> Decided<Option<Model>> {
        let rest =
            open.iter().map(|comparison| comparison.substitute(variable, value)).collect::<Decided<_>>()?;
        let Some(mut model) = self.solve(rest)? else { return Ok(None) };
        model.insert(variable, i64::try_from(value.evaluate(&model)?).map_err(|_| Unknown::overflow())?);
        Ok(Some(model))
    }

    /// Tries the values of the variable with the narrowest range.
    fn search(&mut self, open: &BTreeSet<Comparison>) -> Decided<Option<Model>> {
        let linear = |comparison: &Comparison| match comparison {
            Comparison::NonNegative(polynomial) if polynomial.is_linear() => Some(polynomial.clone()),
            _ => None,
        };
        if let Some(inequalities) = open.iter().map(linear).collect() {
            return self.omega(inequalities);
        }
        let variables: Names = open
            .iter()
            .flat_map(|c| c.polynomial().terms())
            .flat_map(|(monomial, _)| monomial)
            .copied()
            .collect();
        let mut ranges = Vec::new();
        for variable in &variables {
            match range(open, *variable)? {
                Some(range) => ranges.push((*variable, range)),
                None => return Ok(None),
            }
        }
        let narrowest = ranges.into_iter().min_by_key(|(_, range)| range.width().unwrap_or(i128::MAX));
        let Some((variable, range)) = narrowest else { return Ok(Some(Model::new())) };
        let samples = match (range.width(), variables.len()) {
            (Some(_), _) => limits::INTEGER_STEPS,
            (None, 1) => limits::INTEGER_STEPS / 20,
            (None, _) => SAMPLES,
        };
        let mut outcome = Ok(None);
        for (count, value) in range.values().enumerate() {
            if count >= samples || self.is_spent() {
                return Err(beyond());
            }
            match self.given(open, variable, &Polynomial::constant(value)) {
                Ok(None) => {}
                Ok(model) => return Ok(model),
                unknown => outcome = limits::checkpoint().and(unknown),
            }
        }
        outcome
    }
}

fn beyond() -> Unknown {
    Unknown::fragment("this arithmetic is beyond the built-in procedure")
}

/// A change of variable that solves `equation = 0`, or at least shrinks its coefficients.
fn solve_for_a_variable(equation: &Polynomial) -> Decided<Option<(Name, Polynomial)>> {
    let linear = equation.terms().all(|(monomial, _)| monomial.len() == 1);
    let alone = |name: Name| equation.terms().filter(|(monomial, _)| monomial.contains(&name)).count() == 1;
    let candidates = equation.terms().filter(|(monomial, _)| monomial.len() == 1 && alone(monomial[0]));
    let Some((monomial, coefficient)) = candidates.min_by_key(|(_, coefficient)| coefficient.abs()) else {
        return Ok(None);
    };
    let positive = Polynomial::default().plus(equation, coefficient.signum())?;
    let variable = Polynomial::monomial(monomial.clone(), 1);
    Ok(match coefficient.abs() {
        1 => Some((monomial[0], variable.plus(&positive, -1)?)),
        // As in Euclid's algorithm, what is left of each other coefficient is its remainder.
        least if linear => {
            let shifted = variable.plus(&Polynomial::monomial(vec![monomial[0].fresh()], 1), 1)?;
            Some((monomial[0], shifted.plus(&positive.divided(least), -1)?))
        }
        _ => None,
    })
}

/// Bounds on `variable`, or `None` if even the real numbers give no solution. A product counts as a variable.
fn range(open: &BTreeSet<Comparison>, variable: Name) -> Decided<Option<Range>> {
    let mut bounds = BTreeSet::new();
    for comparison in open {
        match comparison {
            Comparison::Zero(p) => bounds.extend([p.clone(), Polynomial::default().plus(p, -1)?]),
            Comparison::NonNegative(p) => bounds.extend([p.clone()]),
            _ => {}
        }
    }
    let monomials: BTreeSet<Monomial> =
        bounds.iter().flat_map(|p| p.terms()).map(|(monomial, _)| monomial.clone()).collect();
    for square in monomials.iter().filter(|monomial| matches!(monomial[..], [a, b] if a == b)) {
        // x * x is at least x, and at least -x.
        for sign in [1, -1] {
            bounds.insert(
                Polynomial::monomial(square.clone(), 1)
                    .plus(&Polynomial::monomial(vec![square[0]], 1), sign)?,
            );
        }
    }
    let tightened = |p: &Polynomial| p.divided(p.content().max(1));
    let mut bounds: BTreeSet<Polynomial> = bounds.iter().map(tightened).collect();
    let others: BTreeSet<Monomial> =
        bounds.iter().flat_map(|p| p.terms()).map(|(monomial, _)| monomial.clone()).collect();
    for other in others.into_iter().filter(|monomial| *monomial != [variable]) {
        let (with, mut without): (BTreeSet<_>, BTreeSet<_>) =
            bounds.into_iter().partition(|p| p.coefficient(&other) != 0);
        for lower in with.iter().filter(|p| p.coefficient(&other) > 0) {
            for upper in with.iter().filter(|p| p.coefficient(&other) < 0) {
                // Leaving a consequence out only widens the bounds.
                if without.len() < INEQUALITIES {
                    let scaled = Polynomial::default().plus(lower, -upper.coefficient(&other))?;
                    without.insert(tightened(&scaled.plus(upper, lower.coefficient(&other))?));
                }
            }
        }
        bounds = without;
    }
    let mut range = Range::default();
    for bound in &bounds {
        let constant = bound.coefficient(&[]);
        match bound.coefficient(&[variable]) {
            0 if constant < 0 => return Ok(None),
            0 => {}
            1.. => range.low = range.low.max(Some(-constant)),
            _ => range.high = Some(range.high.map_or(constant, |high| high.min(constant))),
        }
    }
    Ok(range.width().is_none_or(|width| width >= 0).then_some(range))
}
