//! Catching up on what changed while an entity was disabled.
//!
//! A system that waits for a change does not see a disabled entity, and by the time that it is
//! enabled the change is too old to count. Enabling therefore counts as a change itself.

use bevy::{
    ecs::{
        component::Mutable,
        entity_disabling::{DefaultQueryFilters, Disabled},
        world::DeferredWorld,
    },
    prelude::*,
};

/// For each component that a system waits on, a function that marks it as changed.
#[derive(Resource, Default)]
struct Watched(Vec<fn(&mut DeferredWorld, Entity)>);

/// Marks `C` as changed whenever its entity is enabled.
pub(crate) fn change_on_enable<C: Component<Mutability = Mutable>>(app: &mut App) {
    app.world_mut().get_resource_or_init::<Watched>().0.push(|world, entity| {
        if let Some(mut component) = world.get_mut::<C>(entity) {
            component.set_changed();
        }
    });
}

/// Waits for the other plugins, which may register disabling components of their own.
pub(crate) fn finish(app: &mut App) {
    let world = app.world_mut();
    let disabling: Vec<_> = world.resource::<DefaultQueryFilters>().disabling_ids().collect();
    let usual = world.register_component::<Disabled>();
    for component in disabling.into_iter().filter(|component| *component != usual) {
        world.spawn(Observer::new(mark_changed::<()>).with_component(component));
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Watched>().add_observer(mark_changed::<Disabled>);
}

fn mark_changed<B: Bundle>(enabled: On<Remove, B>, mut world: DeferredWorld) {
    for index in 0..world.resource::<Watched>().0.len() {
        world.resource::<Watched>().0[index](&mut world, enabled.entity);
    }
}
