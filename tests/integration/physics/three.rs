//! The shared tests with `avian3d`.

#[allow(clippy::duplicate_mod, reason = "it is compiled once for each of Avian's two crates")]
#[path = "shared/mod.rs"]
mod shared;

use avian3d::prelude::*;
use bevy::prelude::*;

fn block(width: f32, height: f32) -> Collider {
    Collider::cuboid(width, height, width)
}

fn ball(radius: f32) -> Collider {
    Collider::sphere(radius)
}

fn vector(x: f32, y: f32) -> Vec3 {
    vec3(x, y, 0.0)
}

/// Each kind of collider, with its top at y = 0.5 above the origin.
fn shapes() -> Vec<Collider> {
    let top = vec![vec3(-3., 0.5, -2.), vec3(3., 0.5, -2.), vec3(0., 0.5, 4.)];
    vec![
        Collider::cylinder(3.0, 1.0),
        Collider::round_cuboid(4.0, 0.6, 4.0, 0.2),
        Collider::triangle(top[0], top[1], top[2]),
        Collider::convex_hull([top.clone(), vec![Vec3::NEG_Y]].concat()).unwrap(),
        Collider::trimesh(top, vec![[0, 1, 2]]),
        Collider::heightfield(vec![vec![0.5; 9]; 9], vec3(6., 1., 6.)),
    ]
}
