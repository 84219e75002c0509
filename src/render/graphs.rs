//! Graphs as trees, and the paths to stuck states.

use super::page::count;
use super::page::text;
use super::{Page, Tone};
use crate::calculus::{Agent, Constraint, Name, Style};
use crate::export::{Content, Edge, Mark, Picture};
use crate::session::reply::{Deadlocks, Stuck};
use serde_json::{Value, json};

/// Steps in a row beyond which one action is counted and not repeated.
const LONG_RUN: usize = 7;

/// Columns of indentation, beyond which a branch goes on as a tree of its own.
const INDENT: usize = 24;

/// A walk that shows each node once, under the edge that first reached it.
struct Tree<'a> {
    picture: &'a Picture,
    /// What each node says.
    labels: Vec<Vec<String>>,
    /// Nodes whose edges are put off, since they stood too far to the right.
    postponed: std::collections::VecDeque<usize>,
    shown: usize,
    /// The first edge shown with a renaming, which the legend explains.
    renamed: Option<&'a Edge>,
}

impl Page<'_> {
    pub(super) fn graph(&mut self, picture: &Picture, file: Option<&str>) {
        let proof = picture.nodes.iter().any(|node| matches!(node.content, Content::Goal(..)));
        let (node, edge) = if proof { ("goal", "answer") } else { ("state", "transition") };
        let size = format!("{} and {}", count(picture.nodes.len(), node), count(picture.edges.len(), edge));
        if let Some(file) = file {
            self.line(format!("Wrote {file}, with {size}."));
        } else {
            let (shared, labels) = picture.labels(self.settings.style());
            shared.iter().for_each(|shared| self.line(self.cut(shared.clone())));
            let mut tree = Tree { picture, labels, postponed: [0].into(), shown: 0, renamed: None };
            while let Some(root) = tree.postponed.pop_front().filter(|_| tree.shown < self.settings.rows) {
                self.hanging("", "    ", &self.node(&tree, root));
                self.branches(&mut tree, root, "");
            }
            self.more(picture.edges.len() - tree.shown);
            if let Some(Edge { to, renaming, .. }) = tree.renamed {
                let changes: Vec<String> = renaming
                    .iter()
                    .map(|(old, new)| format!("{} in place of {old}", self.show(new)))
                    .collect();
                let (number, changes) = (to + 1, self.cut(changes.join(", ")));
                self.aside(&format!("#{number} {} is {node} #{number} with {changes}.", self.show(renaming)));
            }
            self.line(format!("{size}."));
        }
        picture.starting_values().into_iter().for_each(|values| self.line(values));
        if let Some(unknown) = &picture.cut {
            self.line(format!("{} {unknown}.", self.paint(Tone::Doubt, "incomplete:")));
        }
    }

    fn node(&self, tree: &Tree, index: usize) -> String {
        let node = &tree.picture.nodes[index];
        let mark = node.mark.map(|mark| self.paint(Tone::Doubt, &format!(" ({})", mark.words())));
        let content = self.cut(tree.labels[index].join(" "));
        format!(
            "{} {content}{}",
            self.paint(Tone::Strong, &format!("#{}", index + 1)),
            mark.unwrap_or_default()
        )
    }

    fn branches(&mut self, tree: &mut Tree, from: usize, indent: &str) {
        let [fork, last, bar] = if self.look.plain { ["+ ", "` ", "| "] } else { ["├ ", "└ ", "│ "] };
        let picture = tree.picture;
        let own: Vec<(usize, &Edge)> =
            picture.edges.iter().enumerate().filter(|(_, edge)| edge.from == from).collect();
        for (position, (index, edge)) in own.iter().enumerate() {
            if tree.shown >= self.settings.rows {
                return;
            }
            tree.shown += 1;
            let leads_in = |other: &Edge| other.to == edge.to && other.from < other.to;
            let first = picture.edges.iter().position(leads_in) == Some(*index);
            let mut parts = edge.parts(self.settings.style());
            let renaming = parts.pop_if(|_| !edge.renaming.is_identity()).map(|text| format!(" {text}"));
            tree.renamed = tree.renamed.or(renaming.is_some().then_some(*edge));
            let deep = first
                && indent.chars().count() >= INDENT
                && picture.edges.iter().any(|next| next.from == edge.to);
            let target = match first && !deep {
                true => self.node(tree, edge.to),
                false => format!("#{}{}", edge.to + 1, if deep { ", below" } else { "" }),
            };
            let (lead, rest) = if position + 1 == own.len() { (last, "  ") } else { (fork, bar) };
            let label = self.paint(Tone::Code, &self.cut(parts.join(" ")));
            let line =
                format!("{label} {} {target}{}", self.symbol("-->", "→"), renaming.unwrap_or_default());
            self.hanging(&format!("{indent}{lead}"), &format!("{indent}{rest}    "), &line);
            if deep {
                tree.postponed.push_back(edge.to);
            } else if first {
                self.branches(tree, edge.to, &format!("{indent}{rest}"));
            }
        }
    }

    pub(super) fn deadlocks(&mut self, deadlocks: &Deadlocks) {
        let Deadlocks { found, states, terminates, channels, invariants, doubt, .. } = deadlocks;
        let (word, states) = (self.verdict(&deadlocks.verdict()), count(*states, "state"));
        self.line(match (found.len(), doubt) {
            (0, None) if !invariants.is_empty() => "No stuck state can be reached.".into(),
            (0, None) => format!("No stuck state can be reached, in all {states}."),
            (0, Some(unknown)) => format!(
                "{word}: no stuck state was found in {states}, but the search is incomplete: {unknown}."
            ),
            (number, _) => format!("{} can be reached, among {states}.", count(number, "stuck state")),
        });
        self.invariants(invariants);
        for (stuck, number) in found.iter().zip(1..).take(self.settings.rows) {
            self.hanging(
                &format!("{:<4}", format!("{number}.")),
                "      ",
                &self.paint(Tone::Strong, &self.show(&stuck.agent)),
            );
            self.stuck(stuck, "    ");
        }
        self.more(found.len().saturating_sub(self.settings.rows));
        if let Some(unknown) = doubt.as_ref().filter(|_| !found.is_empty()) {
            self.line(format!("There may be others, as the search is incomplete: {unknown}."));
        }
        if *terminates {
            self.line("It can terminate properly, with no prefix left.");
        }
        if !channels.is_empty() {
            let names: Vec<String> = channels.iter().map(Name::to_string).collect();
            self.aside(&format!("These free names are taken to be channels: {}.", names.join(", ")));
        }
        if !found.is_empty() {
            self.aside(":deadlocks N starts the explorer at one.");
        }
    }

    pub(super) fn invariants(&mut self, invariants: &[(Agent, Constraint)]) {
        if !invariants.is_empty() {
            self.line("That follows from these invariants, which hold at the start and after every step:");
            let shown = invariants.iter().take(self.settings.rows);
            let cells =
                shown.map(|(agent, invariant)| vec![self.show(agent), self.show(invariant)]).collect();
            self.lean_table(&["state", "invariant"], invariants.len(), cells);
        }
    }

    pub(super) fn stuck(&mut self, stuck: &Stuck, indent: &str) {
        let steps: Vec<String> = stuck.path.iter().map(|step| self.caption(&step.caption)).collect();
        let run = |run: &[String]| {
            if run.len() > LONG_RUN { format!("{} ({} times)", run[0], run.len()) } else { run.join("; ") }
        };
        let path = self.cut(steps.chunk_by(|one, next| one == next).map(run).collect::<Vec<_>>().join("; "));
        let path = if path.is_empty() {
            "at the start".into()
        } else {
            format!("after {}", self.paint(Tone::Code, &path))
        };
        let when = match stuck.when {
            Constraint::True => String::new(),
            _ => format!(", when {}", self.code(&stuck.when)),
        };
        self.line(format!("{indent}Stuck {path}{when}"));
    }
}

pub(super) fn graph_json(picture: &Picture, file: Option<&str>) -> Value {
    let nodes = picture.nodes.iter().enumerate().map(|(index, node)| {
        json!({ "index": index + 1, "label": node.parts(Style::default()).join(" "), "cut": node.mark == Some(Mark::Cut) })
    });
    let edges = picture.edges.iter().map(|edge| {
        json!({
            "from": edge.from + 1,
            "to": edge.to + 1,
            "action": edge.action(Style::default()),
            "constraint": text(&edge.constraint),
            "renaming": text(&edge.renaming),
        })
    });
    let mut object = json!({ "nodes": nodes.collect::<Value>(), "edges": edges.collect::<Value>(), "file": file, "complete": picture.cut.is_none(), "start": text(&picture.start) });
    if let Some(unknown) = &picture.cut {
        object["reason"] = unknown.to_string().into();
    }
    object
}

pub(super) fn stuck_json(stuck: &Stuck) -> Value {
    let path = stuck.path.iter().map(|step| {
        json!({ "index": step.number, "action": text(&step.action), "constraint": text(&step.constraint) })
    });
    json!({ "agent": text(&stuck.agent), "path": path.collect::<Value>(), "constraint": text(&stuck.constraint()) })
}

pub(super) fn deadlocks_json(deadlocks: &Deadlocks) -> Value {
    json!({
        "deadlocks": deadlocks.found.iter().map(stuck_json).collect::<Value>(),
        "states": deadlocks.states,
        "terminates": deadlocks.termination(),
        "channels": deadlocks.channels.iter().map(text).collect::<Value>(),
        "complete": deadlocks.doubt.is_none(),
        "invariants": invariants_json(&deadlocks.invariants),
    })
}

pub(super) fn invariants_json(invariants: &[(Agent, Constraint)]) -> Value {
    invariants
        .iter()
        .map(|(agent, invariant)| json!({ "state": text(agent), "invariant": text(invariant) }))
        .collect()
}
