//! Which of Bevy's two clocks an entity keeps to.

use bevy::prelude::*;

/// Moves a follower, or a rope, hair or cloth, by the fixed timestep.
///
/// A follower moves in [`FixedPreUpdate`]. Between ticks, a `Transform` that the game has written, to
/// interpolate it, is left alone. A physics platform also needs a [`WantedPose`](crate::follow::WantedPose).
///
/// A body moves in [`FixedLast`]. Add this to one that hangs from something that moves in ticks.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_path::follow::follower"]
pub struct FixedTimestep;

/// On a platform that waits, because its rigid body is disabled.
#[derive(Component, Clone)]
pub(crate) struct Halted;

/// Selects the entities that move once in each frame.
pub(crate) type OnFrames = Without<FixedTimestep>;

/// Selects the entities that move once in each tick of the fixed timestep.
pub(crate) type OnTicks = With<FixedTimestep>;
