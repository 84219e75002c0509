//! Sizes of transition systems, and minimal agents.

use super::Page;
use super::page::count;
use crate::session::reply::Minimized;
use crate::space::{Equivalence, Size};

pub(super) fn words(size: Size) -> String {
    let noun = if size.symbolic { "symbolic transition" } else { "transition" };
    format!("{} and {}", count(size.states, "state"), count(size.edges, noun))
}

impl Page<'_> {
    pub(super) fn size(&mut self, size: Size) {
        self.line(format!("{}.", words(size)));
        self.aside(match size.symbolic {
            true => "States count up to structural congruence, and the names received or opened on the way.",
            false => "States count up to structural congruence, with free names distinct.",
        });
    }

    pub(super) fn minimized(&mut self, minimized: &Minimized) {
        let Minimized { equivalence, before, after, definitions, defined, holds_names } = minimized;
        let equivalence = match equivalence {
            Equivalence::Strong => "strong",
            Equivalence::Branching => "branching",
            Equivalence::Weak => "weak",
        };
        self.line(format!("{}, up to {equivalence} bisimilarity; it had {}.", words(*after), words(*before)));
        for definition in definitions.iter().take(self.settings.rows) {
            self.line(format!("  {}", self.code(definition)));
        }
        self.more(definitions.len().saturating_sub(self.settings.rows));
        if *holds_names {
            self.aside("States that differ only in the order in which they got their names count apart.");
        }
        self.aside(&match definitions.first().filter(|_| *defined) {
            Some(first) => format!("Defined, with {} as the start.", first.name),
            None => "Add `as Name` to define it.".into(),
        });
    }
}
