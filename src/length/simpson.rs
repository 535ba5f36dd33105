//! Adaptive Simpson quadrature of the speed.

use super::adaptive::{self, Rule};
use crate::segment::Hodograph;

pub(super) fn length(velocity: &Hodograph, tolerance: f64) -> f64 {
    let estimate = |from: f64, to: f64| {
        let middle = velocity.speed(from.midpoint(to));
        (velocity.speed(from) + 4.0 * middle + velocity.speed(to)) * (to - from) / 6.0
    };
    adaptive::length(velocity, tolerance, Rule { estimate, parent_allowance: 64.0 })
}
