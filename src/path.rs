//! [`BezierPath`]: a chain of segments that is queried by distance.

mod bends;
mod closest;
mod convert;
mod corners;
mod direction;
mod edit;
mod frames;
mod lane;
mod lazy;
mod orientation;
mod parts;
mod place;
mod poses;
mod sample;
mod table;
mod values;

use core::fmt;

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};
use thiserror::Error;

use crate::{length::LengthMethod, segment::Segment};
pub(crate) use bends::{Bend, Bends};
use closest::BoundsTree;
pub use closest::{PathPoint, RayApproach};
use corners::Corner;
pub use direction::TravelDirection;
pub(crate) use edit::PathKnot;
use frames::Frames;
pub use frames::PathFrame;
pub(crate) use frames::upright;
pub use lane::LaneOffset;
use lazy::Lazy;
pub(crate) use orientation::Up;
pub use orientation::{Orientation, RotationCurve};
pub use place::{PathMarkers, PathPlace};
pub(crate) use table::{BlockView, Found, Table};
pub use values::{PathValues, ValueCurve};

/// Squares of distances must fit in an `f32`.
pub(crate) const MAX_COORDINATE: f32 = 1e15;

/// Ends this near each other, relative to the size of their coordinates, count as joined.
const JOIN_TOLERANCE: f32 = 16.0 * f32::EPSILON;

/// A connected chain of line, quadratic and cubic [`Segment`]s, queried by distance along it.
///
/// On an entity with a [`Spline`](crate::spline::Spline) the plugin inserts it and keeps it up to
/// date. It can also be built [from segments](Self::from_segments), and needs no `App`.
///
/// Distances clamp on an open path and wrap on a closed one, and NaN counts as zero. Everything is
/// in the path's own space. The arc-length table is built by the first query that needs it, and
/// after an edit only the segments that changed are measured again.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let path = BezierPath::from_segments([
///     Segment::line(Vec3::ZERO, vec3(4., 0., 0.)),
///     Segment::line(vec3(4., 0., 0.), vec3(4., 2., 0.)),
/// ])?;
/// assert_eq!(path.length(), 6.0);
/// assert_eq!(path.position_at(5.0), vec3(4., 1., 0.));
/// assert_eq!(path.tangent_at(5.0), Dir3::Y);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Component, Clone, Reflect)]
#[reflect(opaque, Component, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[require(Transform)]
pub struct BezierPath {
    /// Never empty, and never all of zero length.
    segments: Vec<Segment>,
    knots: Vec<PathKnot>,
    closed: bool,
    tolerance: f32,
    /// What the first frame's up is nearest to, if not +Y.
    first_up: Option<Vec3>,
    level_frames: bool,
    /// Known to have no corners, which saves looking for them. It may be false even so.
    smooth: bool,
    table: Lazy<Table>,
    frames: Lazy<Frames>,
    bounds_tree: Lazy<BoundsTree>,
    corners: Lazy<Vec<Corner>>,
    bends: Lazy<Vec<Bends>>,
}

/// Marks a path that is only the last good shape of knots that have since become invalid.
#[derive(Component)]
pub(crate) struct Outdated;

/// Why segments do not make a [`BezierPath`].
#[derive(Clone, Copy, Debug, PartialEq, Error, Reflect)]
#[non_exhaustive]
pub enum PathError {
    /// There are no segments, or they are all a single point.
    #[error("a path needs at least one segment of non-zero length")]
    Empty,
    /// A control point is NaN, infinite, or beyond ±1e15.
    #[error(
        "segment {segment} has the control point {point}, which is not finite or is beyond ±1e15"
    )]
    InvalidPoint {
        /// The segment's index.
        segment: usize,
        /// The offending point.
        point: Vec3,
    },
    /// A segment does not start where the one before it ends.
    #[error("segment {segment} starts {gap} away from the end of the segment before it")]
    Disconnected {
        /// The later segment's index.
        segment: usize,
        /// The distance between the two ends.
        gap: f32,
    },
    /// Two distances have no stretch of the path between them, or an absurd one.
    #[error("there is no usable stretch of the path from {start} to {end}")]
    InvalidRange {
        /// The first distance.
        start: f32,
        /// The second.
        end: f32,
    },
}

/// A place on a path by segment and parameter, which needs no arc-length table.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Location {
    pub(crate) segment: usize,
    pub(crate) t: f32,
}

impl BezierPath {
    /// The tolerance that paths start with. See [`Self::with_tolerance`].
    pub const DEFAULT_TOLERANCE: f32 = 1e-5;

    /// Joins segments end to start. The path is closed if the last ends where the first starts.
    ///
    /// # Errors
    ///
    /// If there is no length, a point is not finite, or there is a gap. See [`PathError`].
    pub fn from_segments(segments: impl IntoIterator<Item = Segment>) -> Result<Self, PathError> {
        let segments: Vec<Segment> = segments.into_iter().collect();
        for (index, segment) in segments.iter().enumerate() {
            if let Some(&point) =
                segment.control_points().iter().find(|point| !is_in_range(**point))
            {
                return Err(PathError::InvalidPoint { segment: index, point });
            }
            if let Some(gap) = segments[..index].last().and_then(|before| gap(before, segment)) {
                return Err(PathError::Disconnected { segment: index, gap });
            }
        }
        let is_point = |s: &Segment| s.control_points().iter().all(|point| *point == s.start());
        if segments.iter().all(is_point) {
            return Err(PathError::Empty);
        }
        let (first, last) = (&segments[0], &segments[segments.len() - 1]);
        // Far from the origin, a short open path would pass the test for a gap on its own.
        let reach: f32 = segments.iter().map(|s| s.cubic_points()[1].distance(s.end())).sum();
        let closed =
            gap(last, first).is_none() && last.end().distance(first.start()) <= reach * 1e-3;
        let knots = (0..segments.len() + usize::from(!closed)).map(PathKnot::at).collect();
        Ok(Self { segments, knots, closed, ..Self::unbuilt() })
    }

    /// Treats the path as open even if its ends meet, so that distances clamp and followers stop.
    #[must_use]
    pub fn opened(mut self) -> Self {
        if self.closed {
            self.closed = false;
            self.knots.push(PathKnot { segment: self.segments.len(), ..self.knots[0] });
            self.frames.invalidate();
            self.corners.invalidate();
        }
        self
    }

    /// Sets the largest error of a position, as a share of the segment's length. It is clamped to
    /// between 1e-7 and 1e-2. A larger one makes a smaller table, and speed less even.
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f32) -> Self {
        self.set_tolerance(tolerance);
        self
    }

    /// The accuracy of the arc-length table. See [`Self::with_tolerance`].
    pub fn tolerance(&self) -> f32 {
        self.tolerance
    }

    /// The segments, in order. There is at least one.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Whether the path is a loop.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The total length.
    #[inline]
    pub fn length(&self) -> f32 {
        self.table().length()
    }

    /// The total length in double precision, measured afresh by the given method.
    pub fn length_by(&self, method: LengthMethod) -> f64 {
        self.segments.iter().map(|segment| segment.length_by(method)).sum()
    }

    /// The same segments in another space. `None` if that leaves no length, or is too large.
    pub(crate) fn transformed(&self, affine: &bevy::math::Affine3A) -> Option<Self> {
        let moved = |segment: &Segment| match *segment.control_points() {
            [a, b] => Segment::line(affine.transform_point3(a), affine.transform_point3(b)),
            _ => {
                let [a, b, c, d] =
                    segment.cubic_points().map(|point| affine.transform_point3(point));
                Segment::cubic(a, b, c, d)
            }
        };
        let segments: Vec<_> = self.segments.iter().map(moved).collect();
        let points = || segments.iter().flat_map(Segment::control_points);
        (points().all(|point| is_in_range(*point))
            && points().any(|point| *point != segments[0].start()))
        .then(|| Self {
            segments: segments.clone(),
            knots: self.knots.clone(),
            closed: self.closed,
            ..Self::unbuilt()
        })
    }

    /// The smallest axis-aligned box around the curve.
    pub fn bounds(&self) -> Aabb3d {
        let first = self.segments[0].bounds();
        self.segments[1..].iter().fold(first, |all, segment| all.merge(&segment.bounds()))
    }

    /// The bytes that the arc-length table holds: zero until a query has needed it.
    pub fn table_bytes(&self) -> usize {
        self.table.ready().map_or(0, Table::bytes)
    }

    #[inline]
    pub(crate) fn table(&self) -> &Table {
        self.table.get(|table| table.refresh(&self.segments, self.tolerance))
    }
}

/// A line from the origin to one unit along +X.
impl Default for BezierPath {
    fn default() -> Self {
        let segments = vec![Segment::line(Vec3::ZERO, Vec3::X)];
        Self { segments, knots: vec![PathKnot::at(0), PathKnot::at(1)], ..Self::unbuilt() }
    }
}

impl PartialEq for BezierPath {
    fn eq(&self, other: &Self) -> bool {
        self.closed == other.closed
            && self.tolerance == other.tolerance
            && self.first_up == other.first_up
            && self.level_frames == other.level_frames
            && self.segments == other.segments
            && self.knots == other.knots
    }
}

impl fmt::Debug for BezierPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BezierPath")
            .field("segments", &self.segments)
            .field("closed", &self.closed)
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}

/// Whether a point is finite and small enough to compute with.
#[inline]
pub(crate) fn is_in_range(point: Vec3) -> bool {
    point.abs().cmple(Vec3::splat(MAX_COORDINATE)).all()
}

/// The range that [`BezierPath::with_tolerance`] clamps to.
pub(crate) const TOLERANCES: core::ops::RangeInclusive<f32> = 1e-7..=1e-2;

pub(crate) fn clamp_tolerance(tolerance: f32) -> f32 {
    if tolerance.is_nan() {
        BezierPath::DEFAULT_TOLERANCE
    } else {
        tolerance.clamp(*TOLERANCES.start(), *TOLERANCES.end())
    }
}

/// The gap between two segments, if it is more than rounding can explain.
fn gap(before: &Segment, after: &Segment) -> Option<f32> {
    let points = before.control_points().iter().chain(after.control_points());
    let size = points.map(|point| point.abs().max_element()).fold(0.0, f32::max);
    Some(before.end().distance(after.start())).filter(|gap| *gap > size * JOIN_TOLERANCE)
}
