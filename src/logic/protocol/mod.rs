//! Formulas on protocols, by trying each case of what the observer sends. It is the fast way for what it takes.

mod patterns;
mod search;

use super::checking::Question;
use super::graph::{Kind, PartId};
use super::{Ending, Satisfaction, Stride, Witness};
use crate::calculus::{Action, Agent, Assertion, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::concrete;
use crate::solver::Solver;
use crate::space::Budget;
use crate::space::parity::Player;
use crate::space::protocol::{Doubts, Extent, States, Writer, compile, unfit};
use search::{Line, Position, Ruling, Search, Values};
use std::rc::Rc;

/// States for each try at a shorter path.
const SHORTENING: usize = 20_000;

impl Line {
    fn onward(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |line| line.next.as_ref().map(|(_, next)| &**next))
    }

    fn length(&self) -> usize {
        self.onward().filter(|line| matches!(line.next, Some((Some(_), _)))).count()
    }
}

impl Question<'_> {
    /// `Unknown::Fragment` for a question of another kind.
    pub(super) fn on_protocol(&self, solver: &Solver) -> Decided<Satisfaction> {
        let instance = &*self.calculus.instance;
        if !solver.decides_by_knowledge()
            || instance.beyond_messages().is_some()
            || instance.not_subterm_convergent().is_some()
        {
            return Err(unfit("the instance is outside its class"));
        }
        let ([start], machine) = compile(self.calculus, [self.agent], &[], Extent::Fixed)?;
        let (mut states, root) = (States::new(machine)?, start.ground_root());
        let state = states.start(&start, &root, &mut Doubts::default())?;
        let (graph, budget) = (&**self.graph, self.budget.clone());
        let mut search = Search {
            states,
            instance,
            graph,
            aliases: root.aliases,
            budget,
            settled: Default::default(),
            loops: Default::default(),
        };
        let first = Position { state, part: graph.root, values: Values::new(), owner: 1, deadline: None };
        let found = search.rule(first.clone());
        let states = search.settled.keys().map(|at| at.state).collect::<rustc_hash::FxHashSet<_>>().len();
        let Ruling { winner, line, .. } = match found {
            Err(unknown @ Unknown::Fragment(_)) => return Err(unknown),
            Err(unknown) => return Ok(Satisfaction::unknown(unknown, states)),
            Ok(ruling) => ruling,
        };
        let line = search.shortened(first, winner, line);
        let witness = Some(self.replay(solver, &search, &line, winner)?);
        Ok(Satisfaction { verdict: Ok(winner == Player::Prover), states, witness, invariants: Vec::new() })
    }

    fn replay(&self, solver: &Solver, search: &Search, line: &Line, winner: Player) -> Decided<Witness> {
        let (graph, terms) = (self.graph, &search.states.machine.terms);
        let names = self.agent.free_names() | &graph[graph.root].live;
        let mut writer = Writer::new(self.calculus, &[self.agent], names, terms, search.aliases.clone());
        let (mut actions, mut time, mut last) = (Vec::new(), search.aliases.len() as u32, line);
        for own in line.onward() {
            match &own.next {
                Some((Some(step), next)) => {
                    actions.push(writer.action(step, time));
                    (time, last) = (time + step.new_aliases(), next);
                }
                // The winner's pick of a part is news, unless all that is left of it is `true`.
                Some((None, next)) if matches!(graph[own.part].kind, Kind::Junction(player, _) if player == winner) =>
                {
                    last = if graph.winner(next.part).is_some() { last } else { next };
                }
                _ => {}
            }
        }
        let values: Substitution =
            last.values.iter().map(|(name, recipe)| (*name, writer.term(*recipe))).collect();
        let agents = self.run(solver, &actions, (last.part, &values), winner)?;
        Ok(Witness {
            start: self.agent.clone(),
            strides: actions.into_iter().map(Stride::Act).zip(agents).collect(),
            ending: Ending::At(graph[last.part].claim(winner == Player::Prover, &values)),
        })
    }

    /// The agent after each of the `actions`, on a concrete run at whose end `winner` wins the part `end`.
    fn run(
        &self,
        solver: &Solver,
        actions: &[Action],
        end: (PartId, &Substitution),
        winner: Player,
    ) -> Decided<Vec<Agent>> {
        let mut runs: Vec<Vec<Agent>> = vec![Vec::new()];
        for action in actions {
            for run in std::mem::take(&mut runs) {
                for target in concrete::after(
                    self.calculus,
                    &Assertion::unit(),
                    run.last().unwrap_or(self.agent),
                    action,
                )? {
                    let is_known = |other: &Vec<Agent>| self.calculus.congruent(&other[run.len()], &target);
                    if !limits::any(&runs, is_known)? {
                        runs.push([&run[..], &[target]].concat());
                    }
                }
            }
        }
        let is_only = runs.len() == 1;
        for run in runs {
            let agent = run.last().unwrap_or(self.agent);
            if is_only || (Question { agent, ..*self }).winner_of(solver, end)? == winner {
                return Ok(run);
            }
        }
        Err(Unknown::disagreement("a path was found, but the concrete semantics does not confirm it"))
    }
}

impl Search<'_> {
    /// The search goes deep first, so its line may have steps that play no part.
    fn shortened(&mut self, first: Position, winner: Player, mut line: Rc<Line>) -> Rc<Line> {
        self.budget = Budget::new(SHORTENING, None);
        while let Some(steps) = line.length().checked_sub(1) {
            self.settled.clear();
            let patience = limits::remaining().map_or(std::time::Duration::MAX, |time| time / 4);
            match limits::within(patience, || {
                self.rule(Position { deadline: Some((winner, steps)), ..first.clone() })
            }) {
                Ok(ruling) if ruling.winner == winner && ruling.line.length() <= steps => line = ruling.line,
                _ => break,
            }
        }
        line
    }
}
