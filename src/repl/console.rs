//! Where replies, errors and progress go, and the exit status that they add up to.

use crate::host::Progress;
use crate::render::{self, Look};
use crate::session::reply::{Done, Grade};
use crate::session::{Error, Reply, Settings};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long a search runs before it shows its progress.
const PATIENCE: Duration = Duration::from_millis(400);

pub struct Console {
    pub json: bool,
    grade: Grade,
    failed: bool,
    meter: Arc<Mutex<Meter>>,
}

#[derive(Default)]
struct Meter {
    since: Option<Instant>,
    bar: Option<ProgressBar>,
}

fn lock(meter: &Mutex<Meter>) -> MutexGuard<'_, Meter> {
    meter.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What a stream can show right now. The terminal may have been resized.
pub fn look(terminal: bool) -> Look {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let dumb = variable("TERM").is_some_and(|term| term == "dumb");
    let measured = || terminal_size::terminal_size().map(|(width, _)| usize::from(width.0));
    let stated = variable("COLUMNS").and_then(|columns| columns.parse().ok()).filter(|columns| *columns > 0);
    let width = if terminal { measured().or(stated).or(Some(80)) } else { stated };
    let height = terminal_size::terminal_size().filter(|_| terminal).map(|(_, height)| usize::from(height.0));
    Look { colour: terminal && !dumb && variable("NO_COLOR").is_none(), width, height, plain: dumb }
}

impl Console {
    pub fn new(json: bool) -> Self {
        Self { json, grade: Grade::Passed, failed: false, meter: Arc::default() }
    }

    pub fn progress(&self) -> Progress {
        let meter = self.meter.clone();
        Arc::new(move |states| {
            let mut meter = lock(&meter);
            let elapsed = meter.since.get_or_insert_with(Instant::now).elapsed();
            if elapsed > PATIENCE {
                // The bar hides itself unless standard error is a terminal that can redraw it.
                let style = || {
                    ProgressStyle::with_template("{wide_msg}")
                        .unwrap_or_else(|_| ProgressStyle::default_spinner())
                };
                let bar = meter.bar.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style()));
                bar.set_message(format!("{states} states, {} s; Ctrl-C stops", elapsed.as_secs()));
            }
        })
    }

    fn clear_progress(&self) {
        std::mem::take(&mut *lock(&self.meter)).bar.inspect(ProgressBar::finish_and_clear);
    }

    /// An error means that nobody is reading any longer.
    pub fn say(&mut self, text: &str) -> io::Result<()> {
        self.clear_progress();
        let mut out = io::stdout().lock();
        let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
        if let Some(error) = written.as_ref().err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
        {
            self.failed = true;
            writeln!(io::stderr(), "error: cannot write the output: {}", crate::syntax::plain_reason(error))
                .ok();
        }
        written
    }

    /// With `quiet`, a plain confirmation is left out of the text.
    pub fn reply(&mut self, reply: &Reply, settings: &Settings, quiet: bool) -> io::Result<()> {
        self.grade = self.grade.max(reply.grade());
        let look = look(io::stdout().is_terminal());
        self.say(&match reply {
            _ if self.json => serde_json::to_string(&render::json::reply(reply, settings))? + "\n",
            Reply::Done(done) if quiet => {
                render::text(&Reply::Done(Done { message: String::new(), ..done.clone() }), look, settings)
            }
            _ => render::text(reply, look, settings),
        })
    }

    pub fn error(&mut self, error: &Error) -> io::Result<()> {
        self.failed = true;
        if self.json {
            return self.say(&format!("{}\n", render::json::error(error)));
        }
        self.clear_progress();
        io::stderr().write_all(render::error(error, look(io::stderr().is_terminal())).as_bytes()).ok();
        Ok(())
    }

    /// Mistakes at the prompt are part of the conversation, and no reason for a bad status.
    pub fn forgive(&mut self) {
        (self.failed, self.grade) = (false, Grade::Passed);
    }

    pub fn status(&self) -> ExitCode {
        ExitCode::from(match self.grade {
            _ if self.failed => 2,
            Grade::Passed => 0,
            Grade::Failed => 1,
            Grade::Undecided => 3,
        })
    }
}
