//! Choosing values: finding samples, and saying what it is about a sample that a strategy relies on.

use super::{Sampled, Scene};
use crate::calculus::{
    Assertion, Condition, Constraint, Name, Names, Nominal, Predicate, Substitute, Substitution, Term,
};
use crate::instance::{Instance, Knowledge};
use crate::limits::Decided;
use crate::solver::{Sample, Solution};
use crate::space::parity::Facts;
use std::sync::Arc;

#[derive(Clone, Default, PartialEq)]
pub struct Need(Vec<Constraint>);

impl Need {
    pub fn constraint(&self) -> Constraint {
        Constraint::all(self.0.iter().cloned())
    }

    pub fn add(&mut self, constraint: &Constraint) -> bool {
        let before = self.0.len();
        for part in constraint.conjuncts() {
            if !self.0.contains(part) {
                self.0.push(part.clone());
            }
        }
        self.0.len() > before
    }

    pub(super) fn substitute(&self, renaming: &Substitution) -> Self {
        Self(self.0.substitute(renaming))
    }
}

impl From<Constraint> for Need {
    fn from(constraint: Constraint) -> Self {
        Self(constraint.conjuncts().to_vec())
    }
}

impl Facts for Need {
    fn absorb(&mut self, other: &Self) -> bool {
        other.0.iter().fold(false, |grown, part| self.add(part) | grown)
    }
}

/// Values for the `unknowns` that solve `guard`, or else an assertion of the observer's.
#[derive(Clone)]
pub struct Pending {
    pub unknowns: Vec<Name>,
    pub guard: Constraint,
    pub asserts: bool,
}

fn uncovered(scene: &Scene, pending: &Pending, cases: &[Need]) -> Constraint {
    let beyond_the_guard = |case: &Need| {
        Constraint::all(case.0.iter().filter(|part| !pending.guard.conjuncts().contains(part)).cloned())
    };
    Constraint::all([
        scene.freshness(),
        pending.guard.clone(),
        Constraint::any(cases.iter().map(beyond_the_guard)).negated(),
    ])
}

/// The same constraint on the other names, given that no variable's value holds one of the `new` ones.
/// `None` if that cannot be said in so simple a way.
fn hide(instance: &Instance, constraint: &Constraint, new: &[Name]) -> Option<Constraint> {
    fn identical(
        instance: &Instance,
        left: &Term,
        right: &Term,
        is_new: &dyn Fn(Name) -> bool,
    ) -> Option<Constraint> {
        match (left, right) {
            _ if left == right => Some(Constraint::True),
            _ if !left.any_name(is_new) && !right.any_name(is_new) => {
                Some(Constraint::Identical(left.clone(), right.clone()))
            }
            _ if [left, right]
                .iter()
                .any(|side| !instance.reduction.rules.is_empty() && instance.reduction.can_rewrite(side)) =>
            {
                None
            }
            (Term::Apply(f, owns), Term::Apply(g, others)) if f == g => {
                let parts = owns
                    .iter()
                    .zip(others.iter())
                    .map(|(own, other)| identical(instance, own, other, is_new));
                parts.collect::<Option<Vec<_>>>().map(Constraint::all)
            }
            _ => Some(Constraint::False),
        }
    }
    let (is_new, mut exact) = (|name: Name| new.contains(&name), true);
    let hidden = constraint.map_leaves(&mut |leaf| {
        let simple = match leaf {
            _ if !leaf.any_name(is_new) => Some(leaf.clone()),
            Constraint::Entails(entailment) => {
                let mut entailment = entailment.clone();
                entailment.restrict(new);
                Some(entailment.into())
            }
            Constraint::Identical(left, right) => identical(instance, left, right, &is_new),
            Constraint::Fresh(name, terms) if instance.reduction.rules.is_empty() => {
                Some(match is_new(*name) {
                    true => Constraint::from(!terms.mentions(*name)),
                    false => Constraint::Fresh(
                        *name,
                        terms.names().into_iter().filter(|name| !is_new(*name)).map(Term::Name).collect(),
                    ),
                })
            }
            _ => None,
        };
        exact &= simple.is_some();
        simple.unwrap_or(Constraint::True)
    });
    exact.then_some(hidden)
}

impl Sampled {
    /// Whether the constraint says the same in every solution, since all its names stand for themselves.
    fn is_constant(&self, scene: &Scene, constraint: &Constraint) -> bool {
        !self.asserts && !constraint.any_name(|name| !scene.is_pinned(name))
    }

    /// Whether the sample solves `test`. The outcome is recorded in `passed` or in `failed`.
    pub fn test(
        &self,
        scene: &Scene,
        test: &Constraint,
        passed: &mut Need,
        failed: &mut Need,
    ) -> Decided<bool> {
        for part in test.conjuncts() {
            let denial = part.clone().negated();
            if self.solver.satisfies(&scene.sample, &denial)? {
                failed.add(if self.is_constant(scene, part) { &Constraint::True } else { &denial });
                return Ok(false);
            }
        }
        for part in
            test.conjuncts().iter().filter(|part| !self.is_constant(scene, part) && !self.is_trivial(part))
        {
            passed.add(part);
        }
        Ok(true)
    }

    /// `M = M`, or `M <-> M` where that is the same.
    fn is_trivial(&self, test: &Constraint) -> bool {
        matches!(test, Constraint::Entails(entailment) if matches!(&entailment.condition, Condition::Atom(atom)
            if self.calculus.instance.meaning(atom.predicate) == Predicate::Equal && atom.arguments[0] == atom.arguments[1] && !entailment.frame.may_leave_undefined(&atom.arguments[0])))
    }

    pub(super) fn find_sample(
        &self,
        scene: &Scene,
        pending: &Pending,
        cases: &[Need],
    ) -> Decided<Option<Arc<Scene>>> {
        let world = &scene.sample;
        let older = scene.variables().filter(|name| !pending.unknowns.contains(name));
        let fixed: Names = older
            .flat_map(|name| world.substitution.value(name).names())
            .chain(world.assertion.names())
            .collect();
        let sampled = self.calculus.substitute(&uncovered(scene, pending, cases), &world.substitution)?;
        let question = Constraint::pinning(fixed).and(&sampled);
        let found = match pending.asserts {
            true => self.solver.solve(&question.and(&Constraint::assuming(&world.assertion)))?,
            false => self.mute.solve(&question.in_environment(&world.assertion))?,
        };
        let Some(found) = found else { return Ok(None) };
        let added = Knowledge::of(&self.calculus.instance, &world.assertion)?.news(&found.assertion);
        let values: Vec<Term> = pending.unknowns.iter().map(|name| found.substitution.value(*name)).collect();
        Ok(Some(Arc::new(scene.choosing(&pending.unknowns, &values, &added))))
    }

    /// The sample with a person's choice, unless the rules forbid that.
    pub fn choose(
        &self,
        scene: &Scene,
        pending: &Pending,
        values: &[Term],
        added: &Assertion,
    ) -> Decided<Option<Arc<Scene>>> {
        let chosen = scene.choosing(&pending.unknowns, values, added);
        Ok(self.solver.satisfies(&chosen.sample, &uncovered(scene, pending, &[]))?.then(|| Arc::new(chosen)))
    }

    pub(super) fn cover(&self, scene: &Scene, pending: &Pending, cases: &[Need]) -> Decided<Need> {
        let variables: Vec<Name> =
            scene.variables().filter(|name| !pending.unknowns.contains(name)).collect();
        if !self.asserts && variables.iter().all(|name| scene.is_pinned(*name)) {
            return Ok(Need::default());
        }
        self.narrowed(
            Sample { variables: &variables, world: &scene.sample, lasting: pending.asserts },
            &uncovered(scene, pending, cases),
        )
    }

    fn narrowed(&self, sample: Sample, uncovered: &Constraint) -> Decided<Need> {
        let mut need = Constraint::True;
        sample.narrow(&self.solver, &mut need, uncovered, self.solver.solve(uncovered))?;
        Ok(need.into())
    }

    pub(super) fn without_opened(&self, scene: &Scene, need: Need) -> Decided<Need> {
        let mut closed = Need::default();
        for part in need.0 {
            let opened: Vec<Name> = part
                .names()
                .into_iter()
                .filter(|name| name.number().is_some_and(|number| number >= scene.count))
                .collect();
            let simple = if opened.is_empty() {
                Some(part.clone())
            } else {
                hide(&self.calculus.instance, &part, &opened)
            };
            match simple {
                Some(simple) if self.is_constant(scene, &simple) => {}
                Some(simple) => _ = closed.add(&simple),
                None => {
                    let variables: Vec<Name> = scene.variables().collect();
                    let fresh = opened.iter().map(|name| {
                        Constraint::Fresh(*name, variables.iter().copied().map(Term::Name).collect())
                    });
                    let fails = Constraint::all(fresh.chain([scene.freshness(), part.negated()]));
                    closed.absorb(&self.narrowed(
                        Sample { variables: &variables, world: &scene.sample, lasting: false },
                        &fails,
                    )?);
                }
            }
        }
        Ok(closed)
    }

    /// Any values for the unknowns give a need that is strong enough. The art is to find a weak one.
    pub(super) fn attainable(&self, scene: &Scene, pending: &Pending, need: &Need) -> Decided<Need> {
        let unknowns = &pending.unknowns;
        let limits = scene.pins.iter().flat_map(|(name, others)| {
            others
                .iter()
                .filter(|other| unknowns.contains(other))
                .map(|other| Constraint::Fresh(*name, vec![(*other).into()]))
        });
        let mut body = Constraint::all(limits.chain([pending.guard.clone(), need.constraint()]));
        for unknown in unknowns {
            if let Some(value) = body.conjuncts().iter().find_map(|part| equated(part, *unknown)) {
                let simpler = self.calculus.substitute(&body, &Substitution::of(&[*unknown], &[value]))?;
                if self.solver.satisfies(&scene.sample, &simpler) == Ok(true) {
                    body = simpler;
                }
            }
        }
        let (tied, mut attained): (Vec<_>, Vec<_>) =
            body.conjuncts().iter().cloned().partition(|part| part.any_name(|name| unknowns.contains(&name)));
        let tied = Constraint::all(tied);
        if self.asserts || tied.any_name(|name| !unknowns.contains(&name) && !scene.is_pinned(name)) {
            let quantified = || Constraint::Exists(unknowns.clone(), Box::new(tied.clone()));
            attained.push(self.as_in_the_sample(scene, unknowns, &tied).unwrap_or_else(quantified));
        }
        Ok(Constraint::all(
            attained.into_iter().filter(|part| !self.is_constant(scene, part) && !self.is_trivial(part)),
        )
        .into())
    }

    /// `tied` with the unknowns built as in the sample, from the other variables and from new names.
    fn as_in_the_sample(&self, scene: &Scene, unknowns: &[Name], tied: &Constraint) -> Option<Constraint> {
        let values: Vec<Term> = unknowns.iter().map(|name| scene.sample.substitution.value(*name)).collect();
        let older: Vec<Name> = scene.variables().filter(|name| !unknowns.contains(name)).collect();
        let sample = Sample { variables: &older, world: &scene.sample, lasting: false };
        let new: Vec<Name> = values.names().into_iter().filter(|name| !sample.speaks_for(*name)).collect();
        let is_numeric = values.iter().flat_map(Term::subterms).any(|part| matches!(part, Term::Int(_)));
        if is_numeric
            || older
                .iter()
                .any(|name| scene.sample.substitution.value(*name).any_name(|name| new.contains(&name)))
        {
            return None;
        }
        let built = self.calculus.substitute(tied, &Substitution::of(unknowns, &values)).ok()?;
        hide(&self.calculus.instance, &built, &new)
    }
}

/// The M of `unknown == M` or `unknown = M`.
fn equated(part: &Constraint, unknown: Name) -> Option<Term> {
    let (sides, hidden) = match part {
        Constraint::Identical(left, right) => ((left, right), &[][..]),
        Constraint::Entails(entailment) => match &entailment.condition {
            Condition::Atom(atom) if matches!(atom.predicate, Predicate::Equal | Predicate::Channel) => {
                ((atom.arguments.first()?, atom.arguments.get(1)?), &entailment.frame.bound[..])
            }
            _ => return None,
        },
        _ => return None,
    };
    let is_usable = |value: &Term| {
        !value.any_name(|name| name == unknown || hidden.contains(&name))
            && value.private_part().is_none()
            && !value.has_destructor()
    };
    [sides, (sides.1, sides.0)]
        .into_iter()
        .find(|(own, value)| own.as_name() == Some(unknown) && is_usable(value))
        .map(|(_, value)| value.clone())
}

impl Scene {
    fn choosing(&self, unknowns: &[Name], values: &[Term], added: &Assertion) -> Self {
        let mut substitution = self.sample.substitution.clone();
        unknowns.iter().zip(values).for_each(|(name, value)| substitution.insert(*name, value.clone()));
        Self {
            sample: Solution { substitution, assertion: self.sample.assertion.compose(added) },
            ..self.clone()
        }
    }
}
