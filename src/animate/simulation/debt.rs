//! Limiting how violent a move a body feels.
//!
//! When its root changes speed, all its knots are lent that change, and so feel nothing. They then pay
//! it back, as a pull like gravity's. A gentle change is paid within the frame, and a violent one
//! takes longer. So no change of speed is lost, and there is no threshold.
//!
//! Among its character's colliders it is lent changes of spin too. Lent only the speed of a bowing
//! head, a braid would strike the back, lose that speed there, and be flung off by paying for it.

use bevy::math::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

use crate::{animate::solver::Twirl, jump::Stepping};

/// The hardest that a debt pulls, in gravities.
const MOST_PULL: f64 = 60.0;

/// The time constant of paying a large debt. A slow frame cannot show how a blow went within it, so
/// no body may feel that, or its swing would depend on the frame rate.
const PAYING_SECONDS: f64 = 1.0 / 30.0;

/// Any debt is paid as fast as if it were larger by this share of the body's natural speed.
const HEAD_START: f64 = 0.1;

/// The most steps' worth of a frame's change that may be smoothed away.
const STEPS_AT_ONCE: f64 = 3.0;

/// How many steps the smoothing may put a body behind its root.
const LASTING_STEPS: f64 = 1.25;

/// How fast one body pays.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// See [`State::reference_gravity`](super::State::reference_gravity).
    pub(super) gravity: f64,
    pub(super) natural_speed: f64,
}

impl Terms {
    /// The hardest that a debt of this `speed` may pull.
    fn pull(self, speed: f64) -> f64 {
        let pull = (speed + HEAD_START * self.natural_speed) / PAYING_SECONDS;
        pull.min(MOST_PULL * self.gravity)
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
    /// What has been set aside for this much of the next substep.
    set_aside: DVec3,
    seconds_ahead: f64,
    /// A change of spin that has been lent, to the knots within `reach` of the root.
    spin: DVec3,
    reach: f64,
}

impl Debt {
    /// By how much the root is faster than the knots feel it to be.
    pub(super) fn total(&self) -> DVec3 {
        self.set_aside + self.due + self.waiting[0] + self.waiting[1]
    }

    pub(super) fn turn(&mut self, by: DMat3) {
        self.set_aside = by * self.set_aside;
        self.due = by * self.due;
        self.spin = by * self.spin * by.determinant();
        self.waiting = self.waiting.map(|it| by * it);
    }

    /// Comes before lending to knots that are `lag` behind the time of the change. If they paid for
    /// it early, changes would beat against the substeps.
    pub(super) fn catch_up(&mut self, terms: Terms, lag: f64) {
        if lag > self.seconds_ahead {
            let payment = self.payment(terms, lag - self.seconds_ahead);
            self.set_aside += payment;
            self.seconds_ahead = lag;
        }
    }

    pub(super) fn lend(&mut self, change: DVec3) {
        self.due += change;
        self.wait_seconds = 0.0;
    }

    /// For a root that moves in `steps`, in a frame of so many `seconds`.
    pub(super) fn lend_in_steps(
        &mut self,
        change: DVec3,
        steps: Stepping,
        wait: f64,
        seconds: f64,
    ) {
        let before = self.waiting[0] + self.waiting[1];
        let step = change.clamp_length_max(STEPS_AT_ONCE * steps.length / seconds);

        // A step is undone by the next frame. What lasts is a real change of speed, and if that
        // waited, the body would feel a dash go on after it had ended.
        let lasting = (before + step).clamp(before.min(DVec3::ZERO), before.max(DVec3::ZERO));
        let most = LASTING_STEPS * steps.length / steps.interval.min(2.0 * wait);
        let waits = step - (lasting - lasting.clamp_length_max(most));

        self.waiting[0] += waits;
        self.due += change - waits;
        self.wait_seconds = wait;
    }

    pub(super) fn lend_spin(&mut self, twirl: Twirl) {
        self.spin += twirl.spin;
        self.reach = twirl.reach;
    }

    /// Returns what to add to the knots in a substep, about the `root`.
    #[inline]
    pub(super) fn pay_spin(&mut self, terms: Terms, root: DVec3, step: f64) -> Option<Twirl> {
        if self.spin == DVec3::ZERO {
            return None;
        }
        let most = terms.pull(self.spin.length() * self.reach) * step / self.reach;
        let payment = self.spin.clamp_length_max(most);
        self.spin -= payment;
        Some(Twirl { spin: -payment, root, reach: self.reach })
    }

    /// About how hard it pulls for as long as it lasts.
    pub(super) fn mean_pull(&self, terms: Terms) -> f64 {
        (self.due.length() / PAYING_SECONDS).min(terms.pull(self.due.length()))
    }

    /// Returns the velocity to take from the knots in a substep.
    #[inline]
    pub(super) fn pay(&mut self, terms: Terms, step: f64) -> DVec3 {
        let seconds = (step - self.seconds_ahead).max(0.0);
        self.seconds_ahead = (self.seconds_ahead - step).max(0.0);
        let payment = if seconds > 0.0 { self.payment(terms, seconds) } else { DVec3::ZERO };
        payment + core::mem::take(&mut self.set_aside)
    }

    #[inline]
    fn payment(&mut self, terms: Terms, step: f64) -> DVec3 {
        if self.waiting != [DVec3::ZERO; 2] {
            let share = step / (step + self.wait_seconds);
            let first = self.waiting[0] * share;
            self.waiting[0] -= first;
            self.waiting[1] += first;
            let second = self.waiting[1] * share;
            self.waiting[1] -= second;
            self.due += second;
        }
        if self.due == DVec3::ZERO {
            return DVec3::ZERO;
        }
        let payment = self.due.clamp_length_max(terms.pull(self.due.length()) * step);
        self.due -= payment;
        payment
    }
}
