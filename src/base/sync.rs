//! What threads need: locks that outlive a panic, and the number of cores.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// No mutex here guards an invariant that a panicking thread could leave broken.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How many threads can run at once. The system is asked only once, since that takes time.
pub fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}
