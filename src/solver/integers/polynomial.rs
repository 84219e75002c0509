//! Polynomials with integer coefficients, whose arithmetic reports overflow.

use super::Model;
use crate::calculus::{Function, Name, Term};
use crate::limits::{self, Decided, Unknown};
use std::collections::BTreeMap;

/// A sorted product of variables. The empty one is 1.
pub type Monomial = Vec<Name>;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(BTreeMap<Monomial, i128>);

pub fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Polynomial {
    pub fn constant(value: i128) -> Self {
        Self::monomial(Vec::new(), value)
    }

    pub fn monomial(monomial: Monomial, coefficient: i128) -> Self {
        Self((coefficient != 0).then_some((monomial, coefficient)).into_iter().collect())
    }

    pub fn of(term: &Term) -> Decided<Self> {
        match (term, term.arguments()) {
            (Term::Int(value), _) => Ok(Self::constant((*value).into())),
            (Term::Name(name), _) => Ok(Self::monomial(vec![*name], 1)),
            (Term::Apply(Function::Add, _), [a, b]) => Self::of(a)?.plus(&Self::of(b)?, 1),
            (Term::Apply(Function::Subtract, _), [a, b]) => Self::of(a)?.plus(&Self::of(b)?, -1),
            (Term::Apply(Function::Multiply, _), [a, b]) => Self::of(a)?.times(&Self::of(b)?),
            _ => Err(Unknown::fragment(format!("{term} is no integer"))),
        }
    }

    /// `None` if a coefficient is too large for a numeral.
    pub fn term(&self) -> Option<Term> {
        self.0.iter().try_fold(Term::Int(0), |sum, (monomial, coefficient)| {
            let times = |product, name: &Name| Term::apply(Function::Multiply, [product, (*name).into()]);
            Some(Term::apply(
                Function::Add,
                [sum, monomial.iter().fold(Term::Int(i64::try_from(*coefficient).ok()?), times)],
            ))
        })
    }

    /// `self + factor * other`
    pub fn plus(&self, other: &Self, factor: i128) -> Decided<Self> {
        let mut sum = self.clone();
        for (monomial, coefficient) in &other.0 {
            sum.add(monomial.clone(), coefficient.checked_mul(factor))?;
        }
        Ok(sum)
    }

    fn times(&self, other: &Self) -> Decided<Self> {
        if self.0.len() * other.0.len() > limits::TERM_SIZE {
            return Err(Unknown::large_term());
        }
        let mut product = Self::default();
        for ((left, a), (right, b)) in
            self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)))
        {
            let mut monomial = [left.as_slice(), right].concat();
            monomial.sort_unstable();
            product.add(monomial, a.checked_mul(*b))?;
        }
        Ok(product)
    }

    fn add(&mut self, monomial: Monomial, coefficient: Option<i128>) -> Decided<()> {
        let sum = coefficient.and_then(|coefficient| coefficient.checked_add(self.coefficient(&monomial)));
        // The margin lets callers negate a coefficient, or step past it, unchecked.
        match sum.filter(|sum| sum.unsigned_abs() < 1 << 120).ok_or_else(Unknown::overflow)? {
            0 => self.0.remove(&monomial),
            sum => self.0.insert(monomial, sum),
        };
        Ok(())
    }

    pub fn coefficient(&self, monomial: &[Name]) -> i128 {
        self.0.get(monomial).copied().unwrap_or(0)
    }

    /// All but the constant.
    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, i128)> {
        self.0
            .iter()
            .filter(|(monomial, _)| !monomial.is_empty())
            .map(|(monomial, coefficient)| (monomial, *coefficient))
    }

    pub fn is_linear(&self) -> bool {
        self.terms().all(|(monomial, _)| monomial.len() == 1)
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms().next().is_none().then(|| self.coefficient(&[]))
    }

    /// The greatest common divisor of all but the constant; 0 if there is nothing else.
    pub fn content(&self) -> i128 {
        self.terms().fold(0, |divisor, (_, coefficient)| gcd(divisor, coefficient))
    }

    /// Each coefficient divided by a positive number, rounding down.
    pub fn divided(&self, divisor: i128) -> Self {
        let quotients =
            self.0.iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient.div_euclid(divisor)));
        Self(quotients.filter(|(_, quotient)| *quotient != 0).collect())
    }

    pub fn substitute(&self, variable: Name, value: &Self) -> Decided<Self> {
        let mut result = Self::default();
        for (monomial, coefficient) in &self.0 {
            let (replaced, others): (Monomial, Monomial) =
                monomial.iter().partition(|name| **name == variable);
            let term = replaced
                .iter()
                .try_fold(Self::monomial(others, *coefficient), |term, _| term.times(value))?;
            result = result.plus(&term, 1)?;
        }
        Ok(result)
    }

    pub fn evaluate(&self, model: &Model) -> Decided<i128> {
        let value = |name: &Name| i128::from(model.get(name).copied().unwrap_or(0));
        let term = |(monomial, coefficient): (&Monomial, &i128)| {
            monomial.iter().try_fold(*coefficient, |product, name| product.checked_mul(value(name)))
        };
        self.0
            .iter()
            .try_fold(0i128, |sum, entry| sum.checked_add(term(entry)?))
            .ok_or_else(Unknown::overflow)
    }
}
