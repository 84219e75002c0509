//! Why an equation fails under a frame, and which recipes could make it hold.

use super::satisfaction::{Failure, Search, Values};
use super::{Base, Bindings, Findings, Id, Node, Refinement, Test};
use crate::limits::{Decided, Unknown};
use std::rc::Rc;

const DISAGREEMENT: &str =
    "frames disagree on which of the observer's terms are equal, which is outside what is decided";
const TANGLE: &str =
    "the variables may use different aliases in no one order, which is outside what is decided";

impl Search {
    fn holds_a_hole(&self, recipe: Id, among: &[Id]) -> bool {
        self.terms
            .leaves([recipe])
            .iter()
            .any(|leaf| self.terms.hole(*leaf).is_some() && among.contains(leaf))
    }

    /// The doubt, if `misses` concern a variable that is given fewer aliases than it may use.
    pub(super) fn tangle(&self, misses: &[Bindings]) -> Option<Unknown> {
        let bindings = misses.iter().flat_map(|miss| &miss.0);
        self.tangle_in(&bindings.flat_map(|(variable, value)| [*variable, *value]).collect::<Vec<Id>>())
    }

    pub(super) fn tangle_in(&self, terms: &[Id]) -> Option<Unknown> {
        if !self.claims.variables.iter().any(|variable| variable.is_tangled) {
            return None;
        }
        let leaves = Vec::from_iter(self.terms.leaves(terms.iter().copied()));
        let is_concerned = |slot: usize| {
            [&self.spellings, &self.recipes].iter().any(|layer| self.holds_a_hole(layer[slot], &leaves))
        };
        let mut variables = self.claims.variables.iter().enumerate();
        variables
            .any(|(slot, variable)| variable.is_tangled && is_concerned(slot))
            .then(|| Unknown::fragment(TANGLE))
    }

    /// What holds of holes holds of all that they stand for, so only an equation that fails can change.
    pub(super) fn equal(&mut self, frame: usize, sides: [Id; 2], wanted: bool) -> Decided<Option<Failure>> {
        let Values { terms: values, mut misses } = self.values(frame, usize::MAX)?;
        let [left, right] = sides.map(|side| self.under(&values, side));
        let before = misses.len();
        match (self.terms.test(left, right, 0, &mut misses)?.is_some(), wanted) {
            (true, true) | (false, false) => return Ok(None),
            (true, false) if self.has_any_frames => {
                let doubt =
                    self.may_be_undefined_under(frame, sides)?.then(|| Unknown::fragment(DISAGREEMENT));
                return Ok(Some(Failure { doubt, ..Failure::default() }));
            }
            (false, true)
                if misses.len() > before
                    || (before > 0 && (self.terms.has_holes(left) || self.terms.has_holes(right))) => {}
            _ => return Ok(Some(Failure::default())),
        }
        let base = self.base(&values)?;
        if let Some(holes) = self.probe(sides, base.time()) {
            let (mut failure, mut findings) = (self.identities(&base, sides[0], holes)?, Findings::default());
            base.refine(&mut self.terms, misses.drain(..before), &mut findings)?;
            failure.refinements.extend(findings.refinements);
            let touched: Vec<Id> = failure
                .refinements
                .iter()
                .flat_map(Refinement::holes)
                .filter(|hole| !holes.contains(hole))
                .collect();
            let disagreement = self.other_views(frame, &base, &touched, &mut failure.refinements)?;
            let is_tangled = self
                .claims
                .variables
                .iter()
                .zip(&self.recipes)
                .any(|(variable, recipe)| variable.is_tangled && self.terms.has_holes(*recipe));
            let looks = !touched.is_empty()
                || !findings.wants.is_empty()
                || base.news_after(None).any(|news| !news.findings.wants.is_empty());
            failure.doubt =
                failure.doubt.or((is_tangled && looks).then(|| Unknown::fragment(TANGLE))).or(disagreement);
            return Ok(Some(failure));
        }
        let (mut findings, tangle) = (Findings::default(), self.tangle(&misses));
        base.refine(&mut self.terms, misses, &mut findings)?;
        let latest = findings.wants.iter().map(|want| want.time).max();
        // A later alias could give the observer what it wants, or a second recipe that another frame tells apart.
        let doubt = tangle
            .or_else(|| self.tangle_in(&values))
            .filter(|_| latest.is_some() || self.claims.frames.len() > 1);
        let touched: Vec<Id> = findings.refinements.iter().flat_map(Refinement::holes).collect();
        for earlier in base.history().filter(|earlier| Some(earlier.time()) <= latest) {
            findings.refinements.extend_from_slice(&earlier.news.findings.refinements);
        }
        let disagreement = self.other_views(frame, &base, &touched, &mut findings.refinements)?;
        Ok(Some(Failure { refinements: findings.refinements, doubt: doubt.or(disagreement) }))
    }

    /// One recipe for each value of the `touched` holes is enough only if the others are equal to it wherever its
    /// variable is looked at. Adds the refinements that could change that, and gives the doubt if it is not so now.
    fn other_views(
        &mut self,
        frame: usize,
        base: &Base,
        touched: &[Id],
        refinements: &mut Vec<Refinement>,
    ) -> Decided<Option<Unknown>> {
        let (mut findings, mut doubt) = (Findings::default(), None);
        for (variable, recipe) in self.claims.clone().variables.iter().zip(self.recipes.clone()) {
            let holes = self.terms.leaves([recipe]).into_iter().filter(|hole| touched.contains(hole));
            let time = holes.filter_map(|hole| Some(self.terms.hole(hole)?.time)).max();
            let Some(own) = base.history().find(|earlier| Some(earlier.time()) <= time) else { continue };
            for view in variable.views.iter().filter(|view| **view != frame) {
                match self.prefix(*view, own.time())? {
                    Some(other) if std::ptr::eq(&*other, own) => {}
                    Some(other) if own.test_against(&mut self.terms, &other, None).is_none() => {
                        own.doubts(&mut self.terms, &[&other], None, &mut findings)
                    }
                    _ => doubt = Some(Unknown::fragment(DISAGREEMENT)),
                }
            }
        }
        refinements.extend(findings.refinements);
        Ok(doubt)
    }

    /// Whether some other frame defines a recipe for a variable of the `sides` that this one may not.
    fn may_be_undefined_under(&mut self, frame: usize, sides: [Id; 2]) -> Decided<bool> {
        let claims = self.claims.clone();
        for leaf in self.terms.leaves(sides) {
            let Node::Slot(slot) = *self.terms.node(leaf) else { continue };
            let (variable, is_open) =
                (&claims.variables[slot as usize], self.terms.has_holes(self.recipes[slot as usize]));
            for other in (0..claims.frames.len()).filter(|other| is_open && *other != frame) {
                let (Some(own), Some(other)) =
                    (self.prefix(frame, variable.time)?, self.prefix(other, variable.time)?)
                else {
                    return Ok(true);
                };
                if variable.is_tangled || other.test_against(&mut self.terms, &own, None).is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The holes of two variables that are only ever compared with each other, as a test of whole frames.
    fn probe(&mut self, sides: [Id; 2], time: u32) -> Option<[Id; 2]> {
        let [left, right] = sides.map(|side| match self.terms.node(side) {
            Node::Slot(slot) if self.claims.variables[*slot as usize].uses.len() == 1 => {
                Some(self.recipes[*slot as usize])
            }
            _ => None,
        });
        let holes = [left?, right?];
        holes.iter().all(|hole| self.terms.hole(*hole).is_some_and(|hole| hole.time == time)).then_some(holes)
    }

    /// Here every identity of the frame counts, since another frame may lack it.
    fn identities(&mut self, base: &Rc<Base>, variable: Id, [left, right]: [Id; 2]) -> Decided<Failure> {
        let (early, late) =
            if self.terms.hole(left) < self.terms.hole(right) { (left, right) } else { (right, left) };
        let mut refinements = vec![Refinement::of([(late, early)])];
        for news in base.news_after(None) {
            refinements.extend_from_slice(&news.findings.refinements);
            let plain = news.tests.iter().map(|test| (Refinement::default(), *test));
            for (refinement, Test(one, other)) in plain.chain(news.coincidences.iter().cloned()) {
                let chosen = [(left, one), (right, other)]
                    .map(|(hole, recipe)| (hole, refinement.apply(&mut self.terms, recipe)));
                refinements.push(Refinement::of(refinement.0.iter().copied().chain(chosen)));
            }
        }
        // One identity need not fail in two other frames at once.
        let (claims, mut differing) = (self.claims.clone(), Vec::new());
        let Node::Slot(slot) = *self.terms.node(variable) else { return Ok(Failure::default()) };
        for view in &claims.variables[slot as usize].views {
            let other = self.prefix(*view, base.time())?;
            if other.as_ref().is_none_or(|other| base.test_against(&mut self.terms, other, None).is_some()) {
                differing.push(other.as_ref().map(Rc::as_ptr));
            }
        }
        let is_one = differing.iter().all(|other| *other == differing[0]);
        Ok(Failure { refinements, doubt: (!is_one).then(|| Unknown::fragment(DISAGREEMENT)) })
    }
}
