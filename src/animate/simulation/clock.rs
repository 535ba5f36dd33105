//! Cutting frames into substeps of a fixed length.

use serde::{Deserialize, Serialize};

use crate::animate::solver::{Structure, Substep};

/// The most time that one frame simulates; the rest of a longer frame is dropped.
pub(super) const MAX_FRAME_SECONDS: f64 = 0.1;

/// The longest substep. Shorter ones are this halved, up to [`MAX_HALVINGS`] times.
const BASE_STEP: f64 = 1.0 / 120.0;
const MAX_HALVINGS: u32 = 5;

const AIR_SAMPLE_SECONDS: f64 = 1.0 / 60.0;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Clock {
    /// Time that has passed but does not yet fill a substep. The particles are this far behind.
    unspent: f64,
    until_air_sample: f64,
}

impl Clock {
    /// How far the particles are behind the end of the last frame.
    pub(super) fn lag(&self) -> f64 {
        self.unspent
    }

    pub(super) fn start_frame(&mut self, seconds: f64) {
        self.unspent = self.unspent.min(MAX_FRAME_SECONDS) + seconds;
    }

    /// A substep of at most `step` that leaves nothing over of a frame of `seconds`, which is yet to start.
    pub(super) fn even_step(&self, step: f64, seconds: f64) -> f64 {
        let due = self.unspent.clamp(0.0, MAX_FRAME_SECONDS) + seconds;
        // A very short one would turn the rounding of a position into speed.
        if due < step / 8.0 { step } else { due / (due / step * (1.0 - 1e-6)).ceil() }
    }

    /// The next substep of a frame of `seconds`, if there is time for one.
    pub(super) fn next_substep(&mut self, step: f64, seconds: f64) -> Option<Substep> {
        // Without the slack, rounding would put off a substep that exactly ends the frame.
        (self.unspent >= step * (1.0 - 1e-6) && seconds > 0.0).then(|| {
            self.unspent -= step;
            let progress = (1.0 - self.unspent / seconds).clamp(0.0, 1.0);
            Substep { seconds: step, lag: self.unspent, progress }
        })
    }

    /// Has the air sampled before the next substep.
    pub(super) fn doubt_air(&mut self) {
        self.until_air_sample = 0.0;
    }

    /// Counts a substep, and says whether the air is to be sampled before it.
    pub(super) fn is_air_due(&mut self, step: f64) -> bool {
        let is_due = self.until_air_sample < step / 2.0;
        self.until_air_sample =
            if is_due { AIR_SAMPLE_SECONDS } else { self.until_air_sample } - step;
        is_due
    }
}

/// The longest substep in which the chain solver is stable under the body's own weight.
pub(super) fn stable_step(structure: &Structure, gravity: f64, weight_share: f64) -> f64 {
    let longest_squared = [&structure.links, &structure.row_links]
        .iter()
        .filter(|links| !links.is_empty())
        .map(|links| {
            weight_share * links.iter().sum::<f64>() / (gravity * (links.len() as f64).powi(2))
        })
        .fold(f64::INFINITY, f64::min);
    let mut steps = (0..MAX_HALVINGS).map(|halvings| BASE_STEP / f64::from(1 << halvings));
    steps
        .find(|step| step * step <= longest_squared)
        .unwrap_or(BASE_STEP / f64::from(1 << MAX_HALVINGS))
}
