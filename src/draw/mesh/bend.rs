//! Bending pieces of a mesh along a path.

mod piece;

use bevy::{platform::collections::HashMap, prelude::*};

use super::{
    BentMesh, MeshFit,
    buffers::{Buffers, Dimension, Vertices},
};
use crate::{
    along::{Layout, Source, Sources, Span},
    parallel,
    path::{BezierPath, Up},
    space::turn_between,
};
use piece::Piece;

/// A piece is cut into slabs that each turn by no more than this many radians.
const SLAB_TURN: f32 = 0.13;
const MAX_SLABS: u32 = 4096;

/// The turn of a piece is sampled this many times, for each segment that it covers.
const TURN_SAMPLES: usize = 8;

const MAX_VERTICES: usize = 1 << 23;

/// What a [`BentMesh`] was last made from.
#[derive(Component, Default)]
pub(super) struct Bending {
    source: Source,
    /// In the path's space.
    up: Option<Up>,
    /// The piece as it is cut for each number of slabs. It is empty until the mesh has been read.
    pieces: HashMap<u32, Piece>,
    is_read: bool,
    has_warned: bool,
}

pub(super) fn bend_meshes(
    mut entities: Query<(Entity, Ref<BentMesh>, &mut Bending, &mut Buffers)>,
    sources: Sources,
    meshes: Res<Assets<Mesh>>,
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut modified: Local<Vec<AssetId<Mesh>>>,
) {
    modified.clear();
    modified.extend(events.read().filter_map(|event| match event {
        AssetEvent::Modified { id } => Some(*id),
        _ => None,
    }));
    let modified = &*modified;
    parallel::for_each(&mut entities, 4, |(entity, bent, mut bending, mut buffers)| {
        let (bending, source) = (bending.bypass_change_detection(), sources.of(entity));
        let dimension =
            if bent.orientation.up == Up::OutOfScreen { Dimension::Two } else { Dimension::Three };
        bending.is_read &= !bent.is_changed() && !modified.contains(&bent.mesh.id());
        let Some(mesh) = meshes.get(&bent.mesh) else {
            return;
        };
        let up = source
            .layout()
            .map(|layout| bent.orientation.in_path_space(sources.spaces.to_world(layout.path)).up);
        let is_turned = core::mem::replace(&mut bending.up, up) != up;
        if !(bending.source.update(source, entity)
            || is_turned
            || !bending.is_read
            || buffers.starts_afresh(dimension))
            || source == Source::Dormant
        {
            return;
        }

        let mut result = Ok(());
        if !core::mem::replace(&mut bending.is_read, true) || bending.pieces.is_empty() {
            bending.pieces.clear();
            result =
                Piece::new(mesh, bent.orientation).map(|piece| _ = bending.pieces.insert(1, piece));
        }
        buffers.fill_with_nothing(dimension);
        if result.is_ok()
            && let Some((layout, up)) = source.layout().zip(up)
            && let Ok(path) = sources.paths.get(layout.path)
            && let Some(span) = layout.span(&path)
        {
            let row = Row::new(&path, &layout, span, up, bent.fit, bending.pieces[&1].length);
            result = row
                .bend(&mut bending.pieces, &mut buffers)
                .map(|()| buffers.finish(dimension, &layout.to_own));
        }
        if let (false, Err(fault)) =
            (core::mem::replace(&mut bending.has_warned, result.is_err()), result)
        {
            warn!("the BentMesh of entity {entity} is not drawn: {fault}");
        }
    });
}

/// Pieces end to end along a span.
struct Row<'a> {
    path: &'a BezierPath,
    span: Span,
    up: Up,
    /// In the space of a pose.
    offset: Vec3A,
    count: usize,
    piece_length: f64,
}

/// The path where some of a piece's vertices are, in the space of the pose there.
struct Level {
    origin: Vec3A,
    axes: Mat3A,
    tangent: Vec3A,
    /// How the pose turns with distance.
    spin: Vec3A,
}

impl<'a> Row<'a> {
    fn new(
        path: &'a BezierPath,
        layout: &Layout,
        span: Span,
        up: Up,
        fit: MeshFit,
        mesh_length: f32,
    ) -> Self {
        let length = f64::from(span.distances.end - span.distances.start);
        let count = if fit == MeshFit::Stretch {
            1.0
        } else {
            (length / f64::from(mesh_length)).round().max(1.0)
        };
        let offset = up.axes() * Vec3A::from(layout.offset.extend(0.0));
        Self { path, span, up, offset, count: count as usize, piece_length: length / count }
    }

    /// The end of one piece is the start of the next to the bit, so there is no crack.
    fn distance(&self, piece: usize, share: f32) -> f32 {
        let pieces = piece as f64 + f64::from(share);
        let is_seam = self.span.is_loop && pieces == self.count as f64;
        (f64::from(self.span.distances.start)
            + if is_seam { 0.0 } else { pieces * self.piece_length }) as f32
    }

    /// A power of two, so that pieces can share their cuts.
    fn slabs_of(&self, piece: usize) -> u32 {
        let segments =
            self.piece_length / f64::from(self.path.length()) * self.path.segments().len() as f64;
        let samples = TURN_SAMPLES * segments.ceil() as usize;
        let (mut last, mut sharpest) = (None, 0.0_f32);
        let distances =
            (0..=samples).map(|sample| self.distance(piece, sample as f32 / samples as f32));
        self.path.for_each_pose(distances, self.up, |pose| {
            if let Some(last) = last.replace(pose.rotation) {
                sharpest = sharpest.max(turn_between(last, pose.rotation).length());
            }
        });
        let tangents = (0..=samples).map(|sample| {
            *self.path.tangent_at(self.distance(piece, sample as f32 / samples as f32))
        });
        if matches!(self.up, Up::Level(_)) {
            // An upright wall does not turn over a hill, but must still follow it.
            sharpest = tangents
                .clone()
                .zip(tangents.skip(1))
                .map(|(a, b)| a.distance(b))
                .fold(sharpest, f32::max);
        }
        ((sharpest * samples as f32 / SLAB_TURN).ceil() as u32)
            .clamp(1, MAX_SLABS)
            .next_power_of_two()
    }

    fn bend(
        &self,
        pieces: &mut HashMap<u32, Piece>,
        buffers: &mut Buffers,
    ) -> Result<(), &'static str> {
        const TOO_LARGE: &str = "it would have more than 8 million vertices";
        if self.count.saturating_mul(pieces[&1].vertices.len()) > MAX_VERTICES {
            return Err(TOO_LARGE);
        }
        let cuts: Vec<_> = (0..self.count).map(|piece| self.slabs_of(piece)).collect();
        let mut total = 0;
        for &slabs in &cuts {
            if !pieces.contains_key(&slabs) && pieces[&1].vertices_after_cut(slabs) <= MAX_VERTICES
            {
                pieces.insert(slabs, pieces[&1].cut(slabs));
            }
            total += pieces.get(&slabs).ok_or(TOO_LARGE)?.vertices.len();
        }
        if total > MAX_VERTICES {
            return Err(TOO_LARGE);
        }

        buffers.vertices.resize(0, Dimension::Three);
        buffers.indices.clear();
        let mut levels = Vec::new();
        for (index, slabs) in cuts.into_iter().enumerate() {
            let (piece, first) = (&pieces[&slabs], buffers.vertices.positions.len() as u32);
            buffers.indices.extend(piece.faces.as_flattened().iter().map(|index| first + index));
            self.find_levels(index, piece, slabs, &mut levels);
            self.write(piece, &levels, &mut buffers.vertices);
        }
        Ok(())
    }

    fn find_levels(&self, index: usize, piece: &Piece, slabs: u32, levels: &mut Vec<Level>) {
        let reach = self.piece_length as f32 / slabs as f32 / 8.0;
        let beside = |distance: f32| {
            let on_path = |it: f32| if self.path.is_closed() { it } else { self.path.confine(it) };
            [on_path(distance - reach), distance, on_path(distance + reach)]
        };
        let distances = || piece.levels.iter().map(|share| beside(self.distance(index, *share)));
        let mut poses = Vec::with_capacity(3 * piece.levels.len());
        self.path.for_each_pose(distances().flatten(), self.up, |pose| poses.push(pose));
        levels.clear();
        levels.extend(poses.as_chunks().0.iter().zip(distances()).map(
            |([before, pose, after], [from, distance, to])| {
                let to_pose = pose.rotation.inverse();
                Level {
                    origin: pose.translation,
                    axes: Mat3A::from_quat(pose.rotation),
                    tangent: to_pose * self.path.tangent_at(distance).to_vec3a(),
                    spin: to_pose * Vec3A::from(turn_between(before.rotation, after.rotation))
                        / (to - from).max(f32::MIN_POSITIVE),
                }
            },
        ));
    }

    fn write(&self, piece: &Piece, levels: &[Level], vertices: &mut Vertices) {
        let (forward, stretch) = (self.up.axes().z_axis, self.piece_length as f32 / piece.length);
        let [has_normals, has_tangents] = [Mesh::ATTRIBUTE_NORMAL, Mesh::ATTRIBUTE_TANGENT]
            .map(|it| piece.attributes.contains(&it));
        for (vertex, level) in piece.vertices.iter().zip(&piece.level_of) {
            let (level, across) = (&levels[*level as usize], vertex.across + self.offset);
            vertices.positions.push((level.origin + level.axes * across).into());
            // What a unit step along the mesh becomes. Inside too tight a bend it would turn back.
            let step = (level.tangent + level.spin.cross(across)) * stretch;
            let step =
                if step.dot(forward) > 1e-3 * stretch && step.is_finite() { step } else { forward };
            if has_normals {
                let (normal, sideways) = (
                    vertex.normal.reject_from_normalized(forward),
                    step.reject_from_normalized(forward),
                );
                let bent = normal * step.dot(forward)
                    + forward * (vertex.normal.dot(forward) - normal.dot(sideways));
                vertices.normals.push((level.axes * bent).normalize_or_zero().into());
            }
            if has_tangents {
                let tangent = Vec3A::from_vec4(vertex.tangent);
                let bent = tangent + (step - forward) * tangent.dot(forward);
                vertices
                    .tangents
                    .push((level.axes * bent).normalize_or_zero().extend(vertex.tangent.w).into());
            }
        }
        let kept = |attribute| {
            piece.vertices.iter().take(if piece.attributes.contains(&attribute) {
                usize::MAX
            } else {
                0
            })
        };
        vertices.uvs.extend(kept(Mesh::ATTRIBUTE_UV_0).map(|it| it.uvs.xy().to_array()));
        vertices.second_uvs.extend(kept(Mesh::ATTRIBUTE_UV_1).map(|it| it.uvs.zw().to_array()));
        vertices.colors.extend(kept(Mesh::ATTRIBUTE_COLOR).map(|it| it.color.to_array()));
    }
}
