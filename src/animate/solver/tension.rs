//! What the links of a rope pull with.

use super::{Gauge, Method, Solver, gauge::TENSION_SECONDS};

/// The share by which the pulls of Newton's method vary from substep to substep.
const NOISE: f64 = 0.3;

impl Solver {
    /// In knots × acceleration. It is negative where a link that has no load is pushed.
    pub(crate) fn tension(&self, link: usize) -> Option<f64> {
        self.gauges.get(link).map(|it| it.reading(NOISE)).or(self.tensions.get(link).copied())
    }

    /// For a link that something else has moved.
    pub(crate) fn set_tension(&mut self, link: usize, tension: f64) {
        self.tensions[link] = tension;
        self.gauges.clear();
    }

    pub(crate) fn has_loads(&self) -> bool {
        !self.loads.is_empty()
    }

    /// Runs before a frame's first substep.
    pub(crate) fn start_frame(&mut self) {
        self.touches = 0;
        if !self.has_loads() {
            self.gauges.clear();
        } else if self.gauges.is_empty() {
            self.gauges.extend(self.tensions.iter().map(|it| Gauge::steady(it.max(0.0))));
        }
        self.gauges.iter_mut().for_each(Gauge::start_frame);
    }

    /// Runs after a substep of Newton's method.
    pub(super) fn note_tensions(&mut self, step: f64) {
        let share = step / (step + TENSION_SECONDS);
        for (tension, pull) in self.tensions.iter_mut().zip(self.newton.pulls()) {
            *tension += (pull / (step * step) - *tension) * share;
        }
        for (gauge, pull) in self.gauges.iter_mut().zip(self.newton.pulls()) {
            gauge.record(pull.max(0.0) / step, step);
        }
    }

    /// Runs after a frame's last substep, which took `step`.
    pub(crate) fn finish_frame(&mut self, step: f64) {
        if self.method == Method::Quick {
            let rate = (step * step).recip();
            for (tension, pull) in self.tensions.iter_mut().zip(self.chain.pulls()) {
                *tension = pull * rate;
            }
        }
    }

    /// The link that is furthest beyond the rope's strength.
    pub(crate) fn breaking_link(&self) -> Option<usize> {
        let strength = self.strength?;
        let now = |link: usize| self.gauges.get(link).map_or(self.tensions[link], Gauge::now);
        let over = (0..self.tensions.len()).filter(|link| now(*link) > strength);
        over.max_by(|a, b| now(*a).total_cmp(&now(*b)))
    }
}
