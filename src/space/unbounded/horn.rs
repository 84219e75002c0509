//! Invariants beyond the built-in families: a graph with no invariants yet is a set of Horn clauses for z3.

use super::search::{Case, Invariants, Rules};
use crate::calculus::{Atom, Condition, Constraint, Name, Nominal, Predicate, Term};
use crate::limits::Decided;
use crate::solver::{Clause, Solution, Solver};

/// What `constraint` says of the integers, where everything else is as in `sample`.
fn arithmetic(solver: &Solver, constraint: &Constraint, sample: &Solution) -> Decided<Condition> {
    let is_number =
        |term: &Term| !term.any_name(|name| !matches!(sample.substitution.value(name), Term::Int(_)));
    let each = |parts: &[Constraint]| {
        parts.iter().map(|part| arithmetic(solver, part, sample)).collect::<Decided<Vec<Condition>>>()
    };
    let split =
        |parts: &[Condition]| each(&parts.iter().cloned().map(Constraint::from).collect::<Vec<Constraint>>());
    Ok(match constraint {
        Constraint::And(parts) => Condition::And(each(parts)?),
        Constraint::Or(parts) => Condition::Or(each(parts)?),
        Constraint::Not(inner) => arithmetic(solver, inner, sample)?.negated(),
        Constraint::Identical(left, right) if is_number(left) && is_number(right) => {
            Condition::equal(left.clone(), right.clone())
        }
        Constraint::Entails(entailment)
            if !entailment.condition.any_name(|name| entailment.frame.bound.contains(&name)) =>
        {
            match &entailment.condition {
                Condition::And(parts) => Condition::And(split(parts)?),
                Condition::Or(parts) => Condition::Or(split(parts)?),
                Condition::Not(inner) => arithmetic(solver, &(**inner).clone().into(), sample)?.negated(),
                own @ Condition::Atom(Atom { predicate, arguments })
                    if predicate.is_infix()
                        && *predicate != Predicate::Channel
                        && arguments.iter().all(is_number) =>
                {
                    own.clone()
                }
                _ => {
                    if solver.satisfies(sample, constraint)? {
                        Condition::True
                    } else {
                        Condition::False
                    }
                }
            }
        }
        _ => {
            if solver.satisfies(sample, constraint)? {
                Condition::True
            } else {
                Condition::False
            }
        }
    })
}

impl<R: Rules> Invariants<'_, '_, R> {
    /// After a search with `Precision::Sorts`: strengthens the invariants so that no case without a reply can arise.
    /// Nothing here is trusted, so the result is for the kernel to check.
    pub fn solve_as_clauses(&mut self, solver: &Solver, given: &Constraint) -> Decided<bool> {
        let numbers = |node: usize, terms: &[Term]| {
            let (template, sample) =
                (&self.nodes[node].template, self.nodes[node].samples.first().into_iter().flatten());
            let kinds = template
                .variables
                .iter()
                .zip(sample)
                .map(|(name, value)| matches!(value, Term::Int(_)) && !template.channels.contains(name));
            (
                node,
                terms
                    .iter()
                    .zip(kinds)
                    .filter(|(_, is_number)| *is_number)
                    .map(|(term, _)| term.clone())
                    .collect::<Vec<Term>>(),
            )
        };
        let own = |node: usize| {
            numbers(
                node,
                &self.nodes[node].template.variables.iter().copied().map(Term::Name).collect::<Vec<Term>>(),
            )
        };
        let mut clauses = Vec::new();
        let mut add = |from: Option<usize>, premise: &Constraint, cases: &[Case<R>]| {
            for (index, case) in cases.iter().enumerate() {
                // Where two replies are possible, the first is taken.
                let earlier = cases[..index]
                    .iter()
                    .filter(|other| other.constraint != case.constraint)
                    .map(|other| other.constraint.clone().negated());
                let guard = arithmetic(
                    solver,
                    &Constraint::all(earlier.chain([premise.clone(), case.constraint.clone()])),
                    &case.sample,
                )?;
                let heads = case
                    .links
                    .iter()
                    .map(|link| Some(numbers(link.node, &link.values)))
                    .chain(case.note.is_none().then_some(None));
                clauses.extend(heads.map(|head| Clause { body: from.map(own), guard: guard.clone(), head }));
            }
            Decided::Ok(())
        };
        add(None, given, &self.roots)?;
        for node in self.reached() {
            let duties = self.nodes[node].template.duties.iter().zip(&self.nodes[node].cases);
            duties.into_iter().try_for_each(|(duty, cases)| add(Some(node), R::premise(duty), cases))?;
        }
        let parameters: Vec<Vec<Name>> = (0..self.nodes.len())
            .map(|node| own(node).1.iter().filter_map(Term::as_name).collect())
            .collect();
        let Some(found) = solver.smt().solve_clauses(&parameters, &clauses)? else { return Ok(false) };
        self.nodes
            .values_mut()
            .zip(found)
            .for_each(|(node, found)| node.invariant = node.invariant.and(&found));
        Ok(true)
    }
}
