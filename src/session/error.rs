//! Why a statement was refused, and where.

use super::Reply;
use crate::calculus::DefinitionError;
use crate::limits::Unknown;
use crate::syntax::{Diagnostic, Lexer, Source, Span, Token};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Error {
    pub diagnostic: Box<Diagnostic>,
    pub source: Arc<Source>,
    /// The script's further mistakes.
    pub others: Vec<Error>,
}

pub(super) type Outcome<T = Reply> = Result<T, Fault>;

/// An error that may not know its place yet.
pub(super) enum Fault {
    /// In the statement at hand: at the first of `words` that it holds, or else all of it.
    Statement {
        message: String,
        help: Vec<String>,
        words: Vec<String>,
    },
    At(Diagnostic),
    /// In another text.
    Elsewhere(Error),
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self::Statement { message: message.into(), help: Vec::new(), words: Vec::new() }
    }

    pub fn at(span: &Span, message: impl Into<String>) -> Self {
        Self::At(Diagnostic::new(span, message))
    }

    pub fn help(mut self, line: impl Into<String>) -> Self {
        match &mut self {
            Self::Statement { help, .. } | Self::At(Diagnostic { help, .. }) => help.push(line.into()),
            Self::Elsewhere(error) => error.diagnostic.help.push(line.into()),
        }
        self
    }

    pub fn message(&self) -> &str {
        match self {
            Self::Statement { message, .. } | Self::At(Diagnostic { message, .. }) => message,
            Self::Elsewhere(error) => &error.diagnostic.message,
        }
    }

    pub fn located(self, source: &Arc<Source>, statement: Span) -> Error {
        let diagnostic = match self {
            Self::Elsewhere(error) => return error,
            Self::At(diagnostic) => diagnostic,
            Self::Statement { message, help, words } => {
                let find = |word: &String| {
                    let is_word = |token: Token| {
                        matches!(token, Token::Lower(text) | Token::Upper(text) if text == *word)
                            || matches!(token, Token::Sign(sign) if sign == word)
                    };
                    Lexer::new(&source.text, statement.clone()).filter(|(token, _)| is_word(*token)).last()
                };
                Diagnostic {
                    help,
                    ..Diagnostic::new(
                        &words.iter().find_map(find).map_or(statement.clone(), |(_, span)| span),
                        message,
                    )
                }
            }
        };
        Error::new(diagnostic, source)
    }
}

impl Error {
    pub fn new(diagnostic: Diagnostic, source: &Arc<Source>) -> Self {
        Self { diagnostic: Box::new(diagnostic), source: source.clone(), others: Vec::new() }
    }

    /// For a file that could not be read at all.
    pub fn without_place(message: String) -> Self {
        Self::new(Diagnostic::new(&(0..0), message), &Arc::new(Source::new("", "")))
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::At(diagnostic)
    }
}

impl From<Unknown> for Fault {
    fn from(unknown: Unknown) -> Self {
        Self::new(unknown.to_string())
    }
}

impl From<DefinitionError> for Fault {
    fn from(error: DefinitionError) -> Self {
        let (words, help) = match &error {
            DefinitionError::Undefined { name, within } | DefinitionError::Arity { name, within, .. } => {
                (std::iter::once(name).chain(within).map(|name| name.to_string()).collect(), None)
            }
            DefinitionError::UndefinedSet { name, within } => (
                std::iter::once(name).chain(within).map(|name| name.to_string()).collect(),
                Some("a set is defined as in: set L = {a, b}"),
            ),
            DefinitionError::Relabelling { within, .. } => (
                vec![within.map_or("/", |name| name.as_str()).to_owned()],
                Some("give the agent parameters for its channels, or write the relabelled agent out"),
            ),
            DefinitionError::UnguardedRecursion { cycle } => (
                cycle.iter().skip(1).map(|name| name.to_string()).collect(),
                Some("put a prefix such as `tau.` before the call"),
            ),
            DefinitionError::UnguardedAssertion { within } => (
                vec![within.map_or("(|", |name| name.as_str()).to_owned()],
                Some("put a prefix before it, or move it out beside the agent"),
            ),
            DefinitionError::ReplacedAlias { alias, .. } => (
                vec![alias.to_string()],
                Some(
                    "with `by agents`, substitution leaves the x of x := M alone; receive into another name",
                ),
            ),
        };
        Self::Statement {
            message: error.to_string(),
            help: help.into_iter().map(str::to_owned).collect(),
            words,
        }
    }
}
