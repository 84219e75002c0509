//! Keeping the negative literals false.
//!
//! Each is tested on the most general instance of a partial solution. If it is true there, it is true in every
//! instance. Integers have no most general value, so for them the test leaves conditions behind.

use super::conjunction::Attempt;
use super::context::Context;
use super::formula::{Formula, Literal};
use super::integers;
use super::search::{Flow, Next, Search, Sort, State, Stop, new_variable};
use super::solution::keeps_aliases;
use super::values::Values;
use crate::calculus::{
    Atom, Condition, Constraint, Frame, Function, Name, Names, Nominal, Predicate, Substitute, Substitution,
    Symbol, Term,
};
use crate::instance::Knowledge;

impl Attempt<'_> {
    /// `not a # terms`, from the negative literal at `index` on: some variable of the terms must hold `a`.
    pub fn bring_in(&self, index: usize, state: State, next: Next) -> Flow {
        let pinned_fresh = self.literals.negative.iter().enumerate().skip(index).find_map(
            |(index, literal)| match &**literal {
                Literal::Fresh(name, terms) if self.search.pinned.contains(name) => {
                    Some((index, *name, terms))
                }
                _ => None,
            },
        );
        let Some((index, name, terms)) = pinned_fresh else { return next(state) };
        let names: Names = terms.iter().flat_map(|term| state.resolve(term).names()).collect();
        if names.contains(&name) {
            return self.bring_in(index + 1, state, next);
        }
        let context = Context::syntactic(&self.search);
        for variable in names
            .into_iter()
            .filter(|variable| context.is_variable(*variable) && !state.forbids(*variable, name))
        {
            let mut values = vec![Term::Name(name)];
            values.extend(self.padded(&new_variable().into(), &name.into()));
            values.extend(self.applications(|| name.into()));
            if !self.solver.instance.signature.names_only() {
                self.search.doubt("a name may occur at any depth of a term, and only the first was tried");
            }
            for value in values {
                context.unify(&variable.into(), &value, state.clone(), &mut |state| {
                    self.bring_in(index + 1, state, next)
                })?;
            }
        }
        Ok(())
    }

    /// `not M == N`. False if the terms are the same already.
    pub fn keep_different(&self, state: &mut State) -> Result<bool, Stop> {
        for literal in &self.literals.negative {
            if let Literal::Identical(left, right) = &**literal {
                let sides = [state.resolve(left), state.resolve(right)];
                let ways = self.ways(&sides.names(), state, |search, state, next| {
                    Context::syntactic(search).equal(&sides[0], &sides[1], state, next)
                })?;
                if !exclude(ways, state) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Stands for a variable's most general value, which is not even a name unless every term is.
    fn generic(&self, term: &Term, state: &State) -> Term {
        let term = state.resolve(term);
        if self.solver.instance.signature.names_only() {
            return term;
        }
        let open = |name: &Name| state.sort(*name).is_none() && !self.search.pinned.contains(name);
        term.substitute(&term.names().into_iter().filter(open).map(|name| (name, opaque(name))).collect())
    }

    /// A literal's frame and atom in the most general instance of `state`, with the observer's facts.
    fn generic_case(&self, frame: &Frame, atom: &Atom, state: &State) -> (Frame, Atom) {
        let mut state = std::borrow::Cow::Borrowed(state);
        if !self.solver.instance.signature.names_only() && !frame.bound.is_empty() {
            state.to_mut().sorts.extend(frame.bound.iter().map(|name| (*name, Sort::Name)));
        }
        let generic = |atom: &Atom| atom.map_terms(|term| self.generic(term, &state));
        // A pinned name that the observer has equated with a term still makes that term a name's equal.
        let equated = self.search.pinned.iter().filter(|name| state.bindings.contains_key(name));
        let equated = equated
            .map(|name| Atom::new(Predicate::Equal, [(*name).into(), self.generic(&(*name).into(), &state)]));
        let assertion =
            frame.assertion.facts().iter().chain(&state.assumed).map(generic).chain(equated).collect();
        (Frame { bound: frame.bound.clone(), assertion }, generic(atom))
    }

    /// Whether the atom is true in every instance of `state`, whatever its integers are.
    pub fn holds_already(&self, frame: &Frame, atom: &Atom, state: &State) -> bool {
        let (frame, atom) = self.generic_case(frame, atom, state);
        // Plain entailment would take an integer variable for a name.
        let integers = state.sorts.iter().filter(|(_, sort)| **sort == Sort::Int);
        let hidden: Substitution = integers.map(|(name, _)| (*name, opaque(*name))).collect();
        let knowledge = Knowledge::of(&self.solver.instance, &frame.assertion.substitute(&hidden));
        knowledge.and_then(|knowledge| knowledge.entails_atom(&atom.substitute(&hidden))) == Ok(true)
    }

    /// Whether some instance of `state` may still be a solution. Adds what the integers must do for that.
    pub fn viable(&self, state: &mut State) -> Result<bool, Stop> {
        let instance = &self.solver.instance;
        for (literal, positive) in self
            .literals
            .positive
            .iter()
            .map(|l| (l, true))
            .chain(self.literals.negative.iter().map(|l| (l, false)))
        {
            match &**literal {
                Literal::Entails(frame, atom) => {
                    if instance.fixed_aliases()
                        && !instance.observer_equates()
                        && !keeps_aliases(
                            &frame.assertion,
                            &frame.assertion.map_terms(&mut |term| state.resolve(term)),
                        )
                    {
                        return Ok(false);
                    }
                    let mut worked_out = None;
                    if instance.can_be_inconsistent() {
                        let (frame, atom) = self.generic_case(frame, atom, state);
                        let values = Values::of(instance, &frame.assertion, &atom, state)?;
                        if !values.is_consistent() {
                            return Ok(false);
                        }
                        worked_out = Some(values.worked_out(&atom, state));
                        state.arithmetic.extend(values.consistency);
                    }
                    if !positive && !self.keep_false(frame, atom, worked_out, state)? {
                        return Ok(false);
                    }
                }
                Literal::Exists(names, body)
                    if !positive && !self.keep_without_witness(names, body, state)? =>
                {
                    return Ok(false);
                }
                _ => {}
            }
        }
        Ok(true)
    }

    /// `worked_out` is the atom's most general instance, with the integers that assertions give its terms.
    fn keep_false(
        &self,
        frame: &Frame,
        atom: &Atom,
        worked_out: Option<Atom>,
        state: &mut State,
    ) -> Result<bool, Stop> {
        if self.holds_already(frame, atom, state) {
            return Ok(false);
        }
        if state.sorts.is_empty() {
            return Ok(true);
        }
        let (frame, atom) = self.generic_case(frame, atom, state);
        let atom = worked_out.unwrap_or(atom);
        if !state.has_integer_variable(&atom) && !state.has_integer_variable(&frame) {
            return Ok(true);
        }
        let names = frame
            .names()
            .into_iter()
            .chain(atom.names())
            .filter(|name| !frame.bound.contains(name))
            .collect();
        let ways = self.ways(&names, state, |search, state, next| {
            Context::entail(search, &frame, &atom, state, false, next)
        })?;
        Ok(exclude(ways, state))
    }

    /// `not (exists names)body`. Where the body is more than entailments and freshness, only the final
    /// check of a solution can tell.
    fn keep_without_witness(
        &self,
        names: &[Name],
        body: &Constraint,
        state: &mut State,
    ) -> Result<bool, Stop> {
        fn flatten(formula: Formula, literals: &mut Vec<Literal>) -> bool {
            match formula {
                Formula::Literal(literal, true) => {
                    literals.push((*literal).clone());
                    matches!(*literal, Literal::Entails(..) | Literal::Fresh(..))
                }
                Formula::All(parts) => parts.into_iter().all(|part| flatten(part, literals)),
                _ => false,
            }
        }
        let witnesses: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
        let mut literals = Vec::new();
        if !flatten(
            self.solver.formula(&body.substitute(&Substitution::renaming(names, &witnesses)), true)?,
            &mut literals,
        ) {
            return Ok(true);
        }
        let mut start = state.clone();
        start.sorts.extend(witnesses.iter().map(|name| (*name, Sort::Name)));
        let (mut goals, mut held) = (Vec::new(), Names::new());
        for literal in &literals {
            match literal {
                Literal::Entails(frame, atom) => {
                    let (frame, atom) = self.generic_case(frame, atom, &start);
                    held.extend(
                        frame
                            .names()
                            .into_iter()
                            .chain(atom.names())
                            .filter(|name| !frame.bound.contains(name)),
                    );
                    goals.push((frame, atom));
                }
                Literal::Fresh(name, terms) if self.search.pinned.contains(name) => {
                    for variable in terms.iter().flat_map(|term| state.resolve(term).names()) {
                        if witnesses.contains(&variable) {
                            start.forbidden.entry(variable).or_default().push(*name);
                        } else if variable == *name
                            || !(self.search.pinned.contains(&variable) || state.forbids(variable, *name))
                        {
                            return Ok(true);
                        }
                    }
                }
                _ => return Ok(true),
            }
        }
        held.retain(|name| !witnesses.contains(name));
        start.sorts.retain(|name, _| !witnesses.contains(name));
        fn entail_all(search: &Search, goals: &[(Frame, Atom)], state: State, next: Next) -> Flow {
            let [(frame, atom), rest @ ..] = goals else { return next(state) };
            Context::entail(search, frame, atom, state, false, &mut |state| {
                entail_all(search, rest, state, next)
            })
        }
        let ways = self.ways(&held, &start, |search, state, next| entail_all(search, &goals, state, next))?;
        Ok(exclude(ways, state))
    }

    /// The conditions on integers under which `goal` succeeds while `names` are held still. Some may be
    /// missing, which the final check of a solution makes up for.
    fn ways(
        &self,
        names: &Names,
        state: &State,
        goal: impl FnOnce(&Search, State, Next) -> Flow,
    ) -> Result<Vec<Vec<Condition>>, Stop> {
        let pinned = names.union(&self.search.pinned).copied().collect();
        let mut search =
            Search::new(self.search.instance, pinned, self.search.depth.max(4), self.search.steps);
        search.frozen = Some(names.difference(&self.search.pinned).copied().collect());
        let start =
            State { sorts: state.sorts.clone(), forbidden: state.forbidden.clone(), ..State::default() };
        let mut ways = Vec::new();
        goal(&search, start, &mut |end| {
            let way: Vec<Condition> = end
                .arithmetic
                .iter()
                .map(|condition| condition.map_terms(&mut |term| end.resolve(term)))
                .collect();
            let witnesses: Vec<Name> = way.names().difference(names).copied().collect();
            ways.extend(if witnesses.is_empty() { Some(way) } else { integers::eliminate(&way, &witnesses) });
            Ok(())
        })?;
        Ok(ways)
    }
}

/// Rules out each of `ways`. False if one of them asks for nothing.
fn exclude(ways: Vec<Vec<Condition>>, state: &mut State) -> bool {
    let avoidable = ways.iter().all(|way| !way.is_empty());
    let distinct: indexmap::IndexSet<Vec<Condition>> = ways.into_iter().collect();
    state.arithmetic.extend(distinct.into_iter().map(|way| Condition::And(way).negated()));
    avoidable
}

/// A term that no rule knows, and that equals nothing else.
fn opaque(name: Name) -> Term {
    Term::apply(Function::Declared(Symbol::from("?")), [name.into()])
}
