//! Resolving tuples, projections and `let`.

use super::{Resolved, Resolver, plural};
use crate::calculus::{Agent, Branch, CaseStyle, Condition, Form, Function, Pattern, Symbol};
use crate::limits::{self, Unknown};
use crate::syntax::ast::{self, Expression, PatternKind, Word};
use crate::syntax::{Diagnostic, Span, Spanned, lexer::name_spelt};

impl Resolver<'_> {
    pub(super) fn tuple(&self, length: usize, span: &Span) -> Resolved<Function> {
        let name = self.instance.name;
        match u8::try_from(length) {
            _ if !self.instance.signature.tuples => {
                Err(Diagnostic::new(span, format!("the instance {name} has no terms of the form (M, N)"))
                    .help(format!(
                        "see :instances, or declare them: instance mine extends {name}; tuples; end"
                    )))
            }
            Ok(short) if length <= limits::ARITY => Ok(Function::Tuple(short)),
            _ => Err(Diagnostic::new(span, Unknown::limit(limits::ARITY, "members of a tuple").to_string())),
        }
    }

    /// `proj_2_3` is the second of a tuple of three, and `arg_2_f` the second argument of f.
    pub(super) fn projection(&self, word: &str) -> Option<Function> {
        let signature = &self.instance.signature;
        let (kind, rest) = word
            .trim_matches('"')
            .split_once('_')
            .filter(|_| signature.is_applied() && !signature.reserves(word))?;
        let (place, whole) = rest.split_once('_')?;
        let (function, arity) = match kind {
            "proj" if signature.tuples => whole
                .parse()
                .ok()
                .map(|length: u8| (Function::Tuple(length), usize::from(length)))
                .filter(|(_, length)| *length > 1)?,
            "arg" => self.constructor(name_spelt(whole))?,
            _ => return None,
        };
        let index = place.parse::<usize>().ok()?.checked_sub(1)?;
        (index < arity && arity <= limits::ARITY).then(|| function.part(arity, index))
    }

    /// With its arity, if no rule rewrites it, so that a value shows its arguments.
    fn constructor(&self, symbol: Symbol) -> Option<(Function, usize)> {
        let function = self.instance.signature.function(symbol)?;
        self.instance
            .theory
            .rules_for(function)
            .next()
            .is_none()
            .then(|| (function, self.instance.signature.functions[&symbol]))
    }

    pub(super) fn matching(
        &self,
        written: &ast::Pattern,
        value: &Expression,
        next: Agent,
        otherwise: Option<Agent>,
        span: &Span,
    ) -> Resolved<Form> {
        let mut words = Vec::new();
        let (pattern, value) = (self.pattern(written, &mut words)?, self.term(value)?);
        let variables = self.binders(&words)?;
        let (test, _) = pattern.matching(&variables, &value);
        let matching = Form::Let { pattern, variables, value, next };
        let Some(otherwise) = otherwise else { return Ok(matching) };
        let branches = [(Condition::True, matching.into()), (self.negated(test, span, "`else`")?, otherwise)];
        Ok(Form::Case(CaseStyle::Let, branches.map(|(condition, agent)| Branch { condition, agent }).into()))
    }

    fn pattern(
        &self,
        Spanned { value, span }: &ast::Pattern,
        variables: &mut Vec<Word>,
    ) -> Resolved<Pattern> {
        let signature = &self.instance.signature;
        let (function, parts) = match value {
            PatternKind::Equal(term) => return self.term(term).map(Pattern::Equal),
            PatternKind::Tuple(parts) if parts.len() == 1 => return self.pattern(&parts[0], variables),
            PatternKind::Tuple(parts) => (self.tuple(parts.len(), span)?, &parts[..]),
            PatternKind::Word(word, None) if !signature.functions.contains_key(&word.value) => {
                variables.push(word.clone());
                return Ok(Pattern::Variable);
            }
            PatternKind::Word(word, parts) => {
                let parts = parts.as_deref().unwrap_or_default();
                (self.matched_function(word, parts.len(), span)?, parts)
            }
        };
        if parts.is_empty() {
            return Ok(Pattern::Equal(crate::calculus::Term::apply(function, [])));
        }
        Ok(Pattern::Apply(
            function,
            parts.iter().map(|part| self.pattern(part, variables)).collect::<Resolved<_>>()?,
        ))
    }

    fn matched_function(&self, word: &Word, given: usize, span: &Span) -> Resolved<Function> {
        let (signature, name, symbol) = (&self.instance.signature, self.instance.name, word.value);
        match self.constructor(symbol) {
            None if !signature.functions.contains_key(&symbol) => Err(self.unknown("function", word, given)),
            None => Err(Diagnostic::new(
                &word.span,
                format!("rules rewrite {symbol}, so a pattern cannot take it apart"),
            )
            .help(format!("to compare with a term, write =N: ={symbol}(…)"))),
            Some((_, arity)) if arity != given => {
                Err(Diagnostic::new(span, format!("{symbol} takes {}, but is given {given}", plural(arity))))
            }
            Some(_) if given > 0 && !signature.is_applied() => {
                Err(Diagnostic::new(span, format!("a match may fail, and in {name} no term is undefined"))
                    .help(format!(
                        "patterns need tuples or a destructor: instance mine extends {name}; tuples; end"
                    )))
            }
            Some((function, _)) => Ok(function),
        }
    }
}
