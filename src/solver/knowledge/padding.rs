//! Roundabout recipes, such as `fst(pair(M, n))`, which give every value endlessly many spellings.

use super::terms::Kinds;
use super::{Id, Node, Terms};
use crate::calculus::Function;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub struct Padding {
    /// It has the value of its first slot, whatever is in the second.
    template: Id,
    /// No `==` can look inside it.
    pub is_opaque: bool,
}

impl Padding {
    /// `compared` has the functions that some `==` mentions. `None` if no rule throws a part away.
    pub fn find(terms: &mut Terms, compared: &BTreeSet<Function>) -> Option<Self> {
        let [kept, spare] = [0, 1].map(|slot| terms.intern(Node::Slot(slot)));
        let pair = terms.has_tuples().then_some(Function::Tuple(2));
        let mut found = Vec::new();
        for rule in terms.public_rules(pair) {
            let template = terms.replace(rule.left, Kinds::LOCAL, &mut |_, local| {
                if local == rule.right { kept } else { spare }
            });
            if terms.is_public(template)
                && terms.leaves([template]).contains(&spare)
                && terms.value(template) == Some(kept)
            {
                let is_opaque = terms.parts(template).is_some_and(|(head, _)| !compared.contains(&head));
                found.push(Self { template, is_opaque });
            }
        }
        found.into_iter().min_by_key(|padding| (!padding.is_opaque, terms.size(padding.template)))
    }

    /// One that the observer may not have, made with a tuple.
    pub fn imaginary(terms: &mut Terms) -> Self {
        let (pair, slots) = (Function::Tuple(2), [0, 1].map(|slot| terms.intern(Node::Slot(slot))));
        let whole = terms.apply(pair, slots);
        Self { template: terms.apply(pair.part(2, 0), [whole]), is_opaque: true }
    }

    /// `recipe` with each member of the list `ballast` thrown away in turn. The last is a name that sets it apart.
    pub fn around(self, terms: &mut Terms, recipe: Id, ballast: Id) -> Id {
        let parts = terms.leaves([ballast]);
        parts.into_iter().fold(recipe, |inner, part| terms.fill(self.template, &[inner, part]))
    }
}
