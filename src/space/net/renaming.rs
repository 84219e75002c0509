//! Bringing a vector of threads into the one form that all its renamings and reorderings share.

use super::{Net, Role, Thread};
use crate::calculus::{Name, Shape, Substitute, Substitution};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::arrangement::{Wiring, mix};
use crate::space::interner::Interner;
use crate::space::{Partition, State};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

impl Net {
    /// Numbers the names and sorts the threads. Returns a bit for each age that was in use before that.
    pub(super) fn settle(&mut self, state: &mut Vec<Thread>) -> Decided<u64> {
        let (mut ages, mut loose, mut replicated) = (0u64, self.mobile, false);
        for info in state.iter().map(|thread| self.info(*thread)) {
            (ages, loose, replicated) = (ages | info.ages, loose | info.loose, replicated | info.replicated);
        }
        if replicated {
            self.absorb(state);
        }
        if state.len() > limits::COMPONENTS {
            return Err(Unknown::many_components());
        }
        if ages & ages.wrapping_add(1) != 0 {
            let younger = |age: u32| (ages & ((1 << age) - 1)).count_ones();
            self.rename_all(state, &|name| match Role::of(name) {
                Role::Received(age) => Role::Received(younger(age)).name(),
                Role::Opened(age) => Role::Opened(younger(age)).name(),
                _ => name,
            });
        }
        if loose {
            let mobile = self.mobile;
            self.renumber(state, |role| role.is_private() && (mobile || !matches!(role, Role::Hidden(_))));
        }
        state.sort_unstable();
        Ok(ages)
    }

    /// Both P | !P and !P | !P are !P.
    fn absorb(&self, state: &mut Vec<Thread>) {
        let replicated = state.iter().map(|thread| self.info(*thread)).filter(|info| info.replicated);
        let bodies = replicated.flat_map(|info| info.agent.form().children());
        let mut spare: Vec<Thread> =
            bodies.filter_map(|body| self.by_shape.get(body.shape()).copied()).collect();
        state.retain(|thread| {
            let new = !spare.contains(thread);
            spare.extend((new && self.info(*thread).replicated).then_some(*thread));
            new
        });
    }

    /// `rename` must keep different names different.
    pub(super) fn rename_all(&mut self, state: &mut [Thread], rename: &dyn Fn(Name) -> Name) {
        for thread in state {
            let agent = &self.info(*thread).agent;
            let own = agent.shape();
            if own.names.iter().any(|name| rename(*name) != *name) {
                let shape = Shape {
                    fingerprint: own.fingerprint,
                    names: own.names.iter().copied().map(rename).collect(),
                };
                *thread = match self.by_shape.get(&shape) {
                    Some(known) => *known,
                    None => self.thread(&agent.substitute(&Substitution::renaming(&own.names, &shape.names))),
                };
            }
        }
    }

    /// How the names that are `movable` connect the threads, and those names.
    pub(super) fn wiring(
        &self,
        state: &[Thread],
        movable: impl Fn(Role) -> bool,
    ) -> (Wiring, IndexSet<Name, FxBuildHasher>) {
        let mut names = IndexSet::default();
        let (mut colours, mut slots) = (Vec::with_capacity(state.len()), Vec::with_capacity(state.len()));
        for shape in state.iter().map(|thread| self.info(*thread).agent.shape()) {
            let (mut colour, mut own) = (shape.fingerprint as u64, Vec::new());
            for (position, name) in shape.names.iter().enumerate() {
                match movable(Role::of(*name)) {
                    true => own.push(names.insert_full(*name).0),
                    false => colour = mix(colour, (position, name)),
                }
            }
            colours.push(colour);
            slots.push(own);
        }
        (
            Wiring {
                colours,
                slots,
                private: names.iter().map(|name| Role::of(*name).is_private()).collect(),
            },
            names,
        )
    }

    /// Numbers the names that are `movable` by first occurrence, in an order of the threads that ignores them.
    fn renumber(&mut self, state: &mut [Thread], movable: impl Fn(Role) -> bool) {
        let (wiring, names) = self.wiring(state, movable);
        let (mut images, mut private, mut public) = (vec![None; names.len()], 0.., 0..);
        for slot in wiring.order().into_iter().flat_map(|thread| &wiring.slots[thread]) {
            images[*slot] = images[*slot].or_else(|| match wiring.private[*slot] {
                true => private.next().map(Role::Private),
                false => public.next().map(Role::Received),
            });
        }
        self.rename_all(state, &|name| {
            names.get_index_of(&name).and_then(|slot| images[slot]).map_or(name, Role::name)
        });
    }

    /// The states that are one when all names but the free ones may be renamed.
    pub fn classes_up_to_renaming(&mut self, states: &Interner<Thread>) -> Decided<Partition> {
        let (mut classes, mut blocks) = (Interner::default(), Vec::new());
        for state in 0..states.len() as State {
            limits::checkpoint()?;
            let mut threads = states.get(state).to_vec();
            self.renumber(&mut threads, |role| role != Role::Free);
            threads.sort_unstable();
            blocks.push(classes.intern(&threads));
        }
        Ok(Partition::new(blocks))
    }
}
