//! The arguments of the commands for courses: the tutorial, the game, pictures and examples.

use super::Arguments;
use super::arguments::number;
use crate::bisim::Side;
use crate::bisim::play::Role;
use crate::calculus::{Assertion, Substitution, Term};
use crate::space::Equivalence;
use crate::syntax::grammar::{expressions, keyword, list, sign, spanned};
use crate::syntax::modal::property;
use crate::syntax::resolve::Resolved;
use crate::syntax::statement::Text;
use crate::syntax::{Choose, Command, Diagnostic, Drawn, Lexer, Span, Spanned, Token, Tutor, Typeset};
use chumsky::prelude::*;

impl Arguments<'_> {
    fn part(&self, span: Span) -> Self {
        Self { text: self.text, span, resolver: self.resolver.clone() }
    }

    pub(super) fn lexed(&self) -> Vec<(Token, Span)> {
        let tokens = Lexer::new(self.text, self.span.clone());
        tokens
            .filter(|(token, _)| !matches!(token, Token::Comment | Token::Newline | Token::Sign(";")))
            .collect()
    }

    /// What follows `word`, if the arguments begin with it.
    fn after(&self, word: &str) -> Option<Self> {
        let (token, span) = self.lexed().into_iter().next()?;
        is_word(token, word).then(|| self.part(span.end..self.span.end))
    }

    fn is_just(&self, word: &str) -> bool {
        self.after(word).is_some_and(|rest| rest.lexed().is_empty())
    }

    /// A number other than `0`, which is an agent.
    fn is_number(&self) -> bool {
        matches!(self.lexed()[..], [(Token::Number(value), _)] if value != Some(0))
    }

    /// Splits off a last word, in quotes or not, that looks like a file. It must end in one of the `extensions`.
    fn before_file(&self, extensions: &[&str]) -> Resolved<(Self, Option<Text>)> {
        let raw = self.raw();
        let text = &self.text[raw.clone()];
        let quote = text.strip_suffix(['"', '”']).and_then(|open| open.rfind(['"', '“']));
        let blank = |(offset, c): &(usize, char)| c.is_whitespace() && !text[..*offset].ends_with('\\');
        let last_word = text.char_indices().rfind(blank).map_or(0, |(offset, c)| offset + c.len_utf8());
        let start = raw.start + quote.unwrap_or(last_word);
        let ends_in = |name: &str, known: &[&str]| known.iter().any(|end| name.to_lowercase().ends_with(end));
        let word = self.text[start..raw.end].trim_end_matches(['"', '”']);
        // A relabelling has a slash too, and a name in quotes may.
        let is_path = quote.is_none() && word.contains('/') && !word.contains(']');
        if !is_path && !ends_in(word, &[".png", ".pdf", ".svg", ".dot", ".aut", ".tex", ".txt"]) {
            return Ok((self.part(raw), None));
        }
        let file = self.path_in(start..raw.end)?;
        if !ends_in(&file.value, extensions) {
            return Err(Diagnostic::new(
                &file.span,
                format!("the file's name must end in {}", extensions.join(" or ")),
            ));
        }
        Ok((self.part(raw.start..start), Some(file)))
    }

    pub fn graph(&self) -> Resolved<Command> {
        let (rest, file) = self.before_file(&[".aut", ".svg", ".dot"])?;
        // With no blank after it, or no file to replace, the `!` is a replication.
        let after_mark = self.text[self.span.clone()].strip_prefix('!');
        let replace =
            file.is_some() && after_mark.is_some_and(|after| after.starts_with(char::is_whitespace));
        let rest = rest.part(rest.span.start + usize::from(replace)..rest.span.end);
        let drawn = if rest.is_just("proof") { Drawn::Proof } else { Drawn::Agent(rest.optional_agent()?) };
        Ok(Command::Graph { drawn, file, replace })
    }

    pub fn chart(&self) -> Resolved<Command> {
        let (rest, file) = self.before_file(&[".svg"])?;
        rest.nothing(Command::Chart(file))
            .map_err(|diagnostic| diagnostic.help("it takes only a file whose name ends in .svg".to_owned()))
    }

    pub fn latex(&self) -> Resolved<Command> {
        let (rest, file) = self.before_file(&[".tex"])?;
        if let Some((Token::Sign("|="), sign)) = rest.lexed().first() {
            let written = rest.part(sign.end..rest.span.end).tokens()?.parse(property().or_not())?;
            let formula = written.map(|written| self.resolver.formula(&written, None)).transpose()?;
            return Ok(Command::Latex(Typeset::Formula(formula), file));
        }
        let what = match rest.after("why") {
            Some(number) if matches!(number.lexed()[..], [] | [(Token::Number(_), _)]) => {
                Typeset::Derivation(number.number()?)
            }
            _ if rest.is_number() => Typeset::Transition(rest.number()?),
            _ if rest.is_just("relation") => Typeset::Relation,
            _ => Typeset::Agent(rest.optional_agent()?),
        };
        Ok(Command::Latex(what, file))
    }

    pub fn deadlocks(&self) -> Resolved<Command> {
        if self.is_number() {
            self.number().map(Command::Deadlock)
        } else {
            self.optional_agent().map(Command::Deadlocks)
        }
    }

    /// `[P] [N]`. A last number is the length, unless the agent needs it.
    pub fn traces(&self) -> Resolved<Command> {
        if let [before @ .., (Token::Number(_), last)] = &self.lexed()[..]
            && (self.is_number() || !before.is_empty())
            && let Ok(agent) = self.part(self.span.start..last.start).optional_agent()
        {
            return Ok(Command::Traces(agent, Some(self.part(last.clone()).number()?)));
        }
        Ok(Command::Traces(self.optional_agent()?, None))
    }

    /// `N`, or `N with M, …`
    fn number_with_values(&self) -> Resolved<(Spanned<usize>, Option<Vec<Term>>)> {
        let tokens = self.tokens()?;
        let values = keyword("with").ignore_then(list(expressions().term, 1)).or_not();
        let (number, values) = tokens.parse(spanned(number()).then(values))?;
        Ok((number, self.values(values)?))
    }

    fn values(&self, written: Option<Vec<crate::syntax::ast::Expression>>) -> Resolved<Option<Vec<Term>>> {
        written
            .map(|values| values.iter().map(|value| self.resolver.public_term(value)).collect())
            .transpose()
    }

    pub fn fire(&self) -> Resolved<Command> {
        let (tokens, missing) =
            (self.tokens()?, keyword("without").ignore_then(list(spanned(number()), 1)).or_not());
        let values = keyword("with").ignore_then(list(expressions().term, 1)).or_not();
        let ((number, missing), values) = tokens.parse(spanned(number()).then(missing).then(values))?;
        Ok(Command::Fire(number, missing.unwrap_or_default(), self.values(values)?))
    }

    /// `[~ | ~~ | ~~_branching] [P] [as Name]`
    pub fn minimize(&self) -> Resolved<Command> {
        let lexed = self.lexed();
        let (equivalence, start) = match &lexed[..] {
            [(Token::Sign("~~" | "~~."), _), (Token::Subscript(word), span), ..] if *word == "branching" => {
                (Equivalence::Branching, span.end)
            }
            [(Token::Sign(sign), first), rest @ ..] if sign.contains('~') => match (*sign, rest) {
                (_, [(Token::Subscript(_), _), ..]) | ("<~" | "<~." | "<~~" | "<~~.", _) => {
                    let subscript = rest.first().filter(|(token, _)| matches!(token, Token::Subscript(_)));
                    let span = first.start..subscript.map_or(first.end, |(_, last)| last.end);
                    return Err(Diagnostic::new(&span, ":minimize takes ~, ~~ or ~~_branching"));
                }
                ("~" | "~.", _) => (Equivalence::Strong, first.end),
                _ => (Equivalence::Weak, first.end),
            },
            [.., (Token::Sign(sign), span)] if sign.contains('~') => {
                return Err(Diagnostic::new(span, "the sign comes first").help(format!(":minimize {sign} P")));
            }
            _ => (Equivalence::Strong, self.span.start),
        };
        let (end, name) = match &lexed[..] {
            [.., (before, first), (Token::Upper(name), span)] if is_word(*before, "as") => {
                (first.start, Some(Spanned { value: name.to_string(), span: span.clone() }))
            }
            [.., (before, _), (Token::Lower(_), span)] if is_word(*before, "as") => {
                return Err(Diagnostic::new(span, "an agent's name begins with a capital"));
            }
            _ => (self.span.end, None),
        };
        Ok(Command::Minimize { equivalence, agent: self.part(start..end).optional_agent()?, name })
    }

    pub fn examples(&self) -> Resolved<Command> {
        match &self.words()[..] {
            [show, name] if show.value == "show" => Ok(Command::ShowExample(name.clone())),
            _ => Ok(self.optional_word()?.map_or(Command::Examples, Command::LoadExample)),
        }
    }

    pub fn tutorial(&self) -> Resolved<Command> {
        let Some(word) = self.optional_word()? else { return Ok(Command::Tutorial(Tutor::Resume)) };
        Ok(Command::Tutorial(match word.value.to_lowercase().as_str() {
            "next" => Tutor::Next,
            "skip" => Tutor::Skip,
            "stop" => Tutor::Stop,
            "list" => Tutor::List,
            _ if word.value.starts_with(|c: char| c.is_ascii_digit()) => {
                Tutor::Lesson(self.part(word.span).number()?)
            }
            _ => {
                return Err(Diagnostic::new(
                    &word.span,
                    "expected a lesson's number, next, skip, stop or list",
                ));
            }
        }))
    }

    pub fn game(&self) -> Resolved<Command> {
        let (end, role) = match &self.lexed()[..] {
            [] => return Ok(Command::ResumeGame),
            [(word, _)] if is_word(*word, "stop") => return Ok(Command::Resign),
            [.., (before, start), (word, span)] if is_word(*before, "as") => {
                let role =
                    [Role::Attacker, Role::Defender].into_iter().find(|role| is_word(*word, role.word()));
                (start.start, role.ok_or_else(|| Diagnostic::new(span, "expected `attacker` or `defender`"))?)
            }
            _ => (self.span.end, Role::Attacker),
        };
        let question = self.part(self.span.start..end);
        match question.satisfies()? {
            Some(question) => Ok(Command::FormulaGame(question, role)),
            None => Ok(Command::Game(question.question()?, role)),
        }
    }

    pub fn play(&self) -> Resolved<Choose> {
        let lexed = self.lexed();
        if let Some(rest) = self.after("assert") {
            return rest.assertion().map(Choose::Assert);
        }
        if let Some(rest) = self.after("on") {
            return self
                .resolver
                .public_term(&rest.tokens()?.parse(expressions().term)?)
                .map(Choose::Subject);
        }
        for side in [Side::Left, Side::Right] {
            if let Some(rest) = self.after(side.word()).and_then(|rest| rest.after("entails")) {
                return Ok(Choose::Entails(side, rest.condition()?));
            }
        }
        match lexed.first() {
            Some((Token::Number(_), _)) => {
                self.number_with_values().map(|(number, values)| Choose::Move(number, values))
            }
            Some((token, _)) if *token == Token::Sign("[") || *token == Token::Upper("Id".into()) => {
                let closing = lexed.iter().position(|(token, _)| *token == Token::Sign("]")).unwrap_or(0);
                let (end, assertion) =
                    match lexed[closing..].iter().find(|(token, _)| is_word(*token, "assert")) {
                        Some((_, span)) => (span.start, self.part(span.end..self.span.end).assertion()?),
                        None => (self.span.end, Assertion::unit()),
                    };
                Ok(Choose::Start(self.part(self.span.start..end).substitution()?, assertion))
            }
            _ => Err(Diagnostic::new(&self.span, "expected a move")
                .help(":help play lists the kinds of move".to_owned())),
        }
    }

    /// `[a := M, b := N]`, or `Id`.
    fn substitution(&self) -> Resolved<Substitution> {
        let term = expressions().term;
        let entries =
            list(term.clone().then_ignore(sign(":=")).then(term), 1).delimited_by(sign("["), sign("]"));
        let identity = just(Token::Upper("Id".into())).to(Vec::new());
        self.resolver.substitution(&self.tokens()?.parse(entries.or(identity))?)
    }
}

fn is_word(token: Token, word: &str) -> bool {
    matches!(token, Token::Lower(text) if text == word)
}
