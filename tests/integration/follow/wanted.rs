//! The pose and velocities that another physics engine reads.

use bevy::prelude::*;
use bevy_bezier_path::prelude::*;

use crate::support::*;

fn wishing(speed: f32) -> impl Bundle {
    (PathFollower::at_speed(speed), WantedPose::default())
}

#[test]
fn the_wanted_pose_is_where_a_plain_follower_is_and_its_velocities_lead_there() {
    let mut game = Game::new();
    let curve =
        Spline::new([Vec3::ZERO, vec3(9., 2., 0.), vec3(7., 0., 9.), vec3(-3., 1., 6.)]).closed();
    let options = (Orientation::frames(), LaneOffset::new(0.5, 0.2));
    let [path, plain] = game.ride(curve, (PathFollower::at_speed(6.0), options));
    let parent =
        game.spawn(Transform::from_xyz(1., 2., 3.).with_rotation(Quat::from_rotation_y(1.0)));
    let body = game.spawn((Follows(path), wishing(6.0), options, ChildOf(parent)));
    let [plain_wagon, wagon] = [plain, body].map(|leader| game.spawn(Trails::new(leader, 2.0)));
    game.insert(wagon, WantedPose::default());
    game.step(0.0);
    let (written, mut pose) =
        (game.changed_at::<Transform>(body), game.get::<WantedPose>(body).pose().unwrap());
    for _ in 0..500 {
        game.edit::<Transform>(path).translation.y += 0.02;
        game.update();
        let wanted = game.get::<WantedPose>(body);
        assert!(!wanted.has_jumped());
        pose.translation += Vec3A::from(wanted.linear_velocity()) / 60.0;
        pose.rotation =
            Quat::from_scaled_axis(wanted.angular_velocity().unwrap() / 60.0) * pose.rotation;
        let corner = game.get::<GlobalTransform>(plain).transform_point(Vec3::ONE);
        assert_at(wanted.pose().unwrap() * Vec3::ONE, corner, 1e-3);
        assert_at(pose * Vec3::ONE, corner, 2e-3);
        assert_at(
            game.get::<WantedPose>(wagon).pose().unwrap() * Vec3::ZERO,
            game.position(plain_wagon),
            1e-3,
        );
    }
    assert_eq!(game.changed_at::<Transform>(body), written);
    assert_eq!(*game.get::<Transform>(wagon), Transform::IDENTITY);

    game.world_mut().entity_mut(body).remove::<WantedPose>();
    game.update();
    assert_at(game.position(body), game.position(plain), 1e-3);
}

#[test]
fn a_change_is_a_jump_and_never_a_velocity() {
    let changes: [fn(&mut Game, [Entity; 2]); 5] = [
        |game, [_, body]| game.edit::<PathFollower>(body).seek(2.01),
        |game, [path, _]| game.edit::<Transform>(path).translation.y += 1.0,
        |game, [path, _]| {
            game.edit::<Spline>(path)
                .knots_mut()
                .iter_mut()
                .for_each(|knot| knot.set_position(knot.position() + Vec3::Z))
        },
        |game, [_, body]| {
            game.insert(
                body,
                Playback::looping().between(PathPlace::Distance(0.0), PathPlace::Distance(2.01)),
            )
        },
        |game, [_, body]| {
            let other = game.spawn((straight(10.0), Transform::from_xyz(0., 0.01, 0.)));
            game.insert(body, Follows(other));
        },
    ];
    for change in changes {
        let mut game = Game::new();
        let [path, body] = game.ride(straight(10.0), wishing(2.0));
        game.frames(60);
        change(&mut game, [path, body]);
        for has_jumped in [true, false] {
            game.update();
            let wanted = game.get::<WantedPose>(body);
            assert_eq!((wanted.has_jumped(), wanted.angular_velocity()), (has_jumped, None));
            assert_at(wanted.linear_velocity(), Vec3::X * 2.0, 1e-3);
        }
    }
}

#[test]
fn turning_round_at_a_bounce_is_no_spin() {
    let mut game = Game::new();
    let [_, body] = game
        .ride(straight(1.01), (wishing(2.0), Playback::ping_pong(), Orientation::heading(Dir2::X)));
    let mut jumps = 0;
    for _ in 0..50 {
        game.update();
        let wanted = game.get::<WantedPose>(body);
        assert_at(wanted.angular_velocity().unwrap(), Vec3::ZERO, 1e-3);
        jumps += u32::from(wanted.has_jumped());
    }
    assert_eq!(jumps, 1);
}
