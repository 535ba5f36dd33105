//! What is particular to `avian3d`.

#[allow(clippy::duplicate_mod, reason = "it is compiled once for each of Avian's two crates")]
#[path = "engine/mod.rs"]
pub(super) mod engine;

use core::convert::{
    identity as from_avian, identity as spin_from_avian, identity as spin_to_avian,
    identity as to_avian,
};

use avian3d::{
    self as avian,
    parry::shape::{Shape, TypedShape},
    prelude::{Collider, Rotation},
};
use bevy::prelude::*;

use crate::animate::{BodyDimensions, foreign::Pieces};

const DIMENSIONS: BodyDimensions = BodyDimensions::Three;

fn rotation_to_avian(rotation: Quat) -> Rotation {
    Rotation(rotation)
}

fn trimesh(vertices: Vec<Vec3>, faces: Vec<[u32; 3]>) -> Option<Collider> {
    // Without the flag, things that slide catch on the edges between triangles.
    Collider::try_trimesh_with_config(
        vertices,
        faces,
        avian::prelude::TrimeshFlags::FIX_INTERNAL_EDGES,
    )
    .ok()
}

const CONE_SIDES: u32 = 24;

/// A hull or a cone is given as its faces.
fn add_pieces(shape: &dyn Shape, pose: Isometry3d, pieces: &mut Pieces) {
    let mut add_mesh = |(vertices, faces): (Vec<Vec3>, Vec<[u32; 3]>), radius: f32| {
        faces.iter().for_each(|face| {
            pieces.add_triangle(pose, face.map(|it| vertices[it as usize]), radius)
        })
    };
    match shape.as_typed_shape() {
        TypedShape::Ball(it) => pieces.add_box(pose, Vec3::ZERO, it.radius),
        TypedShape::Cuboid(it) => pieces.add_box(pose, it.half_extents, 0.0),
        TypedShape::RoundCuboid(it) => {
            pieces.add_box(pose, it.inner_shape.half_extents, it.border_radius)
        }
        TypedShape::HalfSpace(it) => pieces.add_half_space(pose, it.normal),
        TypedShape::Capsule(it) => pieces.add_rod(pose, [it.segment.a, it.segment.b], it.radius),
        TypedShape::Segment(it) => pieces.add_rod(pose, [it.a, it.b], 0.0),
        TypedShape::Polyline(it) => {
            it.segments().for_each(|edge| pieces.add_rod(pose, [edge.a, edge.b], 0.0))
        }
        TypedShape::Cylinder(it) => pieces.add_cylinder(pose, vec2(it.radius, it.half_height), 0.0),
        TypedShape::RoundCylinder(it) => pieces.add_cylinder(
            pose,
            vec2(it.inner_shape.radius, it.inner_shape.half_height),
            it.border_radius,
        ),
        TypedShape::Triangle(it) => pieces.add_triangle(pose, *it.vertices(), 0.0),
        TypedShape::RoundTriangle(it) => {
            pieces.add_triangle(pose, *it.inner_shape.vertices(), it.border_radius)
        }
        TypedShape::TriMesh(it) => {
            it.triangles().for_each(|face| pieces.add_triangle(pose, *face.vertices(), 0.0))
        }
        TypedShape::HeightField(it) => add_mesh(it.to_trimesh(), 0.0),
        TypedShape::ConvexPolyhedron(it) => add_mesh(it.to_trimesh(), 0.0),
        TypedShape::RoundConvexPolyhedron(it) => {
            add_mesh(it.inner_shape.to_trimesh(), it.border_radius)
        }
        TypedShape::Cone(it) => add_mesh(it.to_trimesh(CONE_SIDES), 0.0),
        TypedShape::RoundCone(it) => {
            add_mesh(it.inner_shape.to_trimesh(CONE_SIDES), it.border_radius)
        }
        TypedShape::Voxels(it) => {
            for voxel in it.voxels().filter(|voxel| !voxel.state.is_empty()) {
                pieces.add_box(
                    pose * Isometry3d::from_translation(voxel.center),
                    it.voxel_size() / 2.0,
                    0.0,
                );
            }
        }
        TypedShape::Compound(it) => {
            for (own, part) in it.shapes() {
                add_pieces(&**part, pose * Isometry3d::new(own.translation, own.rotation), pieces);
            }
        }
        TypedShape::Custom(_) => {}
    }
}
