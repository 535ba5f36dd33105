//! From a chain of segments to knots with explicit handles.

use bevy::prelude::*;

use super::{Knot, KnotMode, Spline};
use crate::segment::Segment;

impl Spline {
    /// The open spline that is exactly these segments, each of which starts where the last ends.
    pub(crate) fn from_segments(segments: &[Segment]) -> Self {
        let knot = |position, incoming, outgoing| {
            Knot::new(position).with_mode(KnotMode::Explicit { incoming, outgoing })
        };
        let mut incoming = Vec3::ZERO;
        let mut spline: Self = (segments.iter())
            .map(|segment| {
                let is_line = segment.control_points().len() == 2;
                let [a, b, c, d] = segment.cubic_points();
                let [leaving, arriving] = if is_line { [Vec3::ZERO; 2] } else { [b - a, c - d] };
                knot(a, core::mem::replace(&mut incoming, arriving), leaving)
            })
            .collect();
        spline.extend(segments.last().map(|last| knot(last.end(), incoming, Vec3::ZERO)));
        spline
    }

    /// Makes a loop of a spline whose last knot repeats its first.
    pub(crate) fn with_ends_merged(mut self) -> Self {
        if let (Some(last), Some(first)) = (self.knots.pop(), self.knots.first_mut())
            && let (KnotMode::Explicit { incoming, .. }, KnotMode::Explicit { outgoing, .. }) =
                (last.mode(), first.mode())
        {
            first.set_mode(KnotMode::Explicit { incoming, outgoing });
        }
        self.closed()
    }
}
