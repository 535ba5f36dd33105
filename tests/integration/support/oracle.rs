//! Brute force in `f64`, sharing no code with the library.

use bevy::math::DVec3;
use bevy_bezier_path::prelude::*;

/// A fine polyline along some segments.
pub(crate) struct Oracle {
    pub(crate) points: Vec<DVec3>,
    pub(crate) distances: Vec<f64>,
    pub(crate) longest_segment: f64,
}

impl Oracle {
    /// With 4,000 steps a segment, lengths are good to about 1e-7.
    pub(crate) fn new(segments: &[Segment], steps: usize) -> Self {
        let mut oracle = Self {
            points: vec![Self::position(&segments[0], 0.0)],
            distances: vec![0.0],
            longest_segment: 0.0,
        };
        for segment in segments {
            let start = oracle.length();
            for step in 1..=steps {
                let point = Self::position(segment, step as f64 / steps as f64);
                oracle
                    .distances
                    .push(oracle.length() + point.distance(*oracle.points.last().unwrap()));
                oracle.points.push(point);
            }
            oracle.longest_segment = oracle.longest_segment.max(oracle.length() - start);
        }
        oracle
    }

    /// De Casteljau's algorithm.
    pub(crate) fn position(segment: &Segment, t: f64) -> DVec3 {
        let mut points = [DVec3::ZERO; 4];
        for (slot, point) in points.iter_mut().zip(segment.control_points()) {
            *slot = point.as_dvec3();
        }
        for count in (1..segment.control_points().len()).rev() {
            for i in 0..count {
                points[i] = points[i].lerp(points[i + 1], t);
            }
        }
        points[0]
    }

    pub(crate) fn length(&self) -> f64 {
        *self.distances.last().unwrap()
    }

    pub(crate) fn position_at(&self, distance: f64) -> DVec3 {
        let after = self
            .distances
            .partition_point(|other| *other < distance)
            .clamp(1, self.points.len() - 1);
        let (from, to) = (self.distances[after - 1], self.distances[after]);
        self.points[after - 1]
            .lerp(self.points[after], ((distance - from) / (to - from).max(1e-300)).min(1.0))
    }
}
