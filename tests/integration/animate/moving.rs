//! Bodies on things that move.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, hanging, lean};
use crate::support::*;

/// A body on a runner who has stood, and then run along X for four seconds.
fn run(rate: f32, speed: f32, body: impl Bundle) -> (Game, [Entity; 2]) {
    let mut game = Game::at_rate(rate);
    let runner = game.spawn(Transform::default());
    let body = game.spawn((body, ChildOf(runner)));
    game.frames(5);
    game.play(4.0, |game, time| game.edit::<Transform>(runner).translation.x = speed * time);
    (game, [runner, body])
}

fn short_hair() -> Hair {
    Hair::straight(Vec3::ZERO, Vec3::NEG_Y * 0.15, 6)
}

#[test]
fn hair_on_a_runner_leans_the_same_at_any_frame_rate() {
    let leans = [15.0, 30.0, 60.0, 144.0, 240.0].map(|rate| {
        let (game, [_, hair]) = run(rate, 6.0, short_hair());
        lean(game.tip(hair))
    });
    assert!(leans[0] > 15.0);
    leans.into_iter().for_each(|lean| assert_near(lean, leans[0], 0.5));
}

#[test]
fn neither_a_long_frame_nor_a_jump_whips_hair_on_a_runner() {
    for (seconds, jump) in [(2.0 / 60.0, 0.0), (0.25, 0.0), (1.0 / 60.0, 0.5), (1.0 / 60.0, -300.0)]
    {
        let (mut game, [runner, hair]) = run(60.0, 6.0, short_hair());
        let tip = game.tip(hair);
        game.edit::<Transform>(runner).translation.x += 6.0 * seconds + jump;
        game.step(seconds.into());
        for _ in 0..30 {
            assert_at(game.tip(hair), tip, 0.003);
            game.edit::<Transform>(runner).translation.x += 0.1;
            game.update();
        }
    }
}

#[test]
fn a_cord_with_no_drag_hangs_straight_in_a_train() {
    let (game, [_, cord]) = run(60.0, 10.0, hanging(1.0).with_drag(0.0).with_damping(6.0));
    assert!(lean(game.tip(cord)) < 0.5);

    // One that is spawned on the move is not yanked.
    let mut game = Game::at_rate(60.0);
    let cord = game.spawn(hanging(1.0).with_drag(0.0));
    for _ in 0..60 {
        game.edit::<Transform>(cord).translation.x += 10.0 / 60.0;
        game.update();
        assert!(lean(game.tip(cord)) < 0.5);
    }
}

#[test]
fn running_through_still_air_is_as_standing_in_a_wind() {
    let cape = || {
        (
            Cloth::new(Vec2::ONE, 5, 5).with_row_pinned(0),
            Transform::from_rotation(Quat::from_rotation_y(1.57)),
        )
    };
    let tip_in = |wind: f32, speed: f32| {
        let (game, [_, cape]) =
            run(60.0, speed, (cape(), Wind::new(Vec3::X * wind).with_gusts(0.0)));
        game.tip(cape)
    };
    let expected = tip_in(-6.0, 0.0);
    assert!(lean(expected.with_x(0.0)) > 60.0);
    assert_at(tip_in(0.0, 6.0), expected, 0.01);
    assert_at(tip_in(1e-6, 6.0), expected, 0.01);

    // The angle whose tangent is drag × speed over gravity.
    let (game, [_, cord]) = run(60.0, 3.0, hanging(0.5).with_drag(3.27));
    assert_near(lean(game.tip(cord)), 45.0, 0.5);
}

#[test]
fn in_still_air_a_swing_dies_at_the_greater_of_damping_and_drag() {
    for (damping, drag) in [(1.0, 0.8), (1.0, 0.0), (0.0, 1.0)] {
        let mut game = Game::at_rate(60.0);
        let rod = Rope::hanging(Vec3::ZERO, vec3(0.1, -1.0, 0.0)).with_knots(2);
        let rod = game.spawn(rod.with_damping(damping).with_drag(drag));
        // Two periods of a damped pendulum, over which the swing falls at half the rate.
        let seconds = 2.0 * core::f32::consts::TAU / (9.81_f32 / 1.005 - 0.25).sqrt();
        game.play(seconds, |_, _| {});
        // An implicit step adds a damping of its own length times the frequency squared.
        let rate = 1.0 + 9.81 / 120.0;
        assert_near(game.tip(rod).x, 0.1 * (-rate * seconds / 2.0).exp(), 0.001);
    }
}

#[test]
fn a_body_on_the_fixed_timestep_is_steady_on_a_parent_that_moves_in_ticks() {
    #[derive(Component)]
    struct Runner;
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        game.add_systems(
            FixedUpdate,
            |mut runner: Single<&mut Transform, With<Runner>>, time: Res<Time>| {
                runner.translation.x += 3.0 * time.delta_secs();
            },
        );
        let runner = game.spawn((Runner, Transform::default()));
        let cord = game.spawn((hanging(0.5).with_drag(3.27), FixedTimestep, ChildOf(runner)));
        let towed =
            game.spawn((hanging(0.5).with_drag(3.27).with_start_pin(runner), FixedTimestep));
        game.play(5.0, |_, _| {});
        game.play(1.0, |game, _| {
            assert_near(lean(game.tip(cord)), 45.0, 0.2);
            assert_near(lean(game.tip(towed) - game.position(runner)), 45.0, 0.2);
        });
    }
}

#[test]
fn a_fixed_body_stays_on_a_pin_that_moves_between_ticks() {
    let mut game = Game::at_rate(240.0);
    let hand = game.spawn(Transform::default());
    let rope = game.spawn((hanging(1.0).with_start_pin(hand), FixedTimestep));
    game.frames(10);
    for _ in 0..20 {
        game.edit::<Transform>(hand).translation.x += 0.01;
        game.update();
        assert_at(game.get::<BezierPath>(rope).position_at(0.0), game.position(hand), 1e-6);
    }
}

#[test]
fn frames_do_not_flip_as_a_rope_swings_through_the_vertical() {
    for (tip, push) in [
        (vec3(2., -2., 0.), Vec3::ZERO),
        (Vec3::NEG_Y * 3.0, Vec3::Z),
        (vec3(1., -2., 0.), Vec3::Z * 0.1),
    ] {
        let mut game = Game::at_rate(60.0);
        let rope = game.spawn(Rope::hanging(Vec3::ZERO, tip));
        game.update();
        (1..17).for_each(|knot| {
            game.edit::<SoftBody>(rope).apply_impulse(knot, push * knot as f32 / 8.0)
        });
        let ups = |game: &Game| [0.0, 1.0].map(|at| game.get::<BezierPath>(rope).frame_at(at).up);
        for _ in 0..600 {
            let before = ups(&game);
            game.update();
            assert!(before.into_iter().zip(ups(&game)).all(|(a, b)| a.angle_between(*b) < 0.1));
        }
    }
}

#[test]
fn a_bridge_is_upright_again_after_a_storm() {
    let mut game = Game::at_rate(60.0);
    let rope =
        game.spawn((Rope::between(Vec3::ZERO, Vec3::X * 8.0, 9.0), Wind::new(Vec3::Z * 15.0)));
    game.frames(600);
    game.insert(rope, Wind::CALM);
    game.settle(rope);
    assert_at(*game.get::<BezierPath>(rope).frame_at(4.5).up, Vec3::Y, 0.02);
}

#[test]
fn a_body_that_is_whirled_far_harder_than_it_falls_keeps_its_length_and_stays_smooth() {
    for (rate, gravity) in [(120.0, 9.81), (144.0, 0.0), (144.0, 1e-3)] {
        let mut game = Game::at_rate(rate);
        game.insert_resource(GlobalGravity(Vec3::NEG_Y * gravity));
        let hub = game.spawn(Transform::default());
        let [start, end] = [Vec3::X, Vec3::X * 2.0];
        let flag = (
            Cloth::new(vec2(1.0, 0.2), 9, 3).with_column_pinned(0),
            Transform::from_translation(start),
        );
        let bodies = [
            game.spawn((Rope::hanging(start, end), ChildOf(hub))),
            game.spawn((Rope::hanging(start, end).with_knots(40), ChildOf(hub))),
            game.spawn((Hair::straight(start, end, 9).with_stiffness(0.0), ChildOf(hub))),
            game.spawn((flag, ChildOf(hub))),
        ];
        // It comes to 20 radians a second, which pulls on the tip at 80 times Earth's gravity.
        game.play(5.0, |game, time| {
            let angle = if time < 2.0 { 5.0 * time * time } else { 20.0 * (time - 1.0) };
            game.edit::<Transform>(hub).rotation = Quat::from_rotation_y(angle);
        });
        for (index, body) in bodies.into_iter().enumerate() {
            let mut row = game.points(body);
            row.truncate(if index == 3 { 9 } else { 40 });
            assert_near(super::chord_length(&row), 1.0, 0.02);
            assert!(row[0].distance(row[row.len() - 1]) > 0.95, "{index} at {rate} Hz: {row:?}");
        }
    }
}

#[test]
fn next_to_no_gravity_is_much_as_none() {
    let swings = [0.0, 1e-6, 1e-3].map(|gravity| {
        let cord = hanging(1.0).with_gravity(Vec3::NEG_Y * gravity).with_stiffness(0.5);
        let (game, [_, cord]) = run(60.0, 6.0, cord);
        game.tip(cord)
    });
    assert!(swings[0].x < -0.5);
    swings.into_iter().for_each(|tip| assert_at(tip, swings[0], 0.02));
}
