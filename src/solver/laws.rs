//! The paper's seven requisites on an instance, and the one for broadcast.

use super::{Reach, Solution, Solver};
use crate::calculus::{
    Assertion, Atom, Condition, Constraint, Name, Nominal, Predicate, Substitute, Substitution, Term,
};
use crate::instance::{Asserter, HEARS, SENDS};
use crate::limits::{self, Unknown};
use std::sync::Arc;
use std::time::Duration;

/// For one law. They are tested whenever an instance is loaded, which must not take long.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub enum Standing {
    /// With the reason.
    Holds(&'static str),
    /// The witness's assertion entails the premises and not the conclusion.
    Fails {
        witness: Solution,
        premises: Vec<Condition>,
        conclusion: Condition,
    },
    /// The witness's assertion entails `connection`, whose medium has a name that its subject lacks.
    Strays {
        witness: Solution,
        connection: Condition,
    },
    Unknown(Unknown),
}

#[derive(Clone, Debug)]
pub struct Law {
    pub name: &'static str,
    pub standing: Standing,
}

impl Solver {
    pub fn laws(&self) -> Vec<Law> {
        let union = || Standing::Holds("by construction: composition is union, and the unit is empty");
        let [symmetry, transitivity] = self.channel_laws();
        let standings = [
            ("Channel symmetry", symmetry),
            ("Channel transitivity", transitivity),
            (
                "Weakening",
                Standing::Holds(
                    "by construction: rules are Horn, and only what no assertion changes can be negated",
                ),
            ),
            (
                "Composition",
                Standing::Holds("by construction: equivalent assertions entail each other's facts"),
            ),
            ("Identity", union()),
            ("Associativity", union()),
            ("Commutativity", union()),
        ];
        let media = self.instance.signature.broadcast.then(|| ("Support of media", self.media_law()));
        standings.into_iter().chain(media).map(|(name, standing)| Law { name, standing }).collect()
    }

    /// Broadcast's own requisite. Without it, widening the scope of a name could let more listeners hear.
    fn media_law(&self) -> Standing {
        if self.instance.media_are_lawful() {
            return Standing::Holds("by the form of the rules: each name of a medium is in its subject");
        }
        let [subject, medium, name] = ["m", "k", "n"]
            .map(|text| Name::new(text).readable(|name| self.instance.signature.reserves(name.text())));
        let solver =
            Solver::new(Arc::new(self.instance.with_unrestricted_observer()), self.smt).reaching(Reach::Full);
        let mut standing = Standing::Holds("proved from the rules");
        for (word, medium) in [name, medium].into_iter().flat_map(|medium| [(SENDS, medium), (HEARS, medium)])
        {
            let connection = self.instance.connected(word, &subject.into(), &medium.into());
            let fresh = |term: Name| Constraint::Fresh(name, vec![term.into()]);
            let strays = Constraint::all([
                connection.clone().into(),
                fresh(subject),
                if medium == name { Constraint::True } else { fresh(medium).negated() },
            ]);
            match limits::within(PATIENCE, || solver.solve(&strays)) {
                Ok(None) => {}
                Ok(Some(witness)) => {
                    let witness = witness.spelt(&strays, &self.instance);
                    return Standing::Strays {
                        connection: connection.substitute(&witness.substitution),
                        witness,
                    };
                }
                Err(unknown) => standing = Standing::Unknown(unknown),
            }
        }
        standing
    }

    /// Whether `<->` is known to be symmetric and transitive.
    pub fn channels_are_lawful(&self) -> bool {
        self.channel_laws().iter().all(|standing| matches!(standing, Standing::Holds(_)))
    }

    /// Whether there is no broadcast, each name is a channel of its own, and no assertion of the observer's can change that.
    pub fn names_are_plain_channels(&self) -> bool {
        let [one, other] = [(); 2].map(|()| Term::Name(Name::new("n").fresh()));
        let linked = |to: &Term| {
            self.instance.entails(&Assertion::unit(), &Condition::channel(one.clone(), to.clone()))
        };
        self.instance.forms(Asserter::Anyone).next().is_none()
            && !self.instance.signature.broadcast
            && (linked(&one), linked(&other)) == (Ok(true), Ok(false))
            && self.channels_are_lawful()
    }

    fn channel_laws(&self) -> [Standing; 2] {
        if let Some(known) = self.channel_laws.get() {
            return known.clone();
        }
        let symmetry = match self.is_symmetric_by_induction() {
            true => Standing::Holds("proved from the rules"),
            false => self.channel_law(&[("m", "n")], ("n", "m")),
        };
        let found = [symmetry, self.channel_law(&[("m", "n"), ("n", "l")], ("m", "l"))];
        // An interrupted attempt says nothing about the instance.
        if limits::checkpoint().is_ok() { self.channel_laws.get_or_init(|| found).clone() } else { found }
    }

    /// Each recursive rule's premises, with their `<->` both ways round, give its conclusion the other way round.
    fn is_symmetric_by_induction(&self) -> bool {
        let instance = &self.instance;
        let rules = || instance.rules_for(Predicate::Channel);
        let reversed = |atom: &Atom| Atom::new(atom.predicate, atom.arguments.iter().rev().cloned());
        // Names stand for the variables here, which only `name` and arithmetic could tell from other terms.
        let general = instance
            .rules
            .iter()
            .flat_map(|rule| &rule.body)
            .all(|atom| atom.predicate != Predicate::Name && !atom.predicate.is_numeric());
        general
            && rules().next().is_some()
            && rules().all(|rule| {
                let variables = rule.body.names().into_iter().chain(rule.head.names());
                let constants: Substitution =
                    variables.map(|variable| (variable, Name::new("n").fresh().into())).collect();
                let both_ways =
                    rule.body.iter().filter(|atom| atom.predicate == Predicate::Channel).map(reversed);
                let facts: Assertion = rule.body.iter().cloned().chain(both_ways).collect();
                instance.entails(
                    &facts.substitute(&constants),
                    &Condition::Atom(reversed(&rule.head).substitute(&constants)),
                ) == Ok(true)
            })
    }

    fn channel_law(&self, premises: &[(&str, &str)], conclusion: (&str, &str)) -> Standing {
        if self.instance.meaning(Predicate::Channel) == Predicate::Equal {
            return Standing::Holds("by construction: <-> is equality");
        }
        let term = |text: &str| {
            Term::Name(Name::new(text).readable(|name| self.instance.signature.reserves(name.text())))
        };
        let channel = |(left, right): &(&str, &str)| Condition::channel(term(left), term(right));
        let (premises, conclusion): (Vec<Condition>, _) =
            (premises.iter().map(channel).collect(), channel(&conclusion));
        // The law is about every assertion, whoever makes it.
        let solver =
            Solver::new(Arc::new(self.instance.with_unrestricted_observer()), self.smt).reaching(Reach::Full);
        let assumed = Constraint::all(premises.iter().cloned().map(Constraint::from));
        match limits::within(PATIENCE, || solver.counterexample(&assumed, &conclusion.clone().into())) {
            Ok(None) => Standing::Holds("proved from the rules"),
            Ok(Some(witness)) => Standing::Fails {
                premises: premises.substitute(&witness.substitution),
                conclusion: conclusion.substitute(&witness.substitution),
                witness,
            },
            Err(unknown) => Standing::Unknown(unknown),
        }
    }
}
