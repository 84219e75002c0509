//! Completion, highlighting and multi-line input.

use crate::render::{Look, Tone};
use crate::session::{Session, Vocabulary};
use crate::syntax::{self, KEYWORDS, Lexer, Token, find_command};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};
use std::borrow::Cow;

#[derive(Default)]
pub struct Assistant {
    look: Look,
    vocabulary: Vocabulary,
    files: FilenameCompleter,
}

impl Assistant {
    pub fn refresh(&mut self, session: &Session, look: Look) {
        (self.vocabulary, self.look) = (Vocabulary::of(session), look);
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        context: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let found = self.vocabulary.complete(&line[..position]);
        let (start, mut pairs) = if found.takes_a_file {
            self.files.complete(line, position, context)?
        } else {
            (found.start, Vec::new())
        };
        let words = found.candidates.into_iter().filter(|_| start == found.start);
        pairs.extend(words.map(|word| Pair { display: word.clone(), replacement: word }));
        Ok((start, pairs))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        let (mut painted, mut end, mut after_colon) = (String::new(), 0, false);
        for (token, span) in Lexer::new(line, 0..line.len()) {
            let command = token == Token::Sign(":")
                && line[..span.start].rsplit('\n').next().is_some_and(|before| before.trim().is_empty());
            let tone = match token {
                Token::Lower(word) | Token::Upper(word) if after_colon => {
                    Some(if find_command(&word).is_some() { Tone::Good } else { Tone::Strong })
                }
                Token::Comment | Token::UnclosedComment => Some(Tone::Quiet),
                Token::Upper(_) => Some(Tone::Code),
                Token::Sign(sign) if KEYWORDS.contains(&sign) || sign.contains('~') => Some(Tone::Keyword),
                Token::Lower(word) if matches!(word.as_str(), "agent" | "instance" | "end" | "under") => {
                    Some(Tone::Keyword)
                }
                _ => None,
            };
            painted += &line[end..span.start];
            painted += &tone.map_or_else(
                || line[span.clone()].to_owned(),
                |tone| self.look.paint(tone, &line[span.clone()]),
            );
            (end, after_colon) = (span.end, command);
        }
        Cow::Owned(painted + &line[end..])
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        Cow::Owned(self.look.paint(Tone::Strong, prompt))
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        Cow::Owned(self.look.paint(Tone::Quiet, hint))
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.look.colour && kind != CmdKind::MoveCursor
    }
}

impl Validator for Assistant {
    /// An empty line ends the input whatever is open, so that the parser can say what is missing.
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        Ok(if syntax::is_complete(input) || input.ends_with('\n') {
            ValidationResult::Valid(None)
        } else {
            ValidationResult::Incomplete
        })
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = Remark;

    fn hint(&self, line: &str, position: usize, _: &Context<'_>) -> Option<Remark> {
        (position == line.len() && line.ends_with('\n'))
            .then_some(Remark("… go on, or end with an empty line"))
    }
}

/// Shown after the cursor, and never inserted.
pub struct Remark(&'static str);

impl rustyline::hint::Hint for Remark {
    fn display(&self) -> &str {
        self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Helper for Assistant {}
