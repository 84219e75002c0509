//! The recipes to try for a choice: first holes, and then each refinement that trying them brings up.

use super::terms::Kinds;
use super::{Hole, Id, Node, Refinement, Terms};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub struct Cases {
    /// For each recipe, the owner of its holes.
    owners: Vec<u32>,
    found: IndexSet<Vec<Id>, FxBuildHasher>,
    tried: usize,
    /// The refinements of earlier choices. Whoever made those must try them, and will then come here again.
    pub outer: IndexSet<Refinement, FxBuildHasher>,
    first_owner: u32,
    /// Recipes that rules make equal are different cases.
    is_literal: bool,
}

impl Cases {
    /// One hole for each of the `times`.
    pub fn new(terms: &mut Terms, owner: u32, times: impl IntoIterator<Item = u32>) -> Self {
        let holes: Vec<Id> = (0..)
            .zip(times)
            .map(|(index, time)| terms.intern(Node::Hole(Hole { owner, time, index })))
            .collect();
        Self { first_owner: owner, ..Self::starting(vec![owner; holes.len()], holes) }
    }

    /// The same for a choice of how to spell, and not of values.
    pub(super) fn literal(terms: &mut Terms, owner: u32, times: impl IntoIterator<Item = u32>) -> Self {
        Self { is_literal: true, ..Self::new(terms, owner, times) }
    }

    /// For all the choices of a run at once, so that none is outer.
    pub fn starting(owners: Vec<u32>, recipes: Vec<Id>) -> Self {
        Self {
            owners,
            found: [recipes].into_iter().collect(),
            tried: 0,
            outer: IndexSet::default(),
            first_owner: 0,
            is_literal: false,
        }
    }

    pub fn next(&mut self) -> Option<Vec<Id>> {
        let recipes = self.found.get_index(self.tried)?.clone();
        self.tried += 1;
        Some(recipes)
    }

    /// Adds what `refinements` make of `recipes`.
    pub fn refine(
        &mut self,
        terms: &mut Terms,
        recipes: &[Id],
        refinements: impl IntoIterator<Item = Refinement>,
    ) {
        for refinement in refinements {
            match refinement.before(terms, self.first_owner) {
                outer if outer.is_empty() => {
                    let refine = |recipe: &Id| {
                        let refined = refinement.apply(terms, *recipe);
                        if self.is_literal { refined } else { shortened(terms, refined) }
                    };
                    let refined: Vec<Id> = recipes.iter().map(refine).collect();
                    self.found.insert(self.renumbered(terms, &refined));
                }
                outer => drop(self.outer.insert(outer)),
            }
        }
    }

    /// With each owner's holes numbered as they occur, so that equal cases look the same.
    fn renumbered(&self, terms: &mut Terms, recipes: &[Id]) -> Vec<Id> {
        let (mut renamed, mut counts) = (FxHashMap::<Id, Id>::default(), FxHashMap::<u32, u32>::default());
        let renumber = |(recipe, owner): (&Id, &u32)| {
            terms.replace(*recipe, Kinds::HOLE, &mut |terms, leaf| match terms.hole(leaf) {
                Some(Hole { owner: own, time, .. }) if own >= self.first_owner => {
                    *renamed.entry(leaf).or_insert_with(|| {
                        let index = *counts.entry(*owner).and_modify(|count| *count += 1).or_insert(0);
                        terms.intern(Node::Hole(Hole { owner: *owner, time, index }))
                    })
                }
                _ => leaf,
            })
        };
        recipes.iter().zip(&self.owners).map(renumber).collect()
    }
}

/// Without the detours that rules undo in every frame. Otherwise `fst(x)` would be refined to `fst(pair(fst(y), z))`,
/// and so on for ever.
fn shortened(terms: &mut Terms, recipe: Id) -> Id {
    let Some((function, mut parts)) = terms.parts(recipe).filter(|_| terms.has(recipe, Kinds::REDEX)) else {
        return recipe;
    };
    if let Some(value) = terms.value(recipe).filter(|value| *value == recipe || terms.is_public(*value)) {
        return value;
    }
    parts.iter_mut().for_each(|part| *part = shortened(terms, *part));
    terms.apply(function, parts)
}
