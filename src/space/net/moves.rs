//! The moves of a whole state: Par, Com, Scope and Open on vectors.

use super::threads::{Port, Then};
use super::{Net, Role, Stance, Thread, Threads, depends_on_names};
use crate::calculus::{Action, Mode, Name, Nominal, Substitute, Substitution, Term};
use crate::limits::{self, Decided, Unknown};
use crate::space::{Deed, Label};

/// Which restricted channels the observer is taken to see.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum View {
    Whole,
    /// The state is a part of a larger one, which may use the `Hidden` names too.
    Part,
}

/// A move of the thread at some place in a state.
#[derive(Clone, Copy)]
struct Offer {
    place: usize,
    index: u32,
    port: Port,
}

/// Kept between states, to save allocations.
#[derive(Default)]
pub(super) struct Scratch {
    outputs: Vec<Offer>,
    inputs: Vec<Offer>,
    next: Vec<Thread>,
}

impl Net {
    pub(super) fn successors(
        &mut self,
        state: &[Thread],
        view: View,
        Scratch { outputs, inputs, next }: &mut Scratch,
        emit: &mut impl FnMut(Label, &[Thread]),
    ) -> Decided<()> {
        let held = self.held(state);
        outputs.clear();
        inputs.clear();
        for (place, &thread) in state.iter().enumerate() {
            // A second copy of a thread matters only as a partner for the first, and a third not at all.
            let copies =
                state[..place].iter().rev().take(2).take_while(|earlier| **earlier == thread).count();
            for index in if copies < 2 { self.moves_of(thread)? } else { 0..0 } {
                let port = self.moves[index as usize].port;
                match port {
                    Some(port) if !port.sends => inputs.push(Offer { place, index, port }),
                    Some(port) if copies == 0 => outputs.push(Offer { place, index, port }),
                    _ => {}
                }
                let is_seen = |role: Role| {
                    !role.is_private() || (view == View::Part && matches!(role, Role::Hidden(_)))
                };
                if copies == 0 && port.is_none_or(|port| is_seen(port.role)) {
                    next.clear();
                    next.extend_from_slice(state);
                    next.remove(place);
                    emit(self.act(index, held, next)?, next);
                }
            }
        }
        for output in outputs.iter() {
            for input in inputs
                .iter()
                .filter(|input| input.place != output.place && input.port.arity == output.port.arity)
            {
                if self.meet(output.port, input.port)? {
                    next.clear();
                    next.extend_from_slice(state);
                    next.remove(output.place.max(input.place));
                    next.remove(output.place.min(input.place));
                    emit(self.communicate(output.index, input.index, held, next)?, next);
                }
            }
        }
        Ok(())
    }

    /// Whether two ports of one arity are on the same channel, whatever names stand for.
    #[inline]
    fn meet(&self, output: Port, input: Port) -> Decided<bool> {
        let same = output.channel == input.channel;
        let uncertain = match same {
            // A variable may stand for a term that is no channel.
            true => self.is_variable(output.role) && !self.calculus.instance.is_plain(),
            false => {
                self.may_coincide(output.role, input.role)
                    && (self.stance != Stance::Deadlocks || output.arity > 0)
            }
        };
        if uncertain { Err(depends_on_names()) } else { Ok(same) }
    }

    /// One thread acts. `next` holds the others, and becomes the whole derivative.
    fn act(&mut self, index: u32, held: u32, next: &mut Vec<Thread>) -> Decided<Label> {
        let step = &self.moves[index as usize];
        let aged = |count: usize, role: fn(u32) -> Role| match held as usize + count > limits::HELD_NAMES {
            true => Err(Unknown::limit(limits::HELD_NAMES, "received or opened names in one state")),
            false => Ok((held..).take(count).map(|age| role(age).name()).collect::<Vec<Name>>()),
        };
        let mut renaming = Substitution::default();
        match (&step.then, step.plain) {
            (Then::Become(threads), Some(label)) => {
                next.extend_from_slice(threads);
                if held == 0 {
                    return self.settle(next).map(|_| label);
                }
            }
            (Then::Become(threads), None) => {
                next.extend_from_slice(threads);
                let opened = private_objects(&step.action);
                self.calculus.instance.check_opening(&step.action.objects(), &opened)?;
                renaming = Substitution::renaming(&opened, &aged(opened.len(), Role::Opened)?);
                if !opened.is_empty() {
                    self.rename_all(next, &|name| renaming.rename(name));
                }
            }
            (Then::Receive(_), _) => {
                let values = aged(step.action.arity(), Role::Received)?;
                next.extend(self.receive(index, values.into_iter().map(Term::Name).collect())?);
            }
        }
        let kept = self.settle(next)?;
        let Self { moves, deeds, labels, .. } = self;
        Ok(*deeds.entry((Some(index), held, kept)).or_insert_with(|| {
            let action = match &moves[index as usize].action {
                Action::Input { mode: Mode::Unicast, subject, variables } => {
                    let variables =
                        (held..).take(variables.len()).map(|age| Role::Received(age).name()).collect();
                    Action::Input { mode: Mode::Unicast, subject: subject.clone(), variables }
                }
                output @ Action::Output { subject, objects, .. } => Action::Output {
                    mode: Mode::Unicast,
                    subject: subject.clone(),
                    opened: private_objects(output),
                    objects: objects.clone(),
                }
                .substitute(&renaming),
                other => other.clone(),
            };
            labels.label(Deed { action, held, kept })
        }))
    }

    /// Two threads meet. `next` holds the others, and becomes the whole derivative.
    fn communicate(&mut self, output: u32, input: u32, held: u32, next: &mut Vec<Thread>) -> Decided<Label> {
        let sender = &self.moves[output as usize];
        if let Then::Become(threads) = &sender.then {
            next.extend_from_slice(threads);
        }
        match &self.moves[input as usize].then {
            Then::Become(threads) => next.extend_from_slice(threads),
            Then::Receive(_) => {
                let received: Threads = self.receive(input, sender.action.objects().into_owned())?;
                next.extend(received);
            }
        }
        let kept = self.settle(next)?;
        if kept.count_ones() == held {
            return Ok(Label::TAU);
        }
        let Self { deeds, labels, .. } = self;
        Ok(*deeds
            .entry((None, held, kept))
            .or_insert_with(|| labels.label(Deed { action: Action::Tau, held, kept })))
    }
}

/// The restricted names that an output sends, in the order of their first occurrence.
fn private_objects(action: &Action) -> Vec<Name> {
    let mut found = Vec::new();
    action.objects().each_name(&mut |name| {
        if Role::of(name).is_private() && !found.contains(&name) {
            found.push(name);
        }
    });
    found
}
