//! The eight relations, and the triples that they are made of.

use crate::calculus::{
    Agent, Constraint, Name, Names, Nominal, Print, Printer, Substitute, Substitution, Term,
};
use crate::space::named::{Occurrence, Pair};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// Each agent answers the other's moves.
    Bisimilarity(Strength, Closure),
    /// The right agent answers the left one's.
    Simulation(Strength, Closure),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    /// One transition answers one.
    Strong,
    /// Silent steps may surround an answer, and none at all answer a silent step.
    Weak,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closure {
    /// It holds under every substitution.
    Substituted,
    /// Free names stay distinct.
    Ground,
}

/// The paper's ∼.
impl Default for Relation {
    fn default() -> Self {
        Self::Bisimilarity(Strength::Strong, Closure::Substituted)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }

    /// A pair in left-right order, given this side's member first.
    pub fn arrange<T>(self, own: T, other: T) -> (T, T) {
        if self == Self::Left { (own, other) } else { (other, own) }
    }

    pub fn of(self, pair: &Pair) -> &Occurrence {
        self.arrange(&pair.left, &pair.right).0
    }

    pub fn word(self) -> &'static str {
        if self == Self::Left { "left" } else { "right" }
    }

    pub fn letter(self) -> char {
        if self == Self::Left { 'L' } else { 'R' }
    }
}

impl Relation {
    /// From a sign such as `<~~.`.
    pub fn written(sign: &str) -> Self {
        let strength = if sign.contains("~~") { Strength::Weak } else { Strength::Strong };
        let closure = if sign.ends_with('.') { Closure::Ground } else { Closure::Substituted };
        if sign.starts_with('<') {
            Self::Simulation(strength, closure)
        } else {
            Self::Bisimilarity(strength, closure)
        }
    }

    pub fn is_weak(self) -> bool {
        matches!(self, Self::Bisimilarity(Strength::Weak, _) | Self::Simulation(Strength::Weak, _))
    }

    pub fn is_ground(self) -> bool {
        matches!(self, Self::Bisimilarity(_, Closure::Ground) | Self::Simulation(_, Closure::Ground))
    }

    pub fn is_simulation(self) -> bool {
        matches!(self, Self::Simulation(..))
    }

    /// The same clauses, with free names distinct.
    pub fn grounded(self) -> Self {
        match self {
            Self::Bisimilarity(strength, _) => Self::Bisimilarity(strength, Closure::Ground),
            Self::Simulation(strength, _) => Self::Simulation(strength, Closure::Ground),
        }
    }

    /// The sides whose moves need answers.
    pub fn attackers(self) -> &'static [Side] {
        match self {
            Self::Bisimilarity(..) => &[Side::Left, Side::Right],
            Self::Simulation(..) => &[Side::Left],
        }
    }

    /// The triple that says that the agents are related under `constraint`.
    pub fn triple(self, constraint: &Constraint, left: Agent, right: Agent) -> Triple {
        let mut triple = Triple { constraint: constraint.clone(), left, right };
        if self.is_ground() {
            triple.constraint = Constraint::pinning(triple.agent_names()).and(constraint);
        }
        triple
    }

    /// As in "P and Q are …", or for a simulation "P is … by Q".
    pub fn describe(self) -> String {
        let strength = if self.is_weak() { "weakly" } else { "strongly" };
        let ground = if self.is_ground() { "ground " } else { "" };
        format!("{strength} {ground}{}", if self.is_simulation() { "simulated" } else { "bisimilar" })
    }
}

impl std::fmt::Display for Relation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.printed(Default::default()))
    }
}

impl Print for Relation {
    fn print(&self, out: &mut Printer) {
        out.write(if self.is_simulation() { "<" } else { "" });
        if self.is_weak() {
            out.symbol("~~", "≈")
        } else {
            out.symbol("~", "∼")
        }
        out.write(if self.is_ground() { "." } else { "" });
    }
}

/// (C, P, Q): the agents are related in every solution of the constraint.
#[derive(Clone, Debug)]
pub struct Triple {
    pub constraint: Constraint,
    pub left: Agent,
    pub right: Agent,
}

impl Triple {
    pub fn agent(&self, side: Side) -> &Agent {
        side.arrange(&self.left, &self.right).0
    }

    pub fn agent_names(&self) -> Names {
        self.left.free_names() | self.right.free_names()
    }
}

impl Nominal for Triple {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        self.left.each_name(visit);
        self.right.each_name(visit);
        self.constraint.each_name(visit);
    }
}

impl Substitute for Triple {
    fn substitute_with(&self, sigma: &Substitution, tidy: &mut dyn FnMut(Term) -> Term) -> Self {
        Self {
            constraint: self.constraint.substitute_with(sigma, tidy),
            left: self.left.substitute_with(sigma, tidy),
            right: self.right.substitute_with(sigma, tidy),
        }
    }
}
