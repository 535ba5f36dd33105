//! What is particular to `avian2d`.

#[path = "engine/mod.rs"]
pub(super) mod engine;

use avian2d::{
    self as avian,
    parry::shape::{Shape, TypedShape},
    prelude::{Collider, Rotation},
};
use bevy::{platform::collections::HashSet, prelude::*};

use crate::animate::{BodyDimensions, foreign::Pieces};

const DIMENSIONS: BodyDimensions = BodyDimensions::Two;

fn to_avian(vector: Vec3) -> Vec2 {
    vector.truncate()
}

fn from_avian(vector: Vec2) -> Vec3 {
    vector.extend(0.0)
}

fn spin_to_avian(spin: Vec3) -> f32 {
    spin.z
}

fn spin_from_avian(spin: f32) -> Vec3 {
    Vec3::Z * spin
}

fn rotation_to_avian(rotation: Quat) -> Rotation {
    Rotation::radians((rotation * Vec3::X).truncate().to_angle())
}

fn trimesh(vertices: Vec<Vec3>, mut faces: Vec<[u32; 3]>) -> Option<Collider> {
    let vertices: Vec<_> = vertices.into_iter().map(to_avian).collect();
    // Avian takes triangles to run anticlockwise.
    for face in &mut faces {
        let [a, b, c] = face.map(|index| vertices[index as usize]);
        if (b - a).perp_dot(c - a) < 0.0 {
            face.reverse();
        }
    }
    Collider::try_trimesh(vertices, faces).ok()
}

/// How many sides stand for a shape that has no corners of its own, such as an ellipse.
const ROUND_SIDES: usize = 64;

/// A polygon is given as its edges.
fn add_pieces(shape: &dyn Shape, pose: Isometry3d, pieces: &mut Pieces) {
    let mut add_edge =
        |a: Vec2, b: Vec2, radius: f32| pieces.add_rod(pose, [a, b].map(from_avian), radius);
    let mut add_loop = |corners: &[Vec2], radius: f32| {
        corners
            .iter()
            .zip(corners.iter().cycle().skip(1))
            .for_each(|(a, b)| add_edge(*a, *b, radius))
    };
    match shape.as_typed_shape() {
        TypedShape::Ball(it) => pieces.add_box(pose, Vec3::ZERO, it.radius),
        TypedShape::Cuboid(it) => pieces.add_box(pose, from_avian(it.half_extents), 0.0),
        TypedShape::RoundCuboid(it) => {
            pieces.add_box(pose, from_avian(it.inner_shape.half_extents), it.border_radius)
        }
        TypedShape::HalfSpace(it) => pieces.add_half_space(pose, from_avian(it.normal)),
        TypedShape::Capsule(it) => add_edge(it.segment.a, it.segment.b, it.radius),
        TypedShape::Segment(it) => add_edge(it.a, it.b, 0.0),
        TypedShape::Polyline(it) => it.segments().for_each(|edge| add_edge(edge.a, edge.b, 0.0)),
        TypedShape::HeightField(it) => it.segments().for_each(|edge| add_edge(edge.a, edge.b, 0.0)),
        TypedShape::Triangle(it) => add_loop(it.vertices(), 0.0),
        TypedShape::RoundTriangle(it) => add_loop(it.inner_shape.vertices(), it.border_radius),
        TypedShape::ConvexPolygon(it) => add_loop(it.points(), 0.0),
        TypedShape::RoundConvexPolygon(it) => add_loop(it.inner_shape.points(), it.border_radius),
        TypedShape::TriMesh(it) => {
            let edges = || it.indices().iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
            let all: HashSet<_> = edges().collect();
            for [a, b] in edges().filter(|&[a, b]| !all.contains(&[b, a])) {
                add_edge(it.vertices()[a as usize], it.vertices()[b as usize], 0.0);
            }
        }
        TypedShape::Voxels(it) => {
            for voxel in it.voxels().filter(|voxel| !voxel.state.is_empty()) {
                let pose = pose * Isometry3d::from_translation(from_avian(voxel.center));
                pieces.add_box(pose, from_avian(it.voxel_size() / 2.0), 0.0);
            }
        }
        TypedShape::Compound(it) => {
            for (own, part) in it.shapes() {
                let own = Isometry3d::new(
                    from_avian(own.translation),
                    Quat::from_rotation_z(own.rotation.angle()),
                );
                add_pieces(&**part, pose * own, pieces);
            }
        }
        TypedShape::Custom(it) => {
            let around = (0..ROUND_SIDES).map(|side| {
                Vec2::from_angle(core::f32::consts::TAU * side as f32 / ROUND_SIDES as f32)
            });
            let mut corners: Vec<_> = around
                .filter_map(|way| Some(it.as_support_map()?.local_support_point(way)))
                .collect();
            corners.dedup();
            add_loop(&corners, 0.0);
        }
    }
}
