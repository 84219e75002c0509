//! A picture in Graphviz's language.

use super::picture::{Lettering, legend_lines, wrapped};
use super::{Mark, Picture};
use crate::calculus::Style;

/// Columns in a line of the legend.
const COLUMNS: usize = 100;

/// It tells our pictures from other files, so it must stay as it is.
pub(super) const HEADER: &str =
    "digraph psi {\n  node [shape=box, style=rounded, fontname=monospace];\n  edge [fontname=monospace];";

/// Graphviz reads backslash sequences and HTML entities even inside quotes.
fn escape(line: String) -> String {
    line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

fn quoted(parts: impl IntoIterator<Item = String>) -> String {
    let lines: Vec<String> = parts.into_iter().flat_map(|part| wrapped(&part)).map(escape).collect();
    format!("\"{}\"", lines.join("\\n"))
}

pub fn dot(picture: &Picture, style: Style) -> String {
    let mut lines = vec![HEADER.to_owned()];
    let Lettering { nodes, legend } = picture.lettering(style);
    let below = legend.into_iter().chain(picture.caption()).flat_map(|line| legend_lines(&line, COLUMNS));
    let below: String = below.map(|line| escape(line) + "\\l").collect();
    lines.extend((!below.is_empty()).then(|| format!("  label=\"{below}\"; fontname=monospace;")));
    for ((node, (parts, _)), number) in picture.nodes.iter().zip(nodes).zip(1..) {
        let label = quoted(parts.into_iter().chain(node.mark.map(Mark::words)));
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
            quoted(edge.parts(style))
        ));
    }
    lines.join("\n") + "\n}\n"
}
