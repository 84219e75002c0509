//! The symbolic rules of broadcast, after "Broadcast Psi-calculi with an Application to Wireless Protocols".

use super::symbolic::{Rules, par};
use super::{Fired, Origin, Rule, Transition};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Entailment, Form, Mode, Name, Nominal, Substitute, Substitution,
    Term,
};
use crate::instance::{HEARS, SENDS};
use crate::limits::{Decided, Unknown};
use std::cmp::Reverse;

/// Which listeners hear. With n of them, there are 2^n ways for `Any`.
pub enum Audience {
    Any,
    /// These, by their numbers among the prefixes, wherever they can.
    Just(Vec<u32>),
}

impl Audience {
    pub(super) fn admits(&self, leaf: u32) -> bool {
        match self {
            Self::Any => true,
            Self::Just(leaves) => leaves.contains(&leaf),
        }
    }
}

pub fn endless_audience() -> Unknown {
    Unknown::fragment(
        "a listener under `!` may hear with any number of copies, so the transitions cannot all be listed",
    )
}

/// A listener that becomes 0 leaves the same agent however many copies of it hear.
pub(super) fn is_worth_repeating(step: &Transition) -> bool {
    matches!(step.action, Action::Input { mode: Mode::Broadcast, .. })
        && *step.target.tidy().form() != Form::Nil
}

/// A component's place, the names of the frames beside it, and its transition.
type Move = (usize, Vec<Name>, Transition);

/// A broadcast that is being put together from the moves of several components.
#[derive(Clone)]
struct Chorus<'a> {
    step: Transition,
    agents: Vec<Agent>,
    voices: Vec<&'a Transition>,
}

/// For `step` after a further rule, of which `detail` tells the uses apart. Saved sessions rest on its order.
fn derived(step: &Transition, detail: [u64; 2]) -> Origin {
    let numbers = [code(step.origin), detail[0], detail[1]];
    Origin::Broadcast(
        step.fired[0].leaf,
        Reverse(step.fired.len() as u32),
        xxhash_rust::xxh3::xxh3_64(&numbers.map(u64::to_le_bytes).concat()),
    )
}

fn code(origin: Origin) -> u64 {
    match origin {
        Origin::Prefix(leaf) | Origin::Communication(leaf, ..) => leaf.into(),
        Origin::Broadcast(.., hash) => hash,
    }
}

impl Rules<'_> {
    /// BrOut: send on a new name y, provided that the subject sends on it.
    pub fn br_out(&mut self, subject: &Term, objects: &[Term], next: &Agent, fired: &Fired) -> Transition {
        let step = self.output(Mode::Broadcast, subject, objects, next, fired);
        self.senders.extend(step.action.subject().map(|y| (y.clone(), subject.clone())));
        self.connected(SENDS, subject, step)
    }

    /// BrIn: receive on a new name y, provided that the subject hears it.
    pub fn br_in(&self, subject: &Term, variables: &[Name], next: &Agent, fired: &Fired) -> Transition {
        self.connected(HEARS, subject, self.input(Mode::Broadcast, subject, variables, next, fired))
    }

    /// If a subject has no medium but itself, the constraint says so outright, and a table can then name the medium.
    fn connected(&self, word: &str, subject: &Term, mut step: Transition) -> Transition {
        let (instance, under) =
            (&self.calculus.instance, |condition: Condition| Entailment::new(self.whole.clone(), condition));
        let Some(y) = step.action.subject() else { return step };
        let (general, same) =
            (instance.connected(word, subject, y), Condition::equal(subject.clone(), y.clone()));
        let is_own = general != same && instance.is_its_own_medium(word);
        step.tests.extend(is_own.then(|| under(instance.connected(word, subject, subject))));
        Transition { channel: Some(under(if is_own { same } else { general })), ..step }
    }

    /// Par, BrMerge and BrCom: any of the other components hear what one sends, or what one further left hears.
    pub fn br_merge_and_com(
        &mut self,
        env: &Assertion,
        source: &Agent,
        agents: &[Agent],
        moves: Vec<Move>,
    ) -> Decided<Vec<Transition>> {
        let (mut transitions, may_miss) = (Vec::new(), matches!(self.audience, Audience::Any));
        let listeners: Vec<&Move> = moves.iter().filter(|(.., step)| !step.action.is_output()).collect();
        for (first, binders, own) in &moves {
            let is_output = own.action.is_output();
            // With a given audience, the leftmost listener has taken this one in already.
            if !may_miss
                && !is_output
                && listeners
                    .iter()
                    .any(|(other, _, step)| other < first && step.action.arity() == own.action.arity())
            {
                continue;
            }
            let mut start = Chorus { step: own.clone(), agents: agents.to_vec(), voices: vec![own] };
            start.step.restrict(binders);
            start.agents[*first] = own.target.clone();
            let mut choruses = vec![start];
            let may_join = |(other, _, step): &&Move| {
                (if is_output { other != first } else { other > first })
                    && step.action.arity() == own.action.arity()
            };
            for ways in listeners
                .iter()
                .copied()
                .filter(may_join)
                .collect::<Vec<&Move>>()
                .chunk_by(|one, next| one.0 == next.0)
            {
                let mut larger = Vec::new();
                for (chorus, way) in
                    choruses.iter().flat_map(|chorus| ways.iter().map(move |way| (chorus, *way)))
                {
                    larger.push(self.joined(chorus, way, 0)?);
                }
                choruses = if may_miss { [larger, choruses].concat() } else { larger };
            }
            for chorus in choruses {
                transitions.push(match chorus.voices.len() {
                    1 => self.concluded(Rule::Par, env, source, par(own.clone(), binders, agents, *first)),
                    _ => self.sung(env, source, chorus),
                });
            }
        }
        Ok(transitions)
    }

    /// One more listener. It hears the same y, and receives the same objects or variables.
    fn joined<'a>(
        &mut self,
        chorus: &Chorus<'a>,
        (index, binders, listener): &'a Move,
        copies: u32,
    ) -> Decided<Chorus<'a>> {
        self.spend(chorus.agents.len())?;
        let (mut chorus, mut heard) = (chorus.clone(), listener.clone());
        heard.restrict(binders);
        let medium: Substitution = heard
            .action
            .subject()
            .and_then(Term::as_name)
            .zip(chorus.step.action.subject().cloned())
            .into_iter()
            .collect();
        chorus
            .step
            .tests
            .extend(heard.channel.iter().chain(&heard.tests).map(|test| test.substitute(&medium)));

        let received = Substitution::of(&heard.action.bound_names(), &chorus.step.action.objects());
        chorus.agents[*index] = self.calculus.substitute(&heard.target, &received)?;
        chorus.step.fired.extend(heard.fired);
        chorus.step.origin = derived(&chorus.step, [code(heard.origin), copies.into()]);
        chorus.voices.push(listener);
        Ok(chorus)
    }

    fn sung(&self, env: &Assertion, source: &Agent, Chorus { step, agents, voices }: Chorus) -> Transition {
        let rule = if step.action.is_output() { Rule::BrCom } else { Rule::BrMerge };
        self.concluded_from(
            rule,
            env,
            source,
            Transition { target: Agent::parallel(agents), derivation: None, ..step },
            &voices,
        )
    }

    /// For Rep: a second copy hears what the first sends or hears. So could a third, and there the list is cut.
    pub fn two_copies(
        &mut self,
        env: &Assertion,
        twice: &[Agent],
        firsts: &[Transition],
        seconds: &[Transition],
    ) -> Decided<Vec<Transition>> {
        self.is_cut = true;
        let (mut transitions, source) = (Vec::new(), Agent::parallel(twice.to_vec()));
        for first in firsts.iter().filter(|step| step.action.is_broadcast()) {
            let fits =
                |step: &&Transition| is_worth_repeating(step) && step.action.arity() == first.action.arity();
            for second in seconds
                .iter()
                .filter(fits)
                .filter(|second| first.action.is_output() || first.origin <= second.origin)
            {
                let start = Chorus {
                    step: first.clone(),
                    agents: [std::slice::from_ref(&first.target), &twice[1..]].concat(),
                    voices: vec![first],
                };
                let listener = (1, Vec::new(), second.clone());
                let chorus = self.joined(&start, &listener, self.replications)?;
                transitions.push(self.sung(env, &source, chorus));
            }
        }
        Ok(transitions)
    }

    /// BrClose: a broadcast on a medium that has one of the restricted `names` in it is a silent step outside.
    pub fn br_close(&self, step: &Transition, names: &[Name]) -> Decided<Vec<Transition>> {
        let Some((y, subject)) =
            step.action.subject().and_then(|y| Some((y.as_name()?, self.senders.get(y)?)))
        else {
            return Ok(Vec::new());
        };
        let restricted = |term: &Term| term.any_name(|name| names.contains(&name));
        let media = self.calculus.instance.private_media(subject, &self.whole, &restricted)?;
        // One with a name that is restricted further in has been closed there.
        let inner = step.channel.iter().flat_map(|channel| &channel.frame.bound).collect::<Vec<&Name>>();
        let close = |(medium, number): (Term, u64)| {
            let mut closed = step.substitute(&Substitution::of(&[y], &[medium]));
            closed.restrict(names);
            let target = Agent::restrict([names, step.action.opened()].concat(), closed.target.clone());
            Transition {
                action: Action::Tau,
                target,
                origin: derived(step, [u64::MAX - number, inner.len() as u64]),
                ..closed
            }
        };
        Ok(media
            .into_iter()
            .zip(0..)
            .filter(|(medium, _)| !medium.any_name(|name| inner.contains(&&name)))
            .map(close)
            .collect())
    }

    /// Whether the medium surely has one of the restricted `names` in it, so that Scope and Open have no solution.
    pub fn stays_inside(&self, step: &Transition, names: &[Name]) -> bool {
        let is_private = |subject: &Term| subject.any_name(|name| names.contains(&name));
        let instance = &self.calculus.instance;
        instance.keeps_names()
            && instance.reduction.rules.is_empty()
            && step.written_subject().is_some_and(is_private)
    }
}
