//! A game of `space::parity` between a person and the machine. Each choice gives a new duel, so it can be undone.

use super::narration::{Narrator, Phrase, Piece, words};
use super::{Role, undefined_choice};
use crate::bisim::spectrum::{Clauses, Contest, Control, Outcome, Stage};
use crate::bisim::{Kernel, Triple};
use crate::calculus::{Assertion, Nominal, Substitute, Substitution, Term};
use crate::limits::{self, Decided, Unknown};
use crate::logic::Evaluation;
use crate::semantics::concrete;
use crate::solver::Solution;
use crate::space::Budget;
use crate::space::parity::{Cursor, Game, NodeId, Player, Sampled, Step};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Moves that the machine makes in a row before it gives up on an end.
const MOVES: usize = 200;

/// What the user can choose.
pub enum Pick {
    /// A listed move by its index, and perhaps values for it.
    Move(usize, Option<Vec<Term>>),
    Assert(Assertion),
    Start(Solution),
    Resign,
}

/// A duel as the user sees it.
#[derive(Clone)]
pub struct Sight {
    pub user: Role,
    pub round: usize,
    /// Who did what since the user last chose.
    pub events: Vec<(Role, Phrase)>,
    pub situation: Vec<(&'static str, Phrase)>,
    /// Each with the number of values that it takes.
    pub moves: Vec<(Phrase, usize)>,
    pub may_assert: bool,
    pub may_substitute: bool,
    /// The winner, and why.
    pub finish: Option<(Role, Phrase)>,
    /// Who wins from the start, with best play.
    pub favourite: Decided<Role>,
    /// Why the machine may not have played its best.
    pub doubt: Option<Unknown>,
}

/// A duel, whatever its rules. `patience` is the time for one look ahead.
pub trait Duelling: Send + Sync {
    fn sight(&self) -> &Sight;

    /// The duel afterwards, or else why the rules forbid the choice.
    fn choose(
        &self,
        pick: Pick,
        budget: &Budget,
        patience: Duration,
    ) -> Decided<Result<Arc<dyn Duelling>, String>>;

    /// A command that keeps the game won, if there is one.
    fn hint(&self, budget: &Budget, patience: Duration) -> Decided<Option<String>>;
}

/// Where a relation's game starts in some solution, unless that is none.
type Opener<R> = Arc<dyn Fn(&mut Game<Sampled, R>, &Solution) -> Decided<Option<Cursor>> + Send + Sync>;

pub struct Duel<R: Narrator> {
    game: Arc<Mutex<Game<Sampled, R>>>,
    cursor: Cursor,
    /// The cursor's strategy wins for the machine.
    is_sure: bool,
    /// The positions since the machine last changed its mind.
    trail: Vec<NodeId>,
    listed: Vec<Step>,
    /// With a solution from which the attacker wins, if there is one.
    opener: Option<(Opener<R>, Option<Solution>)>,
    sight: Sight,
}

fn role(player: Player) -> Role {
    if player == Player::Prover { Role::Defender } else { Role::Attacker }
}

impl Duel<Evaluation> {
    pub fn about_formula(
        mut game: Game<Sampled, Evaluation>,
        cursor: Cursor,
        user: Role,
        budget: &Budget,
        patience: Duration,
    ) -> Decided<Self> {
        let favourite = limits::within(patience, || game.solve(cursor.node, &[], budget)).map(role);
        Self::new(game, cursor, user, favourite).played_on(budget, patience)
    }
}

impl Duel<Clauses> {
    /// `None` if the constraint has no solution to start from.
    pub fn about_relation(
        kernel: &Kernel,
        triple: &Triple,
        user: Role,
        budget: &Budget,
        patience: Duration,
    ) -> Decided<Option<Self>> {
        let mut contest = Contest::new(kernel, budget)?;
        let (assumed, taken) =
            (contest.assumed(triple)?, kernel.calculus.instance.signature.with_symbols(triple.names()));
        let spelt = |start: Solution| {
            start.renamed(&Substitution::spelling(start.names(), |name| taken.contains(&name)))
        };
        let outcome =
            limits::within(patience, || contest.play(triple, Control::at(Stage::Start), &mut |_, _| Ok(())));
        let winning =
            if let Ok(Outcome::Lost(opening)) = &outcome { Some(spelt(opening.start.clone())) } else { None };
        let favourite = outcome.and_then(|_| match winning {
            Some(_) => Ok(Role::Attacker),
            None => contest.check_win(triple).map(|()| Role::Defender),
        });
        let start = match winning.clone().filter(|_| user == Role::Defender) {
            None if kernel.solver.satisfies(&Solution::default(), &assumed)? => Some(Solution::default()),
            None => kernel.solver.solve(&assumed)?.map(spelt),
            winning => winning,
        };
        let (kernel, triple, may_substitute) =
            (contest.kernel, triple.clone(), !kernel.relation.is_ground() && user == Role::Attacker);
        let opener: Opener<Clauses> = Arc::new(move |game, start| {
            let allowed = start
                .assertion
                .facts()
                .iter()
                .all(|fact| kernel.calculus.instance.observer_asserts(fact.predicate));
            if !allowed || !kernel.solver.satisfies(start, &assumed)? {
                return Ok(None);
            }
            let opening = crate::bisim::spectrum::open(
                game,
                &kernel,
                &triple,
                start.clone(),
                Control::at(Stage::Start),
                &[],
            )?;
            Ok(Some(game.cursor(opening.node, opening.samples, Some(&taken | &start.names()))))
        });
        let Some((cursor, start)) = start
            .map(|start| Decided::Ok(opener(&mut contest.game, &start)?.zip(Some(start))))
            .transpose()?
            .flatten()
        else {
            return Ok(None);
        };
        let mut duel = Self::new(contest.game, cursor, user, favourite);
        duel.announce(&start);
        (duel.opener, duel.sight.may_substitute) = (Some((opener, winning)), may_substitute);
        duel.played_on(budget, patience).map(Some)
    }
}

impl<R: Narrator> Duel<R> {
    fn new(game: Game<Sampled, R>, cursor: Cursor, user: Role, favourite: Decided<Role>) -> Self {
        let (events, situation, moves, finish, doubt) = Default::default();
        let sight = Sight {
            user,
            round: 1,
            events,
            situation,
            moves,
            may_assert: false,
            may_substitute: false,
            finish,
            favourite,
            doubt,
        };
        Self {
            game: Arc::new(Mutex::new(game)),
            cursor,
            is_sure: false,
            trail: Vec::new(),
            listed: Vec::new(),
            opener: None,
            sight,
        }
    }

    fn lock(&self) -> MutexGuard<'_, Game<Sampled, R>> {
        self.game.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn announce(&mut self, Solution { substitution, assertion }: &Solution) {
        let substituted = (!substitution.is_identity())
            .then(|| vec![words("substitute "), Piece::Substitution(substitution.clone())]);
        let asserted =
            (!assertion.is_unit()).then(|| vec![words("assert "), Piece::Assertion(assertion.clone())]);
        self.sight
            .events
            .extend(substituted.into_iter().chain(asserted).map(|phrase| (Role::Attacker, phrase)));
    }

    fn take(&mut self, game: &Game<Sampled, R>, step: Step) -> Decided<()> {
        let phrase = R::describe(game, &self.cursor, &step)?;
        self.sight.events.extend((!phrase.is_empty()).then(|| (role(game.owner(self.cursor.node)), phrase)));
        self.trail.push(self.cursor.node);
        self.cursor = step.next;
        Ok(())
    }

    /// Makes the machine's moves, up to the user's next choice.
    fn played_on(mut self, budget: &Budget, patience: Duration) -> Decided<Self> {
        let shared = self.game.clone();
        let game = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
        for _ in 0..MOVES {
            let (mut steps, owner) = (game.steps(&self.cursor)?, game.owner(self.cursor.node));
            if let Some(first) = self.trail.iter().position(|node| *node == self.cursor.node) {
                let priority = self.trail[first..].iter().map(|node| game.priority(*node)).max().unwrap_or(0);
                let winner = role(Player::favoured_by(priority));
                let why = format!(
                    "this position has occurred before, and going round for ever does not help the {}",
                    winner.other().word()
                );
                self.sight.finish = Some((winner, vec![words(why)]));
                return Ok(self);
            }
            let values = |step: &Step| game.pending(&self.cursor, step.index).map(|(pending, _)| pending);
            if steps.is_empty() {
                self.sight.finish = Some((role(owner.other()), R::ending(game, &self.cursor)?));
                return Ok(self);
            } else if steps.len() == 1 && R::is_routine(game, &self.cursor) {
                self.take(game, steps.swap_remove(0))?;
            } else if role(owner) == self.sight.user {
                let told = |step: &Step| {
                    Ok((
                        R::describe(game, &self.cursor, step)?,
                        values(step).map_or(0, |pending| pending.unknowns.len()),
                    ))
                };
                self.sight.moves = steps.iter().map(told).collect::<Decided<_>>()?;
                self.sight.may_assert = steps.iter().filter_map(values).any(|pending| pending.asserts);
                (self.sight.situation, self.listed) = (R::situation(game, &self.cursor)?, steps);
                return Ok(self);
            } else {
                let step = self.best(game, steps, budget, patience)?;
                self.take(game, step)?;
            }
        }
        Err(Unknown::limit(MOVES, "moves of the machine in a row"))
    }

    /// The machine's move. With no win in sight, it keeps the game going.
    fn best(
        &mut self,
        game: &mut Game<Sampled, R>,
        mut steps: Vec<Step>,
        budget: &Budget,
        patience: Duration,
    ) -> Decided<Step> {
        let owner = game.owner(self.cursor.node);
        if !self.is_sure {
            match limits::within(patience, || game.solve(self.cursor.node, &[], budget)) {
                Ok(winner) if winner == owner => {
                    (self.cursor, self.is_sure, self.trail) = (game.advised(&self.cursor), true, Vec::new())
                }
                Ok(_) => {}
                Err(unknown) => self.sight.doubt = Some(unknown),
            }
        }
        if let Some(step) = self.is_sure.then(|| game.best(&self.cursor)).transpose()?.flatten() {
            return Ok(step);
        }
        let shift = (self.sight.round - 1) % steps.len();
        steps.rotate_left(shift);
        let mut hope = |step: &Step| {
            (!self.trail.contains(&step.next.node), game.steps(&step.next).map_or(0, |steps| steps.len()))
        };
        let best = (0..steps.len().min(MOVES)).rev().max_by_key(|index| hope(&steps[*index]));
        Ok(steps.swap_remove(best.unwrap_or(0)))
    }

    /// A listed move, with the user's own values or assertion.
    fn own_step(
        &mut self,
        game: &mut Game<Sampled, R>,
        index: usize,
        values: &[Term],
        added: &Assertion,
    ) -> Decided<Result<Step, String>> {
        let Some((pending, scene)) =
            game.pending(&self.cursor, index).filter(|(pending, _)| pending.unknowns.len() == values.len())
        else {
            let wanted = game.pending(&self.cursor, index).map_or(0, |(pending, _)| pending.unknowns.len());
            return Ok(Err(format!("this move takes {wanted} value{}", if wanted == 1 { "" } else { "s" })));
        };
        if let Some(refusal) = Self::refuse_undefined(game, &self.cursor, values)? {
            return Ok(Err(refusal));
        }
        let inverse = self.cursor.inverse();
        let Some(sample) = game.model.choose(
            scene,
            pending,
            &values.to_vec().substitute(&inverse),
            &added.substitute(&inverse),
        )?
        else {
            return Ok(Err("the move is not possible with that".into()));
        };
        self.cursor.take(values.names().into_iter().chain(added.names()));
        self.is_sure = false;
        game.step_with(&self.cursor, index, sample).map(Ok)
    }

    fn refuse_undefined(
        game: &Game<Sampled, R>,
        cursor: &Cursor,
        chosen: &[Term],
    ) -> Decided<Option<String>> {
        let agents = game.agents(cursor)?;
        let found = concrete::undefined(
            &game.model.calculus,
            &game.environment(cursor),
            &Vec::from_iter(&agents),
            chosen,
        )?;
        Ok(found.map(undefined_choice))
    }

    fn after(&self, pick: Pick) -> Decided<Result<Self, String>> {
        let sight = Sight {
            events: Vec::new(),
            moves: Vec::new(),
            doubt: None,
            may_substitute: false,
            round: self.sight.round + 1,
            ..self.sight.clone()
        };
        let (game, cursor, trail) = (&mut *self.lock(), self.cursor.clone(), self.trail.clone());
        let mut next = Self {
            game: self.game.clone(),
            cursor,
            is_sure: self.is_sure,
            trail,
            listed: Vec::new(),
            opener: None,
            sight,
        };
        let step = match (pick, &self.opener) {
            (Pick::Resign, _) => {
                next.sight.finish = Some((self.sight.user.other(), vec![words("you gave up")]));
                return Ok(Ok(next));
            }
            (Pick::Start(start), Some((opener, _))) if self.sight.may_substitute => {
                let Some(cursor) = opener(game, &start)? else {
                    return Ok(Err("the question's constraint does not allow that start".into()));
                };
                let values = start.substitution.terms();
                if let Some(refusal) = Self::refuse_undefined(game, &cursor, &values)? {
                    return Ok(Err(refusal));
                }
                next.announce(&start);
                (next.sight.round, next.sight.may_substitute) = (1, true);
                return Ok(Ok(Self {
                    cursor,
                    is_sure: false,
                    trail: Vec::new(),
                    opener: self.opener.clone(),
                    ..next
                }));
            }
            (Pick::Start(_), _) => {
                Err("only the attacker substitutes, before the first move, and not in a ground relation"
                    .into())
            }
            (Pick::Assert(added), _) if self.sight.may_assert => match added
                .facts()
                .iter()
                .find(|fact| !game.model.calculus.instance.observer_asserts(fact.predicate))
            {
                Some(fact) => Err(format!("the observer may not assert {fact}")),
                None => next.own_step(game, 0, &[], &added)?,
            },
            (Pick::Assert(_), _) => Err("nothing can be asserted at this point".into()),
            (Pick::Move(index, values), _) => match (self.listed.get(index), values) {
                (None, _) => {
                    Err(format!("there is no such move; they are numbered from 1 to {}", self.listed.len()))
                }
                (Some(step), None) => Ok(step.clone()),
                (Some(step), Some(values)) => next.own_step(game, step.index, &values, &Assertion::unit())?,
            },
        };
        match step {
            Ok(step) => next.take(game, step).map(|()| Ok(next)),
            Err(reason) => Ok(Err(reason)),
        }
    }
}

impl<R: Narrator> Duelling for Duel<R>
where
    R::Control: Send,
{
    fn sight(&self) -> &Sight {
        &self.sight
    }

    fn choose(
        &self,
        pick: Pick,
        budget: &Budget,
        patience: Duration,
    ) -> Decided<Result<Arc<dyn Duelling>, String>> {
        Ok(match self.after(pick)? {
            Ok(next) if next.sight.finish.is_some() => Ok(Arc::new(next)),
            Ok(next) => Ok(Arc::new(next.played_on(budget, patience)?)),
            Err(reason) => Err(reason),
        })
    }

    fn hint(&self, budget: &Budget, patience: Duration) -> Decided<Option<String>> {
        let game = &mut *self.lock();
        if role(limits::within(patience, || game.solve(self.cursor.node, &[], budget))?) != self.sight.user {
            let start = self
                .opener
                .as_ref()
                .and_then(|(_, winning)| winning.as_ref())
                .filter(|_| self.sight.may_substitute);
            return Ok(start.map(|Solution { substitution, assertion }| match assertion.is_unit() {
                true => format!(":play {substitution}"),
                false => format!(":play {substitution} assert {assertion}"),
            }));
        }
        let Some(best) = game.best(&game.advised(&self.cursor))? else { return Ok(None) };
        let number = |is_it: &dyn Fn(&Step) -> bool| {
            self.listed.iter().position(|step| step.index == best.index && is_it(step)).map(|index| index + 1)
        };
        if let Some(number) = number(&|step| step.next.node == best.next.node) {
            return Ok(Some(format!(":play {number}")));
        }
        let values: Vec<String> = best.values.iter().map(Term::to_string).collect();
        Ok(match values.is_empty() {
            true => Some(format!(":play assert {}", best.added)),
            false => number(&|_| true).map(|number| format!(":play {number} with {}", values.join(", "))),
        })
    }
}
