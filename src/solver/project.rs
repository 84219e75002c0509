//! Forgetting the names that no agent mentions any longer.

use super::Solver;
use crate::calculus::{Atom, Condition, Constraint, Entailment, Name, Names, Nominal, Predicate, Term};
use crate::instance::Asserter;

impl Solver {
    /// A consequence of a satisfiable `constraint` that says just as much about the `live` names.
    /// Another name stays only where it cannot be eliminated.
    pub fn project(&self, constraint: &Constraint, live: &Names) -> Constraint {
        let mut current = self.simplify(constraint);
        loop {
            let before = current.clone();
            for dead in before.names().difference(live) {
                current = self.eliminate(current.conjuncts(), *dead, live).unwrap_or(current);
            }
            if current == before {
                return current;
            }
        }
    }

    fn eliminate(&self, parts: &[Constraint], dead: Name, live: &Names) -> Option<Constraint> {
        let (with, without): (Vec<Constraint>, Vec<Constraint>) =
            parts.iter().cloned().partition(|part| part.mentions(dead));
        let is_dead = |term: &Term| term.as_name() == Some(dead);
        let pinned = with.iter().any(|part| matches!(part, Constraint::Fresh(name, _) if *name == dead));
        let tested: Vec<&Constraint> =
            with.iter().filter(|part| !matches!(part, Constraint::Fresh(..))).collect();
        let unlisted = || {
            with.iter().filter_map(|part| match part {
                Constraint::Fresh(name, terms) if *name != dead => Some(Constraint::Fresh(
                    *name,
                    terms.iter().filter(|term| !is_dead(term)).cloned().collect(),
                )),
                _ => None,
            })
        };
        let keep = |extra: Vec<Constraint>| Some(Constraint::all(without.iter().cloned().chain(extra)));

        // A new name differs from everything.
        let differs = |part: &Constraint| match part {
            Constraint::Not(inner) => equated(inner, dead).is_some(),
            Constraint::Entails(Entailment { condition: Condition::Not(inner), frame }) => {
                equated(&Entailment { frame: frame.clone(), condition: (**inner).clone() }.into(), dead)
                    .is_some()
            }
            _ => false,
        };
        if tested.iter().all(|part| differs(part)) {
            return keep(unlisted().collect());
        }
        if pinned {
            return None;
        }
        let as_written = |part: &Constraint| {
            let mut found = false;
            part.each_leaf(&mut |leaf| found |= !matches!(leaf, Constraint::Entails(_)));
            found
        };
        if self.equal_means_identical() || !with.iter().any(as_written) {
            let value =
                tested.iter().find_map(|part| equated(part, dead).filter(|_| self.speaks_of_values(part)));
            if let Some(value) = value {
                let sigma = [(dead, value.clone())].into_iter().collect();
                return keep(vec![
                    self.simplify(&self.instance.substitute(&Constraint::all(with.clone()), &sigma).ok()?),
                ]);
            }
        }
        let [Constraint::Entails(only)] = tested[..] else { return None };
        // Something is channel equivalent to M exactly when M itself is.
        if let Condition::Atom(Atom { predicate: Predicate::Channel, arguments }) = &only.condition
            && let [subject, other] = &arguments[..]
            && is_dead(other)
            && !subject.any_name(|name| name == dead || only.frame.bound.contains(&name))
            && subject.private_part().is_none()
            && !only.frame.mentions(dead)
            && !unlisted().any(|part| matches!(part, Constraint::Fresh(name, _) if subject.mentions(name)))
            && self.channels_are_lawful()
        {
            let itself = Entailment {
                condition: Condition::channel(subject.clone(), subject.clone()),
                ..only.clone()
            };
            return keep(unlisted().chain([self.simplify(&itself.into())]).collect());
        }
        // A test that shares no name with anything else can be passed whatever the rest needs.
        let isolated =
            !only.any_name(|name| live.contains(&name) || without.iter().any(|part| part.mentions(name)));
        if isolated && self.instance.forms(Asserter::Anyone).next().is_none() {
            keep(unlisted().collect())
        } else {
            None
        }
    }

    /// Whether the part is an equation between the terms themselves, with no frame to help.
    fn speaks_of_values(&self, part: &Constraint) -> bool {
        matches!(part, Constraint::Entails(entailment) if entailment.frame == Default::default())
    }
}

/// The M of `{ dead = M }`, if it does not mention `dead`.
fn equated(part: &Constraint, dead: Name) -> Option<&Term> {
    let sides = match part {
        Constraint::Identical(left, right) => (left, right),
        Constraint::Entails(Entailment { frame, condition: Condition::Atom(atom) })
            if !frame.mentions(dead) =>
        {
            atom.as_equation()?
        }
        _ => return None,
    };
    match sides {
        (Term::Name(name), value) | (value, Term::Name(name))
            if *name == dead
                && !value.mentions(dead)
                && value.private_part().is_none()
                && !value.has_destructor() =>
        {
            Some(value)
        }
        _ => None,
    }
}
