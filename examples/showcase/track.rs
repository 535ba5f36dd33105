//! The path, its followers, its markers and its keys.

use bevy::{color::palettes::tailwind::*, math::bounding::BoundingVolume, prelude::*};
use bevy_bezier_path::prelude::*;

use crate::{
    MARKERS,
    common::{Paint, camera_2d, help, on_or_off},
    followers, uniform_distances,
};

/// With more knots than this, they would hide the road.
const MAX_SHOWN_KNOTS: usize = 100;

#[derive(Resource)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) spline: Spline,
    /// Where on the screen it is framed.
    pub(crate) area: Rect,
}

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Startup, setup).add_systems(Update, (press_keys, place_markers, describe));
}

#[derive(Component)]
struct Road;

#[derive(Component)]
struct Status;

/// Markers are followers that stand still.
#[derive(Component)]
enum Marker {
    Uniform(usize),
    ArcLength(usize),
}

fn setup(source: Res<Source>, mut paint: Paint, mut commands: Commands) -> Result {
    let path = source.spline.to_path()?;
    let bounds = path.bounds();
    let scale = (source.area.half_size()
        / bounds.half_size().truncate().max(Vec2::splat(path.length() / 1000.0)))
    .min_element();
    let framed = Transform::from_translation(
        (source.area.center() - bounds.center().truncate() * scale).extend(0.0),
    )
    .with_scale(vec3(scale, scale, 1.0));
    let is_detailed = path.knot_count() > MAX_SHOWN_KNOTS;
    let width = if is_detailed { 9.0 } else { 20.0 };

    commands.spawn(camera_2d());
    let stroke = |color: Srgba, width: f32, z: f32| {
        (
            Road,
            source.spline.clone(),
            PathStroke::new(color, width / scale),
            framed.with_translation(framed.translation.with_z(z)),
        )
    };
    commands.spawn(stroke(SLATE_500, width + 3.0, -1.0));
    let road = commands.spawn(stroke(SLATE_800, width, 0.0)).id();

    for (follower, color) in followers(road, path.length() * scale)
        .zip([ROSE_400, SKY_400, VIOLET_400, LIME_400, ORANGE_400, SLATE_50])
    {
        let windscreen =
            (Sprite::from_color(SLATE_900, vec2(5.0, 9.0)), Transform::from_xyz(4.0, 0.0, 0.1));
        commands.spawn((
            follower,
            Sprite::from_color(color, vec2(24.0, 12.0)),
            Orientation::heading(Dir2::X),
            KeepZ,
            Transform::from_xyz(0.0, 0.0, 3.0),
            children![windscreen],
        ));
    }
    let [amber, green] = [AMBER_400, EMERALD_400].map(|color| paint.shape(Circle::new(2.6), color));
    let side = (width / 2.0 + 9.0) / scale;
    for index in 0..MARKERS {
        commands.spawn((
            Marker::Uniform(index),
            amber.clone(),
            Follows(road),
            LaneOffset::new(side, 0.0),
            KeepZ,
        ));
        commands.spawn((
            Marker::ArcLength(index),
            green.clone(),
            Follows(road),
            LaneOffset::new(-side, 0.0),
            KeepZ,
        ));
    }
    let dot = paint.shape(Annulus::new(2.0, 3.5), SLATE_300);
    for knot in source.spline.knots().iter().filter(|_| !is_detailed) {
        commands.spawn((
            dot.clone(),
            Transform::from_translation((framed * knot.position()).with_z(1.0)),
        ));
    }

    let span = |text: &str, color: Srgba| {
        (TextSpan::new(text), TextFont::from_font_size(14.0), TextColor(color.into()))
    };
    commands.spawn((
        Status,
        help(""),
        children![
            span("equal steps of the parameter", AMBER_400),
            span("   equal distances", EMERALD_400)
        ],
    ));
    Ok(())
}

fn press_keys(keys: Res<ButtonInput<KeyCode>>, mut roads: Query<&mut Spline, With<Road>>) {
    use KeyCode::*;
    for key in keys.get_just_pressed() {
        for mut spline in &mut roads {
            let (closed, suppressed) = (spline.is_closed(), spline.suppresses_ripples());
            match key {
                KeyC => spline.set_closed(!closed),
                KeyR => spline.set_suppress_ripples(!suppressed),
                _ => {
                    if let Some(index) = [Digit1, Digit2, Digit3, Digit4, Digit5]
                        .iter()
                        .position(|digit| digit == key)
                    {
                        spline.set_tension(index as f32 + 1.0);
                    }
                }
            }
        }
    }
}

fn place_markers(
    roads: Query<&BezierPath, (With<Road>, With<Followers>, Changed<BezierPath>)>,
    mut markers: Query<(&Marker, &mut PathFollower)>,
) {
    for path in &roads {
        let uniform: Vec<f32> = uniform_distances(path).collect();
        let even: Vec<PathPoint> = path.samples(MARKERS).collect();
        for (marker, mut follower) in &mut markers {
            follower.seek(match *marker {
                Marker::Uniform(index) => uniform[index],
                Marker::ArcLength(index) => even[index].distance,
            });
        }
    }
}

fn describe(
    road: Single<(&Spline, &BezierPath), (With<Road>, With<Followers>)>,
    source: Res<Source>,
    mut status: Single<&mut Text, With<Status>>,
) {
    let (spline, path) = *road;
    status.set_if_neq(Text::new(format!(
        "{}   {} knots   length {:.1}\n[1-5] tension {}   [C] closed {}   [R] ripple suppression {}\n",
        source.name,
        spline.knots().len(),
        path.length(),
        spline.tension(),
        on_or_off(spline.is_closed()),
        on_or_off(spline.suppresses_ripples()),
    )));
}
