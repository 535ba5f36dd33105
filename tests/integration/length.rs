//! The arc-length methods, and fitting to a length.

use bevy::{math::DVec3, prelude::*};
use bevy_bezier_path::{
    length::{ChordTable, FitError},
    prelude::*,
};
use fastrand::Rng;

use crate::support::*;

fn adaptive(tolerance: f64) -> [LengthMethod; 3] {
    [
        LengthMethod::GaussLegendre { tolerance },
        LengthMethod::Simpson { tolerance },
        LengthMethod::Subdivision { tolerance },
    ]
}

const TOLERANCES: [f64; 7] = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9];

#[track_caller]
fn check(segment: &Segment, method: LengthMethod, expected: f64, tolerance: f64) {
    let error = (segment.length_by(method) / expected - 1.0).abs();
    assert!(error <= tolerance, "{method:?} is off by {error:e} on {segment:?}");
}

#[test]
fn every_method_meets_the_reference() {
    for case in SegmentCase::all() {
        for tolerance in TOLERANCES {
            adaptive(tolerance)
                .into_iter()
                .for_each(|method| check(&case.segment(), method, case.length, tolerance));
        }
        check(&case.segment(), LengthMethod::ClosedForm, case.length, 1e-9);
        check(&case.segment(), LengthMethod::Chords { count: 100 }, case.length, 1e-3);
        check(&case.segment(), LengthMethod::Chords { count: 10_000 }, case.length, 1e-7);
    }
}

#[test]
fn the_methods_agree_on_random_curves() {
    let mut rng = Rng::with_seed(10);
    for _ in 0..3000 {
        let segment = random_segment(&mut rng);
        let expected = segment.length_by(LengthMethod::Simpson { tolerance: 1e-12 });
        check(&segment, LengthMethod::ClosedForm, expected, 1e-9);
        for tolerance in TOLERANCES {
            adaptive(tolerance)
                .into_iter()
                .for_each(|method| check(&segment, method, expected, tolerance));
        }
    }
}

#[test]
fn a_parameter_range_has_the_length_of_that_part() {
    let mut rng = Rng::with_seed(11);
    for _ in 0..200 {
        let segment = random_segment(&mut rng);
        let oracle = Oracle::new(&[segment], 10_000);
        let (from, to) = (rng.usize(..=10_000), rng.usize(..=10_000));
        let expected = (oracle.distances[to] - oracle.distances[from]).abs();
        for method in adaptive(1e-9)
            .into_iter()
            .chain([LengthMethod::ClosedForm, LengthMethod::Chords { count: 10_000 }])
        {
            assert_near(
                segment.length_between(from as f64 / 1e4..to as f64 / 1e4, method),
                expected,
                1e-7 * oracle.length(),
            );
        }
    }
}

#[test]
fn a_whole_path_is_the_sum_of_its_segments() {
    for case in SplineCase::all() {
        assert_near(
            case.spline().to_path().unwrap().length_by(LengthMethod::ClosedForm),
            case.length,
            1e-6 * case.length,
        );
    }
}

#[test]
fn senseless_tolerances_give_the_finest() {
    for case in SegmentCase::all() {
        for tolerance in [0.0, -1.0, f64::NAN, 1e-300] {
            adaptive(tolerance)
                .into_iter()
                .for_each(|method| check(&case.segment(), method, case.length, 1e-11));
        }
        adaptive(f64::INFINITY)
            .into_iter()
            .for_each(|method| check(&case.segment(), method, case.length, 0.2));
    }
}

#[test]
fn a_point_has_no_length_and_a_broken_segment_has_nan() {
    for method in adaptive(1e-6)
        .into_iter()
        .chain([LengthMethod::ClosedForm, LengthMethod::Chords { count: 0 }])
    {
        assert_eq!(
            Segment::cubic(Vec3::ONE, Vec3::ONE, Vec3::ONE, Vec3::ONE).length_by(method),
            0.0
        );
        assert!(Segment::quadratic(Vec3::ZERO, Vec3::NAN, Vec3::ONE).length_by(method).is_nan());
        assert!(Segment::line(Vec3::ZERO, Vec3::INFINITY).length_by(method).is_nan());
        assert_near(Segment::line(Vec3::ONE, vec3(4., 5., 1.)).length_by(method), 5.0, 1e-12);
    }
}

#[test]
fn the_chord_table_inverts_distance() {
    for case in SegmentCase::all() {
        let table = ChordTable::new(&case.segment(), 2000);
        for &[distance, x, y, z] in &case.at_distance {
            let t = table.parameter_at(distance);
            assert!(
                Oracle::position(&case.segment(), t).distance(DVec3::new(x, y, z))
                    <= 1e-5 * case.length,
                "{}",
                case.name
            );
            assert_near(
                table.distance_at_parameter(t),
                distance.min(table.length()),
                1e-9 * case.length,
            );
        }
        assert_eq!(
            [-1.0, f64::NAN, f64::INFINITY].map(|distance| table.parameter_at(distance)),
            [0.0, 0.0, 1.0]
        );
    }
}

#[test]
fn a_fitted_cubic_keeps_its_ends_and_directions() {
    let mut rng = Rng::with_seed(12);
    for _ in 0..200 {
        let [a, b, c, d] = [(); 4].map(|()| random_point(&mut rng, 1.0));
        let length = f64::from(a.distance(d)) * (1.01 + 5.0 * rng.f64().powi(3));
        let fitted = Segment::cubic(a, b, c, d).fitted_to_length(length).unwrap();
        assert_near(Oracle::new(&[fitted], 4000).length(), length, 2e-6 * length);
        assert_eq!([fitted.start(), fitted.end()], [a, d]);
        assert_at(*fitted.tangent(0.0), (b - a).normalize(), 1e-4);
        assert_at(*fitted.tangent(1.0), (d - c).normalize(), 1e-4);
    }
}

#[test]
fn fitting_crosses_the_flat_start_of_a_straight_segment() {
    let line = Segment::line(Vec3::ZERO, Vec3::X * 10.0);
    for length in [10.0, 10.001, 15.0, 1e4] {
        assert_near(
            Oracle::new(&[line.fitted_to_length(length).unwrap()], 10_000).length(),
            length,
            1e-6 * length,
        );
    }
}

#[test]
fn impossible_lengths_are_errors() {
    let bent = Segment::quadratic(Vec3::ZERO, Vec3::Y, Vec3::X * 10.0);
    assert_eq!(bent.fitted_to_length(9.0), Err(FitError::TooShort { length: 9.0, minimum: 10.0 }));
    assert_eq!(bent.fitted_to_length(f64::NAN), Err(FitError::NotFinite));
    assert_eq!(bent.fitted_to_length(1e300), Err(FitError::NotFinite));
    assert_eq!(
        Segment::cubic(Vec3::ZERO, Vec3::ZERO, Vec3::X, Vec3::X).fitted_to_length(2.0),
        Err(FitError::NoHandles)
    );
    let vee = Spline::new([vec2(0., 0.), vec2(4., -3.), vec2(8., 0.)]);
    assert_eq!(vee.fitted_to_length(9.5), Err(FitError::TooShort { length: 9.5, minimum: 10.0 }));
    assert_eq!(Spline::default().closed().fitted_to_length(1.0), Err(FitError::NoHandles));
}

#[test]
fn a_fitted_spline_stays_smooth() {
    let mut rng = Rng::with_seed(13);
    for _ in 0..60 {
        let mut spline = random_spline(&mut rng);
        let repeated = rng.usize(..spline.knots().len());
        spline.insert(repeated, spline.knots()[repeated]);
        let before = spline.to_path().unwrap();
        let length = f64::from(before.length()) * (1.0 + rng.f64());
        let after = spline.fitted_to_length(length).unwrap().to_path().unwrap();
        assert_near(Oracle::new(after.segments(), 4000).length(), length, 2e-6 * length);
        assert_eq!(before.segments().len(), after.segments().len());
        for (old, new) in before.segments().iter().zip(after.segments()) {
            assert_eq!(old.start(), new.start());
            [0.0, 1.0].into_iter().for_each(|t| assert_at(*new.tangent(t), *old.tangent(t), 1e-3));
        }
    }
}
