//! Ropes that stretch, stop falls, and are wound in and out.

use super::{
    scenes::LoadKind,
    wrapping::{KINDS, load_end},
    *,
};

const G: f32 = 9.81;

/// A mass that starts at `depth` under a hook at the origin.
fn hang(game: &mut Game, rope: Rope, kind: LoadKind, mass: f32, depth: f32) -> [Entity; 2] {
    let place = Vec3::NEG_Y * depth;
    let mut hanging =
        Rope::between(Vec3::ZERO, place, rope.length).with_damping(0.0).with_drag(0.0);
    hanging.release(16);
    hanging.mass = 0.01;
    hanging.axial_stiffness = rope.axial_stiffness;
    hanging.winch_force = rope.winch_force;
    let rope = game.spawn(hanging);
    let load = load_end(game, rope, kind, 1.0, mass, place);
    game.step(0.0);
    game.step(0.0);
    [rope, load]
}

fn of_length(length: f32) -> Rope {
    Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * length)
}

fn weightless_game() -> Game {
    let mut game = game_at(64.0);
    game.insert_resource(Gravity::ZERO).insert_resource(GlobalGravity(Vec3::ZERO));
    game
}

fn peak_tension(game: &mut Game, rope: Entity, frames: u16) -> f32 {
    let mut peak = 0.0_f32;
    for _ in 0..frames {
        game.update();
        peak = peak.max(tension(game, rope));
    }
    peak
}

#[test]
fn a_fall_on_an_elastic_rope_peaks_as_on_a_spring() {
    let (weight, fall) = (80.0 * G, 2.0);
    for (kind, hertz) in KINDS.into_iter().flat_map(|kind| [(kind, 32), (kind, 128)]) {
        for constant in [1e3, 2e4, 1e5] {
            let mut game = game_at(hertz.into());
            let rope = of_length(4.0).with_axial_stiffness(constant * 4.0);
            let [rope, _] = hang(&mut game, rope, kind, 80.0, 4.0 - fall);
            let peak = weight * (1.0 + (1.0 + 2.0 * constant * fall / weight).sqrt());
            assert_near(peak_tension(&mut game, rope, 2 * hertz) / peak, 1.0, 0.1);
        }
    }
}

#[test]
fn a_dead_stop_takes_a_fiftieth_of_a_second_at_any_tick_rate() {
    for (kind, hertz) in KINDS.into_iter().flat_map(|kind| [32, 64, 128].map(|hertz| (kind, hertz)))
    {
        let mut game = game_at(hertz.into());
        let [rope, _] = hang(&mut game, of_length(4.0), kind, 80.0, 2.0);
        let force = 80.0 * ((2.0 * G * 2.0).sqrt() * 50.0 + G);
        assert_near(peak_tension(&mut game, rope, hertz) / force, 1.0, 0.1);
    }
}

#[test]
fn a_swing_pulls_with_its_weight_and_its_turning() {
    let mut game = game_at(64.0);
    let start = Quat::from_rotation_z(75_f32.to_radians()) * Vec3::NEG_Y * 3.0;
    let load = spawn_weight(&mut game, 1.0, start);
    let rope = game.spawn(Rope::between(Vec3::ZERO, start, 3.0).with_end_pin(load).with_mass(0.2));
    assert_near(
        peak_tension(&mut game, rope, 200),
        G * (3.0 - 2.0 * 75_f32.to_radians().cos()),
        0.5,
    );
}

#[test]
fn a_winch_stalls_under_a_load_that_is_too_heavy_and_lifts_a_lighter_one() {
    for (kind, stiffness) in KINDS.into_iter().flat_map(|kind| [(kind, None), (kind, Some(1e5))]) {
        for (force, depth) in [(80.0, 4.0), (120.0, 2.0)] {
            let mut game = game_at(64.0);
            let mut rope = of_length(4.0).with_winch_force(force);
            rope.axial_stiffness = stiffness;
            let [rope, load] = hang(&mut game, rope, kind, 10.0, 4.0);
            game.frames(128);
            game.edit::<Rope>(rope).length = 2.0;
            game.frames(256);
            assert_near(game.position(load).y, -depth, 0.03);
            // Readings favour crests, so the bounce of an undamped spring would raise their mean.
            game.edit::<Rope>(rope).dynamics.damping = 4.0;
            game.frames(128);
            let tensions = (0..128).map(|_| {
                game.update();
                tension(&game, rope)
            });
            assert_near(tensions.sum::<f32>() / 128.0, 10.0 * G, 3.0);
        }
    }
}

#[test]
fn a_winch_lifts_as_fast_as_its_force_allows() {
    for kind in KINDS {
        let mut game = game_at(64.0);
        let [rope, load] = hang(&mut game, of_length(9.0).with_winch_force(120.0), kind, 10.0, 9.0);
        game.edit::<Rope>(rope).length = 1.0;
        game.frames(64);
        assert_near(velocity(&game, load).y, 12.0 - G, 0.1);
    }
}

#[test]
fn a_sudden_shortening_reels_the_load_in_and_leaves_it_no_speed() {
    let ropes = [
        of_length(6.0),
        of_length(6.0).with_winch_force(100.0),
        of_length(6.0).with_axial_stiffness(1e4),
    ];
    for (kind, rope) in KINDS.into_iter().flat_map(|kind| ropes.clone().map(|rope| (kind, rope))) {
        let mut game = weightless_game();
        let [rope, load] = hang(&mut game, rope, kind, 5.0, 6.0);
        game.frames(64);
        game.edit::<Rope>(rope).length = 2.0;
        game.frames(192);
        assert_at(game.position(load), Vec3::NEG_Y * 2.0, 0.04);
        assert!(velocity(&game, load).length() < 0.02);
    }
}

#[test]
fn paying_out_lets_a_load_fall_and_does_not_push_it() {
    for (kind, hertz) in KINDS.into_iter().flat_map(|kind| [(kind, 30_u8), (kind, 144)]) {
        let mut game = game_at(hertz.into());
        let [rope, load] = hang(&mut game, of_length(2.0), kind, 5.0, 2.0);
        game.frames(hertz.into());
        for _ in 0..hertz / 2 {
            game.edit::<Rope>(rope).length += 8.0 / f32::from(hertz);
            game.update();
        }
        assert_near(-2.0 - game.position(load).y, G / 8.0, 0.04);
    }
}

#[test]
fn a_rope_load_is_put_lower_by_a_sudden_lengthening() {
    let mut game = game_at(64.0);
    let [rope, load] = hang(&mut game, of_length(2.0), LoadKind::Follower, 5.0, 2.0);
    game.frames(64);
    game.edit::<Rope>(rope).length = 5.0;
    game.frames(3);
    assert_at(game.position(load), Vec3::NEG_Y * 5.0, 0.01);
    assert!(velocity(&game, load).length() < 0.01);
}

#[test]
fn a_load_is_carried_along_when_its_hook_wraps_to_the_start_of_a_rail() {
    for (frame_rate, is_platform) in [(64, false), (30, false), (144, false), (64, true)] {
        let mut game = game_at(64.0);
        game.set_frame_seconds(1.0 / f64::from(frame_rate));
        let [_, hook] =
            game.ride(straight(12.0), (PathFollower::at_speed(3.0), Playback::looping()));
        if is_platform {
            game.insert(hook, RigidBody::Kinematic);
        }
        let load = spawn_weight(&mut game, 5.0, Vec3::NEG_Y * 2.0);
        game.insert(load, LinearVelocity(vector(3.0, 0.0)));
        let rope = game.spawn(
            Rope::between(Vec3::ZERO, Vec3::ZERO, 2.0).with_start_pin(hook).with_end_pin(load),
        );
        game.frames(2);
        for _ in 0..9 * frame_rate {
            game.update();
            assert_at(game.position(load), game.position(hook) - Vec3::Y * 2.0, 0.2);
            assert!(velocity(&game, load).length() < 3.5 && drawn_length(&game, rope) < 2.04);
        }
    }
}

#[test]
fn a_jammed_load_is_drawn_in_once_its_way_is_clear() {
    let mut game = game_at(64.0);
    let hatch = [-1.1, 1.1].map(|x| spawn_fixture(&mut game, block(2.0, 0.3), x, -2.0));
    let load = spawn_crate(&mut game, 0.0, -4.0);
    let rope = game.spawn(Rope::between(Vec3::ZERO, Vec3::NEG_Y * 4.0, 4.0).with_end_pin(load));
    for _ in 0..192 {
        game.edit::<Rope>(rope).length -= 1.0 / 64.0;
        game.update();
    }
    game.frames(128);
    assert!(game.has::<Sleeping>(load));
    hatch.into_iter().for_each(|half| _ = game.world_mut().despawn(half));
    game.frames(320);
    assert_at(game.position(load), Vec3::NEG_Y, 0.02);
}

#[test]
fn a_disabled_load_is_held_once_it_is_enabled() {
    let mut game = game_at(64.0);
    let hook = spawn_fixture(&mut game, ball(0.1), 0.0, 0.0);
    let load = spawn_weight(&mut game, 5.0, Vec3::NEG_Y);
    game.insert(load, RigidBodyDisabled);
    game.spawn(Rope::between(Vec3::ZERO, Vec3::ZERO, 2.0).with_start_pin(hook).with_end_pin(load));
    game.frames(30);
    game.world_mut().entity_mut(load).remove::<RigidBodyDisabled>();
    game.frames(90);
    assert_at(game.position(load), Vec3::NEG_Y * 2.0, 0.01);
}

#[test]
fn a_winch_does_not_pull_a_load_through_a_ceiling() {
    let mut game = game_at(64.0);
    [-1.05, 1.05].into_iter().for_each(|x| _ = spawn_fixture(&mut game, block(2.0, 0.2), x, -2.0));
    let load = spawn_crate(&mut game, 0.0, -4.0);
    let rope = game.spawn(Rope::between(Vec3::ZERO, Vec3::NEG_Y * 4.0, 4.0).with_end_pin(load));
    for _ in 0..192 {
        game.edit::<Rope>(rope).length -= 1.0 / 64.0;
        game.update();
    }
    assert_at(game.position(load), Vec3::NEG_Y * 2.6, 0.05);
    assert!(velocity(&game, load).length() < 0.2);
}

#[test]
fn a_deck_on_several_winches_rises_level_with_what_stands_on_it() {
    for (mass, x) in [(70.0, 0.7), (200.0, 0.7), (200.0, 0.0)] {
        let mut game = game_at(64.0);
        let depth = Vec3::NEG_Y * 10.0;
        let deck = (RigidBody::Dynamic, block(3.0, 0.3), Mass(20.0), SleepingDisabled);
        let deck = game.spawn((deck, Transform::from_translation(depth)));
        let rider = spawn_crate(&mut game, x, -9.35);
        game.insert(rider, Mass(mass));
        let ropes = [[-1., -1.], [-1., 1.], [1., -1.], [1., 1.]].map(|[x, z]| {
            let offset = vec3(x, 0.0, if is_flat() { 0.0 } else { z }) * 1.4;
            let rope = Rope::between(offset, offset + depth, 10.0);
            game.spawn(rope.with_end_pin(KnotPin::Entity { entity: deck, offset }))
        });
        game.frames(64);
        for frame in 0..256 {
            ropes.iter().for_each(|rope| game.edit::<Rope>(*rope).length -= 1.0 / 64.0);
            game.update();
            if frame > 64 {
                assert_at(velocity(&game, deck), Vec3::Y, 0.1);
            }
        }
        assert_at(game.position(rider), vec3(x, -5.35, 0.0), 0.1);
        let pull: f32 = ropes.iter().map(|rope| tension(&game, *rope)).sum();
        assert_near(pull / ((mass + 20.0) * G), 1.0, 0.1);
    }
}

#[test]
fn a_crate_that_is_winched_over_a_lip_is_not_shot_into_the_air() {
    for (height, speed) in [(0.5, 1.0), (2.0, 1.0), (0.5, 0.3)] {
        let mut game = game_at(64.0);
        spawn_fixture(&mut game, block(10.0, 10.0), -5.0, -5.0);
        let [hook, start] = [vec3(-6.0, height, 0.0), vec3(0.3, -1.0, 0.0)];
        let load = (RigidBody::Dynamic, block(0.6, 0.6), Mass(20.0));
        let load = game.spawn((load, Transform::from_translation(start)));
        let rope = Rope::from_shape([hook, vec3(0.05, 0.05, 0.0), start]).with_knots(17);
        let rope = game.spawn(rope.with_start_pin(hook).with_end_pin(load));
        for _ in 0..(128.0 / speed) as usize {
            game.edit::<Rope>(rope).length -= speed / 64.0;
            game.update();
            // On the cliff, its middle is at 0.3.
            assert!(game.position(load).y < 1.5, "{height} {speed}");
        }
    }
}

#[test]
fn bodies_fall_as_avians_do_once_the_game_has_set_its_gravity() {
    let mut game = game_at(64.0);
    game.world_mut().remove_resource::<GlobalGravity>();
    game.insert_resource(Gravity(vector(9.81, 0.0)));
    let rope = game.spawn(of_length(2.0));
    game.frames(900);
    assert_at(game.knots(rope)[16], Vec3::X * 2.0, 0.02);
    game.insert_resource(GlobalGravity(Vec3::Y * 9.81));
    game.frames(900);
    assert_at(game.knots(rope)[16], Vec3::Y * 2.0, 0.02);
}

#[test]
fn a_winch_pulls_no_body_through_a_wall_however_fast() {
    for hertz in [32_u8, 64, 128] {
        for speed in [3.0, 6.0, f32::INFINITY] {
            let mut game = game_at(hertz.into());
            spawn_fixture(&mut game, block(4.0, 0.2), 0.0, -1.0);
            let [rope, load] = hang(&mut game, of_length(4.0), LoadKind::Body, 5.0, 4.0);
            game.insert(rope, KnotLayers::NONE);
            game.frames(8);
            for _ in 0..2 * u16::from(hertz) {
                let mut rope = game.edit::<Rope>(rope);
                rope.length = (rope.length - speed / f32::from(hertz)).max(0.5);
                game.update();
            }
            assert_near(game.position(load).y, -1.25, 0.05);
        }
    }
}

#[test]
fn a_sleeping_load_feels_a_change_of_its_mass_or_of_gravity() {
    let mut game = game_at(64.0);
    let [rope, load] = hang(&mut game, of_length(2.0), LoadKind::Body, 5.0, 2.0);
    game.frames(192);
    assert!(game.world().get::<Sleeping>(load).is_some());
    game.insert(load, Mass(50.0));
    game.frames(192);
    assert_near(tension(&game, rope), 50.0 * G, 9.81);
    assert!(game.world().get::<Sleeping>(load).is_some());
    game.insert_resource(Gravity(vector(0.0, -1.62)));
    game.frames(32);
    assert_near(tension(&game, rope), 50.0 * 1.62, 1.62);
}

#[test]
fn a_puller_whose_speed_changes_in_each_tick_pulls_steadily() {
    for (kind, hertz) in KINDS.into_iter().flat_map(|kind| [32_u16, 60, 128].map(|it| (kind, it))) {
        // Beyond half of gravity, the slack of one tick outlasts it, and the load really bounces.
        for acceleration in [5.0, -4.0] {
            let mut game = game_at(hertz.into());
            let [rope, _] = hang(&mut game, of_length(3.0), kind, 20.0, 3.0);
            let lift = game.spawn(Transform::default());
            game.edit::<Rope>(rope).pin(0, lift);
            game.frames(hertz as usize);
            let pull = 20.0 * (G + acceleration);
            for frame in 1..=hertz {
                let time = f32::from(frame) / f32::from(hertz);
                game.edit::<Transform>(lift).translation.y = acceleration * time * time / 2.0;
                game.update();
                assert_eq!(game.get::<Rope>(rope).length, 3.0, "it broke at {time}, {hertz} Hz");
                if time > 0.3 {
                    game.edit::<Rope>(rope).strength = Some(1.15 * pull);
                    assert_near(tension(&game, rope), pull, (0.1 * pull).into());
                }
            }
        }
    }
}

#[test]
fn a_dead_stop_is_read_however_many_ticks_a_frame_has() {
    for slack in (0..8).map(|step| 1.0 + 0.04 * step as f32) {
        let mut game = weightless_game();
        let [rope, load] = hang(&mut game, of_length(2.0 + slack), LoadKind::Body, 10.0, 2.0);
        game.insert(load, LinearVelocity(vector(0., -5.)));
        game.set_frame_seconds(1.0 / 20.0);
        assert_near(peak_tension(&mut game, rope, 16), 10.0 * 5.0 * 50.0, 250.0);
    }
}

#[test]
fn a_winch_that_draws_its_load_against_a_wall_stalls_at_its_own_force() {
    for (speed, hertz) in [(0.2, 60_u16), (1.0, 60), (1.0, 120), (3.0, 60)] {
        let mut game = game_at(hertz.into());
        for side in [-1.1, 1.1] {
            spawn_fixture(&mut game, block(2.0, 0.5), side, -2.0);
        }
        let winch = of_length(3.0).with_winch_force(500.0);
        let [rope, load] = hang(&mut game, winch, LoadKind::Body, 10.0, 3.0);
        game.insert(load, block(1.0, 1.0));
        let mut peak = 0.0_f32;
        for _ in 0..3 * hertz {
            let length = &mut game.edit::<Rope>(rope).length;
            *length = (*length - speed / f32::from(hertz)).max(2.0);
            peak = peak.max(peak_tension(&mut game, rope, 1));
        }
        assert_near(game.position(load).y, -2.75, 0.02);
        assert_near(tension(&game, rope), 500.0, 50.0);
        assert!(peak < 550.0, "{peak} at {speed} and {hertz} Hz");
    }
}

#[test]
fn a_whirling_load_that_is_wound_in_keeps_its_angular_momentum() {
    for (kind, speed) in KINDS.into_iter().flat_map(|kind| [0.5, 1.0, 3.0].map(|it| (kind, it))) {
        let mut game = weightless_game();
        let [rope, load] = hang(&mut game, of_length(8.0), kind, 10.0, 8.0);
        match kind {
            LoadKind::Body => game.insert(load, LinearVelocity(vector(4., 0.))),
            LoadKind::Follower => game.edit::<RopeLoad>(load).apply_impulse(Vec3::X * 4.0),
        }
        game.frames(16);
        let momentum = |game: &Game| game.position(load).cross(velocity(game, load)).z;
        let before = momentum(&game);
        while game.get::<Rope>(rope).length > 4.0 {
            game.edit::<Rope>(rope).length -= speed / 64.0;
            game.update();
        }
        assert_near(momentum(&game) / before, 1.0, 0.1);
    }
}
