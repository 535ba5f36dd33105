//! Characters with 30 strands of 8 knots and 10 colliders, beside a port of Godot's spring bones.
//!
//! A frame is a whole `App::update`, with transform propagation.

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_bezier_path::prelude::*;
use bevy_skeleton_modifiers::{
    SkeletonModifiersPlugin, SpringBoneChain, SpringBoneCollider, SpringCollider,
};

use crate::{
    fixtures::{FRAME, use_every_core},
    harness::{Workload, in_turns},
    report::Report,
};

const CHARACTERS: usize = 100;
const KNOTS: usize = 8;
const RADIUS: f32 = 0.12;
const PEER: &str = "`bevy_skeleton_modifiers`";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Hair,
    SpringBones,
    Peer,
}

#[derive(Clone, Copy, PartialEq)]
enum Activity {
    /// In a wind that blows the strands against the colliders.
    Standing,
    /// The same, while they walk round in circles.
    Walking,
}

pub(crate) fn run(report: &mut Report) {
    for (activity, name) in [(Activity::Standing, "standing"), (Activity::Walking, "walking")] {
        let kinds = [Kind::Hair, Kind::SpringBones, Kind::Peer];
        let [hair, bones, peer] = in_turns(kinds.map(|kind| crowd(kind, activity)));
        report.compare(&format!("A character with `Hair`, {name}"), hair, PEER, peer);
        report.compare(&format!("A character with `SpringBones`, {name}"), bones, PEER, peer);
    }
}

#[derive(Component)]
struct Home(Vec3);

fn crowd(kind: Kind, activity: Activity) -> Workload<'static> {
    use_every_core();
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, TransformPlugin))
        .insert_resource(TimeUpdateStrategy::ManualDuration(FRAME));
    match kind {
        Kind::Peer => app.add_plugins(SkeletonModifiersPlugin),
        _ => {
            app.add_plugins(BezierPathPlugin).insert_resource(GlobalWind(Wind::new(Vec3::X * 3.0)))
        }
    };
    if activity == Activity::Walking {
        app.add_systems(Update, walk);
    }
    app.finish();
    for index in 0..CHARACTERS {
        let home = vec3((index % 10) as f32 * 2.0, 1.7, (index / 10) as f32 * 2.0);
        spawn_character(app.world_mut(), kind, home);
    }
    Workload::new(CHARACTERS, move || app.update())
}

fn walk(mut characters: Query<(&Home, &mut Transform)>, time: Res<Time>) {
    let turn = Quat::from_rotation_y(1.5 * time.elapsed_secs());
    for (home, mut transform) in &mut characters {
        *transform = Transform::from_translation(home.0 + turn * Vec3::X).with_rotation(turn);
    }
}

fn spawn_character(world: &mut World, kind: Kind, home: Vec3) {
    let character = world.spawn((Home(home), Transform::from_translation(home))).id();
    let colliders: Vec<_> = (0..10)
        .map(|part| {
            let below = Transform::from_xyz(0.0, part as f32 * -0.18, 0.0);
            let mut collider = world.spawn((below, ChildOf(character)));
            let sphere = SpringCollider::Sphere { radius: RADIUS, inside: false };
            match kind {
                Kind::Peer => collider.insert(SpringBoneCollider(sphere)).id(),
                _ => collider.insert(KnotCollider::Sphere { radius: RADIUS }).id(),
            }
        })
        .collect();

    for strand in 0..30 {
        let root = Quat::from_rotation_y(strand as f32 * 0.21) * vec3(0.11, 0.07, 0.0);
        let length = vec3(root.x, -0.3, root.z);
        if kind == Kind::Hair {
            world.spawn((Hair::straight(root, root + length, KNOTS), ChildOf(character)));
            continue;
        }
        let first = world.spawn((Transform::from_translation(root), ChildOf(character))).id();
        let bone = Transform::from_translation(length / (KNOTS - 1) as f32);
        let last = (1..KNOTS).fold(first, |parent, _| world.spawn((bone, ChildOf(parent))).id());
        if kind == Kind::SpringBones {
            world.entity_mut(first).insert(SpringBones::default());
        } else {
            let mut chain = SpringBoneChain::new(first, last);
            chain.colliders.clone_from(&colliders);
            chain.external_force = Vec3::X * 0.5;
            chain.settings.gravity = 1.0;
            world.spawn(chain);
        }
    }
}
