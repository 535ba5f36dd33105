//! Recovering splines from a mesh of lines.

mod chains;
mod samples;

use bevy::{mesh::PrimitiveTopology, prelude::*};
use thiserror::Error;

use super::Spline;
use crate::path::is_in_range;

/// Why a mesh gives no splines.
#[derive(Clone, Copy, Debug, PartialEq, Error)]
#[non_exhaustive]
pub enum LineMeshError {
    /// It is made of triangles or points.
    #[error("the mesh is a {0:?}, and not a list or a strip of lines")]
    NotLines(PrimitiveTopology),
    /// It has no positions, or has handed them to the renderer.
    #[error("the mesh has no positions; it may need RenderAssetUsages::MAIN_WORLD")]
    NoPositions,
    /// An edge names a vertex that is not there, or is nowhere.
    #[error("vertex {index} of the mesh is missing, is not finite, or is beyond ±1e15")]
    InvalidVertex {
        /// Its index.
        index: usize,
    },
}

impl Spline {
    /// The curves in a mesh of lines, such as Blender exports with "Loose Edges" ticked.
    ///
    /// The edges may come in any order. They are chained, and split where three or more meet.
    ///
    /// | A chain of | Becomes |
    /// | --- | --- |
    /// | Bézier segments, each in the same three or more equal steps of t, and straight edges | The knots and handles that it was made from |
    /// | Other samples of a smooth curve, such as a NURBS | A [fit](Self::fitted_to_points) |
    /// | Anything else | Corners joined by lines |
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let mesh = Mesh::from(Polyline3d::new([Vec3::ZERO, Vec3::X * 3.0, vec3(3., 4., 0.)]));
    /// assert_eq!(Spline::all_from_mesh(&mesh)?[0].to_path()?.length(), 7.0);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the mesh is not of lines, or its vertices cannot be read. See [`LineMeshError`].
    pub fn all_from_mesh(mesh: &Mesh) -> Result<Vec<Self>, LineMeshError> {
        let step = match mesh.primitive_topology() {
            PrimitiveTopology::LineList => 2,
            PrimitiveTopology::LineStrip => 1,
            other => return Err(LineMeshError::NotLines(other)),
        };
        let positions =
            mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok().and_then(|it| it.as_float3());
        let positions = positions.ok_or(LineMeshError::NoPositions)?;
        let (indices, restart): (Vec<_>, _) = match mesh.try_indices() {
            Ok(all @ bevy::mesh::Indices::U16(_)) => (all.iter().collect(), usize::from(u16::MAX)),
            Ok(all) => (all.iter().collect(), u32::MAX as usize),
            Err(_) => ((0..positions.len()).collect(), usize::MAX),
        };
        // In a strip, the highest index starts a new line.
        let edges =
            indices.windows(2).step_by(step).filter(|edge| step == 2 || !edge.contains(&restart));
        let edges: Vec<_> = edges.map(|edge| [edge[0], edge[1]]).collect();
        let is_valid =
            |index: &usize| positions.get(*index).is_some_and(|it| is_in_range(Vec3::from(*it)));
        if let Some(index) = edges.iter().flatten().copied().find(|index| !is_valid(index)) {
            return Err(LineMeshError::InvalidVertex { index });
        }
        let points = |chain: Vec<usize>| {
            chain.into_iter().map(|vertex| Vec3::from(positions[vertex])).collect::<Vec<_>>()
        };
        let chains = chains::of(edges, positions).into_iter().map(points);
        Ok(chains
            .filter(|points| points.iter().any(|point| *point != points[0]))
            .map(|points| samples::spline(&points))
            .collect())
    }
}
