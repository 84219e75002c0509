//! Finding the next step of a proof by hand, with the checker's help. The kernel still checks each step.

use super::answers::walk_answers;
use super::{Attack, Certificate, Checker, Claim, Opened, Proof, Refusal, Subscript, Triple, Verdict};
use crate::calculus::{Constraint, Name, Names};
use crate::limits::{Decided, Unknown};
use crate::semantics::Origin;
use crate::space::Path;
use std::ops::ControlFlow;

/// A checker, as far as a proof by hand needs one.
pub trait Oracle {
    /// An attack, or `None` if the triple holds. `first` says that it is the proof's first goal.
    fn refute(&mut self, triple: &Triple, first: bool) -> Decided<Option<Box<Attack>>>;

    /// A constraint that relates the agents together with the triple's own, whatever the `late` variables are.
    fn where_related(&mut self, triple: &Triple, late: &[Name]) -> Constraint;

    /// For a triple that holds, if this checker makes any.
    fn certificate(&mut self, triple: &Triple) -> Option<Decided<Certificate>>;
}

impl Oracle for Checker {
    fn refute(&mut self, triple: &Triple, _: bool) -> Decided<Option<Box<Attack>>> {
        match self.decide(triple) {
            Verdict::Related(_) => Ok(None),
            Verdict::Unrelated(attack) => Ok(Some(attack)),
            Verdict::Unknown(unknown) => Err(unknown),
        }
    }

    fn where_related(&mut self, triple: &Triple, _: &[Name]) -> Constraint {
        Checker::where_related(self, triple)
    }

    fn certificate(&mut self, triple: &Triple) -> Option<Decided<Certificate>> {
        match self.decide(triple) {
            Verdict::Related(finding) => Some(Checker::certificate(self, &finding)),
            Verdict::Unrelated(_) => None,
            Verdict::Unknown(unknown) => Some(Err(unknown)),
        }
    }
}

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
        let mut paths = Vec::new();
        walk_answers(
            kernel,
            demand,
            goal.triple.agent(demand.side.other()),
            true,
            &mut |path, _| Ok(possible(path)),
            &mut |path| {
                let mut path = path.clone();
                if let Claim::Entails(probe, _) = &demand.claim {
                    path.constraint =
                        path.constraint.and(&probe.under(&kernel.calculus.frame(&path.target)?));
                }
                paths.extend(possible(&path).then_some(path));
                Ok(if paths.len() < ANSWERS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            },
        )?;
        Ok(paths)
    }

    /// A step that keeps `goal` provable, or where the proof went wrong.
    pub fn hint(&self, goal: usize, checker: &mut dyn Oracle) -> Decided<Hint> {
        // One false goal loses the whole proof, so it comes first even if this one could be closed.
        for other in (0..self.goals().len()).filter(|other| self.goals()[*other].is_open()) {
            if let Some(lost) = self.first_false_ancestor(other, checker) {
                return Ok(lost);
            }
        }
        self.next_step(goal, checker).map(|(index, step)| Hint::Take(index, step))
    }

    fn first_false_ancestor(&self, goal: usize, checker: &mut dyn Oracle) -> Option<Hint> {
        let ancestors = std::iter::successors(Some(goal), |goal| {
            self.goals()[*goal].parent.as_ref().map(|(parent, _)| *parent)
        });
        let refuted = |ancestor: usize| {
            Some(Hint::Lost(ancestor, checker.refute(&self.goals()[ancestor].triple, ancestor == 0).ok()??))
        };
        ancestors.map_while(refuted).last()
    }

    fn next_step(&self, goal: usize, checker: &mut dyn Oracle) -> Decided<(usize, Move)> {
        checker.refute(&self.goals()[goal].triple, goal == 0)?;
        let open = self.goals()[goal].open_obligations().next().map(|obligation| &obligation.label);
        let index =
            self.goals()[goal].obligations.iter().position(|obligation| Some(&obligation.label) == open);
        let index = index.ok_or_else(|| Unknown::fragment("this goal has no open obligation"))?;
        self.step_for(goal, index, checker).map(|step| (index, step))
    }

    fn step_for(&self, goal: usize, index: usize, checker: &mut dyn Oracle) -> Decided<Move> {
        let solver = &self.kernel().solver;
        let candidates = self.candidates(goal, index)?;
        let mut fallback = None;
        for path in &candidates {
            if let Ok(successors) = self.successors(goal, index, &path.origins()) {
                let covered =
                    crate::limits::all(&successors, |successor| Ok(self.find_cover(successor)?.is_some()))?;
                let holds = |successor: Triple| {
                    matches!(checker.refute(&self.weakened(successor, &Names::new()), false), Ok(None))
                };
                if (covered || fallback.is_none()) && successors.into_iter().all(holds) {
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
            let (demand, is_branching) =
                (&obligation.demand, self.kernel().relation.is(Subscript::Branching));
            let before = path
                .steps
                .iter()
                .rev()
                .nth(1)
                .filter(|_| is_branching && matches!(demand.claim, Claim::Moves(_)));
            let leaves = self.leaves(
                goal,
                demand,
                &premise.and(&path.constraint),
                path.target,
                before.map(|step| step.target.tidy()),
            );
            let related = Constraint::all(
                leaves.iter().map(|leaf| checker.where_related(leaf, &self.late_variables(demand))),
            );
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

    pub fn take(&mut self, goal: usize, index: usize, step: &Move) -> Result<Vec<Opened>, Refusal> {
        match step {
            Move::Answer(origins) => self.answer(goal, index, origins),
            Move::Split(cases) => self.split(goal, index, cases).map(|()| Vec::new()),
        }
    }

    /// Finishes the proof, telling `record` of each step before it is taken. If that takes too many, the open
    /// goals are closed by whole relations instead and the result is `Ok(false)`. A false goal gives its hint.
    pub fn finish(
        &mut self,
        checker: &mut dyn Oracle,
        record: &mut dyn FnMut(&Proof, usize, usize, &Move),
    ) -> Result<Result<bool, Hint>, Refusal> {
        let open: Vec<usize> = (0..self.goals().len()).filter(|goal| self.goals()[*goal].is_open()).collect();
        for &goal in &open {
            if checker.refute(&self.goals()[goal].triple, goal == 0)?.is_some() {
                return Ok(Err(self.hint(goal, checker)?));
            }
        }
        let mut attempt = self.clone();
        // With a subscript there is no whole relation to fall back on.
        for _ in 0..if self.kernel().relation.subscript.is_some() { usize::MAX } else { STEPS } {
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
        for goal in open {
            let stuck = || Unknown::fragment("no single step was found for one of its obligations");
            crate::limits::checkpoint()?;
            attempt.certify(goal, checker.certificate(&self.goals()[goal].triple).ok_or_else(stuck)??)?;
        }
        *self = attempt;
        Ok(Ok(false))
    }
}
