//! Formats for other programs: pictures as SVG or DOT, transition systems, and formulas as LaTeX.

mod aldebaran;
mod chart;
mod dot;
pub mod latex;
mod layout;
mod picture;
mod svg;

pub use aldebaran::aldebaran;
pub use chart::chart;
pub use dot::dot;
pub use picture::{Content, Edge, Mark, Node, Picture};
pub use svg::svg;

/// Whether `:graph` wrote this text, in this version or an earlier one.
pub fn is_our_picture(text: &str) -> bool {
    svg::is_ours(text) || aldebaran::is_ours(text) || text.starts_with(dot::HEADER)
}
