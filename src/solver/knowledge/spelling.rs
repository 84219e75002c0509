//! `==` and `#`, which see how a recipe is spelt, though the search tries only one for each value.

use super::claims::{Variable, opened};
use super::satisfaction::{Failure, Search};
use super::{Bindings, Findings, Id, Node, Refinement};
use crate::calculus::{Constraint, Function, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::instance::Instance;
use crate::limits::{Decided, Unknown};

pub(super) fn doubt() -> Unknown {
    Unknown::fragment("it matters how the observer spells a term, and not every spelling was tried")
}

impl Search {
    /// For a claim on how `terms` are spelt. Another recipe for the same value might meet it, if its variable `matters`.
    pub(super) fn doubting_the_spelling(
        &self,
        mut failure: Failure,
        terms: &[Id],
        matters: impl Fn(&Variable) -> bool,
    ) -> Failure {
        for term in terms.iter().filter(|_| self.is_loose) {
            self.terms.each_leaf(*term, &mut |leaf| {
                if matches!(leaf, Node::Slot(slot) if matters(&self.claims.variables[*slot as usize])) {
                    failure.doubt.get_or_insert_with(doubt);
                }
            });
        }
        failure
    }

    pub(super) fn without(&mut self, name: Id, terms: &[Id], wanted: bool) -> Option<Failure> {
        let (mut leaves, own) = (Vec::new(), self.terms.node(name).clone());
        let recipes: Vec<Id> = terms.iter().map(|term| self.terms.fill(*term, &self.recipes)).collect();
        for recipe in &recipes {
            self.terms.each_leaf(*recipe, &mut |leaf| leaves.push(leaf.clone()));
        }
        if leaves.contains(&own) != wanted {
            return None;
        }
        let may_hold = |leaf: &Node| matches!(leaf, Node::Hole(hole) if !matches!(own, Node::Alias(place) if place >= hole.time));
        leaves.retain(|leaf| !wanted && may_hold(leaf));
        let doubt = (!leaves.is_empty())
            .then(|| Unknown::fragment("that a name is not fresh is outside what is decided"))
            .or_else(|| self.tangle_in(&recipes).filter(|_| !wanted));
        Some(Failure {
            refinements: leaves
                .into_iter()
                .map(|hole| Refinement::of([(self.terms.intern(hole), name)]))
                .collect(),
            doubt,
            is_loose: false,
        })
    }

    pub(super) fn identical(
        &mut self,
        frame: usize,
        sides: [Id; 2],
        wanted: bool,
    ) -> Decided<Option<Failure>> {
        let [left, right] = sides.map(|side| {
            let recipe = self.terms.fill(side, &self.recipes);
            self.terms.map_aliases(recipe, &mut opened)
        });
        let (mut miss, mut findings) = (Bindings::default(), Findings::default());
        if (left == right) == wanted {
            return Ok(None);
        }
        if !wanted || !self.terms.unify(left, right, &mut miss) {
            return Ok(Some(Failure::default()));
        }
        let (values, doubt) = (self.values(frame, usize::MAX)?, self.tangle(std::slice::from_ref(&miss)));
        self.base(&values.terms)?.refine(&mut self.terms, [miss], &mut findings)?;
        Ok(Some(Failure {
            refinements: findings.refinements,
            doubt: doubt.filter(|_| !findings.wants.is_empty()),
            is_loose: false,
        }))
    }
}

/// A roundabout recipe for each of the `variables` whose spelling `constraint` compares. Each has a variable of its own
/// for the part that is thrown away, so two of them can be made to differ.
pub(super) fn detours(instance: &Instance, constraint: &Constraint, variables: &Names) -> Substitution {
    let mut compared = Names::new();
    gather(constraint, &mut compared);
    compared
        .intersection(variables)
        .filter_map(|name| Some((*name, detour(instance, (*name).into())?)))
        .collect()
}

fn gather(constraint: &Constraint, compared: &mut Names) {
    constraint.each_leaf(&mut |leaf| match leaf {
        Constraint::Identical(..) => compared.extend(leaf.names()),
        Constraint::Exists(_, body) => gather(body, compared),
        _ => {}
    });
}

/// A larger term that the observer can build from `term`, with the same value.
fn detour(instance: &Instance, term: Term) -> Option<Term> {
    let spare = Term::from(Name::new("n").fresh());
    if instance.signature.tuples {
        let pair = Function::Tuple(2);
        return Some(Term::apply(pair.part(2, 0), [Term::apply(pair, [term, spare])]));
    }
    let mut public = instance.theory.rules.iter().filter(|rule| rule.left.private_part().is_none());
    let (left, kept) = public.find_map(|rule| Some((&rule.left, rule.right.as_name()?)))?;
    let value = |variable: Name| (variable, if variable == kept { term.clone() } else { spare.clone() });
    Some(left.substitute(&left.names().into_iter().map(value).collect()))
}
