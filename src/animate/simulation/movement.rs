//! Telling a jump from a motion.
//!
//! No distance does that: a hair's root can run further in a frame than the hair is long. A jump is
//! a break in a motion: a move that is much faster than the thing has been going, and unlike its
//! last one. A sudden start is therefore a jump for one frame, until the next bears it out.

use bevy::math::DVec3;

/// Two moves are alike if they differ by no more than this share of the faster.
const LIKENESS: f64 = 0.5;

/// A thing may go this many times as fast as it has been going, in any direction.
const SPEED_UP: f64 = 1.5;

/// However steady, a speed this many times a body's allowance is a run of jumps.
const ABSURD: f64 = 300.0;

/// How something has been moving.
#[derive(Clone, Copy, Default)]
pub(crate) struct History {
    /// In the last frame, jump or not.
    last: DVec3,
    /// The last velocity that was no surprise.
    steady: DVec3,
}

/// One frame's move.
#[derive(Clone, Copy, Default)]
pub(crate) struct Movement {
    pub(crate) moved: DVec3,
    /// Its velocity if it is a motion.
    pub(super) velocity: DVec3,
    /// Its velocity if it is a jump.
    steady: DVec3,
    /// How much faster it is than its history explains.
    surprise: f64,
}

impl History {
    pub(super) fn moving_at(velocity: DVec3) -> Self {
        Self { last: velocity, steady: velocity }
    }

    /// The history of something that has jumped as `turn` takes its velocities.
    pub(super) fn turned(self, turn: impl Fn(DVec3) -> DVec3) -> Self {
        Self::moving_at(turn(self.steady))
    }

    pub(crate) fn observe(&mut self, moved: DVec3, seconds: f64) -> Movement {
        let steady = self.steady;
        if seconds <= 0.0 {
            // No speed could make a move that takes no time.
            let surprise = if moved == DVec3::ZERO { 0.0 } else { f64::INFINITY };
            return Movement { moved, velocity: steady, steady, surprise };
        }
        let velocity = moved / seconds;
        let (speed, last) = (velocity.length(), core::mem::replace(&mut self.last, velocity));
        let is_borne_out =
            velocity.distance(last) <= LIKENESS * speed.max(last.length()) * (1.0 + 1e-3);
        let surprise =
            if is_borne_out { 0.0 } else { (speed - SPEED_UP * steady.length()).max(0.0) };
        if surprise == 0.0 {
            self.steady = velocity;
        }
        Movement { moved, velocity, steady, surprise }
    }

    /// For a move that is known to be a jump.
    pub(super) fn jump(&self, moved: DVec3) -> Movement {
        Movement { moved, velocity: self.steady, steady: self.steady, surprise: f64::INFINITY }
    }
}

impl Movement {
    /// Whether it is a jump to a body that can take a sudden change of speed of `allowance`.
    pub(super) fn is_jump(&self, allowance: f64) -> bool {
        self.surprise > allowance || self.velocity.length_squared() > (ABSURD * allowance).powi(2)
    }

    /// The velocity that goes on through a jump.
    pub(super) fn velocity_through_jump(&self, allowance: f64) -> DVec3 {
        if self.steady.length() > ABSURD * allowance { DVec3::ZERO } else { self.steady }
    }

    /// Its velocity, leaving out whatever is a surprise.
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    pub(crate) fn steady_velocity(&self) -> DVec3 {
        if self.is_steady() { self.velocity } else { self.steady }
    }

    /// Whether it carries on from the move before.
    pub(crate) fn is_steady(&self) -> bool {
        self.surprise == 0.0
    }
}
