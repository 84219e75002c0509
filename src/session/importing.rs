//! `:import`

use super::agents::some_of;
use super::error::{Fault, Outcome};
use super::files::{locate, missing_file};
use super::reply::Done;
use super::{Error, Reply, Session};
use crate::syntax::{Source, Spanned, import};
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
        let imported = import::read(&source.text, self.instance(), main.map(|main| main.value.as_str()));
        let imported = imported.map_err(|diagnostic| Fault::Elsewhere(Error::new(diagnostic, &source)))?;
        let (mut after, mut warnings, mut replaced, mut names) =
            (self.clone(), Vec::new(), Vec::new(), Vec::new());
        // What a file holds needs no recovery copy.
        after.loading.push(source.clone());
        for (definition, span) in imported.definitions {
            names.push(definition.name);
            replaced.extend(
                self.definitions.get(definition.name).filter(|old| ***old != definition).map(|old| old.name),
            );
            if let Reply::Done(done) =
                after.define(definition).map_err(|fault| Fault::Elsewhere(fault.located(&source, span)))?
            {
                warnings.extend(done.warnings);
            }
        }
        after.loading.pop();
        crate::limits::checkpoint()?;
        *self = after;
        if !replaced.is_empty() {
            warnings.push(format!(
                "this replaces {}; `as Name` keeps the definitions of two files apart",
                some_of(&replaced)
            ));
        }
        let main = imported.main.map(|main| format!(" Its main agent is {main}.")).unwrap_or_default();
        Ok(Reply::Done(Done {
            message: format!("Imported {} from a file of {}.{main}", some_of(&names), imported.format),
            warnings,
        }))
    }
}
