//! Positions by distance, and nearest points.

use std::hint::black_box;

use bevy::{math::DVec2, prelude::*};
use bevy_bezier_path::prelude::*;
use kurbo::ParamCurveNearest;
use lyon_algorithms::measure::{PathMeasurements, SampleType};

use crate::{
    fixtures::{Kurbo, jagged_loop, lyon_path, path_of, worst_error},
    harness::{Bench, Side},
};

/// Enough that the branch predictor cannot learn them.
const QUERIES: usize = 1 << 16;

pub(crate) fn run(bench: &mut Bench) {
    positions(bench);
    nearest(bench);
}

fn random_up_to(end: f32, count: usize) -> Vec<f32> {
    let mut rng = fastrand::Rng::with_seed(2);
    (0..count).map(|_| rng.f32() * end).collect()
}

/// Times `query` at random inputs, keeping every answer.
fn time_queries<T: Copy>(
    bench: &mut Bench,
    name: &str,
    inputs: &[f32],
    mut query: impl FnMut(f32) -> T,
) -> Side {
    let mut answers = vec![query(0.0); inputs.len()];
    bench.time(name, inputs.len(), || {
        answers
            .iter_mut()
            .zip(black_box(inputs))
            .for_each(|(answer, input)| *answer = query(*input));
        black_box(&answers);
    })
}

fn our_positions(bench: &mut Bench, name: &str, path: &BezierPath) -> Side {
    time_queries(bench, name, &random_up_to(path.length(), QUERIES), |distance| {
        path.position_at(distance)
    })
    .with_error(|| worst_error(path, |distance| path.position_at(distance).truncate().as_dvec2()))
}

fn positions(bench: &mut Bench) {
    let path = path_of(&jagged_loop(64));
    let ours = our_positions(bench, "position-ours", &path);
    let distances = random_up_to(path.length(), QUERIES / 8);

    let curve = CubicCurve::from(&path);
    let raw = time_queries(bench, "position-bevy_math", &random_up_to(64.0, QUERIES), |t| {
        curve.position(t)
    })
    .with_error(|| {
        worst_error(&path, |distance| {
            curve.position(distance / path.length() * 64.0).truncate().as_dvec2()
        })
    });
    bench.compare("`position_at`", ours, "`CubicCurve::position`", raw);

    let outline = lyon_path(&path);
    let measurements = PathMeasurements::from_path(&outline, 1e-3);
    let mut sampler = measurements.create_sampler(&outline, SampleType::Distance);
    let lyon = time_queries(bench, "position-lyon", &distances, |distance| {
        sampler.sample(distance).position()
    })
    .with_error(|| {
        worst_error(&path, |distance| {
            DVec2::from(sampler.sample(distance).position().to_f64().to_array())
        })
    });
    bench.compare("`position_at`", ours, "lyon's sampler", lyon);

    let cached = Kurbo::new(&path, 1e-3);
    let kurbo = time_queries(bench, "position-kurbo", &distances, |distance| {
        cached.position_at(distance.into())
    })
    .with_error(|| worst_error(&path, |distance| cached.position_at(distance.into())));
    bench.compare("`position_at`", ours, "kurbo's `inv_arclen`", kurbo);

    let large = our_positions(bench, "position-ours-large", &path_of(&jagged_loop(640)));
    bench.scale("`position_at`, 64 segments", [ours, large]);

    let cusp = |index: u8| {
        let [a, b, c, d] = [Vec2::ZERO, Vec2::ONE, Vec2::Y, Vec2::X]
            .map(|point| (point + Vec2::X * f32::from(index)).extend(0.0) * 32.0);
        Segment::cubic(a, b, c, d)
    };
    let cusps = BezierPath::from_segments((0..64).map(cusp)).expect("it is valid");
    let curve = CubicCurve::from(&cusps);
    let on_cusps = our_positions(bench, "position-ours-cusps", &cusps);
    let raw = time_queries(bench, "position-bevy_math-cusps", &random_up_to(64.0, QUERIES), |t| {
        curve.position(t)
    })
    .with_error(|| {
        worst_error(&cusps, |distance| {
            curve.position(distance / cusps.length() * 64.0).truncate().as_dvec2()
        })
    });
    bench.compare(
        "`position_at`, a cusp in every segment",
        on_cusps,
        "`CubicCurve::position`",
        raw,
    );
    let huge = our_positions(bench, "position-ours-huge", &path_of(&jagged_loop(6400)));
    bench.scale("`position_at`, 640 segments", [large, huge]);
}

/// Points within 150 of the path, as a game asks about.
fn points_near(path: &BezierPath) -> Vec<Vec3> {
    let mut rng = fastrand::Rng::with_seed(3);
    (0..256)
        .map(|_| {
            path.position_at_fraction(rng.f32())
                + vec3(rng.f32() - 0.5, rng.f32() - 0.5, 0.0) * 212.0
        })
        .collect()
}

fn nearest(bench: &mut Bench) {
    let [path, large] = [1000, 10_000].map(|segments| path_of(&jagged_loop(segments)));
    let [ours, ours_large] =
        [("closest-ours", &path), ("closest-ours-large", &large)].map(|(name, path)| {
            let points = points_near(path);
            bench.time(name, points.len(), || {
                points.iter().map(|point| path.closest_point(*point).distance).sum::<f32>()
            })
        });

    let (points, cubics) = (points_near(&path), Kurbo::new(&path, 1e-3).cubics);
    let gap = |point: &Vec3, accuracy: f64| {
        let point = kurbo::Point::new(point.x.into(), point.y.into());
        cubics
            .iter()
            .map(|cubic| cubic.nearest(point, accuracy).distance_sq)
            .fold(f64::MAX, f64::min)
            .sqrt()
    };
    let worst = |found: &dyn Fn(&Vec3) -> f64| {
        points.iter().map(|point| (found(point) - gap(point, 1e-12)).abs()).fold(0.0, f64::max)
    };
    let kurbo = bench.time("closest-kurbo", points.len(), || {
        points.iter().map(|point| gap(point, 1e-3)).sum::<f64>()
    });
    let ours = ours
        .with_error(|| worst(&|point| path.closest_point(*point).position.distance(*point).into()));
    bench.compare(
        "`closest_point`, 1,000 segments",
        ours,
        "kurbo's `nearest` on each",
        kurbo.with_error(|| worst(&|point| gap(point, 1e-3))),
    );
    bench.scale("`closest_point`, 1,000 segments", [ours, ours_large]);
}
