//! Drawing many strands that move in every frame.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use bevy_prototype_lyon::{
    plugin::BuildShapes,
    prelude::{Shape, ShapePlugin, Stroke, StrokeOptions},
};

use crate::{
    fixtures::{app_with_plugin, frame, lyon_path, path_of},
    harness::{Workload, in_turns},
    report::Report,
};

const KNOTS: usize = 16;
const WIDTH: f32 = 2.0;

/// The fewest steps at which the ribbon is no further from the curve than lyon's default allows.
const STEPS: u32 = 5;

pub(crate) fn run(report: &mut Report) {
    let [ours, large, lyon] = in_turns([ribbons(1000), ribbons(10_000), shapes(1000)]);
    let [our_error, lyon_error] = errors();
    report.compare(
        "A strand of 1,000, knots to mesh",
        ours.with_error(our_error),
        "`bevy_prototype_lyon`",
        lyon.with_error(lyon_error),
    );
    report.scale("A strand of 1,000, knots to mesh", [ours, large]);
}

fn ribbons(count: usize) -> Workload<'static> {
    let mut app = app_with_meshes();
    let mesh = app.world_mut().spawn(PathMesh::ribbon(WIDTH).with_steps(STEPS)).id();
    draw(app, count, DrawnIn(mesh))
}

fn shapes(count: usize) -> Workload<'static> {
    let outline = |mut strands: Query<(&BezierPath, &mut Shape), Changed<BezierPath>>| {
        strands.iter_mut().for_each(|(path, mut shape)| shape.path = lyon_path(path));
    };
    let mut app = app_with_meshes();
    app.init_asset::<ColorMaterial>()
        .add_plugins(ShapePlugin)
        .add_systems(PostUpdate, outline.in_set(BezierPathSystems::Draw).before(BuildShapes));
    let mut shape = Shape::default();
    shape.stroke = Some(Stroke::new(Color::WHITE, WIDTH));
    draw(app, count, shape)
}

/// A wavy strand about 300 pixels long.
fn knot(index: usize, phase: f32) -> Vec3 {
    vec3(index as f32 * 18.0, 14.0 * ops::sin(index as f32 * 0.8 + phase), 0.0)
}

fn app_with_meshes() -> App {
    let mut app = app_with_plugin();
    app.add_plugins(AssetPlugin::default()).init_asset::<Mesh>();
    app
}

fn draw(mut app: App, count: usize, drawn: impl Bundle + Clone) -> Workload<'static> {
    for _ in 0..count {
        app.world_mut().spawn((Spline::new([Vec3::ZERO; KNOTS]), drawn.clone()));
    }
    let mut splines = app.world_mut().query::<&mut Spline>();
    let mut phase = 0.0;
    let wiggle = move |app: &mut App| {
        for mut spline in splines.iter_mut(app.world_mut()) {
            phase = (phase + 0.37) % 1000.0;
            (0..KNOTS).for_each(|index| spline.set_position(index, knot(index, phase)));
        }
    };
    Workload::prepared(count, app, wiggle, |app| {
        // This is where meshes that were replaced are freed.
        app.world_mut().run_schedule(PreUpdate);
        frame(app);
        app.world_mut().resource_mut::<Messages<AssetEvent<Mesh>>>().clear();
    })
}

/// How far each side's straight steps stray from the curve.
fn errors() -> [f64; 2] {
    use lyon_algorithms::path::{Event, iterator::PathIterator};
    let mut worst = [0.0_f32; 2];
    for phase in 0..20 {
        let path = path_of(&Spline::new((0..KNOTS).map(|index| knot(index, phase as f32))));
        let gap = |from: Vec3, to: Vec3| {
            (1..8)
                .map(|eighth| from.lerp(to, eighth as f32 / 8.0))
                .map(|point| path.closest_point(point).position.distance(point))
                .fold(0.0, f32::max)
        };
        let at = |step: u32| path.position_at_parameter(step as f32 / STEPS as f32);
        worst[0] = (0..(KNOTS as u32 - 1) * STEPS)
            .map(|step| gap(at(step), at(step + 1)))
            .fold(worst[0], f32::max);
        for event in lyon_path(&path).iter().flattened(StrokeOptions::DEFAULT_TOLERANCE) {
            if let Event::Line { from, to } = event {
                worst[1] = worst[1].max(gap(vec3(from.x, from.y, 0.0), vec3(to.x, to.y, 0.0)));
            }
        }
    }
    worst.map(f64::from)
}
