//! `==` and `#`, which see how a recipe is spelt.
//!
//! They take each hole of a spelling to be unlike any other term, whatever its filling. A padding makes that so.

use super::bars::outside;
use super::claims::{Block, Variable, opened};
use super::satisfaction::{Failure, Search};
use super::terms::Kinds;
use super::trials::{Filling, first_owner};
use super::{Bindings, Findings, Hole, Id, Node, Refinement};
use crate::calculus::Function;
use crate::limits::{Decided, Unknown};
use crate::sorting::SortOn;

pub(super) const GUESSES: usize = 500;
/// The most symbols in a spelling that is guessed further.
const GUESSED_SIZE: usize = 12;

pub(super) fn doubt() -> Unknown {
    Unknown::fragment("it matters how the observer spells a term, and not every spelling was tried")
}

impl Search {
    /// `spelling` with the recipe of each hole's filling.
    pub(super) fn filled(&mut self, spelling: Id) -> Id {
        self.terms.replace(spelling, Kinds::HOLE, &mut |_, hole| {
            self.fillings.get(&hole).map_or(hole, |filling| filling.recipe)
        })
    }

    /// Whether a new name will do for a hole of a spelling, since nothing is asked of it and no earlier one is as free.
    fn is_free(&self, hole: Id) -> bool {
        let (Some(own), Some(filling)) = (self.terms.hole(hole), self.fillings.get(&hole)) else {
            return true;
        };
        let is_rival = |(other, rival): (&Id, &Filling)| {
            rival.recipe == filling.recipe && self.terms.hole(*other) < Some(own)
        };
        self.terms.hole(filling.ballast).is_some()
            && self.terms.hole(filling.recipe).is_some_and(|inner| inner.owner == own.owner + 1)
            && !self.fillings.iter().any(is_rival)
    }

    /// Where no padding will do, some other spelling may. Adds each way for a hole of the block to begin.
    pub(super) fn guess(&mut self, block: &Block, failure: &mut Failure) {
        let (functions, has_destructors) = self.terms.public_constructors();
        let spellings = block.slots.iter().map(|slot| self.spellings[*slot]);
        for leaf in self.terms.leaves(spellings.filter(|spelling| self.terms.size(*spelling) <= GUESSED_SIZE))
        {
            let is_own = |hole: &Hole| hole.owner == first_owner(block.depth) && !self.is_free(leaf);
            let (Some(hole), Some(filling)) =
                (self.terms.hole(leaf).filter(is_own), self.fillings.get(&leaf))
            else {
                continue;
            };
            let is_known = !self.terms.has_holes(filling.recipe);
            let mut starts = Vec::from_iter(
                matches!(self.terms.node(filling.recipe), Node::Public(_)).then_some(filling.recipe),
            );
            starts.extend((0..hole.time).map(|place| self.terms.intern(Node::Alias(place))));
            for (function, arity) in &functions {
                let parts: Vec<Id> =
                    (0..*arity).map(|place| self.terms.intern(Node::Hole(hole.part(place)))).collect();
                starts.push(self.terms.apply(*function, parts));
            }
            let Some(left) = self.guesses.checked_sub(starts.len()) else { return };
            self.guesses = left;
            failure.refinements.extend(starts.into_iter().map(|start| Refinement::of([(leaf, start)])));
            // Then those are all the ways, and the doubt is theirs.
            if is_known
                && !has_destructors
                && self.claims.variables.iter().all(|variable| !variable.is_tangled)
            {
                failure.doubt = None;
                return;
            }
        }
    }

    /// For a block that has no witness but under these `refinements`: the doubt, if one of them may hold already.
    pub(super) fn doubt_about_holes(&self, refinements: &[Refinement]) -> Option<Unknown> {
        // A hole stands for a new name, which is there before any alias.
        let is_earlier = |(hole, recipe): &(Id, Id)| {
            self.terms
                .hole(*hole)
                .zip(self.terms.hole(*recipe))
                .is_some_and(|(old, new)| new.is_new() && new.time < old.time)
        };
        let only_hastens = |refinement: &Refinement| {
            let holes = self.terms.leaves(refinement.0.iter().map(|(_, recipe)| *recipe));
            refinement.0.iter().all(is_earlier) && holes.len() == refinement.0.len()
        };
        if refinements.iter().any(only_hastens) {
            return Some(outside("a witness may use fewer names than a variable that it depends on"));
        }
        let is_opaque = self.padding.is_some_and(|padding| padding.is_opaque);
        let literal = refinements.iter().filter(|refinement| refinement.concerns_spellings(&self.terms));
        let sides =
            literal.flat_map(|refinement| refinement.0.iter().flat_map(|(hole, term)| [*hole, *term]));
        (!is_opaque && !self.terms.leaves(sides).into_iter().all(|leaf| self.is_free(leaf))).then(doubt)
    }

    pub(super) fn without(&mut self, name: Id, terms: &[Id], wanted: bool) -> Option<Failure> {
        let spellings: Vec<Id> = terms.iter().map(|term| self.terms.fill(*term, &self.spellings)).collect();
        let letters = self.terms.leaves(spellings.iter().copied());
        let fillings: Vec<Filling> =
            letters.iter().filter_map(|hole| self.fillings.get(hole)).copied().collect();
        let ballast = self.terms.leaves(fillings.iter().map(|filling| filling.ballast));
        let recipes: Vec<Id> = spellings.iter().map(|spelling| self.filled(*spelling)).collect();
        let (is_spelt, leaves) =
            (letters.contains(&name) || ballast.contains(&name), self.terms.leaves(recipes));
        if (is_spelt || leaves.contains(&name)) != wanted {
            return None;
        }
        if wanted {
            return Some(Failure {
                doubt: (!is_spelt && self.has_a_substitute(name)).then(doubt),
                ..Failure::default()
            });
        }
        let place = if let Node::Alias(place) = *self.terms.node(name) { Some(place) } else { None };
        let shunning = self.holes_that_shun(name);
        let may_hold = |leaf: &Id| {
            self.terms.hole(*leaf).is_some_and(|hole| place < Some(hole.time)) && !shunning.contains(leaf)
        };
        // Ballast stands for every way to hold the name, but not for one that comes with an outer block's value.
        let borrows = |hole: &Id| {
            let (own, filling) = (self.terms.hole(*hole)?, self.fillings.get(hole)?);
            let is_outer = |leaf: &Id| self.terms.hole(*leaf).is_some_and(|inner| inner.owner < own.owner);
            self.terms
                .leaves([filling.recipe])
                .iter()
                .any(|leaf| is_outer(leaf) && may_hold(leaf))
                .then(doubt)
        };
        let doubts = self.tangle_in(&spellings).or_else(|| letters.iter().find_map(borrows));
        let [leaves, ballast]: [Vec<Id>; 2] =
            [leaves, ballast].map(|leaves| leaves.into_iter().filter(may_hold).collect());
        if !ballast.is_empty() && place.is_some_and(|place| self.may_be_undefined(place)) {
            return Some(Failure { doubt: Some(outside("an alias may be undefined")), ..Failure::default() });
        }
        let mut refinements: Vec<Refinement> =
            leaves.into_iter().map(|hole| Refinement::of([(hole, name)])).collect();
        for hole in ballast.iter().filter(|_| self.padding.is_some()) {
            refinements.push(Refinement::of([(*hole, self.terms.apply(Function::Tuple(2), [name, *hole]))]));
        }
        let is_unpadded = self.padding.is_none() && !ballast.is_empty();
        Some(Failure { refinements, doubt: doubts.or(is_unpadded.then(doubt)) })
    }

    /// Those in the fillings of the variables that `name` is kept out of.
    fn holes_that_shun(&self, name: Id) -> Vec<Id> {
        let shuns = |variable: &Variable| matches!(self.terms.node(name), Node::Public(own) if variable.shuns.contains(own));
        let spellings =
            self.claims.variables.iter().zip(&self.spellings).filter(|(variable, _)| shuns(variable));
        let letters = self.terms.leaves(spellings.map(|(_, spelling)| *spelling));
        let fillings = letters.iter().filter_map(|hole| self.fillings.get(hole));
        Vec::from_iter(self.terms.leaves(fillings.flat_map(|filling| [filling.recipe, filling.ballast])))
    }

    fn may_be_undefined(&self, place: u32) -> bool {
        let mut values = self.claims.frames.iter().filter_map(|values| values.get(place as usize));
        values.any(|value| self.terms.has_destructor(*value))
    }

    /// Whether a recipe that holds `name` may have the value of one that does not.
    fn has_a_substitute(&mut self, name: Id) -> bool {
        let (own, value) = match *self.terms.node(name) {
            Node::Alias(place) => (Some(place as usize), self.terms.intern(opened(place))),
            _ => (None, name),
        };
        let gives = |(place, other): (usize, &Id)| match Some(place) == own {
            true => *other != value,
            false => self.terms.has(*other, Kinds::SLOT) || self.terms.leaves([*other]).contains(&value),
        };
        self.claims.frames.iter().any(|values| values.iter().enumerate().any(gives))
    }

    pub(super) fn identical(
        &mut self,
        frame: usize,
        sides: [Id; 2],
        wanted: bool,
    ) -> Decided<Option<Failure>> {
        let sides = sides.map(|side| self.terms.fill(side, &self.spellings));
        if sides[0] == sides[1] {
            return Ok((!wanted).then(Failure::default));
        }
        if !wanted {
            let coincide = self.padding.is_none() && self.filled(sides[0]) == self.filled(sides[1]);
            return Ok(coincide.then(|| Failure { doubt: Some(doubt()), ..Failure::default() }));
        }
        // With no padding, a witness is spelt as it is filled, and the blocks around it must hear of that too.
        let plain = self.padding.is_none().then(|| sides.map(|side| self.filled(side)));
        let (mut misses, mut findings) = (Vec::new(), Findings::default());
        for sides in std::iter::once(sides).chain(plain) {
            let ([left, right], mut miss) =
                (sides.map(|side| self.terms.map_aliases(side, &mut opened)), Bindings::default());
            misses.extend(self.terms.unify(left, right, &mut miss).then_some(miss));
        }
        let (values, doubt) = (self.values(frame, usize::MAX)?, self.tangle(&misses));
        self.base(&values.terms)?.refine(&mut self.terms, misses, &mut findings)?;
        Ok(Some(Failure {
            refinements: findings.refinements,
            doubt: doubt.filter(|_| !findings.wants.is_empty()),
        }))
    }

    /// The witness of the outermost block in full, with a padding only where it fails without.
    pub(super) fn spelt_out(&mut self, block: &Block) -> Decided<Vec<Id>> {
        let own = |terms: &[Id]| block.slots.iter().map(|slot| terms[*slot]).collect::<Vec<Id>>();
        let holes = self.terms.leaves(own(&self.spellings));
        let mut fillings: Vec<(Id, Filling)> =
            holes.into_iter().filter_map(|hole| Some((hole, *self.fillings.get(&hole)?))).collect();
        let has_ballast = fillings.iter().any(|(_, filling)| self.terms.hole(filling.ballast).is_none());
        let Some(padding) = self.padding.filter(|_| has_ballast || self.claims.compares_spellings) else {
            return Ok(own(&self.recipes));
        };
        fillings.sort_on(|(hole, _)| !self.is_free(*hole));
        let mut padded = Vec::new();
        for (hole, Filling { recipe, ballast }) in fillings {
            let (before, plain) = (self.spellings.clone(), Refinement::of([(hole, recipe)]));
            self.spellings
                .iter_mut()
                .for_each(|spelling| *spelling = plain.apply(&mut self.terms, *spelling));
            if !self.is_free(hole) && self.failure(&block.body, true)?.is_some() {
                self.spellings = before;
                padded.push((hole, padding.around(&mut self.terms, recipe, ballast)));
            }
        }
        let padded = Refinement::of(padded);
        Ok(own(&self.spellings).into_iter().map(|spelling| padded.apply(&mut self.terms, spelling)).collect())
    }
}
