use core::f32::consts::{PI, TAU};

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::*;

fn level() -> Spline {
    Spline::new((0..=20).map(|x| vec2(x as f32, 0.0)))
}

#[test]
fn a_wave_travels_at_its_speed_under_its_envelope() {
    let envelopes: [(WaveEnvelope, fn(f32) -> f32); 5] = [
        (WaveEnvelope::Uniform, |_| 1.0),
        (WaveEnvelope::Growing, |x| x / 20.0),
        (WaveEnvelope::Fading, |x| 1.0 - x / 20.0),
        (WaveEnvelope::FixedEnds, |x| (PI * x / 20.0).sin()),
        (WaveEnvelope::Pulse { width: 6.0 }, |x| {
            (PI * ((9.0 - x) / 6.0).clamp(0.0, 1.0)).sin().powi(2) * x / 20.0
        }),
    ];
    for (envelope, height) in envelopes {
        let mut game = Game::new();
        let water = game.spawn((level(), Wave::new(2.0, 8.0, 3.0).with_envelope(envelope)));
        game.frames(181);
        for (x, knot) in game.knots(water).into_iter().enumerate().map(|(x, knot)| (x as f32, knot))
        {
            assert_at(knot, vec3(x, 2.0 * height(x) * (TAU * (x - 9.0) / 8.0).sin(), 0.0), 1e-4);
        }
    }
}

#[test]
fn edits_move_the_rest_shape_and_removal_restores_it() {
    let mut game = Game::new();
    let water = game.spawn((level(), Wave::new(2.0, 8.0, 3.0)));
    let mut expected = level();
    let edits: [fn(&mut Spline); 3] =
        [|it| it.set_position(3, Vec3::ONE), |it| it.insert(7, Vec3::Y), |it| _ = it.remove(12)];
    for edit in edits {
        game.frames(10);
        edit(&mut game.edit::<Spline>(water));
        edit(&mut expected);
    }
    game.frames(10);
    game.world_mut().entity_mut(water).remove::<Wave>();
    assert_eq!(*game.get::<Spline>(water), expected);
}

#[test]
fn a_still_or_broken_wave_changes_nothing() {
    let mut game = Game::new();
    let waves = [Wave::new(2.0, 8.0, 0.0), Wave::new(2.0, 0.0, 1.0), Wave::new(f32::NAN, 8.0, 1.0)]
        .map(|wave| game.spawn((level(), wave)));
    game.spawn(Wave::new(1.0, 1.0, 1.0));
    game.frames(2);
    let before = waves.map(|wave| game.changed_at::<Spline>(wave));
    game.frames(5);
    assert_eq!(waves.map(|wave| game.changed_at::<Spline>(wave)), before);
    assert_eq!(take_warnings().len(), 2);
}

#[test]
fn a_nudge_changes_the_rest_shape_by_that_nudge_alone() {
    for nudge in [vec3(0.01, 0., 0.), vec3(0., 0.01, 0.), vec3(-0.002, -0.03, 0.01)] {
        for nudged in [5..6, 0..21] {
            let mut game = Game::new();
            let water = game.spawn((level(), Wave::new(0.5, 8.0, 3.0)));
            for _ in 0..300 {
                game.update();
                for knot in &mut game.edit::<Spline>(water).knots_mut()[nudged.clone()] {
                    knot.set_position(knot.position() + nudge);
                }
            }
            game.world_mut().entity_mut(water).remove::<Wave>();
            for (x, knot) in game.knots(water).into_iter().enumerate() {
                let moved = if nudged.contains(&x) { nudge * 300.0 } else { Vec3::ZERO };
                assert_at(knot, Vec3::X * x as f32 + moved, 1e-3);
            }
        }
    }
}

#[test]
fn a_shape_that_is_written_afresh_in_every_frame_still_ripples() {
    let mut game = Game::new();
    let water = game.spawn(Wave::new(2.0, 8.0, 3.0));
    for frame in 0..=180 {
        game.insert(water, Spline::new((0..=20).map(|x| vec2(x as f32, frame as f32 / 18.0))));
        game.update();
    }
    for (x, knot) in game.knots(water).into_iter().enumerate() {
        assert_near(knot.y, 10.0 + 2.0 * (TAU * (x as f32 - 9.0) / 8.0).sin(), 1e-4);
    }
}
