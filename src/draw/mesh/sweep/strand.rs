//! What ribbons and solids share: where a path's rings are, and how they are joined.
//!
//! Here, rings are at equal steps of each segment's parameter, and distances are summed from chords, so
//! a path that is only drawn never builds its arc-length table. See `traced` for the other way.

use bevy::prelude::*;

use crate::{
    draw::mesh::{
        buffers::{Dimension, Vertices},
        section::Outline,
    },
    path::BezierPath,
};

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
    pub(super) rings: usize,
    pub(super) closed: bool,
}

impl Topology {
    pub(super) fn of(path: &BezierPath, steps: u32) -> Self {
        let segments = path.segments().len();
        let corners = (0..segments).filter(|segment| path.ends_in_corner(*segment)).count();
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
            let back = first + rings * around;
            let front = back + outline.cap.len() as u32;
            for [a, b, c] in &outline.cap_faces {
                indices.extend([back + a, back + b, back + c, front + a, front + c, front + b]);
            }
        }
    }
}

/// The part of a mesh's buffers that is still to be written.
pub(super) struct Target<'a> {
    pub(super) positions: &'a mut [[f32; 3]],
    pub(super) normals: &'a mut [[f32; 3]],
    pub(super) tangents: &'a mut [[f32; 4]],
    pub(super) uvs: &'a mut [[f32; 2]],
    pub(super) colors: &'a mut [[f32; 4]],
}

impl<'a> Target<'a> {
    pub(super) fn new(vertices: &'a mut Vertices) -> Self {
        Self {
            positions: &mut vertices.positions,
            normals: &mut vertices.normals,
            tangents: &mut vertices.tangents,
            uvs: &mut vertices.uvs,
            colors: &mut vertices.colors,
        }
    }

    /// Takes the next `count` vertices. An attribute that the mesh lacks stays empty.
    pub(super) fn split_off(&mut self, count: usize) -> Self {
        Self {
            positions: self.positions.split_off_mut(..count).unwrap_or_default(),
            normals: self.normals.split_off_mut(..count).unwrap_or_default(),
            tangents: self.tangents.split_off_mut(..count).unwrap_or_default(),
            colors: self.colors.split_off_mut(..count).unwrap_or_default(),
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
    pub(super) fn admit(&mut self, point: Vec3A) -> [f32; 3] {
        *self = self.merge(Self { min: point, max: point });
        point.to_array()
    }
}

/// The number of rings on a segment, which start at its start and are a step apart. With one more
/// that closes a loop, they add up to what [`Topology::of`] counts.
#[inline(always)]
pub(super) fn rings_on(path: &BezierPath, segment: usize, steps: u32) -> usize {
    let is_open_end = segment + 1 == path.segments().len() && !path.is_closed();
    steps as usize + usize::from(is_open_end || path.ends_in_corner(segment))
}

/// What varies with the distance along a strand.
pub(super) struct Along<'a> {
    widths: &'a [f32],
    widths_per_unit: f32,
    pub(super) u_per_unit: f32,
}

impl<'a> Along<'a> {
    pub(super) fn new(path: &BezierPath, style: &Style<'a>, length: f32) -> Self {
        let (repeats, per_unit) = (length / style.texture_length, length.max(1e-20).recip());
        Self {
            widths: style.widths,
            widths_per_unit: style.widths.len().saturating_sub(1) as f32 * per_unit,
            u_per_unit: if path.is_closed() { repeats.round().max(1.0) } else { repeats }
                * per_unit,
        }
    }

    /// [`Self::width`] at four distances.
    #[inline(always)]
    pub(super) fn widths(&self, distances: Vec4) -> Vec4 {
        match *self.widths {
            [] => Vec4::ONE,
            [start, end] => distances * self.widths_per_unit * (end - start) + start,
            _ => distances.map(|distance| self.width(distance)),
        }
    }

    #[inline]
    pub(super) fn width(&self, distance: f32) -> f32 {
        let place = distance * self.widths_per_unit;
        match *self.widths {
            [] => 1.0,
            [only] => only,

            _ => {
                let index = (place as usize).min(self.widths.len() - 2);
                self.widths[index].lerp(self.widths[index + 1], place - index as f32)
            }
        }
    }
}
