//! An observer acts at the place and time of its event.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, line};
use crate::support::*;

/// Runs for a second at speed 160 towards a marker at 97 of 100, whose observer calls `act`. The
/// path leads on to a long one. Returns the game, the follower, and the events.
fn at_the_marker(rate: u32, act: fn(&mut EntityWorldMut)) -> (Game, Entity, Vec<String>) {
    let mut game = Game::listening_at(rate);
    let next = game.spawn(line(100., 1000.));
    let path =
        (line(0., 100.), PathMarkers::new([("m", PathPlace::Distance(97.0))]), NextPath(next));
    let [_, follower] = game.ride(path, PathFollower::at_speed(160.0));
    game.world_mut().entity_mut(follower).observe(
        move |passed: On<MarkerPassed>, places: Query<&Transform>, mut commands: Commands| {
            assert_eq!(passed.distance, 97.0);
            assert_at(places.get(passed.entity).unwrap().translation, Vec3::X * 97.0, 1e-4);
            commands
                .entity(passed.entity)
                .queue(move |mut follower: EntityWorldMut| act(&mut follower));
        },
    );
    game.frames(rate as usize);
    let heard = game.heard();
    (game, follower, heard)
}

fn branch(follower: &mut EntityWorldMut) -> Entity {
    follower.world_scope(|world| world.spawn(Spline::new([Vec3::ZERO, Vec3::Y * 1000.0])).id())
}

#[test]
fn the_rest_of_the_frame_follows_from_what_an_observer_does() {
    let cases: [(fn(&mut EntityWorldMut), Vec3, &[&str]); 7] = [
        (|_| {}, Vec3::X * 160.0, &["m", "switched"]),
        (|it| it.get_mut::<PathFollower>().unwrap().pause(), Vec3::X * 97.0, &["m"]),
        (|it| it.get_mut::<PathFollower>().unwrap().seek(10.0), Vec3::X * 73.0, &["m"]),
        (|it| it.get_mut::<PathFollower>().unwrap().reverse(), Vec3::X * 34.0, &["m"]),
        (
            |it| it.get_mut::<PathFollower>().unwrap().set_speed(80.0),
            Vec3::X * 128.5,
            &["m", "switched"],
        ),
        (
            |it| {
                let path = branch(it);
                it.insert(Follows(path));
            },
            Vec3::Y * 160.0,
            &["m"],
        ),
        (
            |it| {
                let path = branch(it);
                it.insert(NextPath(path));
            },
            Vec3::Y * 60.0,
            &["m", "switched"],
        ),
    ];
    for (act, position, events) in cases {
        for rate in [1, 30, 144] {
            let (game, follower, heard) = at_the_marker(rate, act);
            assert_at(game.position(follower), position, 1e-3);
            assert_eq!(heard, events);
        }
    }
}

#[test]
fn a_follower_that_resumes_does_not_pass_its_marker_again() {
    for rate in RATES {
        let (mut game, follower, _) =
            at_the_marker(rate, |it| it.get_mut::<PathFollower>().unwrap().pause());
        game.follower(follower).resume();
        game.frames(10);
        assert_eq!(game.heard(), ["switched"]);
    }
}

#[test]
fn an_observer_that_always_sends_it_back_cannot_hang_the_frame() {
    let mut game = Game::new();
    let path = (line(0., 10.), PathMarkers::new([("m", PathPlace::Distance(5.0))]));
    let [_, follower] = game.ride(path, PathFollower::at_speed(1e20).paused());
    game.add_observer(|passed: On<MarkerPassed>, mut followers: Query<&mut PathFollower>| {
        followers.get_mut(passed.entity).unwrap().seek(4.0)
    });
    game.follower(follower).resume();
    game.update();
    assert_eq!(game.distance(follower), 4.0);
}

#[test]
fn the_first_to_arrive_is_the_first_to_be_reported() {
    #[derive(Resource, Default)]
    struct Order(Vec<Entity>);

    let mut game = Game::new();
    game.init_resource::<Order>()
        .add_observer(|it: On<PathFinished>, mut order: ResMut<Order>| order.0.push(it.entity));
    let path = game.spawn((line(0., 100.), PathMarkers::new([("m", PathPlace::Distance(5.0))])));
    let [slow, fast, middling] = [110.0, 130.0, 120.0]
        .map(|speed| game.spawn((Follows(path), PathFollower::at_speed(speed))));
    game.step(0.0);
    game.step(1.0);
    assert_eq!(game.world().resource::<Order>().0, [fast, middling, slow]);
}

#[test]
fn events_carry_their_distance() {
    #[derive(Resource, Default)]
    struct Distances(Vec<f32>);

    let mut game = Game::new();
    game.init_resource::<Distances>()
        .add_observer(|it: On<PathBounced>, mut all: ResMut<Distances>| all.0.push(it.distance))
        .add_observer(|it: On<PathLapped>, mut all: ResMut<Distances>| all.0.push(it.distance))
        .add_observer(|it: On<PathFinished>, mut all: ResMut<Distances>| all.0.push(it.distance))
        .add_observer(|it: On<PathSwitched>, mut all: ResMut<Distances>| all.0.push(it.distance));
    let range =
        |playback: Playback| playback.between(PathPlace::Distance(2.0), PathPlace::Distance(8.0));
    let next = game.spawn(line(0., 10.));
    game.ride(
        line(0., 10.),
        (PathFollower::at_speed(20.0), range(Playback::ping_pong().with_passes(2))),
    );
    game.step(1.0);
    game.ride(
        (line(0., 7.), NextPath(next)),
        (PathFollower::at_speed(12.0), range(Playback::looping().with_passes(2))),
    );
    game.step(1.0);
    assert_eq!(game.world().resource::<Distances>().0, [8.0, 2.0, 7.0, 2.0]);
}
