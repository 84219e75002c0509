//! A web worker as a machine. `web/src/worker.ts` supplies the three functions.

use crate::host::{Confinement, Machine};
use std::time::Duration;
use wasm_bindgen::prelude::wasm_bindgen;

/// What a tab can count on getting.
const MEGABYTES: usize = 1_500;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = psiHost)]
    fn milliseconds() -> f64;

    #[wasm_bindgen(js_namespace = psiHost, js_name = isStopped)]
    fn is_stopped() -> bool;

    #[wasm_bindgen(js_namespace = psiHost)]
    pub fn progress(states: usize);
}

/// A call into JavaScript costs more than most steps of a search, so only every so many checkpoints make one.
const STRIDE: u32 = 8;

pub struct Browser;

thread_local! {
    /// The checkpoints so far, and the last answers.
    static LAST: std::cell::Cell<(u32, Duration, bool)> = const { std::cell::Cell::new((0, Duration::ZERO, false)) };
}

impl Browser {
    /// Call it before each request, since time has passed and a stop is over.
    pub fn refresh() {
        LAST.set((1, Duration::from_secs_f64(milliseconds().max(0.0) / 1000.0), is_stopped()));
    }

    fn reading() -> (Duration, bool) {
        let (count, now, is_stopped) = LAST.get();
        if count == STRIDE {
            Self::refresh()
        } else {
            LAST.set((count + 1, now, is_stopped))
        }
        (now, is_stopped)
    }
}

impl Machine for Browser {
    fn now(&self) -> Duration {
        Self::reading().0
    }

    fn is_asked_to_stop(&self) -> bool {
        LAST.get().2
    }

    #[cfg(target_arch = "wasm32")]
    fn megabytes(&self) -> usize {
        // A page of memory is 64 kB.
        core::arch::wasm32::memory_size::<0>() / 16
    }

    fn confinement(&self) -> Option<Confinement> {
        Some(Confinement { megabytes: MEGABYTES, is_browser: true })
    }
}
