//! The Workbench's identifiers and literals in the current instance. There each instance parses its own terms.

use super::scanner::{Piece, Placed, word_length};
use crate::calculus::{Definition, Name, Predicate, Symbol};
use crate::instance::{Asserter, Instance};
use crate::syntax::import::clauses::as_name;
use crate::syntax::lexer::name_spelt;
use crate::syntax::{Diagnostic, Lexer, Span, Token};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

pub(super) type Tokens = Vec<(Token, Span)>;

/// The least element in the Workbench's models of protocols.
const BOTTOM: &str = "_|_";
/// Words of a condition that are ours too.
const CONNECTIVES: [&str; 5] = ["not", "and", "or", "true", "false"];
const BUILT_IN: [&str; 3] = ["int", "name", "prime"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Term,
    Condition,
    Assertion,
}

pub(super) struct Terms<'a> {
    pub instance: &'a Instance,
    /// The binders of the statement at hand.
    pub bound: FxHashSet<&'a str>,
    /// The names made of binders that are no names outside their scope, each with its first place.
    pub shadowing: IndexMap<Symbol, Span>,
    /// How the file spells each symbol of the instance, and where each spelling first stands.
    pub spellings: IndexMap<Symbol, IndexMap<String, Span>>,
    /// The lines that the instance lacks, each with the first place that needs it.
    pub lacking: IndexMap<String, Span>,
    /// Some numeral was read as a name, as it would not be in an instance with functions.
    pub has_numerals: bool,
    /// Some `=` was read as `<->`.
    pub has_read_channels: bool,
}

/// The pieces of a literal, which has no comments and no literals in it.
fn pieces<'a>(text: &'a str, span: &Span) -> Vec<Placed<'a>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let sign = ["<->", "<=", ">=", "!=", ":="]
            .into_iter()
            .find(|sign| rest.starts_with(sign))
            .map_or(first.len_utf8(), str::len);
        let word = if rest.starts_with(BOTTOM) { BOTTOM.len() } else { word_length(rest) };
        let (piece, length) =
            if word > 0 { (Piece::Word(&rest[..word]), word) } else { (Piece::Sign(&rest[..sign]), sign) };
        found.extend((!first.is_whitespace()).then_some((piece, span.start + at..span.start + at + length)));
        at += length;
    }
    found
}

/// For pieces that begin with a bracket: the number of them up to the matching one, and of the members between.
pub(super) fn bracketed(pieces: &[Placed]) -> Option<(usize, usize)> {
    let (mut depth, mut commas) = (0, 0);
    pieces.first().filter(|(piece, _)| *piece == Piece::Sign("("))?;
    for (index, (piece, _)) in pieces.iter().enumerate() {
        depth += i32::from(*piece == Piece::Sign("(")) - i32::from(*piece == Piece::Sign(")"));
        commas += usize::from(depth == 1 && *piece == Piece::Sign(","));
        if depth == 0 {
            return Some((index + 1, commas + usize::from(index > 1)));
        }
    }
    None
}

/// Our token for a sign, or one that the grammar will refuse.
pub(super) fn sign(text: &str) -> Token {
    Lexer::new(text, 0..text.len()).with_bare_quotes().next().map_or(Token::Other(' '), |(token, _)| token)
}

impl<'a> Terms<'a> {
    /// In the Workbench's ether instance the only condition is written `=`, and is channel equivalence.
    fn equality_is_channels(&self) -> bool {
        self.instance.signature.names_only()
            && self.instance.meaning(Predicate::Channel) == Predicate::Channel
    }

    pub fn equality(&mut self) -> Token {
        self.has_read_channels |= self.equality_is_channels();
        Token::Sign(if self.equality_is_channels() { "<->" } else { "=" })
    }

    fn name(&self, text: &str) -> Symbol {
        if word_length(text) == text.len() && !text.is_empty() {
            as_name(text, self.instance)
        } else {
            name_spelt(text)
        }
    }

    fn binder(&mut self, text: &str, is_a_name_anywhere: bool, span: &Span) -> Token {
        let name = self.name(text);
        if !is_a_name_anywhere {
            self.shadowing.entry(name).or_insert(span.clone());
        }
        Token::Lower(name)
    }

    /// The instance's symbol with this spelling: as it is, or with a small first letter, or all in small letters.
    fn declared(&self, text: &str) -> Option<Symbol> {
        let small: String =
            text.chars().take(1).flat_map(char::to_lowercase).chain(text.chars().skip(1)).collect();
        [text, &small, &text.to_lowercase()]
            .into_iter()
            .map(name_spelt)
            .find(|symbol| self.instance.signature.reserves(symbol))
    }

    fn symbol(&mut self, text: &str, (kind, arity): (&str, usize), span: &Span) -> Token {
        let Some(symbol) = self.declared(text) else {
            self.lacking.entry(format!("{kind} {}/{arity}", name_spelt(text))).or_insert(span.clone());
            return Token::Lower(name_spelt(text));
        };
        self.spellings.entry(symbol).or_default().entry(text.into()).or_insert(span.clone());
        Token::Lower(symbol)
    }

    /// An identifier with no arguments. One that no binder has is a constant, unless it begins with a small letter.
    pub fn word(&mut self, text: &str, span: &Span) -> Token {
        let (signature, is_numeral) =
            (&self.instance.signature, text.bytes().all(|byte| byte.is_ascii_digit()));
        let is_declared =
            self.declared(text).is_some_and(|symbol| signature.functions.get(&symbol) == Some(&0));
        let is_number = !is_declared && is_numeral && (signature.integers || !signature.names_only());
        let is_constant = is_declared || text == BOTTOM || text.starts_with(char::is_uppercase);
        if self.bound.contains(text) {
            self.binder(text, !is_number && !is_constant, span)
        } else if is_number {
            if !signature.integers {
                self.lacking.entry("integers".into()).or_insert(span.clone());
            }
            Token::Number(text.parse().ok())
        } else if is_constant {
            self.symbol(text, ("function", 0), span)
        } else {
            self.has_numerals |= is_numeral;
            Token::Lower(self.name(text))
        }
    }

    pub fn literal(&mut self, text: &'a str, span: &Span, role: Role) -> Tokens {
        let own = pieces(text, span);
        let is_phrase = own.len() > 1 && own.iter().all(|(piece, _)| matches!(piece, Piece::Word(_)));
        match (role, &own[..]) {
            (Role::Term, [(Piece::Word(word), _)]) => vec![(self.word(word, span), span.clone())],
            (Role::Term, _) if self.bound.contains(text) || is_phrase => {
                vec![(self.binder(text, is_phrase, span), span.clone())]
            }
            (Role::Assertion, _) => self.facts(&own, span),
            _ => [
                vec![(Token::Sign(crate::syntax::grammar::SUBJECT_BRACKET), span.clone())],
                self.expression(&own, role),
                vec![(Token::Sign(")"), span.clone())],
            ]
            .concat(),
        }
    }

    /// An assertion there may be a bare list of names or pairs. If one predicate can be asserted, they are its facts.
    pub fn facts(&mut self, own: &[Placed<'a>], span: &Span) -> Tokens {
        let forms: Vec<Predicate> = self.instance.forms(Asserter::Agents).collect();
        let (mut tokens, mut depth) = (Vec::new(), 0);
        let facts = own.split(|(piece, _)| {
            depth += i32::from(*piece == Piece::Sign("(")) - i32::from(*piece == Piece::Sign(")"));
            depth == 0 && *piece == Piece::Sign(",")
        });
        for fact in facts.collect::<Vec<_>>() {
            let mark = |sign: &'static str| vec![(Token::Sign(sign), span.clone())];
            tokens.extend(if tokens.is_empty() { Vec::new() } else { mark(",") });
            let is_tuple = bracketed(fact).is_some_and(|(length, _)| length == fact.len());
            let is_name = matches!(fact, [(Piece::Word(word), _)] if self.bound.contains(word) || (self.declared(word).is_none() && *word != "1"));
            tokens.extend(match forms[..] {
                [Predicate::Declared(only)] if is_tuple || is_name => {
                    let members =
                        self.expression(if is_tuple { &fact[1..fact.len() - 1] } else { fact }, Role::Term);
                    [vec![(Token::Lower(only), span.clone())], mark("("), members, mark(")")].concat()
                }
                _ if matches!(fact, [(Piece::Word("1"), _)]) => vec![(Token::Number(Some(1)), span.clone())],
                _ => self.expression(fact, Role::Assertion),
            });
        }
        tokens
    }

    fn expression(&mut self, own: &[Placed<'a>], role: Role) -> Tokens {
        // For each `~` that is open, the index of the last piece of its operand.
        let (mut tokens, mut operands) = (Vec::new(), Vec::new());
        let compares = own.iter().any(|(piece, _)| {
            matches!(piece, Piece::Sign("=" | "!=" | ":=" | "<->" | "<" | ">" | "<=" | ">="))
        });
        let mut inside_a_term = 0;
        for (index, (piece, span)) in own.iter().enumerate() {
            let (arguments, mut add) =
                (bracketed(&own[index + 1..]), |token: Token| tokens.push((token, span.clone())));
            let is_outermost = role != Role::Term && index >= inside_a_term;
            match *piece {
                Piece::Word("T" | "True") if is_outermost && !compares => add(Token::Sign("true")),
                Piece::Word("F" | "False") if is_outermost && !compares => add(Token::Sign("false")),
                Piece::Word(word)
                    if is_outermost && CONNECTIVES.contains(&word) && !self.bound.contains(word) =>
                {
                    add(sign(word))
                }
                Piece::Word(word) if arguments.is_some() && BUILT_IN.contains(&word) && is_outermost => {
                    add(Token::Lower(word.into()))
                }
                Piece::Word(word) if arguments.is_some() || (is_outermost && !compares) => {
                    let (length, arity) = arguments.unwrap_or_default();
                    add(self.symbol(
                        word,
                        (if is_outermost && !compares { "predicate" } else { "function" }, arity),
                        span,
                    ));
                    inside_a_term = inside_a_term.max(index + 1 + length);
                }
                Piece::Word(word) => add(self.word(word, span)),
                Piece::Sign("~") => {
                    add(self.symbol("~", ("function", 1), span));
                    add(Token::Sign("("));
                    let first = index
                        + own[index..].iter().take_while(|(piece, _)| *piece == Piece::Sign("~")).count();
                    let head = first + usize::from(matches!(own.get(first), Some((Piece::Word(_), _))));
                    operands.push(head + bracketed(&own[head..]).map_or(0, |(length, _)| length));
                }
                Piece::Sign("=") if role == Role::Condition => add(self.equality()),
                Piece::Sign(text) | Piece::Literal(text) => add(sign(text)),
            }
            while operands.pop_if(|end| *end == index + 1).is_some() {
                add(Token::Sign(")"));
            }
        }
        tokens
    }

    /// If a binder's spelling was taken for its name outside its scope too.
    pub fn escape(&self, definition: &Definition) -> Option<Diagnostic> {
        let free = definition.body.free_names().iter().filter(|name| !definition.parameters.contains(name));
        let (_, span) =
            free.filter_map(|name| self.shadowing.iter().find(|(own, _)| Name::new(own) == *name)).next()?;
        let message = "this is bound in one place of a statement, and a constant or a term in another";
        Some(Diagnostic::new(span, message).help("give the binder another spelling".to_owned()))
    }

    /// If two symbols of the file would become one.
    pub fn merger(&self) -> Option<Diagnostic> {
        self.spellings.iter().find_map(|(symbol, spellings)| {
            let ((first, _), (second, span)) = (spellings.first()?, spellings.get_index(1)?);
            let message = format!("{first} and {second} would both be the instance's {symbol}");
            Some(Diagnostic::new(span, message).help("declare each as it is spelt, in quotes".to_owned()))
        })
    }

    /// If the instance lacks something: the error, with a declaration that would serve.
    pub fn complaint(&self) -> Option<Diagnostic> {
        let (_, span) = self.lacking.first()?;
        let mut lines = IndexMap::<&str, Vec<&str>>::new();
        for line in self.lacking.keys() {
            let (kind, symbol) = line.split_once(' ').unwrap_or((line, ""));
            lines.entry(kind).or_default().push(symbol);
        }
        lines.extend((self.has_numerals && lines.contains_key("function")).then(|| ("integers", Vec::new())));
        let lines: Vec<String> = lines
            .iter()
            .map(|(kind, symbols)| format!("{kind} {}", symbols.join(", ")).trim_end().to_owned())
            .collect();
        let (name, lines) = (self.instance.name, lines.join("; "));
        let help = format!(
            "this declares them, with no equations or rules yet: instance {name}_more extends {name}; {lines}; end"
        );
        Some(
            Diagnostic::new(span, format!("the instance {name} lacks what this file needs: {lines}"))
                .help(help),
        )
    }
}
