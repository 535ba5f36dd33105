//! Building the arc-length table, and repairing it after an edit.

use std::hint::black_box;

use bevy::{ecs::schedule::SingleThreadedExecutor, math::DVec2, prelude::*};
use bevy_bezier_path::prelude::*;
use lyon_algorithms::measure::{PathMeasurements, SampleType};

use crate::{
    fixtures::{app_with_plugin, frame, jagged_loop, lyon_path, path_of, worst_error},
    harness::{Bench, Side},
};

pub(crate) fn run(bench: &mut Bench) {
    let splines = [64, 640].map(jagged_loop);
    let path = path_of(&splines[0]);
    let [ours, large] = splines.each_ref().map(|spline| build(bench, spline));
    let ours = ours.with_error(|| {
        worst_error(&path, |distance| path.position_at(distance).truncate().as_dvec2())
    });

    // Lyon is handed finished cubics; ours starts from the knots.
    let outline = lyon_path(&path);
    let lyon = bench
        .time("build-lyon", 64, || PathMeasurements::from_path(black_box(&outline), 1e-3))
        .with_error(|| {
            let measurements = PathMeasurements::from_path(&outline, 1e-3);
            let mut sampler = measurements.create_sampler(&outline, SampleType::Distance);
            worst_error(&path, |distance| {
                DVec2::from(sampler.sample(distance).position().to_f64().to_array())
            })
        });
    bench.compare("Knots to table, a segment", ours, "lyon's `PathMeasurements`", lyon);
    bench.scale("Knots to table, a segment of 64", [ours, large]);
    bench.note(
        "Table bytes, a segment of 64",
        splines.each_ref().map(path_of).map(|path| {
            black_box(path.length());
            path.table_bytes() / path.segments().len()
        }),
    );

    let [edit, edit_large] = [10_000, 100_000].map(|knots| move_one_knot(bench, knots));
    let spline = jagged_loop(10_000);
    let rebuild = bench.time("edit-rebuild", 1, || path_of(black_box(&spline)).position_at(1000.0));
    bench.compare("Moving one knot of 10,000, then a query", edit, "Our full rebuild", rebuild);
    bench.scale("Moving one knot of 10,000, then a query", [edit, edit_large]);
}

fn build(bench: &mut Bench, spline: &Spline) -> Side {
    let segments = spline.knots().len();
    bench.time(&format!("build-ours-{segments}"), segments, || path_of(black_box(spline)).length())
}

/// As a game does it: on the component, with a whole frame of the plugin before the query.
fn move_one_knot(bench: &mut Bench, knots: usize) -> Side {
    let mut app = app_with_plugin();
    // Otherwise this would mostly time the waking of threads, which any frame has paid for already.
    app.edit_schedule(PostUpdate, |schedule| {
        _ = schedule.set_executor(SingleThreadedExecutor::new())
    });
    let entity = app.world_mut().spawn(jagged_loop(knots)).id();
    let mut rng = fastrand::Rng::with_seed(4);
    bench.time(&format!("edit-ours-{knots}"), 1, || {
        let (mut spline, knot) = (app.world_mut().get_mut::<Spline>(entity)?, rng.usize(..knots));
        let moved = spline.knots()[knot].position() + vec3(rng.f32() - 0.5, rng.f32() - 0.5, 0.0);
        spline.set_position(knot, moved);
        frame(&mut app);
        Some(app.world().get::<BezierPath>(entity)?.position_at(1000.0))
    })
}
