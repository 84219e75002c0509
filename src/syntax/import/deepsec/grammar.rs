//! DeepSec's syntax, as our own tree with its spellings still in it.

use crate::calculus::{CaseStyle, Symbol};
use crate::limits::{self, Unknown};
use crate::syntax::ast::{Expression, ExpressionKind, Head, PatternKind, Process, ProcessKind, Word};
use crate::syntax::grammar::tuple;
use crate::syntax::import::clauses::Clause;
use crate::syntax::import::pifra::{Extra, expression, spanned};
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Span, Spanned};
use chumsky::prelude::*;

pub(super) enum Item {
    Free(Vec<Word>, bool),
    /// Each with its arity, and whether they are private. A constant has no arguments.
    Functions(Vec<(Word, u64)>, bool),
    Reduce(Vec<(Expression, Expression)>, bool),
    Let(Clause),
    Set(Word, Word),
    Query(Word, [Process; 2]),
}

/// The agent that stands for `P :: Q`. No file can define it.
pub(super) const SEQUENCE: &str = "::";

const RESERVED: [&str; 15] = [
    "free",
    "const",
    "fun",
    "reduc",
    "let",
    "set",
    "query",
    "new",
    "in",
    "out",
    "if",
    "then",
    "else",
    "private",
    "semantics",
];

pub(super) fn items(text: &str) -> Resolved<Vec<Item>> {
    crate::syntax::import::check_length(text)?;
    check_nesting(text)?;
    grammar().parse(text).into_result().map_err(|errors| {
        let error = errors.first();
        let span: Span = error.map_or(0..0, |error| error.span().into_range());
        let found = text[span.start..]
            .split(|c: char| !c.is_alphanumeric())
            .next()
            .filter(|word| !word.is_empty())
            .map(str::to_owned);
        let found =
            found.or_else(|| text[span.start..].chars().next().map(|found| found.escape_debug().to_string()));
        match (error.map(Rich::reason), found) {
            (Some(chumsky::error::RichReason::Custom(reason)), _) if !reason.is_empty() => {
                Diagnostic::new(&span, reason.clone())
            }
            (_, Some(found)) => {
                Diagnostic::new(&span, format!("`{found}` cannot stand here, in DeepSec's syntax"))
                    .help("each declaration ends in a full stop".to_owned())
            }
            (_, None) => Diagnostic::new(&span, "the file ends too early")
                .help("each declaration ends in a full stop".to_owned()),
        }
    })
}

/// Each prefix and test of one declaration nests in those before it.
fn check_nesting(text: &str) -> Resolved<()> {
    let (mut brackets, mut forms) = (0usize, 0usize);
    for (offset, c) in text.char_indices() {
        match c {
            '(' => brackets += 1,
            ')' => brackets = brackets.saturating_sub(1),
            ';' | '=' | '^' | '+' | '|' => forms += 1,
            '.' if brackets == 0 => forms = 0,
            _ => {}
        }
        if brackets > limits::Deep(limits::NESTING).get() || forms > 10 * limits::Deep(limits::NESTING).get()
        {
            return Err(Diagnostic::new(
                &(offset..offset + 1),
                limits::Deep(limits::NESTING).reached("levels of nesting").to_string(),
            ));
        }
    }
    Ok(())
}

fn silently(process: Process) -> (Option<Expression>, Process) {
    let span = process.span.clone();
    (
        None,
        Spanned {
            value: ProcessKind::Headed(
                vec![Spanned { value: Head::Tau, span: span.clone() }],
                Box::new(process),
            ),
            span,
        },
    )
}

fn compose(left: Process, (sign, right): (&str, Process)) -> Process {
    let span = left.span.start..right.span.end;
    let value = match (sign, left) {
        ("+", left) => ProcessKind::Case(CaseStyle::Sum, vec![silently(left), silently(right)]),
        ("|", Spanned { value: ProcessKind::Parallel(mut parts), .. }) => {
            parts.push(right);
            ProcessKind::Parallel(parts)
        }
        ("|", left) => ProcessKind::Parallel(vec![left, right]),
        _ => {
            ProcessKind::Call(Spanned { value: SEQUENCE.into(), span: span.clone() }, Vec::new(), Vec::new())
        }
    };
    Spanned { value, span }
}

fn bracketed(process: Process) -> ProcessKind {
    ProcessKind::Postfixed(Box::new(process), Vec::new())
}

fn grammar<'a>() -> impl Parser<'a, &'a str, Vec<Item>, Extra<'a>> {
    let block = |open: &'static str, close: &'static str| {
        just(open).then(any().and_is(just(close).not()).repeated()).then(just(close)).ignored()
    };
    let comment =
        choice((just("//").then(none_of('\n').repeated()).ignored(), block("/*", "*/"), block("(*", "*)")));
    let blank = any().filter(|c: &char| c.is_whitespace()).ignored().or(comment).repeated().boxed();
    let gap = blank.clone();
    let sign = move |text: &'static str| just(text).then_ignore(gap.clone());
    let letters = any()
        .filter(|c: &char| c.is_alphabetic())
        .then(any().filter(|c: &char| c.is_alphanumeric() || "_'".contains(*c)).repeated())
        .to_slice();
    let gap = blank.clone();
    let keyword =
        move |word: &'static str| letters.filter(move |found: &&str| *found == word).then_ignore(gap.clone());
    let word = spanned(letters.filter(|found: &&str| !RESERVED.contains(found)).map(Symbol::from))
        .then_ignore(blank.clone())
        .boxed();
    let number = text::int(10)
        .then_ignore(blank.clone())
        .map(|digits: &str| digits.parse::<u64>().unwrap_or(u64::MAX));
    let words = word.clone().separated_by(sign(",")).at_least(1).collect::<Vec<Word>>();

    let term = recursive(|term| {
        let arguments =
            term.separated_by(sign(",")).collect::<Vec<Expression>>().delimited_by(sign("("), sign(")"));
        let applied = word
            .clone()
            .then(arguments.clone().or_not())
            .map(|(word, arguments)| ExpressionKind::Word(word, arguments));
        spanned(applied).or(spanned(arguments.filter(|members| !members.is_empty())).map(tuple))
    })
    .boxed();
    let pattern = recursive(|pattern| {
        let members =
            pattern.separated_by(sign(",")).at_least(1).collect().delimited_by(sign("("), sign(")"));
        let variable = word.clone().map(|word| PatternKind::Word(word, None));
        spanned(choice((
            sign("=").ignore_then(term.clone()).map(PatternKind::Equal),
            variable,
            members.map(PatternKind::Tuple),
        )))
    });
    let pair = |second: Boxed<'a, 'a, &'a str, Expression, Extra<'a>>| {
        term.clone().then_ignore(sign(",")).then(second).delimited_by(sign("("), sign(")"))
    };
    let head = spanned(choice((
        keyword("new").ignore_then(word.clone()).map(|name| Head::New(vec![name])),
        keyword("in")
            .ignore_then(pair(word.clone().map(expression).boxed()))
            .map(|(subject, variable)| Head::Input(subject, Some(vec![variable]))),
        keyword("out")
            .ignore_then(pair(term.clone()))
            .map(|(subject, object)| Head::Output(subject, vec![object])),
    )))
    .boxed();
    let equation = spanned(
        term.clone()
            .then_ignore(sign("="))
            .then(term.clone())
            .map(|sides| ExpressionKind::Infix("=", Box::new(sides.into()))),
    );
    let copies = sign("!").then(sign("^")).ignore_then(number.clone()).validate(|count, extra, emitter| {
        if count > limits::COMPONENTS as u64 {
            emitter
                .emit(Rich::custom(extra.span(), Unknown::limit(limits::COMPONENTS, "copies").to_string()));
        }
        usize::try_from(count).unwrap_or(0).min(limits::COMPONENTS)
    });

    let process = recursive(|process| {
        let tight = recursive(|tight| {
            let otherwise = keyword("else").ignore_then(tight.clone()).or_not();
            let prefixed = head.then(sign(";").ignore_then(tight.clone()).or_not()).map(
                |(head, next): (Spanned<Head>, Option<Process>)| {
                    let next = next.unwrap_or(Spanned { value: ProcessKind::Nil, span: head.span.clone() });
                    ProcessKind::Headed(vec![head], Box::new(next))
                },
            );
            let test = keyword("if")
                .ignore_then(equation)
                .then_ignore(keyword("then"))
                .then(tight.clone())
                .then(otherwise.clone());
            let test = test.map(|((test, then), otherwise)| {
                ProcessKind::Case(
                    CaseStyle::If,
                    std::iter::once((Some(test), then))
                        .chain(otherwise.map(|process| (None, process)))
                        .collect(),
                )
            });
            let matching = keyword("let")
                .ignore_then(pattern)
                .then_ignore(sign("="))
                .then(term.clone())
                .then_ignore(keyword("in"))
                .then(tight.clone())
                .then(otherwise);
            let matching = matching.map(|(((pattern, value), then), otherwise)| ProcessKind::Let {
                pattern,
                value,
                then: Box::new(then),
                otherwise: otherwise.map(Box::new),
            });
            let arguments = term
                .clone()
                .separated_by(sign(","))
                .collect::<Vec<Expression>>()
                .delimited_by(sign("("), sign(")"));
            let call = word
                .clone()
                .then(arguments.or_not())
                .map(|(name, arguments)| ProcessKind::Call(name, arguments.unwrap_or_default(), Vec::new()));
            let copied =
                copies.then(tight).try_map(|(count, body), span| match count.saturating_mul(size(&body)) {
                    total if total > limits::UNFOLDING => Err(Rich::custom(
                        span,
                        Unknown::limit(limits::UNFOLDING, "parts in all the copies").to_string(),
                    )),
                    _ if count == 0 => Ok(ProcessKind::Nil),
                    _ if count == 1 => Ok(bracketed(body)),
                    _ => Ok(ProcessKind::Parallel(vec![body; count])),
                });
            let group = process.delimited_by(sign("("), sign(")")).map(bracketed);
            spanned(choice((sign("0").to(ProcessKind::Nil), prefixed, test, matching, copied, call, group)))
                .boxed()
        });
        tight
            .clone()
            .foldl(choice((sign("|"), sign("+"), sign(SEQUENCE))).then(tight).repeated(), compose)
            .boxed()
    });

    let private = keyword("private").delimited_by(sign("["), sign("]")).or_not().map(|found| found.is_some());
    let rule = term.clone().then_ignore(sign("->").or(sign("="))).then(term);
    let parameters = word
        .clone()
        .separated_by(sign(","))
        .collect::<Vec<Word>>()
        .delimited_by(sign("("), sign(")"))
        .or_not();
    let any_word = spanned(letters.map(Symbol::from)).then_ignore(blank.clone());
    let sides =
        process.clone().then_ignore(sign(",")).then(process.clone()).delimited_by(sign("("), sign(")"));
    let item = choice((
        keyword("free")
            .ignore_then(words.clone())
            .then(private.clone())
            .map(|(names, private)| Item::Free(names, private)),
        keyword("const").ignore_then(words).then(private.clone()).map(|(names, private)| {
            Item::Functions(names.into_iter().map(|name| (name, 0)).collect(), private)
        }),
        keyword("fun")
            .ignore_then(word.clone())
            .then_ignore(sign("/"))
            .then(number)
            .then(private.clone())
            .map(|(symbol, private)| Item::Functions(vec![symbol], private)),
        keyword("reduc")
            .ignore_then(rule.separated_by(sign(";")).at_least(1).collect())
            .then(private)
            .map(|(rules, private)| Item::Reduce(rules, private)),
        keyword("let").ignore_then(word.clone()).then(parameters).then_ignore(sign("=")).then(process).map(
            |((name, parameters), body)| {
                Item::Let(Clause { name, parameters: parameters.unwrap_or_default(), body })
            },
        ),
        keyword("set")
            .ignore_then(any_word.clone())
            .then_ignore(sign("="))
            .then(any_word)
            .map(|(option, value)| Item::Set(option, value)),
        keyword("query").ignore_then(word).then(sides).map(|(kind, sides)| Item::Query(kind, sides.into())),
    ));
    blank.ignore_then(item.then_ignore(sign(".")).repeated().collect())
}

/// The agents directly inside.
pub(super) fn parts(process: &Process) -> Vec<&Process> {
    match &process.value {
        ProcessKind::Nil | ProcessKind::Assert(_) | ProcessKind::Call(..) => Vec::new(),
        ProcessKind::Headed(_, body) | ProcessKind::Postfixed(body, _) => vec![body],
        ProcessKind::Case(_, branches) => branches.iter().map(|(_, branch)| branch).collect(),
        ProcessKind::Let { then, otherwise, .. } => {
            std::iter::once(&**then).chain(otherwise.as_deref()).collect()
        }
        ProcessKind::Parallel(parts) => parts.iter().collect(),
    }
}

fn size(process: &Process) -> usize {
    1 + parts(process).into_iter().map(size).sum::<usize>()
}
