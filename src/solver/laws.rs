//! The paper's seven requisites on an instance.

use super::{Solution, Solver};
use crate::calculus::{Condition, Constraint, Name, Predicate, Substitute, Term};
use crate::limits::Unknown;
use std::sync::Arc;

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
        let standings = [
            ("Channel symmetry", self.channel_law(&[("m", "n")], ("n", "m"))),
            ("Channel transitivity", self.channel_law(&[("m", "n"), ("n", "l")], ("m", "l"))),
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
        standings.into_iter().map(|(name, standing)| Law { name, standing }).collect()
    }

    /// Whether `<->` is known to be symmetric and transitive.
    pub fn channels_are_lawful(&self) -> bool {
        match self.channel_laws.get() {
            Some(known) => *known,
            None => {
                let lawful = self.laws().iter().all(|law| matches!(law.standing, Standing::Holds(_)));
                // An interrupted attempt says nothing about the instance.
                if crate::limits::checkpoint().is_ok() {
                    *self.channel_laws.get_or_init(|| lawful)
                } else {
                    lawful
                }
            }
        }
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
        let solver = Solver::new(Arc::new(self.instance.with_unrestricted_observer()), self.smt);
        let assumed = Constraint::all(premises.iter().cloned().map(Constraint::from));
        match solver.counterexample(&assumed, &conclusion.clone().into()) {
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
