//! Fitting few knots to many points.

use core::f32::consts::TAU;

use bevy::prelude::*;
use bevy_bezier_path::{prelude::*, spline::PointFitError};
use fastrand::Rng;

use crate::support::*;

#[track_caller]
fn fit(points: &[Vec3], tolerance: f32) -> Spline {
    let spline = Spline::fitted_to_points(points, tolerance).unwrap();
    let path = spline.to_path().unwrap();
    points
        .iter()
        .for_each(|point| assert_at(path.closest_point(*point).position, *point, tolerance));
    spline
}

fn corners(spline: &Spline) -> Vec<Vec3> {
    let path = spline.to_path().unwrap();
    let segments = path.segments();
    let joins = segments
        .iter()
        .zip(segments.iter().cycle().skip(1))
        .take(segments.len() - usize::from(!path.is_closed()));
    joins
        .filter(|(a, b)| a.tangent(1.0).angle_between(*b.tangent(0.0)) > 0.01)
        .map(|(a, _)| a.end())
        .collect()
}

#[test]
fn a_circle_and_a_helix_need_few_smooth_knots() {
    let circle: Vec<_> = (0..=400)
        .map(|step| Vec2::from_angle(step as f32 * TAU / 400.0).extend(0.0) * 50.0)
        .collect();
    let spline = fit(&circle, 0.05);
    assert!(
        spline.is_closed() && spline.knots().len() <= 4 && corners(&spline).is_empty(),
        "{spline:?}"
    );
    assert_near(spline.to_path().unwrap().length(), 50.0 * TAU, 0.3);

    let helix: Vec<_> = (0..3000)
        .map(|step| {
            (Vec2::from_angle(step as f32 * TAU / 1000.0) * 10.0).extend(step as f32 * 0.012)
        })
        .collect();
    let spline = fit(&helix, 0.05);
    assert!(spline.knots().len() <= 20 && corners(&spline).is_empty(), "{}", spline.knots().len());
}

#[test]
fn corners_stay_sharp_and_sides_straight() {
    let outline = [
        vec2(0., 0.),
        vec2(100., 0.),
        vec2(180., 40.),
        vec2(100., 90.),
        vec2(170., 100.),
        vec2(0., 100.),
        vec2(0., 0.),
    ]
    .map(|it| it.extend(0.0));
    for steps in [4, 50, 1000] {
        let sides = outline.windows(2).flat_map(|side| {
            (0..=steps).map(|step| side[0].lerp(side[1], step as f32 / steps as f32))
        });
        let spline = fit(&sides.collect::<Vec<_>>(), 0.25);
        assert!(
            spline.knots().iter().map(Knot::position).eq(outline[..6].iter().copied()),
            "{steps}: {spline:?}"
        );
        assert_eq!(corners(&spline).len(), 6);
    }
}

#[test]
fn noise_below_the_tolerance_makes_no_corners_and_few_knots() {
    for (seed, count) in [(0, 300), (1, 1000), (2, 5000)] {
        let mut rng = Rng::with_seed(seed);
        let wave = |x: f32| vec3(x, 80.0 * ops::sin(x / 100.0), 0.0);
        let points: Vec<_> = (0..count)
            .map(|step| {
                wave(step as f32 * 1000.0 / count as f32) + random_point(&mut rng, 0.0) * 0.005
            })
            .collect();
        let spline = fit(&points, 2.0);
        assert!(
            spline.knots().len() <= 12 && corners(&spline).is_empty(),
            "{:?}",
            corners(&spline)
        );
        spline
            .to_path()
            .unwrap()
            .samples(500)
            .for_each(|it| assert_near(it.position.y, wave(it.position.x).y, 3.5));
    }
}

#[test]
fn any_points_are_met_in_order_and_the_curve_stays_among_them() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let (depth, smoothness) = (f32::from(rng.bool()), rng.f32().sqrt());
        let (mut at, mut velocity) = (random_point(&mut rng, depth), Vec3::ZERO);
        let mut step = || {
            velocity = velocity * smoothness + random_point(&mut rng, depth) * 0.02;
            at += velocity * [0.0, 0.01, 1.0, 1.0, 1.0, 8.0][rng.usize(..6)];
            at
        };
        let points: Vec<_> = (0..3 + seed).map(|_| step()).chain([Vec3::ZERO]).collect();
        let spline = fit(&points, [0.01, 0.5, 5.0][seed as usize % 3]);
        assert_eq!(
            [spline.knots()[0].position(), spline.knots().last().unwrap().position()],
            [points[0], Vec3::ZERO]
        );
        let length: f32 = points.windows(2).map(|it| it[0].distance(it[1])).sum();
        assert!(spline.to_path().unwrap().length() < 1.1 * length, "seed {seed}");
    }
}

#[test]
fn bad_input_says_why() {
    assert_eq!(Spline::fitted_to_points([Vec3::X; 5], 1.0), Err(PointFitError::TooFewPoints));
    assert_eq!(
        Spline::fitted_to_points([Vec3::X, Vec3::Y], -1.0),
        Err(PointFitError::InvalidTolerance(-1.0))
    );
    let position = Vec3::INFINITY;
    assert_eq!(
        Spline::fitted_to_points([Vec3::X, position], 1.0),
        Err(PointFitError::InvalidPoint { index: 1, position })
    );
}
