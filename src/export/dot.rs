//! A picture in Graphviz's language.

use super::picture::wrapped;
use super::{Mark, Picture};
use crate::calculus::Notation;

/// It tells our pictures from other files, so it must stay as it is.
pub(super) const HEADER: &str =
    "digraph psi {\n  node [shape=box, style=rounded, fontname=monospace];\n  edge [fontname=monospace];";

/// Graphviz reads backslash sequences and HTML entities even inside quotes.
fn quoted(parts: impl IntoIterator<Item = String>) -> String {
    let escape = |line: String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let lines: Vec<String> = parts.into_iter().flat_map(|part| wrapped(&part)).map(escape).collect();
    format!("\"{}\"", lines.join("\\n"))
}

pub fn dot(picture: &Picture, notation: Notation) -> String {
    let mut lines = vec![HEADER.to_owned()];
    lines.extend(picture.caption().map(|caption| format!("  label={};", quoted([caption]))));
    for (node, number) in picture.nodes.iter().zip(1..) {
        let label = quoted(node.parts(notation).into_iter().chain(node.mark.map(Mark::words)));
        let style = match node.mark {
            Some(mark) if mark.is_unfinished() => ", style=\"rounded,dashed\", color=red",
            _ if number == 1 => ", penwidth=2",
            _ => "",
        };
        lines.push(format!("  s{number} [label={label}{style}];"));
    }
    for edge in &picture.edges {
        lines.push(format!(
            "  s{} -> s{} [label={}];",
            edge.from + 1,
            edge.to + 1,
            quoted(edge.parts(notation))
        ));
    }
    lines.join("\n") + "\n}\n"
}
