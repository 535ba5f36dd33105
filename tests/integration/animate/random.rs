//! Seeded random changes, none of which may turn into speed.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;
use fastrand::Rng;

use super::{GRAVITY, RATES};
use crate::support::*;

fn point(rng: &mut Rng, reach: f32) -> Vec3 {
    random_point(rng, 1.0) * reach / 100.0
}

/// Any change that is not a motion. `scenery` holds the rope, a hook and two colliders.
fn change(game: &mut Game, rng: &mut Rng, scenery: Entity, [rope, hook, ball]: [Entity; 3]) -> u32 {
    let last = game.get::<Rope>(rope).last_knot();
    let kind = rng.u32(0..10);
    match kind {
        0 => game.edit::<Transform>(scenery).translation += point(rng, 1000.0),
        1 => game.edit::<Rope>(rope).length = 1.0 + 9.0 * rng.f32(),
        2 => game.edit::<Rope>(rope).set_knots(rng.usize(2..30)),
        3 => game.edit::<Rope>(rope).pin(rng.usize(..=last), point(rng, 2.0)),
        4 => game.edit::<Rope>(rope).pin(rng.usize(..=last), hook),
        5 => (1..=last).for_each(|knot| _ = game.edit::<Rope>(rope).release(knot)),
        6 => game.edit::<Transform>(hook).translation = point(rng, 2.0),
        7 => game.edit::<Transform>(ball).translation = point(rng, 3.0),
        8 => {
            game.edit::<Transform>(rope).rotate_y(rng.f32() * 6.0);
            game.edit::<SoftBody>(rope).teleport();
        }
        _ => {
            let distance = game.get::<Rope>(rope).length * (0.5 + 0.49 * rng.f32());
            game.cut(rope, distance);
        }
    }
    kind
}

/// With nothing to drive it, a rope's mean kinetic energy can grow only by what gravity gives it,
/// which is at most that of the whole rope falling freely.
#[test]
fn no_change_gives_more_speed_than_gravity_and_impulses_explain() {
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let rate = RATES[seed as usize % 4];
        let mut game = Game::at_rate(rate);
        let scenery = game.spawn(Transform::default());
        let hook = game.spawn((Transform::from_xyz(1., 0., 0.), ChildOf(scenery)));
        let ball = game.spawn((
            KnotCollider::Sphere { radius: 0.6 },
            Transform::from_xyz(0., -2., 2.),
            ChildOf(scenery),
        ));
        game.spawn((
            KnotCollider::Plane { normal: Dir3::Y },
            Transform::from_xyz(0., -5., 0.),
            ChildOf(scenery),
        ));
        let rope = game.spawn((Rope::between(Vec3::ZERO, Vec3::X * 3.0, 5.0), ChildOf(scenery)));
        game.frames(2);
        for _ in 0..12 {
            let mut allowed = game.fastest(rope);
            if rng.bool() {
                let impulse = point(&mut rng, 2.0);
                game.edit::<SoftBody>(rope).apply_impulse(1, impulse);
                allowed += impulse.length();
            }
            let kind = change(&mut game, &mut rng, scenery, [rope, hook, ball]);
            game.step(0.0);
            game.play(0.1, |game, time| {
                let body = game.get::<SoftBody>(rope);
                let squares: Vec<_> =
                    (0..).map_while(|knot| body.velocity(knot)).map(Vec3::length_squared).collect();
                let typical = (squares.iter().sum::<f32>() / squares.len() as f32).sqrt();
                let most = allowed + GRAVITY.length() * time;
                assert!(
                    typical <= most,
                    "seed {seed}, change {kind}: {typical} > {most} at {time}"
                );
                // A chain can gather that energy into its tip, as a whip does, but no more of it.
                assert!(game.fastest(rope) <= most * (squares.len() as f32).sqrt());
            });
        }
    }
}
