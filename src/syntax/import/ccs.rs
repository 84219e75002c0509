//! The CCS of CAAL and the Concurrency Workbench, in which `+` binds weaker than `|`.

use super::clauses::{self, Clause};
use super::pifra::{Extra, check_nesting, expression, spanned};
use super::{Imported, Request};
use crate::calculus::{CaseStyle, Name, Symbol};
use crate::syntax::ast::{Head, Postfix, Process, ProcessKind, Word};
use crate::syntax::lexer::name_spelt;
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Spanned};
use chumsky::prelude::*;
use rustc_hash::FxHashMap;

#[derive(Clone)]
enum Statement {
    Agent(Word, Vec<Word>, Process),
    Set(Word, Vec<Word>),
    /// One of the Workbench's commands, or a formula.
    Other(Word),
}

/// It begins with a comment, which no script of ours can.
pub(super) fn has_comments(text: &str) -> bool {
    text.trim_start().starts_with('*') && text.contains(';') && !text.contains("<=")
}

pub(super) fn ends_its_statements(text: &str) -> bool {
    let last = text
        .lines()
        .map(|line| line.split('*').next().unwrap_or_default().trim())
        .rfind(|line| !line.is_empty());
    last.is_some_and(|line| line.ends_with(';')) && text.contains('=') && !text.contains('<')
}

/// What we call the agent or set `written`, in a file that is imported as `main`.
pub(super) fn identifier(written: &str, main: Option<&str>) -> String {
    let stem = written.trim_end_matches('\'');
    let own = stem.replace(|c: char| !c.is_alphanumeric(), "_") + &written[stem.len()..];
    main.map_or_else(|| own.clone(), |main| format!("{}_{own}", main.replace('\'', "_")))
}

pub(super) fn read(Request { text, instance, main }: &Request) -> Resolved<Imported> {
    super::check_length(text)?;
    check_nesting(&text.replace(['[', ']'], " "))?;
    let statements = grammar(*main).parse(text).into_result().map_err(|errors| {
        let span = errors.first().map_or(0..0, |error| error.span().into_range());
        let found = text[span.start..]
            .chars()
            .next()
            .map(|found| format!("`{}` cannot stand here", found.escape_debug()));
        Diagnostic::new(
            &span,
            format!("{}, in the CCS of CAAL", found.unwrap_or("the file ends before a `;`".into())),
        )
    })?;
    let (mut written, mut sets, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
    let mut spellings: FxHashMap<Symbol, &str> = FxHashMap::default();
    for statement in statements {
        match statement {
            Statement::Agent(name, parameters, body) => {
                let own = &text[name.span.clone()];
                if let Some(other) = spellings.insert(name.value, own).filter(|other| *other != own) {
                    return Err(Diagnostic::new(
                        &name.span,
                        format!("{own} and {other} would both be {} here", name.value),
                    ));
                }
                written.push(Clause { name, parameters, body });
            }
            Statement::Set(name, members) => {
                sets.push((name.value, members.iter().map(|member| Name::new(&member.value)).collect()))
            }
            Statement::Other(word) => skipped.push(word.value.as_str()),
        }
    }
    let mut renamed: Vec<String> = spellings
        .iter()
        .filter(|(ours, own)| ours.as_str() != **own)
        .map(|(ours, own)| format!("{own} is {ours}"))
        .collect();
    renamed.sort_unstable();
    skipped.dedup();
    let warnings = [
        (!renamed.is_empty())
            .then(|| format!("some agents are spelt otherwise here: {}", renamed.join(", "))),
        (!skipped.is_empty())
            .then(|| format!("only agents and sets are read, and not: {}", skipped.join(", "))),
    ];
    Ok(Imported {
        sets,
        warnings: warnings.into_iter().flatten().collect(),
        ..clauses::resolve(written, None, instance, *main)?
    })
}

fn grammar<'a>(main: Option<&'a str>) -> impl Parser<'a, &'a str, Vec<Statement>, Extra<'a>> {
    let comment = just('*').then(none_of('\n').repeated()).ignored();
    let blank = any().filter(|c: &char| c.is_whitespace()).ignored().or(comment).repeated().boxed();
    let gap = blank.clone();
    let sign = move |text: &'static str| just(text).then_ignore(gap.clone());
    let word = |first: fn(&char) -> bool| {
        let later = any().filter(|c: &char| c.is_alphanumeric() || "?!_'’-#^".contains(*c));
        spanned(
            any()
                .filter(first)
                .then(later.repeated())
                .to_slice()
                .map(|text: &str| Symbol::from(&text.replace('’', "'"))),
        )
        .then_ignore(blank.clone())
        .boxed()
    };
    let (upper, lower) = (word(|c| c.is_uppercase()), word(|c| c.is_lowercase()));
    let respelt = |word: Word, spelling: &str| Spanned { value: Symbol::from(spelling), span: word.span };
    let keyword = |text: &'static str| lower.clone().filter(move |word: &Word| word.value == text);
    let agent = upper.clone().map(move |word| respelt(word.clone(), &identifier(&word.value, None)));
    let set = upper.map(move |word| respelt(word.clone(), &identifier(&word.value, main)));
    let label = lower
        .clone()
        .filter(|word: &Word| word.value != "tau")
        .map(move |word| respelt(word.clone(), &name_spelt(&word.value)));
    let labels = label.clone().separated_by(sign(",")).collect::<Vec<Word>>().boxed();
    let members = labels.clone().delimited_by(sign("{"), sign("}"));
    let arguments = labels.delimited_by(sign("("), sign(")")).or_not().map(Option::unwrap_or_default);

    let head = choice((
        keyword("tau").to(Head::Tau),
        sign("'")
            .or(sign("’"))
            .ignore_then(label.clone())
            .map(|label| Head::Output(expression(label), Vec::new())),
        label.clone().map(|label| Head::Input(expression(label), None)),
    ));
    let heads = spanned(head.then_ignore(sign("."))).repeated().collect::<Vec<_>>().boxed();
    let change =
        keyword("tau").to(None).or(label.clone().map(Some)).then_ignore(sign("/")).then(label.clone());
    let postfix = choice((
        sign("\\").ignore_then(
            members
                .clone()
                .or(label.map(|only| vec![only]))
                .map(Postfix::Restrict)
                .or(set.clone().map(Postfix::Set)),
        ),
        change
            .separated_by(sign(","))
            .at_least(1)
            .collect()
            .delimited_by(sign("["), sign("]"))
            .map(Postfix::Relabel),
    ))
    .boxed();
    let call = agent.clone().then(arguments.clone()).map(|(name, arguments)| {
        ProcessKind::Call(name, arguments.into_iter().map(expression).collect(), Vec::new())
    });
    let process = recursive(|process| {
        let atom =
            spanned(sign("0").to(ProcessKind::Nil).or(call)).or(process.delimited_by(sign("("), sign(")")));
        let body = spanned(
            atom.then(postfix.repeated().collect())
                .map(|(body, postfixes)| ProcessKind::Postfixed(Box::new(body), postfixes)),
        );
        let tight =
            spanned(heads.then(body).map(|(heads, body)| ProcessKind::Headed(heads, Box::new(body)))).boxed();
        let chain = |part: Boxed<'a, 'a, &'a str, Process, Extra<'a>>,
                     operator: &'static str,
                     join: fn(Vec<Process>) -> ProcessKind| {
            let parts = part.separated_by(sign(operator)).at_least(1).collect::<Vec<Process>>();
            spanned(parts.map(
                move |mut parts| if parts.len() == 1 { parts.swap_remove(0).value } else { join(parts) },
            ))
            .boxed()
        };
        chain(chain(tight, "|", ProcessKind::Parallel), "+", |parts| {
            ProcessKind::Case(CaseStyle::Sum, parts.into_iter().map(|part| (None, part)).collect())
        })
    });
    let definition =
        keyword("agent").or_not().ignore_then(agent).then(arguments).then_ignore(sign("=")).then(process);
    let is_command = |word: &Word| word.value != "agent" && word.value != "set";
    let statement = choice((
        definition.map(|((name, parameters), body)| Statement::Agent(name, parameters, body)),
        keyword("set")
            .ignore_then(set)
            .then_ignore(sign("="))
            .then(members)
            .map(|(name, members)| Statement::Set(name, members)),
        lower
            .clone()
            .filter(is_command)
            .then_ignore(none_of("=;").then(none_of(';').repeated()).or_not())
            .map(Statement::Other),
    ));
    blank.clone().ignore_then(statement.then_ignore(sign(";")).repeated().collect())
}
