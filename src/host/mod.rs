//! All that the engine takes from outside: the clock, memory, files and other programs.
//!
//! A statement runs with its session's `Host` lent to the thread. So the loops deep in a search can ask it
//! without each having it passed along, and sessions do not share a time limit or an interrupt.

#[cfg(any(test, feature = "web", not(feature = "terminal")))]
mod shelf;
mod stack;
#[cfg(feature = "terminal")]
mod system;

#[cfg(any(feature = "web", not(feature = "terminal")))]
pub use shelf::Shelf;
pub use stack::{on_large_stack, stack_used};

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// The clock, memory and other programs.
pub trait Machine: Send + Sync {
    /// Since some fixed moment.
    fn now(&self) -> Duration;

    /// Whether the user has asked to stop, in a way that only polling shows.
    fn is_asked_to_stop(&self) -> bool {
        false
    }

    /// Those that the process holds, or 0 if that is not known.
    fn megabytes(&self) -> usize {
        0
    }

    /// What limits it more than psi-repl's own limits do.
    fn confinement(&self) -> Option<Confinement> {
        None
    }

    /// What `program` prints for `input`. It is stopped as soon as `give_up` has a reason.
    fn run(
        &self,
        _program: &str,
        _arguments: &[String],
        _input: &str,
        _give_up: &dyn Fn() -> Option<String>,
    ) -> io::Result<Result<String, String>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

#[derive(Clone, Copy)]
pub struct Confinement {
    /// For stack and heap together.
    pub megabytes: usize,
    /// A browser has a small stack of its own, which cannot be measured.
    pub is_browser: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    File,
    Folder,
    /// A pipe or a device.
    Other,
}

pub trait Files: Send + Sync {
    fn entry(&self, path: &Path) -> Option<Entry>;

    fn open(&self, path: &Path) -> io::Result<Box<dyn io::Read>>;

    /// Replaces a file all at once, so that a failure leaves the old one alone.
    fn write(&self, path: &Path, content: &str) -> io::Result<()>;

    fn list(&self, folder: &Path) -> Vec<PathBuf>;

    fn make_folder(&self, _folder: &Path) {}

    /// The one name of a file that has several.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    fn home(&self) -> Option<PathBuf> {
        None
    }

    fn is_file(&self, path: &Path) -> bool {
        self.entry(path) == Some(Entry::File)
    }
}

/// Told the number of states so far, now and then.
pub type Progress = Arc<dyn Fn(usize) + Send + Sync>;

/// Stops the statement that a session is running. Clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn set(&self, is_on: bool) {
        self.0.store(is_on, Ordering::Relaxed);
    }
}

/// What the front end lends a session.
#[derive(Clone)]
pub struct Host {
    pub machine: Arc<dyn Machine>,
    pub files: Arc<dyn Files>,
    pub interrupt: Interrupt,
    /// The user's own prelude.
    pub prelude_folder: Option<PathBuf>,
    /// Where the tutorial remembers its place between runs.
    pub bookmark_file: Option<PathBuf>,
    /// Someone can answer a question.
    pub interactive: bool,
    pub progress: Option<Progress>,
}

/// A machine with a clock, and nothing else.
#[cfg(not(feature = "terminal"))]
struct Bare;

#[cfg(not(feature = "terminal"))]
impl Machine for Bare {
    fn now(&self) -> Duration {
        uptime()
    }
}

/// WebAssembly has no clock of its own, so there a front end must lend one.
fn uptime() -> Duration {
    static START: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);
    if cfg!(target_family = "wasm") { Duration::ZERO } else { START.elapsed() }
}

/// The real system; or without the feature `terminal`, files that live in memory.
impl Default for Host {
    fn default() -> Self {
        #[cfg(feature = "terminal")]
        let (machine, files) = (Arc::new(system::System), Arc::new(system::System));
        #[cfg(not(feature = "terminal"))]
        let (machine, files) = (Arc::new(Bare), Arc::new(Shelf::default()));
        Self {
            machine,
            files,
            interrupt: Interrupt::default(),
            prelude_folder: None,
            bookmark_file: None,
            interactive: false,
            progress: None,
        }
    }
}

thread_local! {
    static LENT: RefCell<Host> = RefCell::default();
}

impl Host {
    /// Runs `work` with this as the thread's host.
    pub fn lend<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = LENT.replace(self.clone());
        let result = work();
        LENT.set(outer);
        result
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.0.load(Ordering::Relaxed) || self.machine.is_asked_to_stop()
    }
}

/// Asks the host of the statement that is running.
pub fn with<T>(ask: impl FnOnce(&Host) -> T) -> T {
    LENT.with_borrow(ask)
}

pub fn files() -> Arc<dyn Files> {
    with(|host| host.files.clone())
}

pub fn now() -> Duration {
    with(|host| host.machine.now())
}

pub fn since(start: Duration) -> Duration {
    now().saturating_sub(start)
}
