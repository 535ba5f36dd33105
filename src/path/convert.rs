//! [`BezierPath`] as a Bevy curve and in serialized worlds.

use bevy::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use super::{BezierPath, PathError, PathKnot};
use crate::segment::Segment;

/// The domain is the distance, from zero to [`BezierPath::length`].
impl Curve<Vec3> for BezierPath {
    fn domain(&self) -> Interval {
        Interval::new(0.0, self.length().max(f32::MIN_POSITIVE)).unwrap_or(Interval::UNIT)
    }

    fn sample_unchecked(&self, distance: f32) -> Vec3 {
        self.position_at(distance)
    }
}

impl TryFrom<&CubicCurve<Vec3>> for BezierPath {
    type Error = PathError;

    fn try_from(curve: &CubicCurve<Vec3>) -> Result<Self, PathError> {
        Self::from_segments(curve.segments().iter().copied().map(Segment::from))
    }
}

impl TryFrom<&CubicCurve<Vec2>> for BezierPath {
    type Error = PathError;

    fn try_from(curve: &CubicCurve<Vec2>) -> Result<Self, PathError> {
        Self::from_segments(curve.segments().iter().map(|flat| {
            Segment::from(CubicSegment { coeff: flat.coeff.map(|term| term.extend(0.0)) })
        }))
    }
}

/// The curve's parameter is the path's raw parameter, not its distance.
impl From<&BezierPath> for CubicCurve<Vec3> {
    fn from(path: &BezierPath) -> Self {
        Self::from_segments(path.segments.iter().copied().map(CubicSegment::from))
            .expect("a path has at least one segment")
    }
}

/// The stored form. Loading goes through the same checks as building.
#[derive(Serialize, Deserialize)]
#[serde(rename = "BezierPath")]
struct Stored {
    segments: Vec<Vec<[f32; 3]>>,
    knots: Vec<StoredKnot>,
    closed: bool,
    tolerance: f32,
    #[serde(default)]
    first_up: Option<[f32; 3]>,
    #[serde(default)]
    level_frames: bool,
}

#[derive(Serialize, Deserialize)]
struct StoredKnot {
    segment: usize,
    roll: f32,
}

impl Serialize for BezierPath {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let points =
            |segment: &Segment| segment.control_points().iter().map(Vec3::to_array).collect();
        Stored {
            segments: self.segments.iter().map(points).collect(),
            knots: self
                .knots
                .iter()
                .map(|&PathKnot { segment, roll }| StoredKnot { segment, roll })
                .collect(),
            closed: self.closed,
            tolerance: self.tolerance,
            first_up: self.first_up.map(Vec3::into),
            level_frames: self.level_frames,
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for BezierPath {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { segments, knots, closed, tolerance, first_up, level_frames } =
            Stored::deserialize(deserializer)?;
        let segments = segments.iter().map(|points| match points[..] {
            [a, b] => Ok(Segment::line(a.into(), b.into())),
            [a, b, c] => Ok(Segment::quadratic(a.into(), b.into(), c.into())),
            [a, b, c, d] => Ok(Segment::cubic(a.into(), b.into(), c.into(), d.into())),
            _ => Err(D::Error::invalid_length(points.len(), &"two to four control points")),
        });
        let path = Self::from_segments(segments.collect::<Result<Vec<_>, _>>()?)
            .map_err(D::Error::custom)?;
        let fits = |knot: &StoredKnot| knot.segment <= path.segments.len() && knot.roll.is_finite();
        if knots.is_empty()
            || !knots.iter().all(fits)
            || !knots.is_sorted_by_key(|knot| knot.segment)
        {
            return Err(D::Error::custom("the knots do not match the segments"));
        }
        let knots = knots
            .into_iter()
            .map(|StoredKnot { segment, roll }| PathKnot { segment, roll })
            .collect();
        let first_up = first_up.map(Vec3::from).filter(|up| up.is_finite());
        Ok(Self { knots, closed: closed && path.closed, first_up, level_frames, ..path }
            .with_tolerance(tolerance))
    }
}
