//! A crossing is a change of side, whether the follower moved or the marker did.

use bevy::{platform::collections::HashMap, prelude::*};
use bevy_bezier_path::prelude::*;

use super::{NOTHING, RATES, line};
use crate::support::*;

#[derive(Resource, Default)]
struct Passes(HashMap<Entity, Vec<TravelDirection>>);

/// A game in which knot 1 of every spline bobs up and down, as in the tutorial.
fn bobbing(rate: u32) -> Game {
    let mut game = Game::listening_at(rate);
    game.init_resource::<Passes>()
        .add_observer(|it: On<MarkerPassed>, mut passes: ResMut<Passes>| {
            passes.0.entry(it.entity).or_default().push(it.direction)
        })
        .add_systems(Update, |mut splines: Query<&mut Spline>, time: Res<Time>| {
            for mut spline in &mut splines {
                spline.set_position(1, vec3(0., 200. + 50. * time.elapsed_secs().sin(), 0.));
            }
        });
    game
}

fn triangle() -> Spline {
    Spline::new([vec2(-300., 0.), vec2(0., 200.), vec2(300., 0.), vec2(0., -200.)])
}

#[test]
fn a_marker_on_an_edited_path_is_passed_once() {
    for rate in RATES {
        let mut game = bobbing(rate);
        let path = game.spawn((triangle(), PathMarkers::new([("m", PathPlace::Knot(2))])));
        for index in 0..200 {
            let follower =
                PathFollower::at_speed(100.0 + index as f32 * 0.2).starting_at(index as f32 * 3.0);
            game.spawn((Follows(path), follower, ReportKnots));
        }
        game.frames(10 * rate as usize);
        let passes = &game.world().resource::<Passes>().0;
        assert_eq!(passes.len(), 200);
        assert!(passes.values().all(|passes| *passes == [TravelDirection::Forward]));
        assert_eq!(game.heard().iter().filter(|event| *event == "knot 2").count(), 200);
    }
}

#[test]
fn an_edited_loop_counts_each_lap_once() {
    for (rate, sign) in [(30, 1.0), (30, -1.0), (144, 1.0), (144, -1.0)] {
        let mut game = bobbing(rate);
        let path =
            game.spawn((triangle().closed(), PathMarkers::new([("line", PathPlace::Knot(0))])));
        let followers: Vec<_> = (0..100)
            .map(|index| {
                game.spawn((
                    Follows(path),
                    PathFollower::at_speed(sign * 150.0).starting_at(50.0 + index as f32 * 14.0),
                ))
            })
            .collect();
        // The line is at x = −300, where y changes sign.
        let mut laps = vec![0; followers.len()];
        game.update();
        for _ in 0..12 * rate {
            let before: Vec<_> = followers.iter().map(|it| game.position(*it)).collect();
            game.update();
            for ((laps, before), follower) in laps.iter_mut().zip(before).zip(&followers) {
                *laps += u32::from(
                    before.x < 0.0
                        && before.y * sign < 0.0
                        && game.position(*follower).y * sign >= 0.0,
                );
            }
        }
        for (laps, follower) in laps.into_iter().zip(followers) {
            assert_eq!(game.get::<PathFollower>(follower).laps(), laps);
            assert_eq!(game.world().resource::<Passes>().0[&follower].len(), laps as usize);
        }
    }
}

#[test]
fn a_marker_that_sweeps_over_a_standing_follower_is_reported_each_way() {
    let mut game = bobbing(60);
    let [_, follower] = game.ride(
        (
            polyline([Vec2::ZERO, Vec2::Y * 200.0, Vec2::Y * 400.0]),
            PathMarkers::new([("m", PathPlace::Knot(1))]),
        ),
        PathFollower::default().starting_at(220.0),
    );
    game.frames(300);
    assert_eq!(
        game.world().resource::<Passes>().0[&follower],
        [TravelDirection::Backward, TravelDirection::Forward]
    );
}

#[test]
fn a_marker_on_a_wave_is_passed_once() {
    for rate in RATES {
        let mut game = Game::listening_at(rate);
        let water = Spline::new((0..12).map(|x| vec2(x as f32, 0.)));
        let path = game.spawn((
            water,
            Wave::new(0.3, 5.0, 1.0),
            PathMarkers::new([("m", PathPlace::Knot(8))]),
        ));
        for index in 0..100 {
            game.spawn((
                Follows(path),
                PathFollower::at_speed(2.0).starting_at(index as f32 * 0.07),
            ));
        }
        game.frames(5 * rate as usize);
        assert_eq!(game.heard().iter().filter(|event| *event == "m").count(), 100);
    }
}

#[test]
fn adding_and_removing_markers_and_knots_passes_nothing() {
    let mut game = Game::listening();
    let markers =
        PathMarkers::new([("m", PathPlace::Distance(2.0)), ("m", PathPlace::Distance(28.0))]);
    let knots = polyline([0., 10., 20., 30.].map(|x| vec2(x, 0.)));
    let [path, _] = game.ride(
        (knots, markers),
        (PathFollower::default().starting_at(15.0), ReportKnots, OnPathEdit::KeepBetweenKnots),
    );
    let edits: [fn(&mut EntityWorldMut); 5] = [
        |path| _ = path.insert(PathMarkers::new([("m", PathPlace::Distance(28.0))])),
        |path| path.get_mut::<PathMarkers>().unwrap().push("new", PathPlace::Distance(1.0)),
        |path| {
            path.get_mut::<Spline>()
                .unwrap()
                .insert(1, Knot::from(Vec2::X * 5.0).with_mode(KnotMode::Corner))
        },
        |path| _ = path.get_mut::<Spline>().unwrap().remove(0),
        |path| _ = path.remove::<PathMarkers>(),
    ];
    for edit in edits {
        edit(&mut game.world_mut().entity_mut(path));
        game.frames(2);
        assert_eq!(game.heard(), NOTHING);
    }
}

#[test]
fn a_marker_that_moves_over_the_seam_passes_only_what_is_in_its_way() {
    let mut game = Game::listening();
    let at = |distance| PathMarkers::new([("m", PathPlace::Distance(distance))]);
    let [path, _] = game.ride((square(100.0), at(98.0)), PathFollower::default().starting_at(50.0));
    game.spawn((Follows(path), PathFollower::default().starting_at(99.0)));
    game.update();
    game.insert(path, at(102.0));
    game.update();
    assert_eq!(game.heard(), ["m"]);
}

#[test]
fn a_follower_that_stands_on_a_marker_moves_with_it_in_silence() {
    let mut game = Game::listening();
    let markers = PathMarkers::new([("m", PathPlace::Fraction(0.37))]);
    let [path, _] = game
        .ride((line(0., 10.), markers), (PathFollower::at_speed(9.0), OnPathEdit::KeepFraction));
    game.add_observer(|it: On<MarkerPassed>, mut all: Query<&mut PathFollower>| {
        all.get_mut(it.entity).unwrap().pause()
    });
    for frame in 0..100 {
        game.insert(path, line(0., 10. + frame as f32 * 0.013));
        game.update();
    }
    assert_eq!(game.heard(), ["m"]);
}
