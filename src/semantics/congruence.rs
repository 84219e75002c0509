//! Agents up to structural congruence, and a form of them that is canonical up to renaming.

use super::Calculus;
use super::arrangement::{Wiring, mix};
use crate::calculus::{
    Agent, Fingerprint, Form, Frame, Mode, Name, Nominal, Shape, Substitute, Substitution,
};
use crate::limits::{self, Decided, Unknown};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::Range;

/// (ν private)(thread | thread | …), where each thread is a prefix, a choice, a replication, a call of one
/// of those, or a single asserted fact.
#[derive(Clone, Debug, Default)]
pub struct Soup {
    pub private: Vec<Name>,
    pub threads: Vec<Agent>,
}

/// Agents with the same fingerprint are congruent once their parameters are lined up. The converse may fail
/// where threads are symmetric, which costs a second copy of a state and nothing else.
#[derive(Clone, Debug)]
pub struct Canonical {
    pub fingerprint: Fingerprint,
    /// The free names.
    pub parameters: Vec<Name>,
    pub soup: Soup,
}

impl Soup {
    pub fn of(calculus: &Calculus, agent: &Agent) -> Decided<Self> {
        let mut soup = Self::default();
        let mut scopes = Vec::new();
        soup.gather(calculus, agent, &mut scopes, &mut 0)?;
        if !calculus.instance.media_are_lawful() {
            scopes.iter().try_for_each(|(name, scope)| soup.may_widen(calculus, *name, scope))?;
        }
        // Binders are rarely in each other's way, and renaming them would throw away the threads' shapes.
        let mut scope_of = FxHashMap::default();
        let clash = scopes.iter().any(|(name, scope)| scope_of.insert(*name, scope).is_some())
            || soup.threads.iter().enumerate().any(|(index, thread)| {
                let is_outside =
                    |name: &Name| scope_of.get(name).is_some_and(|scope| !scope.contains(&index));
                thread.shape().names.iter().any(is_outside)
            });
        for (name, scope) in scopes {
            let renamed = if clash { name.fresh() } else { name };
            if clash {
                let renaming = Substitution::renaming(&[name], &[renamed]);
                soup.threads[scope].iter_mut().for_each(|thread| *thread = thread.substitute(&renaming));
            }
            soup.private.push(renamed);
        }
        soup.absorb();
        if !soup.private.is_empty() {
            let used: FxHashSet<Name> =
                soup.threads.iter().flat_map(|thread| &thread.shape().names).copied().collect();
            soup.private.retain(|name| used.contains(name));
        }
        Ok(soup)
    }

    /// Scope extension is no law if a prefix outside the `scope` of `name` could then use a medium with that name in it.
    fn may_widen(&self, calculus: &Calculus, name: Name, scope: &Range<usize>) -> Decided<()> {
        let has = |threads: &[Agent], test: fn(&Form) -> bool| {
            threads.iter().any(|thread| calculus.program.has_form(thread, test))
        };
        let sends = |form: &Form| matches!(form, Form::Output { mode: Mode::Broadcast, .. });
        let listens = |form: &Form| matches!(form, Form::Input { mode: Mode::Broadcast, .. });
        let outside = [&self.threads[..scope.start], &self.threads[scope.end..]].concat();
        let (inside, strays) = (&self.threads[scope.clone()], calculus.instance.strays);
        let is_overheard = strays.listeners && has(inside, sends) && has(&outside, listens);
        if inside.iter().any(|thread| thread.mentions(name))
            && (is_overheard || (strays.senders && has(&outside, sends)))
        {
            return Err(Unknown::fragment(format!(
                "the search must widen the scope of {}, which here could change what is sent or heard (see :laws)",
                name.text()
            )));
        }
        Ok(())
    }

    /// `scopes` gets each binder with the threads in its scope, inner ones first.
    fn gather(
        &mut self,
        calculus: &Calculus,
        agent: &Agent,
        scopes: &mut Vec<(Name, Range<usize>)>,
        size: &mut usize,
    ) -> Decided<()> {
        *size += 1;
        if size.is_multiple_of(256) {
            limits::checkpoint()?;
        }
        if *size > limits::UNFOLDING {
            return Err(Unknown::limit(limits::UNFOLDING, "unguarded parts in one agent"));
        }
        match agent.form() {
            Form::Nil => {}
            Form::Assert(assertion) if assertion.facts().len() != 1 => {
                let single = |fact: &crate::calculus::Atom| {
                    Agent::new(Form::Assert([fact.clone()].into_iter().collect()))
                };
                self.threads.extend(assertion.facts().iter().map(single));
            }
            Form::Parallel(parts) => {
                parts.iter().try_for_each(|part| self.gather(calculus, part, scopes, size))?
            }
            Form::Restrict(names, body) => {
                let start = self.threads.len();
                self.gather(calculus, body, scopes, size)?;
                scopes.extend(names.iter().map(|name| (*name, start..self.threads.len())));
            }
            Form::Call(call) if !calculus.is_sequential(call) => {
                self.gather(calculus, &calculus.unfold(call)?, scopes, size)?
            }
            _ => self.threads.push(agent.clone()),
        }
        Ok(())
    }

    /// Ψ | Ψ is Ψ; and both P | !P and !P | !P are !P.
    fn absorb(&mut self) {
        let idempotent = |thread: &Agent| matches!(thread.form(), Form::Assert(_) | Form::Replicate(_));
        if self.threads.iter().any(idempotent) {
            let replicated = self.threads.iter().filter(|thread| matches!(thread.form(), Form::Replicate(_)));
            let mut seen: FxHashSet<Shape> = replicated
                .flat_map(|thread| thread.form().children())
                .map(|body| body.shape().clone())
                .collect();
            self.threads.retain(|thread| match idempotent(thread) {
                true => seen.insert(thread.shape().clone()),
                false => !seen.contains(thread.shape()),
            });
        }
    }

    /// Refuses a state so wide that it is probably one of ever more.
    pub fn bounded(self) -> Decided<Self> {
        match self.threads.len() > limits::COMPONENTS {
            true => Err(Unknown::many_components()),
            false => Ok(self),
        }
    }

    pub fn agent(&self) -> Agent {
        Agent::restrict(self.private.clone(), Agent::parallel(self.threads.clone()))
    }

    pub fn frame(&self) -> Frame {
        let facts = self.threads.iter().flat_map(|thread| match thread.form() {
            Form::Assert(assertion) => assertion.facts(),
            _ => &[],
        });
        let mut frame = Frame { bound: self.private.clone(), assertion: facts.cloned().collect() };
        frame.bound.retain(|name| crate::calculus::Nominal::mentions(&frame.assertion, *name));
        frame
    }

    /// Orders the threads by what they are and how they are connected, and the names by first occurrence.
    pub fn canonical(self) -> Canonical {
        self.canonical_fixing(&|_| false)
    }

    /// The same, for when no renaming may touch the free names that are `fixed`: they too decide the order.
    pub fn canonical_fixing(self, fixed: &dyn Fn(Name) -> bool) -> Canonical {
        let mut names = IndexSet::<Name, FxBuildHasher>::default();
        let slots =
            |thread: &Agent| thread.shape().names.iter().map(|name| names.insert_full(*name).0).collect();
        let slots: Vec<Vec<usize>> = self.threads.iter().map(slots).collect();
        let mut private = vec![false; names.len()];
        self.private.iter().filter_map(|name| names.get_index_of(name)).for_each(|slot| private[slot] = true);
        let colour = |(thread, slots): (&Agent, &Vec<usize>)| {
            let own = slots.iter().enumerate().filter(|(_, slot)| !private[**slot] && fixed(names[**slot]));
            own.fold(thread.shape().fingerprint as u64, |colour, (position, slot)| {
                mix(colour, (position, names[*slot]))
            })
        };
        let wiring =
            Wiring { colours: self.threads.iter().zip(&slots).map(colour).collect(), slots, private };

        let mut numbers = vec![u32::MAX; names.len()];
        let (mut next, mut bytes) = (0, Vec::new());
        let (mut parameters, mut threads) = (Vec::new(), Vec::new());
        for index in wiring.order() {
            bytes.extend(self.threads[index].shape().fingerprint.to_le_bytes());
            for slot in wiring.slots[index].iter().copied() {
                if numbers[slot] == u32::MAX {
                    numbers[slot] = 2 * next + u32::from(wiring.private[slot]);
                    next += 1;
                    parameters.extend((!wiring.private[slot]).then_some(names[slot]));
                }
                bytes.extend(numbers[slot].to_le_bytes());
            }
            threads.push(self.threads[index].clone());
        }
        Canonical {
            fingerprint: xxhash_rust::xxh3::xxh3_128(&bytes),
            parameters,
            soup: Self { private: self.private, threads },
        }
    }
}
