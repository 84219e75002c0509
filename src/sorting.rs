//! One sort for all keys. The standard ones are compiled afresh for each, which the web page cannot afford.

use std::cmp::Ordering;

pub trait SortOn<T> {
    /// Stable, and each key is worked out once.
    fn sort_on<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> SortOn<T> for [T] {
    fn sort_on<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let keys: Vec<K> = self.iter().map(key).collect();
            sort(keys.len(), &|one, other| keys[one].cmp(&keys[other]), &mut |one, other| {
                self.swap(one, other)
            });
        }
    }
}

/// `compare` is given the places that two items had at first.
#[inline(never)]
fn sort(length: usize, compare: &dyn Fn(usize, usize) -> Ordering, swap: &mut dyn FnMut(usize, usize)) {
    let mut sources: Vec<usize> = (0..length).collect();
    sources.sort_by(|one, other| compare(*one, *other));
    for start in 0..length {
        let mut place = start;
        while sources[place] != start {
            swap(place, sources[place]);
            place = std::mem::replace(&mut sources[place], place);
        }
        sources[place] = place;
    }
}

#[test]
fn it_sorts_as_the_standard_stable_sort_does() {
    let mut random = fastrand::Rng::with_seed(1);
    for length in 0..60 {
        let mut own: Vec<(u8, usize)> = (0..length).map(|place| (random.u8(..9), place)).collect();
        let mut standard = own.clone();
        own.sort_on(|(key, _)| *key);
        standard.sort_by_key(|(key, _)| *key);
        assert_eq!(own, standard);
    }
}
