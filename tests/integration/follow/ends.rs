use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::NOTHING;
use crate::support::*;

#[test]
fn by_default_it_stops_when_open_and_laps_when_closed() {
    let mut game = Game::listening();
    let [_, stops] = game.ride(straight(10.0), PathFollower::at_speed(12.0));
    let [_, laps] = game.ride(square(10.0), PathFollower::at_speed(12.0));
    let [_, laps_backward] = game.ride(square(10.0), PathFollower::at_speed(-3.0));
    game.step(1.0);
    assert_eq!(game.position(stops), Vec3::X * 10.0);
    assert_near(game.distance(laps), 2.0, 1e-4);
    assert_near(game.distance(laps_backward), 7.0, 1e-4);
    game.frames(10);
    assert_eq!(game.heard(), ["finished", "lap 1"]);
}

#[test]
fn ping_pong_keeps_the_overshoot_within_its_range() {
    let mut game = Game::listening();
    let playback =
        Playback::ping_pong().between(PathPlace::Distance(2.0), PathPlace::Distance(8.0));
    let [_, follower] =
        game.ride(straight(10.0), (PathFollower::at_speed(0.3).starting_at(7.9), playback));
    game.step(1.0);
    assert_near(game.distance(follower), 7.8, 1e-5);
    assert_eq!(game.get::<PathFollower>(follower).direction(), TravelDirection::Backward);
    // Setting the speed again must not undo the bounce.
    game.follower(follower).set_speed(6.0);
    game.step(1.0);
    assert_near(game.distance(follower), 2.2, 1e-5);
    assert_eq!(game.heard(), ["bounce 1", "bounce 2"]);
}

#[test]
fn seeking_to_the_end_of_a_looping_path_gives_the_end() {
    let mut game = Game::new();
    let [_, follower] =
        game.ride(straight(10.0), (PathFollower::at_speed(1.0), Playback::looping()));
    game.follower(follower).seek_fraction(1.0);
    game.update();
    assert_eq!(game.position(follower), Vec3::X * 10.0);
    game.step(1.0);
    assert_near(game.distance(follower), 1.0, 1e-5);
}

#[test]
fn passes_are_counted_and_waits_are_kept() {
    let mut game = Game::listening();
    let [_, follower] = game.ride(
        straight(10.0),
        (PathFollower::at_speed(10.0), Playback::looping().with_passes(3).with_wait(0.5)),
    );
    for (seconds, distance, velocity) in
        [(1.2, 10.0, 0.0), (0.5, 2.0, 10.0), (1.4, 1.0, 10.0), (9.0, 10.0, 0.0)]
    {
        game.step(seconds);
        assert_near(game.distance(follower), distance, 1e-4);
        assert_eq!(game.velocity(follower), velocity);
    }
    assert_eq!(game.heard(), ["lap 1", "lap 2", "finished"]);
}

#[test]
fn it_continues_onto_the_next_path_in_the_same_frame() {
    let mut game = Game::listening();
    let next =
        game.spawn((Spline::new([Vec3::ZERO, Vec3::Y * 10.0]), Transform::from_xyz(10., 0., 0.)));
    let [_, follower] =
        game.ride(straight(10.0), (PathFollower::at_speed(0.3).starting_at(9.9), NextPath(next)));
    game.step(1.0);
    assert_near(game.distance(follower), 0.2, 1e-5);
    assert_at(game.position(follower), vec3(10., 0.2, 0.), 1e-4);
    assert_eq!(*game.get::<Follows>(follower), Follows(next));
    assert!(!game.has::<NextPath>(follower));
    assert_eq!(game.heard(), ["switched"]);
}

#[test]
fn a_chain_of_paths_is_crossed_in_one_frame_at_world_speed() {
    let mut game = Game::listening();
    let last = game.spawn(straight(10.0));
    let middle =
        game.spawn((straight(1.0), Transform::from_scale(Vec3::splat(3.0)), NextPath(last)));
    let [_, follower] = game.ride((straight(2.0), NextPath(middle)), PathFollower::at_speed(6.0));
    game.step(1.0);
    assert_near(game.distance(follower), 1.0, 1e-5);
    assert_eq!(*game.get::<Follows>(follower), Follows(last));
    assert_eq!(game.heard(), ["switched", "switched"]);
}

#[test]
fn it_waits_for_a_next_path_that_is_not_ready_and_finishes_if_that_goes() {
    let mut game = Game::listening();
    let [late, doomed] = [(); 2].map(|()| game.spawn(Spline::default()));
    let [_, follower] = game.ride((straight(1.0), NextPath(late)), PathFollower::at_speed(2.0));
    game.step(1.0);
    assert_eq!(game.heard(), NOTHING);
    game.insert(late, (straight(1.0), NextPath(doomed)));
    game.step(1.0);
    assert_eq!(game.heard(), ["switched"]);
    game.world_mut().despawn(doomed);
    game.update();
    assert_eq!(game.heard(), ["finished"]);
    assert!(game.get::<PathFollower>(follower).is_finished());
}

#[test]
fn skipped_laps_still_count() {
    let cases = [
        (Playback::looping(), 0.25),
        (Playback::ping_pong(), 0.75),
        (Playback::ping_pong().with_passes(5000), 0.0),
    ];
    for (playback, distance) in cases {
        let mut game = Game::listening();
        let path = BezierPath::from_segments([Segment::line(Vec3::ZERO, Vec3::X)]).unwrap();
        let [_, follower] = game.ride(path, (PathFollower::at_speed(100_001.25), playback));
        game.step(1.0);
        assert_near(game.distance(follower), distance, 1e-4);
        assert_eq!(
            game.get::<PathFollower>(follower).laps(),
            if distance == 0.0 { 4999 } else { 100_001 }
        );
        assert!(game.heard().len() < 1100);
    }
}
