//! Where paths come near each other.
//!
//! Each is cut into straight pieces, which a sweep along x pairs up. A run of neighbouring pairs is
//! one contact, and its nearest pair is then refined on the curves themselves.

use bevy::{math::Affine3A, prelude::*};

use crate::{path::BezierPath, segment::Segment};

/// A segment is cut into at most this many pieces, whatever the tolerance.
const MAX_PIECES: f32 = 64.0;

pub(super) struct Placed<'a> {
    pub(super) entity: Entity,
    pub(super) curve: &'a BezierPath,
    pub(super) in_world: BezierPath,
}

/// One side of a contact.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub(super) path: usize,
    /// On the path in the world.
    pub(super) distance: f32,
}

/// Part of a path, or one of its ends, which has no length.
#[derive(Clone, Copy)]
struct Piece {
    path: usize,
    /// Counts along the path. Ends are apart from the rest.
    number: usize,
    is_end: bool,
    parameters: [f32; 2],
    points: [Vec3; 2],
    /// How far the curve may be from it.
    error: f32,
}

struct Pair {
    pieces: [Piece; 2],
    touches: [Touch; 2],
    gap: f32,
}

impl<'a> Placed<'a> {
    pub(super) fn new(entity: Entity, curve: &'a BezierPath, to_world: Affine3A) -> Option<Self> {
        Some(Self { entity, curve, in_world: curve.transformed(&to_world)? })
    }

    pub(super) fn is_end(&self, distance: f32) -> bool {
        !self.curve.is_closed() && (distance == 0.0 || distance == self.in_world.length())
    }

    pub(super) fn gap_along(&self, a: f32, b: f32) -> f32 {
        let gap = (a - b).abs();
        if self.curve.is_closed() { gap.min(self.in_world.length() - gap) } else { gap }
    }

    fn pieces(&self, path: usize, tolerance: f32) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let segments = self.in_world.segments();
        for (index, segment) in segments.iter().enumerate() {
            // A chord is off its curve by at most an eighth of the second derivative times its step squared.
            let bend = [0.0, 1.0]
                .map(|t| segment.acceleration(t).length())
                .into_iter()
                .fold(0.0, f32::max)
                / 8.0;
            let count = (4.0 * bend / tolerance).sqrt().ceil().clamp(1.0, MAX_PIECES);
            for step in 0..count as usize {
                let steps = [step, step + 1].map(|step| step as f32 / count);
                let (parameters, points) =
                    (steps.map(|t| index as f32 + t), steps.map(|t| segment.position(t)));
                pieces.push(Piece {
                    path,
                    number: pieces.len() + 2,
                    is_end: false,
                    parameters,
                    points,
                    error: bend / (count * count),
                });
            }
        }
        if !self.curve.is_closed() {
            let end = |number, parameter, point| Piece {
                path,
                number,
                is_end: true,
                parameters: [parameter; 2],
                points: [point; 2],
                error: 0.0,
            };
            pieces.extend([
                end(0, 0.0, segments[0].start()),
                end(
                    pieces.len() + 3,
                    segments.len() as f32,
                    Segment::end(&segments[segments.len() - 1]),
                ),
            ]);
        }
        pieces
    }
}

pub(super) fn among(paths: &[Placed], tolerance: f32, finds_crossings: bool) -> Vec<[Touch; 2]> {
    let mut pieces: Vec<_> =
        paths.iter().enumerate().flat_map(|(index, path)| path.pieces(index, tolerance)).collect();
    let bounds = |piece: &Piece| {
        let reach = piece.error + tolerance / 2.0;
        [piece.points[0].min(piece.points[1]) - reach, piece.points[0].max(piece.points[1]) + reach]
    };
    pieces.sort_by(|a, b| bounds(a)[0].x.total_cmp(&bounds(b)[0].x));
    let mut pairs = Vec::new();
    for (index, a) in pieces.iter().enumerate() {
        let [low, high] = bounds(a);
        for b in pieces[index + 1..].iter().take_while(|b| bounds(b)[0].x <= high.x) {
            if (finds_crossings || a.is_end || b.is_end)
                && bounds(b)[0].cmple(high).all()
                && bounds(b)[1].cmpge(low).all()
            {
                let mut pieces = [*a, *b];
                pieces.sort_by_key(|piece| (!piece.is_end, piece.path, piece.number));
                pairs.extend(
                    Pair::new(pieces, paths).filter(|pair| pair.is_contact(paths, tolerance)),
                );
            }
        }
    }

    let key = |pair: &Pair| {
        (pair.pieces[0].is_end, pair.pieces.map(|it| it.path), pair.pieces.map(|it| it.number))
    };
    pairs.sort_by_key(key);
    let follows_on = |a: &Pair, b: &Pair| {
        let ((a_end, a_paths, a_numbers), (b_end, b_paths, b_numbers)) = (key(a), key(b));
        (a_end, a_paths) == (b_end, b_paths)
            && a_numbers[0].abs_diff(b_numbers[0]) <= 1
            && a_numbers[1].abs_diff(b_numbers[1]) <= 3
    };
    // A branch that leaves at a tangent stays near for a while, and that is no crossing.
    let is_at_an_end = |pair: &Pair| {
        let reaches_end = |piece: &Piece| {
            let path = &paths[piece.path];
            let ends = [0.0, path.curve.segments().len() as f32];
            let other = &paths[pair.pieces[0].path + pair.pieces[1].path - piece.path].in_world;
            let is_touching =
                |point: Vec3| other.closest_point(point).position.distance(point) <= tolerance;
            !path.curve.is_closed()
                && piece.error > 0.0
                && (0..2)
                    .any(|end| piece.parameters[end] == ends[end] && is_touching(piece.points[end]))
        };
        !pair.pieces[0].is_end
            && pair.pieces[0].path != pair.pieces[1].path
            && pair.pieces.iter().any(reaches_end)
    };
    let runs = pairs.chunk_by(follows_on).filter(|run| !run.iter().any(is_at_an_end));
    runs.filter_map(|run| run.iter().min_by(|a, b| a.gap.total_cmp(&b.gap)))
        .map(|pair| pair.touches)
        .collect()
}

impl Pair {
    fn new(pieces: [Piece; 2], paths: &[Placed]) -> Option<Self> {
        let curves = pieces.map(|piece| &paths[piece.path].in_world);
        let ranges = [0, 1]
            .map(|side| pieces[side].parameters.map(|it| curves[side].distance_at_parameter(it)));
        let shares = nearest_shares(pieces.map(|piece| piece.points));
        let mut distances = [0, 1].map(|side| ranges[side][0].lerp(ranges[side][1], shares[side]));
        // Each round takes the nearest points of the two tangents there.
        for _ in 0..6 {
            let tangent = |side: usize| {
                ranges[side].map(|end| {
                    curves[side].position_at(distances[side])
                        + curves[side].tangent_at(distances[side]) * (end - distances[side])
                })
            };
            let shares = nearest_shares([tangent(0), tangent(1)]);
            distances = [0, 1].map(|side| ranges[side][0].lerp(ranges[side][1], shares[side]));
        }
        let gap = curves[0].position_at(distances[0]).distance(curves[1].position_at(distances[1]));
        gap.is_finite().then(|| Self {
            pieces,
            touches: [0, 1]
                .map(|side| Touch { path: pieces[side].path, distance: distances[side] }),
            gap,
        })
    }

    fn is_contact(&self, paths: &[Placed], tolerance: f32) -> bool {
        let [a, b] = self.touches;
        self.gap <= tolerance
            && (a.path != b.path
                || paths[a.path].gap_along(a.distance, b.distance) > 4.0 * tolerance)
    }
}

/// How far along each of two line segments their nearest points are.
fn nearest_shares([[a, b], [c, d]]: [[Vec3; 2]; 2]) -> [f32; 2] {
    let (first, second, between) = ((b - a).as_dvec3(), (d - c).as_dvec3(), (c - a).as_dvec3());
    let ratio =
        |top: f64, bottom: f64| if bottom > 0.0 { (top / bottom).clamp(0.0, 1.0) } else { 0.0 };
    let normal = first.cross(second);
    let along_first = ratio(between.cross(second).dot(normal), normal.length_squared());
    let along_second = ratio((first * along_first - between).dot(second), second.length_squared());
    [
        ratio((second * along_second + between).dot(first), first.length_squared()) as f32,
        along_second as f32,
    ]
}
