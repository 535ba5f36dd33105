//! Components that are inserted, removed, replaced and cloned while a follower moves.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{NOTHING, RATES, line};
use crate::support::*;

#[test]
fn on_a_shorter_path_it_finishes_once() {
    let mut game = Game::listening();
    let [_, follower] = game.ride(line(0., 100.), PathFollower::at_speed(200.0));
    game.step(1.0);
    let shorter = game.spawn(line(0., 80.));
    game.insert(follower, Follows(shorter));
    game.frames(5);
    assert_eq!(game.distance(follower), 80.0);
    assert_eq!(game.heard(), ["finished", "finished"]);

    let longer = game.spawn(line(0., 500.));
    game.insert(follower, Follows(longer));
    game.step(1.0);
    assert_near(game.distance(follower), 280.0, 1e-4);
    game.insert(follower, Follows(shorter));
    game.follower(follower).restart();
    game.update();
    assert_eq!(game.distance(follower), 0.0);
    assert_eq!(game.heard(), NOTHING);
}

#[test]
fn on_another_loop_laps_start_again_and_none_is_made() {
    let mut game = Game::listening();
    let [path, follower] = game.ride(square(100.0), PathFollower::at_speed(190.0));
    game.step(1.0);
    game.insert(follower, Follows(path));
    game.step(0.0);
    assert_eq!(game.get::<PathFollower>(follower).laps(), 1);
    let smaller = game.spawn((square(80.0), PathMarkers::new([("m", PathPlace::Distance(5.0))])));
    game.insert(follower, Follows(smaller));
    game.step(0.1);
    assert_near(game.distance(follower), 90.0 - 80.0 + 19.0, 1e-3);
    assert_eq!(game.get::<PathFollower>(follower).laps(), 0);
    assert_eq!(game.heard(), ["lap 1"]);
}

#[test]
fn an_inserted_follower_is_where_it_says() {
    for policy in [OnPathEdit::KeepDistance, OnPathEdit::KeepFraction, OnPathEdit::KeepBetweenKnots]
    {
        let mut game = Game::listening();
        let path = (straight(1000.0), PathMarkers::new([("m", PathPlace::Distance(90.0))]));
        let [_, follower] = game.ride(path, (PathFollower::at_speed(60.0), policy));
        game.frames(60);
        let saved = *game.get::<PathFollower>(follower);
        game.frames(60);
        game.insert(follower, PathFollower::at_speed(60.0));
        game.update();
        assert_near(game.distance(follower), 1.0, 1e-3);
        *game.follower(follower) = saved;
        game.frames(60);
        assert_near(game.distance(follower), 120.0, 1e-3);
        assert_eq!(game.heard(), ["m", "m"]);
    }
}

#[test]
fn a_follower_and_its_path_can_be_rolled_back_together() {
    let mut game = Game::listening();
    let next = game.spawn(straight(50.0));
    let knots = polyline([0., 10., 20.].map(|x| vec2(x, 0.)));
    let extras = (OnPathEdit::KeepBetweenKnots, ReportKnots, Playback::looping().with_passes(2));
    let [path, follower] =
        game.ride((knots.clone(), NextPath(next)), (PathFollower::at_speed(25.0), extras));
    game.step(1.0);
    let saved = *game.get::<PathFollower>(follower);
    for seconds in [0.1, 2.0] {
        game.edit::<Spline>(path).set_position(0, Vec3::X * -30.0);
        game.step(seconds);
        game.heard();
        game.insert(path, knots.clone());
        game.insert(follower, (Follows(path), saved));
        game.step(0.0);
        assert_eq!(*game.get::<PathFollower>(follower), saved);
        assert_eq!(game.heard(), NOTHING);
    }
}

#[test]
fn a_place_between_knots_outlives_its_path() {
    let mut game = Game::new();
    let through = |xs: [f32; 3]| polyline(xs.map(|x| vec2(x, 0.)));
    let [old, follower] = game.ride(
        through([0., 10., 20.]),
        (PathFollower::default().starting_at(15.0), OnPathEdit::KeepBetweenKnots),
    );
    game.world_mut().despawn(old);
    game.update();
    let new = game.spawn(through([0., 40., 60.]));
    game.insert(follower, Follows(new));
    game.update();
    assert_near(game.distance(follower), 50.0, 1e-3);
}

#[test]
fn removing_the_playback_during_a_wait_makes_no_jump() {
    for playback in [Playback::ping_pong(), Playback::looping()] {
        let mut game = Game::listening();
        let [_, follower] =
            game.ride(line(0., 10.), (PathFollower::at_speed(10.0), playback.with_wait(5.0)));
        game.step(2.0);
        assert!(game.get::<PathFollower>(follower).is_waiting());
        game.heard();
        game.world_mut().entity_mut(follower).remove::<Playback>();
        game.frames(400);
        assert_eq!(game.distance(follower), 10.0);
        assert_eq!(game.heard(), ["finished"]);
    }
}

#[test]
fn turning_round_ends_a_wait() {
    let turns: [fn(&mut PathFollower); 3] = [
        PathFollower::reverse,
        |it| it.set_speed(-10.0),
        |it| it.set_direction(TravelDirection::Backward),
    ];
    for turn in turns {
        let mut game = Game::listening();
        let [_, follower] = game.ride(
            line(0., 10.),
            (PathFollower::at_speed(10.0), Playback::ping_pong().with_wait(5.0)),
        );
        game.step(2.0);
        turn(&mut game.follower(follower));
        game.step(0.5);
        assert_near(game.distance(follower), 5.0, 1e-5);
        assert_eq!(game.heard(), ["bounce 1"]);
    }
}

#[test]
fn a_direction_is_absolute() {
    let mut game = Game::new();
    let [_, follower] = game.ride(line(0., 100.), PathFollower::at_speed(-10.0).starting_at(50.0));
    for (direction, distance) in [
        (TravelDirection::Forward, 60.0),
        (TravelDirection::Forward, 70.0),
        (TravelDirection::Backward, 60.0),
    ] {
        game.follower(follower).set_direction(direction);
        game.step(1.0);
        assert_near(game.distance(follower), distance, 1e-5);
        assert_eq!(game.get::<PathFollower>(follower).direction(), direction);
    }
}

#[test]
fn a_next_path_that_is_added_late_is_taken() {
    for is_on_path in [false, true] {
        let mut game = Game::listening();
        let [path, follower] = game.ride(line(0., 1.), PathFollower::at_speed(10.0));
        game.frames(20);
        let next = game.spawn(straight(100.0));
        game.insert(if is_on_path { path } else { follower }, NextPath(next));
        game.step(1.0);
        assert_near(game.distance(follower), 10.0, 1e-4);
        assert_eq!(game.heard(), ["finished", "switched"]);
    }
}

#[test]
fn a_linked_clone_follows_its_own_paths_whatever_their_order() {
    let mut game = Game::new();
    let prefab = game.spawn(Transform::default());
    let [follower, first, second] = [(); 3].map(|()| game.spawn(ChildOf(prefab)));
    game.insert(second, line(10., 100.));
    game.insert(first, (line(0., 10.), NextPath(second)));
    game.insert(follower, (Follows(first), PathFollower::at_speed(5.0)));
    game.step(0.0);
    game.step(1.0);
    let clone = game
        .world_mut()
        .entity_mut(prefab)
        .clone_and_spawn_with_opt_out(|cloner| _ = cloner.linked_cloning(true));
    game.step(2.0);
    let copies = game.get::<Children>(clone).to_vec();
    assert_eq!(*game.get::<Follows>(copies[0]), Follows(copies[2]));
    assert_at(game.position(copies[0]), Vec3::X * 15.0, 1e-4);
    assert_eq!(take_warnings(), NOTHING);
}

#[test]
fn seeks_on_the_fixed_timestep_do_not_depend_on_the_frame_rate() {
    #[derive(Resource, Default)]
    struct Seen(Vec<f32>);

    for rate in [20, 30, 64, 144] {
        let mut game = Game::listening_at(rate);
        game.init_resource::<Seen>().add_systems(
            FixedUpdate,
            |mut follower: Single<&mut PathFollower>, mut seen: ResMut<Seen>| {
                let distance = follower.distance();
                seen.0.push(distance);
                if seen.0.len().is_multiple_of(10) {
                    follower.seek(distance);
                }
            },
        );
        game.ride(line(0., 1000.), (PathFollower::at_speed(64.0), FixedTimestep));
        game.frames(4 * rate as usize);
        // Each of the 19 seeks before tick 200 has taken the place of one tick's movement.
        assert_eq!(game.world().resource::<Seen>().0[199], 181.0);
    }
}

#[test]
fn a_transform_that_the_game_interpolates_is_left_alone_between_ticks() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        game.insert_resource(Time::<Fixed>::from_seconds(0.5));
        let [path, eased] =
            game.ride(line(0., 100.), (PathFollower::at_speed(10.0), FixedTimestep));
        let plain = game.spawn((Follows(path), PathFollower::at_speed(10.0), FixedTimestep));
        game.step(1.0);
        for frame in 1..10 {
            game.edit::<Transform>(eased).translation.x = 7.5;
            game.edit::<Transform>(path).translation.y = frame as f32;
            game.update();
            assert_eq!(game.position(eased), Vec3::X * 7.5);
            assert_at(game.position(plain), vec3(10., frame as f32, 0.), 1e-4);
        }
        game.step(0.5);
        assert_at(game.position(eased), vec3(15., 9., 0.), 1e-4);
    }
}
