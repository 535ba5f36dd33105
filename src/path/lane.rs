//! Keeping to one side of a path.

use bevy::prelude::*;

/// Holds a follower beside or above its path, in the path's own units. On an entity that follows no
/// path, it does the same for what that [builds along one](crate::along).
///
/// The sides are those of something going forward, whichever way the follower goes. Speed is still
/// measured on the path itself, so an outer lane covers more ground. At a corner or a cusp the
/// offset swings round over a distance of a few times its size.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[type_path = "bevy_bezier_path::follow::pose"]
pub struct LaneOffset {
    /// To the right, or to the left if negative.
    pub right: f32,
    /// Along the [`Orientation`](super::Orientation)'s up. In 2D that is +Z.
    pub up: f32,
}

impl LaneOffset {
    /// An offset to the right and upward.
    pub const fn new(right: f32, up: f32) -> Self {
        Self { right, up }
    }
}
