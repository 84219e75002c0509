//! A relation's game on sampled states, from every solution of a question's constraint.

use super::clauses::{Clauses, Control, Stage};
use super::reading;
use crate::bisim::hint::Oracle;
use crate::bisim::{Attack, Certificate, Kernel, Subscript, Triple};
use crate::calculus::{Action, Constraint, Mode, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::instance::Asserter;
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Thrust;
use crate::solver::Solution;
use crate::space::Budget;
use crate::space::parity::{Cursor, Game, Happening, Model, NodeId, Player, Sampled};
use std::sync::Arc;

/// Samples to spend on a constraint for a hint.
const HINT_SAMPLES: usize = 40;

pub struct Contest {
    pub kernel: Kernel,
    pub budget: Budget,
    pub game: Game<Sampled, Clauses>,
}

/// One solution of a question, as a position.
pub struct Opening {
    pub start: Solution,
    pub node: NodeId,
    /// From the position's variables to the question's names.
    pub variables: Substitution,
    /// From the names of its sample to those of `start`.
    pub samples: Vec<(Name, Name)>,
}

pub enum Outcome {
    /// In every solution.
    Won,
    Lost(Opening),
}

fn assumed(kernel: &Kernel, triple: &Triple) -> Decided<Constraint> {
    Ok(triple.constraint.and(&kernel.calculus.alias_constraint(&[&triple.left, &triple.right], &[])?))
}

/// `late` are the variables of an input that has been answered, and has no values yet.
pub fn open(
    game: &mut Game<Sampled, Clauses>,
    kernel: &Kernel,
    triple: &Triple,
    start: Solution,
    control: Control,
    late: &[Name],
) -> Decided<Opening> {
    // In the open game nothing stands for anything else: a substitution is a move.
    let is_open = kernel.relation.is(Subscript::Open);
    let (triple, sample) = match is_open {
        true => (kernel.calculus.substitute(triple, &start.substitution)?, Solution::default()),
        false => (triple.clone(), start.clone()),
    };
    let mut known = assumed(kernel, &triple)?;
    if is_open {
        let distinction = |(name, older): (Name, Names)| {
            Constraint::Fresh(name, older.into_iter().map(Term::Name).collect())
        };
        known = Constraint::all(known.pins().into_iter().map(distinction));
    }
    let mut cast = game.model.start(&[&triple.left, &triple.right], &Names::new(), &known, sample)?;
    let input = Action::Input { mode: Mode::Unicast, subject: Term::Int(0), variables: late.to_vec() };
    cast.deed = (control.stage == Stage::Receive).then(|| Arc::new(Happening::Thrust(Thrust::Act(input))));
    let (node, link) = game.enter(control, cast)?;
    Ok(Opening { start, node, variables: link.renaming(), samples: game.model.samples(&link) })
}

impl Contest {
    pub fn new(kernel: &Kernel, budget: &Budget) -> Decided<Self> {
        let relation = kernel.relation;
        kernel.check_instance()?;
        kernel.check_aliases()?;
        // The agents of a set need not have equivalent frames.
        let solver =
            if relation.is_linear() { kernel.solver.for_any_frames() } else { kernel.solver.clone() };
        let game = Game::new(Sampled::new(kernel.calculus.clone(), solver.clone()), Clauses(relation));
        Ok(Self { kernel: Kernel { solver, ..kernel.clone() }, budget: budget.clone(), game })
    }

    /// The question's constraint, with the limits on aliases.
    pub fn assumed(&self, triple: &Triple) -> Decided<Constraint> {
        assumed(&self.kernel, triple)
    }

    fn region(&self, opening: &Opening) -> Constraint {
        self.game.need(opening.node).constraint().substitute(&opening.variables)
    }

    /// Refuses a win in the open game under equations on terms, whose solutions have endlessly many spellings.
    pub fn check_win(&self, triple: &Triple) -> Decided<()> {
        let is_partial = self.kernel.relation.is(Subscript::Open)
            && !self.kernel.calculus.instance.is_plain()
            && triple.constraint.without_freshness() != Constraint::True;
        match is_partial {
            true => Err(Unknown::fragment(
                "with terms, open bisimilarity is decided only under distinctions such as a # b",
            )),
            false => Ok(()),
        }
    }

    /// Whatever holds of a solution in the open game holds of its instances.
    fn most_general(&self, assumed: &Constraint) -> Decided<Vec<Solution>> {
        let solver = &self.kernel.solver;
        if assumed.without_freshness() == Constraint::True
            && solver.satisfies(&Solution::default(), assumed)?
        {
            return Ok(vec![Solution::default()]);
        }
        let solutions = solver.solutions(assumed, limits::CASES);
        match solutions.doubt.or_else(|| solutions.more.then(Unknown::many_cases)) {
            Some(doubt) => Err(doubt),
            None => Ok(solutions.found),
        }
    }

    /// `won` is told of each opening while its strategy is at hand.
    pub fn play(
        &mut self,
        triple: &Triple,
        control: Control,
        won: &mut dyn FnMut(&Self, &Opening) -> Decided<()>,
    ) -> Decided<Outcome> {
        let (assumed, solver) = (self.assumed(triple)?, self.kernel.solver.clone());
        let is_pinned = |name: &Name| {
            assumed.conjuncts().iter().any(|part| matches!(part, Constraint::Fresh(own, _) if own == name))
        };
        let is_only_case = triple.agent_names().iter().all(is_pinned)
            && solver.instance.forms(Asserter::Anyone).next().is_none();
        let mut listed =
            self.kernel.relation.is(Subscript::Open).then(|| self.most_general(&assumed)).transpose()?;
        let general: &[Player] = if listed.is_some() || is_only_case { &[] } else { &[Player::Prover] };
        let mut regions = Vec::new();
        loop {
            let start = match &mut listed {
                Some(solutions) => solutions.pop(),
                None => solver.solve(&assumed.and(&Constraint::any(regions.clone()).negated()))?,
            };
            let Some(start) = start else { return Ok(Outcome::Won) };
            let opening = open(&mut self.game, &self.kernel, triple, start, control, &[])?;
            if self.game.solve(opening.node, general, &self.budget)? == Player::Refuter {
                return Ok(Outcome::Lost(opening));
            }
            won(self, &opening)?;
            regions.push(self.region(&opening));
            if !solver.instance.is_plain() && regions.len() > 5 * limits::CASES {
                return Err(Unknown::limit(5 * limits::CASES, "cases for the free names"));
            }
        }
    }

    pub fn cursor(&self, opening: &Opening, taken: Option<Names>) -> Cursor {
        self.game.cursor(opening.node, opening.samples.iter().copied(), taken)
    }

    /// From an opening that was just lost. It has been replayed.
    pub fn attack(&mut self, triple: &Triple, opening: Opening, first: bool) -> Decided<Attack> {
        let cursor = self.cursor(&opening, None);
        let (attack, _) = reading::attack(&mut self.game, cursor, opening.start)?;
        let relation = if first { self.kernel.relation } else { self.kernel.relation.after_first_round() };
        attack.replay(&self.kernel.calculus, relation, triple).map(|()| attack)
    }
}

impl Oracle for Contest {
    fn refute(&mut self, triple: &Triple, first: bool) -> Decided<Option<Box<Attack>>> {
        let first = first && self.kernel.relation.is(Subscript::Congruence);
        match self.play(triple, Control::at(Stage::Round { first }), &mut |_, _| Ok(()))? {
            Outcome::Won => Ok(None),
            Outcome::Lost(opening) => Ok(Some(Box::new(self.attack(triple, opening, first)?))),
        }
    }

    fn where_related(&mut self, triple: &Triple, late: &[Name]) -> Constraint {
        if self.kernel.relation.is(Subscript::Open) {
            return matches!(self.refute(triple, false), Ok(None)).into();
        }
        let control =
            Control::at(if late.is_empty() { Stage::Round { first: false } } else { Stage::Receive });
        let (mut won, mut lost) = (Vec::new(), Vec::new());
        let mut chart = || {
            for _ in 0..HINT_SAMPLES {
                let settled = Constraint::any(won.iter().chain(&lost).cloned());
                let Some(start) = self.kernel.solver.solve(&self.assumed(triple)?.and(&settled.negated()))?
                else {
                    break;
                };
                let opening = open(&mut self.game, &self.kernel, triple, start, control, late)?;
                let winner =
                    self.game.solve(opening.node, &[Player::Prover, Player::Refuter], &self.budget)?;
                if winner == Player::Prover { &mut won } else { &mut lost }.push(self.region(&opening));
            }
            Decided::Ok(())
        };
        chart().ok();
        Constraint::any(
            won.into_iter().filter(|region: &Constraint| !region.any_name(|name| late.contains(&name))),
        )
    }

    fn certificate(&mut self, _: &Triple) -> Option<Decided<Certificate>> {
        None
    }
}
