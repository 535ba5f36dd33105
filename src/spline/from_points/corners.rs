//! Finding the sharp corners in a run of noisy points.

use bevy::math::DVec3;

/// A turn is measured between points this many tolerances away, so that noise makes no corner.
const REACH: f64 = 8.0;

/// In radians: a turn that is always a corner, and one that is if the points turn much less on either side.
const SHARP: f64 = 0.87;
const BLUNT: f64 = 0.3;
const CONTRAST: f64 = 4.0;

/// The indices of the corners, in order.
pub(super) fn of(points: &[DVec3], tolerance: f64) -> Vec<usize> {
    let reach = REACH * tolerance;
    let last = points.len() - 1;
    let arms: Vec<_> = (0..=last)
        .map(|at| {
            let is_far = |index: usize| points[index].distance(points[at]) >= reach;
            [
                at - steps_until(at, |steps| is_far(at - steps)),
                at + steps_until(last - at, |steps| is_far(at + steps)),
            ]
        })
        .collect();
    let turn = |at: usize| {
        let [before, after] = [points[at] - points[arms[at][0]], points[arms[at][1]] - points[at]];
        // An arm that is cut short by an end may be all noise.
        let is_clear = before.length().min(after.length()) > 2.0 * tolerance;
        if is_clear { before.cross(after).length().atan2(before.dot(after)) } else { 0.0 }
    };
    let turns: Vec<_> = (0..=last).map(turn).collect();
    let is_corner = |at: &usize| {
        let (own, [before, after]) = (turns[*at], arms[*at]);
        let has_whole_arms =
            [before, after].iter().all(|end| points[*end].distance(points[*at]) >= reach);
        let stands_out = own > SHARP
            || has_whole_arms && own > BLUNT && own > CONTRAST * turns[before].max(turns[after]);
        // Searching outward meets a sharper neighbour soon, if there is one.
        let is_sharpest = |steps: usize| {
            (before + steps >= *at || turns[at - steps] < own)
                && (at + steps >= after || turns[at + steps] <= own)
        };
        stands_out && (1..(at - before).max(after - at)).all(is_sharpest)
    };
    (1..last).filter(is_corner).collect()
}

/// About the fewest steps that are `far` enough, or else `most`.
fn steps_until(most: usize, is_far: impl Fn(usize) -> bool) -> usize {
    let (mut near, mut far) = (0, most.min(1));
    while far < most && !is_far(far) {
        (near, far) = (far, most.min(2 * far));
    }
    while near + 1 < far {
        let middle = near.midpoint(far);
        *(if is_far(middle) { &mut far } else { &mut near }) = middle;
    }
    far
}
