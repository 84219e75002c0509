//! The orders in which the observer may have got the aliases of a frame that is there from the start.

use crate::calculus::{Name, Names};
use std::collections::BTreeSet;

/// A variable, with the aliases that it may not use.
pub type Barred = (Name, Names);

/// Each way to bar the `variables` from just so many more aliases that, of any two, one may use all that the other may.
pub fn orders(variables: &[Barred]) -> impl Iterator<Item = Vec<Barred>> + use<> {
    // The variables that are placed, from the last back, and the others.
    let mut stack = vec![(Vec::<Barred>::new(), variables.to_vec())];
    std::iter::from_fn(move || {
        loop {
            let (placed, waiting) = stack.pop()?;
            if waiting.is_empty() {
                return Some(placed);
            }
            let later = placed.last().map(|(_, own)| own.clone()).unwrap_or_default();
            let choices: BTreeSet<Names> = waiting.iter().map(|(_, own)| own | &later).collect();
            let is_least = |own: &&Names| choices.iter().all(|other| other == *own || !other.is_subset(own));
            for later in choices.iter().rev().filter(is_least) {
                let (last, earlier): (Vec<Barred>, Vec<Barred>) =
                    waiting.iter().cloned().partition(|(_, own)| own.is_subset(later));
                let last = last.into_iter().map(|(variable, _)| (variable, later.clone()));
                stack.push((placed.iter().cloned().chain(last).collect(), earlier));
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(bars: &[&str]) -> usize {
        let barred = |own: &&str| (Name::new("x").fresh(), own.split_whitespace().map(Name::new).collect());
        orders(&bars.iter().map(barred).collect::<Vec<Barred>>()).count()
    }

    #[test]
    fn only_variables_that_are_not_in_order_yet_are_permuted() {
        assert_eq!(count(&[]), 1);
        assert_eq!(count(&["", "w", "v w", "w"]), 1);
        assert_eq!(count(&["u", "v", "u v", ""]), 2);
        assert_eq!(count(&["u", "v", "w"]), 6);
    }
}
