//! A flag and a curtain of cloth, and a rope drawn as a tube, in metres.

mod common;

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{banner, camera_3d, daylight, help, texture};

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(GlobalWind(Wind::new(vec3(9.0, 0.0, -1.5))))
        .add_systems(Startup, (daylight, setup))
        .add_systems(Update, change_wind)
        .run();
}

fn setup(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut images: ResMut<Assets<Image>>,
) {
    commands.spawn((
        camera_3d(),
        Transform::from_xyz(1.0, 2.4, 10.0).looking_at(vec3(0.6, 3.0, 0.0), Vec3::Y),
    ));
    commands.spawn(help("[Up] [Down] wind"));
    let mut fabric = |image: Image| {
        let base_color_texture = Some(images.add(image));
        MeshMaterial3d(materials.add(StandardMaterial {
            base_color_texture,
            double_sided: true,
            cull_mode: None,
            perceptual_roughness: 0.9,
            ..default()
        }))
    };
    let flag = Cloth::new(vec2(3.3, 2.2), 19, 13)
        .with_column_pinned(0)
        .with_drag(3.0)
        .with_thickness(0.08);
    commands.spawn((
        flag,
        GridMesh::new_3d(),
        fabric(texture(banner)),
        Transform::from_xyz(-3.44, 6.0, 0.0),
    ));

    // Pins closer together than the cloth is wide gather it into folds.
    let mut curtain = Cloth::new(vec2(3.0, 2.2), 19, 9);
    for column in (0..19).step_by(3) {
        curtain.pin(column, 0, curtain.rest_position(column, 0) * 0.8);
    }
    let stripes =
        fabric(texture(|uv| if (uv.x * 6.0).fract() < 0.5 { AMBER_100 } else { TEAL_600 }));
    commands.spawn((
        curtain,
        GridMesh::new_3d(),
        stripes,
        Wind::new(vec3(0.3, 0.0, 0.1)).with_gusts(1.5),
        Transform::from_xyz(2.2, 2.8, 0.0),
    ));

    let (steel, hemp) = (
        MeshMaterial3d(materials.add(Color::from(SLATE_300))),
        MeshMaterial3d(materials.add(Color::from(AMBER_700))),
    );
    commands.spawn((
        Mesh3d(meshes.add(Capsule3d::new(0.05, 6.2))),
        KnotCollider::Capsule { radius: 0.05, half_length: 3.1 },
        steel.clone(),
        Transform::from_xyz(-3.5, 3.1, 0.0),
    ));
    let frame = [[2.0, 0.0], [2.0, 2.83], [4.8, 2.83], [4.8, 0.0]]
        .map(|corner| Knot::from(Vec2::from(corner)).with_mode(KnotMode::Corner));
    commands.spawn((Spline::new(frame), PathMesh::tube(0.04, 12), steel));
    commands.spawn((
        Rope::between(vec3(-3.5, 2.4, 0.0), vec3(2.0, 2.4, 0.0), 6.0).with_drag(0.3),
        PathMesh::tube(0.03, 8),
        hemp,
    ));
}

fn change_wind(keys: Res<ButtonInput<KeyCode>>, mut wind: ResMut<GlobalWind>) {
    for (key, change) in [(KeyCode::ArrowUp, 3.0), (KeyCode::ArrowDown, -3.0)] {
        if keys.just_pressed(key) {
            wind.velocity =
                vec3(1.0, 0.0, -1.0 / 6.0) * (wind.velocity.x + change).clamp(0.0, 21.0);
        }
    }
}
