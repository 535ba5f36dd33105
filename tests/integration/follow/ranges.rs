//! Parts of a path, and counting laps.

use bevy_bezier_path::prelude::*;

use super::{NOTHING, RATES, line};
use crate::support::*;

fn fractions(playback: Playback, from: f32, to: f32) -> Playback {
    playback.between(PathPlace::Fraction(from), PathPlace::Fraction(to))
}

#[test]
fn one_lap_can_start_anywhere() {
    let markers = || {
        PathMarkers::new([
            ("seam", PathPlace::Knot(0)),
            ("line", PathPlace::Fraction(0.2)),
            ("half", PathPlace::Fraction(0.5)),
        ])
    };
    let starts = [PathFollower::default(), PathFollower::default().starting_at(20.0)];
    for (rate, start) in RATES.into_iter().zip(starts) {
        for (sign, is_timed) in [(1.0, false), (-1.0, false), (1.0, true)] {
            let mut game = Game::listening_at(rate);
            let [_, follower] = game
                .ride((square(100.0), markers()), (start, fractions(Playback::once(), 0.2, 1.2)));
            game.follower(follower).set_speed(sign * 50.0);
            is_timed.then(|| game.insert(follower, TravelTime::new(2.0)));
            game.frames(rate as usize * 11 / 6);
            assert_near(game.distance(follower), 20.0 - sign * 50.0 / 6.0, 1e-3);
            game.frames(rate as usize);
            assert_near(game.distance(follower), 20.0, 1e-4);
            let passed = if sign > 0.0 { ["half", "seam"] } else { ["seam", "half"] };
            assert_eq!(game.heard(), [&passed[..], &["line", "finished"]].concat());
        }
    }
}

#[test]
fn a_range_across_the_seam_loops_and_bounces() {
    let by_knots = Playback::ping_pong().between(PathPlace::Knot(3), PathPlace::Knot(5));
    let cases = [
        (fractions(Playback::ping_pong(), 0.75, 1.25), [5.0, 15.0, 85.0], ["bounce 1"]),
        (fractions(Playback::ping_pong(), 0.25, -0.25), [5.0, 15.0, 85.0], ["bounce 1"]),
        (by_knots, [5.0, 15.0, 85.0], ["bounce 1"]),
        (fractions(Playback::looping(), 0.75, 1.25), [5.0, 85.0, 15.0], ["lap 1"]),
    ];
    for (playback, distances, events) in cases {
        let mut game = Game::listening();
        let [_, follower] = game.ride(square(100.0), (PathFollower::at_speed(30.0), playback));
        for distance in distances {
            game.step(1.0);
            assert_near(game.distance(follower), distance, 1e-3);
        }
        assert_eq!(game.heard(), events);
    }
}

#[test]
fn a_follower_outside_its_new_range_travels_there() {
    let mut game = Game::listening();
    let [_, follower] = game.ride(line(0., 100.), PathFollower::at_speed(10.0));
    game.step(1.0);
    game.insert(follower, fractions(Playback::ping_pong(), 0.5, 0.7));
    game.step(1.0);
    assert_near(game.distance(follower), 20.0, 1e-4);
    game.step(5.5);
    assert_near(game.distance(follower), 65.0, 1e-4);
    game.insert(follower, fractions(Playback::once(), 0.0, 0.1));
    game.step(1.0);
    assert_near(game.distance(follower), 55.0, 1e-4);
    assert_eq!(game.heard(), ["bounce 1"]);
    game.follower(follower).seek(90.0);
    game.update();
    assert_near(game.distance(follower), 10.0, 1e-4);
    assert_eq!(game.heard(), NOTHING);
}

#[test]
fn rocking_over_the_line_wins_no_race() {
    let mut game = Game::new();
    let [_, follower] = game.ride(square(100.0), PathFollower::at_speed(-5.0));
    let mut covered = 0.0;
    for speed in [-5.0, 10.0, -10.0, 10.0, -10.0, 10.0, 230.0, -400.0] {
        game.follower(follower).set_speed(speed);
        game.step(1.0);
        covered += speed;
        let state = game.get::<PathFollower>(follower);
        assert_near(state.net_laps() as f32 + state.fraction(), covered / 100.0, 1e-5);
    }
}
