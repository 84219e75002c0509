//! The arena for every instance. The solver picks the samples, and proves that the cases cover.
//!
//! For each move, it is asked for values and assertions that extend the sample, enable the move, and fall in
//! none of the cases so far. The observer thus asserts only what its own move needs. By weakening that is
//! enough, since anything more could only give the defender further answers.

mod evidence;
mod position;

use super::game::{Arena, Covering, Visit};
use crate::bisim::answers::walk_answers;
use crate::bisim::kernel::Demand;
use crate::bisim::{Claim, Kernel, Triple};
use crate::calculus::{Agent, Assertion, Constraint, Name, Substitute, Substitution};
use crate::instance::Knowledge;
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Detail, Origin, endless_audience};
use crate::solver::Solution;
use crate::space::Path;
use position::{Position, Renaming};
use std::ops::ControlFlow;
use std::sync::Arc;

pub(super) struct Worlds {
    kernel: Kernel,
}

/// One claim of a position.
pub(super) struct Duty {
    index: usize,
    demand: Demand,
    /// The channel itself for the action's subject, where it can stand for all that are equivalent.
    subject: Substitution,
    premise: Constraint,
}

pub(super) struct SampledMove {
    duty: Arc<Duty>,
    /// The position's sample, extended to the claim's new names.
    world: Solution,
    added: Assertion,
}

pub(super) struct Link {
    origins: Vec<Origin>,
    /// What makes it an answer.
    constraint: Constraint,
    target: Agent,
    renaming: Renaming,
}

#[derive(Default)]
pub(super) struct Memo {
    /// Each duty, with the cases that were last shown to cover it.
    duties: Option<Vec<(Arc<Duty>, Option<Constraint>)>>,
    doubt: Option<Unknown>,
}

impl Worlds {
    pub fn new(kernel: Kernel) -> Self {
        Self { kernel }
    }

    /// If they cannot all be listed, those that can may still lose the position. It is then never won.
    fn some_duties(
        &self,
        position: &Position,
        doubt: &mut Option<Unknown>,
    ) -> Decided<Vec<(Arc<Duty>, Option<Constraint>)>> {
        match self.duties(position, Detail::Possible) {
            Err(cut) if cut == endless_audience() => {
                *doubt = Some(cut);
                self.duties(position, Detail::Some)
            }
            duties => duties,
        }
    }

    fn duties(&self, position: &Position, detail: Detail) -> Decided<Vec<(Arc<Duty>, Option<Constraint>)>> {
        let Kernel { solver, relation, .. } = &self.kernel;
        let triple = Triple {
            constraint: position.key.pins.clone(),
            left: position.left.clone(),
            right: position.right.clone(),
        };
        let demands = self
            .kernel
            .demands(&triple, detail, |_, _, names| names.into_iter().map(Name::fresh).collect())?;

        // Weakly, the defender may act before its frame has caught up, and then knows fewer equivalent subjects.
        let frames_agree = demands.iter().all(|demand| matches!(demand.claim, Claim::Moves(_)));
        let duty = |(index, demand): (usize, Demand)| {
            let mut subject = Substitution::default();
            if let Claim::Moves(transition) = &demand.claim
                && let Some(channel) = transition.public_channel()
                && solver.channels_are_lawful()
                && (!relation.is_weak() || frames_agree)
            {
                subject.insert(transition.new_names()[0], channel.clone());
            }
            let premise = triple.constraint.and(&demand.assumption.substitute(&subject));
            (Arc::new(Duty { index, demand, subject, premise }), None)
        };
        Ok(demands.into_iter().enumerate().map(duty).collect())
    }

    /// An extension of the position's sample that solves `uncovered`.
    fn extend(
        &self,
        position: &Position,
        duty: &Arc<Duty>,
        uncovered: &Constraint,
    ) -> Decided<Option<SampledMove>> {
        let Kernel { calculus, solver, .. } = &self.kernel;
        let world = &position.key.world;
        let fixed = position.sample_names().into_iter().map(|name| Constraint::Fresh(name, Vec::new()));
        let sampled = calculus.substitute(uncovered, &world.substitution)?;
        let question = [Constraint::assuming(&world.assertion), sampled];
        let Some(found) = solver.solve(&Constraint::all(fixed.chain(question)))? else { return Ok(None) };
        let added = Knowledge::of(&calculus.instance, &world.assertion)?.news(&found.assertion);
        let values = world
            .substitution
            .iter()
            .chain(found.substitution.iter())
            .map(|(name, term)| (name, term.clone()));
        let world = Solution { substitution: values.collect(), assertion: world.assertion.compose(&added) };
        Ok(Some(SampledMove { duty: duty.clone(), world, added }))
    }

    /// Visits the answers. `blocked` gets the constraint of each step that the sample does not allow.
    fn walk(
        &self,
        position: &Position,
        challenge: &SampledMove,
        blocked: &mut Vec<Constraint>,
        visit: Visit<Self>,
    ) -> Decided<()> {
        let Kernel { calculus, solver, .. } = &self.kernel;
        let Duty { demand, subject, premise, .. } = &*challenge.duty;
        let blocked = std::cell::RefCell::new(blocked);
        let allowed = |constraint: &Constraint| {
            let constraint = constraint.substitute(subject);
            let holds = !solver.satisfies(&challenge.world, &constraint.clone().negated())?;
            blocked.borrow_mut().extend((!holds).then_some(constraint));
            Ok(holds)
        };
        let mut offer = |path: &Path| {
            let mut constraint = path.constraint.clone();
            if let Claim::Entails(probe, _) = &demand.claim {
                let entailed = probe.under(&calculus.frame(&path.target)?);
                if !allowed(&entailed)? {
                    return Ok(ControlFlow::Continue(()));
                }
                constraint = constraint.and(&entailed);
            }
            let (left, right) = demand.side.arrange(&demand.target, &path.target);
            // What the observer asserted to test a frame, it can assert again when it has a use for it.
            let (next, renaming) = match matches!(demand.claim, Claim::Entails(..)) && path.steps.is_empty() {
                true => (position.clone(), Renaming::default()),
                false => Position::of(calculus, left, right, premise, &challenge.world)?,
            };
            Ok(visit(
                Link {
                    origins: path.origins(),
                    constraint: constraint.substitute(subject),
                    target: path.target.clone(),
                    renaming,
                },
                next,
            ))
        };
        let defender = demand.side.arrange(&position.left, &position.right).1;
        walk_answers(
            &self.kernel,
            demand,
            defender,
            false,
            &mut |_, constraint| allowed(constraint),
            &mut offer,
        )
    }

    /// A challenge that the cases miss; or else `None`, with `need` strong enough that they miss nothing.
    fn cover(
        &self,
        position: &Position,
        duty: &Arc<Duty>,
        cases: &Constraint,
        need: &mut Need,
    ) -> Decided<Option<SampledMove>> {
        let uncovered = duty.premise.and(&cases.clone().negated());
        if position.sample().rules_out(&need.0, &uncovered) {
            return Ok(None);
        }
        let stray = self.kernel.solver.solve(&need.0.and(&uncovered));
        if stray == Ok(None) {
            return Ok(None);
        }
        if let Some(challenge) = self.extend(position, duty, &uncovered)? {
            return Ok(Some(challenge));
        }
        position.sample().narrow(&self.kernel.solver, &mut need.0, &uncovered, stray).map(|()| None)
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Need(Constraint);

impl Default for Need {
    fn default() -> Self {
        Self(Constraint::True)
    }
}

impl Arena for Worlds {
    type Position = Position;
    type Challenge = SampledMove;
    type Link = Link;
    type Need = Need;
    type Memo = Memo;

    fn is_identity(&self, position: &Position) -> bool {
        position.is_identity()
    }

    fn refine(
        &mut self,
        position: &Position,
        memo: &mut Memo,
        need: &mut Need,
        cases: &[Covering<Self>],
    ) -> Decided<Vec<SampledMove>> {
        let duties = match &mut memo.duties {
            Some(duties) => duties,
            empty => empty.insert(self.some_duties(position, &mut memo.doubt)?),
        };
        // One hard duty must not keep an easy one from losing the position.
        let (hasty, mut missing, mut put_off) = (
            Self::new(Kernel { solver: self.kernel.solver.hasty(), ..self.kernel.clone() }),
            Vec::new(),
            Vec::new(),
        );
        for (duty, done) in duties {
            let own = cases.iter().filter(|(challenge, _)| challenge.duty.index == duty.index);
            let condition = |(_, answer): &Covering<Self>| {
                let (link, next) = (*answer)?;
                // What the premise says already need not be proved again.
                let parts = link.constraint.and(&link.renaming.translate(&next.0));
                Some(Constraint::all(
                    parts.conjuncts().iter().filter(|part| !duty.premise.conjuncts().contains(part)).cloned(),
                ))
            };
            // A case with no answer has put the position in doubt.
            let Some(conditions) = own.map(condition).collect::<Option<Vec<_>>>() else { continue };
            let crowded = conditions.len() > limits::CASES;
            let covered = Constraint::any(conditions);
            if done.as_ref() == Some(&covered) {
                continue;
            }
            match if crowded {
                Err(Unknown::many_cases())
            } else {
                hasty.cover(position, duty, &covered, need)
            } {
                Ok(Some(challenge)) => missing.push(challenge),
                Ok(None) => *done = Some(covered),
                Err(Unknown::Limit(_)) if !crowded => put_off.push((duty, done, covered)),
                Err(unknown) => {
                    limits::checkpoint()?;
                    memo.doubt.get_or_insert(unknown);
                    *done = Some(covered);
                }
            }
        }
        if !missing.is_empty() {
            return Ok(missing);
        }
        for (duty, done, covered) in put_off {
            match self.cover(position, duty, &covered, need) {
                Ok(Some(challenge)) => return Ok(vec![challenge]),
                Ok(None) => {}
                Err(unknown) => {
                    limits::checkpoint()?;
                    memo.doubt.get_or_insert(unknown);
                }
            }
            *done = Some(covered);
        }
        Ok(Vec::new())
    }

    fn answers(&mut self, position: &Position, challenge: &SampledMove, visit: Visit<Self>) -> Decided<()> {
        self.walk(position, challenge, &mut Vec::new(), visit)
    }

    fn doubt(&self, memo: &Memo) -> Option<Unknown> {
        memo.doubt.clone()
    }
}
