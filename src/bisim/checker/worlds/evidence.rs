//! Reading samples as concrete agents, and duties as the kernel's claims.

use super::{Duty, Need, Position, SampledMove, Worlds};
use crate::bisim::attack::Round;
use crate::bisim::checker::evidence::{Edge, Entrance, Evidence};
use crate::bisim::kernel::Step;
use crate::bisim::kernel::{Case, Cover};
use crate::bisim::{Claim, Thrust, Triple};
use crate::calculus::{Agent, Constraint, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::limits::{Decided, Unknown};
use crate::solver::Solution;
use std::ops::ControlFlow;

/// Parts beyond which a constraint for a loss is not worth having.
const PARTS: usize = 200;

impl Evidence for Worlds {
    fn enter(&mut self, triple: &Triple, solution: &Solution) -> Decided<(Position, Entrance)> {
        let calculus = &self.kernel.calculus;
        let known = triple.constraint.and(&calculus.alias_constraint(&[&triple.left, &triple.right], &[])?);
        let (position, renaming) = Position::of(calculus, &triple.left, &triple.right, &known, solution)?;
        Ok((
            position,
            Entrance { identify: renaming.fixed, renaming: renaming.variables, samples: renaming.samples },
        ))
    }

    fn need(&self, _: &Position, need: &Need) -> Constraint {
        need.0.clone()
    }

    fn triple(&self, position: &Position) -> Triple {
        Triple {
            constraint: position.key.pins.clone(),
            left: position.left.clone(),
            right: position.right.clone(),
        }
    }

    fn case(&mut self, _: &Position, challenge: &SampledMove, (link, _): Edge<Self>) -> Decided<Case> {
        let demand = &challenge.duty.demand;
        Ok(Case {
            side: demand.side,
            claim: demand.id(),
            names: demand.new_names(),
            steps: link.origins.iter().map(|origin| Step { origin: *origin, then: None }).collect(),
            cover: Cover::renamed(link.renaming.fixed.clone(), 0, link.renaming.variables.clone()),
        })
    }

    fn round(&mut self, position: &Position, challenge: &SampledMove) -> Decided<Round> {
        let calculus = &self.kernel.calculus;
        let Duty { demand, subject, .. } = &*challenge.duty;
        let sigma = &challenge.world.substitution;
        Ok(Round {
            environment: position.key.world.assertion.clone(),
            left: calculus.substitute(&position.left, sigma)?,
            right: calculus.substitute(&position.right, sigma)?,
            substituted: Substitution::default(),
            added: challenge.added.clone(),
            side: demand.side,
            thrust: match &demand.claim {
                Claim::Moves(transition) => {
                    Thrust::Act(calculus.substitute(&transition.action.early().substitute(subject), sigma)?)
                }
                Claim::Entails(probe, _) => Thrust::Entail(calculus.substitute(&probe.condition, sigma)?),
            },
            target: calculus.substitute(&demand.target, sigma)?,
            answers: Vec::new(),
        })
    }

    fn parry(
        &mut self,
        _: &Position,
        challenge: &SampledMove,
        (link, _): Edge<Self>,
    ) -> Decided<(Agent, Substitution)> {
        Ok((
            self.kernel.calculus.substitute(&link.target, &challenge.world.substitution)?,
            link.renaming.samples.clone(),
        ))
    }

    /// The attacker makes the same choices in every solution: the same terms of the position's variables and
    /// of new names, and the same assertion.
    fn loss(
        &mut self,
        position: &Position,
        challenge: &SampledMove,
        answers: &[(Edge<Self>, &Constraint)],
    ) -> Decided<Constraint> {
        let unknown =
            || Unknown::fragment("the attack does not carry over to other solutions in a known way");
        let mut blocked = Vec::new();
        self.walk(position, challenge, &mut blocked, &mut |_, _| ControlFlow::Continue(()))?;
        let Duty { demand, premise, .. } = &*challenge.duty;
        let enabled =
            premise.conjuncts().iter().filter(|part| !matches!(part, Constraint::Fresh(..))).cloned();
        let later = answers.iter().map(|((link, _), loss)| link.renaming.translate(loss));
        let wins = Constraint::all(enabled.chain(later).chain(blocked.into_iter().map(Constraint::negated)));

        let choices: Substitution = demand
            .new_names()
            .into_iter()
            .map(|name| (name, challenge.world.substitution.value(name)))
            .collect();
        let old = position.sample_names();
        let mut used: Names =
            demand.new_names().iter().flat_map(|name| choices.value(*name).names()).collect();
        used.extend(challenge.added.names());
        if wins.conjuncts().len() > PARTS
            || used.iter().any(|name| old.contains(name) && !position.sample().speaks_for(*name))
        {
            return Err(unknown());
        }
        let new: Vec<Name> = used.difference(&old).copied().collect();
        let mut exact = true;
        let closed =
            self.kernel.calculus.substitute(&wins, &choices)?.in_environment(&challenge.added).map_leaves(
                &mut |leaf| match leaf {
                    Constraint::Entails(entailment) => {
                        let mut entailment = entailment.clone();
                        entailment.restrict(&new);
                        entailment.into()
                    }
                    Constraint::Identical(left, right) => identical(left, right, &new, &mut exact),
                    other => other.clone(),
                },
            );
        if exact { Ok(self.kernel.solver.simplify(&closed)) } else { Err(unknown()) }
    }
}

/// `left == right`, where no variable's value holds one of the `new` names.
fn identical(left: &Term, right: &Term, new: &[Name], exact: &mut bool) -> Constraint {
    let has_new = |term: &Term| term.any_name(|name| new.contains(&name));
    match (left, right) {
        _ if left == right => Constraint::True,
        _ if !has_new(left) && !has_new(right) => Constraint::Identical(left.clone(), right.clone()),
        (Term::Name(_), _) | (_, Term::Name(_)) => Constraint::False,
        _ => {
            *exact = false;
            Constraint::False
        }
    }
}
