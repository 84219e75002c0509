//! From another tool's definitions, as our own syntax tree, to definitions with names that we can read.

use super::Imported;
use crate::calculus::{Agent, Call, Definition, Form, Name, Names, Substitute, Substitution, Symbol};
use crate::instance::Instance;
use crate::syntax::ast::{Process, ProcessKind, Word};
use crate::syntax::hints::capitalised;
use crate::syntax::resolve::{Resolved, Resolver};
use crate::syntax::{Diagnostic, KEYWORDS, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// A definition as a reader found it.
pub(super) struct Clause {
    pub name: Word,
    pub parameters: Vec<Word>,
    pub body: Process,
}

/// With `main`, each definition `A` becomes `main_A`. `start` is the file's main agent.
pub(super) fn resolve(
    clauses: Vec<Clause>,
    start: Option<Process>,
    instance: &Instance,
    main: Option<&str>,
) -> Resolved<Imported> {
    let arities: FxHashMap<Symbol, usize> =
        clauses.iter().map(|clause| (clause.name.value, clause.parameters.len())).collect();
    let spelling = |name: Symbol| match main {
        Some(main) => Symbol::from(&format!("{}_{name}", main.replace('\'', "_"))),
        None if Name::new(&name).is_variable() => name,
        None if Name::new(&capitalised(&name)).is_variable()
            && !arities.contains_key(&Symbol::from(&capitalised(&name))) =>
        {
            capitalised(&name).as_str().into()
        }
        None => Symbol::from(&format!("A_{name}")),
    };
    // No new spelling may be that of another agent.
    let mut taken: FxHashSet<Symbol> =
        arities.keys().copied().filter(|name| spelling(*name) == *name).collect();
    let mut names = FxHashMap::<Symbol, Symbol>::default();
    for name in clauses.iter().map(|clause| clause.name.value) {
        names.entry(name).or_insert_with(|| {
            let mut own = spelling(name);
            while own != name && !taken.insert(own) {
                own = Symbol::from(&format!("{own}'"));
            }
            own
        });
    }
    let rename = |name: Symbol| names.get(&name).copied().unwrap_or(name);
    let resolver = Resolver::new(instance);
    let body = |mut process: Process| {
        link_calls(&mut process, &arities, &rename)?;
        resolver.agent(&process)
    };
    let mut definitions = Vec::new();
    for Clause { name, parameters, body: process } in clauses {
        let definition = Definition {
            name: rename(name.value),
            parameters: resolver.binders(&parameters)?,
            body: body(process)?,
        };
        definitions.push((definition, name.span));
    }
    let unused = |name: &Symbol| definitions.iter().all(|(definition, _)| definition.name != *name);
    let spare = (0..).map(|primes| Symbol::from(&format!("Main{}", "'".repeat(primes)))).find(unused);
    let main = main.map(Symbol::from).or(spare.filter(|_| start.is_some()));
    let entry = match (main, start, definitions.last()) {
        (Some(name), Some(start), _) => {
            Some((start.span.clone(), Definition { name, parameters: Vec::new(), body: body(start)? }))
        }
        // A file with no main agent is usually about its last clause.
        (Some(name), None, Some((last, span))) => {
            let call = Call::new(last.name, last.parameters.iter().map(|name| (*name).into()).collect());
            Some((
                span.clone(),
                Definition { name, parameters: last.parameters.clone(), body: Form::Call(call).into() },
            ))
        }
        _ => None,
    };
    definitions.extend(entry.map(|(span, definition)| (definition, span)));
    if definitions.is_empty() {
        return Err(Diagnostic::new(&(0..0), "this file defines no agent"));
    }
    Ok(Imported { definitions, main, ..Imported::default() })
}

/// Checks each call against the file's definitions, and gives it its new name.
fn link_calls(
    process: &mut Process,
    arities: &FxHashMap<Symbol, usize>,
    rename: &dyn Fn(Symbol) -> Symbol,
) -> Resolved<()> {
    use crate::calculus::DefinitionError::{Arity, Undefined};
    each_call(process, &mut |call| {
        let ProcessKind::Call(word, arguments, _) = &mut call.value else { return Ok(()) };
        let (name, given) = (word.value, arguments.len());
        word.value = rename(name);
        match arities.get(&name) {
            None => Err(Diagnostic::new(&word.span, Undefined { name, within: None }.to_string())),
            Some(&expected) if expected != given => {
                Err(Diagnostic::new(&call.span, Arity { name, expected, given, within: None }.to_string()))
            }
            Some(_) => Ok(()),
        }
    })
}

pub(super) fn each_call(
    process: &mut Process,
    visit: &mut dyn FnMut(&mut Process) -> Resolved<()>,
) -> Resolved<()> {
    match &mut process.value {
        ProcessKind::Nil | ProcessKind::Assert(_) => Ok(()),
        ProcessKind::Headed(_, body) | ProcessKind::Postfixed(body, _) => each_call(body, visit),
        ProcessKind::Case(_, branches) => {
            branches.iter_mut().try_for_each(|(_, branch)| each_call(branch, visit))
        }
        ProcessKind::Let { then, otherwise, .. } => {
            std::iter::once(then).chain(otherwise).try_for_each(|branch| each_call(branch, visit))
        }
        ProcessKind::Parallel(parts) => parts.iter_mut().try_for_each(|part| each_call(part, visit)),
        ProcessKind::Call(..) => visit(process),
    }
}

/// A spelling that we read as a name. It depends on nothing else in the file, so two files agree on it.
pub(super) fn as_name(text: &str, instance: &Instance) -> Symbol {
    let fine =
        text.starts_with(char::is_lowercase) && !text.starts_with(['ν', 'τ']) && !text.starts_with("n_");
    match fine && !KEYWORDS.contains(&text) && !instance.signature.reserves(text) {
        true => text.into(),
        false => Symbol::from(&format!("n_{text}")),
    }
}

/// Here a binder at the place of use captures a definition's free name, so such binders get a prime.
pub(super) fn keep_free_names_global(definitions: &mut [(Definition, Span)]) {
    let free = |definition: &Definition| {
        definition
            .body
            .free_names()
            .iter()
            .filter(|name| !definition.parameters.contains(name))
            .copied()
            .collect::<Vec<_>>()
    };
    let called: FxHashSet<Symbol> = definitions
        .iter()
        .flat_map(|(definition, _)| definition.body.calls(true))
        .map(|call| call.name)
        .collect();
    let global: Names = definitions
        .iter()
        .filter(|(definition, _)| called.contains(&definition.name))
        .flat_map(|(definition, _)| free(definition))
        .collect();
    let primed = |binders: &mut Vec<Name>| {
        let old = binders.clone();
        binders
            .iter_mut()
            .filter(|name| global.contains(name))
            .for_each(|name| *name = Name::new(&format!("{name}'")));
        Substitution::renaming(&old, binders)
    };
    fn rebind(agent: &Agent, primed: &dyn Fn(&mut Vec<Name>) -> Substitution) -> Agent {
        let mut form = agent.form().map_children(|child| rebind(child, primed));
        if let Form::Input { variables: names, next: body, .. } | Form::Restrict(names, body) = &mut form {
            *body = body.substitute(&primed(names));
        }
        Agent::new(form)
    }
    for (definition, _) in definitions {
        definition.body = rebind(&definition.body, &primed).substitute(&primed(&mut definition.parameters));
    }
}
