//! Ordering parallel threads by what they are and how names connect them, whatever the names are called.

use crate::sorting::SortOn;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Threads, as far as their order cares.
pub struct Wiring {
    /// For each thread, a hash of all that a renaming leaves alone.
    pub colours: Vec<u64>,
    /// For each thread, its names as indices into `private`.
    pub slots: Vec<Vec<usize>>,
    /// For each name, whether it is restricted.
    pub private: Vec<bool>,
}

pub fn mix(colour: u64, value: impl std::hash::Hash) -> u64 {
    FxBuildHasher.hash_one((colour, value)).rotate_left(23).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl Wiring {
    /// The threads in an order that a renaming keeps. It may not where they are symmetric in a subtle way.
    pub fn order(&self) -> Vec<usize> {
        let (colours, slots) = (self.refined(), &self.slots);
        let mut order: Vec<usize> = (0..slots.len()).collect();
        order.sort_on(|thread| (colours[*thread], &slots[*thread]));
        let (mut numbers, mut next) = (vec![u32::MAX; self.private.len()], 0);
        for start in 0..order.len() {
            // Among threads of one colour, the names that are numbered already decide. Copies stay together.
            let key = |index: usize| (colours[order[index]], &slots[order[index]]);
            if start == 0 || key(start) != key(start - 1) {
                let numbered = |index: usize| key(index).1.iter().map(|slot| numbers[*slot]);
                let alike = (start..order.len()).take_while(|index| key(*index).0 == key(start).0);
                let best = alike.min_by(|a, b| numbered(*a).cmp(numbered(*b))).unwrap_or(start);
                let copies = (best..order.len()).take_while(|index| key(*index) == key(best)).count();
                order[start..best + copies].rotate_right(copies);
            }
            for slot in &slots[order[start]] {
                if numbers[*slot] == u32::MAX {
                    (numbers[*slot], next) = (next, next + 1);
                }
            }
        }
        order
    }

    /// Whether two threads look alike but have different names, so that a renaming might swap them.
    pub fn is_symmetric(&self) -> bool {
        let mut threads: Vec<(u64, &Vec<usize>)> = self.refined().into_iter().zip(&self.slots).collect();
        threads.sort_unstable();
        threads.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1)
    }

    /// Mixes each thread's neighbourhood into its colour, for as long as that tells more threads apart.
    fn refined(&self) -> Vec<u64> {
        let (mut colours, mut classes) = (self.colours.clone(), 0);
        loop {
            let mut sorted = colours.clone();
            sorted.sort_unstable();
            sorted.dedup();
            if sorted.len() == colours.len() || sorted.len() == classes {
                return colours;
            }
            classes = sorted.len();
            let mut of_names: Vec<u64> = self.private.iter().map(|private| u64::from(*private)).collect();
            for (colour, slots) in colours.iter().zip(&self.slots) {
                for (position, slot) in slots.iter().enumerate() {
                    of_names[*slot] = of_names[*slot].wrapping_add(mix(*colour, position));
                }
            }
            for (colour, slots) in colours.iter_mut().zip(&self.slots) {
                *colour = slots.iter().fold(*colour, |colour, slot| mix(colour, of_names[*slot]));
            }
        }
    }
}
