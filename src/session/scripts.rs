//! Loading scripts: all of one, or none of it.

use super::error::{Fault, Outcome};
use super::files::{locate, missing_file};
use super::reply::{Done, Loaded};
use super::{Error, Reply, Session, agents::some_of, prelude, saving};
use crate::calculus::{Definition, DefinitionError, Symbol};
use crate::host::Entry;
use crate::limits::{self, Unknown};
use crate::syntax::{self, Command, Source, Span, Spanned, Statement};
use std::path::PathBuf;
use std::sync::Arc;

/// Mistakes to report for one script.
const MISTAKES: usize = 50;

#[derive(Clone)]
pub(super) enum Reloadable {
    File(PathBuf),
    BuiltIn(Arc<Source>),
}

impl Session {
    pub(super) fn load(&mut self, name: &Spanned<String>, from: &Source) -> Outcome {
        let path = locate(&name.value, from);
        let completed = PathBuf::from(format!("{}.psi", path.display()));
        let file = [&path, &completed]
            .into_iter()
            .find(|path| self.host.files.entry(path).is_some_and(|entry| entry != Entry::Folder));
        let from_prelude = || {
            prelude::scripts(
                self.host.prelude_folder.as_deref(),
                name.value.trim_start_matches("prelude/").trim_end_matches(".psi"),
            )
        };
        let source = match file {
            Some(file) => Source::from_file(file),
            None => from_prelude()
                .and_then(|found| found.into_iter().next().map_or_else(|| Source::from_file(&path), Ok)),
        };
        self.run_script(Arc::new(source.map_err(|problem| missing_file(&path, &name.span, problem))?))
    }

    pub(super) fn reload(&mut self) -> Outcome {
        match self.last_loaded.clone().ok_or_else(|| {
            Fault::new("nothing has been loaded yet").help("load a script first: :load FILE")
        })? {
            Reloadable::File(path) => {
                self.run_script(Arc::new(Source::from_file(&path).map_err(Fault::new)?))
            }
            Reloadable::BuiltIn(source) => self.run_script(source),
        }
    }

    /// Until `leave_script`, nothing may load `source` again, and what is defined counts as saved there.
    pub fn enter_script(&mut self, source: &Arc<Source>) {
        if self.loading.is_empty() {
            self.last_loaded = Some(
                source.path.clone().map_or_else(|| Reloadable::BuiltIn(source.clone()), Reloadable::File),
            );
        }
        self.loading.push(source.clone());
    }

    pub fn leave_script(&mut self) {
        self.loading.pop();
        self.stalled.clear();
    }

    pub(super) fn run_script(&mut self, source: Arc<Source>) -> Outcome {
        if let Some(imported) = self.import_if_foreign(&source) {
            self.last_loaded = source
                .path
                .clone()
                .map(Reloadable::File)
                .filter(|_| self.loading.is_empty())
                .or(self.last_loaded.take());
            return imported.map_err(Fault::Elsewhere);
        }
        let identity = |source: &Source| {
            source
                .path
                .as_ref()
                .map(|path| self.host.files.identity(path))
                .unwrap_or_else(|| source.name.clone().into())
        };
        if let Some(start) = self.loading.iter().position(|outer| identity(outer) == identity(&source)) {
            let cycle: Vec<&str> =
                self.loading[start..].iter().chain([&source]).map(|source| source.name.as_str()).collect();
            return Err(Fault::new(format!("this is a cycle of loads: {}", cycle.join(" loads "))));
        }
        if self.loading.len() >= limits::LOADS {
            return Err(Unknown::limit(limits::LOADS, "scripts that load each other").into());
        }
        let before = self.clone();
        self.enter_script(&source);
        let mut outcome = self.run_statements(&source);
        self.leave_script();
        // Whoever loads a file again expects it to replace what it defined.
        let again = matches!((&before.last_loaded, &self.last_loaded), (Some(Reloadable::File(old)), Some(Reloadable::File(new))) if old == new);
        if let (Ok(Reply::Loaded(loaded)), true) = (&mut outcome, self.loading.is_empty() && !again) {
            let is_replaced =
                |old: &&Arc<Definition>| self.definitions.get(old.name).is_some_and(|new| new != *old);
            let replaced: Vec<Symbol> =
                before.definitions.iter().filter(is_replaced).map(|old| old.name).collect();
            loaded
                .done
                .warnings
                .extend((!replaced.is_empty()).then(|| format!("this replaces {}", some_of(&replaced))));
        }
        outcome.map_err(|error| {
            // `:reload` still means this script, which the user is about to mend.
            *self = Self { last_loaded: self.last_loaded.take(), ..before };
            let outermost =
                self.loading.is_empty().then(|| format!("nothing from {} was loaded", source.name));
            outermost.into_iter().fold(Fault::Elsewhere(error), Fault::help)
        })
    }

    fn run_statements(&mut self, source: &Arc<Source>) -> Result<Reply, Error> {
        let saved = saving::is_saved_session(source)?;
        let spans = syntax::statements(&source.text);
        let mut replies = Vec::new();
        for (index, span) in spans.iter().enumerate() {
            let text = &source.text[span.clone()];
            let outcome =
                limits::checkpoint().map_err(|unknown| Fault::from(unknown).located(source, span.clone()));
            let stalled = self.stalled.len();
            match outcome.and_then(|()| self.execute(source, span.clone())) {
                Ok(Reply::Quit) => break,
                Ok(Reply::Done(_)) if saved && self.stalled.len() == stalled => {}
                Ok(reply) if saved => {
                    // Only where the explorer and the proof end up is of interest.
                    if replies.last().is_some_and(|(_, last)| {
                        std::mem::discriminant(last) == std::mem::discriminant(&reply)
                    }) {
                        replies.pop();
                    }
                    replies.push((None, reply));
                }
                Ok(reply) => replies.push((
                    (!text.starts_with(|first: char| first.is_alphabetic() || first == '"'))
                        .then(|| text.to_owned()),
                    reply,
                )),
                Err(error) => return Err(self.with_further_mistakes(error, source, &spans, index)),
            }
        }
        let defined = self.defined_in(source, &spans);
        // A session may be saved between changing a definition's parameters and mending its callers.
        let mut mistakes = self.wrong_calls(source, if saved { &[] } else { &defined }).into_iter();
        if let Some(first) = mistakes.next() {
            return Err(Error { others: mistakes.collect(), ..first });
        }
        let missing: indexmap::IndexSet<Symbol> =
            defined.iter().flat_map(|(definition, _)| self.undefined_in(definition)).collect();
        let missing: Vec<Symbol> = missing.into_iter().collect();
        let names: Vec<Symbol> = defined.iter().map(|(definition, _)| definition.name).collect();
        let done = Done {
            message: format!(
                "Loaded {}{}.",
                source.name,
                if names.is_empty() { String::new() } else { format!(", which defines {}", some_of(&names)) }
            ),
            warnings: (!missing.is_empty() && self.loading.len() == 1)
                .then(|| format!("still to define: {}", some_of(&missing)))
                .into_iter()
                .collect(),
        };
        Ok(Reply::Loaded(Loaded { replies, done }))
    }

    /// The current definitions whose last `agent` statement is among `spans`.
    fn defined_in(&self, source: &Source, spans: &[Span]) -> Vec<(Arc<Definition>, Span)> {
        let named: indexmap::IndexMap<Symbol, &Span> =
            spans.iter().filter_map(|span| Some((syntax::defined_name(&source.text, span)?, span))).collect();
        named
            .into_iter()
            .filter_map(|(name, span)| Some((self.definitions.get(name)?.clone(), span.clone())))
            .collect()
    }

    /// Calls with the wrong number of arguments, which only the end of a script can tell.
    fn wrong_calls(&self, source: &Arc<Source>, defined: &[(Arc<Definition>, Span)]) -> Vec<Error> {
        let wrong = |(definition, span): &(Arc<Definition>, Span)| {
            definition.body.calls(true).into_iter().find_map(|call| {
                let (expected, given) =
                    (self.definitions.get(call.name)?.parameters.len(), call.arguments.len());
                (expected != given).then(|| {
                    Fault::from(DefinitionError::Arity { name: call.name, expected, given, within: None })
                        .located(source, span.clone())
                })
            })
        };
        defined.iter().filter_map(wrong).take(MISTAKES).collect()
    }

    /// Adds to `error`, from the statement at `failed`, the mistakes in the rest of the script. Nothing more is
    /// run, and the session stays as it is.
    pub fn with_further_mistakes(
        &self,
        mut error: Error,
        source: &Arc<Source>,
        spans: &[Span],
        failed: usize,
    ) -> Error {
        let others = self.host.lend(|| self.mistakes(source, spans, Some(failed)));
        error.others.extend(
            others
                .into_iter()
                .filter(|other| other.diagnostic.span != error.diagnostic.span)
                .collect::<Vec<Error>>(),
        );
        error
    }

    /// Those that show without running a command, after the statement that has `failed` if there is one.
    pub fn mistakes(&self, source: &Arc<Source>, spans: &[Span], failed: Option<usize>) -> Vec<Error> {
        let (mut scratch, mut found) = (self.clone(), Vec::new());
        let declared: Vec<Symbol> =
            spans.iter().filter_map(|span| syntax::defined_name(&source.text, span)).collect();
        // After a failed change of instance or a load, the rest cannot be judged.
        let changes_context = |span: &Span| {
            ["instance", ":instance", ":load", ":import", ":examples", ":tutorial"]
                .iter()
                .any(|start| source.text[span.clone()].to_lowercase().starts_with(start))
        };
        let mut judged = failed.is_none_or(|failed| !changes_context(&spans[failed]));
        for span in &spans[failed.map_or(0, |failed| failed + 1)..] {
            if found.len() >= MISTAKES || limits::interrupted() {
                break;
            }
            let outcome = match syntax::parse(&source.text, span.clone(), scratch.instance()) {
                Err(diagnostic) if judged || diagnostic.grammatical => {
                    Err(Fault::At(diagnostic).located(source, span.clone()))
                }
                Ok(
                    Statement::Define(_)
                    | Statement::Set(..)
                    | Statement::Instance(_)
                    | Statement::Command(Command::Instance(_)),
                ) if judged => scratch.execute(source, span.clone()).map(drop),
                Ok(Statement::Command(command)) if judged => {
                    judged = !changes_context(span);
                    let calls = command.agents().into_iter().flat_map(|agent| agent.calls(true));
                    let undefined = calls
                        .map(|call| call.name)
                        .find(|name| scratch.definitions.get(*name).is_none() && !declared.contains(name));
                    undefined.map_or(Ok(()), |name| {
                        Err(scratch
                            .explain(DefinitionError::Undefined { name, within: None })
                            .located(source, span.clone()))
                    })
                }
                _ => Ok(()),
            };
            if let Err(other) = outcome {
                judged &= !changes_context(span);
                found.push(other);
            }
        }
        found.extend(scratch.wrong_calls(source, &scratch.defined_in(source, spans)));
        found
    }
}
