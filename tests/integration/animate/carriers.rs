//! Bodies in vehicles.

use core::f32::consts::TAU;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{RATES, hanging, lean};
use crate::support::*;

/// One of each kind, with a seat for them to touch.
fn spawn_passengers(game: &mut Game, vehicle: Entity) -> Vec<Entity> {
    let seat = KnotCollider::Cuboid { half_size: vec3(3.0, 0.1, 3.0) };
    game.spawn((seat, Transform::from_xyz(0., -1.3, 0.), ChildOf(vehicle)));
    let aside = (Transform::from_xyz(1., 0., 0.5), ChildOf(vehicle));
    let loaded = game.spawn((hanging(1.0), aside.clone()));
    game.spawn((Follows(loaded), PathFollower::default().starting_at(1.0), RopeLoad::new(5.0)));
    let lying = Rope::from_shape((0..5).map(|it| vec3(it as f32 * 0.2, -1.2, 0.)));
    vec![
        loaded,
        game.spawn((lying, aside.clone())),
        game.spawn((Hair::straight(Vec3::ZERO, vec3(0.2, -0.2, 0.), 6), aside.clone())),
        game.spawn((hanging(0.5), aside.clone())),
        game.spawn((Cloth::new(Vec2::ONE, 4, 4).with_row_pinned(0), aside)),
    ]
}

#[test]
fn nothing_stirs_in_a_carrier_whatever_that_does() {
    let drives: [fn(f32) -> Transform; 4] = [
        |time| Transform::from_xyz(30.0 * time, 0., 0.),
        |time| Transform::from_xyz(0., -4.0 * time * time, 12.0 * time.min(1.0)),
        |time| Transform::from_xyz(3.0 * time + if time > 1.0 { 500.0 } else { 0.0 }, 0., 0.),
        |time| {
            let turn = Quat::from_rotation_y(2.0 * time);
            Transform::from_translation(turn * Vec3::X * 9.0 - Vec3::X * 9.0).with_rotation(turn)
        },
    ];
    for (rate, drive) in [30.0, 144.0].into_iter().flat_map(|rate| drives.map(|it| (rate, it))) {
        let mut game = Game::at_rate(rate);
        let car = game.spawn(Carrier::default());
        let bodies = spawn_passengers(&mut game, car);
        game.play(8.0, |_, _| {});
        let rest: Vec<_> = bodies.iter().map(|body| game.tip(*body)).collect();
        game.play(2.0, |game, time| {
            bodies
                .iter()
                .zip(&rest)
                .for_each(|(body, rest)| assert_at(game.tip(*body), *rest, 5e-3));
            game.insert(car, drive(time));
        });
    }
}

#[test]
fn a_cord_leans_by_the_share_of_the_acceleration_that_is_passed_on() {
    for (rate, share) in RATES.into_iter().zip([1.0, 0.5, 0.25, 0.7]) {
        let mut game = Game::at_rate(rate);
        let car = game.spawn(Carrier::passing_on(share));
        let cord = game.spawn((hanging(0.5).with_damping(6.0), ChildOf(car)));
        game.frames(3);
        let mut sum = Vec3::ZERO;
        game.play(4.0, |game, time| {
            sum += game.tip(cord) * f32::from(time > 3.0);
            game.edit::<Transform>(car).translation.x = 4.0 * time * time;
        });
        assert_near(lean(sum), (share * 8.0 / 9.81).atan().to_degrees(), 1.5);
    }
}

#[test]
fn in_a_carrier_a_passenger_s_moves_and_the_wind_count_as_on_the_ground() {
    let mut game = Game::at_rate(60.0);
    game.insert_resource(GlobalWind(Wind::new(Vec3::Z * 2.0)));
    let [ground, train] = [game.spawn(Transform::default()), game.spawn(Carrier::default())];
    let hair = Hair::straight(Vec3::ZERO, Vec3::NEG_Y * 0.3, 6);
    let hair = [ground, train].map(|it| game.spawn((hair.clone(), ChildOf(it))));
    game.frames(5);
    game.play(3.0, |game, time| {
        assert_at(game.tip(hair[1]), game.tip(hair[0]), 5e-3);
        game.edit::<Transform>(train).translation.x = 30.0 * time;
        let walked = 1.5 * (time - 1.0).clamp(0.0, 1.0);
        hair.iter().for_each(|it| game.edit::<Transform>(*it).translation.x = walked);
    });
    let velocity = game.get::<SoftBody>(hair[1]).velocity(0).unwrap();
    assert_at(velocity, Vec3::X * 30.0, 0.01);
}

#[test]
fn getting_into_and_out_of_a_carrier_changes_only_the_air() {
    let mut game = Game::at_rate(60.0);
    let car = game.spawn(Transform::default());
    let cord = game.spawn((hanging(0.5).with_drag(0.0), ChildOf(car)));
    for frame in 0..120 {
        match frame {
            30 => game.insert(car, Carrier::passing_on(0.5)),
            60 => game.insert(car, Carrier::passing_on(f32::NAN)),
            90 => _ = game.world_mut().entity_mut(car).remove::<Carrier>(),
            _ => {}
        }
        game.edit::<Transform>(car).translation.x += 0.5;
        game.update();
        assert!(lean(game.tip(cord)) < 0.5, "in frame {frame}");
    }
}

#[test]
fn one_who_walks_on_a_turning_ship_feels_none_of_its_turning() {
    let mut game = Game::at_rate(60.0);
    let ships = [0, 1].map(|_| game.spawn((Carrier::default(), Transform::default())));
    let cords = ships.map(|ship| game.spawn((hanging(0.6), ChildOf(ship))));
    game.frames(5);
    game.play(2.0, |game, time| {
        assert_at(game.tip(cords[0]), game.tip(cords[1]), 0.03);
        game.edit::<Transform>(ships[0]).rotation = Quat::from_rotation_y(time);
        for cord in cords {
            game.edit::<Transform>(cord).translation.z = 2.0 * time.min(1.0);
        }
    });
}

#[test]
fn a_respawn_out_of_a_vehicle_swings_nothing() {
    for rate in RATES {
        let mut game = Game::at_rate(rate);
        let train = game.spawn((Carrier::default(), Transform::default()));
        let rider = game.spawn((Transform::default(), ChildOf(train)));
        let cord = game.spawn((hanging(0.6), ChildOf(rider)));
        game.play(2.0, |game, time| game.edit::<Transform>(train).translation.x = 20.0 * time);
        game.world_mut().commands().entity(rider).remove::<ChildOf>().queue(MarkJump);
        game.world_mut().flush();
        game.play(0.5, |game, _| assert_at(game.tip(cord), Vec3::NEG_Y * 0.6, 0.01));
    }
}

#[test]
fn a_carrier_that_jumps_and_turns_takes_a_walker_round_with_it() {
    for (rate, is_marked) in RATES.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut game = Game::at_rate(rate);
        let ship = game.spawn(Carrier::default());
        let walker = game.spawn((Transform::default(), ChildOf(ship)));
        let cord = game.spawn((hanging(0.5), ChildOf(walker)));
        let walk = |game: &mut Game, _| game.edit::<Transform>(walker).translation.z -= 2.0 / rate;
        game.play(10.0, walk);
        let end = |game: &Game| *game.points(cord).last().unwrap();
        let before = end(&game);
        game.insert(
            ship,
            Transform::from_xyz(200., 0., 0.).with_rotation(Quat::from_rotation_y(3.0)),
        );
        if is_marked {
            game.world_mut().commands().entity(ship).queue(MarkJump);
            game.world_mut().flush();
        }
        game.play(1.0, |game, time| {
            assert_at(end(game), before, 0.01);
            walk(game, time);
        });
    }
}

#[test]
fn one_who_jumps_out_of_a_carrier_is_not_struck_by_their_own_collider() {
    let mut game = Game::at_rate(60.0);
    let car = game.spawn(Carrier::default());
    let rider = game.spawn((KnotCollider::Capsule { radius: 0.2, half_length: 1.0 }, ChildOf(car)));
    let tube = KnotGrid::from_fn(12, 4, |column, row| {
        Quat::from_rotation_y(column as f32 * TAU / 12.0) * vec3(0.0, -0.1 * row as f32, 0.22)
    });
    let skirt = game.spawn((Cloth::from_grid(&tube.closed()).with_row_pinned(0), ChildOf(rider)));
    game.play(1.0, |game, time| game.edit::<Transform>(car).translation.x = 30.0 * time);
    let before = game.points(skirt);
    game.world_mut().entity_mut(rider).remove::<ChildOf>().insert(Transform::from_xyz(30., 0., 5.));
    game.world_mut().commands().entity(rider).queue(MarkJump);
    game.world_mut().flush();
    game.play(1.0, |game, _| {
        game.points(skirt)
            .iter()
            .zip(&before)
            .for_each(|(knot, rest)| assert_at(*knot, *rest, 5e-3))
    });
}
