//! What a rope costs among Avian's colliders. It hangs from a hook that sways, so that it never sleeps.

use std::time::Instant;

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::{
    fixtures::{FRAME, use_every_core},
    harness::{Workload, in_turns},
    report::Report,
};

const BOXES: usize = 20_000;

/// The heightfield has this many heights along each side, a tenth of a unit apart.
const HEIGHTS: usize = 1025;

pub(crate) fn run(report: &mut Report) {
    for (name, ground) in [("20,000 far boxes", Ground::FarBoxes), ("A heightfield", Ground::Field)]
    {
        let mut level = Level::new(ground);
        let before = resident_bytes();
        level.hang_rope(0.5, Load::None);
        let first = Instant::now();
        level.frame_of_bodies();
        let first = first.elapsed();
        (0..100).for_each(|_| level.frame_of_bodies());
        report.note_first_rope(name, first, resident_bytes().saturating_sub(before));
    }

    let frames = |ground: Ground, height: f32| {
        let mut level = Level::new(ground);
        level.hang_rope(height, Load::None);
        Workload::new(1, move || level.frame_of_bodies())
    };
    let hanging = [Ground::FarBoxes, Ground::Field, Ground::None].map(|it| frames(it, 6.0));
    let [boxes, field, empty] = in_turns(hanging);
    report.relate_rope("Hanging, among 20,000 far boxes; in an empty level", [boxes, empty]);
    report.relate_rope("Hanging, over a heightfield; in an empty level", [field, empty]);
    let lying = [Ground::Field, Ground::Plane].map(|it| frames(it, 0.5));
    report.relate_rope("Dragged over a heightfield; over a plane", in_turns(lying));

    let ticks = |ground: Ground, load: Load| {
        let mut level = Level::new(ground);
        level.hang_rope(6.0, load);
        Workload::new(1, move || level.whole_frame())
    };
    let loaded = [Load::Tied, Load::Apart].map(|it| ticks(Ground::FarBoxes, it));
    report.relate_rope("Holding a ball among the boxes; the ball alone", in_turns(loaded));
    let loaded = [Load::Tied, Load::Apart].map(|it| ticks(Ground::None, it));
    report.relate_rope("Holding a ball in an empty level; the ball alone", in_turns(loaded));
}

fn resident_bytes() -> usize {
    memory_stats::memory_stats().expect("this system reports memory").physical_mem
}

#[derive(Clone, Copy)]
enum Ground {
    None,
    FarBoxes,
    Plane,
    Field,
}

/// A dynamic ball.
#[derive(Clone, Copy, PartialEq)]
enum Load {
    None,
    Tied,
    /// It floats, and there is no rope.
    Apart,
}

struct Level {
    app: App,
    hook: Entity,
    height: f32,
}

impl Level {
    fn new(ground: Ground) -> Self {
        use_every_core();
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, PhysicsPlugins::default(), BezierPathPlugin))
            .insert_resource(Time::<Fixed>::from_duration(FRAME))
            .insert_resource(bevy::time::TimeUpdateStrategy::ManualDuration(FRAME))
            .finish();
        let world = app.world_mut();
        match ground {
            Ground::None => {}
            Ground::FarBoxes => {
                for index in 0..BOXES {
                    let place =
                        vec3(100.0 + (index % 200) as f32 * 2.0, 0.0, (index / 200) as f32 * 2.0);
                    let place = Transform::from_translation(place);
                    world.spawn((RigidBody::Static, Collider::cuboid(1.0, 1.0, 1.0), place));
                }
            }
            Ground::Plane => {
                _ = world.spawn((
                    RigidBody::Static,
                    Collider::half_space(Vec3::Y),
                    Transform::IDENTITY,
                ))
            }
            Ground::Field => {
                let height = |x: usize, z: usize| {
                    0.2 * ops::sin(x as f32 * 0.11) * ops::cos(z as f32 * 0.07)
                };
                let heights = (0..HEIGHTS).map(|x| (0..HEIGHTS).map(|z| height(x, z)).collect());
                let field = Collider::heightfield(heights.collect(), vec3(102.4, 1.0, 102.4));
                world.spawn((RigidBody::Static, field, Transform::IDENTITY));
            }
        }
        let hook = world.spawn(Transform::IDENTITY).id();
        (0..10).for_each(|_| app.update());
        Self { app, hook, height: 0.0 }
    }

    /// It is 5 long, and starts out level.
    fn hang_rope(&mut self, height: f32, load: Load) {
        self.height = height;
        self.sway();
        let end = vec3(3.0, height, 4.0);
        let world = self.app.world_mut();
        let mut rope = Rope::hanging(Vec3::Y * height, end).with_start_pin(self.hook);
        if load != Load::None {
            let gravity = GravityScale(if load == Load::Tied { 1.0 } else { 0.0 });
            let ball = (RigidBody::Dynamic, Collider::sphere(0.2), SleepingDisabled, gravity);
            rope = rope.with_end_pin(world.spawn((ball, Transform::from_translation(end))).id());
        }
        if load != Load::Apart {
            world.spawn(rope);
        }
    }

    fn sway(&mut self) {
        let world = self.app.world_mut();
        let circle = Vec2::from_angle(world.resource::<Time>().elapsed_secs());
        let place = vec3(2.0 * circle.x - 2.0, self.height, 2.0 * circle.y);
        world.entity_mut(self.hook).insert(Transform::from_translation(place));
    }

    /// Without Avian's own step, which grows with the level.
    fn frame_of_bodies(&mut self) {
        self.sway();
        crate::fixtures::frame(&mut self.app);
    }

    fn whole_frame(&mut self) {
        self.sway();
        self.app.update();
    }
}
