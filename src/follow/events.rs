//! What followers report to observers.
//!
//! Each event targets the follower. They fire once for each crossing, in the order of time.
//! While an event's observers run, the follower is where the event happened. The rest of its frame
//! follows from whatever they change.

use std::borrow::Cow;

use bevy::prelude::*;

use super::TravelDirection;

/// Makes a follower trigger [`KnotPassed`].
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct ReportKnots;

/// A follower has stopped at its last end.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathFinished {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// Where on the path it happened.
    pub distance: f32,
}

/// A looping follower has reached the end, and will start again from the other.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathLapped {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// Where on the path it happened.
    pub distance: f32,
    /// Its [count of laps and bounces](super::PathFollower::laps), this one included.
    pub laps: u32,
    /// Its [net count of laps](super::PathFollower::net_laps), this one included.
    pub net_laps: i32,
}

/// A ping-pong follower has reached an end, and will turn round.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathBounced {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// Where on the path it happened.
    pub distance: f32,
    /// Its [count of laps and bounces](super::PathFollower::laps), this one included.
    pub laps: u32,
}

/// A follower has continued onto its [`NextPath`](super::NextPath), or turned off at a junction.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathSwitched {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The path that it has left.
    pub previous: Entity,
    /// Where it has entered the new path.
    pub distance: f32,
}

/// A follower with [`ReportKnots`] has reached a knot. The one that it starts on does not count.
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KnotPassed {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// Where on the path it happened.
    pub distance: f32,
    /// The knot's index in the spline.
    pub knot: usize,
}

/// A follower has reached one of its path's [`PathMarkers`](super::PathMarkers).
///
/// A marker that an edit carries past the follower counts too. The direction is then the one in
/// which the follower moved relative to the marker. The same goes for [`KnotPassed`].
#[derive(EntityEvent, Clone, Debug, PartialEq, Reflect)]
#[reflect(Event, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarkerPassed {
    /// The follower.
    pub entity: Entity,
    /// The path that it is on.
    pub path: Entity,
    /// The way that it was going.
    pub direction: TravelDirection,
    /// Where on the path it happened.
    pub distance: f32,
    /// The marker's name.
    pub name: Cow<'static, str>,
}

// A distance is never NaN.
impl Eq for PathFinished {}
impl Eq for PathLapped {}
impl Eq for PathBounced {}
impl Eq for PathSwitched {}
impl Eq for KnotPassed {}
impl Eq for MarkerPassed {}
