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

/// What is done to an entity when it is enabled.
#[derive(Resource, Default)]
struct Reactions(Vec<fn(&mut DeferredWorld, Entity)>);

/// Marks `C` as changed whenever its entity is enabled.
pub(crate) fn change_on_enable<C: Component<Mutability = Mutable>>(app: &mut App) {
    on_enable(app, |world, entity| {
        if let Some(mut component) = world.get_mut::<C>(entity) {
            component.set_changed();
        }
    });
}

/// Calls `react` on each entity that is enabled.
pub(crate) fn on_enable(app: &mut App, react: fn(&mut DeferredWorld, Entity)) {
    app.world_mut().resource_mut::<Reactions>().0.push(react);
}

/// Waits for the other plugins, which may register disabling components of their own.
pub(crate) fn finish(app: &mut App) {
    let world = app.world_mut();
    let disabling: Vec<_> = world.resource::<DefaultQueryFilters>().disabling_ids().collect();
    let usual = world.register_component::<Disabled>();
    for component in disabling.into_iter().filter(|component| *component != usual) {
        world.spawn(Observer::new(react::<()>).with_component(component));
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Reactions>().add_observer(react::<Disabled>);
}

fn react<B: Bundle>(enabled: On<Remove, B>, mut world: DeferredWorld) {
    for index in 0..world.resource::<Reactions>().0.len() {
        world.resource::<Reactions>().0[index](&mut world, enabled.entity);
    }
}
