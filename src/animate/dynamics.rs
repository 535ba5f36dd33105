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
    /// `None` is the [`GlobalGravity`], or else Avian's `Gravity` if the game has set that. Without
    /// either, it is 9.81 m/s² along −Y, and a body that starts out 40 units long or more is taken to be
    /// in pixels, at 100 to the metre.
    pub gravity: Option<Vec3>,
    /// How fast its swinging dies away, in inverse seconds. The motion of the whole is not damped.
    pub damping: f32,
    /// How fast it takes on the velocity of the air, in inverse seconds. That is zero where there
    /// is no [`Wind`](super::Wind), so a body on the move trails.
    pub drag: f32,
    /// From 0, limp, to 1: how it resists bending, and how firmly hair returns to its rest shape.
    pub stiffness: f32,
    /// How far its knots stay from a [`KnotCollider`](super::KnotCollider), in world units.
    pub thickness: f32,
    /// Whether it is in 2D or 3D. `None` is as the [`BodyDimensions`] resource says.
    #[reflect(default)]
    pub dimensions: Option<BodyDimensions>,
}

/// The gravity of every body that has [none of its own](Dynamics::gravity), in world units a second
/// squared. Insert it once, or the units are guessed from each body's size.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// // A 2D game with 100 pixels to the metre.
/// let mut app = App::new();
/// app.insert_resource(GlobalGravity(Vec3::NEG_Y * 981.0)).insert_resource(BodyDimensions::Two);
/// assert_eq!(app.world().resource::<GlobalGravity>().y, -981.0);
/// ```
#[derive(Resource, Clone, Copy, Debug, PartialEq, Deref, DerefMut, Reflect)]
#[reflect(Resource, Clone, Debug, PartialEq)]
pub struct GlobalGravity(pub Vec3);

/// What z means to ropes, hair and cloth. As a resource, it is for every body that has
/// [no setting of its own](Dynamics::dimensions).
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum BodyDimensions {
    /// Z is only a drawing layer. A body stays in its own, and ignores the z of pins, colliders,
    /// gravity, wind and impulses.
    Two,
    /// Z is a direction like the others.
    #[default]
    Three,
}

impl Dynamics {
    pub(super) const fn new(damping: f32, drag: f32, stiffness: f32) -> Self {
        Self { gravity: None, damping, drag, stiffness, thickness: 0.0, dimensions: None }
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

        /// Sets [`Dynamics::dimensions`].
        #[must_use]
        pub fn with_dimensions(mut self, dimensions: $crate::animate::BodyDimensions) -> Self {
            self.dynamics.dimensions = Some(dimensions);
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
