//! Passing a game's changes to a joint without a jolt.
//!
//! Avian turns whatever a joint corrects into speed. A length or a pin that the game changes once in
//! a frame must therefore reach the joint as a steady motion.

/// Changes that are further apart than this are separate, and no motion.
const STEADY_SECONDS: f32 = 0.1;

/// How fast something is changing that need not change in every tick.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    speed: f32,
    idle_seconds: f32,
}

impl Pace {
    pub(super) const STILL: Self = Self { speed: 0.0, idle_seconds: f32::INFINITY };

    /// Notes a tick's change, and returns the speed. A change that stands alone has none.
    pub(super) fn observe(&mut self, change: f32, seconds: f32) -> f32 {
        let is_steady = self.idle_seconds < STEADY_SECONDS;
        self.idle_seconds += seconds;
        if !is_steady {
            self.speed = 0.0;
        } else if change != 0.0 {
            self.speed = change / self.idle_seconds;
        }
        if change != 0.0 {
            self.idle_seconds = 0.0;
        }
        self.speed
    }
}

/// The limit of a joint that stands for a length of rope.
#[derive(Clone, Copy)]
pub(super) struct Winch {
    /// As it is in this substep.
    limit: f32,
    /// What each substep of this tick adds to the limit.
    step: f32,
    length: f32,
    pace: Pace,
}

impl Winch {
    pub(super) fn new(length: f32) -> Self {
        Self { limit: length, step: 0.0, length, pace: Pace::STILL }
    }

    /// Plans a tick in which the rope has this `length`, and its pins start `distance` apart.
    /// Returns whether the limit is on the move.
    pub(super) fn plan(&mut self, length: f32, distance: f32, tick: Tick) -> bool {
        let old_length = core::mem::replace(&mut self.length, length);
        let winding = self.pace.observe((old_length - length).max(0.0), tick.seconds);
        let from = self.limit.min(length).max(distance);
        // At this speed, gravity alone stops a hanging load just as it arrives.
        let closing = (2.0 * tick.gravity * (from - length).max(0.0)).sqrt();
        let to = length.max(from - winding.max(closing) * tick.seconds);
        (self.limit, self.step) = (from, (to - from) / tick.substeps.max(1) as f32);
        old_length != length || (to - from).abs() > length * 1e-4
    }

    pub(super) fn next_limit(&mut self) -> f32 {
        self.limit += self.step;
        self.limit
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tick {
    pub(super) seconds: f32,
    pub(super) substeps: u32,
    /// Its strength, or Earth's if there is none.
    pub(super) gravity: f32,
}
