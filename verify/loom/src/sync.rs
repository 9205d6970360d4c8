//! Stands in for the engine's `sync.rs`.
//!
//! `Arc` stays the standard one, because loom's has no `Weak`. Loom then sees none of the ordering that an `Arc` gives,
//! which can only make it stricter about what a thread may read.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU64, Ordering};
pub(crate) use loom::sync::{Condvar, Mutex, MutexGuard};

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("loom poisons nothing")
}

pub(crate) fn wait<'a, T>(condvar: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
    condvar.wait(guard).expect("loom poisons nothing")
}

/// Time stands still, so no timeout can make up for a lost wake-up.
pub(crate) fn wait_at_most<'a, T>(condvar: &Condvar, guard: MutexGuard<'a, T>, _: Duration) -> MutexGuard<'a, T> {
    wait(condvar, guard)
}

/// Always the same: a timer of no length is due at once, and any other never.
pub(crate) fn now() -> Instant {
    static NOW: LazyLock<Instant> = LazyLock::new(Instant::now);
    *NOW
}

/// A spin may give up at any moment. One look, which loom makes early or late, stands for spins of every length.
pub(crate) fn spin_until(done: impl Fn() -> bool) {
    done();
}

pub(crate) mod thread {
    pub(crate) use loom::thread::JoinHandle;

    /// Loom's own stacks are too small for the machine.
    const STACK_WORDS: usize = 1 << 15;

    pub(crate) struct Builder(loom::thread::Builder);

    impl Builder {
        pub(crate) fn new() -> Self {
            Self(loom::thread::Builder::new().stack_size(STACK_WORDS))
        }

        pub(crate) fn name(self, name: String) -> Self {
            Self(self.0.name(name))
        }

        pub(crate) fn spawn<T: Send + 'static>(
            self,
            life: impl FnOnce() -> T + Send + 'static,
        ) -> std::io::Result<JoinHandle<T>> {
            self.0.spawn(life)
        }
    }
}
