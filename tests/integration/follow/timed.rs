//! `TravelTime`.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{NOTHING, RATES, line};
use crate::support::*;

#[test]
fn the_velocity_is_even_however_uneven_the_frames() {
    let mut rng = fastrand::Rng::with_seed(60);
    for jitter in [0.0, 0.01] {
        let mut game = Game::new();
        let extras = (WorldVelocity::default(), Orientation::heading(Dir2::X));
        let [_, follower] = game.ride(line(0., 1000.), (TravelTime::new(10.0), extras));
        for _ in 0..450 {
            game.step(1.0 / 60.0 + jitter * (rng.f64() - 0.5));
            assert_at(**game.get::<WorldVelocity>(follower), Vec3::X * 100.0, 1e-3);
            assert_eq!(game.get::<Transform>(follower).rotation, Quat::IDENTITY);
        }
    }
}

#[test]
fn the_velocity_is_the_slope_of_the_easing() {
    let mut game = Game::new();
    let [_, follower] =
        game.ride(line(0., 100.), TravelTime::new(2.0).with_ease(EaseFunction::SmoothStep));
    for frame in 1..120 {
        game.update();
        let t = f64::from(frame) / 120.0;
        assert_near(game.velocity(follower), 50.0 * 6.0 * t * (1.0 - t), 0.01);
        assert_eq!(game.get::<PathFollower>(follower).direction(), TravelDirection::Forward);
    }
}

#[test]
fn a_new_range_takes_the_whole_time_again() {
    for (rate, ease) in
        [(30, EaseFunction::Linear), (144, EaseFunction::SmoothStep), (60, EaseFunction::BackInOut)]
    {
        let mut game = Game::listening_at(rate);
        let between = |knot: usize| {
            Playback::once().between(PathPlace::Knot(knot), PathPlace::Knot(knot + 1))
        };
        let knots = polyline([0., 100., 300.].map(|x| vec2(x, 0.)));
        let [_, follower] = game.ride(knots, (TravelTime::new(2.0).with_ease(ease), between(0)));
        game.frames(3 * rate as usize);
        assert_eq!(game.heard(), ["finished"]);
        game.insert(follower, between(1));
        game.frames(rate as usize);
        assert_near(game.distance(follower), 200.0, 0.01);
        game.frames(rate as usize - 1);
        assert_eq!(game.heard(), NOTHING);
        game.frames(2);
        assert_near(game.distance(follower), 300.0, 1e-3);
        assert_eq!(game.heard(), ["finished"]);
    }
}

#[test]
fn it_carries_on_from_where_it_is_whatever_is_replaced() {
    let mut game = Game::new();
    let [path, follower] = game.ride(line(0., 100.), TravelTime::new(4.0));
    let saved = *game.get::<PathFollower>(follower);
    game.step(1.0);
    // A quarter of the way is half of this easing's time.
    game.insert(follower, TravelTime::new(4.0).with_ease(EaseFunction::QuadraticIn));
    game.step(1.0);
    assert_near(game.distance(follower), 56.25, 1e-3);
    game.insert(follower, TravelTime::new(10.0));
    game.insert(path, line(0., 200.));
    game.step(1.0);
    assert_near(game.distance(follower), 76.25, 1e-3);
    game.insert(follower, saved);
    game.step(1.0);
    assert_near(game.distance(follower), 20.0, 1e-3);
}

#[test]
fn each_swing_of_an_easing_over_a_marker_is_reported() {
    let ease = EaseFunction::BounceOut;
    let sides = (0..=10_000).map(|step| ease.sample_clamped(step as f32 / 1e4) > 0.95);
    let swings = sides.clone().zip(sides.skip(1)).filter(|(before, after)| before != after).count();
    for rate in [1, 30, 144] {
        let mut game = Game::listening_at(rate);
        let path = (line(0., 100.), PathMarkers::new([("m", PathPlace::Fraction(0.95))]));
        game.ride(path, TravelTime::new(1.0).with_ease(ease));
        game.frames(rate as usize + 1);
        assert_eq!(game.heard(), [vec!["m"; swings], vec!["finished"]].concat());
    }
}

#[test]
fn easings_that_swing_or_step_keep_their_time_while_the_path_is_edited() {
    for ease in
        [EaseFunction::ElasticOut, EaseFunction::BounceInOut, EaseFunction::Steps(4, default())]
    {
        for rate in RATES {
            let mut game = Game::listening_at(rate);
            let [path, _] = game.ride(line(0., 100.), TravelTime::new(2.0).with_ease(ease));
            for frame in 1..2 * rate {
                game.insert(path, line(0., 100.0 + ops::sin(3.0 * frame as f32 / rate as f32)));
                game.update();
            }
            assert_eq!(game.heard(), NOTHING, "{ease:?}");
            game.frames(2);
            assert_eq!(game.heard(), ["finished"], "{ease:?}");
        }
    }
}

#[test]
fn a_phase_saved_by_the_first_release_is_taken_over() {
    // At 0.6 this easing is somewhere that it has already been twice.
    let ease = EaseFunction::BounceOut;
    let mut game = Game::new();
    let [_, follower] =
        game.ride(line(0., 100.), PathFollower::at_speed(100.0 * ease.sample_clamped(0.6)));
    game.step(1.0);
    let mut saved = TravelTime::new(1.0).with_ease(ease);
    *saved.path_mut("phase").unwrap() = Some(0.6_f64);
    game.insert(follower, saved);
    game.step(0.1);
    assert_near(game.distance(follower), 100.0 * ease.sample_clamped(0.7), 1e-3);
}
