//! Leading from the end of one path to the start of another.

use bevy::prelude::*;

/// The path to continue onto instead of finishing, in the same frame and with no distance lost.
///
/// On a path entity, it applies to every follower that reaches the end going forward, so paths can
/// be chained. On a follower, it takes precedence, applies in either direction, and is removed once
/// it is used. That follower also turns off at the first [`Junction`](super::Junction) that the path
/// is in. Without a [`Playback`](crate::follow::Playback), it takes a follower off a closed path at
/// the seam.
#[derive(Component, FromTemplate, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[type_path = "bevy_bezier_path::follow::playback"]
#[component(immutable)]
pub struct NextPath(#[entities] pub Entity);
