//! What `sends` and `hears` say about the media of a broadcast.

use super::{Asserter, Instance, Rewriting, Rule};
use crate::calculus::{
    Assertion, Atom, Condition, Name, Nominal, Predicate, Substitute, Substitution, Symbol, Term,
};
use crate::limits::{Decided, Unknown};
use std::collections::BTreeMap;

pub const SENDS: &str = "sends";
pub const HEARS: &str = "hears";

/// Whose media may have a name that the subject lacks, for all that the form of the rules shows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strays {
    pub senders: bool,
    pub listeners: bool,
}

impl Strays {
    pub(super) fn of(instance: &Instance) -> Self {
        let strays = |word: &str| instance.signature.broadcast && !instance.has_lawful_form(word);
        Self { senders: strays(SENDS), listeners: strays(HEARS) }
    }
}

/// The conclusion of one rule, as patterns.
struct Connection {
    subject: Term,
    medium: Term,
    /// The terms that its premises make integers.
    numbers: Vec<Term>,
}

impl Connection {
    /// A premise that equates a variable with a term is worked into the conclusion.
    fn of(rule: &Rule) -> Self {
        let mut sigma = Substitution::default();
        for (left, right) in rule.body.iter().filter_map(Atom::as_equation) {
            match (left.substitute(&sigma), right.substitute(&sigma)) {
                (Term::Name(variable), term) | (term, Term::Name(variable)) if !term.mentions(variable) => {
                    sigma = sigma.then(&Substitution::of(&[variable], &[term]))
                }
                _ => {}
            }
        }
        let (head, numeric) =
            (rule.head.substitute(&sigma), rule.body.iter().filter(|atom| atom.predicate.is_numeric()));
        let subject = usize::from(head.predicate.spelling() == HEARS);
        Self {
            subject: head.arguments[subject].clone(),
            medium: head.arguments[1 - subject].clone(),
            numbers: numeric
                .flat_map(|atom| atom.substitute(&sigma).arguments)
                .flat_map(with_operands)
                .collect(),
        }
    }

    /// Whether a variable through which names can reach `part` of the medium passes the test.
    fn carries(&self, part: &Term, test: &dyn Fn(Name) -> bool) -> bool {
        !self.numbers.contains(part)
            && (part.as_name().is_some_and(test)
                || part.arguments().iter().any(|inner| self.carries(inner, test)))
    }

    /// Whether every name of the medium is one of the subject's, in its normal form.
    fn is_lawful(&self, reduction: &Rewriting) -> bool {
        !self.carries(&self.medium, &|variable| !reduction.keeps(&self.subject, variable))
    }

    /// Whether matching gives the whole medium of a `subject` with a restricted name in it, or shows that there is none.
    fn settles(&self, subject: &Term) -> bool {
        // A restricted name never stands for a compound term.
        let is_too_small = subject.as_name().is_some() && self.subject.as_name().is_none();
        is_too_small || self.medium_for(subject).is_some()
    }

    /// The outer `None` if matching alone does not tell.
    fn medium_for(&self, subject: &Term) -> Option<Option<Term>> {
        let mut found = BTreeMap::new();
        if !matches(&self.subject, subject, &mut found)? {
            return Some(None);
        }
        let is_whole = !self.medium.any_name(|variable| !found.contains_key(&variable));
        is_whole.then(|| Some(self.medium.substitute(&found.into_iter().collect())))
    }
}

/// Arithmetic gives an integer only if its operands are integers. A declared function may make one of anything.
fn with_operands(number: Term) -> Vec<Term> {
    let operands = if number.is_arithmetic() { number.arguments().to_vec() } else { Vec::new() };
    operands.into_iter().flat_map(with_operands).chain([number]).collect()
}

/// `None` if that depends on what the names of `term` stand for, or on arithmetic.
fn matches(pattern: &Term, term: &Term, found: &mut BTreeMap<Name, Term>) -> Option<bool> {
    match (pattern, term) {
        (Term::Name(variable), _) => {
            (found.entry(*variable).or_insert_with(|| term.clone()) == term).then_some(true)
        }
        _ if pattern.is_arithmetic() || term.is_arithmetic() || term.as_name().is_some() => None,
        (Term::Apply(f, patterns), Term::Apply(g, terms)) if f == g => patterns
            .iter()
            .zip(terms.iter())
            .try_fold(true, |so_far, (pattern, term)| Some(so_far && matches(pattern, term, found)?)),
        _ => Some(pattern == term),
    }
}

impl Instance {
    pub(super) fn is_default_connection(&self, symbol: Symbol) -> bool {
        self.signature.broadcast
            && [SENDS, HEARS].contains(&symbol.as_str())
            && self.connections(&symbol).next().is_none()
            && !self.may_assert(&symbol)
    }

    fn may_assert(&self, word: &str) -> bool {
        self.forms(Asserter::Agents).any(|form| form == Predicate::Declared(word.into()))
    }

    fn connections(&self, word: &str) -> impl Iterator<Item = Connection> {
        self.rules_for(Predicate::Declared(word.into())).map(Connection::of)
    }

    /// That `subject` sends on `medium`, or with `HEARS` hears it. If that is equality, the subject comes first.
    pub fn connected(&self, word: &str, subject: &Term, medium: &Term) -> Condition {
        let predicate = self.meaning(Predicate::Declared(word.into()));
        let pair = if predicate.spelling() == HEARS { [medium, subject] } else { [subject, medium] };
        Condition::Atom(Atom::new(predicate, pair.map(Term::clone)))
    }

    /// Whether a subject has no medium but itself, if it has any.
    pub fn is_its_own_medium(&self, word: &str) -> bool {
        !self.may_assert(word)
            && self.connections(word).all(|connection| connection.subject == connection.medium)
    }

    /// Whether the form of the rules shows that a medium has no name which its subject lacks.
    pub fn media_are_lawful(&self) -> bool {
        !self.strays.senders && !self.strays.listeners
    }

    fn has_lawful_form(&self, word: &str) -> bool {
        self.keeps_names()
            && !self.may_assert(word)
            && self.connections(word).all(|connection| connection.is_lawful(&self.reduction))
    }

    /// Whether equal terms have the same names.
    pub fn keeps_names(&self) -> bool {
        !self.has_equations() && !self.forms(Asserter::Agents).any(Predicate::equates)
    }

    /// The terms that `subject` may send on, as far as they are made of its parts.
    pub fn media(&self, subject: &Term) -> Vec<Term> {
        let own = self.connections(SENDS).filter_map(|connection| connection.medium_for(subject).flatten());
        own.chain(self.is_its_own_medium(SENDS).then(|| subject.clone()))
            .collect::<indexmap::IndexSet<Term>>()
            .into_iter()
            .collect()
    }

    /// All the terms with one of the `restricted` names in them that `subject` may send on, if they can be listed.
    /// `frame` is what the agent asserts.
    pub fn private_media(
        &self,
        subject: &Term,
        frame: &Assertion,
        restricted: &dyn Fn(&Term) -> bool,
    ) -> Decided<Vec<Term>> {
        let is_own = self.is_its_own_medium(SENDS);
        // A medium that equals a restricted subject gives the same step as that subject.
        if !(is_own && restricted(subject)) && self.may_disguise(frame, restricted) {
            return Err(Unknown::fragment(
                "an equality may bring a restricted name into a sender's medium (see :laws; `reduce` rules alone do not)",
            ));
        }
        let is_fragile = |term: &Term| !self.reduction.rules.is_empty() && self.reduction.can_rewrite(term);
        let is_listed = |connection: Connection| {
            // Matching sees only the spelling, which must then be the only one.
            let is_rigid = self.keeps_names() && !is_fragile(subject) && !is_fragile(&connection.subject);
            let is_settled = !restricted(subject) || (is_rigid && connection.settles(subject));
            !connection.carries(&connection.medium, &|_| true)
                || (connection.is_lawful(&self.reduction) && is_settled)
        };
        let media: Vec<Term> = self.media(subject).into_iter().filter(restricted).collect();
        let are_listed = is_own || (!self.may_assert(SENDS) && self.connections(SENDS).all(is_listed));
        match are_listed && !media.iter().any(is_fragile) {
            true => Ok(media),
            false => Err(Unknown::fragment(
                "the rules do not settle whether a sender's medium has a restricted name in it",
            )),
        }
    }

    /// Whether a term with no `restricted` name in it may equal one with.
    fn may_disguise(&self, frame: &Assertion, restricted: &dyn Fn(&Term) -> bool) -> bool {
        let is_alias = |fact: &Atom| fact.predicate.equates() && fact.arguments.iter().any(restricted);
        !self.keeps_names() && (self.theory.may_erase() || frame.facts().iter().any(is_alias))
    }
}
