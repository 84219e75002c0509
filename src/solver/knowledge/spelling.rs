//! Other spellings of a recipe. The search tries one for each value, but `==` and `#` can tell them apart.

use crate::calculus::{Constraint, Function, Name, Names, Nominal, Substitute, Substitution, Term};
use crate::instance::Instance;
use crate::limits::Unknown;

pub(super) fn doubt() -> Unknown {
    Unknown::fragment("it matters how the observer spells a term, and not every spelling was tried")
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
