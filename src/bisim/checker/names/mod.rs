//! The arena for instances with names alone, where every constraint is a test of equality.
//!
//! In a sample, names with different numbers differ. A need is a set of pairs that must stay apart. A received
//! name starts out new, and is tried as a known one only where some need says that it matters.

mod evidence;

use super::game::{Arena, Covering, Visit};
use crate::bisim::{Kernel, Relation, Side};
use crate::calculus::Agent;
use crate::limits::{self, Decided, Unknown};
use crate::space::named::{Apart, Factored, Kind, Occurrence, Pair, Slot, Slots, States};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub(super) struct NamesArena {
    states: States,
    relation: Relation,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct NamedMove {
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

impl NamesArena {
    pub fn new(kernel: &Kernel) -> Self {
        Self { states: States::new(kernel.calculus.clone()), relation: kernel.relation }
    }

    /// Visits the answers, shortest first. `blocked` is told what keeps the defender's other moves from being any.
    fn walk(
        &mut self,
        position: &Pair,
        challenge: &NamedMove,
        mut blocked: Option<&mut Vec<Apart>>,
        visit: Visit<Self>,
    ) -> Decided<()> {
        let attacker = challenge.side.of(position);
        let attack = &self.states.moves(attacker.state)?[challenge.index as usize];
        let (label, target) = attack.taken(&attacker.names, &challenge.values);
        let weak = self.relation.is_weak();
        // Each entry: an agent, whether the action is behind it, and the entry and move that it came from.
        let mut reached = IndexMap::<(Occurrence, bool), (usize, u32), FxBuildHasher>::default();
        reached
            .insert((challenge.side.other().of(position).clone(), weak && attack.kind == Kind::Tau), (0, 0));
        let (mut expanded, mut offered) = (0, 0);
        loop {
            while let Some(((occurrence, acted), _)) = reached.get_index(offered) {
                if *acted {
                    let (left, right) = challenge.side.arrange(&target, occurrence);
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
                        let (next, names) = Pair::of(&left, &right);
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
                    let (next, names) = Pair::of(left, right);
                    if visit(Link { path, apart: apart.into(), names, context: None }, next).is_break() {
                        return Ok(());
                    }
                }
                offered += 1;
            }
            let Some(((occurrence, acted), _)) =
                reached.get_index(expanded).filter(|_| weak || expanded == 0)
            else {
                return Ok(());
            };
            let (occurrence, acted) = (occurrence.clone(), *acted);
            if expanded % 256 == 255 {
                limits::checkpoint()?;
                if expanded > limits::SILENT_CLOSURE {
                    return Err(Unknown::limit(limits::SILENT_CLOSURE, "agents reached by silent steps"));
                }
            }
            for (index, step) in self.states.moves(occurrence.state)?.iter().enumerate() {
                let silent = weak && step.kind == Kind::Tau;
                if !silent
                    && (acted
                        || (step.kind, step.label.len(), step.bound)
                            != (attack.kind, attack.label.len(), attack.bound))
                {
                    continue;
                }
                if !step.guard.holds(&occurrence.names) {
                    blocked.iter_mut().for_each(|apart| step.guard.explain(&occurrence.names, apart));
                    continue;
                }
                let (own, next) = step.taken(&occurrence.names, &challenge.values);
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
            .map(|(a, b)| (self.names[*a as usize], self.names[*b as usize]))
            .map(|(a, b)| (a.min(b), a.max(b)))
    }
}

impl Arena for NamesArena {
    type Position = Pair;
    type Challenge = NamedMove;
    type Link = Link;
    /// Sorted.
    type Need = Vec<Apart>;
    /// Whether the position's own moves have been looked at.
    type Memo = bool;

    fn is_identity(&self, position: &Pair) -> bool {
        position.left == position.right
    }

    fn refine(
        &mut self,
        position: &Pair,
        started: &mut bool,
        need: &mut Vec<Apart>,
        cases: &[Covering<Self>],
    ) -> Decided<Vec<NamedMove>> {
        let mut missing = Vec::new();
        for &side in self.relation.attackers().iter().filter(|_| !*started) {
            let attacker = side.of(position);
            for (index, step) in self.states.moves(attacker.state)?.iter().enumerate() {
                if step.guard.holds(&attacker.names) {
                    missing.push(NamedMove {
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
                } else if self.states.moves(challenge.side.of(position).state)?[challenge.index as usize].kind
                    == Kind::Input
                {
                    // An opened name differs from all others, but a received one need not.
                    let values = challenge
                        .values
                        .iter()
                        .map(|value| if *value == new { old } else { *value })
                        .collect();
                    let merged = NamedMove { values, ..challenge.clone() };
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

    fn answers(&mut self, position: &Pair, challenge: &NamedMove, visit: Visit<Self>) -> Decided<()> {
        self.walk(position, challenge, None, visit)
    }

    fn is_shortcut(link: &Link) -> bool {
        link.context.is_some()
    }

    fn doubt(&self, _: &bool) -> Option<Unknown> {
        None
    }
}
