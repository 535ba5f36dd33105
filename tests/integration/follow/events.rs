use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::NOTHING;
use crate::support::*;

#[test]
fn crossing_the_seam_is_a_lap_and_passes_no_distant_marker() {
    let mut game = Game::listening();
    game.ride(
        (square(100.0), PathMarkers::new([("half", PathPlace::Distance(50.0))])),
        PathFollower::at_speed(2.0).starting_at(99.0),
    );
    game.step(1.0);
    assert_eq!(game.heard(), ["lap 1"]);
}

#[test]
fn events_are_the_same_however_time_is_cut_up() {
    let markers =
        || PathMarkers::new([("b", PathPlace::Fraction(0.6)), ("a", PathPlace::Distance(30.0))]);
    let lap = ["knot 1", "a", "knot 2", "b", "knot 3"];
    let back = ["knot 3", "b", "knot 2", "a", "knot 1"];
    let cases = [
        (
            Playback::looping(),
            1.0,
            [&lap[..], &["lap 1", "knot 0"], &lap, &["lap 2", "knot 0"]].concat(),
        ),
        (
            Playback::looping(),
            -1.0,
            [&back[..], &["knot 0", "lap 1"], &back, &["knot 0", "lap 2"]].concat(),
        ),
        (
            Playback::ping_pong(),
            1.0,
            [&lap[..], &["bounce 1"], &back, &["knot 0", "bounce 2"]].concat(),
        ),
        (Playback::once(), 1.0, [&lap[..], &["knot 0", "finished"]].concat()),
    ];
    for (playback, sign, mut expected) in cases {
        if playback == Playback::ping_pong() {
            // The far end of a loop is knot 0 again.
            expected.insert(5, "knot 0");
        }
        for frames in [1, 7, 42, 210] {
            let mut game = Game::listening();
            game.ride(
                (square(100.0), markers()),
                (PathFollower::at_speed(sign * 210.0), playback, ReportKnots),
            );
            (0..frames).for_each(|_| game.step(1.0 / f64::from(frames)));
            assert_eq!(game.heard(), expected, "in {frames} frames with {playback:?}");
        }
    }
}

#[test]
fn stopping_on_a_marker_fires_it_once() {
    let mut game = Game::listening();
    let [_, follower] = game.ride(
        (straight(10.0), PathMarkers::new([("stop", PathPlace::Distance(4.0))])),
        PathFollower::at_speed(4.0),
    );
    game.step(1.0);
    assert_eq!(game.heard(), ["stop"]);
    game.follower(follower).set_speed(0.0);
    game.frames(3);
    game.follower(follower).set_speed(1.0);
    game.frames(3);
    assert_eq!(game.heard(), NOTHING);
}

#[test]
fn an_observer_may_despawn_the_follower() {
    let mut game = Game::listening();
    let [_, follower] = game.ride(square(1.0), PathFollower::at_speed(5.5));
    game.world_mut().entity_mut(follower).observe(|lap: On<PathLapped>, mut commands: Commands| {
        commands.entity(lap.entity).despawn()
    });
    game.step(1.0);
    assert_eq!(game.heard(), ["lap 1"]);
}

#[test]
fn an_absurd_speed_does_bounded_work() {
    let mut game = Game::listening();
    let knots = (0..1000).map(|knot| Vec2::from_angle(knot as f32 * 0.006));
    let [_, follower] =
        game.ride(Spline::new(knots).closed(), (PathFollower::at_speed(f32::MAX), ReportKnots));
    game.update();
    assert!((1000..80_000).contains(&game.heard().len()));
    assert_near(game.position(follower).length(), 1.0, 0.02);
}
