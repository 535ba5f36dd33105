//! The plugin as a whole.

use bevy::{
    ecs::schedule::{LogLevel, ScheduleBuildSettings},
    prelude::*,
};
use bevy_bezier_path::prelude::*;

use crate::support::*;

#[test]
fn it_works_in_an_app_with_nothing_else() {
    let mut app = App::new();
    app.add_plugins(BezierPathPlugin);
    let path = app.world_mut().spawn(straight(10.0)).id();
    let follower =
        app.world_mut().spawn((Follows(path), PathFollower::default().starting_at(4.0))).id();
    app.world_mut().spawn((Rope::hanging(Vec3::ZERO, Vec3::X), SplineHandle::default()));
    app.update();
    assert_at(app.world().get::<Transform>(follower).unwrap().translation, Vec3::X * 4.0, 1e-4);
}

#[test]
fn a_spline_spawned_at_startup_has_its_path_in_the_first_update() {
    let mut game = Game::new();
    game.add_systems(Startup, |mut commands: Commands| _ = commands.spawn(straight(10.0)));
    game.add_systems(Update, |paths: Query<&BezierPath>| {
        assert_near(paths.single().unwrap().length(), 10.0, 1e-4)
    });
    game.update();
}

#[test]
fn what_has_not_changed_triggers_no_change_detection() {
    let mut game = Game::new();
    let [path, paused] =
        game.ride(straight(10.0), (PathFollower::at_speed(1.0).paused(), Orientation::frames()));
    let still = game.spawn((Follows(path), PathFollower::default().starting_at(3.0)));
    let finished = game.spawn((Follows(path), PathFollower::at_speed(1e4)));
    game.frames(3);
    let ticks = |game: &Game| {
        let followers = [paused, still, finished]
            .map(|it| [game.changed_at::<Transform>(it), game.changed_at::<PathFollower>(it)]);
        (game.changed_at::<BezierPath>(path), followers)
    };
    let (before, spline_before) = (ticks(&game), game.changed_at::<Spline>(path));
    game.frames(5);
    assert_eq!(game.changed_at::<Spline>(path), spline_before);
    game.edit::<Spline>(path).set_position(0, Vec3::ZERO);
    game.frames(5);
    assert_eq!(ticks(&game), before);
}

#[test]
fn an_edit_through_reflection_rebuilds_the_path() {
    let mut game = Game::new();
    let path = game.spawn(straight(10.0));
    game.update();
    *game.edit::<Spline>(path).path_mut::<f32>("knots[1].position.x").unwrap() = 25.0;
    game.update();
    assert_near(game.get::<BezierPath>(path).length(), 25.0, 1e-4);
}

#[test]
fn none_of_our_systems_are_in_ambiguous_order() {
    let mut game = Game::with(|app| {
        app.add_plugins(drawing_plugins);
        app.add_plugins(PathEditorPlugin);
    });
    let mut schedules = game.world_mut().remove_resource::<Schedules>().unwrap();
    let mut ours = 0;
    for (label, schedule) in schedules.iter_mut() {
        schedule.set_build_settings(ScheduleBuildSettings {
            ambiguity_detection: LogLevel::Ignore,
            ..default()
        });
        schedule.initialize(game.world_mut()).unwrap();
        let names: Vec<_> = schedule
            .systems()
            .unwrap()
            .map(|(key, system)| (key, system.name().to_string()))
            .collect();
        let name_if_ours = |wanted| {
            names.iter().find(|(key, name)| *key == wanted && name.starts_with("bevy_bezier_path"))
        };
        ours += names.iter().filter(|(key, _)| name_if_ours(*key).is_some()).count();
        for (a, b, _) in schedule.graph().conflicting_systems().iter() {
            let pair = name_if_ours(*a).zip(name_if_ours(*b));
            assert!(pair.is_none(), "ambiguous in {label:?}: {pair:?}");
        }
    }
    assert!(ours > 20);
}
