//! The components that shape a follower's transform.

use bevy::prelude::*;

/// Leaves a follower's own z alone, so that it stays in its sprite layer.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct KeepZ;

/// A follower's velocity along its path as a vector in world space. Add it, and the plugin keeps it
/// up to date. The path's own motion is not included.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Deref, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct WorldVelocity(pub Vec3);
