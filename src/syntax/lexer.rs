//! Tokens. The paper's symbols, and what word processors make of ours, become their plain forms here.

use super::Span;
use crate::calculus::Symbol;
use std::fmt;

/// Words that are never names.
pub const KEYWORDS: [&str; 11] =
    ["tau", "new", "case", "if", "then", "else", "true", "false", "not", "and", "or"];

/// Longest first.
const SIGNS: [&str; 42] = [
    "?", "<~~.", "<~~", "<~.", "~~.", "<->", "<~", "~~", "~.", "(|", "|)", "|-", "|=", "[]", ":=", "==",
    "!=", "<=", ">=", "=>", "->", "~", "(", ")", "[", "]", "{", "}", "<", ">", "'", ".", ",", ";", ":", "|",
    "+", "-", "*", "!", "=", "#",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A name, function or predicate.
    Lower(Symbol),
    /// An agent, or a variable of a rule.
    Upper(Symbol),
    /// `None` if it is too large for any integer.
    Number(Option<u64>),
    /// What follows the underscore after a relation's sign.
    Subscript(Symbol),
    /// A keyword or a sign.
    Sign(&'static str),
    Comment,
    UnclosedComment,
    Newline,
    Other(char),
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lower(word) | Self::Upper(word) => write!(f, "`{word}`"),
            Self::Number(Some(value)) => write!(f, "`{value}`"),
            Self::Subscript(word) => write!(f, "`_{word}`"),
            Self::Number(None) => write!(f, "a number"),
            Self::Sign(sign) => write!(f, "`{}`", sign.trim()),
            Self::Comment | Self::UnclosedComment => write!(f, "a comment"),
            Self::Newline => write!(f, "the end of the line"),
            Self::Other(other) if other.is_control() => write!(f, "the character {}", other.escape_unicode()),
            Self::Other(other) => write!(f, "`{other}`"),
        }
    }
}

/// What a character is typed for.
fn plain(c: char) -> Option<&'static str> {
    Some(match c {
        '‘' | '’' | '′' | '´' | '`' | 'ʼ' => "'",
        '–' | '—' | '−' | '‐' | '‑' => "-",
        '∼' | '˜' | '～' => "~",
        '≈' => "~~",
        '≲' | '≾' => "<~",
        '⪅' | '⪷' => "<~~",
        '⊢' => "|-",
        '⊨' | '⊧' => "|=",
        '↔' | '⟷' => "<->",
        '≠' => "!=",
        '≤' => "<=",
        '≥' => ">=",
        '⇒' | '⟹' => "=>",
        '→' | '⟶' => "->",
        '≔' => ":=",
        '≡' => "==",
        '⦇' => "(|",
        '⦈' => "|)",
        '⟨' | '〈' | '‹' => "<",
        '⟩' | '〉' | '›' => ">",
        '∣' | '‖' | '∥' => "|",
        '▯' | '□' | '⫿' => "[]",
        '·' => ".",
        '×' => "*",
        '♯' => "#",
        _ => return None,
    })
}

fn is_blank(c: char) -> bool {
    (c.is_whitespace() && c != '\n') || matches!(c, '\u{200b}' | '\u{feff}' | '\u{ad}' | '\u{2060}')
}

fn is_word(c: char) -> bool {
    (c.is_alphanumeric() && c != 'ʼ') || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    position: usize,
    previous: Token,
    /// Text in double quotes is one name. Otherwise each quote is a token.
    quoted_names: bool,
}

impl<'a> Lexer<'a> {
    /// The tokens of `text` within `span`.
    pub fn new(text: &'a str, span: Span) -> Self {
        Self { text: &text[..span.end], position: span.start, previous: Token::Newline, quoted_names: true }
    }

    /// For the files of a tool in which quotes enclose terms.
    pub fn with_bare_quotes(self) -> Self {
        Self { quoted_names: false, ..self }
    }

    pub fn skip_to(&mut self, position: usize) {
        self.position = position;
    }

    /// The token at the start of `rest`, and its length.
    fn token(&self, rest: &str, first: char) -> (Token, usize) {
        let after = &rest[first.len_utf8()..];
        let run = |test: fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        if rest.starts_with("--") || (matches!(first, '–' | '—') && self.dash_starts_comment(first, after))
        {
            return (Token::Comment, run(|c| c != '\n'));
        }
        if let Some(inside) = rest.strip_prefix("(*") {
            return inside
                .find("*)")
                .map_or((Token::UnclosedComment, rest.len()), |end| (Token::Comment, end + 4));
        }
        if self.quoted_names
            && matches!(first, '"' | '“' | '„')
            && let Some((end, closing)) =
                after.char_indices().find(|(_, c)| matches!(c, '"' | '”' | '“') || c.is_control())
            && !closing.is_control()
        {
            return (Token::Lower(name_spelt(&after[..end])), first.len_utf8() + end + closing.len_utf8());
        }
        if first == '_' && matches!(self.previous, Token::Sign(sign) if sign.contains('~')) {
            return (Token::Subscript(Symbol::from(&rest[1..run(is_word)])), run(is_word));
        }
        let starts_greek_word = after.starts_with(|c| ('ά'..='ώ').contains(&c));
        let keyword = match first {
            'ν' if !starts_greek_word => "new",
            'τ' if !after.starts_with(is_word) => "tau",
            '∧' => "and",
            '∨' => "or",
            '¬' => "not",
            '∃' => "exists",
            '/' => "/",
            '\\' | '∖' | '＼' => "\\",
            '\n' => return (Token::Newline, 1),
            '0'..='9' => {
                let length = run(|c| c.is_ascii_digit());
                return (Token::Number(rest[..length].parse().ok()), length);
            }
            _ if first.is_alphabetic() && first != 'ʼ' => return word(rest, run(is_word), first),
            _ => return sign(rest).unwrap_or((Token::Other(first), first.len_utf8())),
        };
        (
            if keyword == "exists" { Token::Lower(keyword.into()) } else { Token::Sign(keyword) },
            first.len_utf8(),
        )
    }

    /// Word processors turn both `--` and a lone `-` into a long dash. It is a minus only between two terms.
    fn dash_starts_comment(&self, dash: char, after: &str) -> bool {
        let follows_term = match self.previous {
            Token::Lower(word) => word != "end",
            Token::Upper(_) | Token::Number(_) => true,
            Token::Sign(sign) => !matches!(sign, ">" | ";" | "|)" | "tau"),
            _ => false,
        };
        let line = after.split('\n').next().unwrap_or_default();
        let mut words = line.split_whitespace();
        let (first, second) = (words.next().unwrap_or_default(), words.next());
        let prose = first.starts_with(char::is_alphabetic)
            && first.chars().all(|c| c.is_alphabetic() || ",'’:".contains(c))
            && match second {
                Some(second) => {
                    second.starts_with(char::is_alphabetic)
                        && !KEYWORDS.contains(&second)
                        && !first.ends_with(',')
                }
                None => dash == '—' || first.chars().count() > 2,
            };
        !after.starts_with('>') && (!follows_term || first.is_empty() || prose)
    }
}

/// The name with this spelling. Its text has the quotes around it, unless it can be read without them.
pub fn name_spelt(text: &str) -> Symbol {
    match Lexer::new(text, 0..text.len()).with_bare_quotes().next() {
        Some((Token::Lower(word), _)) if word == text => word,
        _ => Symbol::from(&format!("\"{text}\"")),
    }
}

fn word(rest: &str, length: usize, first: char) -> (Token, usize) {
    let stem = &rest[..length];
    if let Some(keyword) = KEYWORDS.iter().find(|keyword| **keyword == stem) {
        return (Token::Sign(keyword), length);
    }
    let primes: Vec<char> =
        rest[length..].chars().take_while(|c| *c == '\'' || plain(*c) == Some("'")).collect();
    let text = if primes.is_empty() {
        Symbol::from(stem)
    } else {
        Symbol::from(&(stem.to_owned() + &"'".repeat(primes.len())))
    };
    let length = length + primes.iter().map(|prime| prime.len_utf8()).sum::<usize>();
    (if first.is_uppercase() { Token::Upper(text) } else { Token::Lower(text) }, length)
}

fn sign(rest: &str) -> Option<(Token, usize)> {
    // Each of the next few characters in plain form, with where it ends in either.
    let (mut spelt, mut ends) = (String::new(), Vec::new());
    for (offset, c) in rest.char_indices().take(4) {
        match plain(c) {
            Some(text) => spelt.push_str(text),
            None => spelt.push(c),
        }
        ends.push((spelt.len(), offset + c.len_utf8()));
    }
    SIGNS.iter().filter(|sign| spelt.starts_with(**sign)).find_map(|sign| {
        // In `a |-- note` and `a<-- note` the comment comes first.
        let (_, length) = ends.iter().find(|(end, _)| *end == sign.len())?;
        (!sign.ends_with('-') || sign.len() == 1 || !spelt[sign.len()..].starts_with('-'))
            .then_some((Token::Sign(sign), *length))
    })
}

impl Iterator for Lexer<'_> {
    type Item = (Token, Span);

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.text[self.position..].trim_start_matches(is_blank);
        let start = self.text.len() - rest.len();
        let (token, length) = self.token(rest, rest.chars().next()?);
        (self.position, self.previous) = (start + length, token);
        Some((token, start..start + length))
    }
}
