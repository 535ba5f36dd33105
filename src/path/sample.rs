//! Queries by distance, fraction and parameter.

use bevy::prelude::*;

use super::{BezierPath, Location, PathPoint, table::BATCH};

/// The most samples that [`BezierPath::samples_by_spacing`] gives. An `f32` distance can tell no
/// more apart.
const MAX_SAMPLES: usize = 1 << 24;

impl BezierPath {
    /// The position at `distance` from the start.
    #[inline(always)]
    pub fn position_at(&self, distance: f32) -> Vec3 {
        let quickly = self.table.ready().and_then(|table| table.position_quickly(distance));
        quickly.unwrap_or_else(|| self.position_in_any_case(distance)).into()
    }

    /// Replaces the contents of `positions` with the position at each of `distances`, which may be in
    /// any order. The results are those of [`Self::position_at`] to the bit, and come sooner, since
    /// several are worked out at once. Keep the list between calls, and nothing is allocated.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let path = BezierPath::from_segments([Segment::line(Vec3::ZERO, Vec3::X * 8.0)])?;
    /// let mut sparks = Vec::new();
    /// path.positions_at(&[6.0, 1.0, 20.0], &mut sparks);
    /// assert_eq!(sparks, [Vec3::X * 6.0, Vec3::X, Vec3::X * 8.0]);
    /// # Ok::<(), BevyError>(())
    /// ```
    pub fn positions_at(&self, distances: &[f32], positions: &mut Vec<Vec3>) {
        positions.resize(distances.len(), Vec3::ZERO);
        let table = self.table();
        for (distances, positions) in distances.chunks(BATCH).zip(positions.chunks_mut(BATCH)) {
            // With no early way out, the test is made on several at once.
            if distances.iter().fold(true, |all, distance| all & table.is_inside(*distance)) {
                table.positions(distances, positions);
            } else {
                let pairs = positions.iter_mut().zip(distances);
                pairs.for_each(|(position, distance)| *position = self.position_at(*distance));
            }
        }
    }

    /// Out of line, so that what is inlined makes no call and saves no registers. The ends come this
    /// way too, so that they are exact.
    #[inline(never)]
    fn position_in_any_case(&self, distance: f32) -> Vec3A {
        let (table, distance) = (self.table(), self.confine(distance));
        if distance == 0.0 {
            self.segments[0].start().into()
        } else if distance < table.length() {
            table.find(distance).position()
        } else {
            self.segments[self.segments.len() - 1].end().into()
        }
    }

    /// The direction of the path at `distance`. At a corner it is the direction leaving it.
    #[inline]
    pub fn tangent_at(&self, distance: f32) -> Dir3 {
        let Location { segment, t } = self.location_at(distance);
        self.segments[segment].tangent(t)
    }

    /// The directions in which the path arrives at `distance` and leaves it. They differ at a corner.
    pub(crate) fn tangents_beside(&self, distance: f32) -> [Dir3; 2] {
        let step = self.length() * 4e-6;
        [self.tangent_at(distance - step), self.tangent_at(distance + step)]
    }

    /// One over the turning radius at `distance`. See [`Segment::curvature`](crate::segment::Segment::curvature).
    pub fn curvature_at(&self, distance: f32) -> f32 {
        let Location { segment, t } = self.location_at(distance);
        self.segments[segment].curvature(t)
    }

    /// The position at a share of the length: 0 is the start and 1 the end.
    pub fn position_at_fraction(&self, fraction: f32) -> Vec3 {
        self.position_at(fraction * self.length())
    }

    /// The position at a raw parameter, which runs from 0 to the number of segments as it does on
    /// a [`CubicCurve`]. It needs no table, and does not move at constant speed.
    pub fn position_at_parameter(&self, parameter: f32) -> Vec3 {
        let Location { segment, t } = self.location_at_parameter(parameter);
        self.segments[segment].position(t)
    }

    /// The raw parameter at `distance`. See [`Self::position_at_parameter`].
    pub fn parameter_at(&self, distance: f32) -> f32 {
        let Location { segment, t } = self.location_at(distance);
        segment as f32 + t
    }

    /// The distance at a raw parameter. See [`Self::position_at_parameter`].
    pub fn distance_at_parameter(&self, parameter: f32) -> f32 {
        self.distance_at_location(self.location_at_parameter(parameter))
    }

    /// The number of knots: those of the spline, or else the ends of the segments.
    pub fn knot_count(&self) -> usize {
        self.knots.len()
    }

    /// The distance of a knot, by its index in the spline. `None` if there is no such knot.
    pub fn knot_distance(&self, knot: usize) -> Option<f32> {
        Some(self.table().segment_start(self.knots.get(knot)?.segment))
    }

    /// `count` evenly spaced points. On an open path they include both ends; on a closed one the
    /// gap from the last to the first is the same as the others.
    pub fn samples(
        &self,
        count: usize,
    ) -> impl ExactSizeIterator<Item = PathPoint> + DoubleEndedIterator {
        let gaps = if self.closed { count } else { count.saturating_sub(1) };
        self.samples_every(f64::from(self.length()) / gaps.max(1) as f64, count)
    }

    /// Points `spacing` apart, from the start for as far as they fit, and at most 2²⁴ of them.
    /// There are none if `spacing` is not positive.
    pub fn samples_by_spacing(
        &self,
        spacing: f32,
    ) -> impl ExactSizeIterator<Item = PathPoint> + DoubleEndedIterator {
        let gaps = f64::from(self.length()) / f64::from(spacing);
        // A last sample that misses the end by rounding alone is kept on an open path, and
        // dropped on a closed one, where it would repeat the first.
        let slack = if self.closed { 1.0 - 1e-6 } else { 1.0 + 1e-6 };
        let count =
            if spacing > 0.0 { ((gaps * slack) as usize).min(MAX_SAMPLES - 1) + 1 } else { 0 };
        self.samples_every(spacing.min(f32::MAX).into(), count)
    }

    fn samples_every(
        &self,
        spacing: f64,
        count: usize,
    ) -> impl ExactSizeIterator<Item = PathPoint> + DoubleEndedIterator {
        (0..count).map(move |index| {
            let distance = ((index as f64 * spacing) as f32).min(self.length());
            PathPoint { distance, position: self.position_at(distance) }
        })
    }

    /// Clamps or wraps a distance onto the path.
    #[inline]
    pub(crate) fn confine(&self, distance: f32) -> f32 {
        self.confine_to(self.length(), distance)
    }

    #[inline]
    fn confine_to(&self, end: f32, value: f32) -> f32 {
        if value > 0.0 && value <= end {
            value
        } else if self.closed && value.is_finite() && end > 0.0 {
            value.rem_euclid(end).abs()
        } else if value > end {
            end
        } else {
            0.0
        }
    }

    #[inline]
    pub(crate) fn location_at(&self, distance: f32) -> Location {
        self.table().location(self.confine(distance))
    }

    pub(crate) fn distance_at_location(&self, location: Location) -> f32 {
        self.table().distance(location, &self.segments[location.segment])
    }

    fn location_at_parameter(&self, parameter: f32) -> Location {
        let parameter = self.confine_to(self.segments.len() as f32, parameter);
        let segment = (parameter as usize).min(self.segments.len() - 1);
        Location { segment, t: parameter - segment as f32 }
    }
}
