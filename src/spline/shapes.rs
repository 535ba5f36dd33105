//! Splines of common shapes. Their knots have explicit handles, and can be edited as any others.

use core::{
    f32::consts::{PI, TAU},
    ops::Range,
};

use bevy::prelude::*;

use super::{Knot, KnotMode, Spline};
use crate::segment::Segment;

/// A cubic for this much of a circle is within 4.3e-6 of its radius. A quarter would be 2.7e-4 off.
const MAX_ARC: f32 = TAU / 8.0;

/// The most turns of an arc or a helix.
const MAX_TURNS: f32 = 4096.0;

impl Spline {
    /// A circle about the origin in the XY plane, anticlockwise from +X.
    ///
    /// ```
    /// # use bevy_bezier_path::prelude::*;
    /// let length = Spline::circle(50.0).to_path()?.length();
    /// assert!((length - 314.159).abs() < 0.002);
    /// # Ok::<(), bevy::prelude::BevyError>(())
    /// ```
    pub fn circle(radius: f32) -> Self {
        Self::arc(radius, 0.0..TAU).with_ends_merged()
    }

    /// An arc about the origin in the XY plane, between two angles from +X, in radians. It is
    /// clockwise if they fall, and goes round 4,096 times at the most.
    pub fn arc(radius: f32, angles: Range<f32>) -> Self {
        let sweep = (angles.end - angles.start).clamp(-MAX_TURNS * TAU, MAX_TURNS * TAU);
        Self::winding(radius, angles.start, sweep, 0.0)
    }

    /// A helix about the Y axis that starts at +X and climbs by `rise` in each of up to 4,096 turns.
    /// From above it is anticlockwise, or clockwise if `turns` is negative.
    pub fn helix(radius: f32, rise: f32, turns: f32) -> Self {
        let turns = turns.clamp(-MAX_TURNS, MAX_TURNS);
        Self::winding(radius, 0.0, turns * TAU, rise * turns.abs()).in_xz_plane()
    }

    /// A loop of straight sides through these [`Vec2`]s or [`Vec3`]s, with each corner rounded by an arc
    /// of this radius, or of the largest that fits in half of each side.
    pub fn rounded_polygon(
        corners: impl IntoIterator<Item = impl Into<Knot>>,
        radius: f32,
    ) -> Self {
        let mut corners: Vec<_> = corners.into_iter().map(|it| it.into().position()).collect();
        corners.dedup();
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        let beside = |index: usize| {
            [corners.len() - 1, 0, 1].map(|step| corners[(index + step) % corners.len()])
        };
        let arcs: Vec<_> = (0..corners.len())
            .map(|index| rounded_corner(beside(index), radius.max(0.0)))
            .collect();
        let mut segments = Vec::new();
        for (index, (arc, end)) in arcs.iter().enumerate() {
            let next = (index + 1) % arcs.len();
            let start = arcs[next].0.first().map_or(corners[next], Segment::start);
            segments.extend(arc);
            // Two arcs that take up a whole side meet but for rounding.
            if end.distance(start) > 1e-5 * corners[index].distance(corners[next])
                || !end.is_finite()
            {
                segments.push(Segment::line(*end, start));
            }
        }
        Self::from_segments(&segments).with_ends_merged()
    }

    /// Lays a spline that is in the XY plane on the ground: its +Y becomes −Z, and its +Z becomes +Y.
    #[must_use]
    pub fn in_xz_plane(mut self) -> Self {
        let laid = |point: Vec3| vec3(point.x, point.z, -point.y);
        for knot in &mut self.knots {
            knot.set_position(laid(knot.position()));
            if let KnotMode::Explicit { incoming, outgoing } = knot.mode() {
                knot.set_mode(KnotMode::Explicit {
                    incoming: laid(incoming),
                    outgoing: laid(outgoing),
                });
            }
        }
        self
    }

    /// Goes round the Z axis by `sweep`, and along it by `climb`.
    fn winding(radius: f32, start: f32, sweep: f32, climb: f32) -> Self {
        let count = pieces_for(sweep);
        let reach = handle_length(sweep / count as f32);
        let knots = (0..=count).map(|knot| {
            let share = f64::from(knot) / f64::from(count);
            let out = bevy::math::DVec2::from_angle(f64::from(start) + f64::from(sweep) * share)
                .as_vec2()
                * radius;
            let outgoing =
                out.perp().extend(if climb == 0.0 { 0.0 } else { climb / sweep }) * reach;
            Knot::new(out.extend(climb * share as f32))
                .with_mode(KnotMode::Explicit { incoming: -outgoing, outgoing })
        });
        knots.collect()
    }
}

fn pieces_for(sweep: f32) -> u32 {
    ((sweep.abs() / MAX_ARC - 1e-3).ceil() as u32).max(1)
}

/// In radii, the handle that puts the middle of a cubic on an arc of this angle.
fn handle_length(angle: f32) -> f32 {
    4.0 / 3.0 * ops::tan(angle / 4.0)
}

/// The arc that rounds the middle of three corners, which may be nothing, and where it ends.
fn rounded_corner([before, corner, after]: [Vec3; 3], radius: f32) -> (Vec<Segment>, Vec3) {
    let (arriving, leaving) =
        ((corner - before).normalize_or_zero(), (after - corner).normalize_or_zero());
    let turn = ops::atan2(arriving.cross(leaving).length(), arriving.dot(leaving));
    if radius == 0.0 || !(1e-4..PI - 1e-4).contains(&turn) {
        return (Vec::new(), corner);
    }
    let inset = (radius * ops::tan(turn / 2.0))
        .min(corner.distance(before).min(corner.distance(after)) / 2.0);
    let (radius, inward) =
        (inset / ops::tan(turn / 2.0), leaving.reject_from_normalized(arriving).normalize());
    let count = pieces_for(turn);
    let place = |piece: u32| {
        let (sine, cosine) = ops::sin_cos(turn * piece as f32 / count as f32);
        let point =
            corner + arriving * (radius * sine - inset) + inward * (radius * (1.0 - cosine));
        (point, (arriving * cosine + inward * sine) * radius * handle_length(turn / count as f32))
    };
    let arc = (0..count).map(|piece| {
        let ((start, out), (end, back)) = (place(piece), place(piece + 1));
        Segment::cubic(start, start + out, end - back, end)
    });
    (arc.collect(), place(count).0)
}
