//! The eight relations, and the triples that they are made of.

use crate::calculus::{
    Agent, Constraint, Name, Names, Nominal, Print, Printer, Substitute, Substitution, Term,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Relation {
    pub weak: bool,
    /// Only the left agent's moves need answers.
    pub simulation: bool,
    /// Free names stay distinct.
    pub ground: bool,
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

    pub fn word(self) -> &'static str {
        if self == Self::Left { "left" } else { "right" }
    }

    pub fn letter(self) -> char {
        if self == Self::Left { 'L' } else { 'R' }
    }
}

impl Relation {
    /// The sides whose moves need answers.
    pub fn attackers(self) -> &'static [Side] {
        if self.simulation { &[Side::Left] } else { &[Side::Left, Side::Right] }
    }

    /// The triple that says that the agents are related under `constraint`.
    pub fn triple(self, constraint: &Constraint, left: Agent, right: Agent) -> Triple {
        let mut triple = Triple { constraint: constraint.clone(), left, right };
        if self.ground {
            let pins = triple.agent_names().into_iter().map(|name| Constraint::Fresh(name, Vec::new()));
            triple.constraint = Constraint::all(pins.chain([constraint.clone()]));
        }
        triple
    }

    /// As in "P and Q are …", or for a simulation "P is … by Q".
    pub fn describe(self) -> String {
        let strength = if self.weak { "weakly" } else { "strongly" };
        let ground = if self.ground { "ground " } else { "" };
        format!("{strength} {ground}{}", if self.simulation { "simulated" } else { "bisimilar" })
    }
}

impl Print for Relation {
    fn print(&self, out: &mut Printer) {
        out.write(if self.simulation { "<" } else { "" });
        if self.weak {
            out.symbol("~~", "≈")
        } else {
            out.symbol("~", "∼")
        }
        out.write(if self.ground { "." } else { "" });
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
