//! Whole frames of followers.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{app_with_plugin, bare_app, frame, jagged_loop, path_of, worst_error},
    harness::{Bench, Side},
};

#[derive(Component)]
struct Velocity(Vec3);

pub(crate) fn run(bench: &mut Bench) {
    let plain = [100_000, 1_000_000].map(|count| followers(bench, "plain", 1, count, ()));
    let path = path_of(&jagged_loop(64));
    let ours = plain[0].with_error(|| {
        worst_error(&path, |distance| path.position_at(distance).truncate().as_dvec2())
    });
    let [drifting, drifting_large] = [100_000, 1_000_000].map(|count| drifters(bench, count));
    bench.compare("A follower of 100,000", ours, "Adding velocity × dt in parallel", drifting);
    bench.scale("A follower of 100,000", plain);
    bench.scale("Its peer, adding velocity × dt", [drifting, drifting_large]);

    let heading = [100_000, 1_000_000]
        .map(|count| followers(bench, "heading", 1, count, Orientation::heading(Dir2::X)));
    bench.scale("A follower of 100,000, with a 2D heading", heading);
    let frames = [100_000, 1_000_000]
        .map(|count| followers(bench, "frames", 1, count, Orientation::frames()));
    bench.scale("A follower of 100,000, with 3D frames", frames);
    let apart = [10_000, 100_000].map(|count| followers(bench, "apart", count, count, ()));
    bench.scale("A follower of 10,000, each on its own 8-segment path", apart);
}

fn followers(
    bench: &mut Bench,
    name: &str,
    paths: usize,
    count: usize,
    extra: impl Bundle + Clone,
) -> Side {
    let mut app = app_with_plugin();
    let spline = jagged_loop(if paths == 1 { 64 } else { 8 });
    let paths: Vec<Entity> = app.world_mut().spawn_batch(vec![spline; paths]).collect();
    let mut rng = fastrand::Rng::with_seed(5);
    for path in paths.iter().cycle().take(count) {
        let follower =
            PathFollower::at_speed(50.0 + 100.0 * rng.f32()).starting_at_fraction(rng.f32());
        app.world_mut().spawn((Follows(*path), follower, extra.clone()));
    }
    bench.time(&format!("followers-{name}-{count}"), count, || frame(&mut app))
}

fn drifters(bench: &mut Bench, count: usize) -> Side {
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
    bench.time(&format!("followers-peer-{count}"), count, || frame(&mut app))
}
