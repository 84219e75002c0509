//! Completion, highlighting and multi-line input.

use crate::render::{Look, Tone};
use crate::session::{OPTIONS, Session, example_names, topics};
use crate::syntax::{self, COMMANDS, KEYWORDS, Lexer, Takes, Token, find_command};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};
use std::borrow::Cow;

#[derive(Default)]
pub struct Assistant {
    look: Look,
    /// Agents, and the instance's symbols.
    words: Vec<&'static str>,
    instances: Vec<String>,
    files: FilenameCompleter,
}

impl Assistant {
    pub fn refresh(&mut self, session: &Session, look: Look) {
        let signature = &session.instance().signature;
        let symbols =
            signature.functions.keys().chain(signature.predicates.keys()).map(|symbol| symbol.as_str());
        self.words = session
            .agent_names()
            .chain(session.formula_names())
            .chain(symbols)
            .chain(KEYWORDS)
            .chain(["agent", "instance", "under"])
            .collect();
        self.instances = session.instance_names();
        self.look = look;
    }
}

fn starting<'a>(typed: &str, words: impl IntoIterator<Item = &'a str>) -> Vec<Pair> {
    let matching = words.into_iter().filter(|word| word.starts_with(typed));
    matching.map(|word| Pair { display: word.into(), replacement: word.into() }).collect()
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        context: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let typed = &before[start..];
        let commands = COMMANDS.iter().map(|command| command.name);
        let instances = self.instances.iter().map(String::as_str);
        let Some((command, rest)) =
            before.trim_start().strip_prefix(':').map(|rest| rest.split_once(' ').unwrap_or((rest, "\n")))
        else {
            return Ok((
                start,
                if before[..start].trim_end().ends_with("extends") {
                    starting(typed, instances)
                } else {
                    starting(typed, self.words.iter().copied())
                },
            ));
        };
        let candidates =
            match find_command(command.trim_end_matches('!')).map(|command| (command.name, command.takes)) {
                _ if rest == "\n" => starting(&typed.to_lowercase(), commands),
                Some(("help", _)) => starting(typed, commands.chain(topics())),
                Some(("set", _)) if rest.trim_start().contains(' ') => starting(typed, ["on", "off", "all"]),
                Some(("set", _)) => {
                    return Ok((
                        position - rest.trim_start().len(),
                        starting(rest.trim_start(), OPTIONS.iter().map(|option| option.name)),
                    ));
                }
                Some(("tutorial", _)) => starting(typed, ["next", "skip", "stop", "list"]),
                Some(("examples", _)) => {
                    // An example's name may hold a dash.
                    let word = rest.rsplit(' ').next().unwrap_or_default();
                    let show = (word == rest.trim_start()).then_some("show");
                    return Ok((position - word.len(), starting(word, example_names().chain(show))));
                }
                Some(("game", _)) => {
                    starting(typed, self.words.iter().copied().chain(["attacker", "defender", "stop"]))
                }
                Some(("graph" | "latex", _))
                    if !rest.trim_start().contains(' ') || typed.starts_with(char::is_uppercase) =>
                {
                    starting(typed, self.words.iter().copied().chain(["proof", "relation", "why"]))
                }
                Some((_, Takes::Instance)) => starting(typed, instances),
                Some((name, Takes::Path)) => {
                    let (from, mut files) = self.files.complete(line, position, context)?;
                    files.extend(starting(&before[from..], instances.filter(|_| name == "load")));
                    return Ok((from, files));
                }
                _ => starting(typed, self.words.iter().copied()),
            };
        Ok((start, candidates))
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
