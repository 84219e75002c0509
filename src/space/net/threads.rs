//! Interning threads, and compiling their symbolic transitions to moves.

use super::{Net, Role, Thread, Threads, depends_on_names};
use crate::calculus::{
    Action, Agent, Assertion, Condition, Entailment, Form, Name, Nominal, Predicate, Substitute,
    Substitution, Term,
};
use crate::limits::{self, Decided, Unknown};
use crate::semantics::{Detail, Soup, Transition};
use crate::space::Label;
use std::ops::Range;

pub(super) struct ThreadInfo {
    pub agent: Agent,
    /// A bit for each received or opened name in it, by age.
    pub ages: u64,
    /// It has a `Private` or `New` name.
    pub loose: bool,
    pub replicated: bool,
    /// Indices into `Net::moves`, once they are compiled.
    pub moves: Option<Range<u32>>,
}

/// Where a move can meet another.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub sends: bool,
    /// An index into `Net::channels`.
    pub channel: u32,
    pub role: Role,
    pub arity: u32,
}

pub(super) struct Move {
    /// `None` for a silent step.
    pub port: Option<Port>,
    /// With the channel as its subject. The names that it opens are `New`.
    pub action: Action,
    /// Its label in a state that holds no received or opened name, if it brings in none.
    pub plain: Option<Label>,
    pub then: Then,
}

pub(super) enum Then {
    Become(Threads),
    /// With the variables of an input still free.
    Receive(Agent),
}

/// Two threads that meet both make `New` names, which must not clash.
#[derive(Clone, Copy)]
pub(super) enum Party {
    Sender,
    Receiver,
}

impl Party {
    fn new_names(self) -> impl Iterator<Item = Name> {
        (0..).map(move |index| Role::New(2 * index + self as u32).name())
    }
}

impl Net {
    pub(super) fn thread(&mut self, agent: &Agent) -> Thread {
        if let Some(thread) = self.by_shape.get(agent.shape()) {
            return *thread;
        }
        let thread = self.add_thread(agent.clone());
        self.by_shape.insert(agent.shape().clone(), thread);
        let roles = || agent.shape().names.iter().map(|name| Role::of(*name));
        let info = &mut self.threads[thread.0 as usize];
        info.ages = roles().filter_map(Role::age).fold(0, |ages, age| ages | 1 << age);
        info.loose = roles().any(|role| matches!(role, Role::Private(_) | Role::New(_)));
        info.replicated = matches!(agent.form(), Form::Replicate(_));
        thread
    }

    /// One that no agent is interned as, and that no renaming touches.
    pub(super) fn add_thread(&mut self, agent: Agent) -> Thread {
        self.threads.push(ThreadInfo { agent, ages: 0, loose: false, replicated: false, moves: None });
        Thread(self.threads.len() as u32 - 1)
    }

    /// The threads of `soup`, with `names` for its restricted ones.
    pub(super) fn threads_of(&mut self, soup: &Soup, names: impl Iterator<Item = Name>) -> Decided<Threads> {
        let renaming: Substitution = soup.private.iter().copied().zip(names.map(Term::Name)).collect();
        let thread = |agent: &Agent| match agent.form() {
            Form::Assert(_) => Err(Unknown::fragment("it makes assertions")),
            _ => Ok(self.thread(&agent.substitute(&renaming))),
        };
        soup.threads.iter().map(thread).collect()
    }

    #[inline]
    pub(super) fn moves_of(&mut self, thread: Thread) -> Decided<Range<u32>> {
        match &self.info(thread).moves {
            Some(moves) => Ok(moves.clone()),
            None => self.find_moves(thread),
        }
    }

    /// Once for each thread. Kept apart, so that the loop over states can inline the lookup.
    #[cold]
    fn find_moves(&mut self, thread: Thread) -> Decided<Range<u32>> {
        limits::checkpoint()?;
        let first = self.moves.len() as u32;
        for transition in
            self.calculus.transitions(&Assertion::unit(), &self.info(thread).agent, Detail::Possible)?
        {
            self.compile(&transition)?;
        }
        Ok(self.threads[thread.0 as usize].moves.insert(first..self.moves.len() as u32).clone())
    }

    /// Adds the move for `transition`, unless it has no solution.
    fn compile(&mut self, transition: &Transition) -> Decided<()> {
        let meeting = transition.channel.iter().filter(|_| transition.action == Action::Tau);
        if !limits::all(meeting.chain(&transition.tests), |test| self.holds(test, &test.condition))? {
            return Ok(());
        }
        transition.check_opening(&self.calculus.instance)?;
        let subject = match (transition.written_subject(), transition.public_channel()) {
            (None, _) => None,
            (Some(Term::Name(_)), None) => return Ok(()),
            (Some(Term::Name(channel)), _) => Some(*channel),
            (Some(_), _) => return Err(Unknown::fragment("one of its subjects is not a name")),
        };
        let party =
            if matches!(transition.action, Action::Input { .. }) { Party::Receiver } else { Party::Sender };
        let mut new_names = party.new_names();
        let bound: Vec<Name> = match &transition.action {
            Action::Input { variables, .. } => variables.clone(),
            other => new_names.by_ref().take(other.opened().len()).collect(),
        };
        let names: Vec<Name> = subject.into_iter().chain(bound).collect();
        let renaming = Substitution::renaming(&transition.new_names(), &names);
        let (action, target) =
            (transition.action.substitute(&renaming), transition.target.substitute(&renaming));
        let then = match &action {
            Action::Input { variables, .. } if !variables.is_empty() => Then::Receive(target),
            _ => Then::Become(self.threads_of(&Soup::of(&self.calculus, &target)?, new_names)?),
        };
        self.add_move(action, then)
    }

    /// The subject of `action`, if any, is a name.
    pub(super) fn add_move(&mut self, action: Action, then: Then) -> Decided<()> {
        let port = action.subject().and_then(Term::as_name).map(|name| Port {
            sends: matches!(action, Action::Output { .. }),
            channel: self.channels.insert_full(name).0 as u32,
            role: Role::of(name),
            arity: action.arity() as u32,
        });
        // What was received may be a term that is no channel.
        if port.is_some_and(|port| matches!(port.role, Role::Received(_)))
            && !self.calculus.instance.is_plain()
        {
            return Err(depends_on_names());
        }
        let brings_in = matches!(then, Then::Receive(_))
            || action.objects().any_name(|name| Role::of(name) != Role::Free);
        let on_aged = port.is_some_and(|port| port.role.age().is_some());
        let plain = (!brings_in && !on_aged).then(|| self.labels.plain(action.clone()));
        self.moves.push(Move { port, action, plain, then });
        Ok(())
    }

    /// What the input at `index` becomes with these `values`.
    pub(super) fn receive(&mut self, index: u32, values: Vec<Term>) -> Decided<Threads> {
        let Move { action, then, .. } = &self.moves[index as usize];
        let target = match then {
            Then::Become(threads) => return Ok(threads.clone()),
            Then::Receive(target) => target,
        };
        let key = (index, values);
        if let Some(threads) = self.receipts.get(&key) {
            return Ok(threads.clone());
        }
        let sigma = Substitution::of(&action.bound_names(), &key.1);
        let is_hidden = |name: Name| matches!(Role::of(name), Role::Hidden(_));
        self.mobile |=
            sigma.iter().any(|(variable, value)| value.any_name(is_hidden) && target.mentions(variable));
        let soup = Soup::of(&self.calculus, &self.calculus.substitute(target, &sigma)?)?;
        let threads = self.threads_of(&soup, Party::Receiver.new_names())?;
        self.receipts.insert(key, threads.clone());
        Ok(threads)
    }

    /// Whether `condition`, a part of `test`, holds. An error unless that is the same whatever names stand for.
    fn holds(&self, test: &Entailment, condition: &Condition) -> Decided<bool> {
        let instance = &self.calculus.instance;
        let role = |name: Name| if test.frame.bound.contains(&name) { Role::New(0) } else { Role::of(name) };
        match condition {
            _ if !condition.any_name(|name| self.is_variable(role(name))) => {
                instance.entails(&Assertion::unit(), condition)
            }
            Condition::Not(inner) => Ok(!self.holds(test, inner)?),
            Condition::And(parts) => limits::all(parts, |part| self.holds(test, part)),
            Condition::Or(parts) => limits::any(parts, |part| self.holds(test, part)),
            Condition::Atom(atom)
                if instance.is_plain() && instance.meaning(atom.predicate) == Predicate::Equal =>
            {
                match atom.arguments[..] {
                    [Term::Name(left), Term::Name(right)] if left == right => Ok(true),
                    [Term::Name(left), Term::Name(right)] if !self.may_coincide(role(left), role(right)) => {
                        Ok(false)
                    }
                    _ => Err(depends_on_names()),
                }
            }
            _ => Err(depends_on_names()),
        }
    }

    /// Whether two different names with these roles may stand for the same.
    pub(super) fn may_coincide(&self, one: Role, other: Role) -> bool {
        match (one, other) {
            _ if one.is_private() || other.is_private() => false,
            (Role::Received(_), _) | (_, Role::Received(_)) => true,
            (Role::Free, Role::Free) => self.is_variable(Role::Free),
            _ => false,
        }
    }
}
