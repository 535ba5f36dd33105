//! A rope bridge, a ferry, a counterweight lift and a grapple, with Avian. Reach the flag.

mod common;

use avian2d::prelude::*;
use bevy::{color::palettes::tailwind::*, input::common_conditions::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{Cursor, Paint, banner, camera_2d, help};

const GRAVITY: Vec2 = vec2(0.0, -1400.0);
const START: Vec2 = vec2(-580.0, -90.0);
const GOAL: Vec2 = vec2(560.0, 40.0);
const RADIUS: f32 = 15.0;
const RUN_SPEED: f32 = 240.0;
const JUMP_SPEED: f32 = 540.0;
const ROPE_LENGTHS: core::ops::Range<f32> = 50.0..450.0;
const CONTROLS: &str =
    "[A] [D] run   [Space] jump   Hold the left button to grapple a ring in reach   [W] [S] winch";

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            PhysicsPlugins::default().with_length_unit(50.0),
            BezierPathPlugin,
        ))
        .insert_resource(ClearColor(Color::srgb(0.5, 0.72, 0.88)))
        .insert_resource(Gravity(GRAVITY))
        .insert_resource(BodyDimensions::Two)
        .add_systems(Startup, (ground, bridge, ferry, lift, props))
        .add_systems(FixedUpdate, footing.pipe(run))
        .add_systems(
            Update,
            (
                footing.pipe(jump).run_if(input_just_pressed(KeyCode::Space)),
                winch,
                finish_or_fall,
                grapple.run_if(input_just_pressed(MouseButton::Left)),
            ),
        )
        .add_systems(Update, let_go.run_if(input_just_released(MouseButton::Left)))
        .run();
}

#[derive(Component)]
struct Player;

#[derive(Component)]
struct Ring;

#[derive(Component)]
struct Grapple;

#[derive(Component)]
struct Bridge;

fn stone(middle: Vec2, size: Vec2) -> impl Bundle {
    (
        (RigidBody::Static, Collider::rectangle(size.x, size.y)),
        (Sprite::from_color(STONE_600, size), Transform::from_translation(middle.extend(-1.0))),
    )
}

fn wooden_box(middle: Vec2, size: Vec2, mass: f32, color: Srgba) -> impl Bundle {
    (
        (RigidBody::Dynamic, Collider::rectangle(size.x, size.y), Mass(mass), Friction::new(0.9)),
        (Sprite::from_color(color, size), Transform::from_translation(middle.extend(0.0))),
        TransformInterpolation,
    )
}

fn drawn(rope: Rope, paint: &mut Paint) -> impl Bundle + use<> {
    (rope.with_thickness(2.0), PathMesh::ribbon(4.0).with_texture_length(7.0), paint.rope())
}

fn ground(mut commands: Commands) {
    let left = [[-900., -60.], [-700., -110.], [-590., -150.], [-510., -130.], [-450., -140.]];
    let right = [[420., 10.], [490., -10.], [560., 0.], [700., 60.], [900., 40.]];
    for top in [left, right].map(|knots| knots.map(Vec2::from)) {
        let below = [top[4], top[0]].map(|end| Knot::from(vec2(end.x * 1.1, -700.0)));
        let mut hill = Spline::new(top.map(Knot::from).into_iter().chain(below)).closed();
        [0, 4, 5, 6].into_iter().for_each(|knot| hill.knots_mut()[knot].set_mode(KnotMode::Corner));
        commands.spawn((
            hill,
            PathCollider::Filled,
            PathFill::new(STONE_600),
            Transform::from_xyz(0., 0., -2.),
        ));
        commands.spawn((
            Spline::new(top),
            PathStroke::new(LIME_600, 10.0),
            Transform::from_xyz(0., -4., -1.),
        ));
    }
    // Ledges for the grapple to catch on.
    commands.spawn(stone(vec2(-390., 150.), vec2(110., 24.)));
    commands.spawn(stone(vec2(30., 110.), vec2(90., 24.)));
}

fn bridge(mut paint: Paint, mut commands: Commands) {
    let [start, end] = [vec3(-452., -139., 1.), vec3(-210., -139., 1.)];
    let rope = Rope::between(start, end, 250.0).with_knots(25).bearing_bodies();
    commands.spawn((Bridge, drawn(rope, &mut paint)));
    commands.spawn(wooden_box(vec2(-330., -60.), Vec2::splat(30.), 20.0, AMBER_500));
    commands.spawn(stone(vec2(-180., -420.), vec2(60., 560.)));
}

fn ferry(mut commands: Commands) {
    let rail = commands.spawn((
        Spline::new([vec2(-90., -160.), vec2(-20., -185.), vec2(50., -160.)]),
        PathStroke::new(Color::WHITE.with_alpha(0.4), 3.0),
        Transform::from_xyz(0., 0., -1.),
    ));
    let (rail, size) = (rail.id(), vec2(100., 16.));
    commands.spawn((
        (
            Follows(rail),
            TravelTime::new(2.6).with_ease(EaseFunction::SineInOut),
            Playback::ping_pong().with_wait(0.6),
        ),
        (RigidBody::Kinematic, Collider::rectangle(size.x, size.y), TransformInterpolation),
        (Sprite::from_color(AMBER_800, size), KeepZ),
    ));
}

/// The lift is heavier than its counterweight until its crate is pushed off. Then it goes up.
fn lift(mut paint: Paint, mut commands: Commands) {
    let (axle, radius) = (vec2(285., 250.), 55.0);
    let wheel = commands.spawn((
        (
            RigidBody::Static,
            Collider::circle(radius),
            Transform::from_translation(axle.extend(-1.)),
        ),
        paint.shape(Annulus::new(radius - 9.0, radius), SLATE_600),
    ));
    let wheel = wheel.id();
    for spoke in 0..3 {
        let turn = Transform::from_rotation(Quat::from_rotation_z(spoke as f32 * 1.047));
        commands.spawn((
            Sprite::from_color(SLATE_600, vec2(5., radius * 1.9)),
            turn,
            ChildOf(wheel),
        ));
    }
    let beam = Transform::from_translation((axle + Vec2::Y * 200.0).extend(-2.0));
    commands.spawn((Sprite::from_color(SLATE_500, vec2(10., 400.)), beam));

    let [left, right] = [-1.0, 1.0].map(|side| axle.x + side * (radius + 2.0));
    let guided = (LockedAxes::ROTATION_LOCKED.lock_translation_x(), LinearDamping(0.6));
    let deck = wooden_box(vec2(left, -168.), vec2(150., 16.), 100.0, AMBER_800);
    let deck = commands.spawn((deck, guided)).id();
    let weight = wooden_box(vec2(right, 60.), vec2(36., 50.), 200.0, SLATE_700);
    let weight = commands.spawn((weight, guided)).id();
    commands.spawn(wooden_box(vec2(left + 50.0, -145.), Vec2::splat(30.), 120.0, AMBER_500));
    commands.spawn(stone(vec2(left, -438.), vec2(60., 524.)));
    commands.spawn(stone(vec2(right + 12.0, -445.), vec2(30., 520.)));

    let over = (0..=6).rev().map(|step| {
        axle + Vec2::from_angle(step as f32 * core::f32::consts::FRAC_PI_6) * (radius + 2.0)
    });
    let shape = [vec2(left, -168.)].into_iter().chain(over).chain([vec2(right, 60.)]);
    let rope = Rope::from_shape(shape.map(|point| point.extend(-0.5))).with_knots(33);
    commands.spawn(drawn(rope.with_start_pin(deck).with_end_pin(weight), &mut paint));
}

fn props(mut paint: Paint, mut commands: Commands) {
    commands.spawn(camera_2d());
    commands.spawn(help(CONTROLS));
    let eye = |x| (Sprite::from_color(SLATE_900, vec2(3., 7.)), Transform::from_xyz(x, 3., 0.1));
    commands.spawn((
        (Player, paint.shape(Circle::new(RADIUS), ROSE_500), children![eye(0.0), eye(7.0)]),
        (
            RigidBody::Dynamic,
            Collider::circle(RADIUS),
            Mass(70.0),
            LockedAxes::ROTATION_LOCKED,
            SleepingDisabled,
        ),
        (Transform::from_translation(START.extend(2.0)), TransformInterpolation),
    ));
    for place in [vec2(-300., 240.), vec2(-50., 230.)] {
        commands.spawn((
            Ring,
            paint.shape(Annulus::new(7., 12.), AMBER_200),
            Transform::from_translation(place.extend(3.)),
        ));
        commands.spawn((
            Sprite::from_color(SLATE_500, vec2(3., 600.)),
            Transform::from_xyz(place.x, place.y + 311., 0.),
        ));
    }
    commands.spawn((
        Sprite::from_color(SLATE_100, vec2(4., 100.)),
        Transform::from_translation(GOAL.extend(-1.5)),
    ));
    commands.spawn((
        (
            Cloth::new(vec2(60., 38.), 8, 6).with_column_pinned(0),
            Wind::new(Vec3::X * 700.0),
            KnotLayers::NONE,
        ),
        (GridMesh::new_2d(), paint.pattern(banner), Transform::from_xyz(GOAL.x, GOAL.y + 48., -9.)),
    ));
}

/// The velocity of what the player stands on, if anything.
fn footing(
    player: Single<(Entity, &Position), With<Player>>,
    velocities: Query<&LinearVelocity, Without<Player>>,
    bridge: Single<&BezierPath, With<Bridge>>,
    space: SpatialQuery,
) -> Option<Vec2> {
    // A rope is no collider, so the cast below does not see it.
    let middle = player.1.0.extend(0.0);
    let below = (bridge.closest_point(middle).position - middle).truncate();
    if below.length() < RADIUS + 6.0 && below.y < 0.0 {
        return Some(Vec2::ZERO);
    }
    let (others, reach) = (
        SpatialQueryFilter::from_excluded_entities([player.0]),
        ShapeCastConfig::from_max_distance(6.0),
    );
    let hit = space.cast_shape(
        &Collider::circle(RADIUS - 3.0),
        player.1.0,
        0.0,
        Dir2::NEG_Y,
        &reach,
        &others,
    )?;
    Some(velocities.get(hit.entity).map_or(Vec2::ZERO, |it| it.0))
}

fn axis(keys: &ButtonInput<KeyCode>, less: KeyCode, more: KeyCode) -> f32 {
    f32::from(keys.pressed(more)) - f32::from(keys.pressed(less))
}

fn run(
    In(footing): In<Option<Vec2>>,
    mut velocity: Single<&mut LinearVelocity, With<Player>>,
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
) {
    let wish = axis(&keys, KeyCode::KeyA, KeyCode::KeyD) * RUN_SPEED;
    match footing {
        Some(ground) => velocity.x.smooth_nudge(&(ground.x + wish), 18.0, time.delta_secs()),
        // In the air it can be steered, and keeps the speed of a swing.
        None if velocity.x * wish.signum() < RUN_SPEED => {
            velocity.x += wish * 2.5 * time.delta_secs()
        }
        None => {}
    }
}

fn jump(In(footing): In<Option<Vec2>>, mut velocity: Single<&mut LinearVelocity, With<Player>>) {
    if let Some(ground) = footing {
        velocity.y = ground.y.max(0.0) + JUMP_SPEED;
    }
}

fn grapple(
    player: Single<(Entity, &Transform), With<Player>>,
    rings: Query<&Transform, With<Ring>>,
    cursor: Cursor,
    space: SpatialQuery,
    mut paint: Paint,
    mut commands: Commands,
) {
    let (hand, aim) = (player.1.translation, cursor.position().unwrap_or_default().extend(0.0));
    let rings = rings.iter().map(|ring| ring.translation.with_z(1.0));
    let others = SpatialQueryFilter::from_excluded_entities([player.0]);
    let is_in_reach = |ring: &Vec3| {
        Dir2::new_and_length((*ring - hand).truncate()).is_ok_and(|(way, distance)| {
            distance < ROPE_LENGTHS.end
                && space.cast_ray(hand.truncate(), way, distance, true, &others).is_none()
        })
    };
    let reached = rings.filter(is_in_reach);
    if let Some(ring) = reached.min_by(|a, b| a.distance(aim).total_cmp(&b.distance(aim))) {
        let rope = Rope::between(ring, hand, ring.distance(hand)).with_knots(33);
        commands.spawn((Grapple, drawn(rope.with_end_pin(player.0), &mut paint)));
    }
}

fn winch(
    mut rope: Single<&mut Rope, With<Grapple>>,
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
) {
    let change = axis(&keys, KeyCode::KeyW, KeyCode::KeyS) * 170.0 * time.delta_secs();
    if change != 0.0 {
        rope.length = (rope.length + change).clamp(ROPE_LENGTHS.start, ROPE_LENGTHS.end);
    }
}

fn let_go(ropes: Query<Entity, With<Grapple>>, mut commands: Commands) {
    ropes.iter().for_each(|rope| commands.entity(rope).despawn());
}

fn finish_or_fall(
    player: Single<(&mut Transform, &mut LinearVelocity), With<Player>>,
    mut text: Single<&mut Text>,
) {
    let (mut transform, mut velocity) = player.into_inner();
    if transform.translation.y < -500.0 {
        (transform.translation, velocity.0) = (START.extend(2.0), Vec2::ZERO);
        text.0 = CONTROLS.into();
    } else if transform.translation.truncate().distance(GOAL) < 50.0 {
        text.0 = "You made it! Jump off to go again.".into();
    }
}
