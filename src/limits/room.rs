//! Sharing the address space between stack and heap, where the system caps it (`ulimit -v`).

use super::{Decided, STACK, Unknown};
use std::cell::Cell;
use std::sync::{LazyLock, Mutex};

/// Megabytes for the program itself, and for what the allocator reserves for each thread.
const OVERHEAD: usize = 110;
/// Megabytes of heap from which the scaled limits have their full size.
const AMPLE: usize = 2048;
/// Bytes of stack that a thread of somebody else's is taken to have.
const SMALL_STACK: usize = 1 << 20;

thread_local! {
    /// Where this thread's stack starts, and how many bytes it has.
    static THIS_STACK: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
}

/// The megabytes that the system grants the process.
#[derive(Clone, Copy)]
pub(super) struct Room(usize);

impl Room {
    pub fn capped() -> Option<Self> {
        static CAP: LazyLock<Option<u64>> = LazyLock::new(cap);
        CAP.and_then(|bytes| usize::try_from(bytes >> 20).ok()).map(Self)
    }

    fn stack(self) -> usize {
        (self.0 / 5).min(STACK >> 20)
    }

    pub fn heap(self) -> usize {
        (self.0 - self.stack()).saturating_sub(OVERHEAD).max(self.0 / 4)
    }

    pub fn exceeded(self, what: &str) -> Unknown {
        Unknown::Limit(format!(
            "{what}, which is low since the system grants only {} MB (see ulimit)",
            self.0
        ))
    }
}

#[cfg(unix)]
fn cap() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

#[cfg(not(unix))]
fn cap() -> Option<u64> {
    None
}

/// A limit on something that is built with no checkpoint on the way. It shrinks with the heap.
#[derive(Clone, Copy)]
pub struct Scaled(pub usize);

impl Scaled {
    fn tight_room() -> Option<Room> {
        Room::capped().filter(|room| room.heap() < AMPLE)
    }

    pub fn get(self) -> usize {
        Self::tight_room().map_or(self.0, |room| self.0 / AMPLE * room.heap())
    }

    pub fn reached(self, what: &str) -> Unknown {
        let unknown = Unknown::limit(self.get(), what);
        Self::tight_room().map_or_else(|| unknown.clone(), |room| room.exceeded(&unknown.to_string()))
    }
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

/// Fails once half the stack is used. The other half is for printing, hashing and freeing, which cannot fail.
pub fn descend() -> Decided<()> {
    match THIS_STACK.get() {
        Some((start, size)) if start.abs_diff(stack_position()) > size / 2 => {
            let what = format!("the limit of {} MB of stack was reached", size >> 21);
            Err(Room::capped().map_or_else(|| Unknown::Limit(what.clone()), |room| room.exceeded(&what)))
        }
        _ => Ok(()),
    }
}

/// Runs `work` on the largest stack that the system gives and that leaves room for the heap.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let work = Mutex::new(Some(work));
    let run = |size: usize| {
        let work = work.lock().ok()?.take()?;
        let outer = THIS_STACK.replace(Some((stack_position(), size)));
        let result = work();
        THIS_STACK.set(outer);
        Some(result)
    };
    let on_thread = |size: usize| {
        std::thread::scope(|scope| {
            let thread =
                std::thread::Builder::new().stack_size(size).spawn_scoped(scope, || run(size)).ok()?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    };
    let wanted = Room::capped().map_or(STACK, |room| room.stack() << 20);
    let mut sizes =
        std::iter::successors(Some(wanted), |size| Some(size / 2).filter(|size| *size > SMALL_STACK));
    sizes.find_map(on_thread).or_else(|| run(SMALL_STACK)).expect("the work runs in one place or the other")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stack_and_heap_fit_under_the_cap() {
        for megabytes in [500, 1_000, 1_100, 4_000, 64_000] {
            let room = Room(megabytes);
            assert!(room.stack() >= 100 && room.heap() >= 256);
            assert!(room.stack() + room.heap() + OVERHEAD <= megabytes);
        }
    }

    #[test]
    fn endless_recursion_is_stopped_before_the_stack_ends() {
        fn dive() -> Decided<usize> {
            descend()?;
            std::hint::black_box(dive())
        }
        THIS_STACK.set(Some((stack_position(), SMALL_STACK)));
        assert!(matches!(dive(), Err(Unknown::Limit(_))));
    }
}
