//! CAAL's formulas in our notation. Each equation becomes a fixed point where its variable is used.

use super::ccs;
use crate::limits;
use crate::syntax::lexer::name_spelt;

/// `-` belongs to a word only once one has begun.
fn tokens(text: &str) -> Vec<&str> {
    let (mut found, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '*' => rest.find('\n').unwrap_or(rest.len()),
            _ if first.is_alphabetic() => {
                rest.find(|c: char| !c.is_alphanumeric() && !"?!_'-#^".contains(c)).unwrap_or(rest.len())
            }
            _ => first.len_utf8(),
        };
        found.extend((first != '*').then_some(&rest[..length]));
        rest = rest[length..].trim_start();
    }
    found
}

struct Translator<'a> {
    /// Each variable, with `max` or `min` and its formula.
    equations: Vec<(&'a str, &'a str, &'a [&'a str])>,
    open: Vec<&'a str>,
    text: String,
}

impl<'a> Translator<'a> {
    fn write(&mut self, formula: &[&'a str]) -> Result<(), String> {
        let mut depth = 0;
        for &token in formula {
            depth += i32::from(matches!(token, "<" | "[")) - i32::from(matches!(token, ">" | "]"));
            match self.equations.iter().rfind(|(name, ..)| *name == token).copied() {
                _ if self.text.len() > limits::TOKENS => return Err("a formula that is too large".into()),
                Some((name, kind, body)) if !self.open.contains(&name) => {
                    self.text += &format!("({kind} {}. ", ccs::identifier(name, None));
                    self.open.push(name);
                    self.write(body)?;
                    self.open.pop();
                    self.text += ")";
                }
                Some((name, kind, _)) => {
                    let inner = self.open.iter().skip_while(|open| **open != name);
                    if inner
                        .filter_map(|open| self.equations.iter().rfind(|(name, ..)| name == open))
                        .any(|(_, other, _)| *other != kind)
                    {
                        return Err("a greatest and a least fixed point that define each other".into());
                    }
                    self.text += &ccs::identifier(name, None);
                }
                None => match token {
                    "T" | "tt" if depth == 0 => self.text += "true",
                    "F" | "ff" if depth == 0 => self.text += "false",
                    "and" | "or" if depth == 0 => self.text += &format!(" {token} "),
                    _ if token != "tau" && token.starts_with(char::is_lowercase) => {
                        self.text += &name_spelt(token)
                    }
                    _ => self.text += token,
                },
            }
        }
        Ok(())
    }
}

/// An error says what the question is about that we lack.
pub(super) fn translate(formula: &str, definitions: &str) -> Result<String, String> {
    let (formula, definitions) = (tokens(formula), tokens(definitions));
    let equations =
        definitions.split(|token| *token == ";").filter(|equation| !equation.is_empty()).map(|equation| {
            match equation {
                [name, kind @ ("max" | "min"), "=", body @ ..] => Ok((*name, *kind, body)),
                _ => Err("a definition that is neither max= nor min=".to_owned()),
            }
        });
    let mut translator =
        Translator { equations: equations.collect::<Result<_, _>>()?, open: Vec::new(), text: String::new() };
    if translator.equations.len() > limits::Deep(limits::NESTING).get() {
        return Err("a formula that is too large".into());
    }
    translator.write(formula.strip_suffix(&[";"]).unwrap_or(&formula))?;
    Ok(translator.text)
}

#[test]
fn equations_become_fixed_points() {
    let translated = translate("<a-b>X and T;", "X max= [-]X and Y; * a comment\nY min= <'c>T or <tau>Y;");
    assert_eq!(translated.unwrap(), r#"<"a-b">(max X. [-]X and (min Y. <'c>true or <tau>Y)) and true"#);
    assert!(translate("X;", "X max= <a>Y; Y min= <b>X;").is_err());
}
