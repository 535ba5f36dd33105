//! Ropes that hold dynamic bodies.

use super::*;
use crate::files::world;

/// A crate of mass 10 on a rope of 3 from the origin, let go `angle` from straight down.
fn hang(game: &mut Game, angle: f32) -> [Entity; 2] {
    let place = Quat::from_rotation_z(angle) * Vec3::NEG_Y * 3.0;
    let load = spawn_crate(game, place.x, place.y);
    game.insert(load, Mass(10.0));
    let rope = game.spawn(Rope::between(Vec3::ZERO, place, 3.0).with_end_pin(load).with_mass(0.1));
    game.step(0.0);
    [rope, load]
}

#[test]
fn a_crate_hangs_at_the_ropes_length_and_swings_at_a_pendulums_period() {
    for hertz in [30, 60, 144] {
        let mut game = game_at(hertz.into());
        let [rope, load] = hang(&mut game, 0.15);
        let mut crossings = Vec::new();
        for frame in 0..9 * hertz {
            let before = game.position(load).x;
            game.update();
            assert_near(game.position(load).length(), 3.0, 0.03);
            assert_at(game.knots(rope)[16], game.position(load), 1e-4);
            if before > 0.0 && game.position(load).x <= 0.0 {
                crossings.push(f64::from(frame) / f64::from(hertz));
            }
        }
        assert_near((crossings[2] - crossings[0]) / 2.0, 3.47, 0.03 * 3.47);
    }
}

#[test]
fn a_winch_lifts_a_sleeping_crate_steadily_at_any_frame_rate() {
    for frame_rate in [30, 60, 144] {
        let mut game = game_at(64.0);
        game.set_frame_seconds(1.0 / f64::from(frame_rate));
        let [rope, load] = hang(&mut game, 0.0);
        game.frames(2 * frame_rate as usize);
        for speed in [-1.0, 0.5] {
            for _ in 0..frame_rate {
                game.edit::<Rope>(rope).length += speed / frame_rate as f32;
                game.update();
                assert_near(-game.position(load).y, game.get::<Rope>(rope).length, 0.06);
                assert!(game.get::<LinearVelocity>(load).length() < 1.5);
            }
            game.frames(frame_rate as usize);
        }
        assert_near(game.position(load).y, -2.5, 0.01);
    }
}

#[test]
fn a_sudden_change_of_length_or_pin_does_not_fling_it() {
    let changes: [fn(&mut Rope); 2] = [|rope| rope.length = 1.0, |rope| rope.pin(0, Vec3::Y * 2.0)];
    for change in changes {
        let mut game = game_at(60.0);
        let [rope, load] = hang(&mut game, 0.0);
        game.frames(120);
        change(&mut game.edit(rope));
        for _ in 0..120 {
            game.update();
            assert!(game.position(load).y < -0.85, "{}", game.position(load));
        }
        assert_near(game.position(load).y, -1.0, 0.01);
    }
}

#[test]
fn a_moving_pin_and_a_second_body_are_pulled_along() {
    let mut game = game_at(60.0);
    game.insert_resource(Gravity::ZERO);
    let [_, tug] =
        game.ride(straight(100.0), (PathFollower::at_speed(1.0), Acceleration::new(1.0)));
    let barges = [-2.0, -5.0].map(|x| spawn_crate(&mut game, x, 0.0));
    barges.iter().for_each(|barge| game.insert(*barge, LinearDamping(2.0)));
    let stern = game.spawn((Transform::from_xyz(-0.5, 0., 0.), ChildOf(barges[0])));
    game.spawn(
        Rope::between(Vec3::ZERO, Vec3::ZERO, 2.0).with_start_pin(tug).with_end_pin(barges[0]),
    );
    game.spawn(
        Rope::between(Vec3::ZERO, Vec3::ZERO, 2.5).with_start_pin(stern).with_end_pin(barges[1]),
    );
    game.frames(300);
    assert_at(game.position(barges[1]), Vec3::X * (4.5 - 5.0), 0.05);
}

#[test]
fn whatever_ends_the_rope_lets_go() {
    let endings: [fn(&mut Game, Entity); 5] = [
        |game, rope| _ = game.world_mut().commands().entity(rope).queue(CutRope::at(1.0)),
        |game, rope| _ = game.edit::<Rope>(rope).release(16),
        |game, rope| _ = game.world_mut().despawn(rope),
        |game, rope| game.insert(rope, JointDisabled),
        |game, rope| game.insert(rope, bevy::ecs::entity_disabling::Disabled),
    ];
    for end in endings {
        let mut game = game_at(60.0);
        let [rope, load] = hang(&mut game, 0.0);
        game.frames(120);
        assert_near(game.position(load).y, -3.0, 0.01);
        end(&mut game, rope);
        game.world_mut().flush();
        game.frames(60);
        assert_near(game.position(load).y, -3.0 - 9.81 / 2.0, 0.2);
        assert_eq!(take_warnings(), [""; 0]);
    }
}

#[test]
fn the_load_is_tension_and_can_break_the_rope() {
    for (strength, holds) in [(120.0, true), (80.0, false)] {
        let mut game = game_at(60.0);
        let [rope, load] = hang(&mut game, 0.0);
        game.edit::<Rope>(rope).strength = Some(strength);
        game.frames(90);
        assert_eq!(game.position(load).y > -3.1, holds);
        if holds {
            assert_near(game.get::<SoftBody>(rope).tension(8).unwrap(), 98.1, 2.0);
            game.world_mut().despawn(load);
            game.frames(2);
            assert!(game.get::<SoftBody>(rope).tension(8).unwrap() < 1.0);
        }
    }
}

#[test]
fn a_tow_rope_that_is_loaded_reads_as_it_did() {
    let mut saved = game_at(64.0);
    let truck = saved.spawn((RigidBody::Kinematic, Transform::default()));
    let car = spawn_weight(&mut saved, 100.0, Vec3::NEG_X * 3.0);
    saved.insert(car, GravityScale(0.0));
    let rope = Rope::between(Vec3::ZERO, Vec3::NEG_X * 3.0, 3.0).with_gravity(Vec3::ZERO);
    let rope = saved.spawn(rope.with_start_pin(truck).with_end_pin(car));
    let drive = |game: &mut Game, truck: Entity| {
        game.edit::<LinearVelocity>(truck).x += 2.0 / 64.0;
        game.update();
    };
    saved.update();
    (0..64).for_each(|_| drive(&mut saved, truck));

    let mut loaded = game_at(64.0);
    for game in [&mut saved, &mut loaded] {
        game.register_type::<(Transform, RigidBody, Mass, LinearVelocity, GravityScale)>();
    }
    loaded.update();
    let ids = world::load(&mut loaded, &world::save(&saved, [truck, car, rope]));
    // Avian does not save colliders.
    loaded.insert(ids[&car], ball(0.15));
    for _ in 0..10 {
        drive(&mut saved, truck);
        drive(&mut loaded, ids[&truck]);
        // It gains 2 m/s in each second.
        assert_near(tension(&saved, rope), 200.0, 10.0);
        assert_near(tension(&loaded, ids[&rope]), 200.0, 10.0);
    }
}
