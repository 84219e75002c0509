//! When it matters which of the observer's terms has a value.
//!
//! A frame with an identity, such as `a = c` under `a := c`, gives each value endlessly many terms, and the search
//! tries only the smallest. That loses nothing unless another literal's frame lacks the identity.

use super::Solver;
use super::formula::{Conjunction, Effort, Literal};
use super::search::{Stop, new_variable};
use crate::calculus::{Atom, Constraint, Frame, Nominal, Predicate};
use std::rc::Rc;

/// Whether the atom only compares free names, as a test of the frame itself does.
pub(super) fn relates_variables(frame: &Frame, atom: &Atom) -> bool {
    atom.arguments.iter().all(|term| term.as_name().is_some_and(|name| !frame.bound.contains(&name)))
}

/// The frames under which a literal looks at terms. For `==` and `#` that is none at all.
fn frames(literal: &Literal) -> Vec<Frame> {
    let mut frames = Vec::new();
    match literal {
        Literal::Entails(frame, _) => frames.push(frame.clone()),
        Literal::Exists(_, body) => body.each_leaf(&mut |leaf| match leaf {
            Constraint::Entails(entailment) => frames.push(entailment.with_fresh_binders().frame),
            Constraint::Fresh(..) => {}
            _ => frames.push(Frame::default()),
        }),
        Literal::Identical(..) | Literal::Fresh(..) => frames.push(Frame::default()),
    }
    frames
}

fn equations(frame: &Frame) -> usize {
    frame.assertion.facts().iter().filter(|fact| fact.predicate.equates()).count()
}

impl Solver {
    /// Whether the search for `atom` should also try terms that are equal only under `frame`.
    pub(super) fn tells_recipes_apart(&self, literals: &Conjunction, frame: &Frame, atom: &Atom) -> bool {
        // Along one run, a later frame keeps the identities of an earlier one.
        let trusting = self.coherent_frames && !relates_variables(frame, atom);
        let differs = |other: Frame| {
            frame.renaming_to(&other).is_none() && !(trusting && equations(&other) > equations(frame))
        };
        let counted =
            |literal: &&Rc<Literal>| !self.coherent_frames || !matches!(***literal, Literal::Fresh(..));
        literals
            .positive
            .iter()
            .filter(counted)
            .chain(&literals.negative)
            .flat_map(|literal| frames(literal))
            .any(differs)
    }

    /// For a conjunction in which the search found nothing: whether larger terms might have done.
    pub(super) fn may_need_larger_recipes(&self, literals: &Conjunction) -> bool {
        // An observer who asserts equations needs no larger terms, unless some are out of its reach.
        let instance = &self.instance;
        if instance.signature.names_only() || (instance.observer_equates() && !instance.fixed_aliases()) {
            return false;
        }
        let framed = literals.positive.iter().filter_map(|literal| match &**literal {
            Literal::Entails(frame, atom) if equations(frame) > 0 => Some((literal, frame, atom)),
            _ => None,
        });
        let framed: Vec<_> = framed.collect();
        let pinned = |name| {
            literals.aliases.contains(&name)
                || literals
                    .positive
                    .iter()
                    .any(|literal| matches!(**literal, Literal::Fresh(own, _) if own == name))
        };
        // Both sides' frames are compared in their own right, and one smallest identity settles that.
        let is_comparison = |literal: &Rc<Literal>, frame: &Frame, atom: &Atom, other: &Literal| {
            let same_test = matches!(other, Literal::Entails(_, same) if same == atom)
                && relates_variables(frame, atom)
                && !atom.any_name(pinned);
            let alone = || {
                literals.negative.len() == 1
                    && literals
                        .positive
                        .iter()
                        .all(|own| own == literal || matches!(**own, Literal::Fresh(..)))
            };
            same_test && framed.len() == 1 && (self.coherent_frames || alone())
        };
        let is_suspect = |other: &Rc<Literal>| {
            let shares_a_variable =
                |literal: &Literal| literal.any_name(|name| !pinned(name) && other.mentions(name));
            let disagrees = |frame: &Frame| {
                frames(other).iter().any(|other| self.may_lack_an_identity(literals, frame, other))
            };
            // Freshness is settled before any term is built, and doubts for itself.
            !matches!(**other, Literal::Fresh(..))
                && framed.iter().any(|(literal, frame, atom)| {
                    !is_comparison(literal, frame, atom, other)
                        && shares_a_variable(literal)
                        && disagrees(frame)
                })
        };
        let keep = |own: &[Rc<Literal>], positive: bool| -> Vec<Rc<Literal>> {
            // What fixes a term as written, or under no frame, is solved before any frame is looked at.
            let early =
                |literal: &Literal| positive && frames(literal).iter().all(|frame| equations(frame) == 0);
            own.iter().filter(|literal| early(literal) || !is_suspect(literal)).cloned().collect()
        };
        let fewer = Conjunction {
            positive: keep(&literals.positive, true),
            negative: keep(&literals.negative, false),
            ..literals.clone()
        };
        fewer.positive.len() + fewer.negative.len() < literals.positive.len() + literals.negative.len()
            && self.may_have_a_solution(&fewer)
    }

    fn may_lack_an_identity(&self, literals: &Conjunction, frame: &Frame, other: &Frame) -> bool {
        if frame.renaming_to(other).is_some()
            || (self.coherent_frames && equations(other) >= equations(frame))
        {
            return false;
        }
        let test = Atom::new(Predicate::Equal, [new_variable().into(), new_variable().into()]);
        let freshness =
            literals.positive.iter().filter(|literal| matches!(***literal, Literal::Fresh(..))).cloned();
        let positive = freshness.chain([Rc::new(Literal::Entails(frame.clone(), test.clone()))]).collect();
        self.may_have_a_solution(&Conjunction {
            positive,
            negative: vec![Rc::new(Literal::Entails(other.clone(), test))],
            ..literals.clone()
        })
    }

    fn may_have_a_solution(&self, literals: &Conjunction) -> bool {
        self.solve_conjunction(literals, Effort::One, &mut |_| Err(Stop::Enough)).is_err()
    }
}
