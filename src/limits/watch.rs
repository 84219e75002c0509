//! The checkpoint through which time, memory and Ctrl-C stop any loop.

use super::room::{Room, descend};
use super::{Decided, Unknown};
use crate::host;
use std::cell::Cell;
use std::time::Duration;

/// Between two readings of the process's memory.
const READING_INTERVAL: Duration = Duration::from_millis(5);
/// Megabytes that a statement may add when the process is over the limit already.
const LEEWAY: usize = 16;

// Both are set for one statement, on the thread that runs it.
thread_local! {
    static DEADLINE: Cell<Option<(Duration, Duration)>> = const { Cell::new(None) };
    static MEMORY: Cell<Option<Memory>> = const { Cell::new(None) };
}

#[derive(Clone, Copy)]
struct Memory {
    megabytes: usize,
    /// The first reading of this statement.
    first: Option<usize>,
    next_reading: Duration,
}

/// Makes checkpoints fail once the process holds more than `megabytes`. Call it before each statement.
pub fn limit_memory(megabytes: usize) {
    // The clock of the readings runs on, or a script of many short statements would never be read.
    let next_reading = MEMORY.get().map_or_else(|| host::now() + READING_INTERVAL, |old| old.next_reading);
    MEMORY.set(Some(Memory { megabytes, first: None, next_reading }));
}

fn check_memory(now: Duration) -> Decided<()> {
    let Some(memory) = MEMORY.get().filter(|memory| now >= memory.next_reading) else { return Ok(()) };
    let used = host::with(|host| host.machine.megabytes());
    let first = memory.first.unwrap_or(used);
    // Freed memory is seldom given back to the system, so a statement that does not add to it may go on.
    let exceeds = |megabytes: usize| used >= megabytes.max(first + LEEWAY);
    if exceeds(memory.megabytes) {
        let megabytes = memory.megabytes;
        return Err(Unknown::Limit(format!(
            "the memory limit of {megabytes} MB was reached (see :set memory)"
        )));
    }
    // A table that doubles needs as much again, and a failed allocation would end the process.
    if let Some(room) = Room::capped().filter(|room| exceeds(room.heap() / 2) || used >= room.heap() * 2 / 3)
    {
        return Err(room.exceeded("the memory limit was reached"));
    }
    MEMORY.set(Some(Memory { first: Some(first), next_reading: now + READING_INTERVAL, ..memory }));
    Ok(())
}

pub fn interrupted() -> bool {
    host::with(host::Host::is_interrupted)
}

/// Runs `work` so that its checkpoints fail once `allowed` has passed. An earlier deadline stays.
pub fn within<T>(allowed: Duration, work: impl FnOnce() -> T) -> T {
    let outer = DEADLINE.get();
    let inner = host::now().checked_add(allowed).map(|end| (end, allowed));
    DEADLINE.set(outer.into_iter().chain(inner).min());
    let result = work();
    DEADLINE.set(outer);
    result
}

/// The time until the deadline, if there is one.
pub fn remaining() -> Option<Duration> {
    DEADLINE.get().map(|(end, _)| end.saturating_sub(host::now()))
}

/// Called from every loop that may run long, and at the top of every search that calls itself.
pub fn checkpoint() -> Decided<()> {
    let now = host::with(|host| (!host.is_interrupted()).then(|| host.machine.now()))
        .ok_or(Unknown::Interrupted)?;
    descend()?;
    match DEADLINE.get() {
        Some((end, allowed)) if now >= end => Err(Unknown::Time(allowed)),
        _ => check_memory(now),
    }
}
