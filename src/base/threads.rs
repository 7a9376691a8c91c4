//! Starts threads, or says that there are none to be had. No work depends on getting one.
//!
//! A limit on processes makes the system refuse a thread. A limit on address space is worse: the thread
//! starts, and an allocation fails later, which aborts the process. So under such a limit only a few
//! are started.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{Builder, JoinHandle, Scope, ScopedJoinHandle};

use super::memory::{self, MIB};

/// The address space that a thread takes, with the arena that its allocator reserves.
const BYTES_PER_THREAD: usize = 256 * MIB;
/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 * MIB;

static LIVE: AtomicUsize = AtomicUsize::new(0);

/// How many threads there is address space for, besides the one that a process starts with.
pub fn most() -> usize {
    static MOST: OnceLock<usize> = OnceLock::new();
    *MOST.get_or_init(|| (memory::address_space() / BYTES_PER_THREAD).max(1))
}

/// One thread's place in the count.
struct Permit;

impl Permit {
    fn take() -> Option<Self> {
        let one_more = |live| (live < most()).then_some(live + 1);
        LIVE.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more).ok().map(|_| Self)
    }

    fn during<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        LIVE.fetch_sub(1, Ordering::Relaxed);
    }
}

pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<JoinHandle<T>> {
    let permit = Permit::take()?;
    Builder::new().stack_size(STACK_BYTES).spawn(move || permit.during(work)).ok()
}

pub fn spawn_in<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let permit = Permit::take()?;
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || permit.during(work)).ok()
}
