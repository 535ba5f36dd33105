//! How much rope is out between two ties.
//!
//! A steady change of length is a motion: the feed. Any other change leaves an excess, which is reeled
//! in without leaving the load any speed.

use serde::{Deserialize, Serialize};

use super::Make;

/// A rope that does not stretch makes up a jump below this share of its length at once.
const SLIGHT_JUMP: f64 = 0.05;

/// A winch of limited force gives back up to this share of the rope before its ratchet holds. Without
/// that, it would lock in all the force with which its load has struck a wall.
const BACKLASH: f64 = 0.01;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Winch {
    /// The length that the game wants.
    rest: f64,
    /// How fast that is growing.
    pub(super) feed: f64,
    /// Rope that is out beyond it.
    pub(super) excess: f64,
    /// By how much the line was longer than the rope that is out, when it was last measured.
    stretch: f64,
    /// How much of what it has lately taken in it would give back, and the most that can be.
    pub(super) backlash: f64,
    most_backlash: f64,
    /// `None` before the first frame.
    outset: Option<Outset>,
}

/// How it was at the start of a frame.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Outset {
    out: f64,
    overstretch: f64,
}

impl Winch {
    /// `strain` is the most that an elastic rope is to start with.
    pub(super) fn new(rest: f64, strain: f64) -> Self {
        Self {
            rest,
            feed: 0.0,
            excess: 0.0,
            stretch: strain * rest,
            backlash: 0.0,
            most_backlash: 0.0,
            outset: None,
        }
    }

    pub(super) fn out(&self) -> f64 {
        self.rest + self.excess
    }

    /// Negative if it is slack.
    pub(super) fn stretch(&self) -> f64 {
        self.stretch
    }

    /// Takes up what has changed between two frames. The line is now of this `length`.
    /// Returns whether the rope or the line has another length than it had.
    pub(super) fn start_frame(&mut self, rest: f64, feed: f64, length: f64, make: &Make) -> bool {
        let before = self.stretch;
        self.excess = (self.out() - rest).max(0.0);
        self.rest = rest;
        self.feed = feed;
        let jump = length - self.out() - self.stretch.max(0.0);
        let slight = if make.stiffness.is_some() { make.skin } else { SLIGHT_JUMP * rest };
        if jump > slight {
            self.excess += jump;
        }
        let is_straining = make.winch_force.is_some() && (feed < 0.0 || self.excess > 0.0);
        self.most_backlash =
            if is_straining && make.stiffness.is_none() { BACKLASH * self.out() } else { 0.0 };
        self.measure(length);

        // How slack it is makes no difference to what it holds.
        let noise = 10.0 * make.skin;
        let has_jumped = (self.stretch.max(-2.0 * noise) - before.max(-2.0 * noise)).abs() > noise;
        // A load that is drawn in after a jam has no speed, and must not fall asleep on the way.
        let overstretch = if make.stiffness.is_none() { self.stretch.max(0.0) } else { 0.0 };
        let now = Outset { out: self.out(), overstretch };
        let has_moved = self.outset.replace(now).is_none_or(|earlier| {
            (earlier.out - now.out).abs() > 0.1 * make.skin
                || earlier.overstretch - now.overstretch > make.skin
        });
        has_jumped || has_moved
    }

    /// The next frame then counts as a change.
    pub(super) fn forget_last_frame(&mut self) {
        self.outset = None;
    }

    /// As a ratchet does, it keeps whatever excess has gone slack.
    pub(super) fn measure(&mut self, length: f64) {
        let most = self.excess + self.backlash.min(self.most_backlash);
        // Unlike `clamp`, this keeps no NaN of a length, and so cannot panic on it next time.
        self.excess = most.min((length - self.rest).max(0.0));
        self.backlash = (most - self.excess).min(self.most_backlash);
        self.stretch = length - self.out();
    }

    /// The speed at which to reel in the excess. From this, gravity alone stops whatever rides on the
    /// load just as it arrives.
    pub(super) fn reeling_speed(&self, make: &Make, seconds: f64) -> f64 {
        (2.0 * make.gravity * self.excess).sqrt().min(self.excess / seconds)
    }

    /// Turns it at the `feed` and this reeling speed, whatever pulls on it.
    pub(super) fn turn(&mut self, reeling: f64, seconds: f64) {
        self.rest = (self.rest + self.feed * seconds).max(0.0);
        self.excess = (self.excess - reeling * seconds).max(0.0);
    }

    /// The same, but it stalls when it has this much out, or less.
    pub(super) fn turn_until(&mut self, least: f64, reeling: f64, seconds: f64) {
        let least = least.min(self.out());
        self.turn(reeling, seconds);
        self.excess = self.excess.max(least - self.rest);
    }

    /// Lets time pass while it takes in nothing but slack.
    pub(super) fn strain(&mut self, seconds: f64) {
        let out = self.out();
        self.rest = (self.rest + self.feed * seconds).max(0.0);
        self.excess = (out - self.rest).max(0.0);
    }
}
