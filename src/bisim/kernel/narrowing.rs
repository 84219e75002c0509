//! Frames in a constraint that the user wrote.
//!
//! Under `:= by agents`, no solution replaces an alias of a frame or defines one by itself, even where the frame
//! stands under a `not`. So a frame of the user's could hide some of the observer's moves from an implication.

use super::{Kernel, Triple};
use crate::calculus::{Constraint, Frame, Name, Names, Nominal};
use crate::limits::Decided;
use std::collections::BTreeMap;

/// Each name that no solution replaces, with those whose terms may not hold it.
type Limits = BTreeMap<Name, Names>;

fn add_frame(limits: &mut Limits, frame: &Frame) {
    for alias in frame.aliases() {
        let (mut reached, mut pending) = (Names::new(), vec![alias]);
        while let Some(name) = pending.pop() {
            let values = frame.assertion.facts().iter().filter(|fact| fact.assigned() == Some(name));
            pending.extend(
                values.flat_map(|fact| fact.arguments[1].names()).filter(|used| reached.insert(*used)),
            );
        }
        limits
            .entry(alias)
            .or_default()
            .extend(reached.into_iter().filter(|name| !frame.bound.contains(name)));
    }
}

fn add_frames(limits: &mut Limits, constraint: &Constraint) {
    constraint.each_leaf(&mut |leaf| match leaf {
        Constraint::Entails(entailment) => add_frame(limits, &entailment.frame),
        Constraint::Exists(witnesses, body) => {
            let mut inner = Limits::new();
            add_frames(&mut inner, body);
            for (alias, used) in inner.into_iter().filter(|(alias, _)| !witnesses.contains(alias)) {
                limits
                    .entry(alias)
                    .or_default()
                    .extend(used.into_iter().filter(|name| !witnesses.contains(name)));
            }
        }
        _ => {}
    });
}

impl Kernel {
    /// An alias in a frame of `needed` that would rule out some solution of `claim`, or some value of a `new` name.
    pub fn narrowing_alias(
        &self,
        claim: &Triple,
        new: &[Name],
        needed: &Constraint,
    ) -> Decided<Option<Name>> {
        let mut wanted = Limits::new();
        add_frames(&mut wanted, needed);
        if wanted.is_empty() || !self.calculus.instance.fixed_aliases() {
            return Ok(None);
        }
        let agents = [&claim.left, &claim.right];
        let mut known = claim.constraint.and(&self.calculus.alias_constraint(&agents, &[])?).pins();
        add_frames(&mut known, &claim.constraint);
        for agent in agents {
            add_frame(&mut known, &self.calculus.frame(agent)?);
        }
        // A limit on a name that the claim does not mention loses nothing, up to renaming.
        let names: Names = claim.names().into_iter().chain(new.iter().copied()).collect();
        let is_variable = |name: &Name| names.contains(name) && !known.contains_key(name);
        let narrows = |(alias, used): &(Name, Names)| {
            names.contains(alias)
                && known.get(alias).is_none_or(|barred| used.difference(barred).any(is_variable))
        };
        Ok(wanted.into_iter().find(narrows).map(|(alias, _)| alias))
    }
}

/// Why a constraint with such an alias is not taken.
pub fn narrowing(alias: Name) -> String {
    format!(
        "a frame in the constraint assigns to {alias} as the agents do not, which would hide some of the observer's moves"
    )
}
