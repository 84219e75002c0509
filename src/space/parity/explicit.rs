//! The states of a net as a model. No move depends on a name there, so nobody has values to choose.

use super::{Cast, CastOf, Happening, Manner, Model, Offer, Proviso};
use crate::calculus::{Action, Agent, Name};
use crate::limits::{Decided, Unknown};
use crate::semantics::{Calculus, Thrust};
use crate::space::{Edge, Label, Lts, Partition, State, Unfolding};
use std::convert::Infallible;
use std::ops::Range;

pub struct Explicit {
    calculus: Calculus,
    unfolding: Unfolding,
    /// Where each state's edges are, once they are known.
    ranges: Vec<Option<Range<u32>>>,
    edges: Vec<Edge>,
    /// States in one block are alike.
    classes: Option<Partition>,
}

impl Explicit {
    pub fn new(calculus: Calculus, unfolding: Unfolding) -> Self {
        Self { calculus, unfolding, ranges: Vec::new(), edges: Vec::new(), classes: None }
    }

    /// For an unfolding that is complete: the states of each class need no comparing.
    pub fn knowing(self, classes: Partition) -> Self {
        Self { classes: Some(classes), ..self }
    }

    /// The same, and each class moves as in `quotient`, to the first member of another.
    pub fn merging(self, classes: Partition, quotient: &Lts) -> Self {
        let (members, mut edges) = (classes.representatives(), Vec::new());
        let blocks = quotient.states().map(|block| {
            let start = edges.len() as u32;
            edges.extend(
                quotient.from(block).iter().map(|edge| Edge { to: members[edge.to as usize], ..*edge }),
            );
            start..edges.len() as u32
        });
        let blocks: Vec<Range<u32>> = blocks.collect();
        let ranges = (0..classes.state_count() as State)
            .map(|state| Some(blocks[classes.block(state) as usize].clone()));
        Self { ranges: ranges.collect(), edges, classes: Some(classes), ..self }
    }

    /// With the roots as its states.
    pub fn start(&self) -> CastOf<Self> {
        Cast { states: self.unfolding.roots().into(), deed: None, scene: () }
    }

    pub fn action(&self, label: Label) -> &Action {
        &self.unfolding.labels().deed(label).action
    }

    pub fn edges(&mut self, state: State) -> Decided<&[Edge]> {
        let at = state as usize;
        if self.ranges.len() <= at {
            self.ranges.resize(at + 1, None);
        }
        let range = match self.ranges[at].clone() {
            Some(range) => range,
            None => {
                let start = self.edges.len() as u32;
                self.unfolding.edges_of(state, &mut self.edges)?;
                self.ranges[at].insert(start..self.edges.len() as u32).clone()
            }
        };
        Ok(&self.edges[range.start as usize..range.end as usize])
    }

    /// For comparing agents. Two that bring in names may do the same under different labels.
    pub fn plain_edges(&mut self, state: State) -> Decided<Vec<Edge>> {
        let edges = self.edges(state)?.to_vec();
        match edges.iter().all(|edge| self.unfolding.labels().deed(edge.label).is_plain()) {
            true => Ok(edges),
            false => Err(Unknown::fragment("it receives or opens names")),
        }
    }
}

impl Model for Explicit {
    type State = State;
    type Deed = Label;
    type Scene = ();
    type Need = ();
    type Pending = Infallible;
    type Link = ();

    fn state_count(&self) -> usize {
        self.unfolding.state_count()
    }

    fn tau(&self) -> Label {
        Label::TAU
    }

    fn is_silent(&self, label: &Label) -> bool {
        *label == Label::TAU
    }

    fn are_alike(&self, one: &State, other: &State) -> bool {
        one == other
            || self.classes.as_ref().is_some_and(|classes| classes.block(*one) == classes.block(*other))
    }

    fn offers(
        &mut self,
        _: &CastOf<Self>,
        state: &State,
        manner: Manner,
        _: &mut (),
    ) -> Decided<Vec<Offer<Self>>> {
        let edges = self
            .plain_edges(*state)?
            .into_iter()
            .filter(|edge| !manner.only_silent || edge.label == Label::TAU);
        Ok(edges
            .map(|edge| Offer { deed: edge.label, target: edge.to, scene: (), proviso: Proviso::default() })
            .collect())
    }

    fn after(&mut self, _: &(), state: &State, label: &Label, _: &mut ()) -> Decided<Vec<(State, ())>> {
        Ok(self
            .plain_edges(*state)?
            .into_iter()
            .filter(|edge| edge.label == *label)
            .map(|edge| (edge.to, ()))
            .collect())
    }

    fn settle(&self, cast: CastOf<Self>) -> Decided<(CastOf<Self>, ())> {
        Ok((cast, ()))
    }

    fn extend(&mut self, _: &(), never: &Infallible, _: &[()]) -> Decided<Option<()>> {
        match *never {}
    }

    fn generalise(&mut self, _: &(), never: &Infallible, _: &[()]) -> Decided<()> {
        match *never {}
    }

    fn witness(&mut self, _: &(), never: &Infallible, _: &()) -> Decided<()> {
        match *never {}
    }

    fn agent(&self, _: &(), state: &State) -> Decided<Agent> {
        Ok(self.calculus.program.resolve(&self.unfolding.agent(*state)))
    }

    fn happening(&self, _: &(), label: &Label) -> Decided<Happening> {
        Ok(Happening::Thrust(Thrust::Act(self.action(*label).early())))
    }

    fn spelling(&self, _: &CastOf<Self>, _: Name) -> Option<Name> {
        None
    }
}
