//! From a most general partial solution to an actual pair (σ, Ψ), checked by plain entailment.

use super::conjunction::Attempt;
use super::formula::{Effort, Emit, Literal};
use super::search::{Flow, Sort, State, new_variable};
use super::{Solution, integers};
use crate::calculus::{
    Atom, Condition, Function, Name, Names, Nominal, Predicate, Substitute, Substitution, Term,
};
use crate::instance::Instance;
use crate::limits;
use crate::sorting::SortOn;

/// How a variable comes to equal its value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Substituted,
    /// Substituted, by a term that equals the value without being identical to anything.
    Padded,
    Asserted,
}

/// A partial solution with nothing left to solve.
struct Outline<'a> {
    attempt: &'a Attempt<'a>,
    /// The state after the literals about terms as written.
    written: &'a State,
    state: State,
    /// The names of the question, and the witnesses of its `exists`.
    names: Names,
}

impl Attempt<'_> {
    pub fn finish(&self, written: &State, mut state: State, emit: Emit) -> Flow {
        if !self.viable(&mut state)? {
            return Ok(());
        }
        let mut variables: Vec<Name> = state
            .sorts
            .iter()
            .filter(|(name, sort)| **sort == Sort::Int && !state.bindings.contains_key(name))
            .map(|(name, _)| *name)
            .collect();
        if !variables.is_empty() || !state.arithmetic.is_empty() {
            variables.sort_unstable();
            let condition =
                Condition::And(state.arithmetic.clone()).map_terms(&mut |term| state.resolve(term));
            match integers::solve(&condition, &self.solver.smt) {
                Ok(Some(model)) => {
                    let value = |name: &Name| Term::Int(model.get(name).copied().unwrap_or(0));
                    state.bindings.extend(variables.iter().map(|name| (*name, value(name))));
                }
                Ok(None) => return Ok(()),
                Err(unknown) => {
                    limits::checkpoint()?;
                    self.search.miss(|| unknown);
                    return Ok(());
                }
            }
        }
        let literals = self.literals.positive.iter().chain(&self.literals.negative);
        let mut names = (*self.literals.names).clone();
        literals.for_each(|literal| literal.each_name(&mut |name| names.extend([name])));
        let outline = Outline { attempt: self, written, state, names };
        let mut found = false;
        for style in [Style::Substituted, Style::Asserted, Style::Padded] {
            let applies = match style {
                Style::Substituted => true,
                Style::Asserted => self.solver.instance.observer_equates(),
                Style::Padded => !found && self.solver.instance.has_equations(),
            };
            if let Some(solution) = applies.then(|| outline.realise(style)).flatten() {
                found = true;
                emit(solution)?;
            }
        }
        if !found {
            self.search.doubt(
                "a most general solution was found, but no actual value for its variables passed the check",
            );
        }
        Ok(())
    }

    /// A term that equals `value` by an equation, with `filler` in the places that the equation discards.
    pub fn padded(&self, value: &Term, filler: &Term) -> Option<Term> {
        let instance = &self.solver.instance;
        let equations = instance.theory.rules.iter().filter(|rule| !instance.reduction.rules.contains(rule));
        let rule = equations
            .filter(|rule| rule.right.as_name().is_some())
            .max_by_key(|rule| (rule.left.names().len() > 1, std::cmp::Reverse(rule.left.size())))?;
        let values = rule
            .left
            .names()
            .into_iter()
            .map(|name| (name, if rule.right == name.into() { value } else { filler }.clone()));
        Some(rule.left.substitute(&values.collect()))
    }

    /// Each function of the instance, applied to what `argument` gives.
    pub fn applications(&self, mut argument: impl FnMut() -> Term) -> Vec<Term> {
        let signature = &self.solver.instance.signature;
        let declared =
            signature.functions.iter().map(|(symbol, arity)| (Function::Declared(*symbol), *arity));
        let mut functions: Vec<_> =
            declared.chain(signature.integers.then_some((Function::Add, 2))).collect();
        // A constructor makes a more natural example than a projection of nothing.
        functions.sort_on(|(function, _)| self.solver.instance.theory.rules_for(*function).count());
        functions
            .into_iter()
            .map(|(function, arity)| Term::apply(function, (0..arity).map(|_| argument())))
            .collect()
    }
}

impl Outline<'_> {
    fn realise(&self, style: Style) -> Option<Solution> {
        let plain = self.build(style, &Substitution::default());
        if let Some(solution) = plain.filter(|solution| self.check(solution)) {
            return Some(self.tidy(solution));
        }
        // Some variable must not be a name. Try each kind of term for all, then take back what is not needed.
        let pinned = &self.attempt.search.pinned;
        let mut open: Names =
            self.names.iter().flat_map(|name| self.state.resolve(&(*name).into()).names()).collect();
        open.retain(|name| self.state.sort(*name).is_none() && !pinned.contains(name));
        let kinds = |index: usize| {
            let numerals = self
                .attempt
                .solver
                .instance
                .signature
                .integers
                .then_some([1, -1_000_003].map(|base| Term::Int(base + index as i64)));
            numerals
                .into_iter()
                .flatten()
                .chain(self.attempt.applications(|| new_variable().into()))
                .collect::<Vec<Term>>()
        };
        let passes =
            |values: &Substitution| self.build(style, values).filter(|solution| self.check(solution));
        let choices: Vec<(Name, Vec<Term>)> =
            open.iter().enumerate().map(|(index, name)| (*name, kinds(index))).collect();
        let all = (0..kinds(0).len())
            .map(|kind| choices.iter().map(|(name, terms)| (*name, terms[kind].clone())).collect());
        let single = choices.iter().flat_map(|(name, terms)| {
            terms.iter().map(|term| Substitution::from_iter([(*name, term.clone())]))
        });
        let mut values = all.chain(single).find(|values| passes(values).is_some())?;
        for name in open {
            let mut fewer = values.clone();
            fewer.insert(name, name.into());
            if passes(&fewer).is_some() {
                values = fewer;
            }
        }
        passes(&values).map(|solution| self.tidy(solution))
    }

    fn build(&self, style: Style, open_values: &Substitution) -> Option<Solution> {
        let Attempt { solver, search, literals, .. } = self.attempt;
        let instance = &solver.instance;
        // `not a # M` holds as soon as `a` is replaced, even by another name.
        let replaced = literals.negative.iter().filter_map(|literal| match **literal {
            Literal::Fresh(name, _) if !search.pinned.contains(&name) => Some((name, name.fresh().into())),
            _ => None,
        });
        let open_values = open_values.then(&replaced.collect());
        let value = |term: &Term| instance.substitute(&self.state.resolve(term), &open_values).ok();
        let mut rest = Substitution::default();
        let mut equations = Vec::new();
        for name in self
            .names
            .iter()
            .flat_map(|name| self.written.resolve(&(*name).into()).names())
            .collect::<Names>()
        {
            let target = value(&name.into())?;
            let free = !self.state.bindings.contains_key(&name) || self.written.sort(name).is_some();
            match style {
                _ if target == name.into() => {}
                _ if free => rest.insert(name, target),
                _ if style == Style::Asserted || search.pinned.contains(&name) => {
                    equations.push(Atom::new(Predicate::Equal, [open_values.value(name), target]));
                    rest.insert(name, open_values.value(name));
                }
                Style::Padded => rest.insert(name, self.attempt.padded(&target, &new_variable().into())?),
                _ => rest.insert(name, target),
            }
        }
        let mut facts = Vec::new();
        for fact in &self.state.assumed {
            equations.push(Atom::new(
                fact.predicate,
                fact.arguments.iter().map(value).collect::<Option<Vec<_>>>()?,
            ));
        }
        for fact in equations {
            match fact.as_equation() {
                Some((left, right)) => facts.extend(equating(instance, left, right)),
                None => facts.push(fact),
            }
        }
        let image = |name: &Name| {
            Some((*name, instance.substitute(&self.written.resolve(&(*name).into()), &rest).ok()?))
        };
        Some(Solution {
            substitution: self.names.iter().map(image).collect::<Option<_>>()?,
            assertion: facts.into_iter().collect(),
        })
    }

    fn check(&self, solution: &Solution) -> bool {
        self.attempt.solver.solves(solution, self.attempt.literals) == Ok(true)
    }

    /// Drops the facts that are not needed.
    fn tidy(&self, mut solution: Solution) -> Solution {
        let facts = solution.assertion.facts().to_vec();
        let budget = if self.attempt.effort == Effort::All { 200 } else { 24 };
        for fact in facts.iter().filter(|_| facts.len() <= budget) {
            let assertion =
                solution.assertion.facts().iter().filter(|other| *other != fact).cloned().collect();
            let smaller = Solution { assertion, ..solution.clone() };
            if self.check(&smaller) {
                solution = smaller;
            }
        }
        solution
    }
}

/// `left = right`, in a form that the observer may assert.
pub(super) fn equating(instance: &Instance, left: &Term, right: &Term) -> Vec<Atom> {
    if instance.observer_asserts(Predicate::Equal) {
        return vec![Atom::new(Predicate::Equal, [left.clone(), right.clone()])];
    }
    let assign = |name: &Term, value: &Term| Atom::new(Predicate::Assign, [name.clone(), value.clone()]);
    match (left, right) {
        (name @ Term::Name(_), value) | (value, name @ Term::Name(_)) => vec![assign(name, value)],
        _ => {
            let both = new_variable().into();
            vec![assign(&both, left), assign(&both, right)]
        }
    }
}
