//! The expected values in `tests/data`, which were computed independently in double precision.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use serde::Deserialize;

#[derive(Deserialize)]
pub(crate) struct SegmentCase {
    pub(crate) name: String,
    points: Vec<[f32; 3]>,
    pub(crate) length: f64,
    /// Rows of distance, x, y and z.
    pub(crate) at_distance: Vec<[f64; 4]>,
}

impl SegmentCase {
    pub(crate) fn all() -> Vec<Self> {
        serde_json::from_str(include_str!("../../data/segments.json")).unwrap()
    }

    pub(crate) fn segment(&self) -> Segment {
        match self.points[..] {
            [a, b] => Segment::line(a.into(), b.into()),
            [a, b, c] => Segment::quadratic(a.into(), b.into(), c.into()),
            [a, b, c, d] => Segment::cubic(a.into(), b.into(), c.into(), d.into()),
            _ => panic!("{} is no segment", self.name),
        }
    }
}

#[derive(Deserialize)]
pub(crate) struct SplineCase {
    pub(crate) name: String,
    knots: Vec<[f32; 3]>,
    tension: f32,
    closed: bool,
    suppress_ripples: bool,
    pub(crate) cages: Vec<[[f64; 3]; 4]>,
    pub(crate) length: f64,
    pub(crate) at_distance: Vec<[f64; 4]>,
}

impl SplineCase {
    pub(crate) fn all() -> Vec<Self> {
        serde_json::from_str(include_str!("../../data/splines.json")).unwrap()
    }

    pub(crate) fn spline(&self) -> Spline {
        let mut spline =
            Spline::new(self.knots.iter().copied().map(Vec3::from)).with_tension(self.tension);
        spline.set_closed(self.closed);
        spline.set_suppress_ripples(self.suppress_ripples);
        spline
    }
}
