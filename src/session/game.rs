//! The bisimulation game on the concrete semantics: the user's commands, and what the rules refuse.

use super::error::{Fault, Outcome};
use super::reply::Hinted;
use super::{Basis, Reply, Session};
use crate::bisim::play::{
    Challenge, Ending, Event, Finish, Game, Machine, Position, Role, Turn, undefined_choice,
};
use crate::bisim::{Kernel, Relation, Thrust};
use crate::calculus::{Agent, Assertion, Name, Nominal, Substitution, Term};
use crate::instance::Asserter;
use crate::limits;
use crate::semantics::{Calculus, concrete};
use crate::solver::Solution;
use crate::sorting::SortOn;
use crate::syntax::{Choose, Question, Spanned};
use std::sync::Arc;

/// Free names among which to look for an example of a substitution.
const EXAMPLE_NAMES: usize = 6;

#[derive(Clone)]
pub(super) struct Match {
    pub basis: Basis,
    /// Numbers, `:back`, `:undo` and `:hint` are meant for the game.
    pub in_focus: bool,
    state: Arc<Game>,
    earlier: Vec<Arc<Game>>,
}

#[derive(Clone)]
pub struct GameView {
    pub user: Role,
    pub relation: Relation,
    pub round: usize,
    pub events: Vec<Event>,
    pub position: Position,
    /// Its agents, with their components in place of the calls that stand for them.
    pub laid_open: [Agent; 2],
    pub turn: Turn,
    /// The game is shown afresh, so it says how to play.
    pub introduce: bool,
    /// An example, if the attacker may substitute.
    pub substitution: Option<String>,
    pub may_assert: bool,
    /// There are frames to ask and subjects to choose.
    pub has_logic: bool,
    pub notes: Vec<String>,
}

impl Match {
    pub fn is_running(&self) -> bool {
        self.in_focus && !matches!(self.state.turn, Turn::Over(_))
    }

    fn view(&self, events: Vec<Event>, introduce: bool, notes: Vec<String>) -> Reply {
        let state = &self.state;
        let (relation, instance) = (state.kernel.relation, &state.kernel.calculus.instance);
        Reply::Game(Box::new(GameView {
            user: state.user,
            relation,
            round: state.round(),
            events,
            position: state.position.clone(),
            laid_open: [&state.position.left, &state.position.right]
                .map(|agent| state.kernel.calculus.laid_open(agent).unwrap_or_else(|_| agent.clone())),
            turn: state.turn.clone(),
            introduce,
            substitution: example_substitution(state),
            may_assert: instance.forms(Asserter::Anyone).next().is_some(),
            has_logic: !instance.is_plain(),
            notes,
        }))
    }

    /// For a game that is over: the way back to the last position that the user could win.
    fn hindsight(&self, finish: &Finish) -> Hinted {
        let user = self.state.user;
        let ahead = Ok(user == Role::Defender);
        let winnable = |state: &Arc<Game>| {
            state.outlook.defender_wins() == ahead || (state.round() == 1 && state.standings[0] == ahead)
        };
        let back = self.earlier.iter().rev().position(winnable).filter(|_| finish.winner != user);
        let explanation = match (back, &finish.decided) {
            _ if finish.winner == user => "You have won this game. :game P ~ Q starts another.".into(),
            (Some(_), _) => "You lost this game, but you can go back to where you could still win.".into(),
            (None, Ok(_)) => "You lost this game, and no play wins it. :game P ~ Q starts another.".into(),
            (None, Err(unknown)) => format!("You lost this game. No hint, since {unknown}."),
        };
        let command = back.map(|index| format!(":back {}", index + 1));
        Hinted { explanation: vec![explanation], command, attack: None }
    }
}

/// A substitution of the agents' own names that the rules allow now, or else the form of one.
fn example_substitution(state: &Game) -> Option<String> {
    let (kernel, question) = (&state.kernel, &state.question);
    if state.round() > 1 || kernel.relation.is_ground() || !matches!(state.turn, Turn::Attack(_)) {
        return None;
    }
    let mut names: Vec<Name> =
        (question.left.free_names() | question.right.free_names()).into_iter().collect();
    names.sort_on(Name::to_string);
    names.truncate(EXAMPLE_NAMES);
    let pairs = names.iter().flat_map(|old| names.iter().map(move |new| (*old, *new)));
    let allowed = pairs.filter(|(old, new)| old != new).find_map(|(old, new)| {
        let substitution = Substitution::renaming(&[old], &[new]);
        let start = Solution { substitution, assertion: state.start.assertion.clone() };
        let solves = kernel.solver.satisfies(&start, &question.constraint) == Ok(true);
        solves.then(|| start.substitution.to_string())
    });
    // Where names are the only terms, renaming the only one changes nothing.
    let matters = names.len() > usize::from(kernel.calculus.instance.is_plain());
    allowed.or_else(|| matters.then(|| "[NAME := M]".into()))
}

fn pick<'a, T>(listed: &'a [T], number: &Spanned<usize>) -> Outcome<&'a T> {
    listed.get(number.value.wrapping_sub(1)).ok_or_else(|| {
        Fault::at(&number.span, "there is no such move").help(match listed.len() {
            0 => "none is listed; :hint suggests what to do, and :game stop gives up".into(),
            count => format!("they are numbered from 1 to {count}"),
        })
    })
}

/// Refuses an observer's choice that mentions an alias too early.
fn check_aliases(state: &Game, chosen: &[Term]) -> Outcome<()> {
    match state
        .position
        .unassigned(&state.kernel.calculus.with_open_aliases(false))?
        .into_iter()
        .find(|alias| chosen.mentions(*alias))
    {
        Some(alias) => Err(Fault::new(format!("{alias} is an alias that no agent has assigned yet"))
            .help("with `by agents`, the observer may mention an alias only once it is assigned")),
        None => Ok(()),
    }
}

fn check_defined(calculus: &Calculus, position: &Position, chosen: &[Term]) -> Outcome<()> {
    match concrete::undefined(calculus, &position.environment, &[&position.left, &position.right], chosen)? {
        Some(term) => Err(Fault::new(undefined_choice(term))),
        None => Ok(()),
    }
}

fn check_assertion(kernel: &Kernel, added: &Assertion) -> Outcome<()> {
    let instance = &kernel.calculus.instance;
    if let Some(fact) = added.facts().iter().find(|fact| !instance.observer_asserts(fact.predicate)) {
        return Err(Fault::new(format!("the observer may not assert {fact}"))
            .help(format!("this instance declares `assertion {} by agents`", fact.predicate.spelling())));
    }

    Ok(())
}

/// The user's choice, as the attacker.
fn attack(state: &mut Game, machine: &mut Machine, listed: &[Challenge], choice: Choose) -> Outcome<()> {
    let calculus = state.kernel.calculus.clone();
    match choice {
        Choose::Move(number, None) => state.challenge(machine, pick(listed, &number)?.clone())?,
        Choose::Move(number, Some(values)) => {
            let challenge = pick(listed, &number)?;
            let wanted = challenge.variables().len();
            if wanted != values.len() {
                let plural = if wanted == 1 { "" } else { "s" };
                let message = format!("move {} receives {wanted} value{plural}", number.value);
                return Err(Fault::at(&number.span, message));
            }
            check_aliases(state, &values[..])?;
            check_defined(&calculus, &state.position, &values)?;
            state.challenge(machine, challenge.receiving(&calculus, &values)?)?;
        }
        Choose::Start(..) if state.round() > 1 => {
            return Err(Fault::new("a substitution can be chosen only before the first move"));
        }
        Choose::Start(substitution, assertion) => {
            let start = Solution { substitution, assertion };
            if !state.kernel.solver.satisfies(&start, &state.question.constraint)? {
                return Err(match state.kernel.relation.is_ground() && !start.substitution.is_identity() {
                    true => Fault::new("in a ground relation the free names stay as they are"),
                    false => Fault::new(format!(
                        "the game must start in a solution of {}",
                        state.question.constraint
                    ))
                    .help(format!("an assertion may go with it: :play {} assert Ψ", start.substitution)),
                });
            }
            check_assertion(&state.kernel, &start.assertion)?;
            let values = start.substitution.terms();
            check_defined(&calculus, &Position::at(&calculus, &state.question, &start)?, &values)?;
            state.open(machine, start)?;
        }
        Choose::Assert(added) => {
            check_assertion(&state.kernel, &added)?;
            state.assert(machine, added);
            state.begin_round(machine)?;
        }
        Choose::Subject(subject) => {
            state.subjects.push(subject.clone());
            let on_it = |challenge: &Challenge| matches!(&challenge.thrust, Thrust::Act(action) if action.subject() == Some(&subject));
            if !state.challenges()?.iter().any(on_it) {
                return Err(Fault::new(format!("no agent that may attack has a move on {subject}")));
            }
            state.begin_round(machine)?;
        }
        Choose::Entails(side, condition) => {
            if !state.kernel.relation.attackers().contains(&side) {
                return Err(Fault::new("in a simulation only the left agent attacks"));
            }
            let position = &state.position;
            if !concrete::frame_entails(&calculus, &position.environment, position.agent(side), &condition)? {
                return Err(Fault::new(format!(
                    "the {} agent's frame does not entail {condition}",
                    side.word()
                )));
            }
            state.challenge(machine, position.claim(side, condition))?;
        }
    }
    Ok(())
}

/// The next command of a winning attack, if one is known.
fn winning_command(state: &Game, listed: &[Challenge]) -> Outcome<Option<String>> {
    let Some(plan) = state.outlook.plan() else {
        let start = state.winning_start.as_ref().filter(|start| state.round() == 1 && **start != state.start);
        return Ok(start.map(|Solution { substitution, assertion }| match assertion.is_unit() {
            true => format!(":play {substitution}"),
            false => format!(":play {substitution} assert {assertion}"),
        }));
    };
    if !plan.added.is_unit() {
        return Ok(Some(format!(":play assert {}", plan.added)));
    }
    Ok(match (plan.among(&state.kernel.calculus, listed)?, &plan.challenge.thrust) {
        (Some((index, _)), Thrust::Act(action)) if !listed[index].variables().is_empty() => {
            let values: Vec<String> = action.objects().iter().map(Term::to_string).collect();
            Some(format!(":play {} with {}", index + 1, values.join(", ")))
        }
        (Some((index, _)), _) => Some(format!(":play {}", index + 1)),
        (None, Thrust::Act(action)) => action.subject().map(|subject| format!(":play on {subject}")),
        (None, Thrust::Entail(condition)) => {
            Some(format!(":play {} entails {condition}", plan.challenge.side.word()))
        }
    })
}

impl Session {
    fn game(&self) -> Outcome<&Match> {
        self.game
            .as_ref()
            .ok_or_else(|| Fault::new("there is no game").help("start one: :game a.(b + c) ~ a.b + a.c"))
    }

    /// A statement asks the checker up to three times, and must have time left to say that it does not know.
    fn machine(&self, kernel: &Kernel) -> Machine {
        Machine { checker: self.checker(kernel), patience: self.settings.time / 4 }
    }

    pub(super) fn start_game(&mut self, question: &Question, user: Role) -> Outcome {
        if question.relation.subscript.is_some() {
            return self.start_relation_game(question, user);
        }
        let (kernel, triple) = self.pose(question)?;
        let mut state = Game::new(&mut self.machine(&kernel), triple, user)?.ok_or_else(|| {
            Fault::new("the constraint has no solution, so the attacker has nowhere to start")
        })?;
        limits::checkpoint()?;
        let events = std::mem::take(&mut state.events);
        let basis = self.basis(&kernel.calculus);
        let game = Match { basis, in_focus: true, state: Arc::new(state), earlier: Vec::new() };
        let reply = game.view(events, true, self.remarks(question));
        (self.game, self.duel) = (Some(game), None);
        Ok(reply)
    }

    /// Goes back by `count` of the user's choices, and shows the game.
    pub(super) fn resume_game(&mut self, count: usize) -> Outcome {
        if let Some(bout) = self.duel.clone() {
            return self.resume_duel(bout, count);
        }
        let mut game = Match { in_focus: true, ..self.game()?.clone() };
        for _ in 0..count {
            game.state =
                game.earlier.pop().ok_or_else(|| Fault::new("the game does not go back that far"))?;
        }
        let pending = match &game.state.turn {
            Turn::Defend(challenge, _) => vec![Event::Challenged(challenge.clone())],
            _ => Vec::new(),
        };
        let reply = game.view(pending, count == 0, Vec::new());
        self.game = Some(game);
        Ok(reply)
    }

    /// Lets `change` work on a copy of the game, so that a refusal changes nothing.
    fn change_game(&mut self, change: impl FnOnce(&mut Game, &mut Machine) -> Outcome<()>) -> Outcome {
        let mut game = Match { in_focus: true, ..self.game()?.clone() };
        let mut state = Game::clone(&game.state);
        if matches!(state.turn, Turn::Over(_)) {
            return Err(Fault::new("the game is over")
                .help(":back takes a move back, and :game P ~ Q starts another"));
        }
        change(&mut state, &mut self.machine(&game.state.kernel))?;
        limits::checkpoint()?;
        let events = std::mem::take(&mut state.events);
        game.earlier.push(std::mem::replace(&mut game.state, Arc::new(state)));
        let reply = game.view(events, false, Vec::new());
        self.game = Some(game);
        Ok(reply)
    }

    pub(super) fn resign(&mut self) -> Outcome {
        if let Some(bout) = self.duel.clone() {
            return self.resign_duel(bout);
        }
        let reply = match self.game()?.state.turn {
            Turn::Over(_) => Reply::done("The game is put away."),
            _ => self.change_game(|state, _| {
                state.finish(state.user.other(), Ending::Resigned);
                Ok(())
            })?,
        };
        self.game = None;
        Ok(reply)
    }

    pub(super) fn play(&mut self, choice: Choose) -> Outcome {
        if let Some(bout) = self.duel.clone() {
            return self.play_duel(bout, choice);
        }
        self.change_game(|state, machine| match (state.turn.clone(), choice) {
            (Turn::Attack(listed), choice) => attack(state, machine, &listed, choice),
            (Turn::Defend(challenge, answers), Choose::Move(number, None)) => {
                let answer = pick(&answers, &number)?;
                let foreseen = state.foresee(machine, &challenge, answer)?;
                Ok(state.end_round(machine, &challenge, answer, foreseen)?)
            }
            _ => Err(Fault::new("only the attacker chooses that").help("answer with a number from the list")),
        })
    }

    pub(super) fn game_hint(&self) -> Outcome {
        if let Some(bout) = &self.duel {
            return Ok(self.duel_hint(bout));
        }
        let game = self.game()?;
        let state = &game.state;
        let (command, mut doubt) = match &state.turn {
            Turn::Over(finish) => return Ok(Reply::Hint(game.hindsight(finish))),
            Turn::Attack(listed) => {
                let opening = state.standings[0].clone().err().filter(|_| state.round() == 1);
                (winning_command(state, listed)?, state.outlook.defender_wins().err().or(opening))
            }
            Turn::Defend(..) => (None, None),
        };
        let mut safe = None;
        if let Turn::Defend(challenge, answers) = &state.turn {
            let mut machine = self.machine(&state.kernel);
            let found = limits::any(answers.iter().zip(1..), |(answer, number)| {
                safe = Some(format!(":play {number}"));
                state.foresee(&mut machine, challenge, answer)?.0.defender_wins()
            });
            (safe, doubt) = (safe.filter(|_| found == Ok(true)), found.err());
        }
        let command = command.or(safe);
        let explanation = match (&command, doubt) {
            (Some(_), _) => "You can win from here.".into(),
            (None, Some(unknown)) => format!("No hint, since {unknown}."),
            (None, None) => {
                "Nothing wins from here. :back takes a move back, and :game stop gives up.".into()
            }
        };
        Ok(Reply::Hint(Hinted { explanation: vec![explanation], command, attack: None }))
    }
}
