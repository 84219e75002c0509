//! Eliminating `exists` over integers and names, where nothing can be asserted.
//!
//! Each solution of the body is widened to a case with no witness in it, until the cases cover them all.

use super::integers::cooper::{self, Is, Linear};
use super::integers::{Model, Polynomial};
use super::{Solution, Solver};
use crate::calculus::{
    Atom, Condition, Constraint, Entailment, Function, Name, Nominal, Predicate, Substitute, Substitution,
    Term,
};
use crate::limits::{self, Decided, Unknown};

#[derive(Clone, PartialEq)]
enum Fact {
    /// An atom under a frame that asserts nothing, `==`, or `#`.
    Plain(Constraint),
    Multiple(Term, i64),
    /// Terms that are no integers, as the guard says, are sums or products with some parts. The search matches those.
    Shape {
        guard: Constraint,
        parts: Vec<Name>,
        body: Constraint,
    },
}

/// A fact, or with `false` its negation.
type Literal = (Fact, bool);

enum Tree {
    Literal(Literal),
    /// With `true`, all of them must hold, and otherwise one.
    Junction(bool, Vec<Tree>),
}

fn atom(predicate: Predicate, arguments: impl IntoIterator<Item = Term>) -> Constraint {
    Atom::new(predicate, arguments).into()
}

fn is_integer(name: Name) -> Fact {
    Fact::Plain(atom(Predicate::Int, [name.into()]))
}

fn signed(constraint: Constraint, sign: bool) -> Constraint {
    if sign { constraint } else { constraint.negated() }
}

impl Fact {
    /// Even a negated multiple needs only an `exists` that is not negated.
    fn constraint(&self, sign: bool) -> Constraint {
        match self {
            Self::Plain(leaf) => signed(leaf.clone(), sign),
            Self::Shape { guard, parts, body } if sign => {
                guard.and(&Constraint::Exists(parts.clone(), Box::new(body.clone())))
            }
            Self::Shape { guard, parts, body } => Constraint::any([
                guard.clone().negated(),
                guard.and(&Constraint::Exists(parts.clone(), Box::new(body.clone())).negated()),
            ]),
            Self::Multiple(term, divisor) => {
                let [quotient, rest] = ["q", "r"].map(|text| Name::new(text).fresh());
                let sum = Term::apply(
                    Function::Add,
                    [Term::apply(Function::Multiply, [Term::Int(*divisor), quotient.into()]), rest.into()],
                );
                let (least, most) = if sign { (0, 0) } else { (1, divisor - 1) };
                let range = [
                    atom(Predicate::LessOrEqual, [Term::Int(least), rest.into()]),
                    atom(Predicate::LessOrEqual, [rest.into(), Term::Int(most)]),
                ];
                let body = Constraint::all(
                    [atom(Predicate::Int, [quotient.into()])]
                        .into_iter()
                        .chain(range)
                        .chain([atom(Predicate::Equal, [term.clone(), sum])]),
                );
                Constraint::any([
                    Constraint::Exists(vec![quotient, rest], Box::new(body)),
                    if sign { Constraint::False } else { atom(Predicate::Int, [term.clone()]).negated() },
                ])
            }
        }
    }

    fn mentions(&self, name: Name) -> bool {
        self.constraint(true).mentions(name)
    }

    fn substitute(&self, sigma: &Substitution) -> Self {
        match self {
            Self::Plain(leaf) => Self::Plain(leaf.substitute(sigma)),
            Self::Multiple(term, divisor) => Self::Multiple(term.substitute(sigma), *divisor),
            Self::Shape { guard, parts, body } => Self::Shape {
                guard: guard.substitute(sigma),
                parts: parts.clone(),
                body: body.substitute(sigma),
            },
        }
    }

    /// With its terms, unless it has restricted names.
    fn atom(&self) -> Option<&Atom> {
        match self {
            Self::Plain(Constraint::Entails(Entailment { frame, condition: Condition::Atom(atom) }))
                if !atom.any_name(|name| frame.bound.contains(&name)) =>
            {
                Some(atom)
            }
            _ => None,
        }
    }
}

impl Tree {
    fn constraint(&self, sign: bool) -> Constraint {
        match self {
            Self::Literal((fact, own)) => fact.constraint(*own == sign),
            Self::Junction(all, parts) if *all == sign => {
                Constraint::all(parts.iter().map(|part| part.constraint(sign)))
            }
            Self::Junction(_, parts) => Constraint::any(parts.iter().map(|part| part.constraint(sign))),
        }
    }
}

impl Solver {
    /// One with the same solutions, whose quantifiers the search decides.
    pub(super) fn without_quantifiers(&self, constraint: &Constraint) -> Decided<Constraint> {
        Ok(self.tree(constraint, true)?.constraint(true))
    }

    fn tree(&self, constraint: &Constraint, sign: bool) -> Decided<Tree> {
        let each = |parts: &[Constraint], all: bool| {
            Ok(Tree::Junction(
                all == sign,
                parts.iter().map(|part| self.tree(part, sign)).collect::<Decided<_>>()?,
            ))
        };
        let framed = |frame: &crate::calculus::Frame, parts: &[Condition]| {
            parts
                .iter()
                .map(|part| Entailment { frame: frame.clone(), condition: part.clone() }.into())
                .collect::<Vec<Constraint>>()
        };
        match constraint {
            Constraint::True | Constraint::False => each(&[], *constraint == Constraint::True),
            Constraint::Not(inner) => self.tree(inner, !sign),
            Constraint::And(parts) => each(parts, true),
            Constraint::Or(parts) => each(parts, false),
            Constraint::Entails(Entailment { frame, condition }) => match condition {
                Condition::True | Condition::False => each(&[], *condition == Condition::True),
                Condition::Not(inner) => self.tree(&framed(frame, std::slice::from_ref(inner))[0], !sign),
                Condition::And(parts) => each(&framed(frame, parts), true),
                Condition::Or(parts) => each(&framed(frame, parts), false),
                Condition::Atom(own) => {
                    let condition = Condition::Atom(Atom {
                        predicate: self.instance.meaning(own.predicate),
                        ..own.clone()
                    });
                    Ok(Tree::Literal((
                        Fact::Plain(Entailment { frame: frame.clone(), condition }.into()),
                        sign,
                    )))
                }
            },
            Constraint::Identical(left, right) if self.equal_means_identical() => {
                self.tree(&Condition::equal(left.clone(), right.clone()).into(), sign)
            }
            Constraint::Identical(..) | Constraint::Fresh(..) => {
                Ok(Tree::Literal((Fact::Plain(constraint.clone()), sign)))
            }
            Constraint::Exists(names, body) => {
                let case = |case: Vec<Literal>| {
                    Tree::Junction(
                        sign,
                        case.into_iter().map(|(fact, own)| Tree::Literal((fact, own == sign))).collect(),
                    )
                };
                Ok(Tree::Junction(!sign, self.cases(names, body)?.into_iter().map(case).collect()))
            }
        }
    }

    /// Conjunctions of which one holds just when some values of `names` make `body` true.
    fn cases(&self, names: &[Name], body: &Constraint) -> Decided<Vec<Vec<Literal>>> {
        let witnesses: Vec<Name> = names.iter().map(|name| name.fresh()).collect();
        let tree = self.tree(&body.substitute(&Substitution::renaming(names, &witnesses)), true)?;
        let (mut open, mut cases) = (tree.constraint(true), Vec::new());
        let search = Self { eliminates: false, ..self.clone() };
        while let Some(solution) = search.solve(&open)? {
            let mut case = Vec::new();
            search.explain(&tree, &solution, &mut case)?;
            case = witnesses
                .iter()
                .try_fold(case, |case, witness| search.project_out(case, *witness, &solution))?;
            open = open.and(&Constraint::any(case.iter().map(|(fact, sign)| fact.constraint(!sign))));
            cases.push(case);
            if cases.len() > limits::CASES {
                return Err(Unknown::limit(limits::CASES, "cases for one `exists`"));
            }
        }
        Ok(cases)
    }

    /// Adds literals that are true of `solution`, and make `tree` true.
    fn explain(&self, tree: &Tree, solution: &Solution, literals: &mut Vec<Literal>) -> Decided<()> {
        match tree {
            Tree::Literal(literal) => literals.extend((!literals.contains(literal)).then(|| literal.clone())),
            Tree::Junction(true, parts) => {
                parts.iter().try_for_each(|part| self.explain(part, solution, literals))?
            }
            Tree::Junction(false, parts) => {
                let holding =
                    parts.iter().find(|part| self.satisfies(solution, &part.constraint(true)) == Ok(true));
                self.explain(
                    holding
                        .ok_or_else(|| Unknown::fragment("no case of a disjunction could be confirmed"))?,
                    solution,
                    literals,
                )?;
            }
        }
        Ok(())
    }

    /// Literals that are true of `solution`, lack `witness`, and imply that some value of it makes `literals` true.
    fn project_out(
        &self,
        literals: Vec<Literal>,
        witness: Name,
        solution: &Solution,
    ) -> Decided<Vec<Literal>> {
        let (own, mut kept): (Vec<Literal>, Vec<Literal>) =
            literals.into_iter().partition(|(fact, _)| fact.mentions(witness));
        let value = |term: &Term| self.instance.substitute(term, &solution.substitution).ok();
        let with = |term: &Term| {
            own.iter()
                .map(|(fact, sign)| {
                    (fact.substitute(&Substitution::of(&[witness], std::slice::from_ref(term))), *sign)
                })
                .collect::<Vec<Literal>>()
        };
        let mut terms = own
            .iter()
            .filter_map(|(fact, _)| fact.atom())
            .flat_map(|atom| &atom.arguments)
            .flat_map(Term::subterms);
        let equal = terms.find(|term| !term.mentions(witness) && value(term) == value(&witness.into()));
        let projected = match solution.substitution.value(witness) {
            number @ Term::Int(_) => {
                self.numerically(&own, witness, solution)?.unwrap_or_else(|| with(equal.unwrap_or(&number)))
            }
            _ => match self.as_a_new_name(&own, witness, solution).or(equal.map(with)) {
                Some(projected) => projected,
                None => vec![(self.as_a_part(&own, witness, solution)?, true)],
            },
        };
        for literal in projected {
            kept.extend((!kept.contains(&literal)).then_some(literal));
        }
        Ok(kept)
    }

    fn as_a_new_name(
        &self,
        literals: &[Literal],
        witness: Name,
        solution: &Solution,
    ) -> Option<Vec<Literal>> {
        let hidden = |(fact, sign): &Literal| {
            let leaf = match fact {
                Fact::Plain(Constraint::Entails(entailment)) => {
                    let mut entailment = entailment.clone();
                    entailment.restrict(&[witness]);
                    Constraint::from(entailment.with_fresh_binders())
                }
                Fact::Plain(Constraint::Fresh(name, terms)) if *name == witness => {
                    Constraint::from(!terms.mentions(witness))
                }
                Fact::Plain(leaf @ Constraint::Fresh(..)) => {
                    leaf.substitute(&Substitution::of(&[witness], &[Term::Int(0)]))
                }
                Fact::Multiple(..) => Constraint::False,
                _ => return None,
            };
            (self.satisfies(solution, &leaf) == Ok(*sign)).then_some((Fact::Plain(leaf), *sign))
        };
        literals.iter().map(hidden).collect()
    }

    fn as_a_part(&self, literals: &[Literal], witness: Name, solution: &Solution) -> Decided<Fact> {
        let (mut parts, mut positive, mut negative) = (vec![witness], Vec::new(), Vec::new());
        for (fact, sign) in literals {
            match (fact, sign) {
                (Fact::Shape { guard, parts: inner, body }, true) => {
                    parts.extend(inner);
                    positive.push(body.clone());
                    negative.push(guard.clone());
                }
                _ => if *sign { &mut positive } else { &mut negative }.push(fact.constraint(*sign)),
            }
        }
        let body = Constraint::all(positive);
        let outer = body.names().into_iter().filter(|name| {
            !parts.contains(name) && !matches!(solution.substitution.value(*name), Term::Int(_))
        });
        let guard = Constraint::all(outer.map(|name| is_integer(name).constraint(false)));
        match self.implies(&guard.and(&body), &Constraint::all(negative))? {
            true => Ok(Fact::Shape { guard, parts, body }),
            false => {
                Err(Unknown::fragment("`exists` is not decided for the parts of a sum that has no value"))
            }
        }
    }

    /// `None` if one of the literals is not linear in `witness`, which is an integer.
    fn numerically(
        &self,
        literals: &[Literal],
        witness: Name,
        solution: &Solution,
    ) -> Decided<Option<Vec<Literal>>> {
        let model: Model = solution
            .substitution
            .iter()
            .filter_map(
                |(name, value)| if let Term::Int(number) = value { Some((name, *number)) } else { None },
            )
            .collect();
        let (mut linear, mut kept) = (Vec::<Linear>::new(), Vec::new());
        for (fact, sign) in literals {
            let (predicate, terms) = match (fact, fact.atom()) {
                (Fact::Multiple(term, _), _) => (Predicate::Int, std::slice::from_ref(term)),
                (_, Some(Atom { predicate, arguments })) => (*predicate, &arguments[..]),
                (Fact::Plain(Constraint::Fresh(..)), _) => {
                    kept.push((fact.substitute(&Substitution::of(&[witness], &[Term::Int(0)])), *sign));
                    continue;
                }
                _ => return Ok(None),
            };
            let sorts = terms
                .names()
                .into_iter()
                .filter(|name| *name != witness)
                .map(|name| (is_integer(name), model.contains_key(&name)));
            kept.extend(sorts);
            let numbers: Vec<Polynomial> = terms
                .iter()
                .filter(|term| !term.any_name(|name| !model.contains_key(&name)))
                .filter_map(|term| Polynomial::of(term).ok())
                .collect();
            let is_settled_by_sorts = match predicate {
                Predicate::Channel => !numbers.is_empty() && self.has_no_numbered_channel(),
                Predicate::Equal => numbers.len() == 1 && self.instance.theory.rules.is_empty(),
                other => {
                    other.is_numeric() && numbers.len() < terms.len() && self.instance.theory.rules.is_empty()
                }
            };
            if !is_settled_by_sorts {
                match comparison(fact, predicate, &numbers, *sign, &model)?
                    .filter(|(form, _)| numbers.len() == terms.len() && form.is_linear())
                {
                    Some(found) => linear.push(found),
                    None => return Ok(None),
                }
            }
        }
        for (form, is) in cooper::project(linear, witness, &model)? {
            let term = form.term().ok_or_else(Unknown::overflow)?;
            kept.push((
                match is {
                    Is::Zero => Fact::Plain(atom(Predicate::Equal, [term, Term::Int(0)])),
                    Is::NonNegative => Fact::Plain(atom(Predicate::GreaterOrEqual, [term, Term::Int(0)])),
                    Is::MultipleOf(divisor) => {
                        Fact::Multiple(term, divisor.try_into().map_err(|_| Unknown::overflow())?)
                    }
                },
                true,
            ));
        }
        Ok(Some(kept))
    }

    fn has_no_numbered_channel(&self) -> bool {
        let [number, other] = ["n", "c"].map(|text| Name::new(text).fresh());
        let linked =
            [[number, other], [other, number]].map(|sides| atom(Predicate::Channel, sides.map(Term::Name)));
        self.satisfiable(&is_integer(number).constraint(true).and(&Constraint::any(linked))) == Ok(false)
    }
}

/// The literal on integers, or for a disequality the half of it that holds in `model`.
fn comparison(
    fact: &Fact,
    predicate: Predicate,
    numbers: &[Polynomial],
    sign: bool,
    model: &Model,
) -> Decided<Option<Linear>> {
    let above = |high: &Polynomial, low: &Polynomial, gap: i128| {
        Ok(Some((high.plus(low, -1)?.plus(&Polynomial::constant(gap), -1)?, Is::NonNegative)))
    };
    match (fact, predicate, numbers) {
        (Fact::Multiple(_, divisor), _, [only]) => {
            let rest = Polynomial::constant(only.evaluate(model)?.rem_euclid((*divisor).into()));
            Ok(Some((only.plus(&rest, -1)?, Is::MultipleOf((*divisor).into()))))
        }
        (_, Predicate::Int, _) => Ok(Some((Polynomial::default(), Is::Zero))),
        (_, Predicate::Equal, [left, right]) => match left.evaluate(model)?.cmp(&right.evaluate(model)?) {
            std::cmp::Ordering::Equal => Ok(Some((left.plus(right, -1)?, Is::Zero))),
            std::cmp::Ordering::Less => above(right, left, 1),
            std::cmp::Ordering::Greater => above(left, right, 1),
        },
        (_, Predicate::Less, [low, high]) | (_, Predicate::Greater, [high, low]) => {
            if sign {
                above(high, low, 1)
            } else {
                above(low, high, 0)
            }
        }
        (_, Predicate::LessOrEqual, [low, high]) | (_, Predicate::GreaterOrEqual, [high, low]) => {
            if sign {
                above(high, low, 0)
            } else {
                above(low, high, 1)
            }
        }
        _ => Ok(None),
    }
}
