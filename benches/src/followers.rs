//! Whole frames of followers.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{Truth, app_with_plugin, bare_app, frames, jagged_loop, path_of},
    harness::{Workload, in_turns},
    report::Report,
};

const COUNTS: [usize; 2] = [100_000, 1_000_000];

#[derive(Component)]
struct Velocity(Vec3);

pub(crate) fn run(report: &mut Report) {
    let [plain, drifting] = in_turns([followers(1, COUNTS[0], ()), drifters(COUNTS[0])]);
    let path = path_of(&jagged_loop(64));
    let ours = plain.with_error(Truth::of(&path).error_of(&path));
    report.compare("A follower of 100,000", ours, "Adding velocity × dt in parallel", drifting);

    report.scale("A follower of 100,000", in_turns(COUNTS.map(|count| followers(1, count, ()))));
    report.scale("Its peer, adding velocity × dt", in_turns(COUNTS.map(drifters)));
    for (name, orientation) in
        [("a 2D heading", Orientation::heading(Dir2::X)), ("3D frames", Orientation::frames())]
    {
        let timings = in_turns(COUNTS.map(|count| followers(1, count, orientation)));
        report.scale(&format!("A follower of 100,000, with {name}"), timings);
    }
    let apart = in_turns([10_000, 100_000].map(|count| followers(count, count, ())));
    report.scale("A follower of 10,000, each on its own 8-segment path", apart);
}

fn followers(paths: usize, count: usize, extra: impl Bundle + Clone) -> Workload<'static> {
    let mut app = app_with_plugin();
    let spline = jagged_loop(if paths == 1 { 64 } else { 8 });
    let paths: Vec<Entity> = app.world_mut().spawn_batch(vec![spline; paths]).collect();
    let mut rng = fastrand::Rng::with_seed(5);
    for path in paths.iter().cycle().take(count) {
        let follower =
            PathFollower::at_speed(50.0 + 100.0 * rng.f32()).starting_at_fraction(rng.f32());
        app.world_mut().spawn((Follows(*path), follower, extra.clone()));
    }
    frames(count, app)
}

fn drifters(count: usize) -> Workload<'static> {
    let mut app = bare_app();
    app.add_systems(
        PostUpdate,
        |mut movers: Query<(&mut Transform, &Velocity)>, time: Res<Time>| {
            let seconds = time.delta_secs();
            movers.par_iter_mut().for_each(|(mut transform, velocity)| {
                transform.translation += velocity.0 * seconds
            });
        },
    );
    app.world_mut().spawn_batch((0..count).map(|_| (Transform::default(), Velocity(Vec3::ONE))));
    frames(count, app)
}
