//! Pugh's Omega test: a complete procedure for linear inequalities over the integers.

use super::Model;
use super::linear::{Comparison, Procedure};
use super::polynomial::Polynomial;
use crate::calculus::Name;
use crate::limits::{Decided, Unknown};
use std::collections::BTreeMap;

/// `factor * x + rest >= 0` for a lower bound, and `rest - factor * x >= 0` for an upper one.
struct Bound {
    factor: i128,
    rest: Polynomial,
}

/// Each says that it is not negative. Of those that differ only in their constant, the strongest stays.
fn tightened(inequalities: impl IntoIterator<Item = Polynomial>) -> Decided<Vec<Polynomial>> {
    let mut least = BTreeMap::new();
    for inequality in inequalities {
        let inequality = inequality.divided(inequality.content().max(1));
        let constant = inequality.coefficient(&[]);
        let known = least.entry(inequality.plus(&Polynomial::constant(constant), -1)?).or_insert(constant);
        *known = constant.min(*known);
    }
    least.into_iter().map(|(form, constant)| form.plus(&Polynomial::constant(constant), 1)).collect()
}

/// The lower bounds of `variable`, its upper bounds, and the other inequalities.
fn bounds(inequalities: &[Polynomial], variable: Name) -> Decided<(Vec<Bound>, Vec<Bound>, Vec<Polynomial>)> {
    let (mut lower, mut upper, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for inequality in inequalities {
        let coefficient = inequality.coefficient(&[variable]);
        let bound = Bound {
            factor: coefficient.abs(),
            rest: inequality.substitute(variable, &Polynomial::default())?,
        };
        match coefficient {
            0 => others.push(bound.rest),
            1.. => lower.push(bound),
            _ => upper.push(bound),
        }
    }
    Ok((lower, upper, others))
}

fn is_exact(lower: &[Bound], upper: &[Bound]) -> bool {
    [lower, upper].iter().any(|side| side.iter().all(|bound| bound.factor == 1))
}

/// What each two bounds say of the other variables: that a real lies between them, or if `dark`, surely an integer.
fn shadow(lower: &[Bound], upper: &[Bound], others: &[Polynomial], dark: bool) -> Decided<Vec<Comparison>> {
    let between = |(low, high): (&Bound, &Bound)| {
        let gap = (low.factor - 1).checked_mul(high.factor - 1).ok_or_else(Unknown::overflow)?;
        Polynomial::default()
            .plus(&low.rest, high.factor)?
            .plus(&high.rest, low.factor)?
            .plus(&Polynomial::constant(1), if dark { -gap } else { 0 })
    };
    let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
    pairs
        .map(between)
        .chain(others.iter().cloned().map(Ok))
        .map(|inequality| inequality.map(Comparison::NonNegative))
        .collect()
}

impl Procedure {
    /// Values under which none of the linear `inequalities` is negative, each as near to zero as the others allow.
    pub(super) fn omega(&mut self, inequalities: Vec<Polynomial>) -> Decided<Option<Model>> {
        let inequalities = tightened(inequalities)?;
        let mut choices = Vec::new();
        for variable in inequalities
            .iter()
            .flat_map(Polynomial::terms)
            .map(|(monomial, _)| monomial[0])
            .collect::<crate::calculus::Names>()
        {
            choices.push((variable, bounds(&inequalities, variable)?));
        }
        let cheapest = choices
            .into_iter()
            .rev()
            .min_by_key(|(_, (lower, upper, _))| (!is_exact(lower, upper), lower.len() * upper.len()));
        let Some((variable, (lower, upper, others))) = cheapest else { return Ok(Some(Model::new())) };
        if lower.len() * upper.len() > crate::limits::INTEGER_STEPS {
            return Err(Unknown::limit(crate::limits::INTEGER_STEPS, "inequalities"));
        }
        if let Some(mut model) = self.solve(shadow(&lower, &upper, &others, true)?)? {
            let mut value = 0;
            for bound in &lower {
                value = value.max(-bound.rest.evaluate(&model)?.div_euclid(bound.factor));
            }
            for bound in &upper {
                value = value.min(bound.rest.evaluate(&model)?.div_euclid(bound.factor));
            }
            model.insert(variable, i64::try_from(value).map_err(|_| Unknown::overflow())?);
            return Ok(Some(model));
        }
        if is_exact(&lower, &upper) || self.solve(shadow(&lower, &upper, &others, false)?)?.is_none() {
            return Ok(None);
        }
        // Any solution outside the dark shadow lies close above a lower bound.
        let largest = upper.iter().map(|bound| bound.factor).max().unwrap_or(1);
        for Bound { factor, rest } in &lower {
            let reach = (largest.checked_mul(*factor).ok_or_else(Unknown::overflow)? - largest - factor)
                .div_euclid(largest);
            for distance in 0..=reach {
                let equation = rest
                    .plus(&Polynomial::monomial(vec![variable], 1), *factor)?
                    .plus(&Polynomial::constant(distance), -1)?;
                let splinter = inequalities
                    .iter()
                    .cloned()
                    .map(Comparison::NonNegative)
                    .chain([Comparison::Zero(equation)]);
                if let Some(model) = self.solve(splinter.collect())? {
                    return Ok(Some(model));
                }
            }
        }
        Ok(None)
    }
}

#[test]
fn it_agrees_with_trying_every_value() {
    let (names, mut random) = (["x", "y", "z"].map(Name::new), fastrand::Rng::with_seed(1));
    let mut verdicts = [0, 0];
    for _ in 0..1500 {
        let linear = |row: [i128; 4]| {
            (0..3).fold(Polynomial::constant(row[3]), |sum, place| {
                sum.plus(&Polynomial::monomial(vec![names[place]], row[place]), 1).unwrap()
            })
        };
        let cube = (0..6).map(|side| {
            std::array::from_fn(|place| {
                if place == 3 { 5 } else { i128::from(place == side / 2) * [1, -1][side % 2] }
            })
        });
        let rows: Vec<[i128; 4]> =
            (0..5).map(|_| [(); 4].map(|()| random.i128(-9..10))).chain(cube).collect();
        let holds = |point: [i128; 3]| {
            rows.iter().all(|row| row[3] + (0..3).map(|place| row[place] * point[place]).sum::<i128>() >= 0)
        };
        let exists = (0..11 * 11 * 11).any(|code| holds([code % 11 - 5, code / 11 % 11 - 5, code / 121 - 5]));
        let model = Procedure::default().omega(rows.iter().copied().map(linear).collect()).unwrap();
        assert_eq!(
            model.map(|model| holds(names.map(|name| model.get(&name).copied().unwrap_or(0).into()))),
            exists.then_some(true),
            "{rows:?}"
        );
        verdicts[usize::from(exists)] += 1;
    }
    assert!(verdicts.iter().all(|count| *count > 200), "{verdicts:?}");
}
