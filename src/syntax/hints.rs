//! Guessing what was meant: a misspelt word, or another tool's notation.

use super::{Lexer, Span, Token, find_command};
use crate::calculus::{Agent, Form, Names, Nominal, Program, Term};
use crate::instance::Instance;

/// The candidate that `word` is most likely a slip for.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let allowed = word.chars().count().div_ceil(3).min(3);
    let distance = |candidate: &str| strsim::damerau_levenshtein(&word, &candidate.to_lowercase());
    let near = candidates.into_iter().filter(|candidate| candidate.len().abs_diff(word.len()) <= 2 * allowed);
    near.map(|candidate| (distance(candidate), candidate))
        .filter(|(distance, _)| *distance <= allowed && *distance < word.chars().count())
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// The letters under an overline, which is how books write an output.
pub(super) fn overlined(word: &str) -> Option<String> {
    let bare = word.replace(['\u{304}', '\u{305}'], "");
    let composed = "āaēeīiōoūuȳy"
        .chars()
        .collect::<Vec<_>>()
        .chunks(2)
        .find(|pair| word == pair[0].to_string())
        .map(|pair| pair[1].to_string());
    composed.or((word.contains('\u{305}') || (bare != word && bare.chars().count() == 1)).then_some(bare))
}

pub(super) fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A warning if `statement` ends an agent in `nil`, as some books do.
pub(super) fn mistaken_nil(statement: &str) -> Option<String> {
    let tokens = statement.contains("nil").then(|| Lexer::new(statement, 0..statement.len()))?;
    let tokens: Vec<Token> = tokens.map(|(token, _)| token).chain([Token::Newline]).collect();
    let is_nil = |three: &[Token]| {
        three[..2] == [Token::Sign("."), Token::Lower("nil".into())]
            && !matches!(three[2], Token::Sign("." | "("))
    };
    tokens
        .windows(3)
        .any(is_nil)
        .then(|| "nil is an input on a channel here; the agent that does nothing is written 0".into())
}

/// How to write in our notation what stands at the token `at`, where parsing failed.
pub(super) fn notation(tokens: &[(Token, Span)], at: usize) -> Option<String> {
    use Token::{Lower, Other, Sign, Upper};
    let near = |offset: isize| {
        at.checked_add_signed(offset).and_then(|index| tokens.get(index)).map(|(token, _)| *token)
    };
    // The names that come next, such as those of `new a, b in`.
    let names = |from: usize| {
        let following = tokens
            .iter()
            .skip(from)
            .map(|(token, _)| *token)
            .skip_while(|token| matches!(token, Sign("(" | "{" | "<" | "[")));
        let listed = following
            .take_while(|token| matches!(token, Sign(",")) || matches!(token, Lower(word) if *word != "in"));
        listed
            .filter_map(|token| if let Lower(name) = token { Some(name.as_str()) } else { None })
            .collect::<Vec<_>>()
            .join(", ")
    };
    let or = |names: String, default: &str| if names.is_empty() { default.to_owned() } else { names };
    let enclosed = |names: String, open: &str, close: &str| {
        if names.is_empty() { names } else { format!("{open}{names}{close}") }
    };
    let subject = || {
        (0..=at)
            .rev()
            .find_map(|index| {
                if let Some((Lower(name), _)) = tokens.get(index) {
                    Some(name.trim_end_matches('\''))
                } else {
                    None
                }
            })
            .unwrap_or("a")
    };
    let input = |subject: &str, from: usize| {
        format!("an input is written {subject}{}.P", enclosed(names(from), "(", ")"))
    };
    Some(match (near(-1), near(0), near(1)) {
        (Some(Lower(_)), Some(Sign("!" | "<")), _) => {
            format!(
                "an output is written '{}{}.P",
                overlined(subject()).unwrap_or(subject().into()),
                enclosed(names(at + 1), "<", ">")
            )
        }
        (_, Some(Sign("[]")), _) if tokens.iter().any(|(token, _)| *token == Sign("|=")) => {
            "a modality lists its actions, and - stands for all: [-]F".into()
        }
        (Some(Lower(_)), Some(Sign("?")), _) => input(subject(), at + 1),
        // The parser has taken `a?` for a broadcast.
        (Some(Sign("?")), Some(Lower(_)), _) => match near(-2) {
            Some(Lower(subject)) => input(&subject, at),
            _ => return None,
        },
        (_, Some(Sign("new") | Other('^' | '$')), _) => {
            format!("a restriction is written (new {})P", or(names(at + 1), "a"))
        }
        (Some(Sign("{" | ",")), Some(Sign("'")), _)
            if tokens.iter().any(|(token, _)| *token == Sign("\\")) =>
        {
            "a restriction lists plain names: {a} covers both a and 'a".into()
        }
        (Some(Lower(word)), Some(Lower(_)), _) if matches!(word.as_str(), "nu" | "v") => {
            format!("a restriction is written (new {})P", names(at))
        }
        (Some(Lower(word)), Some(Lower(name)), _) if word == "agent" => {
            format!("an agent's name begins with a capital: agent {} = …", capitalised(&name))
        }
        (Some(Upper(name)), Some(Sign("<")), _) => {
            format!("an agent is called with round brackets: {name}({})", names(at + 1))
        }
        (Some(Upper(name)), Some(Sign(".")), _) => format!(
            "{name} begins with a capital, so it is an agent, and only a prefix can have `.` after it"
        ),
        (Some(Sign(")")), Some(Sign(".")), _)
            if !tokens.iter().any(|(token, _)| matches!(token, Sign("new") | Other('^'))) =>
        {
            "only an action can have `.` after it, so write (a + b).P as a.P + b.P".into()
        }
        (Some(Token::Number(_)), Some(Lower(_)), _) => {
            "a name cannot begin with a digit, unless it is in quotes: \"2p\"".into()
        }
        (Some(Sign("=")) | None, Some(Sign("{")), Some(Sign("("))) => {
            "a set of pairs goes after the sign, in one command: :check ~ {(P, Q), …}".into()
        }
        (Some(Sign("=")), Some(Sign("{")), _) => {
            "a set of names is defined with `set`: set L = {a, b}".into()
        }
        (Some(Sign(")")), Some(Sign(".")), _) => {
            "only a prefix can have `.` after it; a restriction is written (new a)P".into()
        }
        (Some(Sign("]")), Some(Sign(".")), _) => "a guard needs no dot: [a = b]P".into(),
        (_, Some(Sign("<=" | ":=")), _) if matches!(tokens.first(), Some((Lower(word), _)) if *word == "agent") => {
            "a definition is written agent A(x) = P".into()
        }
        (_, Some(Sign("*")), Some(Sign("tau"))) => "the silent prefix is written tau.P".into(),
        (Some(Sign("|")), Some(Sign("|")), _) => {
            "parallel composition has one bar, P | Q; in a condition, write `or`".into()
        }
        (Some(Sign("<")), Some(Sign(">")), _) => "inequality is written `!=`".into(),
        (Some(Lower(_)), Some(Lower(object)), _) if near(-2) == Some(Sign("'")) => {
            format!("what an output sends stands in angle brackets: 'a<{object}>.P")
        }
        (_, Some(Sign(",")), _)
            if matches!(tokens.first(), Some((Upper(_), _)))
                && matches!(tokens.get(1), Some((Lower(_), _))) =>
        {
            "cases are separated by `;`".into()
        }
        (_, Some(Other('\u{1b}')), _) => {
            "this text has a terminal's colour codes in it; copy it as plain text".into()
        }
        (_, Some(Other('&')), _) => "a conjunction is written with `and`".into(),
        (_, Some(Other('"' | '“' | '”')), _) => {
            "terms need no quotes here; :import reads the Workbench's files".into()
        }
        _ => return None,
    })
}

/// What to do with a line that is no definition, instance or command.
pub(super) fn stray_statement(tokens: &[(Token, Span)], text: &str) -> String {
    let text = if text.len() <= 60 && !text.contains('\n') { text } else { "…" };
    let header = tokens
        .iter()
        .map(|(token, _)| *token)
        .take_while(|token| !matches!(token, Token::Sign("=" | "<=" | ":=")));
    let defines = header.clone().count() < tokens.len()
        && header
            .clone()
            .all(|token| matches!(token, Token::Lower(_) | Token::Upper(_) | Token::Sign("(" | ")" | ",")));
    let keyword = |word: &str| {
        closest(word, ["agent", "instance"])
            .filter(|_| matches!(tokens.get(1), Some((Token::Lower(_) | Token::Upper(_), _))))
    };
    let prompt = tokens
        .iter()
        .take(3)
        .position(|(token, _)| *token == Token::Sign(">"))
        .filter(|end| tokens[..*end].iter().all(|(token, _)| matches!(token, Token::Lower(_))));
    match tokens.first().map(|(token, _)| *token) {
        _ if prompt.is_some() => "leave out the prompt, up to the `>`".into(),
        Some(Token::Other('\u{1b}')) => notation(tokens, 0).unwrap_or_default(),
        Some(Token::Other(_) | Token::Sign("*" | "-" | ".")) => {
            "leave out the mark at the start of the line; a comment begins with --".into()
        }
        Some(Token::Sign("+" | "|" | "[]")) => {
            "at the prompt, put the operator at the end of the line before, so that it waits for more".into()
        }

        Some(Token::Lower(word)) if defines && matches!(tokens.get(1), Some((Token::Upper(_), _))) => {
            format!("a definition begins with `agent`: {}", text.replacen(word.as_str(), "agent", 1))
        }
        Some(Token::Lower(word) | Token::Upper(word)) if keyword(&word).is_some() => {
            format!("did you mean `{}`?", keyword(&word).unwrap_or_default())
        }
        Some(Token::Lower(word) | Token::Upper(word)) if !defines && find_command(&word).is_some() => {
            format!("a command begins with a colon: :{text}")
        }
        Some(Token::Upper(name)) if defines && matches!(tokens.get(1), Some((Token::Lower(_), _))) => {
            format!("a definition is written with a plain `=`: {name} = P, or {name}(x) = P")
        }
        Some(Token::Lower(_)) if defines && tokens.iter().any(|(token, _)| *token == Token::Sign("/")) => {
            "a relabelling has no name of its own; write it after the agent: P[new/old]".into()
        }
        Some(Token::Upper(_)) if defines => format!(
            "a definition is written with `=`: {}",
            text.replacen("<=", "=", 1).replacen(":=", "=", 1)
        ),
        Some(Token::Lower(_)) if defines => {
            format!("an agent's name begins with a capital: {}", capitalised(text))
        }
        _ if tokens.iter().any(|(token, _)| matches!(token, Token::Sign(sign) if sign.contains('~'))) => {
            format!("to compare two agents: :check {text}")
        }
        _ => format!("to see what an agent can do: :step {text}"),
    }
}

pub fn assigned_twice(alias: crate::calculus::Name) -> String {
    format!(
        "{} is assigned twice. That does not replace its value, but asserts that the two values are equal; for a second value, make a new alias with (new …)",
        alias.text()
    )
}

/// A warning for the two usual slips with aliases: a secret that is sent as it is, and a second assignment.
pub fn misused_alias(agent: &Agent, instance: &Instance) -> Option<String> {
    let program = Program::default();
    if let Some(alias) = program.twice_assigned(agent) {
        return Some(assigned_twice(alias));
    }
    let (mut secrets, mut found) = (Names::new(), None);
    agent.walk(&mut |part, scope| {
        match part.form() {
            Form::Restrict(names, body) => {
                secrets.extend(&names.iter().copied().collect() - &program.aliases(body))
            }
            Form::Output { subject, objects, .. }
                if !subject.any_name(|name| scope.binds(name) && secrets.contains(&name)) =>
            {
                let opened = |object: &Term| {
                    object.names().into_iter().find(|name| scope.binds(*name) && secrets.contains(name))
                };
                let mut compound = objects.iter().filter(|object| object.as_name().is_none());
                found = found.take().or_else(|| {
                    compound.find_map(|object| Some((subject.clone(), object.clone(), opened(object)?)))
                });
            }
            _ => {}
        }
        !instance.signature.published
    });
    let (subject, object, name) = found.filter(|_| !instance.signature.published)?;
    Some(format!(
        "the observer sees {object} as it is written, so this output opens {name}. To keep it secret, send an alias: (new w)'{subject}<w>.(| w := {object} |). With `published outputs`, every output does that"
    ))
}
