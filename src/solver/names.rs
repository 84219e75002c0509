//! A short cut for the commonest question: can these tests between names all be passed?

use super::Solver;
use crate::calculus::{Condition, Constraint, Entailment, Name, Predicate};
use rustc_hash::FxHashMap;

/// Each name that was merged points towards its class's representative.
#[derive(Default)]
struct Classes(FxHashMap<Name, Name>);

impl Classes {
    fn find(&self, name: Name) -> Name {
        std::iter::successors(Some(name), |name| self.0.get(name).copied()).last().unwrap_or(name)
    }
}

impl Solver {
    /// `None` unless the instance has only names, and the constraint is a conjunction of `=`, `!=` and `#`.
    pub(super) fn satisfiable_between_names(&self, constraint: &Constraint) -> Option<bool> {
        let (mut classes, mut apart, mut pinned) = (Classes::default(), Vec::new(), Vec::new());
        for part in self.instance.is_plain().then(|| constraint.conjuncts())? {
            let (frame, condition) = match part {
                Constraint::Entails(Entailment { frame, condition }) => (frame, condition),
                Constraint::Fresh(name, terms) => {
                    pinned.push(*name);
                    apart.extend(terms.iter().filter_map(|term| Some((*name, term.as_name()?))));
                    continue;
                }
                _ => return None,
            };
            let (condition, equal) =
                if let Condition::Not(inner) = condition { (&**inner, false) } else { (condition, true) };
            let Condition::Atom(atom) = condition else { return None };
            let (Predicate::Equal, [left, right]) =
                (self.instance.meaning(atom.predicate), &atom.arguments[..])
            else {
                return None;
            };
            let (left, right) = (left.as_name()?, right.as_name()?);
            if frame.bound.contains(&left) || frame.bound.contains(&right) {
                if (left == right) != equal {
                    return Some(false);
                }
            } else if !equal {
                apart.push((left, right));
            } else if classes.find(left) != classes.find(right) {
                classes.0.insert(classes.find(right), classes.find(left));
            }
        }
        let mut values = FxHashMap::default();
        let distinct =
            pinned.into_iter().all(|name| *values.entry(classes.find(name)).or_insert(name) == name);
        Some(distinct && apart.into_iter().all(|(left, right)| classes.find(left) != classes.find(right)))
    }
}
