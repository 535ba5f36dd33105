//! Seeing that something moves in steps: in whole pixels, or in ticks that are not its frames.
//!
//! Each step is a spike in its velocity, which rises for one frame and falls back.

use bevy::math::DVec3;
use serde::{Deserialize, Serialize};

/// Steps that are further apart than this are jumps.
const LONGEST_INTERVAL: f64 = 0.15;

/// A run of steps goes on at up to this interval. Steps fall on frames, so their intervals vary, and
/// taking some as jumps and some not would set a body swinging.
const LONGEST_PAUSE: f64 = 0.22;

/// A spike's rise and fall, and two steps, are alike if neither is less than this share of the other.
const ALIKE: f64 = 0.6;

/// It is saved, so its fields keep their names.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Steps {
    /// The last frame's change of velocity, and how long that frame was.
    rise: DVec3,
    rise_seconds: f64,
    /// The last spike, as a displacement, and the time since.
    step: DVec3,
    since: f64,
    /// The time between the last two, if they were alike.
    interval: Option<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Stepping {
    pub(crate) length: f64,
    pub(crate) interval: f64,
}

impl Stepping {
    /// Whether a sudden move of this `length` is one of them. Two axes may step at once.
    pub(crate) fn explains(&self, length: f64) -> bool {
        length < 1.6 * self.length
    }
}

impl Steps {
    pub(super) fn stepping(&self) -> Option<Stepping> {
        Some(Stepping { interval: self.interval?, length: self.step.length() })
    }

    /// Takes a frame's `change` of velocity.
    pub(super) fn observe(&mut self, change: DVec3, seconds: f64) {
        self.since += seconds;
        let longest = if self.interval.is_some() { LONGEST_PAUSE } else { LONGEST_INTERVAL };
        if self.since > longest + 1e-6 || self.step == DVec3::ZERO {
            *self = Self { rise: self.rise, rise_seconds: self.rise_seconds, ..Self::default() };
        }

        // Each axis takes its own steps.
        let spike = (-change).max(self.rise.min(DVec3::ZERO)).min(self.rise.max(DVec3::ZERO));
        let greatest = self.rise.length_squared().max(change.length_squared());
        if spike.length_squared() > ALIKE * ALIKE * greatest {
            self.take_step(spike * self.rise_seconds);
            // The fall of one spike is not the rise of another.
            self.rise = DVec3::ZERO;
        } else {
            self.rise = change;
        }
        self.rise_seconds = if self.rise == DVec3::ZERO { 0.0 } else { seconds };
    }

    fn take_step(&mut self, step: DVec3) {
        let ratio = step.length() / self.step.length();
        let is_stepping = self.interval.is_some();
        if is_stepping && ratio < ALIKE {
            // Frames of uneven length make small spikes of their own.
            return;
        }
        // A jump there and a jump back, or a vibration, is not a run of steps.
        let goes_on = is_stepping || step.dot(self.step) > -0.5 * step.length_squared();
        let is_alike = (ALIKE..ALIKE.recip()).contains(&ratio);
        self.interval = (is_alike && goes_on).then_some(self.since);
        self.step = step;
        self.since = 0.0;
    }
}
