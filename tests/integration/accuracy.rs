//! The accuracy contract, on the reference cases and on random curves.

use bevy::{math::DVec3, prelude::*};
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use crate::support::*;

fn check_reference(name: &str, path: &BezierPath, length: f64, at_distance: &[[f64; 4]]) {
    let resolution = resolution(path.segments(), length);
    let longest = Oracle::new(path.segments(), 200).longest_segment;
    let error = (f64::from(path.length()) - length).abs();
    assert!(error <= 1e-6 * length + resolution, "{name}: length is off by {error}");
    for &[distance, x, y, z] in at_distance {
        let error = path.position_at(distance as f32).as_dvec3().distance(DVec3::new(x, y, z));
        assert!(error <= 1e-5 * longest + resolution, "{name}: off by {error} at {distance}");
    }
}

/// Length, position and the distance covered by steps of several sizes, against brute force.
fn check_everywhere(path: &BezierPath, rng: &mut Rng) {
    let oracle = Oracle::new(path.segments(), 6000.min(4_000_000 / path.segments().len()));
    let (length, tolerance) = (oracle.length(), f64::from(path.tolerance()));
    let resolution = resolution(path.segments(), length);
    assert_near(path.length(), length, tolerance / 10.0 * length + resolution);
    for _ in 0..400 {
        // Half of the samples crowd round the knots, where pieces are shortest.
        let knot = path.knot_distance(rng.usize(..path.knot_count())).unwrap();
        let near_knot = knot + (rng.f32() - 0.5) * path.length() * 10_f32.powf(-5.0 * rng.f32());
        let from = if rng.bool() {
            rng.f32() * path.length()
        } else {
            near_knot.clamp(0.0, path.length())
        };
        let error = path.position_at(from).as_dvec3().distance(oracle.position_at(from.into()));
        assert!(
            error <= tolerance * oracle.longest_segment + resolution,
            "off by {error} at {from} on {path:?}"
        );

        let to = (from + oracle.longest_segment as f32 * 10_f32.powf(-1.0 - 3.0 * rng.f32()))
            .min(path.length());
        let moved = path.position_at(from).as_dvec3().distance(path.position_at(to).as_dvec3());
        let expected = oracle.position_at(from.into()).distance(oracle.position_at(to.into()));
        let allowed = 100.0 * tolerance * f64::from(to - from) + resolution;
        assert!(
            (moved - expected).abs() <= allowed,
            "moved {moved}, not {expected}, from {from} on {path:?}"
        );
    }
}

#[test]
fn reference_segments() {
    for case in SegmentCase::all() {
        let path = BezierPath::from_segments([case.segment()]).unwrap();
        check_reference(&case.name, &path, case.length, &case.at_distance);
        check_everywhere(&path, &mut Rng::with_seed(1));
    }
}

#[test]
fn reference_splines() {
    for case in SplineCase::all() {
        let path = case.spline().to_path().unwrap();
        assert_eq!(path.segments().len(), case.cages.len(), "{}", case.name);
        for (segment, cage) in path.segments().iter().zip(&case.cages) {
            let chord = DVec3::from(cage[0]).distance(cage[3].into());
            assert_eq!(segment.control_points().len(), 4);
            for (point, expected) in segment.control_points().iter().zip(cage) {
                let error = point.as_dvec3().distance((*expected).into());
                assert!(
                    error <= 1e-5 * chord + resolution(path.segments(), case.length),
                    "{}: {error}",
                    case.name
                );
            }
        }
        check_reference(&case.name, &path, case.length, &case.at_distance);
        check_everywhere(&path, &mut Rng::with_seed(2));
    }
}

#[test]
fn random_segments_with_cusps_and_zero_handles() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..1000 {
        check_everywhere(&BezierPath::from_segments([random_segment(&mut rng)]).unwrap(), &mut rng);
    }
}

#[test]
fn a_path_of_several_blocks_with_very_uneven_segments() {
    let mut rng = Rng::with_seed(4);
    let mut at = Vec3::ZERO;
    let walk = (0..2200).map(|_| {
        at += random_point(&mut rng, 1.0) * 10_f32.powf(-4.0 * rng.f32());
        at
    });
    check_everywhere(&Spline::new(walk).closed().to_path().unwrap(), &mut rng);
}

#[test]
fn other_tolerances_are_met_and_size_the_table() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..20 {
        let spline = random_spline(&mut rng).with_tension(5.0);
        let [coarse, _, fine] = [1e-2, 1e-3, 1e-6].map(|tolerance| {
            let path = spline.clone().with_tolerance(tolerance).to_path().unwrap();
            check_everywhere(&path, &mut rng);
            path.table_bytes()
        });
        assert!(coarse <= fine);
    }
}

#[test]
fn any_scale_gives_the_same_shape() {
    for scale in [1e-30, 1e-12, 1.0, 1e12] {
        let points = [Vec3::ZERO, vec3(0., 10., 0.), vec3(10., 10., 0.), vec3(10., 0., 0.)]
            .map(|point| point * scale);
        let path =
            BezierPath::from_segments([Segment::cubic(points[0], points[1], points[2], points[3])])
                .unwrap();
        assert_near(path.length() / scale, 20.0, 1e-4);
        assert_at(path.position_at_fraction(0.5) / scale, vec3(5.0, 7.5, 0.0), 1e-3);
        assert_at(*path.tangent_at(path.length() / 2.0), Vec3::X, 1e-3);
        assert!(path.frame_at(path.length() / 3.0).rotation().is_normalized());
    }
}
