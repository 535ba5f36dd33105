//! The systems that work with Avian, in either dimension.

mod ground;
mod joints;
mod platforms;
mod scenery;

use bevy::{
    ecs::{
        schedule::ScheduleConfigs,
        system::{ScheduleSystem, SystemParam},
    },
    prelude::*,
};

use super::{avian::prelude::*, *};

pub(in crate::physics) fn finish(app: &mut App) {
    if app.is_plugin_added::<PhysicsSchedulePlugin>() {
        ground::plugin(app);
        joints::plugin(app);
        platforms::plugin(app);
        scenery::plugin(app);
    }
}

#[derive(SystemParam)]
struct Clocks<'w> {
    fixed: Res<'w, Time<Fixed>>,
    physics: Res<'w, Time<Physics>>,
}

impl Clocks<'_> {
    /// The time that Avian will simulate in this tick, unless that is none.
    fn step_seconds(&self) -> Option<f32> {
        let seconds = self.fixed.delta_secs() * self.physics.relative_speed();
        Some(seconds).filter(|seconds| *seconds > 0.0 && !self.physics.is_paused())
    }
}

/// Finds the rigid body that an entity moves with.
#[derive(SystemParam)]
struct Holders<'w, 's> {
    bodies: Query<'w, 's, &'static RigidBody>,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl Holders<'_, '_> {
    fn body_of(&self, entity: Entity) -> Option<Entity> {
        let lineage = core::iter::once(entity).chain(self.parents.iter_ancestors(entity));
        lineage.take(crate::space::MAX_DEPTH).find(|it| self.bodies.contains(*it))
    }

    fn moves(&self, body: Entity) -> bool {
        self.bodies.get(body).is_ok_and(|kind| !kind.is_static())
    }

    fn is_dynamic(&self, body: Entity) -> bool {
        self.bodies.get(body).is_ok_and(RigidBody::is_dynamic)
    }
}

/// Asks Avian's own trees, so that the cost does not grow with the level.
fn for_each_collider_within(
    trees: &avian::collider_tree::ColliderTrees,
    bounds: ColliderAabb,
    mut visit: impl FnMut(Entity),
) {
    for tree in trees.iter_trees() {
        tree.aabb_traverse(bounds.into(), |id| {
            tree.get_proxy(id).into_iter().for_each(|proxy| visit(proxy.collider));
            true
        });
    }
}
