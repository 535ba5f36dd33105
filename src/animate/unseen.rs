//! Leaving out bodies that no camera sees.

use bevy::{
    camera::primitives::{Frustum, Sphere},
    ecs::system::SystemParam,
    math::DVec3,
    prelude::*,
};

use crate::space::MAX_DEPTH;

/// Pauses the ropes, hair, cloth and spring bones on this entity and below it while they are hidden, or
/// outside the view of every active camera. They go along with their entity, and come back without a whip.
///
/// The [`SoftBody`](super::SoftBody) of a paused one is out of date, and its shadow does not swing. A
/// rope that has a follower, a strength or a rigid body on it is never paused.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut world = World::new();
/// let villager = world.spawn((Transform::IDENTITY, PauseWhenUnseen)).id();
/// world.spawn((Hair::straight(Vec3::Y * 1.7, Vec3::Y * 1.3, 6), ChildOf(villager)));
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct PauseWhenUnseen;

#[derive(SystemParam)]
pub(super) struct Cameras<'w, 's> {
    /// A view is as it was in the last frame, since Bevy works it out later.
    views: Query<'w, 's, (&'static Camera, &'static Frustum)>,
    nodes: Query<
        'w,
        's,
        (Has<PauseWhenUnseen>, Option<&'static Visibility>, Option<&'static ChildOf>),
    >,
    any_paused: Query<'w, 's, (), With<PauseWhenUnseen>>,
}

impl Cameras<'_, '_> {
    /// Whether a body is to be paused. It is within `radius` of one of the `places`.
    pub(super) fn miss(
        &self,
        body: Entity,
        places: impl Iterator<Item = DVec3>,
        radius: f64,
    ) -> bool {
        let lineage = || {
            let above = |node: &(bool, Option<&Visibility>, Option<&ChildOf>)| {
                self.nodes.get(node.2?.parent()).ok()
            };
            core::iter::successors(self.nodes.get(body).ok(), above).take(MAX_DEPTH)
        };
        if self.any_paused.is_empty() || !lineage().any(|(may_pause, ..)| may_pause) {
            return false;
        }
        let setting =
            lineage().find_map(|(_, it, _)| it.filter(|it| **it != Visibility::Inherited));
        let mut spheres = places.map(|it| Sphere { center: it.as_vec3a(), radius: radius as f32 });
        let is_seen = |sphere: Sphere| {
            self.views
                .iter()
                .any(|(camera, view)| camera.is_active && view.intersects_sphere(&sphere, false))
        };
        setting == Some(&Visibility::Hidden) || !spheres.any(is_seen)
    }
}
