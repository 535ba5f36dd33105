//! Steady frames do not allocate, and threads do not change results.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    process::Command,
};

use bevy::{
    ecs::schedule::{ScheduleLabel, SingleThreadedExecutor},
    prelude::*,
    tasks::{ComputeTaskPool, TaskPoolBuilder},
    time::TimePlugin,
};
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use crate::support::*;

/// A bit of everything, `size` times over.
fn populate(game: &mut Game, size: usize) {
    let mut rng = Rng::with_seed(80);
    game.insert_resource(GlobalWind(Wind::new(vec3(3., 0., 1.))));
    game.spawn((KnotCollider::Sphere { radius: 0.5 }, Transform::from_xyz(1., -1., 0.)));
    let head = game.spawn(Transform::default());
    game.insert(head, PathMesh::ribbon(0.1));
    for _ in 0..size {
        let track = game.spawn(random_spline(&mut rng).closed());
        for kind in 0..60 {
            let follower = game.spawn((Follows(track), PathFollower::at_speed(rng.f32() * 300.0)));
            match kind {
                0..20 => game.insert(follower, Orientation::frames()),
                20..25 => game.insert(
                    follower,
                    (Acceleration::new(50.0), CornerLimit::new(90.0), ChildOf(head)),
                ),
                _ => {}
            }
        }
        let [rope, _] = game.ride(
            Rope::between(Vec3::ZERO, Vec3::X * 3.0, 4.0).with_knots(6).fitting_handles(),
            (PathFollower::at_speed(0.01), Orientation::frames()),
        );
        let strand = game.spawn((
            Hair::straight(Vec3::ZERO, random_point(&mut rng, 1.0) / 100.0, 16),
            ChildOf(head),
        ));
        let flag = game.spawn(Cloth::new(Vec2::ONE, 4, 4).with_column_pinned(0));
        game.spawn((Spline::new((0..9).map(|x| vec2(x as f32, 0.))), Wave::new(0.3, 5.0, 1.0)));
        game.insert(rope, PathMesh::tube(0.1, 4));
        game.insert(strand, DrawnIn(head));
        game.insert(flag, GridMesh::new_3d());
    }
}

#[derive(Resource, Default)]
struct Laps(Vec<Entity>);

/// The app has none of Bevy's systems that allocate, and the game is small enough to stay off the
/// task pool, which allocates for every task.
#[test]
fn a_steady_frame_does_not_allocate() {
    let mut game = Game(App::new());
    game.add_plugins((TimePlugin, asset_plugin("assets".as_ref()), BezierPathPlugin))
        .init_asset::<Mesh>();
    game.edit_schedule(PostUpdate, |schedule| {
        _ = schedule.set_executor(SingleThreadedExecutor::new())
    });
    game.set_frame_seconds(1.0 / 60.0);
    populate(&mut game, 1);
    let mut allocations_in = |frames: usize| {
        let frame = |_| {
            // The rest of the frame moves the clock on and empties the message queues.
            [First.intern(), RunFixedMainLoop.intern()]
                .into_iter()
                .for_each(|schedule| game.world_mut().run_schedule(schedule));
            allocation_counter::measure(|| game.world_mut().run_schedule(PostUpdate)).count_total
        };
        (0..frames).map(frame).sum::<u64>()
    };
    allocations_in(1200);
    assert_eq!(allocations_in(300), 0);
}

/// Bevy's task pool is made once for each process, so each count of threads needs its own.
#[test]
fn results_are_the_same_on_one_thread_or_many() {
    const NAME: &str = "steady::results_are_the_same_on_one_thread_or_many";
    const VARIABLE: &str = "BEZIER_PATH_TEST_THREADS";
    if let Ok(threads) = std::env::var(VARIABLE) {
        ComputeTaskPool::get_or_init(|| {
            TaskPoolBuilder::new().num_threads(threads.parse().unwrap()).build()
        });
        return println!("digest {}", digest());
    }
    let [one, many] = ["1", "5"].map(|threads| {
        let output = Command::new(std::env::current_exe().unwrap())
            .args([NAME, "--exact", "--nocapture"])
            .env(VARIABLE, threads)
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        text.split_once("digest ").expect("the run failed").1.lines().next().unwrap().to_owned()
    });
    assert_eq!(one, many);
}

fn digest() -> u64 {
    let mut game = Game::with(drawing_plugins);
    game.init_resource::<Laps>()
        .add_observer(|lap: On<PathLapped>, mut laps: ResMut<Laps>| laps.0.push(lap.entity));
    // Enough for every system to go parallel.
    populate(&mut game, 130);
    game.set_frame_seconds(0.1);
    game.frames(20);

    let mut hasher = DefaultHasher::new();
    let world = game.world_mut();
    assert!(!world.resource::<Laps>().0.is_empty());
    world.resource::<Laps>().0.hash(&mut hasher);
    let mut all: Vec<_> = world
        .query::<(Entity, &Transform, Option<&BezierPath>, Option<&KnotGrid>)>()
        .iter(world)
        .map(|it| format!("{it:?}"))
        .collect();
    all.extend(
        world
            .resource::<Assets<Mesh>>()
            .iter()
            .map(|(_, mesh)| format!("{:?}", mesh.attribute(Mesh::ATTRIBUTE_POSITION))),
    );
    all.sort();
    all.hash(&mut hasher);
    hasher.finish()
}
