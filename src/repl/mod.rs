//! The front end: arguments, scripts, and the interactive loop.

mod arguments;
mod console;
mod editor;
mod folders;
mod interactive;
mod recovery;

use crate::limits;
use crate::session::{Error, Host, Reply, Session};
use crate::syntax::{self, Source};
use arguments::{Arguments, Input};
use console::Console;
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::Arc;

/// Runs the `psi-repl` command with the arguments of this process.
pub fn main() -> ExitCode {
    let (arguments, inputs) = Arguments::read();
    let run = move || {
        let terminal = std::io::stdin().is_terminal();
        let interactive = arguments.interactive || (inputs.is_empty() && terminal);
        let console = Console::new(arguments.json);
        let host = Host {
            prelude_folder: folders::prelude(),
            bookmark_file: folders::bookmark(),
            progress: Some(console.progress()),
            ..Host::default()
        };
        let mut front = Front {
            session: Session::new(host),
            console,
            keep_going: arguments.keep_going,
            recovery: Default::default(),
        };
        if interactive {
            interactive::catch_interrupts(front.session.host.interrupt.clone());
        }
        let inputs = if inputs.is_empty() && !interactive { vec![Input::Standard] } else { inputs };
        let ended = inputs.iter().try_for_each(|input| front.run_input(input));
        if interactive && !matches!(ended, ControlFlow::Break(End::Quit | End::Unheard)) {
            front.converse();
        }
        // Freeing a large search takes as long as it is large, and the process is about to end.
        std::mem::forget(front.session);
        front.console.status()
    };
    limits::on_large_stack(run)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Quit,
    Error,
    /// Nobody reads the output any longer.
    Unheard,
}

struct Front {
    session: Session,
    console: Console,
    keep_going: bool,
    recovery: recovery::Recovery,
}

impl Front {
    fn run_input(&mut self, input: &Input) -> ControlFlow<End> {
        let source = match input {
            Input::Statement(text) => return self.run(&Arc::new(Source::new("", text))),
            Input::File(path) => Source::from_file(&crate::session::expand_home(path)),
            Input::Standard => Source::from_reader("standard input", std::io::stdin().lock()),
        };
        match source
            .map(Arc::new)
            .map_err(Error::without_place)
            .and_then(|source| crate::session::is_saved_session(&source).map(|_| source))
        {
            Ok(source) => {
                if let Some(imported) = self.session.import_if_foreign(&source) {
                    return match imported
                        .map(|reply| self.console.reply(&reply, &self.session.settings, false))
                    {
                        Ok(Ok(())) => ControlFlow::Continue(()),
                        Ok(Err(_)) => ControlFlow::Break(End::Unheard),
                        Err(error) => self.fail(&error),
                    };
                }
                self.session.enter_script(&source);
                let flow = self.run(&source);
                self.session.leave_script();
                // A student's file must not end the marking script that follows it.
                if flow == ControlFlow::Break(End::Quit) && source.path.is_some() {
                    ControlFlow::Continue(())
                } else {
                    flow
                }
            }
            Err(error) => self.fail(&error),
        }
    }

    fn run(&mut self, source: &Arc<Source>) -> ControlFlow<End> {
        let spans = syntax::statements(&source.text);
        for (index, span) in spans.iter().enumerate() {
            let mut outcome = self.session.execute(source, span.clone());
            if let Ok(Reply::Confirm { question, statement }) = &outcome {
                outcome = match interactive::confirm(question) {
                    true => self.session.execute(&Arc::new(Source::new("", statement)), 0..statement.len()),
                    false => Ok(Reply::done("Left as it was.")),
                };
            }
            // Of many pasted definitions only the last needs a script, since they take no time.
            let is_command = |span: &syntax::Span| source.text[span.clone()].starts_with(':');
            if self.session.host.interactive
                && (outcome.is_err() || spans.get(index + 1).is_none_or(is_command))
            {
                self.recovery.update(self.session.unsaved_script());
            }
            match outcome {
                Ok(reply) => {
                    // In a script, a definition that went well is nothing to report.
                    let quiet = !self.session.host.interactive
                        && source.text[span.clone()].starts_with(char::is_alphabetic);
                    if self.console.reply(&reply, &self.session.settings, quiet).is_err() {
                        return ControlFlow::Break(End::Unheard);
                    }
                    if matches!(reply, Reply::Quit) {
                        return ControlFlow::Break(End::Quit);
                    }
                }
                Err(error) if self.keep_going => self.fail(&error)?,
                Err(mut error) if self.session.host.interactive && index + 1 < spans.len() => {
                    error.diagnostic.help.push("the statements after this one were not run".into());
                    self.fail(&self.session.with_further_mistakes(error, source, &spans, index))?;
                }
                Err(error) => self.fail(&self.session.with_further_mistakes(error, source, &spans, index))?,
            }
            if self.session.host.is_interrupted() {
                return ControlFlow::Break(End::Error);
            }
        }
        ControlFlow::Continue(())
    }

    fn fail(&mut self, error: &Error) -> ControlFlow<End> {
        match self.console.error(error) {
            Err(_) => ControlFlow::Break(End::Unheard),
            Ok(()) if self.keep_going => ControlFlow::Continue(()),
            Ok(()) => ControlFlow::Break(End::Error),
        }
    }
}
