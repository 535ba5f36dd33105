//! The curves and apps that are measured, and the same curves in the peers' types.

use core::{f32::consts::TAU, time::Duration};

use bevy::{
    math::DVec2,
    prelude::*,
    tasks::{ComputeTaskPool, TaskPool},
};
use bevy_bezier_path::prelude::*;
use kurbo::{CubicBez, ParamCurve, ParamCurveArclen};
use lyon_algorithms::{math::point, path::Path};

use crate::harness::Workload;

/// A loop with sharp turns, whose segments average about 60 long however many there are.
pub(crate) fn jagged_loop(segments: usize) -> Spline {
    let mut rng = fastrand::Rng::with_seed(1);
    let radius = segments as f32 * 28.0 / TAU;
    Spline::new((0..segments).map(|knot| {
        Vec2::from_angle(knot as f32 * TAU / segments as f32) * (radius + 130.0 * (rng.f32() - 0.5))
    }))
    .closed()
}

pub(crate) fn path_of(spline: &Spline) -> BezierPath {
    spline.to_path().expect("the fixtures are valid")
}

pub(crate) fn lyon_path(path: &BezierPath) -> Path {
    let mut builder = Path::builder();
    builder.begin(point(path.segments()[0].start().x, path.segments()[0].start().y));
    for points in path.segments().iter().map(Segment::control_points) {
        let [b, c, d] = [1, 2, 3].map(|index| point(points[index].x, points[index].y));
        builder.cubic_bezier_to(b, c, d);
    }
    builder.end(path.is_closed());
    builder.build()
}

/// A path in kurbo, with its segments' lengths cached.
pub(crate) struct Kurbo {
    pub(crate) cubics: Vec<CubicBez>,
    starts: Vec<f64>,
    accuracy: f64,
}

impl Kurbo {
    pub(crate) fn new(path: &BezierPath, accuracy: f64) -> Self {
        let cubic = |segment: &Segment| {
            let [a, b, c, d] = [0, 1, 2, 3]
                .map(|index| segment.control_points()[index].as_dvec3())
                .map(|point| (point.x, point.y));
            CubicBez::new(a, b, c, d)
        };
        let cubics: Vec<CubicBez> = path.segments().iter().map(cubic).collect();
        let starts = cubics
            .iter()
            .scan(0.0, |total, cubic| {
                Some(core::mem::replace(total, *total + cubic.arclen(accuracy)))
            })
            .collect();
        Self { cubics, starts, accuracy }
    }

    pub(crate) fn position_at(&self, distance: f64) -> DVec2 {
        let index = self.starts.partition_point(|start| *start <= distance) - 1;
        let point = self.cubics[index]
            .eval(self.cubics[index].inv_arclen(distance - self.starts[index], self.accuracy));
        DVec2::new(point.x, point.y)
    }
}

/// Positions all along a path, from kurbo at an accuracy of 1e-10.
pub(crate) struct Truth {
    distances: Vec<f32>,
    positions: Vec<DVec2>,
}

impl Truth {
    /// Enough to find the worst of the tightest turn.
    const COUNT: u32 = 200_000;

    pub(crate) fn of(path: &BezierPath) -> Self {
        let (exact, step) = (Kurbo::new(path, 1e-10), path.length() / Self::COUNT as f32);
        let distances: Vec<_> = (0..Self::COUNT).map(|index| index as f32 * step).collect();
        let positions = distances.iter().map(|it| exact.position_at(f64::from(*it))).collect();
        Self { distances, positions }
    }

    pub(crate) fn worst_error(&self, mut position_at: impl FnMut(f32) -> DVec2) -> f64 {
        (self.distances.iter().zip(&self.positions))
            .map(|(distance, exact)| position_at(*distance).distance(*exact))
            .fold(0.0, f64::max)
    }

    pub(crate) fn error_of(&self, path: &BezierPath) -> f64 {
        self.worst_error(|distance| path.position_at(distance).truncate().as_dvec2())
    }
}

/// By default Bevy would keep cores back for loading, and leave a small machine only one.
pub(crate) fn use_every_core() {
    ComputeTaskPool::get_or_init(TaskPool::default);
}

/// An app with a compute thread for each core and a clock, and no transform propagation.
pub(crate) fn bare_app() -> App {
    use_every_core();
    let mut app = App::new();
    app.add_plugins(TaskPoolPlugin::default()).init_resource::<Time>();
    app
}

pub(crate) fn app_with_plugin() -> App {
    let mut app = bare_app();
    app.add_plugins(BezierPathPlugin);
    app
}

pub(crate) const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// One frame of the schedule that all the work is in.
pub(crate) fn frame(app: &mut App) {
    app.world_mut().resource_mut::<Time>().advance_by(FRAME);
    app.world_mut().run_schedule(PostUpdate);
}

/// Frames of an app, each of which handles this many items.
pub(crate) fn frames(items: usize, mut app: App) -> Workload<'static> {
    Workload::new(items, move || frame(&mut app))
}
