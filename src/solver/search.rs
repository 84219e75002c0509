//! What every theory shares: a partial solution, and a backtracking search with a budget.

use crate::calculus::{Atom, Condition, Name, Names, Nominal, Term};
use crate::instance::Instance;
use crate::limits::{self, Decided, Unknown};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{Cell, RefCell};

pub(super) enum Stop {
    Enough,
    Unknown(Unknown),
}

impl From<Unknown> for Stop {
    fn from(unknown: Unknown) -> Self {
        Self::Unknown(unknown)
    }
}

/// `Ok` means: go on with the next alternative.
pub(super) type Flow = Result<(), Stop>;

/// The rest of the search, called once for each way to reach a goal.
pub(super) type Next<'a> = &'a mut dyn FnMut(State) -> Flow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Name,
    Int,
}

/// A partial solution. It stands for all its instances.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    /// A bound variable may occur in other variables' values: see `resolve`.
    pub bindings: FxHashMap<Name, Term>,
    pub sorts: FxHashMap<Name, Sort>,
    /// The names that freshness keeps out of each variable's value.
    pub forbidden: FxHashMap<Name, Vec<Name>>,
    /// Variables of rules and values, which unlike the observer's may hold restricted names.
    pub local: FxHashSet<Name>,
    /// What the observer asserts.
    pub assumed: Vec<Atom>,
    /// What is left for the integer procedure.
    pub arithmetic: Vec<Condition>,
    /// The observer's variables, each with the value that it must have under the frame at hand.
    pub deductions: Vec<(Name, Term)>,
}

impl State {
    pub fn resolve(&self, term: &Term) -> Term {
        match term {
            Term::Name(name) => {
                self.bindings.get(name).map_or_else(|| term.clone(), |value| self.resolve(value))
            }
            Term::Apply(function, arguments) => {
                Term::apply(*function, arguments.iter().map(|term| self.resolve(term)))
            }
            Term::Int(_) => term.clone(),
        }
    }

    /// A few bindings can stand for an exponentially large term.
    pub fn check_size(&self) -> Decided<()> {
        fn count(state: &State, term: &Term, left: &mut usize) -> Option<()> {
            *left = left.checked_sub(1)?;
            let bound = term.as_name().and_then(|name| state.bindings.get(&name));
            bound.into_iter().chain(term.arguments()).try_for_each(|part| count(state, part, left))
        }
        let mut compound = self.bindings.values().filter(|term| matches!(term, Term::Apply(..)));
        compound
            .try_for_each(|term| count(self, term, &mut (2 * limits::term_size())))
            .ok_or_else(Unknown::large_term)
    }

    pub fn resolve_atom(&self, atom: &Atom) -> Atom {
        atom.map_terms(|term| self.resolve(term))
    }

    pub fn new_local(&mut self) -> Name {
        let variable = new_variable();
        self.local.insert(variable);
        variable
    }

    pub fn sort(&self, name: Name) -> Option<Sort> {
        self.sorts.get(&name).copied()
    }

    pub fn forbids(&self, variable: Name, name: Name) -> bool {
        self.forbidden.get(&variable).is_some_and(|names| names.contains(&name))
    }

    /// Whether a resolved term is an integer in every instance.
    pub fn is_integer(&self, term: &Term) -> bool {
        term.subterms().all(|part| match part {
            Term::Int(_) => true,
            Term::Name(name) => self.sort(*name) == Some(Sort::Int),
            Term::Apply(function, _) => function.is_arithmetic(),
        })
    }

    pub fn has_integer_variable(&self, value: &impl Nominal) -> bool {
        !self.sorts.is_empty() && value.any_name(|name| self.sort(name) == Some(Sort::Int))
    }
}

pub(super) fn new_variable() -> Name {
    Name::new("n").fresh()
}

/// How much of the solutions a finished search has seen. Only the first kind can say that there are no more.
#[must_use]
pub(super) enum Coverage {
    Exhaustive,
    /// Some branch was abandoned at the depth allowed.
    Cut,
    /// It may have missed a solution, however deep it goes.
    Partial(Unknown),
}

pub(super) struct Search<'a> {
    pub instance: &'a Instance,
    /// The names that no substitution replaces.
    pub pinned: Names,
    /// While a negative literal is tested: the variables, which are held still and are among the pinned.
    pub frozen: Option<Names>,
    /// An observer who asserts equations may give a sum a value, though its operands have none.
    pub values_for_sums: bool,
    /// Atoms that the observer's assertion must not entail.
    pub refuted: Vec<Atom>,
    /// How deep rules, narrowing and deductions may nest.
    pub depth: usize,
    coverage: RefCell<Coverage>,
    /// Those that are left.
    pub steps: &'a Cell<usize>,
}

impl<'a> Search<'a> {
    pub fn new(instance: &'a Instance, pinned: Names, depth: usize, steps: &'a Cell<usize>) -> Self {
        Self {
            instance,
            pinned,
            frozen: None,
            values_for_sums: false,
            refuted: Vec::new(),

            depth,
            coverage: RefCell::new(Coverage::Exhaustive),
            steps,
        }
    }

    pub fn step(&self) -> Flow {
        limits::checkpoint()?;
        let left = self.steps.get().checked_sub(1);
        self.steps.set(left.ok_or_else(|| Unknown::limit(limits::SOLVER_STEPS, "solver steps"))?);
        Ok(())
    }

    /// Whether `depth` is too deep, which is then on record.
    pub fn too_deep(&self, depth: usize) -> bool {
        if depth > self.depth {
            *self.coverage.borrow_mut() = Coverage::Cut;
        }
        depth > self.depth
    }

    pub fn doubt(&self, reason: &str) {
        self.miss(|| Unknown::fragment(reason));
    }

    /// Puts on record that solutions may be missed.
    pub fn miss(&self, reason: impl FnOnce() -> Unknown) {
        let mut coverage = self.coverage.borrow_mut();
        if matches!(*coverage, Coverage::Exhaustive) {
            *coverage = Coverage::Partial(reason());
        }
    }

    pub fn finish(self) -> Coverage {
        self.coverage.into_inner()
    }
}
