//! Weight on a rope.

use bevy::prelude::*;

use super::simulation::{Health, Kick};
use crate::{path::is_in_range, ride::Ride};

/// Makes a follower of a [`Rope`](super::Rope) weigh on it: a lamp, a climber, a walker on a bridge.
///
/// Give one that is tied to the rope `OnPathEdit::KeepFraction`, so that a winch takes it along.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut world = World::new();
/// # let mut commands = world.commands();
/// let rope = commands.spawn(Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 2.0).with_mass(0.2)).id();
/// let lamp = RopeLoad::new(5.0).with_velocity(Vec3::X);
/// let at_end = PathFollower::default().starting_at_fraction(1.0);
/// commands.spawn((lamp, Follows(rope), at_end, OnPathEdit::KeepFraction));
/// assert_eq!(lamp.velocity(), Vec3::X);
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Ride)]
pub struct RopeLoad {
    /// In the units of [`Rope::mass`](super::Rope::mass). Change it at any time.
    pub mass: f32,
    pub(super) velocity: Vec3,
    /// What the rope has yet to be told.
    #[reflect(ignore, clone)]
    pub(super) kick: Kick,
    #[reflect(ignore, clone)]
    pub(super) health: Health,
}

impl RopeLoad {
    /// A load that starts at rest, relative to the rope's pins.
    pub fn new(mass: f32) -> Self {
        Self { mass, velocity: Vec3::ZERO, kick: Kick::None, health: Health::Sound }
    }

    /// Starts with this velocity, as a player who jumps onto a rope does.
    #[must_use]
    pub fn with_velocity(mut self, velocity: Vec3) -> Self {
        self.set_velocity(velocity);
        self
    }

    /// Its velocity in world space: that of the rope there, plus its own along the rope. Once it
    /// has left the rope, this is the velocity that it left with.
    pub fn velocity(&self) -> Vec3 {
        self.velocity
    }

    /// Sets its velocity in world space. It takes the rope along. A value that is not finite is ignored.
    pub fn set_velocity(&mut self, velocity: Vec3) {
        if is_in_range(velocity) {
            (self.velocity, self.kick) = (velocity, Kick::To(velocity));
        }
    }

    /// Adds to its velocity in world space, whatever its mass. A value that is not finite is ignored.
    pub fn apply_impulse(&mut self, velocity: Vec3) {
        if is_in_range(velocity) {
            self.velocity += velocity;
            self.kick = match self.kick {
                Kick::None => Kick::By(velocity),
                Kick::By(earlier) => Kick::By(earlier + velocity),
                Kick::To(earlier) => Kick::To(earlier + velocity),
            };
        }
    }
}

impl Default for RopeLoad {
    fn default() -> Self {
        Self::new(1.0)
    }
}
