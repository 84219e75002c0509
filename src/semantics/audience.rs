//! The broadcasts in which everyone hears who can. They are few, however many ways there are for some to miss one.

use super::active::{Active, Exposer, Node};
use super::{Audience, Calculus, Detail, Transition};
use crate::calculus::{Agent, Assertion, Form, Mode, Nominal, Term};
use crate::instance::{HEARS, Knowledge, SENDS};
use crate::limits::{self, Decided, Unknown};
use crate::sorting::SortOn;
use std::collections::BTreeSet;

/// An agent's transitions with no listener missing.
pub struct Heard {
    pub transitions: Vec<Transition>,
    /// Its unguarded broadcast inputs.
    pub listeners: usize,
    /// See `Calculus::transitions_to`.
    pub is_cut: bool,
}

/// An unguarded broadcast prefix.
struct Voice<'a> {
    leaf: u32,
    subject: &'a Term,
    arity: usize,
    listens: bool,
}

fn voices(active: &Active) -> Vec<Voice<'_>> {
    let voices = active.prefixes().into_iter().filter_map(|(fired, prefix)| {
        let (subject, arity) = match prefix.form() {
            Form::Input { mode: Mode::Broadcast, subject, variables, .. } => (subject, variables.len()),
            Form::Output { mode: Mode::Broadcast, subject, objects, .. } => (subject, objects.len()),
            _ => return None,
        };
        Some(Voice { leaf: fired.leaf, subject, arity, listens: fired.listens })
    });
    voices.collect()
}

/// The largest sets of listeners that can act together with the prefix `own`, and that `hears` with nothing assumed.
fn audiences(
    active: &Active,
    own: u32,
    knowledge: &Knowledge,
    hears: &dyn Fn(&Voice) -> bool,
) -> Decided<Vec<Vec<u32>>> {
    limits::checkpoint()?;
    let inside = |part: &Active| audiences(part, own, knowledge, hears);
    let found = match &active.node {
        Node::Inert | Node::Prefix(_) => vec![
            voices(active)
                .into_iter()
                .filter(|voice| voice.listens && (voice.leaf == own || hears(voice)))
                .map(|voice| voice.leaf)
                .collect(),
        ],
        Node::Restrict(_, body) | Node::Replicate(body, _) | Node::Call(body) => inside(body)?,
        Node::Case(branches) => {
            match branches.iter().find(|(_, branch)| voices(branch).iter().any(|voice| voice.leaf == own)) {
                Some((_, branch)) => inside(branch)?,
                None => {
                    let open = branches.iter().filter(|(test, _)| knowledge.entails(test) == Ok(true));
                    let mut found =
                        open.map(|(_, branch)| inside(branch)).collect::<Decided<Vec<_>>>()?.concat();
                    found.retain(|audience| !audience.is_empty());
                    if found.is_empty() { vec![Vec::new()] } else { found }
                }
            }
        }
        Node::Parallel(parts) => parts.iter().try_fold(vec![Vec::new()], |found: Vec<Vec<u32>>, part| {
            let more = inside(part)?;
            if found.len() * more.len() > limits::AUDIENCES {
                return Err(Unknown::limit(
                    limits::AUDIENCES,
                    "ways for all listeners to hear one broadcast",
                ));
            }
            Ok(found
                .iter()
                .flat_map(|one| more.iter().map(move |other| [&one[..], other].concat()))
                .collect())
        })?,
    };
    Ok(found)
}

impl Calculus {
    /// All transitions that are no broadcasts, and each broadcast with its largest audiences.
    pub fn fully_heard(&self, environment: &Assertion, agent: &Agent) -> Decided<Heard> {
        let (mut transitions, mut is_cut) =
            self.transitions_to(environment, agent, Detail::All, &Audience::Just(Vec::new()))?;
        if !self.instance.signature.broadcast {
            return Ok(Heard { transitions, listeners: 0, is_cut });
        }
        let active = Exposer::new(self, agent.free_names().iter().copied().chain(environment.names()))
            .expose(agent)?;
        let (voices, knowledge) =
            (voices(&active), Knowledge::of(&self.instance, &environment.compose(&active.frame.assertion))?);
        transitions.retain(|step| voices.iter().all(|voice| voice.leaf != step.fired[0].leaf));
        let mut wanted = std::collections::BTreeMap::<Vec<u32>, BTreeSet<u32>>::new();
        let is_connected = |word: &str, subject: &Term, medium: &Term| {
            knowledge.entails(&self.instance.connected(word, subject, medium)) == Ok(true)
        };
        for own in &voices {
            let mut record = |hears: &dyn Fn(&Term) -> bool| -> Decided<()> {
                let joins = |other: &Voice| other.arity == own.arity && hears(other.subject);
                for audience in audiences(&active, own.leaf, &knowledge, &joins)? {
                    wanted.entry(audience).or_default().insert(own.leaf);
                }
                Ok(())
            };
            if own.listens {
                record(&|subject| subject == own.subject)?;
                continue;
            }
            // One broadcast has one medium, so each has its own audience.
            let mut media = self.instance.media(own.subject);
            if media.iter().any(|medium| is_connected(SENDS, own.subject, medium)) {
                media.retain(|medium| is_connected(SENDS, own.subject, medium));
            } else if media.is_empty() {
                record(&|_| false)?;
            }
            for medium in &media {
                record(&|subject| is_connected(HEARS, subject, medium))?;
            }
        }
        for (audience, firsts) in wanted {
            let (found, cut) = self.heard_by(environment, agent, Detail::All, &audience)?;
            transitions.extend(found.into_iter().filter(|step| firsts.contains(&step.fired[0].leaf)));
            is_cut |= cut;
        }
        transitions.sort_on(|step| step.origin);
        Ok(Heard { transitions, listeners: voices.iter().filter(|voice| voice.listens).count(), is_cut })
    }

    /// The transitions in which just these `listeners` hear.
    pub fn heard_by(
        &self,
        environment: &Assertion,
        agent: &Agent,
        detail: Detail,
        listeners: &[u32],
    ) -> Decided<(Vec<Transition>, bool)> {
        let (mut found, is_cut) =
            self.transitions_to(environment, agent, detail, &Audience::Just(listeners.to_vec()))?;
        found.retain(|step| listeners.iter().all(|leaf| step.listeners().contains(leaf)));
        Ok((found, is_cut))
    }
}
