//! The settings that rope, hair and cloth share.

use bevy::prelude::*;

use crate::path::{MAX_COORDINATE, is_in_range};

/// How a rope, a strand of hair or a cloth responds to forces. Only `gravity` and `thickness` have
/// a unit of length, so the rest means the same in metres and in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dynamics {
    /// The acceleration, in world space.
    ///
    /// `None` is 9.81 m/s² along −Y. A body that starts out 40 units long or more is then taken to
    /// be in pixels, at 100 to the metre.
    pub gravity: Option<Vec3>,
    /// How fast motion dies away, in inverse seconds.
    pub damping: f32,
    /// How fast it takes on the speed of the [`Wind`](super::Wind), in inverse seconds.
    pub drag: f32,
    /// From 0, limp, to 1: how it resists bending, and how firmly hair returns to its rest shape.
    pub stiffness: f32,
    /// How far its knots stay from a [`KnotCollider`](super::KnotCollider), in world units.
    pub thickness: f32,
}

impl Dynamics {
    pub(super) const fn new(damping: f32, drag: f32, stiffness: f32) -> Self {
        Self { gravity: None, damping, drag, stiffness, thickness: 0.0 }
    }

    pub(super) fn is_valid(&self) -> bool {
        let amounts = [self.damping, self.drag, self.stiffness, self.thickness];
        self.gravity.is_none_or(is_in_range)
            && amounts.iter().all(|amount| (0.0..MAX_COORDINATE).contains(amount))
    }
}

/// Gives a component with a `dynamics` field a builder method for each setting.
macro_rules! dynamics_builders {
    () => {
        /// Sets [`Dynamics::gravity`].
        #[must_use]
        pub fn with_gravity(mut self, gravity: Vec3) -> Self {
            self.dynamics.gravity = Some(gravity);
            self
        }

        dynamics_builders!(with_damping: damping, with_drag: drag, with_stiffness: stiffness, with_thickness: thickness);
    };
    ($($method:ident: $field:ident),+) => {$(
        #[doc = concat!("Sets [`Dynamics::", stringify!($field), "`].")]
        #[must_use]
        pub fn $method(mut self, $field: f32) -> Self {
            self.dynamics.$field = $field;
            self
        }
    )+};
}
pub(super) use dynamics_builders;
