//! Two determinate agents in step. A *block* is one input, and all the outputs that it sets off.

use crate::limits::Decided;
use crate::solver::knowledge::{Base, Bindings, Findings, Id};
use crate::space::protocol::{Act, CodeId, Machine, Move, Object, Prefix, Thread, ThreadId, Threads};
use std::rc::Rc;

/// Both agents, with equivalent frames and no output ready.
#[derive(Clone)]
pub(super) struct Pair {
    pub bases: [Rc<Base>; 2],
    /// For each channel with an input ready, that input on either side.
    pub inputs: Vec<(Id, [ThreadId; 2])>,
}

/// All that a block adds to a pair.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Effect {
    published: Vec<[Id; 2]>,
    pub inputs: Vec<(Id, [ThreadId; 2])>,
}

pub(super) struct Block {
    pub after: Pair,
    pub moves: Vec<Move>,
    pub effect: Effect,
    /// The way that its tests went, as the channel of each prefix and the code after it.
    flow: Vec<(Option<Id>, CodeId)>,
    /// It teaches the observer something, or leaves an input. Otherwise no attack needs it, except as its last block.
    pub is_proper: bool,
    pub findings: Findings,
}

/// A block, or the moves up to one that tells the agents apart.
pub(super) type Ran = Result<Block, Vec<Move>>;

/// What one side has got ready, and what it missed on the way.
pub(super) type Launched = (Threads, Vec<Bindings>);

impl Pair {
    pub fn time(&self) -> u32 {
        self.bases[0].time()
    }
}

impl Block {
    /// It has the same prefixes, so that later recipes still mean the same aliases.
    pub fn goes_like(&self, other: &Self) -> bool {
        self.flow == other.flow
            && self.after.time() == other.after.time()
            && self.effect.inputs.len() == other.effect.inputs.len()
    }
}

impl Machine {
    pub fn prefix(&self, thread: ThreadId) -> Option<&Prefix> {
        if let Thread::Prefix(prefix) = &self[thread] { Some(prefix) } else { None }
    }

    /// `None` if no input waits on `channel`, or a recipe is undefined.
    pub(super) fn block(&mut self, before: &Pair, channel: Id, recipes: &[Id]) -> Decided<Option<Ran>> {
        let Some(place) = before.inputs.iter().position(|(own, _)| *own == channel) else { return Ok(None) };
        let (mut pair, mut launched) = (before.clone(), [Launched::default(), Launched::default()]);
        let (_, inputs) = pair.inputs.remove(place);
        for ((thread, base), (ready, misses)) in inputs.into_iter().zip(&before.bases).zip(&mut launched) {
            let values: Option<Vec<Id>> =
                recipes.iter().map(|recipe| base.evaluate(&mut self.terms, *recipe)).collect();
            let (Some(values), Some(prefix)) = (values, self.prefix(thread).cloned()) else {
                return Ok(None);
            };
            self.resume(&prefix, &values, ready, misses)?;
        }
        self.drain(pair, launched, vec![Move::Input { channel, values: recipes.to_vec() }]).map(Some)
    }

    /// Takes every output at once. None can disable another step, and the observer loses nothing by knowing more.
    pub(super) fn drain(
        &mut self,
        after: Pair,
        mut launched: [Launched; 2],
        moves: Vec<Move>,
    ) -> Decided<Ran> {
        let start = after.time();
        let mut block = Block {
            after,
            moves,
            effect: Effect::default(),
            flow: Vec::new(),
            is_proper: false,
            findings: Findings::default(),
        };
        while let Some(thread) = launched.iter().find_map(|(ready, _)| ready.first()) {
            let label = |thread: &ThreadId| {
                self.prefix(*thread).map(|prefix| self.label(&prefix.act, prefix.act.channel()))
            };
            // Taking one prefix may uncover another, which the other side must not have had ready all along.
            let [lefts, rights] =
                launched.each_ref().map(|(ready, _)| ready.iter().filter_map(label).collect::<Vec<Move>>());
            let unmatched =
                lefts.iter().chain(&rights).find(|step| lefts.contains(step) != rights.contains(step));
            let Some(step) = unmatched.cloned().or_else(|| label(thread)) else { break };
            let take = |(ready, _): &mut Launched| {
                ready
                    .iter()
                    .position(|thread| label(thread).as_ref() == Some(&step))
                    .map(|place| ready.remove(place))
            };
            let [Some(left), Some(right)] = launched.each_mut().map(take) else {
                return Ok(Err([block.moves, vec![step]].concat()));
            };
            let prefixes: Vec<Prefix> =
                [left, right].into_iter().filter_map(|thread| self.prefix(thread).cloned()).collect();
            block.flow.extend(prefixes.iter().map(|prefix| (prefix.act.channel(), prefix.next)));
            match [&prefixes[0].act, &prefixes[1].act] {
                [Act::Output { objects: lefts, .. }, Act::Output { objects: rights, .. }] => {
                    block.moves.push(step);
                    if !self.publish(&mut block, lefts, rights)? {
                        return Ok(Err(block.moves));
                    }
                    for (prefix, (ready, misses)) in prefixes.iter().zip(&mut launched) {
                        self.resume(prefix, &[], ready, misses)?;
                    }
                }
                [input, _] => {
                    block.effect.inputs.extend(input.channel().map(|channel| (channel, [left, right])))
                }
            }
        }
        block.is_proper |= !block.effect.inputs.is_empty();
        block.after.inputs.extend(&block.effect.inputs);
        let [left, right] = &block.after.bases;
        for ((own, other), (_, misses)) in [(left, right), (right, left)].into_iter().zip(launched) {
            own.refine(&mut self.terms, misses, &mut block.findings)?;
            own.doubts(&mut self.terms, &[other], Some(start), &mut block.findings);
        }
        Ok(Ok(block))
    }

    /// False if the frames are then no longer statically equivalent.
    fn publish(&mut self, block: &mut Block, lefts: &[Object], rights: &[Object]) -> Decided<bool> {
        for objects in lefts.iter().zip(rights).filter(|(left, _)| !matches!(left, Object::Written(_))) {
            let (time, values) = (block.after.time(), [objects.0.term(), objects.1.term()]);
            for (base, value) in block.after.bases.iter_mut().zip(values) {
                *base = base.with(&mut self.terms, Some(value))?;
            }
            let [left, right] = &block.after.bases;
            if [(left, right), (right, left)]
                .iter()
                .any(|(own, other)| own.test_against(&mut self.terms, other, Some(time)).is_some())
            {
                return Ok(false);
            }
            let is_noise = matches!(objects, (Object::Noise(_), Object::Noise(_)));
            block.is_proper |=
                !is_noise && block.after.bases.iter().any(|base| base.learnt_after(time).next().is_some());
            block.effect.published.push(values);
        }
        Ok(true)
    }
}
