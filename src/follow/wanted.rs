//! Telling a physics engine where a follower should be.

use bevy::prelude::*;

use super::{PathFollower, WorldVelocity, motion::Wish};

/// Takes a follower's pose in place of its `Transform`, which is then left to a physics engine.
/// Everything here is in world space, and includes the motion of the path itself.
///
/// Add a [`FixedTimestep`](super::FixedTimestep) too, and read this in `FixedUpdate`. The `avian2d`
/// and `avian3d` features do all of that for a kinematic body.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins(BezierPathPlugin);
/// let rail = app.world_mut().spawn(Spline::new([Vec3::Y, Vec3::Y * 9.0])).id();
/// let lift = app.world_mut().spawn((Follows(rail), WantedPose::default())).id();
/// app.update();
/// let lift = app.world().entity(lift);
/// assert_eq!(lift.get::<WantedPose>().unwrap().pose(), Some(Isometry3d::from_translation(Vec3::Y)));
/// assert_eq!(lift.get::<Transform>(), Some(&Transform::IDENTITY));
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(PathFollower, WorldVelocity, Wish)]
pub struct WantedPose {
    pub(super) pose: Option<Isometry3d>,
    pub(super) linear_velocity: Vec3,
    pub(super) angular_velocity: Option<Vec3>,
    pub(super) has_jumped: bool,
}

impl WantedPose {
    /// Where it should be at the end of this step. `None` until it has been on a path.
    pub fn pose(&self) -> Option<Isometry3d> {
        self.pose
    }

    /// The velocity that takes it from its last pose to this one. After a jump, it is the velocity
    /// along the path.
    pub fn linear_velocity(&self) -> Vec3 {
        self.linear_velocity
    }

    /// The same for its rotation, as an axis scaled by radians a second. `None` if nothing turns the
    /// follower, so that the rotation is the game's.
    pub fn angular_velocity(&self) -> Option<Vec3> {
        self.angular_velocity
    }

    /// Whether no motion leads to this pose, so that the body must be put there. That is so at the
    /// start, and after a seek, a wrap, a sudden turn, or a sudden change of the path.
    pub fn has_jumped(&self) -> bool {
        self.has_jumped
    }
}
