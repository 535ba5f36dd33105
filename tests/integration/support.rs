//! What the tests share.

mod app;
mod oracle;
mod reference;
mod seeds;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

pub(crate) use app::*;
pub(crate) use oracle::Oracle;
pub(crate) use reference::*;
pub(crate) use seeds::*;

#[track_caller]
pub(crate) fn assert_near(actual: impl Into<f64>, expected: impl Into<f64>, tolerance: f64) {
    let (actual, expected) = (actual.into(), expected.into());
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
pub(crate) fn assert_at(actual: Vec3, expected: Vec3, tolerance: f32) {
    assert!(
        actual.distance(expected) <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

/// The accuracy contract's allowance for `f32` itself.
pub(crate) fn resolution(segments: &[Segment], length: f64) -> f64 {
    let points = segments.iter().flat_map(Segment::control_points);
    let largest = points.map(|point| point.abs().max_element()).fold(0.0, f32::max);
    4.0 * f64::from(f32::EPSILON) * (f64::from(largest) + length)
}

/// Within ±100, and flat if `depth` is zero.
pub(crate) fn random_point(rng: &mut Rng, depth: f32) -> Vec3 {
    (vec3(rng.f32(), rng.f32(), rng.f32()) - 0.5) * vec3(200.0, 200.0, 200.0 * depth)
}

/// Automatic knots in 2D or 3D, with random settings.
pub(crate) fn random_spline(rng: &mut Rng) -> Spline {
    let depth = f32::from(rng.bool());
    let mut spline = Spline::new((0..rng.usize(3..12)).map(|_| random_point(rng, depth)));
    spline.set_tension(1.0 + 4.0 * rng.f32());
    spline.set_closed(rng.bool());
    spline.set_suppress_ripples(rng.bool());
    spline.set_tangent_rule(if rng.bool() {
        TangentRule::Bisector
    } else {
        TangentRule::CatmullRom
    });
    spline
}

/// Any kind of segment, with the hard kinds far more often than chance would give them.
pub(crate) fn random_segment(rng: &mut Rng) -> Segment {
    let depth = f32::from(rng.bool());
    let [a, b, c, d, nudge] = [(); 5].map(|()| random_point(rng, depth));
    let nudge = nudge * 10_f32.powf(-1.0 - 6.0 * rng.f32());
    match rng.u32(0..12) {
        0 => Segment::line(a, b),
        1 => Segment::quadratic(a, b, c),
        2 => Segment::quadratic(a, a.lerp(c, 3.0 * rng.f32() - 1.0) + nudge, c),
        3 => Segment::cubic(a, a, c, d),
        4 => Segment::cubic(a, a + nudge, d, d),
        5 => Segment::cubic(a, a.lerp(d, 2.0 * rng.f32()) + nudge, d.lerp(a, 2.0 * rng.f32()), d),
        6 => Segment::cubic(a, a.lerp(b, 2.0 / 3.0) + nudge, d.lerp(b, 2.0 / 3.0), d),
        7 | 8 => {
            // The last point puts a cusp at `t`, and the nudge makes it a near miss.
            let t = 0.3 + 0.7 * rng.f32();
            let last = c - ((b - a) * (1.0 - t).powi(2) + (c - b) * 2.0 * t * (1.0 - t)) / (t * t);
            Segment::cubic(a, b, c, last + nudge)
        }
        _ => Segment::cubic(a, b, c, d),
    }
}

/// A straight path along +X.
pub(crate) fn straight(length: f32) -> Spline {
    Spline::new([Vec3::ZERO, Vec3::X * length])
}

/// Straight lines through these points.
pub(crate) fn polyline(points: impl IntoIterator<Item = Vec2>) -> Spline {
    points.into_iter().map(|point| Knot::from(point).with_mode(KnotMode::Corner)).collect()
}

/// A closed square of this length, starting along +X from the origin.
pub(crate) fn square(length: f32) -> Spline {
    polyline([Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y].map(|corner| corner * length / 4.0)).closed()
}
