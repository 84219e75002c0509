//! States of one agent, each a frame with threads, and their steps.

use super::code::{Act, Object};
use super::compile::Start;
use super::machine::{Machine, Move, Prefix, Thread, Threads};
use super::quotes::Opening;
use crate::calculus::Name;
use crate::limits::{self, Decided};
use crate::solver::knowledge::{Base, Bindings, Findings, Id, Node, Refinement, Test};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FrameId(u32);

/// Other recipes under which something that was worked out could be otherwise.
pub type Doubts = IndexSet<Refinement, FxBuildHasher>;

/// A substitution for the free names.
pub struct Root {
    /// Those that are assigned from the start, in the order of their places.
    pub aliases: Vec<Name>,
    pub recipes: Vec<Id>,
}

/// A prefix that can fire, with the threads that stay beside it.
type Offer = (Prefix, Threads);

struct Options {
    offers: Vec<Offer>,
    /// Of the visible steps, with a blank for each value of an input.
    labels: Vec<Move>,
    silent: Vec<State>,
    doubts: Vec<Refinement>,
}

pub struct States {
    pub machine: Machine,
    frames: Vec<Rc<Base>>,
    /// For each frame, what quotes call its places.
    names: Vec<Rc<[Id]>>,
    longer: FxHashMap<(FrameId, (Id, Id)), FrameId>,
    states: IndexSet<(FrameId, Threads), FxBuildHasher>,
    options: FxHashMap<State, Rc<Options>>,
    refined: FxHashMap<(FrameId, Bindings), Vec<Refinement>>,
}

impl States {
    pub fn new(mut machine: Machine) -> Decided<Self> {
        let frames = vec![Base::empty(&mut machine.terms)?];
        Ok(Self {
            machine,
            frames,
            names: vec![Rc::default()],
            longer: FxHashMap::default(),
            states: IndexSet::default(),
            options: FxHashMap::default(),
            refined: FxHashMap::default(),
        })
    }

    pub fn frame(&self, state: State) -> FrameId {
        self.states[state.0 as usize].0
    }

    pub fn base(&self, frame: FrameId) -> Rc<Base> {
        self.frames[frame.0 as usize].clone()
    }

    pub fn time(&self, state: State) -> u32 {
        self.frames[self.frame(state).0 as usize].time()
    }

    /// A test that `own` passes and `other` does not. They agree on the first `known` aliases.
    pub fn test_against(&mut self, own: FrameId, other: FrameId, known: Option<u32>) -> Option<Test> {
        let bases = [own, other].map(|frame| &self.frames[frame.0 as usize]);
        (own != other).then(|| bases[0].test_against(&mut self.machine.terms, bases[1], known))?
    }

    /// Adds the refinements under which statically equivalent `frames` might not be, or might teach more.
    pub fn doubt_frames(&mut self, frames: &[FrameId], known: Option<u32>, doubts: &mut Doubts) {
        let bases: Vec<&Base> = frames.iter().map(|frame| &*self.frames[frame.0 as usize]).collect();
        let mut findings = Findings::default();
        bases.iter().for_each(|base| base.doubts(&mut self.machine.terms, &bases, known, &mut findings));
        doubts.extend(findings.refinements);
    }

    fn intern(&mut self, frame: FrameId, mut threads: Threads) -> State {
        threads.sort_unstable();
        State(self.states.insert_full((frame, threads)).0 as u32)
    }

    fn publish(&mut self, frame: FrameId, (name, value): (Id, Id)) -> Decided<FrameId> {
        if let Some(known) = self.longer.get(&(frame, (name, value))) {
            return Ok(*known);
        }
        self.frames.push(self.base(frame).with(&mut self.machine.terms, Some(value))?);
        self.names.push(self.names[frame.0 as usize].iter().copied().chain([name]).collect());
        Ok(*self.longer.entry((frame, (name, value))).or_insert(FrameId(self.frames.len() as u32 - 1)))
    }

    /// The label of `act` with the recipe `channel`, and the name and the term of each place that it adds to `frame`.
    fn label(&mut self, frame: FrameId, act: &Act, channel: Id) -> (Move, Vec<(Id, Id)>) {
        let objects = if let Act::Output { objects, .. } = act { &objects[..] } else { &[] };
        if objects.iter().all(|object| object.quote().is_none()) {
            let published = objects.iter().filter(|object| !matches!(object, Object::Written(_)));
            let places = published.map(|object| (self.machine.blank, object.term())).collect();
            return (self.machine.label(act, Some(channel)), places);
        }
        let mut opening = Opening::after(&self.names[frame.0 as usize]);
        let shown = |object: &Object| Some(opening.shown(&mut self.machine.terms, object.quote()?));
        let written = objects.iter().map(shown).collect();
        (Move::Output { channel, written, opened: opening.opened.len() as u32 }, opening.opened)
    }

    /// `frame` with a place for each name, and the value of its term.
    fn extend(
        &mut self,
        frame: FrameId,
        places: Vec<(Id, Id)>,
        misses: &mut Vec<Bindings>,
    ) -> Decided<FrameId> {
        places.into_iter().try_fold(frame, |frame, (name, term)| {
            let value = self.machine.terms.evaluate(term, misses)?;
            self.publish(frame, (name, value.unwrap_or(term)))
        })
    }

    fn refine(
        &mut self,
        frame: FrameId,
        misses: Vec<Bindings>,
        doubts: &mut impl Extend<Refinement>,
    ) -> Decided<()> {
        for miss in misses {
            let key = (frame, miss);
            if !self.refined.contains_key(&key) {
                let mut findings = Findings::default();
                self.base(frame).refine(&mut self.machine.terms, [key.1.clone()], &mut findings)?;
                self.refined.insert(key.clone(), findings.refinements);
            }
            doubts.extend(self.refined[&key].iter().cloned());
        }
        Ok(())
    }

    pub fn start(&mut self, start: &Start, root: &Root, doubts: &mut Doubts) -> Decided<State> {
        let (mut frame, mut threads, mut misses) = (FrameId(0), Threads::new(), Vec::new());
        // A recipe that needs a later alias would define one by itself. A secret stands in for what that would be.
        let values = |states: &mut Self, frame: FrameId| -> Vec<Id> {
            let value = |(slot, recipe): (u32, &Id)| {
                let value = states.base(frame).evaluate(&mut states.machine.terms, *recipe);
                value.unwrap_or_else(|| states.machine.terms.intern(Node::Secret(u32::MAX - slot)))
            };
            (0..).zip(&root.recipes).map(value).collect()
        };
        for alias in &root.aliases {
            let (values, terms) = (values(self, frame), &mut self.machine.terms);
            let place = (terms.intern(Node::Public(*alias)), terms.fill(start.frame[alias], &values));
            frame = self.extend(frame, vec![place], &mut misses)?;
        }
        let received = [values(self, frame), root.recipes.clone()].concat();
        self.machine.launch(start.code, &received, &mut threads, &mut misses)?;
        self.refine(frame, misses, doubts)?;
        Ok(self.intern(frame, threads))
    }

    /// The prefixes that can fire, and each pair of an output and an input that could meet.
    fn offers(&self, threads: &Threads) -> (Vec<Offer>, Vec<(Prefix, Offer)>) {
        let (mut own, mut meetings) = (Vec::new(), Vec::new());
        let without = |skipped: [usize; 2]| {
            threads
                .iter()
                .enumerate()
                .filter(move |(index, _)| !skipped.contains(index))
                .map(|(_, thread)| *thread)
        };
        for (index, thread) in threads.iter().enumerate() {
            match &self.machine[*thread] {
                Thread::Prefix(prefix) => own.push((index, prefix.clone(), Threads::new())),
                Thread::Choice(branches) => {
                    for (offers, inner) in branches.iter().map(|branch| self.offers(branch)) {
                        own.extend(offers.into_iter().map(|(prefix, rest)| (index, prefix, rest)));
                        meetings.extend(inner.into_iter().map(|(output, (input, rest))| {
                            (output, (input, without([index; 2]).chain(rest).collect()))
                        }));
                    }
                }
            }
        }
        for (sender, output, beside) in &own {
            let Act::Output { channel, objects } = &output.act else { continue };
            for (receiver, input, rest) in own.iter().filter(|(receiver, ..)| receiver != sender) {
                if matches!(input.act, Act::Input { channel: other, arity, .. } if arity as usize == objects.len() && self.machine.terms.may_unify(*channel, other))
                {
                    let rest = without([*sender, *receiver]).chain(beside.iter().chain(rest).copied());
                    meetings.push((output.clone(), (input.clone(), rest.collect())));
                }
            }
        }
        // Of two threads that are alike, either does as well as the other.
        own.retain(|(index, ..)| !threads[..*index].contains(&threads[*index]));
        (
            own.into_iter()
                .map(|(index, prefix, rest)| (prefix, without([index; 2]).chain(rest).collect()))
                .collect(),
            meetings,
        )
    }

    fn options(&mut self, state: State) -> Decided<Rc<Options>> {
        if let Some(known) = self.options.get(&state) {
            return Ok(known.clone());
        }
        limits::checkpoint()?;
        let (frame, threads) = self.states[state.0 as usize].clone();
        let ((offers, meetings), base) = (self.offers(&threads), self.base(frame));
        let (mut labels, mut silent, mut misses, mut findings) =
            (Vec::new(), Vec::new(), Vec::new(), Findings::default());
        for (prefix, rest) in &offers {
            match prefix.act.channel().map(|channel| (channel, base.recipe(&mut self.machine.terms, channel)))
            {
                Some((_, Some(recipe))) => labels.push(self.label(frame, &prefix.act, recipe).0),
                Some((channel, None)) => base.reach(&mut self.machine.terms, channel, &mut findings)?,
                None => {
                    let mut threads = rest.clone();
                    self.machine.resume(prefix, &[], &mut threads, &mut misses)?;
                    silent.push(self.intern(frame, threads));
                }
            }
        }
        for (output, (input, mut threads)) in meetings {
            if let (Act::Output { channel, objects }, Some(other)) = (&output.act, input.act.channel())
                && self.machine.terms.test(*channel, other, 0, &mut misses)?.is_some()
            {
                let values = objects.iter().filter_map(|object| self.machine.terms.value(object.term()));
                let values: Vec<Id> =
                    values.chain(objects.iter().filter_map(|object| object.quote())).collect();
                self.machine.resume(&output, &[], &mut threads, &mut misses)?;
                self.machine.resume(&input, &values, &mut threads, &mut misses)?;
                silent.push(self.intern(frame, threads));
            }
        }
        self.refine(frame, misses, &mut findings.refinements)?;
        let options = Options { offers, labels, silent: distinct(silent), doubts: findings.refinements };
        Ok(self.options.entry(state).or_insert(options.into()).clone())
    }

    /// Those of the steps of any of `states`. With `silent`, `tau` is among them.
    pub fn labels(&mut self, states: &[State], silent: bool, doubts: &mut Doubts) -> Decided<Vec<Move>> {
        let mut labels = IndexSet::<Move, FxBuildHasher>::default();
        for state in states {
            let options = self.options(*state)?;
            labels.extend(
                options
                    .labels
                    .iter()
                    .cloned()
                    .chain((silent && !options.silent.is_empty()).then_some(Move::Tau)),
            );
            doubts.extend(options.doubts.iter().cloned());
        }
        // Outputs first: they need no cases, and a difference that one shows is the shortest.
        let (inputs, others): (Vec<Move>, Vec<Move>) =
            labels.into_iter().partition(|label| matches!(label, Move::Input { .. }));
        Ok([others, inputs].concat())
    }

    /// What one step makes of any of `states`.
    pub fn after(&mut self, states: &[State], step: &Move, doubts: &mut Doubts) -> Decided<Vec<State>> {
        let mut found = Vec::new();
        for state in states {
            match step {
                Move::Tau => {
                    let options = self.options(*state)?;
                    doubts.extend(options.doubts.iter().cloned());
                    found.extend(&options.silent);
                }
                _ => found.extend(self.by_each_prefix(*state, step, doubts)?),
            }
        }
        Ok(distinct(found))
    }

    /// What each prefix that can take a visible `step` leads to. Their order does not depend on the values received.
    pub fn by_each_prefix(&mut self, state: State, step: &Move, doubts: &mut Doubts) -> Decided<Vec<State>> {
        let (options, frame, mut found) = (self.options(state)?, self.frame(state), Vec::new());
        doubts.extend(options.doubts.iter().cloned());
        let (recipe, recipes) = match step {
            Move::Tau => return Ok(found),
            Move::Input { channel, values } => (*channel, &values[..]),
            Move::Output { channel, .. } => (*channel, &[][..]),
        };
        let base = self.base(frame);
        let values = [recipe]
            .iter()
            .chain(recipes)
            .map(|recipe| base.evaluate(&mut self.machine.terms, *recipe))
            .collect::<Option<Vec<Id>>>();
        let Some([channel, values @ ..]) = values.as_deref() else { return Ok(found) };
        for (prefix, rest) in
            options.offers.iter().filter(|(prefix, _)| prefix.act.channel() == Some(*channel))
        {
            let places = match (&prefix.act, step) {
                (Act::Input { arity, .. }, Move::Input { .. }) if *arity as usize == values.len() => {
                    Vec::new()
                }
                (Act::Output { .. }, Move::Output { .. }) => match self.label(frame, &prefix.act, recipe) {
                    (label, places) if label == *step => places,
                    _ => continue,
                },
                _ => continue,
            };
            let (mut threads, mut misses) = (rest.clone(), Vec::new());
            let longer = self.extend(frame, places, &mut misses)?;
            self.machine.resume(prefix, &[values, recipes].concat(), &mut threads, &mut misses)?;
            self.refine(frame, misses, doubts)?;
            found.push(self.intern(longer, threads));
        }
        Ok(found)
    }

    /// Whether two terms over the aliases of `state` are defined, and equal.
    pub fn equates(&mut self, state: State, sides: [Id; 2], doubts: &mut Doubts) -> Decided<bool> {
        let (frame, mut misses) = (self.frame(state), Vec::new());
        let [left, right] = sides.map(|side| self.base(frame).unfolded(&mut self.machine.terms, side));
        let are_equal = self.machine.terms.test(left, right, 0, &mut misses)?.is_some();
        self.refine(frame, misses, doubts)?;
        Ok(are_equal)
    }

    /// `states`, and all that silent steps lead to.
    pub fn closure(&mut self, states: &[State], doubts: &mut Doubts) -> Decided<Vec<State>> {
        let (mut found, mut next): (IndexSet<State, FxBuildHasher>, usize) =
            (states.iter().copied().collect(), 0);
        while let Some(state) = found.get_index(next) {
            let options = self.options(*state)?;
            found.extend(&options.silent);
            doubts.extend(options.doubts.iter().cloned());
            next += 1;
        }
        Ok(found.into_iter().collect())
    }
}

pub fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
