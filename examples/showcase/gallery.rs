//! A strip of animated curves.

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::common::Paint;

const GROUND: f32 = -335.0;

pub(crate) fn plugin(app: &mut App) {
    app.insert_resource(GlobalWind(Wind::new(vec3(620.0, 0.0, 0.0)).with_gusts(0.8)))
        .add_systems(Startup, (rope, grass, flag, water));
}

fn post(x: f32, top: f32) -> (Sprite, Transform) {
    (
        Sprite::from_color(SLATE_500, vec2(5.0, top - GROUND)),
        Transform::from_xyz(x, top.midpoint(GROUND), 2.0),
    )
}

fn rope(mut paint: Paint, mut commands: Commands) {
    let [start, end] = [vec3(-600.0, -175.0, 0.0), vec3(-330.0, -190.0, 0.0)];
    commands.spawn_batch([start, end].map(|top| post(top.x, top.y + 8.0)));
    let line =
        commands.spawn((Rope::between(start, end, 290.0), PathStroke::new(AMBER_200, 3.0))).id();
    let timing = TravelTime::new(3.0).with_ease(EaseFunction::SineInOut);
    let stretch =
        Playback::ping_pong().between(PathPlace::Fraction(0.12), PathPlace::Fraction(0.88));
    let pulley = commands
        .spawn((
            Follows(line),
            timing,
            stretch,
            KeepZ,
            Transform::from_xyz(0.0, 0.0, 1.0),
            paint.shape(Annulus::new(2.5, 7.0), SLATE_200),
        ))
        .id();
    let cord = Rope::hanging(start, start - Vec3::Y * 65.0)
        .with_knots(6)
        .with_start_pin(pulley)
        .with_drag(0.3);
    let cord = commands.spawn((cord, PathStroke::new(AMBER_200, 2.0))).id();
    commands.spawn((
        Follows(cord),
        PathFollower::default().starting_at_fraction(1.0),
        OnPathEdit::KeepFraction,
        paint.shape(Circle::new(12.0), ROSE_400),
    ));
}

fn grass(mut paint: Paint, mut commands: Commands) {
    let mut rng = fastrand::Rng::with_seed(1);
    for (layer, color) in [EMERALD_800, EMERALD_600, LIME_500].into_iter().enumerate() {
        let blades = PathMesh::ribbon(4.0).with_widths([1.0, 0.8, 0.0]).with_steps(4);
        let tuft = commands
            .spawn((blades, paint.color(color), Transform::from_xyz(-170.0, GROUND, layer as f32)))
            .id();
        for _ in 0..45 {
            let root = Vec3::X * (rng.f32() - 0.5) * 190.0;
            let tip = root
                + vec3(
                    (rng.f32() - 0.7) * 50.0,
                    160.0 - 35.0 * layer as f32 - 45.0 * rng.f32(),
                    0.0,
                );
            commands.spawn((
                Hair::straight(root, tip, 6).with_stiffness(0.35 + 0.2 * rng.f32()).with_drag(4.0),
                ChildOf(tuft),
                DrawnIn(tuft),
            ));
        }
    }
}

fn flag(mut paint: Paint, mut commands: Commands) {
    commands.spawn(post(30.0, -160.0));
    let cloth = Cloth::new(vec2(165.0, 105.0), 12, 8).with_column_pinned(0).with_drag(2.2);
    commands.spawn((
        cloth,
        GridMesh::new_2d(),
        paint.pattern(crate::common::banner),
        Transform::from_xyz(32.0, -165.0, 0.0),
    ));
}

fn water(mut paint: Paint, mut commands: Commands) {
    let surface = Spline::new((0..=12).map(|knot| vec2(270.0 + knot as f32 * 28.0, -265.0)));
    let wave = |speed: f32| {
        Wave::new(17.0, 150.0, speed).with_direction(Dir3::Y).with_envelope(WaveEnvelope::FixedEnds)
    };
    commands.spawn((
        surface.clone(),
        wave(-35.0),
        PathStroke::new(SKY_800, 4.0),
        Transform::from_xyz(0.0, -48.0, 0.0),
    ));
    commands.spawn((
        surface.clone(),
        wave(45.0),
        PathStroke::new(SKY_600, 4.0),
        Transform::from_xyz(0.0, -24.0, 0.0),
    ));
    let top = commands.spawn((surface, wave(70.0), PathStroke::new(SKY_300, 4.0))).id();
    let hull = ConvexPolygon::new_unchecked([
        vec2(-18.0, -2.0),
        vec2(18.0, -2.0),
        vec2(27.0, 10.0),
        vec2(-25.0, 10.0),
    ]);
    let sail = Triangle2d::new(vec2(-12.0, 14.0), vec2(18.0, 14.0), vec2(-8.0, 58.0));
    commands.spawn((
        Follows(top),
        PathFollower::default().starting_at_fraction(0.5),
        OnPathEdit::KeepFraction,
        Orientation::heading(Dir2::X),
        paint.shape(hull, ORANGE_500),
        children![paint.shape(sail, SLATE_50)],
    ));
}
