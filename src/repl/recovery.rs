//! Keeping unsaved definitions, however the REPL ends.

use super::folders;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The script to keep if the REPL ends now. It is written out beforehand, since a signal may come while a
/// statement holds the session.
#[derive(Clone, Default)]
pub struct Recovery(Arc<Mutex<Option<String>>>);

impl Recovery {
    fn script(&self) -> MutexGuard<'_, Option<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn update(&self, script: Option<String>) {
        *self.script() = script;
    }

    /// Writes the file, once, and says where it is. If nobody `may_be_watching`, the next start says so too.
    pub fn keep(&self, may_be_watching: bool) {
        // The lock stays until the file is whole, so that the other thread cannot end the process before.
        let mut held = self.script();
        let Some(script) = held.take() else { return };
        let kept = folders::keep_for_recovery(&script);
        let message = match &kept {
            Some(path) => {
                format!("Your unsaved definitions are kept. To get them back:\n  :load {}\n", path.display())
            }
            None => format!("No recovery copy could be written, so here is your session:\n{script}"),
        };
        let heard = std::io::stderr().write_all(message.as_bytes()).is_ok() && may_be_watching;
        if let (false, Some(path), Some(list)) = (heard, kept, folders::unannounced()) {
            let file = std::fs::OpenOptions::new().create(true).append(true).open(list);
            file.and_then(|mut file| writeln!(file, "{}", path.display())).ok();
        }
    }

    /// From now on, a hang-up or a request to terminate keeps the work before it ends the process.
    #[cfg(unix)]
    pub fn watch_signals(&self) {
        use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
        use signal_hook::consts::{SIGHUP, SIGTERM};
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGHUP, SIGTERM]) else { return };
        let (recovery, modes) = (self.clone(), tcgetattr(std::io::stdin()));
        let watch = move || {
            for signal in signals.forever() {
                // At the prompt the terminal is in raw mode, which the shell should not inherit.
                modes
                    .iter()
                    .for_each(|modes| tcsetattr(std::io::stdin(), OptionalActions::Now, modes).unwrap_or(()));
                recovery.keep(false);
                signal_hook::low_level::emulate_default_handler(signal).ok();
            }
        };
        std::thread::Builder::new().spawn(watch).ok();
    }

    #[cfg(not(unix))]
    pub fn watch_signals(&self) {}
}

/// The recovery files that the user has not been told of. Each is returned once.
pub fn take_unannounced() -> Vec<PathBuf> {
    let Some(list) = folders::unannounced() else { return Vec::new() };
    let text = std::fs::read_to_string(&list).unwrap_or_default();
    std::fs::remove_file(list).ok();
    text.lines().map(PathBuf::from).filter(|path| path.is_file()).collect()
}
