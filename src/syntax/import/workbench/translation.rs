//! One statement of the Workbench, as tokens for our own grammar.

use super::scanner::{Piece, Placed, header_length};
use super::terms::{Role, Terms, Tokens, bracketed, sign};
use crate::calculus::Symbol;
use crate::limits;
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Token};
use Piece::{Literal, Sign, Word};
use rustc_hash::FxHashSet;

/// A bracket after one of these opens no list of binders.
const BEFORE_AN_AGENT: [&str; 3] = ["case", "then", "else"];

fn identifier<'a>(piece: &Piece<'a>) -> Option<&'a str> {
    if let Word(text) | Literal(text) = piece { Some(text) } else { None }
}

/// `M(\x, y)x, y` becomes `M(x, y)`. The Workbench's own simulator ignores any other pattern.
fn without_patterns<'a>(mut rest: &[Placed<'a>]) -> Resolved<Vec<Placed<'a>>> {
    let mut plain = Vec::new();
    while let Some(start) = rest.windows(2).position(|pair| (pair[0].0, pair[1].0) == (Sign("("), Sign("\\")))
    {
        let listed = |from: usize| {
            rest.get(from..)
                .unwrap_or_default()
                .iter()
                .take_while(|(piece, _)| identifier(piece).is_some() || *piece == Sign(","))
                .count()
        };
        let close = start + 2 + listed(start + 2);
        let end = (close + 1 + listed(close + 1)).min(rest.len());
        let names = |pieces: &[Placed<'a>]| {
            pieces.iter().filter_map(|(piece, _)| identifier(piece)).collect::<Vec<&str>>()
        };
        let [mut binders, mut pattern] =
            [names(&rest[start + 2..close]), names(rest.get(close + 1..end).unwrap_or_default())];
        binders.sort_unstable();
        pattern.sort_unstable();
        if binders != pattern || rest.get(close).is_none_or(|(piece, _)| *piece != Sign(")")) {
            return Err(Diagnostic::new(
                &(rest[start].1.start..rest[end - 1].1.end),
                "an input here binds names, and matches no pattern",
            )
            .help("receive into a name, and test it with a case".to_owned()));
        }
        plain.extend([&rest[..=start], &rest[close + 1..end], &rest[close..=close]].concat());
        rest = &rest[end..];
    }
    Ok([&plain, rest].concat())
}

/// Whether `word(…)` at `index` is a whole prefix. It is then an input, even if `word` is spelt like a function.
fn is_input(pieces: &[Placed], index: usize) -> bool {
    let at = |index: usize| pieces.get(index).map(|(piece, _)| *piece);
    let Some((length, _)) = bracketed(&pieces[index + 1..]) else { return false };
    match (index.checked_sub(1).and_then(at), at(index + 1 + length)) {
        (Some(Sign("'" | "=" | "!=")), _) | (_, Some(Sign("(" | "?" | "=" | "!="))) => false,
        (_, Some(Sign("."))) => true,
        (before, _) => matches!(before, None | Some(Sign("." | "|" | "<=" | ":" | "!"))),
    }
}

/// The identifiers in the brackets of a header, an input or a restriction.
fn binders<'a>(pieces: &[Placed<'a>], is_function: impl Fn(&str) -> bool) -> FxHashSet<&'a str> {
    let is_header = |index: usize| index == 0 && header_length(pieces).is_some();
    let opens = |index: &usize| {
        let follows_a_subject = index.checked_sub(1).is_some_and(|before| match pieces[before].0 {
            Word(word) => {
                is_header(before)
                    || (!BEFORE_AN_AGENT.contains(&word) && (!is_function(word) || is_input(pieces, before)))
            }
            piece => matches!(piece, Literal(_) | Sign("?")),
        });
        pieces[*index].0 == Sign("(")
            && (follows_a_subject || pieces.get(index + 1).is_some_and(|(piece, _)| *piece == Word("new")))
    };
    let members = |index: usize| {
        pieces[index + 1..]
            .iter()
            .map(|(piece, _)| piece)
            .take_while(|piece| identifier(piece).is_some() || **piece == Sign(","))
    };
    (0..pieces.len()).filter(opens).flat_map(members).filter_map(identifier).collect()
}

impl<'a> Terms<'a> {
    /// Each with the place where it ends. `agents` has those that the file defines.
    pub(super) fn translate_all(
        &mut self,
        all: &[&[Placed<'a>]],
        agents: &FxHashSet<&str>,
    ) -> Resolved<Vec<(Tokens, usize)>> {
        all.iter()
            .map(|own| Ok((self.translate(own, agents)?, own.last().map_or(0, |(_, span)| span.end))))
            .collect()
    }

    fn is_function(&self, word: &str) -> bool {
        self.instance.signature.functions.get(&Symbol::from(word)).is_some_and(|arity| *arity > 0)
    }

    fn translate(&mut self, written: &[Placed<'a>], agents: &FxHashSet<&str>) -> Resolved<Tokens> {
        // Each `case` holds all that follows it.
        if let Some((_, span)) = written
            .iter()
            .filter(|(piece, _)| *piece == Word("case"))
            .nth(limits::Deep(limits::NESTING).get())
        {
            return Err(Diagnostic::new(
                span,
                limits::Deep(limits::NESTING).reached("levels of nesting").to_string(),
            ));
        }
        let pieces = without_patterns(written)?;
        let (at, is_clause) =
            (|index: usize| pieces.get(index).map(|(piece, _)| *piece), header_length(&pieces).is_some());
        let has_then = pieces.iter().any(|(piece, _)| *piece == Word("then"));
        self.bound = binders(&pieces, |word| self.is_function(word));
        let (mut tokens, mut asserting, mut closing, mut in_list) = (Vec::new(), false, None, false);
        for (index, (piece, span)) in pieces.iter().enumerate() {
            let (before, after) = (index.checked_sub(1).and_then(at), at(index + 1));
            let is_test = matches!(after, Some(Sign(":") | Word("then")))
                && matches!(before, Some(Sign("[]") | Word("case" | "if")));
            // Anywhere else, an identifier begins an agent.
            let is_term = closing.is_some()
                || in_list
                || before == Some(Sign("'"))
                || matches!(after, Some(Sign("(" | "?" | "=" | "!=")))
                || matches!(before, Some(Sign("=" | "!=")));
            let token = match *piece {
                Literal(text) | Word(text) if asserting || is_test => {
                    tokens.extend(self.literal(
                        text,
                        span,
                        if asserting { Role::Assertion } else { Role::Condition },
                    ));
                    continue;
                }
                Literal(text) => {
                    tokens.extend(self.literal(text, span, Role::Term));
                    continue;
                }
                Word(word) if index == 0 && is_clause => Token::Upper(word.into()),
                Word(word @ ("case" | "new")) => sign(word),
                Word(word @ ("if" | "then" | "else")) if has_then && closing.is_none() && !in_list => {
                    sign(word)
                }
                Word(word @ ("tau" | "0" | "not" | "and" | "or")) if !is_term => sign(word),
                Word(word) if after == Some(Sign("<")) && !is_term => {
                    closing = Some(")");
                    Token::Upper(Symbol::from(word))
                }
                Word(word) if !is_term && agents.contains(word) && after != Some(Sign(".")) => {
                    Token::Upper(word.into())
                }
                Word(word)
                    if after == Some(Sign("(")) && self.is_function(word) && !is_input(&pieces, index) =>
                {
                    Token::Lower(word.into())
                }
                Word(word) => self.word(word, span),
                Sign("*tau*") => Token::Sign("tau"),
                Sign("=") if !asserting => self.equality(),
                Sign("<") if closing.is_some() => Token::Sign("("),
                Sign("<") => {
                    closing = Some(">");
                    Token::Sign("<")
                }
                Sign(">") => Token::Sign(closing.take().unwrap_or(">")),
                Sign(text) => {
                    let follows_a_subject = matches!(before, Some(Word(word) | Literal(word)) if !BEFORE_AN_AGENT.contains(&word));
                    if matches!(text, "!" | "?") && follows_a_subject && !self.instance.signature.broadcast {
                        self.lacking.entry("broadcast".into()).or_insert(span.clone());
                    }
                    asserting = text == "(|" || (asserting && text != "|)");
                    in_list = (text == "("
                        && (follows_a_subject || before == Some(Sign("?")) || after == Some(Word("new"))))
                        || (in_list && text == ",");
                    sign(text)
                }
            };
            tokens.push((token, span.clone()));
        }
        Ok(tokens)
    }
}
