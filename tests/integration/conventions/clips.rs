//! Bevy's animation clips.

use bevy::{
    animation::{AnimatedBy, AnimationPlugin, AnimationTargetId, animated_field},
    prelude::*,
};
use bevy_bezier_path::prelude::*;

use crate::support::*;

/// Plays a clip on `entity`, over and over.
fn play(
    game: &mut Game,
    entity: Entity,
    add_curves: impl FnOnce(&mut AnimationClip, AnimationTargetId),
) {
    let (mut clip, target) =
        (AnimationClip::default(), AnimationTargetId::from_name(&Name::new("it")));
    add_curves(&mut clip, target);
    let (graph, node) = AnimationGraph::from_clip(game.world_mut().add_asset(clip));
    let graph = AnimationGraphHandle(game.world_mut().add_asset(graph));
    let mut player = AnimationPlayer::default();
    player.play(node).repeat();
    game.insert(entity, (player, graph, target, AnimatedBy(entity)));
    (0..3).for_each(|_| game.step(0.0));
}

fn game() -> Game {
    Game::with(|app| _ = app.add_plugins((asset_plugin("assets".as_ref()), AnimationPlugin)))
}

#[derive(Resource, Default)]
struct Count(u32);

#[test]
fn a_clip_drives_a_follower_past_its_markers_and_starts_again_without_going_back() {
    let mut game = game();
    game.init_resource::<Count>()
        .add_observer(|_: On<MarkerPassed>, mut count: ResMut<Count>| count.0 += 1);
    let path = (straight(100.0), PathMarkers::new([("cue", PathPlace::Distance(30.0))]));
    let [_, follower] = game.ride(path, PathProgress::default());
    play(&mut game, follower, |clip, target| {
        let squares = EasingCurve::new(0.0, 1.0, EaseFunction::QuadraticIn);
        clip.add_curve_to_target(
            target,
            AnimatableCurve::new(animated_field!(PathProgress::fraction), squares),
        );
    });
    for frame in 1..45 {
        game.step(0.043);
        assert_near(
            game.position(follower).x,
            100.0 * (f64::from(frame) * 0.043).fract().powi(2),
            2e-3,
        );
    }
    assert_eq!(game.world().resource::<Count>().0, 2);
}

#[test]
fn progress_reaches_ends_goes_back_and_counts_laps() {
    let mut game = Game::new();
    let [_, open] = game
        .ride((straight(7.3), Transform::from_scale(Vec3::splat(3.0))), PathProgress::default());
    let [_, closed] = game.ride(square(40.0), PathProgress::default());
    let go = |game: &mut Game, fraction| {
        for follower in [open, closed] {
            game.insert(follower, PathProgress { fraction });
        }
        game.update();
    };
    (1..=5).for_each(|step| go(&mut game, step as f32 * 0.3));
    assert!(game.get::<PathFollower>(open).is_finished());
    assert_eq!(game.get::<PathFollower>(closed).laps(), 1);
    assert_near(game.distance(closed), 20.0, 1e-4);

    [1.1, 0.75, f32::NAN].into_iter().for_each(|fraction| go(&mut game, fraction));
    assert_near(game.distance(open), 7.3 * 0.75, 1e-4);
    assert_near(game.distance(closed), 30.0, 1e-4);
    assert_eq!(game.get::<PathFollower>(open).direction(), TravelDirection::Backward);
}

#[test]
fn a_rotation_curve_is_a_track_that_turns_as_a_follower_does() {
    let spline =
        Spline::new([Vec3::ZERO, vec3(5., 2., 1.), Vec3::new(6., 0., 8.), vec3(-2., 3., 4.)]);
    let path = spline.to_path().unwrap();
    let turned = Orientation::upright(Dir3::Y).with_model_rotation(Quat::from_rotation_y(1.0));
    for orientation in
        [Orientation::frames(), Orientation::yaw(Dir3::Y), Orientation::heading(Dir2::Y), turned]
    {
        let mut game = game();
        let [_, follower] = game.ride(spline.clone(), (PathFollower::at_speed(1.0), orientation));
        let baked = game.spawn(Transform::default());
        play(&mut game, baked, |clip, target| {
            clip.add_curve_to_target(
                target,
                AnimatableCurve::new(animated_field!(Transform::translation), path.clone()),
            );
            let rotations = path.rotation_curve(orientation);
            clip.add_curve_to_target(
                target,
                AnimatableCurve::new(animated_field!(Transform::rotation), rotations),
            );
        });
        for _ in 0..20 {
            game.step(1.0);
            let [expected, actual] = [follower, baked].map(|it| *game.get::<Transform>(it));
            assert_at(actual.transform_point(Vec3::ONE), expected.transform_point(Vec3::ONE), 1e-3);
        }
    }
}
