//! One point that a spline passes through.

use bevy::prelude::*;

use super::clamp_tension;
use crate::path::{MAX_COORDINATE, is_in_range};

/// A point that a [`Spline`](super::Spline) passes through, and how it does so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq)]
pub struct Knot {
    position: Vec3,
    roll: f32,
    tension: Option<f32>,
    mode: KnotMode,
}

/// How a knot's two handles are placed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum KnotMode {
    /// Smooth: both lie along the tangent, each in proportion to its own chord.
    #[default]
    Automatic,
    /// Sharp: the curve on each side is shaped as if the spline ended here.
    Corner,
    /// Smooth: the incoming handle is the outgoing one reflected through the knot, length included.
    Mirrored,
    /// Placed by hand. A segment whose two handles are both zero is a line.
    Explicit {
        /// From the knot to the handle of the segment that arrives.
        incoming: Vec3,
        /// From the knot to the handle of the segment that leaves.
        outgoing: Vec3,
    },
}

impl Knot {
    /// An automatic knot at `position`. For 2D, use `Knot::from(vec2(x, y))`.
    pub const fn new(position: Vec3) -> Self {
        Self { position, roll: 0.0, tension: None, mode: KnotMode::Automatic }
    }

    /// Sets how the handles are placed.
    #[must_use]
    pub fn with_mode(mut self, mode: KnotMode) -> Self {
        self.set_mode(mode);
        self
    }

    /// Overrides the spline's tension for this knot's two handles. It is clamped to 1–5.
    #[must_use]
    pub fn with_tension(mut self, tension: f32) -> Self {
        self.set_tension(Some(tension));
        self
    }

    /// Banks the path's [frames](crate::path::BezierPath::frame_at) here, in radians. Positive
    /// leans to the right.
    #[must_use]
    pub fn with_roll(mut self, roll: f32) -> Self {
        self.set_roll(roll);
        self
    }

    /// Where the knot is, in the spline's own space.
    #[inline]
    pub fn position(&self) -> Vec3 {
        self.position
    }

    /// Moves the knot. Explicit handles move with it.
    #[inline]
    pub fn set_position(&mut self, position: Vec3) {
        self.position = position;
    }

    /// How the handles are placed.
    #[inline]
    pub fn mode(&self) -> KnotMode {
        self.mode
    }

    /// See [`Self::with_mode`].
    pub fn set_mode(&mut self, mode: KnotMode) {
        self.mode = mode;
    }

    /// The knot's own tension, if it has one.
    #[inline]
    pub fn tension(&self) -> Option<f32> {
        self.tension.map(clamp_tension)
    }

    /// See [`Self::with_tension`]. `None` goes back to the spline's tension.
    pub fn set_tension(&mut self, tension: Option<f32>) {
        self.tension = tension.map(clamp_tension);
    }

    /// The roll in radians.
    #[inline]
    pub fn roll(&self) -> f32 {
        self.roll
    }

    /// See [`Self::with_roll`].
    pub fn set_roll(&mut self, roll: f32) {
        self.roll = roll;
    }

    /// Whether its handles follow from the spline's settings alone.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        matches!((self.mode, self.tension), (KnotMode::Automatic, None))
    }

    /// Whether its mode rules out a corner.
    #[inline]
    pub(super) fn is_smooth(&self) -> bool {
        matches!(self.mode, KnotMode::Automatic | KnotMode::Mirrored)
    }

    /// Whether every number in the knot is finite and small enough to compute with.
    #[inline]
    pub(crate) fn is_valid(&self) -> bool {
        let handles_valid = match self.mode {
            KnotMode::Explicit { incoming, outgoing } => {
                is_in_range(incoming) && is_in_range(outgoing)
            }
            _ => true,
        };
        handles_valid
            && self.position.extend(self.roll).abs().cmple(Vec4::splat(MAX_COORDINATE)).all()
    }
}

impl From<Vec3> for Knot {
    fn from(position: Vec3) -> Self {
        Self::new(position)
    }
}

impl From<Vec2> for Knot {
    fn from(position: Vec2) -> Self {
        Self::new(position.extend(0.0))
    }
}

impl From<&Vec3> for Knot {
    fn from(position: &Vec3) -> Self {
        Self::from(*position)
    }
}

impl From<&Vec2> for Knot {
    fn from(position: &Vec2) -> Self {
        Self::from(*position)
    }
}
