//! The arena for instances with names alone, where every constraint is a test of equality.
//!
//! In a sample, names with different numbers differ. A need is a set of pairs that must stay apart. A received
//! name starts out new, and is tried as a known one only where some need says that it matters.

mod context;
mod evidence;
mod states;

use super::game::{Arena, Covering, Visit};
use crate::bisim::{Kernel, Relation, Side};
use crate::calculus::Agent;
use crate::limits::{self, Decided, Unknown};
use context::Factored;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use states::{Apart, Instance, Kind, Move, Slot, Slots, States};

pub(super) struct Names {
    states: States,
    relation: Relation,
}

/// The names are numbered by first occurrence.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Position {
    left: Instance,
    right: Instance,
    count: Slot,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Challenge {
    side: Side,
    index: u32,
    /// For each bound name of the move: a name of the position, or from `count` up a new one.
    values: SmallVec<[Slot; 4]>,
}

pub(super) struct Link {
    /// The defender's moves.
    path: SmallVec<[u32; 4]>,
    /// What their guards rest on.
    apart: Box<[Apart]>,
    /// For each name of the next position, the name here.
    names: Slots,
    /// What was cancelled from both agents on the way there.
    context: Option<Agent>,
}

impl Position {
    /// The position of two instances, and what its names were called in them.
    fn of(left: &Instance, right: &Instance) -> (Self, Slots) {
        let highest = left.names.iter().chain(&right.names).max().map_or(0, |slot| usize::from(*slot) + 1);
        let mut numbers: SmallVec<[Slot; 64]> = smallvec::smallvec![Slot::MAX; highest];
        let mut names = Slots::new();
        let mut renumber = |instance: &Instance| {
            let number = |slot: &Slot| {
                let number = &mut numbers[usize::from(*slot)];
                if *number == Slot::MAX {
                    *number = names.len() as Slot;
                    names.push(*slot);
                }
                *number
            };
            Instance { state: instance.state, names: instance.names.iter().map(number).collect() }
        };
        let (left, right) = (renumber(left), renumber(right));
        (Self { left, right, count: names.len() as Slot }, names)
    }

    fn side(&self, side: Side) -> &Instance {
        side.arrange(&self.left, &self.right).0
    }
}

impl Move {
    /// Its label and its target, from an instance with `names`, with `values` for its bound names.
    fn taken(&self, names: &[Slot], values: &[Slot]) -> (SmallVec<[Slot; 4]>, Instance) {
        let name = |slot: &Slot| {
            names.get(usize::from(*slot)).copied().unwrap_or_else(|| values[usize::from(*slot) - names.len()])
        };
        (
            self.label.iter().map(name).collect(),
            Instance { state: self.target.state, names: self.target.names.iter().map(name).collect() },
        )
    }
}

impl Names {
    pub fn new(kernel: &Kernel) -> Self {
        Self { states: States::new(kernel.calculus.clone()), relation: kernel.relation }
    }

    /// Visits the answers, shortest first. `blocked` is told what keeps the defender's other moves from being any.
    fn walk(
        &mut self,
        position: &Position,
        challenge: &Challenge,
        mut blocked: Option<&mut Vec<Apart>>,
        visit: Visit<Self>,
    ) -> Decided<()> {
        let attacker = position.side(challenge.side);
        let attack = &self.states.moves(attacker.state)?[challenge.index as usize];
        let (label, target) = attack.taken(&attacker.names, &challenge.values);
        let weak = self.relation.weak;
        // Each entry: an agent, whether the action is behind it, and the entry and move that it came from.
        let mut reached = IndexMap::<(Instance, bool), (usize, u32), FxBuildHasher>::default();
        reached.insert(
            (position.side(challenge.side.other()).clone(), weak && attack.kind == Kind::Tau),
            (0, 0),
        );
        let (mut expanded, mut offered) = (0, 0);
        loop {
            while let Some(((instance, acted), _)) = reached.get_index(offered) {
                if *acted {
                    let (left, right) = challenge.side.arrange(&target, instance);
                    let (mut path, mut apart, mut at) = (SmallVec::new(), Vec::new(), offered);
                    while at > 0 {
                        let (from, index) = reached[at];
                        if let Some(((source, _), _)) = reached.get_index(from) {
                            self.states.moves(source.state)?[index as usize]
                                .guard
                                .explain(&source.names, &mut apart);
                        }
                        path.insert(0, index);
                        at = from;
                    }
                    if let Some(Factored { context, left, right }) = self.states.factor(left, right)? {
                        let (next, names) = Position::of(&left, &right);
                        let link = Link {
                            path: path.clone(),
                            apart: apart.clone().into(),
                            names,
                            context: Some(context),
                        };
                        if visit(link, next).is_break() {
                            return Ok(());
                        }
                    }
                    let (next, names) = Position::of(left, right);
                    if visit(Link { path, apart: apart.into(), names, context: None }, next).is_break() {
                        return Ok(());
                    }
                }
                offered += 1;
            }
            let Some(((instance, acted), _)) = reached.get_index(expanded).filter(|_| weak || expanded == 0)
            else {
                return Ok(());
            };
            let (instance, acted) = (instance.clone(), *acted);
            if expanded % 256 == 255 {
                limits::checkpoint()?;
                if expanded > limits::SILENT_CLOSURE {
                    return Err(Unknown::limit(limits::SILENT_CLOSURE, "agents reached by silent steps"));
                }
            }
            for (index, step) in self.states.moves(instance.state)?.iter().enumerate() {
                let silent = weak && step.kind == Kind::Tau;
                if !silent
                    && (acted
                        || (step.kind, step.label.len(), step.bound)
                            != (attack.kind, attack.label.len(), attack.bound))
                {
                    continue;
                }
                if !step.guard.holds(&instance.names) {
                    blocked.iter_mut().for_each(|apart| step.guard.explain(&instance.names, apart));
                    continue;
                }
                let (own, next) = step.taken(&instance.names, &challenge.values);
                match own.iter().zip(&label).find(|(a, b)| a != b) {
                    Some((a, b)) => blocked.iter_mut().for_each(|apart| apart.push((*a.min(b), *a.max(b)))),
                    None => drop(reached.entry((next, acted || !silent)).or_insert((expanded, index as u32))),
                }
            }
            expanded += 1;
        }
    }
}

impl Link {
    /// Pairs of the next position, in the names of this one.
    fn translate<'a>(&'a self, pairs: &'a [Apart]) -> impl Iterator<Item = Apart> + 'a {
        pairs
            .iter()
            .map(|(a, b)| (self.names[usize::from(*a)], self.names[usize::from(*b)]))
            .map(|(a, b)| (a.min(b), a.max(b)))
    }
}

impl Arena for Names {
    type Position = Position;
    type Challenge = Challenge;
    type Link = Link;
    /// Sorted.
    type Need = Vec<Apart>;
    /// Whether the position's own moves have been looked at.
    type Memo = bool;

    fn is_identity(&self, position: &Position) -> bool {
        position.left == position.right
    }

    fn refine(
        &mut self,
        position: &Position,
        started: &mut bool,
        need: &mut Vec<Apart>,
        cases: &[Covering<Self>],
    ) -> Decided<Vec<Challenge>> {
        let mut missing = Vec::new();
        for &side in self.relation.attackers().iter().filter(|_| !*started) {
            let attacker = position.side(side);
            for (index, step) in self.states.moves(attacker.state)?.iter().enumerate() {
                if step.guard.holds(&attacker.names) {
                    missing.push(Challenge {
                        side,
                        index: index as u32,
                        values: (position.count..position.count + step.bound).collect(),
                    });
                } else {
                    step.guard.explain(&attacker.names, need);
                }
            }
        }
        *started = true;
        for (challenge, (link, next)) in
            cases.iter().filter_map(|(challenge, answer)| Some((*challenge, (*answer)?)))
        {
            for (old, new) in link.apart.iter().copied().chain(link.translate(next)) {
                if new < position.count {
                    need.push((old, new));
                } else if self.states.moves(position.side(challenge.side).state)?[challenge.index as usize]
                    .kind
                    == Kind::Input
                {
                    // An opened name differs from all others, but a received one need not.
                    let values = challenge
                        .values
                        .iter()
                        .map(|value| if *value == new { old } else { *value })
                        .collect();
                    let merged = Challenge { values, ..challenge.clone() };
                    if !missing.contains(&merged) && !cases.iter().any(|(known, _)| **known == merged) {
                        missing.push(merged);
                    }
                }
            }
        }
        need.sort_unstable();
        need.dedup();
        Ok(missing)
    }

    fn answers(&mut self, position: &Position, challenge: &Challenge, visit: Visit<Self>) -> Decided<()> {
        self.walk(position, challenge, None, visit)
    }

    fn is_shortcut(link: &Link) -> bool {
        link.context.is_some()
    }

    fn doubt(&self, _: &bool) -> Option<Unknown> {
        None
    }
}
