//! Where one statement ends and the next begins.

use super::{Lexer, Span, Takes, Token, find_command};

/// The statements of a script, without the comments between them.
pub fn statements(text: &str) -> Vec<Span> {
    let mut splitter = Splitter { text, lexer: Lexer::new(text, 0..text.len()) };
    std::iter::from_fn(|| splitter.next()).map(|(span, _)| span).collect()
}

/// Whether what was typed so far can be run, or else needs another line.
pub fn is_complete(text: &str) -> bool {
    let mut splitter = Splitter { text, lexer: Lexer::new(text, 0..text.len()) };
    std::iter::from_fn(|| splitter.next()).last().is_none_or(|(_, complete)| complete)
}

/// The agent that the statement at `span` sets out to define, whether or not the rest of it is right.
pub fn defined_name(text: &str, span: &Span) -> Option<crate::calculus::Symbol> {
    let mut tokens =
        Lexer::new(text, span.clone()).map(|(token, _)| token).filter(|token| !is_layout(*token));
    match tokens.next()? {
        Token::Upper(name) => is_header(tokens).then_some(name),
        first => match tokens.next()? {
            Token::Upper(name) if is_word(first, "agent") => Some(name),
            _ => None,
        },
    }
}

/// Whether the tokens after an agent's name are its parameters, if any, and then `=`.
fn is_header(mut tokens: impl Iterator<Item = Token>) -> bool {
    let is_parameter = |token: &Token| matches!(token, Token::Lower(_) | Token::Upper(_) | Token::Sign(","));
    match tokens.next() {
        Some(Token::Sign("(")) => {
            tokens.find(|token| !is_parameter(token)) == Some(Token::Sign(")"))
                && tokens.next() == Some(Token::Sign("="))
        }
        next => next == Some(Token::Sign("=")),
    }
}

struct Splitter<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
}

fn is_layout(token: Token) -> bool {
    matches!(token, Token::Comment | Token::Newline)
}

fn is_word(token: Token, word: &str) -> bool {
    matches!(token, Token::Lower(text) if text == word)
}

/// Whether a line that ends in this cannot be the last.
fn is_operator(token: Token) -> bool {
    match token {
        Token::Sign(sign) => !matches!(sign, ")" | "]" | "|)" | "}" | ">" | ";" | "tau" | "true" | "false"),
        Token::Subscript(_) => true,
        other => is_word(other, "under") || other == Token::UnclosedComment,
    }
}

/// How far a `let` has come. Both of its words may also be names, so only the whole shape tells.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Binding {
    #[default]
    None,
    Pattern,
    Value,
    In,
}

impl Binding {
    fn after(self, last: Token, token: Token) -> Self {
        match (self, token) {
            (Self::Value, _) if is_word(token, "in") && !is_operator(last) => Self::In,
            (Self::Pattern, Token::Sign("=")) if !is_operator(last) => Self::Value,
            (_, Token::Sign("." | "]" | "then" | ":" | "|)" | "}")) => Self::None,
            (Self::Pattern | Self::Value, _) => self,
            _ if is_word(token, "let") => Self::Pattern,
            _ => Self::None,
        }
    }

    fn needs_more(self) -> bool {
        self == Self::In
    }
}

impl Splitter<'_> {
    fn next(&mut self) -> Option<(Span, bool)> {
        let (first, start) =
            self.lexer.find(|(token, _)| !is_layout(*token) && *token != Token::Sign(";"))?;
        // A path is not made of tokens: it may hold brackets and dashes.
        if self
            .command_at(&start)
            .is_some_and(|takes| matches!(takes, Some(Takes::Path | Takes::Words | Takes::Instance)))
        {
            let end =
                self.text[start.start..].find('\n').map_or(self.text.len(), |length| start.start + length);
            self.lexer.skip_to(end);
            return Some((start.start..end, true));
        }
        // Its sign comes first, so one at the end is a slip, and waiting would swallow the next line.
        let has_no_infix_sign = self.text[start.start..].starts_with(":minimize");
        let is_operator = |token: Token| {
            let is_relation = matches!(token, Token::Subscript(_))
                || matches!(token, Token::Sign(sign) if sign.contains('~'));
            is_operator(token) && !(has_no_infix_sign && is_relation)
        };
        let (mut in_block, mut binding) = (is_word(first, "instance"), Binding::default());
        let (mut last, mut end, mut depth) =
            (first, start.end, i32::from(matches!(first, Token::Sign("(" | "[" | "{" | "(|"))));
        while let Some((token, span)) = self.lexer.next() {
            if token == Token::Newline || (token == Token::Sign(";") && !in_block) {
                let unfinished = in_block || depth > 0 || is_operator(last) || binding.needs_more();
                let ahead = self.lexer.clone().find(|(token, _)| !is_layout(*token));
                let Some((next, place)) = ahead else {
                    return Some((start.start..end, !unfinished));
                };
                let line = self.text[..place.start].rfind('\n').map_or(0, |offset| offset + 1);
                let indented = self.text[line..].starts_with(char::is_whitespace) && line > span.start;
                let leads_on = indented || matches!(next, Token::Sign("|" | "+" | "[]" | "else"));
                // `:split` separates its cases by `;`.
                let goes_on = unfinished || leads_on || (token != Token::Newline && line <= span.start);
                if !goes_on
                    || self.starts_statement(next, &place, unfinished)
                    || (!in_block
                        && !["agent", "set", "formula"].iter().any(|word| is_word(last, word))
                        && self.starts_definition(next, &place))
                {
                    return Some((start.start..end, true));
                }
                if token == Token::Newline {
                    self.lexer.skip_to(place.start);
                    continue;
                }
            }
            if token != Token::Comment {
                depth += match token {
                    Token::Sign("(" | "[" | "{" | "(|") => 1,
                    Token::Sign(")" | "]" | "}" | "|)") => -1,
                    _ => 0,
                };
                (last, end, binding) = (token, span.end, binding.after(last, token));
            }
            if in_block
                && is_word(token, "end")
                && !self
                    .lexer
                    .clone()
                    .next()
                    .is_some_and(|(next, _)| matches!(next, Token::Sign("/" | "(" | ")" | ",")))
            {
                in_block = false;
                break;
            }
        }
        Some((start.start..end, !(in_block || depth > 0 || is_operator(last) || binding.needs_more())))
    }

    /// If a command starts here, what it takes, if it is known.
    fn command_at(&self, span: &Span) -> Option<Option<Takes>> {
        let word =
            self.text[span.start..].strip_prefix(':').filter(|rest| rest.starts_with(char::is_alphabetic))?;
        let length = word.find(|c: char| !c.is_alphabetic()).unwrap_or(word.len());
        Some(find_command(&word[..length]).map(|command| command.takes))
    }

    /// `A = …`, `set L = …`, `formula F = …` or `F max= …`. Outside an instance block, nothing else has a capital before `=`.
    fn starts_definition(&self, token: Token, span: &Span) -> bool {
        let mut rest = Lexer::new(self.text, span.end..self.text.len()).map(|(token, _)| token);
        let name = if is_word(token, "set") || is_word(token, "formula") { rest.next() } else { Some(token) };
        let mut rest = rest.peekable();
        rest.next_if(|token| is_word(*token, "max") || is_word(*token, "min"));
        matches!(name, Some(Token::Upper(_))) && is_header(rest)
    }

    /// However the last one ended, so that one missing bracket does not swallow the rest of a file.
    fn starts_statement(&self, token: Token, span: &Span, unfinished: bool) -> bool {
        let following = Lexer::new(self.text, span.end..self.text.len()).next().map(|(token, _)| token);
        match token {
            Token::Sign(":") => self.command_at(span).is_some_and(|known| known.is_some() || !unfinished),
            Token::Number(value) => {
                !unfinished
                    && value != Some(0)
                    && following.is_none_or(|next| is_layout(next) || is_word(next, "with"))
            }
            _ => {
                (is_word(token, "agent") || is_word(token, "instance"))
                    && matches!(following, Some(Token::Upper(_) | Token::Lower(_)))
            }
        }
    }
}
