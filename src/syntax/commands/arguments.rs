//! The kinds of argument that commands take.

use crate::bisim::{Label, Side};
use crate::calculus::{Agent, Assertion, Condition, Constraint};
use crate::syntax::grammar::{Extra, Input, expressions, keyword, list, process, sign, spanned};
use crate::syntax::parse::Tokens;
use crate::syntax::resolve::{Resolved, Resolver};
use crate::syntax::statement::Answer;
use crate::syntax::statement::{Number, Text};
use crate::syntax::{Command, Diagnostic, Span, Spanned, Token};
use chumsky::prelude::*;

/// What follows a command's name.
pub struct Arguments<'a> {
    pub text: &'a str,
    pub span: Span,
    pub resolver: Resolver<'a>,
}

pub(super) fn number<'a>() -> impl Parser<'a, Input<'a>, usize, Extra<'a>> + Clone {
    select! { Token::Number(value) => value.and_then(|value| usize::try_from(value).ok()).unwrap_or(usize::MAX) }.labelled("a number")
}

/// `L1`, `r2`, `L1.2`
fn label<'a>() -> impl Parser<'a, Input<'a>, Spanned<Label>, Extra<'a>> + Clone {
    let read = |word: &str| {
        let side = [Side::Left, Side::Right]
            .into_iter()
            .find(|side| word.to_uppercase().starts_with(side.letter()))?;
        Some((side, word.get(1..)?.parse().ok()?))
    };
    let first = any().try_map(move |token, span| {
        let found = if let Token::Lower(word) | Token::Upper(word) = token { read(&word) } else { None };
        found.ok_or_else(|| Rich::custom(span, "expected a label such as L1 or R2"))
    });
    let cases = sign(".").ignore_then(number()).repeated().collect::<Vec<_>>();
    spanned(
        first
            .labelled("a label such as L1")
            .then(cases)
            .map(|((side, first), cases)| Label { side, numbers: [vec![first], cases].concat() }),
    )
}

impl Arguments<'_> {
    pub(super) fn tokens(&self) -> Resolved<Tokens> {
        Tokens::of(self.text, &self.span)
    }

    pub fn nothing(&self, command: Command) -> Resolved<Command> {
        self.tokens()?.parse(empty()).map(|()| command)
    }

    /// Whether the one word that may follow does.
    pub fn flag(&self, word: &'static str) -> Resolved<bool> {
        let given =
            select! { Token::Lower(text) | Token::Upper(text) if text.eq_ignore_ascii_case(word) => () };
        self.tokens()?.parse(given.or(keyword(word).ignored()).or_not()).map(|found| found.is_some())
    }

    pub fn number(&self) -> Resolved<Number> {
        self.tokens()?.parse(spanned(number()))
    }

    pub fn optional_number(&self) -> Resolved<Option<Number>> {
        self.tokens()?.parse(spanned(number()).or_not())
    }

    pub fn optional_agent(&self) -> Resolved<Option<Agent>> {
        let tokens = self.tokens()?;
        let process =
            tokens.parse(end().to(None).or(process(expressions()).map(Some)).labelled("an agent"))?;
        process.map(|process| self.resolver.agent(&process)).transpose()
    }

    /// With or without its `(| |)`.
    pub fn assertion(&self) -> Resolved<Assertion> {
        let tokens = self.tokens()?;
        let facts = list(expressions().formula, 1);
        let facts = tokens
            .parse(facts.clone().delimited_by(sign("(|"), sign("|)")).or(facts).labelled("an assertion"))?;
        self.resolver.assertion(&facts)
    }

    pub fn condition(&self) -> Resolved<Condition> {
        self.resolver.condition(&self.tokens()?.parse(expressions().formula)?)
    }

    pub fn constraint(&self) -> Resolved<Constraint> {
        self.resolver.constraint(&self.tokens()?.parse(expressions().formula)?)
    }

    pub fn implication(&self) -> Resolved<Command> {
        let tokens = self.tokens()?;
        let formula = expressions().formula;
        let (premise, conclusion) = tokens.parse(formula.clone().then_ignore(sign("=>")).then(formula))?;
        Ok(Command::Implies(self.resolver.constraint(&premise)?, self.resolver.constraint(&conclusion)?))
    }

    pub fn label(&self) -> Resolved<Spanned<Label>> {
        self.tokens()?.parse(label())
    }

    pub fn answer(&self) -> Resolved<Command> {
        let tokens = self.tokens()?;
        let steps = keyword("stay").to(Vec::new()).or(label().repeated().at_least(1).collect());
        let answer = steps.map(Answer::Steps).or(spanned(number()).map(Answer::Listed));
        tokens.parse(label().then(answer)).map(|(obligation, answer)| Command::Match(obligation, answer))
    }

    pub fn cases(&self) -> Resolved<Command> {
        let tokens = self.tokens()?;
        let (obligation, cases) = tokens.parse(
            label().then(expressions().formula.separated_by(sign(";")).at_least(1).collect::<Vec<_>>()),
        )?;
        Ok(Command::Split(
            obligation,
            cases.iter().map(|case| self.resolver.constraint(case)).collect::<Resolved<_>>()?,
        ))
    }

    /// The rest of the line, without a comment or a closing `;`.
    pub(super) fn raw(&self) -> Span {
        let text = &self.text[self.span.clone()];
        let mut quoted = false;
        let comment = text.char_indices().find(|(offset, c)| {
            quoted ^= matches!(c, '"' | '“' | '”');
            let after = &text[offset + c.len_utf8()..];
            let encloses = after.starts_with("(*") && after.trim_end().ends_with("*)");
            !quoted && c.is_whitespace() && (after.starts_with("--") || after.starts_with("— ") || encloses)
        });
        let kept = text[..comment.map_or(text.len(), |(offset, _)| offset)]
            .trim_end()
            .trim_end_matches(';')
            .trim_end();
        self.span.start + kept.len() - kept.trim_start().len()..self.span.start + kept.len()
    }

    pub fn words(&self) -> Vec<Text> {
        let raw = self.raw();
        let mut position = raw.start;
        let word = |word: &str| {
            let start = position + self.text[position..].find(word).unwrap_or_default();
            position = start + word.len();
            Spanned { value: word.to_owned(), span: start..position }
        };
        self.text[raw].split_whitespace().map(word).collect()
    }

    pub fn optional_word(&self) -> Resolved<Option<Text>> {
        match &self.words()[..] {
            [_, extra, ..] => Err(Diagnostic::new(
                &extra.span,
                format!("expected the end of the line, but found `{}`", extra.value),
            )),
            words => Ok(words.first().cloned()),
        }
    }

    /// The rest of the line, in quotes or not.
    pub fn path(&self) -> Resolved<Text> {
        self.path_in(self.raw())
    }

    pub(super) fn path_in(&self, span: Span) -> Resolved<Text> {
        let text = self.text[span.clone()].trim_end();
        let inside = |quotes: &[char]| text.strip_prefix(quotes)?.strip_suffix(quotes);
        let quoted = inside(&['"', '“', '”']).or_else(|| inside(&['\'', '‘', '’']));
        match quoted.map_or_else(|| text.replace("\\ ", " "), str::to_owned) {
            value if value.is_empty() => {
                Err(Diagnostic::new(&(span.end..span.end), "expected the name of a file"))
            }
            value => Ok(Spanned { value, span }),
        }
    }

    pub fn save(&self) -> Resolved<Command> {
        let replace = self.text[self.span.clone()].starts_with('!');
        let rest = Arguments {
            span: self.span.start + usize::from(replace)..self.span.end,
            resolver: self.resolver.clone(),
            ..*self
        };
        Ok(Command::Save { path: rest.path()?, replace })
    }

    /// `FILE` or `FILE as Name`
    pub fn import(&self) -> Resolved<Command> {
        match &self.words()[..] {
            [first, .., keyword, name]
                if keyword.value.eq_ignore_ascii_case("as") && !name.value.ends_with(['"', '”']) =>
            {
                let tokens = Tokens::of(self.text, &name.span)?;
                tokens.parse(
                    select! { Token::Upper(_) => () }
                        .labelled("an agent's name, which begins with a capital"),
                )?;
                Ok(Command::Import {
                    path: self.path_in(first.span.start..keyword.span.start)?,
                    name: Some(name.clone()),
                })
            }
            _ => Ok(Command::Import { path: self.path()?, name: None }),
        }
    }
}
