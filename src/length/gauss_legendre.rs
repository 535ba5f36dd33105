//! Adaptive Gauss–Legendre quadrature of the speed.

use super::adaptive::{self, Rule};
use crate::segment::Hodograph;

// The positive half of the eight-point rule on −1..1.
const NODES: [f64; 4] =
    [0.9602898564975363, 0.7966664774136268, 0.525532409916329, 0.1834346424956498];
const WEIGHTS: [f64; 4] =
    [0.10122853629037618, 0.22238103445337445, 0.3137066458778874, 0.362683783378362];

/// The length from `from` to `to` by one application of the rule.
pub(crate) fn rule(velocity: &Hodograph, from: f64, to: f64) -> f64 {
    let (middle, half) = (from.midpoint(to), (to - from) / 2.0);
    let pair =
        |node: f64| velocity.speed(middle - half * node) + velocity.speed(middle + half * node);
    half * NODES.into_iter().zip(WEIGHTS).map(|(node, weight)| weight * pair(node)).sum::<f64>()
}

pub(super) fn length(velocity: &Hodograph, tolerance: f64) -> f64 {
    let estimate = |from, to| rule(velocity, from, to);
    adaptive::length(velocity, tolerance, Rule { estimate, parent_allowance: f64::INFINITY })
}
