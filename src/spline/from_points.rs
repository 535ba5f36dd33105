//! Fitting few knots to many points.
//!
//! The points are split at their [`corners`]. Between those, each segment takes in as many points as
//! one [`cubic`] can, leaving and arriving along the [`tangent`]s of the points, so the joins are smooth.

mod corners;
mod cubic;
mod tangent;

use bevy::{math::DVec3, prelude::*};
use thiserror::Error;

use super::{Knot, Spline};
use crate::{path::is_in_range, segment::Segment};
use cubic::Stretch;

/// Ends within this share of the tolerance are one point, and the spline is closed.
const CLOSING_SHARE: f64 = 0.01;

/// Beyond the longest stretch that fits, a longer one may fit again. So many are tried.
const FURTHER_TRIES: usize = 6;

/// Why points cannot be [fitted](Spline::fitted_to_points).
#[derive(Clone, Copy, Debug, PartialEq, Error)]
#[non_exhaustive]
pub enum PointFitError {
    /// There are no points, one point, or only equal points.
    #[error("a fit needs at least two distinct points")]
    TooFewPoints,
    /// A point is NaN, infinite, or beyond ±1e15.
    #[error("point {index}, at {position}, is not finite or is beyond ±1e15")]
    InvalidPoint {
        /// The point's index.
        index: usize,
        /// The point.
        position: Vec3,
    },
    /// The tolerance is unusable.
    #[error("the tolerance must be positive and finite, but it is {0}")]
    InvalidTolerance(f32),
}

impl Spline {
    /// A spline with few knots that passes within `tolerance` of every point, in their order: a
    /// recording, a GPS trace or a mouse stroke. They are [`Vec2`]s or [`Vec3`]s; of a [`Knot`], only
    /// the position counts. Choose a tolerance above their noise.
    ///
    /// Its knots are some of the points, with [explicit](super::KnotMode::Explicit) handles. Sharp
    /// corners stay sharp, and the other knots are smooth. If the last point repeats the first, it
    /// is closed.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let wave = (0..600).map(|x| vec2(x as f32, 40.0 * ops::sin(x as f32 / 100.0)));
    /// assert!(Spline::fitted_to_points(wave, 0.5)?.knots().len() <= 5);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are too few points, or a number is unusable. See [`PointFitError`].
    pub fn fitted_to_points(
        points: impl IntoIterator<Item = impl Into<Knot>>,
        tolerance: f32,
    ) -> Result<Self, PointFitError> {
        if !(tolerance > 0.0 && tolerance.is_finite()) {
            return Err(PointFitError::InvalidTolerance(tolerance));
        }
        let checked = |(index, position): (usize, Vec3)| {
            is_in_range(position)
                .then(|| position.as_dvec3())
                .ok_or(PointFitError::InvalidPoint { index, position })
        };
        let positions = points.into_iter().map(|point| point.into().position());
        let mut points = positions.enumerate().map(checked).collect::<Result<Vec<_>, _>>()?;
        points.dedup();
        let [first, .., last] = points[..] else {
            return Err(PointFitError::TooFewPoints);
        };
        // Some of it is kept for the closing of the loop, and for rounding the handles.
        let rounding =
            2.0 * f64::from(f32::EPSILON) * points.iter().map(|it| it.length()).fold(0.0, f64::max);
        let tolerance = f64::from(tolerance);
        let tolerance = (tolerance * (1.0 - CLOSING_SHARE) - rounding).max(tolerance / 2.0);
        let is_closed = first.distance(last) <= tolerance * CLOSING_SHARE
            && points.iter().any(|it| it.distance(first) > tolerance);
        if is_closed {
            points.pop();
            points.push(first);
            points.dedup();
        }

        let seam = is_closed.then(|| seam_tangent(&points, tolerance)).flatten();
        let ends = [vec![0], corners::of(&points, tolerance), vec![points.len() - 1]].concat();
        let mut segments = Vec::new();
        for run in ends.windows(2) {
            let tangents =
                [seam.filter(|_| run[0] == 0), seam.filter(|_| run[1] + 1 == points.len())];
            fit_run(&points[run[0]..=run[1]], tangents, tolerance, &mut segments);
        }
        let spline = Self::from_segments(&segments);
        Ok(if is_closed && segments.len() > 1 { spline.with_ends_merged() } else { spline })
    }
}

/// The direction of a loop where it starts, unless that is at a corner.
fn seam_tangent(points: &[DVec3], tolerance: f64) -> Option<DVec3> {
    let middle = points.len() / 2;
    let turned = [&points[middle..points.len() - 1], &points[..=middle]].concat();
    let seam = points.len() - 1 - middle;
    let corners = corners::of(&turned, tolerance);
    let after = corners.partition_point(|corner| *corner < seam);
    let (from, to) = (
        after.checked_sub(1).map_or(0, |it| corners[it]),
        corners.get(after).copied().unwrap_or(turned.len() - 1),
    );
    (seam > 0 && to != seam).then(|| tangent::at(&turned[from..=to], seam - from, tolerance))
}

/// Fits points that have no corner between them. Its ends may be given their tangents.
fn fit_run(
    points: &[DVec3],
    [first, last]: [Option<DVec3>; 2],
    tolerance: f64,
    segments: &mut Vec<Segment>,
) {
    let end = points.len() - 1;
    let tangent_at = |index: usize| {
        let given = if index == 0 { first } else { last.filter(|_| index == end) };
        given.unwrap_or_else(|| tangent::at(points, index, tolerance))
    };
    let whole = Stretch { points, from: 0, to: end, tolerance };
    if let Some(line) = whole.line().filter(|_| first.or(last).is_none()) {
        return segments.push(line);
    }
    let mut from = 0;
    while from < end {
        let leaving = tangent_at(from);
        let fit = |to: usize| {
            Stretch { from, to, ..whole }.cubic([leaving, tangent_at(to)]).map(|cubic| (to, cubic))
        };
        let mut best = None;
        // The reach is doubled until it fails, and the gap is then halved.
        let (mut fits, mut fails) = (from + 1, end + 1);
        while fits + 1 < fails {
            let to = if fails > end { (2 * fits - from).min(end) } else { fits.midpoint(fails) };
            match fit(to) {
                Some(found) => (fits, best) = (to, Some(found)),
                None => fails = to,
            }
        }
        let stride = (fits - from).div_ceil(2 * FURTHER_TRIES);
        let further = (1..=FURTHER_TRIES).rev().map(|step| (fails + step * stride).min(end));
        let (to, cubic) =
            further.filter(|to| *to > fails).find_map(fit).or(best).unwrap_or_else(|| {
                (
                    from + 1,
                    Stretch { from, to: from + 1, ..whole }.bridge([leaving, tangent_at(from + 1)]),
                )
            });
        segments.push(cubic);
        from = to;
    }
}
