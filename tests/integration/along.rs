//! Building along paths.

mod bent;
mod copies;
mod meshes;
mod strokes;

use std::collections::HashMap;

use bevy::{camera::primitives::MeshAabb, mesh::VertexAttributeValues, prelude::*};

use crate::{mesh::vectors, support::*};

#[track_caller]
fn assert_bounds(mesh: &Mesh, min: Vec3, max: Vec3, tolerance: f32) {
    let bounds = mesh.compute_aabb().unwrap();
    assert_at(bounds.min().into(), min, tolerance);
    assert_at(bounds.max().into(), max, tolerance);
}

/// By the divergence theorem. It is negative if the mesh is inside out.
fn volume(mesh: &Mesh) -> f32 {
    mesh.triangles()
        .unwrap()
        .map(|Triangle3d { vertices: [a, b, c] }| a.dot(b.cross(c)) / 6.0)
        .sum()
}

/// How many edges lack a twin that runs the other way between exactly the same points.
fn open_edges(mesh: &Mesh) -> usize {
    let mut balance = HashMap::<_, i32>::new();
    for triangle in mesh.triangles().unwrap() {
        let [a, b, c] = triangle.vertices.map(|it| (it + 0.0).to_array().map(f32::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    balance.values().filter(|it| **it != 0).count()
}

/// Each tangent points where U grows, and Bevy's bitangent where V falls, as glTF has it.
#[track_caller]
fn assert_tangents_match_uvs(mesh: &Mesh) {
    let Some(VertexAttributeValues::Float32x4(tangents)) = mesh.attribute(Mesh::ATTRIBUTE_TANGENT)
    else {
        panic!("there are no tangents");
    };
    let [points, normals, uvs] =
        [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL, Mesh::ATTRIBUTE_UV_0]
            .map(|it| vectors(mesh, it));
    let mut checked = 0;
    for &[a, b, c] in mesh.indices().unwrap().iter().collect::<Vec<_>>().as_chunks().0 {
        let ([p, q], [s, t]) =
            ([b, c].map(|it| points[it] - points[a]), [b, c].map(|it| uvs[it] - uvs[a]));
        let determinant = s.x * t.y - s.y * t.x;
        let tangent = Vec3::from_slice(&tangents[a]);
        assert!(tangent.is_normalized() && tangent.dot(normals[a]).abs() < 1e-2);
        if determinant.abs() > 1e-6 {
            let (along_u, along_v) =
                ((p * t.y - q * s.y) / determinant, (q * s.x - p * t.x) / determinant);
            assert!(tangent.dot(along_u.normalize()) > 0.9);
            assert!(normals[a].cross(tangent).dot(along_v.normalize()) * tangents[a][3] < -0.7);
            checked += 1;
        }
    }
    assert!(checked > 0);
}
