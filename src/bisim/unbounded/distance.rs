//! How far some values are from satisfying a constraint, as search-based testing measures it.

use crate::calculus::{Atom, Condition, Constraint, Predicate, Term};

/// For a constraint whose known values are in place and worked out. What is not about two numbers counts as met.
pub(super) fn distance(constraint: &Constraint, wanted: bool) -> u64 {
    match constraint {
        Constraint::And(parts) | Constraint::Or(parts) => joined(
            parts.iter().map(|part| distance(part, wanted)),
            matches!(constraint, Constraint::And(_)) == wanted,
        ),
        Constraint::Not(inner) => distance(inner, !wanted),
        Constraint::Identical(left, right) => {
            between(Predicate::Equal, left, right, wanted).unwrap_or(u64::from(wanted && left != right))
        }
        Constraint::Entails(entailment) => of_condition(&entailment.condition, wanted),
        Constraint::False => u64::from(wanted),
        _ => unmeasured(wanted),
    }
}

/// It is taken to hold, and to be hard to change.
fn unmeasured(wanted: bool) -> u64 {
    if wanted { 0 } else { u64::from(u32::MAX) }
}

fn joined(parts: impl Iterator<Item = u64>, needs_all: bool) -> u64 {
    if needs_all { parts.fold(0, u64::saturating_add) } else { parts.min().unwrap_or(1) }
}

fn of_condition(condition: &Condition, wanted: bool) -> u64 {
    match condition {
        Condition::And(parts) | Condition::Or(parts) => joined(
            parts.iter().map(|part| of_condition(part, wanted)),
            matches!(condition, Condition::And(_)) == wanted,
        ),
        Condition::Not(inner) => of_condition(inner, !wanted),
        Condition::Atom(Atom { predicate, arguments }) => match &arguments[..] {
            [left, right] => between(*predicate, left, right, wanted).unwrap_or(unmeasured(wanted)),
            _ => unmeasured(wanted),
        },
        _ => unmeasured(wanted),
    }
}

fn between(predicate: Predicate, left: &Term, right: &Term, wanted: bool) -> Option<u64> {
    let (Term::Int(left), Term::Int(right)) = (left, right) else { return None };
    let excess = i128::from(*left) - i128::from(*right);
    let at_most = |excess: i128, bound: i128| if wanted { excess - bound } else { bound + 1 - excess };
    let gap = match predicate {
        Predicate::Equal if wanted => excess.abs(),
        Predicate::Equal => i128::from(excess == 0),
        Predicate::Less => at_most(excess, -1),
        Predicate::LessOrEqual => at_most(excess, 0),
        Predicate::Greater => at_most(-excess, -1),
        Predicate::GreaterOrEqual => at_most(-excess, 0),
        _ => return None,
    };
    Some(u64::try_from(gap.max(0)).unwrap_or(u64::MAX))
}

#[test]
fn it_counts_the_steps_to_a_bound() {
    let test =
        |predicate, left, right| Constraint::from(Atom::new(predicate, [Term::Int(left), Term::Int(right)]));
    assert_eq!(distance(&test(Predicate::Greater, 3, 10), true), 8);
    assert_eq!(distance(&test(Predicate::Less, 3, 10), false), 7);
    assert_eq!(distance(&test(Predicate::Equal, 3, 10).and(&test(Predicate::Less, 5, 4)), true), 9);
    assert_eq!(distance(&test(Predicate::Equal, 3, 10).negated(), true), 0);
}
