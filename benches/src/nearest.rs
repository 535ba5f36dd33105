//! The nearest point of a path.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use kurbo::ParamCurveNearest;

use crate::{
    fixtures::{Kurbo, jagged_loop, path_of},
    harness::{Workload, in_turns},
    report::Report,
};

pub(crate) fn run(report: &mut Report) {
    let [path, large] = [1000, 10_000].map(|segments| path_of(&jagged_loop(segments)));
    let (points, cubics) = (points_near(&path), Kurbo::new(&path, 1e-3).cubics);
    let gap = |point: &Vec3, accuracy: f64| {
        let point = kurbo::Point::new(point.x.into(), point.y.into());
        cubics
            .iter()
            .map(|cubic| cubic.nearest(point, accuracy).distance_sq)
            .fold(f64::MAX, f64::min)
            .sqrt()
    };
    let [ours, ours_large, kurbo] = in_turns([
        closest_points(&path),
        closest_points(&large),
        Workload::new(points.len(), || points.iter().map(|point| gap(point, 1e-3)).sum::<f64>()),
    ]);
    let worst = |found: &dyn Fn(&Vec3) -> f64| {
        points.iter().map(|point| (found(point) - gap(point, 1e-12)).abs()).fold(0.0, f64::max)
    };
    report.compare(
        "`closest_point`, 1,000 segments",
        ours.with_error(worst(&|point| {
            path.closest_point(*point).position.distance(*point).into()
        })),
        "kurbo's `nearest` on each",
        kurbo.with_error(worst(&|point| gap(point, 1e-3))),
    );
    report.scale("`closest_point`, 1,000 segments", [ours, ours_large]);
}

fn closest_points(path: &BezierPath) -> Workload<'_> {
    let points = points_near(path);
    Workload::new(points.len(), move || {
        points.iter().map(|point| path.closest_point(*point).distance).sum::<f32>()
    })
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
