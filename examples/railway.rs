//! Two trains. The red one goes where the switches send it, and the blue one runs between stations.

mod common;

use bevy::{color::palettes::tailwind::*, prelude::*};
use bevy_bezier_path::prelude::*;
use common::{Cursor, Paint, camera_2d, help};

const STOP_SECONDS: f32 = 1.5;

/// A train stops while another's carriage is within this distance of the point this far ahead of it.
const SIGHT: f32 = 55.0;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BezierPathPlugin))
        .insert_resource(ClearColor(Color::srgb(0.42, 0.58, 0.33)))
        .add_systems(Startup, (lay_track, place_levers).chain())
        .add_systems(Update, (throw_switches, show_switches, depart, keep_clear))
        .add_observer(|at: On<DestinationReached>, mut commands: Commands| {
            commands
                .entity(at.entity)
                .insert(Boarding(Timer::from_seconds(STOP_SECONDS, TimerMode::Once)));
        })
        .run();
}

/// The stations that a train calls at, the next one first.
#[derive(Component)]
struct Timetable(Vec<(Entity, PathPlace)>);

#[derive(Component)]
struct Boarding(Timer);

/// On an engine and each of its wagons.
#[derive(Component, Clone, Copy)]
struct Train {
    engine: Entity,
}

/// Rides on the path that a junction's switch is set to.
#[derive(Component)]
struct Lever {
    junction: Entity,
}

fn track(knots: &[([f32; 2], [f32; 2])]) -> Spline {
    let knot = |&(position, handle): &([f32; 2], [f32; 2])| {
        let outgoing = Vec2::from(handle).extend(0.0);
        Knot::from(Vec2::from(position))
            .with_mode(KnotMode::Explicit { incoming: -outgoing, outgoing })
    };
    knots.iter().map(knot).collect()
}

fn lay_track(mut paint: Paint, mut commands: Commands) {
    commands.spawn(camera_2d());
    commands.spawn(help("Click a yellow switch to send the red train the other way."));
    let ([east, west], [north, south]) = ([[110., 0.], [-110., 0.]], [[0., 130.], [0., -130.]]);
    let ring = [
        ([-320., -260.], east),
        ([320., -260.], east),
        ([550., -20.], north),
        ([320., 220.], west),
        ([-320., 220.], west),
        ([-550., -20.], south),
    ];
    let inner = [
        ([-300., -260.], east),
        ([-100., -170.], [70., 0.]),
        ([100., -170.], [70., 0.]),
        ([300., -260.], east),
    ];
    let chord = [
        ([300., 220.], west),
        ([100., 50.], [-80., 0.]),
        ([-100., 50.], [-80., 0.]),
        ([-300., 220.], west),
    ];

    let rails = paint.pattern(|uv| match ((uv.y - 0.5).abs(), uv.x) {
        (0.2..0.3, _) => SLATE_200,
        (..0.45, ..0.45) => AMBER_900,
        _ => Srgba::NONE,
    });
    let map = commands.spawn((Transform::default(), Visibility::default())).id();
    let [ring, inner, chord] = [track(&ring).closed(), track(&inner), track(&chord)].map(|line| {
        let drawn =
            (PathMesh::ribbon(22.0).with_texture_length(12.0).with_steps(32), rails.clone());
        let one_way = PathAccess::OneWay(TravelDirection::Forward);
        commands.spawn((
            line.clone(),
            PathStroke::new(STONE_500, 30.0),
            Transform::from_xyz(0.0, 0.0, -1.0),
        ));
        commands.spawn((line, drawn, one_way, ChildOf(map))).id()
    });
    commands.entity(map).queue(JunctionSearch::within(1.0));

    for (name, y) in [("Millbrook", -132.0), ("Highfield", 12.0), ("Northgate", 258.0)] {
        let platform =
            (Sprite::from_color(STONE_200, vec2(230.0, 34.0)), Transform::from_xyz(0.0, y, 1.0));
        commands.spawn((
            platform,
            children![(
                Text2d::new(name),
                TextColor(SLATE_800.into()),
                Transform::from_xyz(0.0, 0.0, 1.0)
            )],
        ));
    }
    let stations = vec![
        (inner, PathPlace::Knot(2)),
        (chord, PathPlace::Knot(2)),
        (ring, PathPlace::AfterKnot { knot: 3, share: 0.66 }),
    ];
    let blue = spawn_train(&mut paint, &mut commands, (ring, 0.9), SKY_700);
    commands.entity(blue).insert((Timetable(stations), Boarding(Timer::default())));
    spawn_train(&mut paint, &mut commands, (ring, 0.42), RED_600);
}

fn spawn_train(
    paint: &mut Paint,
    commands: &mut Commands,
    (path, fraction): (Entity, f32),
    color: Srgba,
) -> Entity {
    let start = PathFollower::default().starting_at_fraction(fraction);
    let engine = commands
        .spawn((Follows(path), start, Acceleration::new(120.0).with_braking(400.0), OnRails))
        .id();
    let mut leader = engine;
    for car in 0..4 {
        if car > 0 {
            leader = commands.spawn(Trails::new(leader, 52.0).with_wheelbase(34.0)).id();
        }
        let (roof, size) = if car == 0 {
            (SLATE_900, vec2(14.0, 14.0))
        } else {
            (color.lighter(0.15), vec2(38.0, 10.0))
        };
        commands.entity(leader).insert((
            Train { engine },
            (Orientation::heading(Dir2::X), KeepZ, Transform::from_xyz(0.0, 0.0, 5.0)),
            paint.shape(Rectangle::new(47.0, 20.0), color),
            children![(Sprite::from_color(roof, size), Transform::from_xyz(0.0, 0.0, 1.0))],
        ));
    }
    engine
}

/// A junction where a line starts is a switch. Where one ends there is nothing to choose.
fn place_levers(
    mut junctions: Query<(Entity, &mut Junction)>,
    mut paint: Paint,
    mut commands: Commands,
) {
    for (entity, mut junction) in &mut junctions {
        if junction.places().any(|(_, place)| place == PathPlace::Fraction(0.0)) {
            junction.set_switch(Some(0));
            let arrow = paint.shape(
                Triangle2d::new(vec2(17.0, 0.0), vec2(-11.0, 13.0), vec2(-11.0, -13.0)),
                YELLOW_300,
            );
            commands.spawn((
                Lever { junction: entity },
                arrow,
                Orientation::heading(Dir2::X),
                KeepZ,
                Transform::from_xyz(0.0, 0.0, 3.0),
            ));
        }
    }
}

fn throw_switches(
    buttons: Res<ButtonInput<MouseButton>>,
    cursor: Cursor,
    levers: Query<(&Lever, &Transform)>,
    mut junctions: Query<&mut Junction>,
) {
    let Some(cursor) = cursor.position().filter(|_| buttons.just_pressed(MouseButton::Left)) else {
        return;
    };
    for (lever, _) in
        levers.iter().filter(|(_, at)| at.translation.truncate().distance(cursor) < 90.0)
    {
        if let Ok(mut junction) = junctions.get_mut(lever.junction) {
            let other = junction.switch().map(|place| 1 - place);
            junction.set_switch(other);
        }
    }
}

fn show_switches(
    levers: Query<(Entity, &Lever, Has<Follows>)>,
    junctions: Query<Ref<Junction>>,
    paths: Query<&BezierPath>,
    mut commands: Commands,
) {
    for (entity, lever, is_placed) in &levers {
        if let Ok(junction) = junctions.get(lever.junction)
            && (junction.is_changed() || !is_placed)
            && let Some((path, place)) =
                junction.switch().and_then(|place| junction.places().nth(place))
            && let Ok(curve) = paths.get(path)
        {
            commands.entity(entity).insert((
                Follows(path),
                PathFollower::default().starting_at(place.distance_on(curve) + 100.0),
            ));
        }
    }
}

fn depart(
    mut trains: Query<(Entity, &mut Boarding, &mut Timetable)>,
    time: Res<Time>,
    mut commands: Commands,
) {
    for (train, mut boarding, mut timetable) in &mut trains {
        if boarding.0.tick(time.delta()).is_finished() {
            let (path, place) = timetable.0[0];
            timetable.0.rotate_left(1);
            commands.entity(train).remove::<Boarding>().insert(Destination::new(path, place));
        }
    }
}

/// If two engines are in each other's way, the first goes on.
fn keep_clear(
    mut engines: Query<(Entity, &mut PathFollower, &Transform), With<OnRails>>,
    cars: Query<(&Train, &Transform)>,
) {
    let is_blocked = |(engine, _, at): (Entity, &PathFollower, &Transform)| {
        let ahead = at.translation + at.right() * 1.5 * SIGHT;
        cars.iter()
            .any(|(train, car)| train.engine != engine && car.translation.distance(ahead) < SIGHT)
    };
    let blocked: Vec<_> = engines.iter().map(is_blocked).collect();
    let is_deadlock = blocked.iter().all(|it| *it);
    for (index, (_, mut follower, _)) in engines.iter_mut().enumerate() {
        follower.set_speed(if blocked[index] && !(is_deadlock && index == 0) {
            0.0
        } else {
            170.0
        });
    }
}
