//! Tests that read the same in both dimensions.

mod ground;
mod joints;
mod platforms;
mod scenery;

use bevy_bezier_path::prelude::*;

use super::*;
use crate::support::*;

/// With one tick in each frame.
fn game_at(hertz: f64) -> Game {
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

fn is_flat() -> bool {
    size_of_val(&vector(0., 0.)) == size_of::<Vec2>()
}
