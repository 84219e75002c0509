//! From an instance block to an instance.

use super::ast::{ExpressionKind, InstanceBlock, Line, Word};
use super::resolve::{Resolved, Resolver};
use super::{Diagnostic, Span, closest};
use crate::calculus::{Function, Name, Predicate};
use crate::instance::{Asserter, Declaration, Instance, Rewrite, Rule};
use crate::limits;
use crate::sorting::SortOn;

pub fn resolve_instance(block: &InstanceBlock, parent: Option<&Instance>) -> Resolved<Instance> {
    let inherited = parent.into_iter().flat_map(|parent| &parent.declarations);
    let mut declarations: Vec<(Declaration, Span)> =
        inherited.map(|declaration| (declaration.clone(), block.name.span.clone())).collect();
    // Symbols first, so that a rule may use one that is declared below it.
    for (line, span) in &block.lines {
        match line {
            Line::Integers => declarations.push((Declaration::Integers, span.clone())),
            Line::Distinct => declarations.push((Declaration::Distinct, span.clone())),
            Line::Broadcast => declarations.push((Declaration::Broadcast, span.clone())),
            Line::Tuples => declarations.push((Declaration::Tuples, span.clone())),
            Line::Functions(symbols) | Line::PrivateFunctions(symbols) | Line::Predicates(symbols) => {
                let kind = match line {
                    Line::Functions(_) => Declaration::Function,
                    Line::PrivateFunctions(_) => Declaration::Private,
                    _ => Declaration::Predicate,
                };
                for (word, arity) in symbols {
                    declarations.push((kind(word.value, checked_arity(word, *arity)?), word.span.clone()));
                }
            }
            _ => {}
        }
    }
    let is_symbol = |declaration: &Declaration| {
        matches!(
            declaration,
            Declaration::Integers
                | Declaration::Tuples
                | Declaration::Broadcast
                | Declaration::Function(..)
                | Declaration::Private(..)
                | Declaration::Predicate(..)
        )
    };
    declarations.sort_on(|(declaration, _)| !is_symbol(declaration));
    let mut symbols = build(block, &declarations)?;
    for (line, _) in &block.lines {
        if let Line::Destructor { left, private, .. } = line {
            let ExpressionKind::Word(word, Some(arguments)) = &left.value else {
                return Err(Diagnostic::new(
                    &left.span,
                    "a destructor's rule begins with its name and arguments",
                )
                .help("for instance: destructor sdec(senc(M, K), K) -> M".to_owned()));
            };
            let (function, arity) = (
                Function::Destructor { symbol: word.value, private: *private },
                checked_arity(word, Some(arguments.len() as u64))?,
            );
            symbols
                .signature
                .declare_function(function, arity)
                .map_err(|message| Diagnostic::new(&word.span, message))?;
        }
    }
    let resolver = Resolver { in_rule: true, ..Resolver::new(&symbols) };
    for (line, span) in &block.lines {
        let rewrite =
            |left, right| Resolved::Ok(Rewrite { left: resolver.term(left)?, right: resolver.term(right)? });
        match line {
            Line::Equation(left, right) => {
                declarations.push((Declaration::Equation(rewrite(left, right)?), span.clone()))
            }
            Line::Reduce(left, right) => {
                declarations.push((Declaration::Reduce(rewrite(left, right)?), span.clone()))
            }
            Line::Destructor { left, right, .. } => {
                declarations.push((Declaration::Destructor(rewrite(left, right)?), span.clone()))
            }
            Line::Published => declarations.push((Declaration::Published, span.clone())),
            Line::Rule(head, body) => {
                let rule = Rule {
                    head: resolver.atom(head)?,
                    body: body.iter().map(|premise| resolver.atom(premise)).collect::<Resolved<_>>()?,
                };
                if !matches!(rule.head.predicate, Predicate::Channel | Predicate::Declared(_)) {
                    let help = "to make terms equal, write an `equation`".to_owned();
                    return Err(Diagnostic::new(
                        &head.span,
                        "a rule concludes a declared predicate or `<->`",
                    )
                    .help(help));
                }
                if let Some(index) =
                    rule.body.iter().position(|premise| premise.predicate == Predicate::Assign)
                {
                    return Err(Diagnostic::new(
                        &body[index].span,
                        "`:=` is an assertion; a premise compares terms with `=`",
                    ));
                }
                declarations.push((Declaration::Rule(rule), span.clone()));
            }
            Line::Assertion(forms, by_agents) => {
                let asserter = if *by_agents { Asserter::Agents } else { Asserter::Anyone };
                for word in forms {
                    declarations
                        .push((Declaration::Assertion(form(&symbols, word)?, asserter), word.span.clone()));
                }
            }
            _ => {}
        }
    }
    build(block, &declarations)
}

fn build(block: &InstanceBlock, declarations: &[(Declaration, Span)]) -> Resolved<Instance> {
    if let Some((_, span)) = declarations.get(limits::DECLARATIONS) {
        return Err(Diagnostic::new(
            span,
            limits::Unknown::limit(limits::DECLARATIONS, "declarations in an instance").to_string(),
        ));
    }
    let plain = declarations.iter().map(|(declaration, _)| declaration.clone()).collect();
    Instance::new(block.name.value, plain)
        .map_err(|error| Diagnostic::new(&declarations[error.index].1, error.message))
}

fn checked_arity(word: &Word, arity: Option<u64>) -> Resolved<usize> {
    if Name::new(&word.value).is_variable() {
        return Err(Diagnostic::new(&word.span, "a function or predicate begins with a small letter"));
    }
    let arity = arity.and_then(|arity| usize::try_from(arity).ok()).filter(|arity| *arity <= limits::ARITY);
    arity.ok_or_else(|| {
        Diagnostic::new(&word.span, limits::Unknown::limit(limits::ARITY, "arguments").to_string())
    })
}

fn form(instance: &Instance, word: &Word) -> Resolved<Predicate> {
    let predicates = &instance.signature.predicates;
    match word.value.as_str() {
        "=" => Ok(Predicate::Equal),
        ":=" => Ok(Predicate::Assign),
        _ if predicates.contains_key(&word.value) => Ok(Predicate::Declared(word.value)),
        "<->" => Err(Diagnostic::new(&word.span, "`<->` cannot be asserted directly")
            .help("assert a predicate, and add: rule A <-> B if link(A, B)".to_owned())),
        other => {
            let meant = closest(other, predicates.keys().map(|symbol| symbol.as_str()))
                .map(|meant| format!("did you mean {meant}?"));
            Err(Diagnostic::new(&word.span, format!("there is no predicate {other}"))
                .help(meant.unwrap_or(format!("declare it: predicate {other}/1"))))
        }
    }
}
