//! Locks that outlive a panic.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// No mutex here guards an invariant that a panicking thread could leave broken.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
