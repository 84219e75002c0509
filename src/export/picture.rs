//! A graph of agents or of a proof's goals, whatever it is drawn with.

use crate::bisim::{Label, Relation, Thrust, Triple};
use crate::calculus::{Agent, Constraint, Form, Name, Nominal, Print, Style, Substitution};
use crate::limits::Unknown;
use crate::space::Caption;
use indexmap::IndexSet;

/// Columns in one line of a label.
const COLUMNS: usize = 40;
/// Lines for one agent or constraint in a label.
const LINES: usize = 10;
/// Beyond so many characters in all, the nodes only have numbers.
const CROWDED: usize = 240;
/// Up to so many nodes, or with labels so short, they never do.
const FEW: usize = 8;
const BREAKS: [&str; 11] = [" | ", " + ", " [] ", " or ", " ∨ ", " and ", " ∧ ", ".", ")(", ", ", " "];

/// Every node can be reached from the first.
#[derive(Clone)]
pub struct Picture {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Why some nodes lack their edges.
    pub cut: Option<Unknown>,
    /// The values of the first node's parameters, if the nodes have any.
    pub start: Substitution,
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
    /// An edge of a proof that is no answer has words for its label.
    pub thrust: Result<Thrust, &'static str>,
    pub constraint: Constraint,
    /// What people read in place of the action and the constraint.
    pub caption: Option<Caption>,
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

/// The words of a drawing.
pub(super) struct Lettering {
    /// What is written in each node, and all that it stands for.
    pub nodes: Vec<(Vec<String>, String)>,
    /// Lines that stand under the drawing.
    pub legend: Vec<String>,
}

impl Picture {
    pub(super) fn caption(&self) -> Option<String> {
        self.cut.as_ref().map(|unknown| format!("Incomplete: {unknown}.")).or(self.starting_values())
    }

    pub fn starting_values(&self) -> Option<String> {
        let values: Vec<String> =
            self.start.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        (!values.is_empty()).then(|| format!("It starts with {}.", values.join(", ")))
    }

    /// The names that most states restrict and none has free, and each state without them.
    fn shared_restriction(&self) -> Option<(Vec<Name>, Vec<Agent>)> {
        let (mut names, mut bodies, mut restricted) = (IndexSet::new(), Vec::new(), 0);
        let states = self
            .nodes
            .iter()
            .map(|node| if let Content::State(agent) = &node.content { Some(agent) } else { None });
        let states: Vec<&Agent> = states.collect::<Option<_>>()?;
        for state in &states {
            let mut body = state.readable();
            restricted += usize::from(matches!(body.form(), Form::Restrict(..)));
            while let Form::Restrict(bound, inner) = body.form() {
                names.extend(bound.iter().copied());
                body = inner.clone();
            }
            bodies.push(body);
        }
        let captures = states.iter().any(|state| state.any_name(|name| names.contains(&name)));
        (restricted > 2 && 2 * restricted > states.len() && !captures)
            .then(|| (names.into_iter().collect(), bodies))
    }

    /// A sentence on what all nodes share, if they do, and the rest of each.
    pub fn labels(&self, style: Style) -> (Option<String>, Vec<Vec<String>>) {
        let Some((names, bodies)) = self.shared_restriction().filter(|_| !style.verbatim) else {
            return (None, self.nodes.iter().map(|node| node.parts(style)).collect());
        };
        let names: Vec<String> = names.iter().map(|name| name.styled(style)).collect();
        let sentence = format!("Every state restricts {}.", names.join(", "));
        (Some(sentence), bodies.iter().map(|body| vec![body.styled(style)]).collect())
    }

    pub(super) fn lettering(&self, style: Style) -> Lettering {
        let (shared, labels) = self.labels(style);
        let letters: usize = labels.iter().flatten().map(|part| part.chars().count()).sum();
        let numbered = labels.len() > FEW && letters > CROWDED.max(FEW * labels.len());
        let mut lettering = Lettering { nodes: Vec::new(), legend: shared.into_iter().collect() };
        let digits = labels.len().to_string().len();
        for ((parts, node), number) in labels.into_iter().zip(&self.nodes).zip(1_usize..) {
            lettering.legend.extend(numbered.then(|| format!("{number:>digits$}  {}", parts.join(" "))));
            lettering
                .nodes
                .push((if numbered { vec![number.to_string()] } else { parts }, node.parts(style).join(" ")));
        }
        lettering
    }
}

impl Node {
    pub fn parts(&self, style: Style) -> Vec<String> {
        match &self.content {
            Content::State(agent) => vec![agent.styled(style)],
            Content::Goal(Triple { constraint, left, right }, relation) => {
                let right = format!("{} {}", relation.styled(style), right.styled(style));
                [left.styled(style), right].into_iter().chain(given("under", constraint, style)).collect()
            }
        }
    }
}

impl Edge {
    pub fn action(&self, style: Style) -> String {
        match &self.thrust {
            Err(words) => (*words).into(),
            Ok(Thrust::Act(action)) => action.styled(style),
            Ok(Thrust::Entail(condition)) => format!("entails {}", condition.styled(style)),
        }
    }

    /// The action, then the constraint and the renaming where they say something.
    pub fn parts(&self, style: Style) -> Vec<String> {
        let obligation = self.obligation.as_ref().map(|label| format!("{label}: ")).unwrap_or_default();
        let (action, constraint) = match &self.caption {
            Some(caption) if style.verbatim => (caption.styled(style), caption.constraint.clone()),
            Some(caption) => (caption.styled(style), caption.constraint.without_pins()),
            None => (self.action(style), self.constraint.clone()),
        };
        std::iter::once(obligation + &action)
            .chain(given("if", &constraint, style))
            .chain((!self.renaming.is_identity()).then(|| self.renaming.styled(style)))
            .collect()
    }
}

fn given(word: &str, constraint: &Constraint, style: Style) -> Option<String> {
    (*constraint != Constraint::True).then(|| format!("{word} {}", constraint.styled(style)))
}

/// A line of the legend, in pieces of at most `columns`.
pub(super) fn legend_lines(line: &str, columns: usize) -> Vec<String> {
    let indent = "      ";
    let options = textwrap::Options::new(columns).subsequent_indent(indent);
    let mut lines: Vec<String> =
        textwrap::wrap(line, options).into_iter().map(Into::into).take(LINES + 1).collect();
    if lines.len() > LINES {
        lines[LINES] = format!("{indent}…");
    }
    lines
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
