//! The recipes to try for the variables of one block, in two layers.
//!
//! A *spelling* is what `==` has asked of a recipe, letter for letter. Each of its holes has a *filling*: one recipe
//! for each value that equations have asked for, which stands for all with that value. A refinement of the spellings
//! starts the fillings afresh.

use super::{Cases, Hole, Id, Refinement, Terms};
use crate::limits::Unknown;

#[derive(Clone, Copy)]
pub(super) struct Filling {
    /// One with the value that the hole has.
    pub recipe: Id,
    /// The names that the hole holds even if its value does not, as a list of pairs that ends in a hole.
    pub ballast: Id,
}

pub(super) struct Trial {
    /// One for each variable.
    pub spellings: Vec<Id>,
    /// For each hole of theirs that is the block's own.
    pub fillings: Vec<(Id, Filling)>,
}

pub(super) struct Trials {
    owner: u32,
    spellings: Cases,
    current: Option<Fillings>,
    pub doubt: Option<Unknown>,
}

/// The cases for the holes of one list of spellings.
struct Fillings {
    spellings: Vec<Id>,
    holes: Vec<Id>,
    cases: Cases,
    /// Those last tried: the recipes, and then the ballast.
    tried: Vec<Id>,
}

/// That of the holes in the spellings of a block with `depth` others around it. Those in its fillings have the next.
pub(super) fn first_owner(depth: u32) -> u32 {
    2 * depth
}

impl Hole {
    pub(super) fn is_in_a_spelling(self) -> bool {
        self.owner.is_multiple_of(2)
    }
}

impl Refinement {
    pub(super) fn concerns_spellings(&self, terms: &Terms) -> bool {
        self.holes().any(|hole| terms.hole(hole).is_some_and(Hole::is_in_a_spelling))
    }
}

impl Trials {
    pub fn new(terms: &mut Terms, depth: u32, times: impl IntoIterator<Item = u32>) -> Self {
        let owner = first_owner(depth);
        Self { owner, spellings: Cases::literal(terms, owner, times), current: None, doubt: None }
    }

    pub fn next(&mut self, terms: &mut Terms) -> Option<Trial> {
        loop {
            if let Some(trial) = self.current.as_mut().and_then(Fillings::next) {
                return Some(trial);
            }
            if let Some(done) = self.current.take() {
                self.spellings.refine(terms, &done.spellings, done.cases.outer);
            }
            self.current = Some(Fillings::new(terms, self.owner, self.spellings.next()?));
        }
    }

    /// Adds what `refinements` make of the last trial.
    pub fn refine(&mut self, terms: &mut Terms, refinements: Vec<Refinement>) {
        if let Some(Fillings { cases, tried, .. }) = &mut self.current {
            cases.refine(terms, tried, refinements);
        }
    }

    /// Once all are tried: the refinements that concern the blocks around.
    pub fn outer(&self) -> impl Iterator<Item = &Refinement> {
        self.spellings.outer.iter()
    }
}

impl Fillings {
    fn new(terms: &mut Terms, owner: u32, spellings: Vec<Id>) -> Self {
        let own = |leaf: Id| Some((leaf, terms.hole(leaf).filter(|hole| hole.owner == owner)?.time));
        let (holes, times): (Vec<Id>, Vec<u32>) =
            terms.leaves(spellings.iter().copied()).into_iter().filter_map(own).unzip();
        Self { spellings, holes, cases: Cases::new(terms, owner + 1, times.repeat(2)), tried: Vec::new() }
    }

    fn next(&mut self) -> Option<Trial> {
        self.tried = self.cases.next()?;
        let (recipes, ballast) = self.tried.split_at(self.holes.len());
        let fillings = recipes.iter().zip(ballast).map(|(&recipe, &ballast)| Filling { recipe, ballast });
        Some(Trial {
            spellings: self.spellings.clone(),
            fillings: self.holes.iter().copied().zip(fillings).collect(),
        })
    }
}
