//! Lanes and headings where the path's direction jumps.

use core::f32::consts::{FRAC_PI_2, PI};

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, line};
use crate::support::*;

fn right_angle() -> Spline {
    polyline([Vec2::ZERO, Vec2::X * 100.0, Vec2::splat(100.0)])
}

#[test]
fn a_lane_does_not_jump_at_a_corner_or_a_cusp() {
    let cusp =
        Segment::cubic(Vec3::ZERO, vec3(200., 200., 0.), vec3(0., 200., 0.), vec3(200., 0., 0.));
    let climbing = [
        vec3(0., 0., 0.),
        vec3(100., 0., 0.),
        vec3(100., 30., 90.),
        vec3(101., 31., 90.),
        vec3(0., 0., 200.),
    ];
    let paths = [
        right_angle().to_path(),
        square(400.0).to_path(),
        square(60.0).to_path(),
        polyline([Vec2::ZERO, Vec2::X * 100.0, Vec2::X * 10.0]).to_path(),
        Spline::new(climbing.map(|point| Knot::new(point).with_mode(KnotMode::Corner))).to_path(),
    ];
    for path in paths.into_iter().flatten().chain(BezierPath::from_segments([cusp])) {
        let orientations = [None, Some(Orientation::frames()), Some(Orientation::upright(Dir3::Z))];
        for (orientation, right) in
            orientations.into_iter().flat_map(|it| [(it, 20.0), (it, -20.0)])
        {
            let mut game = Game::new();
            let [_, follower] = game
                .ride(path.clone(), (PathFollower::at_speed(60.0), LaneOffset::new(right, 3.0)));
            orientation.into_iter().for_each(|orientation| game.insert(follower, orientation));
            game.update();
            for _ in 0..450 {
                let before = game.position(follower);
                game.update();
                let step = game.position(follower).distance(before);
                assert!(step < 3.5, "{step} at {} of {path:?}", game.distance(follower));
            }
        }
    }
}

#[test]
fn an_inner_lane_keeps_to_its_lines_and_an_outer_one_to_its_distance() {
    let mut game = Game::new();
    let [path, inner] =
        game.ride(right_angle(), (PathFollower::at_speed(60.0), LaneOffset::new(-20.0, 0.0)));
    let outer =
        game.spawn((Follows(path), PathFollower::at_speed(60.0), LaneOffset::new(20.0, 0.0)));
    for _ in 0..200 {
        game.update();
        let clearance = |follower| {
            game.get::<BezierPath>(path)
                .closest_point(game.position(follower))
                .position
                .distance(game.position(follower))
        };
        assert_near(clearance(inner), 20.0, 1e-3);
        assert!((15.0..20.01).contains(&clearance(outer)));
    }
}

#[test]
fn a_turning_rate_spreads_a_corner_over_time() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let orientation = Orientation::heading(Dir2::X).with_turning_rate(FRAC_PI_2);
        let [_, follower] = game
            .ride(right_angle(), (PathFollower::at_speed(50.0).starting_at(49.999), orientation));
        let angle = |game: &Game| {
            (game.get::<Transform>(follower).rotation * Vec3::X).truncate().to_angle()
        };
        for frame in 1..=5 * rate / 2 {
            game.update();
            assert_near(
                angle(&game),
                (frame as f32 / rate as f32 - 1.0).clamp(0.0, 1.0) * FRAC_PI_2,
                1e-3,
            );
        }
        game.follower(follower).seek(10.0);
        game.update();
        assert_near(angle(&game), 0.0, 1e-6);
    }
}

#[test]
fn it_goes_on_turning_after_it_has_stopped() {
    let mut game = Game::new();
    let [_, follower] = game.ride(
        line(0., 1.),
        (PathFollower::at_speed(50.0), Orientation::yaw(Dir3::Y).with_turning_rate(PI)),
    );
    game.frames(5);
    game.follower(follower).reverse();
    game.frames(30);
    assert_near(game.get::<Transform>(follower).forward().z.abs(), 1.0, 1e-4);
    game.frames(31);
    assert_at(*game.get::<Transform>(follower).forward(), Vec3::NEG_X, 1e-5);
}

#[test]
fn a_walker_stands_straight_on_slopes_and_ladders() {
    let mut game = Game::new();
    let knots = [vec3(0., 0., 0.), vec3(3., 4., 4.), vec3(3., 9., 4.), vec3(-1., 7., 4.)];
    let path = Spline::new(knots.map(|point| Knot::new(point).with_mode(KnotMode::Corner)));
    let [_, follower] = game.ride(path, (PathFollower::at_speed(5.0), Orientation::yaw(Dir3::Y)));
    for forward in [vec3(0.6, 0., 0.8), vec3(0.6, 0., 0.8), Vec3::NEG_X] {
        game.frames(60);
        assert_at(*game.get::<Transform>(follower).forward(), forward, 1e-4);
        assert_at(*game.get::<Transform>(follower).up(), Vec3::Y, 1e-5);
    }
}

#[test]
fn followers_take_the_same_frames_as_the_path_gives() {
    let mut rng = fastrand::Rng::with_seed(62);
    for _ in 0..30 {
        let mut game = Game::new();
        let mut spline = random_spline(&mut rng);
        spline.knots_mut().iter_mut().for_each(|knot| knot.set_roll(20.0 * rng.f32() - 10.0));
        let path = game.spawn(spline);
        let followers = [(); 7].map(|()| {
            game.spawn((
                Follows(path),
                PathFollower::at_speed(900.0 * rng.f32()),
                Orientation::frames(),
            ))
        });
        for _ in 0..60 {
            game.update();
            for follower in followers {
                let (frame, transform) = (
                    game.get::<BezierPath>(path).frame_at(game.distance(follower)),
                    game.get::<Transform>(follower),
                );
                assert_at(*transform.forward(), *frame.forward, 1e-4);
                assert_at(*transform.up(), *frame.up, 1e-4);
                assert_near(transform.rotation.length(), 1.0, 1e-5);
            }
        }
    }
}
