//! The Chumsky grammar, over tokens. No alternative reads a nested part that another may read again.

use super::ast::{
    Expression, ExpressionKind, Head, InstanceBlock, Line, Pattern, PatternKind, Postfix, Process,
    ProcessKind, Word,
};
use super::{Spanned, Token};
use crate::calculus::{CaseStyle, Symbol};
use chumsky::input::MappedInput;
use chumsky::prelude::*;

pub type Input<'a> = MappedInput<'a, Token, SimpleSpan, &'a [(Token, SimpleSpan)]>;
pub type Extra<'a> = extra::Err<Rich<'a, Token>>;
pub type Grammar<'a, T> = Boxed<'a, 'a, Input<'a>, T, Extra<'a>>;

/// An opening bracket that `parse` has found to enclose an input's subject, as in `(x + 1)(y)`.
pub const SUBJECT_BRACKET: &str = "( ";

pub fn sign<'a>(text: &'static str) -> impl Parser<'a, Input<'a>, &'static str, Extra<'a>> + Clone {
    just(Token::Sign(text)).to(text)
}

/// A word that is special only in this place.
pub fn keyword<'a>(text: &'static str) -> impl Parser<'a, Input<'a>, Token, Extra<'a>> + Clone {
    just(Token::Lower(text.into()))
}

/// Whether the sign of a broadcast follows. No message offers it, since few instances have it.
pub fn mark<'a>(text: &'static str) -> impl Parser<'a, Input<'a>, bool, Extra<'a>> + Clone {
    custom(move |input| {
        let is_marked = input.peek() == Some(Token::Sign(text));
        if is_marked {
            input.skip();
        }
        Ok(is_marked)
    })
}

pub fn one_sign<'a>(
    signs: &'static [&'static str],
) -> impl Parser<'a, Input<'a>, &'static str, Extra<'a>> + Clone {
    select! { Token::Sign(sign) if signs.contains(&sign) => sign }
}

pub fn spanned<'a, T>(
    parser: impl Parser<'a, Input<'a>, T, Extra<'a>> + Clone,
) -> impl Parser<'a, Input<'a>, Spanned<T>, Extra<'a>> + Clone {
    parser.map_with(|value, extra| Spanned { value, span: SimpleSpan::into_range(extra.span()) })
}

fn word<'a>() -> impl Parser<'a, Input<'a>, Word, Extra<'a>> + Clone {
    spanned(select! { Token::Lower(word) => word, Token::Upper(word) => word }).labelled("a name")
}

pub fn list<'a, T>(
    item: impl Parser<'a, Input<'a>, T, Extra<'a>> + Clone,
    least: usize,
) -> impl Parser<'a, Input<'a>, Vec<T>, Extra<'a>> + Clone {
    item.separated_by(sign(",")).at_least(least).collect()
}

/// The names of `(new a, b)` or `(exists a, b)`.
pub fn binder<'a, T>(
    opening: impl Parser<'a, Input<'a>, T, Extra<'a>> + Clone,
) -> impl Parser<'a, Input<'a>, Vec<Word>, Extra<'a>> + Clone {
    sign("(").ignore_then(opening).ignore_then(list(word(), 1)).then_ignore(sign(")"))
}

/// One or more `item`s between `separator`s. Several are joined by `join`.
pub fn chain<'a, K: 'a>(
    item: Grammar<'a, Spanned<K>>,
    separator: &'static str,
    join: fn(Vec<Spanned<K>>) -> K,
) -> Grammar<'a, Spanned<K>> {
    let items = spanned(item.separated_by(sign(separator)).at_least(1).collect::<Vec<_>>());
    items
        .map(move |Spanned { value, span }| match <[_; 1]>::try_from(value) {
            Ok([only]) => only,
            Err(several) => Spanned { value: join(several), span },
        })
        .boxed()
}

fn infix(left: Expression, (sign, right): (&'static str, Expression)) -> Expression {
    Spanned {
        span: left.span.start..right.span.end,
        value: ExpressionKind::Infix(sign, Box::new([left, right])),
    }
}

/// Brackets around one expression only group it.
pub fn tuple(Spanned { value, span }: Spanned<Vec<Expression>>) -> Expression {
    match <[_; 1]>::try_from(value) {
        Ok([only]) => only,
        Err(members) => Spanned { value: ExpressionKind::Tuple(members), span },
    }
}

/// Its `=N` takes an `operand`.
pub fn pattern<'a>(operand: Grammar<'a, Expression>) -> Grammar<'a, Pattern> {
    recursive(|pattern| {
        let bracketed = |least: usize| list(pattern.clone(), least).delimited_by(sign("("), sign(")"));
        spanned(choice((
            sign("=").ignore_then(operand).map(PatternKind::Equal),
            word().then(bracketed(0).or_not()).map(|(word, parts)| PatternKind::Word(word, parts)),
            bracketed(1).map(PatternKind::Tuple),
        )))
        .labelled("a pattern")
    })
    .boxed()
}

#[derive(Clone)]
pub struct Expressions<'a> {
    /// A word, an application, a numeral or a bracket.
    pub atom: Grammar<'a, Expression>,
    pub term: Grammar<'a, Expression>,
    pub formula: Grammar<'a, Expression>,
}

pub fn expressions<'a>() -> Expressions<'a> {
    let mut parts = None;
    let formula = recursive(|formula| {
        let formula = formula.boxed();
        let arguments = list(formula.clone(), 0).delimited_by(sign("("), sign(")"));
        let atom = choice((
            spanned(
                word()
                    .then(arguments.or_not())
                    .map(|(word, arguments)| ExpressionKind::Word(word, arguments)),
            ),
            spanned(select! { Token::Number(value) => ExpressionKind::Number(value) }),
            spanned(sign("?").ignore_then(word()).map(ExpressionKind::Wildcard)),
            spanned(list(formula.clone(), 1).delimited_by(one_sign(&["(", SUBJECT_BRACKET]), sign(")")))
                .map(tuple),
        ))
        .labelled("a term")
        .boxed();
        let signed =
            spanned(sign("-").ignore_then(atom.clone()).map(|inner| ExpressionKind::Minus(Box::new(inner))))
                .or(atom.clone())
                .labelled("a term");
        let product = signed.clone().foldl(sign("*").then(signed).repeated(), infix).boxed();
        let term = product.clone().foldl(one_sign(&["+", "-"]).then(product).repeated(), infix).boxed();

        let relation = one_sign(&["=", "!=", "<->", "<", "<=", ">", ">=", "==", ":="])
            .then(term.clone().map(|right| vec![right]));
        let nothing = sign("(").then(sign(")")).to(Vec::new());
        let comparison = spanned(
            term.clone().then(relation.or(sign("#").then(nothing.or(list(term.clone(), 1)))).or_not()),
        )
        .map(|Spanned { value: (left, rest), span }| match rest {
            Some(("#", terms)) => Spanned { value: ExpressionKind::Fresh(Box::new(left), terms), span },
            Some((sign, mut right)) => infix(left, (sign, right.swap_remove(0))),
            None => left,
        });
        let braces = list(formula.clone(), 1)
            .then(sign("|-").ignore_then(formula).or_not())
            .delimited_by(sign("{"), sign("}"))
            .try_map(|(mut facts, condition), span| {
                match condition.or_else(|| facts.pop().filter(|_| facts.is_empty())) {
                    Some(condition) => Ok(ExpressionKind::Entails(facts, Box::new(condition))),
                    None => Err(Rich::custom(span, "these facts need `|-` and a condition after them")),
                }
            });
        let truth = sign("true").to(true).or(sign("false").to(false)).map(ExpressionKind::Truth);
        let operator = choice((
            sign("not").to(("not", Vec::new())),
            binder(sign("new")).map(|names| ("new", names)),
            binder(keyword("exists")).map(|names| ("exists", names)),
        ));
        let operand = choice((spanned(truth), spanned(braces), comparison)).labelled("a condition");
        let unary = spanned(operator).labelled("a condition").repeated().foldr(
            operand,
            |Spanned { value: (operator, names), span }, inner| {
                let (span, inner) = (span.start..inner.span.end, Box::new(inner));
                let value = match operator {
                    "not" => ExpressionKind::Not(inner),
                    "new" => ExpressionKind::New(names, inner),
                    _ => ExpressionKind::Exists(names, inner),
                };
                Spanned { value, span }
            },
        );
        parts = Some((atom, term));
        chain(chain(unary.boxed(), "and", ExpressionKind::And), "or", ExpressionKind::Or)
    })
    .boxed();
    let (atom, term) = parts.unwrap_or_else(|| (formula.clone(), formula.clone()));
    // The parts refer to the whole only weakly, so each keeps it alive.
    let keeping = |part: Grammar<'a, Expression>| {
        let whole = formula.clone();
        part.map(move |expression| (&whole, expression).1).boxed()
    };
    Expressions { atom: keeping(atom), term: keeping(term), formula: formula.clone() }
}

/// `{a, b}`
pub fn name_set<'a>() -> impl Parser<'a, Input<'a>, Vec<Word>, Extra<'a>> + Clone {
    list(word(), 0).delimited_by(sign("{"), sign("}"))
}

pub fn set_name<'a>() -> impl Parser<'a, Input<'a>, Word, Extra<'a>> + Clone {
    spanned(select! { Token::Upper(name) => name }).labelled("the name of a set, which begins with a capital")
}

/// `\ {a, b}`, `\ L` or `[new/old, …]`
fn postfix<'a>() -> Grammar<'a, Postfix> {
    let only = spanned(select! { Token::Lower(name) => name }).map(|name| vec![name]);
    let names = name_set().or(only).map(Postfix::Restrict).or(set_name().map(Postfix::Set));
    let change = sign("tau").to(None).or(word().map(Some)).then_ignore(sign("/")).then(word());
    let relabelling = list(change, 1).delimited_by(sign("["), sign("]")).map(Postfix::Relabel);
    sign("\\").ignore_then(names.labelled("a set of names, such as {a, b}")).or(relabelling).boxed()
}

/// How much a branch of a `case` takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branches {
    Tight,
    /// As far right as it can, as in the Workbench's files.
    Greedy,
}

pub fn process<'a>(expressions: Expressions<'a>) -> Grammar<'a, Process> {
    process_with(expressions, Branches::Tight)
}

pub fn process_with<'a>(
    Expressions { atom, term, formula }: Expressions<'a>,
    branches: Branches,
) -> Grammar<'a, Process> {
    let arguments = list(term.clone(), 0).delimited_by(sign("("), sign(")")).boxed();
    // A channel may be called `let`, but no `=` can follow it where an agent stands.
    let binding = keyword("let")
        .ignore_then(pattern(term.clone()))
        .then_ignore(sign("="))
        .then(term.clone())
        .then_ignore(keyword("in"))
        .boxed();
    let objects = list(term, 0).delimited_by(sign("<"), sign(">")).or_not().map(Option::unwrap_or_default);
    let starts_subject =
        select! { Token::Lower(_) => (), Token::Number(_) => (), Token::Sign(SUBJECT_BRACKET) => () };
    let in_mode = |marked: bool, head: Head| if marked { Head::Broadcast(Box::new(head)) } else { head };
    let prefix = choice((
        sign("'")
            .ignore_then(atom.clone())
            .then(mark("!"))
            .then(objects)
            .map(move |((subject, marked), objects)| in_mode(marked, Head::Output(subject, objects))),
        sign("tau").to(Head::Tau),
        starts_subject
            .rewind()
            .ignore_then(atom)
            .then(mark("?"))
            .then(arguments.clone().or_not())
            .map(move |((subject, marked), variables)| in_mode(marked, Head::Input(subject, variables))),
    ))
    .boxed();
    let head = choice((
        prefix.clone().then_ignore(sign(".")),
        binder(sign("new")).map(Head::New),
        formula.clone().delimited_by(sign("["), sign("]")).map(Head::Guard),
        sign("!").to(Head::Replicate),
    ));
    let heads = spanned(head).labelled("an agent").repeated().collect::<Vec<_>>().boxed();
    let last = spanned(prefix).map(|head| match &head.value {
        Head::Input(Spanned { value: ExpressionKind::Number(Some(0)), .. }, None) => ProcessKind::Nil,
        _ => ProcessKind::Headed(
            vec![head.clone()],
            Box::new(Spanned { value: ProcessKind::Nil, span: head.span }),
        ),
    });
    let replacements = list(formula.clone(), 1).delimited_by(sign("["), sign("]")).or_not();
    let call = spanned(select! { Token::Upper(name) => name })
        .then(arguments.or_not())
        .then(replacements)
        .map(|((name, arguments), replacements)| {
            ProcessKind::Call(name, arguments.unwrap_or_default(), replacements.unwrap_or_default())
        });
    let assertion = list(formula.clone(), 1).delimited_by(sign("(|"), sign("|)")).map(ProcessKind::Assert);
    recursive(|process| {
        let tight = recursive(|tight| {
            let taken =
                if branches == Branches::Greedy { process.clone().boxed() } else { tight.clone().boxed() };
            let branch = formula.clone().map(Some).then_ignore(sign(":")).then(taken);
            let case = sign("case")
                .ignore_then(branch.separated_by(sign("[]")).at_least(1).collect())
                .map(|branches| ProcessKind::Case(CaseStyle::Case, branches));
            let otherwise = sign("else").ignore_then(tight.clone()).or_not();
            let matching = binding.then(tight.clone()).then(otherwise.clone()).map(
                |(((pattern, value), then), otherwise)| ProcessKind::Let {
                    pattern,
                    value,
                    then: Box::new(then),
                    otherwise: otherwise.map(Box::new),
                },
            );
            let conditional = sign("if")
                .ignore_then(formula.map(Some))
                .then_ignore(sign("then"))
                .then(tight)
                .then(otherwise)
                .map(|(then, otherwise)| {
                    ProcessKind::Case(
                        CaseStyle::If,
                        std::iter::once(then).chain(otherwise.map(|process| (None, process))).collect(),
                    )
                });
            let bracketed = process
                .delimited_by(sign("("), sign(")"))
                .map(|inner| ProcessKind::Postfixed(Box::new(inner), Vec::new()));
            let closed = spanned(
                spanned(choice((last, call, assertion, bracketed)))
                    .then(postfix().repeated().collect::<Vec<_>>()),
            );
            let closed = closed.map(|Spanned { value: (body, postfixes), span }| {
                if postfixes.is_empty() {
                    body
                } else {
                    Spanned { value: ProcessKind::Postfixed(Box::new(body), postfixes), span }
                }
            });
            let body = spanned(matching).or(closed).or(spanned(case.or(conditional))).labelled("an agent");
            spanned(heads.then(body))
                .map(|Spanned { value: (heads, body), span }| {
                    if heads.is_empty() {
                        body
                    } else {
                        Spanned { value: ProcessKind::Headed(heads, Box::new(body)), span }
                    }
                })
                .boxed()
        });
        let sum = chain(tight.boxed(), "+", |parts| {
            ProcessKind::Case(CaseStyle::Sum, parts.into_iter().map(|part| (None, part)).collect())
        });
        chain(sum, "|", ProcessKind::Parallel)
    })
    .boxed()
}

/// A sign, and its subscript.
pub type Sign = (&'static str, Option<Word>);

pub fn relation<'a>() -> impl Parser<'a, Input<'a>, Sign, Extra<'a>> + Clone {
    let subscript = spanned(select! { Token::Subscript(word) => word }).or_not();
    select! { Token::Sign(sign) if sign.contains('~') => sign }
        .labelled("a relation such as `~`")
        .then(subscript)
}

/// `A(x, y) = P`, with `defines` for the `=`.
pub fn equation<'a>(defines: &'static str, branches: Branches) -> Grammar<'a, ((Word, Vec<Word>), Process)> {
    let name = spanned(select! { Token::Upper(name) => name }).labelled("an agent's name");
    let parameters =
        list(word(), 0).delimited_by(sign("("), sign(")")).or_not().map(Option::unwrap_or_default);
    name.then(parameters).then_ignore(sign(defines)).then(process_with(expressions(), branches)).boxed()
}

pub fn instance<'a>() -> Grammar<'a, InstanceBlock> {
    let Expressions { term, formula, .. } = expressions();
    let arities = list(
        word()
            .then_ignore(sign("/"))
            .then(select! { Token::Number(arity) => arity }.labelled("a number of arguments")),
        1,
    );
    let form = spanned(one_sign(&["=", ":=", "<->"]).map(Symbol::from))
        .or(word())
        .labelled("a predicate, `=` or `:=`");
    let by_agents = keyword("by").then(keyword("agents")).or_not().map(|found| found.is_some());
    let premises = sign("if").ignore_then(list(formula.clone(), 1)).or_not().map(Option::unwrap_or_default);
    let reduction = term.clone().then_ignore(sign("->")).then(term.clone());
    let line = choice((
        keyword("private").then(keyword("function")).ignore_then(arities.clone()).map(Line::PrivateFunctions),
        keyword("private")
            .or_not()
            .then_ignore(keyword("destructor"))
            .then(reduction.clone())
            .map(|(private, (left, right))| Line::Destructor { left, right, private: private.is_some() }),
        keyword("tuples").to(Line::Tuples),
        keyword("broadcast").to(Line::Broadcast),
        keyword("published").then(keyword("outputs")).to(Line::Published),
        keyword("function").ignore_then(arities.clone()).map(Line::Functions),
        keyword("predicate").ignore_then(arities).map(Line::Predicates),
        keyword("integers").to(Line::Integers),
        keyword("distinct").then(keyword("names")).to(Line::Distinct),
        keyword("equation")
            .ignore_then(term.clone())
            .then_ignore(sign("="))
            .then(term.clone())
            .map(|(left, right)| Line::Equation(left, right)),
        keyword("reduce").ignore_then(reduction).map(|(left, right)| Line::Reduce(left, right)),
        keyword("rule").ignore_then(formula).then(premises).map(|(head, body)| Line::Rule(head, body)),
        keyword("assertion")
            .ignore_then(list(form, 1))
            .then(by_agents)
            .map(|(forms, by_agents)| Line::Assertion(forms, by_agents)),
    ));
    let gaps = sign(";").repeated();
    let lines =
        spanned(line).map(|line| (line.value, line.span)).then_ignore(gaps.clone()).repeated().collect();
    keyword("instance")
        .ignore_then(word())
        .then(keyword("extends").ignore_then(word()).or_not())
        .then(lines.delimited_by(gaps, keyword("end")))
        .map(|((name, parent), lines)| InstanceBlock { name, parent, lines })
        .boxed()
}
