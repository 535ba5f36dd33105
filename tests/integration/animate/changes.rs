//! A change is not a motion: jumps, winches, new pins and new knots.

use core::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{GRAVITY, RATES, chord_length, hanging};
use crate::support::*;

fn floor(height: f32) -> impl Bundle {
    (KnotCollider::Plane { normal: Dir3::Y }, Transform::from_xyz(0., height, 0.))
}

fn unpinned(mut rope: Rope) -> Rope {
    rope.release(0);
    rope.release(rope.last_knot());
    rope
}

#[test]
fn nothing_stirs_when_the_whole_world_shifts() {
    for shift in [Vec3::Y * 10_000.0, vec3(-7000.3, -10_000.7, 512.1), vec3(30., 20., 0.)] {
        let mut game = Game::at_rate(60.0);
        let hook = game.spawn(Transform::from_xyz(0.3, 0.1, 0.));
        game.spawn(floor(-4.0));
        let bodies = [
            game.spawn(hanging(3.0)),
            game.spawn(Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0).with_start_pin(hook)),
            game.spawn(unpinned(Rope::hanging(vec3(0., -3.9, 0.), vec3(2., -3.9, 0.)))),
            game.spawn(Hair::straight(Vec3::ZERO, Vec3::X, 5)),
            game.spawn(Cloth::new(Vec2::ONE, 5, 5).with_row_pinned(0)),
        ];
        bodies.into_iter().for_each(|body| game.settle(body));
        let shapes = bodies.map(|body| game.points(body));
        for shift in [shift, -shift] {
            let world = game.world_mut();
            world
                .query::<&mut Transform>()
                .iter_mut(world)
                .for_each(|mut it| it.translation += shift);
            for _ in 0..30 {
                game.update();
                for (body, shape) in bodies.into_iter().zip(&shapes) {
                    assert!(game.is_asleep(body) && game.fastest(body) < 0.01, "{shift} {body}");
                    game.points(body).iter().zip(shape).for_each(|(a, b)| assert_at(*a, *b, 0.005));
                }
            }
        }
    }
}

#[test]
fn a_collider_that_jumps_through_or_into_a_rope_flings_nothing() {
    for rate in RATES {
        for (to, most) in [(vec3(4., -1.5, 0.), 0.01), (vec3(0.1, -1.5, 0.), 2.0)] {
            let mut game = Game::at_rate(rate);
            let ball = game
                .spawn((KnotCollider::Sphere { radius: 0.3 }, Transform::from_xyz(-1., -1.5, 0.)));
            let rope = game.spawn(hanging(3.0));
            game.settle(rope);
            game.edit::<Transform>(ball).translation = to;
            let top = game.top_speed(rope, 1.0);
            assert!(top < most, "{top} at {rate} Hz");
            assert!(game.knots(rope).iter().all(|knot| knot.distance(to) > 0.299));
        }
    }
}

#[test]
fn a_teleport_carries_and_turns_a_body_with_its_motion() {
    for rope in [hanging(2.0), unpinned(hanging(2.0))] {
        let mut game = Game::at_rate(60.0);
        let [stays, goes] = [0, 1].map(|_| game.spawn(rope.clone()));
        game.frames(2);
        for rope in [stays, goes] {
            game.edit::<SoftBody>(rope).apply_impulse(16, Vec3::X * 2.0);
        }
        game.frames(10);
        game.insert(
            goes,
            Transform::from_xyz(0.05, 0., 0.).with_rotation(Quat::from_rotation_y(FRAC_PI_2)),
        );
        game.edit::<SoftBody>(goes).teleport();
        for _ in 0..20 {
            game.update();
            assert_at(game.tip(goes), game.tip(stays), 0.005);
        }
    }
}

#[test]
fn a_new_length_moves_the_tip_by_as_much_and_flings_nothing() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let rope = game.spawn(hanging(10.0));
        for length in [9.0, 8.95, 2.0, 12.0] {
            game.settle(rope);
            game.edit::<Rope>(rope).length = length;
            for _ in 0..30 {
                game.update();
                assert_at(game.tip(rope), Vec3::NEG_Y * length, 0.005);
                assert!(game.fastest(rope) < 0.05);
            }
        }
    }
}

#[test]
fn a_bridge_takes_a_new_length_without_a_fling() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let rope = game.spawn(Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0));
        for length in [9.0_f32, 7.0, 9.0, 14.0] {
            game.settle(rope);
            game.edit::<Rope>(rope).length = length;
            game.update();
            assert_near(chord_length(&game.knots(rope)), length.max(8.0), 0.01);
            assert!(game.top_speed(rope, 2.0) < 2.0, "{length} at {rate} Hz");
        }
    }
}

#[test]
fn a_steady_winch_is_the_same_at_any_frame_rate() {
    for (rate, speed) in RATES.into_iter().flat_map(|rate| [(rate, 3.0), (rate, -3.0)]) {
        let mut game = Game::at_rate(rate);
        let rope = game.spawn(hanging(10.0));
        game.settle(rope);
        game.play(2.0, |game, time| game.edit::<Rope>(rope).length = 10.0 - speed * time);
        let end = Vec3::NEG_Y * (10.0 - speed * 2.0);
        assert_at(game.tip(rope), end, 0.005);
        assert_at(game.get::<SoftBody>(rope).velocity(16).unwrap(), Vec3::Y * speed, 0.05);
        game.play(1.0, |game, _| assert_at(game.tip(rope), end, 0.005));
    }
}

#[test]
fn a_rope_that_was_wound_in_hangs_when_it_is_paid_out() {
    for seconds in [0.0_f32, 2.0] {
        let mut game = Game::at_rate(60.0);
        let rope = game.spawn(hanging(4.0));
        for [from, to] in [[4.0, 0.0_f32], [0.0, 4.0]] {
            game.play(seconds, |game, time| {
                game.edit::<Rope>(rope).length = from.lerp(to, (time / seconds).min(1.0))
            });
            game.edit::<Rope>(rope).length = to;
            game.frames(60);
        }
        game.settle(rope);
        assert_at(game.tip(rope), Vec3::NEG_Y * 4.0, 0.02);
    }
}

#[test]
fn an_upright_rope_collapses() {
    let mut game = Game::at_rate(60.0);
    game.spawn(floor(-5.0));
    let dropped = game.spawn(unpinned(hanging(4.0)));
    let balanced = game.spawn(Rope::hanging(Vec3::ZERO, Vec3::Y * 2.0));
    [dropped, balanced].into_iter().for_each(|rope| game.settle(rope));
    assert!(game.knots(dropped).iter().all(|knot| knot.y < -4.7 && knot.z == 0.0));
    assert_at(game.tip(balanced), Vec3::NEG_Y * 2.0, 0.02);
}

#[test]
fn a_pin_that_is_put_away_from_its_knot_flings_nothing() {
    for rate in RATES {
        for (knot, offset) in [(8, Vec3::X), (16, Vec3::Y), (0, Vec3::X), (3, Vec3::Z)] {
            let mut game = Game::at_rate(rate);
            let rope = game.spawn(Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0));
            game.settle(rope);
            let to = game.knots(rope)[knot] + offset * 0.4;
            game.edit::<Rope>(rope).pin(knot, to);
            // Falling by 0.4 gives 2.8.
            let top = game.top_speed(rope, 1.0);
            assert!(top < 2.8, "{top} for knot {knot} at {rate} Hz");
            assert_eq!(game.knots(rope)[knot], to);
        }
    }
}

#[test]
fn letting_go_of_a_stretched_rope_flings_nothing() {
    let mut game = Game::at_rate(60.0);
    let rope = game.spawn(Rope::between(Vec3::ZERO, Vec3::NEG_Y * 10.0, 7.0));
    game.settle(rope);
    game.edit::<Rope>(rope).release(16);
    assert!(game.top_speed(rope, 1.0) < 0.05);
    assert_at(game.tip(rope), Vec3::NEG_Y * 7.0, 0.01);
}

#[test]
fn another_count_of_knots_keeps_the_shape_and_the_motion() {
    for knots in [16, 9, 40] {
        let mut game = Game::at_rate(60.0);
        let [same, other] =
            [0, 1].map(|_| game.spawn(Rope::hanging(Vec3::ZERO, vec3(4., -3., 0.))));
        game.frames(40);
        assert!(game.fastest(same) > 3.0);
        game.edit::<Rope>(other).set_knots(knots);
        for _ in 0..10 {
            game.update();
            let path = game.get::<BezierPath>(same);
            assert_eq!(game.knots(other).len(), knots);
            assert_at(game.tip(other), game.tip(same), 0.1);
            for knot in game.knots(other) {
                assert_at(path.closest_point(knot).position, knot, 0.1);
            }
        }
    }
}

#[test]
fn a_cloth_keeps_its_shape_with_other_knots() {
    let mut game = Game::at_rate(60.0);
    game.insert_resource(GlobalWind(Wind::new(Vec3::Z * 3.0).with_gusts(0.0)));
    let curtain = game.spawn(Cloth::new(Vec2::ONE, 7, 7).with_row_pinned(0));
    game.frames(200);
    let corner = game.tip(curtain);
    assert!(corner.z > 0.5);
    game.insert(curtain, Cloth::new(Vec2::ONE, 9, 6).with_row_pinned(0));
    assert!(game.top_speed(curtain, 0.1) < 0.5);
    assert_at(game.tip(curtain), corner, 0.03);
}

#[test]
fn hair_and_cloth_take_an_uneven_scale() {
    for at_first in [true, false] {
        let mut game = Game::at_rate(60.0);
        let scaled = Transform::from_scale(vec3(1.0, 1.5, 1.0));
        let parent = game.spawn(if at_first { scaled } else { default() });
        let hair = game.spawn((Hair::straight(Vec3::ZERO, Vec3::Y, 8), ChildOf(parent)));
        let cloth = game.spawn((Cloth::new(Vec2::ONE, 5, 5).with_row_pinned(0), ChildOf(parent)));
        game.frames(10);
        game.insert(parent, scaled);
        assert!(game.top_speed(hair, 1.0) < 0.1);
        game.settle(cloth);
        assert_at(scaled * game.tip(hair), Vec3::Y * 1.5, 0.01);
        assert_at(scaled * game.tip(cloth), vec3(1.0, -1.5, 0.0), 0.02);
    }
}

#[test]
fn one_resource_sets_gravity_whatever_a_body_s_size() {
    let mut game = Game::at_rate(60.0);
    let falling =
        |length: f32| unpinned(Rope::hanging(Vec3::ZERO, Vec3::X * length)).with_drag(0.0);
    let ropes =
        [falling(1.0), falling(60.0), falling(1.0).with_gravity(Vec3::Z)].map(|it| game.spawn(it));
    game.frames(60);
    for (rope, gravity) in ropes.into_iter().zip([GRAVITY, GRAVITY, Vec3::Z]) {
        assert_at(game.get::<SoftBody>(rope).velocity(3).unwrap(), gravity, 0.1);
    }

    let cord = game.spawn(hanging(1.0));
    game.settle(cord);
    game.insert_resource(GlobalGravity(Vec3::X * 9.81));
    game.settle(cord);
    assert_at(game.tip(cord), Vec3::X, 0.01);
    game.insert_resource(GlobalGravity(Vec3::NAN));
    game.frames(5);
    assert_eq!(take_warnings().len(), 3);
}
