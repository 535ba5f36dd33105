use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::NOTHING;
use crate::support::*;

#[test]
fn appended_knots_keep_the_distance_or_the_fraction() {
    for (policy, distance) in [
        (None, 25.0),
        (Some(OnPathEdit::KeepDistance), 25.0),
        (Some(OnPathEdit::KeepFraction), 43.75),
    ] {
        let mut game = Game::new();
        let [path, follower] =
            game.ride(straight(100.0), PathFollower::at_speed(0.0).starting_at(25.0));
        policy.into_iter().for_each(|policy| game.insert(follower, policy));
        game.edit::<Spline>(path).extend([Vec3::X * 150.0, Vec3::X * 175.0]);
        game.update();
        assert_at(game.position(follower), Vec3::X * distance, 1e-3);
    }
}

#[test]
fn a_place_between_knots_survives_edits_elsewhere() {
    let mut game = Game::new();
    let knots = polyline([0., 10., 20., 30.].map(|x| vec2(x, 0.)));
    let [path, follower] = game
        .ride(knots, (PathFollower::at_speed(0.0).starting_at(12.5), OnPathEdit::KeepBetweenKnots));
    let edits: [(fn(&mut Spline), f32); 5] = [
        (|spline| spline.set_position(0, Vec3::X * -50.0), 12.5),
        (|spline| spline.insert(0, Vec3::Y * 40.0), 12.5),
        (|spline| spline.set_position(3, Vec3::X * 26.0), 14.0),
        (|spline| spline.insert(3, Vec3::X * 12.0), 14.0),
        (|spline| _ = spline.remove(0), 14.0),
    ];
    for (edit, x) in edits {
        edit(&mut game.edit::<Spline>(path));
        game.update();
        assert_at(game.position(follower), Vec3::X * x, 1e-3);
    }
}

#[test]
fn a_path_that_shrinks_past_it_finishes_it_once() {
    let mut game = Game::listening();
    let [path, follower] = game.ride(straight(10.0), PathFollower::at_speed(1.0).starting_at(9.0));
    for end in [8.0, 7.0, 7.001] {
        game.edit::<Spline>(path).set_position(1, Vec3::X * end);
        game.frames(5);
        assert_eq!(game.position(follower), Vec3::X * end);
    }
    assert_eq!(game.heard(), ["finished"]);

    game.edit::<Spline>(path).push(Vec3::X * 20.0);
    game.step(1.0);
    assert_near(game.distance(follower), 8.001, 1e-4);
    assert_eq!(game.heard(), NOTHING);
}

#[test]
fn a_paused_follower_moves_with_its_path() {
    let mut game = Game::new();
    let [path, follower] =
        game.ride(straight(10.0), PathFollower::at_speed(1.0).starting_at(5.0).paused());
    game.edit::<Spline>(path).set_position(1, Vec3::Y * 10.0);
    game.update();
    assert_at(game.position(follower), Vec3::Y * 5.0, 1e-4);
}

#[test]
fn it_waits_while_there_are_too_few_knots() {
    let mut game = Game::new();
    let knots = [0., 5., 10.].map(|x| vec2(x, 0.));
    let [path, follower] =
        game.ride(Spline::new(knots), PathFollower::at_speed(1.0).starting_at(2.0));
    for few in [Spline::default(), Spline::new([Vec2::Y]), Spline::new([Vec2::Y; 3]).closed()] {
        *game.edit::<Spline>(path) = few;
        game.step(1.0);
        assert_at(game.position(follower), Vec3::X * 2.0, 1e-4);
        assert_eq!(game.velocity(follower), 0.0);
    }
    *game.edit::<Spline>(path) = Spline::new(knots);
    game.step(1.0);
    assert_at(game.position(follower), Vec3::X * 3.0, 1e-4);
    assert_eq!(take_warnings(), NOTHING);
}

#[test]
fn invalid_knots_keep_the_last_curve_and_warn_once() {
    let mut game = Game::new();
    let [path, follower] = game
        .ride((straight(10.0), Name::new("road")), PathFollower::at_speed(1.0).starting_at(2.0));
    for bad in [f32::NAN, f32::INFINITY, f32::NAN] {
        game.edit::<Spline>(path).set_position(1, Vec3::splat(bad));
        game.step(1.0);
        assert_eq!(*game.get::<BezierPath>(path), straight(10.0).to_path().unwrap());
        assert_at(game.position(follower), Vec3::X * 2.0, 1e-4);
    }
    let warnings = take_warnings();
    assert!(
        matches!(&warnings[..], [only] if only.contains(&format!("{path} (road)")) && only.contains("knot 1")),
        "{warnings:?}"
    );
    game.edit::<Spline>(path).set_position(1, Vec3::X * 10.0);
    game.step(1.0);
    assert_at(game.position(follower), Vec3::X * 3.0, 1e-4);
}

#[test]
fn a_despawned_path_leaves_it_standing_until_it_gets_another() {
    let mut game = Game::new();
    let [path, follower] = game.ride(straight(10.0), PathFollower::at_speed(1.0).starting_at(2.0));
    game.world_mut().despawn(path);
    game.step(1.0);
    assert_at(game.position(follower), Vec3::X * 2.0, 1e-4);
    assert_eq!(game.velocity(follower), 0.0);
    let other = game.spawn(Spline::new([Vec2::ZERO, Vec2::Y * 10.0]));
    game.insert(follower, Follows(other));
    game.step(1.0);
    assert_at(game.position(follower), Vec3::Y * 3.0, 1e-4);
}

#[test]
fn it_joins_at_the_nearest_point_in_world_space() {
    let mut game = Game::new();
    let path = (straight(10.0), Transform::from_xyz(100., 0., 0.).with_scale(Vec3::splat(2.0)));
    let [_, follower] = game.ride(
        path,
        (PathFollower::at_speed(1.0).starting_at_nearest(), Transform::from_xyz(106., 9., 0.)),
    );
    assert_at(game.position(follower), Vec3::X * 106.0, 1e-3);
}
