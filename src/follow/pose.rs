//! From a distance along a path to a follower's transform.

use bevy::{math::Affine3A, prelude::*};

use super::{PathFollower, TravelDirection, track::Course};
use crate::{path::PathFrame, space};

/// Turns a follower to face the way that it is going. Without this, its rotation is left alone.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
pub struct Orientation {
    up: Up,
    /// Turns the model so that its own axes are the ones that the path steers.
    model: Quat,
    turns_round: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
enum Up {
    OutOfScreen,
    Fixed(Dir3),
    Frame,
}

impl Orientation {
    /// For 2D: turns about Z. `forward` is the way that the unrotated sprite faces.
    pub fn heading(forward: Dir2) -> Self {
        Self {
            up: Up::OutOfScreen,
            model: Quat::from_rotation_z(-forward.to_angle()),
            turns_round: true,
        }
    }

    /// For 3D: turns and pitches −Z along the path, and never banks. `up` is in world space.
    pub const fn upright(up: Dir3) -> Self {
        Self { up: Up::Fixed(up), model: Quat::IDENTITY, turns_round: true }
    }

    /// For 3D: takes the path's [frames](crate::path::BezierPath::frame_at), which go through loops
    /// and bank with the knots' roll. −Z is forward and +Y is up.
    pub const fn frames() -> Self {
        Self { up: Up::Frame, model: Quat::IDENTITY, turns_round: true }
    }

    /// Applies `rotation` to the model first. A glTF model faces +Z, and needs half a turn about Y.
    #[must_use]
    pub fn with_model_rotation(mut self, rotation: Quat) -> Self {
        self.model *= rotation;
        self
    }

    /// Faces the end of the path even while going backward, as a reversing train does.
    #[must_use]
    pub const fn always_forward(mut self) -> Self {
        self.turns_round = false;
        self
    }
}

/// Holds a follower beside or above its path, in the path's own units.
///
/// The sides are those of something going forward, whichever way the follower goes. Speed is still
/// measured on the path itself, so an outer lane covers more ground.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LaneOffset {
    /// To the right, or to the left if negative.
    pub right: f32,
    /// Along the [`Orientation`]'s up. In 2D that is +Z.
    pub up: f32,
}

impl LaneOffset {
    /// An offset to the right and upward.
    pub const fn new(right: f32, up: f32) -> Self {
        Self { right, up }
    }
}

/// Leaves a follower's own z alone, so that it stays in its sprite layer.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct KeepZ;

/// A follower's velocity along its path as a vector in world space. Add it, and the plugin keeps it
/// up to date. The path's own motion is not included.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Deref, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct WorldVelocity(pub Vec3);

/// The pose components of one follower.
#[derive(Clone, Copy, Default)]
pub(super) struct Pose<'a> {
    pub(super) orientation: Option<&'a Orientation>,
    pub(super) lane: Option<&'a LaneOffset>,
    pub(super) keeps_z: bool,
}

impl Pose<'_> {
    /// `transform` moved onto the path, with any part that would not be finite left as it is.
    #[inline]
    pub(super) fn apply(
        &self,
        mut transform: Transform,
        follower: &PathFollower,
        course: &Course,
        to_parent: &Affine3A,
    ) -> Transform {
        let mut position = course.path.position_at(follower.distance());
        if self.orientation.is_some() || self.lane.is_some() {
            let flat_or_not = || if course.path.is_flat() { Up::OutOfScreen } else { Up::Frame };
            let up = self.orientation.map_or_else(flat_or_not, |orientation| orientation.up);
            let axes = Axes::at(course, follower.distance(), up);
            if let Some(lane) = self.lane {
                position += axes.forward.cross(axes.up).normalize_or_zero() * lane.right
                    + axes.up * lane.up;
            }
            if let Some(rotation) =
                self.orientation.and_then(|it| it.rotation(axes, follower.facing, to_parent))
            {
                transform.rotation = rotation;
            }
        }
        let translation = to_parent.transform_point3(position);
        if translation.is_finite() {
            transform.translation = if self.keeps_z {
                translation.with_z(transform.translation.z)
            } else {
                translation
            };
        }
        transform
    }
}

/// Directions in the path's own space.
#[derive(Clone, Copy)]
struct Axes {
    forward: Vec3,
    up: Vec3,
}

impl Axes {
    #[inline]
    fn at(course: &Course, distance: f32, up: Up) -> Self {
        let of_frame = || {
            let PathFrame { forward, up, .. } = course.path.frame_at(distance);
            Self { forward: *forward, up: *up }
        };
        match up {
            Up::OutOfScreen => Self { forward: *course.path.tangent_at(distance), up: Vec3::Z },
            Up::Frame => of_frame(),
            Up::Fixed(up) => {
                let forward = *course.path.tangent_at(distance);
                let up = space::invert(*course.to_world)
                    .map_or(*up, |from_world| from_world.transform_vector3(*up));
                let right = forward.cross(up.normalize_or_zero());
                // Going straight up or down, nothing is level; the frame at least does not spin.
                if right.length_squared() < 1e-8 {
                    of_frame()
                } else {
                    Self { forward, up: right.cross(forward).normalize() }
                }
            }
        }
    }
}

impl Orientation {
    #[inline]
    fn rotation(&self, axes: Axes, facing: TravelDirection, to_parent: &Affine3A) -> Option<Quat> {
        let sign = if self.turns_round { facing.sign() as f32 } else { 1.0 };
        let forward = to_parent.transform_vector3(axes.forward) * sign;
        let steering = if self.up == Up::OutOfScreen {
            // Half the angle, without trigonometry. The two forms avoid each other's cancellation.
            let Vec2 { x, y } = forward.truncate().try_normalize()?;
            if x > 0.0 {
                Quat::from_xyzw(0.0, 0.0, y, 1.0 + x)
            } else {
                Quat::from_xyzw(0.0, 0.0, 1.0 - x, y)
            }
            .normalize()
        } else {
            let forward = Dir3::new(forward).ok()?;
            let up =
                Dir3::new(to_parent.transform_vector3(axes.up).reject_from_normalized(*forward))
                    .ok()?;
            PathFrame { position: Vec3::ZERO, forward, up }.rotation()
        };
        Some(steering * self.model).filter(|rotation| rotation.is_finite())
    }
}

impl WorldVelocity {
    pub(super) fn of(follower: &PathFollower, course: &Course) -> Self {
        let direction =
            course.to_world.transform_vector3(*course.path.tangent_at(follower.distance()));
        Self(direction.normalize_or_zero() * follower.velocity())
    }
}
