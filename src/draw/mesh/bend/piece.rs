//! One piece of a bent mesh before it is bent, and cutting it so that it can be.

use bevy::{
    mesh::{MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues},
    platform::collections::HashMap,
    prelude::*,
};

use crate::path::{Orientation, is_in_range};

/// As a share of the length, how near to an end or a cut counts as on it.
const SNAP: f32 = 1e-5;

/// Its vectors are in the space of a pose on the path.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) vertices: Vec<Vertex>,
    pub(super) faces: Vec<[u32; 3]>,
    /// The distinct shares of the length that vertices are at, in order.
    pub(super) levels: Vec<f32>,
    /// Each vertex's index in `levels`.
    pub(super) level_of: Vec<u32>,
    pub(super) length: f32,
    pub(super) attributes: Vec<MeshVertexAttribute>,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    /// From the path.
    pub(super) across: Vec3A,
    pub(super) share: f32,
    pub(super) normal: Vec3A,
    pub(super) tangent: Vec4,
    /// Both sets.
    pub(super) uvs: Vec4,
    pub(super) color: Vec4,
}

impl Vertex {
    fn towards(self, other: Self, share: f32) -> Self {
        let t = (share - self.share) / (other.share - self.share);
        Self {
            across: self.across.lerp(other.across, t),
            share,
            normal: self.normal.lerp(other.normal, t),
            tangent: self.tangent.lerp(other.tangent, t).with_w(self.tangent.w),
            uvs: self.uvs.lerp(other.uvs, t),
            color: self.color.lerp(other.color, t),
        }
    }
}

impl Piece {
    pub(super) fn new(mesh: &Mesh, orientation: Orientation) -> Result<Self, &'static str> {
        let positions = mesh
            .try_attribute(Mesh::ATTRIBUTE_POSITION)
            .ok()
            .and_then(VertexAttributeValues::as_float3);
        let positions = positions.ok_or("its mesh has no positions in the main world")?;
        if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
            return Err("its mesh is not a list of triangles");
        }
        let mut attributes = Vec::new();
        let wanted = [
            Mesh::ATTRIBUTE_NORMAL,
            Mesh::ATTRIBUTE_TANGENT,
            Mesh::ATTRIBUTE_UV_0,
            Mesh::ATTRIBUTE_UV_1,
            Mesh::ATTRIBUTE_COLOR,
        ];
        let [normals, tangents, uvs, second_uvs, colors] = wanted.map(|attribute| {
            let values = floats(mesh, attribute).filter(|values| values.len() == positions.len());
            attributes.extend(values.is_some().then_some(attribute));
            values.unwrap_or_else(|| vec![Vec4::ZERO; positions.len()])
        });

        let (model, forward) = (orientation.model, orientation.up.axes().z_axis);
        let points: Vec<_> =
            positions.iter().map(|position| model * Vec3A::from(*position)).collect();
        if !points.iter().all(|point| is_in_range((*point).into())) {
            return Err("a position of its mesh is not finite");
        }
        let (start, end) = points
            .iter()
            .map(|it| it.dot(forward))
            .fold((f32::MAX, f32::MIN), |(low, high), it| (low.min(it), high.max(it)));
        let size = points.iter().map(|point| point.length()).fold(0.0, f32::max);
        if end - start <= size * SNAP {
            return Err("its mesh has no length along the path");
        }
        let vertex = |(index, point): (usize, &Vec3A)| Vertex {
            across: point.reject_from_normalized(forward),
            share: snapped((point.dot(forward) - start) / (end - start), 1),
            normal: model * Vec3A::from_vec4(normals[index]),
            tangent: (model * tangents[index].truncate()).extend(tangents[index].w),
            uvs: vec4(uvs[index].x, uvs[index].y, second_uvs[index].x, second_uvs[index].y),
            color: colors[index],
        };
        let indices: Vec<u32> = match mesh.indices() {
            Some(indices) => indices.iter().map(|index| index as u32).collect(),
            None => (0..points.len() as u32).collect(),
        };
        if indices.len() < 3 || indices.iter().any(|index| *index as usize >= points.len()) {
            return Err("its mesh has no triangles, or an index past its vertices");
        }
        let (vertices, faces) =
            (points.iter().enumerate().map(vertex).collect(), indices.as_chunks().0.to_vec());
        Ok(Self {
            vertices,
            faces,
            levels: Vec::new(),
            level_of: Vec::new(),
            length: end - start,
            attributes,
        }
        .with_levels())
    }

    /// No fewer than the vertices that [`Self::cut`] would give.
    pub(super) fn vertices_after_cut(&self, slabs: u32) -> usize {
        let crossed = |face: &[u32; 3]| {
            slabs_of(face.map(|it| self.vertices[it as usize].share), slabs).len() - 1
        };
        self.vertices.len() + 2 * self.faces.iter().map(crossed).sum::<usize>()
    }

    /// With its triangles cut where its length divides into equal slabs.
    pub(super) fn cut(&self, slabs: u32) -> Self {
        let mut cut = Self { faces: Vec::new(), ..self.clone() };
        cut.vertices.iter_mut().for_each(|vertex| vertex.share = snapped(vertex.share, slabs));
        let mut crossings = HashMap::new();
        for face in &self.faces {
            let shares = face.map(|it| cut.vertices[it as usize].share);
            for slab in slabs_of(shares, slabs) {
                let [low, high] = [slab, slab + 1].map(|it| it as f32 / slabs as f32);
                let mut polygon = arrayvec::ArrayVec::<u32, 9>::new();
                for (a, b) in [(0, 1), (1, 2), (2, 0)] {
                    polygon.extend((low..=high).contains(&shares[a]).then_some(face[a]));
                    // An edge is always cut from its lower end, so that both its triangles agree.
                    let (ends, planes) = if shares[a] < shares[b] {
                        ([a, b], [low, high])
                    } else {
                        ([b, a], [high, low])
                    };
                    for plane in planes
                        .into_iter()
                        .filter(|it| shares[ends[0]] < *it && *it < shares[ends[1]])
                    {
                        let ends = ends.map(|end| face[end]);
                        polygon.push(*crossings.entry((ends, plane.to_bits())).or_insert_with(
                            || {
                                cut.vertices.push(
                                    cut.vertices[ends[0] as usize]
                                        .towards(cut.vertices[ends[1] as usize], plane),
                                );
                                cut.vertices.len() as u32 - 1
                            },
                        ));
                    }
                }
                cut.faces.extend(
                    (2..polygon.len())
                        .map(|corner| [polygon[0], polygon[corner - 1], polygon[corner]]),
                );
            }
        }
        cut.with_levels()
    }

    fn with_levels(mut self) -> Self {
        self.levels = self.vertices.iter().map(|vertex| vertex.share).collect();
        self.levels.sort_by(f32::total_cmp);
        self.levels.dedup();
        self.level_of = self
            .vertices
            .iter()
            .map(|vertex| self.levels.partition_point(|it| *it < vertex.share) as u32)
            .collect();
        self
    }
}

/// The slabs that a triangle with these shares is in. There is at least one.
fn slabs_of(shares: [f32; 3], slabs: u32) -> core::ops::Range<u32> {
    let places = Vec3::from(shares) * slabs as f32;
    let first = (places.min_element() as u32).min(slabs - 1);
    first..(places.max_element().ceil() as u32).max(first + 1)
}

fn snapped(share: f32, slabs: u32) -> f32 {
    let nearest = (share * slabs as f32).round() / slabs as f32;
    if (share - nearest).abs() < SNAP { nearest.abs() } else { share }
}

fn floats(mesh: &Mesh, attribute: MeshVertexAttribute) -> Option<Vec<Vec4>> {
    Some(match mesh.attribute(attribute)? {
        VertexAttributeValues::Float32x2(all) => {
            all.iter().map(|&[x, y]| vec4(x, y, 0.0, 0.0)).collect()
        }
        VertexAttributeValues::Float32x3(all) => {
            all.iter().map(|it| Vec3::from(*it).extend(0.0)).collect()
        }
        VertexAttributeValues::Float32x4(all) => all.iter().copied().map(Vec4::from).collect(),
        _ => return None,
    })
}
