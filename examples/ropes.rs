//! A bridge and a zip line that dip under their riders, and a swinging lamp. The mouse drags and cuts.

mod common;

use bevy::{
    color::palettes::tailwind::*, input::common_conditions::input_just_pressed, prelude::*,
};
use bevy_bezier_path::prelude::*;
use common::{Cursor, Paint, camera_2d, help};

const GRAVITY: Vec3 = vec3(0.0, -981.0, 0.0);
const PLANKS: usize = 26;
const RAIL_HEIGHT: f32 = 62.0;
const ZIP_LINE: [Vec3; 2] = [vec3(-540.0, 290.0, 0.0), vec3(540.0, 210.0, 0.0)];
const LAMP_HOOK: Vec3 = vec3(-450.0, 62.0, 0.0);

fn main() {
    let rig = || (bridge, zip_line, lamp);
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(ClearColor(Color::srgb(0.36, 0.56, 0.74)))
        .insert_resource(GlobalGravity(GRAVITY))
        .insert_resource(BodyDimensions::Two)
        .insert_resource(GlobalWind(Wind::new(Vec3::X * 160.0).with_gusts(1.5)))
        .add_systems(Startup, (scenery, rig()))
        .add_systems(Update, (drag, slash, fall))
        .add_systems(Update, (clear, rig()).chain().run_if(input_just_pressed(KeyCode::KeyR)))
        .add_observer(drop_riders)
        .run();
}

/// Something that R puts back. The part that is cut from a rope gets a clone of this.
#[derive(Component, Clone)]
struct Rigging;

#[derive(Component)]
#[require(Rigging = Rigging)]
struct Rider;

#[derive(Component)]
struct Falling {
    velocity: Vec3,
}

fn scenery(mut paint: Paint, mut commands: Commands) {
    commands.spawn(camera_2d());
    commands.spawn(help(
        "Drag a rope with the left button. Slash through one with the right. R mends them.",
    ));
    for (x, top, color) in
        [(-330.0, -30.0, Srgba::rgb(0.31, 0.48, 0.66)), (260.0, 30.0, Srgba::rgb(0.29, 0.45, 0.62))]
    {
        commands.spawn((
            paint.shape(
                Triangle2d::new(vec2(x - 700.0, -600.0), vec2(x + 700.0, -600.0), vec2(x, top)),
                color,
            ),
            Transform::from_xyz(0.0, 0.0, -10.0 + x / 1000.0),
        ));
    }
    for side in [-1.0, 1.0] {
        let outline = [
            [400., -130.],
            [372., -190.],
            [405., -260.],
            [360., -600.],
            [1400., -600.],
            [1400., -130.],
        ];
        let cliff = outline.map(|[x, y]| Knot::from(vec2(x * side, y)).with_mode(KnotMode::Corner));
        commands.spawn((
            Spline::new(cliff).closed(),
            PathFill::new(STONE_700),
            Transform::from_xyz(0.0, 0.0, -5.0),
        ));
        commands.spawn((
            Sprite::from_color(LIME_700, vec2(1000.0, 12.0)),
            Transform::from_xyz(895.0 * side, -130.0, -4.0),
        ));
        commands.spawn(post(405.0 * side, -130.0 + RAIL_HEIGHT + 10.0));
    }
    commands.spawn_batch(ZIP_LINE.map(|top| post(top.x, top.y + 14.0)));
    let arm = Sprite::from_color(AMBER_950, vec2(100.0, 8.0));
    commands.spawn((arm, Transform::from_translation(LAMP_HOOK + vec3(-42.0, 3.0, 3.0))));
}

fn post(x: f32, top: f32) -> (Sprite, Transform) {
    (
        Sprite::from_color(AMBER_950, vec2(11.0, top + 130.0)),
        Transform::from_xyz(x, top.midpoint(-130.0), 3.0),
    )
}

fn ribbon(width: f32) -> PathMesh {
    PathMesh::ribbon(width).with_texture_length(width * 1.6)
}

/// Stays at this share of a rope's length.
fn tied(rope: Entity, fraction: f32) -> impl Bundle {
    let place = PathFollower::default().starting_at_fraction(fraction);
    (Rigging, Follows(rope), place, OnPathEdit::KeepFraction)
}

/// Goes to and fro along a rope, and weighs on it.
fn rider(rope: Entity, speed: f32) -> impl Bundle {
    let way = Playback::ping_pong().between(PathPlace::Fraction(0.08), PathPlace::Fraction(0.9));
    let motion = (PathFollower::at_speed(speed), Acceleration::new(170.0).stopping_at_end());
    (Rider, Follows(rope), motion, way.with_wait(0.6), RopeLoad::new(70.0))
}

fn limb(
    paint: &mut Paint,
    [from, to]: [Vec2; 2],
    radius: f32,
    color: Srgba,
) -> impl Bundle + use<> {
    let placed = Transform::from_translation(from.midpoint(to).extend(radius))
        .with_rotation(Quat::from_rotation_z(Vec2::Y.angle_to(to - from)));
    (paint.shape(Capsule2d::new(radius, from.distance(to)), color), placed)
}

fn bridge(mut paint: Paint, mut commands: Commands) {
    let span = |y: f32| {
        Rope::between(vec3(-405.0, y, 0.0), vec3(405.0, y, 0.0), 835.0).with_knots(PLANKS + 1)
    };
    let deck = span(-128.0).with_mass(90.0).with_stiffness(0.002).with_damping(2.0);
    let deck = commands.spawn((Rigging, deck, ribbon(6.0), paint.rope())).id();
    commands.spawn((Rigging, span(-128.0 + RAIL_HEIGHT), ribbon(5.0), paint.rope()));
    for plank in 0..PLANKS {
        commands.spawn((
            tied(deck, (plank as f32 + 0.5) / PLANKS as f32),
            Sprite::from_color([AMBER_800, AMBER_700][plank % 2], vec2(27.0, 8.0)),
            Orientation::heading(Dir2::X),
            LaneOffset::new(-5.0, 1.0),
        ));
    }
    commands.spawn((
        rider(deck, 70.0),
        Visibility::default(),
        children![
            limb(&mut paint, [vec2(0.0, 77.0), vec2(0.0, 78.0)], 9.0, ORANGE_200),
            limb(&mut paint, [vec2(0.0, 60.0), vec2(0.0, 42.0)], 8.0, EMERALD_700),
            limb(&mut paint, [vec2(-3.0, 36.0), vec2(-8.0, 12.0)], 4.0, BLUE_900),
            limb(&mut paint, [vec2(3.0, 36.0), vec2(8.0, 12.0)], 4.0, BLUE_900),
            limb(&mut paint, [vec2(-5.0, 62.0), vec2(-26.0, 54.0)], 3.0, EMERALD_800),
            limb(&mut paint, [vec2(5.0, 62.0), vec2(26.0, 54.0)], 3.0, EMERALD_800),
        ],
    ));
}

fn zip_line(mut paint: Paint, mut commands: Commands) {
    let [start, end] = ZIP_LINE;
    let line = Rope::between(start, end, 1098.0).with_knots(33).with_mass(15.0);
    let line = commands.spawn((Rigging, line, ribbon(3.5), paint.color(SLATE_800))).id();
    let wheel = paint.shape(Annulus::new(3.0, 9.0), SLATE_100);
    let pulley = commands.spawn((rider(line, 300.0), LaneOffset::new(0.0, 2.0), wheel)).id();

    // A rope that hangs from a follower, and a load on that rope.
    let harness = Rope::hanging(start, start - Vec3::Y * 55.0).with_knots(3).with_start_pin(pulley);
    let harness = commands.spawn((Rigging, harness, ribbon(4.0), paint.rope())).id();
    commands.spawn((
        tied(harness, 1.0),
        RopeLoad::new(70.0),
        Orientation::heading(Dir2::NEG_Y),
        Visibility::default(),
        children![
            limb(&mut paint, [vec2(-14.0, -7.0), vec2(-14.0, -6.0)], 9.0, ORANGE_200),
            limb(&mut paint, [vec2(-11.0, -24.0), vec2(-8.0, -44.0)], 8.0, ROSE_600),
            limb(&mut paint, [vec2(-8.0, -22.0), vec2(1.0, 2.0)], 3.0, ROSE_700),
            limb(&mut paint, [vec2(-7.0, -49.0), vec2(13.0, -47.0)], 5.0, BLUE_900),
            limb(&mut paint, [vec2(13.0, -47.0), vec2(20.0, -67.0)], 4.0, BLUE_900),
        ],
    ));
}

fn lamp(mut paint: Paint, mut commands: Commands) {
    let cord = Rope::hanging(LAMP_HOOK, LAMP_HOOK - Vec3::Y * 75.0)
        .with_knots(9)
        .with_damping(0.05)
        .with_drag(0.05);
    let cord = commands.spawn((Rigging, cord, ribbon(3.0), paint.color(SLATE_800))).id();
    commands.spawn((
        tied(cord, 1.0),
        RopeLoad::new(20.0).with_velocity(Vec3::X * 120.0),
        Orientation::heading(Dir2::NEG_Y),
        paint.shape(
            Triangle2d::new(vec2(0.0, 5.0), vec2(-17.0, -12.0), vec2(17.0, -12.0)),
            SLATE_800,
        ),
        children![(
            paint.shape(Circle::new(10.0), YELLOW_300),
            Transform::from_xyz(0.0, -14.0, -0.1)
        )],
    ));
}

fn clear(rigging: Query<Entity, With<Rigging>>, mut commands: Commands) {
    rigging.iter().for_each(|entity| commands.entity(entity).despawn());
}

/// Dragging is pinning a knot to the cursor. A pinned knot stays where it is left.
fn drag(
    buttons: Res<ButtonInput<MouseButton>>,
    cursor: Cursor,
    mut ropes: Query<(Entity, &mut Rope, &SoftBody)>,
    mut held: Local<Option<Grip>>,
) {
    let cursor = cursor.position().map(|cursor| cursor.extend(0.0));
    if let Some(cursor) = cursor.filter(|_| buttons.just_pressed(MouseButton::Left)) {
        let grips = ropes.iter().filter_map(|(entity, rope, body)| {
            let knot = body.nearest_knot(cursor)?;
            let grip = Grip { rope: entity, knot, was_free: rope.pin_at(knot).is_none() };
            Some((body.position(knot)?.distance(cursor), grip))
        });
        *held =
            grips.filter(|(gap, _)| *gap < 50.0).min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1);
    }
    if let Some(grip) = *held
        && let Ok((_, mut rope, _)) = ropes.get_mut(grip.rope)
    {
        if !buttons.pressed(MouseButton::Left) {
            *held = None;
            grip.was_free.then(|| rope.release(grip.knot));
        } else if let Some(cursor) = cursor {
            rope.pin(grip.knot, cursor);
        }
    }
}

#[derive(Clone, Copy)]
struct Grip {
    rope: Entity,
    knot: usize,
    was_free: bool,
}

/// Cuts each rope that the cursor has crossed since the last frame.
fn slash(
    buttons: Res<ButtonInput<MouseButton>>,
    cursor: Cursor,
    ropes: Query<(Entity, &Rope, &BezierPath)>,
    mut last: Local<Option<Vec2>>,
    mut commands: Commands,
) {
    let now = cursor.position().filter(|_| buttons.pressed(MouseButton::Right));
    let Some((from, to)) = core::mem::replace(&mut *last, now).zip(now) else {
        return;
    };
    let sides = |[a, b]: [Vec2; 2], points: [Vec2; 2]| points.map(|it| (b - a).perp_dot(it - a));
    for (entity, rope, path) in &ropes {
        let points: Vec<_> = path.samples(101).map(|point| point.position.truncate()).collect();
        let is_crossed = |step: &[Vec2]| {
            let ([a, b], [c, d]) =
                (sides([from, to], [step[0], step[1]]), sides([step[0], step[1]], [from, to]));
            a * b < 0.0 && c * d < 0.0
        };
        if let Some(step) = points.windows(2).position(is_crossed) {
            commands.entity(entity).queue(CutRope::at(rope.length * (step as f32 + 0.5) / 100.0));
        }
    }
}

/// Whoever is on a rope when it is cut leaves it, with the velocity that they had.
fn drop_riders(
    cut: On<RopeCut>,
    riders: Query<(Entity, &Follows, &RopeLoad), With<Rider>>,
    mut commands: Commands,
) {
    for (rider, Follows(rope), load) in &riders {
        if [cut.entity, cut.rest].contains(rope) {
            commands
                .entity(rider)
                .remove::<Follows>()
                .insert(Falling { velocity: load.velocity() });
        }
    }
}

fn fall(mut falling: Query<(&mut Transform, &mut Falling)>, time: Res<Time>) {
    for (mut transform, mut falling) in falling.iter_mut().filter(|it| it.0.translation.y > -2000.0)
    {
        falling.velocity += GRAVITY * time.delta_secs();
        transform.translation += falling.velocity * time.delta_secs();
    }
}
