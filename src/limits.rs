//! The stated limits, and the one way in which any computation gives up.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Bytes in one file.
pub const FILE_SIZE: usize = 32 << 20;
/// Tokens in one statement.
pub const TOKENS: usize = 1_000_000;
/// Brackets inside each other.
pub const NESTING: usize = 1_000;
/// Prefixes and other forms inside each other.
pub const DEPTH: usize = 60_000;
/// Declarations in one instance.
pub const DECLARATIONS: usize = 500;
/// Arguments of a function or predicate.
pub const ARITY: usize = 100;
/// Scripts that load each other.
pub const LOADS: usize = 50;
/// Bytes of stack, enough for recursion over anything within these limits.
pub const STACK: usize = 1024 << 20;
/// Symbols in one term.
pub const TERM_SIZE: usize = 10_000;
/// Rewrite steps towards one normal form.
pub const REWRITES: usize = 100_000;
/// Prefixes and calls laid open to find one agent's transitions.
pub const UNFOLDING: usize = 200_000;
/// Parallel components in all the derivatives of one agent together.
pub const DERIVATIVES: usize = 30_000_000;
/// What a transition counts for against that limit, besides its components.
pub const TRANSITION_WEIGHT: usize = 100;
/// Parallel components of one state in a check.
pub const COMPONENTS: usize = 300;
/// Agents that silent steps may reach from one agent.
pub const SILENT_CLOSURE: usize = 20_000;
/// Cases into which a check splits the values for one transition.
pub const CASES: usize = 100;
/// Steps of the solver's search on one question.
pub const SOLVER_STEPS: usize = 300_000;
/// Values that the built-in integer procedure tries on one question.
pub const INTEGER_STEPS: usize = 20_000;
/// Rewrite rules made from the equations of one assertion.
pub const COMPLETION: usize = 500;
/// Ground conditions that one entailment may consider.
pub const HORN_GOALS: usize = 50_000;

/// Why there is no answer. Whatever rests on it has no answer either.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Unknown {
    pub reason: String,
}

impl Unknown {
    pub fn because(reason: impl Into<String>) -> Self {
        Self { reason: reason.into() }
    }

    pub fn limit(bound: usize, what: &str) -> Self {
        Self::because(format!("the limit of {bound} {what} was reached"))
    }

    pub fn large_term() -> Self {
        Self::limit(TERM_SIZE, "symbols in a term")
    }

    pub fn overflow() -> Self {
        Self::because("the limit of 64 bits on an integer was reached")
    }
}

/// An answer, or the reason why there is none.
pub type Decided<T> = Result<T, Unknown>;

/// Whether some item passes the test. A yes for one outweighs an unknown for another.
pub fn any<I: IntoIterator>(items: I, mut test: impl FnMut(I::Item) -> Decided<bool>) -> Decided<bool> {
    let mut answer = Ok(false);
    for item in items {
        match test(item) {
            Ok(true) => return Ok(true),
            Ok(false) => {}
            Err(unknown) => {
                checkpoint()?;
                answer = answer.and(Err(unknown));
            }
        }
    }
    answer
}

/// Whether every item passes the test. A no for one outweighs an unknown for another.
pub fn all<I: IntoIterator>(items: I, mut test: impl FnMut(I::Item) -> Decided<bool>) -> Decided<bool> {
    any(items, |item| test(item).map(|passes| !passes)).map(|fails| !fails)
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static DEADLINE: Cell<Option<(Instant, Duration)>> = const { Cell::new(None) };
    static MEMORY: Cell<Option<Memory>> = const { Cell::new(None) };
}

#[derive(Clone, Copy)]
struct Memory {
    megabytes: usize,
    /// The first reading of this statement.
    first: Option<usize>,
    next_reading: Instant,
}

/// Between two readings of the process's memory.
const READING_INTERVAL: Duration = Duration::from_millis(10);

/// Makes checkpoints fail once the process holds more than `megabytes`. Call it before each statement.
pub fn limit_memory(megabytes: usize) {
    MEMORY.set(Some(Memory { megabytes, first: None, next_reading: Instant::now() + READING_INTERVAL }));
}

fn check_memory(now: Instant) -> Decided<()> {
    let Some(memory) = MEMORY.get().filter(|memory| now >= memory.next_reading) else { return Ok(()) };
    let used = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem >> 20);
    let first = memory.first.unwrap_or(used);
    // Freed memory is seldom given back to the system, so a statement that does not add to it may go on.
    if used >= memory.megabytes.max(first + 16) {
        return Err(Unknown::because(format!(
            "the memory limit of {} MB was reached (see :set memory)",
            memory.megabytes
        )));
    }
    MEMORY.set(Some(Memory { first: Some(first), next_reading: now + READING_INTERVAL, ..memory }));
    Ok(())
}

/// Raises or clears the flag that Ctrl-C sets.
pub fn set_interrupted(interrupted: bool) {
    INTERRUPTED.store(interrupted, Ordering::Relaxed);
}

pub fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Runs `work` so that its checkpoints fail once `allowed` has passed. An earlier deadline stays.
pub fn within<T>(allowed: Duration, work: impl FnOnce() -> T) -> T {
    let outer = DEADLINE.get();
    let inner = Instant::now().checked_add(allowed).map(|end| (end, allowed));
    DEADLINE.set(outer.into_iter().chain(inner).min());
    let result = work();
    DEADLINE.set(outer);
    result
}

/// Called from every loop that may run long.
pub fn checkpoint() -> Decided<()> {
    if interrupted() {
        return Err(Unknown::because("interrupted"));
    }
    let now = Instant::now();
    match DEADLINE.get() {
        Some((end, allowed)) if now >= end => Err(Unknown::because(format!(
            "the time limit of {} s was reached (see :set time)",
            allowed.as_secs_f64()
        ))),
        _ => check_memory(now),
    }
}

/// Runs `work` on a stack of `STACK` bytes, or on this one if the system gives no such thread.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let work = std::sync::Mutex::new(Some(work));
    let run = || work.lock().ok()?.take().map(|work| work());
    let spawned = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, run).ok()?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    spawned.or_else(run).expect("the work runs in one place or the other")
}
