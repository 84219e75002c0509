//! Writing the session as a script that rebuilds it.

use super::error::{Fault, Outcome};
use super::files::{locate, write_atomically};
use super::reply::Done;
use super::{Error, OPTIONS, Reply, Session, Settings, prelude};
use crate::calculus::{Action, Assertion, Constraint, Notation, Print, Term};
use crate::syntax::{Command, Diagnostic, Source, Spanned, Statement};
use std::sync::Arc;

const HEADER: &str = "-- psi-repl session, format ";
const FORMAT: u32 = 1;

/// Whether `:save` wrote this. An error if a later version did.
pub fn is_saved_session(source: &Arc<Source>) -> Result<bool, Error> {
    let first = source.text.lines().next().unwrap_or_default();
    match first.strip_prefix(HEADER).and_then(|version| version.trim().parse::<u32>().ok()) {
        Some(version) if version > FORMAT => {
            let message = format!(
                "this session is in format {version}, and this psi-repl reads formats up to {FORMAT}"
            );
            Err(Error::new(
                Diagnostic::new(&(0..first.len()), message).help("a newer psi-repl will open it".to_owned()),
                source,
            ))
        }
        version => Ok(version.is_some()),
    }
}

pub(super) fn is_saved(source: &Source) -> bool {
    source.text.starts_with(HEADER)
}

/// The parts of a saved session that are rebuilt step by step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Replayed {
    Trace,
    Proof,
}

impl Replayed {
    /// What `statement` is a step of, if `source` is a saved session.
    pub fn of(source: &Source, statement: &Statement) -> Option<Self> {
        match statement {
            _ if !is_saved(source) => None,
            Statement::Command(Command::Fire(..)) => Some(Self::Trace),
            Statement::Command(
                Command::Bisim(_)
                | Command::Match(..)
                | Command::Split(..)
                | Command::Generalise(..)
                | Command::UpTo
                | Command::Goal(_)
                | Command::Auto,
            ) => Some(Self::Proof),
            _ => None,
        }
    }
}

impl Session {
    /// An earlier version may have accepted a step in error. The rest of the session must still open.
    pub(super) fn replay(
        &mut self,
        part: Replayed,
        text: &str,
        step: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        if self.stalled.contains(&part) {
            return Ok(Reply::Done(Done::default()));
        }
        step(self).or_else(|fault| {
            if crate::limits::interrupted() {
                return Err(fault);
            }
            self.stalled.push(part);
            let part = if part == Replayed::Trace { "trace" } else { "proof" };
            let warning =
                format!("the saved {part} ends before `{text}`, which is refused: {}", fault.message());
            Ok(Reply::Done(Done { message: String::new(), warnings: vec![warning] }))
        })
    }

    pub(super) fn save(&mut self, name: &Spanned<String>, replace: bool, from: &Source) -> Outcome {
        let path = locate(&name.value, from);
        if self.host.files.is_file(&path) && !replace {
            return self.ask_to_replace(&path, &name.span, format!(":save! \"{}\"", name.value));
        }
        write_atomically(&path, &self.script()).map_err(|problem| Fault::at(&name.span, problem))?;
        self.unsaved = false;
        Ok(Reply::done(format!("Saved to {}. To come back to it: :load {}", path.display(), name.value)))
    }

    /// The script of the user's own session, if it has definitions that are in no file.
    pub fn unsaved_script(&self) -> Option<String> {
        let own = self.tutorial.as_ref().map_or(self, |tutorial| &tutorial.own);
        own.unsaved.then(|| own.script())
    }

    /// The script of the user's own session, which a lesson may have put aside.
    #[cfg(feature = "web")]
    pub fn own_script(&self) -> String {
        self.tutorial.as_ref().map_or(self, |tutorial| &tutorial.own).script()
    }

    /// A script that rebuilds this session.
    pub(crate) fn script(&self) -> String {
        let mut lines = vec![format!("{HEADER}{FORMAT}")];
        let options = |all: bool| {
            let changed = OPTIONS
                .iter()
                .filter(move |option| option.value(&self.settings) != option.value(&Settings::default()));
            // A tight limit on a search must not stop the rebuilding.
            changed
                .filter(move |option| all != (option.name == "smt"))
                .map(|option| format!(":set {} {}", option.name, option.value(&self.settings)))
        };
        lines.extend(options(false));
        // Before any instance that may take one of their names for a symbol.
        let sets = self.definitions.set_statements();
        if !sets.is_empty() {
            lines.push(format!(":instance {}", prelude::default_instance().name));
            lines.extend(sets);
        }
        // Each with the instance that it was last read in.
        let shelved =
            self.shelved.values().map(|shelved| (&shelved.instance, shelved.definition.to_string()));
        let formulas =
            self.formulas.values().map(|named| (&named.instance, named.definition.printed(Notation::Ascii)));
        let elsewhere: Vec<_> = shelved.chain(formulas).collect();
        for group in elsewhere.chunk_by(|one, next| one.0.to_string() == next.0.to_string()) {
            let instance = group[0].0;
            lines.push(String::new());
            lines.push(if prelude::is_built_in(instance) {
                format!(":instance {}", instance.name)
            } else {
                instance.to_string()
            });
            lines.extend(group.iter().map(|(_, statement)| statement.clone()));
        }
        for known in self.instances.values() {
            lines.push(String::new());
            lines.extend((!known.comment.is_empty()).then(|| format!("-- {}", known.comment)));
            lines.push(known.instance.to_string());
        }
        lines.extend([String::new(), format!(":instance {}", self.instance().name)]);
        lines.extend(self.definitions.iter().map(|definition| definition.to_string()));
        let proof_first = self.proof.as_ref().is_some_and(|proof| !proof.in_focus);
        let (explorer, proof) = (self.explorer_lines(), self.proof_lines());
        for section in if proof_first { [proof, explorer] } else { [explorer, proof] }
            .into_iter()
            .filter(|section| !section.is_empty())
        {
            lines.push(String::new());
            lines.extend(section);
        }
        lines.extend(options(true));
        lines.join("\n") + "\n"
    }

    fn explorer_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        // Nothing is assumed of the session that the script is loaded into.
        let (mut environment, mut weak) = (None, None);
        let mut arrange = |lines: &mut Vec<String>, wanted: &Assertion, wanted_weak: Option<bool>| {
            if environment.replace(wanted.clone()).as_ref() != Some(wanted) {
                lines.push(":env clear".into());
                lines.extend((!wanted.is_unit()).then(|| format!(":assume {wanted}")));
            }
            if let Some(on) = wanted_weak.filter(|on| weak.replace(*on) != Some(*on)) {
                lines.push(format!(":set weak {}", if on { "on" } else { "off" }));
            }
        };
        if let Some(explorer) = &self.explorer {
            let first = explorer
                .path
                .first()
                .map_or((&self.environment, self.settings.weak), |taken| (&taken.environment, taken.weak));
            arrange(&mut lines, first.0, Some(first.1));
            lines.push(format!(":step {}", explorer.start));
            for taken in &explorer.path {
                arrange(&mut lines, &taken.environment, Some(taken.weak));
                let values = match &taken.row.action {
                    Action::Receive { values, .. } => {
                        format!(" with {}", values.iter().map(Term::to_string).collect::<Vec<_>>().join(", "))
                    }
                    _ => String::new(),
                };
                let missing: Vec<String> = taken.row.missing.iter().map(usize::to_string).collect();
                let missing = if missing.is_empty() {
                    String::new()
                } else {
                    format!(" without {}", missing.join(", "))
                };
                lines.push(format!(":fire {}{missing}{values}", taken.row.number));
            }
        }
        arrange(&mut lines, &self.environment, self.explorer.as_ref().map(|_| self.settings.weak));
        lines
    }

    fn proof_lines(&self) -> Vec<String> {
        let Some(state) = &self.proof else { return Vec::new() };
        let question = &state.question;
        let under = if question.under == Constraint::True {
            String::new()
        } else {
            format!(" under {}", question.under)
        };
        let mut lines = vec![format!(
            ":bisim {} {} {}{under}",
            question.left,
            question.relation.printed(Notation::Ascii),
            question.right
        )];
        let mut goal = 0;
        for step in &state.steps {
            lines.extend(
                (std::mem::replace(&mut goal, step.goal) != step.goal || step.command == ":auto")
                    .then(|| format!(":goal {}", step.goal + 1)),
            );
            lines.push(step.command.clone());
        }
        lines.extend(
            (!state.steps.is_empty() || state.current != 0).then(|| format!(":goal {}", state.current + 1)),
        );
        lines
    }
}
