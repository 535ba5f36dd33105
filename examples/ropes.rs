//! A rope bridge and a zip line with a rider. Drag any part of them with the mouse.

mod common;

use bevy::{color::palettes::tailwind::*, prelude::*, sprite::Anchor};
use bevy_bezier_path::prelude::*;
use common::{Cursor, Paint, camera_2d, help};

const PLANKS: usize = 26;
const RAIL_HEIGHT: f32 = 62.0;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(ClearColor(Color::srgb(0.36, 0.56, 0.74)))
        .insert_resource(GlobalWind(Wind::new(Vec3::X * 160.0).with_gusts(1.5)))
        .add_systems(Startup, (scenery, bridge, zip_line))
        .add_systems(Update, (drag, weigh_down))
        .add_systems(
            PostUpdate,
            shape_rail.after(BezierPathSystems::Animate).before(BezierPathSystems::Settle),
        )
        .run();
}

#[derive(Component)]
struct Draggable;

#[derive(Component)]
struct Rider;

/// The bridge's handrail, which takes its shape from the deck below it.
#[derive(Component)]
struct Rail;

fn scenery(mut paint: Paint, mut commands: Commands) {
    commands.spawn(camera_2d());
    commands.spawn(help("Drag a rope with the mouse. An end stays where you leave it."));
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

fn bridge(mut paint: Paint, mut commands: Commands) {
    let twine = paint.rope();
    let rope = Rope::between(vec3(-405.0, -128.0, 0.0), vec3(405.0, -128.0, 0.0), 850.0)
        .with_knots(PLANKS + 1)
        .with_stiffness(0.002);
    let deck = commands.spawn((rope, Draggable, ribbon(6.0), twine.clone())).id();
    commands.spawn((
        Rail,
        Spline::default(),
        ribbon(6.0),
        twine,
        Transform::from_xyz(0.0, RAIL_HEIGHT, 0.0),
        ChildOf(deck),
    ));
    for plank in 0..PLANKS {
        let place =
            PathFollower::default().starting_at_fraction((plank as f32 + 0.5) / PLANKS as f32);
        let on_deck = (Follows(deck), place, OnPathEdit::KeepFraction);
        let board = Sprite::from_color([AMBER_800, AMBER_700][plank % 2], vec2(27.0, 8.0));
        commands.spawn((on_deck, board, Orientation::heading(Dir2::X), LaneOffset::new(-5.0, 1.0)));
        let cord = Sprite::from_color(AMBER_200.darker(0.25), vec2(2.0, RAIL_HEIGHT));
        commands.spawn((on_deck, cord, Anchor::BOTTOM_CENTER, LaneOffset::new(0.0, -1.0)));
    }
}

fn zip_line(mut paint: Paint, mut commands: Commands) {
    let [start, end] = [vec3(-540.0, 280.0, 0.0), vec3(540.0, 170.0, 0.0)];
    commands.spawn_batch([start, end].map(|top| post(top.x, top.y + 14.0)));
    let line = commands
        .spawn((
            Rope::between(start, end, 1098.0).with_knots(33),
            Draggable,
            ribbon(3.5),
            paint.color(SLATE_800),
        ))
        .id();
    let pulley = commands
        .spawn((
            Rider,
            Follows(line),
            PathFollower::at_speed(300.0),
            Acceleration::new(170.0).stopping_at_end(),
            Playback::ping_pong()
                .between(PathPlace::Fraction(0.08), PathPlace::Fraction(0.9))
                .with_wait(0.6),
            OnPathEdit::KeepFraction,
            LaneOffset::new(0.0, 2.0),
            paint.shape(Annulus::new(3.0, 9.0), SLATE_100),
        ))
        .id();

    // A rope that hangs from a follower, and a follower on that rope.
    let harness = Rope::hanging(start, start - Vec3::Y * 55.0)
        .with_knots(3)
        .with_start_pin(pulley)
        .with_stiffness(0.9);
    let harness = commands.spawn((harness, ribbon(4.0), paint.rope())).id();
    let mut limb = |from: Vec2, to: Vec2, radius: f32, color: Srgba| {
        let placed = Transform::from_translation(from.midpoint(to).extend(radius))
            .with_rotation(Quat::from_rotation_z(Vec2::Y.angle_to(to - from)));
        (paint.shape(Capsule2d::new(radius, from.distance(to)), color), placed)
    };
    commands.spawn((
        Follows(harness),
        PathFollower::default().starting_at_fraction(1.0),
        OnPathEdit::KeepFraction,
        Orientation::heading(Dir2::NEG_Y),
        Visibility::default(),
        children![
            limb(vec2(-14.0, -7.0), vec2(-14.0, -6.0), 9.0, ORANGE_200),
            limb(vec2(-11.0, -24.0), vec2(-8.0, -44.0), 8.0, ROSE_600),
            limb(vec2(-8.0, -22.0), vec2(1.0, 2.0), 3.0, ROSE_700),
            limb(vec2(-7.0, -49.0), vec2(13.0, -47.0), 5.0, BLUE_900),
            limb(vec2(13.0, -47.0), vec2(20.0, -67.0), 4.0, BLUE_900),
        ],
    ));
}

/// The rider's weight, shared between the two knots on either side.
fn weigh_down(
    rider: Single<(&PathFollower, &Follows), With<Rider>>,
    mut ropes: Query<(&Rope, &mut SoftBody)>,
    time: Res<Time>,
) -> Result {
    let (rope, mut body) = ropes.get_mut(rider.1.0)?;
    let place = rider.0.fraction() * rope.last_knot() as f32;
    for (knot, share) in
        [(place as usize, 1.0 - place.fract()), (place as usize + 1, place.fract())]
    {
        body.apply_impulse(knot, Vec3::NEG_Y * 9000.0 * share * time.delta_secs().min(1.0 / 30.0));
    }
    Ok(())
}

fn shape_rail(
    rail: Single<(&mut Spline, &ChildOf), With<Rail>>,
    decks: Query<&Spline, Without<Rail>>,
) -> Result {
    let (mut spline, deck) = rail.into_inner();
    Spline::clone_from(&mut spline, decks.get(deck.parent())?);
    Ok(())
}

/// Dragging is pinning a knot to the cursor.
fn drag(
    buttons: Res<ButtonInput<MouseButton>>,
    cursor: Cursor,
    mut ropes: Query<(Entity, &mut Rope, &Spline), With<Draggable>>,
    mut held: Local<Option<(Entity, usize)>>,
) -> Result {
    let cursor = cursor.position().map(|cursor| cursor.extend(0.0));
    if buttons.just_pressed(MouseButton::Left)
        && let Some(cursor) = cursor
    {
        let knots = ropes.iter().flat_map(|(entity, _, spline)| {
            spline
                .knots()
                .iter()
                .enumerate()
                .map(move |(index, knot)| (knot.position().distance(cursor), entity, index))
        });
        *held = knots
            .filter(|(gap, ..)| *gap < RAIL_HEIGHT + 20.0)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, entity, index)| (entity, index));
    }
    if let Some((entity, knot)) = *held {
        let (_, mut rope, _) = ropes.get_mut(entity)?;
        if !buttons.pressed(MouseButton::Left) {
            *held = None;
            if knot != 0 && knot != rope.last_knot() {
                rope.release(knot);
            }
        } else if let Some(cursor) = cursor {
            rope.pin(knot, cursor);
        }
    }
    Ok(())
}
