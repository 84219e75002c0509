//! Partial-order reduction for determinate agents.
//!
//! There an attack stays one when other blocks are put before it, so it never harms the observer to let a thread run
//! at once, except that the thread's input cannot use what is learnt later. The search therefore runs the first thread
//! that has a proper block, in each of its cases. It tries putting that thread off only after a *race*: some later
//! block taught a value like one that was looked for on behalf of the input. A thread that was put off, or has no
//! proper block, sleeps until such a value turns up.

use super::arena::Arena;
use super::blocks::{Block, Effect, Launched, Pair};
use crate::limits::Decided;
use crate::solver::knowledge::{Base, Cases, Hole, Id, Node, Want};
use crate::space::protocol::{Act, Move};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

/// `Break` has a trace that tells the agents apart.
type Searched<T> = Decided<ControlFlow<Vec<Move>, T>>;

/// A block on the way. The first has no input, and the others own their holes by their places.
struct Step {
    channel: Option<Id>,
    recipes: Vec<Id>,
    block: Block,
}

type Path = Vec<Rc<Step>>;

#[derive(Clone)]
struct Turn {
    channel: Id,
    /// The effects that its blocks had when it was put off. Their sequels have been searched.
    stale: Rc<FxHashSet<Effect>>,
}

#[derive(Clone, Default)]
struct Agenda {
    awake: VecDeque<Turn>,
    /// Each with the values that would wake it.
    asleep: Vec<(Turn, Rc<[Id]>)>,
}

/// What has come up below a block, for deciding whether its thread must be put off too.
#[derive(Default)]
struct Races {
    /// All that was looked for on behalf of its input.
    wants: IndexSet<Id, FxBuildHasher>,
    /// A later block met one.
    is_met: bool,
    /// The block's own outputs met one. That counts only if a later block showed something that this one taught.
    is_met_by_itself: bool,
    is_echoed: bool,
}

impl Races {
    /// The values that should wake the thread. With none, it need not be put off.
    /// It takes all the wants: a value that could be built in this order may be news in the other.
    fn alarms(self) -> IndexSet<Id, FxBuildHasher> {
        if self.is_met || (self.is_met_by_itself && self.is_echoed) {
            self.wants
        } else {
            IndexSet::default()
        }
    }
}

/// The cases of one thread's next block.
#[derive(Default)]
struct Options {
    proper: Vec<Path>,
    wants: IndexSet<Want, FxBuildHasher>,
    /// Some case refines an earlier input, so the cases may fall otherwise once that is refined from elsewhere.
    looks_back: bool,
    /// For some values of the earlier inputs, it may have no proper block.
    may_idle: bool,
}

struct Reduced<'s, 'a> {
    arena: &'s mut Arena<'a>,
    /// One for each step of the path.
    races: Vec<Races>,
    /// Those of the inputs on the path.
    watched: IndexSet<Want, FxBuildHasher>,
}

fn trace(path: &[Rc<Step>], last: Vec<Move>) -> Vec<Move> {
    path.iter().flat_map(|step| step.block.moves.clone()).chain(last).collect()
}

fn end(path: &[Rc<Step>]) -> &Pair {
    &path[path.len() - 1].block.after
}

/// The values that either frame has gained since `time`, each with its own time.
fn learnt(pair: &Pair, time: u32) -> impl Iterator<Item = (Id, u32)> {
    pair.bases.iter().flat_map(move |base| base.learnt_after(time))
}

impl Arena<'_> {
    /// A trace that only one of two determinate agents has.
    pub(super) fn reduced_trace(&mut self) -> Decided<Option<Vec<Move>>> {
        let machine = &mut self.states.machine;
        let empty = Base::empty(&mut machine.terms)?;
        let (mut pair, mut launched) = (
            Pair { bases: [empty.clone(), empty], inputs: Vec::new() },
            [Launched::default(), Launched::default()],
        );
        for ((start, base), (ready, misses)) in self.starts.iter().zip(&mut pair.bases).zip(&mut launched) {
            for value in start.frame.values() {
                let value = machine.terms.value(*value);
                *base = base.with(&mut machine.terms, value)?;
            }
            machine.launch(start.code, &[], ready, misses)?;
        }
        let [left, right] = &pair.bases;
        if [(left, right), (right, left)]
            .iter()
            .any(|(own, other)| own.test_against(&mut machine.terms, other, None).is_some())
        {
            return Ok(Some(Vec::new()));
        }
        let block = match machine.drain(pair, launched, Vec::new())? {
            Ok(block) => block,
            Err(moves) => return Ok(Some(moves)),
        };
        let mut search = Reduced { arena: self, races: vec![Races::default()], watched: IndexSet::default() };
        Ok(search
            .descend(&[Rc::new(Step { channel: None, recipes: Vec::new(), block })], Agenda::default())?
            .break_value())
    }
}

impl Reduced<'_, '_> {
    /// Takes in what the last block of `path` brought, and searches on from there.
    fn descend(&mut self, path: &[Rc<Step>], mut agenda: Agenda) -> Searched<()> {
        let (before, watched) =
            (if path.len() > 1 { end(&path[..path.len() - 1]).time() } else { 0 }, self.watched.len());
        let gained: Vec<(Id, u32)> = learnt(end(path), before).collect();
        for want in self.watched.clone() {
            self.note_races(path, want, &gained);
        }
        let terms = &self.arena.states.machine.terms;
        let is_woken = |(_, wants): &mut (Turn, Rc<[Id]>)| {
            wants.iter().any(|want| gained.iter().any(|(value, _)| terms.may_unify(*want, *value)))
        };
        agenda.awake.extend(agenda.asleep.extract_if(.., is_woken).map(|(turn, _)| turn));
        let inputs = &path[path.len() - 1].block.effect.inputs;
        agenda
            .awake
            .extend(inputs.iter().map(|(channel, _)| Turn { channel: *channel, stale: Rc::default() }));
        let found = self.explore(path, agenda);
        self.watched.truncate(watched);
        found
    }

    fn note_races(&mut self, path: &[Rc<Step>], want: Want, gained: &[(Id, u32)]) {
        let (races, own_end) =
            (&mut self.races[want.owner as usize], path[want.owner as usize].block.after.time());
        for (_, time) in
            gained.iter().filter(|(value, _)| self.arena.states.machine.terms.may_unify(want.term, *value))
        {
            races.is_met |= *time > own_end;
            races.is_met_by_itself |= *time <= own_end;
        }
    }

    fn explore(&mut self, path: &[Rc<Step>], mut agenda: Agenda) -> Searched<()> {
        while let Some(Turn { channel, mut stale }) = agenda.awake.pop_front() {
            let Options { mut proper, wants, looks_back, may_idle } = match self.options(path, channel)? {
                Continue(options) => options,
                Break(attack) => return Ok(Break(attack)),
            };
            let (own, earlier): (Vec<Want>, Vec<Want>) =
                wants.into_iter().partition(|want| want.owner as usize == path.len());
            for want in earlier {
                if self.watched.insert(want) {
                    self.races[want.owner as usize].wants.insert(want.term);
                    self.note_races(path, want, &learnt(end(path), want.time).collect::<Vec<_>>());
                }
            }
            if !looks_back {
                proper.retain(|case| {
                    Rc::make_mut(&mut stale).insert(case[case.len() - 1].block.effect.clone())
                });
            }
            let watched = self.watched.len();
            self.watched.extend(own.iter().filter(|_| !proper.is_empty()));
            self.races.push(Races { wants: own.iter().map(|want| want.term).collect(), ..Races::default() });
            for case in &proper {
                let mut agenda = agenda.clone();
                if !Rc::ptr_eq(&case[path.len() - 1], &path[path.len() - 1]) {
                    // The holes in those effects now mean something else.
                    agenda
                        .awake
                        .iter_mut()
                        .chain(agenda.asleep.iter_mut().map(|(turn, _)| turn))
                        .for_each(|turn| turn.stale = Rc::default());
                }
                if let Break(attack) = self.descend(case, agenda)? {
                    return Ok(Break(attack));
                }
            }
            self.watched.truncate(watched);
            let mut met = self.races.pop().unwrap_or_default().alarms();
            if proper.is_empty() || may_idle {
                met.extend(own.iter().map(|want| want.term));
            } else if met.is_empty() {
                break;
            }
            agenda.asleep.push((Turn { channel, stale }, met.into_iter().collect()));
        }
        Ok(Continue(()))
    }

    /// Runs every case of the block on `channel`.
    fn options(&mut self, path: &[Rc<Step>], channel: Id) -> Searched<Options> {
        let (machine, pair, owner) = (&mut self.arena.states.machine, end(path), path.len() as u32);
        let input = pair
            .inputs
            .iter()
            .find(|(own, _)| *own == channel)
            .and_then(|(_, threads)| machine.prefix(threads[0]));
        let Some(&Act::Input { arity, .. }) = input.map(|prefix| &prefix.act) else {
            return Ok(Continue(Options::default()));
        };
        let holes = (0..arity)
            .map(|index| (owner, machine.terms.intern(Node::Hole(Hole { owner, time: pair.time(), index }))));
        let earlier =
            (0..).zip(path).flat_map(|(owner, step)| step.recipes.iter().map(move |recipe| (owner, *recipe)));
        let (owners, recipes): (Vec<u32>, Vec<Id>) = earlier.chain(holes).unzip();
        let (mut cases, mut options, mut has_own_case) =
            (Cases::starting(owners, recipes), Options::default(), false);
        while let Some(recipes) = cases.next() {
            self.arena.count_position()?;
            let (old, new) = recipes.split_at(recipes.len() - arity as usize);
            let mut case = match self.replay(path, old)? {
                Continue(Some(case)) => case,
                Continue(None) => continue,
                Break(attack) => return Ok(Break(attack)),
            };
            let block = match self.arena.states.machine.block(end(&case), channel, new)? {
                Some(Ok(block)) => block,
                Some(Err(moves)) => return Ok(Break(trace(&case, moves))),
                None => continue,
            };
            self.note_echoes(&case, &block);
            cases.refine(self.arena.terms(), &recipes, block.findings.refinements.iter().cloned());
            options.wants.extend(&block.findings.wants);
            let is_own = Rc::ptr_eq(&case[case.len() - 1], &path[path.len() - 1]);
            options.looks_back |= !is_own;
            options.may_idle |= !is_own && !block.is_proper;
            has_own_case |= is_own && block.is_proper;
            if block.is_proper {
                case.push(Rc::new(Step { channel: Some(channel), recipes: new.to_vec(), block }));
                options.proper.push(case);
            }
        }
        options.may_idle |= !has_own_case;
        Ok(Continue(options))
    }

    fn note_echoes(&mut self, path: &[Rc<Step>], block: &Block) {
        let news = block.after.bases.iter().flat_map(|base| base.news_after(Some(end(path).time())));
        for time in news.flat_map(|news| &news.echoes) {
            if let Some(races) =
                self.races.get_mut(path.partition_point(|step| step.block.after.time() < *time))
            {
                races.is_echoed = true;
            }
        }
    }

    /// `path` with other `recipes`. `None` if a test then goes another way, which is a case of that earlier block.
    fn replay(&mut self, path: &[Rc<Step>], mut recipes: &[Id]) -> Searched<Option<Path>> {
        let (mut replayed, mut differs) = (Path::with_capacity(path.len() + 1), false);
        for step in path {
            let own;
            (own, recipes) = recipes.split_at(step.recipes.len());
            differs |= own != step.recipes;
            let Some(channel) = step.channel.filter(|_| differs) else {
                replayed.push(step.clone());
                continue;
            };
            match self.arena.states.machine.block(end(&replayed), channel, own)? {
                Some(Ok(block)) if block.goes_like(&step.block) => {
                    replayed.push(Rc::new(Step { channel: step.channel, recipes: own.to_vec(), block }));
                }
                Some(Err(moves)) => return Ok(Break(trace(&replayed, moves))),
                _ => return Ok(Continue(None)),
            }
        }
        Ok(Continue(Some(replayed)))
    }
}
