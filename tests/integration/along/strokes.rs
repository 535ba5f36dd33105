//! Strokes with offsets, ranges, dashes, caps and joins.

use core::f32::consts::{PI, TAU};

use bevy_bezier_path::prelude::*;

use super::*;

fn butt(width: f32) -> PathStroke {
    PathStroke::new(Color::WHITE, width).with_cap(StrokeCap::Butt)
}

/// That of each of the entity's shapes, after a frame.
fn areas(game: &mut Game, entity: Entity) -> Vec<f32> {
    game.update();
    game.world()
        .get::<Children>(entity)
        .into_iter()
        .flatten()
        .map(|child| game.area(*child))
        .collect()
}

#[test]
fn caps_joins_and_dashes_have_their_areas() {
    let corner = || polyline([vec2(0., 0.), vec2(50., 0.), vec2(50., 50.)]);
    let cases = [
        (straight(100.0), butt(2.0), 200.0),
        (straight(100.0), butt(2.0).with_cap(StrokeCap::Square), 204.0),
        (straight(100.0), butt(2.0).with_cap(StrokeCap::Round), 200.0 + PI),
        (corner(), butt(2.0).with_join(StrokeJoin::Miter), 200.0),
        (corner(), butt(2.0).with_join(StrokeJoin::Bevel), 199.5),
        (straight(100.0), butt(2.0).with_dashes(Dashes::new(20.0, 10.0)), 140.0),
        (straight(100.0), butt(2.0).with_dashes(Dashes::new(20.0, 10.0).with_phase(-15.0)), 130.0),
        (
            straight(100.0),
            PathStroke::new(Color::WHITE, 2.0).with_dashes(Dashes::new(0.0, 40.0)),
            3.0 * PI,
        ),
        (straight(100.0), butt(2.0).with_dashes(Dashes::new(1e-9, 1e-9)), 200.0),
        (straight(100.0), butt(2.0).with_dashes(Dashes::new(f32::NAN, 1.0)), 200.0),
        (
            Spline::circle(100.0 / TAU),
            butt(2.0).with_dashes(Dashes::new(21.0, 7.0).with_phase(10.0)),
            150.0,
        ),
    ];
    for (spline, stroke, area) in cases {
        let mut game = Game::with(drawing_plugins);
        let path = game.spawn((spline, stroke));
        assert_near(areas(&mut game, path)[0], area, 0.3);
    }
}

#[test]
fn a_stroke_draws_itself_round_a_fill_that_stays_whole() {
    let mut game = Game::with(drawing_plugins);
    let path = game.spawn((
        Spline::circle(10.0),
        butt(1.0),
        PathFill::default(),
        PathRange::fractions(0.9..0.9),
    ));
    assert_eq!(areas(&mut game, path).len(), 1);
    for share in [0.05, 0.5, 1.0] {
        game.edit::<PathRange>(path).end = PathPlace::Fraction(0.9 + share);
        let areas = areas(&mut game, path);
        assert_near(areas[0], 100.0 * PI, 0.3);
        assert_near(areas[1], TAU * 10.0 * share, 0.1);
    }
    game.world_mut().entity_mut(path).remove::<PathRange>();
    assert_eq!(areas(&mut game, path).len(), 1);
}

#[test]
fn strokes_beside_another_entitys_path_follow_it() {
    let mut game = Game::with(drawing_plugins);
    let road = game.spawn(Spline::circle(10.0));
    let kerbs = [-2.0, 2.0].map(|right| {
        (game.spawn((AlongPath(road), LaneOffset::new(right, 0.0), butt(0.5))), right)
    });
    for radius in [10.0, 20.0] {
        game.insert(road, (Spline::circle(radius), Transform::from_xyz(radius, 0., 0.)));
        for (kerb, right) in kerbs {
            assert_near(areas(&mut game, kerb)[0], TAU * (radius + right) * 0.5, 0.05);
            assert_near(game.position(game.get::<Children>(kerb)[0]).x, radius, 1e-5);
        }
    }
    game.insert(road, square(40.0));
    game.edit::<PathStroke>(kerbs[0].0).join = StrokeJoin::Miter;
    assert_near(areas(&mut game, kerbs[0].0)[0], 24.0 * 0.5, 0.01);
    game.world_mut().despawn(road);
    assert_eq!(areas(&mut game, kerbs[0].0), [0.0; 0]);
}

#[test]
fn a_redraw_leaves_a_shape_where_the_game_has_put_it() {
    let mut game = Game::with(drawing_plugins);
    let path = game.spawn((straight(10.0), butt(1.0)));
    game.update();
    let shape = game.get::<Children>(path)[0];
    game.edit::<Transform>(shape).translation.z = 5.0;
    game.edit::<Spline>(path).set_position(1, Vec3::X * 20.0);
    assert_near(areas(&mut game, path)[0], 20.0, 1e-3);
    assert_eq!(game.position(shape).z, 5.0);

    game.insert(path, LaneOffset::new(0.0, 2.0));
    game.update();
    assert_near(game.position(shape).z, 1.99, 1e-5);
}
