//! Building the arc-length table, and repairing it after an edit.

use std::hint::black_box;

use bevy::{ecs::schedule::SingleThreadedExecutor, math::DVec2, prelude::*};
use bevy_bezier_path::prelude::*;
use lyon_algorithms::measure::{PathMeasurements, SampleType};

use crate::{
    fixtures::{Truth, app_with_plugin, frame, jagged_loop, lyon_path, path_of},
    harness::{Workload, in_turns},
    report::Report,
};

pub(crate) fn run(report: &mut Report) {
    let splines = [64, 640].map(jagged_loop);
    let path = path_of(&splines[0]);
    // Lyon is handed finished cubics; ours starts from the knots.
    let (outline, truth) = (lyon_path(&path), Truth::of(&path));
    let measure = || PathMeasurements::from_path(black_box(&outline), 1e-3);
    let [ours, large, lyon] =
        in_turns([build(&splines[0]), build(&splines[1]), Workload::new(64, measure)]);
    let measurements = measure();
    let mut sampler = measurements.create_sampler(&outline, SampleType::Distance);
    report.compare(
        "Knots to table, a segment",
        ours.with_error(truth.error_of(&path)),
        "lyon's `PathMeasurements`",
        lyon.with_error(truth.worst_error(|distance| {
            DVec2::from(sampler.sample(distance).position().to_f64().to_array())
        })),
    );
    report.scale("Knots to table, a segment of 64", [ours, large]);
    report.scale(
        "Table bytes, a segment of 64",
        splines.each_ref().map(path_of).map(|path| {
            black_box(path.length());
            path.table_bytes() / path.segments().len()
        }),
    );

    let spline = jagged_loop(10_000);
    let [edit, edit_large, rebuild] = in_turns([
        move_one_knot(10_000),
        move_one_knot(100_000),
        Workload::new(1, || path_of(black_box(&spline)).position_at(1000.0)),
    ]);
    report.compare("Moving one knot of 10,000, then a query", edit, "Our full rebuild", rebuild);
    report.scale("Moving one knot of 10,000, then a query", [edit, edit_large]);
}

fn build(spline: &Spline) -> Workload<'_> {
    Workload::new(spline.knots().len(), move || path_of(black_box(spline)).length())
}

/// As a game does it: on the component, with a whole frame of the plugin before the query.
fn move_one_knot(knots: usize) -> Workload<'static> {
    let mut app = app_with_plugin();
    // Otherwise this would mostly time the waking of threads, which any frame has paid for already.
    app.edit_schedule(PostUpdate, |schedule| {
        _ = schedule.set_executor(SingleThreadedExecutor::new())
    });
    let entity = app.world_mut().spawn(jagged_loop(knots)).id();
    let mut rng = fastrand::Rng::with_seed(4);
    Workload::new(1, move || {
        let (mut spline, knot) = (app.world_mut().get_mut::<Spline>(entity)?, rng.usize(..knots));
        let moved = spline.knots()[knot].position() + vec3(rng.f32() - 0.5, rng.f32() - 0.5, 0.0);
        spline.set_position(knot, moved);
        frame(&mut app);
        Some(app.world().get::<BezierPath>(entity)?.position_at(1000.0))
    })
}
