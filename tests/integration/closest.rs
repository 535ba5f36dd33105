//! The nearest point of a path.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use crate::support::*;

#[test]
fn nothing_on_the_path_is_nearer() {
    let mut rng = Rng::with_seed(40);
    for round in 0..600 {
        let path = match round % 3 {
            0 => random_spline(&mut rng).to_path().unwrap(),
            _ => BezierPath::from_segments([random_segment(&mut rng)]).unwrap(),
        };
        let oracle = Oracle::new(path.segments(), 500);
        for _ in 0..10 {
            let point = if rng.bool() {
                random_point(&mut rng, 1.0)
            } else {
                path.position_at_fraction(rng.f32())
            };
            let found = path.closest_point(point);
            let nearest = oracle
                .points
                .iter()
                .map(|other| other.distance(point.as_dvec3()))
                .fold(f64::MAX, f64::min);
            assert!(
                f64::from(found.position.distance(point)) <= nearest + 2e-4,
                "{found:?} for {point} on {path:?}"
            );
            assert!(
                oracle.position_at(found.distance.into()).distance(found.position.as_dvec3())
                    < 2e-5 * oracle.length() + 1e-4
            );
        }
    }
}

#[test]
fn repeated_knots_do_not_hide_the_end() {
    let path =
        Spline::new([vec2(100., 100.), vec2(100., 100.), vec2(200., 200.)]).to_path().unwrap();
    assert_near(path.closest_point(vec3(200., 200., 0.)).distance, 141.42, 0.005);
}

#[test]
fn a_range_picks_its_own_branch_at_a_crossing() {
    // A bow tie whose two diagonals, each 10 long, cross at (4, 3).
    let path = polyline([vec2(0., 0.), vec2(8., 6.), vec2(8., 0.), vec2(0., 6.)])
        .closed()
        .to_path()
        .unwrap();
    let crossing = vec3(4., 3., 0.);
    assert_near(path.closest_point_within(crossing, 0.0..10.0).distance, 5.0, 1e-3);
    assert_near(path.closest_point_within(crossing, 26.0..16.0).distance, 21.0, 1e-3);
    assert_near(path.closest_point_within(crossing, 1.0..2.0).distance, 2.0, 1e-3);
    // Across the seam, from either side.
    assert_near(path.closest_point_within(vec3(-1., 2., 0.), -4.0..4.0).distance, 30.0, 1e-3);
    assert_near(path.closest_point_within(crossing, 30.0..39.0).distance, 5.0, 1e-3);
}

#[test]
fn bad_input_gives_a_point_on_the_path() {
    let path = straight(10.0).to_path().unwrap();
    assert_eq!(path.closest_point(Vec3::NAN).position, Vec3::ZERO);
    assert!(path.closest_point(Vec3::MAX).position.is_finite());
    assert!(path.closest_point_within(Vec3::ONE, f32::NAN..f32::NAN).position.is_finite());
    assert_near(
        path.closest_point_within(Vec3::ONE, f32::NEG_INFINITY..f32::INFINITY).distance,
        1.0,
        1e-4,
    );
}
