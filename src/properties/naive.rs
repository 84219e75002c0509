//! The concrete definition of bisimilarity, played out over finitely many values and assertions.
//!
//! Between names alone, the names in sight and some new ones stand for all, so the answer is exact.
//! With other terms, only a no is.

use crate::bisim::{Relation, Side};
use crate::calculus::{
    Action, Agent, Assertion, Atom, Condition, Function, Name, Names, Nominal, Predicate, Substitute,
    Substitution, Term,
};
use crate::instance::{Asserter, Instance, Knowledge};
use crate::limits::{Decided, Unknown};
use crate::semantics::concrete::{self, Timing};
use crate::semantics::{Calculus, Soup};
use std::collections::HashMap;

const POSITIONS: usize = 250;

pub fn tuples<T: Clone>(values: &[T], length: usize) -> Vec<Vec<T>> {
    (0..length).fold(vec![Vec::new()], |rows, _| {
        rows.iter()
            .flat_map(|row| values.iter().map(|value| [&row[..], std::slice::from_ref(value)].concat()))
            .collect()
    })
}

/// The names, some numerals, and each function applied to names.
pub fn values(instance: &Instance, names: &Names) -> Vec<Term> {
    let names: Vec<Term> = names.iter().map(|name| (*name).into()).collect();
    let numerals = (-1..5).map(Term::Int).filter(|_| instance.signature.integers);
    let functions = instance.signature.functions.iter();
    let applied = functions.flat_map(|(symbol, arity)| {
        tuples(&names, *arity).into_iter().map(|row| {
            Term::apply(instance.signature.function(*symbol).unwrap_or(Function::Declared(*symbol)), row)
        })
    });
    let normal = applied.filter(|term| instance.reduction.normalise(term).as_ref() == Ok(term));
    names.iter().cloned().chain(numerals).chain(normal).collect()
}

/// The facts about `names` that the observer may assert.
pub fn facts(instance: &Instance, names: &Names) -> Vec<Atom> {
    let terms: Vec<Term> = names.iter().map(|name| (*name).into()).collect();
    let of_form = |form: Predicate| match form {
        Predicate::Declared(symbol) => tuples(&terms, instance.signature.predicates[&symbol]),
        _ if instance.signature.integers => terms
            .iter()
            .flat_map(|name| (1..4).map(|value| vec![name.clone(), Term::Int(value)]))
            .chain(tuples(&terms, 2))
            .collect(),
        _ => tuples(&terms, 2),
    };
    instance
        .forms(Asserter::Anyone)
        .flat_map(|form| of_form(form).into_iter().map(move |row| Atom::new(form, row)))
        .collect()
}

fn new_names(taken: &Names, count: usize) -> Vec<Name> {
    (0..)
        .map(|index| Name::new(&format!("m{index}")))
        .filter(|name| !taken.contains(name))
        .take(count)
        .collect()
}

type Key = (Vec<Atom>, [(u128, Vec<Name>); 2]);

struct Naive<'a> {
    calculus: &'a Calculus,
    relation: Relation,
    numbers: HashMap<Key, usize>,
    positions: Vec<(Assertion, Agent, Agent)>,
}

pub fn related(calculus: &Calculus, relation: Relation, left: &Agent, right: &Agent) -> Decided<bool> {
    let mut naive = Naive { calculus, relation, numbers: HashMap::new(), positions: Vec::new() };
    let aliases = &calculus.program.aliases(left) | &calculus.program.aliases(right);
    let free = &(left.free_names() | right.free_names())
        - &if calculus.instance.fixed_aliases() { aliases } else { Names::new() };
    let names: Vec<Name> = free.iter().copied().collect();
    let mut substitutions = vec![Substitution::default()];
    if !relation.is_ground() && !calculus.instance.signature.distinct {
        let terms: Vec<Term> = names.iter().map(|name| (*name).into()).collect();
        substitutions.extend(tuples(&terms, names.len()).iter().map(|row| Substitution::of(&names, row)));
        substitutions.extend(names.iter().flat_map(|name| {
            values(&calculus.instance, &free)
                .into_iter()
                .filter(|value| !value.has_destructor())
                .step_by(3)
                .map(|value| Substitution::from_iter([(*name, value)]))
        }));
    }
    let mut roots = Vec::new();
    for sigma in substitutions {
        roots.push(naive.number(
            &Assertion::unit(),
            &calculus.substitute(left, &sigma)?,
            &calculus.substitute(right, &sigma)?,
        )?);
    }
    // Each position has demands, and each demand has the positions that would meet it.
    let mut demands = Vec::new();
    while demands.len() < naive.positions.len().min(POSITIONS) && naive.positions.len() < 8 * POSITIONS {
        demands.push(naive.demands(demands.len())?);
    }
    let mut holds = vec![true; naive.positions.len()];
    let met = |holds: &[bool], demands: &[Vec<usize>]| {
        demands.iter().all(|options| options.iter().any(|option| holds[*option]))
    };
    while let Some(failed) =
        (0..demands.len()).rev().find(|index| holds[*index] && !met(&holds, &demands[*index]))
    {
        holds[failed] = false;
    }
    match roots.iter().all(|root| holds[*root]) {
        true if demands.len() < holds.len() || !calculus.instance.signature.names_only() => {
            Err(Unknown::fragment("not all was tried"))
        }
        verdict => Ok(verdict),
    }
}

impl Naive<'_> {
    fn number(&mut self, env: &Assertion, left: &Agent, right: &Agent) -> Decided<usize> {
        let form = |agent| {
            Soup::of(self.calculus, agent)
                .map(Soup::canonical)
                .map(|form| (form.fingerprint, form.parameters))
        };
        let knowledge = Knowledge::of(&self.calculus.instance, env)?;
        let mut known = facts(&self.calculus.instance, &env.names());
        known.retain(|fact| {
            knowledge.entails_atom(fact) == Ok(true)
                && fact.as_equation().is_none_or(|(left, right)| left != right)
        });
        let next = self.positions.len();
        let number = *self.numbers.entry((known, [form(left)?, form(right)?])).or_insert(next);
        if number == next {
            self.positions.push((env.clone(), left.clone(), right.clone()));
        }
        Ok(number)
    }

    fn demands(&mut self, position: usize) -> Decided<Vec<Vec<usize>>> {
        let (env, left, right) = self.positions[position].clone();
        let (calculus, instance) = (self.calculus, &*self.calculus.instance);

        let live = left.free_names() | right.free_names();
        let all = &live | &env.names();
        let mut usable = all.clone();
        if instance.fixed_aliases() {
            let assigned = |agent| {
                calculus
                    .frame(agent)
                    .map(|frame| frame.assertion.facts().iter().filter_map(Atom::assigned).collect::<Names>())
            };
            let waiting = &(&calculus.program.aliases(&left) | &calculus.program.aliases(&right))
                - &(&assigned(&left)? | &assigned(&right)?);
            usable.retain(|name| !waiting.contains(name));
        }
        let with_new = |count| &usable | &new_names(&all, count).into_iter().collect();
        let mut demands = Vec::new();
        for fact in facts(instance, &with_new(usize::from(all == live))) {
            demands.push(vec![self.number(&env.compose(&[fact].into_iter().collect()), &left, &right)?]);
        }
        for &side in self.relation.attackers() {
            let (attacker, defender) = side.arrange(&left, &right);
            demands.push(self.statically(&env, side, attacker, defender, &usable)?);
            let subjects: Vec<Term> = all.iter().map(|name| (*name).into()).collect();
            for step in concrete::transitions(calculus, &env, attacker, &subjects, Timing::Late)? {
                let bound = step.action.bound_names();
                let rows = match step.action {
                    _ if step
                        .action
                        .subject()
                        .is_some_and(|subject| subject.any_name(|name| !all.contains(&name))) =>
                    {
                        continue;
                    }
                    Action::Input { .. } => tuples(&values(instance, &with_new(bound.len())), bound.len()),
                    _ => vec![new_names(&all, bound.len()).into_iter().map(Term::Name).collect()],
                };
                for sigma in rows.iter().map(|row| Substitution::of(&bound, row)) {
                    let (action, target) =
                        (step.action.early().substitute(&sigma), calculus.substitute(&step.target, &sigma)?);
                    let is_undefined = |value: &Term| {
                        concrete::frame_entails(calculus, &env, attacker, &Condition::defined(value.clone()))
                            == Ok(false)
                    };
                    if action.objects().iter().filter(|value| value.has_destructor()).any(is_undefined) {
                        continue;
                    }
                    let answers =
                        if self.relation.is_weak() { concrete::weakly_after } else { concrete::after }(
                            calculus, &env, defender, &action,
                        )?;
                    demands.push(self.numbers_for(&env, side, &target, &answers)?);
                }
            }
        }
        Ok(demands)
    }

    fn numbers_for(
        &mut self,
        env: &Assertion,
        side: Side,
        own: &Agent,
        answers: &[Agent],
    ) -> Decided<Vec<usize>> {
        answers
            .iter()
            .map(|answer| side.arrange(own, answer))
            .map(|(left, right)| self.number(env, left, right))
            .collect()
    }

    /// The defender must get to one agent whose frame entails all that the attacker's does.
    fn statically(
        &mut self,
        env: &Assertion,
        side: Side,
        attacker: &Agent,
        defender: &Agent,
        names: &Names,
    ) -> Decided<Vec<usize>> {
        let (calculus, instance) = (self.calculus, &*self.calculus.instance);
        let mut entailed = Vec::new();
        let own =
            crate::calculus::Entailment { frame: calculus.frame(attacker)?, condition: Condition::True }
                .with_fresh_binders()
                .frame
                .assertion;
        if !own.is_unit() {
            let knowledge = Knowledge::of(instance, &env.compose(&own))?;
            let plain: Vec<Term> = names.iter().map(|name| (*name).into()).collect();
            let mut atoms: Vec<Atom> =
                tuples(&plain, 2).into_iter().map(|row| Atom::new(Predicate::Channel, row)).collect();
            atoms.extend(values(instance, names).iter().flat_map(|value| {
                plain.iter().map(|name| Atom::new(Predicate::Equal, [value.clone(), name.clone()]))
            }));
            for (symbol, arity) in &instance.signature.predicates {
                atoms.extend(
                    tuples(&plain, *arity)
                        .into_iter()
                        .map(|row| Atom::new(Predicate::Declared(*symbol), row)),
                );
            }
            entailed.extend(
                atoms
                    .into_iter()
                    .filter(|atom| knowledge.entails_atom(atom) == Ok(true))
                    .map(Condition::Atom),
            );
        }
        let mut reached = if self.relation.is_weak() {
            concrete::weakly_after(calculus, env, defender, &Action::Tau)?
        } else {
            vec![defender.clone()]
        };
        let everything = Condition::And(entailed);
        reached.retain(|agent| concrete::frame_entails(calculus, env, agent, &everything) != Ok(false));
        self.numbers_for(env, side, attacker, &reached)
    }
}
