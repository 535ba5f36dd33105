//! Bones that swing.

use bevy::prelude::*;

use crate::{
    animate::{Dynamics, Hair, SoftBody, dynamics::dynamics_builders, simulation::Strands},
    path::is_in_range,
};

/// Swings this bone and those below it, as [`Hair`] swings: a ponytail, a tail, an ear or a skirt.
///
/// They spring back to their pose, which is whatever an animation or the game has last written. Only
/// their rotations change, and removing the component puts those back. A bone with no child only marks
/// a tip. Another `SpringBones` further down gives the bones from there on its own settings.
///
/// Its [`SoftBody`] has a knot at each joint, as far as the first fork. It moves in every frame, even
/// with a `FixedTimestep`. For a glTF scene, `NamedBones` adds it by name.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin).init_resource::<Time>();
/// let tail = SpringBones::default().with_stiffness(0.2).with_angle_limit(0.5);
/// let tail = app.world_mut().spawn((tail, children![Transform::from_xyz(0.4, 0., 0.)])).id();
/// app.world_mut().resource_mut::<Time>().advance_by(core::time::Duration::from_millis(50));
/// (0..40).for_each(|_| app.update());
/// // It droops as far as it may.
/// let droop = app.world().get::<Transform>(tail).unwrap().rotation.angle_between(Quat::IDENTITY);
/// assert!((droop - 0.5).abs() < 0.01);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, SoftBody, Strands)]
#[non_exhaustive]
pub struct SpringBones {
    /// How they respond to forces. The defaults are those of [`Hair`].
    pub dynamics: Dynamics,
    /// From 0, which shows the pose, to 1, which shows all of the swing and is the default.
    pub weight: f32,
    /// The furthest that each bone turns from its pose, in radians. `None` is no limit.
    pub angle_limit: Option<f32>,
    /// Makes each last bone swing too, as if it had a child at this point of its own space. Bones
    /// from Blender point along +Y.
    pub tip: Option<Vec3>,
}

impl SpringBones {
    /// Sets [`Self::weight`].
    #[must_use]
    pub fn with_weight(mut self, weight: f32) -> Self {
        self.weight = weight;
        self
    }

    /// Sets [`Self::angle_limit`].
    #[must_use]
    pub fn with_angle_limit(mut self, radians: f32) -> Self {
        self.angle_limit = Some(radians);
        self
    }

    /// Sets [`Self::tip`].
    #[must_use]
    pub fn with_tip(mut self, point: Vec3) -> Self {
        self.tip = Some(point);
        self
    }

    dynamics_builders!();

    /// Why the bones cannot swing.
    pub(in crate::animate) fn fault(&self) -> Option<&'static str> {
        if !self.dynamics.is_valid() {
            Some("one of their dynamics is negative or not finite")
        } else if self.weight.is_nan() {
            Some("their weight is not a number")
        } else if self.angle_limit.is_some_and(|it| it.is_nan() || it < 0.0) {
            Some("their angle limit is negative or not a number")
        } else {
            (!self.tip.is_none_or(is_in_range)).then_some("their tip is not finite")
        }
    }
}

impl Default for SpringBones {
    fn default() -> Self {
        Self { dynamics: Hair::new([]).dynamics, weight: 1.0, angle_limit: None, tip: None }
    }
}
