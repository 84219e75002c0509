//! Solving one conjunction of literals.
//!
//! First come the literals about terms as written (`==` and `#`), which fix the shape of the substitution.
//! Then come the entailments, which see terms only up to equality.

use super::context::Context;
use super::formula::{Conjunction, Effort, Emit, Literal, entailments};
use super::recipes::relates_variables;
use super::search::{Coverage, Flow, Next, Search, State, Stop};
use super::{Reach, Solver};
use crate::calculus::{Assertion, Atom, Frame, Name, Nominal, Predicate, Term};
use crate::limits::Unknown;
use crate::sorting::SortOn;
use std::cell::Cell;

/// How deep successive rounds of the search may nest.
const DEPTHS: [usize; 5] = [1, 2, 4, 7, 12];

pub(super) struct Attempt<'a> {
    pub solver: &'a Solver,
    pub search: Search<'a>,
    pub literals: &'a Conjunction,
    pub effort: Effort,
    /// The positive entailments, in the order in which they are taken.
    goals: Vec<(Frame, &'a Atom)>,
}

impl Solver {
    pub(super) fn solve_conjunction(&self, literals: &Conjunction, effort: Effort, emit: Emit) -> Flow {
        if self.contradicts_itself(literals) || self.refutes_by_arithmetic(literals) {
            return Ok(());
        }
        let outcome = self.solve_consistently(literals, effort, emit);
        match self.instance.can_be_inconsistent() && self.reach != Reach::Ordinary {
            true => self.consider_clashes(literals, outcome, emit),
            false => outcome,
        }
    }

    /// The solutions in which every frame is consistent.
    pub(super) fn solve_consistently(&self, literals: &Conjunction, effort: Effort, emit: Emit) -> Flow {
        let mut pinned = (*literals.aliases).clone();
        pinned.extend(literals.positive.iter().filter_map(|literal| match **literal {
            Literal::Fresh(name, _) => Some(name),
            _ => None,
        }));
        let steps = Cell::new(self.steps);
        let mut doubt = None;
        for depth in DEPTHS {
            let mut search = Search::new(&self.instance, pinned.clone(), depth, &steps);
            search.values_for_sums = self.reach != Reach::Ordinary;
            let mut attempt = Attempt { solver: self, search, literals, effort, goals: Vec::new() };
            match attempt.run(emit).map(|()| attempt.search.finish()) {
                Err(Stop::Unknown(unknown)) => doubt = Some(unknown),
                Err(Stop::Enough) => return Err(Stop::Enough),
                Ok(Coverage::Cut) => {
                    if doubt.is_none() && self.refutes(literals) {
                        return Ok(());
                    }
                    doubt = Some(Unknown::limit(depth, "nested uses of a recursive rule or equation"));
                    continue;
                }
                Ok(Coverage::Partial(unknown)) => doubt = Some(unknown),
                Ok(Coverage::Exhaustive) => doubt = None,
            }
            break;
        }
        if doubt.is_none() && self.may_need_larger_recipes(literals) {
            doubt = Some(Unknown::fragment(
                "frames disagree on which of the observer's terms are equal, and only the smallest were tried",
            ));
        }
        let compound =
            self.instance.not_convergent.as_ref().filter(|_| self.may_hinge_on_equations(literals));
        match doubt
            .or(compound
                .map(|reason| Unknown::fragment(format!("the equations are not convergent: {reason}"))))
        {
            Some(doubt) if !self.refutes(literals) => Err(doubt.into()),
            _ => Ok(()),
        }
    }

    fn may_hinge_on_equations(&self, literals: &Conjunction) -> bool {
        literals.positive.iter().any(|literal| match &**literal {
            Literal::Entails(frame, atom) => {
                !self.instance.rules.is_empty()
                    || frame.assertion.facts().iter().chain([atom]).any(Atom::is_compound)
            }
            Literal::Identical(..) => true,
            _ => false,
        })
    }
}

impl<'a> Attempt<'a> {
    fn run(&mut self, emit: Emit) -> Flow {
        let mut state = State::default();
        let (mut lefts, mut rights) = (Vec::new(), Vec::new());
        for literal in &self.literals.positive {
            match &**literal {
                Literal::Entails(frame, atom) => self.goals.push((frame.clone(), atom)),
                Literal::Identical(left, right) => {
                    lefts.push(left.clone());
                    rights.push(right.clone());
                }
                Literal::Fresh(name, terms) => {
                    if !self.keep_out(*name, terms, &mut state) {
                        return Ok(());
                    }
                }
                Literal::Exists(..) => {}
            }
        }
        // What fixes a variable's shape comes before what merely relates two variables.
        let has_fixed_sorts = self.solver.has_pure_arithmetic();
        self.goals.sort_on(|(frame, atom)| {
            (
                !(has_fixed_sorts && atom.predicate == Predicate::Int),
                !frame.assertion.is_unit(),
                !frame.assertion.is_unit() && relates_variables(frame, atom),
                atom.predicate != Predicate::Equal,
            )
        });
        let refuted = self.literals.negative.iter().filter_map(|literal| match &**literal {
            Literal::Entails(frame, atom)
                if frame.assertion.is_unit() && !atom.any_name(|name| frame.bound.contains(&name)) =>
            {
                Some(atom.clone())
            }
            _ => None,
        });
        self.search.refuted =
            refuted.filter(|atom| self.solver.instance.rules_for(atom.predicate).next().is_some()).collect();
        let shared = self.take_shared_facts();
        Context::syntactic(&self.search).equal_all(&lefts, &rights, state, &mut |state| {
            self.bring_in(0, state, &mut |mut written| {
                if !self.keep_different(&mut written)? {
                    return Ok(());
                }
                let observer = Context::bare(&self.search, &[]);
                observer.assume_all(&shared, written.clone(), &mut |state| {
                    self.entail_from(0, state, &mut |state| self.finish(&written, state, emit))
                })
            })
        })
    }

    /// `name # terms`
    fn keep_out(&self, name: Name, terms: &[Term], state: &mut State) -> bool {
        if terms.iter().any(|term| {
            self.solver
                .instance
                .reduction
                .rules
                .iter()
                .any(|_| self.solver.instance.reduction.can_rewrite(term))
        }) {
            self.search.doubt("a `reduce` rule may remove a name from a term that it must be fresh for");
        }
        terms.each_name(&mut |variable| state.forbidden.entry(variable).or_default().push(name));
        !terms.mentions(name)
    }

    /// If every negative literal's frame has a fact, the observer loses nothing by asserting it too.
    /// The goals' frames then need not be searched for it.
    fn take_shared_facts(&mut self) -> Vec<Atom> {
        let instance = &self.solver.instance;
        let negative: Vec<&Frame> = entailments(&self.literals.negative).map(|(frame, _)| frame).collect();
        let hidden_frames =
            self.literals.negative.iter().any(|literal| matches!(**literal, Literal::Exists(..)));
        if self.effort == Effort::All || negative.is_empty() || hidden_frames {
            return Vec::new();
        }
        let positive: Vec<Assertion> = self.goals.iter().map(|(frame, _)| frame.assertion.clone()).collect();
        // An equation that only some goals have could contradict another's frame.
        let safe = |fact: &Atom| {
            !instance.can_be_inconsistent()
                || self.solver.reach == Reach::Full
                || positive.iter().all(|own| own.is_unit() || own.facts().contains(fact))
        };
        let mut shared = Vec::new();
        for (frame, _) in self.goals.iter_mut().filter(|(frame, _)| !frame.assertion.is_unit()) {
            let (taken, kept): (Vec<Atom>, Vec<Atom>) = frame
                .assertion
                .facts()
                .iter()
                .cloned()
                .partition(|fact| self.solver.is_shared(fact, frame, &negative) && safe(fact));
            frame.assertion = kept.into_iter().collect();
            shared.extend(taken);
        }
        shared
    }

    fn entail_from(&self, index: usize, state: State, next: Next) -> Flow {
        let Some((frame, atom)) = self.goals.get(index) else { return next(state) };
        let has_one_way = atom.predicate == Predicate::Equal
            || (atom.predicate == Predicate::Int && self.solver.has_pure_arithmetic());
        let simple = frame.assertion.is_unit() && has_one_way && state.assumed.is_empty();
        if !simple && self.holds_already(frame, atom, &state) {
            return self.entail_from(index + 1, state, next);
        }
        let identities =
            !frame.assertion.is_unit() && self.solver.tells_recipes_apart(self.literals, frame, atom);
        let mut ways = 0;
        Context::entail(&self.search, frame, atom, state, identities, &mut |state| {
            ways += 1;
            // The first way leads straight to the full test. Later ones are worth an early one.
            if ways > 1 && index + 1 < self.goals.len() && !self.viable(&mut state.clone())? {
                return Ok(());
            }
            self.entail_from(index + 1, state, next)
        })
    }
}

impl Context<'_> {
    fn assume_all(&self, facts: &[Atom], state: State, next: Next) -> Flow {
        let [fact, rest @ ..] = facts else { return next(state) };
        self.prove(fact, state, &mut |state| self.assume_all(rest, state, next))
    }
}
