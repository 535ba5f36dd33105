//! A cache that is filled on first use and keeps its allocations when it goes stale.

use std::sync::{Mutex, OnceLock, PoisonError};

#[derive(Default)]
pub(super) struct Lazy<T> {
    ready: OnceLock<T>,
    stale: Mutex<T>,
}

impl<T: Default> Lazy<T> {
    /// The value, after `refresh` has brought it up to date if it was stale.
    #[inline]
    pub(super) fn get(&self, refresh: impl FnOnce(&mut T)) -> &T {
        self.ready.get_or_init(|| {
            let mut value =
                core::mem::take(&mut *self.stale.lock().unwrap_or_else(PoisonError::into_inner));
            refresh(&mut value);
            value
        })
    }

    #[inline]
    pub(super) fn ready(&self) -> Option<&T> {
        self.ready.get()
    }

    /// Marks the value as stale, and returns it for notes on what has changed.
    #[inline]
    pub(super) fn invalidate(&mut self) -> &mut T {
        let stale = self.stale.get_mut().unwrap_or_else(PoisonError::into_inner);
        if self.ready.get().is_some() {
            *stale = self.ready.take().unwrap_or_default();
        }
        stale
    }
}

impl<T: Clone + Default> Clone for Lazy<T> {
    fn clone(&self) -> Self {
        Self { ready: self.ready.clone(), stale: Mutex::default() }
    }
}
