//! Keeping a relationship whole in a linked clone.

use bevy::{
    ecs::{entity::ComponentCloneCtx, relationship::Relationship},
    prelude::*,
};

/// Bevy drops a relationship whose target does not exist, and in a linked clone a target that is a
/// later sibling does not exist yet. Called while another of the entity's components is cloned, this
/// makes it exist in time.
pub(crate) fn make_target_exist<R: Relationship>(context: &mut ComponentCloneCtx) {
    let original = context.source();
    context.queue_deferred(move |world, mapper| {
        if let Some(target) = world.get::<R>(original).map(R::get) {
            _ = world.spawn_empty_at(mapper.get_mapped(target));
        }
    });
}

/// When that target is cloned in its turn, Bevy gives it an empty list, which forgets the siblings that
/// have joined it already. This observer has them join again.
pub(crate) fn keep_sources<T: RelationshipTarget<Relationship: Clone>>(
    replaced: On<Discard, T>,
    lists: Query<&T>,
    mut commands: Commands,
) {
    let target = replaced.entity;
    let sources: Vec<_> = lists.get(target).into_iter().flat_map(T::iter).collect();
    commands.queue(move |world: &mut World| {
        if world.get::<T>(target).is_some_and(T::is_empty) {
            for source in sources {
                if let Some(link) =
                    world.get::<T::Relationship>(source).filter(|it| it.get() == target).cloned()
                {
                    world.entity_mut(source).insert(link);
                }
            }
        }
    });
}
