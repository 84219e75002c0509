//! From the values that holes must have to the recipes that give them.

use super::terms::Kinds;
use super::{Base, Bindings, Hole, Id, Node, Terms};
use crate::limits::{self, Decided};
use std::rc::Rc;

/// A recipe for each of some holes, in their order. The holes in the recipes are none of those.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Refinement(pub(super) Rc<[(Id, Id)]>);

/// A value that was looked for on behalf of a hole. A frame that gains one like it may allow more refinements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Want {
    pub term: Id,
    pub owner: u32,
    pub time: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub refinements: Vec<Refinement>,
    pub wants: Vec<Want>,
}

/// The owner of the goals that no hole asks for, but the observer's own analysis of a frame.
pub(super) const ANALYSIS: u32 = u32::MAX;
/// Indices from here up are those of holes that a refinement brings in.
const NEW_HOLES: u32 = 1 << 20;
/// Slots from here up stand for the recipes of parts.
const NEW_SLOTS: u32 = 1 << 16;

/// `recipe`, which is a hole or a slot, must be given the value that is wanted.
#[derive(Clone, Copy)]
struct Goal {
    want: Want,
    recipe: Id,
}

#[derive(Clone, Default)]
struct Branch {
    values: Bindings,
    /// How many of the `values` have been looked at for holes.
    seen: usize,
    goals: Vec<Goal>,
    recipes: Bindings,
    slots: u32,
}

/// A refinement, and the recipe that was asked for.
pub(super) type Deduced = (Refinement, Id);

struct Search<'a> {
    terms: &'a mut Terms,
    base: &'a Base,
    template: Id,
    found: Vec<Deduced>,
    wants: &'a mut Vec<Want>,
}

impl Hole {
    /// One for a refinement to put into it.
    pub(super) fn part(self, place: usize) -> Self {
        Self { index: NEW_HOLES + place as u32, ..self }
    }

    /// A refinement has brought it in.
    pub(super) fn is_new(self) -> bool {
        self.index >= NEW_HOLES
    }
}

impl Refinement {
    /// Only for holes, and not for what they hold.
    pub fn of(pairs: impl IntoIterator<Item = (Id, Id)>) -> Self {
        let mut pairs: Vec<(Id, Id)> = pairs.into_iter().collect();
        pairs.sort_unstable();
        Self(pairs.into())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn holes(&self) -> impl Iterator<Item = Id> {
        self.0.iter().map(|(hole, _)| *hole)
    }

    pub(super) fn get(&self, hole: Id) -> Option<Id> {
        self.0.iter().find(|(own, _)| *own == hole).map(|(_, recipe)| *recipe)
    }

    pub fn apply(&self, terms: &mut Terms, recipe: Id) -> Id {
        terms.replace(recipe, Kinds::HOLE, &mut |_, hole| self.get(hole).unwrap_or(hole))
    }

    /// Whether all of its holes are of choices before `owner`.
    pub fn is_before(&self, terms: &Terms, owner: u32) -> bool {
        self.before(terms, owner) == *self
    }

    /// What it says of the holes of the choices before `owner`.
    pub fn before(&self, terms: &Terms, owner: u32) -> Self {
        Self(
            self.0
                .iter()
                .copied()
                .filter(|(hole, _)| terms.hole(*hole).is_some_and(|hole| hole.owner < owner))
                .collect(),
        )
    }
}

impl Findings {
    pub fn extend(&mut self, more: &Self) {
        self.refinements.extend_from_slice(&more.refinements);
        self.wants.extend_from_slice(&more.wants);
    }
}

impl Base {
    /// Adds the refinements that give the holes the values of one of the `misses`.
    pub fn refine(
        &self,
        terms: &mut Terms,
        misses: impl IntoIterator<Item = Bindings>,
        findings: &mut Findings,
    ) -> Decided<()> {
        let nothing = terms.intern(Node::Spare(0));
        for miss in misses {
            let found = self.deduce(terms, miss, &[], nothing, &mut findings.wants)?;
            findings.refinements.extend(
                found
                    .into_iter()
                    .map(|(refinement, _)| refinement)
                    .filter(|refinement| !refinement.is_empty()),
            );
        }
        Ok(())
    }

    /// Adds the refinements under which the observer can deduce `value`.
    pub fn reach(&self, terms: &mut Terms, value: Id, findings: &mut Findings) -> Decided<()> {
        let found = self.deduce(terms, Bindings::default(), &[value], value, &mut findings.wants)?;
        findings.refinements.extend(found.into_iter().map(|(refinement, _)| refinement));
        Ok(())
    }

    /// The most general ways to give the holes their `values`, and deduce the `needed` terms too.
    /// The recipes for those go into the slots of `template`.
    pub(super) fn deduce(
        &self,
        terms: &mut Terms,
        values: Bindings,
        needed: &[Id],
        template: Id,
        wants: &mut Vec<Want>,
    ) -> Decided<Vec<Deduced>> {
        let goal = |(slot, term): (u32, &Id)| Goal {
            want: Want { term: *term, owner: ANALYSIS, time: self.time() },
            recipe: terms.intern(Node::Slot(slot)),
        };
        let branch = Branch { values, goals: (0..).zip(needed).map(goal).collect(), ..Branch::default() };
        let mut search = Search { terms, base: self, template, found: Vec::new(), wants };
        search.solve(branch)?;
        Ok(search.found)
    }
}

impl Search<'_> {
    fn solve(&mut self, mut branch: Branch) -> Decided<()> {
        limits::checkpoint()?;
        while let Some(Goal { want, recipe }) = self.next_goal(&mut branch) {
            let term = self.terms.resolve(want.term, &branch.values);
            let want = Want { term: self.terms.bounded(term)?, ..want };
            // Any other recipe for the same value would do just what this one does.
            if let Some(known) = self.base.recipe_for(self.terms, want) {
                branch.recipes.0.push((recipe, known));
                continue;
            }
            self.wants.push(want);
            for entry in self.base.entries.iter().filter(|entry| entry.is_needed_at(want.time)) {
                if self.terms.may_unify(term, entry.value) {
                    let mut taken = branch.clone();
                    if self.terms.unify(term, entry.value, &mut taken.values) {
                        taken.recipes.0.push((recipe, entry.recipe));
                        self.solve(taken)?;
                    }
                }
            }
            let Some((function, arguments)) =
                self.terms.parts(term).filter(|(function, _)| function.is_public())
            else {
                return Ok(());
            };
            let slots: Vec<Id> = (0..arguments.len() as u32)
                .map(|place| self.terms.intern(Node::Slot(NEW_SLOTS + branch.slots + place)))
                .collect();
            branch.slots += slots.len() as u32;
            branch.goals.extend(
                arguments
                    .iter()
                    .zip(&slots)
                    .map(|(term, recipe)| Goal { want: Want { term: *term, ..want }, recipe: *recipe }),
            );
            branch.recipes.0.push((recipe, self.terms.apply(function, slots)));
        }
        self.finish(branch);
        Ok(())
    }

    /// Each hole that has got a value becomes a goal. A goal for a variable waits, since any recipe would do.
    fn next_goal(&self, branch: &mut Branch) -> Option<Goal> {
        for (variable, _) in &branch.values.0[branch.seen..] {
            let goal = |Hole { owner, time, .. }: Hole| Goal {
                want: Want { term: *variable, owner, time },
                recipe: *variable,
            };
            branch.goals.extend(self.terms.hole(*variable).map(goal));
        }
        branch.seen = branch.values.0.len();
        let is_ready = |goal: &Goal| {
            !matches!(self.terms.node(branch.values.walk(goal.want.term)), Node::Hole(_) | Node::Local(_))
        };
        branch.goals.iter().position(is_ready).map(|index| branch.goals.remove(index))
    }

    /// Gives each variable that is left one hole, which is as early as every goal for it.
    fn finish(&mut self, Branch { values, mut goals, mut recipes, .. }: Branch) {
        for index in 0.. {
            let Some(variable) = goals.first().map(|goal| values.walk(goal.want.term)) else { break };
            let (own, others): (Vec<Goal>, Vec<Goal>) =
                goals.into_iter().partition(|goal| values.walk(goal.want.term) == variable);
            goals = others;
            let old = self.terms.hole(variable);
            let ranks = own
                .iter()
                .map(|goal| (goal.want.owner, goal.want.time))
                .chain(old.map(|hole| (hole.owner, hole.time)));
            let (owner, time) =
                ranks.fold((ANALYSIS, u32::MAX), |least, rank| (least.0.min(rank.0), least.1.min(rank.1)));
            let recipe = match old {
                Some(hole) if (hole.owner, hole.time) == (owner, time) => variable,
                None if owner == ANALYSIS => self.terms.intern(Node::Spare(index)),
                _ => self.terms.intern(Node::Hole(Hole { owner, time, index: NEW_HOLES + index })),
            };
            recipes.0.extend(own.iter().map(|goal| (goal.recipe, recipe)));
            recipes.0.extend((old.is_some() && recipe != variable).then_some((variable, recipe)));
        }
        let holes: Vec<Id> =
            recipes.0.iter().map(|(own, _)| *own).filter(|own| self.terms.hole(*own).is_some()).collect();
        let refinement =
            Refinement::of(holes.into_iter().map(|hole| (hole, self.terms.resolve(hole, &recipes))));
        self.found.push((refinement, self.terms.resolve(self.template, &recipes)));
    }
}
