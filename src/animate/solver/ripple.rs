//! Evening out the jerks of a rope that is pulled by something whose speed changes once in each tick.
//!
//! A truck that gains speed steadily jerks its tow rope at the start of every tick. No one of those is
//! a dead stop, so what repeats from the tick before is spread over the length of a tick.

use serde::{Deserialize, Serialize};

/// It is saved, so its fields keep their names.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Ripple {
    /// The substeps of this tick so far, and of the one before.
    now: Vec<Beat>,
    before: Vec<Beat>,
    /// All that has repeated within the length of a tick.
    repeated: f64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Beat {
    impulse: f64,
    repeated: f64,
}

impl Ripple {
    pub(super) fn clear(&mut self) {
        self.now.clear();
        self.before.clear();
        self.repeated = 0.0;
    }

    pub(super) fn is_finite(&self) -> bool {
        let mut beats = self.now.iter().chain(&self.before);
        self.repeated.is_finite() && beats.all(|it| (it.impulse + it.repeated).is_finite())
    }

    pub(super) fn start_tick(&mut self) {
        if self.now.is_empty() {
            return;
        }
        core::mem::swap(&mut self.now, &mut self.before);
        self.now.clear();
        self.repeated = self.before.iter().map(|beat| beat.repeated).sum();
    }

    /// The impulses within the length of a tick.
    fn lately(&self) -> impl Iterator<Item = f64> {
        self.before.iter().skip(self.now.len()).chain(&self.now).map(|beat| beat.impulse)
    }

    /// How much of this `impulse` in the next substep would be a repeat.
    pub(super) fn repeat_in(&self, impulse: f64) -> f64 {
        // Only what stands above the least counts, so a pull that grows or falls has none.
        let least = self.lately().fold(f64::INFINITY, f64::min);
        let earlier = self.before.get(self.now.len());
        earlier.map_or(0.0, |beat| (beat.impulse.min(impulse) - least).max(0.0))
    }

    /// Takes a substep's impulse, and returns what counts in its place.
    pub(super) fn even_out(&mut self, impulse: f64) -> f64 {
        let repeated = self.repeat_in(impulse);
        let spent = self.before.get(self.now.len()).copied().unwrap_or_default();
        self.repeated = (self.repeated + repeated - spent.repeated).max(0.0);
        self.now.push(Beat { impulse, repeated });
        let even = impulse - repeated + self.repeated / self.before.len().max(1) as f64;
        even.min(self.lately().fold(0.0, f64::max))
    }
}
