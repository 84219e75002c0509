//! A search of concrete positions for an attack, which heads for the move that the invariants failed at.
//!
//! Each duty on the way to that move has a queue, with first the position that is nearest to making it arise.

use super::distance::distance;
use super::rules::Bisimulation;
use crate::bisim::attack::{Link, Round};
use crate::bisim::{Attack, Kernel, Parry, Thrust};
use crate::calculus::{Action, Agent, Assertion, Constraint, Name, Substitution, Term};
use crate::limits::{self, Decided};
use crate::semantics::concrete::{self, Timing};
use crate::solver::Solution;
use crate::sorting::SortOn;
use crate::space::Key;
use crate::space::unbounded::{Failure, Place, Rules, Templates, thresholds};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// Positions to reach breadth first, so that a short attack is found before a long one.
const BROAD: usize = 300;
/// Values to try for one input.
const VALUES: usize = 24;

struct Position {
    agents: [Agent; 2],
    /// Its place among the starts.
    start: usize,
    is_expanded: bool,
    /// The challenges that it answers.
    parents: Vec<usize>,
    /// Its place among the rounds, once the attacker is known to win here.
    round: Option<usize>,
}

struct Challenge {
    position: usize,
    /// With no answers yet.
    round: Round,
    answers: Vec<(Agent, usize)>,
}

/// A template, what one of its duties needs in order to arise, and the positions of that template.
struct Guide {
    template: usize,
    wanted: Constraint,
    nearest: BinaryHeap<Reverse<(u64, usize)>>,
}

struct Descent<'t, 'a, 'k> {
    templates: &'t mut Templates<'a, Bisimulation<'k>>,
    kernel: &'k Kernel,
    starts: Vec<Solution>,
    numbers: Vec<Term>,
    guides: Vec<Guide>,
    positions: Vec<Position>,
    known: FxHashMap<(usize, [Key; 2]), usize>,
    challenges: Vec<Challenge>,
    rounds: Vec<Round>,
    /// The rest, oldest first; but an answer comes to the front when another to the same move has lost.
    pending: VecDeque<usize>,
}

/// It still needs its replay.
pub(super) fn attack(templates: &mut Templates<Bisimulation>, failure: &Failure) -> Decided<Option<Attack>> {
    let (kernel, question) = (templates.rules.kernel, templates.rules.question);
    let (calculus, mut guides) = (&kernel.calculus, Vec::<Guide>::new());
    for (place, (number, duty)) in failure.trail.iter().enumerate() {
        let template = templates.get(*number);
        let mut wanted = Bisimulation::premise(&template.duties[*duty]).clone();
        if place + 1 == failure.trail.len() {
            let replies = templates.possible_replies(&kernel.solver, &template, *duty)?;
            wanted =
                wanted.and(&Constraint::any(replies.into_iter().map(|reply| reply.constraint)).negated());
        }
        guides.push(Guide { template: *number, wanted, nearest: BinaryHeap::new() });
    }
    let mut numbers: Vec<i128> =
        thresholds(calculus, &[question.left.clone(), question.right.clone()], &Constraint::True)
            .into_iter()
            .collect();
    numbers.sort_on(|number| (*number < 0, number.abs()));
    let numbers = numbers.into_iter().filter_map(|number| i64::try_from(number).ok().map(Term::Int));
    let numbers = numbers.filter(|_| calculus.instance.signature.integers).take(VALUES).collect();
    let starts = if failure.starts.is_empty() {
        kernel.solver.solve(&question.constraint)?.into_iter().collect()
    } else {
        failure.starts.clone()
    };
    let (positions, known, challenges, rounds, pending) = Default::default();
    let mut descent =
        Descent { templates, kernel, starts, numbers, guides, positions, known, challenges, rounds, pending };
    let mut roots = Vec::new();
    for (start, solution) in descent.starts.clone().iter().enumerate() {
        let agent = |agent: &Agent| calculus.substitute(agent, &solution.substitution);
        roots.push(descent.position(start, [agent(&question.left)?, agent(&question.right)?])?);
    }
    loop {
        if let Some((start, round)) =
            roots.iter().enumerate().find_map(|(start, root)| Some((start, descent.positions[*root].round?)))
        {
            return Ok(Some(needed(descent.starts.swap_remove(start), descent.rounds, round)));
        }
        let is_guided = descent.positions.len() > BROAD || descent.pending.is_empty();
        let nearest = descent
            .guides
            .iter_mut()
            .filter(|_| is_guided)
            .filter_map(|guide| guide.nearest.pop())
            .map(|Reverse((_, position))| position);
        let mut turn: Vec<usize> = nearest.collect();
        turn.extend(descent.pending.pop_front());
        if turn.is_empty() {
            return Ok(None);
        }
        turn.into_iter().try_for_each(|position| descent.expand(position))?;
    }
}

/// With only the rounds that `last` leads to.
fn needed(start: Solution, mut rounds: Vec<Round>, last: usize) -> Attack {
    let mut is_needed = vec![false; rounds.len()];
    is_needed[last] = true;
    for index in (0..=last).rev() {
        let is_own = is_needed[index];
        rounds[index].answers.iter().for_each(|parry| is_needed[parry.link.round] |= is_own);
    }
    let places: Vec<usize> = is_needed
        .iter()
        .scan(0, |count, own| Some(std::mem::replace(count, *count + usize::from(*own))))
        .collect();
    rounds
        .iter_mut()
        .flat_map(|round| &mut round.answers)
        .for_each(|parry| parry.link.round = places[parry.link.round]);
    let rounds = rounds
        .into_iter()
        .zip(is_needed)
        .filter_map(|(round, is_needed)| is_needed.then_some(round))
        .collect();
    Attack { start, opening: Link { round: places[last], renaming: Substitution::default() }, rounds }
}

impl Descent<'_, '_, '_> {
    fn position(&mut self, start: usize, agents: [Agent; 2]) -> Decided<usize> {
        let (calculus, new) = (&self.kernel.calculus, self.positions.len());
        let key = |agent: &Agent| Key::of(calculus, agent, &|_| true).map(|(key, _)| key);
        let keys = [key(&agents[0])?, key(&agents[1])?];
        let is_same = keys[0] == keys[1];
        let number = *self.known.entry((start, keys)).or_insert(new);
        if number == new {
            if !is_same {
                self.enqueue(new, &agents)?;
            }
            self.positions.push(Position {
                agents,
                start,
                is_expanded: is_same,
                parents: Vec::new(),
                round: None,
            });
        }
        Ok(number)
    }

    fn enqueue(&mut self, position: usize, agents: &[Agent; 2]) -> Decided<()> {
        self.pending.push_back(position);
        let (shape, values) = self.templates.shape(&Place::of(agents.clone()))?;
        for guide in &mut self.guides {
            if let Some(variables) = self.templates.variables_of(guide.template, &shape) {
                let wanted =
                    self.kernel.calculus.substitute(&guide.wanted, &Substitution::of(&variables, &values))?;
                guide.nearest.push(Reverse((distance(&wanted, true), position)));
            }
        }
        Ok(())
    }

    fn expand(&mut self, position: usize) -> Decided<()> {
        limits::checkpoint()?;
        if std::mem::replace(&mut self.positions[position].is_expanded, true) {
            return Ok(());
        }
        let (calculus, relation) = (&self.kernel.calculus, self.kernel.relation);
        let ([left, right], start) =
            (self.positions[position].agents.clone(), self.positions[position].start);
        let environment = self.starts[start].assertion.clone();
        for &side in relation.attackers() {
            let (attacker, defender) = side.arrange(&left, &right);
            for (action, target) in self.moves(&environment, attacker)? {
                let (thrust, mut answers) = (Thrust::Act(action), Vec::new());
                for answer in thrust.answers(calculus, relation.is_weak(), &environment, defender)? {
                    let next = self.position(start, side.arrange(target.clone(), answer.clone()).into())?;
                    self.positions[next].parents.push(self.challenges.len());
                    answers.push((answer, next));
                }
                let (substituted, added) = (Substitution::default(), Assertion::unit());
                let round = Round {
                    environment: environment.clone(),
                    left: left.clone(),
                    right: right.clone(),
                    substituted,
                    added,
                    side,
                    thrust,
                    target,
                    answers: Vec::new(),
                };
                self.challenges.push(Challenge { position, round, answers });
                self.settle(self.challenges.len() - 1);
                if self.positions[position].round.is_some() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// An input receives each of the question's numbers and a name. With several variables, one at a time is varied.
    fn moves(&self, environment: &Assertion, agent: &Agent) -> Decided<Vec<(Action, Agent)>> {
        let (calculus, mut moves) = (&self.kernel.calculus, Vec::new());
        for step in concrete::transitions(calculus, environment, agent, &[], Timing::Late)? {
            let Action::Input { mode, subject, variables } = &step.action else {
                moves.push((step.action, step.target.tidy()));
                continue;
            };
            let mut tuples = indexmap::IndexSet::new();
            for number in &self.numbers {
                tuples.insert(vec![number.clone(); variables.len()]);
                tuples.extend((0..variables.len()).map(|own| {
                    (0..variables.len())
                        .map(|place| if place == own { number.clone() } else { Term::Int(1) })
                        .collect()
                }));
            }
            tuples.insert(vec![Term::Name(Name::new("x")); variables.len()]);
            for values in tuples {
                let target = calculus.substitute(&step.target, &Substitution::of(variables, &values))?;
                moves
                    .push((Action::Receive { mode: *mode, subject: subject.clone(), values }, target.tidy()));
            }
        }
        Ok(moves)
    }

    /// If every answer to the challenge has lost, so has its position, and so on upwards.
    fn settle(&mut self, challenge: usize) {
        let mut changed = vec![challenge];
        while let Some(challenge) = changed.pop() {
            let Challenge { position, round, answers } = &self.challenges[challenge];
            if self.positions[*position].round.is_some() {
                continue;
            }
            let parry = |(agent, next): &(Agent, usize)| {
                Some(Parry::onward(
                    agent.clone(),
                    Link { round: self.positions[*next].round?, renaming: Substitution::default() },
                ))
            };
            let lost: Vec<Parry> = answers.iter().filter_map(parry).collect();
            if lost.len() == answers.len() {
                self.positions[*position].round = Some(self.rounds.len());
                self.rounds.push(Round { answers: lost, ..round.clone() });
                changed.extend(&self.positions[*position].parents);
            } else if !lost.is_empty() {
                answers.iter().for_each(|(_, next)| self.pending.push_front(*next));
            }
        }
    }
}
