//! Handing finished vertices to a mesh asset without copying or allocating.

use bevy::{
    asset::RenderAssetUsages,
    camera::primitives::Aabb,
    mesh::{Indices, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues},
    prelude::*,
};

use super::{GridMesh, PathMesh};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
pub(super) enum Dimension {
    /// A [`Mesh2d`], with no normals.
    Two,
    /// A [`Mesh3d`].
    #[default]
    Three,
}

/// The next version of an entity's mesh. It is filled in parallel with other entities', and then
/// trades its vectors with the asset's.
#[derive(Component, Default)]
pub(super) struct Buffers {
    pub(super) vertices: Vertices,
    /// Empty if they are as they were.
    pub(super) indices: Vec<u32>,
    pub(super) dimension: Dimension,
    pub(super) bounds: Aabb,
    /// Whether there is a new version to hand over.
    pub(super) filled: bool,
    handle: Option<(Dimension, Handle<Mesh>)>,
}

#[derive(Default)]
pub(super) struct Vertices {
    pub(super) positions: Vec<[f32; 3]>,
    pub(super) normals: Vec<[f32; 3]>,
    pub(super) uvs: Vec<[f32; 2]>,
}

impl Vertices {
    /// Makes the buffers this long, with whatever they held.
    pub(super) fn resize(&mut self, count: usize, dimension: Dimension) {
        self.positions.resize(count, [0.0; 3]);
        self.uvs.resize(count, [0.0; 2]);
        self.normals.resize(if dimension == Dimension::Three { count } else { 0 }, [0.0; 3]);
    }
}

impl Buffers {
    /// Whether there is no mesh of this dimension yet, so that indices are needed whatever else holds.
    pub(super) fn starts_afresh(&self, dimension: Dimension) -> bool {
        self.handle.as_ref().is_none_or(|(held, _)| *held != dimension)
    }

    /// Draws nothing. The renderer cannot hold a mesh with no vertices, so this is one empty triangle.
    pub(super) fn fill_with_nothing(&mut self, dimension: Dimension) {
        self.vertices.resize(0, dimension);
        self.vertices.resize(3, dimension);
        self.indices.clear();
        self.indices.extend([0, 1, 2]);
        (self.dimension, self.bounds, self.filled) = (dimension, Aabb::default(), true);
    }

    fn trade_with(&mut self, mesh: &mut Mesh) {
        trade_triples(mesh, Mesh::ATTRIBUTE_POSITION, &mut self.vertices.positions);
        if self.dimension == Dimension::Three {
            trade_triples(mesh, Mesh::ATTRIBUTE_NORMAL, &mut self.vertices.normals);
        }
        match mesh.attribute_mut(Mesh::ATTRIBUTE_UV_0) {
            Some(VertexAttributeValues::Float32x2(held)) => {
                core::mem::swap(held, &mut self.vertices.uvs)
            }
            _ => mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, self.vertices.uvs.clone()),
        }
        if !self.indices.is_empty() {
            match mesh.indices_mut() {
                Some(Indices::U32(held)) => core::mem::swap(held, &mut self.indices),
                _ => mesh.insert_indices(Indices::U32(self.indices.clone())),
            }
            self.indices.clear();
        }
    }
}

fn trade_triples(mesh: &mut Mesh, attribute: MeshVertexAttribute, values: &mut Vec<[f32; 3]>) {
    match mesh.attribute_mut(attribute) {
        Some(VertexAttributeValues::Float32x3(held)) => core::mem::swap(held, values),
        _ => mesh.insert_attribute(attribute, values.clone()),
    }
}

pub(super) fn upload(
    mut entities: Query<(Entity, &mut Buffers, Option<&mut Aabb>), Changed<Buffers>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut commands: Commands,
) {
    for (entity, mut buffers, bounds) in &mut entities {
        let buffers = buffers.bypass_change_detection();
        if !core::mem::take(&mut buffers.filled) {
            continue;
        }
        if buffers.starts_afresh(buffers.dimension) {
            let handle = meshes
                .add(Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default()));
            let mut entity = commands.entity(entity);
            match buffers.dimension {
                Dimension::Two => entity.try_remove::<Mesh3d>().try_insert(Mesh2d(handle.clone())),
                Dimension::Three => {
                    entity.try_remove::<Mesh2d>().try_insert(Mesh3d(handle.clone()))
                }
            };
            buffers.handle = Some((buffers.dimension, handle));
        }
        if let Some(mut mesh) =
            buffers.handle.as_ref().and_then(|(_, handle)| meshes.get_mut(handle.id()))
        {
            buffers.trade_with(&mut mesh);
        }
        match bounds {
            Some(mut bounds) => *bounds = buffers.bounds,
            None => _ = commands.entity(entity).try_insert(buffers.bounds),
        }
    }
}

pub(super) fn remove_mesh(removed: On<Remove, (PathMesh, GridMesh)>, mut commands: Commands) {
    commands.entity(removed.entity).queue_silenced(|mut entity: EntityWorldMut| {
        // It may have been swapped for the other kind, which then starts with empty buffers.
        entity.remove::<(Mesh2d, Mesh3d, Aabb)>().insert(Buffers::default());
        if !entity.contains::<PathMesh>() && !entity.contains::<GridMesh>() {
            entity.remove::<(Buffers, bevy::camera::visibility::NoAutoAabb)>();
        }
    });
}
