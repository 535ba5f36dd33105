//! A skinned character with a ponytail, a tail and a cape. One runs and spins, and one rides a cart.

#[path = "../common/mod.rs"]
mod common;
mod model;

use core::f32::consts::TAU;

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{camera_3d, daylight, help};
use model::{Limb, Model, Wardrobe};

const RUNNING_SPEED: f32 = 3.2;

/// In each round of this many seconds, the runner runs, stops, and spins.
const ROUND_SECONDS: f32 = 9.0;

#[derive(Component)]
struct Runner;

#[derive(Component)]
struct Cart;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(GlobalWind(Wind::new(vec3(0.4, 0.0, 0.2))))
        .add_systems(Startup, (daylight, setup))
        .add_systems(Update, (perform, swing_limbs, take_keys))
        .run();
}

fn setup(mut commands: Commands, mut wardrobe: Wardrobe) {
    let view = Transform::from_xyz(0.0, 2.1, 5.2).looking_at(vec3(0.0, 0.65, 0.0), Vec3::Y);
    commands.spawn((camera_3d(), view));
    commands.spawn(help("[Space] respawn the runner  [C] the cart's Carrier  [B] spring bones"));
    let flat = Transform::from_rotation(Quat::from_rotation_x(-TAU / 4.0));
    let circle = |radius: f32| {
        Spline::new(
            (0..12)
                .map(|knot| flat * Vec2::from_angle(knot as f32 * TAU / 12.0).extend(0.0) * radius),
        )
        .closed()
    };

    let lawn = commands.spawn((circle(1.3), Transform::from_xyz(-1.3, 0.0, 0.5))).id();
    let runner = (Runner, Follows(lawn), Acceleration::new(9.0), Orientation::yaw(Dir3::Y));
    let runner = commands.spawn(runner).id();
    let model = wardrobe.spawn_model(&mut commands, runner, SKY_600, RED_600);
    dress(&mut commands, &model);

    let track = commands.spawn((circle(1.7), Transform::from_xyz(1.7, 0.03, -1.7))).id();
    for side in [-0.3, 0.3] {
        let rail = (AlongPath(track), PathMesh::tube(0.03, 8), LaneOffset::new(side, 0.0));
        commands.spawn((rail, wardrobe.paint(SLATE_400)));
    }
    let ride = (Follows(track), PathFollower::at_speed(5.0), Orientation::yaw(Dir3::Y));
    let cart = commands.spawn((Cart, Carrier::passing_on(0.15), ride)).id();
    let deck =
        wardrobe.meshes.add(Mesh::from(Cuboid::new(0.8, 0.18, 1.1)).translated_by(Vec3::Y * 0.12));
    commands.spawn((Mesh3d(deck), wardrobe.paint(AMBER_700), ChildOf(cart)));
    let seat = commands
        .spawn((Transform::from_xyz(0.0, 0.21, 0.0), Visibility::default(), ChildOf(cart)))
        .id();
    let model = wardrobe.spawn_model(&mut commands, seat, EMERALD_600, VIOLET_600);
    dress(&mut commands, &model);
}

/// All that it takes to make a model's hair, tail and cape swing.
fn dress(commands: &mut Commands, model: &Model) {
    let ponytail = SpringBones::default().with_stiffness(0.25).with_thickness(0.04);
    commands.entity(model.ponytail).insert(ponytail);
    let tail = SpringBones::default().with_stiffness(0.7).with_angle_limit(0.6);
    commands.entity(model.tail).insert(tail);

    // The cape starts as part of a cone round the shoulders.
    let cape = KnotGrid::from_fn(9, 9, |column, row| {
        let down = row as f32 / 8.0;
        let out = Quat::from_rotation_y((column as f32 / 8.0 - 0.5) * 2.4) * Vec3::Z;
        out * (0.15 + 0.2 * down.sqrt()) + Vec3::Y * (0.2 - 0.55 * down)
    });
    let cape = Cloth::from_grid(&cape).with_row_pinned(0).with_thickness(0.025).with_drag(0.6);
    commands.spawn((cape, GridMesh::new_3d(), model.fabric.clone(), ChildOf(model.chest)));

    let head = KnotCollider::Sphere { radius: 0.17 };
    commands.spawn((head, Transform::from_xyz(0.0, 0.14, 0.0), ChildOf(model.head)));
    let trunk = KnotCollider::Capsule { radius: 0.16, half_length: 0.2 };
    commands.spawn((
        trunk,
        KnotFriction(0.1),
        Transform::from_xyz(0.0, -0.16, 0.0),
        ChildOf(model.chest),
    ));
}

fn perform(
    runner: Single<(&mut PathFollower, &Children), With<Runner>>,
    mut models: Query<&mut Transform>,
    time: Res<Time>,
) {
    let (mut follower, children) = runner.into_inner();
    let now = time.elapsed_secs() % ROUND_SECONDS;
    follower.set_speed(if now < 4.5 { RUNNING_SPEED } else { 0.0 });
    if let Ok(mut model) = models.get_mut(children[0]) {
        let turns = 3.0 * EaseFunction::SmoothStep.sample_clamped((now - 5.8) / 1.8);
        model.rotation = Quat::from_rotation_y(turns * TAU);
    }
}

/// Stands in for an animation clip.
fn swing_limbs(
    mut limbs: Query<(Entity, &Limb, &mut Transform)>,
    parents: Query<&ChildOf>,
    runners: Query<&PathFollower, With<Runner>>,
    time: Res<Time>,
) {
    for (entity, limb, mut bone) in &mut limbs {
        let runner = runners.iter_many(parents.iter_ancestors(entity)).next();
        let pace = runner.map_or(0.0, |it| it.velocity() / RUNNING_SPEED);
        bone.rotation =
            Quat::from_rotation_x(limb.swing * pace * ops::sin(11.0 * time.elapsed_secs()));
    }
}

fn take_keys(
    keys: Res<ButtonInput<KeyCode>>,
    mut runner: Single<&mut PathFollower, With<Runner>>,
    cart: Single<(Entity, Has<Carrier>), With<Cart>>,
    mut chains: Query<&mut SpringBones>,
    mut commands: Commands,
) {
    if keys.just_pressed(KeyCode::Space) {
        let distance = runner.distance();
        runner.seek(distance + 4.0);
    }
    if keys.just_pressed(KeyCode::KeyC) {
        let (cart, is_carrier) = *cart;
        if is_carrier {
            commands.entity(cart).remove::<Carrier>();
        } else {
            commands.entity(cart).insert(Carrier::passing_on(0.15));
        }
    }
    if keys.just_pressed(KeyCode::KeyB) {
        chains.iter_mut().for_each(|mut bones| bones.weight = 1.0 - bones.weight);
    }
}
