//! Level frames.

use core::f32::consts::TAU;

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::*;

fn helix(roll: f32) -> Spline {
    let place =
        |turns: f32| vec3(10.0 * (turns * TAU).cos(), 12.0 * turns, 10.0 * (turns * TAU).sin());
    Spline::new((0..=24).map(|knot| Knot::new(place(knot as f32 / 8.0)).with_roll(roll)))
        .with_level_frames()
}

fn frames(path: &BezierPath, count: usize) -> Vec<PathFrame> {
    (0..=count).map(|step| path.frame_at(path.length() * step as f32 / count as f32)).collect()
}

/// The most that the frames turn about their own forward from one to the next.
fn sharpest_twist(frames: &[PathFrame]) -> f32 {
    let twist = |pair: &[PathFrame]| {
        (Quat::from_rotation_arc(*pair[0].forward, *pair[1].forward) * *pair[0].up)
            .distance(*pair[1].up)
    };
    frames.windows(2).map(twist).fold(0.0, f32::max)
}

#[test]
fn right_is_horizontal_on_a_helix_with_the_roll_on_top() {
    let [level, rolled] = [0.0, 0.4].map(|roll| frames(&helix(roll).to_path().unwrap(), 999));
    for (level, rolled) in level.iter().zip(rolled) {
        assert!(level.right().y.abs() < 1e-3 && level.up.y > 0.9);
        assert_at(*rolled.up, Quat::from_axis_angle(*level.forward, 0.4) * *level.up, 1e-4);
    }
}

#[test]
fn frames_are_continuous_through_loops_and_shafts() {
    let round = |start: f32| {
        (0..8).map(move |knot| Vec2::from_angle(start + knot as f32 * TAU / 8.0) * 10.0)
    };
    for start in [0.0, 0.05, -1.0] {
        let all =
            frames(&Spline::new(round(start)).closed().with_level_frames().to_path().unwrap(), 500);
        assert!(all.iter().all(|frame| frame.right().distance(*all[0].right()) < 1e-3));
    }
    for exit in [Vec3::X, Vec3::Z, Vec3::NEG_X] {
        let shaft = [
            vec3(-20., 0., 0.),
            vec3(-5., 0., 0.),
            Vec3::Y * 5.0,
            Vec3::Y * 10.0,
            Vec3::Y * 25.0,
            Vec3::Y * 30.0,
        ];
        let knots = shaft.into_iter().chain([5.0, 20.0].map(|out| Vec3::Y * 35.0 + exit * out));
        let all = frames(&Spline::new(knots).with_level_frames().to_path().unwrap(), 2000);
        assert!(sharpest_twist(&all) < 0.02, "{exit}: {}", sharpest_twist(&all));
        assert!(all[2000].up.y > 0.0 && all[2000].right().y.abs() < 1e-3);
    }
}

#[test]
fn random_paths_are_level_unless_steep_and_never_snap() {
    let mut rng = fastrand::Rng::with_seed(16);
    for _ in 0..40 {
        let mut spline =
            Spline::new((0..6).map(|_| random_point(&mut rng, 1.0) * vec3(0.3, 1.0, 0.3)))
                .with_level_frames();
        spline.set_closed(rng.bool());
        let path = spline.to_path().unwrap();
        let end = path.segments().len() as f32;
        let all: Vec<_> = (0..=12_010)
            .map(|step| path.frame_at(path.distance_at_parameter(end * step as f32 / 12_000.0)))
            .collect();
        assert!(
            all.iter().all(|frame| frame.right().y.abs() < 1e-3 || frame.forward.y.abs() > 0.988)
        );
        assert!(sharpest_twist(&all) < 1.0, "{}", sharpest_twist(&all));
    }
}

#[test]
fn followers_take_them_up_at_run_time_and_files_keep_them() {
    let mut game = Game::new();
    let mut spline = helix(0.2);
    assert_eq!(Spline::from_ron(spline.to_ron().unwrap().as_bytes()).unwrap(), spline);
    let level = spline.to_path().unwrap();
    assert_eq!(ron::from_str::<BezierPath>(&ron::to_string(&level).unwrap()).unwrap(), level);

    spline.set_level_frames(false);
    let path = game.spawn(spline);
    let crowd = [0.1, 0.3, 0.5, 0.7, 0.9].map(|at| {
        game.spawn((
            Follows(path),
            PathFollower::at_speed(5.0).starting_at_fraction(at),
            Orientation::frames(),
        ))
    });
    game.frames(2);
    game.edit::<Spline>(path).set_level_frames(true);
    for _ in 0..4 {
        game.update();
        for follower in crowd {
            assert_at(
                *game.get::<Transform>(follower).up(),
                *level.frame_at(game.distance(follower)).up,
                1e-4,
            );
        }
    }
}
