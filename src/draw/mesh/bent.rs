//! The component that bends a mesh along a path.

use bevy::{camera::visibility::NoAutoAabb, prelude::*};

use super::{bend::Bending, buffers::Buffers};
use crate::path::Orientation;

/// Bends a mesh along this entity's path, or the one that it is [along](crate::along): a guard rail, a
/// pipe, a wall.
///
/// The mesh's −Z runs along the path, and its origin lies on it. Where the path bends, its triangles are
/// cut so that they can follow. Positions, normals, tangents, both UVs and colours are kept. Add your own
/// material; the plugin inserts the [`Mesh3d`], or with [`Orientation::heading`] a [`Mesh2d`].
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// # let mut app = App::new();
/// # app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), BezierPathPlugin)).init_asset::<Mesh>();
/// let brick = app.world_mut().add_asset(Cuboid::new(0.3, 1.0, 2.0));
/// let wall = app.world_mut().spawn((Spline::new([Vec3::ZERO, Vec3::X * 10.0]), BentMesh::repeated(brick))).id();
/// app.update();
/// let bent = app.world().get::<Mesh3d>(wall).unwrap();
/// assert_eq!(app.world().resource::<Assets<Mesh>>().get(bent).unwrap().count_vertices(), 5 * 24);
/// ```
#[derive(Component, FromTemplate, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
#[require(Transform, Visibility, NoAutoAabb, Buffers, Bending)]
#[non_exhaustive]
pub struct BentMesh {
    /// One piece. It must be a list of triangles, and stay in the main world.
    pub mesh: Handle<Mesh>,
    /// How it covers the length.
    pub fit: MeshFit,
    /// Which way is up for it, and which of its axes runs along the path. With [`Orientation::yaw`] it
    /// stays upright on a slope, as a wall does.
    pub orientation: Orientation,
}

/// How a [`BentMesh`] covers its path or range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[non_exhaustive]
pub enum MeshFit {
    /// With the whole number of pieces that needs the least stretching.
    #[default]
    Repeat,
    /// With one piece.
    Stretch,
}

impl BentMesh {
    /// See [`MeshFit::Repeat`].
    pub fn repeated(mesh: Handle<Mesh>) -> Self {
        Self { mesh, fit: MeshFit::Repeat, orientation: Orientation::frames() }
    }

    /// See [`MeshFit::Stretch`].
    pub fn stretched(mesh: Handle<Mesh>) -> Self {
        Self { fit: MeshFit::Stretch, ..Self::repeated(mesh) }
    }

    /// Sets [`Self::orientation`].
    #[must_use]
    pub fn with_orientation(mut self, orientation: Orientation) -> Self {
        self.orientation = orientation;
        self
    }
}

impl BentMeshTemplate {
    /// [`BentMesh::repeated`] in `bsn!`, where the mesh can be a path.
    pub fn repeated(mesh: impl Into<bevy::asset::HandleTemplate<Mesh>>) -> Self {
        Self { mesh: mesh.into(), ..default() }
    }

    /// [`BentMesh::stretched`] in `bsn!`, where the mesh can be a path.
    pub fn stretched(mesh: impl Into<bevy::asset::HandleTemplate<Mesh>>) -> Self {
        Self { fit: MeshFit::Stretch, ..Self::repeated(mesh) }
    }
}
