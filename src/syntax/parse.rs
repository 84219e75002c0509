//! Parsing one statement, and saying clearly what is wrong with it.

use super::commands::Arguments;
use super::grammar::{self, Extra, Input, SUBJECT_BRACKET};
use super::resolve::{Resolved, Resolver};
use super::{
    COMMANDS, Command, Diagnostic, Lexer, Span, Spanned, Statement, Token, closest, defined_name,
    find_command, hints, modal,
};
use crate::calculus::Definition;
use crate::instance::Instance;
use crate::limits::{self, Scaled};
use crate::logic::FormulaDefinition;
use chumsky::error::{RichPattern, RichReason};
use chumsky::input::Input as _;
use chumsky::prelude::*;

/// The statement at `span`, which `statements` found.
pub fn parse(text: &str, span: Span, instance: &Instance) -> Result<Statement, Diagnostic> {
    statement(text, span, Resolver::new(instance))
}

/// The same, with a warning for each place that may be read otherwise than was meant.
pub fn parse_with_warnings(
    text: &str,
    span: Span,
    instance: &Instance,
) -> Result<(Statement, Vec<String>), Diagnostic> {
    let resolver = Resolver::new(instance);
    let warnings = resolver.warnings.clone();
    let nil = hints::mistaken_nil(&text[span.clone()]).filter(|_| !instance.signature.reserves("nil"));
    Ok((statement(text, span, resolver)?, warnings.take().into_iter().chain(nil).collect()))
}

fn statement(text: &str, span: Span, resolver: Resolver) -> Result<Statement, Diagnostic> {
    if let Some(rest) = text[span.clone()].strip_prefix(':') {
        let start = span.end - rest.trim_start().len();
        let length =
            text[start..span.end].find(|c: char| !c.is_alphabetic() && c != '?').unwrap_or(span.end - start);
        let (word, place) = (&text[start..start + length], span.start..start + length);
        let info = find_command(word).ok_or_else(|| {
            let names = || COMMANDS.iter().map(|command| command.name);
            let meant = names()
                .find(|name| word.len() > 1 && name.starts_with(word))
                .or_else(|| closest(word, names()));
            let message = format!(
                "there is no command :{word}{}",
                meant.map(|meant| format!("; did you mean :{meant}?")).unwrap_or_default()
            );
            Diagnostic::new(&place, message).help(":help lists the commands".to_owned())
        })?;
        let arguments = Arguments { text, span: place.end..span.end, resolver };
        return (info.parse)(&arguments).map(Statement::Command).map_err(|diagnostic| {
            match diagnostic.span.is_empty() && diagnostic.help.is_empty() {
                true => diagnostic.help(format!("for instance: {}", info.example)),
                false => diagnostic,
            }
        });
    }
    let tokens = Tokens::of(text, &span)?;
    match tokens.written[..] {
        [(Token::Lower(word), _), (Token::Lower(_) | Token::Upper(_), _), (Token::Sign("="), _), ..]
            if word == "set" =>
        {
            let set =
                grammar::keyword("set").ignore_then(grammar::set_name()).then_ignore(grammar::sign("="));
            let (name, members) = tokens.parse(set.then(grammar::name_set()))?;
            Ok(Statement::Set(name.value, resolver.set(&members)?))
        }
        [(Token::Lower(word), _), (Token::Lower(_) | Token::Upper(_), _), (Token::Sign("="), _), ..]
            if word == "formula" =>
        {
            let header = grammar::keyword("formula")
                .ignore_then(modal::formula_name())
                .then_ignore(grammar::sign("="));
            let (name, body) = tokens.parse(header.then(modal::property()))?;
            Ok(Statement::Formula(FormulaDefinition {
                name: name.value,
                fixpoint: None,
                body: resolver.formula(&body, None)?,
            }))
        }
        [(Token::Upper(name), _), (Token::Lower(word), _), (Token::Sign("="), _), ..]
            if word == "max" || word == "min" =>
        {
            let header = modal::formula_name().ignore_then(modal::fixpoint()).then_ignore(grammar::sign("="));
            let (fixpoint, body) = tokens.parse(header.then(modal::property()))?;
            Ok(Statement::Formula(FormulaDefinition {
                name,
                fixpoint: Some(fixpoint),
                body: resolver.formula(&body, Some(name))?,
            }))
        }
        [(first, _), ..] if first == Token::Lower("agent".into()) || defined_name(text, &span).is_some() => {
            let ((name, parameters), body) = tokens.parse(
                grammar::keyword("agent")
                    .or_not()
                    .ignore_then(grammar::equation("=", grammar::Branches::Tight)),
            )?;
            Ok(Statement::Define(Definition {
                name: name.value,
                parameters: resolver.binders(&parameters)?,
                body: resolver.agent(&body)?,
            }))
        }
        [(Token::Lower(word), _), ..] if word == "instance" => {
            tokens.parse(grammar::instance()).map(Statement::Instance)
        }
        [(Token::Number(number), _)] => {
            let value = number.and_then(|number| usize::try_from(number).ok()).unwrap_or(usize::MAX);
            Ok(Statement::Command(Command::Fire(Spanned { value, span }, Vec::new(), None)))
        }
        [(Token::Number(_), _), (Token::Lower(word), _), ..] if word == "with" || word == "without" => {
            Arguments { text, span, resolver }.fire().map(Statement::Command)
        }
        _ => {
            let first = tokens.written.first().map_or(span.clone(), |(_, span)| span.clone());
            Err(Diagnostic::new(&first, "expected a definition, an instance or a command")
                .help(hints::stray_statement(&tokens.written, &text[span])))
        }
    }
}

pub(super) struct Tokens {
    written: Vec<(Token, Span)>,
    input: Vec<(Token, SimpleSpan)>,
    end: usize,
    /// The first bracket that is never closed.
    unclosed: Option<usize>,
}

impl Tokens {
    pub fn of(text: &str, span: &Span) -> Resolved<Self> {
        let mut written: Vec<(Token, Span)> = Lexer::new(text, span.clone())
            .filter(|(token, _)| !matches!(token, Token::Comment | Token::Newline))
            .take(Scaled(limits::TOKENS).get() + 1)
            .collect();
        while written.last().is_some_and(|(token, _)| *token == Token::Sign(";")) {
            written.pop();
        }
        let end = written.last().map_or(span.start, |(_, span)| span.end);
        Self::new(written, end)
    }

    /// Checks the nesting, so that the grammar cannot run out of stack.
    pub fn new(written: Vec<(Token, Span)>, end: usize) -> Resolved<Self> {
        let mut input: Vec<(Token, SimpleSpan)> =
            written.iter().map(|(token, span)| (*token, span.clone().into())).collect();
        // For each open bracket, where it is and how many operators were open around it.
        let (mut open, mut operators): (Vec<(usize, usize)>, usize) = (Vec::new(), 0);
        let (most, mut has_let) = (Scaled(limits::TOKENS).get(), false);
        for (index, (token, span)) in written.iter().enumerate() {
            match token {
                _ if index == most => {
                    return Err(Diagnostic::new(
                        span,
                        Scaled(limits::TOKENS).reached("symbols in a statement").to_string(),
                    ));
                }
                Token::UnclosedComment => {
                    return Err(Diagnostic::new(
                        &(span.start..span.start + 2),
                        "this comment is never closed",
                    )
                    .help("it ends with *)".to_owned()));
                }
                Token::Sign("(" | "[" | "{" | "(|" | SUBJECT_BRACKET) => open.push((index, operators)),
                Token::Sign("if" | "case" | "not") => operators += 1,
                Token::Lower(word) if word == "in" && has_let => operators += 1,
                Token::Lower(word) if word == "let" => has_let = true,
                Token::Upper(_) if matches!(written[..index], [.., (Token::Lower(word), _)] if word == "max" || word == "min") => {
                    operators += 1
                }
                Token::Sign("|" | "+" | ";") => {
                    operators = open.last().map_or(0, |(_, outside)| *outside).max(operators.min(1))
                }
                Token::Sign(")" | "]" | "}" | "|)") => {
                    if let Some((start, outside)) = open.pop() {
                        operators = outside;
                        if encloses_subject(&written, start, index) {
                            input[start].0 = Token::Sign(SUBJECT_BRACKET);
                        }
                    }
                }
                _ => {}
            }
            if open.len() > limits::Deep(limits::NESTING).get()
                || operators > 10 * limits::Deep(limits::NESTING).get()
            {
                return Err(Diagnostic::new(
                    span,
                    limits::Deep(limits::NESTING).reached("levels of nesting").to_string(),
                ));
            }
        }
        Ok(Self { written, input, end, unclosed: open.last().map(|(index, _)| *index) })
    }

    pub fn parse<'a, T>(&'a self, parser: impl Parser<'a, Input<'a>, T, Extra<'a>>) -> Resolved<T> {
        let input = self.input.as_slice().split_token_span((self.end..self.end).into());
        parser.then_ignore(end()).parse(input).into_result().map_err(|errors| match errors.first() {
            Some(error) => Diagnostic { grammatical: true, ..self.explain(error) },
            None => Diagnostic::new(&(self.end..self.end), "this could not be read"),
        })
    }

    fn explain(&self, error: &Rich<Token>) -> Diagnostic {
        let RichReason::ExpectedFound { expected, found } = error.reason() else {
            return Diagnostic::new(&error.span().into_range(), error.reason().to_string());
        };
        let at = if found.is_some() {
            self.written.partition_point(|(_, span)| span.start < error.span().start)
        } else {
            self.written.len()
        };
        if let (None, Some(index)) = (self.written.get(at), self.unclosed) {
            let (token, span) = &self.written[index];
            return Diagnostic::new(span, format!("this {token} is never closed"))
                .help(hints::notation(&self.written, at));
        }
        let words: Vec<&str> = expected
            .iter()
            .filter_map(|pattern| match pattern {
                RichPattern::Token(token) => match **token {
                    Token::Lower(word) => Some(word.as_str()),
                    Token::Sign(word) => word.starts_with(char::is_alphabetic).then_some(word),
                    _ => None,
                },
                _ => None,
            })
            .collect();
        let (found, span) = self.written.get(at).cloned().unwrap_or((Token::Newline, self.end..self.end));
        let meant = match found {
            Token::Lower(word) | Token::Upper(word) => {
                closest(&word, words).map(|meant| format!("did you mean `{meant}`?"))
            }
            _ => None,
        };
        Diagnostic::new(&span, format!("expected {}, but found {found}", describe(expected)))
            .help(hints::notation(&self.written, at).or(meant))
    }
}

/// What was expected, leaving out the ways to go on with something that is complete already.
fn describe(expected: &[RichPattern<Token>]) -> String {
    let optional = |token: &Token| {
        matches!(
            token,
            Token::Sign(
                "(" | "["
                    | "<"
                    | "*"
                    | "-"
                    | "+"
                    | "|"
                    | "."
                    | "#"
                    | "and"
                    | "or"
                    | "else"
                    | "[]"
                    | "new"
                    | ";"
                    | "\\"
            )
        ) || *token == Token::Lower("exists".into())
    };
    let name = |pattern: &RichPattern<Token>, all: bool| match pattern {
        RichPattern::Token(token) if all || !optional(token) => Some(token.to_string()),
        RichPattern::Label(label) => Some(label.to_string()),
        RichPattern::EndOfInput => Some(Token::Newline.to_string()),
        _ => None,
    };
    let names = |all| {
        expected
            .iter()
            .filter_map(|pattern| name(pattern, all))
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect::<Vec<_>>()
    };
    let mut names = Some(names(false)).filter(|names| !names.is_empty()).unwrap_or_else(|| names(true));
    match names.pop() {
        Some(last) if names.is_empty() => last,
        Some(last) => format!("{} or {last}", names.join(", ")),
        None => "something else".into(),
    }
}

/// Whether the brackets at `start` and `end` are the first pair of `(M)(x)`.
fn encloses_subject(tokens: &[(Token, Span)], start: usize, end: usize) -> bool {
    let at = |index: usize| tokens.get(index).map(|(token, _)| *token);
    let before = start.checked_sub(1).and_then(at);
    let applied = matches!(before, Some(Token::Lower(_) | Token::Upper(_)));
    let binds = at(start + 1) == Some(Token::Sign("new"))
        || at(start + 1) == Some(Token::Lower("exists".into()))
        || at(start + 1) == Some(Token::Other('^'));
    at(start) == Some(Token::Sign("("))
        && matches!(at(end + 1), Some(Token::Sign("(" | "?")))
        && !applied
        && !binds
}
