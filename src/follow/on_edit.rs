//! Where a follower stays when its path changes.

use bevy::{ecs::VariantDefaults, prelude::*};

/// What a follower keeps when its path is edited, animated, reloaded or swapped for another.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect, VariantDefaults)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum OnPathEdit {
    /// Its distance from the start. This is what followers do without the component.
    #[default]
    KeepDistance,
    /// Its share of the length, which suits a rope.
    KeepFraction,
    /// Its place between two knots, so that edits elsewhere do not move it. If one of those knots
    /// is removed, or a knot is inserted between them, it takes the nearest point.
    KeepBetweenKnots,
}
