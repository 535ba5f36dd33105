//! Using Bevy's task pool only where there is enough work to pay for it.

use bevy::{
    ecs::{
        batching::BatchingStrategy,
        query::{IterQueryData, QueryFilter, QueryItem},
    },
    prelude::*,
    tasks::ComputeTaskPool,
};

/// Bevy's compute pool, if there is one and it has more than one thread.
pub(crate) fn pool() -> Option<&'static ComputeTaskPool> {
    ComputeTaskPool::try_get().filter(|pool| pool.thread_num() > 1)
}

/// Calls `work` on each item. With no more than `serial_limit` items it stays on this thread, which
/// also means that it does not allocate.
#[inline]
pub(crate) fn for_each<'w, 's, D: IterQueryData, F: QueryFilter>(
    query: &'w mut Query<'_, 's, D, F>,
    serial_limit: usize,
    work: impl Fn(QueryItem<'w, 's, D>) + Send + Sync + Clone,
) {
    let may_be_many = query.iter().size_hint().1.is_none_or(|most| most > serial_limit);
    if may_be_many && pool().is_some() && query.iter().nth(serial_limit).is_some() {
        let batches = BatchingStrategy::new().batches_per_thread(4);
        query.par_iter_mut().batching_strategy(batches).for_each(work);
    } else {
        query.iter_mut().for_each(work);
    }
}

/// Calls `work` on parts of `items`, each with the index of its first. A part has at least `least`
/// items, unless it is the only one or the last.
pub(crate) fn for_each_chunk<T: Send>(
    items: &mut [T],
    least: usize,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    let Some(pool) = pool().filter(|_| items.len() >= 2 * least) else {
        return work(0, items);
    };
    let (size, work) = (items.len().div_ceil(pool.thread_num()).max(least), &work);
    pool.scope(|scope| {
        for (index, chunk) in items.chunks_mut(size).enumerate() {
            scope.spawn(async move { work(index * size, chunk) });
        }
    });
}
