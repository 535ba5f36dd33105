//! Paths as colliders.

use super::*;

#[test]
fn a_ball_settles_in_a_valley_and_follows_its_edits_and_its_removal() {
    let valley = [vec2(-6., 3.), vec2(0., 0.), vec2(6., 3.)];
    let grounds: &[fn(&mut Game, Entity)] = match is_flat() {
        true => &[
            |game, path| game.insert(path, PathCollider::Line),
            |game, path| {
                let below = [vec2(6., -9.), vec2(-6., -9.)]
                    .map(|it| Knot::from(it).with_mode(KnotMode::Corner));
                let mut spline = game.edit::<Spline>(path);
                spline.extend(below);
                spline.set_closed(true);
                game.insert(path, PathCollider::Filled);
            },
        ],
        false => &[|game, path| {
            let road = PathMesh::extrusion([vec2(-2., 0.), vec2(2., 0.)]).with_steps(32);
            game.insert(path, (PathCollider::Mesh, road))
        }],
    };
    for ground in grounds {
        let mut game = game_at(60.0);
        let path = game.spawn((Spline::new(valley), Transform::from_xyz(0., 1., 0.)));
        ground(&mut game, path);
        let ball = game.spawn((
            RigidBody::Dynamic,
            ball(0.5),
            LinearDamping(3.0),
            Transform::from_xyz(0., 2., 0.),
        ));
        game.frames(300);
        assert_near(game.position(ball).y, 1.5, 0.02);
        assert!(game.has::<Sleeping>(ball));

        for height in [-1.0, -0.8] {
            game.edit::<Spline>(path).set_position(1, Vec3::Y * height);
            game.frames(300);
            assert_near(game.position(ball).y, 1.5 + height, 0.02);
        }

        game.world_mut().entity_mut(path).remove::<PathCollider>();
        game.frames(120);
        assert!(game.position(ball).y < -3.0 && !game.has::<RigidBody>(path));
        assert_eq!(take_warnings(), [""; 0]);
    }
}

#[test]
fn a_path_with_no_shape_has_no_collider() {
    let mut game = game_at(60.0);
    let flat = game.spawn((straight(5.0), PathCollider::Filled));
    let emptied = game.spawn((straight(5.0), PathCollider::Line));
    game.frames(2);
    assert!(game.has::<Collider>(emptied));
    game.edit::<Spline>(emptied).clear();
    game.frames(2);
    assert!(!game.has::<Collider>(flat) && !game.has::<Collider>(emptied));
}

/// The curve, and the same as the top of a filled hill.
fn grounds_along(top: Spline) -> [(Spline, PathCollider); 2] {
    let mut hill = top.clone();
    let ends = [hill.knots().len() - 1, 0];
    ends.iter().for_each(|end| hill.knots_mut()[*end].set_mode(KnotMode::Corner));
    let below = ends.map(|end| hill.knots()[end].position().with_y(-9.0));
    hill.extend(below.map(|point| Knot::from(point).with_mode(KnotMode::Corner)));
    [(top, PathCollider::Line), (hill.closed(), PathCollider::Filled)]
}

#[test]
fn things_slide_along_the_ground_as_on_one_surface() {
    let flat = Spline::new((-1..12).map(|knot| vec2(knot as f32 * 3.0, 0.0)));
    let grounds = grounds_along(flat).into_iter().filter(|_| is_flat());
    for (ground, speed) in grounds.flat_map(|it| [(it.clone(), 1.5), (it, 5.0)]) {
        for slider in [block(1.0, 1.0), ball(0.5), Collider::capsule(0.25, 0.5)] {
            let mut game = game_at(64.0);
            let slippery = Friction::ZERO.with_combine_rule(CoefficientCombine::Min);
            game.spawn((ground.clone(), slippery));
            game.step(0.0);
            let start = (Transform::from_xyz(0.2, 0.5, 0.), LinearVelocity(vector(speed, 0.0)));
            let slider =
                game.spawn((RigidBody::Dynamic, slider, LockedAxes::ROTATION_LOCKED, start));
            for _ in 0..384 {
                game.update();
                assert_at(velocity(&game, slider), Vec3::X * speed, 0.02);
            }
        }
    }
}

#[test]
fn a_box_slides_through_a_valley_and_up_the_other_side() {
    let valley =
        Spline::new([vec2(-12., 4.), vec2(-6., 1.), vec2(0., 0.), vec2(6., 1.), vec2(12., 4.)]);
    for ground in grounds_along(valley).into_iter().filter(|_| is_flat()) {
        let mut game = game_at(64.0);
        game.spawn((ground, Friction::ZERO.with_combine_rule(CoefficientCombine::Min)));
        game.step(0.0);
        let place = Transform::from_xyz(-6.0, 1.27, 0.).with_rotation(Quat::from_rotation_z(-0.3));
        let slider = game.spawn((RigidBody::Dynamic, block(1.0, 0.5), place));
        let mut furthest = f32::MIN;
        for _ in 0..400 {
            game.update();
            furthest = furthest.max(game.position(slider).x);
        }
        assert_near(furthest, 6.0, 0.3);
    }
}

#[test]
fn ground_collides_where_it_is_drawn_however_it_is_scaled() {
    let scales = [[-1., 1., 1.], [1., -1., 1.], [-2., -0.5, 1.], [1., 1., -1.], [3., 0.5, 1.]];
    for (scale, is_child) in scales.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut game = game_at(64.0);
        // It is level at y = ±1, on the side of +x alone.
        let scale = Vec3::from(scale);
        let shelf = Spline::new([vec2(2.0, 1.0), vec2(6.0, 1.0)]);
        let ground = game.spawn(shelf);
        match is_flat() {
            true => game.insert(ground, PathCollider::Line),
            false => game.insert(ground, (PathCollider::Mesh, PathMesh::tube(0.5, 4))),
        }
        let scaled = if is_child { game.spawn(()) } else { ground };
        game.insert(scaled, Transform::from_scale(scale));
        if is_child {
            game.insert(ground, ChildOf(scaled));
        }
        game.step(0.0);
        let above = vec3(4.0, 1.0, 0.0) * scale + Vec3::Y * 2.0;
        let pebble =
            game.spawn((RigidBody::Dynamic, block(1.0, 0.2), Transform::from_translation(above)));
        game.frames(61);
        assert!(game.position(pebble).y > scale.y, "{scale} {is_child}");
        assert_eq!(game.get::<Transform>(ground).rotation, Quat::IDENTITY, "{scale} {is_child}");
    }
}

#[test]
fn removing_a_path_collider_leaves_what_the_game_has_added() {
    let mut game = game_at(60.0);
    let later = game.spawn((straight(5.0), PathCollider::Line));
    let earlier = game.spawn((straight(5.0), PathCollider::Line, RigidBody::Static, ball(0.5)));
    game.frames(3);
    game.insert(later, RigidBody::Kinematic);
    game.frames(3);
    [later, earlier]
        .iter()
        .for_each(|it| _ = game.world_mut().entity_mut(*it).remove::<PathCollider>());
    game.frames(3);
    assert!(game.get::<RigidBody>(later).is_kinematic() && !game.has::<Collider>(later));
    assert!(
        game.has::<RigidBody>(earlier) && game.get::<Collider>(earlier).shape().as_ball().is_some()
    );
}

#[test]
fn both_parts_of_a_cut_rope_are_solid() {
    use bevy::ecs::system::RunSystemOnce;
    let mut game = game_at(60.0);
    let rope = Rope::between(Vec3::X * -4.0, Vec3::X * 4.0, 8.0).with_gravity(Vec3::ZERO);
    let rope = game.spawn((rope, PathCollider::Line));
    game.frames(5);
    game.world_mut().commands().entity(rope).queue(CutRope::at(4.0));
    game.frames(5);
    let hits = |space: SpatialQuery| {
        [-2.0, 2.0]
            .map(|x| space.shape_intersections(&ball(0.1), vector(x, 0.0), default(), &default()))
    };
    let [first, rest] = game.world_mut().run_system_once(hits).unwrap();
    assert!(first == [rope] && rest.len() == 1 && rest != first);
}
