//! The prompt.

use super::editor::Assistant;
use super::{End, Front, console, folders, recovery};
use crate::host::Interrupt;
use crate::render::{Page, Tone};
use crate::syntax::Source;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

/// Lines of history to keep.
const HISTORY: usize = 5_000;

/// From now on, Ctrl-C stops a command rather than the process.
pub fn catch_interrupts(interrupt: Interrupt) {
    ctrlc::set_handler(move || interrupt.set(true)).ok();
}

pub fn confirm(question: &str) -> bool {
    let answer =
        rustyline::DefaultEditor::new().and_then(|mut editor| editor.readline(&format!("{question} [y/N] ")));
    answer.is_ok_and(|answer| matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}

impl Front {
    pub(super) fn converse(&mut self) {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY)
            .map(|builder| builder.build());
        let mut editor = match config.and_then(Editor::<Assistant, FileHistory>::with_config) {
            Ok(editor) => editor,
            Err(error) => {
                return drop(self.console.error(&crate::session::Error::without_place(format!(
                    "cannot use the terminal: {error}"
                ))));
            }
        };
        editor.set_helper(Some(Assistant::default()));
        let history = folders::history();
        history.iter().for_each(|path| drop(editor.load_history(path)));
        (self.session.host.interactive, self.keep_going) = (true, false);
        self.recovery.update(self.session.unsaved_script());
        self.recovery.watch_signals();
        self.greet();
        loop {
            let look = console::look(std::io::stdout().is_terminal());
            editor.helper_mut().into_iter().for_each(|assistant| assistant.refresh(&self.session, look));
            let line = match editor.readline(&self.session.prompt()) {
                Ok(line) => line,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                    writeln!(
                        std::io::stderr(),
                        "error: that was not UTF-8 text; check the terminal's encoding"
                    )
                    .ok();
                    continue;
                }
                Err(_) => break,
            };
            if !line.trim().is_empty() && editor.add_history_entry(line.trim_end()).is_ok() {
                // Appending under a lock lets two REPLs share the file.
                history.iter().for_each(|path| drop(editor.append_history(path)));
            }
            self.session.host.interrupt.set(false);
            if let ControlFlow::Break(End::Quit | End::Unheard) = self.run(&Arc::new(Source::new("", &line)))
            {
                break;
            }
        }
        self.recovery.keep(true);
        self.console.forgive();
    }

    fn greet(&mut self) {
        let mut page = Page::new(console::look(std::io::stdout().is_terminal()), &self.session.settings);
        page.line(format!(
            "{} {}, an explorer for psi-calculi",
            page.paint(Tone::Strong, "psi-repl"),
            env!("CARGO_PKG_VERSION")
        ));
        let suggestions = [
            (":tutorial", "learn it in a few short lessons"),
            (":step 'a<b> | a(x).'x", "see what an agent can do"),
            (":check a | b ~ a.b + b.a", "compare two agents"),
            (":help", "list the commands; Ctrl-D leaves"),
        ];
        for (command, purpose) in suggestions {
            page.entry(command, purpose);
        }
        for path in recovery::take_unannounced() {
            page.line("An earlier session was closed with unsaved definitions. To get them back:");
            page.verbatim(format!("  :load {}", path.display()));
        }
        if !self.console.json {
            self.console.say(&page.finish()).ok();
        }
    }
}
