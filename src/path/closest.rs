//! The point of a path nearest to another point, or to a ray.

use core::ops::Range;

use bevy::{
    math::{
        DVec3,
        bounding::{Aabb3d, BoundingVolume},
    },
    prelude::*,
};
use polycool::Poly;

use super::{BezierPath, Location, MAX_COORDINATE};
use crate::segment::Segment;

/// A point on a path.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathPoint {
    /// How far along the path it is.
    pub distance: f32,
    /// Where it is, in the path's own space.
    pub position: Vec3,
}

/// Where a ray passes nearest to a path.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let road = Spline::new([Vec3::ZERO, Vec3::X * 10.0]).to_path()?;
/// let approach = road.closest_to_ray(Ray3d::new(vec3(4., 1., 20.), Dir3::NEG_Z));
/// assert!((approach.point.distance - 4.0).abs() < 1e-3);
/// assert!((approach.depth - 20.0).abs() < 1e-3 && (approach.gap - 1.0).abs() < 1e-3);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayApproach {
    /// The point of the path.
    pub point: PathPoint,
    /// How far along the ray it is.
    pub depth: f32,
    /// How far it is from the ray.
    pub gap: f32,
}

impl RayApproach {
    pub(crate) fn new(point: PathPoint, ray: Ray3d) -> Self {
        let (offset, direction) =
            (point.position.as_dvec3() - ray.origin.as_dvec3(), ray.direction.as_dvec3());
        let depth = offset.dot(direction.normalize()).max(0.0);
        Self {
            point,
            depth: depth as f32,
            gap: offset.distance(direction.normalize() * depth) as f32,
        }
    }
}

impl BezierPath {
    /// The point of the path that a ray, in the path's own space, passes nearest. If the ray's origin
    /// is not finite, that is the start.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let path = Spline::new([vec2(0., 0.), vec2(10., 0.)]).to_path()?;
    /// let nearest = path.closest_to_ray(Ray3d::new(vec3(3., 0.5, 20.), Dir3::NEG_Z));
    /// assert!((nearest.point.distance - 3.0).abs() < 1e-4);
    /// assert_eq!((nearest.depth, nearest.gap), (20.0, 0.5));
    /// # Ok::<(), BevyError>(())
    /// ```
    pub fn closest_to_ray(&self, ray: Ray3d) -> RayApproach {
        let end = Location { segment: self.segments.len() - 1, t: 1.0 };
        let direction = ray.direction.as_dvec3().normalize();
        RayApproach::new(
            self.closest_among(ray.origin, Some(direction), [Location::default()..end]),
            ray,
        )
    }

    /// The point of the whole path that is nearest to `point`, which is in the path's own space.
    /// A `point` that is not finite gives the start.
    ///
    /// The time grows with the logarithm of the number of segments, unless many are almost equally
    /// near.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let path = Spline::new([vec2(0., 0.), vec2(10., 0.)]).to_path()?;
    /// assert!((path.closest_point(vec3(3., 5., 0.)).distance - 3.0).abs() < 1e-4);
    /// # Ok::<(), BevyError>(())
    /// ```
    pub fn closest_point(&self, point: Vec3) -> PathPoint {
        let end = Location { segment: self.segments.len() - 1, t: 1.0 };
        self.closest_among(point, None, [Location::default()..end])
    }

    /// The nearest point between two distances, given in either order. Use it to track progress on
    /// a path that crosses itself. On a closed path the range may reach across the seam, as
    /// `-10.0..10.0` does.
    pub fn closest_point_within(&self, point: Vec3, distances: Range<f32>) -> PathPoint {
        let (low, high) = (distances.start.min(distances.end), distances.start.max(distances.end));
        if self.closed && high - low >= self.length() {
            return self.closest_point(point);
        }
        let (from, to) = (self.location_at(low), self.location_at(high));
        if self.confine(low) <= self.confine(high) {
            self.closest_among(point, None, [from..to])
        } else {
            self.closest_among(
                point,
                None,
                [from..self.location_at(self.length()), Location::default()..to],
            )
        }
    }

    /// Both ends of each stretch count as part of it. With a `direction`, the point is a ray's origin.
    fn closest_among<const N: usize>(
        &self,
        point: Vec3,
        direction: Option<DVec3>,
        stretches: [Range<Location>; N],
    ) -> PathPoint {
        let tree = self.bounds_tree.get(|tree| tree.rebuild(&self.segments));
        let mut search = Search {
            tree,
            segments: &self.segments,
            point: point.clamp(Vec3::splat(-MAX_COORDINATE), Vec3::splat(MAX_COORDINATE)),
            direction,
            best: stretches[0].start,
            best_squared: f64::INFINITY,
        };
        if point.is_finite() {
            for stretch in &stretches {
                search.visit(0, 0..self.segments.len(), stretch);
            }
        }
        PathPoint {
            distance: self.distance_at_location(search.best),
            position: self.segments[search.best.segment].position(search.best.t),
        }
    }
}

/// Boxes around halves, quarters and so on of the segments, each node before its two subtrees.
#[derive(Clone, Default)]
pub(super) struct BoundsTree(Vec<Aabb3d>);

/// A node of the tree and the segments under it.
struct Subtree {
    node: usize,
    segments: Range<usize>,
}

fn halves(node: usize, segments: Range<usize>) -> [Subtree; 2] {
    let left = segments.len() / 2;
    [
        Subtree { node: node + 1, segments: segments.start..segments.start + left },
        Subtree { node: node + 2 * left, segments: segments.start + left..segments.end },
    ]
}

impl BoundsTree {
    fn rebuild(&mut self, segments: &[Segment]) {
        self.0.resize(2 * segments.len() - 1, Aabb3d::new(Vec3A::ZERO, Vec3A::ZERO));
        self.fill(0, 0..segments.len(), segments);
    }

    fn fill(&mut self, node: usize, range: Range<usize>, segments: &[Segment]) -> Aabb3d {
        self.0[node] = if range.len() == 1 {
            let points = segments[range.start].control_points();
            Aabb3d::from_point_cloud(Isometry3d::IDENTITY, points.iter().copied())
        } else {
            let [left, right] =
                halves(node, range).map(|half| self.fill(half.node, half.segments, segments));
            left.merge(&right)
        };
        self.0[node]
    }
}

struct Search<'a> {
    tree: &'a BoundsTree,
    segments: &'a [Segment],
    point: Vec3,
    /// If the search is from a ray, that of the ray.
    direction: Option<DVec3>,
    best: Location,
    best_squared: f64,
}

impl Search<'_> {
    fn visit(&mut self, node: usize, range: Range<usize>, stretch: &Range<Location>) {
        if range.end <= stretch.start.segment || range.start > stretch.end.segment {
            return;
        }
        if range.len() == 1 {
            let segment = range.start;
            let from = if segment == stretch.start.segment { stretch.start.t } else { 0.0 };
            let to = if segment == stretch.end.segment { stretch.end.t } else { 1.0 };
            return self.try_segment(segment, from.into(), to.max(from).into());
        }
        let mut halves = halves(node, range);
        if self.squared_distance_to(halves[1].node) < self.squared_distance_to(halves[0].node) {
            halves.reverse();
        }
        for half in halves {
            if self.squared_distance_to(half.node) < self.best_squared {
                self.visit(half.node, half.segments, stretch);
            }
        }
    }

    /// No more than the squared distance to anything under the node.
    fn squared_distance_to(&self, node: usize) -> f64 {
        let (bounds, point) = (self.tree.0[node], self.point.as_dvec3());
        if self.direction.is_none() {
            return bounds.closest_point(self.point).as_dvec3().distance_squared(point);
        }
        let [min, max] = [bounds.min, bounds.max].map(Vec3A::as_dvec3);
        let to_middle = self.squared_gap(min.midpoint(max) - point).sqrt();
        (to_middle - min.distance(max) / 2.0).max(0.0).powi(2)
    }

    /// The squared distance to something at this offset from the point.
    #[inline]
    fn squared_gap(&self, offset: DVec3) -> f64 {
        self.direction
            .map_or(offset, |along| offset - along * offset.dot(along).max(0.0))
            .length_squared()
    }

    /// The nearest point is an end, or a root of the quintic (position − point) · velocity. For a ray
    /// it may also be a root of the same quintic as seen along the ray.
    fn try_segment(&mut self, segment: usize, from: f64, to: f64) {
        let velocity = self.segments[segment].hodograph();
        let start = self.segments[segment].start().as_dvec3() - self.point.as_dvec3();
        let offset: [DVec3; 4] = [start, velocity.c, velocity.b / 2.0, velocity.a / 3.0];
        let roots = |offset: [DVec3; 4]| {
            let mut quintic = [0.0; 6];
            for (i, position_term) in offset.iter().enumerate() {
                for (j, velocity_term) in [velocity.c, velocity.b, velocity.a].iter().enumerate() {
                    quintic[i + j] += position_term.dot(*velocity_term);
                }
            }
            Poly::new(quintic).roots_between(from, to, 1e-10)
        };
        let seen_along = self
            .direction
            .map(|along| roots(offset.map(|term| term.reject_from_normalized(along))));
        for t in [from]
            .into_iter()
            .chain(roots(offset))
            .chain(seen_along.into_iter().flatten())
            .chain([to])
        {
            let squared = self.squared_gap(start + velocity.displacement(0.0, t));
            if squared < self.best_squared {
                self.best_squared = squared;
                self.best = Location { segment, t: t as f32 };
            }
        }
    }
}
