//! A small tower defence. Edit `assets/defence.svg` while it runs, and the map follows.

#[path = "../common/mod.rs"]
mod common;
mod enemies;
mod map;
mod towers;

use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_bezier_path::prelude::*;

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            BezierPathPlugin,
            map::plugin,
            enemies::plugin,
            towers::plugin,
        ))
        .insert_resource(ClearColor(Color::srgb(0.25, 0.42, 0.2)))
        .init_resource::<Battle>()
        .add_systems(Startup, |mut commands: Commands| {
            commands.spawn(common::camera_2d());
            commands.spawn(common::help(""));
        })
        .add_systems(
            Update,
            (show_status, hurry, restart.run_if(input_just_pressed(KeyCode::KeyR))),
        )
        .run();
}

#[derive(Resource)]
struct Battle {
    lives: u32,
    gold: u32,
    /// How many waves have begun.
    wave: u32,
    outcome: Option<Outcome>,
}

#[derive(Clone, Copy)]
enum Outcome {
    Won,
    Lost,
}

impl Default for Battle {
    fn default() -> Self {
        Self { lives: 5, gold: 3 * towers::COST, wave: 0, outcome: None }
    }
}

/// Something that a restart clears away.
#[derive(Component, Default)]
struct InBattle;

fn is_undecided(battle: Res<Battle>) -> bool {
    battle.outcome.is_none()
}

fn show_status(battle: Res<Battle>, mut text: Single<&mut Text>) {
    let Battle { lives, gold, wave, outcome } = *battle;
    let advice = match outcome {
        None => format!("Click to build a tower for {}. Hold [F] to hurry.", towers::COST),
        Some(Outcome::Won) => "The castle stands. You have won! [R] plays again.".into(),
        Some(Outcome::Lost) => "The gate has fallen. [R] tries again.".into(),
    };
    text.0 = format!("Wave {wave} of {}   Lives {lives}   Gold {gold}\n{advice}", enemies::WAVES);
}

fn hurry(keys: Res<ButtonInput<KeyCode>>, mut time: ResMut<Time<Virtual>>) {
    time.set_relative_speed(if keys.pressed(KeyCode::KeyF) { 5.0 } else { 1.0 });
}

fn restart(pieces: Query<Entity, With<InBattle>>, mut commands: Commands) {
    pieces.iter().for_each(|piece| commands.entity(piece).despawn());
    commands.insert_resource(Battle::default());
    commands.insert_resource(enemies::Muster::default());
}
