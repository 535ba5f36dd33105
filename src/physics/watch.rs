//! Seeing a pin or a length, which the game may change in frames or in ticks, as a motion in ticks.
//!
//! From one tick to the next, something that moves steadily in frames goes by fits and starts. So
//! it is looked at in both, and each change is timed by the clock that made it.

use bevy::math::DVec3;

use crate::jump::History;

/// When something is looked at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    /// Before a frame's ticks.
    Early,
    Tick,
    /// After the frame's followers have moved.
    Late,
}

/// The time of a look.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) look: Look,
    /// Virtual time, at the end of the frame or the tick.
    pub(super) now: f64,
    pub(super) seconds: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    seen: DVec3,
    at_last_tick: DVec3,
    in_frames: History,
    in_ticks: History,
    /// Its motion, by whichever clock has last changed it.
    velocity: DVec3,
    /// When it was where it was last seen.
    time: f64,
    /// The last look to have found a change since the ticks of the frame before.
    changed_at: Option<Look>,
}

impl Watch {
    pub(super) fn new(value: DVec3) -> Self {
        Self {
            seen: value,
            at_last_tick: value,
            in_frames: History::default(),
            in_ticks: History::default(),
            velocity: DVec3::ZERO,
            time: 0.0,
            changed_at: None,
        }
    }

    pub(super) fn seen(&self) -> DVec3 {
        self.seen
    }

    /// Takes a change that the physics engine has made for none.
    pub(super) fn accept(&mut self, value: DVec3) {
        self.seen = value;
        self.at_last_tick = value;
    }

    /// Returns how far it has jumped.
    pub(super) fn look(&mut self, value: DVec3, moment: Moment) -> DVec3 {
        let moved = value - core::mem::replace(&mut self.seen, value);
        let has_moved = moved != DVec3::ZERO;
        let movement = match moment.look {
            Look::Tick => {
                // Interpolation moves a `Transform` between ticks, and puts it back before the next.
                let moved = value - core::mem::replace(&mut self.at_last_tick, value);
                let own = if has_moved { moved } else { DVec3::ZERO };
                let movement = self.in_ticks.observe(own, moment.seconds);
                (has_moved || self.changed_at == Some(Look::Tick)).then_some(movement)
            }
            Look::Early if !has_moved && self.changed_at == Some(Look::Late) => None,
            Look::Late if !has_moved => return DVec3::ZERO,
            Look::Early | Look::Late => Some(self.in_frames.observe(moved, moment.seconds)),
        };
        if has_moved || moment.look == Look::Early || movement.is_some() {
            self.changed_at = has_moved.then_some(moment.look);
        }
        let Some(movement) = movement else {
            return DVec3::ZERO;
        };
        self.velocity = movement.steady_velocity;
        self.time = moment.now;
        if movement.is_steady() {
            DVec3::ZERO
        } else {
            movement.moved - self.velocity * moment.seconds
        }
    }

    /// The same for a change that is known to be a jump. Its motion goes on.
    pub(super) fn jump_to(&mut self, value: DVec3, moment: Moment) -> DVec3 {
        let jump = value - self.at(moment.now);
        self.accept(value);
        self.time = moment.now;
        self.changed_at = Some(moment.look);
        jump
    }

    pub(super) fn velocity(&self) -> DVec3 {
        self.velocity
    }

    /// Where its motion has it at a time.
    pub(super) fn at(&self, time: f64) -> DVec3 {
        self.seen + self.velocity * (time - self.time)
    }
}
