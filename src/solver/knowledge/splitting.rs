//! Splitting a constraint into cases in which each name is pinned or not, and the aliases come in one order.

use super::bars::{Bars, definitions, frames, pins};
use super::{Barred, orders};
use crate::calculus::{Constraint, Name, Names, Nominal, Substitute, Substitution};
use crate::limits::{Decided, Unknown};
use crate::solver::formula::Emit;
use crate::solver::search::{Flow, Stop};
use crate::solver::{Solution, Solver};
use std::collections::BTreeSet;

/// Keeps the first doubt for the end, since a later case may have a solution.
fn defer(flow: Flow, doubt: &mut Option<Unknown>) -> Flow {
    match flow {
        Err(Stop::Unknown(own @ Unknown::Fragment(_))) => _ = doubt.get_or_insert(own),
        other => other?,
    }
    Ok(())
}

impl Solver {
    /// As `search`, for an instance that has only terms and aliases.
    pub(in crate::solver) fn search_by_knowledge(&self, constraint: &Constraint, emit: Emit) -> Flow {
        self.search_each_pinning(&with_fresh_witnesses(constraint), emit)
    }

    fn search_each_pinning(&self, constraint: &Constraint, emit: Emit) -> Flow {
        let mut doubt = None;
        match sometimes_fresh(constraint) {
            None => defer(self.search_in_each_order(constraint, emit), &mut doubt)?,
            Some(name) => {
                let pinned = constraint.and(&Constraint::Fresh(name, Vec::new()));
                defer(self.search_each_pinning(&pinned, emit), &mut doubt)?;
                let away = Substitution::renaming(&[name], &[name.fresh()]);
                let mut replaced = |found: Solution| {
                    emit(Solution { substitution: found.substitution.then(&away), ..found })
                };
                defer(self.search_each_pinning(&never_fresh(constraint, name), &mut replaced), &mut doubt)?;
            }
        }
        doubt.map_or(Ok(()), |doubt| Err(doubt.into()))
    }

    /// One order is enough unless its search has a doubt.
    fn search_in_each_order(&self, constraint: &Constraint, emit: Emit) -> Flow {
        let flow = self.search_recipes(constraint, emit);
        let Err(Stop::Unknown(Unknown::Fragment(_))) = flow else { return flow };
        let (variables, mut doubt) = (barred(constraint)?, None);
        if orders(&variables).nth(1).is_none() {
            return flow;
        }
        for order in orders(&variables) {
            let bars = order.iter().flat_map(|(variable, aliases)| {
                aliases.iter().map(|alias| Constraint::Fresh(*alias, vec![(*variable).into()]))
            });
            defer(self.search_recipes(&constraint.and(&Constraint::all(bars)), emit), &mut doubt)?;
        }
        match doubt {
            None if each_solution_has_an_order(constraint, &variables)? => Ok(()),
            _ => flow,
        }
    }
}

/// So that a name says which binder it belongs to, as the rest of the search assumes.
fn with_fresh_witnesses(constraint: &Constraint) -> Constraint {
    if !constraint.has_quantifier() {
        return constraint.clone();
    }
    constraint.map_leaves(&mut |leaf| match leaf {
        Constraint::Exists(names, body) => {
            let fresh: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
            let body = with_fresh_witnesses(&body.substitute(&Substitution::renaming(names, &fresh)));
            Constraint::Exists(fresh, Box::new(body))
        }
        other => other.clone(),
    })
}

/// A variable that some `#` asks to stand for itself.
fn sometimes_fresh(constraint: &Constraint) -> Option<Name> {
    fn gather(constraint: &Constraint) -> Names {
        let mut found = Names::new();
        constraint.each_leaf(&mut |leaf| match leaf {
            Constraint::Fresh(name, _) => _ = found.insert(*name),
            Constraint::Exists(own, body) => {
                found.extend(gather(body).iter().filter(|name| !own.contains(name)))
            }
            _ => {}
        });
        found
    }
    let is_alias = |name: Name| frames(constraint).iter().any(|frame| frame.aliases().any(|own| own == name));
    (&gather(constraint) - &pins(constraint).collect()).into_iter().find(|name| !is_alias(*name))
}

/// What `constraint` says where `name` is replaced.
fn never_fresh(constraint: &Constraint, name: Name) -> Constraint {
    constraint.map_leaves(&mut |leaf| match leaf {
        Constraint::Fresh(own, _) if *own == name => Constraint::False,
        Constraint::Exists(own, body) => Constraint::Exists(own.clone(), Box::new(never_fresh(body, name))),
        other => other.clone(),
    })
}

fn barred(constraint: &Constraint) -> Decided<Vec<Barred>> {
    let (bars, names) = (Bars::of(constraint)?, constraint.names());
    let aliases =
        |variable: Name| names.iter().copied().filter(|alias| bars.bars(*alias, variable)).collect();
    Ok(names.difference(&bars.pinned).map(|variable| (*variable, aliases(*variable))).collect())
}

/// A solution has none if variables form a ring in which each uses an alias that the next may not. That cannot be
/// if one frame defines each such alias by the next variable, since the alias would be defined by itself.
fn each_solution_has_an_order(constraint: &Constraint, variables: &[Barred]) -> Decided<bool> {
    let leads_to = |from: &Names, to: &Names| {
        let mut reached = BTreeSet::from([from]);
        while let Some((_, next)) = (variables.iter())
            .find(|(_, next)| !reached.contains(next) && reached.iter().any(|own| !next.is_subset(own)))
        {
            reached.insert(next);
        }
        reached.contains(to)
    };
    let mut links = Vec::new();
    for (_, own) in variables {
        for (next, barred) in variables.iter().filter(|(_, barred)| leads_to(barred, own)) {
            links.extend(barred.difference(own).map(|alias| (*alias, *next)));
        }
    }
    crate::limits::any(frames(constraint), |frame| {
        let values = definitions(frame)?;
        Ok(links.iter().all(|(alias, next)| values.get(*alias).is_some_and(|value| value.mentions(*next))))
    })
}
