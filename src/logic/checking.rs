//! P ⊨ F, with the free names of both distinct.

use super::evaluation::ExplicitEvaluation;
use super::graph::PartId;
use super::{Evaluation, Graph, Witness, path, safety};
use crate::calculus::{Agent, Constraint, Definitions, Names, Nominal, Substitution};
use crate::limits::{Decided, Unknown};
use crate::semantics::Calculus;
use crate::solver::{Reach, Solution, Solver};
use crate::space::parity::{Cursor, Explicit, Game, Model, Player, Rules, Sampled};
use crate::space::unbounded::{attempt, patiently};
use crate::space::{Budget, Stance, Unfolding};
use std::sync::Arc;

pub struct Satisfaction {
    pub verdict: Decided<bool>,
    pub states: usize,
    /// It has been replayed on the concrete semantics.
    pub witness: Option<Witness>,
    /// For a yes that rests on no search of states: the agents that can be reached, each with its invariant.
    pub invariants: Vec<(Agent, Constraint)>,
}

impl Satisfaction {
    pub(super) fn unknown(unknown: Unknown, states: usize) -> Self {
        Self { verdict: Err(unknown), states, witness: None, invariants: Vec::new() }
    }
}

/// On explicit states where neither the agent nor the formula asks what a name stands for.
/// With `definitions`, that and the search for protocols are tried first; without, the states are symbolic from the start.
pub fn check(
    calculus: &Calculus,
    solver: &Solver,
    agent: &Agent,
    graph: &Arc<Graph>,
    definitions: Option<&Definitions>,
    budget: &Budget,
) -> Satisfaction {
    let question = Question { calculus, agent, graph, budget };
    let solver = solver.reaching(Reach::Full).mute();
    let by_invariants = |_: &Satisfaction| {
        let found = attempt(|| safety::invariants(calculus, &solver, agent, graph))?;
        Ok(found.map(|invariants| Satisfaction {
            verdict: Ok(true),
            states: invariants.len(),
            witness: None,
            invariants,
        }))
    };
    patiently(
        (calculus, &solver, &[agent]),
        || question.search(&solver, definitions),
        |found| found.verdict.as_mut().err(),
        by_invariants,
    )
}

/// The game for a person to play, and where it starts.
pub fn start_game(
    calculus: &Calculus,
    solver: &Solver,
    agent: &Agent,
    graph: &Arc<Graph>,
) -> Decided<(Game<Sampled, Evaluation>, Cursor)> {
    game_from(calculus, solver, agent, graph, (graph.root, &Substitution::default()))
}

/// The same from some part, with values for its bound names.
fn game_from(
    calculus: &Calculus,
    solver: &Solver,
    agent: &Agent,
    graph: &Arc<Graph>,
    (part, values): (PartId, &Substitution),
) -> Decided<(Game<Sampled, Evaluation>, Cursor)> {
    let solver = solver.reaching(Reach::Full).mute();
    let (named, mut model) = (&graph[part].live, Sampled::new(calculus.clone(), solver));
    let names = agent.free_names() | &named.iter().flat_map(|name| values.value(*name).names()).collect();
    let mut cast = model.start(&[agent], named, &Constraint::pinning(names.clone()), Solution::default())?;
    Arc::make_mut(&mut cast.scene).values.iter_mut().for_each(|(name, value)| *value = values.value(*name));
    let mut game = Game::new(model, Evaluation { graph: graph.clone() });
    let (root, link) = game.enter(part, cast)?;
    let cursor =
        game.cursor(root, game.model.samples(&link), Some(calculus.instance.signature.with_symbols(names)));
    Ok((game, cursor))
}

pub(super) struct Question<'a> {
    pub calculus: &'a Calculus,
    pub agent: &'a Agent,
    pub graph: &'a Arc<Graph>,
    pub budget: &'a Budget,
}

impl Question<'_> {
    /// Of one part, with values for its bound names.
    pub fn winner_of(&self, solver: &Solver, part: (PartId, &Substitution)) -> Decided<Player> {
        let (mut game, start) = game_from(self.calculus, solver, self.agent, self.graph, part)?;
        game.solve(start.node, &[], self.budget)
    }

    fn search(&self, solver: &Solver, definitions: Option<&Definitions>) -> Satisfaction {
        match definitions.map(|_| self.on_protocol(solver)) {
            None | Some(Err(Unknown::Fragment(_))) => {}
            Some(found) => return found.unwrap_or_else(|unknown| Satisfaction::unknown(unknown, 0)),
        }
        let explicit = definitions
            .filter(|_| self.graph.is_propositional())
            .map(|definitions| self.explicitly(solver, definitions));
        let found = match explicit {
            None | Some(Err(_) | Ok(Satisfaction { verdict: Err(Unknown::Fragment(_)), .. })) => {
                self.symbolically(solver)
            }
            Some(found) => found,
        };
        found.unwrap_or_else(|unknown| Satisfaction::unknown(unknown, 0))
    }

    fn explicitly(&self, solver: &Solver, definitions: &Definitions) -> Decided<Satisfaction> {
        let unfolding = Unfolding::of(self.calculus, solver, Stance::Ground, &[self.agent], definitions)?;
        let model = Explicit::new(self.calculus.clone(), unfolding);
        let cast = model.start();
        let mut game = Game::new(model, ExplicitEvaluation::new(self.graph.clone(), self.calculus.clone()));
        let (root, ()) = game.enter(self.graph.root, cast)?;
        let taken: Names = self.agent.free_names() | &self.graph[self.graph.root].live;
        let cursor = game.cursor(root, [], Some(taken));
        Ok(self.play(game, &cursor, path::Naming::Loose))
    }

    fn symbolically(&self, solver: &Solver) -> Decided<Satisfaction> {
        let (game, cursor) = start_game(self.calculus, solver, self.agent, self.graph)?;
        let found = self.play(game, &cursor, path::Naming::Exact);
        let exposed = if self.calculus.instance.fixed_aliases() {
            self.calculus.exposed_alias(&[self.agent])?
        } else {
            None
        };
        let Some(alias) = exposed.filter(|_| found.verdict.is_ok()) else { return Ok(found) };
        let calculus = self.calculus.with_open_aliases(true);
        let solver = solver.for_variant(Arc::new(solver.instance.with_open_aliases(true)));
        let literal = Question { calculus: &calculus, ..*self }.symbolically(&solver)?;
        match literal.verdict? == (found.verdict == Ok(true)) {
            true => Ok(found),
            false => Err(Unknown::fragment(format!(
                "{} can reach a test before it is assigned, and the verdict depends on calling it an alias",
                alias.text()
            ))),
        }
    }

    fn play<M: Model, R: Rules<M, Control = PartId>>(
        &self,
        mut game: Game<M, R>,
        start: &Cursor,
        naming: path::Naming,
    ) -> Satisfaction {
        let outcome = game.solve(start.node, &[], self.budget).and_then(|winner| {
            let cursor = game.advised(start);
            let witness = path::trace(&mut game, self.graph, cursor, winner)?.replayed(
                self.calculus,
                self.agent,
                naming,
            )?;
            Ok((winner == Player::Prover, witness))
        });
        let states = game.model.state_count();
        match outcome {
            Ok((holds, witness)) => {
                Satisfaction { verdict: Ok(holds), states, witness: Some(witness), invariants: Vec::new() }
            }
            Err(unknown) => Satisfaction::unknown(unknown, states),
        }
    }
}
