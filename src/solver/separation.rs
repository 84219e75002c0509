//! Finding out what it is about a sample that its answers rely on.

use super::{Solution, Solver};
use crate::calculus::{
    Atom, Condition, Constraint, Name, Names, Nominal, Predicate, Substitute, Substitution, Term,
};
use crate::instance::{Asserter, Knowledge};
use crate::limits::{self, Decided, Unknown};
use std::cell::OnceCell;

/// One solution for some variables, which stands for all that are like it.
pub struct Sample<'a> {
    pub variables: &'a [Name],
    pub world: &'a Solution,
    /// What is said of it must stay true when the observer asserts more.
    pub lasting: bool,
}

impl Sample<'_> {
    /// Whether a name in its values is also a variable, with itself as its value.
    pub fn speaks_for(&self, name: Name) -> bool {
        self.variables.contains(&name) && self.world.substitution.get(name).is_none()
    }

    /// Whether `need` says in so many words that nothing solves `uncovered`.
    pub fn rules_out(&self, need: &Constraint, uncovered: &Constraint) -> bool {
        is_ruled_out(self, need, uncovered)
    }

    /// Adds to `need` what is true of the sample, until no solution of it extends to one of `uncovered`.
    /// No extension of the sample may solve that. `stray` is what the solver says of both together.
    pub fn narrow(
        &self,
        solver: &Solver,
        need: &mut Constraint,
        uncovered: &Constraint,
        mut stray: Decided<Option<Solution>>,
    ) -> Decided<()> {
        for _ in 0..limits::CASES {
            let Some(solution) = stray? else { return Ok(()) };
            let separator = separate(solver, self, uncovered, &solution)?;
            *need = need.and(&separator);
            if self.rules_out(&separator, uncovered) {
                return Ok(());
            }
            stray = solver.solve(&need.and(uncovered));
        }
        Err(Unknown::many_cases())
    }
}

/// A constraint on the sample's variables that the sample satisfies and `stray` does not, where `stray`
/// solves `uncovered` and no extension of the sample does.
fn separate(
    solver: &Solver,
    sample: &Sample,
    uncovered: &Constraint,
    stray: &Solution,
) -> Decided<Constraint> {
    let variables: Names = sample.variables.iter().copied().collect();
    let (mut old, mut mixed) = (Vec::new(), Vec::new());
    uncovered.each_leaf(&mut |leaf| {
        for part in atomic_parts(leaf) {
            if part.any_name(|name| !variables.contains(&name)) { mixed.push(part) } else { old.push(part) }
        }
    });
    let separating = |candidate: Constraint| {
        let holds =
            |world: &Solution, constraint: &Constraint| solver.satisfies(world, constraint) == Ok(true);
        let negated = candidate.clone().negated();
        if holds(sample.world, &candidate) && !holds(stray, &candidate) {
            Some(candidate)
        } else {
            ((!sample.lasting || is_settled(solver, &candidate))
                && holds(sample.world, &negated)
                && !holds(stray, &negated))
            .then_some(negated)
        }
    };
    // That no values solve it is the weakest that will do, and here the solver decides it.
    let tried = OnceCell::new();
    let exact = || tried.get_or_init(|| separating(last_resort(sample, uncovered).negated())).clone();
    if let Some(found) = solver.instance.signature.is_applied().then(exact).flatten() {
        return Ok(found);
    }
    let involved: Vec<Name> = uncovered.names().intersection(&variables).copied().collect();
    // The other candidates compare terms under no frame, which the solver cannot weigh against one with aliases.
    let has_aliases = || solver.decides_by_knowledge() && has_frames(uncovered);
    // From the most telling candidates to the most specific.
    let found = old
        .into_iter()
        .find_map(separating)
        .or_else(|| has_aliases().then(exact).flatten())
        .or_else(|| facts(solver, sample, &involved).into_iter().find_map(separating))
        .or_else(|| kinds(solver, &involved).into_iter().find_map(separating))
        .or_else(|| pattern(solver, &variables, mixed, stray).and_then(separating))
        // Integers and recipes are endlessly many, so their values would never cover.
        .or_else(|| {
            let is_decided = solver.eliminates_quantifiers() && !opens_a_witness(uncovered, &variables);
            (is_decided || solver.decides_by_knowledge()).then(exact).flatten()
        })
        .or_else(|| shape(&involved, stray).and_then(separating))
        .or_else(|| values(sample, &involved).find_map(separating))
        .or_else(|| (!opens_a_witness(uncovered, &variables)).then(exact).flatten());
    limits::checkpoint()?;
    found.ok_or_else(|| Unknown::fragment("a case analysis needs a quantifier that could not be eliminated"))
}

fn has_frames(constraint: &Constraint) -> bool {
    let mut found = false;
    constraint.each_inner_leaf(&mut |leaf| {
        found |= matches!(leaf, Constraint::Entails(own) if !own.frame.assertion.is_unit());
    });
    found
}

/// Just that no values solve `uncovered`. The general search can do little with it, except to find where it fails.
fn last_resort(sample: &Sample, uncovered: &Constraint) -> Constraint {
    quantified(uncovered.clone(), &sample.variables.iter().copied().collect()).negated()
}

/// Whether `need` has the last resort for `uncovered` already, however its witnesses are spelt.
fn is_ruled_out(sample: &Sample, need: &Constraint, uncovered: &Constraint) -> bool {
    let is_quantified = |part: &&Constraint| matches!(part, Constraint::Not(inner) if matches!(**inner, Constraint::Exists(..)));
    let denies = |part: &Constraint| match (part.clone().negated(), last_resort(sample, uncovered).negated())
    {
        (Constraint::Exists(own, body), Constraint::Exists(others, other)) => {
            own.len() == others.len() && body.substitute(&Substitution::renaming(&own, &others)) == *other
        }
        _ => false,
    };
    need.conjuncts().iter().filter(is_quantified).any(denies)
}

/// The atoms of a leaf, each under the leaf's frame.
fn atomic_parts(leaf: &Constraint) -> Vec<Constraint> {
    let Constraint::Entails(entailment) = leaf else { return vec![leaf.clone()] };
    let mut parts = Vec::new();
    entailment.condition.each_atom(&mut |atom| {
        parts.push(
            crate::calculus::Entailment {
                frame: entailment.frame.clone(),
                condition: Condition::Atom(atom.clone()),
            }
            .into(),
        );
    });
    parts
}

/// No assertion of the observer's changes it, so it may be negated.
fn is_settled(solver: &Solver, constraint: &Constraint) -> bool {
    solver.instance.changes_constraint(constraint, Asserter::Anyone).is_none()
}

/// What the sample's assertion says of the variables.
fn facts(solver: &Solver, sample: &Sample, involved: &[Name]) -> Vec<Constraint> {
    let assertion = &sample.world.assertion;
    let Ok(knowledge) = Knowledge::of(&solver.instance, assertion) else { return Vec::new() };
    let mut atoms: Vec<Atom> = assertion
        .facts()
        .iter()
        .filter(|fact| !fact.any_name(|name| !sample.speaks_for(name)))
        .cloned()
        .collect();
    for (symbol, arity) in
        solver.instance.signature.predicates.iter().filter(|(_, arity)| !assertion.is_unit() && **arity <= 2)
    {
        let mut rows: Vec<Vec<Term>> = vec![Vec::new()];
        for _ in 0..*arity {
            rows = rows
                .iter()
                .flat_map(|row| involved.iter().map(|name| [&row[..], &[(*name).into()]].concat()))
                .collect();
        }
        let value = |term: &Term| term.substitute(&sample.world.substitution);
        let candidates = rows.into_iter().map(|row| Atom::new(Predicate::Declared(*symbol), row));
        atoms.extend(candidates.filter(|atom| knowledge.entails_atom(&atom.map_terms(value)) == Ok(true)));
    }
    atoms.into_iter().map(|fact| Constraint::assuming(&[fact].into_iter().collect())).collect()
}

/// Which variables are equal, which are integers, and which are channels.
fn kinds(solver: &Solver, involved: &[Name]) -> Vec<Constraint> {
    let pairs = involved
        .iter()
        .enumerate()
        .flat_map(|(index, a)| involved[..index].iter().map(move |b| (Term::Name(*b), Term::Name(*a))));
    let mut kinds: Vec<Constraint> = pairs.clone().map(|(a, b)| Condition::equal(a, b).into()).collect();
    if solver.instance.signature.integers {
        kinds.splice(0..0, involved.iter().map(|name| Atom::new(Predicate::Int, [(*name).into()]).into()));
    }
    kinds.extend(involved.iter().map(|name| Condition::channel((*name).into(), (*name).into()).into()));
    kinds.extend(pairs.filter(|_| !solver.decides_by_knowledge()).map(|(a, b)| Constraint::Identical(a, b)));
    kinds
}

/// That the new names have values which pass the same tests as in `stray`.
fn pattern(
    solver: &Solver,
    variables: &Names,
    mixed: Vec<Constraint>,
    stray: &Solution,
) -> Option<Constraint> {
    let passed = mixed
        .into_iter()
        .filter(|part| is_settled(solver, part) && solver.satisfies(stray, part) == Ok(true));
    let body = solver.project(&Constraint::all(passed), variables);
    (!opens_a_witness(&body, variables)).then(|| quantified(body, variables))
}

/// An opened name stands for itself, so only `knowledge` can take it for a witness.
fn opens_a_witness(body: &Constraint, variables: &Names) -> bool {
    body.conjuncts()
        .iter()
        .any(|part| matches!(part, Constraint::Fresh(name, _) if !variables.contains(name)))
}

/// That the names of `body` other than `variables` have values which make it true.
fn quantified(body: Constraint, variables: &Names) -> Constraint {
    let witnesses: Vec<Name> = body.names().difference(variables).copied().collect();
    if witnesses.is_empty() { body } else { Constraint::Exists(witnesses, Box::new(body)) }
}

/// That the variables are built as in `stray`, which is what decides whether a frame can be taken apart.
fn shape(involved: &[Name], stray: &Solution) -> Option<Constraint> {
    let values = involved.iter().filter_map(|name| Some((*name, stray.substitution.get(*name)?)));
    let others: Names = values.clone().flat_map(|(_, value)| value.names()).collect();
    let others: Vec<Name> = others
        .into_iter()
        .filter(|name| !involved.contains(name) || stray.substitution.get(*name).is_some())
        .collect();
    let witnesses: Vec<Name> = others.iter().map(|name| name.fresh()).collect();
    let renaming = Substitution::renaming(&others, &witnesses);
    let body = Constraint::all(
        values.map(|(name, value)| Condition::equal(name.into(), value.substitute(&renaming)).into()),
    );
    (body != Constraint::True)
        .then(|| if witnesses.is_empty() { body } else { Constraint::Exists(witnesses, Box::new(body)) })
}

/// The sample's own values, where they can be written with its variables.
fn values<'a>(sample: &'a Sample, involved: &'a [Name]) -> impl Iterator<Item = Constraint> + 'a {
    let written =
        sample.world.substitution.iter().filter(|(name, value)| {
            involved.contains(name) && !value.any_name(|name| !sample.speaks_for(name))
        });
    written.map(|(name, value)| Constraint::Identical(name.into(), value.clone()))
}
