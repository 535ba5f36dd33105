use core::f32::consts::{FRAC_PI_2, PI};

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::*;

impl Game {
    fn facing(&self, entity: Entity, axis: Vec3) -> Vec3 {
        self.get::<GlobalTransform>(entity).affine().transform_vector3(axis).normalize()
    }
}

#[test]
fn heading_turns_at_a_corner_knot() {
    for (distance, heading) in [(0.999, Vec3::X), (1.001, Vec3::Y)] {
        for forward in [Dir2::X, Dir2::Y, Dir2::NEG_X] {
            let mut game = Game::new();
            let follower =
                (PathFollower::default().starting_at(distance), Orientation::heading(forward));
            let [_, follower] = game.ride(polyline([Vec2::ZERO, Vec2::X, Vec2::ONE]), follower);
            assert_at(game.facing(follower, forward.extend(0.0)), heading, 1e-5);
            assert_at(game.facing(follower, Vec3::Z), Vec3::Z, 1e-5);
        }
    }
}

#[test]
fn it_faces_the_way_it_goes_unless_told_not_to() {
    let gltf = Orientation::frames().with_model_rotation(Quat::from_rotation_y(PI));
    let cases = [
        (Orientation::heading(Dir2::X), Vec3::X, Vec3::NEG_X),
        (Orientation::upright(Dir3::Y), Vec3::NEG_Z, Vec3::NEG_X),
        (Orientation::frames().always_forward(), Vec3::NEG_Z, Vec3::X),
        (gltf, Vec3::Z, Vec3::NEG_X),
    ];
    for (orientation, nose, expected) in cases {
        let mut game = Game::new();
        let [_, follower] =
            game.ride(straight(10.0), (PathFollower::at_speed(-1.0).starting_at(5.0), orientation));
        game.frames(2);
        game.follower(follower).set_speed(0.0);
        game.frames(2);
        assert_at(game.facing(follower, nose), expected, 1e-5);
    }
}

#[test]
fn going_straight_down_gives_a_unit_rotation() {
    for orientation in [Orientation::upright(Dir3::Y), Orientation::frames()] {
        let mut game = Game::new();
        let [_, follower] = game.ride(
            Spline::new([Vec3::ZERO, Vec3::Y * -5.0]),
            (PathFollower::at_speed(1.0), orientation),
        );
        game.frames(3);
        assert!(game.get::<Transform>(follower).rotation.is_normalized());
        assert_at(game.facing(follower, Vec3::NEG_Z), Vec3::NEG_Y, 1e-5);
    }
}

#[test]
fn upright_never_banks_even_on_a_tilted_path() {
    for tilt in [0.0, 0.4] {
        let mut game = Game::new();
        let turn = Spline::new([vec3(0., 6., 0.), vec3(7., 3., 3.), vec3(10., 0., 10.)]);
        let path = (turn, Transform::from_rotation(Quat::from_rotation_x(tilt)));
        let [_, follower] =
            game.ride(path, (PathFollower::at_speed(10.0), Orientation::upright(Dir3::Y)));
        for _ in 0..90 {
            game.update();
            assert_near(game.facing(follower, Vec3::X).y, 0.0, 1e-5);
            assert!(game.facing(follower, Vec3::Y).y > 0.0);
        }
    }
}

#[test]
fn lanes_are_to_the_right_and_z_can_be_kept() {
    let mut game = Game::new();
    let start = PathFollower::default().starting_at(5.0);
    let [_, flat] = game.ride(
        straight(10.0),
        (start, LaneOffset::new(2.0, 0.0), KeepZ, Transform::from_xyz(0., 0., 7.)),
    );
    let [_, solid] = game
        .ride(straight(10.0), (start, LaneOffset::new(2.0, 1.0), Orientation::upright(Dir3::Y)));
    assert_at(game.position(flat), vec3(5., -2., 7.), 1e-4);
    assert_at(game.position(solid), vec3(5., 1., 2.), 1e-4);
}

#[test]
fn moving_parents_of_the_path_and_the_follower_cause_no_lag() {
    let mut game = Game::new();
    let [ship, cart] = [(); 2].map(|()| game.spawn(Transform::default()));
    let path =
        game.spawn((straight(100.0), ChildOf(ship), Transform::from_scale(Vec3::splat(2.0))));
    let followers = [None, Some(path), Some(cart)].map(|parent| {
        let follower = game.spawn((
            Follows(path),
            PathFollower::at_speed(6.0),
            Orientation::frames(),
            WorldVelocity::default(),
        ));
        let plain = game.spawn((Follows(path), PathFollower::at_speed(6.0)));
        for entity in [follower, plain] {
            parent.into_iter().for_each(|parent| game.insert(entity, ChildOf(parent)));
        }
        [follower, plain]
    });
    game.step(0.0);
    for second in 1..8 {
        // The ship halts at the end, so that the quick route through the system is taken too.
        let t = second.min(4) as f32;
        let ship_at = Transform::from_xyz(0., t, 0.).with_rotation(Quat::from_rotation_y(t));
        *game.edit(ship) = ship_at;
        *game.edit(cart) = Transform::from_xyz(t, 3., 0.)
            .with_rotation(Quat::from_rotation_z(t))
            .with_scale(Vec3::splat(t));
        game.step(1.0);
        for [follower, plain] in followers {
            assert_at(game.position(follower), ship_at * (Vec3::X * 6.0 * second as f32), 1e-3);
            assert_at(game.position(plain), game.position(follower), 1e-3);
            assert_at(game.facing(follower, Vec3::NEG_Z), *ship_at.right(), 1e-4);
            assert_at(**game.get::<WorldVelocity>(follower), ship_at.right() * 6.0, 1e-4);
        }
    }
}

#[test]
fn speed_stays_in_world_units_under_uneven_scale() {
    let mut game = Game::new();
    let path =
        (polyline([Vec2::ZERO, Vec2::X, Vec2::ONE]), Transform::from_scale(vec3(4., 2., 0.)));
    let [_, follower] = game.ride(path, PathFollower::at_speed(1.0));
    game.frames(300);
    assert_at(game.position(follower), vec3(4., 1., 0.), 0.02);
}

#[test]
fn a_path_carried_by_a_follower_has_no_lag() {
    let mut game = Game::new();
    let [_, carrier] = game.ride(straight(100.0), PathFollower::at_speed(10.0));
    let turned = Transform::from_rotation(Quat::from_rotation_z(FRAC_PI_2));
    let [_, second] =
        game.ride((straight(100.0), turned, ChildOf(carrier)), PathFollower::at_speed(1.0));
    let [_, third] = game.ride((straight(100.0), ChildOf(second)), PathFollower::at_speed(2.0));
    let [_, passenger] = game.ride(straight(100.0), (PathFollower::at_speed(3.0), ChildOf(third)));
    game.step(1.0);
    assert_at(game.position(second), vec3(10., 1., 0.), 1e-3);
    assert_at(game.position(third), vec3(12., 1., 0.), 1e-3);
    assert_at(game.position(passenger), vec3(3., 0., 0.), 1e-3);
}
