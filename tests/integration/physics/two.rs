//! The shared tests with `avian2d`.

#[path = "shared/mod.rs"]
mod shared;

use avian2d::prelude::*;
use bevy::prelude::*;

fn block(width: f32, height: f32) -> Collider {
    Collider::rectangle(width, height)
}

fn ball(radius: f32) -> Collider {
    Collider::circle(radius)
}

/// A round bar across the XY plane.
fn peg(radius: f32) -> Collider {
    Collider::circle(radius)
}

/// A [`block`] that is only a surface.
fn mesh_block(width: f32, height: f32) -> Collider {
    let corners = [[-1., -1.], [1., -1.], [1., 1.], [-1., 1.]];
    let corners = corners.map(|corner| Vec2::from(corner) * vec2(width, height) / 2.0);
    Collider::trimesh(corners.to_vec(), vec![[0, 1, 2], [0, 2, 3]])
}

/// A square of ground with this `height` at each x, in 128 cells.
fn terrain(width: f32, height: impl Fn(f32) -> f32) -> Collider {
    let heights = (0..=128).map(|line| height((line as f32 / 128.0 - 0.5) * width));
    Collider::heightfield(heights.collect(), vec2(width, 1.))
}

fn in_space(vector: Vec2) -> Vec3 {
    vector.extend(0.0)
}

fn vector(x: f32, y: f32) -> Vec2 {
    vec2(x, y)
}

/// Each kind of collider, with its top at y = 0.5 above the origin.
fn shapes() -> Vec<Collider> {
    let corners = vec![vec2(-2., -0.5), vec2(2., -0.5), vec2(2., 0.5), vec2(-2., 0.5)];
    vec![
        Collider::ellipse(3.0, 0.5),
        Collider::round_rectangle(4.0, 0.6, 0.2),
        Collider::triangle(vec2(-2., 0.5), vec2(0., -1.), vec2(2., 0.5)),
        Collider::convex_hull(corners.clone()).unwrap(),
        Collider::trimesh(corners, vec![[0, 1, 2], [0, 2, 3]]),
        Collider::heightfield(vec![0.5; 9], vec2(6., 1.)),
    ]
}

#[test]
fn a_rope_holds_on_a_wheel_that_is_only_a_fine_line() {
    use bevy_bezier_path::prelude::*;
    for (step, mirror) in (0..24).flat_map(|step| [(step, 1.0), (step, -1.0)]) {
        let mut game = shared::game_at(64.0);
        let wheel = Spline::circle(0.385 + 0.005 * step as f32);
        game.spawn((wheel, PathCollider::Line, Transform::from_scale(vec3(mirror, 1., 1.))));
        game.frames(6);
        let ends = [vec3(-0.5, -5., 0.), vec3(0.5, -5., 0.)];
        let heavy = shared::spawn_weight(&mut game, 20.0, ends[0]);
        let light = shared::spawn_weight(&mut game, 10.0, ends[1]);
        let over =
            (0..=8).map(|it| Vec2::from_angle((8 - it) as f32 * core::f32::consts::FRAC_PI_8));
        let shape =
            [ends[0]].into_iter().chain(over.map(|it| it.extend(0.) * 0.51)).chain([ends[1]]);
        game.spawn(
            Rope::from_shape(shape).with_knots(25).with_start_pin(heavy).with_end_pin(light),
        );
        game.frames(64);
        crate::support::assert_near(game.get::<LinearVelocity>(light).y, 9.81 / 3.0, 0.3);
    }
}
