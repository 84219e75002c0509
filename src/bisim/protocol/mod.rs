//! The decision procedure for protocols: finite agents that publish terms under subterm-convergent rules.
//!
//! It runs both agents on recipes with holes, in the states of `space::protocol`. A no is a formula that the concrete
//! semantics confirms. A yes rests on the search having been exhaustive.

mod arena;
mod blocks;
mod evidence;
mod game;
mod reduced;
mod traces;

use super::{Direction, Distinction, Inquiry, Relation, Side, Strength, Subscript};
use crate::limits::{self, Decided, Unknown};
use crate::logic;
use crate::solver::knowledge::Padding;
use crate::space::protocol::{Order, Orders};
use arena::{Arena, Means, Rooted};
use evidence::Tactic;
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Plain,
    /// With partial-order reduction, where the agents are determinate.
    Reduced,
}

pub enum Analysis {
    /// This relation holds, and implies the one that was asked for.
    Holds(Relation, Method),
    /// This relation fails, and follows from the one that was asked for.
    Fails(Relation, Distinction),
}

impl Inquiry<'_> {
    /// `None` if the question is of another kind. `method` is the best that may be used.
    pub fn analyse_protocol(&self, method: Method) -> Decided<Option<Analysis>> {
        let instance = &self.kernel.calculus.instance;
        let is_for_others = self.kernel.exposed.is_some() || instance.beyond_messages().is_some();
        if is_for_others || !self.kernel.solver.decides_by_knowledge() {
            return Ok(None);
        }
        let (mut arena, orders) = match Arena::of(self.kernel, self.triple, self.budget) {
            Err(Unknown::Fragment(_)) => return Ok(None),
            arena => arena?,
        };
        let found = self.analyse_each_substitution(&mut arena, &orders, method);
        self.count(arena.positions);
        match (found?, instance.not_subterm_convergent()) {
            (Some(Analysis::Holds(..)), Some(reason)) => {
                Err(Unknown::fragment(format!("no attack was found, but {reason}")))
            }
            (found, _) => Ok(found),
        }
    }

    /// No substitution may define an alias by itself. A yes that rests on what only one of the agents forbids
    /// would not be transitive.
    fn analyse_each_substitution(
        &self,
        arena: &mut Arena,
        orders: &Orders,
        method: Method,
    ) -> Decided<Option<Analysis>> {
        let found = self.analyse_each_spelling(arena, &orders.common, method)?;
        if orders.one_sided.is_empty() || !matches!(found, Some(Analysis::Holds(..))) {
            return Ok(found);
        }
        match self.analyse_each_spelling(arena, &orders.one_sided, method) {
            Ok(Some(Analysis::Holds(..))) => Ok(found),
            Ok(_) | Err(Unknown::Fragment(_) | Unknown::Disagreement(_)) => Err(Unknown::self_definition()),
            Err(limit) => Err(limit),
        }
    }

    /// Where an agent writes out what it has received, the observer does best to spell each term in a way of its own.
    /// Two outputs then look alike only if they would with any spelling.
    fn analyse_each_spelling(
        &self,
        arena: &mut Arena,
        orders: &[Order],
        method: Method,
    ) -> Decided<Option<Analysis>> {
        let fails = |found: &Option<Analysis>| matches!(found, Some(Analysis::Fails(..)));
        let analyse = |arena: &mut Arena, padded: Option<(Padding, Range<u32>)>| {
            self.analyse(arena.with(Means { orders: orders.to_vec(), padded }), method)
        };
        let plain = analyse(arena, None)?;
        if fails(&plain) || !arena.starts.iter().any(|start| start.echoes) {
            return Ok(plain);
        }
        let Some(padding) = Padding::find(arena.terms(), &BTreeSet::new()) else {
            // A yes against a stronger observer stands. An attack of that one's is none.
            let imaginary = Padding::imaginary(arena.terms());
            return match analyse(arena, Some((imaginary, 0..u32::MAX))) {
                Ok(Some(Analysis::Fails(..))) | Err(Unknown::Fragment(_) | Unknown::Disagreement(_)) => {
                    Ok(None)
                }
                found => found,
            };
        };
        let padded = analyse(arena, Some((padding, 0..u32::MAX)))?;
        // An attack reads better with one such term.
        for owner in (0..arena.choices).filter(|_| fails(&padded)) {
            match analyse(arena, Some((padding, owner..owner + 1))) {
                Ok(simpler) if fails(&simpler) => return Ok(simpler),
                Ok(_) => {}
                Err(_) => break,
            }
        }
        Ok(padded)
    }

    fn analyse(&self, arena: &mut Arena, method: Method) -> Decided<Option<Analysis>> {
        let relation = self.kernel.relation;
        let traces = Relation { subscript: Some(Subscript::Trace), ..relation };
        // No silent step changes a frame here, so a weak bisimilarity too keeps the traces.
        let needs_traces = relation.is_bisimilarity() || relation.implies(traces, true);
        if method == Method::Reduced && arena.is_determinate() {
            // With one answer to each move, the same traces mean every equivalence.
            let Some(trace) = arena.reduced_trace()? else {
                // Only in the open game can a test pass after its `else` was taken.
                let is_settled = !relation.is(Subscript::Open) || !arena.states.machine.codes.has_else();
                return Ok(is_settled.then_some(Analysis::Holds(relation, method)));
            };
            if needs_traces && let Some(tactic) = arena.tactic_of(traces, (arena.ground_root(), trace))? {
                return self.refuted(arena, traces, &tactic);
            }
        }
        if needs_traces {
            match arena.differing_trace(traces)? {
                Some(trace) => {
                    let lost =
                        || Unknown::disagreement("a trace was found, but playing it shows no difference");
                    let tactic = arena.tactic_of(traces, trace)?.ok_or_else(lost)?;
                    return self.refuted(arena, traces, &tactic);
                }
                None if relation == traces => return Ok(Some(Analysis::Holds(relation, Method::Plain))),
                None => {}
            }
        }
        let own = Relation { direction: Direction::Both, subscript: None, ..relation };
        for bisimilarity in [own, Relation { strength: Strength::Strong, ..own }]
            .into_iter()
            .take(1 + usize::from(own.is_weak()))
        {
            let (suffices, is_needed) =
                (bisimilarity.implies(relation, true), relation.implies(bisimilarity, true));
            match (suffices || is_needed).then(|| arena.winning_tactic(bisimilarity)).transpose()? {
                Some(None) if suffices => return Ok(Some(Analysis::Holds(bisimilarity, Method::Plain))),
                Some(Some(tactic)) if is_needed => return self.refuted(arena, bisimilarity, &tactic),
                _ => {}
            }
        }
        // No formula tells of these, so an attack is left to the general game, which can replay it.
        let is_finer =
            [Subscript::Late, Subscript::Branching, Subscript::Congruence].map(|own| relation.is(own));
        let holds = is_finer.contains(&true) && arena.winning_tactic(relation)?.is_none();
        Ok(holds.then_some(Analysis::Holds(relation, Method::Plain)))
    }

    fn refuted(
        &self,
        arena: &Arena,
        relation: Relation,
        tactic: &Rooted<Rc<Tactic>>,
    ) -> Decided<Option<Analysis>> {
        let calculus = &self.kernel.calculus;
        let found = arena.distinction((calculus, self.triple), relation, tactic)?;
        let is_right = |side: Side| {
            Ok(logic::satisfies(calculus, self.triple.agent(side), &found.formula)? == (side == found.holder))
        };
        match limits::all([Side::Left, Side::Right], is_right)? {
            true => Ok(Some(Analysis::Fails(relation, found))),
            false => Err(Unknown::disagreement(
                "an attack was found, but the concrete semantics does not confirm it",
            )),
        }
    }
}
