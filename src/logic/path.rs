//! The one path that a winning strategy takes before its opponent has a real choice, and its replay.

use super::graph::{Graph, Kind, PartId};
use super::{Formula, Part};
use crate::calculus::{Action, Agent, Assertion, Form, Names, Nominal, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::Calculus;
use crate::semantics::concrete::{self, Timing};
use crate::space::is_same_state;
use crate::space::parity::{Cursor, Game, Happening, Model, Player, Rules};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Stride {
    Act(Action),
    Assert(Assertion),
    Subst(Substitution),
}

/// That a part of the formula holds, or does not.
#[derive(Clone, Debug)]
pub struct Claim {
    pub formula: Arc<Formula>,
    pub holds: bool,
    /// What its names stand for.
    pub bindings: Substitution,
}

#[derive(Clone, Debug)]
pub enum Ending {
    At(Claim),
    /// The strides from this index on can be taken again and again, up to renaming.
    Loop(usize),
}

#[derive(Clone, Debug)]
pub struct Witness {
    pub start: Agent,
    /// Each with the agent after it.
    pub strides: Vec<(Stride, Agent)>,
    pub ending: Ending,
}

/// Whether a path's received and opened names keep their spelling from one state to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Exact,
    Loose,
}

/// A path as the game has it. Where any derivative will do, there is no agent.
pub(super) struct Unchecked(Vec<(Stride, Option<Agent>)>, Ending);

impl Part {
    /// What the prover's being right, or wrong, means here. `values` are those of the bound names of the graph.
    pub fn claim(&self, is_right: bool, values: &Substitution) -> Claim {
        let written = self
            .scope
            .iter()
            .map(|(name, own)| (name, own.substitute(values)))
            .filter(|(name, _)| self.live.contains(&self.scope.rename(*name)));
        let free =
            values.iter().filter(|(name, _)| name.is_written()).map(|(name, value)| (name, value.clone()));
        Claim {
            formula: self.source.clone(),
            holds: is_right != self.negated,
            bindings: free.chain(written).collect(),
        }
    }
}

pub(super) fn trace<M: Model, R: Rules<M, Control = PartId>>(
    game: &mut Game<M, R>,
    graph: &Graph,
    mut cursor: Cursor,
    winner: Player,
) -> Decided<Unchecked> {
    let (mut strides, mut seen, mut last) = (Vec::new(), FxHashMap::default(), None);
    // The opponent's choice to go round a fixed point again is no reason to stop, and no news either.
    let mut is_news = true;
    loop {
        limits::checkpoint()?;
        let (id, values) = (game.position(cursor.node).0, game.bindings(&cursor)?);
        if is_news && (graph.winner(id).is_none() || last.is_none()) {
            last = Some(graph[id].claim(winner == Player::Prover, &values));
        }
        if let Some(index) = seen.insert(cursor.node, strides.len()) {
            return Ok(Unchecked(
                strides.clone(),
                last.filter(|_| index == strides.len()).map_or(Ending::Loop(index), Ending::At),
            ));
        }
        let is_own = game.owner(cursor.node) == winner;
        let step = match &graph[id].kind {
            _ if is_own => game.best(&cursor)?,
            Kind::Junction(_, parts) => {
                let mut again = game
                    .steps(&cursor)?
                    .into_iter()
                    .filter(|step| parts.len() == 1 || graph.leads_to(parts[step.index], id));
                again.next().filter(|_| again.next().is_none())
            }
            _ if graph[id].is_modal() && graph.leads_to(id, id) => None,
            _ => Some(game.steps(&cursor)?)
                .filter(|steps| steps.len() == 1 && game.pending(&cursor, steps[0].index).is_none())
                .and_then(|mut steps| steps.pop()),
        };
        let Some(step) = step else { break };
        let stride = match &graph[id].kind {
            Kind::Assert(assertion, _) => Some(Stride::Assert(assertion.substitute(&values))),
            Kind::Subst(entries, _) => Some(Stride::Subst(
                entries.iter().map(|(old, new)| (values.rename(*old), new.substitute(&values))).collect(),
            )),
            _ => step.happening.as_ref().and_then(Happening::action).cloned().map(Stride::Act),
        };
        is_news = is_own || stride.is_some();
        if let Some(stride) = stride {
            strides.push((stride, game.agents(&step.next)?.pop()));
            last = None;
        }
        cursor = step.next;
    }
    let last = last.ok_or_else(|| Unknown::disagreement("a path has no end"))?;
    Ok(Unchecked(strides, Ending::At(last)))
}

impl Unchecked {
    /// Takes each stride on the concrete semantics, which also brings back the user's order of components.
    pub fn replayed(self, calculus: &Calculus, start: &Agent, naming: Naming) -> Decided<Witness> {
        let (mut agent, mut strides, original) = (start.clone(), Vec::new(), start.free_names());
        let mut used = calculus.instance.signature.with_symbols(original.clone());
        for (stride, expected) in self.0 {
            let options = match &stride {
                Stride::Act(action) if naming == Naming::Loose => {
                    like(calculus, &agent, action, original, &used)?
                }
                Stride::Act(action) => {
                    let targets = concrete::after(calculus, &Assertion::unit(), &agent, action)?;
                    targets.into_iter().map(|target| (stride.clone(), target)).collect()
                }
                Stride::Assert(assertion) => {
                    vec![(
                        stride.clone(),
                        Agent::parallel(vec![agent.clone(), Form::Assert(assertion.clone()).into()]),
                    )]
                }
                Stride::Subst(sigma) => vec![(stride.clone(), calculus.substitute(&agent, sigma)?)],
            };
            let is_expected = |(_, target): &(Stride, Agent)| {
                expected.as_ref().is_none_or(|expected| match naming {
                    Naming::Exact => calculus.congruent(target, expected) == Ok(true),
                    Naming::Loose => is_same_state(calculus, original, target, expected),
                })
            };
            let found = options.into_iter().find(is_expected);
            limits::checkpoint()?;
            let (stride, target) = found.ok_or_else(|| {
                Unknown::disagreement("a path was found, but the concrete semantics does not confirm it")
            })?;
            agent = target.tidy();
            if let Stride::Act(action) = &stride {
                used.extend(action.names());
            }
            strides.push((stride, agent.clone()));
        }
        Ok(Witness { start: start.clone(), strides, ending: self.1 })
    }
}

/// The transitions whose action is `wanted`, up to the names that are not `original`. An input receives new names.
fn like(
    calculus: &Calculus,
    agent: &Agent,
    wanted: &Action,
    original: &Names,
    used: &Names,
) -> Decided<Vec<(Stride, Agent)>> {
    let blurred = |action: &Action| {
        let others = action.names().into_iter().filter(|name| !original.contains(name));
        action.substitute(&others.map(|name| (name, crate::calculus::Name::numbered(0).into())).collect())
    };
    let steps = concrete::transitions(calculus, &Assertion::unit(), agent, &[], Timing::Late)?.into_iter();
    let spelt = steps.filter(|step| blurred(&step.action.early()) == blurred(wanted)).map(|step| {
        let spelling = Substitution::spelling(step.action.bound_names(), |name| used.contains(&name));
        (Stride::Act(step.action.early().substitute(&spelling)), step.target.substitute(&spelling))
    });
    Ok(spelt.collect())
}
