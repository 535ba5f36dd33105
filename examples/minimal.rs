//! The smallest use: a sprite laps a curve at constant speed.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

fn main() {
    App::new().add_plugins((DefaultPlugins, BezierPathPlugin)).add_systems(Startup, setup).run();
}

fn setup(mut commands: Commands) {
    commands.spawn(Camera2d);
    let track = commands
        .spawn((
            Spline::new([vec2(-300., 0.), vec2(0., 200.), vec2(300., 0.)]).closed(),
            PathStroke::new(Color::WHITE, 4.0),
        ))
        .id();
    commands.spawn((
        Sprite::from_color(Color::srgb(1.0, 0.6, 0.1), Vec2::splat(20.)),
        Follows(track),
        PathFollower::at_speed(150.0),
    ));
}
