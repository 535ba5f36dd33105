//! Bodies in 2D, where z is only a layer.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::*;

fn game() -> Game {
    let mut game = Game::at_rate(60.0);
    game.insert_resource(BodyDimensions::Two);
    game
}

#[test]
fn a_vine_rests_on_a_collider_in_any_layer() {
    let shapes = [
        KnotCollider::Sphere { radius: 1.0 },
        KnotCollider::Capsule { radius: 0.5, half_length: 0.5 },
        KnotCollider::Cuboid { half_size: vec3(1.0, 1.0, 0.0) },
    ];
    for shape in shapes {
        for layer in [0.3, 1.0, 20.0] {
            let mut game = game();
            game.spawn((shape, Transform::from_xyz(4., -1.5, layer)));
            let vine = Rope::between(Vec3::ZERO, Vec3::X * 8.0, 8.0).with_knots(41);
            let vine = game.spawn((vine, Transform::from_xyz(0., 0., 5.)));
            game.play(1.0, |game, time| game.edit::<Rope>(vine).length = 8.0 + 0.5 * time);
            game.settle(vine);
            assert_near(game.knots(vine)[20].y, -0.5, 0.02);
            assert!(game.knots(vine).iter().all(|knot| knot.z == 0.0));
        }
    }
}

#[test]
fn a_pin_in_another_layer_takes_no_sag() {
    let mut game = Game::at_rate(60.0);
    let hook = game.spawn(Transform::from_xyz(8., 0., 100.));
    let bridge = || Rope::between(Vec3::Z * 2.0, vec3(8., 0., 100.), 10.0).with_knots(41);
    let ropes = [bridge(), bridge().with_end_pin(hook)]
        .map(|rope| game.spawn(rope.with_dimensions(BodyDimensions::Two)));
    for rope in ropes {
        game.settle(rope);
        assert_at(game.knots(rope)[20], vec3(4.0, -2.654, 2.0), 0.05);
        assert_at(game.tip(rope), vec3(8., 0., 2.), 1e-5);
    }
    // Changing layers is no motion.
    game.edit::<Transform>(hook).translation.z = -3.0;
    game.edit::<Transform>(ropes[1]).translation.z = 0.1;
    game.update();
    assert!(game.is_asleep(ropes[1]));
}

#[test]
fn nothing_pushes_a_body_out_of_its_layer() {
    let mut game = game();
    game.insert_resource(GlobalWind(Wind::new(vec3(5., 0., 5.))));
    let bodies = [
        game.spawn(super::hanging(2.0).with_gravity(vec3(0., -9., 4.))),
        game.spawn(Hair::straight(Vec3::ZERO, Vec3::ONE, 5)),
        game.spawn(Cloth::new(Vec2::ONE, 5, 5).with_column_pinned(0)),
    ];
    game.edit::<SoftBody>(bodies[0]).apply_impulse(9, Vec3::Z);
    game.frames(60);
    assert!(bodies.iter().flat_map(|body| game.points(*body)).all(|knot| knot.z == 0.0));
    assert_near(super::chord_length(&game.knots(bodies[0])), 2.0, 0.01);
}

#[test]
fn the_dimensions_can_change_at_run_time() {
    let mut game = Game::at_rate(60.0);
    let rope = game.spawn((super::hanging(2.0), Transform::from_xyz(0., 0., 50.)));
    for dimensions in [BodyDimensions::Two, BodyDimensions::Three] {
        game.settle(rope);
        game.insert_resource(dimensions);
        assert!(game.top_speed(rope, 0.5) < 0.01);
        assert_at(game.tip(rope), Vec3::NEG_Y * 2.0, 1e-3);
    }
}
