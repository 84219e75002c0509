//! DeepSec's `.dps` files: a signature, which becomes an instance, then processes and questions.

mod grammar;
mod meetings;
mod spelling;

use super::clauses::{self, Clause};
use super::{Imported, Query, Request};
use crate::calculus::{Definition, Form, Symbol};
use crate::instance::Instance;
use crate::syntax::ast::{ExpressionKind, InstanceBlock, Line, Process, ProcessKind};
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Span, Spanned, Token, resolve_instance};
use grammar::{Item, SEQUENCE};
use rustc_hash::FxHashSet;
use spelling::Spelling;

const INSTANCE: &str = "deepsec";

pub(super) fn has_a_query(text: &str) -> bool {
    let is_word = |token: Token, test: fn(&str) -> bool| matches!(token, Token::Lower(word) if test(&word));
    super::has(text, |[one, next]| {
        is_word(one, |word| word == "query") && is_word(next, |word| word.ends_with("_equiv"))
    })
}

/// The lines of the instance, and how the file's declared words are spelt in it.
fn signature(items: &mut [Item]) -> Resolved<(Vec<(Line, Span)>, Spelling)> {
    let (mut lines, mut spelling) =
        (vec![(Line::Tuples, 0..0), (Line::Published, 0..0)], Spelling::default());
    let (mut names, mut in_rules) = (Vec::new(), FxHashSet::default());
    let function = |word: &Spanned<Symbol>, arity: u64, private: bool| {
        (
            if private { Line::PrivateFunctions } else { Line::Functions }(vec![(word.clone(), Some(arity))]),
            word.span.clone(),
        )
    };
    for item in items {
        match item {
            Item::Free(words, private) => {
                words.iter_mut().try_for_each(|word| spelling.declare(word))?;
                names.extend(words.iter().map(|word| (word.clone(), *private)));
            }
            Item::Functions(symbols, private) => {
                symbols.iter_mut().try_for_each(|(word, _)| spelling.declare(word))?;
                lines.extend(symbols.iter().map(|(word, arity)| function(word, *arity, *private)));
            }
            Item::Reduce(rules, private) => {
                for (left, right) in rules {
                    if let ExpressionKind::Word(word, _) = &left.value
                        && !spelling.is_declared(word.value)
                    {
                        spelling.declare(&mut word.clone())?;
                    }
                    let mut variables = Vec::new();
                    [&mut *left, &mut *right]
                        .into_iter()
                        .for_each(|side| spelling.rule(side, &mut in_rules, &mut variables));
                    lines.push((
                        Line::Destructor { left: left.clone(), right: right.clone(), private: *private },
                        left.span.start..right.span.end,
                    ));
                }
            }
            Item::Let(_) | Item::Set(..) | Item::Query(..) => {}
        }
    }
    // A free name stays one, unless the observer must lack it or a rule mentions it.
    let constants = names.iter().filter(|(word, private)| *private || in_rules.contains(&word.value));
    lines.extend(constants.map(|(word, private)| function(word, 0, *private)));
    Ok((lines, spelling))
}

pub(super) fn instance(text: &str) -> Resolved<Instance> {
    let (lines, _) = signature(&mut grammar::items(text)?)?;
    resolve_instance(
        &InstanceBlock { name: Spanned { value: INSTANCE.into(), span: 0..0 }, parent: None, lines },
        None,
    )
}

fn calls_one_of(process: &Process, names: &FxHashSet<Symbol>) -> bool {
    matches!(&process.value, ProcessKind::Call(name, ..) if names.contains(&name.value))
        || grammar::parts(process).into_iter().any(|part| calls_one_of(part, names))
}

pub(super) fn read(Request { text, instance, main }: &Request) -> Resolved<Imported> {
    let mut items = grammar::items(text)?;
    let (_, mut spelling) = signature(&mut items)?;
    let (mut clauses, mut sides, mut signs) = (Vec::new(), Vec::new(), Vec::<Result<&str, String>>::new());
    let (mut refused, mut warnings, mut is_classic) =
        (FxHashSet::from_iter([Symbol::from(SEQUENCE)]), Vec::new(), false);
    let mut defined = FxHashSet::default();
    for item in &items {
        if let Item::Let(Clause { name, .. }) = item
            && !defined.insert(name.value)
        {
            return Err(Diagnostic::new(&name.span, format!("{} is declared twice", name.value)));
        }
    }
    for item in items {
        match item {
            Item::Let(clause) if calls_one_of(&clause.body, &refused) => {
                warnings.push(format!(
                    "{} is left out, since it needs `::`, which psi-repl does not have",
                    clause.name.value
                ));
                refused.insert(clause.name.value);
            }
            Item::Let(mut clause) => {
                spelling.within(&mut clause.parameters, &mut clause.body)?;
                clauses.push(clause);
            }
            Item::Set(option, value) if option.value == "semantics" => is_classic = value.value == "classic",
            Item::Set(option, _) => warnings.push(format!("the setting {} is ignored", option.value)),
            Item::Query(kind, processes) => {
                let sign = match kind.value.as_str() {
                    _ if processes.iter().any(|process| calls_one_of(process, &refused)) => {
                        Err("an agent with `::`".into())
                    }
                    "trace_equiv" => Ok("~~._trace"),
                    "obs_equiv" => Ok("~~."),
                    other => Err(other.into()),
                };
                for (mut body, side) in processes.into_iter().zip(["Left", "Right"]).filter(|_| sign.is_ok())
                {
                    spelling.within([], &mut body)?;

                    let mut text = format!("{side}_of_query_{}", signs.len() + 1);
                    while defined.iter().any(|own| own.eq_ignore_ascii_case(&text)) {
                        text.push('_');
                    }
                    let name = Spanned { value: Symbol::from(&text), span: body.span.clone() };
                    sides.push(Clause { name, parameters: Vec::new(), body });
                }
                signs.push(sign);
            }
            Item::Free(..) | Item::Functions(..) | Item::Reduce(..) => {}
        }
    }
    let count = sides.len();
    let mut imported = clauses::resolve(sides.into_iter().chain(clauses).collect(), None, instance, *main)?;
    let sides: Vec<Definition> =
        imported.definitions[..count].iter().map(|(definition, _)| definition.clone()).collect();
    if !is_classic && sides.iter().any(|side| meetings::may_meet_in_public(&imported.definitions, &side.body))
    {
        warnings.push("parts of these agents may talk to each other on a public channel. DeepSec allows that only with `set semantics = classic`, so its verdict may differ".into());
    }
    // A side that is just a call needs no name of its own.
    let is_call = |side: &Definition| matches!(side.body.form(), Form::Call(_));
    imported.definitions.retain(|(definition, _)| !(is_call(definition) && sides.contains(definition)));
    let mut written =
        sides.iter().map(|side| if is_call(side) { side.body.to_string() } else { side.name.to_string() });
    let query = |sign: Result<&str, String>| -> Query {
        sign.map(|sign| {
            format!(
                ":check {} {sign} {}",
                written.next().unwrap_or_default(),
                written.next().unwrap_or_default()
            )
        })
    };
    Ok(Imported { queries: signs.into_iter().map(query).collect(), warnings, ..imported })
}
