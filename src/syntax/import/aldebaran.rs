//! Aldebaran's `.aut` files, which mCRL2 and CADP write: a header, and then one transition to a line.

use super::Imported;
use crate::calculus::{Agent, Call, Definition, Form, Mode, Name, Symbol};
use crate::limits::{self, Decided};
use crate::sorting::SortOn;
use crate::syntax::lexer::name_spelt;
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) fn is_aldebaran(text: &str) -> bool {
    let rest =
        text.trim_start().strip_prefix("des").map(str::trim_start).and_then(|rest| rest.strip_prefix('('));
    rest.is_some_and(|rest| rest.trim_start().starts_with(|c: char| c.is_ascii_digit()))
}

/// The initial state is `main`, and state n is `main_n`.
pub(super) fn read(text: &str, main: &str) -> Resolved<Imported> {
    let file = File(text);
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or(text);
    let form = "the first line must be des (initial state, transitions, states)";
    let [initial, announced, states] =
        header.strip_prefix("des").and_then(fields).ok_or_else(|| file.fault(header, form))?;
    let states = file.number(states)?;
    let initial = file.state(initial, states)?;

    // Each state with the line that first mentions it.
    let mut found: IndexMap<usize, &str, FxBuildHasher> = [(initial, header)].into_iter().collect();
    let (mut labels, mut edges) = (FxHashMap::default(), Vec::new());
    for line in lines {
        if edges.len() % 4096 == 0 {
            limits::checkpoint().map_err(|unknown| file.fault(line, &unknown.to_string()))?;
        }
        let [from, label, to] =
            fields(line).ok_or_else(|| file.fault(line, "a transition is written (from, label, to)"))?;
        let (from, to) = (file.state(from, states)?, file.state(to, states)?);
        let label = match labels.get(label) {
            Some(known) => *known,
            None => *labels.entry(label).or_insert(file.label(label)?),
        };
        let [to, from] = [to, from].map(|state| {
            let entry = found.entry(state);
            let index = entry.index();
            entry.or_insert(line);
            index
        });
        edges.push((from, label, to));
    }
    let count = edges.len();
    if count != file.number(announced)? {
        return Err(file.fault(
            announced,
            &format!("the header announces {announced} transitions, but the file has {count}"),
        ));
    }
    let stem = main.replace('\'', "_");
    let name = |state: &usize| {
        if *state == initial { Symbol::from(main) } else { Symbol::from(&format!("{stem}_{state}")) }
    };
    let names: Vec<Symbol> = found.keys().map(name).collect();
    let spans = found.values().map(|line| file.span(line));
    let definitions =
        definitions(&names, edges).map_err(|unknown| file.fault(header, &unknown.to_string()))?;
    Ok(Imported {
        definitions: definitions.into_iter().zip(spans).collect(),
        main: Some(main.into()),
        ..Imported::default()
    })
}

/// Built state by state, so that each definition lies in one piece of memory however the file is ordered.
fn definitions(names: &[Symbol], mut edges: Vec<(usize, Label, usize)>) -> Decided<Vec<Definition>> {
    let calls: Vec<Agent> =
        names.iter().map(|name| Form::Call(Call::new(*name, Vec::new())).into()).collect();
    edges.sort_on(|(from, ..)| *from);
    let mut edges = edges.into_iter().peekable();
    let prefix = |(_, label, to): (usize, Label, usize)| {
        let next = calls[to].clone();
        Agent::new(match label {
            Label::Silent => Form::Tau(next),
            Label::Input(name) => {
                Form::Input { mode: Mode::Unicast, subject: name.into(), variables: Vec::new(), next }
            }
            Label::Output(name) => {
                Form::Output { mode: Mode::Unicast, subject: name.into(), objects: Vec::new(), next }
            }
        })
    };
    let definition = |(state, name): (usize, &Symbol)| {
        if state % 256 == 0 {
            limits::checkpoint()?;
        }
        let own = std::iter::from_fn(|| edges.next_if(|(from, ..)| *from == state));
        Ok(Definition { name: *name, parameters: Vec::new(), body: Agent::sum(own.map(prefix).collect()) })
    };
    names.iter().enumerate().map(definition).collect()
}

#[derive(Clone, Copy)]
enum Label {
    Silent,
    Input(Name),
    Output(Name),
}

/// The three parts of `(a, b, c)`. The middle one may hold commas.
fn fields(line: &str) -> Option<[&str; 3]> {
    let inside = line.trim_start().strip_prefix('(')?.strip_suffix(')')?;
    let is_comma = |byte: u8| byte == b',';
    let (first, last) = (inside.bytes().position(is_comma)?, inside.bytes().rposition(is_comma)?);
    Some([&inside[..first], inside.get(first + 1..last)?, &inside[last + 1..]].map(str::trim_ascii))
}

struct File<'a>(&'a str);

impl File<'_> {
    /// `part` is a slice of the file.
    fn span(&self, part: &str) -> Span {
        let start = part.as_ptr().addr().saturating_sub(self.0.as_ptr().addr());
        start..start + part.len()
    }

    fn fault(&self, part: &str, message: &str) -> Diagnostic {
        Diagnostic::new(&self.span(part), message)
    }

    fn number(&self, part: &str) -> Resolved<usize> {
        part.parse().map_err(|_| match part.contains('/') {
            true => self.fault(part, "this is a probability distribution, which psi-repl does not have"),
            false => self.fault(part, "expected a whole number"),
        })
    }

    fn state(&self, part: &str, states: usize) -> Resolved<usize> {
        Some(self.number(part)?).filter(|state| *state < states).ok_or_else(|| {
            self.fault(
                part,
                &format!("there is no state {part}: the header announces {states}, which count from 0"),
            )
        })
    }

    /// The reverse of `export::aldebaran`'s spelling.
    fn label(&self, part: &str) -> Resolved<Label> {
        let text = match part.strip_prefix('"') {
            Some(open) => open
                .strip_suffix('"')
                .ok_or_else(|| self.fault(part, "this label's quote is never closed"))?,
            None => part,
        };
        let name = |text: &str| Name::new(&name_spelt(&unescaped(text)));
        Ok(match (text, text.strip_prefix('\'')) {
            ("tau" | "i", _) => Label::Silent,
            ("tau()" | "i()", _) => Label::Input(name(text.trim_end_matches("()"))),
            (_, Some(subject)) => Label::Output(name(subject)),
            _ => Label::Input(name(text)),
        })
    }
}

/// With `\u{e9}` as its letter, except that what cannot stand in a quoted name is kept in that form.
fn unescaped(text: &str) -> String {
    let is_barred = |c: char| c.is_control() || matches!(c, '"' | '“' | '”');
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let code = rest.strip_prefix("\\u{").and_then(|open| open.split_once('}'));
        let escape = code.and_then(|(digits, after)| {
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, after))
        });
        let (letter, after) = escape.unwrap_or((first, &rest[first.len_utf8()..]));
        if is_barred(letter) {
            plain.extend(letter.escape_unicode())
        } else {
            plain.push(letter)
        }
        rest = after;
    }
    plain
}
