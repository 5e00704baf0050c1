//! Locking without regard to poison, so that one thread's panic does not cause others that hide it.

use std::sync::{Mutex, MutexGuard, PoisonError};

#[inline]
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
