//! Hair, cloth, wind and colliders.

use core::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::chord_length;
use crate::support::*;

#[test]
fn hair_trails_its_head_and_springs_back() {
    for scale in [0.3, 100.0] {
        let mut game = Game::new();
        let head = game.spawn(Transform::default());
        let rest = [vec3(0., 0., 0.), vec3(0.2, 0.2, 0.), vec3(0.3, 0.5, 0.), vec3(0.2, 0.9, 0.)]
            .map(|knot| knot * scale);
        let strand = game.spawn((Hair::new(rest).with_gravity(Vec3::ZERO), ChildOf(head)));
        game.frames(2);
        for _ in 0..5 {
            game.edit::<Transform>(head).translation.x += 0.05 * scale;
            game.update();
            assert_eq!(game.knots(strand)[0], rest[0]);
            assert_near(chord_length(&game.knots(strand)) / chord_length(&rest), 1.0, 0.01);
        }
        assert!(game.knots(strand)[3].x < rest[3].x - 0.1 * scale);
        game.edit::<Transform>(head).rotate_z(1.0);
        game.settle(strand);
        game.knots(strand)
            .into_iter()
            .zip(rest)
            .for_each(|(knot, rest)| assert_at(knot, rest, 0.005 * scale));
    }
}

#[test]
fn wind_holds_a_rope_at_the_angle_of_drag_over_gravity() {
    let mut game = Game::new();
    game.insert_resource(GlobalWind(Wind::new(Vec3::X * 5.0).with_gusts(0.0)));
    let rope = || {
        Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 5.0).with_gravity(Vec3::NEG_Y * 8.0).with_drag(1.2)
    };
    let indoors = game.spawn((Transform::default(), Wind::CALM));
    let [outside, inside] = [game.spawn(rope()), game.spawn((rope(), ChildOf(indoors)))];
    let by_a_fan = game.spawn((rope(), ChildOf(indoors), Wind::new(Vec3::Z * 5.0).with_gusts(0.0)));
    game.frames(900);
    assert_at(game.knots(outside)[16], vec3(3., -4., 0.), 0.02);
    assert_at(game.knots(inside)[16], vec3(0., -5., 0.), 0.02);
    assert_at(game.knots(by_a_fan)[16], vec3(0., -4., 3.), 0.02);
}

#[test]
fn gusts_are_seeded_bounded_and_average_out() {
    let wind = Wind::new(Vec3::X * 10.0).with_gusts(0.5).with_seed(3);
    let blow = |wind: Wind| {
        (0..20_000)
            .map(|step| wind.velocity_at(Vec3::ONE, f64::from(step) * 0.1 - 5.0))
            .collect::<Vec<_>>()
    };
    let samples = blow(wind);
    assert_eq!(samples, blow(wind));
    assert_ne!(samples, blow(wind.with_seed(4)));
    let strongest = samples
        .iter()
        .map(|sample| (*sample - wind.velocity).abs().max_element())
        .fold(0.0, f32::max);
    assert!((3.0..=5.0).contains(&strongest));
    assert_at(samples.iter().sum::<Vec3>() / 20_000.0, wind.velocity, 0.15);
    assert_eq!(Wind::new(Vec3::NAN).velocity_at(Vec3::ZERO, 0.0), Vec3::ZERO);
}

#[test]
fn gusts_keep_a_2d_rope_in_its_layer() {
    let mut game = Game::new();
    game.insert_resource(GlobalWind(Wind::new(Vec3::X * 500.0)));
    let rope = game
        .spawn((Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 200.0), Transform::from_xyz(0., 0., 3.)));
    game.frames(120);
    assert!(game.knots(rope)[16].x > 10.0 && game.knots(rope).iter().all(|knot| knot.z == 0.0));
}

#[test]
fn a_rope_comes_to_rest_on_each_collider() {
    let along_z = Transform::from_xyz(4., -2.5, 3.).with_rotation(Quat::from_rotation_x(FRAC_PI_2));
    let colliders = [
        (
            KnotCollider::Sphere { radius: 0.5 },
            Transform::from_xyz(4., -2.5, 0.).with_scale(Vec3::splat(2.0)),
        ),
        (KnotCollider::Capsule { radius: 1.0, half_length: 4.0 }, along_z),
        (KnotCollider::Plane { normal: Dir3::Y }, Transform::from_xyz(0., -1.5, 0.)),
    ];
    for collider in colliders {
        let mut game = Game::new();
        game.spawn(collider);
        let rope = game.spawn(
            Rope::between(Vec3::ZERO, Vec3::X * 8.0, 8.0).with_knots(41).with_thickness(0.1),
        );
        for _ in 0..120 {
            game.edit::<Rope>(rope).length += 0.8 / 120.0;
            game.update();
        }
        game.settle(rope);
        assert_near(game.knots(rope)[20].y, -1.4, 0.01);
    }
}

#[test]
fn a_curtain_hangs_flat_and_sleeps() {
    for scale in [1.0, 100.0] {
        let mut game = Game::new();
        let cloth = Cloth::new(vec2(2.0, 3.0) * scale, 7, 9).with_row_pinned(0);
        let curtain =
            game.spawn((cloth.clone(), Transform::from_rotation(Quat::from_rotation_x(1.0))));
        game.settle(curtain);
        let to_world = game.get::<GlobalTransform>(curtain);
        for (index, knot) in game.get::<KnotGrid>(curtain).positions().iter().enumerate() {
            assert_at(
                to_world.transform_point(*knot),
                cloth.rest_position(index % 7, index / 7),
                0.02 * scale,
            );
        }
    }
}

#[test]
fn a_flag_flies_in_wind_without_stretching_and_droops_without_it() {
    let mut game = Game::new();
    game.insert_resource(GlobalWind(Wind::new(Vec3::X * 10.0)));
    let flag = game.spawn(Cloth::new(vec2(3.0, 2.0), 13, 9).with_column_pinned(0));
    let (mut least, mut most) = (f32::MAX, f32::MIN);
    game.frames(60);
    for _ in 0..300 {
        game.update();
        let knots = game.get::<KnotGrid>(flag).positions();
        knots.chunks(13).for_each(|row| assert_near(chord_length(row), 3.0, 0.06));
        assert!(knots[12].x > 2.0);
        (least, most) = (least.min(knots[12].z), most.max(knots[12].z));
    }
    assert!(most - least > 0.3, "it flapped only from {least} to {most}");
    game.insert_resource(GlobalWind(Wind::CALM));
    game.settle(flag);
    assert!(game.get::<KnotGrid>(flag).positions()[12].y < -1.5);
}

#[test]
fn unusable_hair_and_cloth_warn_once() {
    let mut game = Game::new();
    game.spawn(Hair::new([]));
    game.spawn(Hair::straight(Vec3::ZERO, Vec3::NAN, 4));
    game.spawn(Cloth::new(vec2(0.0, f32::NAN), 0, 0).with_row_pinned(9));
    game.frames(5);
    assert_eq!(take_warnings().len(), 3);
}

#[test]
fn pins_that_move_in_no_time_fling_nothing() {
    let mut game = Game::new();
    game.frames(2);
    let mut gathered = Cloth::new(vec2(3.0, 2.0), 19, 9);
    (0..19)
        .step_by(3)
        .for_each(|column| gathered.pin(column, 0, gathered.rest_position(column, 0) * 0.8));
    let curtain = game.spawn(gathered);
    for _ in 0..2 {
        for _ in 0..120 {
            game.update();
            assert!(
                game.get::<KnotGrid>(curtain).positions()[19 * 8..].iter().all(|hem| hem.y < -1.8)
            );
        }
        game.edit::<Transform>(curtain).translation.x += 1.0;
        game.step(0.0);
    }
}
