//! Terms that only the agents' aliases define.
//!
//! The solver lets a variable stand for a term only if some frame in its question defines that. A question
//! about a constraint that the user wrote may lack the agents' frame. No solution is lost if a new name for
//! each such variable would do as well, that is, if it too fails every test that it is in.

use super::Triple;
use crate::calculus::{Atom, Constraint, Entailment, Frame, Name, Nominal, Substitute, Substitution, Term};
use crate::instance::{Instance, Rewrite};
use crate::limits::{Decided, Unknown};
use crate::semantics::Calculus;

/// What becomes of a constraint.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Assumed,
    /// It must also follow from another, so the solver looks for solutions of its negation.
    Shown,
}

/// Refuses a `written` constraint that might tell an undefined term from a new name, where `claim` holds.
pub fn check_definedness(
    calculus: &Calculus,
    claim: &Triple,
    written: &Constraint,
    role: Role,
) -> Decided<()> {
    if !calculus.instance.theory.partial || written.without_freshness() == Constraint::True {
        return Ok(());
    }
    let (frames, pins) =
        ([calculus.frame(&claim.left)?, calculus.frame(&claim.right)?], claim.constraint.pins());
    // The frame of `own` has each alias of one agent that its variables may use.
    let is_faithful = |own: &Entailment| {
        frames.iter().any(|frame| {
            let mut variables = own.names();
            variables.retain(|name| !pins.contains_key(name) && frame.aliases().all(|alias| alias != *name));
            let is_barred = |alias: Name| pins.get(&alias).is_some_and(|older| variables.is_subset(older));
            let usable =
                frame.assertion.facts().iter().filter(|fact| !fact.assigned().is_some_and(is_barred));
            Frame { bound: frame.bound.clone(), assertion: usable.cloned().collect() }
                .embedding(&own.frame)
                .is_some()
        })
    };
    let (denies, mut is_doubtful) = (role == Role::Shown || written.has_negation(), false);
    written.each_inner_leaf(&mut |leaf| match leaf {
        Constraint::Identical(left, right) => {
            is_doubtful |= denies || left.has_destructor() || right.has_destructor()
        }
        Constraint::Entails(own) if denies && !is_faithful(own) => {
            let Entailment { frame, condition } = own;
            condition.each_atom(&mut |atom| {
                is_doubtful |=
                    written.has_quantifier() || may_hold_of_a_new_name(&calculus.instance, frame, atom);
            });
        }
        _ => {}
    });
    match is_doubtful && frames.iter().any(|frame| frame.aliases().next().is_some()) {
        true => Err(Unknown::fragment(
            "the constraint might depend on a term that only the agents' aliases define",
        )),
        false => Ok(()),
    }
}

/// Whether the left side of a rule has an argument that may be anything.
fn ignores_an_argument(rule: &Rewrite) -> bool {
    let is_lone = |part: &Term| {
        part.as_name().is_some() && rule.left.subterms().filter(|own| *own == part).count() == 1
    };
    matches!(&rule.left, Term::Apply(_, parts) if parts.iter().any(is_lone))
}

/// That takes a name that occurs twice, or a rule that throws it away.
fn may_hold_of_a_new_name(instance: &Instance, frame: &Frame, atom: &Atom) -> bool {
    let facts = frame.assertion.facts();
    let values: Substitution =
        facts.iter().filter_map(|fact| Some((fact.assigned()?, fact.arguments[1].clone()))).collect();
    let atom = atom.substitute(&values);
    let mut names: Vec<Name> = Vec::new();
    atom.each_name(&mut |name| names.extend((!frame.bound.contains(&name)).then_some(name)));
    let may_erase = |term: &Term| match term {
        Term::Apply(function, arguments)
            if function.is_destructor() || instance.theory.rules_for(*function).next().is_some() =>
        {
            arguments.iter().any(|argument| argument.as_name().is_none())
                || instance.theory.rules_for(*function).any(ignores_an_argument)
        }
        _ => false,
    };
    atom.any_name(|name| values.get(name).is_some())
        || names.len() > atom.names().iter().filter(|name| !frame.bound.contains(name)).count()
        || atom.arguments.iter().flat_map(Term::subterms).any(may_erase)
}
