//! What each option costs, as whole frames of a crowd beside those of plain followers.

use bevy::{app::Plugins, prelude::*, time::TimeUpdateStrategy};
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{FRAME, app_with_plugin, frame, jagged_loop, use_every_core},
    harness::{Workload, in_turns},
    report::Report,
};

const COUNT: usize = 100_000;

struct Crowd {
    name: &'static str,
    paths: usize,
    has_markers: bool,
    add_options: fn(&mut EntityWorldMut),
    before_each_frame: Option<fn(&mut World)>,
}

const PLAIN: Crowd = Crowd {
    name: "Plain",
    paths: 1,
    has_markers: false,
    add_options: |_| {},
    before_each_frame: None,
};

const CROWDS: [Crowd; 9] = [
    Crowd {
        name: "`Playback::looping()`",
        add_options: |it| _ = it.insert(Playback::looping()),
        ..PLAIN
    },
    Crowd { name: "Two markers on the path", has_markers: true, ..PLAIN },
    Crowd { name: "Dealt in turn to 16 paths", paths: 16, ..PLAIN },
    Crowd {
        name: "Speed set in every frame, the setting included",
        before_each_frame: Some(set_speeds),
        ..PLAIN
    },
    Crowd {
        name: "2D heading",
        add_options: |it| _ = it.insert(Orientation::heading(Dir2::X)),
        ..PLAIN
    },
    Crowd { name: "3D frames", add_options: |it| _ = it.insert(Orientation::frames()), ..PLAIN },
    Crowd { name: "`Acceleration`, while speeding up", add_options: speed_up, ..PLAIN },
    Crowd {
        name: "Tower defence: 16 paths, markers, heading, `KeepZ`, looping",
        paths: 16,
        has_markers: true,
        add_options: |it| {
            _ = it.insert((Orientation::heading(Dir2::X), KeepZ, Playback::looping()))
        },
        before_each_frame: None,
    },
    Crowd {
        name: "Traffic: 16 paths, markers, heading, lane, `Acceleration`, `CornerLimit`",
        paths: 16,
        has_markers: true,
        add_options: |it| {
            it.insert((
                Orientation::heading(Dir2::X),
                LaneOffset::new(3.0, 0.0),
                Acceleration::new(100.0).with_braking(200.0),
                CornerLimit::new(200.0),
            ));
        },
        before_each_frame: None,
    },
];

/// From half its speed, so slowly that it is still gaining when the measuring ends.
fn speed_up(entity: &mut EntityWorldMut) {
    if let Some(mut follower) = entity.insert(Acceleration::new(0.25)).get_mut::<PathFollower>() {
        let speed = follower.speed();
        follower.set_velocity(speed / 2.0);
    }
}

fn set_speeds(world: &mut World) {
    let set = |mut followers: Query<&mut PathFollower>, time: Res<Time>| {
        let change = 0.1 * time.elapsed_secs().cos();
        for mut follower in &mut followers {
            let speed = follower.speed() + change;
            follower.set_speed(speed);
        }
    };
    world.run_system_cached(set).expect("it needs only the clock");
}

pub(crate) fn run(report: &mut Report) {
    for crowd in CROWDS {
        report.relate(crowd.name, in_turns([crowd.frames(), PLAIN.frames()]));
    }
    report.relate(
        "No entities: `MinimalPlugins` with the plugin, and without",
        in_turns([empty_frames(BezierPathPlugin), empty_frames(())]),
    );
}

impl Crowd {
    fn frames(&self) -> Workload<'static> {
        let mut app = app_with_plugin();
        let world = app.world_mut();
        let paths: Vec<Entity> = world.spawn_batch(vec![jagged_loop(64); self.paths]).collect();
        for path in paths.iter().filter(|_| self.has_markers) {
            world.entity_mut(*path).insert(PathMarkers::new([
                ("a", PathPlace::Fraction(0.3)),
                ("b", PathPlace::Knot(45)),
            ]));
        }
        let mut rng = fastrand::Rng::with_seed(5);
        for path in paths.iter().cycle().take(COUNT) {
            let follower =
                PathFollower::at_speed(50.0 + 100.0 * rng.f32()).starting_at_fraction(rng.f32());
            (self.add_options)(&mut world.spawn((Follows(*path), follower)));
        }
        let before = self.before_each_frame;
        Workload::new(1, move || {
            before.into_iter().for_each(|work| work(app.world_mut()));
            frame(&mut app);
        })
    }
}

fn empty_frames<M>(plugins: impl Plugins<M>) -> Workload<'static> {
    use_every_core();
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, plugins))
        .insert_resource(TimeUpdateStrategy::ManualDuration(FRAME))
        .finish();
    Workload::new(1, move || app.update())
}
