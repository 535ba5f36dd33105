//! Tests that read the same in both dimensions.

mod ground;
mod joints;
mod laws;
mod platforms;
mod scenery;
mod scenes;
mod winches;
mod wrapping;

use bevy_bezier_path::prelude::*;

use super::*;
use crate::support::*;

/// With one tick in each frame.
pub(super) fn game_at(hertz: f64) -> Game {
    let mut game =
        Game::between(drawing_plugins, |app| _ = app.add_plugins(PhysicsPlugins::default()));
    game.insert_resource(Time::<Fixed>::from_hz(hertz))
        .insert_resource(GlobalGravity(Vec3::NEG_Y * 9.81));
    game.set_frame_seconds(1.0 / hertz);
    game
}

/// A dynamic box, one unit across.
fn spawn_crate(game: &mut Game, x: f32, y: f32) -> Entity {
    game.spawn((RigidBody::Dynamic, block(1.0, 1.0), Transform::from_xyz(x, y, 0.0)))
}

/// A dynamic ball.
pub(super) fn spawn_weight(game: &mut Game, mass: f32, place: Vec3) -> Entity {
    game.spawn((RigidBody::Dynamic, ball(0.15), Mass(mass), Transform::from_translation(place)))
}

fn spawn_fixture(game: &mut Game, collider: Collider, x: f32, y: f32) -> Entity {
    game.spawn((RigidBody::Static, collider, Transform::from_xyz(x, y, 0.0)))
}

/// Of an Avian body or a `RopeLoad`.
fn velocity(game: &Game, load: Entity) -> Vec3 {
    match game.world().get::<RopeLoad>(load) {
        Some(load) => load.velocity(),
        None => in_space(game.get::<LinearVelocity>(load).0),
    }
}

/// From knot to knot.
fn drawn_length(game: &Game, rope: Entity) -> f32 {
    game.knots(rope).windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// In its last link.
fn tension(game: &Game, rope: Entity) -> f32 {
    game.get::<SoftBody>(rope).tension(game.get::<Rope>(rope).last_knot() - 1).unwrap()
}

fn is_flat() -> bool {
    size_of_val(&vector(0., 0.)) == size_of::<Vec2>()
}
