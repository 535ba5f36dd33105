//! Limiting how violent a move a body feels.
//!
//! When its root changes speed, all its knots are lent that change, and so feel nothing. They then pay
//! it back, as a pull like gravity's. A gentle change is paid in a frame or two, and a violent one
//! takes longer. So every move counts in full, and a harder one always counts for more.

use bevy::math::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// The hardest that a debt pulls, in gravities.
const MOST_PULL: f64 = 30.0;

/// The time constant of paying. A velocity changes once in each frame, and links lose energy to every
/// jolt. So if debts were paid at once, a body would swing less at a low frame rate.
const PAYING_SECONDS: f64 = 1.0 / 60.0;

/// It is at most this share of the body's natural time.
const LONGEST_PAYING: f64 = 0.15;

/// How fast one body pays.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    most_pull: f64,
    seconds: f64,
}

impl Terms {
    pub(super) fn new(gravity: f64, size: f64) -> Self {
        let seconds = PAYING_SECONDS.min(LONGEST_PAYING * (size / gravity).sqrt());
        Self { most_pull: MOST_PULL * gravity, seconds }
    }
}

/// It is saved, so its fields keep their names.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Debt {
    due: DVec3,
    /// What steps have lent. It passes through each of these before it is due, which smooths them away.
    waiting: [DVec3; 2],
    /// The time constant of each. Zero unless the root moves in steps.
    wait_seconds: f64,
}

impl Debt {
    /// By how much the root is faster than the knots feel it to be.
    pub(super) fn total(&self) -> DVec3 {
        self.due + self.waiting[0] + self.waiting[1]
    }

    pub(super) fn turn(&mut self, by: DMat3) {
        self.due = by * self.due;
        self.waiting = self.waiting.map(|it| by * it);
    }

    /// Up to `step_speed` of the `change` waits.
    pub(super) fn lend(&mut self, change: DVec3, step_speed: f64, wait_seconds: f64) {
        let step = change.clamp_length_max(step_speed);
        self.waiting[0] += step;
        self.due += change - step;
        self.wait_seconds = wait_seconds;
    }

    /// How hard it pulls now.
    pub(super) fn pull(&self, terms: Terms) -> f64 {
        (self.due.length() / terms.seconds).min(terms.most_pull)
    }

    /// Returns the velocity to take from the knots in a substep.
    #[inline]
    pub(super) fn pay(&mut self, terms: Terms, step: f64) -> DVec3 {
        if self.waiting != [DVec3::ZERO; 2] {
            let share = step / (step + self.wait_seconds);
            let first = self.waiting[0] * share;
            self.waiting[0] -= first;
            self.waiting[1] += first;
            let second = self.waiting[1] * share;
            self.waiting[1] -= second;
            self.due += second;
        }
        let most = terms.most_pull * step;
        // The last of it is paid at once, so that it ends.
        let is_last = self.due.length_squared() < 1e-12 * most * most;
        let share = if is_last { 1.0 } else { (step / (terms.seconds + step / 2.0)).min(1.0) };
        let payment = (self.due * share).clamp_length_max(most);
        self.due -= payment;
        payment
    }
}
