//! Two states with their names lined up, which is a position of the game between names.

use super::{Move, Occurrence, Slot, Slots};
use smallvec::SmallVec;

/// Two occurrences, whose names are numbered by first occurrence.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pair {
    pub left: Occurrence,
    pub right: Occurrence,
    pub count: Slot,
}

impl Pair {
    /// The pair of two instances, and what its names were called in them.
    pub fn of(left: &Occurrence, right: &Occurrence) -> (Self, Slots) {
        let highest = left.names.iter().chain(&right.names).max().map_or(0, |slot| (*slot as usize) + 1);
        let mut numbers: SmallVec<[Slot; 64]> = smallvec::smallvec![Slot::MAX; highest];
        let mut names = Slots::new();
        let mut renumber = |occurrence: &Occurrence| {
            let number = |slot: &Slot| {
                let number = &mut numbers[*slot as usize];
                if *number == Slot::MAX {
                    *number = names.len() as Slot;
                    names.push(*slot);
                }
                *number
            };
            Occurrence { state: occurrence.state, names: occurrence.names.iter().map(number).collect() }
        };
        let (left, right) = (renumber(left), renumber(right));
        (Self { left, right, count: names.len() as Slot }, names)
    }
}

impl Move {
    /// Its label and its target, from an occurrence with `names`, with `values` for its bound names.
    pub fn taken(&self, names: &[Slot], values: &[Slot]) -> (SmallVec<[Slot; 4]>, Occurrence) {
        let name = |slot: &Slot| {
            names.get(*slot as usize).copied().unwrap_or_else(|| values[(*slot as usize) - names.len()])
        };
        (
            self.label.iter().map(name).collect(),
            Occurrence { state: self.target.state, names: self.target.names.iter().map(name).collect() },
        )
    }
}
