//! The vertices of a flat ribbon, worked out on four segments at a time.

use bevy::{math::Affine3A, prelude::*};

use super::strand::{Along, Extent, Style, Target, rings_on};
use crate::{
    path::BezierPath,
    wide::{Wide3, by_lane, each},
};

/// How far inside its segment a ring's direction is taken. At the very end, a zero-length handle
/// would leave none.
const INSET: f32 = 1e-3;

/// The rings at one parameter of four segments, one to a lane.
#[derive(Clone, Copy)]
pub(super) struct Row {
    centres: Wide3,
    /// The way to the right edge, in x and y.
    sides: [Vec4; 2],
    /// From the start of the segment.
    distances: Vec4,
}

/// `rows` is scratch space.
pub(super) fn sweep(
    path: &BezierPath,
    to_mesh: &Affine3A,
    style: &Style,
    target: Target,
    rows: &mut Vec<Row>,
) -> Extent {
    let (segments, steps) = (path.segments(), style.steps as usize);
    // Spare lanes repeat the last segment, and write the same vertices again.
    let groups = (0..segments.len())
        .step_by(4)
        .map(|first| each::<_, 4>(|lane| (first + lane).min(segments.len() - 1)));

    // Widths and texture need the whole length, so the rings are all placed before any is written.
    let zero = Wide3 { x: Vec4::ZERO, y: Vec4::ZERO, z: Vec4::ZERO };
    let blank = Row { centres: zero, sides: [Vec4::ZERO; 2], distances: Vec4::ZERO };
    rows.resize(groups.len() * (steps + 1), blank);
    let (half_width, mut length) = (style.outline.vertices[1].point.x, 0.0);
    for (group, rows) in groups.clone().zip(rows.chunks_exact_mut(steps + 1)) {
        let cages = each(
            #[inline(always)]
            |lane| segments[group[lane]].cubic_points(),
        );
        place(polynomials(cages, to_mesh), half_width, rows);
        let lengths = rows[steps].distances.to_array();
        length = lengths[..=group[3] - group[0]].iter().fold(length, |sum, it| sum + it);
    }

    let mut writer = Writer::new(target, Along::new(path, style, length));
    let (mut next_ring, mut next_start) = (0, 0.0);
    for (group, rows) in groups.zip(rows.chunks_exact(steps + 1)) {
        let (mut firsts, mut starts, end) = ([0; 4], [0.0; 4], &rows[steps]);
        for lane in 0..4 {
            if lane > 0 && group[lane] == group[lane - 1] {
                (firsts[lane], starts[lane]) = (firsts[lane - 1], starts[lane - 1]);
                continue;
            }
            (firsts[lane], starts[lane]) = (next_ring, next_start);
            let count = rings_on(path, group[lane], style.steps);
            (next_ring, next_start) = (next_ring + count, next_start + end.distances[lane]);
            if count > steps {
                writer.write_one(end, lane, next_start, next_ring - 1);
            }
        }
        let starts = Vec4::from_array(starts);
        for (step, row) in rows[..steps].iter().enumerate() {
            writer.write(row, starts + row.distances, each(|lane| firsts[lane] + step));
        }
    }
    if path.is_closed() {
        writer.write_one(&rows[0], 0, length, next_ring);
    }
    writer.extent()
}

/// The terms of four cubics, constant first, in another space.
#[inline(always)]
fn polynomials(cages: [[Vec3; 4]; 4], affine: &Affine3A) -> [Wide3; 4] {
    let across = |row: fn(&[Vec3; 4]) -> Vec4| -> [Vec4; 4] {
        by_lane([row(&cages[0]), row(&cages[1]), row(&cages[2]), row(&cages[3])])
    };
    // A cage's twelve numbers are three full rows.
    let [ax, ay, az, bx] = across(|[a, b, ..]| a.extend(b.x));
    let [by, bz, cx, cy] = across(|[_, b, c, _]| vec4(b.y, b.z, c.x, c.y));
    let [cz, dx, dy, dz] = across(|[.., c, d]| vec4(c.z, d.x, d.y, d.z));
    let wide = |x, y, z| Wide3 { x, y, z };
    let [a, b, c, d] = [wide(ax, ay, az), wide(bx, by, bz), wide(cx, cy, cz), wide(dx, dy, dz)];
    let (first, middle, last, three) = (b - a, c - b, d - c, Vec4::splat(3.0));
    let mut terms =
        [a, first * three, (middle - first) * three, (last - middle) - (middle - first)];

    let splat = |it: Vec3A| wide(it.xxxx(), it.yyyy(), it.zzzz());
    if affine.matrix3 != Mat3A::IDENTITY {
        let [x, y, z] = [splat(affine.x_axis), splat(affine.y_axis), splat(affine.z_axis)];
        terms = each(|power| x * terms[power].x + y * terms[power].y + z * terms[power].z);
    }
    terms[0] = terms[0] + splat(affine.translation);
    terms
}

/// Fills `rows` at equal steps of the parameter, both ends included.
#[inline(always)]
fn place([a, b, c, d]: [Wide3; 4], half_width: f32, rows: &mut [Row]) {
    let (twice_c, thrice_d) = (c + c, d * Vec4::splat(3.0));
    let step = Vec4::splat(((rows.len() - 1) as f32).recip());
    // In loops of their own, the terms stay in registers, and the square roots overlap.
    let (mut steps, mut before, mut distances) = (Vec4::ZERO, a, Vec4::ZERO);
    (rows[0].centres, rows[0].distances) = (before, distances);
    for row in &mut rows[1..] {
        steps += 1.0;
        let t = steps * step;
        let centres = ((d * t + c) * t + b) * t + a;
        let chords = centres - before;
        distances += chords.dot(chords).sqrt();
        (row.centres, row.distances, before) = (centres, distances, centres);
    }
    let mut t = Vec4::ZERO;
    for row in rows {
        let inside = t.max(Vec4::splat(INSET)).min(Vec4::splat(1.0 - INSET));
        let Wide3 { x, y, .. } = (thrice_d * inside + twice_c) * inside + b;
        let scale = half_width / (x * x + y * y).sqrt().max(Vec4::splat(1e-18));
        (row.sides, t) = ([y * scale, -x * scale], t + step);
    }
}

/// Writes each ring's two vertices, and keeps their bounds.
struct Writer<'a> {
    positions: &'a mut [[f32; 6]],
    uvs: &'a mut [[f32; 4]],
    along: Along<'a>,
    min: [Vec4; 3],
    max: [Vec4; 3],
}

impl<'a> Writer<'a> {
    #[inline(always)]
    fn new(target: Target<'a>, along: Along<'a>) -> Self {
        let positions = target.positions.as_flattened_mut().as_chunks_mut().0;
        let uvs = &mut target.uvs.as_flattened_mut().as_chunks_mut().0[..positions.len()];
        Self { positions, uvs, along, min: [Vec4::MAX; 3], max: [Vec4::MIN; 3] }
    }

    /// `distances` are from the start of the path, and `rings` are indices into the mesh's.
    #[inline(always)]
    fn write(&mut self, row: &Row, distances: Vec4, rings: [usize; 4]) {
        let (Wide3 { x, y, z }, widths) = (row.centres, self.along.widths(distances));
        let (side_x, side_y) = (row.sides[0] * widths, row.sides[1] * widths);
        let (left, right) = ([x - side_x, y - side_y, z], [x + side_x, y + side_y, z]);
        for axis in 0..2 {
            self.min[axis] = self.min[axis].min(left[axis].min(right[axis]));
            self.max[axis] = self.max[axis].max(left[axis].max(right[axis]));
        }
        (self.min[2], self.max[2]) = (self.min[2].min(z), self.max[2].max(z));

        let u = distances * self.along.u_per_unit;
        let heads: [Vec4; 4] = by_lane([left[0], left[1], z, right[0]]);
        let tails: [Vec4; 4] = by_lane([right[1], z, u, u]);
        for lane in 0..4 {
            let (position, tail) = (&mut self.positions[rings[lane]], tails[lane]);
            heads[lane].write_to_slice(position);
            position[4..].copy_from_slice(&tail.xy().to_array());
            vec4(tail.z, 0.0, tail.w, 1.0).write_to_slice(&mut self.uvs[rings[lane]]);
        }
    }

    #[inline(always)]
    fn write_one(&mut self, row: &Row, lane: usize, distance: f32, ring: usize) {
        let only = |lanes: Vec4| Vec4::splat(lanes[lane]);
        let Row { centres: Wide3 { x, y, z }, sides, distances } = *row;
        let centres = Wide3 { x: only(x), y: only(y), z: only(z) };
        let row = Row { centres, sides: [only(sides[0]), only(sides[1])], distances };
        self.write(&row, Vec4::splat(distance), [ring; 4]);
    }

    #[inline(always)]
    fn extent(&self) -> Extent {
        Extent {
            min: each::<_, 3>(|axis| self.min[axis].min_element()).into(),
            max: each::<_, 3>(|axis| self.max[axis].max_element()).into(),
        }
    }
}
