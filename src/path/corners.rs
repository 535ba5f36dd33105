//! The places where a path's direction jumps: corner knots, and cusps inside a segment.

use core::ops::Range;

use super::{BezierPath, Location};
use crate::segment::Segment;

/// A smaller jump of direction than this, in radians, is the rounding of a smooth join.
const SMALLEST_ANGLE: f32 = 2e-3;

/// Where a segment's speed falls below this share of its usual speed, it turns round within so
/// short a distance that it counts as a cusp.
const CUSP_SPEED: f64 = 2e-3;

/// The range of the parameter, to either side of a cusp, within which that turn is made.
const CUSP_WIDTH: f32 = 0.01;

/// A place where the direction jumps.
#[derive(Clone, Debug)]
pub(crate) struct Corner {
    pub(crate) distance: f32,
    /// From the last place with the old direction to the first with the new. At a loop's seam the
    /// first is the end of the path, and the second its start.
    pub(crate) turn: Range<Location>,
    /// In radians.
    pub(crate) angle: f32,
    /// The length of the shorter of the two curves that meet here.
    pub(crate) shorter_side: f32,
}

impl BezierPath {
    /// In order of distance. A corner at a loop's seam is at zero.
    #[inline]
    pub(crate) fn corners(&self) -> &[Corner] {
        self.corners.get(|corners| self.find_corners(corners))
    }

    fn find_corners(&self, corners: &mut Vec<Corner>) {
        corners.clear();
        let table = self.table();
        let length =
            |segment: usize| table.segment_start(segment + 1) - table.segment_start(segment);
        let with_length = || (0..self.segments.len()).filter(|segment| length(*segment) > 0.0);
        let mut add = |turn: Range<Location>, distance: f32, shorter_side: f32| {
            let [before, after] =
                [turn.start, turn.end].map(|at| *self.segments[at.segment].tangent(at.t));
            let angle = before.cross(after).length().atan2(before.dot(after));
            if angle > SMALLEST_ANGLE {
                corners.push(Corner { distance, turn, angle, shorter_side });
            }
        };
        let mut previous = with_length().next_back().filter(|_| self.closed);
        for segment in with_length() {
            let start = table.segment_start(segment);
            if let Some(previous) = previous.replace(segment).filter(|_| !self.smooth) {
                let turn = Location { segment: previous, t: 1.0 }..Location { segment, t: 0.0 };
                add(turn, start, length(previous).min(length(segment)));
            }
            for t in cusps(&self.segments[segment]) {
                let distance = self.distance_at_location(Location { segment, t });
                let turn = Location { segment, t: t - CUSP_WIDTH }..Location {
                    segment,
                    t: t + CUSP_WIDTH,
                };
                add(turn, distance, (distance - start).min(start + length(segment) - distance));
            }
        }
    }
}

/// The parameters at which the segment stops and turns back.
fn cusps(segment: &Segment) -> impl Iterator<Item = f32> {
    let velocity = segment.hodograph();
    let usual = [0.0, 0.5, 1.0].map(|t| velocity.speed(t)).into_iter().fold(0.0, f64::max);
    let margin = f64::from(CUSP_WIDTH);
    (velocity.speed_extrema(margin, 1.0 - margin))
        .filter(move |t| velocity.speed(*t) < usual * CUSP_SPEED)
        .map(|t| t as f32)
}
