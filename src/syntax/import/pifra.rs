//! pifra's `.pi` files: definitions, and a main agent before, between or after them.

use super::clauses::{self, Clause, as_name};
use super::{Imported, Request};
use crate::calculus::{Agent, Call, CaseStyle, Definition, Form, Symbol};
use crate::instance::Instance;
use crate::limits;
use crate::syntax::ast::{Expression, ExpressionKind, Head, Process, ProcessKind, Word};
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Spanned};
use chumsky::prelude::*;

pub(super) type Extra<'a> = extra::Err<Rich<'a, char>>;

/// It has a definition, or a prefix with objects before a dot.
pub(super) fn is_likely(text: &str) -> bool {
    use crate::syntax::Token::{Lower, Number, Sign, Upper};
    text.trim() == "0"
        || super::has(text, |pair| {
            matches!(pair, [Sign(")" | ">"), Sign("." | "=")] | [Upper(_) | Lower(_) | Number(_), Sign("=")])
        })
}

pub(super) fn read(Request { text, instance, main }: &Request) -> Resolved<Imported> {
    let (written, start) = file(text, instance)?;
    let mut imported = clauses::resolve(written, start, instance, *main)?;
    imported.definitions.iter_mut().for_each(|(definition, _)| replicate(definition));
    clauses::keep_free_names_global(&mut imported.definitions);
    Ok(imported)
}

/// `P = Q | P` is how pifra writes `!Q`. We have no recursion that no prefix guards.
fn replicate(definition: &mut Definition) {
    let Form::Parallel(parts) = definition.body.tidy().form().clone() else { return };
    let own = Form::Call(Call::new(
        definition.name,
        definition.parameters.iter().map(|name| (*name).into()).collect(),
    ));
    let (again, rest): (Vec<Agent>, Vec<Agent>) = parts.into_iter().partition(|part| *part.form() == own);
    if !again.is_empty() {
        definition.body = Form::Replicate(Agent::parallel(rest)).into();
    }
}

fn file(text: &str, instance: &Instance) -> Resolved<(Vec<Clause>, Option<Process>)> {
    super::check_length(text)?;
    check_nesting(text)?;
    grammar(instance).parse(text).into_result().map_err(|errors| {
        let span = errors.first().map_or(0..0, |error| error.span().into_range());
        let found = text[span.start..].chars().next().map_or("the file ends too early".into(), |found| {
            format!("`{}` cannot stand here", found.escape_debug())
        });
        Diagnostic::new(&span, format!("{found}, in pifra's syntax"))
            .help("that format is assumed for want of another; :help import lists them".to_owned())
    })
}

/// A guard stays open until the bracket or definition around it ends, so it nests like a bracket.
pub(super) fn check_nesting(text: &str) -> Resolved<()> {
    let (mut outer, mut depth, mut in_guard) = (Vec::new(), 0, false);
    for (offset, c) in text.char_indices() {
        match c {
            '(' => outer.push(depth),
            ')' => depth = outer.pop().unwrap_or(0),
            '[' => (depth, in_guard) = (depth + 1, true),
            ']' => in_guard = false,
            '=' if !in_guard && outer.is_empty() => depth = 0,
            _ => {}
        }
        if outer.len() > limits::Deep(limits::NESTING).get()
            || depth > 10 * limits::Deep(limits::NESTING).get()
        {
            return Err(Diagnostic::new(
                &(offset..offset + 1),
                limits::Deep(limits::NESTING).reached("levels of nesting").to_string(),
            ));
        }
    }
    Ok(())
}

pub(super) fn spanned<'a, T>(
    parser: impl Parser<'a, &'a str, T, Extra<'a>> + Clone,
) -> impl Parser<'a, &'a str, Spanned<T>, Extra<'a>> + Clone {
    parser.map_with(|value, extra| Spanned { value, span: SimpleSpan::into_range(extra.span()) })
}

pub(super) fn expression(word: Word) -> Expression {
    Spanned { span: word.span.clone(), value: ExpressionKind::Word(word, None) }
}

fn grammar<'a>(
    instance: &'a Instance,
) -> impl Parser<'a, &'a str, (Vec<Clause>, Option<Process>), Extra<'a>> {
    let comment = just("//").or(just("--")).then(none_of('\n').repeated()).ignored();
    let blank = any().filter(|c: &char| c.is_whitespace()).ignored().or(comment).repeated().boxed();
    let gap = blank.clone();
    let sign = move |text: &'static str| just(text).then_ignore(gap.clone());
    let letters = any().filter(|c: &char| c.is_alphanumeric() || *c == '_').repeated().at_least(1).to_slice();
    let identifier = spanned(letters.map(Symbol::from)).then_ignore(blank.clone()).boxed();
    let name = identifier
        .clone()
        .map(|word: Word| Spanned { value: as_name(&word.value, instance), span: word.span });
    let names = name.clone().separated_by(sign(",")).collect::<Vec<_>>().boxed();
    let terms = names.clone().map(|words| words.into_iter().map(expression).collect::<Vec<_>>());
    let arguments = terms.clone().delimited_by(sign("("), sign(")"));
    let subject = name.clone().map(expression);

    let quote = sign("'").or(sign("’"));
    let output = subject
        .clone()
        .then_ignore(quote.or_not())
        .then(terms.delimited_by(sign("<"), sign(">")))
        .map(|(subject, objects)| Head::Output(subject, objects));
    let input = subject
        .clone()
        .then(arguments.clone())
        .map(|(subject, variables)| Head::Input(subject, Some(variables)));
    let restriction = sign("$").ignore_then(name).map(|name| Head::New(vec![name]));
    let heads = spanned(choice((restriction, output, input)).then_ignore(sign(".")))
        .repeated()
        .collect::<Vec<_>>()
        .boxed();
    let test = spanned(
        subject
            .clone()
            .then(sign("!=").to("!=").or(sign("=").to("=")))
            .then(subject)
            .map(|((left, sign), right)| ExpressionKind::Infix(sign, Box::new([left, right]))),
    );
    let guard = spanned(test.delimited_by(sign("["), sign("]")).map(Head::Guard)).boxed();
    let call = identifier.clone().then(arguments.or_not()).map(|(name, arguments)| match arguments {
        None if name.value == "0" => ProcessKind::Nil,
        arguments => ProcessKind::Call(name, arguments.unwrap_or_default(), Vec::new()),
    });

    let process = recursive(|process| {
        let guarded =
            guard.then(process.clone()).map(|(guard, body)| ProcessKind::Headed(vec![guard], Box::new(body)));
        let body = spanned(guarded.or(call)).or(process.delimited_by(sign("("), sign(")")));
        let tight =
            spanned(heads.then(body).map(|(heads, body)| ProcessKind::Headed(heads, Box::new(body)))).boxed();
        let sum = spanned(tight.separated_by(sign("+")).at_least(1).collect::<Vec<_>>().map(|mut parts| {
            match parts.len() {
                1 => parts.swap_remove(0).value,
                _ => ProcessKind::Case(CaseStyle::Sum, parts.into_iter().map(|part| (None, part)).collect()),
            }
        }));
        spanned(sum.separated_by(sign("|")).at_least(1).collect::<Vec<_>>().map(
            |mut parts| match parts.len() {
                1 => parts.swap_remove(0).value,
                _ => ProcessKind::Parallel(parts),
            },
        ))
        .boxed()
    });
    let header = identifier.then(names.delimited_by(sign("("), sign(")")).or_not()).then_ignore(sign("="));
    let clause = header.then(process.clone()).map(|((name, parameters), body)| Clause {
        name,
        parameters: parameters.unwrap_or_default(),
        body,
    });
    let clauses = clause.repeated().collect::<Vec<Clause>>().boxed();
    blank
        .ignore_then(clauses.clone())
        .then(process.or_not())
        .then(clauses)
        .map(|((before, main), after)| (before.into_iter().chain(after).collect(), main))
}
