//! The relations, and the triples that they are made of.

use crate::calculus::{
    Agent, Constraint, Name, Names, Nominal, Print, Printer, Substitute, Substitution, Term,
};
use crate::space::Stance;
use crate::space::named::{Occurrence, Pair};

/// A sign such as `<~~.`, and what follows its underscore. The default is the paper's ∼.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Relation {
    pub direction: Direction,
    pub strength: Strength,
    pub closure: Closure,
    pub subscript: Option<Subscript>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    /// Each agent answers the other's moves.
    #[default]
    Both,
    /// The right agent answers the left one's.
    Below,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subscript {
    Trace,
    Failures,
    /// Each simulates the other.
    Sim,
    Ready,
    Branching,
    /// A first silent step needs at least one in answer.
    Congruence,
    Late,
    Open,
}

impl Subscript {
    pub const ALL: [Self; 8] = [
        Self::Trace,
        Self::Failures,
        Self::Sim,
        Self::Ready,
        Self::Branching,
        Self::Congruence,
        Self::Late,
        Self::Open,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Self::Trace => "trace",
            Self::Failures => "failures",
            Self::Sim => "sim",
            Self::Ready => "ready",
            Self::Branching => "branching",
            Self::Congruence => "congruence",
            Self::Late => "late",
            Self::Open => "open",
        }
    }

    /// The signs that may have it, each with a dot or without.
    pub fn signs(self) -> &'static [&'static str] {
        match self {
            Self::Trace | Self::Failures => &["~", "~~", "<~", "<~~"],
            Self::Sim => &["~", "~~"],
            Self::Ready => &["~", "<~"],
            Self::Branching | Self::Congruence => &["~~"],
            Self::Late | Self::Open => &["~"],
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strength {
    /// One transition answers one.
    #[default]
    Strong,
    /// Silent steps may surround an answer, and none at all answer a silent step.
    Weak,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Closure {
    /// It holds under every substitution.
    #[default]
    Substituted,
    /// Free names stay distinct.
    Ground,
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
    /// From a sign such as `<~~.` or `~._trace`.
    pub fn written(text: &str) -> Self {
        let (sign, word) = text.split_once('_').unwrap_or((text, ""));
        Self {
            direction: if sign.starts_with('<') { Direction::Below } else { Direction::Both },
            strength: if sign.contains("~~") { Strength::Weak } else { Strength::Strong },
            closure: if sign.ends_with('.') { Closure::Ground } else { Closure::Substituted },
            subscript: Subscript::ALL.into_iter().find(|subscript| subscript.word() == word),
        }
    }

    pub fn is_weak(self) -> bool {
        self.strength == Strength::Weak
    }

    pub fn is_ground(self) -> bool {
        self.closure == Closure::Ground
    }

    pub fn is_simulation(self) -> bool {
        self.direction == Direction::Below
    }

    pub fn is(self, subscript: Subscript) -> bool {
        self.subscript == Some(subscript)
    }

    /// The attacker may change sides in every round.
    pub fn is_bisimilarity(self) -> bool {
        use Subscript::*;
        !self.is_simulation() && matches!(self.subscript, None | Some(Branching | Congruence | Late | Open))
    }

    /// The defender need not commit itself before the attacker's whole trace is known.
    pub fn is_linear(self) -> bool {
        matches!(self.subscript, Some(Subscript::Trace | Subscript::Failures))
    }

    /// An input is answered before its values are known.
    pub fn is_late(self) -> bool {
        matches!(self.subscript, Some(Subscript::Late | Subscript::Open))
    }

    /// Whether our formulas tell apart all the agents that it does.
    pub fn has_logic(self) -> bool {
        self.subscript.is_none() || !self.is_bisimilarity()
    }

    /// The same clauses, with free names distinct.
    pub fn grounded(self) -> Self {
        Self { closure: Closure::Ground, ..self }
    }

    pub fn stance(self) -> Stance {
        if self.is_ground() { Stance::Ground } else { Stance::Substituted }
    }

    /// The sides whose moves need answers. An equivalence that is no bisimilarity takes one direction at a time.
    pub fn attackers(self) -> &'static [Side] {
        if self.is_bisimilarity() { &[Side::Left, Side::Right] } else { &[Side::Left] }
    }

    /// The triple that says that the agents are related under `constraint`.
    pub fn triple(self, constraint: &Constraint, left: Agent, right: Agent) -> Triple {
        let mut triple = Triple { constraint: constraint.clone(), left, right };
        if self.is_ground() {
            triple.constraint = Constraint::pinning(triple.agent_names()).and(constraint);
        }
        triple
    }

    /// That it `holds` of the two agents, or does not, as a clause.
    pub fn statement(self, holds: bool) -> String {
        let (not, ground) = (if holds { "" } else { "not " }, if self.is_ground() { "ground " } else { "" });
        let (adverb, adjective) = if self.is_weak() { ("weakly", "weak ") } else { ("strongly", "") };
        let Some(subscript) = self.subscript else {
            return match self.direction {
                Direction::Both => format!("they are {not}{adverb} {ground}bisimilar"),
                Direction::Below => {
                    format!("the left agent is {not}{adverb} {ground}simulated by the right one")
                }
            };
        };
        let word = subscript.word();
        match (subscript, self.direction) {
            (Subscript::Trace | Subscript::Failures, direction) => {
                let things = format!(
                    "{adjective}{ground}{}",
                    if subscript == Subscript::Trace { "traces" } else { word }
                );
                match direction {
                    Direction::Both => {
                        format!("they {}have the same {things}", if holds { "" } else { "do not " })
                    }
                    Direction::Below => {
                        format!("the left agent's {things} are {not}all among the right one's")
                    }
                }
            }
            (Subscript::Ready, Direction::Below) => {
                format!("the left agent is {not}{ground}ready simulated by the right one")
            }
            (Subscript::Ready, _) => format!("they are {not}{ground}ready similar"),
            (Subscript::Sim, _) => format!("they are {not}{adverb} {ground}similar"),
            (Subscript::Congruence, _) => format!("they are {not}{ground}observation congruent"),
            _ => format!("they are {not}{ground}{word} bisimilar"),
        }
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
        self.subscript.iter().for_each(|subscript| out.write(&format!("_{}", subscript.word())));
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

    pub fn mirrored(&self) -> Self {
        Self { constraint: self.constraint.clone(), left: self.right.clone(), right: self.left.clone() }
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
