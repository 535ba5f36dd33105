//! Copies and bent meshes that follow an edit.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{app_with_plugin, bare_app, frame, frames, jagged_loop},
    harness::{Workload, in_turns},
    report::Report,
};

pub(crate) fn run(report: &mut Report) {
    let [copies, more_copies] = [10_000, 100_000].map(|count| {
        let mut app = app_with_plugin();
        let copies = PathCopies::count(count).with_orientation(Orientation::frames());
        let path = app.world_mut().spawn((jagged_loop(64), copies)).id();
        edits(count, app, path)
    });
    let mut app = app_with_plugin();
    let path = app.world_mut().spawn(jagged_loop(64)).id();
    app.world_mut().spawn_batch((0..10_000).map(move |index| {
        let follower = PathFollower::at_speed(100.0).starting_at_fraction(index as f32 / 1e4);
        (Follows(path), follower, Orientation::frames())
    }));
    let [copies, more_copies, followers] = in_turns([copies, more_copies, frames(10_000, app)]);
    report.compare(
        "A copy of 10,000 follows an edit",
        copies,
        "A follower with frames, on a still path",
        followers,
    );
    report.scale("A copy of 10,000 follows an edit", [copies, more_copies]);

    let bent = [1_000, 10_000].map(|sides| {
        let mut app = bare_app();
        app.add_plugins((AssetPlugin::default(), BezierPathPlugin)).init_asset::<Mesh>().finish();
        let pipe = app.world_mut().add_asset(
            Cylinder::new(1.0, 30.0).mesh().resolution(sides).segments(4).without_caps(),
        );
        let lying = Orientation::frames()
            .with_model_rotation(Quat::from_rotation_x(core::f32::consts::FRAC_PI_2));
        let path = app
            .world_mut()
            .spawn((Spline::circle(100.0), BentMesh::repeated(pipe).with_orientation(lying)))
            .id();
        app.update();
        let mesh = app
            .world()
            .get::<Mesh3d>(path)
            .and_then(|it| app.world().resource::<Assets<Mesh>>().get(it));
        let vertices = mesh.expect("the pipe is bent").count_vertices();
        edits(vertices, app, path)
    });
    report.scale("A vertex of a bent mesh of 105,000", in_turns(bent));
}

/// Frames in each of which one knot has moved a little.
fn edits(items: usize, mut app: App, path: Entity) -> Workload<'static> {
    let mut nudge = Vec3::Y * 0.1;
    Workload::new(items, move || {
        let mut spline = app.world_mut().get_mut::<Spline>(path).expect("it has a spline");
        let position = spline.knots()[3].position() + nudge;
        spline.set_position(3, position);
        nudge = -nudge;
        frame(&mut app)
    })
}
