//! Kinematic followers.

use super::*;

fn platform(speed: f32) -> impl Bundle {
    (RigidBody::Kinematic, block(6.0, 1.0), PathFollower::at_speed(speed))
}

#[test]
fn a_crate_rides_a_platform_that_speeds_up() {
    for hertz in [30, 60, 144] {
        let mut game = game_at(hertz.into());
        let [_, platform] = game.ride(straight(100.0), (platform(2.0), Acceleration::new(1.0)));
        let load = spawn_crate(&mut game, 0.0, 1.0);
        game.frames(10 * hertz as usize);
        assert_at(game.position(platform), Vec3::X * 18.0, 2e-3);
        assert_at(game.position(load), vec3(18., 1., 0.), 0.05);
    }
}

#[test]
fn a_crate_turns_with_a_platform_whose_centre_of_mass_is_off_its_path() {
    // In 2D it tilts over a hump, and in 3D it goes round a level bend.
    let (bend, orientation) = match is_flat() {
        true => (vec3(24., -3., 0.), Orientation::heading(Dir2::X)),
        false => (
            vec3(12., 0., 12.),
            Orientation::yaw(Dir3::Y)
                .with_model_rotation(Quat::from_rotation_y(core::f32::consts::FRAC_PI_2)),
        ),
    };
    let path =
        BezierPath::from_segments([Segment::quadratic(Vec3::ZERO, Vec3::X * 12.0, bend)]).unwrap();
    for hertz in [30, 60, 144] {
        let mut game = game_at(hertz.into());
        let off_centre = CenterOfMass(vector(2.0, 0.5));
        let [_, platform] = game
            .ride(path.clone(), (platform(2.0), Acceleration::new(1.0), orientation, off_centre));
        let load = spawn_crate(&mut game, 1.0, 1.0);
        game.frames(10 * hertz as usize);
        assert_at(game.position(platform), path.position_at(18.0), 2e-3);
        let [below, above] = [platform, load].map(|it| *game.get::<GlobalTransform>(it));
        assert_at(*below.right(), *path.tangent_at(18.0), 2e-3);
        assert_at(*above.right(), *below.right(), 0.02);
        assert_at(above.translation(), below.transform_point(vec3(1., 1., 0.)), 0.05);
    }
}

#[test]
fn a_slow_platform_and_its_load_stay_awake() {
    let mut game = game_at(60.0);
    let [_, platform] = game.ride(straight(100.0), platform(0.02));
    let load = spawn_crate(&mut game, 0.0, 1.0);
    game.frames(600);
    assert_near(game.position(platform).x, 0.2, 1e-4);
    assert_near(game.position(load).x, 0.2, 0.01);
}

#[test]
fn interpolation_is_smooth_and_shows_no_streak_at_a_wrap_or_a_seek() {
    let mut game = game_at(30.0);
    game.set_frame_seconds(1.0 / 120.0);
    let path = (straight(4.0), Transform::from_xyz(0., 5., 0.));
    let [_, platform] =
        game.ride(path, (platform(2.0), Playback::looping(), TransformInterpolation));
    assert_eq!(game.position(platform), Vec3::Y * 5.0);
    game.frames(12);
    let mut jumps = 0;
    for frame in 0..300 {
        if frame == 280 {
            game.edit::<PathFollower>(platform).seek(3.0);
        }
        let before = game.position(platform).x;
        game.update();
        jumps += u32::from((game.position(platform).x - before - 2.0 / 120.0).abs() > 1e-3);
        assert!(game.get::<LinearVelocity>(platform).length() < 2.01);
    }
    assert_eq!(jumps, 2);
}

#[test]
fn it_keeps_to_its_path_through_a_pause_a_shove_and_a_moving_parent() {
    let mut game = game_at(60.0);
    let [path, platform] = game.ride(straight(100.0), platform(2.0));
    game.insert(platform, ChildOf(path));
    for frame in 1..=120 {
        match frame {
            20 => game.world_mut().resource_mut::<Time<Physics>>().pause(),
            40 => game.world_mut().resource_mut::<Time<Physics>>().unpause(),
            60 => game.edit::<Position>(platform).y += 9.0,
            _ => {}
        }
        game.edit::<Transform>(path).translation.y += 0.01;
        game.update();
        assert_at(game.position(platform), vec3(2.0 / 60.0, 0.01, 0.0) * frame as f32, 1e-3);
        assert!(game.get::<LinearVelocity>(platform).length() < 2.1);
    }
}

#[test]
fn it_stops_without_a_path_and_flies_on_as_a_dynamic_body() {
    let mut game = game_at(60.0);
    game.insert_resource(Gravity::ZERO);
    let [path, stopped] = game.ride(straight(100.0), platform(2.0));
    let [_, thrown] = game.ride((straight(100.0), Transform::from_xyz(0., 9., 0.)), platform(2.0));
    game.frames(60);
    game.world_mut().despawn(path);
    game.world_mut().entity_mut(thrown).remove::<Follows>().insert(RigidBody::Dynamic);
    game.frames(60);
    assert_near(game.position(stopped).x, 2.0, 1e-3);
    assert_near(game.position(thrown).x, 4.0, 1e-2);
    assert!(!game.has::<SleepingDisabled>(thrown) && !game.has::<WantedPose>(thrown));
}

#[test]
fn it_waits_while_its_body_is_disabled() {
    let mut game = game_at(60.0);
    let [_, platform] = game.ride(straight(100.0), platform(2.0));
    game.frames(60);
    game.insert(platform, RigidBodyDisabled);
    game.frames(60);
    assert_near(game.position(platform).x, 2.0, 1e-3);
    game.world_mut().entity_mut(platform).remove::<RigidBodyDisabled>();
    game.frames(60);
    assert_near(game.position(platform).x, 4.0, 1e-3);
}

#[test]
fn what_the_game_has_added_to_it_stays_when_it_is_a_platform_no_more() {
    let mut game = game_at(60.0);
    let [_, platform] = game.ride(straight(100.0), platform(2.0));
    game.frames(5);
    game.insert(platform, SleepingDisabled);
    game.world_mut().entity_mut(platform).remove::<Follows>();
    game.frames(5);
    assert!(game.has::<SleepingDisabled>(platform) && !game.has::<FixedTimestep>(platform));
}
