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

/// A round bar across the XY plane.
fn peg(radius: f32) -> Collider {
    Collider::capsule_endpoints(radius, Vec3::Z * -4.0, Vec3::Z * 4.0)
}

/// A [`block`] that is only a surface.
fn mesh_block(width: f32, height: f32) -> Collider {
    let block = avian3d::parry::shape::Cuboid::new(vec3(width, height, width) / 2.0);
    let (corners, faces) = block.to_trimesh();
    Collider::trimesh(corners, faces)
}

/// A square of ground with this `height` at each x, in 128 cells.
fn terrain(width: f32, height: impl Fn(f32) -> f32) -> Collider {
    let heights = (0..=128).map(|line| vec![height((line as f32 / 128.0 - 0.5) * width); 129]);
    Collider::heightfield(heights.collect(), vec3(width, 1., width))
}

fn in_space(vector: Vec3) -> Vec3 {
    vector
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
