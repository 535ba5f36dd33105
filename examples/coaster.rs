//! A roller coaster with banked turns and a loop, and a camera that rides it.

mod common;

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{camera_3d, daylight, help};

const GAUGE: f32 = 0.55;
const CARS: usize = 4;
const CAR_SPACING: f32 = 2.2;

/// The train is just moving at this height, and has the speed of a fall from it everywhere else.
const ENERGY_HEIGHT: f32 = 21.5;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .add_systems(Startup, (daylight, setup))
        .add_systems(Update, (coast, switch_view, toggle_gizmos))
        .run();
}

#[derive(Component)]
struct Car;

fn layout() -> Spline {
    let knot = |x, y, z, roll: f32| Knot::new(vec3(x, y, z)).with_roll(roll);
    Spline::new([
        knot(20., 4., -22., 0.0),
        knot(-6., 14., -24., 0.0),
        knot(-30., 20., -20., -0.1),
        knot(-46., 16., -3., -0.6),
        knot(-36., 8., 15., -0.5),
        knot(-14., 2., 18., 0.0),
        knot(2., 2.5, 18., 0.0),
        knot(8.5, 9., 17., 0.0),
        knot(2., 15.5, 16., 0.0),
        knot(-4.5, 9., 15., 0.0),
        knot(2., 2.5, 14., 0.0),
        knot(20., 4., 14., 0.0),
        knot(38., 10., 11., -0.5),
        knot(48., 7., -4., -0.9),
        knot(38., 3., -19., -0.6),
    ])
    .closed()
    .with_tension(1.3)
}

fn overview() -> Transform {
    Transform::from_xyz(14.0, 30.0, 76.0).looking_at(vec3(0.0, 6.0, 0.0), Vec3::Y)
}

fn setup(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let mut paint = |color: Srgba| MeshMaterial3d(materials.add(Color::from(color)));
    let (white, steel) = (paint(SLATE_100), paint(SLATE_600));
    let track = commands.spawn(layout()).id();
    let along = |right, up| (AlongPath(track), LaneOffset::new(right, up));

    for (right, up, radius) in [(-GAUGE, 0.0, 0.09), (GAUGE, 0.0, 0.09), (0.0, -0.35, 0.2)] {
        commands.spawn((
            along(right, up),
            PathMesh::tube(radius, 10).with_tolerance(0.005),
            paint(RED_600),
        ));
    }
    let sleeper = (Mesh3d(meshes.add(Cuboid::new(2.0 * GAUGE, 0.12, 0.16))), steel);
    commands.spawn((
        along(0.0, -0.12),
        PathCopies::fitted(1.0).of(sleeper).with_orientation(Orientation::frames()),
    ));
    // Pillars reach below the ground, and leave out the loop.
    let pillar = (
        Mesh3d(meshes.add(Cylinder::new(0.2, 24.0))),
        white.clone(),
        Transform::from_xyz(0.0, -12.0, 0.0),
    );
    let clear_of_loop = PathRange::new(PathPlace::Knot(10), PathPlace::Knot(6));
    commands.spawn((along(0.0, -0.4), PathCopies::fitted(6.0).of(pillar), clear_of_loop));

    let (body, head) =
        (Mesh3d(meshes.add(Cuboid::new(1.3, 0.6, 1.9))), Mesh3d(meshes.add(Sphere::new(0.2))));
    let mut leader = None;
    for car in 0..CARS {
        let rider = |x: f32| (head.clone(), white.clone(), Transform::from_xyz(x, 0.48, 0.3));
        let looks = (
            body.clone(),
            paint([SKY_500, AMBER_400][car % 2]),
            children![rider(-0.3), rider(0.3)],
        );
        let mut car =
            commands.spawn((Car, Orientation::frames(), LaneOffset::new(0.0, 0.4), looks));
        match leader.replace(car.id()) {
            Some(leader) => car.insert(Trails::new(leader, CAR_SPACING)),
            None => car.insert((Follows(track), PathFollower::default().starting_at(52.0))),
        };
    }
    commands.spawn((camera_3d(), overview()));
    commands.spawn(help("[Space] ride, or watch   [G] gizmos"));
}

fn coast(
    mut front: Single<&mut PathFollower, Without<Trails>>,
    cars: Query<&Transform, With<Car>>,
) {
    let height = cars.iter().map(|car| car.translation.y).sum::<f32>() / CARS as f32;
    front.set_speed((2.0 * 9.81 * (ENERGY_HEIGHT - height).max(0.5)).sqrt());
}

fn switch_view(
    keys: Res<ButtonInput<KeyCode>>,
    camera: Single<(Entity, Has<ChildOf>), With<Camera>>,
    cars: Query<Entity, With<Car>>,
    mut commands: Commands,
) {
    if keys.just_pressed(KeyCode::Space)
        && let Some(last_car) = cars.iter().last()
    {
        let (camera, is_riding) = *camera;
        let lens = |fov: f32| Projection::from(PerspectiveProjection { fov, ..default() });
        if is_riding {
            commands.entity(camera).remove::<ChildOf>().insert((overview(), lens(0.8)));
        } else {
            commands.entity(camera).insert((
                ChildOf(last_car),
                Transform::from_xyz(0.0, 1.7, 0.8),
                lens(1.25),
            ));
        }
    }
}

fn toggle_gizmos(keys: Res<ButtonInput<KeyCode>>, mut store: ResMut<GizmoConfigStore>) {
    if keys.just_pressed(KeyCode::KeyG) {
        let (config, paths) = store.config_mut::<PathGizmoConfigGroup>();
        config.depth_bias = -0.1;
        paths.draw_all = !paths.draw_all;
        paths.default_style =
            ShowPathGizmo::default().with_frames().with_markers(MarkerSpacing::ArcLength(60));
    }
}
