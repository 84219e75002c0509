//! The clauses of symbolic bisimulation between names alone, checked on compiled moves.
//!
//! An entry stands for its pair under every substitution that keeps the names of its need apart.

use super::{Refusal, Relation, Side};
use crate::limits;
use crate::space::named::{Apart, Kind, Move, Pair, Slot, States};

pub struct NamedEntry<'a> {
    pub pair: &'a Pair,
    /// Sorted.
    pub need: &'a [Apart],
    pub cases: Vec<NamedCase<'a>>,
}

/// The answer to one move, with some values for its bound names.
pub struct NamedCase<'a> {
    pub side: Side,
    pub index: u32,
    pub values: &'a [Slot],
    /// The defender's moves.
    pub path: &'a [u32],
    /// The derivatives are those of entry `next` only once their common components are cancelled.
    pub in_context: bool,
    pub next: usize,
}

fn refuse<T>(fault: &str) -> Result<T, Refusal> {
    Err(Refusal::Malformed(fault.into()))
}

pub fn accept_named(states: &mut States, relation: Relation, entries: &[NamedEntry]) -> Result<(), Refusal> {
    let mut auditor = Auditor { states, relation, entries };
    for entry in entries.iter().filter(|entry| entry.pair.left != entry.pair.right) {
        limits::checkpoint()?;
        for &side in relation.attackers() {
            let moves = auditor.states.moves(side.of(entry.pair).state)?;
            (0..).zip(moves.iter()).try_for_each(|(index, step)| auditor.covers(entry, side, index, step))?;
        }
    }
    Ok(())
}

struct Auditor<'a> {
    states: &'a mut States,
    relation: Relation,
    entries: &'a [NamedEntry<'a>],
}

impl Auditor<'_> {
    /// Clause 3: the cases of `entry` answer `step` in every solution of its need.
    fn covers(&mut self, entry: &NamedEntry, side: Side, index: u32, step: &Move) -> Result<(), Refusal> {
        let (names, count) = (&side.of(entry.pair).names, entry.pair.count);
        let is_needed = |apart: &Apart| entry.need.binary_search(apart).is_ok();
        if !step.guard.holds(names) {
            let mut reasons = Vec::new();
            step.guard.explain(names, &mut reasons);
            return if reasons.iter().all(is_needed) {
                Ok(())
            } else {
                refuse("a move that may be possible has no answer")
            };
        }
        // The bound names start out new. Where an answer relies on that, the other case needs one too.
        let (mut choices, mut next) = (vec![(count..count + step.bound).collect::<Vec<Slot>>()], 0);
        while let Some(values) = choices.get(next).cloned() {
            let case = entry
                .cases
                .iter()
                .find(|case| (case.side, case.index, case.values) == (side, index, &values));
            let Some(case) = case else { return refuse("a move has no answer") };
            for (old, new) in self.relies_on(entry.pair, step, case)? {
                if new < count && !is_needed(&(old, new)) {
                    return refuse("an answer relies on names being different that may not be");
                }
                if new >= count && step.kind == Kind::Input {
                    let merged =
                        values.iter().map(|value| if *value == new { old } else { *value }).collect();
                    if !choices.contains(&merged) {
                        choices.push(merged);
                    }
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// Clauses 3(a) to 3(c) for one case. Returns the names that must be apart for it to be an answer.
    fn relies_on(&mut self, pair: &Pair, attack: &Move, case: &NamedCase) -> Result<Vec<Apart>, Refusal> {
        let (label, target) = attack.taken(&case.side.of(pair).names, case.values);
        let (mut defender, mut apart) = (case.side.other().of(pair).clone(), Vec::new());
        let mut acted = self.relation.is_weak() && attack.kind == Kind::Tau;
        for index in case.path {
            let moves = self.states.moves(defender.state)?;
            let Some(step) = moves.get(*index as usize).filter(|step| step.guard.holds(&defender.names))
            else {
                return refuse("an answer takes a transition that is not possible");
            };
            let is_silent = self.relation.is_weak() && step.kind == Kind::Tau;
            if !is_silent && (acted || (step.kind, step.bound) != (attack.kind, attack.bound)) {
                return refuse("an answer is another kind of action");
            }
            step.guard.explain(&defender.names, &mut apart);
            let (own, next) = step.taken(&defender.names, case.values);
            if !is_silent && own != label {
                return refuse("an answer has another subject or object");
            }
            (defender, acted) = (next, acted || !is_silent);
        }
        let (left, right) = case.side.arrange(&target, &defender);
        let factored = if case.in_context { self.states.factor(left, right)? } else { None };
        let (reached, names) =
            factored.map_or_else(|| Pair::of(left, right), |rest| Pair::of(&rest.left, &rest.right));
        let Some(next) = self.entries.get(case.next).filter(|next| acted && *next.pair == reached) else {
            return refuse("an answer leaves the relation");
        };
        let here = |(one, other): &Apart| (names[*one as usize], names[*other as usize]);
        apart.extend(next.need.iter().map(here).map(|(one, other)| (one.min(other), one.max(other))));
        Ok(apart)
    }
}
