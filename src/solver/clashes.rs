//! Frames that an observer can make inconsistent, where equations are asserted of integers.
//!
//! An inconsistent frame entails everything, so it is one more way to make a positive literal true. And an
//! observer who asserts `n + x = 0, n + 1 = 1` has a trap that springs under just the frames with `x = 1`.
//! The search in `conjunction` sees neither. Wherever they could matter, its "no solution" is therefore in
//! doubt, until `refutes_frame_by_frame` proves it in another way.

use super::formula::{Conjunction, Effort, Emit, Literal, entailments};
use super::realise::equating;
use super::search::{Flow, Stop, new_variable};
use super::{Reach, Solution, Solver};
use crate::calculus::{
    Atom, Condition, Constraint, Entailment, Frame, Function, Name, Nominal, Predicate, Substitute,
    Substitution, Term,
};
use crate::limits::{Decided, Unknown};
use std::rc::Rc;
use std::sync::Arc;

/// Equations of the frames to try to contradict by plain values.
const ATTEMPTS: usize = 6;

/// A frame without the equations that only define a name.
struct Residue {
    definitions: Substitution,
    equations: Vec<(Term, Term)>,
}

impl Solver {
    /// `outcome` is what the search made of `literals`, which took every frame to be consistent.
    pub(super) fn consider_clashes(&self, literals: &Conjunction, outcome: Flow, emit: Emit) -> Flow {
        let mut doubt = match outcome {
            Err(Stop::Enough) => return outcome,
            Err(Stop::Unknown(unknown)) => Some(unknown),
            Ok(()) => None,
        };
        let mut suspects = Vec::new();
        for (frame, _) in entailments(&literals.positive) {
            if self.is_suspect(literals, frame)? {
                suspects.push(frame);
            }
        }
        if self.reach == Reach::Full {
            self.contradict_frames(literals, &suspects, emit)?;
            if self.instance.observer_equates() && entailments(&literals.negative).next().is_none() {
                return self.contradict_everything(literals, emit);
            }
        }
        if !suspects.is_empty() {
            doubt.get_or_insert(Unknown::fragment(
                "the observer may exploit a frame's equations on integers in more ways than were tried",
            ));
        }
        match doubt {
            Some(doubt) if !self.refutes(literals) && !self.refutes_frame_by_frame(literals)? => {
                Err(doubt.into())
            }
            _ => Ok(()),
        }
    }

    /// Whether the search may have missed a way to make something hold under `frame`.
    fn is_suspect(&self, literals: &Conjunction, frame: &Frame) -> Decided<bool> {
        let mut negative = entailments(&literals.negative).map(|(other, _)| other).peekable();
        if !self.instance.observer_equates() {
            // Only values can clash. A frame that must be consistent has no part that is not.
            let is_alias = |name: Name| frame.bound.contains(&name) || literals.aliases.contains(&name);
            return Ok(self.reach == Reach::Full
                && !residue(frame, is_alias)?.equations.is_empty()
                && !negative.any(|other| frame.embedding(other).is_some()));
        }
        // What every negative frame has, the search lets the observer assert.
        let hidden_frames = literals.negative.iter().any(|literal| matches!(**literal, Literal::Exists(..)));
        let shares = self.reach == Reach::Full && negative.peek().is_some() && !hidden_frames;
        let negative: Vec<&Frame> = negative.collect();
        let own =
            frame.assertion.facts().iter().filter(|fact| !(shares && self.is_shared(fact, frame, &negative)));
        let own = Frame { bound: frame.bound.clone(), assertion: own.cloned().collect() };
        Ok(!residue(&own, |name| frame.bound.contains(&name))?.equations.is_empty())
    }

    /// Whether `fact` of `frame` is one that the observer could assert, and that all the `others` have.
    pub(super) fn is_shared(&self, fact: &Atom, frame: &Frame, others: &[&Frame]) -> bool {
        self.instance.observer_asserts(fact.predicate)
            && !fact.any_name(|name| frame.bound.contains(&name))
            && others.iter().all(|other| other.assertion.facts().contains(fact))
    }

    /// Looks for solutions in which the `suspects` that no negative frame includes are inconsistent.
    fn contradict_frames(&self, literals: &Conjunction, suspects: &[&Frame], emit: Emit) -> Flow {
        let included = |frame: &Frame| {
            entailments(&literals.negative).any(|(other, _)| frame.embedding(other).is_some())
        };
        let doomed: Vec<&Frame> = suspects.iter().copied().filter(|frame| !included(frame)).collect();
        if doomed.is_empty() {
            return Ok(());
        }
        let rest = without(literals, |frame| doomed.contains(&frame));
        let mut targets = indexmap::IndexSet::new();
        let mut traps = Vec::new();
        for frame in doomed {
            let public = |(left, right): &(Term, Term)| {
                ![left, right].iter().any(|side| side.any_name(|name| frame.bound.contains(&name)))
            };
            let mut own = residue(frame, |name| frame.bound.contains(&name))?.equations;
            own.retain(public);
            targets.extend(
                residue(frame, |name| {
                    frame.bound.contains(&name) || frame.aliases().any(|alias| alias == name)
                })?
                .equations
                .into_iter()
                .filter(public)
                .chain(own.clone()),
            );
            traps.extend(self.instance.observer_equates().then(|| self.trap(&own)).into_iter().flatten());
        }
        for (left, right) in targets.into_iter().take(ATTEMPTS) {
            for sides in [[left.clone(), right.clone()], [right, left]] {
                let mut apart = rest.clone();
                apart
                    .positive
                    .push(Rc::new(Literal::Entails(Frame::default(), Atom::new(Predicate::Less, sides))));
                self.offer(literals, &apart, &[], emit)?;
            }
        }
        self.offer(literals, &rest, &traps, emit)
    }

    /// With no frame that must stay consistent, an assertion that contradicts itself solves every entailment.
    fn contradict_everything(&self, literals: &Conjunction, emit: Emit) -> Flow {
        let name = Term::Name(new_variable());
        let absurd = [0, 1].map(|value| equating(&self.instance, &name, &Term::Int(value))).concat();
        self.solve_consistently(&without(literals, |_| true), Effort::One, &mut |found| {
            let solution = asserting(found, &absurd);
            match self.solves(&solution, literals)? {
                true => emit(solution),
                false => {
                    Err(Unknown::fragment("a negated `exists` may hold under an inconsistent assertion")
                        .into())
                }
            }
        })
    }

    /// Facts that equate 0 and 1 under just those frames that entail all of `equations`.
    fn trap(&self, equations: &[(Term, Term)]) -> Vec<Atom> {
        let seed = Term::Name(new_variable());
        let sum = |sides: Vec<Term>| {
            sides.into_iter().fold(seed.clone(), |sum, side| Term::apply(Function::Add, [sum, side]))
        };
        let (lefts, rights) = equations.iter().cloned().unzip();
        [(sum(lefts), 0), (sum(rights), 1)]
            .iter()
            .flat_map(|(sum, value)| equating(&self.instance, sum, &Term::Int(*value)))
            .collect()
    }

    /// Emits the first solution of `easier`, with `facts` added, if it solves `literals`.
    fn offer(&self, literals: &Conjunction, easier: &Conjunction, facts: &[Atom], emit: Emit) -> Flow {
        let mut first = None;
        // A doubt about the easier question says nothing about this one.
        let _ = self.solve_consistently(easier, Effort::One, &mut |solution| {
            first = Some(asserting(solution, facts));
            Err(Stop::Enough)
        });
        match first {
            Some(solution) if self.solves(&solution, literals) == Ok(true) => emit(solution),
            _ => Ok(crate::limits::checkpoint()?),
        }
    }

    /// Given a solution, a frame that must be consistent and the solution's assertion are together an
    /// assertion that solves a question with no frames at all. There the search misses nothing.
    fn refutes_frame_by_frame(&self, literals: &Conjunction) -> Decided<bool> {
        if !self.instance.observer_equates() {
            return Ok(false);
        }
        let positive = entailments(&literals.positive).filter(|_| self.reach != Reach::Full);
        let mut frames: Vec<&Frame> = Vec::new();
        for (frame, _) in entailments(&literals.negative).chain(positive) {
            if !frames.iter().any(|known| known.renaming_to(frame).is_some()) {
                frames.push(frame);
            }
        }
        let framed = |literals| entailments(literals).any(|(frame, _)| !frame.assertion.is_unit());
        if !framed(&literals.positive) && !framed(&literals.negative) {
            return Ok(false);
        }
        let solver = Solver::new(Arc::new(self.instance.with_unrestricted_observer()), self.smt);
        for frame in frames {
            if solver.solve(&self.seen_from(frame, literals)?) == Ok(None) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What `literals` say of the assertion `frame` ⊗ Ψ, with the frame's binders as ordinary names.
    fn seen_from(&self, frame: &Frame, literals: &Conjunction) -> Decided<Constraint> {
        let bare = |own: &Frame, atom: Atom| {
            let mut entailment = Entailment::new(Default::default(), Condition::Atom(atom));
            let unused: Vec<Name> =
                own.bound.iter().copied().filter(|name| !own.assertion.mentions(*name)).collect();
            entailment.restrict(&unused);
            Constraint::from(entailment)
        };
        let is_secret = |own: &Frame, name: Name| own.bound.contains(&name) && own.assertion.mentions(name);
        let mut parts = vec![Constraint::assuming(&frame.assertion)];
        for (own, atom) in entailments(&literals.positive) {
            if let Some(renaming) = own.embedding(frame) {
                parts.push(bare(own, atom.substitute(&renaming)));
                continue;
            }
            let Residue { definitions, .. } = residue(own, |name| own.bound.contains(&name))?;
            let (assertion, atom) = (own.assertion.substitute(&definitions), atom.substitute(&definitions));
            // A restricted name makes its value equal to a name, which `frame` need not do.
            let names_a_term = definitions
                .iter()
                .any(|(_, value)| value.as_name().is_none_or(|name| !own.bound.contains(&name)));
            let hidden = |name: Name| is_secret(own, name);
            let lost = (names_a_term && self.instance.rests_on(atom.predicate, Predicate::Name))
                || assertion.any_name(hidden)
                || atom.any_name(hidden);
            if !lost {
                parts.push(Constraint::any([Constraint::assuming(&assertion).negated(), bare(own, atom)]));
            }
        }
        for (own, atom) in entailments(&literals.negative) {
            if let Some(renaming) = own.renaming_to(frame) {
                parts.push(bare(own, atom.substitute(&renaming)).negated());
            } else if frame.embedding(own).is_some() && !atom.any_name(|name| is_secret(own, name)) {
                parts.push(bare(own, atom.clone()).negated());
            }
        }
        let signed = [(&literals.positive, true), (&literals.negative, false)];
        for (literal, sign) in
            signed.into_iter().flat_map(|(list, sign)| list.iter().map(move |literal| (literal, sign)))
        {
            let written = match &**literal {
                Literal::Identical(left, right) => Constraint::Identical(left.clone(), right.clone()),
                Literal::Fresh(name, terms) => Constraint::Fresh(*name, terms.clone()),
                Literal::Entails(..) | Literal::Exists(..) => continue,
            };
            parts.push(if sign { written } else { written.negated() });
        }
        Ok(Constraint::all(parts))
    }
}

/// Takes each equation that gives a `definable` name its first value as a definition.
fn residue(frame: &Frame, definable: impl Fn(Name) -> bool) -> Decided<Residue> {
    let (mut definitions, mut equations) = (Substitution::default(), Vec::new());
    for (left, right) in frame.assertion.facts().iter().filter_map(Atom::as_equation) {
        let (left, right) = (left.substitute(&definitions), right.substitute(&definitions));
        let defines = |name: &Term, value: &Term| {
            name.as_name()
                .filter(|name| definable(*name) && !value.mentions(*name))
                .map(|name| (name, value.clone()))
        };
        match defines(&left, &right).or_else(|| defines(&right, &left)) {
            Some((name, value)) => definitions = crate::instance::define(&definitions, name, value)?,
            None => equations.push((left, right)),
        }
    }
    let defined =
        |(left, right): (Term, Term)| (left.substitute(&definitions), right.substitute(&definitions));
    let equations = equations.into_iter().map(defined).filter(|(left, right)| left != right).collect();
    Ok(Residue { definitions, equations })
}

/// `literals` without the positive entailments whose frames are `dropped`.
fn without(literals: &Conjunction, dropped: impl Fn(&Frame) -> bool) -> Conjunction {
    let mut rest = literals.clone();
    rest.positive.retain(|literal| !matches!(&**literal, Literal::Entails(frame, _) if dropped(frame)));
    rest
}

/// The solution with `facts` of the question's own names as well.
fn asserting(solution: Solution, facts: &[Atom]) -> Solution {
    let added = facts.iter().map(|fact| fact.substitute(&solution.substitution)).collect();
    Solution { assertion: solution.assertion.compose(&added), ..solution }
}
