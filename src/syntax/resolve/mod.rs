//! Name resolution: from written syntax to the calculus, as far as the instance allows it. Here, names and terms.

mod agent;
mod logic;
mod modal;
mod pattern;

use super::ast::{Expression, ExpressionKind as Kind, Word};
use super::{Diagnostic, Span, Spanned, closest};
use crate::calculus::{Function, Name, Term};
use crate::instance::Instance;
use crate::limits;
use std::cell::RefCell;
use std::rc::Rc;

pub type Resolved<T> = Result<T, Diagnostic>;

#[derive(Clone)]
pub struct Resolver<'a> {
    pub instance: &'a Instance,
    /// In an equation or a rule, capitals are variables and there are no names.
    pub in_rule: bool,
    /// In an action of a formula, `?x` stands for any term.
    pub in_pattern: bool,
    /// Shared with its clones.
    pub warnings: Rc<RefCell<Vec<String>>>,
}

fn plural(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

impl<'a> Resolver<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, in_rule: false, in_pattern: false, warnings: Rc::default() }
    }

    /// The members of `{a, b}`, each once.
    pub fn set(&self, words: &[Word]) -> Resolved<Vec<Name>> {
        Ok(words
            .iter()
            .map(|word| self.name(word))
            .collect::<Resolved<indexmap::IndexSet<Name>>>()?
            .into_iter()
            .collect())
    }

    /// One warning is enough for a statement.
    fn warn(&self, warning: impl FnOnce() -> String) {
        if self.warnings.borrow().is_empty() {
            self.warnings.borrow_mut().push(warning());
        }
    }

    fn name(&self, word: &Word) -> Resolved<Name> {
        let (name, signature) = (Name::new(&word.value), &self.instance.signature);
        match (name.is_variable(), self.in_rule) {
            _ if signature.reserves(&word.value) => {
                let kind =
                    if signature.functions.contains_key(&word.value) { "function" } else { "predicate" };
                Err(Diagnostic::new(
                    &word.span,
                    format!("{name} is a {kind} of {}, so it cannot be a name here", self.instance.name),
                ))
            }
            (true, false) => Err(Diagnostic::new(
                &word.span,
                format!("{name} begins with a capital, so it is an agent and not a name"),
            )
            .help(format!("a name begins with a small letter: {}", word.value.to_lowercase()))),
            (false, true) => Err(self
                .unknown("constant", word, 0)
                .help("a variable of an equation or rule begins with a capital".to_owned())),
            _ => Ok(name),
        }
    }

    pub fn binders(&self, words: &[Word]) -> Resolved<Vec<Name>> {
        let mut names = indexmap::IndexSet::new();
        for word in words {
            if !names.insert(self.name(word)?) {
                return Err(Diagnostic::new(&word.span, format!("{} is bound twice here", word.value)));
            }
        }
        Ok(names.into_iter().collect())
    }

    fn unknown(&self, kind: &str, word: &Word, arity: usize) -> Diagnostic {
        let signature = &self.instance.signature;
        let (known, keyword) = if kind == "predicate" {
            (&signature.predicates, kind)
        } else {
            (&signature.functions, "function")
        };
        let help = match closest(&word.value, known.keys().map(|symbol| symbol.as_str())) {
            Some(meant) => format!("did you mean {meant}?"),
            None if self.in_rule => format!("declare it: {keyword} {}/{arity}", word.value),
            None => format!(
                "see :instances, or declare it: instance mine extends {}; {keyword} {}/{arity}; end",
                self.instance.name, word.value
            ),
        };
        Diagnostic::new(
            &word.span,
            format!("the instance {} has no {kind} {}", self.instance.name, word.value),
        )
        .help(help)
    }

    fn need_integers(&self, span: &Span) -> Resolved<()> {
        match self.instance.signature.integers {
            true => Ok(()),
            false => {
                Err(Diagnostic::new(span, format!("the instance {} has no integers", self.instance.name))
                    .help("switch to one that declares `integers` (see :instances)".to_owned()))
            }
        }
    }

    /// In the normal form of the `reduce` rules, outside rules.
    pub fn term(&self, expression: &Expression) -> Resolved<Term> {
        let term = self.written_term(expression, 0)?;
        if self.in_pattern {
            refuse_private(&term, &expression.span)?;
        }
        let reduction = if self.in_rule { &Default::default() } else { &self.instance.reduction };
        reduction.normalise(&term).map_err(|unknown| Diagnostic::new(&expression.span, unknown.to_string()))
    }

    /// One that the observer chooses.
    pub fn public_term(&self, expression: &Expression) -> Resolved<Term> {
        let term = self.term(expression)?;
        refuse_private(&term, &expression.span).map(|()| term)
    }

    pub fn terms(&self, expressions: &[Expression]) -> Resolved<Vec<Term>> {
        expressions.iter().map(|expression| self.term(expression)).collect()
    }

    fn written_term(&self, Spanned { value, span }: &Expression, depth: usize) -> Resolved<Term> {
        let each = |parts: &[Expression]| {
            parts.iter().map(|part| self.written_term(part, depth + 1)).collect::<Resolved<Vec<_>>>()
        };
        let numeral = |value: Option<i128>| {
            self.need_integers(span)?;
            let value = value.and_then(|value| i64::try_from(value).ok());
            value.map(Term::Int).ok_or_else(|| Diagnostic::new(span, limits::Unknown::overflow().to_string()))
        };
        match value {
            _ if depth > limits::term_size() => {
                Err(Diagnostic::new(span, limits::Unknown::large_term().to_string()))
            }
            Kind::Tuple(members) => Ok(Term::apply(self.tuple(members.len(), span)?, each(members)?)),
            Kind::Word(word, arguments) => {
                if let Some(part) = self.projection(&word.value).filter(|_| arguments.is_some()) {
                    return Ok(Term::apply(part, each(with_arity(word, 1, arguments.as_deref(), span)?)?));
                }
                match (self.instance.signature.functions.get(&word.value), arguments) {
                    (None, None) => self.name(word).map(Term::Name),
                    (None, Some(_)) if self.instance.signature.reserves(&word.value) => Err(Diagnostic::new(
                        span,
                        format!("{} is a predicate, but a term is needed here", word.value),
                    )),
                    (None, Some(arguments)) => Err(self.unknown("function", word, arguments.len())),
                    (Some(arity), arguments) => {
                        let arguments = with_arity(word, *arity, arguments.as_deref(), span)?;
                        let function = self
                            .instance
                            .signature
                            .function(word.value)
                            .unwrap_or(Function::Declared(word.value));
                        Ok(Term::apply(function, each(arguments)?))
                    }
                }
            }
            Kind::Wildcard(word) if self.in_pattern => {
                Ok(Name::new(&format!("?{}", self.name(word)?)).into())
            }
            Kind::Wildcard(_) => Err(Diagnostic::new(span, "`?` belongs in an action of a formula")
                .help("for instance: [a(?x)]<'b<x>>true".to_owned())),
            Kind::Number(value) => numeral(value.map(i128::from)),
            Kind::Minus(inner) => match inner.value {
                Kind::Number(value) => numeral(value.map(|value| -i128::from(value))),
                _ => Ok(Term::apply(
                    Function::Subtract,
                    [numeral(Some(0))?, self.written_term(inner, depth + 1)?],
                )),
            },
            Kind::Infix(sign @ ("+" | "-" | "*"), operands) => {
                self.need_integers(span)?;
                let operator = match *sign {
                    "+" => Function::Add,
                    "-" => Function::Subtract,
                    _ => Function::Multiply,
                };
                Ok(Term::apply(operator, each(&operands[..])?))
            }
            _ => Err(Diagnostic::new(span, "this is a condition, but a term is needed here")),
        }
    }
}

fn refuse_private(term: &Term, span: &Span) -> Resolved<()> {
    term.private_part().map_or(Ok(()), |part| {
        Err(Diagnostic::new(
            span,
            format!("the observer cannot build {part}, since that function is private"),
        )
        .help("use an alias that stands for it; :knowledge lists them".to_owned()))
    })
}

fn with_arity<'e>(
    word: &Word,
    arity: usize,
    arguments: Option<&'e [Expression]>,
    span: &Span,
) -> Resolved<&'e [Expression]> {
    match arguments.unwrap_or_default() {
        arguments if arguments.len() == arity => Ok(arguments),
        arguments => Err(Diagnostic::new(
            span,
            format!("{} takes {}, but is given {}", word.value, plural(arity), arguments.len()),
        )),
    }
}
