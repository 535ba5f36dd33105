//! Water from a few knots, with ripple suppression on a key, and tentacles below it.

mod common;

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{Paint, camera_2d, help, on_or_off};

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(ClearColor(Color::srgb(0.98, 0.8, 0.62)))
        .add_systems(Startup, setup)
        .add_systems(Update, press_keys)
        .add_systems(
            PostUpdate,
            fill_sea.after(BezierPathSystems::Animate).before(BezierPathSystems::Settle),
        )
        .run();
}

#[derive(Component)]
struct Surface;

/// The water under a surface.
#[derive(Component)]
struct Sea(Entity);

fn setup(mut paint: Paint, mut commands: Commands) {
    commands.spawn(camera_2d());
    commands.spawn(help(""));
    commands
        .spawn((paint.shape(Circle::new(70.0), AMBER_50), Transform::from_xyz(380.0, 215.0, -9.0)));

    // Few knots and a low tension are what make ripples.
    let mut layer = |height: f32, wave: Wave, color: Srgba, z: f32| {
        let knots =
            Spline::new((-12..=12).map(|knot| vec2(knot as f32 * 85.0, height))).with_tension(1.0);
        let surface = commands
            .spawn((
                Surface,
                knots,
                wave.with_direction(Dir3::Y),
                PathStroke::new(color.mix(&SKY_100, 0.6), 4.0),
                Transform::from_xyz(0.0, 0.0, z + 0.1),
            ))
            .id();
        commands.spawn((
            Sea(surface),
            Spline::default(),
            PathFill::new(color),
            Transform::from_xyz(0.0, 0.0, z),
        ));
        surface
    };
    layer(125.0, Wave::new(16.0, 370.0, -40.0), SKY_500, -5.0);
    let surface = layer(60.0, Wave::new(42.0, 470.0, 110.0), SKY_800, 0.0);

    let hull = ConvexPolygon::new_unchecked([
        vec2(-42.0, -12.0),
        vec2(42.0, -12.0),
        vec2(64.0, 20.0),
        vec2(-58.0, 20.0),
    ]);
    let sails = [
        Triangle2d::new(vec2(2.0, 27.0), vec2(54.0, 27.0), vec2(2.0, 112.0)),
        Triangle2d::new(vec2(-48.0, 27.0), vec2(-4.0, 27.0), vec2(-4.0, 128.0)),
    ];
    commands.spawn((
        Follows(surface),
        PathFollower::default().starting_at_fraction(0.45),
        OnPathEdit::KeepFraction,
        Orientation::heading(Dir2::X),
        KeepZ,
        Transform::from_xyz(0.0, 0.0, -1.0),
        paint.shape(hull, RED_700),
        children![paint.shape(sails[0], SLATE_50), paint.shape(sails[1], SLATE_100)],
    ));

    let skin = paint.color(FUCHSIA_400);
    let body = commands
        .spawn((
            paint.shape(Ellipse::new(52.0, 58.0), FUCHSIA_400),
            Transform::from_xyz(260.0, -105.0, 2.0),
        ))
        .id();
    for side in [-1.0, 1.0] {
        commands.spawn((
            paint.shape(Circle::new(7.0), SLATE_900),
            Transform::from_xyz(side * 18.0, -12.0, 0.1),
            ChildOf(body),
        ));
    }
    for arm in 0..6 {
        let out = Vec2::from_angle(-2.45 + arm as f32 * 0.35);
        commands.spawn((
            Spline::new((0..10).map(|knot| out * (36.0 + knot as f32 * 21.0))),
            Wave::new(24.0, 135.0, 55.0 + 7.0 * (arm * 5 % 6) as f32)
                .with_envelope(WaveEnvelope::Growing),
            PathMesh::ribbon(22.0).with_widths([1.0, 0.1]),
            skin.clone(),
            ChildOf(body),
        ));
    }
}

/// Copies each surface, and closes it with corners well below the screen.
fn fill_sea(
    mut seas: Query<(&Sea, &mut Spline)>,
    surfaces: Query<&Spline, Without<Sea>>,
) -> Result {
    for (sea, mut spline) in &mut seas {
        Spline::clone_from(&mut spline, surfaces.get(sea.0)?);
        spline.extend(
            [1020.0, -1020.0].map(|x| Knot::from(vec2(x, -900.0)).with_mode(KnotMode::Corner)),
        );
    }
    Ok(())
}

fn press_keys(
    keys: Res<ButtonInput<KeyCode>>,
    mut surfaces: Query<(Entity, &mut Spline, Has<ShowPathGizmo>), With<Surface>>,
    mut text: Single<&mut Text>,
    mut commands: Commands,
) {
    for (entity, mut spline, shows_cages) in &mut surfaces {
        let suppress = spline.suppresses_ripples() ^ keys.just_pressed(KeyCode::KeyR);
        spline.set_suppress_ripples(suppress);
        match (keys.just_pressed(KeyCode::KeyG), shows_cages) {
            (true, true) => _ = commands.entity(entity).remove::<ShowPathGizmo>(),
            (true, false) => {
                _ = commands
                    .entity(entity)
                    .insert(ShowPathGizmo::default().with_cages().with_size(5.0))
            }
            (false, _) => {}
        }
        text.set_if_neq(Text::new(format!(
            "[R] ripple suppression {}   [G] control cages",
            on_or_off(suppress)
        )));
    }
}
