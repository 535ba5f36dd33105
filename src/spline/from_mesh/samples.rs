//! Working out what a chain of points was sampled from.
//!
//! Points at equal steps of t on a cubic have fourth differences of zero. The resolution is the
//! number of steps at which the chain falls into such runs.

use bevy::{math::DVec3, prelude::*};

use crate::{
    segment::Segment,
    spline::{Knot, KnotMode, Spline},
};

/// The most that Blender allows.
const MAX_RESOLUTION: usize = 1024;

/// Up to this resolution, a loop need not start at a knot.
const MAX_SEARCHED_RESOLUTION: usize = 64;

/// The share of its size within which a smooth curve is fitted.
const FIT_TOLERANCE: f32 = 1e-4;

/// A loop's last point is its first.
pub(super) fn spline(points: &[Vec3]) -> Spline {
    let is_closed = points.len() > 3 && points.first() == points.last();
    let chain = Chain::new(points, is_closed);
    if let Some(segments) = chain.segments() {
        let spline = Spline::from_segments(&segments);
        return if is_closed { spline.with_ends_merged() } else { spline };
    }
    let size = points.iter().map(|point| point.distance(points[0])).fold(0.0, f32::max);
    let tolerance = (size * FIT_TOLERANCE).max(16.0 * chain.rounding as f32);
    let fitted = chain.is_smooth().then(|| Spline::fitted_to_points(points, tolerance).ok());
    fitted.flatten().unwrap_or_else(|| {
        let corners = points[..points.len() - usize::from(is_closed)].iter();
        let mut polyline: Spline =
            corners.map(|point| Knot::from(point).with_mode(KnotMode::Corner)).collect();
        polyline.set_closed(is_closed);
        polyline
    })
}

struct Chain {
    /// A loop's go round three times, so that a run can start anywhere.
    points: Vec<DVec3>,
    edges: usize,
    is_closed: bool,
    /// How far one rounding may move a point.
    rounding: f64,
    /// For each point, the most edges from there that could be on one cubic.
    reach: Vec<usize>,
}

struct Reading {
    segments: Vec<Segment>,
    /// How many edges are in its curved segments.
    explained: usize,
}

impl Chain {
    fn new(given: &[Vec3], is_closed: bool) -> Self {
        let edges = given.len() - 1;
        let again = given[1..].iter().cycle().take(if is_closed { 2 * edges } else { 0 });
        let points: Vec<_> = given.iter().chain(again).map(|point| point.as_dvec3()).collect();
        let rounding = f64::from(f32::EPSILON)
            * points.iter().map(|point| point.abs().max_element()).fold(0.0, f64::max);
        let mut reach = vec![3; points.len()];
        for (index, run) in points.windows(5).enumerate().rev() {
            if (run[0] + run[4] - (run[1] + run[3]) * 4.0 + run[2] * 6.0).length()
                <= 32.0 * rounding
            {
                reach[index] = reach[index + 1] + 1;
            }
        }
        Self { points, edges, is_closed, rounding, reach }
    }

    /// The reading that explains the most edges, with the fewest segments.
    fn segments(&self) -> Option<Vec<Segment>> {
        let most = self.reach.iter().copied().max()?.min(self.edges).min(MAX_RESOLUTION);
        let mut best: Option<Reading> = None;
        for steps in (3..=most).rev() {
            let starts = if self.is_closed && steps <= MAX_SEARCHED_RESOLUTION { steps } else { 1 };
            for reading in (0..starts).filter_map(|start| self.read(start, steps)) {
                if reading.explained == self.edges {
                    return Some(reading.segments);
                } else if reading.explained > best.as_ref().map_or(0, |best| best.explained) {
                    best = Some(reading);
                }
            }
        }
        best.map(|best| best.segments)
    }

    /// Reads it as cubics of so many `steps`, and straight edges.
    fn read(&self, start: usize, steps: usize) -> Option<Reading> {
        let (mut at, end) = (start, start + self.edges);
        let mut reading = Reading { segments: Vec::new(), explained: 0 };
        let mut has_bend = false;
        while at < end {
            let run = Some(at + steps)
                .filter(|last| *last <= end && self.reach[at] >= steps)
                .map(|last| &self.points[at..=last]);
            if let Some((run, cubic)) = run.and_then(|run| Some((run, self.cubic_through(run)?))) {
                has_bend |= !self.is_straight(run);
                // Any four points are on a cubic, so only smooth joins bear that out.
                let meets_smoothly =
                    |last: &Segment| last.tangent(1.0).distance(*cubic.tangent(0.0)) < 1e-3;
                if steps == 3 && !reading.segments.last().map_or(self.edges >= 6, meets_smoothly) {
                    return None;
                }
                reading.segments.push(cubic);
                (at, reading.explained) = (at + steps, reading.explained + steps);
            } else if steps == 3 || self.carries_on_a_curve(at) {
                return None;
            } else {
                reading
                    .segments
                    .push(Segment::line(self.points[at].as_vec3(), self.points[at + 1].as_vec3()));
                at += 1;
            }
        }
        // Even steps along straight lines are a polyline's own points.
        has_bend.then_some(reading)
    }

    /// The least-squares cubic between the ends of a run, if all of the run is on it.
    fn cubic_through(&self, run: &[DVec3]) -> Option<Segment> {
        let (steps, first, last) = (run.len() - 1, run[0], run[run.len() - 1]);
        // Each point's weights for the two handles, and what is left for those to explain.
        let terms = run.iter().enumerate().map(|(step, point)| {
            let t = step as f64 / steps as f64;
            (
                [3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t)],
                *point - first.lerp(last, t * t * (3.0 - 2.0 * t)),
            )
        });
        let (mut square, mut cross, mut sums) = (0.0, 0.0, [DVec3::ZERO; 2]);
        for ([a, b], rest) in terms.clone() {
            (square, cross, sums) =
                (square + a * a, cross + a * b, [sums[0] + rest * a, sums[1] + rest * b]);
        }
        let [leaving, arriving] = [0, 1].map(|own| {
            (sums[own] * square - sums[1 - own] * cross) / (square * square - cross * cross)
        });
        // Blender adds up differences in `f32`, so its error grows with the steps.
        let tolerance = self.rounding * (8.0 + 2.0 * steps as f64);
        terms
            .into_iter()
            .all(|([a, b], rest)| rest.distance(leaving * a + arriving * b) <= tolerance)
            .then(|| {
                let handle = |handle: DVec3| {
                    if handle.length() <= 4.0 * tolerance { DVec3::ZERO } else { handle }
                };
                let [a, b, c, d] = [first, first + handle(leaving), last + handle(arriving), last]
                    .map(|it| it.as_vec3());
                Segment::cubic(a, b, c, d)
            })
    }

    fn is_straight(&self, run: &[DVec3]) -> bool {
        let along = (run[run.len() - 1] - run[0]).normalize_or_zero();
        run.iter().all(|point| {
            (*point - run[0]).reject_from_normalized(along).length() <= 16.0 * self.rounding
        })
    }

    fn edge(&self, index: usize) -> Option<DVec3> {
        Some(*self.points.get(index.checked_add(1)?)? - self.points[index])
    }

    /// Whether an edge is so like both its neighbours that it is one more sample, and no straight segment.
    fn carries_on_a_curve(&self, index: usize) -> bool {
        let index = index + if self.is_closed { self.edges } else { 0 };
        let own = self.points[index + 1] - self.points[index];
        let mut neighbours =
            [index.wrapping_sub(1), index + 1].into_iter().filter_map(|it| self.edge(it));
        neighbours.all(|other| other.distance(own) < 0.4 * own.length())
    }

    /// Whether most of it bends evenly. Edges that are all of one length are a polygon's.
    fn is_smooth(&self) -> bool {
        let edges: Vec<_> = (0..self.edges).filter_map(|index| self.edge(index)).collect();
        let is_even = |run: &&[DVec3]| {
            let turn = run[0].reject_from(run[1]).length();
            turn > 4.0 * self.rounding
                && (run[0] + run[2] - run[1] * 2.0).length() < 0.3 * run[1].length()
        };
        let is_polygon =
            edges.iter().all(|edge| (edge.length() / edges[0].length() - 1.0).abs() < 1e-3);
        edges.len() >= 10
            && !is_polygon
            && 3 * edges.windows(3).filter(is_even).count() >= 2 * (edges.len() - 2)
    }
}
