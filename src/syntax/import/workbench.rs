//! The Psi-calculi Workbench's clause files, whose tokens are close enough to ours to be translated.

use super::clauses::{self, Clause, as_name};
use super::{Imported, Request};
use crate::calculus::Symbol;
use crate::instance::Instance;
use crate::limits::{self, Unknown};
use crate::syntax::grammar::{self, Branches, SUBJECT_BRACKET};
use crate::syntax::parse::Tokens;
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Span, Token};
use Token::{Lower, Other, Sign, Upper};
use rustc_hash::FxHashSet;

pub(super) fn read(Request { text, instance, main }: &Request) -> Resolved<Imported> {
    super::check_length(text)?;
    clauses::resolve(written(super::tokens(text).collect(), instance)?, None, instance, *main)
}

fn written(mut tokens: Vec<(Token, Span)>, instance: &Instance) -> Resolved<Vec<Clause>> {
    // `def { … }` only groups clauses.
    let grouping = |index: usize, tokens: &[(Token, Span)]| {
        tokens[index].0 == Lower("def".into())
            && tokens.get(index + 1).is_some_and(|(next, _)| *next == Sign("{"))
    };
    tokens.retain(|(token, _)| !matches!(token, Token::Comment | Token::Newline));
    let kept = (0..tokens.len())
        .filter(|index| !grouping(*index, &tokens) && !matches!(tokens[*index].0, Sign("{" | "}")));
    let tokens: Vec<(Token, Span)> = kept.map(|index| tokens[index].clone()).collect();
    let written: Vec<&[(Token, Span)]> =
        tokens.split(|(token, _)| *token == Sign(";")).filter(|clause| !clause.is_empty()).collect();
    let agents = written
        .iter()
        .filter_map(|clause| if let Lower(name) | Upper(name) = clause[0].0 { Some(name) } else { None })
        .collect();
    let translated =
        written.iter().map(|clause| translate(clause, &agents, instance)).collect::<Resolved<Vec<_>>>()?;
    let parse = |tokens: Vec<(Token, Span)>| {
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        let ((name, parameters), body) =
            Tokens::new(tokens, end)?.parse(grammar::equation("<=", Branches::Greedy))?;
        Ok(Clause { name, parameters, body })
    };
    translated.into_iter().map(parse).collect()
}

fn translate(
    clause: &[(Token, Span)],
    agents: &FxHashSet<Symbol>,
    instance: &Instance,
) -> Resolved<Vec<(Token, Span)>> {
    let at = |index: usize| clause.get(index).map(|(token, _)| *token);
    // Each `case` holds all that follows it.
    if let Some((_, span)) = clause.iter().filter(|(token, _)| *token == Sign("case")).nth(limits::NESTING) {
        return Err(Diagnostic::new(span, Unknown::limit(limits::NESTING, "levels of nesting").to_string()));
    }
    let (mut translated, mut quoted, mut asserting, mut calling) = (Vec::new(), false, false, false);
    for (index, (token, span)) in clause.iter().enumerate() {
        let (before, after) = (index.checked_sub(1).and_then(at), at(index + 1));
        let follows_subject = matches!(before, Some(Lower(_) | Upper(_) | Other('"' | '”')));
        let token = match *token {
            Sign("!") | Sign("?") if follows_subject && !quoted => {
                let help =
                    "the paper's calculus, which psi-repl follows, has communication between two agents only"
                        .to_owned();
                return Err(
                    Diagnostic::new(span, "this is a broadcast, which psi-repl does not have").help(help)
                );
            }
            Other('"' | '“' | '”') => {
                quoted = !quoted;
                // The quotes of an assertion may hold a list.
                if asserting {
                    continue;
                }
                Sign(if quoted { SUBJECT_BRACKET } else { ")" })
            }
            Sign(sign @ ("(|" | "|)")) => {
                asserting = sign == "(|";
                *token
            }
            Sign("*") if !quoted && [before, after].contains(&Some(Sign("tau"))) => continue,
            Sign("<") if !quoted && matches!(translated.last(), Some((Upper(_), _))) => {
                calling = true;
                Sign("(")
            }
            Sign(">") if !quoted && std::mem::take(&mut calling) => Sign(")"),
            Upper(word)
                if matches!(word.as_str(), "T" | "True")
                    && (quoted || matches!(after, Some(Sign(":" | "then")))) =>
            {
                Sign("true")
            }
            Lower(word) | Upper(word) => {
                let in_term = quoted || calling || before == Some(Sign("'"));
                let is_call = after == Some(Sign("<"))
                    || (agents.contains(&word) && matches!(after, None | Some(Sign("|" | "[]" | "+"))));
                match *token {
                    _ if index == 0 || (is_call && !in_term) => Upper(word),
                    Lower(_) => *token,
                    _ => Lower(as_name(&word, instance)),
                }
            }
            other => other,
        };
        translated.push((token, span.clone()));
    }
    Ok(translated)
}
