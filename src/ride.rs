//! All that modules which do not use `follow` know of followers.

use bevy::prelude::*;

/// Where a follower is, for the rope that must bear it. `None` while it is on no path.
#[derive(Component, Clone, Copy, Default, PartialEq)]
pub(crate) struct Ride(pub(crate) Option<Seat>);

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Seat {
    pub(crate) path: Entity,
    /// The index of the segment, plus the share of its length.
    pub(crate) place: f64,
    /// How many segments the path had. If the rope now has other links, the place is out of date.
    pub(crate) segments: usize,
    /// Its velocity along the path, in world space.
    pub(crate) velocity: Vec3,
}

/// A path is about to end at `distance`, and `rest` to carry on from there.
#[derive(EntityEvent, Clone, Copy)]
pub(crate) struct PathSplit {
    pub(crate) entity: Entity,
    pub(crate) rest: Entity,
    pub(crate) distance: f32,
    /// The length of the whole.
    pub(crate) length: f32,
    /// By how much the index of a knot falls if it goes with the rest.
    pub(crate) knots_before: usize,
}

/// On every follower. If one is a path as well, its `NextPath` and its `LaneOffset` are the follower's.
#[derive(Component, Clone, Default)]
pub(crate) struct Traveller;
