//! Finding the next step of a proof by hand, with the checker's help. The kernel still checks each step.

use super::answers::walk_answers;
use super::{Attack, Certificate, Claim, Opened, Proof, Refusal, Subscript, Triple};
use crate::calculus::{Constraint, Name, Names, Nominal, Substitute, Substitution};
use crate::limits::{Decided, Unknown};
use crate::semantics::Origin;
use crate::space::Path;
use crate::space::unbounded::{Extent, forks, generalised, instance_of};
use std::ops::ControlFlow;

/// A checker, as far as a proof by hand needs one.
pub trait Oracle {
    /// An attack, or `None` if the triple holds. `first` says that it is the proof's first goal.
    fn refute(&mut self, triple: &Triple, first: bool) -> Decided<Option<Box<Attack>>>;

    /// A constraint that relates the agents together with the triple's own, whatever the `late` variables are.
    fn where_related(&mut self, triple: &Triple, late: &[Name]) -> Constraint;

    /// For a triple that holds, if this checker makes any.
    fn certificate(&mut self, triple: &Triple) -> Option<Decided<Certificate>>;

    /// The relation for a triple that single steps are not likely to exhaust.
    fn beyond_steps(&mut self, _: &Triple) -> Option<Certificate> {
        None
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
    /// Its constraint is an invariant.
    Generalise(Triple),
    UpTo,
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
        if let Some(general) = self.invariant(goal, checker)? {
            return Ok(Hint::Generalise(general));
        }
        if self.gains_by_context(goal, checker) {
            return Ok(Hint::UpTo);
        }
        self.next_step(goal, checker).map(|(index, step)| Hint::Take(index, step))
    }

    fn ancestors(&self, goal: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(goal), |goal| self.goals()[*goal].parent)
    }

    /// Once a goal above is general, only a goal that has come round again needs an invariant of its own.
    fn invariant(&self, goal: usize, checker: &mut dyn Oracle) -> Decided<Option<Triple>> {
        let (calculus, own) = (&self.kernel().calculus, &self.goals()[goal]);
        let agents =
            |goal: usize| [self.goals()[goal].triple.left.clone(), self.goals()[goal].triple.right.clone()];
        let Some(certificate) = (!own.is_general).then(|| checker.beyond_steps(&own.triple)).flatten() else {
            return Ok(None);
        };
        let (template, parameters) = generalised(calculus, &agents(goal), Extent::Carried(&|_| false))?;
        let is_alike = |other: usize| {
            instance_of(calculus, &template, &agents(other)).is_ok_and(|found| found.is_some())
        };
        let is_due = self.ancestors(goal).all(|other| !self.goals()[other].is_general)
            || self.ancestors(goal).skip(1).any(is_alike);
        let has_data = !parameters.is_empty()
            || crate::space::unbounded::computes(calculus, &[&own.triple.left, &own.triple.right]);
        let spelt = |entry: &super::kernel::Entry| {
            let taken = entry.triple.names();
            let triple =
                entry.triple.substitute(&Substitution::spelling(taken.clone(), |name| taken.contains(&name)));
            Triple {
                constraint: self.kernel().solver.minimise(&triple.constraint.without_freshness()),
                ..triple
            }
        };
        let mut entries = certificate
            .roots
            .iter()
            .flat_map(|cover| &cover.parts)
            .map(|part| spelt(&certificate.entries[part.entry]));
        Ok(entries
            .find(|general| is_due && has_data && self.clone().generalise(goal, general.clone()).is_ok()))
    }

    fn gains_by_context(&self, goal: usize, checker: &mut dyn Oracle) -> bool {
        let triple = &self.goals()[goal].triple;
        let plan = forks(&self.kernel().calculus, &[&triple.left, &triple.right])
            .then(|| self.plan(goal).ok())
            .flatten()
            .flatten();
        plan.is_some_and(|plan| {
            plan.parts
                .iter()
                .all(|(part, cover)| cover.is_some() || matches!(checker.refute(part, false), Ok(None)))
        })
    }

    fn first_false_ancestor(&self, goal: usize, checker: &mut dyn Oracle) -> Option<Hint> {
        let refuted = |ancestor: usize| {
            Some(Hint::Lost(ancestor, checker.refute(&self.goals()[ancestor].triple, ancestor == 0).ok()??))
        };
        self.ancestors(goal).map_while(refuted).last()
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
        // The open game finds no constraints, so each answer is tried again on what the others leave.
        let rounds = 1 + usize::from(self.kernel().relation.is(Subscript::Open));
        for (place, path) in candidates.iter().cycle().take(rounds * candidates.len()).enumerate() {
            let left_over = (place >= candidates.len()).then(|| Constraint::any(cases.clone()).negated());
            let enabled = left_over
                .iter()
                .fold(path.constraint.clone(), |own, rest| solver.simplify_given(&premise, &own.and(rest)));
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
                &premise.and(&enabled),
                path.target.clone(),
                before.map(|step| step.target.tidy()),
            );
            let related = Constraint::all(
                leaves.iter().map(|leaf| checker.where_related(leaf, &self.late_variables(demand))),
            );
            let case = solver.simplify_given(&premise, &enabled.and(&related));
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
        let is_endless = open.iter().any(|goal| checker.beyond_steps(&self.goals()[*goal].triple).is_some());
        for _ in 0..if self.kernel().relation.subscript.is_some() {
            usize::MAX
        } else if is_endless {
            0
        } else {
            STEPS
        } {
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
