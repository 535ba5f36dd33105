//! The components that shape a follower's transform.

use bevy::prelude::*;

/// Turns a follower to face the way that it is going. Without this, its rotation is left alone.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct Orientation {
    pub(super) up: Up,
    /// Turns the model so that its own axes are the ones that the path steers.
    pub(super) model: Quat,
    pub(super) turns_round: bool,
    /// In radians a second.
    #[reflect(default)]
    pub(super) turning_rate: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub(super) enum Up {
    OutOfScreen,
    Fixed(Dir3),
    Frame,
    /// As `Fixed`, but it does not pitch either.
    Level(Dir3),
}

impl Orientation {
    /// For 2D: turns about Z. `forward` is the way that the unrotated sprite faces.
    pub fn heading(forward: Dir2) -> Self {
        Self { model: Quat::from_rotation_z(-forward.to_angle()), ..Self::new(Up::OutOfScreen) }
    }

    /// For 3D: turns and pitches −Z along the path, and never banks. `up` is in world space.
    pub const fn upright(up: Dir3) -> Self {
        Self::new(Up::Fixed(up))
    }

    /// For 3D walkers: turns −Z along the path about `up` only, so it stands straight on a slope.
    /// `up` is in world space. Where the path is vertical, the rotation stays as it is.
    pub const fn yaw(up: Dir3) -> Self {
        Self::new(Up::Level(up))
    }

    /// For 3D: takes the path's [frames](crate::path::BezierPath::frame_at), which go through loops
    /// and bank with the knots' roll. −Z is forward and +Y is up.
    pub const fn frames() -> Self {
        Self::new(Up::Frame)
    }

    const fn new(up: Up) -> Self {
        Self { up, model: Quat::IDENTITY, turns_round: true, turning_rate: None }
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

    /// Turns no faster than this many radians a second, so that it swings round at a corner or a
    /// bounce. It still faces the right way at once when it starts or seeks. A rate that is
    /// negative or NaN is no limit.
    #[must_use]
    pub const fn with_turning_rate(mut self, radians_per_second: f32) -> Self {
        self.turning_rate = if radians_per_second >= 0.0 { Some(radians_per_second) } else { None };
        self
    }
}

/// [`Orientation::frames`].
impl Default for Orientation {
    fn default() -> Self {
        Self::frames()
    }
}

/// Holds a follower beside or above its path, in the path's own units.
///
/// The sides are those of something going forward, whichever way the follower goes. Speed is still
/// measured on the path itself, so an outer lane covers more ground. At a corner or a cusp the
/// offset swings round over a distance of a few times its size.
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
