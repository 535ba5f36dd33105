//! Bones that lie along a path.

use bevy::{
    ecs::template::{EntityTemplate, TemplateContext},
    prelude::*,
};

/// Puts this bone at the start of a path, and lays the chain below it along the path: a snake, a
/// tentacle, or a modelled chain on a [`Rope`](crate::animate::Rope).
///
/// Each joint is on the path, and the bones keep their lengths. They roll with the path's
/// [frames](crate::path::BezierPath::frame_at), whose up is the model's +Y. A chain that is modelled
/// along Y starts with no twist instead. Past an open path's ends, they go straight on.
/// Removing the component puts them back in their pose.
///
/// At a fork, the longest branch is laid and the others keep their pose. From a bone with
/// [`SpringBones`](super::SpringBones) on, the chain swings.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((TransformPlugin, BezierPathPlugin));
/// let world = app.world_mut();
/// let path = world.spawn(Spline::new([vec3(1., 0., 0.), vec3(9., 0., 0.)])).id();
/// let bone = world.spawn(BonesAlong::new(path)).id();
/// let tip = world.spawn((Transform::from_xyz(0., 2., 0.), ChildOf(bone))).id();
/// app.update();
/// let tip = app.world().get::<GlobalTransform>(tip).unwrap();
/// assert!(tip.translation().abs_diff_eq(Vec3::X * 3.0, 1e-4));
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[require(Transform, super::roll::Roll)]
#[non_exhaustive]
pub struct BonesAlong {
    /// The entity of the path. While that has none, the bones are in their pose.
    #[entities]
    pub path: Entity,
    /// How far along the path this bone is, in the path's units. Change it to make a snake slide.
    pub start: f32,
}

impl BonesAlong {
    /// From the start of this entity's path.
    pub const fn new(path: Entity) -> Self {
        Self { path, start: 0.0 }
    }

    /// Sets [`Self::start`].
    #[must_use]
    pub const fn starting_at(mut self, distance: f32) -> Self {
        self.start = distance;
        self
    }
}

/// [`BonesAlong`] in `bsn!`, where the path can be a `#Name`.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct BonesAlongTemplate {
    /// See [`BonesAlong::path`].
    pub path: EntityTemplate,
    /// See [`BonesAlong::start`].
    pub start: f32,
}

impl BonesAlongTemplate {
    /// See [`BonesAlong::new`].
    pub fn new(path: impl Into<EntityTemplate>) -> Self {
        Self { path: path.into(), start: 0.0 }
    }
}

impl FromTemplate for BonesAlong {
    type Template = BonesAlongTemplate;
}

impl Template for BonesAlongTemplate {
    type Output = BonesAlong;

    fn build_template(&self, context: &mut TemplateContext) -> Result<BonesAlong> {
        Ok(BonesAlong { path: self.path.build_template(context)?, start: self.start })
    }

    fn clone_template(&self) -> Self {
        Self { ..*self }
    }
}
