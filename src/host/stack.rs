//! A stack that is large enough for recursion over agents, and how much of it is in use.

use std::cell::Cell;
use std::sync::Mutex;

/// Bytes of stack that a thread of somebody else's is taken to have.
const SMALL_STACK: usize = 1 << 20;

thread_local! {
    /// Where this thread's stack starts, and how many bytes it has.
    static THIS_STACK: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

/// The bytes in use, and all that there are.
pub fn stack_used() -> Option<(usize, usize)> {
    THIS_STACK.get().map(|(start, size)| (start.abs_diff(stack_position()), size))
}

/// Runs `work` on the largest stack that the system gives, up to `wanted` bytes. With no threads, it runs in place.
pub fn on_large_stack<T: Send>(wanted: usize, work: impl FnOnce() -> T + Send) -> T {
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
    let sizes = std::iter::successors(Some(wanted), |size| Some(size / 2).filter(|size| *size > SMALL_STACK));
    let on_own_thread = sizes.filter(|_| !cfg!(target_family = "wasm")).find_map(on_thread);
    on_own_thread.or_else(|| run(SMALL_STACK)).expect("the work runs in one place or the other")
}
