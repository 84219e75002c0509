//! `:import` and `:query`

use super::agents::some_of;
use super::error::{Fault, Outcome};
use super::files::{locate, missing_file};
use super::instances::Known;
use super::reply::{Done, Loaded, Noted};
use super::{Error, Reply, Session};
use crate::calculus::Symbol;
use crate::syntax::import::{Format, Request};
use crate::syntax::{Diagnostic, Source, Spanned};
use std::sync::Arc;

impl Session {
    pub(super) fn import(
        &mut self,
        name: &Spanned<String>,
        main: Option<&Spanned<String>>,
        from: &Source,
    ) -> Outcome {
        let path = locate(&name.value, from);
        let source =
            Arc::new(Source::from_file(&path).map_err(|problem| missing_file(&path, &name.span, problem))?);
        let format =
            Format::of(&source).map_err(|diagnostic| Fault::Elsewhere(Error::new(diagnostic, &source)))?;
        self.import_source(format, &source, main.map(|main| main.value.as_str()))
    }

    /// For a file that was to be run as a script: imports it instead, if it is another tool's.
    pub fn import_if_foreign(&mut self, source: &Arc<Source>) -> Option<Result<Reply, Error>> {
        let format = Format::foreign(source)?;
        let mut outcome = self.host.clone().lend(|| {
            crate::limits::limit_memory(self.settings.memory);
            crate::limits::within(self.settings.time, || self.import_source(format, source, None))
        });
        outcome.iter_mut().for_each(|reply| self.follow(reply));
        Some(outcome.map_err(|fault| fault.located(source, 0..0)))
    }

    fn import_source(&mut self, format: &Format, file: &Arc<Source>, main: Option<&str>) -> Outcome {
        let within =
            |source: &Arc<Source>, diagnostic: Diagnostic| Fault::Elsewhere(Error::new(diagnostic, source));
        let source = match format
            .unpack
            .map(|unpack| unpack(&file.text))
            .transpose()
            .map_err(|fault| within(file, fault))?
        {
            Some(inside) => Arc::new(Source::new(format!("the program in {}", file.name), &inside)),
            None => file.clone(),
        };
        let (mut after, mut done) = (self.clone(), Done::default());
        let fits = self.instance().is_plain() && self.instance().signature.distinct;
        if let Some(known) = self.instance_with_constants().filter(|_| format.has_constants && !fits) {
            let switched = format!(
                " The instance is now {}, where names are constants as they are there.",
                known.instance.name
            );
            done = Done { message: switched, ..after.switch(known)? };
        }
        if let Some(declares) = format.declares {
            let instance = Arc::new(declares(&source.text).map_err(|fault| within(&source, fault))?);
            let switched = format!(" The instance is now {}, with its functions and rules.", instance.name);
            done = Done {
                message: switched,
                ..after.switch(Known {
                    instance,
                    comment: format!("The terms of {}.", file.name),
                    declared: true,
                })?
            };
        }
        let request = Request { text: &source.text, instance: after.instance(), main };
        let imported = (format.read)(&file.text, &request).map_err(|fault| within(&source, fault))?;
        for (name, members) in imported.sets {
            done.warnings.extend(after.define_set(name, members).warnings);
        }
        let (definitions, spans): (Vec<_>, Vec<_>) = imported.definitions.into_iter().unzip();
        let names: Vec<Symbol> = definitions.iter().map(|definition| definition.name).collect();
        let located =
            |(index, fault): (usize, Fault)| Fault::Elsewhere(fault.located(&source, spans[index].clone()));
        let (replaced, warnings) = after.define_all(definitions).map_err(located)?;
        done.warnings.extend(warnings.into_iter().chain(imported.warnings));
        if !replaced.is_empty() {
            done.warnings.push(format!(
                "this replaces {}; `as Name` keeps the definitions of two files apart",
                some_of(&replaced)
            ));
        }
        let main = imported.main.map(|main| format!(" Its main agent is {main}.")).unwrap_or_default();
        let queries = match imported.queries.len() {
            0 => String::new(),
            1 => " :query runs its question.".into(),
            count => format!(" :query runs its {count} questions."),
        };
        done.message = format!(
            "Imported {} from a file of {}.{main}{}{queries}",
            if names.is_empty() { "no agent".into() } else { some_of(&names) },
            format.name,
            done.message
        );
        // What a file holds needs no recovery copy.
        *self = Self { queries: imported.queries.into(), unsaved: self.unsaved, ..after };
        Ok(Reply::Done(done))
    }

    pub(super) fn query(&mut self, number: Option<Spanned<usize>>) -> Outcome {
        let queries = self.queries.clone();
        let lacking = |number: usize, topic: &str| {
            format!("question {number} is about {topic}, which psi-repl cannot ask")
        };
        let Some(Spanned { value, span }) = number else {
            let (mut replies, mut done) = (Vec::new(), Done::default());
            for (query, number) in queries.iter().zip(1..) {
                match query {
                    Ok(command) => replies.push((Some(command.clone()), self.ask(command)?)),
                    Err(topic) => done.warnings.push(lacking(number, topic)),
                }
            }
            if queries.is_empty() {
                done.message =
                    "No question has been imported. A .caal project, a .dps file or a file of the Psi-calculi Workbench may have some.".into();
            }
            return Ok(Reply::Loaded(Loaded { replies, done }));
        };
        let missing = || {
            Fault::at(&span, "there is no such question")
                .help(format!("the last imported file has {}", queries.len()))
        };
        let command = queries
            .get(value.wrapping_sub(1))
            .ok_or_else(missing)?
            .as_ref()
            .map_err(|topic| Fault::at(&span, lacking(value, topic)))?;
        Ok(Reply::Noted(Box::new(Noted {
            command: Some(command.clone()),
            warnings: Vec::new(),
            reply: self.ask(command)?,
        })))
    }

    fn ask(&mut self, command: &str) -> Outcome {
        self.execute(&Arc::new(Source::new("the question", command)), 0..command.len())
            .map_err(Fault::Elsewhere)
    }
}
