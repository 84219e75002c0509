//! Formats for other programs: pictures as SVG or DOT, and formulas as LaTeX.

mod dot;
pub mod latex;
mod layout;
mod picture;
mod svg;

pub use dot::dot;
pub use picture::{Content, Edge, Mark, Node, Picture};
pub use svg::svg;
