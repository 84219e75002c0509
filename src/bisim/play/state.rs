//! A game in progress: its rounds, the machine's play, and how it ends.

use super::position::{Challenge, Key, Position, may_move};
use super::strategy::Outlook;
use crate::bisim::{Checker, Kernel, Thrust, Triple, Verdict};
use crate::calculus::{Agent, Assertion, Constraint, Names, Nominal, Substitution, Term};
use crate::limits::{self, Decided, Unknown};
use crate::solver::Solution;
use std::time::Duration;

/// Moves that the machine compares when it attacks without a plan.
const CANDIDATES: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Attacker,
    Defender,
}

impl Role {
    pub fn other(self) -> Self {
        if self == Self::Attacker { Self::Defender } else { Self::Attacker }
    }

    pub fn word(self) -> &'static str {
        if self == Self::Attacker { "attacker" } else { "defender" }
    }
}

#[derive(Clone)]
pub enum Event {
    Substituted(Substitution),
    Asserted(Assertion),
    Challenged(Challenge),
    /// The defender's agent afterwards.
    Answered(Agent),
    /// The machine had to choose without knowing what is best.
    Guessed(Unknown),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    NoAnswer,
    NoMove,
    Repetition,
    Resigned,
}

#[derive(Clone)]
pub struct Finish {
    pub winner: Role,
    pub ending: Ending,
    /// From this round on the winner could not be stopped; 0 if from the start.
    pub decided: Decided<usize>,
}

#[derive(Clone)]
pub enum Turn {
    Attack(Vec<Challenge>),
    Defend(Challenge, Vec<Agent>),
    Over(Finish),
}

/// The checker, and the time that it may take for one choice.
pub struct Machine {
    pub checker: Checker,
    pub patience: Duration,
}

#[derive(Clone)]
pub struct Game {
    pub kernel: Kernel,
    /// The question, with all that the opening must satisfy.
    pub question: Triple,
    pub user: Role,
    pub start: Solution,
    pub winning_start: Option<Solution>,
    pub position: Position,
    pub outlook: Outlook,
    /// Further subjects that the user wants moves for.
    pub subjects: Vec<Term>,
    pub turn: Turn,
    /// What happened since the user last saw the game.
    pub events: Vec<Event>,
    /// Whether the defender wins with best play: of the question, and then after each round.
    pub standings: Vec<Decided<bool>>,
    used: Names,
    seen: Vec<Key>,
}

impl Machine {
    fn outlook(&mut self, position: &Position, used: &Names) -> Outlook {
        limits::within(self.patience, || Outlook::of(&mut self.checker, position, used))
    }
}

impl Game {
    /// `None` if the constraint has no solution to start from.
    pub fn new(machine: &mut Machine, mut question: Triple, user: Role) -> Decided<Option<Self>> {
        let kernel = machine.checker.kernel().clone();
        let (standing, winning_start) =
            match limits::within(machine.patience, || machine.checker.decide(&question)) {
                Verdict::Related(_) => (Ok(true), None),
                Verdict::Unrelated(attack) => (Ok(false), Some(attack.start)),
                Verdict::Unknown(unknown) => (Err(unknown), None),
            };
        let aliases = kernel.calculus.alias_constraint(&[&question.left, &question.right], &[])?;
        question.constraint = question.constraint.and(&aliases);
        let used = question.names();
        // The solver must spell its own names apart from the agents', which the constraint may not mention.
        let mentioned = Constraint::all(used.iter().map(|name| Constraint::Fresh(*name, Vec::new())));
        let spelt = |solution: Solution| solution.spelt(&mentioned, &kernel.calculus.instance);
        let winning_start = winning_start.map(spelt);
        let start = match winning_start.clone().filter(|_| user == Role::Defender) {
            None if kernel.solver.satisfies(&Solution::default(), &question.constraint)? => {
                Some(Solution::default())
            }
            None => kernel.solver.solve(&question.constraint)?.map(spelt),
            winning => winning,
        };
        let Some(start) = start else { return Ok(None) };
        let mut state = Self {
            position: Position::at(&kernel.calculus, &question, &start)?,
            kernel,
            question,
            user,
            start: Solution::default(),
            winning_start,
            outlook: Outlook::Defender,
            subjects: Vec::new(),
            turn: Turn::Attack(Vec::new()),
            events: Vec::new(),
            standings: vec![standing],
            used,
            seen: Vec::new(),
        };
        state.open(machine, start)?;
        Ok(Some(state))
    }

    pub fn round(&self) -> usize {
        self.standings.len()
    }

    /// Starts, or starts again, from a solution of the question's constraint.
    pub fn open(&mut self, machine: &mut Machine, start: Solution) -> Decided<()> {
        self.position = Position::at(&self.kernel.calculus, &self.question, &start)?;
        self.used = &self.question.names() | &self.position.names();
        let Solution { substitution, assertion } = start.clone();
        self.events.extend((!substitution.is_identity()).then_some(Event::Substituted(substitution)));
        self.events.extend((!assertion.is_unit()).then_some(Event::Asserted(assertion)));
        self.start = start;
        self.outlook = match &self.standings[0] {
            Ok(true) => Outlook::Defender,
            _ => machine.outlook(&self.position, &self.used),
        };
        self.begin_round(machine)
    }

    pub fn assert(&mut self, machine: &mut Machine, added: Assertion) {
        self.position.environment = self.position.environment.compose(&added);
        self.used.extend(added.names());
        match &mut self.outlook {
            Outlook::Defender => {}
            Outlook::Attacker(plan) if plan.added == added => plan.added = Assertion::unit(),
            _ => self.outlook = machine.outlook(&self.position, &self.used),
        }
        self.events.push(Event::Asserted(added));
    }

    pub fn challenges(&self) -> Decided<Vec<Challenge>> {
        self.position.challenges(&self.kernel, &self.subjects, &self.used)
    }

    /// Lists the user's moves, or makes the machine's.
    pub fn begin_round(&mut self, machine: &mut Machine) -> Decided<()> {
        if self.user == Role::Defender {
            let Some(challenge) = self.choose_challenge(machine)? else {
                self.finish(Role::Defender, Ending::NoMove);
                return Ok(());
            };
            return self.challenge(machine, challenge);
        }
        let listed = self.challenges()?;
        // With nothing listed, a substitution or an assertion may still bring a move about.
        let (triple, related) = match self.round() {
            1 => (self.question.clone(), self.standings[0].clone()),
            _ => (self.position.triple(), self.outlook.defender_wins()),
        };
        if listed.is_empty() && related == Ok(true) && !may_move(&self.kernel, &triple)? {
            self.finish(Role::Defender, Ending::NoMove);
        } else {
            self.turn = Turn::Attack(listed);
        }
        Ok(())
    }

    fn choose_challenge(&mut self, machine: &mut Machine) -> Decided<Option<Challenge>> {
        if let Some(plan) = self.outlook.plan().cloned() {
            if !plan.added.is_unit() {
                self.assert(machine, plan.added.clone());
            }
            // The listed move is the same, but keeps the user's spelling and order of components.
            let listed = plan.among(&self.kernel.calculus, &self.challenges()?)?;
            return Ok(Some(listed.map_or(plan.challenge, |(_, challenge)| challenge)));
        }
        self.events.extend(self.outlook.defender_wins().err().map(Event::Guessed));
        // The best hope is a move with no answer, and then one with many answers to get wrong.
        let mut listed = self.challenges()?;
        let shift = (self.round() - 1).checked_rem(listed.len()).unwrap_or(0);
        listed.rotate_left(shift);
        let mut rated = Vec::new();
        for challenge in listed.into_iter().take(CANDIDATES) {
            let answers = self.position.answers(&self.kernel, &challenge)?.len();
            let acts = matches!(challenge.thrust, Thrust::Act(_));
            rated.push(((answers > 0, !acts, std::cmp::Reverse(answers)), challenge));
        }
        Ok(rated.into_iter().min_by_key(|(rating, _)| *rating).map(|(_, challenge)| challenge))
    }

    /// Makes the attacker's move, and the machine's answer if it defends.
    pub fn challenge(&mut self, machine: &mut Machine, challenge: Challenge) -> Decided<()> {
        let answers = self.position.answers(&self.kernel, &challenge)?;
        self.seen.push(self.position.key(&self.kernel.calculus)?);
        self.used.extend(challenge.thrust.names());
        self.events.push(Event::Challenged(challenge.clone()));
        if answers.is_empty() {
            self.finish(Role::Attacker, Ending::NoAnswer);
            return Ok(());
        }
        if self.user == Role::Defender {
            self.turn = Turn::Defend(challenge, answers);
            return Ok(());
        }
        let rating = |(outlook, _): &(Outlook, bool)| match outlook {
            Outlook::Defender => (2, 0),
            Outlook::Unknown(_) => (1, 0),
            Outlook::Attacker(plan) => (0, plan.length()),
        };
        let mut best = (&answers[0], self.foresee(machine, &challenge, &answers[0])?);
        limits::within(machine.patience, || {
            for answer in &answers[1..] {
                if matches!(best.1.0, Outlook::Defender) {
                    break;
                }
                let foreseen = limits::checkpoint().and_then(|()| self.foresee(machine, &challenge, answer));
                let foreseen = foreseen.unwrap_or_else(|unknown| (Outlook::Unknown(unknown), false));
                if rating(&foreseen) > rating(&best.1) {
                    best = (answer, foreseen);
                }
            }
        });
        self.events.extend(best.1.0.defender_wins().err().map(Event::Guessed));
        self.end_round(machine, &challenge, best.0, best.1)
    }

    /// The outlook after an answer, and whether the attack goes on there as planned.
    pub fn foresee(
        &self,
        machine: &mut Machine,
        challenge: &Challenge,
        answer: &Agent,
    ) -> Decided<(Outlook, bool)> {
        let next = self.position.after(challenge, answer);
        let planned =
            self.outlook.plan().map(|plan| plan.after(&self.kernel, challenge, answer, &next, &self.used));
        Ok(match planned.transpose()?.flatten() {
            Some(plan) => (Outlook::Attacker(Box::new(plan)), true),
            None => (machine.outlook(&next, &self.used), false),
        })
    }

    pub fn end_round(
        &mut self,
        machine: &mut Machine,
        challenge: &Challenge,
        answer: &Agent,
        (outlook, planned): (Outlook, bool),
    ) -> Decided<()> {
        self.position = self.position.after(challenge, answer);
        self.events.push(Event::Answered(answer.tidy()));
        self.standings.push(outlook.defender_wins());
        self.outlook = outlook;
        if !planned && self.seen.contains(&self.position.key(&self.kernel.calculus)?) {
            self.finish(Role::Defender, Ending::Repetition);
            return Ok(());
        }
        self.begin_round(machine)
    }

    pub fn finish(&mut self, winner: Role, ending: Ending) {
        let ahead = Ok(winner == Role::Defender);
        let decided = match self.standings.iter().rposition(|standing| *standing != ahead) {
            None => Ok(0),
            // A repetition ends the round that is recorded last; anything else happens in the next.
            Some(last) => self.standings[last].clone().map(|_| match ending {
                Ending::Repetition => (last + 1).min(self.round() - 1),
                _ => last + 1,
            }),
        };
        self.turn = Turn::Over(Finish { winner, ending, decided });
    }
}
