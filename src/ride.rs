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
    /// The same for its steady gain of speed. A sudden change of speed is none.
    pub(crate) acceleration: Vec3,
    pub(crate) gait: Gait,
}

/// How a follower has been going, by its own clock. Both are signed as its velocity along the path is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Gait {
    speed: f32,
    /// In the last step, sudden or not.
    gain: f32,
    pub(crate) steady_gain: f32,
}

impl Gait {
    pub(crate) fn at(speed: f32) -> Self {
        Self { speed, gain: 0.0, steady_gain: 0.0 }
    }

    /// A gain is steady as far as two steps in a row agree on it.
    pub(crate) fn after(self, speed: f32, seconds: f32) -> Self {
        let gain = (speed - self.speed) / seconds;
        if !gain.is_finite() {
            return Self { speed, ..self };
        }
        let steady_gain = gain.clamp(self.gain.min(0.0), self.gain.max(0.0));
        Self { speed, gain, steady_gain }
    }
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
