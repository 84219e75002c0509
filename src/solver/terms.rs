//! Making terms equal: unification, and narrowing for the declared equations.
//!
//! Narrowing guesses, for each function that has rules, whether it rewrites. With subterm-convergent
//! equations a result never needs a second guess, so the guesses are finite and cover every solution.

use super::context::{Context, NO_ALIASES};
use super::search::{Flow, Next, Sort, State};
use crate::calculus::{Atom, Condition, Function, Name, Nominal, Predicate, Term};

type NextWith<'a, T> = &'a mut dyn FnMut(State, T) -> Flow;

impl Context<'_> {
    /// `left = right`, directly or along a chain of the frame's equations.
    pub fn equal(&self, left: &Term, right: &Term, state: State, next: Next) -> Flow {
        let compound = |term: &Term| matches!(state.resolve(term), Term::Apply(..));
        let functions = !self.search.instance.signature.functions.is_empty();
        let numerals = self.links.iter().all(|link| matches!(link, (Term::Int(_), _) | (_, Term::Int(_))));
        let links = || self.links.iter().flat_map(|(left, right)| [left, right]);
        if !self.links.is_empty()
            && (functions || links().any(compound) || ((compound(left) || compound(right)) && !numerals))
        {
            self.search.doubt(NO_ALIASES);
        }
        self.chain(left, right, &mut vec![false; self.links.len()], state, next)
    }

    fn chain(&self, left: &Term, right: &Term, used: &mut [bool], state: State, next: Next) -> Flow {
        if used.contains(&true) && self.is_open_arithmetic(left, &state) {
            return self.unify(left, right, state, next);
        }
        if self.links.is_empty() || state.resolve(left) == state.resolve(right) {
            return self.close(left, right, state, next);
        }
        self.close(left, right, state.clone(), next)?;
        for (index, (a, b)) in self.links.iter().enumerate() {
            if !std::mem::replace(&mut used[index], true) {
                for (from, to) in [(a, b), (b, a)] {
                    self.meet(left, from, state.clone(), &mut |state| {
                        self.chain(to, right, used, state, next)
                    })?;
                }
                used[index] = false;
            }
        }
        Ok(())
    }

    fn meet(&self, term: &Term, side: &Term, state: State, next: Next) -> Flow {
        if self.is_open_arithmetic(side, &state) {
            self.unify(term, side, state, next)
        } else {
            self.close(term, side, state, next)
        }
    }

    /// Working out such a side of a link would use the links again, without end. So it is left as it stands.
    fn is_open_arithmetic(&self, side: &Term, state: &State) -> bool {
        let open = state.resolve(side).subterms().any(|part| part.is_arithmetic() && !state.is_integer(part));
        if open {
            self.search.doubt(NO_ALIASES);
        }
        open
    }

    pub fn equal_all(&self, lefts: &[Term], rights: &[Term], state: State, next: Next) -> Flow {
        let ([left, lefts @ ..], [right, rights @ ..]) = (lefts, rights) else { return next(state) };
        self.equal(left, right, state, &mut |state| self.equal_all(lefts, rights, state, next))
    }

    /// `left = right` modulo the theory alone.
    pub fn close(&self, left: &Term, right: &Term, state: State, next: Next) -> Flow {
        self.search.step()?;
        let sides =
            [self.theory.normalise(&state.resolve(left))?, self.theory.normalise(&state.resolve(right))?];
        if sides[0] == sides[1] {
            return next(state);
        }
        self.narrow_all(&sides, state, 0, &mut |state, sides| self.unify(&sides[0], &sides[1], state, next))
    }

    pub fn narrow_all(&self, terms: &[Term], state: State, depth: usize, next: NextWith<Vec<Term>>) -> Flow {
        let [first, rest @ ..] = terms else { return next(state, Vec::new()) };
        self.narrow(first, state, depth, &mut |state, first| {
            self.narrow_all(rest, state, depth, &mut |state, rest| {
                next(state, [vec![first.clone()], rest].concat())
            })
        })
    }

    /// The forms that the normal form of `term` can take. The values of its variables are normal already.
    fn narrow(&self, term: &Term, state: State, depth: usize, next: NextWith<Term>) -> Flow {
        let Term::Apply(function, arguments) = term else { return next(state, term.clone()) };
        if !self.theory.can_rewrite(term) || (self.can_assume(term, &state) && !self.has_local(term, &state))
        {
            return next(state, term.clone());
        }
        self.search.step()?;
        if function.is_arithmetic() {
            if state.is_integer(&state.resolve(term)) {
                return next(state, term.clone());
            }
            self.worked_out(*function, arguments, state.clone(), next)?;
        }
        self.narrow_all(arguments, state, depth, &mut |state, arguments| {
            let stuck = Term::apply(*function, arguments);
            let mut rewrites_anyway = false;
            for rule in self.theory.rules_for(*function) {
                let mut state = state.clone();
                let rule = rule.renamed(|_| state.new_local());
                let before = state.resolve(&stuck);
                let is_part = rule.left.subterms().any(|part| *part == rule.right);
                self.unify_all(rule.left.arguments(), stuck.arguments(), state.clone(), &mut |after| {
                    rewrites_anyway |= self.is_renaming(&before, &state, &after);
                    match is_part || !self.theory.can_rewrite(&rule.right) {
                        true => next(after, rule.right.clone()),
                        false if self.search.too_deep(depth + 1) => Ok(()),
                        false => self.narrow(&rule.right, after, depth + 1, next),
                    }
                })?;
            }
            if rewrites_anyway { Ok(()) } else { next(state, stuck) }
        })
    }

    /// Whether getting from `before` to `after` asked nothing of `term`.
    fn is_renaming(&self, term: &Term, before: &State, after: &State) -> bool {
        after.resolve(term) == *term
            && after.assumed.len() == before.assumed.len()
            && after.arithmetic.len() == before.arithmetic.len()
    }

    /// Makes `term` equal to an integer, and passes on an expression for it.
    pub fn integer(&self, term: &Term, mut state: State, next: NextWith<Term>) -> Flow {
        // Each level of a deep term holds a copy of the rest.
        crate::limits::checkpoint()?;
        let term = state.resolve(term);
        if state.is_integer(&term) {
            return next(state, term);
        }
        if let Term::Apply(operator, operands) = &term
            && operator.is_arithmetic()
        {
            self.worked_out(*operator, operands, state.clone(), next)?;
            if !self.can_give_a_value(&term, &state) {
                return Ok(());
            }
        }
        let value = state.new_local();
        state.sorts.insert(value, Sort::Int);
        let next: Next = &mut |state| next(state, value.into());
        match term.is_arithmetic() {
            true => self.unify(&term, &value.into(), state, next),
            false => self.equal(&term, &value.into(), state, next),
        }
    }

    /// Makes each operand an integer, and passes on the expression.
    fn worked_out(&self, operator: Function, operands: &[Term], state: State, next: NextWith<Term>) -> Flow {
        self.integers(operands, state, &mut |state, operands| next(state, Term::apply(operator, operands)))
    }

    /// Whether the observer can assert that this sum, whose operands are not all integers, equals one.
    fn can_give_a_value(&self, term: &Term, state: &State) -> bool {
        self.search.values_for_sums
            && self.asserting
            && self.aliases.is_empty()
            && term.is_arithmetic()
            && !state.is_integer(term)
            && !self.is_secret(term)
    }

    pub fn integers(&self, terms: &[Term], state: State, next: NextWith<Vec<Term>>) -> Flow {
        let [first, rest @ ..] = terms else { return next(state, Vec::new()) };
        self.integer(first, state, &mut |state, first| {
            self.integers(rest, state, &mut |state, rest| next(state, [vec![first.clone()], rest].concat()))
        })
    }

    /// Adds a condition on integer expressions, which is settled at once if it has no variables.
    pub fn require(&self, atom: Atom, mut state: State, next: Next) -> Flow {
        let condition = Condition::Atom(state.resolve_atom(&atom));
        if !condition.names().is_empty() {
            state.arithmetic.push(condition);
        } else if !self.search.instance.entails(&Default::default(), &condition)? {
            return Ok(());
        }
        next(state)
    }

    pub fn unify_all(&self, lefts: &[Term], rights: &[Term], state: State, next: Next) -> Flow {
        let ([left, lefts @ ..], [right, rights @ ..]) = (lefts, rights) else { return next(state) };
        self.unify(left, right, state, &mut |state| self.unify_all(lefts, rights, state, next))
    }

    pub fn unify(&self, left: &Term, right: &Term, mut state: State, next: Next) -> Flow {
        if !left.arguments().is_empty() {
            crate::limits::checkpoint()?;
        }
        let (left, right) = (state.resolve(left), state.resolve(right));
        if left == right {
            return next(state);
        }
        // Bind the variable that asks least, and of two alike an action's subject or the later one.
        let rank = |term: &Term| {
            let name = term.as_name().filter(|name| self.is_variable(*name))?;
            Some((
                state.local.contains(&name),
                state.sort(name).is_none(),
                !self.search.pinned.contains(&name),
                name.is_spelt_like_a_subject(),
                name,
            ))
        };
        let (first, second) = if rank(&left) >= rank(&right) { (&left, &right) } else { (&right, &left) };
        if let Some((.., variable)) = rank(first)
            && !second.mentions(variable)
        {
            match (state.sort(variable), second) {
                (Some(Sort::Int), Term::Apply(..)) if !state.is_integer(second) => {}
                _ if !self.bind(variable, second, &mut state) => return Ok(()),
                (_, Term::Apply(..)) => {
                    return state.check_size().map_err(Into::into).and_then(|()| next(state));
                }
                _ => return next(state),
            }
        }
        if state.is_integer(&left) && state.is_integer(&right) {
            return self.require(Atom::new(Predicate::Equal, [left, right]), state, next);
        }
        // Sums with no integer value are terms like any other.
        let stuck = |term: &Term| !state.is_integer(term) && !self.is_secret(term);
        let sums = self.asserting
            && self.aliases.is_empty()
            && stuck(&left)
            && stuck(&right)
            && (left.is_arithmetic() || right.is_arithmetic());
        let assumable = sums
            || [(&left, &right), (&right, &left)].into_iter().any(|(one, other)| {
                let function =
                    self.can_assume(one, &state) && (!other.is_arithmetic() || state.is_integer(other));
                (function || self.can_give_a_value(one, &state)) && !self.is_secret(other)
            });
        if let (Term::Apply(f, lefts), Term::Apply(g, rights)) = (&left, &right)
            && f == g
            && (!assumable || self.has_local(&left, &state) || self.has_local(&right, &state))
        {
            self.unify_all(lefts, rights, state.clone(), next)?;
        }
        if !assumable {
            return Ok(());
        }
        let equation = Atom::new(Predicate::Equal, [left, right]);
        state.local.retain(|name| !equation.mentions(*name));
        state.assumed.push(equation);
        next(state)
    }

    /// Whether the observer can simply assert that this term equals another.
    fn can_assume(&self, term: &Term, state: &State) -> bool {
        self.asserting
            && self.aliases.is_empty()
            && matches!(term, Term::Apply(function, _) if !function.is_arithmetic())
            && !self.is_secret(&state.resolve(term))
    }

    pub fn has_local(&self, term: &Term, state: &State) -> bool {
        state.resolve(term).any_name(|name| state.local.contains(&name))
    }

    /// Gives `variable` a resolved value, whose own variables take over its sort and its limits.
    fn bind(&self, variable: Name, value: &Term, state: &mut State) -> bool {
        match (state.sort(variable), value.as_name()) {
            (None, _) => {}
            (Some(sort), Some(other)) if self.is_variable(other) => {
                if *state.sorts.entry(other).or_insert(sort) != sort {
                    return false;
                }
            }
            (Some(Sort::Int), _) if state.is_integer(value) => {}
            (Some(Sort::Name), Some(_)) if !state.is_integer(value) => {}
            _ => return false,
        }
        if !state.local.contains(&variable) {
            let forbidden =
                state.forbidden.get(&variable).filter(|_| !self.asserting).cloned().unwrap_or_default();
            let may_hold_forbidden = |name: Name| {
                self.search.frozen.as_ref().is_some_and(|frozen| frozen.contains(&name))
                    && forbidden.iter().any(|kept_out| !state.forbids(name, *kept_out))
            };
            if self.is_secret(value)
                || value.any_name(|name| forbidden.contains(&name) || may_hold_forbidden(name))
            {
                return false;
            }
            for name in value.names().into_iter().filter(|name| self.is_variable(*name)) {
                state.local.remove(&name);
                if !forbidden.is_empty() {
                    state.forbidden.entry(name).or_default().extend(&forbidden);
                }
            }
        }
        state.bindings.insert(variable, value.clone());
        true
    }
}
