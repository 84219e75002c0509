//! Making an atom true: by a fact of the frame, by an assertion of the observer's, or by a rule.

use super::context::Context;
use super::search::{Flow, Next, Sort, State, new_variable};
use crate::calculus::{Atom, Names, Nominal, Predicate, Substitute, Substitution, Term};

/// The goals that the current one is a premise of.
struct Ancestors<'a> {
    goal: &'a Atom,
    above: Option<&'a Ancestors<'a>>,
}

/// A predicate whose only rules are transitivity, and perhaps these.
#[derive(Default)]
struct Transitive {
    reflexive: bool,
    symmetric: bool,
}

impl Context<'_> {
    pub fn prove(&self, goal: &Atom, state: State, next: Next) -> Flow {
        self.prove_below(goal, None, state, next)
    }

    fn prove_below(&self, goal: &Atom, above: Option<&Ancestors>, state: State, next: Next) -> Flow {
        match (self.search.instance.meaning(goal.predicate), &goal.arguments[..]) {
            (Predicate::Equal, [left, right]) => self.equal(left, right, state, next),
            (Predicate::Name, [term]) => self.name(term, state, next),
            (Predicate::Int, [term]) => self.integer(term, state, &mut |state, _| next(state)),
            (predicate, terms) if predicate.is_numeric() => {
                self.integers(terms, state, &mut |state, values| {
                    self.require(Atom::new(predicate, values), state, next)
                })
            }
            _ => self.derive(goal, above, state, next),
        }
    }

    /// `name(term)`
    fn name(&self, term: &Term, mut state: State, next: Next) -> Flow {
        if self.search.instance.signature.names_only() {
            return next(state);
        }
        for named in &self.named {
            self.equal(term, named, state.clone(), next)?;
        }
        if self.asserting {
            for private in self.private {
                self.equal(term, &(*private).into(), state.clone(), next)?;
            }
            let witness = new_variable();
            return self.assume(&Atom::new(Predicate::Name, [term.clone()]), state, &mut |mut state| {
                // The observer gives the term a name by asserting that a new one equals it.
                if let Some(Atom { mut arguments, .. }) = state.assumed.pop() {
                    arguments.insert(0, witness.into());
                    state.sorts.insert(witness, Sort::Name);
                    state.assumed.push(Atom::new(Predicate::Equal, arguments));
                }
                next(state)
            });
        }
        let name = state.new_local();
        state.sorts.insert(name, Sort::Name);
        self.equal(term, &name.into(), state, next)
    }

    fn derive(&self, goal: &Atom, above: Option<&Ancestors>, state: State, next: Next) -> Flow {
        self.search.step()?;
        let instance = self.search.instance;
        let goal = &state.resolve_atom(goal);
        let ancestors =
            || std::iter::successors(above, |ancestors| ancestors.above).map(|ancestors| ancestors.goal);
        let recursion = ancestors().filter(|ancestor| ancestor.predicate == goal.predicate).count();
        if ancestors().any(|ancestor| state.resolve_atom(ancestor) == *goal)
            || self.search.too_deep(recursion)
        {
            return Ok(());
        }
        if self.is_bare() && self.search.refuted.iter().any(|atom| state.resolve_atom(atom) == *goal) {
            return Ok(());
        }
        let assertable = instance.observer_asserts(goal.predicate) && self.search.frozen.is_none();
        let open = goal.arguments.iter().any(|term| self.has_local(term, &state));
        if assertable && self.is_bare() && !self.is_secret(goal) && (self.private.is_empty() || !open) {
            // Whatever else the observer asserts to this end entails the goal itself.
            return self.assume(goal, state, next);
        }
        if let (Some(kind), [from, to]) = (self.transitive(goal.predicate), &goal.arguments[..]) {
            if kind.reflexive {
                self.equal(from, to, state.clone(), next)?;
            }
            let facts = self.facts.iter().filter(|fact| fact.predicate == goal.predicate);
            let mut edges: Vec<_> = facts.map(|fact| (&fact.arguments[0], &fact.arguments[1])).collect();
            if kind.symmetric {
                edges.extend(edges.clone().into_iter().map(|(from, to)| (to, from)));
            }
            let path = Path { context: self, predicate: goal.predicate, assertable, to };
            return path.extend(from, &edges, 0, state, next);
        }
        for fact in self.facts.iter().filter(|fact| fact.predicate == goal.predicate) {
            self.equal_all(&goal.arguments, &fact.arguments, state.clone(), next)?;
        }
        if assertable {
            self.assume(goal, state.clone(), next)?;
        }
        for rule in instance.rules_for(goal.predicate) {
            let mut state = state.clone();
            let variables: Names = rule.body.iter().chain([&rule.head]).flat_map(Atom::names).collect();
            let locals: Substitution =
                variables.into_iter().map(|name| (name, state.new_local().into())).collect();
            let (head, body) = (rule.head.substitute(&locals), rule.body.substitute(&locals));
            let ancestors = Ancestors { goal, above };
            self.match_head(&head.arguments, &goal.arguments, state, &mut |state| {
                self.prove_all(&body, &ancestors, state, next)
            })?;
        }
        Ok(())
    }

    /// A variable of the head that is still free just takes the goal's term.
    fn match_head(&self, patterns: &[Term], terms: &[Term], state: State, next: Next) -> Flow {
        let ([pattern, patterns @ ..], [term, terms @ ..]) = (patterns, terms) else { return next(state) };
        let rest: Next = &mut |state| self.match_head(patterns, terms, state, next);
        match pattern.as_name().is_some()
            && state.resolve(pattern) == *pattern
            && !self.theory.can_rewrite(&state.resolve(term))
        {
            true => self.unify(pattern, term, state, rest),
            false => self.equal(pattern, term, state, rest),
        }
    }

    fn prove_all(&self, goals: &[Atom], above: &Ancestors, state: State, next: Next) -> Flow {
        let [goal, rest @ ..] = goals else { return next(state) };
        self.prove_below(goal, Some(above), state, &mut |state| self.prove_all(rest, above, state, next))
    }

    /// The observer asserts `goal`, of terms that it can build.
    fn assume(&self, goal: &Atom, mut state: State, next: Next) -> Flow {
        let mut own = Vec::new();
        let mut values = Vec::new();
        for term in &goal.arguments {
            let term = state.resolve(term);
            let variable = new_variable();
            if self.is_bare() && !self.is_secret(&term) && !self.has_local(&term, &state) {
                own.push(term.clone());
                values.push(term);
            } else if self.aliases.is_empty() {
                own.push(variable.into());
                values.push(variable.into());
            } else {
                let value = state.new_local();
                state.deductions.push((variable, value.into()));
                own.push(variable.into());
                values.push(value.into());
            }
        }
        self.equal_all(&values, &goal.arguments, state, &mut |mut state| {
            state.assumed.push(Atom::new(goal.predicate, own.clone()));
            next(state)
        })
    }

    fn transitive(&self, predicate: Predicate) -> Option<Transitive> {
        let mut kind = Transitive::default();
        let mut transitive = false;
        for rule in self.search.instance.rules_for(predicate) {
            let (body, (a, c)) = rule.as_edges()?;
            match body[..] {
                [] if a == c => kind.reflexive = true,
                [only] if a != c && only == (c, a) => kind.symmetric = true,
                _ if rule.is_transitivity() => transitive = true,
                _ => return None,
            }
        }
        transitive.then_some(kind)
    }
}

/// A transitive predicate holds along a path that uses each fact of the frame at most once. The gaps
/// between them close by equality or by one assertion, since several in a row would entail that one.
struct Path<'a> {
    context: &'a Context<'a>,
    predicate: Predicate,
    assertable: bool,
    to: &'a Term,
}

impl Path<'_> {
    fn extend(&self, from: &Term, edges: &[(&Term, &Term)], length: usize, state: State, next: Next) -> Flow {
        self.gap(from, self.to, length > 0, state.clone(), next)?;
        if !edges.is_empty() && self.context.search.too_deep(length) {
            return Ok(());
        }
        for (index, (start, end)) in edges.iter().enumerate() {
            let rest = [&edges[..index], &edges[index + 1..]].concat();
            self.gap(from, start, true, state.clone(), &mut |state| {
                self.extend(end, &rest, length + 1, state, next)
            })?;
        }
        Ok(())
    }

    fn gap(&self, from: &Term, to: &Term, may_be_empty: bool, state: State, next: Next) -> Flow {
        if may_be_empty {
            self.context.equal(from, to, state.clone(), next)?;
        }
        if !self.assertable || (may_be_empty && state.resolve(from) == state.resolve(to)) {
            return Ok(());
        }
        self.context.assume(&Atom::new(self.predicate, [from.clone(), to.clone()]), state, next)
    }
}
