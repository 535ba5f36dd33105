//! Many followers and strands, with the time that a frame and the plugin's part of it take.
//!
//! `cargo run --release --example stress [-- FOLLOWERS STRANDS]`

mod common;

use bevy::{
    color::palettes::tailwind::*, platform::time::Instant, prelude::*, window::PresentMode,
};
use bevy_bezier_path::prelude::*;
use common::{Paint, camera_2d, help};

const LOOPS: usize = 24;

fn main() -> AppExit {
    let counts: Result<Vec<usize>, _> =
        std::env::args().skip(1).map(|count| count.parse()).collect();
    let Ok(counts) = counts else {
        eprintln!("usage: stress [FOLLOWERS [STRANDS]]");
        return AppExit::error();
    };
    let window = Window { present_mode: PresentMode::AutoNoVsync, ..default() };
    App::new()
        .add_plugins((
            DefaultPlugins.set(WindowPlugin { primary_window: Some(window), ..default() }),
            BezierPathPlugin,
        ))
        .insert_resource(ClearColor(common::NIGHT))
        .insert_resource(GlobalWind(Wind::new(Vec3::X * 400.0).with_gusts(1.2)))
        .insert_resource(Load {
            followers: counts.first().copied().unwrap_or(20_000),
            strands: counts.get(1).copied().unwrap_or(1000),
        })
        .insert_resource(Stopwatch {
            started: Instant::now(),
            plugin_seconds: 0.0,
            frame_seconds: 0.0,
        })
        .add_systems(Startup, setup)
        .add_systems(
            PostUpdate,
            (
                start.before(BezierPathSystems::Load),
                stop.after(BezierPathSystems::Draw).before(TransformSystems::Propagate),
            ),
        )
        .add_systems(Update, report)
        .run()
}

#[derive(Resource)]
struct Load {
    followers: usize,
    strands: usize,
}

/// The times are smoothed.
#[derive(Resource)]
struct Stopwatch {
    started: Instant,
    plugin_seconds: f32,
    frame_seconds: f32,
}

fn setup(load: Res<Load>, mut paint: Paint, mut commands: Commands) {
    commands.spawn(camera_2d());
    commands.spawn(help(""));
    let mut rng = fastrand::Rng::with_seed(4);
    for ring in 0..LOOPS {
        let radius = 60.0 + 8.0 * ring as f32;
        let angles = (0..64).map(|knot| knot as f32 * core::f32::consts::TAU / 64.0);
        let knots = angles.map(|angle| {
            Vec2::from_angle(angle)
                * vec2(2.1, 0.85)
                * radius
                * (1.0 + 0.13 * ops::sin(7.0 * angle + ring as f32 * 0.2))
        });
        let path =
            commands.spawn((Spline::new(knots).closed(), Transform::from_xyz(0.0, 70.0, 0.0))).id();
        let sprite =
            Sprite::from_color(Color::hsl(ring as f32 * 9.0 + 150.0, 0.8, 0.65), Vec2::splat(2.0));
        let followers: Vec<_> = (ring..load.followers)
            .step_by(LOOPS)
            .map(|_| {
                (
                    Follows(path),
                    PathFollower::at_speed(40.0 + 120.0 * rng.f32())
                        .starting_at_fraction(rng.f32()),
                    sprite.clone(),
                )
            })
            .collect();
        commands.spawn_batch(followers);
    }
    let lawn = commands
        .spawn((
            PathMesh::ribbon(2.5).with_widths([1.0, 0.0]).with_steps(2),
            paint.color(EMERALD_500),
        ))
        .id();
    for _ in 0..load.strands {
        let root = vec3(rng.f32() * 1300.0 - 670.0, -362.0, 0.0);
        commands.spawn((
            Hair::straight(
                root,
                root + vec3(rng.f32() * 40.0 - 20.0, 70.0 + 90.0 * rng.f32(), 0.0),
                16,
            ),
            DrawnIn(lawn),
        ));
    }
}

fn start(mut stopwatch: ResMut<Stopwatch>) {
    stopwatch.started = Instant::now();
}

fn stop(mut stopwatch: ResMut<Stopwatch>, time: Res<Time<Real>>) {
    stopwatch.plugin_seconds =
        stopwatch.plugin_seconds.lerp(stopwatch.started.elapsed().as_secs_f32(), 0.1);
    stopwatch.frame_seconds = stopwatch.frame_seconds.lerp(time.delta_secs(), 0.1);
}

fn report(stopwatch: Res<Stopwatch>, load: Res<Load>, mut text: Single<&mut Text>) {
    text.0 = format!(
        "{} followers, {} strands of 16 knots\nframe {:.1} ms, of which the plugin {:.1} ms",
        load.followers,
        load.strands,
        stopwatch.frame_seconds * 1e3,
        stopwatch.plugin_seconds * 1e3
    );
}
