//! The grammar of modal formulas. Its words are keywords only here.

use super::ast::{Act, Operator, Property, PropertyKind};
use super::grammar::{
    Expressions, Extra, Grammar, Input, SUBJECT_BRACKET, binder, chain, expressions, keyword, list, mark,
    one_sign, sign, spanned,
};
use super::{Spanned, Token};
use crate::logic::{Fixpoint, Quantifier, Temporal};
use chumsky::prelude::*;

pub fn fixpoint<'a>() -> impl Parser<'a, Input<'a>, Fixpoint, Extra<'a>> + Clone {
    keyword("max").to(Fixpoint::Greatest).or(keyword("min").to(Fixpoint::Least))
}

pub fn formula_name<'a>() -> impl Parser<'a, Input<'a>, super::ast::Word, Extra<'a>> + Clone {
    spanned(select! { Token::Upper(name) => name }).labelled("a name that begins with a capital")
}

fn action<'a>(Expressions { atom, term, .. }: Expressions<'a>) -> Grammar<'a, Spanned<Act>> {
    let objects =
        list(term.clone(), 0).delimited_by(sign("<"), sign(">")).or_not().map(Option::unwrap_or_default);
    let opened = binder(sign("new")).or_not().map(Option::unwrap_or_default);
    let values = list(term, 0).delimited_by(sign("("), sign(")")).or_not();
    let in_mode = |marked: bool, act: Act| if marked { Act::Broadcast(Box::new(act)) } else { act };
    let output = sign("'").ignore_then(atom.clone()).then(mark("!")).then(opened).then(objects).map(
        move |(((subject, marked), opened), objects)| in_mode(marked, Act::Output(subject, opened, objects)),
    );
    let input = atom
        .then(mark("?"))
        .then(values)
        .map(move |((subject, marked), values)| in_mode(marked, Act::Input(subject, values)));
    spanned(choice((sign("tau").to(Act::Tau), output, input))).labelled("an action").boxed()
}

fn modality<'a>(expressions: Expressions<'a>) -> Grammar<'a, Operator> {
    let action = action(expressions);
    let actions = sign("-")
        .ignore_then(list(action.clone(), 0))
        .map(|listed| (true, listed))
        .or(list(action, 1).map(|listed| (false, listed)));
    let diamond =
        sign("<->").to((true, Vec::new())).or(actions.clone().delimited_by(sign("<"), sign(">"))).boxed();
    let square = actions.delimited_by(sign("["), sign("]")).boxed();
    let of = |quantifier: Quantifier, weak: bool| {
        move |(except, listed)| Operator::Modal { quantifier, weak, except, listed }
    };
    choice((
        diamond.clone().map(of(Quantifier::Some, false)),
        diamond.delimited_by(sign("<"), sign(">")).map(of(Quantifier::Some, true)),
        square.clone().map(of(Quantifier::Every, false)),
        square.delimited_by(sign("["), sign("]")).map(of(Quantifier::Every, true)),
    ))
    .boxed()
}

pub fn property<'a>() -> Grammar<'a, Property> {
    let expressions = expressions();
    let (term, condition, bracket) =
        (expressions.term.clone(), expressions.formula.clone(), || one_sign(&["(", SUBJECT_BRACKET]));
    let replacements = list(term.clone().then_ignore(sign(":=")).then(term), 1);
    let intervention = keyword("assert")
        .ignore_then(list(condition.clone(), 1))
        .map(Operator::Assert)
        .or(keyword("subst").ignore_then(replacements).map(Operator::Subst));
    let operator = choice((
        sign("not").to(Operator::Not),
        choice(Temporal::ALL.map(|temporal| keyword(temporal.word()).to(Operator::Temporal(temporal)))),
        modality(expressions),
        intervention.delimited_by(bracket(), sign(")")),
    ));
    let operators = spanned(operator).labelled("a formula").repeated().collect::<Vec<_>>().boxed();
    let leaf = choice((
        sign("true").ignored().or(keyword("tt").ignored()).to(PropertyKind::Truth(true)),
        sign("false").ignored().or(keyword("ff").ignored()).to(PropertyKind::Truth(false)),
        select! { Token::Upper(name) => PropertyKind::Variable(name) },
        condition.delimited_by(sign("{"), sign("}")).map(PropertyKind::Entails),
    ))
    .boxed();
    recursive(|whole| {
        let fixed = fixpoint().then(formula_name()).then_ignore(sign(".")).then(whole.clone());
        let fixed = fixed.map(|((fixpoint, name), body)| PropertyKind::Fixed(fixpoint, name, Box::new(body)));
        let operand =
            spanned(leaf.or(fixed)).or(whole.delimited_by(bracket(), sign(")"))).labelled("a formula");
        let unary =
            spanned(operators.then(operand)).map(
                |Spanned { value: (operators, body), span }| match operators.is_empty() {
                    true => body,
                    false => Spanned { value: PropertyKind::Headed(operators, Box::new(body)), span },
                },
            );
        chain(chain(unary.boxed(), "and", PropertyKind::And), "or", PropertyKind::Or)
    })
    .boxed()
}
