//! Asking z3 for predicates that satisfy some Horn clauses over the integers.

use super::smt::{Smt, expression, formula};
use crate::calculus::{Atom, Condition, Constraint, Function, Name, Names, Nominal, Predicate, Term};
use crate::limits::{self, Decided, Unknown};
use chumsky::prelude::*;
use std::collections::BTreeMap;

/// A predicate by its number, with its arguments.
type Use = (usize, Vec<Term>);

pub struct Clause {
    pub body: Option<Use>,
    pub guard: Condition,
    /// With none, the rest must not hold.
    pub head: Option<Use>,
}

#[derive(Clone)]
enum Tree<'a> {
    Word(&'a str),
    List(Vec<Tree<'a>>),
}

#[derive(Clone)]
enum Meaning {
    Number(Term),
    /// `(mod term divisor)`, which is read only in an equation.
    Remainder(Term, i64),
    Truth(Constraint),
}

type Scope<'a> = BTreeMap<&'a str, Meaning>;

impl Clause {
    fn text(&self) -> String {
        let terms = self.body.iter().chain(&self.head).flat_map(|(_, terms)| terms.names());
        let variables: Vec<Name> = terms.chain(self.guard.names()).collect::<Names>().into_iter().collect();
        let applied = |own: &Option<Use>, missing: bool| match own {
            Some((number, terms)) => format!(
                "(p{number} 0 {})",
                terms.iter().map(|term| expression(term, &variables)).collect::<Vec<String>>().join(" ")
            ),
            None => missing.to_string(),
        };
        let binders: String = (0..=variables.len()).map(|index| format!("(v{index} Int)")).collect();
        format!(
            "(assert (forall ({binders}) (=> (and {} {}) {})))\n",
            applied(&self.body, true),
            formula(&self.guard, true, &variables),
            applied(&self.head, false)
        )
    }
}

impl Smt {
    /// For each predicate, a constraint on its `parameters`. `None` if there are none such.
    pub fn solve_clauses(
        &self,
        parameters: &[Vec<Name>],
        clauses: &[Clause],
    ) -> Decided<Option<Vec<Constraint>>> {
        // Each has a first argument that is always 0, so that none is without arguments.
        let declarations = parameters
            .iter()
            .enumerate()
            .map(|(number, own)| format!("(declare-fun p{number} (Int{}) Bool)\n", " Int".repeat(own.len())));
        let options = "(set-logic HORN)\n(set-option :fp.xform.inline_linear false)\n(set-option :fp.xform.inline_eager false)\n(set-option :fp.xform.slice false)\n";
        let script: String = [options.to_owned()]
            .into_iter()
            .chain(declarations)
            .chain(clauses.iter().map(Clause::text))
            .chain(["(check-sat)\n(get-model)\n".to_owned()])
            .collect();
        let reply = self.ask_z3(&script)?;
        let unreadable = || Unknown::fragment("z3 gave no invariant that could be read");
        let model = match reply.split_once('\n') {
            Some(("unsat", _)) => return Ok(None),
            Some(("sat", model)) if model.matches('(').count() < limits::TERM_SIZE => model,
            _ => return Err(unreadable()),
        };
        let tree = recursive(|tree| {
            let word = none_of::<_, &str, extra::Default>("() \n\t\r")
                .repeated()
                .at_least(1)
                .to_slice()
                .map(Tree::Word);
            word.or(tree.repeated().collect().padded().delimited_by(just('('), just(')')).map(Tree::List))
                .padded()
        });
        let Some(Tree::List(definitions)) = tree.parse(model).into_output() else { return Err(unreadable()) };
        let mut found = vec![Constraint::False; parameters.len()];
        definitions
            .iter()
            .try_for_each(|definition| define(definition, parameters, &mut found))
            .ok_or_else(unreadable)?;
        Ok(Some(found))
    }
}

fn define(definition: &Tree, parameters: &[Vec<Name>], found: &mut [Constraint]) -> Option<()> {
    let Tree::List(parts) = definition else { return Some(()) };
    let [_, Tree::Word(name), Tree::List(binders), _, body] = &parts[..] else { return None };
    let number: usize = name.strip_prefix('p')?.parse().ok()?;
    let values = [Term::Int(0)].into_iter().chain(parameters.get(number)?.iter().copied().map(Term::Name));
    let scope = binders
        .iter()
        .zip(values)
        .map(|(binder, value)| Some((bound(binder)?.0, Meaning::Number(value))))
        .collect::<Option<Scope>>()?;
    found[number] = truth(body, &scope)?;
    Some(())
}

fn bound<'a, 't>(binder: &'t Tree<'a>) -> Option<(&'a str, &'t Tree<'a>)> {
    let Tree::List(pair) = binder else { return None };
    if let [Tree::Word(name), value] = &pair[..] { Some((name, value)) } else { None }
}

fn truth(tree: &Tree, scope: &Scope) -> Option<Constraint> {
    if let Meaning::Truth(constraint) = meaning(tree, scope)? { Some(constraint) } else { None }
}

fn meaning<'a>(tree: &Tree<'a>, scope: &Scope<'a>) -> Option<Meaning> {
    use Meaning::{Number, Remainder, Truth};
    let (operator, operands) = match tree {
        Tree::Word(word @ ("true" | "false")) => return Some(Truth(Constraint::from(*word == "true"))),
        Tree::Word(word) => {
            return scope.get(word).cloned().or_else(|| Some(Number(Term::Int(word.parse().ok()?))));
        }
        Tree::List(parts) => match &parts[..] {
            [Tree::Word("let"), Tree::List(binders), body] => {
                let own = binders.iter().map(|binder| {
                    bound(binder).and_then(|(name, value)| Some((name, meaning(value, scope)?)))
                });
                return meaning(
                    body,
                    &scope.clone().into_iter().map(Some).chain(own).collect::<Option<Scope>>()?,
                );
            }
            [Tree::Word(operator), operands @ ..] => (*operator, operands),
            _ => return None,
        },
    };
    let truths = || operands.iter().map(|operand| truth(operand, scope)).collect::<Option<Vec<Constraint>>>();
    match operator {
        "and" => return Some(Truth(Constraint::all(truths()?))),
        "or" => return Some(Truth(Constraint::any(truths()?))),
        "not" => return Some(Truth(truths()?.pop()?.negated())),
        _ => {}
    }
    let function = [("+", Function::Add), ("-", Function::Subtract), ("*", Function::Multiply)]
        .into_iter()
        .find(|(sign, _)| *sign == operator);
    let predicate = [
        Predicate::Equal,
        Predicate::Less,
        Predicate::LessOrEqual,
        Predicate::Greater,
        Predicate::GreaterOrEqual,
    ]
    .into_iter()
    .find(|own| own.spelling() == operator);
    Some(
        match (
            operator,
            &operands.iter().map(|operand| meaning(operand, scope)).collect::<Option<Vec<Meaning>>>()?[..],
        ) {
            ("-", [Number(Term::Int(value))]) => Number(Term::Int(value.checked_neg()?)),
            ("-", [Number(term)]) => Number(Term::apply(Function::Subtract, [Term::Int(0), term.clone()])),
            ("mod", [Number(term), Number(Term::Int(divisor))]) => Remainder(term.clone(), *divisor),
            (
                "=",
                [Remainder(term, divisor), Number(Term::Int(rest))]
                | [Number(Term::Int(rest)), Remainder(term, divisor)],
            ) => {
                let times = Name::new("q").fresh();
                let sum = Term::apply(
                    Function::Add,
                    [Term::apply(Function::Multiply, [Term::Int(*divisor), times.into()]), Term::Int(*rest)],
                );
                Truth(Constraint::Exists(
                    vec![times],
                    Box::new(
                        Constraint::from(Atom::new(Predicate::Int, [times.into()]))
                            .and(&Condition::equal(term.clone(), sum).into()),
                    ),
                ))
            }
            (_, [Number(left), Number(right)]) if predicate.is_some() => {
                Truth(Atom::new(predicate?, [left.clone(), right.clone()]).into())
            }
            (_, [Number(first), rest @ ..]) => {
                Number(rest.iter().try_fold(first.clone(), |total, next| {
                    if let Number(next) = next {
                        Some(Term::apply(function?.1, [total, next.clone()]))
                    } else {
                        None
                    }
                })?)
            }
            _ => return None,
        },
    )
}
