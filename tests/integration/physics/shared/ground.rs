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
