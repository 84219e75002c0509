//! An error with its source line and a caret.

use super::{Look, Page, Tone};
use crate::session::{Error, Settings};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Characters to keep on each side of the place, and of the place itself.
const CONTEXT: usize = 300;

pub fn error(error: &Error, look: Look) -> String {
    let settings = Settings { length: 2_000, ..Settings::default() };
    let mut page = Page::new(look, &settings);
    for error in std::iter::once(error).chain(&error.others) {
        page.line(format!(
            "{} {}",
            page.paint(Tone::Bad, "error:"),
            page.cut(printable(&error.diagnostic.message))
        ));
        excerpt(error, look).lines().skip(1).for_each(|line| page.verbatim(line));
        for help in &error.diagnostic.help {
            page.hanging(
                "  ",
                "    ",
                &format!("{} {}", page.paint(Tone::Code, "help:"), page.cut(printable(help))),
            );
        }
    }
    page.finish()
}

/// A message may quote the user's text, which must not drive the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control(), "\u{fffd}")
}

/// The first line of the place, under a title line that the caller replaces.
fn excerpt(Error { diagnostic, source, .. }: &Error, look: Look) -> String {
    let text = &source.text;
    let Some((before, after)) = text.split_at_checked(diagnostic.span.start).filter(|_| !text.is_empty())
    else {
        return String::new();
    };
    let (before, after) =
        (before.rsplit('\n').next().unwrap_or_default(), after.split('\n').next().unwrap_or_default());
    let before = &before[before.char_indices().rev().nth(CONTEXT).map_or(0, |(offset, _)| offset)..];
    let after = &after[..after.char_indices().nth(2 * CONTEXT).map_or(after.len(), |(offset, _)| offset)];
    let marked = before.len()..before.len() + diagnostic.span.len().min(after.len());
    let (line, _) = source.line_and_column(diagnostic.span.start);
    let shown = format!("{before}{after} ");
    let snippet = Snippet::source(&shown).line_start(line).annotation(AnnotationKind::Primary.span(marked));
    let snippet = snippet.path((!source.name.is_empty()).then_some(source.name.as_str()));
    let group = Group::with_title(Level::ERROR.primary_title(""));
    let renderer = if look.colour { Renderer::styled() } else { Renderer::plain() };
    renderer.term_width(look.width.unwrap_or(140).max(20)).render(&[group.element(snippet)])
}
