//! Which way something on a path faces.

use bevy::prelude::*;

/// Turns a follower to face the way that it is going. Without this, its rotation is left alone.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_path::follow::pose"]
pub struct Orientation {
    pub(crate) up: Up,
    /// Turns the model so that its own axes are the ones that the path steers.
    pub(crate) model: Quat,
    pub(crate) turns_round: bool,
    /// In radians a second.
    #[reflect(default)]
    pub(crate) turning_rate: Option<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[type_path = "bevy_bezier_path::follow::pose"]
pub(crate) enum Up {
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
