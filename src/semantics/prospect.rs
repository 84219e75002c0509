//! Where a transition stands in a numbered list.
//!
//! Saved sessions hold these numbers, so what counts as ordinary must never change.

use super::Calculus;
use crate::calculus::{Action, Agent, Constraint, Name, Term};
use crate::limits::Decided;
use crate::solver::{Reach, Solver};

/// In the order in which they are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Prospect {
    /// It may have a solution of the ordinary kind.
    Ordinary,
    /// The observer must make a frame inconsistent, give a sum a value, or use an alias that is not assigned.
    Contrived,
    Impossible,
}

impl Calculus {
    /// Of `action` by one of `agents`. `satisfiable` is what `solver` says of its `premise`.
    pub fn prospect(
        &self,
        solver: &Solver,
        agents: &[&Agent],
        action: &Action,
        premise: &Constraint,
        satisfiable: &Decided<bool>,
    ) -> Decided<Prospect> {
        let instance = &self.instance;
        // What the general search leaves open counts as ordinary, even if `knowledge` rules it out.
        let solver = &solver.without_knowledge();
        let is_open = || {
            instance.fixed_aliases()
                && !instance.signature.published
                && solver.satisfiable(premise) != Ok(false)
        };
        let mut ordinary = *satisfiable != Ok(false) || is_open();
        if instance.can_be_inconsistent() || instance.fixed_aliases() || instance.has_open_aliases() {
            let calculus =
                if instance.has_open_aliases() { self.with_open_aliases(false) } else { self.clone() };
            let subject = action.subject().and_then(Term::as_name);
            let chosen = subject
                .into_iter()
                .chain(action.bound_names())
                .filter(|name| !action.opened().contains(name));
            let strict = premise.and(&calculus.alias_constraint(agents, &chosen.collect::<Vec<Name>>())?);
            if instance.can_be_inconsistent() || (ordinary && strict != *premise) {
                ordinary =
                    solver.for_variant(calculus.instance).reaching(Reach::Ordinary).satisfiable(&strict)
                        != Ok(false);
            }
        }
        Ok(match satisfiable {
            _ if ordinary => Prospect::Ordinary,
            Ok(false) => Prospect::Impossible,
            _ => Prospect::Contrived,
        })
    }
}
