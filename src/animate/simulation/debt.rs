//! Limiting how violent a move a body feels.
//!
//! When its root changes speed, all its knots are lent that change, and so feel nothing. They then pay
//! it back, as a pull like gravity's. A gentle change is paid in the next substep, and a violent one
//! takes longer. So no change of speed is lost, and there is no threshold.

use bevy::math::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// The hardest that a debt pulls, in gravities.
const MOST_PULL: f64 = 30.0;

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

    pub(super) fn lend(&mut self, change: DVec3) {
        self.due += change;
        self.wait_seconds = 0.0;
    }

    /// Up to `step_speed` of the `change` waits. The knots are `lag` behind the time of it.
    pub(super) fn lend_step(
        &mut self,
        change: DVec3,
        step_speed: f64,
        wait_seconds: f64,
        lag: f64,
    ) {
        let step = change.clamp_length_max(step_speed);
        // It waits longer by the lag. Otherwise the steps would beat against the substeps.
        let held_back = step * (lag / wait_seconds);
        self.waiting[0] += step + held_back;
        self.waiting[1] -= held_back;
        self.due += change - step;
        self.wait_seconds = wait_seconds;
    }

    /// About how hard it pulls in a frame of so many `seconds`.
    pub(super) fn pull(&self, gravity: f64, seconds: f64) -> f64 {
        (self.due.length() / seconds).min(MOST_PULL * gravity)
    }

    /// Returns the velocity to take from the knots in a substep.
    #[inline]
    pub(super) fn pay(&mut self, gravity: f64, step: f64) -> DVec3 {
        if self.waiting != [DVec3::ZERO; 2] {
            let share = step / (step + self.wait_seconds);
            let first = self.waiting[0] * share;
            self.waiting[0] -= first;
            self.waiting[1] += first;
            let second = self.waiting[1] * share;
            self.waiting[1] -= second;
            self.due += second;
        }
        let payment = self.due.clamp_length_max(MOST_PULL * gravity * step);
        self.due -= payment;
        payment
    }
}
