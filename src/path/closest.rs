//! The point of a path nearest to another point.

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

impl BezierPath {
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
        self.closest_among(point, [Location::default()..end])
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
            self.closest_among(point, [from..to])
        } else {
            self.closest_among(
                point,
                [from..self.location_at(self.length()), Location::default()..to],
            )
        }
    }

    /// Both ends of each stretch count as part of it.
    fn closest_among<const N: usize>(
        &self,
        point: Vec3,
        stretches: [Range<Location>; N],
    ) -> PathPoint {
        let tree = self.bounds_tree.get(|tree| tree.rebuild(&self.segments));
        let mut search = Search {
            tree,
            segments: &self.segments,
            point: point.clamp(Vec3::splat(-MAX_COORDINATE), Vec3::splat(MAX_COORDINATE)),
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

    fn squared_distance_to(&self, node: usize) -> f64 {
        self.tree.0[node]
            .closest_point(self.point)
            .as_dvec3()
            .distance_squared(self.point.as_dvec3())
    }

    /// The nearest point is an end, or a root of the quintic (position − point) · velocity.
    fn try_segment(&mut self, segment: usize, from: f64, to: f64) {
        let velocity = self.segments[segment].hodograph();
        let start = self.segments[segment].start().as_dvec3() - self.point.as_dvec3();
        let offset: [DVec3; 4] = [start, velocity.c, velocity.b / 2.0, velocity.a / 3.0];
        let mut quintic = [0.0; 6];
        for (i, position_term) in offset.iter().enumerate() {
            for (j, velocity_term) in [velocity.c, velocity.b, velocity.a].iter().enumerate() {
                quintic[i + j] += position_term.dot(*velocity_term);
            }
        }
        let roots = Poly::new(quintic).roots_between(from, to, 1e-10);
        for t in [from].into_iter().chain(roots).chain([to]) {
            let squared = (start + velocity.displacement(0.0, t)).length_squared();
            if squared < self.best_squared {
                self.best_squared = squared;
                self.best = Location { segment, t: t as f32 };
            }
        }
    }
}
