//! The subscripted relations. Each is a game; a finer or coarser relation may settle the question faster.

mod clauses;
mod contest;
mod hierarchy;
mod reading;
mod theses;

pub use clauses::{Clauses, Control, Stage};
pub use contest::{Contest, Opening, Outcome, open};
pub use hierarchy::EQUIVALENCES;

use super::kernel::accept_classes;
use super::{Attack, Distinction, Inquiry, Kernel, Relation, Strength, Subscript, Warrant};
use crate::calculus::Nominal;
use crate::instance::Asserter;
use crate::limits::{self, Decided, Unknown};
use crate::logic::Formula;
use crate::solver::Solution;
use crate::space::parity::{Cursor, Explicit, Game, Model, Player};
use crate::space::unbounded::unless_endless;
use crate::space::{Budget, Equivalence, Reduction, Unfolding};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use theses::Theses;

/// States for the first try of a relation's own game, whose evidence is the most telling.
const SMALL: usize = 300;

pub enum Ruling {
    /// It follows from the relation that these show. Two are the two directions of a simulation.
    Holds(Relation, Vec<Warrant>),
    /// This relation, which follows from it, fails. With `mirrored`, the attack has the agents the other way round.
    Attack {
        on: Relation,
        attack: Box<Attack>,
        mirrored: bool,
    },
    Formula(Distinction),
}

impl Inquiry<'_> {
    /// The verdict on a relation with a subscript. `patience` is the time that all of it may take.
    pub fn rule(&self, patience: Duration) -> Decided<Ruling> {
        let relation = self.kernel.relation;
        if let Some(simulation) = relation.one_way().filter(|_| relation.is(Subscript::Sim)) {
            return self.both_ways(simulation);
        }
        let small = Inquiry { budget: &Budget::new(SMALL.min(self.budget.states), None), ..*self };
        let attempts: [&dyn Fn() -> Decided<Option<Ruling>>; 3] =
            [&|| small.by_game().map(Some), &|| self.by_bisimilarity(), &|| {
                if self.grows() { Ok(None) } else { self.by_classes() }
            }];
        for attempt in attempts {
            match limits::within(patience / 4, attempt) {
                Ok(Some(ruling)) => return Ok(ruling),
                Err(disagreement @ Unknown::Disagreement(_)) => return Err(disagreement),
                _ => limits::checkpoint()?,
            }
        }
        unless_endless(
            (&self.kernel.calculus, &self.kernel.solver, &[&self.triple.left, &self.triple.right]),
            || self.by_game(),
        )
    }

    fn both_ways(&self, simulation: Relation) -> Decided<Ruling> {
        let (kernel, mut warrants, mut doubt) =
            (Kernel { relation: simulation, ..self.kernel.clone() }, Vec::new(), None);
        for (triple, mirrored) in [(self.triple, false), (&self.triple.mirrored(), true)] {
            match (Inquiry { kernel: &kernel, triple, ..*self }).decide() {
                Ok(Ok(warrant)) => warrants.push(warrant),
                Ok(Err(attack)) => return Ok(Ruling::Attack { on: simulation, attack, mirrored }),
                Err(unknown) => doubt = doubt.or(Some(unknown)),
            }
        }
        doubt.map_or(Ok(Ruling::Holds(self.kernel.relation, warrants)), Err)
    }

    fn by_bisimilarity(&self) -> Decided<Option<Ruling>> {
        let (relation, base) = (self.kernel.relation, self.kernel.relation.nearest_bisimilarity());
        let frames = self.kernel.calculus.instance.forms(Asserter::Agents).next().is_some();
        let kernel = Kernel { relation: base, ..self.kernel.clone() };
        Ok(match (Inquiry { kernel: &kernel, ..*self }).decide()? {
            Ok(warrant) => Some(warrant.relation(base))
                .filter(|shown| shown.implies(relation, frames))
                .map(|shown| Ruling::Holds(shown, vec![warrant])),
            Err(attack) => {
                relation.implies(base, frames).then_some(Ruling::Attack { on: base, attack, mirrored: false })
            }
        })
    }

    fn unfolding(&self) -> Decided<Unfolding> {
        let Kernel { calculus, solver, relation, .. } = self.kernel;
        Unfolding::of(
            calculus,
            solver,
            relation.stance(),
            &[&self.triple.left, &self.triple.right],
            self.definitions,
        )
    }

    /// The game, once the states that a finer relation cannot tell apart are known.
    fn by_classes(&self) -> Decided<Option<Ruling>> {
        let (relation, mut unfolding) = (self.kernel.relation, self.unfolding()?);
        unfolding.advance(usize::MAX, self.budget)?;
        if !unfolding.labels().are_plain() {
            return Ok(None);
        }
        let equivalence = match relation.subscript {
            Some(Subscript::Congruence) => Equivalence::Weak,
            Some(Subscript::Branching | Subscript::Trace) if relation.is_weak() => Equivalence::Branching,
            _ => Equivalence::Strong,
        };
        let reduction = Reduction::of(unfolding.lts(), equivalence)?;
        let refused = |_| {
            limits::checkpoint()
                .err()
                .unwrap_or_else(|| Unknown::disagreement("the proof kernel refuses the classes"))
        };
        accept_classes(unfolding.lts(), &reduction).map_err(refused)?;
        // An attack must be replayed, so it needs the states as they are. A formula does not.
        let quotient = relation.has_logic().then(|| reduction.quotient(unfolding.lts()));
        let model = Explicit::new(self.kernel.calculus.clone(), unfolding);
        self.explicitly(match quotient {
            Some(quotient) => model.merging(reduction.classes(), &quotient),
            None => model.knowing(reduction.classes()),
        })
    }

    fn by_game(&self) -> Decided<Ruling> {
        let calculus = &self.kernel.calculus;
        match self
            .unfolding()
            .and_then(|unfolding| self.explicitly(Explicit::new(calculus.clone(), unfolding)))
        {
            Ok(Some(ruling)) => Ok(ruling),
            Ok(None) | Err(Unknown::Fragment(_)) => self.symbolically(),
            Err(unknown) => Err(unknown),
        }
    }

    /// `None` if the agents differ as they stand, which the question's constraint does not allow.
    fn explicitly(&self, model: Explicit) -> Decided<Option<Ruling>> {
        let (relation, cast) = (self.kernel.relation, model.start());
        let mut game = Game::new(model, Clauses(relation));
        let (root, ()) = game.enter(Control::at(Stage::Start), cast)?;
        let winner = game.solve(root, &[], self.budget);
        self.count(game.model.state_count());
        if winner? == Player::Prover {
            let positions = theses::positions(&game, root);
            return Ok(Some(Ruling::Holds(
                relation,
                vec![Warrant::Positions(Arc::new((Mutex::new(game.model), relation, positions)))],
            )));
        }
        if !self.kernel.solver.satisfies(&Solution::default(), &self.triple.constraint)? {
            return Ok(None);
        }
        let cursor = game.cursor(root, [], None);
        if !relation.has_logic() {
            let (attack, _) = reading::attack(&mut game, cursor, Solution::default())?;
            attack.replay(&self.kernel.calculus, relation, self.triple)?;
            return Ok(Some(Ruling::Attack { on: relation, attack: Box::new(attack), mirrored: false }));
        }
        let found = self.formula_of(&mut game, cursor, Solution::default())?;
        self.shortened(found, &mut |rounds| self.explicit_formula(&mut game, rounds))
            .map(|found| Some(Ruling::Formula(found)))
    }

    fn symbolically(&self) -> Decided<Ruling> {
        let (relation, mut contest, mut theses) =
            (self.kernel.relation, Contest::new(self.kernel, self.budget)?, Theses::default());
        let outcome = contest.play(self.triple, Control::at(Stage::Start), &mut |contest, opening| {
            theses.add(contest, self.triple, opening)
        });
        self.count(contest.game.model.state_count());
        match outcome? {
            Outcome::Won => contest.check_win(self.triple).map(|()| {
                Ruling::Holds(
                    relation,
                    vec![Warrant::Theses(Arc::new((contest.kernel, theses.questions, theses.all)))],
                )
            }),
            Outcome::Lost(opening) if relation.has_logic() => {
                let found = self.formula_from(&mut contest, opening)?;
                self.shortened(found, &mut |rounds| self.symbolic_formula(&mut contest, rounds))
                    .map(Ruling::Formula)
            }
            Outcome::Lost(opening) => Ok(Ruling::Attack {
                on: relation,
                attack: Box::new(contest.attack(self.triple, opening, true)?),
                mirrored: false,
            }),
        }
    }

    fn formula_of<M: Model>(
        &self,
        game: &mut Game<M, Clauses>,
        cursor: Cursor,
        start: Solution,
    ) -> Decided<Distinction> {
        if !self.kernel.relation.is_linear() {
            let (attack, mirrored) = reading::attack(game, cursor, start)?;
            return self.read_attack(&attack, mirrored);
        }
        let (start, spelling, taken) = self.spelt(&start);
        let cursor = cursor.respelt(&spelling, taken);
        let (formula, mirrored): (Arc<Formula>, bool) = reading::trace(game, cursor)?;
        Ok(Distinction::after(&start, formula, if mirrored { super::Side::Right } else { super::Side::Left }))
    }

    fn formula_from(&self, contest: &mut Contest, opening: Opening) -> Decided<Distinction> {
        let cursor = contest.cursor(&opening, None);
        self.formula_of(&mut contest.game, cursor, opening.start)
    }

    /// A formula with at most so many modalities inside each other, if there is one.
    fn explicit_formula(
        &self,
        game: &mut Game<Explicit, Clauses>,
        rounds: u32,
    ) -> Decided<Option<Distinction>> {
        let (root, ()) =
            game.enter(Control { rounds: Some(rounds), ..Control::at(Stage::Start) }, game.model.start())?;
        match game.solve(root, &[], self.budget)? {
            Player::Prover => Ok(None),
            Player::Refuter => {
                self.formula_of(game, game.cursor(root, [], None), Solution::default()).map(Some)
            }
        }
    }

    fn symbolic_formula(&self, contest: &mut Contest, rounds: u32) -> Decided<Option<Distinction>> {
        match contest.play(
            self.triple,
            Control { rounds: Some(rounds), ..Control::at(Stage::Start) },
            &mut |_, _| Ok(()),
        )? {
            Outcome::Won => Ok(None),
            Outcome::Lost(opening) => self.formula_from(contest, opening).map(Some),
        }
    }

    /// A formula of the least depth, for a relation that `attack` refutes.
    pub fn distinguish(&self, attack: &Attack, mirrored: bool) -> Decided<Distinction> {
        let as_they_stand = attack.start == Solution::default() || self.triple.constraint.names().is_empty();
        let model = self
            .unfolding()
            .ok()
            .filter(|_| as_they_stand)
            .map(|unfolding| Explicit::new(self.kernel.calculus.clone(), unfolding));
        let (mut explicit, mut contest) = (
            model.map(|model| Game::new(model, Clauses(self.kernel.relation))),
            Contest::new(&self.kernel.restrained().unwrap_or_else(|| self.kernel.clone()), self.budget),
        );
        self.shortened(self.read_attack(attack, mirrored)?, &mut |rounds| match explicit
            .as_mut()
            .map(|game| self.explicit_formula(game, rounds))
        {
            None | Some(Err(Unknown::Fragment(_))) => {
                self.symbolic_formula(contest.as_mut().map_err(|unknown| unknown.clone())?, rounds)
            }
            Some(found) => found,
        })
    }
}

impl Relation {
    /// The one of the first eight that is most likely to settle it.
    pub fn nearest_bisimilarity(self) -> Self {
        let strength = if self.is(Subscript::Failures) { Strength::Strong } else { self.strength };
        Self { strength, closure: self.closure, ..Self::default() }
    }
}
