//! Ropes that pull round things, and that bear things.

use core::f32::consts::PI;

use super::{scenes::LoadKind, *};

const G: f32 = 9.81;

fn frictionless(rope: Rope) -> Rope {
    rope.with_damping(0.0).with_drag(0.0).with_mass(0.01)
}

/// Hangs a mass on one end of a rope, which must be at `place`.
pub(super) fn load_end(
    game: &mut Game,
    rope: Entity,
    kind: LoadKind,
    end: f32,
    mass: f32,
    place: Vec3,
) -> Entity {
    if kind == LoadKind::Follower {
        let at_end = PathFollower::default().starting_at_fraction(end);
        return game.spawn((Follows(rope), at_end, OnPathEdit::KeepFraction, RopeLoad::new(mass)));
    }
    let body = spawn_weight(game, mass, place);
    game.edit::<Rope>(rope).pin(if end == 0.0 { 0 } else { usize::MAX }, body);
    body
}

pub(super) const KINDS: [LoadKind; 2] = [LoadKind::Body, LoadKind::Follower];

/// Avian's and the plugin's own.
fn spawn_peg(game: &mut Game, is_avians: bool, radius: f32, x: f32, y: f32) -> Entity {
    match is_avians {
        true => spawn_fixture(game, peg(radius), x, y),
        false => game.spawn((KnotCollider::Sphere { radius }, Transform::from_xyz(x, y, 0.0))),
    }
}

#[test]
fn two_masses_over_a_peg_are_an_atwood_machine() {
    for kinds in [[KINDS[0]; 2], [KINDS[1]; 2], KINDS] {
        for (is_avians, radius, hertz) in [(true, 0.2, 64), (false, 0.5, 32), (true, 0.02, 128)] {
            let mut game = game_at(hertz.into());
            spawn_peg(&mut game, is_avians, radius, 0.0, 0.0);
            let over =
                (0..=12).map(|step| Vec2::from_angle(step as f32 * PI / 12.0) * radius * 1.01);
            let shape = [vec2(radius, -3.0)].into_iter().chain(over).chain([vec2(-radius, -3.0)]);
            let shape: Vec<_> = shape.map(|point| point.extend(0.0)).collect();
            let rope = game.spawn(frictionless(Rope::from_shape(shape.clone()).with_knots(17)));
            let heavy = load_end(&mut game, rope, kinds[0], 0.0, 2.0, shape[0]);
            let light = load_end(&mut game, rope, kinds[1], 1.0, 1.0, shape[14]);
            [heavy, light].iter().for_each(|it| game.insert(*it, CollisionLayers::NONE));
            game.step(0.0);
            game.step(0.0);
            let start = game.position(heavy).y;
            game.frames(hertz as usize);
            assert_near(start - game.position(heavy).y, 1.635, 0.05 * 1.635);
            for link in [0, 8, 15] {
                assert_near(game.get::<SoftBody>(rope).tension(link).unwrap(), 13.08, 0.05 * 13.08);
            }
        }
    }
}

#[test]
fn a_swing_goes_on_round_a_peg_and_unwraps_again() {
    for (kind, is_avians) in KINDS.into_iter().flat_map(|kind| [(kind, true), (kind, false)]) {
        let mut game = game_at(64.0);
        spawn_peg(&mut game, is_avians, 0.03, -0.03, -2.0);
        let start = Quat::from_rotation_z(0.7) * Vec3::NEG_Y * 4.0;
        let rope = game.spawn(frictionless(Rope::hanging(Vec3::ZERO, start)));
        let load = load_end(&mut game, rope, kind, 1.0, 5.0, start);
        game.step(0.0);
        let (mut highest, mut back) = (f32::MIN, 0.0_f32);
        for frame in 0..260 {
            game.update();
            let place = game.position(load);
            if place.x < 0.0 {
                assert_near(place.distance(Vec3::NEG_Y * 2.0), 2.0, 0.04);
                highest = highest.max(place.y);
            } else {
                assert_near(place.length(), 4.0, 0.04);
                back = if frame > 128 { back.max(place.x) } else { back };
            }
        }
        assert_near(highest, start.y, 0.05);
        assert_near(back, start.x, 0.1);
    }
}

#[test]
fn a_heavy_ball_swings_under_a_ledge() {
    for ledge in [block(10.0, 0.5), mesh_block(10.0, 0.5)] {
        let mut game = game_at(64.0);
        spawn_fixture(&mut game, ledge, -2.0, -0.25);
        let (pin, start) = (Vec3::Y * 0.5, vec3(5.0, 0.5, 0.0));
        let ball = spawn_weight(&mut game, 70.0, start);
        let rope = game.spawn(Rope::between(pin, start, 5.0).with_end_pin(ball));
        let mut leftmost = f32::MAX;
        for _ in 0..400 {
            game.update();
            assert!(drawn_length(&game, rope) < 5.1);
            // The way over the edge at (3, 0) leaves this much.
            assert!(
                game.position(ball).distance(Vec3::X * 3.0) < 5.1 - 9.25_f32.sqrt()
                    || game.position(ball).y > -0.4
            );
            leftmost = leftmost.min(game.position(ball).x);
        }
        assert!(leftmost < 2.0, "{leftmost}");
    }
}

fn bridge(length: f32) -> Rope {
    Rope::between(Vec3::X * -3.0, Vec3::X * 3.0, length)
}

#[test]
fn a_crate_comes_to_rest_on_a_bridge_that_bears_it() {
    for (x, length, hertz) in [(0.0, 6.5, 64), (1.2, 6.2, 32), (-0.5, 6.0, 128)] {
        let mut game = game_at(hertz.into());
        let rope = game.spawn(bridge(length).bearing_bodies());
        let load = spawn_crate(&mut game, x, 2.0);
        game.insert(load, Mass(20.0));
        for _ in 0..10 * hertz {
            game.update();
            assert!(drawn_length(&game, rope) < length * 1.02);
        }
        assert!(game.has::<Sleeping>(load) && game.get::<SoftBody>(rope).is_asleep(), "{x}");
        // Its underside takes one unit of the rope, and of the gap.
        let dip = (((length - 1.0) / 2.0).powi(2) - 2.5 * 2.5).sqrt();
        assert_near(game.position(load).y, 0.5 - dip, 0.15);
        assert_near(game.knots(rope)[8].y, game.position(load).y - 0.5, 0.05);

        game.edit::<Rope>(rope).bears_bodies = false;
        game.frames(hertz as usize);
        assert!(game.position(load).y < -4.0);
    }
}

#[test]
fn a_rope_that_cannot_stop_a_body_keeps_its_length_and_lets_it_through() {
    let movers: [fn(&mut Game) -> Entity; 2] = [
        |game| game.spawn((RigidBody::Dynamic, peg(0.4), Mass(1.0))),
        |game| {
            game.spawn((RigidBody::Kinematic, block(1.0, 1.0), LinearVelocity(vector(0.0, -3.0))))
        },
    ];
    for spawn in movers {
        let mut game = game_at(64.0);
        let rope = game.spawn(bridge(6.2));
        let mover = spawn(&mut game);
        game.insert(mover, Transform::from_xyz(0.3, 2.0, 0.0));
        for _ in 0..200 {
            game.update();
            assert!(drawn_length(&game, rope) < 6.2 * 1.02);
        }
        assert!(game.position(mover).y < -5.0);
        assert!(game.knots(rope).iter().all(|knot| knot.y > -0.8));
    }
}

#[test]
fn a_body_on_a_bridge_is_left_behind_when_the_bridge_jumps() {
    let mut game = game_at(64.0);
    let rope = game.spawn(Rope::between(Vec3::X * -3.0, Vec3::X * 3.0, 6.5).bearing_bodies());
    let load = spawn_weight(&mut game, 10.0, Vec3::NEG_Y * 0.5);
    game.frames(384);
    assert!(game.has::<Sleeping>(load));
    game.edit::<Transform>(rope).translation.y += 20.0;
    game.frames(32);
    assert_near(velocity(&game, load).y, -9.81 / 2.0, 0.4);
    assert_near(drawn_length(&game, rope), 6.5, 0.13);
}

#[test]
fn a_wheel_on_a_rope_halves_the_pull() {
    let mut game = game_at(64.0);
    let shape =
        [[-0.31, 0.0], [-0.31, -3.31], [0.31, -3.31], [0.31, 0.0]].map(|[x, y]| vec3(x, y, 0.0));
    let rope =
        Rope::from_shape(shape).with_knots(25).with_start_pin(shape[0]).with_end_pin(shape[3]);
    let rope = game.spawn(rope.bearing_bodies());
    let wheel =
        game.spawn((RigidBody::Dynamic, peg(0.3), Mass(10.0), Transform::from_xyz(0., -3., 0.)));
    game.frames(128);
    let start = game.position(wheel).y;
    for _ in 0..128 {
        game.edit::<Rope>(rope).length -= 1.0 / 64.0;
        game.update();
    }
    assert_near(game.position(wheel).y - start, 1.0, 0.03);
    assert_near(tension(&game, rope), 10.0 * G / 2.0, 2.5);
}

#[test]
fn a_rope_ignores_what_rides_on_it() {
    let mut game = game_at(64.0);
    let rope = game.spawn(Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 8.0));
    let climber = game.spawn((
        (Follows(rope), PathFollower::at_speed(-1.0).starting_at(7.0), RopeLoad::new(70.0)),
        (RigidBody::Kinematic, Collider::capsule(0.3, 1.0)),
    ));
    game.spawn((
        KnotCollider::Sphere { radius: 0.2 },
        Transform::from_xyz(0.1, 1., 0.),
        ChildOf(climber),
    ));
    game.frames(320);
    assert_at(game.position(climber), Vec3::NEG_Y * 2.0, 0.05);
}

#[test]
fn a_cord_hangs_straight_from_inside_a_ceiling() {
    for ceiling in [block(10.0, 2.0), mesh_block(10.0, 2.0)] {
        let mut game = game_at(64.0);
        spawn_fixture(&mut game, ceiling, 0.3, 0.6);
        let rope = game.spawn(Rope::hanging(Vec3::ZERO, vec3(0.42, -1.44, 0.0)));
        game.frames(900);
        assert_near(drawn_length(&game, rope), 1.5, 0.005);
        assert_at(game.knots(rope)[16], Vec3::NEG_Y * 1.5, 0.01);
    }
}

#[test]
fn a_rope_lies_on_a_heightfield_and_pulls_over_its_crest() {
    let hill = |x: f32| 1.0 - x * x / 4.0;
    let mut game = game_at(64.0);
    spawn_fixture(&mut game, terrain(8.0, hill), 0.0, 0.0);
    let lying =
        game.spawn(Rope::from_shape([vec3(-0.8, 1.5, 0.), vec3(0.8, 1.5, 0.)]).with_knots(12));
    let shape = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|x| vec3(x, hill(x) + 0.3, 0.0));
    let ball = spawn_weight(&mut game, 30.0, shape[4]);
    game.insert(ball, LinearDamping(1.0));
    let rope = game
        .spawn(Rope::from_shape(shape).with_knots(17).with_start_pin(shape[0]).with_end_pin(ball));
    game.frames(900);
    assert!(game.get::<SoftBody>(lying).is_asleep());
    game.knots(lying).iter().for_each(|knot| assert_near(knot.y, hill(knot.x), 0.01));
    assert!(game.knots(rope).iter().all(|knot| knot.y > hill(knot.x) - 0.01));
    assert!(game.position(ball).x < 2.3 && tension(&game, rope) > 100.0);
}

#[test]
fn a_rope_whose_links_cut_the_corners_of_a_mesh_holds_on_it() {
    for (hertz, frames, knots) in [(32, 144, 25), (16, 144, 25), (32, 240, 14), (64, 60, 11)] {
        let mut game = game_at(hertz.into());
        game.set_frame_seconds(1.0 / frames as f64);
        spawn_fixture(&mut game, mesh_block(1.0, 1.0), 0.0, 0.0);
        let shape = [(-0.5, -4.0), (-0.55, 0.55), (0.55, 0.55), (0.5, -4.0)];
        let shape = shape.map(|(x, y)| vec3(x, y, 0.0));
        let rope = game.spawn(frictionless(Rope::from_shape(shape).with_knots(knots)));
        let heavy = load_end(&mut game, rope, LoadKind::Body, 0.0, 2.0, shape[0]);
        load_end(&mut game, rope, LoadKind::Body, 1.0, 1.0, shape[3]);
        game.frames(frames / 2);
        let before = velocity(&game, heavy).y;
        game.frames(frames / 2);
        assert_near((before - velocity(&game, heavy).y) * 2.0, 3.27, 0.327);
    }
}

#[test]
fn a_platform_that_goes_through_a_loaded_rope_lends_the_load_no_speed_that_it_does_not_have() {
    let mut game = game_at(64.0);
    let rope = game.spawn(Rope::between(Vec3::X * -3.0, Vec3::X * 3.0, 6.5));
    let load = spawn_weight(&mut game, 10.0, vec3(-1.55, -0.75, 0.0));
    game.edit::<Rope>(rope).pin(4, load);
    let platform = (RigidBody::Kinematic, block(1.0, 0.4), LinearVelocity(vector(0., 1.)));
    game.spawn((platform, Transform::from_xyz(1., -3., 0.)));
    let mut speeds = [0.0_f32; 2];
    for _ in 0..448 {
        let before = game.position(load);
        game.update();
        speeds[0] = speeds[0].max(game.position(load).distance(before) * 64.0);
        speeds[1] = speeds[1].max(velocity(&game, load).length());
    }
    assert!(speeds[1] < 1.5 * speeds[0] && speeds[1] < 20.0, "{speeds:?}");
}

#[test]
fn a_rope_stays_on_a_pulley_that_jumps_a_little_or_grows() {
    let changes = [(0.5, 0.1, 1.0), (0.5, 0.7, 1.0), (0.1, 0.3, 1.0), (0.5, 0.0, 1.4)];
    for (kind, is_avians) in [(KINDS[0], true), (KINDS[1], true), (KINDS[1], false)] {
        for (radius, rise, scale) in changes {
            let mut game = game_at(60.0);
            let pulley = spawn_peg(&mut game, is_avians, radius, 0.0, 0.0);
            let side = 1.05 * radius;
            let shape = [vec2(-side, -5.), vec2(-side, side), vec2(side, side), vec2(side, -5.)];
            let shape = shape.map(|point| point.extend(0.0));
            let rope = game.spawn(Rope::from_shape(shape).with_knots(25).with_mass(0.01));
            let loads = [(0.0, shape[0]), (1.0, shape[3])]
                .map(|(end, place)| load_end(&mut game, rope, kind, end, 2.0, place));
            loads.iter().for_each(|it| game.insert(*it, CollisionLayers::NONE));
            game.frames(400);
            let height =
                |game: &Game| loads.iter().map(|it| game.position(*it).y / 2.0).sum::<f32>();
            let before = height(&game);

            game.insert(pulley, Transform::from_xyz(0., rise, 0.).with_scale(Vec3::splat(scale)));
            game.frames(200);
            let lifted = rise + radius * (scale - 1.0) * PI / 2.0;
            assert_near(height(&game) - before, lifted, 0.03);
        }
    }
}

#[test]
fn a_fast_body_does_not_stretch_the_rope_that_it_passes_through() {
    for speed in [10.0, 15.0, 20.0, 40.0] {
        for body in [RigidBody::Dynamic, RigidBody::Kinematic] {
            let mut game = game_at(60.0);
            let rope = game.spawn(Rope::between(Vec3::X * -3.0, Vec3::X * 3.0, 6.3));
            game.frames(60);
            let thrown = spawn_crate(&mut game, 0.2, 2.0);
            game.insert(thrown, (body, LinearVelocity(vector(0., -speed))));
            for _ in 0..60 {
                game.update();
                let length = drawn_length(&game, rope);
                assert!(length < 1.02 * 6.3, "{length} at {speed}, {body:?}");
            }
        }
    }
}
