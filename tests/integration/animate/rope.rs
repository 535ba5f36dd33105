use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::{GRAVITY, chord_length};
use crate::support::*;

/// Length 10 between level pins 8 apart: a catenary with a sag of 2.654.
fn bridge(scale: f32) -> Rope {
    Rope::between(Vec3::ZERO, Vec3::X * 8.0 * scale, 10.0 * scale)
        .with_knots(41)
        .with_gravity(GRAVITY * scale)
}

fn sag(game: &Game, rope: Entity) -> f32 {
    -game.get::<BezierPath>(rope).bounds().min.y
}

#[test]
fn it_settles_into_a_catenary_at_any_scale() {
    for scale in [1.0, 100.0, 0.01] {
        let mut game = Game::new();
        let rope = game.spawn(bridge(scale));
        game.settle(rope);
        assert_near(sag(&game, rope) / scale, 2.654, 2.654 * 0.02);
        assert_near(game.get::<BezierPath>(rope).length() / scale, 10.0, 0.05);
    }
}

#[test]
fn other_knot_counts_and_default_gravity_settle_too() {
    for (knots, scale) in [(17, 1.0), (17, 60.0), (200, 1.0)] {
        let mut game = Game::new();
        let rope = game.spawn(
            Rope::between(Vec3::ZERO, Vec3::X * 8.0 * scale, 10.0 * scale).with_knots(knots),
        );
        game.settle(rope);
        assert_near(sag(&game, rope) / scale, 2.654, 2.654 * 0.02);
    }
}

#[test]
fn a_hanging_chain_swings_at_its_natural_period() {
    // 4π·√(L/g) over the first zero of J₀.
    let mut game = Game::new();
    let tip = Quat::from_rotation_z(0.03) * Vec3::NEG_Y * 2.0;
    let rope = game.spawn(
        Rope::hanging(Vec3::ZERO, tip).with_gravity(GRAVITY).with_damping(0.0).with_drag(0.0),
    );
    let centre: Vec<f32> = (0..1500)
        .map(|_| {
            game.update();
            game.knots(rope).iter().map(|knot| knot.x).sum()
        })
        .collect();
    let crossings: Vec<usize> = (1..centre.len())
        .filter(|frame| centre[frame - 1] > 0.0 && centre[*frame] <= 0.0)
        .collect();
    let period = (crossings[crossings.len() - 1] - crossings[0]) as f64
        / 60.0
        / (crossings.len() - 1) as f64;
    assert_near(period, 2.359, 2.359 * 0.03);
    let late_swing = centre[1300..].iter().copied().fold(0.0, f32::max);
    assert!(
        (0.7..1.05).contains(&(late_swing / centre[0])),
        "the swing went from {} to {late_swing}",
        centre[0]
    );
}

#[test]
fn a_taut_rope_is_straight_and_still() {
    for length in [50.0, 40.0, 0.0] {
        let mut game = Game::new();
        let rope = game.spawn(
            Rope::between(Vec3::ZERO, Vec3::X * 50.0, length).with_knots(101).with_gravity(GRAVITY),
        );
        for _ in 0..60 {
            game.update();
            for (index, knot) in game.knots(rope).into_iter().enumerate() {
                assert_at(knot, Vec3::X * index as f32 / 2.0, 1e-3);
            }
        }
        assert!(game.is_asleep(rope));
    }
}

#[test]
fn an_almost_taut_rope_sags_as_a_parabola_does() {
    for slack in [0.01, 0.1, 1.0_f32] {
        let mut game = Game::new();
        let rope = game.spawn(
            Rope::between(Vec3::ZERO, Vec3::X * 50.0, 50.0 + slack)
                .with_knots(101)
                .with_gravity(GRAVITY),
        );
        game.settle(rope);
        assert_near(sag(&game, rope), (3.0 * 50.0 * slack / 8.0).sqrt(), 0.2);
    }
}

#[test]
fn the_shape_does_not_depend_on_the_frame_rate() {
    let swing = |frames: usize, time_scale: f32| {
        let mut game = Game::new();
        game.insert_resource(GlobalWind(Wind::new(vec3(2., 0., 1.))));
        game.world_mut().resource_mut::<Time<Virtual>>().set_relative_speed(time_scale);
        let rope = game.spawn(Rope::hanging(Vec3::ZERO, Vec3::X * 5.0));
        game.step(0.0);
        game.set_frame_seconds(2.0 / f64::from(time_scale) / frames as f64);
        game.frames(frames);
        game.knots(rope)
    };
    let expected = swing(120, 1.0);
    assert!(expected[16].y < -1.0);
    for other in [swing(60, 1.0), swing(288, 1.0), swing(480, 0.25)] {
        other.into_iter().zip(&expected).for_each(|(a, b)| assert_at(a, *b, 0.05));
    }
}

#[test]
fn a_long_frame_or_a_teleport_does_not_explode() {
    let upsets: [fn(&mut Game, Entity); 4] = [
        |game, _| game.step(2.0),
        |game, rope| game.edit::<Transform>(rope).translation = vec3(5000., -300., 40.),
        |game, rope| game.edit::<Transform>(rope).translation = vec3(6., 6., 0.),
        |game, rope| game.edit::<Rope>(rope).pin(40, Vec3::X * -8.0),
    ];
    for upset in upsets {
        let mut game = Game::new();
        let rope = game.spawn(bridge(1.0));
        game.settle(rope);
        game.edit::<SoftBody>(rope).apply_impulse(20, Vec3::Y);
        upset(&mut game, rope);
        for _ in 0..120 {
            game.update();
            assert!(game.knots(rope).iter().all(|knot| knot.length() <= 10.01));
        }
        game.settle(rope);
        assert_near(sag(&game, rope), 2.654, 2.654 * 0.02);
    }
}

#[test]
fn pins_and_riders_never_lag_however_they_are_chained() {
    let mut game = Game::new();
    let [_, cart] = game.ride(straight(1000.0), PathFollower::at_speed(60.0));
    let hand = game.spawn(Transform::from_xyz(8., 0., 0.));
    let line = (
        Rope::between(Vec3::ZERO, Vec3::X * 8.0, 10.0).with_start_pin(cart).with_end_pin(hand),
        Transform::from_xyz(0., 1., 0.),
    );
    let [line, rider] = game.ride(line, PathFollower::at_speed(2.0));
    let [tail, monkey] = game.ride(
        Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 3.0).with_start_pin(rider),
        PathFollower::at_speed(1.0),
    );
    for _ in 0..120 {
        game.edit::<Transform>(hand).translation.x += 1.0;
        game.update();
        let on = |rope: Entity, distance: f32| {
            game.position(rope) + game.get::<Spline>(rope).to_path().unwrap().position_at(distance)
        };
        assert_at(on(line, 0.0), game.position(cart), 1e-4);
        assert_at(on(line, f32::MAX), game.position(hand), 1e-4);
        assert_at(on(line, game.distance(rider)), game.position(rider), 1e-4);
        assert_at(on(tail, 0.0), game.position(rider), 1e-4);
        assert_at(on(tail, game.distance(monkey)), game.position(monkey), 1e-4);
    }
    assert_near(game.distance(rider), 4.0, 1e-3);
    assert_near(chord_length(&game.knots(line)), 10.0, 0.05);
}

#[test]
fn an_end_falls_when_it_is_released_or_its_entity_goes() {
    for despawn in [true, false] {
        let mut game = Game::new();
        let hook = game.spawn(Transform::from_xyz(8., 0., 0.));
        let rope = game.spawn(bridge(1.0).with_end_pin(hook));
        game.settle(rope);
        if despawn {
            game.world_mut().despawn(hook);
        } else {
            assert_eq!(game.edit::<Rope>(rope).release(40), Some(hook.into()));
        }
        game.settle(rope);
        assert_at(game.knots(rope)[40], Vec3::NEG_Y * 10.0, 0.02);
    }
}

#[test]
fn at_rest_it_changes_nothing_until_it_is_disturbed() {
    let disturbances: [fn(&mut Game, Entity); 5] = [
        |game, rope| game.edit::<SoftBody>(rope).apply_impulse(20, Vec3::Y),
        |game, rope| game.edit::<Rope>(rope).length = 11.0,
        |game, rope| game.edit::<Rope>(rope).pin(10, Vec3::X * 2.0),
        |game, _| _ = game.insert_resource(GlobalWind(Wind::new(Vec3::X * 3.0))),
        |game, _| {
            _ = game
                .spawn((KnotCollider::Sphere { radius: 1.0 }, Transform::from_xyz(4., -3.3, 0.)))
        },
    ];
    for disturb in disturbances {
        let mut game = Game::new();
        let rope = game.spawn(bridge(1.0));
        game.settle(rope);
        let ticks = |game: &Game| {
            [
                game.changed_at::<Spline>(rope),
                game.changed_at::<BezierPath>(rope),
                game.changed_at::<SoftBody>(rope),
            ]
        };
        let (before, shape) = (ticks(&game), game.knots(rope));
        game.frames(30);
        assert_eq!(ticks(&game), before);
        disturb(&mut game, rope);
        game.frames(15);
        assert!(!game.is_asleep(rope));
        assert!(game.knots(rope).iter().zip(shape).any(|(now, then)| now.distance(then) > 0.01));
    }
}

#[test]
fn a_winch_lifts_the_end() {
    let mut game = Game::new();
    let rope = game.spawn(Rope::hanging(Vec3::ZERO, Vec3::NEG_Y * 10.0));
    for _ in 0..180 {
        game.edit::<Rope>(rope).length -= 2.0 / 60.0;
        game.update();
    }
    game.settle(rope);
    assert_at(game.knots(rope)[16], Vec3::NEG_Y * 4.0, 0.02);
}

#[test]
fn fitted_handles_keep_the_length_of_a_rope_of_few_knots() {
    for knots in [3, 4, 6] {
        let mut game = Game::new();
        let [plain, fitted] = [bridge(1.0), bridge(1.0).fitting_handles()]
            .map(|rope| game.spawn(rope.with_knots(knots)));
        game.frames(20);
        game.edit::<SoftBody>(fitted).apply_impulse(1, Vec3::X * 2.0);
        for _ in 0..60 {
            game.update();
            assert_near(game.get::<BezierPath>(fitted).length(), 10.0, 0.01);
        }
        game.settle(fitted);
        assert!(game.get::<BezierPath>(plain).length() > 10.05);
        // It is still a curve, not its chords.
        assert!(chord_length(&game.knots(fitted)) < 9.96);
    }
}

#[test]
fn stiffness_holds_a_cantilever_out() {
    let droop = |stiffness: f32| {
        let mut game = Game::new();
        let mut rope = Rope::hanging(Vec3::ZERO, Vec3::X * 2.0)
            .with_knots(9)
            .with_stiffness(stiffness)
            .with_damping(4.0);
        rope.pin(1, Vec3::X * 0.25);
        let rope = game.spawn(rope);
        game.settle(rope);
        -game.knots(rope)[8].y
    };
    let [limp, middling, stiff] = [0.0, 0.5, 1.0].map(droop);
    assert_near(limp, 1.75, 0.01);
    assert!(stiff < 0.5 && stiff < middling && middling < limp - 0.02, "{stiff} {middling} {limp}");
}

#[test]
fn bad_settings_hold_it_still_with_one_warning() {
    let faults: [fn(&mut Rope); 4] = [
        |rope| rope.length = f32::NAN,
        |rope| rope.dynamics.damping = -1.0,
        |rope| rope.dynamics.gravity = Some(Vec3::INFINITY),
        |rope| rope.pin(0, Vec3::NAN),
    ];
    for fault in faults {
        let mut game = Game::new();
        let rope = game.spawn(bridge(1.0));
        game.frames(3);
        let shape = game.knots(rope);
        fault(&mut game.edit::<Rope>(rope));
        game.frames(3);
        assert_eq!(game.knots(rope), shape);
        assert_eq!(take_warnings().len(), 1);
        game.insert(rope, bridge(1.0));
        game.settle(rope);
        assert_near(sag(&game, rope), 2.654, 2.654 * 0.02);
    }
}

#[test]
fn degenerate_ropes_stay_finite() {
    let mut game = Game::new();
    let ropes = [
        Rope::between(Vec3::ZERO, Vec3::ZERO, 0.0),
        Rope::between(Vec3::ZERO, Vec3::ZERO, 4.0),
        Rope::between(Vec3::ZERO, Vec3::Y, 4.0).with_gravity(Vec3::ZERO),
        Rope::between(Vec3::ZERO, Vec3::X, 4.0).with_knots(0).fitting_handles(),
        Rope::hanging(Vec3::ZERO, Vec3::Y).with_gravity(Vec3::splat(1e14)).with_stiffness(1.0),
    ]
    .map(|rope| game.spawn(rope));
    game.frames(200);
    for rope in ropes {
        assert!(
            game.knots(rope).iter().all(|knot| knot.length() <= 4.01),
            "{:?}",
            game.knots(rope)
        );
    }
    assert_near(sag(&game, ropes[1]), 2.0, 0.02);
    assert_eq!(take_warnings(), [""; 0]);
}
