//! The Workbench's tokens, and where its statements begin and end.

use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece<'a> {
    Word(&'a str),
    /// The text between quotes. Its span is that of the text too.
    Literal(&'a str),
    Sign(&'a str),
}

pub(super) type Placed<'a> = (Piece<'a>, Span);
use Piece::{Literal, Sign, Word};

/// Longest first.
const SIGNS: [&str; 9] = ["*tau*", "<->", "(|", "|)", "[]", "<=", ">=", "!=", ":="];

pub(super) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The length of the identifier that `text` begins with.
pub(super) fn word_length(text: &str) -> usize {
    let stem = text.find(|c| !is_word(c)).unwrap_or(text.len());
    if stem == 0 { 0 } else { text.len() - text[stem..].trim_start_matches('\'').len() }
}

/// Of the comment that `text` begins with, if it ends.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0, 0);
    loop {
        let rest = text.as_bytes().get(at..at + 2)?;
        depth += i32::from(rest == b"(*") - i32::from(rest == b"*)");
        at += if rest == b"(*" || rest == b"*)" { 2 } else { 1 };
        if depth == 0 {
            return Some(at);
        }
    }
}

/// Whether the `'` before `rest` opens a literal. Where an agent may begin, it mostly marks an output.
fn opens_a_literal(before: Option<Piece>, rest: &str) -> bool {
    let Some((inside, after)) = rest
        .split_once('\'')
        .filter(|(inside, _)| !inside.is_empty() && !inside.contains(['\n', '"', '<', '.', '|', '{']))
    else {
        return false;
    };
    let after = after.trim_start_matches('\'').trim_start();
    let is_output = word_length(inside) == inside.len()
        && (after.is_empty()
            || after.starts_with(['<', '!', '.'])
            || (after.starts_with('|') && !after.starts_with("|)"))
            || (after.starts_with(')') && matches!(before, Some(Sign("|" | "." | "+" | "!" | ":")))));
    before == Some(Sign("'")) || (!is_output && after.starts_with(['(', '?', ':', ',', ')', '>', '|']))
}

pub(super) fn scan(text: &str) -> Resolved<Vec<Placed<'_>>> {
    let (mut pieces, mut at) = (Vec::<Placed>::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let (rest, width) = (&text[at..], first.len_utf8());
        let unclosed =
            |what: &str| Diagnostic::new(&(at..at + width), format!("this {what} is never closed"));
        let quotes: Option<(usize, &[&str])> = match first {
            '"' | '“' | '„' => Some((width, &["\"", "”", "“"])),
            '{' if rest.starts_with("{*") => Some((2, &["*}"])),
            '\'' if opens_a_literal(pieces.last().map(|(piece, _)| *piece), &rest[1..]) => Some((1, &["'"])),
            _ => None,
        };
        at += if let Some((opening, closings)) = quotes {
            let ends =
                closings.iter().filter_map(|closing| Some((rest[opening..].find(closing)?, closing.len())));
            let (length, closing) = ends.min().ok_or_else(|| unclosed("literal"))?;
            pieces.push((Literal(&rest[opening..opening + length]), at + opening..at + opening + length));
            opening + length + closing
        } else if rest.starts_with("--") {
            rest.find('\n').unwrap_or(rest.len())
        } else if rest.starts_with("(*") && !rest.starts_with("(*tau*") {
            comment_length(rest).ok_or_else(|| unclosed("comment"))?
        } else if first.is_whitespace() || first == '\u{feff}' {
            width
        } else {
            let sign = SIGNS.into_iter().find(|sign| rest.starts_with(sign)).unwrap_or(&rest[..width]);
            let (piece, length) = match word_length(rest) {
                0 => (Sign(if matches!(sign, "’" | "‘") { "'" } else { sign }), sign.len()),
                length => (Word(&rest[..length]), length),
            };
            pieces.push((piece, at..at + length));
            length
        };
    }
    Ok(pieces)
}

/// The length of `A(x, y) <=`, if the pieces begin with that.
pub(super) fn header_length(pieces: &[Placed]) -> Option<usize> {
    let parameters = match pieces {
        [(Word(_), _), (Sign("("), _), rest @ ..] => {
            2 + rest.iter().take_while(|(piece, _)| matches!(piece, Word(_) | Literal(_) | Sign(","))).count()
        }
        [(Word(_), _), ..] => 0,
        _ => return None,
    };
    (pieces.get(1 + parameters)?.0 == Sign("<=")).then_some(parameters + 2)
}

/// The commands of the Workbench that take an agent.
pub(super) const STEPPERS: [&str; 2] = ["sstep", "wsstep"];

/// A statement ends at `;`, before a clause or a command, and at the end of a line that the next cannot continue.
pub(super) fn statements<'p, 'a>(text: &str, pieces: &'p [Placed<'a>]) -> Vec<&'p [Placed<'a>]> {
    let (mut found, mut start, mut openings, mut is_whole) = (Vec::new(), 0, Vec::new(), false);
    for (index, (piece, span)) in pieces.iter().enumerate() {
        let (before, after) = (
            index.checked_sub(1).map(|before| &pieces[before]),
            pieces.get(index + 1).map(|(piece, _)| *piece),
        );
        let starts_a_line = before.is_some_and(|(_, own)| text[own.end..span.start].contains('\n'));
        let starts_an_agent = match piece {
            Word(word) => !["then", "else"].contains(word),
            Sign("(") => {
                after == Some(Word("new"))
                    || before.is_some_and(|(piece, _)| matches!(piece, Sign(">" | "|)") | Word("0")))
            }
            other => matches!(other, Literal(_) | Sign("'" | "!" | "*tau*" | "(|")),
        };
        // `def { … }` only groups clauses.
        let is_gap =
            matches!(piece, Sign(";" | "{" | "}")) || (*piece == Word("def") && after == Some(Sign("{")));
        let is_new = header_length(&pieces[index..]).is_some()
            || (is_whole
                && (matches!(piece, Word(word) if STEPPERS.contains(word))
                    || (starts_a_line && starts_an_agent)));
        if is_gap || (is_new && openings.is_empty()) {
            found.extend((start < index).then(|| &pieces[start..index]));
            (start, openings) = (index + usize::from(is_gap), Vec::new());
        }
        is_whole = match piece {
            Sign("(" | "(|" | "[") => {
                openings.push(after);
                false
            }
            Sign(")" | "|)" | "]") => openings.pop() != Some(Some(Word("new"))) && *piece != Sign("]"),
            Word(word) => {
                !["case", "if", "then", "else"].contains(word)
                    && !STEPPERS.contains(word)
                    && relation(&pieces[index.saturating_sub(1)..]).is_none_or(|(_, length)| length < 2)
            }
            other => matches!(other, Sign(">" | "*tau*")),
        };
    }
    found.extend((start < pieces.len()).then(|| &pieces[start..]));
    found
}

/// Our sign for the relation that the pieces begin with, and how many they spend on it.
pub(super) fn relation(pieces: &[Placed]) -> Option<(&'static str, usize)> {
    let letter = match pieces {
        [(_, sign), (Word(letter @ ("s" | "w")), own), (next, later), ..]
            if sign.end == own.start && own.end < later.start && !matches!(next, Sign(">" | ",")) =>
        {
            Some(*letter)
        }
        _ => None,
    };
    match (pieces.first()?.0, letter) {
        (Sign("~"), Some("s")) => Some(("~", 2)),
        (Sign("~"), letter) => Some(("~~", 1 + usize::from(letter.is_some()))),
        (Sign("<"), Some(letter)) => Some((if letter == "s" { "<~" } else { "<~~" }, 2)),
        _ => None,
    }
}

#[test]
fn statements_need_no_semicolon() {
    let text = "A(x) <= (new k)\n 'x<k> (* a (* nested *) comment *)\nB <= (*tau*.0)\nsstep A<b>\nA<b> ~s\n B<>\n'a'<b> <w 'a'(x)";
    let pieces = scan(text).unwrap();
    let firsts: Vec<Piece> = statements(text, &pieces).iter().map(|statement| statement[0].0).collect();
    assert_eq!(firsts, [Word("A"), Word("B"), Word("sstep"), Word("A"), Sign("'")]);
    assert!(pieces.iter().any(|(piece, _)| *piece == Literal("a")));
}
