//! Finding the next step of a proof by hand, with the checker's help. The kernel still checks each step.

use super::{Attack, Checker, Claim, Opened, Proof, Refusal, Triple, Verdict};
use crate::calculus::{Assertion, Constraint, Names};
use crate::limits::{Decided, Unknown};
use crate::semantics::Origin;
use crate::space::{Path, Walk};
use std::ops::ControlFlow;

/// Answers to consider for one obligation.
const ANSWERS: usize = 60;
/// Steps after which finishing one by one gives way to the checker's whole relation.
const STEPS: usize = 60;

/// A step on one obligation.
#[derive(Clone, Debug)]
pub enum Move {
    Answer(Vec<Origin>),
    Split(Vec<Constraint>),
}

#[derive(Clone, Debug)]
pub enum Hint {
    /// For the obligation at this index.
    Take(usize, Move),
    /// This goal is false, and the one that it came from, if any, is not.
    Lost(usize, Box<Attack>),
}

impl Proof {
    /// The sequences of transitions that answer an obligation in at least some case.
    pub fn candidates(&self, goal: usize, index: usize) -> Decided<Vec<Path>> {
        let kernel = self.kernel();
        let goal = &self.goals()[goal];
        let demand = &goal.obligations[index].demand;
        let premise = goal.premise(&goal.obligations[index]);
        let possible = |path: &Path| kernel.solver.satisfiable(&premise.and(&path.constraint)) != Ok(false);
        let names = demand.new_names();
        let wanted = Some((demand.action(), &names[..]));
        let walk = Walk {
            calculus: &kernel.calculus,
            environment: &Assertion::unit(),
            weak: kernel.relation.is_weak(),
            wanted,
            symbolic: true,
        };
        let mut paths = Vec::new();
        walk.run(goal.triple.agent(demand.side.other()), &mut |path, _| Ok(possible(path)), &mut |path| {
            let mut path = path.clone();
            if let Claim::Entails(probe, _) = &demand.claim {
                path.constraint = path.constraint.and(&probe.under(&kernel.calculus.frame(&path.target)?));
            }
            paths.extend(possible(&path).then_some(path));
            Ok(if paths.len() < ANSWERS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        Ok(paths)
    }

    /// A step that keeps `goal` provable, or where the proof went wrong.
    pub fn hint(&self, goal: usize, checker: &mut Checker) -> Decided<Hint> {
        // One false goal loses the whole proof, so it comes first even if this one could be closed.
        for other in (0..self.goals().len()).filter(|other| self.goals()[*other].is_open()) {
            if let Some(lost) = self.first_false_ancestor(other, checker) {
                return Ok(lost);
            }
        }
        self.next_step(goal, checker).map(|(index, step)| Hint::Take(index, step))
    }

    fn first_false_ancestor(&self, goal: usize, checker: &mut Checker) -> Option<Hint> {
        let ancestors = std::iter::successors(Some(goal), |goal| {
            self.goals()[*goal].parent.as_ref().map(|(parent, _)| *parent)
        });
        let refuted = |ancestor: usize| match checker.decide(&self.goals()[ancestor].triple) {
            Verdict::Unrelated(attack) => Some(Hint::Lost(ancestor, attack)),
            _ => None,
        };
        ancestors.map_while(refuted).last()
    }

    fn next_step(&self, goal: usize, checker: &mut Checker) -> Decided<(usize, Move)> {
        if let Verdict::Unknown(unknown) = checker.decide(&self.goals()[goal].triple) {
            return Err(unknown);
        }
        let open = self.goals()[goal].open_obligations().next().map(|obligation| &obligation.label);
        let index =
            self.goals()[goal].obligations.iter().position(|obligation| Some(&obligation.label) == open);
        let index = index.ok_or_else(|| Unknown::fragment("this goal has no open obligation"))?;
        self.step_for(goal, index, checker).map(|step| (index, step))
    }

    fn step_for(&self, goal: usize, index: usize, checker: &mut Checker) -> Decided<Move> {
        let solver = &self.kernel().solver;
        let candidates = self.candidates(goal, index)?;
        let mut fallback = None;
        for path in &candidates {
            if let Ok(successor) = self.successor(goal, index, &path.origins()) {
                let covered = self.find_cover(&successor)?.is_some();
                if (covered || fallback.is_none())
                    && matches!(checker.decide(&self.weakened(successor, &Names::new())), Verdict::Related(_))
                {
                    fallback = Some(Move::Answer(path.origins()));
                    if covered {
                        break;
                    }
                }
            }
        }
        if let Some(step) = fallback {
            return Ok(step);
        }
        // No one answer will do: each gets the case in which it is enabled and leads to related agents.
        let obligation = &self.goals()[goal].obligations[index];
        let premise = self.goals()[goal].premise(obligation);
        let mut cases: Vec<Constraint> = Vec::new();
        for path in candidates {
            let (left, right) = obligation.demand.side.arrange(obligation.demand.target.clone(), path.target);
            let related =
                checker.where_related(&Triple { constraint: premise.and(&path.constraint), left, right });
            let case = solver.simplify_given(&premise, &path.constraint.and(&related));
            if solver.implies(&premise.and(&case), &Constraint::any(cases.clone())) != Ok(true) {
                cases.push(case);
            }
        }
        for index in (0..cases.len()).rev() {
            let rest = [&cases[..index], &cases[index + 1..]].concat();
            if solver.implies(&premise, &Constraint::any(rest.clone())) == Ok(true) {
                cases = rest;
            }
        }
        match cases.len() > 1 && solver.implies(&premise, &Constraint::any(cases.clone()))? {
            true => Ok(Move::Split(cases)),
            false => Err(Unknown::fragment(format!(
                "no single step for {} was found; :auto can still finish the proof",
                obligation.label
            ))),
        }
    }

    pub fn take(&mut self, goal: usize, index: usize, step: &Move) -> Result<Option<Opened>, Refusal> {
        match step {
            Move::Answer(origins) => self.answer(goal, index, origins).map(Some),
            Move::Split(cases) => self.split(goal, index, cases).map(|()| None),
        }
    }

    /// Finishes the proof, telling `record` of each step before it is taken. If that takes too many, the open
    /// goals are closed by whole relations instead and the result is `Ok(false)`. A false goal gives its hint.
    pub fn finish(
        &mut self,
        checker: &mut Checker,
        record: &mut dyn FnMut(&Proof, usize, usize, &Move),
    ) -> Result<Result<bool, Hint>, Refusal> {
        let open: Vec<usize> = (0..self.goals().len()).filter(|goal| self.goals()[*goal].is_open()).collect();
        let mut relations = Vec::new();
        for &goal in &open {
            match checker.decide(&self.goals()[goal].triple) {
                Verdict::Related(relation) => relations.push(relation),
                Verdict::Unrelated(_) => return Ok(Err(self.hint(goal, checker)?)),
                Verdict::Unknown(unknown) => return Err(unknown.into()),
            }
        }
        let mut attempt = self.clone();
        for _ in 0..STEPS {
            let Some(goal) = attempt.goals().iter().position(|goal| goal.is_open()) else {
                *self = attempt;
                return Ok(Ok(true));
            };
            let Ok((index, step)) = attempt.next_step(goal, checker) else { break };
            record(&attempt, goal, index, &step);
            if attempt.take(goal, index, &step).is_err() {
                break;
            }
        }
        let mut attempt = self.clone();
        for (goal, relation) in open.into_iter().zip(relations) {
            attempt.certify(goal, checker.certificate(&relation)?)?;
        }
        *self = attempt;
        Ok(Ok(false))
    }
}
