//! Ropes, hair and cloth on Avian's colliders.

use super::*;

const THICKNESS: f32 = 0.05;

/// A short rope that falls onto the origin.
fn drop_rope(game: &mut Game, extras: impl Bundle) -> Entity {
    let rope = Rope::from_shape([vec3(-0.4, 2.0, 0.), vec3(0.4, 2.1, 0.)])
        .with_knots(9)
        .with_thickness(THICKNESS);
    game.spawn((rope, extras))
}

fn middle_height(game: &Game, rope: Entity) -> f32 {
    game.knots(rope)[4].y
}

#[test]
fn interpolation_shows_no_streak_when_a_plain_follower_wraps() {
    let mut game = game_at(30.0);
    game.set_frame_seconds(1.0 / 120.0);
    let follower = (PathFollower::at_speed(2.0), Playback::looping(), FixedTimestep);
    let [_, follower] = game.ride(straight(3.01), (follower, TransformInterpolation));
    let mut moves_back = 0;
    for _ in 0..300 {
        let before = game.position(follower).x;
        game.update();
        moves_back += u32::from(game.position(follower).x < before);
    }
    assert_eq!(moves_back, 1);
}

#[test]
fn a_rope_comes_to_lie_on_every_kind_of_collider() {
    let halves =
        [-1.0, 1.0].map(|x| (Position(vector(x, 0.0)), Rotation::IDENTITY, block(2.0, 1.0)));
    let shared = [
        block(4.0, 1.0),
        Collider::compound(halves.to_vec()),
        Collider::compound(vec![(Position(vector(0.0, -19.5)), Rotation::IDENTITY, ball(20.0))]),
    ];
    for (index, collider) in shared.into_iter().chain(shapes()).enumerate() {
        for scale in [1.0, 2.0] {
            let mut game = game_at(60.0);
            let floor = game.spawn((
                RigidBody::Static,
                collider.clone(),
                Transform::from_scale(Vec3::splat(scale)),
            ));
            let rope = drop_rope(&mut game, ());
            (0..900)
                .for_each(|_| _ = (!game.get::<SoftBody>(rope).is_asleep()).then(|| game.update()));
            let down = game.get::<Collider>(floor).cast_ray(
                vector(0., 0.),
                Rotation::IDENTITY,
                vector(0., 9.),
                vector(0., -1.),
                99.0,
                true,
            );
            let height = middle_height(&game, rope) - (9.0 - down.unwrap().0) - THICKNESS;
            assert!(
                height.abs() < 0.02 && game.get::<SoftBody>(rope).is_asleep(),
                "{index}: {height}"
            );
        }
    }
}

#[test]
fn a_rope_with_no_thickness_does_not_fall_through_a_surface() {
    for (index, collider) in shapes().into_iter().enumerate() {
        let mut game = game_at(30.0);
        game.spawn((RigidBody::Static, collider));
        let rope =
            game.spawn(Rope::from_shape([vec3(-0.5, 6.0, 0.), vec3(0.5, 7.0, 0.)]).with_knots(12));
        game.frames(120);
        assert!(
            game.knots(rope).iter().all(|knot| (0.4..0.7).contains(&knot.y)),
            "{index}: {:?}",
            game.knots(rope)
        );
    }
}

#[test]
fn layers_sensors_and_changes_decide_what_is_met() {
    let mut game = game_at(60.0);
    let floor =
        game.spawn((RigidBody::Static, block(4.0, 1.0), CollisionLayers::from_bits(0b10, 0b11)));
    game.spawn((RigidBody::Static, block(4.0, 1.0), Sensor, Transform::from_xyz(0., 1., 0.)));
    let caught = drop_rope(&mut game, ());
    let missed = [
        drop_rope(&mut game, CollisionLayers::from_bits(0b100, u32::MAX)),
        drop_rope(&mut game, CollisionLayers::from_bits(1, 1)),
        drop_rope(&mut game, KnotLayers::NONE),
    ];
    game.frames(200);
    assert_near(middle_height(&game, caught), 0.5 + THICKNESS, 0.01);
    assert!(missed.iter().all(|rope| middle_height(&game, *rope) < -3.0));

    game.insert(floor, block(4.0, 0.4));
    game.frames(120);
    assert_near(middle_height(&game, caught), 0.2 + THICKNESS, 0.01);
    game.insert(floor, ColliderDisabled);
    game.frames(120);
    assert!(middle_height(&game, caught) < -3.0);
}

#[test]
fn a_platform_carries_a_rope_and_cloth_drapes_on_it() {
    let mut game = game_at(60.0);
    let deck = shapes().swap_remove(3);
    let [_, platform] = game.ride(
        straight(100.0),
        (RigidBody::Kinematic, deck, PathFollower::default(), Acceleration::new(1.0)),
    );
    let rope = drop_rope(&mut game, FixedTimestep);
    let cloth = game.spawn((Cloth::new(Vec2::splat(0.5), 4, 4), Transform::from_xyz(0., 1.5, 0.)));
    game.frames(120);
    assert!(game.get::<KnotGrid>(cloth).positions().iter().all(|knot| knot.y + 1.5 > 0.49));
    let start = game.knots(rope)[4];
    game.edit::<PathFollower>(platform).set_speed(1.0);
    game.frames(180);
    assert_at(game.knots(rope)[4], start + Vec3::X * 2.5, 0.1);
}

#[test]
fn clothes_ignore_the_collider_of_their_wearer_that_they_are_pinned_in() {
    for kind in [RigidBody::Kinematic, RigidBody::Dynamic] {
        let mut game = game_at(64.0);
        let wearer = game.spawn((kind, Collider::capsule(0.5, 1.0), GravityScale(0.0)));
        let on_back = (Transform::from_xyz(-0.2, 0.5, 0.2), ChildOf(wearer));
        let cape =
            game.spawn((Cloth::new(vec2(0.4, 1.0), 5, 8).with_row_pinned(0), on_back.clone()));
        let hair = game.spawn((Hair::straight(Vec3::ZERO, Vec3::NEG_Y * 0.4, 5), on_back.clone()));
        let cord = game.spawn((Rope::hanging(Vec3::ZERO, Vec3::NEG_Y), on_back));
        game.frames(192);
        assert_at(game.get::<KnotGrid>(cape).positions()[37], vec3(0.2, -1., 0.), 0.02);
        assert_at(game.knots(hair)[4], Vec3::NEG_Y * 0.4, 0.01);
        assert_at(game.knots(cord)[16], Vec3::NEG_Y, 0.01);
    }
}

#[test]
fn an_interpolated_player_is_at_the_end_of_a_straight_rope_in_every_frame() {
    let mut game = game_at(64.0);
    game.set_frame_seconds(1.0 / 144.0);
    let start = vec3(3., -1., 0.);
    let player = spawn_weight(&mut game, 70.0, start);
    game.insert(player, TransformInterpolation);
    let rope = game.spawn(Rope::between(Vec3::ZERO, start, start.length()).with_end_pin(player));
    game.frames(10);
    for _ in 0..400 {
        game.update();
        let knots = game.knots(rope);
        assert_at(knots[16], game.position(player), 1e-4);
        assert!(knots.windows(2).all(|it| (it[1] - it[0]).angle_between(knots[16]) < 0.02));
    }
}

#[test]
fn a_marked_jump_of_an_interpolated_runner_swings_nothing() {
    for phase in 0..6 {
        let mut game = game_at(64.0);
        game.set_frame_seconds(1.0 / 144.0);
        let running =
            (RigidBody::Kinematic, LinearVelocity(vector(3., 0.)), TransformInterpolation);
        let runner = game.spawn((running, Transform::default()));
        let hair = game.spawn((Hair::straight(Vec3::ZERO, Vec3::NEG_Y * 0.6, 6), ChildOf(runner)));
        game.frames(400 + phase);
        let tip = game.knots(hair)[5];
        game.add_systems(
            Update,
            (move |mut places: Query<&mut Transform>, mut commands: Commands| {
                places.get_mut(runner).unwrap().translation.y += 10.0;
                commands.entity(runner).queue(MarkJump);
            })
            .run_if(run_once),
        );
        for _ in 0..72 {
            game.update();
            assert_at(game.knots(hair)[5], tip, 0.02);
        }
    }
}

#[test]
fn a_scarf_lies_on_the_knot_colliders_of_the_rigid_body_that_wears_it() {
    for (kind, is_child) in [RigidBody::Kinematic, RigidBody::Dynamic]
        .into_iter()
        .flat_map(|kind| [(kind, true), (kind, false)])
    {
        let mut game = game_at(64.0);
        let wearer = game.spawn((kind, Collider::capsule(0.5, 1.0), GravityScale(0.0)));
        game.spawn((KnotCollider::Capsule { radius: 0.2, half_length: 1.0 }, ChildOf(wearer)));
        let nape = Vec3::NEG_X * 0.21;
        let scarf = Rope::hanging(nape, nape - Vec3::Y * 0.6).with_gravity(vec3(5., -9., 0.));
        let scarf = if is_child {
            game.spawn((scarf, ChildOf(wearer)))
        } else {
            game.spawn(scarf.with_start_pin(KnotPin::Entity { entity: wearer, offset: nape }))
        };
        game.frames(128);
        assert_near(game.knots(scarf)[16].x, -0.2, 0.01);
    }
}
