//! Armstrong's fast draw: a cubic as two or four quadratics.

use bevy::prelude::*;
use polycool::Poly;

use super::{Cage, Segment};

/// An inflection nearer than this to an end would leave one pair of quadratics all the work.
const INFLECTION_MARGIN: f64 = 0.2;

/// How far a control point may stand from an end, in units of the cubic's own cage length.
const MAX_REACH: f32 = 1.0;

impl Segment {
    /// Approximates the segment by two quadratics that meet at its midpoint.
    ///
    /// Lines and quadratics are split exactly. See `docs/drawing.md` for the measured error.
    pub fn to_two_quadratics(&self) -> [Self; 2] {
        self.split(0.5).map(as_quadratic)
    }

    /// Approximates the segment by four quadratics: it is split at an inflection, or failing that
    /// at its midpoint, and each part is halved.
    pub fn to_four_quadratics(&self) -> [Self; 4] {
        let [[a, b], [c, d]] =
            self.split(self.inflection().unwrap_or(0.5)).map(|half| half.to_two_quadratics());
        [a, b, c, d]
    }

    /// The most central parameter at which the curve changes the side that it turns to.
    fn inflection(&self) -> Option<f32> {
        let velocity = self.hodograph();
        // Velocity × acceleration, by powers of t. In 3D its largest term stands for the plane.
        let turn = [
            velocity.c.cross(velocity.b),
            velocity.c.cross(velocity.a) * 2.0,
            velocity.b.cross(velocity.a),
        ];
        let normal = turn.into_iter().max_by(|a, b| a.length().total_cmp(&b.length()))?;
        Poly::new(turn.map(|term| term.dot(normal)))
            .roots()
            .into_iter()
            .filter(|t| (INFLECTION_MARGIN..=1.0 - INFLECTION_MARGIN).contains(t))
            .min_by(|a, b| (a - 0.5).abs().total_cmp(&(b - 0.5).abs()))
            .map(|t| t as f32)
    }
}

fn as_quadratic(piece: Segment) -> Segment {
    match piece.0 {
        Cage::Line([a, b]) => Segment::quadratic(a, a.midpoint(b), b),
        Cage::Quadratic(_) => piece,
        Cage::Cubic([a, b, c, d]) => {
            let cage_length = a.distance(b) + b.distance(c) + c.distance(d);
            // The fallback is the quadratic through the cubic's midpoint.
            let control = tangents_meet(&piece, cage_length * MAX_REACH)
                .unwrap_or_else(|| a.midpoint(d) + ((b - a) + (c - d)) * 0.75);
            Segment::quadratic(a, control, d)
        }
    }
}

/// Where the end tangents meet, or pass closest if they are skew. `None` if they are parallel,
/// or that place is behind an end or beyond `reach`.
fn tangents_meet(piece: &Segment, reach: f32) -> Option<Vec3> {
    let (leaving, arriving) = (*piece.tangent(0.0), *piece.tangent(1.0));
    let chord = piece.end() - piece.start();
    let normal = leaving.cross(arriving);
    let sine_squared = normal.length_squared();
    let ahead = chord.cross(arriving).dot(normal) / sine_squared;
    let behind = leaving.cross(chord).dot(normal) / sine_squared;
    let in_reach = |distance: f32| (0.0..=reach).contains(&distance);
    (sine_squared > 1e-8 && in_reach(ahead) && in_reach(behind))
        .then(|| (piece.start() + leaving * ahead).midpoint(piece.end() - arriving * behind))
}
