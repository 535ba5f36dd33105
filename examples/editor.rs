//! Opens or creates a path file, and edits it.
//!
//! `cargo run --example editor [-- FILE]`. Tab switches between 2D and 3D.

mod common;

use std::{
    error::Error,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use bevy::{
    color::palettes::tailwind::*,
    input::mouse::{AccumulatedMouseMotion, AccumulatedMouseScroll},
    math::bounding::BoundingVolume,
    prelude::*,
};
use bevy_bezier_path::prelude::*;
use common::help;

fn main() -> AppExit {
    let file = std::env::args_os().nth(1).map_or(PathBuf::from("untitled.path.ron"), PathBuf::from);
    let spline = match open(&file) {
        Ok(spline) => spline,
        Err(error) => {
            eprintln!("{}: {error}", file.display());
            return AppExit::error();
        }
    };
    let bounds = spline.to_path().map(|path| path.bounds()).ok();
    let height = bounds.map_or(720.0, |bounds| bounds.half_size().length() * 2.6);
    let view = View {
        // To the right of the help.
        centre: bounds.map_or(Vec3::ZERO, |bounds| bounds.center().into())
            - Vec3::X * height * 0.25,
        height,
        orbit: None,
    };
    let mut app = App::new();
    app.add_plugins((DefaultPlugins, BezierPathPlugin, PathEditorPlugin))
        .insert_resource(ClearColor(common::NIGHT))
        .insert_resource(view)
        .add_systems(Update, ((steer, aim_camera).chain(), draw_scene, describe));
    let speed = spline.to_path().map_or(100.0, |path| path.length() / 8.0);
    let path = app
        .world_mut()
        .spawn((Name::new(file.display().to_string()), spline, EditablePath::saving_to(file)))
        .id();
    app.world_mut().spawn((
        Follows(path),
        PathFollower::at_speed(speed),
        Playback::looping(),
        OnPathEdit::KeepBetweenKnots,
    ));
    app.world_mut().spawn(help(""));
    app.run()
}

fn open(file: &Path) -> Result<Spline, Box<dyn Error>> {
    if !file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")) {
        return Err("the file's name must end in .path.ron".into());
    }
    match std::fs::read(file) {
        Ok(bytes) => Ok(Spline::from_ron(&bytes)?),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Spline::new([
            vec2(-250., -100.),
            vec2(-80., 100.),
            vec2(80., -100.),
            vec2(250., 100.),
        ])),
        Err(error) => Err(error.into()),
    }
}

#[derive(Resource)]
struct View {
    centre: Vec3,
    /// How much of the world the window shows from top to bottom.
    height: f32,
    /// Yaw and pitch in 3D.
    orbit: Option<Vec2>,
}

fn steer(
    keys: Res<ButtonInput<KeyCode>>,
    buttons: Res<ButtonInput<MouseButton>>,
    motion: Res<AccumulatedMouseMotion>,
    scroll: Res<AccumulatedMouseScroll>,
    window: Single<&Window>,
    view: ResMut<View>,
) {
    let view = view.into_inner();
    if keys.just_pressed(KeyCode::Tab) {
        view.orbit = view.orbit.xor(Some(vec2(0.5, -0.45)));
    }
    view.height *= ops::powf(0.9, scroll.delta.y.clamp(-3.0, 3.0));
    if buttons.pressed(MouseButton::Right) {
        match &mut view.orbit {
            Some(orbit) => *orbit -= motion.delta * 0.005,
            None => {
                view.centre +=
                    vec3(-motion.delta.x, motion.delta.y, 0.0) * view.height / window.height()
            }
        }
    }
}

fn aim_camera(
    view: Res<View>,
    mut cameras: Query<(Entity, &mut Transform, &mut Projection, Has<Camera3d>)>,
    mut commands: Commands,
) {
    match (cameras.single_mut(), view.orbit) {
        (Ok((_, mut transform, mut projection, false)), None) => {
            transform.translation = view.centre;
            let scaling_mode =
                bevy::camera::ScalingMode::FixedVertical { viewport_height: view.height };
            *projection =
                OrthographicProjection { scaling_mode, ..OrthographicProjection::default_2d() }
                    .into();
        }
        (Ok((_, mut transform, _, true)), Some(orbit)) => {
            transform.rotation = Quat::from_euler(EulerRot::YXZ, orbit.x, orbit.y, 0.0);
            transform.translation = view.centre + transform.back() * view.height * 1.25;
        }
        (Ok((camera, ..)), _) => commands.entity(camera).despawn(),
        (Err(_), None) => _ = commands.spawn(Camera2d),
        (Err(_), Some(_)) => _ = commands.spawn(Camera3d::default()),
    }
}

fn draw_scene(
    view: Res<View>,
    follower: Single<&Transform, With<PathFollower>>,
    mut gizmos: Gizmos,
) {
    let spacing = ops::powf(10.0, ops::log10(view.height / 3.0).floor());
    let lie_flat = Quat::from_rotation_x(view.orbit.map_or(0.0, |_| core::f32::consts::FRAC_PI_2));
    let centre = (view.centre / spacing).round() * spacing;
    gizmos.grid(
        Isometry3d::new(if view.orbit.is_some() { centre.with_y(0.0) } else { centre }, lie_flat),
        UVec2::splat(64),
        Vec2::splat(spacing),
        SLATE_800,
    );
    gizmos.sphere(follower.translation, view.height / 150.0, ROSE_400);
}

fn describe(
    editor: Res<PathEditor>,
    path: Single<(&Name, &EditablePath)>,
    mut text: Single<&mut Text>,
) {
    let (name, editable) = *path;
    let mark = if editable.has_unsaved_edits() { " (unsaved)" } else { "" };
    text.set_if_neq(Text::new(format!(
        "{name}{mark}\n\n{}\nTab          2D or 3D\nright drag   pan or orbit; wheel zooms\n\n{}",
        PathEditor::HELP,
        editor.status()
    )));
}
