//! What is particular to `avian2d`.

#[path = "engine/mod.rs"]
pub(super) mod engine;
mod smooth;

use avian2d::{
    self as avian,
    parry::{
        bounding_volume::Aabb,
        shape::{HeightField, Shape, TriMesh, TypedShape},
    },
    prelude::{Collider, Rotation},
};
use bevy::{math::DVec2, prelude::*};

use crate::animate::{BodyDimensions, Pieces, Slope};

const DIMENSIONS: BodyDimensions = BodyDimensions::Two;

fn plugin(app: &mut App) {
    smooth::plugin(app);
}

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

fn inverse_inertia(body: &avian::dynamics::solver::solver_body::SolverBodyInertia) -> Mat3 {
    Mat3::from_diagonal(Vec3::Z * body.effective_inv_angular_inertia())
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

fn is_one_piece(shape: &dyn Shape) -> bool {
    use TypedShape::*;
    matches!(
        shape.as_typed_shape(),
        Ball(_) | Cuboid(_) | RoundCuboid(_) | HalfSpace(_) | Capsule(_) | Segment(_)
    )
}

/// A polygon is given as its edges.
fn add_pieces(shape: &dyn Shape, pieces: &mut Pieces) {
    let bounds = pieces.bounds();
    let near = Aabb::new(bounds.min.truncate(), bounds.max.truncate());
    let mut add_edge =
        |a: Vec2, b: Vec2, radius: f32| pieces.add_rod([a, b].map(from_avian), radius);
    let mut add_loop = |corners: &[Vec2], radius: f32| {
        corners
            .iter()
            .zip(corners.iter().cycle().skip(1))
            .filter(|(a, b)| a != b)
            .for_each(|(a, b)| add_edge(*a, *b, radius))
    };
    match shape.as_typed_shape() {
        TypedShape::Ball(it) => pieces.add_box(Vec3::ZERO, Vec3::ZERO, it.radius),
        TypedShape::Cuboid(it) => pieces.add_box(Vec3::ZERO, from_avian(it.half_extents), 0.0),
        TypedShape::RoundCuboid(it) => {
            pieces.add_box(Vec3::ZERO, from_avian(it.inner_shape.half_extents), it.border_radius)
        }
        TypedShape::HalfSpace(it) => pieces.add_half_space(from_avian(it.normal)),
        TypedShape::Capsule(it) => add_edge(it.segment.a, it.segment.b, it.radius),
        TypedShape::Segment(it) => add_edge(it.a, it.b, 0.0),
        TypedShape::Polyline(it) => {
            for edge in it.bvh().intersect_aabb(&near).map(|index| it.segment(index)) {
                add_edge(edge.a, edge.b, 0.0);
            }
        }
        TypedShape::HeightField(it) => {
            it.map_elements_in_local_aabb(&near, &mut |_, edge| add_edge(edge.a, edge.b, 0.0));
        }
        TypedShape::Triangle(it) => add_loop(it.vertices(), 0.0),
        TypedShape::RoundTriangle(it) => add_loop(it.inner_shape.vertices(), it.border_radius),
        TypedShape::ConvexPolygon(it) => add_loop(it.points(), 0.0),
        TypedShape::RoundConvexPolygon(it) => add_loop(it.inner_shape.points(), it.border_radius),
        TypedShape::TriMesh(it) => for_each_border(it, &near, |[a, b]| add_edge(a, b, 0.0)),
        TypedShape::Voxels(it) => {
            let near = near.intersection(&it.local_aabb());
            let voxels = near.iter().flat_map(|near| it.voxels_intersecting_local_aabb(near));
            for voxel in voxels.filter(|voxel| !voxel.state.is_empty()) {
                pieces.add_box(from_avian(voxel.center), from_avian(it.voxel_size() / 2.0), 0.0);
            }
        }
        TypedShape::Compound(it) => {
            for index in it.bvh().intersect_aabb(&near) {
                let (pose, part) = &it.shapes()[index as usize];
                let rotation = Quat::from_rotation_z(pose.rotation.angle());
                let pose = Isometry3d::new(from_avian(pose.translation), rotation);
                add_pieces(&**part, &mut pieces.at(pose));
            }
        }
        TypedShape::Custom(it) => {
            if let Some(convex) = it.as_support_map() {
                let corners: [_; ROUND_SIDES] = core::array::from_fn(|side| {
                    let angle = core::f32::consts::TAU * side as f32 / ROUND_SIDES as f32;
                    convex.local_support_point(Vec2::from_angle(angle))
                });
                add_loop(&corners, 0.0);
            }
        }
    }
}

/// Visits the edges within some bounds that only one triangle has.
fn for_each_border(mesh: &TriMesh, near: &Aabb, mut visit: impl FnMut([Vec2; 2])) {
    for face in mesh.bvh().intersect_aabb(near) {
        let [a, b, c] = mesh.indices()[face as usize];
        for edge in [[a, b], [b, c], [c, a]] {
            let ends = edge.map(|corner| mesh.vertices()[corner as usize]);
            let has_edge = |other: u32| {
                other != face && edge.iter().all(|it| mesh.indices()[other as usize].contains(it))
            };
            if Aabb::from_points(ends).intersection(near).is_some()
                && !mesh.bvh().intersect_aabb(&Aabb::new(ends[0], ends[0])).any(has_edge)
            {
                visit(ends);
            }
        }
    }
}

/// See [`Heights`](crate::animate::Heights).
fn in_cells(field: &HeightField, point: DVec2) -> DVec2 {
    DVec2::X * (point.x / f64::from(field.scale().x) + 0.5) * field.num_cells() as f64
}

fn slope_under(field: &HeightField, place: DVec2) -> Option<Slope> {
    let cells = field.num_cells() as f64;
    let cell = (place.x as usize).min(field.num_cells() - 1);
    let scale = field.scale().as_dvec2();
    let [start, end] = [cell, cell + 1].map(|line| f64::from(field.heights()[line]) * scale.y);
    ((0.0..=cells).contains(&place.x) && !field.is_segment_removed(cell)).then(|| Slope {
        height: start + (end - start) * (place.x - cell as f64),
        gradient: DVec2::X * (end - start) * cells / scale.x,
    })
}
