//! Turning the impulses in a rope into a tension that does not depend on the tick rate.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::ripple::Ripple;

/// A sudden stop takes one substep, however short, so its force is spread over this long.
pub(super) const TENSION_SECONDS: f64 = 0.02;

/// A crest is over once the tension has fallen to this share of it.
const PAST_CREST: f64 = 0.98;

/// It is saved, so its fields keep their names.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Gauge {
    /// The substeps of the last [`TENSION_SECONDS`], oldest first.
    window: VecDeque<Sample>,
    /// Their sum.
    total: Sample,
    /// The whole of this frame.
    frame: Sample,
    trend: Trend,
    /// The highest crest that has ended in this frame.
    crest: Option<f64>,
    ripple: Ripple,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Sample {
    impulse: f64,
    seconds: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Trend {
    Rising { highest: f64 },
    Falling { lowest: f64 },
}

impl Default for Trend {
    fn default() -> Self {
        Self::Falling { lowest: 0.0 }
    }
}

impl Gauge {
    /// One that has read this tension for some time.
    pub(crate) fn steady(tension: f64) -> Self {
        let mut gauge = Self::default();
        gauge.hold(tension);
        gauge
    }

    pub(crate) fn is_finite(&self) -> bool {
        let mut samples = self.window.iter().chain([&self.total, &self.frame]);
        samples.all(|it| it.impulse.is_finite() && it.seconds.is_finite())
            && self.crest.is_none_or(f64::is_finite)
            && self.ripple.is_finite()
    }

    /// Makes it read this tension, as if it had for some time.
    pub(crate) fn hold(&mut self, tension: f64) {
        self.total = Sample { impulse: tension * TENSION_SECONDS, seconds: TENSION_SECONDS };
        self.window.clear();
        self.window.push_back(self.total);
        self.trend = Trend::Falling { lowest: tension };
        self.ripple.clear();
        self.start_frame();
    }

    pub(crate) fn start_frame(&mut self) {
        self.start_tick();
        self.crest = None;
    }

    /// The same, but it keeps a crest that the game has had no frame in which to read.
    pub(crate) fn start_tick(&mut self) {
        self.frame = Sample::default();
        self.ripple.start_tick();
    }

    /// The impulse in the next substep that would bring it to this `tension`.
    pub(crate) fn impulse_to(&self, tension: f64, seconds: f64) -> f64 {
        let spent = self.impulse_in(TENSION_SECONDS - seconds);
        tension * TENSION_SECONDS.max(seconds) - spent + self.ripple.repeat_in(f64::INFINITY)
    }

    pub(crate) fn record(&mut self, impulse: f64, seconds: f64) {
        let impulse = self.ripple.even_out(impulse);
        for sum in [&mut self.frame, &mut self.total] {
            sum.impulse += impulse;
            sum.seconds += seconds;
        }
        self.window.push_back(Sample { impulse, seconds });
        while let Some(oldest) = self
            .window
            .pop_front_if(|oldest| self.total.seconds - oldest.seconds >= TENSION_SECONDS)
        {
            self.total.impulse -= oldest.impulse;
            self.total.seconds -= oldest.seconds;
        }
        let now = self.now();
        self.trend = match self.trend {
            Trend::Rising { highest } if now < PAST_CREST * highest => {
                self.crest = Some(self.crest.unwrap_or(0.0).max(highest));
                Trend::Falling { lowest: now }
            }
            Trend::Rising { highest } => Trend::Rising { highest: highest.max(now) },
            Trend::Falling { lowest } if PAST_CREST * now > lowest => {
                Trend::Rising { highest: now }
            }
            Trend::Falling { lowest } => Trend::Falling { lowest: lowest.min(now) },
        };
    }

    /// The impulse of the last so many `seconds`.
    fn impulse_in(&self, seconds: f64) -> f64 {
        let mut impulse = self.total.impulse;
        let mut beyond = self.total.seconds - seconds;
        for sample in &self.window {
            if beyond <= 0.0 {
                break;
            }
            impulse -= sample.impulse * (beyond / sample.seconds).min(1.0);
            beyond -= sample.seconds;
        }
        // A sum that is kept up for long enough is off by its rounding.
        if self.window.iter().all(|it| it.impulse == 0.0) { 0.0 } else { impulse.max(0.0) }
    }

    /// The mean of the window.
    pub(crate) fn now(&self) -> f64 {
        self.impulse_in(TENSION_SECONDS) / TENSION_SECONDS
    }

    /// The mean of the frame, or of the window if that is longer. A game that reads it once in each
    /// frame misses no crest that is higher than that by more than a share of `noise`.
    pub(crate) fn reading(&self, noise: f64) -> f64 {
        let is_long = self.frame.seconds > TENSION_SECONDS;
        let mean = if is_long { self.frame.impulse / self.frame.seconds } else { self.now() };
        self.crest.filter(|crest| *crest > (1.0 + noise) * mean).unwrap_or(mean)
    }
}
