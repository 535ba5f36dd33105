//! The components that every follower has.

use bevy::{ecs::entity::EntityHashSet, prelude::*};

use super::{
    TravelDirection,
    motion::{ClearStretch, LastStep, Track},
};

/// Puts this entity on the path of another. To change paths, insert a new one.
///
/// If the path entity is despawned, this is removed and the follower stays where it is.
#[derive(Component, FromTemplate, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[relationship(relationship_target = Followers)]
#[require(PathFollower, crate::ride::Traveller)]
pub struct Follows(#[entities] pub Entity);

/// The entities that follow this path, in no particular order. Bevy keeps it up to date from their
/// [`Follows`].
// A set, so that despawning many followers takes linear time.
#[derive(Component, Debug, Default, Reflect)]
#[reflect(Component, Debug, Default)]
#[relationship_target(relationship = Follows)]
#[require(Track)]
pub struct Followers(EntityHashSet);

/// How fast an entity moves along the path that it [`Follows`], and how far it has come.
///
/// It laps a closed path and stops at the end of an open one, unless a
/// [`Playback`](super::Playback) says otherwise. Speed is in world units a second of virtual time;
/// distance is in the path's own units. With a path or a speed that is unusable it holds still,
/// and resumes when it can.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, ClearStretch, LastStep, crate::jump::JumpCount)]
// This is the one owner of a follower's progress, so a copy of it puts the follower back as it was.
// It fills one cache line. With any more, a crowd spends much of its frame waiting for memory.
#[repr(align(64))]
pub struct PathFollower {
    /// In `f32`, small steps would be lost far along a path. It is past the end only if a loop has
    /// shrunk behind it since its last step.
    pub(super) distance: f64,
    pub(super) speed: f32,
    pub(super) velocity: f64,
    /// The path that `distance` was measured on. If [`Follows`] names another, it has been swapped.
    #[entities]
    #[reflect(default)]
    pub(super) path: Option<Entity>,
    /// That path's length at the time. No path has a length of zero, so that means it has had none.
    pub(super) path_length: f32,
    pub(super) laps: u32,
    #[reflect(default)]
    pub(super) net_laps: i32,
    pub(super) stage: Stage,
    pub(super) seek: Option<Seek>,
    /// Where a positive speed takes it. Kept apart from the speed's sign, so that setting the
    /// speed every frame does not undo a bounce.
    pub(super) sense: TravelDirection,
    /// The way that it is moving, or last moved.
    pub(super) facing: TravelDirection,
    pub(super) paused: bool,
    /// In a range that spans a loop's seam, whether it is in the part after the seam.
    #[reflect(default)]
    pub(super) past_seam: bool,
}

/// Where a follower is in its pass from one end to the other.
///
/// | From | To | When |
/// | --- | --- | --- |
/// | Any | `Placed` | It seeks, or is given another path |
/// | `Placed` | `Underway`, `Timed` | It moves |
/// | `Underway`, `Timed` | `Waiting` | It laps or bounces, and its playback has a wait |
/// | `Waiting` | `Underway` | The wait is over, or it is turned round |
/// | `Placed`, `Underway`, `Timed` | `Finished` | It reaches an end with nothing beyond |
/// | `Finished` | `Underway`, `Timed` | It is turned round, or that is no longer its last end |
#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
pub(super) enum Stage {
    /// Put where it is, and not moved since. If that is an end, it has no pass to count.
    #[default]
    Placed,
    Underway,
    /// Underway by a [`TravelTime`](super::TravelTime), with this share of the time gone. An easing
    /// can pass one place several times, so the distance alone does not tell.
    Timed(TimeShare),
    /// At the end that it faces, for this many more seconds. Its lap or bounce has been counted.
    Waiting(f32),
    Finished,
}

const _: () = assert!(size_of::<PathFollower>() == 64);

/// A share of a time. One `f32` is too coarse to add frames to, and an `f64` would be padded, so it
/// is the sum of two.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub(super) struct TimeShare {
    rounded: f32,
    rest: f32,
}

impl TimeShare {
    pub(super) fn new(share: f64) -> Self {
        let rounded = share as f32;
        Self { rounded, rest: (share - f64::from(rounded)) as f32 }
    }

    pub(super) fn get(self) -> f64 {
        f64::from(self.rounded) + f64::from(self.rest)
    }
}

/// A jump that has to wait until the path is at hand.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub(super) enum Seek {
    Distance(f32),
    Fraction(f32),
    Nearest,
    /// To the end from which a pass in this direction starts.
    StartOfPass(TravelDirection),
}

impl PathFollower {
    /// A follower at the start of the path. A negative speed goes backward.
    pub fn at_speed(speed: f32) -> Self {
        Self { speed, ..default() }
    }

    /// Starts at this distance along the path.
    #[must_use]
    pub fn starting_at(mut self, distance: f32) -> Self {
        self.seek(distance);
        self
    }

    /// Starts at this share of the path's length.
    #[must_use]
    pub fn starting_at_fraction(mut self, fraction: f32) -> Self {
        self.seek_fraction(fraction);
        self
    }

    /// Joins the path at the point nearest to the entity's own [`Transform`].
    #[must_use]
    pub fn starting_at_nearest(mut self) -> Self {
        self.seek_nearest();
        self
    }

    /// Starts paused.
    #[must_use]
    pub fn paused(mut self) -> Self {
        self.pause();
        self
    }

    /// The distance from the start of the path, between zero and its length.
    pub fn distance(&self) -> f32 {
        let distance = self.distance as f32;
        if self.seek.is_some() { distance } else { distance.min(self.path_length) }
    }

    /// The distance as a share of the path's length, or zero before the path is known.
    pub fn fraction(&self) -> f32 {
        if self.path_length > 0.0 { self.distance() / self.path_length } else { 0.0 }
    }

    /// The speed that was set. With an [`Acceleration`](super::Acceleration) it is the target.
    pub fn speed(&self) -> f32 {
        self.speed
    }

    /// Changes the speed. Its sign combines with [`Self::reverse`] and with bounces.
    pub fn set_speed(&mut self, speed: f32) {
        self.speed = speed;
    }

    /// How fast it is really moving along the path, in world units a second: negative going
    /// backward, and zero while it is paused, waiting or finished. For a vector, see
    /// [`WorldVelocity`](super::WorldVelocity).
    pub fn velocity(&self) -> f32 {
        if self.paused { 0.0 } else { (self.velocity as f32).clamp(f32::MIN, f32::MAX) }
    }

    /// Sets the velocity that an [`Acceleration`](super::Acceleration) carries on from, for a
    /// flying start or a crash. A value that is not finite is ignored.
    pub fn set_velocity(&mut self, velocity: f32) {
        if velocity.is_finite() {
            self.velocity = velocity.into();
        }
    }

    /// The way that it is moving, or last moved.
    pub fn direction(&self) -> TravelDirection {
        self.facing
    }

    /// Sends it this way, whichever way it was going. A negative speed becomes positive.
    pub fn set_direction(&mut self, direction: TravelDirection) {
        (self.speed, self.sense) = (self.speed.abs(), direction);
        if self.speed == 0.0
            && self.velocity == 0.0
            && matches!(self.stage, Stage::Placed | Stage::Underway)
        {
            self.facing = direction;
        }
    }

    /// How many times it has lapped or bounced on this path, in either direction.
    pub fn laps(&self) -> u32 {
        self.laps
    }

    /// How many times it has looped going forward on this path, less the times going backward.
    ///
    /// Rocking to and fro over the line adds nothing, so on a closed path `net_laps` plus
    /// [`Self::fraction`] is its place in a race.
    pub fn net_laps(&self) -> i32 {
        self.net_laps
    }

    /// Whether it is resting at an end, for its [`Playback`](super::Playback)'s wait.
    pub fn is_waiting(&self) -> bool {
        matches!(self.stage, Stage::Waiting(_))
    }

    /// Whether it has stopped at its last end. It moves on if it is reversed or the path grows.
    pub fn is_finished(&self) -> bool {
        self.stage == Stage::Finished
    }

    /// Whether it is paused.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Stops its clock. It stays on the path, and moves with it.
    pub fn pause(&mut self) {
        self.paused = true;
    }

    /// Carries on after [`Self::pause`].
    pub fn resume(&mut self) {
        self.paused = false;
    }

    /// Turns it round. That ends a wait.
    pub fn reverse(&mut self) {
        self.sense = self.sense.opposite();
        if self.is_waiting() {
            self.stage = Stage::Underway;
        }
    }

    /// Jumps to a distance. The jump takes the place of this frame's movement, and triggers no
    /// events. In an observer of the follower's own event, it goes on from there for the rest of the
    /// frame. NaN is ignored.
    pub fn seek(&mut self, distance: f32) {
        if !distance.is_nan() {
            self.distance = distance.into();
            self.seek = Some(Seek::Distance(distance));
        }
    }

    /// Jumps to a share of the length, as [`Self::seek`] does. 1 is the end, even when looping.
    pub fn seek_fraction(&mut self, fraction: f32) {
        if !fraction.is_nan() {
            self.seek = Some(Seek::Fraction(fraction));
        }
    }

    /// Jumps to the point of the path nearest to the entity, as [`Self::seek`] does.
    pub fn seek_nearest(&mut self) {
        self.seek = Some(Seek::Nearest);
    }

    /// Goes back to the start, at rest, with no laps counted and any reversal undone.
    pub fn restart(&mut self) {
        (self.laps, self.net_laps) = (0, 0);
        (self.velocity, self.sense) = (0.0, TravelDirection::Forward);
        self.seek = Some(Seek::StartOfPass(TravelDirection::of(self.speed.into())));
    }

    /// Whether it has ever been on a path.
    pub(super) fn has_started(&self) -> bool {
        self.path_length > 0.0
    }
}
