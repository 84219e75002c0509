//! Printing in the input language. Whatever is printed parses back.

mod agent;
mod logic;

use super::{Name, Names, Substitution};
use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Ascii,
    /// The paper's symbols.
    Unicode,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub notation: Notation,
    /// Write `{ 1 |- φ }` as the rules do, where a bare `φ` would do.
    pub verbatim: bool,
    /// Write `(a + b) | c`, for a reader who may take `|` to bind tighter.
    pub bracket_sums: bool,
    /// Write restriction and renaming after the agent, as CCS does.
    pub postfix: bool,
}

#[derive(Debug, Default)]
pub struct Printer {
    pub text: String,
    pub style: Style,
    /// Where in `text` the agent's unguarded prefixes and calls stand, from left to right.
    pub sites: Vec<Range<usize>>,
}

pub trait Print {
    fn print(&self, out: &mut Printer);

    fn printed(&self, notation: Notation) -> String {
        self.styled(Style { notation, ..Style::default() })
    }

    fn styled(&self, style: Style) -> String {
        let mut out = Printer { style, ..Printer::default() };
        self.print(&mut out);
        out.text
    }
}

impl Printer {
    pub fn write(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub fn symbol(&mut self, ascii: &str, unicode: &str) {
        self.write(if self.style.notation == Notation::Ascii { ascii } else { unicode });
    }

    pub fn list<T: Print>(&mut self, items: &[T]) {
        self.separated(items, (", ", ", "), |out, item| item.print(out));
    }

    /// `(new a, b)`, or nothing if there are no names.
    pub fn restriction(&mut self, names: &[Name]) {
        if !names.is_empty() {
            self.symbol("(new ", "(ν ");
            self.list(names);
            self.write(")");
        }
    }

    pub fn bracketed(&mut self, needed: bool, inside: impl FnOnce(&mut Self)) {
        self.write(if needed { "(" } else { "" });
        inside(self);
        self.write(if needed { ")" } else { "" });
    }

    pub fn separated<T>(
        &mut self,
        items: &[T],
        (ascii, unicode): (&str, &str),
        mut each: impl FnMut(&mut Self, &T),
    ) {
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.symbol(ascii, unicode);
            }
            each(self, item);
        }
    }
}

impl Print for Name {
    fn print(&self, out: &mut Printer) {
        if self.is_written() { out.write(self.text()) } else { out.write(&self.to_string()) }
    }
}

/// Spellings for `binders` that clash with nothing free in their scope, and the renaming to them.
fn spelt(binders: &[Name], scope: impl FnOnce() -> Names) -> (Vec<Name>, Substitution) {
    if binders.iter().all(|name| name.is_written()) {
        return (binders.to_vec(), Substitution::default());
    }
    let taken = scope();
    let renaming = Substitution::spelling(binders.iter().copied(), |name| taken.contains(&name));
    (binders.iter().map(|name| renaming.rename(*name)).collect(), renaming)
}

macro_rules! display_by_printing {
    ($($type:ident),*) => {$(
        impl std::fmt::Display for super::$type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.printed(Notation::Ascii))
            }
        }
    )*};
}

display_by_printing!(
    Action,
    Term,
    Atom,
    Condition,
    Assertion,
    Frame,
    Constraint,
    Substitution,
    Agent,
    Definition
);
