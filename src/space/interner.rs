//! Numbers for short slices, which are kept end to end with no allocation of their own.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};

pub struct Interner<T> {
    items: Vec<T>,
    /// Slice n lies between the bounds n and n + 1.
    bounds: Vec<usize>,
    /// Each number with its slice's hash, so that growing the table reads no slice.
    table: HashTable<(u32, u32)>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0], table: HashTable::new() }
    }
}

/// The table takes its tags from the high bits, and its places from the low ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T: Copy + Eq + Hash> Interner<T> {
    /// Numbers count from 0, in the order in which the slices first come.
    pub fn intern(&mut self, slice: &[T]) -> u32 {
        let hash = FxBuildHasher.hash_one(slice) as u32;
        if let Some((number, _)) =
            self.table.find(spread(hash), |(number, own)| *own == hash && self.get(*number) == slice)
        {
            return *number;
        }
        let number = self.len() as u32;
        self.items.extend_from_slice(slice);
        self.bounds.push(self.items.len());
        self.table.insert_unique(spread(hash), (number, hash), |(_, hash)| spread(*hash));
        number
    }

    pub fn get(&self, number: u32) -> &[T] {
        &self.items[self.bounds[number as usize]..self.bounds[number as usize + 1]]
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }
}

#[test]
fn equal_slices_share_a_number() {
    let mut interner = Interner::default();
    let numbers = [&[1u32, 2][..], &[], &[1], &[1, 2], &[]].map(|slice| interner.intern(slice));
    assert_eq!((numbers, interner.get(2)), ([0, 1, 2, 0, 1], &[1][..]));
}
