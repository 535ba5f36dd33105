//! The vertices of a flat ribbon, worked out four rings at a time.

use bevy::{math::Affine3A, prelude::*};

use super::strand::{Along, Extent, Style, Target, for_each_run};
use crate::path::BezierPath;

const LANES: usize = 4;

/// How far inside its segment a ring's direction is taken. At the very end, a zero-length handle
/// would leave none.
const INSET: f32 = 1e-3;

/// A ribbon's rings, one list for each number. Each has room for a last, partly used group of lanes.
#[derive(Default)]
pub(super) struct Rings {
    centres: [Vec<f32>; 3],
    /// First the direction of travel, and then the way to the right edge.
    sides: [Vec<f32>; 2],
    distances: Vec<f32>,
}

/// `rings` is scratch space.
pub(super) fn sweep(
    path: &BezierPath,
    to_mesh: &Affine3A,
    style: &Style,
    target: Target,
    rings: &mut Rings,
) -> Extent {
    let count = target.positions.len() / 2;
    let Rings { centres, sides, distances } = rings;
    for list in centres.iter_mut().chain(sides.iter_mut()).chain([&mut *distances]) {
        list.resize(count + LANES, 0.0);
    }
    let [x, y, z] = centres.each_mut().map(|list| &mut list[..count + LANES]);
    let [side_x, side_y] = sides.each_mut().map(|list| &mut list[..count + LANES]);

    let (step, mut filled) = ((style.steps as f32).recip(), 0);
    for_each_run(path, style.steps, |segment, run| {
        let [a, b, c, d] = path.segments()[segment].polynomial().coeff;
        let terms = [
            to_mesh.transform_point3a(a),
            to_mesh.matrix3 * b,
            to_mesh.matrix3 * c,
            to_mesh.matrix3 * d,
        ];
        let mut t = vec4(0.0, 1.0, 2.0, 3.0) * step;
        for at in (filled..filled + run).step_by(LANES) {
            let inside = t.clamp(Vec4::splat(INSET), Vec4::splat(1.0 - INSET));
            let position = |axis: usize| {
                ((t * terms[3][axis] + terms[2][axis]) * t + terms[1][axis]) * t + terms[0][axis]
            };
            let velocity = |axis: usize| {
                (inside * (3.0 * terms[3][axis]) + 2.0 * terms[2][axis]) * inside + terms[1][axis]
            };
            position(0).write_to_slice(&mut x[at..]);
            position(1).write_to_slice(&mut y[at..]);
            position(2).write_to_slice(&mut z[at..]);
            velocity(0).write_to_slice(&mut side_x[at..]);
            velocity(1).write_to_slice(&mut side_y[at..]);
            t += step * LANES as f32;
        }
        filled += run;
    });

    let half_width = style.outline.vertices[1].point.x;
    for at in (0..count).step_by(LANES) {
        let chord =
            |list: &[f32]| Vec4::from_slice(&list[at + 1..]) - Vec4::from_slice(&list[at..]);
        let chords = [chord(x), chord(y), chord(z)];
        (chords[0] * chords[0] + chords[1] * chords[1] + chords[2] * chords[2])
            .sqrt()
            .write_to_slice(&mut distances[at + 1..]);
        let forward = [Vec4::from_slice(&side_x[at..]), Vec4::from_slice(&side_y[at..])];
        let speed =
            (forward[0] * forward[0] + forward[1] * forward[1]).sqrt().max(Vec4::splat(1e-18));
        let scale = half_width / speed;
        (forward[1] * scale).write_to_slice(&mut side_x[at..]);
        (-forward[0] * scale).write_to_slice(&mut side_y[at..]);
    }
    let mut length = 0.0;
    for distance in &mut distances[1..count] {
        length += *distance;
        *distance = length;
    }
    distances[0] = 0.0;
    write(rings, count, &Along::new(path, style, length), target)
}

fn write(rings: &Rings, count: usize, along: &Along, target: Target) -> Extent {
    let lists = [
        &rings.centres[0],
        &rings.centres[1],
        &rings.centres[2],
        &rings.sides[0],
        &rings.sides[1],
        &rings.distances,
    ]
    .map(|list| &list[..count + LANES]);
    let positions = &mut target.positions.as_chunks_mut().0[..count];
    let uvs = &mut target.uvs.as_chunks_mut().0[..count];
    let (mut min, mut max) = ([Vec4::MAX; 3], [Vec4::MIN; 3]);
    for at in (0..count).step_by(LANES) {
        let used = LANES.min(count - at);
        let is_used = vec4(0.0, 1.0, 2.0, 3.0).cmplt(Vec4::splat(used as f32));
        let lanes = |list: usize| Vec4::from_slice(&lists[list][at..at + LANES]);
        let (x, y, z, distances) = (lanes(0), lanes(1), lanes(2), lanes(5));
        let widths = along.widths(distances);
        let (side_x, side_y) = (lanes(3) * widths, lanes(4) * widths);
        for (axis, (centre, reach)) in
            [(x, side_x.abs()), (y, side_y.abs()), (z, Vec4::ZERO)].into_iter().enumerate()
        {
            min[axis] = min[axis].min(Vec4::select(is_used, centre - reach, Vec4::MAX));
            max[axis] = max[axis].max(Vec4::select(is_used, centre + reach, Vec4::MIN));
        }
        let (left, right, u) =
            ([x - side_x, y - side_y], [x + side_x, y + side_y], distances * along.u_per_unit);
        for lane in (0..LANES).filter(|lane| *lane < used) {
            positions[at + lane] = [
                [left[0][lane], left[1][lane], z[lane]],
                [right[0][lane], right[1][lane], z[lane]],
            ];
            uvs[at + lane] = [[u[lane], 0.0], [u[lane], 1.0]];
        }
    }
    Extent { min: min.map(Vec4::min_element).into(), max: max.map(Vec4::max_element).into() }
}
