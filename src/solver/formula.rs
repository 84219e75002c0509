//! The Boolean layer: from a constraint to conjunctions of literals.

use super::search::{Flow, Stop};
use super::{Solution, Solver};
use crate::calculus::{
    Assertion, Atom, Condition, Constraint, Entailment, Frame, Name, Names, Nominal, Predicate, Substitute,
    Substitution, Term,
};
use crate::limits::{self, Decided, Unknown};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Literal {
    /// The frame's binders are fresh.
    Entails(Frame, Atom),
    Identical(Term, Term),
    Fresh(Name, Vec<Term>),
    Exists(Vec<Name>, Constraint),
}

/// In negation normal form. A literal's flag is false where it is negated.
#[derive(Clone, Debug)]
pub(super) enum Formula {
    Literal(Rc<Literal>, bool),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    One,
    All,
}

#[derive(Clone, Default)]
pub(super) struct Conjunction {
    pub positive: Vec<Rc<Literal>>,
    pub negative: Vec<Rc<Literal>>,
    /// The question's free names: those that a solution speaks of.
    pub names: Rc<Names>,
    /// The question's aliases, which no substitution replaces.
    pub aliases: Rc<Names>,
}

pub(super) type Emit<'a> = &'a mut dyn FnMut(Solution) -> Flow;

/// The frame and the atom of each entailment among `literals`.
pub(super) fn entailments(literals: &[Rc<Literal>]) -> impl Iterator<Item = (&Frame, &Atom)> {
    literals.iter().filter_map(|literal| match &**literal {
        Literal::Entails(frame, atom) => Some((frame, atom)),
        _ => None,
    })
}

fn junction(conjunction: bool, parts: Vec<Formula>) -> Formula {
    if conjunction { Formula::All(parts) } else { Formula::Any(parts) }
}

impl Solver {
    pub(super) fn formula(&self, constraint: &Constraint, sign: bool) -> Decided<Formula> {
        let each =
            |parts: &[Constraint]| parts.iter().map(|part| self.formula(part, sign)).collect::<Decided<_>>();
        let literal = |literal| Formula::Literal(Rc::new(literal), sign);
        Ok(match constraint {
            Constraint::True => junction(sign, Vec::new()),
            Constraint::False => junction(!sign, Vec::new()),
            Constraint::Not(inner) => self.formula(inner, !sign)?,
            Constraint::And(parts) => junction(sign, each(parts)?),
            Constraint::Or(parts) => junction(!sign, each(parts)?),
            Constraint::Entails(entailment) if self.is_absurd(entailment)? => junction(sign, Vec::new()),
            Constraint::Entails(entailment) => {
                let entailment = entailment.with_fresh_binders();
                self.condition(&entailment.frame, &entailment.condition, sign)
            }
            Constraint::Identical(left, right) if self.equal_means_identical() => literal(Literal::Entails(
                Frame::default(),
                Atom::new(Predicate::Equal, [left.clone(), right.clone()]),
            )),
            Constraint::Identical(left, right) => literal(Literal::Identical(left.clone(), right.clone())),
            Constraint::Fresh(name, terms) => literal(Literal::Fresh(*name, terms.clone())),
            Constraint::Exists(names, body) => literal(Literal::Exists(names.clone(), (**body).clone())),
        })
    }

    pub fn equal_means_identical(&self) -> bool {
        !self.instance.has_equations() && !self.instance.observer_equates()
    }

    fn condition(&self, frame: &Frame, condition: &Condition, sign: bool) -> Formula {
        let each = |parts: &[Condition]| parts.iter().map(|part| self.condition(frame, part, sign)).collect();
        match condition {
            // Only what has no atom can be negated here.
            Condition::False | Condition::Not(_) if self.admits_clashes() => {
                match self.instance.entails(&Assertion::unit(), condition) {
                    Ok(true) => junction(sign, Vec::new()),
                    _ => self.condition(frame, &Condition::equal(Term::Int(0), Term::Int(1)), sign),
                }
            }
            Condition::True => junction(sign, Vec::new()),
            Condition::False => junction(!sign, Vec::new()),
            Condition::Not(inner) => self.condition(frame, inner, !sign),
            Condition::And(parts) => junction(sign, each(parts)),
            Condition::Or(parts) => junction(!sign, each(parts)),
            Condition::Atom(atom) => {
                let atom = Atom { predicate: self.instance.meaning(atom.predicate), ..atom.clone() };
                Formula::Literal(Rc::new(Literal::Entails(frame.clone(), atom)), sign)
            }
        }
    }

    /// Emits solutions until told to stop. Ends in `Stop::Unknown` if some may have been missed.
    pub(super) fn search(&self, constraint: &Constraint, effort: Effort, emit: Emit) -> Flow {
        if self.instance.signature.is_applied() {
            return self.search_by_knowledge(constraint, emit);
        }
        // Each may decide what the other does not. The general search lists more recipes for one value.
        match (self.decides_by_knowledge(), effort) {
            // The search would try witness after witness before it gave up on a negated `exists`.
            (false, Effort::One)
                if self.eliminates_quantifiers()
                    && constraint.has_quantifier()
                    && constraint.has_negation() =>
            {
                match self.without_quantifiers(constraint) {
                    Ok(plain) => self.search_generally(&plain, effort, emit),
                    Err(_) => self.search_generally(constraint, effort, emit),
                }
            }
            (false, _) => match self.search_generally(constraint, effort, emit) {
                Err(Stop::Unknown(Unknown::Fragment(_) | Unknown::Limit(_)))
                    if self.eliminates_quantifiers() && constraint.has_quantifier() =>
                {
                    self.search_generally(&self.without_quantifiers(constraint)?, effort, emit)
                }
                flow => flow,
            },
            (true, Effort::One) => match self.search_by_knowledge(constraint, emit) {
                Err(Stop::Unknown(Unknown::Fragment(_))) => self.search_generally(constraint, effort, emit),
                flow => flow,
            },
            (true, Effort::All) => match self.search_generally(constraint, effort, emit) {
                Err(Stop::Unknown(doubt @ (Unknown::Fragment(_) | Unknown::Limit(_)))) => {
                    match self.search_by_knowledge(constraint, emit) {
                        Err(Stop::Unknown(_)) => Err(doubt.into()),
                        flow => flow,
                    }
                }
                flow => flow,
            },
        }
    }

    fn search_generally(&self, constraint: &Constraint, effort: Effort, emit: Emit) -> Flow {
        let aliases = if self.instance.fixed_aliases() { aliases(constraint) } else { Names::new() };
        let start = Conjunction {
            names: constraint.names().into(),
            aliases: aliases.into(),
            ..Conjunction::default()
        };
        let mut splitter = Splitter { solver: self, effort, branches: 0, doubt: None };
        let names = start.names.clone();
        // The witnesses of `exists` are needed until every clause has been tested.
        splitter.extend(start, &self.formula(constraint, true)?, Vec::new(), &mut |solution| {
            let own = solution.substitution.iter().filter(|(name, _)| names.contains(name));
            emit(Solution {
                substitution: own.map(|(name, term)| (name, term.clone())).collect(),
                ..solution
            })
        })?;
        splitter.doubt.map_or(Ok(()), |doubt| Err(doubt.into()))
    }

    /// Whether some values of `names` make `body` true in `world`, with no more help from the observer.
    pub(super) fn has_witness(&self, names: &[Name], body: &Constraint, world: &Solution) -> Decided<bool> {
        let Constraint::Exists(names, body) =
            Constraint::Exists(names.to_vec(), Box::new(body.clone())).substitute(&world.substitution)
        else {
            return Ok(false);
        };
        let fresh: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
        let body = body.substitute(&Substitution::renaming(&names, &fresh)).in_environment(&world.assertion);
        let fixed = body.names().into_iter().filter(|name| !fresh.contains(name));
        let question = Constraint::all(fixed.map(|name| Constraint::Fresh(name, Vec::new())).chain([body]));
        match self.solve(&question)? {
            Some(witness) if witness.assertion != Assertion::unit() => Err(Unknown::fragment(
                "`exists` is decided only for conditions that the observer cannot change",
            )),
            witness => Ok(witness.is_some()),
        }
    }
}

/// The free names that the constraint's frames assign to.
fn aliases(constraint: &Constraint) -> Names {
    let mut found = Names::new();
    constraint.each_leaf(&mut |leaf| match leaf {
        Constraint::Entails(Entailment { frame, .. }) => {
            found.extend(
                frame
                    .assertion
                    .facts()
                    .iter()
                    .filter_map(Atom::assigned)
                    .filter(|alias| !frame.bound.contains(alias)),
            );
        }
        Constraint::Exists(names, body) => {
            found.extend(aliases(body).into_iter().filter(|alias| !names.contains(alias)))
        }
        _ => {}
    });
    found
}

struct Splitter<'a> {
    solver: &'a Solver,
    effort: Effort,
    branches: usize,
    doubt: Option<Unknown>,
}

impl Splitter<'_> {
    /// Solves `conjunction` together with `formula` and one part from each of `clauses`.
    fn extend(
        &mut self,
        mut conjunction: Conjunction,
        formula: &Formula,
        mut clauses: Vec<Rc<[Formula]>>,
        emit: Emit,
    ) -> Flow {
        limits::checkpoint()?;
        self.branches += 1;
        if self.branches > limits::SOLVER_STEPS {
            return Err(Unknown::limit(limits::SOLVER_STEPS, "solver steps").into());
        }
        if !self.absorb(formula, &mut conjunction, &mut clauses)? {
            return Ok(());
        }
        if clauses.is_empty() {
            return match self.solver.solve_conjunction(&conjunction, self.effort, emit) {
                Err(Stop::Unknown(unknown)) => {
                    self.doubt.get_or_insert(unknown);
                    Ok(())
                }
                flow => flow,
            };
        }
        // Split only on a clause that a solution of the rest fails.
        let mut model = None;
        let outcome = self.solver.solve_conjunction(&conjunction, Effort::One, &mut |solution| {
            model = Some(solution);
            Err(Stop::Enough)
        });
        if outcome.is_ok() {
            return Ok(());
        }
        let fails = |clause: &[Formula]| {
            !model
                .as_ref()
                .is_some_and(|model| clause.iter().any(|part| self.solver.holds(model, part) == Ok(true)))
        };
        let failing = (0..clauses.len())
            .filter(|index| fails(&clauses[*index]))
            .min_by_key(|index| clauses[*index].len());
        let index = match (failing, model) {
            (None, Some(model)) if self.effort == Effort::One => return emit(model),
            (failing, _) => failing.unwrap_or(0),
        };
        for part in clauses.remove(index).iter() {
            self.extend(conjunction.clone(), part, clauses.clone(), emit)?;
            // Later branches may assume that this one failed. Between names that costs nothing.
            if let (true, Formula::Literal(literal, sign)) = (self.solver.instance.is_plain(), part) {
                self.absorb(&Formula::Literal(literal.clone(), !sign), &mut conjunction, &mut clauses)?;
            }
        }
        Ok(())
    }

    /// Sorts `formula` into literals and clauses. False if it cannot hold.
    fn absorb(
        &self,
        formula: &Formula,
        conjunction: &mut Conjunction,
        clauses: &mut Vec<Rc<[Formula]>>,
    ) -> Decided<bool> {
        match formula {
            Formula::Literal(literal, true) => match &**literal {
                Literal::Exists(names, body) => {
                    let fresh: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
                    let body = body.substitute(&Substitution::renaming(names, &fresh));
                    // A witness that stands for itself is a new name, so nothing outside holds it.
                    let outside: Vec<Term> = literal.names().into_iter().map(Term::Name).collect();
                    let hidden = body.conjuncts().iter().filter_map(|part| match part {
                        Constraint::Fresh(name, _) if fresh.contains(name) => {
                            Some(Constraint::Fresh(*name, outside.clone()))
                        }
                        _ => None,
                    });
                    let body = self.solver.formula(&body.and(&Constraint::all(hidden)), true)?;
                    return self.absorb(&body, conjunction, clauses);
                }
                _ => conjunction.positive.push(literal.clone()),
            },
            Formula::Literal(literal, false) => conjunction.negative.push(literal.clone()),
            Formula::All(parts) => return limits::all(parts, |part| self.absorb(part, conjunction, clauses)),
            Formula::Any(parts) => match &parts[..] {
                [] => return Ok(false),
                [only] => return self.absorb(only, conjunction, clauses),
                _ => clauses.push(parts.as_slice().into()),
            },
        }
        Ok(true)
    }
}

impl Nominal for Literal {
    fn each_name(&self, visit: &mut dyn FnMut(Name)) {
        match self {
            Self::Entails(frame, atom) => {
                frame.each_name(visit);
                atom.each_name(&mut |name| {
                    if !frame.bound.contains(&name) {
                        visit(name);
                    }
                });
            }
            Self::Identical(left, right) => [left, right].iter().for_each(|side| side.each_name(visit)),
            Self::Fresh(name, terms) => {
                visit(*name);
                terms.each_name(visit);
            }
            Self::Exists(names, body) => {
                body.names().into_iter().filter(|name| !names.contains(name)).for_each(visit)
            }
        }
    }
}
