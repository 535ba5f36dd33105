//! From a distance along a path to a follower's transform.

use bevy::{math::Affine3A, prelude::*};

use super::{PathFollower, TravelDirection, track::Course};
use crate::{
    path::{BezierPath, Location, PathFrame},
    space,
};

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
pub(super) struct Pose<'a> {
    pub(super) orientation: Option<&'a Orientation>,
    pub(super) lane: Option<&'a LaneOffset>,
    pub(super) keeps_z: bool,
}

/// What a follower's pose depends on, apart from its place on the path.
pub(super) struct Setting<'a> {
    pub(super) path: &'a BezierPath,
    pub(super) to_world: &'a Affine3A,
    pub(super) to_parent: &'a Affine3A,
    pub(super) facing: TravelDirection,
}

impl Pose<'_> {
    /// Moves `transform` to a place on the path, leaving any part that would not be finite as it is.
    /// Returns whether it has changed.
    #[inline(always)]
    pub(super) fn apply(
        &self,
        transform: &mut Transform,
        setting: &Setting,
        mut position: Vec3A,
        location: impl FnOnce() -> Location,
    ) -> bool {
        let mut changed = false;
        if self.orientation.is_some() || self.lane.is_some() {
            let flat_or_not = || if setting.path.is_flat() { Up::OutOfScreen } else { Up::Frame };
            let axes = Axes::at(
                setting,
                location(),
                self.orientation.map_or_else(flat_or_not, |orientation| orientation.up),
            );
            if let Some(lane) = self.lane {
                position += axes.forward.cross(axes.up).normalize_or_zero() * lane.right
                    + axes.up * lane.up;
            }
            if let Some(rotation) = self.orientation.and_then(|it| it.rotation(axes, setting)) {
                changed = core::mem::replace(&mut transform.rotation, rotation) != rotation;
            }
        }
        let translation = setting.to_parent.transform_point3a(position);
        if translation.is_finite() {
            let z = if self.keeps_z { transform.translation.z } else { translation.z };
            let translation = translation.truncate().extend(z);
            changed |= core::mem::replace(&mut transform.translation, translation) != translation;
        }
        changed
    }
}

/// Directions in the path's own space.
#[derive(Clone, Copy)]
struct Axes {
    forward: Vec3A,
    up: Vec3A,
}

impl Axes {
    #[inline(always)]
    fn at(setting: &Setting, location: Location, up: Up) -> Self {
        let tangent = || setting.path.segments()[location.segment].tangent(location.t).to_vec3a();
        let of_frame = || {
            let PathFrame { forward, up, .. } = setting.path.frame_at_location(location);
            Self { forward: forward.to_vec3a(), up: up.to_vec3a() }
        };
        match up {
            Up::OutOfScreen => Self { forward: tangent(), up: Vec3A::Z },
            Up::Frame => of_frame(),
            Up::Fixed(up) => {
                let (forward, up) = (tangent(), up.to_vec3a());
                let up = space::invert(*setting.to_world)
                    .map_or(up, |from_world| from_world.transform_vector3a(up));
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
    #[inline(always)]
    fn rotation(&self, axes: Axes, setting: &Setting) -> Option<Quat> {
        let sign = if self.turns_round { setting.facing.sign() as f32 } else { 1.0 };
        let forward = setting.to_parent.transform_vector3a(axes.forward) * sign;
        let steering = if self.up == Up::OutOfScreen {
            // Half the angle, without trigonometry. The two forms avoid each other's cancellation.
            let sum = forward.truncate().length() + forward.x.abs();
            let forms = [vec4(0.0, 0.0, sum, forward.y), vec4(0.0, 0.0, forward.y, sum)];
            Quat::from_vec4(forms[usize::from(forward.x > 0.0)].try_normalize()?)
        } else {
            let forward = forward.try_normalize()?;
            let right =
                forward.cross(setting.to_parent.transform_vector3a(axes.up)).try_normalize()?;
            Quat::from_mat3a(&Mat3A::from_cols(right, right.cross(forward), -forward))
        };
        Some(steering * self.model).filter(|rotation| Vec4::from(*rotation).is_finite())
    }
}

impl WorldVelocity {
    pub(super) fn of(follower: &PathFollower, course: &Course) -> Self {
        let direction =
            course.to_world.transform_vector3(*course.path.tangent_at(follower.distance()));
        Self(direction.normalize_or_zero() * follower.velocity())
    }
}
