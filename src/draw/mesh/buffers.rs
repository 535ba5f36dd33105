//! Handing finished vertices to a mesh asset without copying or allocating.

use bevy::{
    asset::RenderAssetUsages,
    camera::primitives::Aabb,
    math::Affine3A,
    mesh::{Indices, PrimitiveTopology, VertexAttributeValues},
    prelude::*,
};

use super::{BentMesh, GridMesh, PathMesh};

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

/// An attribute that the mesh does not have is empty.
#[derive(Default)]
pub(super) struct Vertices {
    pub(super) positions: Vec<[f32; 3]>,
    pub(super) normals: Vec<[f32; 3]>,
    pub(super) tangents: Vec<[f32; 4]>,
    pub(super) uvs: Vec<[f32; 2]>,
    pub(super) second_uvs: Vec<[f32; 2]>,
    pub(super) colors: Vec<[f32; 4]>,
}

impl Vertices {
    /// Makes the buffers that every such mesh has this long, with whatever they held, and empties the others.
    pub(super) fn resize(&mut self, count: usize, dimension: Dimension) {
        let lit = if dimension == Dimension::Three { count } else { 0 };
        self.positions.resize(count, [0.0; 3]);
        self.uvs.resize(count, [0.0; 2]);
        self.normals.resize(lit, [0.0; 3]);
        self.tangents.resize(lit, [0.0; 4]);
        self.second_uvs.clear();
        self.colors.clear();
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

    /// Takes finished vertices into another space, and works out their bounds.
    pub(super) fn finish(&mut self, dimension: Dimension, to_own: &Affine3A) {
        let Vertices { positions, normals, tangents, .. } = &mut self.vertices;
        if *to_own != Affine3A::IDENTITY {
            let Mat3A { x_axis: x, y_axis: y, z_axis: z } = to_own.matrix3;
            let sign = to_own.matrix3.determinant().signum();
            let for_normals = Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)) * sign;
            positions.iter_mut().for_each(|it| *it = to_own.transform_point3((*it).into()).into());
            normals
                .iter_mut()
                .for_each(|it| *it = (for_normals * Vec3::from(*it)).normalize_or_zero().into());
            for tangent in tangents {
                let along = to_own.transform_vector3(Vec3::from_slice(tangent)).normalize_or_zero();
                *tangent = along.extend(tangent[3] * sign).into();
            }
            if sign < 0.0 {
                self.indices.reverse();
            }
        }
        self.bounds =
            Aabb::enclosing(positions.iter().copied().map(Vec3::from)).unwrap_or_default();
        (self.dimension, self.filled) = (dimension, true);
    }

    fn trade_with(&mut self, mesh: &mut Mesh) {
        macro_rules! trade {
            ($($attribute:ident: $format:ident $values:ident),*) => {$(
                let values = &mut self.vertices.$values;
                match mesh.attribute_mut(Mesh::$attribute) {
                    None if values.is_empty() => {}
                    Some(_) if values.is_empty() => _ = mesh.remove_attribute(Mesh::$attribute),
                    Some(VertexAttributeValues::$format(held)) => core::mem::swap(held, values),
                    _ => mesh.insert_attribute(Mesh::$attribute, values.clone()),
                }
            )*};
        }
        trade!(
            ATTRIBUTE_POSITION: Float32x3 positions,
            ATTRIBUTE_NORMAL: Float32x3 normals,
            ATTRIBUTE_TANGENT: Float32x4 tangents,
            ATTRIBUTE_UV_0: Float32x2 uvs,
            ATTRIBUTE_UV_1: Float32x2 second_uvs,
            ATTRIBUTE_COLOR: Float32x4 colors
        );
        if !self.indices.is_empty() {
            match mesh.indices_mut() {
                Some(Indices::U32(held)) => core::mem::swap(held, &mut self.indices),
                _ => mesh.insert_indices(Indices::U32(self.indices.clone())),
            }
            self.indices.clear();
        }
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

pub(super) fn remove_mesh(
    removed: On<Remove, (PathMesh, GridMesh, BentMesh)>,
    mut commands: Commands,
) {
    commands.entity(removed.entity).queue_silenced(|mut entity: EntityWorldMut| {
        // It may have been swapped for another kind, which then starts with empty buffers.
        entity.remove::<(Mesh2d, Mesh3d, Aabb)>().insert(Buffers::default());
        if !entity.contains::<PathMesh>()
            && !entity.contains::<GridMesh>()
            && !entity.contains::<BentMesh>()
        {
            entity.remove::<(Buffers, bevy::camera::visibility::NoAutoAabb)>();
        }
    });
}
