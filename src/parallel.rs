//! Using Bevy's task pool only where there is enough work to pay for it.

use bevy::{
    ecs::{
        batching::BatchingStrategy,
        query::{IterQueryData, QueryFilter, QueryItem},
    },
    prelude::*,
    tasks::ComputeTaskPool,
};

/// Calls `work` on each item, with state from `init` for each batch. With no more than
/// `serial_limit` items it stays on this thread, which also means that it does not allocate.
#[inline]
pub(crate) fn for_each<'w, 's, D: IterQueryData, F: QueryFilter, T>(
    query: &'w mut Query<'_, 's, D, F>,
    serial_limit: usize,
    init: impl Fn() -> T + Send + Sync + Clone,
    work: impl Fn(&mut T, QueryItem<'w, 's, D>) + Send + Sync + Clone,
) {
    let has_threads = ComputeTaskPool::try_get().is_some_and(|pool| pool.thread_num() > 1);
    let may_be_many = query.iter().size_hint().1.is_none_or(|most| most > serial_limit);
    if has_threads && may_be_many && query.iter().nth(serial_limit).is_some() {
        let batches = BatchingStrategy::new().batches_per_thread(2);
        query.par_iter_mut().batching_strategy(batches).for_each_init(init, work);
    } else {
        let mut state = init();
        query.iter_mut().for_each(|item| work(&mut state, item));
    }
}
