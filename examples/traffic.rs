//! Two lanes each way. Cars slow for bends, for the car ahead and for the light; buses call at markers.

mod common;

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{Paint, camera_2d, help};

const LANE: f32 = 22.0;
const BRAKING: f32 = 260.0;
const CROSSING: PathPlace = PathPlace::Fraction(0.14);
const STOPS: [(&str, PathPlace); 2] =
    [("Park", PathPlace::Fraction(0.6)), ("Market", PathPlace::Fraction(0.77))];

/// The marker that tells a bus to stop lies about one braking distance before the shelter.
const STOP_WARNING: f32 = 18.0;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(ClearColor(Color::srgb(0.16, 0.3, 0.2)))
        .add_systems(Startup, setup)
        .add_systems(Update, (switch_light, drive, light_brakes).chain())
        .run();
}

#[derive(Component)]
struct Driver {
    /// Negative against the path's direction.
    top_speed: f32,
    /// The time until which a bus waits at its stop.
    resumes_at: f32,
}

#[derive(Component)]
struct BrakeLight {
    last_speed: f32,
}

#[derive(Component)]
struct Light;

fn is_red(time: &Time) -> bool {
    time.elapsed_secs() % 12.0 > 7.0
}

fn setup(mut paint: Paint, mut commands: Commands) -> Result {
    commands.spawn(camera_2d());
    commands.spawn(help("Cars slow for bends, queues and the light.\nBuses call at markers."));
    let knots = [
        [-420., -240.],
        [0., -270.],
        [430., -230.],
        [540., 0.],
        [420., 230.],
        [190., 210.],
        [30., 40.],
        [-170., 60.],
        [-330., 200.],
        [-520., 110.],
        [-540., -100.],
    ];
    let spline = Spline::new(knots.map(Vec2::from)).closed().with_tension(1.4);
    let path = spline.to_path()?;
    let markers =
        PathMarkers::new(STOPS.map(|(name, place)| {
            (name, PathPlace::Distance(place.distance_on(&path) - STOP_WARNING))
        }));
    let road =
        (spline, markers, PathMesh::ribbon(LANE * 4.6).with_tolerance(0.2), paint.color(ZINC_800));
    let road = commands.spawn(road).id();
    let along = |right| (AlongPath(road), LaneOffset::new(right, 0.5));
    commands.spawn((along(0.0), PathStroke::new(AMBER_300, 2.5)));
    for side in [-LANE, LANE] {
        commands.spawn((
            along(side),
            PathStroke::new(SLATE_300, 1.5).with_dashes(Dashes::new(18.0, 18.0)),
        ));
        commands.spawn((along(side * 2.2), PathStroke::new(STONE_400, 5.0)));
    }

    // Street furniture is placed by followers that stand still.
    let beside = |place: PathPlace, right: f32| {
        let still = PathFollower::default().starting_at(place.distance_on(&path));
        (Follows(road), still, LaneOffset::new(right, 1.0))
    };
    let slab = |color, size| (Orientation::heading(Dir2::X), Sprite::from_color(color, size));
    for stripe in -3..=3 {
        commands.spawn((beside(CROSSING, stripe as f32 * 12.5), slab(SLATE_100, vec2(26.0, 7.0))));
    }
    commands.spawn((beside(CROSSING, -70.0), Light, paint.shape(Circle::new(10.0), GREEN_400)));
    for (name, place) in STOPS {
        commands.spawn((beside(place, 60.0), slab(AMBER_400, vec2(46.0, 10.0))));
        commands.spawn((beside(place, 98.0), Text2d::new(name), TextFont::from_font_size(15.0)));
    }

    let mut rng = fastrand::Rng::with_seed(2);
    for index in 0..22 {
        let lane = [1.5, 0.5, -0.5, -1.5_f32][index % 4];
        let is_bus = index % 12 == 0;
        let (size, color, speed) = match is_bus {
            true => (vec2(44.0, 16.0), AMBER_400, 100.0),
            false => (
                vec2(26.0, 13.0),
                [ROSE_400, SKY_400, VIOLET_400, SLATE_100, TEAL_300][index % 5],
                150.0 + 110.0 * rng.f32(),
            ),
        };
        let mut vehicle = commands.spawn((
            Follows(road),
            PathFollower::default().starting_at_fraction(index as f32 / 22.0),
            Driver { top_speed: speed * lane.signum(), resumes_at: 0.0 },
            Acceleration::new(120.0).with_braking(BRAKING),
            CornerLimit::new(140.0),
            LaneOffset::new(lane * LANE, 2.0),
            slab(color, size),
            children![
                (
                    Sprite::from_color(SLATE_900, vec2(5.0, size.y - 3.0)),
                    Transform::from_xyz(size.x / 2.0 - 8.0, 0.0, 0.1)
                ),
                (
                    BrakeLight { last_speed: 0.0 },
                    Sprite::from_color(RED_900, vec2(4.0, size.y)),
                    Transform::from_xyz(-size.x / 2.0, 0.0, 0.1)
                ),
            ],
        ));
        if is_bus {
            vehicle.observe(call_at_stop);
        }
    }
    Ok(())
}

fn call_at_stop(
    passed: On<MarkerPassed>,
    mut buses: Query<&mut Driver>,
    time: Res<Time>,
) -> Result {
    info!("a bus calls at {}", passed.name);
    buses.get_mut(passed.entity)?.resumes_at = time.elapsed_secs() + 2.5;
    Ok(())
}

/// Sets each target speed to one from which the vehicle could stop short of what is ahead.
fn drive(
    mut vehicles: Query<(&mut PathFollower, &Driver, &LaneOffset)>,
    road: Single<&BezierPath>,
    time: Res<Time>,
) {
    let others: Vec<(f32, f32)> =
        vehicles.iter().map(|(follower, _, lane)| (follower.distance(), lane.right)).collect();
    for (mut follower, driver, lane) in &mut vehicles {
        let ahead = |distance: f32| {
            ((distance - follower.distance()) * driver.top_speed.signum()).rem_euclid(road.length())
        };
        let gaps = others
            .iter()
            .filter(|(_, right)| *right == lane.right)
            .map(|(distance, _)| ahead(*distance))
            .filter(|gap| *gap > 0.0);
        let to_light = ahead(CROSSING.distance_on(&road)) - 42.0;
        let can_stop = to_light > follower.velocity().powi(2) / (2.0 * BRAKING) - 10.0;
        let room = gaps
            .map(|gap| gap - 52.0)
            .chain((is_red(&time) && can_stop).then_some(to_light))
            .fold(f32::MAX, f32::min);
        let speed = if time.elapsed_secs() < driver.resumes_at {
            0.0
        } else {
            (BRAKING * room.max(0.0)).sqrt()
        };
        follower.set_speed(speed.min(driver.top_speed.abs()).copysign(driver.top_speed));
    }
}

fn light_brakes(
    mut lights: Query<(&mut Sprite, &mut BrakeLight, &ChildOf)>,
    vehicles: Query<&PathFollower>,
) -> Result {
    for (mut sprite, mut light, vehicle) in &mut lights {
        let speed = vehicles.get(vehicle.parent())?.velocity().abs();
        sprite.color =
            if speed < light.last_speed || speed == 0.0 { RED_500 } else { RED_950 }.into();
        light.last_speed = speed;
    }
    Ok(())
}

fn switch_light(
    light: Single<&MeshMaterial2d<ColorMaterial>, With<Light>>,
    mut materials: ResMut<Assets<ColorMaterial>>,
    time: Res<Time>,
) {
    if let Some(mut material) = materials.get_mut(light.id()) {
        material.color = if is_red(&time) { RED_500 } else { GREEN_400 }.into();
    }
}
