//! The systems that work with Avian, in either dimension.

mod ground;
mod lines;
mod pins;
mod placing;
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
use crate::{
    animate::taut::Tick,
    physics::watch::{Look, Moment},
    space::Spaces,
};

pub(in crate::physics) fn finish(app: &mut App) {
    if app.is_plugin_added::<PhysicsSchedulePlugin>() {
        ground::plugin(app);
        lines::plugin(app);
        placing::plugin(app);
        platforms::plugin(app);
        scenery::plugin(app);
        super::plugin(app);
        keep_from_cut_parts(app);
    }
}

/// A part of a cut rope is a clone. It must not share the original's place in Avian's trees and islands.
fn keep_from_cut_parts(app: &mut App) {
    use avian::{
        collider_tree::ColliderTreeProxyKey,
        dynamics::solver::{
            islands::BodyIslandNode,
            solver_body::{SolverBody, SolverBodyInertia},
        },
    };
    type Private = (
        (ColliderTreeProxyKey, ColliderOf, RigidBodyColliders, ColliderMarker),
        (BodyIslandNode, SolverBody, SolverBodyInertia, Sleeping),
    );
    let world = app.world_mut();
    let private = world.register_bundle::<Private>().explicit_components().to_vec();
    world.resource_mut::<crate::animate::Uncloned>().0.extend(private);
}

#[derive(SystemParam)]
struct Clocks<'w> {
    fixed: Res<'w, Time<Fixed>>,
    physics: Res<'w, Time<Physics>>,
    frames: Res<'w, Time<Virtual>>,
}

impl Clocks<'_> {
    fn moment(&self, look: Look) -> Moment {
        let now = self.frames.elapsed_secs_f64();
        match look {
            Look::Early | Look::Late => Moment { look, now, seconds: self.frames.delta_secs_f64() },
            Look::Tick => {
                let now = now - self.fixed.overstep().as_secs_f64();
                Moment { look, now, seconds: self.fixed.delta_secs_f64() }
            }
        }
    }

    fn tick_in_frame(&self) -> Tick {
        let since_earlier_tick = self.fixed.overstep() + self.fixed.delta();
        if since_earlier_tick < self.frames.delta() { Tick::Later } else { Tick::First }
    }

    /// The time that Avian will simulate in this tick, unless that is none.
    fn step_seconds(&self) -> Option<f32> {
        let seconds = self.fixed.delta_secs() * self.physics.relative_speed();
        Some(seconds).filter(|seconds| *seconds > 0.0 && !self.physics.is_paused())
    }
}

type Transforms<'w, 's> =
    ParamSet<'w, 's, (Spaces<'static, 'static>, Query<'static, 'static, &'static mut Transform>)>;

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
