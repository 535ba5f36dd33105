//! Colliders that move, turn, grip, and come between knots.

use core::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, hanging};
use crate::support::*;

fn lying(from: Vec3, to: Vec3, knots: usize) -> Rope {
    let mut rope = Rope::hanging(from, to).with_knots(knots);
    rope.release(0);
    rope
}

const GROUND: KnotCollider = KnotCollider::Plane { normal: Dir3::Y };
const SLAB: KnotCollider = KnotCollider::Cuboid { half_size: vec3(20.0, 0.5, 20.0) };

/// A round beam along Z, and a square one.
fn beams(centre: Vec3, radius: f32) -> [(KnotCollider, Transform); 2] {
    let place = Transform::from_translation(centre);
    [
        (
            KnotCollider::Capsule { radius, half_length: 3.0 },
            place.with_rotation(Quat::from_rotation_x(FRAC_PI_2)),
        ),
        (KnotCollider::Cuboid { half_size: vec3(radius, radius, 3.0) }, place),
    ]
}

/// The height at which a rope's chords pass `x`.
fn height_at(knots: &[Vec3], x: f32) -> f32 {
    let link = knots.windows(2).find(|link| link[0].x <= x && x <= link[1].x).unwrap();
    link[0].y.lerp(link[1].y, (x - link[0].x) / (link[1].x - link[0].x))
}

#[test]
fn a_turning_bar_always_hits() {
    for rate in RATES {
        for trial in 0..10 {
            let mut game = Game::at_rate(rate);
            let rope = game.spawn(hanging(3.0));
            let bar = KnotCollider::Capsule { radius: 0.03, half_length: 2.5 };
            let bar = game.spawn((bar, Transform::from_xyz(2.0, -1.5 - 0.019 * trial as f32, 0.0)));
            let mut top = 0.0_f32;
            // Two from its middle, it moves at 12.
            game.play(0.4, |game, time| {
                let turn = Quat::from_rotation_y(6.0 * time + 0.02 * trial as f32);
                game.edit::<Transform>(bar).rotation = turn * Quat::from_rotation_x(FRAC_PI_2);
                let body = game.get::<SoftBody>(rope);
                top = top.max(
                    (0..17).filter_map(|knot| body.velocity(knot)).map(Vec3::length).sum::<f32>()
                        / 17.0,
                );
            });
            // The mean speed. The tail is drawn round the bar, which can double that.
            assert!((4.0..24.0).contains(&top), "{top} in trial {trial} at {rate} Hz");
        }
    }
}

#[test]
fn a_deck_and_a_turntable_carry_what_lies_on_them() {
    for rate in RATES {
        for (deck, height) in [(GROUND, 0.0), (SLAB, -0.5)] {
            for (velocity, spin) in [(Vec3::X, 0.0), (Vec3::ZERO, 0.5)] {
                let mut game = Game::at_rate(rate);
                let deck = game.spawn((deck, Transform::from_xyz(0., height, 0.)));
                let rope = game.spawn(lying(vec3(1., 0.01, 0.), vec3(2., 0.01, 0.), 5));
                game.settle(rope);
                game.play(2.0, |game, time| {
                    let place = Transform::from_translation(velocity * time + Vec3::Y * height);
                    game.insert(deck, place.with_rotation(Quat::from_rotation_y(spin * time)));
                });
                for (index, knot) in game.knots(rope).into_iter().enumerate() {
                    let expected = velocity + Vec3::Y.cross(knot) * spin;
                    assert_at(game.get::<SoftBody>(rope).velocity(index).unwrap(), expected, 0.01);
                }
            }
        }
    }
}

#[test]
fn a_rope_that_is_too_short_stays_over_a_beam() {
    for rate in [30.0, 144.0] {
        for beam in [0.3, 0.02].into_iter().flat_map(|radius| beams(vec3(4.2, -1.0, 0.), radius)) {
            for by_winch in [true, false] {
                let mut game = Game::at_rate(rate);
                game.spawn(beam);
                let rope = game.spawn(Rope::between(Vec3::ZERO, Vec3::X * 8.0, 8.0));
                game.update();
                // Both ends are drawn down to 3 below the beam, where the way over it is 10 long.
                game.play(3.0, |game, time| {
                    let mut rope = game.edit::<Rope>(rope);
                    rope.length = if by_winch { 8.0 + time } else { 8.0 + time / 3.0 };
                    rope.pin(0, Vec3::NEG_Y * time * 4.0 / 3.0);
                    rope.pin(16, vec3(8.0, -time * 4.0 / 3.0, 0.0));
                });
                game.play(1.0, |game, time| {
                    game.edit::<Rope>(rope).length = 9.0 + f32::from(by_winch) * 2.0 * (1.0 - time)
                });
                game.settle(rope);
                let knots = game.knots(rope);
                assert!(height_at(&knots, 4.2) > -1.0, "{beam:?} {knots:?}");
                // It is drawn tight, so each side is straight.
                assert_near(height_at(&knots, 2.0), -4.0 + 2.0 * 3.0 / 4.2, 0.3);
            }
        }
    }
}

#[test]
fn a_beam_thinner_than_a_link_holds_a_rope_and_a_cloth() {
    for beam in beams(vec3(0.1, -0.5, 0.), 0.03) {
        let mut game = Game::at_rate(60.0);
        game.spawn((beam, KnotFriction(1.0)));
        let rope = game.spawn(lying(Vec3::X * -2.0, Vec3::X * 2.2, 10));
        let level =
            Transform::from_xyz(-1.9, 0., 1.).with_rotation(Quat::from_rotation_x(FRAC_PI_2));
        let cloth = game.spawn((Cloth::new(vec2(4.0, 1.0), 10, 3), level));
        game.frames(240);
        assert!(game.knots(rope).iter().any(|knot| knot.y > -0.8));
        assert!(game.points(cloth).iter().any(|knot| (level * *knot).y > -0.8));
    }
}

#[test]
fn a_rope_slides_down_a_slope_as_its_friction_says() {
    let slope = Quat::from_rotation_z(-0.5);
    for friction in [0.0, 0.3, 0.6_f32] {
        let mut game = Game::at_rate(60.0);
        game.spawn((GROUND, KnotFriction(friction), Transform::from_rotation(slope)));
        let rope = game.spawn(lying(Vec3::NEG_Z, Vec3::Z, 9).with_drag(0.0));
        game.frames(60);
        let speed = (0.5_f32.sin() - friction * 0.5_f32.cos()).max(0.0) * 9.81;
        assert_at(game.get::<SoftBody>(rope).velocity(4).unwrap(), slope * Vec3::X * speed, 0.03);
    }
}

#[test]
fn only_a_collider_on_a_shared_layer_is_met() {
    let mut game = Game::at_rate(60.0);
    game.spawn((GROUND, KnotLayers(0b011), Transform::from_xyz(0., -1., 0.)));
    let rope = game.spawn((lying(Vec3::ZERO, Vec3::X, 5), KnotLayers(0b110)));
    game.settle(rope);
    assert_near(game.tip(rope).y, -1.0, 1e-3);
    game.insert(rope, KnotLayers(0b100));
    game.frames(60);
    assert!(game.tip(rope).y < -3.0);
}

#[test]
fn each_of_many_bodies_finds_its_own_collider() {
    let mut game = Game::at_rate(60.0);
    let ropes: Vec<_> = (0..60)
        .map(|index| {
            let place =
                vec3((index % 8) as f32 * 5.0, (index * 7 % 5) as f32, (index / 8) as f32 * 5.0);
            let shelf = KnotCollider::Cuboid { half_size: vec3(1.0, 0.01, 1.0) };
            game.spawn((shelf, Transform::from_translation(place - Vec3::Y * 3.01)));
            game.spawn((lying(Vec3::ZERO, Vec3::X * 0.5, 3), Transform::from_translation(place)))
        })
        .collect();
    game.frames(120);
    ropes.into_iter().for_each(|rope| assert_near(game.tip(rope).y, -3.0, 0.005));
}

#[test]
fn an_unusable_collider_is_ignored_with_one_warning() {
    let mut game = Game::at_rate(60.0);
    game.spawn(KnotCollider::Cuboid { half_size: vec3(1.0, f32::NAN, 1.0) });
    game.spawn((KnotCollider::Sphere { radius: 1.0 }, KnotFriction(-1.0)));
    let rope = game.spawn(hanging(2.0));
    game.frames(10);
    assert_at(game.tip(rope), Vec3::NEG_Y * 2.0, 1e-3);
    assert_eq!(take_warnings().len(), 2);
}
