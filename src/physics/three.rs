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
    parry::{
        bounding_volume::Aabb,
        shape::{ConvexPolyhedron, HeightField, Shape, TypedShape},
    },
    prelude::{Collider, Rotation},
};
use bevy::{math::DVec2, prelude::*};

use crate::animate::{BodyDimensions, Pieces, Slope};

const DIMENSIONS: BodyDimensions = BodyDimensions::Three;

/// Nothing more is needed: Avian smooths the inner edges of a [`trimesh`] itself.
fn plugin(_: &mut App) {}

fn rotation_to_avian(rotation: Quat) -> Rotation {
    Rotation(rotation)
}

fn inverse_inertia(body: &avian::dynamics::solver::solver_body::SolverBodyInertia) -> Mat3 {
    body.effective_inv_angular_inertia().to_mat3()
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

fn is_one_piece(shape: &dyn Shape) -> bool {
    use TypedShape::*;
    matches!(
        shape.as_typed_shape(),
        Ball(_)
            | Cuboid(_)
            | RoundCuboid(_)
            | HalfSpace(_)
            | Capsule(_)
            | Segment(_)
            | Cylinder(_)
            | RoundCylinder(_)
    )
}

/// A hull or a cone is given as its faces.
fn add_pieces(shape: &dyn Shape, pieces: &mut Pieces) {
    let bounds = pieces.bounds();
    let near = Aabb::new(bounds.min.into(), bounds.max.into());
    match shape.as_typed_shape() {
        TypedShape::Ball(it) => pieces.add_box(Vec3::ZERO, Vec3::ZERO, it.radius),
        TypedShape::Cuboid(it) => pieces.add_box(Vec3::ZERO, it.half_extents, 0.0),
        TypedShape::RoundCuboid(it) => {
            pieces.add_box(Vec3::ZERO, it.inner_shape.half_extents, it.border_radius)
        }
        TypedShape::HalfSpace(it) => pieces.add_half_space(it.normal),
        TypedShape::Capsule(it) => pieces.add_rod([it.segment.a, it.segment.b], it.radius),
        TypedShape::Segment(it) => pieces.add_rod([it.a, it.b], 0.0),
        TypedShape::Polyline(it) => {
            for edge in it.bvh().intersect_aabb(&near).map(|index| it.segment(index)) {
                pieces.add_rod([edge.a, edge.b], 0.0);
            }
        }
        TypedShape::Cylinder(it) => pieces.add_cylinder(vec2(it.radius, it.half_height), 0.0),
        TypedShape::RoundCylinder(it) => pieces.add_cylinder(
            vec2(it.inner_shape.radius, it.inner_shape.half_height),
            it.border_radius,
        ),
        TypedShape::Triangle(it) => pieces.add_triangle(*it.vertices(), 0.0),
        TypedShape::RoundTriangle(it) => {
            pieces.add_triangle(*it.inner_shape.vertices(), it.border_radius)
        }
        TypedShape::TriMesh(it) => {
            for index in it.bvh().intersect_aabb(&near) {
                pieces.add_triangle(*it.triangle(index).vertices(), 0.0);
            }
        }
        TypedShape::HeightField(it) => it.map_elements_in_local_aabb(&near, &mut |_, face| {
            pieces.add_triangle(*face.vertices(), 0.0);
        }),
        TypedShape::ConvexPolyhedron(it) => add_hull(it, 0.0, pieces),
        TypedShape::RoundConvexPolyhedron(it) => {
            add_hull(&it.inner_shape, it.border_radius, pieces)
        }
        TypedShape::Cone(it) => add_cone(it, 0.0, pieces),
        TypedShape::RoundCone(it) => add_cone(&it.inner_shape, it.border_radius, pieces),
        TypedShape::Voxels(it) => {
            let near = near.intersection(&it.local_aabb());
            let voxels = near.iter().flat_map(|near| it.voxels_intersecting_local_aabb(near));
            for voxel in voxels.filter(|voxel| !voxel.state.is_empty()) {
                pieces.add_box(voxel.center, it.voxel_size() / 2.0, 0.0);
            }
        }
        TypedShape::Compound(it) => {
            for index in it.bvh().intersect_aabb(&near) {
                let (pose, part) = &it.shapes()[index as usize];
                add_pieces(
                    &**part,
                    &mut pieces.at(Isometry3d::new(pose.translation, pose.rotation)),
                );
            }
        }
        TypedShape::Custom(_) => {}
    }
}

fn add_hull(hull: &ConvexPolyhedron, radius: f32, pieces: &mut Pieces) {
    for face in hull.faces() {
        let corners = &hull.vertices_adj_to_face()[face.first_vertex_or_edge as usize..];
        for side in corners[1..face.num_vertices_or_edges as usize].windows(2) {
            let triangle = [corners[0], side[0], side[1]];
            pieces.add_triangle(triangle.map(|it| hull.points()[it as usize]), radius);
        }
    }
}

fn add_cone(cone: &avian::parry::shape::Cone, radius: f32, pieces: &mut Pieces) {
    let tip = Vec3::Y * cone.half_height;
    let rim = |side: u32| {
        let angle = core::f32::consts::TAU * (side % CONE_SIDES) as f32 / CONE_SIDES as f32;
        vec3(ops::cos(angle), 0.0, ops::sin(angle)) * cone.radius - tip
    };
    for side in 0..CONE_SIDES {
        let [from, to] = [side, side + 1].map(rim);
        pieces.add_triangle([tip, from, to], radius);
        pieces.add_triangle([-tip, from, to], radius);
    }
}

/// See [`Heights`](crate::animate::Heights).
fn in_cells(field: &HeightField, point: DVec2) -> DVec2 {
    let cells = DVec2::new(field.ncols() as f64, field.nrows() as f64);
    (point / field.scale().xz().as_dvec2() + 0.5) * cells
}

fn slope_under(field: &HeightField, place: DVec2) -> Option<Slope> {
    use avian::parry::shape::HeightFieldCellStatus as Status;
    let cells = DVec2::new(field.ncols() as f64, field.nrows() as f64);
    if !(place.cmpge(DVec2::ZERO).all() && place.cmple(cells).all()) {
        return None;
    }
    let column = (place.x as usize).min(field.ncols() - 1);
    let row = (place.y as usize).min(field.nrows() - 1);
    let within = place - DVec2::new(column as f64, row as f64);
    let status = field.cell_status(row, column);

    // Each of a cell's two triangles has its right angle at one corner.
    let is_zigzag = status.contains(Status::ZIGZAG_SUBDIVISION);
    let is_left = if is_zigzag { within.x < within.y } else { within.x + within.y < 1.0 };
    let removed =
        if is_left { Status::LEFT_TRIANGLE_REMOVED } else { Status::RIGHT_TRIANGLE_REMOVED };
    let [x, z] = [usize::from(!is_left), usize::from(is_left == is_zigzag)];
    let height = |x: usize, z: usize| {
        f64::from(field.heights()[(row + z, column + x)]) * f64::from(field.scale().y)
    };
    let rise = DVec2::new(height(1, z) - height(0, z), height(x, 1) - height(x, 0));
    (!status.contains(removed)).then(|| Slope {
        height: height(x, z) + rise.dot(within - DVec2::new(x as f64, z as f64)),
        gradient: rise * cells / field.scale().xz().as_dvec2(),
    })
}
