//! Turning numbered names and compiled moves back into agents and constraints.

use super::states::{Apart, Instance, Kind, Slot};
use super::{Challenge, Link, Names, Position};
use crate::bisim::attack::Round;
use crate::bisim::certificate::{Case, Cover};
use crate::bisim::checker::evidence::{Entrance, Evidence};
use crate::bisim::kernel::{ClaimId, Step};
use crate::bisim::{Thrust, Triple};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Constraint, Name, Nominal, Substitute, Substitution, Term,
};
use crate::limits::Decided;
use crate::solver::Solution;
use indexmap::IndexSet;
use std::ops::ControlFlow;

fn name(slot: Slot) -> Name {
    Name::numbered(slot.into())
}

fn renaming(link: &Link) -> Substitution {
    (0..).zip(&link.names).map(|(there, here)| (name(there), name(*here).into())).collect()
}

impl Names {
    /// The defender after each move of an answer.
    fn trail(&mut self, position: &Position, challenge: &Challenge, link: &Link) -> Decided<Vec<Step>> {
        let mut instance = position.side(challenge.side.other()).clone();
        let mut steps = Vec::new();
        for index in &link.path {
            let step = &self.states.moves(instance.state)?[*index as usize];
            instance = step.taken(&instance.names, &challenge.values).1;
            steps.push(Step { origin: step.origin, then: Some(self.states.agent(&instance)) });
        }
        Ok(steps)
    }
}

impl Evidence for Names {
    fn enter(&mut self, triple: &Triple, solution: &Solution) -> Decided<(Position, Entrance)> {
        // Names with one value are all called by the first of them, which is pinned if any is.
        let mut variables: Vec<Name> = triple.agent_names().into_iter().collect();
        variables.sort_by_key(|name| solution.substitution.get(*name).is_some());
        let (mut values, mut firsts) = (IndexSet::new(), Vec::new());
        let mut identify = Substitution::default();
        for variable in variables {
            let (slot, new) = values.insert_full(solution.substitution.rename(variable));
            firsts.extend(new.then_some(variable));
            identify.insert(variable, firsts[slot].into());
        }
        let mut instance = |agent: &Agent| {
            let (state, names) = self.states.intern(agent)?;
            let slot = |name: Name| {
                values.get_index_of(&solution.substitution.rename(name)).unwrap_or_default() as Slot
            };
            Decided::Ok(Instance { state, names: names.into_iter().map(slot).collect() })
        };
        let (position, slots) = Position::of(&instance(&triple.left)?, &instance(&triple.right)?);
        let to = |image: &dyn Fn(usize) -> Name| {
            (0..).zip(&slots).map(|(own, slot)| (name(own), image(usize::from(*slot)).into())).collect()
        };
        Ok((
            position,
            Entrance { identify, renaming: to(&|slot| firsts[slot]), samples: to(&|slot| values[slot]) },
        ))
    }

    fn need(&self, need: &Vec<Apart>) -> Constraint {
        Constraint::all(
            need.iter().map(|(a, b)| Condition::equal(name(*a).into(), name(*b).into()).negated().into()),
        )
    }

    fn triple(&self, position: &Position) -> Triple {
        Triple {
            constraint: Constraint::True,
            left: self.states.agent(&position.left),
            right: self.states.agent(&position.right),
        }
    }

    fn case(&mut self, position: &Position, challenge: &Challenge, link: &Link) -> Decided<Case> {
        let attack = &self.states.moves(position.side(challenge.side).state)?[challenge.index as usize];
        let bound = position.count..position.count + attack.bound;
        let subject = (attack.kind != Kind::Tau).then_some(bound.end);
        let identify = bound
            .clone()
            .zip(&challenge.values)
            .map(|(own, value)| (name(own), name(*value).into()))
            .collect();
        Ok(Case {
            side: challenge.side,
            claim: ClaimId::Transition(attack.origin),
            names: subject.into_iter().chain(bound).map(name).collect(),
            steps: self.trail(position, challenge, link)?,
            cover: Cover { identify, entry: 0, renaming: renaming(link), context: link.context.clone() },
        })
    }

    fn round(&mut self, position: &Position, challenge: &Challenge) -> Decided<Round> {
        let attacker = position.side(challenge.side);
        let attack = &self.states.moves(attacker.state)?[challenge.index as usize];
        let (label, target) = attack.taken(&attacker.names, &challenge.values);
        let mut objects = label.into_iter().map(|slot| Term::Name(name(slot)));
        let action = match (attack.kind, objects.next()) {
            (Kind::Input, Some(subject)) => Action::Input { subject, objects: objects.collect() },
            (_, Some(subject)) => Action::Output {
                subject,
                opened: challenge.values.iter().copied().map(name).collect(),
                objects: objects.collect(),
            },
            (_, None) => Action::Tau,
        };
        let Triple { left, right, .. } = self.triple(position);
        let (environment, added) = (Assertion::unit(), Assertion::unit());
        Ok(Round {
            environment,
            left,
            right,
            added,
            side: challenge.side,
            thrust: Thrust::Act(action),
            target: self.states.agent(&target),
            answers: Vec::new(),
        })
    }

    fn parry(
        &mut self,
        position: &Position,
        challenge: &Challenge,
        link: &Link,
    ) -> Decided<(Agent, Substitution)> {
        let last = self.trail(position, challenge, link)?.pop().and_then(|step| step.then);
        Ok((last.unwrap_or_else(|| self.states.agent(position.side(challenge.side.other()))), renaming(link)))
    }

    fn loss(
        &mut self,
        position: &Position,
        challenge: &Challenge,
        answers: &[(&Link, &Constraint)],
    ) -> Decided<Constraint> {
        let attacker = position.side(challenge.side);
        let mut apart = Vec::new();
        self.states.moves(attacker.state)?[challenge.index as usize]
            .guard
            .explain(&attacker.names, &mut apart);
        self.walk(position, challenge, Some(&mut apart), &mut |_, _| ControlFlow::Continue(()))?;
        let later = answers.iter().map(|(link, loss)| loss.substitute(&renaming(link)));
        let all = Constraint::all(later.chain([self.need(&apart)]));
        // The attacker keeps a new name apart from all others by choosing it so.
        let old = |part: &&Constraint| !part.any_name(|other| other >= name(position.count));
        Ok(Constraint::all(all.conjuncts().iter().filter(old).cloned()))
    }
}
