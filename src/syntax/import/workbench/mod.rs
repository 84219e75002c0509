//! The Psi-calculi Workbench's files of clauses and commands.

mod scanner;
mod terms;
mod translation;

use super::clauses::{self, Clause};
use super::{Imported, Query, Request};
use crate::calculus::{Agent, Definition, Name, Names, Substitute, Substitution, Symbol};
use crate::syntax::ast::{Process, ProcessKind};
use crate::syntax::grammar::{self, Branches};
use crate::syntax::parse::Tokens;
use crate::syntax::resolve::Resolved;
use crate::syntax::{Diagnostic, Span, Spanned};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use scanner::{Piece, Placed, STEPPERS, header_length, relation};
use terms::Terms;

/// The sign of a relation, or none for `sstep`; or else what the file asks for that we lack.
type Question = Result<Option<&'static str>, String>;

/// It has a clause or a question.
pub(super) fn is_likely(text: &str) -> bool {
    let is_telling =
        |(piece, _): &Placed| matches!(piece, Piece::Sign("<=" | "~" | "*tau*") | Piece::Word("sstep"));
    scanner::scan(text).map_or(text.contains("<="), |pieces| pieces.iter().any(is_telling))
        && !text.trim_start().starts_with(':')
}

pub(super) fn read(Request { text, instance, main }: &Request) -> Resolved<Imported> {
    super::check_length(text)?;
    let pieces = scanner::scan(text)?;
    let (defining, asking): (Vec<&[Placed]>, Vec<&[Placed]>) =
        scanner::statements(text, &pieces).into_iter().partition(|own| header_length(own).is_some());
    let agents: FxHashSet<&str> = defining.iter().map(|clause| &text[clause[0].1.clone()]).collect();
    let mut terms = Terms {
        instance,
        bound: FxHashSet::default(),
        shadowing: IndexMap::new(),
        spellings: IndexMap::new(),
        lacking: IndexMap::new(),
        has_numerals: false,
        has_read_channels: false,
    };
    let (questions, operands): (Vec<Question>, Vec<Vec<&[Placed]>>) =
        asking.into_iter().map(question).collect::<Resolved<_>>()?;
    let (defining, operands) =
        (terms.translate_all(&defining, &agents)?, terms.translate_all(&operands.concat(), &agents)?);
    terms.complaint().or_else(|| terms.merger()).map_or(Ok(()), Err)?;

    // Each agent of a question goes through the same steps as a clause, and is taken out again.
    let (mut written, asked) = (Vec::new(), operands.len());
    for (index, (tokens, end)) in operands.into_iter().enumerate() {
        let body = Tokens::new(tokens, end)?
            .parse(grammar::process_with(grammar::expressions(), Branches::Greedy))?;
        written.push(Clause {
            name: Spanned { value: Symbol::from(&format!("#{index}")), span: body.span.clone() },
            parameters: Vec::new(),
            body,
        });
    }
    for (tokens, end) in defining {
        let ((name, parameters), body) =
            Tokens::new(tokens, end)?.parse(grammar::equation("<=", Branches::Greedy))?;
        written.push(Clause { name, parameters, body });
    }
    let (main, mut warnings) = (main.filter(|_| written.len() > asked), tell_agents_apart(&mut written));
    let mut imported = clauses::resolve(written, None, instance, main)?;
    imported.definitions.iter().find_map(|(definition, _)| terms.escape(definition)).map_or(Ok(()), Err)?;
    let mut operands = imported
        .definitions
        .drain(..asked)
        .map(|(definition, _)| definition.body)
        .collect::<Vec<Agent>>()
        .into_iter();
    let mut command = |sign: Option<&str>| {
        Some(match sign {
            None => format!(":step {}", operands.next()?),
            Some(sign) => format!(":check {} {sign} {}", operands.next()?, operands.next()?),
        })
    };
    imported.queries = questions
        .into_iter()
        .map(|question| question.map(|sign| command(sign).unwrap_or_default()))
        .collect::<Vec<Query>>();
    imported.definitions = summed(imported.definitions, &mut warnings);
    warnings.extend(terms.has_read_channels.then(|| {
        "each `=` in a condition is read as `<->`, as in the Workbench's ether instance; `!=` compares names"
            .to_owned()
    }));
    Ok(Imported { warnings, ..imported })
}

/// With its agents.
fn question<'p, 'a>(statement: &'p [Placed<'a>]) -> Resolved<(Question, Vec<&'p [Placed<'a>]>)> {
    let sign = (0..statement.len()).find_map(|index| Some((index, relation(&statement[index..])?)));
    match (statement, sign) {
        ([(Piece::Word(word), _), agent @ ..], _) if *word == STEPPERS[0] && !agent.is_empty() => {
            Ok((Ok(None), vec![agent]))
        }
        (_, Some((index, (sign, length)))) if index > 0 && index + length < statement.len() => {
            Ok((Ok(Some(sign)), vec![&statement[..index], &statement[index + length..]]))
        }
        ([(Piece::Word(word @ ("wsstep" | "env" | "drop" | "input" | "exit" | "agent")), _), ..], None) => {
            Ok((Err(format!("the Workbench's command {word}")), Vec::new()))
        }
        _ => Err(Diagnostic::new(
            &statement[0].1,
            "expected a clause such as A(x) <= P, or a question such as sstep P or P ~ Q",
        )),
    }
}

/// There an agent is a name and an arity, and a call of none is 0. The last arity keeps the name.
fn tell_agents_apart(written: &mut [Clause]) -> Vec<String> {
    let (mut names, mut warnings) = (IndexMap::<(Symbol, usize), Symbol>::new(), IndexSet::new());
    let mut taken: FxHashSet<Symbol> = written.iter().map(|clause| clause.name.value).collect();
    let mut kept = FxHashSet::default();
    for Clause { name, parameters, .. } in written.iter_mut().rev() {
        name.value = *names.entry((name.value, parameters.len())).or_insert_with(|| {
            if kept.insert(name.value) {
                return name.value;
            }
            let spellings = (0..).map(|primes| {
                Symbol::from(&format!(
                    "{}_{}{}",
                    name.value.trim_end_matches('\''),
                    parameters.len(),
                    "'".repeat(primes)
                ))
            });
            let own = spellings.into_iter().find(|own| taken.insert(*own)).unwrap_or(name.value);
            warnings.insert(format!(
                "{} has clauses of several arities; the one of arity {} is called {own}",
                name.value,
                parameters.len()
            ));
            own
        });
    }
    let mut link = |call: &mut Process| {
        if let ProcessKind::Call(word, arguments, _) = &mut call.value {
            match names.get(&(word.value, arguments.len())) {
                Some(name) => word.value = *name,
                None => {
                    warnings.insert(format!(
                        "{} has no clause of arity {}, so a call of it is 0, as in the Workbench",
                        word.value,
                        arguments.len()
                    ));
                    call.value = ProcessKind::Nil;
                }
            }
        }
        Ok(())
    };
    written.iter_mut().for_each(|clause| drop(clauses::each_call(&mut clause.body, &mut link)));
    warnings.into_iter().collect()
}

/// One definition for all the clauses of an agent.
fn summed(clauses: Vec<(Definition, Span)>, warnings: &mut Vec<String>) -> Vec<(Definition, Span)> {
    let mut agents = IndexMap::<Symbol, (Vec<Definition>, Span)>::new();
    for (clause, span) in clauses {
        agents.entry(clause.name).or_insert((Vec::new(), span)).0.push(clause);
    }
    let sum = |(name, (own, span)): (Symbol, (Vec<Definition>, Span))| {
        let free: Names = own
            .iter()
            .flat_map(|clause| {
                clause.body.free_names().iter().filter(|name| !clause.parameters.contains(name))
            })
            .copied()
            .collect();
        if let Some(stray) = free.first() {
            warnings.push(format!("{stray} is free in a clause of {name}. In the Workbench that clause has no transitions; here it has"));
        }
        let mut taken: Names = free.iter().chain(&own[0].parameters).copied().collect();
        let mut apart = |parameter: &Name| {
            let spelt = if free.contains(parameter) {
                parameter.readable(|other| taken.contains(&other))
            } else {
                *parameter
            };
            taken.insert(spelt);
            spelt
        };
        let parameters: Vec<Name> = own[0].parameters.iter().map(&mut apart).collect();
        let summands = own
            .iter()
            .map(|clause| clause.body.substitute(&Substitution::renaming(&clause.parameters, &parameters)));
        (Definition { name, body: Agent::sum(summands.collect()), parameters }, span)
    };
    agents.into_iter().map(sum).collect()
}
