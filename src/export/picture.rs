//! A graph of agents or of a proof's goals, whatever it is drawn with.

use crate::bisim::{Label, Relation, Thrust, Triple};
use crate::calculus::{Agent, Constraint, Notation, Print, Substitution};
use crate::limits::Unknown;

/// Columns in one line of a label.
const COLUMNS: usize = 40;
/// Lines for one agent or constraint in a label.
const LINES: usize = 10;
const BREAKS: [&str; 11] = [" | ", " + ", " [] ", " or ", " ∨ ", " and ", " ∧ ", ".", ")(", ", ", " "];

/// Every node can be reached from the first.
#[derive(Clone)]
pub struct Picture {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Why some nodes lack their edges.
    pub cut: Option<Unknown>,
}

#[derive(Clone)]
pub struct Node {
    pub content: Content,
    pub mark: Option<Mark>,
}

#[derive(Clone)]
pub enum Content {
    State(Agent),
    Goal(Triple, Relation),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Cut,
    Open,
    SameAgent,
    /// Closed by a relation of so many triples.
    Certified(usize),
}

#[derive(Clone)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub obligation: Option<Label>,
    pub thrust: Thrust,
    pub constraint: Constraint,
    /// Turns the agent of `to` into the derivative.
    pub renaming: Substitution,
}

impl Mark {
    pub fn words(self) -> String {
        match self {
            Self::Cut => "cut off here".into(),
            Self::Open => "still open".into(),
            Self::SameAgent => "same agent".into(),
            Self::Certified(triples) => format!("by a relation of {triples} triples"),
        }
    }

    pub fn is_unfinished(self) -> bool {
        matches!(self, Self::Cut | Self::Open)
    }
}

impl Picture {
    pub(super) fn caption(&self) -> Option<String> {
        self.cut.as_ref().map(|unknown| format!("Incomplete: {unknown}."))
    }
}

impl Node {
    pub fn parts(&self, notation: Notation) -> Vec<String> {
        match &self.content {
            Content::State(agent) => vec![agent.printed(notation)],
            Content::Goal(Triple { constraint, left, right }, relation) => {
                let right = format!("{} {}", relation.printed(notation), right.printed(notation));
                [left.printed(notation), right]
                    .into_iter()
                    .chain(given("under", constraint, notation))
                    .collect()
            }
        }
    }
}

impl Edge {
    pub fn action(&self, notation: Notation) -> String {
        match &self.thrust {
            Thrust::Act(action) => action.printed(notation),
            Thrust::Entail(condition) => format!("entails {}", condition.printed(notation)),
        }
    }

    /// The action, then the constraint and the renaming where they say something.
    pub fn parts(&self, notation: Notation) -> Vec<String> {
        let obligation = self.obligation.as_ref().map(|label| format!("{label}: ")).unwrap_or_default();
        std::iter::once(obligation + &self.action(notation))
            .chain(given("if", &self.constraint, notation))
            .chain((!self.renaming.is_identity()).then(|| self.renaming.printed(notation)))
            .collect()
    }
}

fn given(word: &str, constraint: &Constraint, notation: Notation) -> Option<String> {
    (*constraint != Constraint::True).then(|| format!("{word} {}", constraint.printed(notation)))
}

/// Lines short enough for a label, broken at the loosest operator. A very long text ends in an ellipsis.
pub(super) fn wrapped(mut text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    while let Some((limit, _)) = text.char_indices().nth(COLUMNS) {
        if lines.len() + 1 == LINES {
            lines.push(format!("{}…", &text[..limit]));
            return lines;
        }
        let after =
            |sign: &&str| Some(text[..limit].rfind(sign)? + sign.len()).filter(|end| *end > limit / 4);
        let (line, rest) = text.split_at(BREAKS.iter().find_map(after).unwrap_or(limit));
        lines.push(line.trim_end().to_owned());
        text = rest;
    }
    lines.push(text.to_owned());
    lines
}
