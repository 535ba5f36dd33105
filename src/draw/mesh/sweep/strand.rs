//! The vertices and triangles of one swept path.
//!
//! Rings are at equal steps of each segment's parameter, and distances are summed from chords, so
//! a path that is only drawn never builds its arc-length table.

use bevy::{math::Affine3A, prelude::*};

use crate::{
    draw::mesh::{
        buffers::{Dimension, Vertices},
        section::Outline,
    },
    path::{BezierPath, Location},
    segment::Segment,
};

/// Where the direction jumps by more than about 3°, a second ring bevels the corner.
const SMOOTH_COSINE: f32 = 0.9985;

pub(super) struct Style<'a> {
    pub(super) outline: &'a Outline,
    pub(super) dimension: Dimension,
    pub(super) steps: u32,
    pub(super) widths: &'a [f32],
    pub(super) texture_length: f32,
}

/// All that a strand's triangles depend on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Topology {
    rings: usize,
    closed: bool,
}

impl Topology {
    pub(super) fn of(path: &BezierPath, steps: u32) -> Self {
        let segments = path.segments().len();
        let corners = (0..segments).filter(|segment| ends_in_corner(path, *segment)).count();
        Self { rings: segments * steps as usize + corners + 1, closed: path.is_closed() }
    }

    pub(super) fn vertices(self, outline: &Outline) -> usize {
        self.rings * outline.vertices.len() + if self.closed { 0 } else { 2 * outline.cap.len() }
    }

    pub(super) fn write_indices(self, indices: &mut Vec<u32>, first: u32, outline: &Outline) {
        let (around, rings) = (outline.vertices.len() as u32, self.rings as u32);
        for ring in 0..rings - 1 {
            for a in outline.edges.iter().map(|edge| first + ring * around + edge) {
                indices.extend([a, a + 1, a + around, a + 1, a + around + 1, a + around]);
            }
        }
        if !self.closed {
            let (back, corners) = (first + rings * around, outline.cap.len() as u32);
            let front = back + corners;
            for corner in 2..corners {
                indices.extend([
                    back,
                    back + corner,
                    back + corner - 1,
                    front,
                    front + corner - 1,
                    front + corner,
                ]);
            }
        }
    }
}

#[inline]
fn ends_in_corner(path: &BezierPath, index: usize) -> bool {
    let segments = path.segments();
    let Some(next) = segments.get(index + 1).or(segments.first().filter(|_| path.is_closed()))
    else {
        return false;
    };
    // Nearly every join is smooth, and its two handles show that without a square root.
    if let (&[.., before, joint], &[_, after, ..]) =
        (segments[index].control_points(), next.control_points())
    {
        let (arriving, leaving) = (joint - before, after - joint);
        let dot = arriving.dot(leaving);
        if dot * dot.abs()
            > SMOOTH_COSINE * SMOOTH_COSINE * arriving.length_squared() * leaving.length_squared()
        {
            return false;
        }
    }
    segments[index].tangent(1.0).dot(*next.tangent(0.0)) < SMOOTH_COSINE
}

/// The part of a mesh's buffers that is still to be written.
pub(super) struct Target<'a> {
    positions: &'a mut [[f32; 3]],
    normals: &'a mut [[f32; 3]],
    uvs: &'a mut [[f32; 2]],
}

impl<'a> Target<'a> {
    pub(super) fn new(vertices: &'a mut Vertices) -> Self {
        Self {
            positions: &mut vertices.positions,
            normals: &mut vertices.normals,
            uvs: &mut vertices.uvs,
        }
    }

    /// Takes the next `count` vertices. A 2D mesh has no normals to take.
    pub(super) fn split_off(&mut self, count: usize) -> Self {
        Self {
            positions: self.positions.split_off_mut(..count).unwrap_or_default(),
            normals: self.normals.split_off_mut(..count).unwrap_or_default(),
            uvs: self.uvs.split_off_mut(..count).unwrap_or_default(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) min: Vec3A,
    pub(super) max: Vec3A,
}

impl Extent {
    pub(super) const EMPTY: Self = Self { min: Vec3A::MAX, max: Vec3A::MIN };

    #[inline]
    pub(super) fn merge(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Grows to hold `point`, and returns it as a vertex.
    #[inline]
    fn admit(&mut self, point: Vec3A) -> [f32; 3] {
        *self = self.merge(Self { min: point, max: point });
        point.to_array()
    }
}

/// A place for the cross-section, in the mesh's space.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    centre: Vec3A,
    right: Vec3A,
    up: Vec3A,
    distance: f32,
}

/// Writes one path's vertices. `rings` is scratch space.
pub(super) fn sweep(
    path: &BezierPath,
    to_mesh: &Affine3A,
    style: &Style,
    target: Target,
    rings: &mut Vec<Ring>,
) -> Extent {
    rings.clear();
    match style.dimension {
        Dimension::Two => for_each_run(path, style.steps, |segment, parameters| {
            flat_rings(&path.segments()[segment], to_mesh, parameters, rings);
        }),
        Dimension::Three => for_each_run(path, style.steps, |segment, parameters| {
            rings.extend(parameters.map(|t| solid_ring(path, Location { segment, t }, to_mesh)));
        }),
    }
    let (mut length, mut last) = (0.0, rings[0].centre);
    for ring in rings.iter_mut() {
        length += core::mem::replace(&mut last, ring.centre).distance(ring.centre);
        ring.distance = length;
    }
    let repeats = length / style.texture_length;
    let along = Along {
        widths: style.widths,
        widths_per_unit: style.widths.len().saturating_sub(1) as f32 / length.max(1e-20),
        u_per_unit: if path.is_closed() { repeats.round().max(1.0) } else { repeats }
            / length.max(1e-20),
    };
    match style.dimension {
        Dimension::Two => write_ribbon(rings, style.outline.vertices[1].point.x, &along, target),
        Dimension::Three => write_solid(rings, style.outline, &along, target),
    }
}

/// Equal steps of a segment's parameter.
#[derive(Clone)]
struct Parameters {
    steps: core::ops::Range<u32>,
    step: f32,
}

impl Parameters {
    #[inline]
    fn map<T>(self, to: impl Fn(f32) -> T) -> impl Iterator<Item = T> {
        self.steps.map(move |index| to(index as f32 * self.step))
    }
}

/// Visits the parameters of each segment's rings: as many as [`Topology::of`] counts.
#[inline]
fn for_each_run(path: &BezierPath, steps: u32, mut visit: impl FnMut(usize, Parameters)) {
    let (last, step) = (path.segments().len() - 1, (steps as f32).recip());
    for segment in 0..=last {
        let shows_end = ends_in_corner(path, segment) || (segment == last && !path.is_closed());
        visit(segment, Parameters { steps: 0..steps + u32::from(shows_end), step });
    }
    if path.is_closed() {
        visit(0, Parameters { steps: 0..1, step });
    }
}

#[inline]
fn flat_rings(
    segment: &Segment,
    to_mesh: &Affine3A,
    parameters: Parameters,
    rings: &mut Vec<Ring>,
) {
    let [a, b, c, d] = segment.polynomial().coeff;
    let [b, c, d] = [b, c, d].map(|term| to_mesh.matrix3 * term);
    let curve = CubicSegment { coeff: [to_mesh.transform_point3a(a), b, c, d] };
    let rounding = (b.length_squared() + c.length_squared()) * 1e-8 + 1e-30;
    rings.extend(parameters.map(|t| {
        let mut forward = curve.velocity(t).truncate();
        if forward.length_squared() < rounding {
            forward = to_mesh
                .transform_vector3(*segment.tangent(t.min(1.0)))
                .truncate()
                .normalize_or(Vec2::X);
        }
        let right = -forward.perp() * forward.length_recip();
        Ring {
            centre: curve.position(t),
            right: right.extend(0.0).into(),
            up: Vec3A::Z,
            distance: 0.0,
        }
    }));
}

fn solid_ring(path: &BezierPath, location: Location, to_mesh: &Affine3A) -> Ring {
    let frame = path.frame_at_location(location);
    let forward = to_mesh.transform_vector3a(frame.forward.as_vec3().into()).normalize_or_zero();
    let right =
        forward.cross(to_mesh.transform_vector3a(frame.up.as_vec3().into())).normalize_or_zero();
    Ring {
        centre: to_mesh.transform_point3a(frame.position.into()),
        right,
        up: right.cross(forward),
        distance: 0.0,
    }
}

/// What varies with the distance along a strand.
struct Along<'a> {
    widths: &'a [f32],
    widths_per_unit: f32,
    u_per_unit: f32,
}

impl Along<'_> {
    #[inline]
    fn width(&self, distance: f32) -> f32 {
        let place = distance * self.widths_per_unit;
        match *self.widths {
            [] => 1.0,
            [only] => only,
            [start, end] => start.lerp(end, place),
            _ => {
                let index = (place as usize).min(self.widths.len() - 2);
                self.widths[index].lerp(self.widths[index + 1], place - index as f32)
            }
        }
    }
}

fn write_ribbon(rings: &[Ring], half_width: f32, along: &Along, target: Target) -> Extent {
    let mut extent = Extent::EMPTY;
    let pairs = target.positions.as_chunks_mut().0.iter_mut().zip(target.uvs.as_chunks_mut().0);
    for (ring, (positions, uvs)) in rings.iter().zip(pairs) {
        let (side, u) = (
            ring.right * (half_width * along.width(ring.distance)),
            ring.distance * along.u_per_unit,
        );
        *positions = [extent.admit(ring.centre - side), extent.admit(ring.centre + side)];
        *uvs = [[u, 0.0], [u, 1.0]];
    }
    extent
}

fn write_solid(rings: &[Ring], outline: &Outline, along: &Along, target: Target) -> Extent {
    let mut extent = Extent::EMPTY;
    let mut slots = target.positions.iter_mut().zip(target.normals).zip(target.uvs);
    // A closed path has no room for caps, so theirs are dropped here.
    let mut write = |ring: &Ring, point: Vec2, normal: Vec3A, v: f32| {
        if let Some(((position, slot), uv)) = slots.next() {
            *position = extent.admit(ring.centre + ring.right * point.x + ring.up * point.y);
            (*slot, *uv) = (normal.to_array(), [ring.distance * along.u_per_unit, v]);
        }
    };
    for ring in rings {
        let width = along.width(ring.distance);
        for vertex in &outline.vertices {
            write(
                ring,
                vertex.point * width,
                ring.right * vertex.normal.x + ring.up * vertex.normal.y,
                vertex.v,
            );
        }
    }
    for (ring, outward) in [(&rings[0], -1.0), (&rings[rings.len() - 1], 1.0)] {
        for point in &outline.cap {
            write(
                ring,
                *point * along.width(ring.distance),
                ring.up.cross(ring.right) * outward,
                0.5,
            );
        }
    }
    extent
}
