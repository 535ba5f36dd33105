//! Gravesen's subdivision: the length lies between the chord and the control polygon.

use super::adaptive::{self, Rule};
use crate::segment::Hodograph;

pub(super) fn length(velocity: &Hodograph, degree: usize, tolerance: f64) -> f64 {
    let estimate = |from: f64, to: f64| {
        let chord = velocity.displacement(from, to);
        let n = degree as f64;
        let first = velocity.velocity(from) * ((to - from) / n);
        let last = velocity.velocity(to) * ((to - from) / n);
        let polygon = match degree {
            1 => chord.length(),
            2 => first.length() + last.length(),
            _ => first.length() + (chord - first - last).length() + last.length(),
        };
        (2.0 * chord.length() + (n - 1.0) * polygon) / (n + 1.0)
    };
    adaptive::length(velocity, tolerance, Rule { estimate, parent_allowance: 64.0 })
}
