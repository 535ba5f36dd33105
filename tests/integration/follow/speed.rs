use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use super::NOTHING;
use crate::support::*;

#[test]
fn every_step_is_speed_times_time_from_the_first_frame() {
    let mut game = Game::new();
    let path = game.spawn(straight(600.0));
    let follower = game.spawn((Follows(path), PathFollower::at_speed(100.0)));
    for frame in 0..=360 {
        game.update();
        assert_at(game.position(follower), Vec3::X * (frame as f32 * 100.0 / 60.0), 1e-3);
    }
}

#[test]
fn steps_are_even_across_joins_and_the_seam() {
    for case in SplineCase::all() {
        let (mut game, path) = (Game::new(), case.spline().to_path().unwrap());
        let (oracle, step) = (Oracle::new(path.segments(), 4000), case.length / 333.3);
        let [_, follower] = game.ride(case.spline(), PathFollower::at_speed((step * 60.0) as f32));
        for frame in 0..if path.is_closed() { 400 } else { 333 } {
            let before = game.position(follower);
            game.update();
            let [from, to] = [frame, frame + 1]
                .map(|frame| oracle.position_at(f64::from(frame) * step % case.length));
            assert_near(
                game.position(follower).distance(before),
                from.distance(to),
                1e-3 * step + resolution(path.segments(), case.length),
            );
        }
    }
}

#[test]
fn an_hour_of_laps_does_not_drift() {
    let mut game = Game::new();
    let [path, follower] = game.ride(square(400.0), PathFollower::at_speed(37.0));
    game.set_frame_seconds(0.125);
    game.frames(3600 * 8);
    let path = game.get::<BezierPath>(path);
    assert_near(
        game.distance(follower),
        37.0 * 3600.0 % f64::from(path.length()),
        resolution(path.segments(), 400.0),
    );
}

#[test]
fn tiny_steps_add_up_far_along_a_path() {
    let mut game = Game::new();
    let [_, follower] =
        game.ride(straight(100_000.0), PathFollower::at_speed(0.01).starting_at(50_000.0));
    game.frames(6000);
    assert_near(game.distance(follower), 50_001.0, 0.004);
}

#[test]
fn speed_pause_reverse_and_seek_apply_at_once() {
    let mut game = Game::listening();
    let [_, follower] = game.ride(
        (straight(100.0), PathMarkers::new([("m", PathPlace::Distance(50.0))])),
        PathFollower::at_speed(10.0),
    );
    let cases: [(fn(&mut PathFollower), f32, f32); 8] = [
        (|_| {}, 10.0, 10.0),
        (|it| it.set_speed(20.0), 30.0, 20.0),
        (PathFollower::pause, 30.0, 0.0),
        (|it| it.seek(80.0), 80.0, 0.0),
        (PathFollower::resume, 100.0, 0.0),
        (PathFollower::reverse, 80.0, -20.0),
        (|it| it.set_speed(-5.0), 85.0, 5.0),
        (|it| it.seek_fraction(0.25), 25.0, 5.0),
    ];
    for (change, distance, velocity) in cases {
        change(&mut game.follower(follower));
        game.step(if distance == 100.0 { 1.01 } else { 1.0 });
        assert_at(game.position(follower), Vec3::X * distance, 1e-3);
        assert_eq!(game.velocity(follower), velocity);
    }
    assert_eq!(game.heard(), ["finished"]);
}

#[test]
fn virtual_time_is_respected() {
    let mut game = Game::new();
    let [_, follower] = game.ride(straight(100.0), PathFollower::at_speed(10.0));
    game.world_mut().resource_mut::<Time<Virtual>>().set_relative_speed(0.25);
    game.step(1.0);
    game.world_mut().resource_mut::<Time<Virtual>>().pause();
    game.step(1.0);
    assert_near(game.distance(follower), 2.5, 1e-6);
}

#[test]
fn a_fixed_follower_moves_only_in_fixed_steps() {
    let mut game = Game::new();
    game.insert_resource(Time::<Fixed>::from_seconds(0.1));
    let [path, fixed] = game.ride(straight(100.0), (PathFollower::at_speed(10.0), FixedTimestep));
    let free = game.spawn((Follows(path), PathFollower::at_speed(10.0)));
    for (seconds, fixed_x, free_x) in [(0.06, 0.0, 0.6), (0.06, 1.0, 1.2), (0.25, 3.0, 3.7)] {
        game.step(seconds);
        assert_at(game.position(fixed), Vec3::X * fixed_x, 1e-3);
        assert_at(game.position(free), Vec3::X * free_x, 1e-3);
    }
}

#[test]
fn acceleration_follows_the_equations_of_motion_at_any_frame_rate() {
    for rate in [7, 60, 144] {
        let mut game = Game::new();
        let [_, follower] = game.ride(
            straight(1000.0),
            (PathFollower::at_speed(10.0), Acceleration::new(4.0).with_braking(8.0)),
        );
        game.set_frame_seconds(1.0 / rate as f64);
        game.frames(rate);
        assert_near(game.velocity(follower), 4.0, 1e-3);
        game.frames(3 * rate);
        assert_near(game.distance(follower), 12.5 + 15.0, 1e-3);
        // It brakes for 1.25 s over 6.25, then gathers speed backward for 0.75 s over 1.125.
        game.follower(follower).reverse();
        game.frames(2 * rate);
        assert_near(game.velocity(follower), -3.0, 1e-3);
        assert_near(game.distance(follower), 27.5 + 6.25 - 1.125, 1e-3);
    }
}

#[test]
fn it_brakes_to_stop_exactly_at_the_end() {
    for (length, seconds) in [(100.0, 13.5), (0.7, 0.98995)] {
        let mut game = Game::listening();
        let limits = Acceleration::new(2.0).with_braking(5.0).stopping_at_end();
        let [_, follower] = game.ride(straight(length), (PathFollower::at_speed(10.0), limits));
        let mut frames = 0;
        while !game.get::<PathFollower>(follower).is_finished() && frames < 2000 {
            let before = game.velocity(follower);
            game.update();
            frames += 1;
            assert!(before - game.velocity(follower) <= 5.0 / 60.0 + 1e-3);
        }
        assert_near(f64::from(frames) / 60.0, seconds, 1.5 / 60.0);
        assert_eq!(game.position(follower), Vec3::X * length);
        assert_eq!(game.heard(), ["finished"]);
    }
}

#[test]
fn a_travel_time_plays_its_easing_there_and_back() {
    let mut game = Game::listening();
    let timed = TravelTime::new(2.0).with_ease(EaseFunction::QuadraticIn);
    let [_, follower] = game.ride(straight(100.0), (timed, Playback::ping_pong().with_passes(2)));
    for x in [6.25, 25.0, 56.25, 100.0, 56.25, 25.0, 6.25, 0.0, 0.0] {
        game.step(0.5);
        assert_at(game.position(follower), Vec3::X * x, 1e-3);
    }
    assert_eq!(game.heard(), ["bounce 1", "finished"]);

    game.follower(follower).restart();
    game.follower(follower).seek(25.0);
    game.step(0.0);
    game.step(0.5);
    assert_near(game.distance(follower), 56.25, 1e-3);
}

#[test]
fn an_overshooting_easing_stays_on_the_path_and_finishes_once() {
    let mut game = Game::listening();
    let [_, follower] =
        game.ride(straight(100.0), TravelTime::new(1.0).with_ease(EaseFunction::ElasticInOut));
    for _ in 0..58 {
        game.update();
        assert!((-1e-3..=100.001).contains(&game.position(follower).x));
    }
    assert_eq!(game.heard(), NOTHING);
    game.frames(10);
    assert_eq!(game.heard(), ["finished"]);
}

#[test]
fn a_speed_profile_is_integrated() {
    // ds/dt = 10·(1 + s/50), so s = 50·(e^(t/5) − 1).
    let mut game = Game::new();
    let [_, follower] = game.ride(
        straight(100.0),
        (PathFollower::at_speed(10.0), SpeedProfile::new([(1.0, 3.0), (0.0, 1.0)])),
    );
    game.frames(300);
    assert_near(game.distance(follower), 50.0 * (1_f64.exp() - 1.0), 1e-3);
}

#[test]
fn corners_are_taken_within_the_lateral_limit() {
    let track = || {
        Spline::new([
            vec2(0., 0.),
            vec2(200., 0.),
            vec2(220., 15.),
            vec2(200., 30.),
            vec2(60., 90.),
        ])
        .closed()
    };
    for (brakes, speed) in [(false, 40.0), (true, 40.0), (true, -40.0)] {
        let mut game = Game::new();
        let [path, follower] =
            game.ride(track(), (PathFollower::at_speed(speed), CornerLimit::new(8.0)));
        if brakes {
            game.insert(follower, Acceleration::new(10.0).with_braking(15.0));
            game.follower(follower).set_velocity(0.0);
        }
        let (mut hardest, mut fastest) = (0.0_f32, 0.0_f32);
        for _ in 0..2400 {
            let before = game.velocity(follower).abs();
            game.update();
            let speed = game.velocity(follower).abs();
            let curvature = [-0.5, 0.0, 0.5].map(|ahead| {
                game.get::<BezierPath>(path).curvature_at(game.distance(follower) + ahead)
            });
            hardest = hardest.max(speed * speed * curvature.into_iter().fold(f32::MAX, f32::min));
            fastest = fastest.max(speed);
            assert!(!brakes || before - speed <= 15.0 / 60.0 + 1e-3);
        }
        assert_near(hardest, 8.0, 0.16);
        assert!(fastest > 30.0);
    }
}

#[test]
fn an_unusable_speed_holds_still_with_one_warning() {
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        let mut game = Game::new();
        let [_, follower] = game.ride(square(100.0), PathFollower::at_speed(10.0));
        game.step(1.0);
        game.follower(follower).set_speed(bad);
        game.follower(follower).seek(f32::NAN);
        game.frames(5);
        assert_at(game.position(follower), Vec3::X * 10.0, 1e-3);
        assert_eq!(take_warnings().len(), 1);
        game.follower(follower).set_speed(10.0);
        game.step(1.0);
        assert_at(game.position(follower), Vec3::X * 20.0, 1e-3);
    }
}

#[test]
fn no_mix_of_wild_settings_breaks_a_transform() {
    let mut rng = fastrand::Rng::with_seed(50);
    let wild = [0.0, -1.0, 1e-30, 0.5, 3.0, 40.0, 1e30, f32::MAX, f32::INFINITY, f32::NAN];
    for _ in 0..400 {
        let (mut game, spline, choices) = (Game::new(), random_spline(&mut rng), rng.u32(..));
        let mut any = || wild[rng.usize(..wild.len())];
        let [path, follower] = game.ride(
            spline,
            (
                PathFollower::at_speed(any()).starting_at_fraction(any()),
                ReportKnots,
                WorldVelocity::default(),
            ),
        );
        let has = |bit: u32| choices >> bit & 1 == 1;
        let mut entity = game.world_mut().entity_mut(follower);
        let playback = if has(0) { Playback::looping() } else { Playback::ping_pong() };
        _ = has(1).then(|| {
            entity.insert(
                playback
                    .with_wait(any())
                    .between(PathPlace::Distance(any()), PathPlace::Fraction(any())),
            )
        });
        _ = has(2)
            .then(|| entity.insert(Acceleration::new(any()).with_braking(any()).stopping_at_end()));
        _ = has(3).then(|| entity.insert(SpeedProfile::new([(any(), any()), (any(), any())])));
        _ = has(4).then(|| entity.insert(CornerLimit::new(any())));
        _ = (has(5) && has(6)).then(|| entity.insert(TravelTime::new(any())));
        _ = has(7)
            .then(|| entity.insert((Orientation::upright(Dir3::Z), LaneOffset::new(any(), any()))));
        _ = has(8).then(|| {
            game.insert(path, (NextPath(path), Transform::from_scale(Vec3::splat(any()))))
        });
        for seconds in [0.0, 0.016, 3.0, 0.016] {
            game.step(seconds);
            let state = game.get::<PathFollower>(follower);
            assert!(
                game.get::<Transform>(follower).is_finite()
                    && game.get::<WorldVelocity>(follower).is_finite()
            );
            assert!(state.distance().is_finite() && state.velocity().is_finite(), "{state:?}");
        }
    }
}

/// A crowd takes the quick route; an extra component that does nothing sends its twin the long way.
#[test]
fn a_crowd_moves_exactly_as_its_members_would_alone() {
    let mut rng = fastrand::Rng::with_seed(51);
    let mut game = Game::new();
    let paths = [0.0, 9.0]
        .map(|x| game.spawn((random_spline(&mut rng).closed(), Transform::from_xyz(x, 0., 0.))));
    let twins: Vec<[Entity; 2]> = (0..700)
        .map(|index| {
            let follower =
                (Follows(paths[index / 400]), PathFollower::at_speed(400.0 * rng.f32() - 100.0));
            let twins = [game.spawn(follower), game.spawn((follower, OnPathEdit::KeepDistance))];
            twins
                .iter()
                .filter(|_| index % 100 > 80)
                .for_each(|twin| game.insert(*twin, Orientation::frames()));
            twins
        })
        .collect();
    for frame in 0..200 {
        for twin in twins[rng.usize(..700)] {
            match frame % 5 {
                0 => game.follower(twin).pause(),
                1 => game.follower(twin).reverse(),
                2 => game.follower(twin).seek(30.0),
                3 => game.follower(twin).set_speed(7.0),
                _ => game.insert(twin, Follows(paths[frame % 2])),
            }
        }
        if frame % 50 == 20 {
            game.edit::<Spline>(paths[0]).set_position(0, random_point(&mut rng, 1.0));
        }
        game.update();
        for [quick, full] in &twins {
            assert_eq!(game.distance(*quick), game.distance(*full));
            assert_eq!(game.get::<Transform>(*quick), game.get::<Transform>(*full));
        }
    }
}
