//! Acceleration, corner limits and speed profiles, at any frame rate and across joints.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{NOTHING, RATES, line};
use crate::support::*;

impl Game {
    /// Runs until the follower has finished, and checks that it never brakes harder than `braking`.
    /// Returns the time that it took.
    #[track_caller]
    fn run_to_finish(
        &mut self,
        follower: Entity,
        rate: u32,
        braking: f32,
        mut each_frame: impl FnMut(&Self),
    ) -> f64 {
        for frame in 1..100 * rate {
            let before = self.velocity(follower).abs();
            self.update();
            each_frame(self);
            assert!(before - self.velocity(follower).abs() <= braking / rate as f32 + 1e-3);
            if self.get::<PathFollower>(follower).is_finished() {
                return f64::from(frame) / f64::from(rate);
            }
        }
        panic!("it never finished");
    }
}

#[test]
fn it_brakes_on_over_joints_and_comes_back() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let last = game.spawn(line(530., 1000.));
        let middle = game.spawn((line(500., 530.), NextPath(last)));
        let [first, follower] = game.ride(
            (line(0., 500.), NextPath(middle)),
            (PathFollower::at_speed(100.0).starting_at(480.0), Acceleration::new(50.0)),
        );
        game.follower(follower).set_velocity(100.0);
        game.follower(follower).reverse();
        for frame in 1..=4 * rate {
            game.update();
            let t = frame as f32 / rate as f32;
            assert_at(game.position(follower), Vec3::X * (480.0 + 100.0 * t - 25.0 * t * t), 1e-3);
        }
        assert_eq!(*game.get::<Follows>(follower), Follows(first));
        assert_eq!(game.heard(), ["switched"; 4]);
    }
}

#[test]
fn it_looks_across_joints_and_laps_for_the_end() {
    let brakes = Acceleration::new(100.0).with_braking(50.0).stopping_at_end();
    for rate in RATES {
        // It gathers speed for 1 s over 50, and brakes for 2 s over 100.
        let mut game = Game::listening_at(rate);
        let last = game.spawn((line(0., 2.5), Transform::from_scale(Vec3::splat(2.0))));
        let middle = game.spawn((line(0., 15.), NextPath(last)));
        let [_, follower] =
            game.ride((line(0., 330.), NextPath(middle)), (PathFollower::at_speed(100.0), brakes));
        assert_near(game.run_to_finish(follower, rate, 50.0, |_| {}), 5.0, 1.01 / f64::from(rate));

        let [_, follower] = game.ride(
            square(35.0),
            (PathFollower::at_speed(100.0), brakes, Playback::looping().with_passes(10)),
        );
        assert_near(game.run_to_finish(follower, rate, 50.0, |_| {}), 5.0, 1.01 / f64::from(rate));
    }
}

#[test]
fn a_short_wait_is_a_stop_at_any_frame_rate() {
    for rate in [1, 30, 144] {
        let mut game = Game::listening_at(rate);
        let playback = Playback::ping_pong().with_wait(0.02);
        let [_, follower] = game.ride(
            line(0., 25.),
            (PathFollower::at_speed(1000.0), Acceleration::new(200.0), playback),
        );
        // From rest, a pass takes half a second. After 19 of them and their waits, 0.12 s are left.
        game.frames(10 * rate as usize);
        assert_eq!(game.heard().len(), 19);
        assert_near(game.distance(follower), 25.0 - 100.0 * 0.12 * 0.12, 1e-3);
    }
}

#[test]
fn the_corner_limit_holds_on_random_curves() {
    let mut rng = fastrand::Rng::with_seed(61);
    for case in 0..120 {
        let mut game = Game::listening_at(144);
        let (limit, scale) = (20.0 + 300.0 * rng.f32(), [1.0, 2.5][case / 4 % 2]);
        let speed = [150.0, -150.0][case / 2 % 2];
        let path = (random_spline(&mut rng), Transform::from_scale(Vec3::splat(scale)));
        let [path, follower] = game.ride(
            path,
            (PathFollower::at_speed(speed).starting_at_fraction(0.5), CornerLimit::new(limit)),
        );
        let has_brakes = case % 2 == 0;
        if has_brakes {
            game.insert(follower, Acceleration::new(120.0).with_braking(200.0).stopping_at_end());
            game.follower(follower).set_velocity(0.0);
        }
        for _ in 0..700 {
            let before = game.velocity(follower).abs();
            game.update();
            let speed = game.velocity(follower).abs();
            let curvature =
                game.get::<BezierPath>(path).curvature_at(game.distance(follower)) / scale;
            let share = speed * speed * curvature / limit;
            assert!(share <= 1.02, "case {case}: {share} at radius {}", curvature.recip());
            if has_brakes {
                assert!((-120.01..200.01).contains(&((before - speed) * 144.0)), "case {case}");
            } else if speed > 0.0 && speed < 149.0 && curvature < 1.0 {
                assert!(share >= 0.95, "case {case}: {share} at radius {}", curvature.recip());
            }
        }
    }
}

#[test]
fn it_slows_for_a_corner_at_a_knot_a_joint_or_a_cusp() {
    let [a, b, c] = [Vec2::ZERO, Vec2::X * 500.0, Vec2::splat(500.0)];
    let tip = b.extend(0.0);
    for (rate, case) in RATES.into_iter().flat_map(|rate| (0..3).map(move |case| (rate, case))) {
        let mut game = Game::listening_at(rate);
        let next = game.spawn(polyline([b, c]));
        let path = match case {
            0 => game.spawn(polyline([a, b, c])),
            1 => game.spawn((polyline([a, b]), NextPath(next))),
            _ => game.spawn(
                BezierPath::from_segments([Segment::quadratic(Vec3::ZERO, tip * 2.0, Vec3::ZERO)])
                    .unwrap()
                    .opened(),
            ),
        };
        let follower = game.spawn((
            Follows(path),
            PathFollower::at_speed(100.0),
            CornerLimit::new(50.0),
            Acceleration::new(100.0).stopping_at_end(),
        ));
        let (mut fastest, mut at_corner) = (0.0_f32, 0.0_f32);
        game.run_to_finish(follower, rate, 100.0, |game| {
            fastest = fastest.max(game.velocity(follower));
            if game.position(follower).distance(tip) < 1.0 {
                at_corner = at_corner.max(game.velocity(follower));
            }
        });
        assert_near(fastest, 100.0, 1e-3);
        assert!(at_corner > 0.0 && at_corner < 20.0, "case {case}: {at_corner}");
    }
}

#[test]
fn it_brakes_for_a_bend_on_the_next_path() {
    let circle = Spline::new(
        (0..16).map(|knot| Vec2::from_angle(knot as f32 * core::f32::consts::TAU / 16.0) * 10.0),
    )
    .closed();
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let bend = game.spawn(circle.clone());
        let limits =
            (CornerLimit::new(10.0), Acceleration::new(50.0).stopping_at_end(), Playback::once());
        let [_, follower] = game.ride(
            (polyline([vec2(10., -500.), vec2(10., 0.)]), NextPath(bend)),
            (PathFollower::at_speed(100.0), limits),
        );
        game.run_to_finish(follower, rate, 50.0, |game| {
            if game.get::<Follows>(follower).0 == bend {
                let curvature = game.get::<BezierPath>(bend).curvature_at(game.distance(follower));
                assert!(game.velocity(follower).powi(2) * curvature <= 10.2);
            }
        });
    }
}

#[test]
fn a_profile_that_starts_and_ends_at_zero_starts_and_finishes() {
    // Each ramp is exponential down to a fifth, and then at constant acceleration.
    let seconds = 2.0 * (5_f64.ln() + 2.0);
    for (rate, speed) in [(30, 50.0), (144, 50.0), (60, -50.0)] {
        let mut game = Game::listening_at(rate);
        let profile = SpeedProfile::new([(0.0, 0.0), (0.5, 1.0), (1.0, 0.0)]);
        let start = PathFollower::at_speed(speed).starting_at_fraction(f32::from(speed < 0.0));
        let [_, follower] = game.ride(straight(100.0), (start, profile));
        assert_near(
            game.run_to_finish(follower, rate, 51.0, |_| {}),
            seconds,
            1.01 / f64::from(rate),
        );
        assert_eq!(game.heard(), ["finished"]);

        game.insert(follower, Acceleration::new(20.0));
        game.follower(follower).restart();
        game.update();
        assert!(game.run_to_finish(follower, rate, 20.0, |_| {}) > seconds);
    }
}

#[test]
fn a_zero_on_the_way_halts_it_until_it_turns_back() {
    for has_brakes in [false, true] {
        let mut game = Game::listening();
        let profile = SpeedProfile::new([(0.0, 1.0), (0.5, 0.0), (1.0, 1.0)]);
        let [_, follower] = game.ride(line(0., 100.), (PathFollower::at_speed(50.0), profile));
        has_brakes.then(|| game.insert(follower, Acceleration::new(80.0)));
        game.frames(600);
        assert_near(game.distance(follower), 50.0, 1e-3);
        assert_eq!(
            (game.velocity(follower), game.heard()),
            (0.0, NOTHING.map(String::from).to_vec())
        );
        game.follower(follower).reverse();
        game.frames(600);
        assert_eq!(game.distance(follower), 0.0);
    }
}
