//! A picture as SVG.

use super::layout::{Cell, Point, layout};
use super::picture::{Lettering, legend_lines, wrapped};
use super::{Mark, Picture};
use crate::calculus::Style;
use crate::limits::Decided;
use unicode_width::UnicodeWidthStr;

/// The width of a character of a 13-pixel monospace font, with a little to spare.
pub(super) const ADVANCE: f64 = 8.0;
pub(super) const LINE: f64 = 16.0;
const ARROW: f64 = 8.0;
/// The width of a node for each edge that meets it, so that arrowheads stay apart.
const PORT: f64 = 18.0;

/// Columns in a line of the legend, unless the drawing is wider.
const COLUMNS: usize = 100;

pub(super) const INK: &str = "#1f2933";
pub(super) const BLUE: &str = "#1d4f91";
pub(super) const GREY: &str = "#5f6b7a";
pub(super) const RED: &str = "#b42318";

/// The ends of the first line. They tell our pictures from other files, so they must stay as they are.
const OPENING: &str = "<svg xmlns=\"http://www.w3.org/2000/svg\" ";
const STYLE: &str = "font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"13\" \
                     text-anchor=\"middle\" style=\"font-variant-ligatures: none\">";

pub(super) fn is_ours(text: &str) -> bool {
    text.lines().next().is_some_and(|first| first.starts_with(OPENING) && first.ends_with(STYLE))
}

/// Lines with their colours.
type Text = Vec<(String, &'static str)>;

fn coloured(text: &str, colour: &'static str) -> Text {
    wrapped(text).into_iter().map(|line| (line, colour)).collect()
}

fn size(text: &Text, (across, down): Point) -> Point {
    let columns = text.iter().map(|(line, _)| line.width()).max().unwrap_or(0);
    (columns as f64 * ADVANCE + 2.0 * across, text.len() as f64 * LINE + 2.0 * down)
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}

/// `whole` shows on hovering, since the lines may have been shortened.
fn boxed(class: &str, cell: &Cell, style: &str, text: &Text, whole: &str) -> String {
    let Cell { x, y, width, height, .. } = cell;
    let mut out = format!(
        r#"<g class="{class}"><title>{}</title><rect x="{:.1}" y="{:.1}" width="{width}" height="{height}" {style}/>"#,
        escape(whole),
        x - width / 2.0,
        y - height / 2.0
    );
    for (index, (line, colour)) in text.iter().enumerate() {
        let baseline = y + (index as f64 - text.len() as f64 / 2.0) * LINE + 12.5;
        out += &format!(r#"<text x="{x:.1}" y="{baseline:.1}" fill="{colour}">{}</text>"#, escape(line));
    }
    out + "</g>\n"
}

/// How far a smooth line goes across for each unit down, at one of its points. The harmonic mean of the two
/// sides keeps it from swinging out, into a label.
fn slope(points: &[Point], index: usize) -> f64 {
    let side = |from: usize| {
        Some((points.get(from + 1)?.0 - points[from].0) / (points[from + 1].1 - points[from].1))
    };
    match (index.checked_sub(1).and_then(side), side(index)) {
        (Some(one), Some(other)) if (one * other).is_normal() && one * other > 0.0 => {
            2.0 * one * other / (one + other)
        }
        _ => 0.0,
    }
}

/// In as many columns as fit in `width`, from `top` down. Returns the corner that it reaches too.
fn legend(entries: &[String], width: f64, top: f64) -> (String, Point) {
    let room = ((width / ADVANCE) as usize).saturating_sub(4).max(COLUMNS);
    let lines: Vec<String> = entries.iter().flat_map(|entry| legend_lines(entry, room)).collect();
    let widest = lines.iter().map(|line| line.width() + 4).max().unwrap_or(1);
    let columns = if lines.len() == entries.len() && lines.len() > 12 { (room / widest).max(1) } else { 1 };
    let rows = lines.len().div_ceil(columns);
    let mut out = format!("<g class=\"legend\" text-anchor=\"start\" fill=\"{INK}\" xml:space=\"preserve\">");
    for (index, line) in lines.iter().enumerate() {
        let (x, y) = ((2 + index / rows * widest) as f64 * ADVANCE, top + (1 + index % rows) as f64 * LINE);
        out += &format!("<text x=\"{x}\" y=\"{y}\">{}</text>", escape(line));
    }
    (out + "</g>\n", ((columns * widest) as f64 * ADVANCE, top + (rows + 1) as f64 * LINE))
}

fn arrow(points: &[Point]) -> String {
    let mut points = points.to_vec();
    let [.., before, (x, tip)] = points[..] else { return String::new() };
    let base = tip - ARROW.copysign(tip - before.1);
    points.pop();
    // The last bend ends where the head begins.
    points.pop_if(|last| last.0 == x && (last.1 - tip).abs() < ARROW);
    points.push((x, base));
    let mut path = format!("M{:.1} {:.1}", points[0].0, points[0].1);
    for (index, pair) in points.windows(2).enumerate() {
        let ((start, top), (end, bottom)) = (pair[0], pair[1]);
        let reach = (bottom - top) * 0.45;
        let (first, second) =
            (start + reach * slope(&points, index), end - reach * slope(&points, index + 1));
        path +=
            &format!("C{first:.1} {:.1} {second:.1} {:.1} {end:.1} {bottom:.1}", top + reach, bottom - reach);
    }
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{GREY}\" stroke-width=\"1.2\"/>\
         <path d=\"M{x:.1} {tip:.1}L{:.1} {base:.1}h8z\" fill=\"{GREY}\"/>\n",
        x - 4.0
    )
}

pub fn svg(picture: &Picture, style: Style) -> Decided<String> {
    let (mut nodes, mut labels) = (Vec::new(), Vec::new());
    let Lettering { nodes: words, legend: entries } = picture.lettering(style);
    for (node, (parts, whole)) in picture.nodes.iter().zip(words) {
        let mark =
            node.mark.map(|mark| coloured(&mark.words(), if mark.is_unfinished() { RED } else { GREY }));
        let lines = parts.iter().flat_map(|part| coloured(part, INK)).chain(mark.into_iter().flatten());
        nodes.push((lines.collect::<Text>(), whole));
    }
    for edge in &picture.edges {
        let parts = edge.parts(style);
        let colours = std::iter::once(BLUE).chain(std::iter::repeat(GREY));
        let lines = parts.iter().zip(colours).flat_map(|(part, colour)| coloured(part, colour));
        labels.push((lines.collect::<Text>(), parts.join(" ")));
    }
    let node_size = |(index, (text, _)): (usize, &(Text, String))| {
        let (width, height) = size(text, (14.0, 7.0));
        let meetings = picture.edges.iter().flat_map(|edge| [edge.from, edge.to]).filter(|end| *end == index);
        (width.max(meetings.count() as f64 * PORT), height)
    };
    let sizes: Vec<Point> = nodes.iter().enumerate().map(node_size).collect();
    let ends = picture.edges.iter().zip(&labels);
    let edges: Vec<_> = ends.map(|(edge, (text, _))| (edge.from, edge.to, size(text, (4.0, 2.0)))).collect();
    let layout = layout(&sizes, &edges)?;

    let mut body: String = layout.routes.iter().map(|route| arrow(&route.points)).collect();
    for (route, (text, whole)) in layout.routes.iter().zip(&labels) {
        body += &boxed("edge", &layout.cells[route.label], r##"rx="3" fill="#fff""##, text, whole);
    }
    for (index, (node, (text, whole))) in picture.nodes.iter().zip(&nodes).enumerate() {
        let style = match node.mark.is_some_and(Mark::is_unfinished) {
            true => format!(r##"rx="7" fill="#fef3f2" stroke="{RED}" stroke-dasharray="5 3""##),
            false if index == 0 => format!(r##"rx="7" fill="#dbe9fb" stroke="{BLUE}" stroke-width="2""##),
            false => format!(r##"rx="7" fill="#f4f7fb" stroke="{GREY}""##),
        };
        body += &boxed("node", &layout.cells[index], &style, text, whole);
    }
    let (mut width, mut height) = (layout.width.ceil(), layout.height.ceil());
    if !entries.is_empty() {
        let (text, corner) = legend(&entries, width, height);
        body += &text;
        (width, height) = (width.max(corner.0), corner.1);
    }
    if let Some(caption) = picture.caption() {
        width = width.max((caption.width() + 4) as f64 * ADVANCE);
        height += 2.0 * LINE;
        let (x, y) = (width / 2.0, height - LINE);
        body += &format!("<text x=\"{x}\" y=\"{y}\" fill=\"{RED}\">{}</text>\n", escape(&caption));
    }
    Ok(document(width, height, &body))
}

pub(super) fn document(width: f64, height: f64, body: &str) -> String {
    format!(
        "{OPENING}width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" {STYLE}\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}
