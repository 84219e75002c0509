//! Outputs that the observer sees as they are written, with restricted names and received terms in them.
//!
//! Beside its value, such a term has a *quote*: its text, in which a restricted name is a secret, a restricted alias is
//! a secret with a value, and what the observer sent is its recipe.

use crate::calculus::Function;
use crate::solver::knowledge::{Id, Node, Terms};

/// No term of an agent's gives it arguments.
const ALIAS: Function = Function::Tuple(0);

pub(super) fn alias(terms: &mut Terms, name: Id, value: Id) -> Id {
    terms.apply(ALIAS, [name, value])
}

/// The names in one output.
pub(super) struct Opening<'a> {
    /// For each place in the frame, the name that the agent has for it.
    known: &'a [Id],
    /// Those that the output adds to the frame, each with its value.
    pub opened: Vec<(Id, Id)>,
}

impl<'a> Opening<'a> {
    pub fn after(known: &'a [Id]) -> Self {
        Self { known, opened: Vec::new() }
    }

    fn place(&self, name: Id) -> Option<usize> {
        self.known.iter().chain(self.opened.iter().map(|(own, _)| own)).position(|own| *own == name)
    }

    /// `quote` as the observer sees it, with a place in the frame for each name that is not public.
    pub fn shown(&mut self, terms: &mut Terms, quote: Id) -> Id {
        let (name, value) = match terms.node(quote).clone() {
            Node::Apply(ALIAS, parts) if parts.len() == 2 => (parts[0], parts[1]),
            Node::Apply(function, parts) => {
                let parts: Vec<Id> = parts.iter().map(|part| self.shown(terms, *part)).collect();
                return terms.apply(function, parts);
            }
            Node::Secret(_) => (quote, quote),
            Node::Public(_) if self.place(quote).is_some() => (quote, quote),
            _ => return quote,
        };
        let place = self.place(name).unwrap_or_else(|| {
            self.opened.push((name, value));
            self.known.len() + self.opened.len() - 1
        });
        terms.intern(Node::Alias(place as u32))
    }
}
