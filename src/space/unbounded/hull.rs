//! A constraint that some samples satisfy, from a family in which it can weaken only finitely often.

use crate::calculus::{Atom, Condition, Constraint, Function, Name, Names, Predicate, Term};
use crate::instance::{Asserter, Instance};
use crate::limits::{Decided, Unknown};
use crate::solver::{Polynomial, gcd};
use crate::sorting::SortOn;
use std::collections::BTreeSet;

/// What an invariant may say. Each has all that those before it have, and the least that serves reads best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// Only which variables are integers. Something else must find the rest.
    Sorts,
    /// Linear equalities.
    Equalities,
    /// Bounds at the numbers of the question, remainders, and which names differ.
    Bounds,
    /// A node of its own for each way in which a template's tests fall.
    Cases,
}

/// Coefficients for some integer variables, and last a constant.
type Row = Vec<i128>;

pub(super) struct Hull<'a> {
    pub instance: &'a Instance,
    pub variables: &'a [Name],
    pub pinned: &'a dyn Fn(Name) -> bool,
    /// Those whose sort is left open.
    pub channels: &'a Names,
    /// Each has a value for every variable. They agree on which are integers.
    pub samples: &'a [Vec<Term>],
    pub guards: &'a [Atom],
    pub thresholds: &'a BTreeSet<i128>,
}

fn atom(predicate: Predicate, arguments: impl IntoIterator<Item = Term>) -> Constraint {
    Atom::new(predicate, arguments).into()
}

/// `factor * row - other * by`, in lowest terms.
fn combined(row: &Row, factor: i128, other: &Row, by: i128) -> Decided<Row> {
    let entry = |(own, other): (&i128, &i128)| {
        own.checked_mul(factor)?.checked_sub(other.checked_mul(by)?).filter(|entry| *entry > i128::MIN)
    };
    let row: Row = row.iter().zip(other).map(entry).collect::<Option<_>>().ok_or_else(Unknown::overflow)?;
    let divisor = row.iter().fold(0, |divisor, entry| gcd(divisor, *entry)).max(1);
    Ok(row.into_iter().map(|entry| entry / divisor).collect())
}

fn value(row: &Row, point: &Row) -> Decided<i128> {
    row.iter()
        .zip(point)
        .try_fold(0i128, |sum, (factor, entry)| sum.checked_add(factor.checked_mul(*entry)?))
        .ok_or_else(Unknown::overflow)
}

/// The equalities that all `points` satisfy, after Karr. The last variable of each is in no other.
fn equalities(points: &[Row]) -> Decided<Vec<Row>> {
    let width = points[0].len();
    let mut rows: Vec<Row> = (0..width - 1)
        .map(|own| {
            (0..width)
                .map(|place| if place == width - 1 { -points[0][own] } else { i128::from(place == own) })
                .collect()
        })
        .collect();
    for point in &points[1..] {
        let errors = rows.iter().map(|row| value(row, point)).collect::<Decided<Vec<i128>>>()?;
        if let Some(first) = errors.iter().position(|error| *error != 0) {
            let mend = |(row, error): (&Row, &i128)| combined(row, errors[first], &rows[first], *error);
            rows = rows.iter().zip(&errors).map(mend).collect::<Decided<_>>()?;
            rows.remove(first);
        }
    }
    Ok(rows)
}

fn sum(names: &[Name], row: impl Iterator<Item = i128>) -> Decided<Term> {
    let mut total: Option<Term> = None;
    let mut entries: Vec<(i128, Option<&Name>)> =
        row.zip(names.iter().map(Some).chain([None])).filter(|(factor, _)| *factor != 0).collect();
    entries.sort_on(|(factor, _)| *factor < 0);
    for (factor, name) in entries {
        let number = Term::Int(
            i64::try_from(if total.is_some() { factor.abs() } else { factor })
                .map_err(|_| Unknown::overflow())?,
        );
        let part = name.map_or(number.clone(), |name| {
            if number == Term::Int(1) {
                (*name).into()
            } else {
                Term::apply(Function::Multiply, [number, (*name).into()])
            }
        });
        total = Some(total.map_or(part.clone(), |total| {
            Term::apply(if factor < 0 { Function::Subtract } else { Function::Add }, [total, part])
        }));
    }
    Ok(total.unwrap_or(Term::Int(0)))
}

/// That `row` is zero, or not negative, with the variable at `own` alone on the left.
fn solved(names: &[Name], row: &Row, own: usize, is_bound: bool) -> Decided<Constraint> {
    let sign = row[own].signum();
    let left = sum(names, (0..row.len()).map(|place| if place == own { row[own].abs() } else { 0 }))?;
    let right = sum(
        names,
        row.iter().enumerate().map(|(place, entry)| if place == own { 0 } else { -sign * entry }),
    )?;
    Ok(atom(
        if !is_bound {
            Predicate::Equal
        } else if sign > 0 {
            Predicate::GreaterOrEqual
        } else {
            Predicate::LessOrEqual
        },
        [left, right],
    ))
}

/// The variable that reads best on the left: one with the factor 1, whose sign few others share.
fn subject(row: &Row) -> usize {
    let variables = &row[..row.len() - 1];
    let alike = |own: i128| variables.iter().filter(|other| other.signum() == own.signum()).count();
    (0..variables.len())
        .rev()
        .filter(|place| row[*place] != 0)
        .min_by_key(|place| (row[*place].abs(), alike(row[*place])))
        .unwrap_or(0)
}

impl Hull<'_> {
    pub fn constraint(&self, precision: Precision) -> Decided<Constraint> {
        let (numbers, others): (Vec<usize>, Vec<usize>) = (0..self.variables.len()).partition(|place| {
            matches!(self.samples[0][*place], Term::Int(_))
                && !self.channels.contains(&self.variables[*place])
        });
        let names: Vec<Name> = numbers.iter().map(|place| self.variables[*place]).collect();
        let number = |term: &Term| if let Term::Int(value) = term { i128::from(*value) } else { 0 };
        let points: Vec<Row> = self
            .samples
            .iter()
            .map(|sample| numbers.iter().map(|place| number(&sample[*place])).chain([1]).collect())
            .collect();
        let mut facts: Vec<Constraint> =
            names.iter().map(|name| atom(Predicate::Int, [(*name).into()])).collect();
        if precision >= Precision::Equalities {
            let rows = equalities(&points)?;
            for row in &rows {
                facts.push(solved(&names, row, subject(row), false)?);
            }
            if precision >= Precision::Bounds {
                self.bounds(&names, &points, &rows, &mut facts)?;
            }
        }
        self.other_terms(&others, precision, &mut facts);
        Ok(Constraint::all(facts))
    }

    fn bounds(
        &self,
        names: &[Name],
        points: &[Row],
        equalities: &[Row],
        facts: &mut Vec<Constraint>,
    ) -> Decided<()> {
        let unit = |own: usize| (0..=names.len()).map(|place| i128::from(place == own)).collect::<Row>();
        let is_free = |place: &usize| {
            !equalities
                .iter()
                .any(|row| row[..names.len()].iter().rposition(|entry| *entry != 0) == Some(*place))
        };
        let free: Vec<usize> = (0..names.len()).filter(is_free).collect();
        let mut forms: Vec<Row> = (0..names.len()).map(unit).collect();
        for (index, late) in free.iter().enumerate() {
            forms.extend(
                free[..index].iter().filter_map(|early| combined(&unit(*late), 1, &unit(*early), 1).ok()),
            );
        }
        for guard in self.guards {
            let sides: Vec<Polynomial> =
                guard.arguments.iter().filter_map(|term| Polynomial::of(term).ok()).collect();
            if let [left, right] = &sides[..]
                && let Ok(form) = left.plus(right, -1)
                && form.terms().all(|(monomial, _)| matches!(monomial[..], [name] if names.contains(&name)))
            {
                forms.push(names.iter().map(|name| form.coefficient(&[*name])).chain([0]).collect());
            }
        }
        let mut seen = BTreeSet::new();
        for form in forms {
            let values = points.iter().map(|point| value(&form, point)).collect::<Decided<Row>>()?;
            let stride = values.iter().fold(0, |stride, own| gcd(stride, own.saturating_sub(values[0])));
            if stride == 0
                || !seen.insert(values.clone())
                || seen.contains(&values.iter().map(|own| -own).collect::<Row>())
            {
                continue;
            }
            let (least, most) = values
                .iter()
                .fold((i128::MAX, i128::MIN), |(least, most), own| (least.min(*own), most.max(*own)));
            for (bound, sign) in
                [(self.thresholds.range(..=least).next_back(), 1), (self.thresholds.range(most..).next(), -1)]
            {
                let row: Option<Row> = bound.map(|bound| {
                    form[..names.len()].iter().chain([&-bound]).map(|entry| sign * entry).collect()
                });
                facts.extend(row.map(|row| solved(names, &row, subject(&row), true)).transpose()?);
            }
            if let Some(own) = free.iter().find(|place| stride > 1 && form == unit(**place)) {
                let times = Name::new("q").fresh();
                let multiple = sum(&[times], [stride, values[0].rem_euclid(stride)].into_iter())?;
                facts.push(Constraint::Exists(
                    vec![times],
                    Box::new(
                        atom(Predicate::Int, [times.into()])
                            .and(&atom(Predicate::Equal, [names[*own].into(), multiple])),
                    ),
                ));
            }
        }
        Ok(())
    }

    /// A negation is said only where no assertion of the observer's could change it.
    fn other_terms(&self, places: &[usize], precision: Precision, facts: &mut Vec<Constraint>) {
        let (instance, is_fine) = (self.instance, precision != Precision::Equalities);
        let tells_apart = precision == Precision::Cases || (is_fine && instance.signature.names_only());
        let may_deny = instance.forms(Asserter::Anyone).next().is_none();
        for (index, late) in places.iter().enumerate() {
            let own = self.variables[*late];
            let is_channel = |sample: &Vec<Term>| {
                instance.entails(
                    &Default::default(),
                    &Condition::channel(sample[*late].clone(), sample[*late].clone()),
                ) == Ok(true)
            };
            if is_fine
                && !(self.pinned)(own)
                && self.channels.contains(&own)
                && instance.rules_for(Predicate::Channel).next().is_some()
                && self.samples.iter().all(is_channel)
            {
                facts.push(Condition::channel(own.into(), own.into()).into());
            } else if may_deny
                && !(self.pinned)(own)
                && !self.channels.contains(&own)
                && instance.signature.integers
            {
                facts.push(atom(Predicate::Int, [own.into()]).negated());
            }
            for early in places[..index]
                .iter()
                .filter(|early| !((self.pinned)(own) && (self.pinned)(self.variables[**early])))
            {
                let (same, equal) = (
                    self.samples.iter().filter(|sample| sample[*early] == sample[*late]).count(),
                    Constraint::Identical(self.variables[*early].into(), own.into()),
                );
                if same == self.samples.len() && (is_fine || !instance.signature.names_only()) {
                    facts.push(equal);
                } else if same == 0 && may_deny && tells_apart {
                    facts.push(equal.negated());
                }
            }
        }
    }
}

#[test]
fn the_equalities_are_those_of_all_samples() {
    let (variables, instance) = (["n", "m", "t"].map(Name::new), Instance::empty("values".into()));
    let samples = [[0, 0, 7], [1, 2, 8], [3, 6, 2]].map(|sample| sample.map(Term::Int).to_vec());
    let hull = Hull {
        instance: &instance,
        variables: &variables,
        pinned: &|_| false,
        channels: &Names::new(),
        samples: &samples,
        guards: &[],
        thresholds: &BTreeSet::from([0, 5]),
    };
    assert_eq!(
        hull.constraint(Precision::Equalities).unwrap().to_string(),
        "int(n) and int(m) and int(t) and m = 2 * n"
    );
    assert!(
        hull.constraint(Precision::Bounds)
            .unwrap()
            .to_string()
            .contains("n >= 0 and n <= 5 and m >= 0 and t >= 0")
    );
}
