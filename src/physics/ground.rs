//! Paths as colliders.

use bevy::{ecs::VariantDefaults, math::Affine3A, prelude::*};

use crate::path::BezierPath;

/// How far a collider may be from a segment, as a share of the segment's size.
const TOLERANCE: f32 = 5e-4;

/// Keeps an Avian `Collider` on this entity in step with its path. Unless the entity is part of a
/// rigid body already, it is also made a static one.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # use avian2d::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((MinimalPlugins, PhysicsPlugins::default(), BezierPathPlugin)).finish();
/// let hills = Spline::new([vec2(-9., 0.), vec2(0., 2.), vec2(9., 0.)]);
/// let hills = app.world_mut().spawn((hills, PathCollider::Line)).id();
/// app.update();
/// assert_eq!(app.world().get::<RigidBody>(hills), Some(&RigidBody::Static));
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect, VariantDefaults)]
#[reflect(Component, Clone, Debug, Default, PartialEq, Hash)]
#[require(Transform)]
#[non_exhaustive]
pub enum PathCollider {
    /// The curve itself, with no thickness: the ground of a 2D level.
    #[default]
    Line,
    /// Its inside, in the XY plane. An open path is filled as if a straight line joined its ends.
    Filled,
    /// The triangles of the entity's [`PathMesh`](crate::draw::PathMesh): a road in 3D.
    #[cfg(feature = "mesh")]
    Mesh,
}

/// What a collider is made of, in the entity's space.
pub(super) enum Outline {
    Line(Vec<Vec3>),
    Triangles { vertices: Vec<Vec3>, faces: Vec<[u32; 3]> },
}

impl Outline {
    pub(super) fn line(path: &BezierPath) -> Self {
        Self::Line(points(path))
    }

    pub(super) fn filled(path: &BezierPath) -> Option<Self> {
        let points = points(path);
        let corners: Vec<_> = points.iter().map(|point| point.truncate()).collect();
        let (vertices, faces) = crate::polygon::triangulate(&corners);
        Self::triangles(vertices.iter().map(|vertex| vertex.extend(points[0].z)).collect(), faces)
    }

    /// Vertices in one place become one, so that Avian knows which edges are inside the surface.
    #[cfg(feature = "mesh")]
    pub(super) fn of_mesh(mesh: &Mesh) -> Option<Self> {
        let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?.as_float3()?;
        let mut firsts = bevy::platform::collections::HashMap::new();
        let welded = |index: usize| {
            Some(*firsts.entry(positions.get(index)?.map(f32::to_bits)).or_insert(index as u32))
        };
        let indices: Vec<_> = mesh.try_indices().ok()?.iter().map(welded).collect::<Option<_>>()?;
        Self::triangles(
            positions.iter().copied().map(Vec3::from).collect(),
            indices.as_chunks().0.to_vec(),
        )
    }

    /// A mirror image keeps its fronts.
    pub(super) fn transformed(mut self, by: Affine3A) -> Self {
        let (Self::Line(points) | Self::Triangles { vertices: points, .. }) = &mut self;
        points.iter_mut().for_each(|point| *point = by.transform_point3(*point));
        if let Self::Triangles { faces, .. } = &mut self
            && by.matrix3.determinant() < 0.0
        {
            faces.iter_mut().for_each(|face| face.reverse());
        }
        self
    }

    fn triangles(vertices: Vec<Vec3>, mut faces: Vec<[u32; 3]>) -> Option<Self> {
        faces.retain(|face| {
            let [a, b, c] = face.map(|index| vertices[index as usize]);
            (b - a).cross(c - a).try_normalize().is_some()
        });
        (!faces.is_empty()).then_some(Self::Triangles { vertices, faces })
    }
}

fn points(path: &BezierPath) -> Vec<Vec3> {
    let mut points = vec![path.segments()[0].start()];
    for segment in path.segments() {
        let size: f32 =
            segment.control_points().windows(2).map(|leg| leg[0].distance(leg[1])).sum();
        let steps = segment.steps_within(size * TOLERANCE);
        points.extend((1..=steps).map(|step| segment.position(step as f32 / steps as f32)));
    }
    points.dedup();
    points
}
