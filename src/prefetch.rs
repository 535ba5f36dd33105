//! Asking for memory before it is needed, so that the waits for it overlap.

const CACHE_LINE: usize = 64;

#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    prefetch_bytes(items.as_ptr().cast(), size_of_val(items));
}

/// For what comes after a component in its table. If that is nothing, no harm is done.
#[inline(always)]
pub(crate) fn prefetch_next<T>(component: &T) {
    prefetch_bytes(core::ptr::from_ref(component).wrapping_add(1).cast(), size_of::<T>());
}

#[inline(always)]
fn prefetch_bytes(start: *const u8, count: usize) {
    // The processor follows a longer run by itself.
    for offset in (0..count.min(4096)).step_by(CACHE_LINE) {
        branches::prefetch_read_data::<u8, 0>(start.wrapping_add(offset));
    }
}
