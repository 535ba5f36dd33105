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
