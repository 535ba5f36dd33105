//! A thousand strands of hair in the wind, in four meshes. Drag the head about.

mod common;

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{Cursor, Paint, camera_2d, help};

const RADIUS: f32 = 105.0;
const SKIN: Srgba = Srgba::rgb(0.96, 0.78, 0.64);
const BREEZE: Wind = Wind::new(vec3(520.0, 0.0, 0.0)).with_gusts(0.9);

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(ClearColor(Color::srgb(0.13, 0.27, 0.36)))
        .insert_resource(GlobalWind(BREEZE))
        .add_systems(Startup, setup)
        .add_systems(Update, (toggle_wind, move_head))
        .run();
}

#[derive(Component)]
struct Head;

fn setup(mut paint: Paint, mut commands: Commands) {
    commands.spawn(camera_2d());
    commands.spawn(help("Drag to move the head   [W] wind"));
    let head = commands
        .spawn((
            Head,
            paint.shape(Ellipse::new(RADIUS * 0.92, RADIUS * 1.08).mesh().resolution(64), SKIN),
            Transform::from_xyz(-70.0, 90.0, 0.0),
        ))
        .id();
    let mut feature = |shape: Mesh, color: Srgba, at: Vec3| {
        _ = commands.spawn((
            paint.shape(shape, color),
            Transform::from_translation(at),
            ChildOf(head),
        ))
    };
    feature(Rectangle::new(62.0, 110.0).into(), SKIN.darker(0.12), vec3(0.0, -135.0, -0.6));
    feature(
        Capsule2d::new(150.0, 900.0).mesh().resolution(48).build(),
        TEAL_600,
        vec3(0.0, -760.0, -0.5),
    );
    for side in [-1.0, 1.0] {
        feature(Ellipse::new(8.0, 11.0).into(), STONE_800, vec3(side * 36.0, -2.0, 0.1));
        feature(Ellipse::new(15.0, 10.0).into(), ROSE_300, vec3(side * 56.0, -36.0, 0.1));
    }
    let smile = Spline::new([vec2(-24.0, -54.0), vec2(0.0, -66.0), vec2(24.0, -54.0)]);
    commands.spawn((
        smile,
        PathStroke::new(ROSE_800, 5.0),
        Transform::from_xyz(0.0, 0.0, 0.2),
        ChildOf(head),
    ));

    let mut rng = fastrand::Rng::with_seed(3);
    for (z, color, count) in [
        (-3.0, ORANGE_950, 330),
        (-2.0, ORANGE_800, 300),
        (1.0, ORANGE_700, 250),
        (2.0, AMBER_500, 120),
    ] {
        let strands = PathMesh::ribbon(if z < 1.5 { 4.0 } else { 1.8 })
            .with_widths([1.0, 0.9, 0.1])
            .with_steps(4);
        let layer = commands
            .spawn((strands, paint.color(color), Transform::from_xyz(0.0, 0.0, z), ChildOf(head)))
            .id();
        for index in 0..count {
            let side = if index % 2 == 0 { 1.0 } else { -1.0 };
            let shape = if z < 0.0 { behind(&mut rng) } else { in_front(&mut rng) };
            let hair = Hair::new(shape.map(|point| vec3(point.x * side, point.y, 0.0)))
                .with_stiffness(if z < 0.0 { 0.35 } else { 0.55 } + 0.1 * rng.f32())
                .with_drag(2.0 + 2.5 * rng.f32());
            commands.spawn((hair, ChildOf(layer), DrawnIn(layer)));
        }
    }
}

/// A strand from the parting, round the skull and down. `depth` is how far out in the hair it lies.
fn combed(depth: f32, length: f32) -> [Vec2; 10] {
    let radii = vec2(RADIUS * (0.72 + 0.46 * depth), RADIUS * (0.62 + 0.62 * depth));
    let round = radii.element_sum() / 2.0 * core::f32::consts::FRAC_PI_2;
    core::array::from_fn(|knot| {
        let along = knot as f32 / 9.0 * length;
        let (sine, cosine) = ops::sin_cos((along / round).min(1.0) * core::f32::consts::FRAC_PI_2);
        let hanging = (along - round).max(0.0);
        vec2(radii.x * sine + 0.06 * hanging, radii.y * cosine - hanging)
    })
}

fn behind(rng: &mut fastrand::Rng) -> [Vec2; 10] {
    let squeeze = vec2(0.3 + 0.7 * rng.f32().sqrt(), 1.0);
    combed(0.5 + 0.5 * rng.f32(), 380.0 + 90.0 * rng.f32()).map(|point| point * squeeze)
}

fn in_front(rng: &mut fastrand::Rng) -> [Vec2; 10] {
    let depth = rng.f32();
    combed(depth, 70.0 + 330.0 * depth * depth * (0.7 + 0.3 * rng.f32()))
}

fn toggle_wind(keys: Res<ButtonInput<KeyCode>>, mut wind: ResMut<GlobalWind>) {
    if keys.just_pressed(KeyCode::KeyW) {
        wind.0 = if wind.0 == Wind::CALM { BREEZE } else { Wind::CALM };
    }
}

fn move_head(
    buttons: Res<ButtonInput<MouseButton>>,
    cursor: Cursor,
    mut head: Single<&mut Transform, With<Head>>,
    time: Res<Time>,
) {
    if buttons.pressed(MouseButton::Left)
        && let Some(cursor) = cursor.position()
    {
        head.translation.smooth_nudge(&cursor.extend(0.0), 10.0, time.delta_secs());
    }
}
