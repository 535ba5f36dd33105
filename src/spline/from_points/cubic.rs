//! Fitting one cubic, with given ends and end tangents, to the points between.
//!
//! That leaves the lengths of its two handles. They are found by least squares on the distances
//! across the curve, turn about with finding each point's nearest place on it.

use bevy::math::{DMat2, DVec2, DVec3};

use crate::segment::Segment;

const ROUNDS: usize = 12;

/// How much a distance along the curve counts. With none, a straight stretch would have no one answer.
const ALONG_WEIGHT: f64 = 1e-4;

/// From this round on, the points that are furthest off count for more, which lowers the worst error.
const REWEIGHT_FROM: usize = 4;

/// The first guess at each point's place is made from so many chords, which noise does not lengthen much.
const GUESS_CHORDS: usize = 16;

/// The points from one index to another.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub(super) points: &'a [DVec3],
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) tolerance: f64,
}

struct Cubic([DVec3; 4]);

impl Stretch<'_> {
    fn own(&self) -> &[DVec3] {
        &self.points[self.from..=self.to]
    }

    /// The chord, if every point is near enough to it.
    pub(super) fn line(&self) -> Option<Segment> {
        let (a, b) = (self.points[self.from], self.points[self.to]);
        let fits =
            a != b && self.own().iter().all(|point| gap_to_edge(*point, a, b) <= self.tolerance);
        fits.then(|| Segment::line(a.as_vec3(), b.as_vec3()))
    }

    /// A cubic over a single edge, with handles as long as keep it near.
    pub(super) fn bridge(&self, tangents: [DVec3; 2]) -> Segment {
        let third = self.points[self.from].distance(self.points[self.to]) / 3.0;
        let cubic =
            |halvings: i32| self.with_handles(tangents, DVec2::splat(third / 2_f64.powi(halvings)));
        (0..40)
            .map(cubic)
            .find(|cubic| self.stays_near(cubic, &[0.0, 1.0]))
            .unwrap_or_else(|| cubic(40))
            .segment()
    }

    pub(super) fn cubic(&self, tangents: [DVec3; 2]) -> Option<Segment> {
        let points = self.own();
        if points[0] == points[points.len() - 1] {
            return None;
        }
        let (mut places, length) = self.guess_places();
        let mut weights = vec![1.0; points.len()];
        let mut handles = DVec2::splat(length / 3.0);
        for round in 0..ROUNDS {
            let cubic = self.with_handles(tangents, handles);
            let (mut normal, mut sum) = (DMat2::IDENTITY * 1e-9, DVec2::ZERO);
            for ((point, &t), weight) in points.iter().zip(&places).zip(&weights) {
                let along = cubic.velocity(t).normalize_or_zero();
                let discount = if round == 0 { 0.0 } else { 1.0 - ALONG_WEIGHT };
                let product = |a: DVec3, b: DVec3| {
                    weight * (a.dot(b) - discount * a.dot(along) * b.dot(along))
                };
                let (a, b) = (
                    tangents[0] * (3.0 * t * (1.0 - t).powi(2)),
                    tangents[1] * (-3.0 * t * t * (1.0 - t)),
                );
                let miss = *point - cubic.position(t);
                normal += DMat2::from_cols_array(&[
                    product(a, a),
                    product(a, b),
                    product(a, b),
                    product(b, b),
                ]);
                sum += DVec2::new(product(a, miss), product(b, miss));
            }
            let step = Some(normal.inverse() * sum).filter(|step| step.is_finite())?;
            handles = (handles + step.clamp_length_max(length / 4.0))
                .clamp(DVec2::splat(length * 0.02), DVec2::splat(length));

            let cubic = self.with_handles(tangents, handles);
            let mut worst = 0.0_f64;
            for ((point, t), weight) in points.iter().zip(&mut places).zip(&mut weights) {
                *t = cubic.nearer(*point, cubic.nearer(*point, *t));
                let error = cubic.position(*t).distance(*point) / self.tolerance;
                worst = worst.max(error);
                if round >= REWEIGHT_FROM {
                    *weight *= 0.2 + error;
                }
            }
            if worst <= 1.0 && self.stays_near(&cubic, &places) {
                return Some(cubic.segment());
            } else if round >= REWEIGHT_FROM && worst > 2.0 {
                break;
            }
        }
        None
    }

    /// Each point's share of the way along, and the length of that way.
    fn guess_places(&self) -> (Vec<f64>, f64) {
        let points = self.own();
        let (mut places, mut length) = (vec![0.0], 0.0);
        let stride = (points.len() - 1).div_ceil(GUESS_CHORDS);
        for first in (0..points.len() - 1).step_by(stride) {
            let part = &points[first + 1..points.len().min(first + stride + 1)];
            let chord = points[first].distance(part[part.len() - 1]);
            places
                .extend(part.iter().map(|point| length + point.distance(points[first]).min(chord)));
            length += chord;
        }
        places.iter_mut().for_each(|place| *place /= length);
        (places, length)
    }

    fn with_handles(&self, tangents: [DVec3; 2], lengths: DVec2) -> Cubic {
        let (a, d) = (self.points[self.from], self.points[self.to]);
        Cubic([a, a + tangents[0] * lengths.x, d - tangents[1] * lengths.y, d])
    }

    /// Whether it keeps to the points between them too, where they are far apart.
    fn stays_near(&self, cubic: &Cubic, places: &[f64]) -> bool {
        (self.from..self.to).zip(places.windows(2)).all(|(edge, place)| {
            let gap = |share: f64| {
                let between = cubic.position(place[0] + (place[1] - place[0]) * share);
                gap_to_edge(between, self.points[edge], self.points[edge + 1])
            };
            let widest = [0.2, 0.35, 0.5, 0.65, 0.8].map(gap).into_iter().fold(0.0, f64::max);
            widest <= self.tolerance || widest <= self.tolerance + self.bulge(edge)
        })
    }

    /// How far a smooth curve through the points would stand off one edge. An arc stands off its
    /// chord by an eighth of the chord times the angle that it turns through.
    fn bulge(&self, edge: usize) -> f64 {
        let at = |edge: usize| Some(*self.points.get(edge.checked_add(1)?)? - self.points[edge]);
        let own = self.points[edge + 1] - self.points[edge];
        let beside = [edge.wrapping_sub(1), edge + 1].into_iter().filter_map(at);
        let bulges =
            beside.map(|other| other.angle_between(own) * other.length().min(own.length()) / 8.0);
        bulges.fold(0.0, f64::max)
    }
}

impl Cubic {
    fn position(&self, t: f64) -> DVec3 {
        let [a, b, c, d] = self.0;
        let [ab, bc, cd] = [a.lerp(b, t), b.lerp(c, t), c.lerp(d, t)];
        ab.lerp(bc, t).lerp(bc.lerp(cd, t), t)
    }

    fn velocity(&self, t: f64) -> DVec3 {
        let [a, b, c, d] = self.0;
        (b - a).lerp(c - b, t).lerp((c - b).lerp(d - c, t), t) * 3.0
    }

    /// One step from `t` towards the place nearest to a point.
    fn nearer(&self, point: DVec3, t: f64) -> f64 {
        let velocity = self.velocity(t);
        let step = (point - self.position(t)).dot(velocity)
            / velocity.length_squared().max(f64::MIN_POSITIVE);
        (t + step.clamp(-0.2, 0.2)).clamp(0.0, 1.0)
    }

    fn segment(&self) -> Segment {
        let [a, b, c, d] = self.0.map(|point| point.as_vec3());
        Segment::cubic(a, b, c, d)
    }
}

fn gap_to_edge(point: DVec3, a: DVec3, b: DVec3) -> f64 {
    let share = (point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
    point.distance(a.lerp(b, share.clamp(0.0, 1.0)))
}
