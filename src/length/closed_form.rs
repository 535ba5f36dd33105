//! Exact lengths: Malczak's for quadratics, and Zaumen's three cases for cubics.

use bevy::math::DVec3;

use super::carlson;
use crate::segment::Hodograph;

/// A velocity term this much smaller than the rest changes the length by about as little.
const NEGLIGIBLE: f64 = 1e-12;

/// Sideways velocity adds length only by its square, so more of it may be ignored.
const NEGLIGIBLE_SIDEWAYS: f64 = 1e-7;

/// How far from the segment a root may lie before subtraction costs too many digits.
const MAX_ROOT_DISTANCE: f64 = 100.0;

/// The length from 0 to 1, or `None` where the formula is ill-conditioned.
pub(super) fn length(velocity: &Hodograph) -> Option<f64> {
    if let Some(axis) = common_axis(velocity) {
        Some(two_shared_roots(velocity, axis))
    } else if velocity.a.length() <= velocity.magnitude() * NEGLIGIBLE {
        let speed = LinearSpeed::new(velocity.b, velocity.c);
        Some(speed.integral(0.0, 1.0))
    } else if let Some(root) = shared_root(velocity) {
        one_shared_root(velocity, root)
    } else {
        carlson::length(velocity)
    }
}

/// The line that the curve stays on, if there is one.
fn common_axis(velocity: &Hodograph) -> Option<DVec3> {
    let terms = [velocity.a, velocity.b, velocity.c];
    let largest = terms.into_iter().max_by(|a, b| a.length().total_cmp(&b.length()))?;
    let axis = largest.try_normalize()?;
    let limit = largest.length() * NEGLIGIBLE_SIDEWAYS;
    terms.iter().all(|term| term.cross(axis).length() <= limit).then_some(axis)
}

/// On a line the speed is the absolute value of a polynomial: sum the runs between its roots.
fn two_shared_roots(velocity: &Hodograph, axis: DVec3) -> f64 {
    let mut from = 0.0;
    let runs = velocity.turning_points(axis).chain([1.0]);
    runs.map(|to| velocity.displacement(core::mem::replace(&mut from, to), to).length()).sum()
}

/// A parameter, inside the segment or not, at which every component of the velocity vanishes.
fn shared_root(velocity: &Hodograph) -> Option<f64> {
    // Across `a` the velocity is linear, so there is only one candidate.
    let (slope, offset) = (velocity.b.cross(velocity.a), velocity.c.cross(velocity.a));
    let root = -offset.dot(slope) / slope.length_squared();
    (velocity.speed(root) <= velocity.magnitude() * NEGLIGIBLE).then_some(root)
}

/// The speed is `|t − root|` times the speed of a quadratic.
fn one_shared_root(velocity: &Hodograph, root: f64) -> Option<f64> {
    let rest = LinearSpeed::new(velocity.a, velocity.b + velocity.a * root);
    if rest.slowest.abs().max(rest.gap) > MAX_ROOT_DISTANCE {
        return None;
    }
    let run = |from: f64, to: f64| {
        let moment = rest.rate * (rest.radius(to).powi(3) - rest.radius(from).powi(3)) / 3.0;
        (moment + (rest.slowest - root) * rest.integral(from, to)).abs()
    };
    let turn = root.clamp(0.0, 1.0);
    Some(run(0.0, turn) + run(turn, 1.0))
}

/// The speed `|slope·t + offset|`, written as `rate·√((t − slowest)² + gap²)`.
struct LinearSpeed {
    rate: f64,
    slowest: f64,
    gap: f64,
}

impl LinearSpeed {
    fn new(slope: DVec3, offset: DVec3) -> Self {
        let squared = slope.length_squared();
        Self {
            rate: squared.sqrt(),
            slowest: -slope.dot(offset) / squared,
            gap: slope.cross(offset).length() / squared,
        }
    }

    fn radius(&self, t: f64) -> f64 {
        (t - self.slowest).hypot(self.gap)
    }

    /// The difference of `(x·r + gap²·asinh(x/gap)) / 2` between the ends.
    fn integral(&self, from: f64, to: f64) -> f64 {
        let (x0, x1) = (from - self.slowest, to - self.slowest);
        let (r0, r1) = (self.radius(from), self.radius(to));
        let gap_squared = self.gap * self.gap;
        // With both ends on one side the two values nearly cancel, so their difference is
        // rewritten as a product.
        let (algebraic, angle) = if x0 * x1 > 0.0 {
            let squares = (to - from) * (x1 + x0);
            (
                squares * (x0 * x0 + x1 * x1 + gap_squared) / (x1 * r1 + x0 * r0),
                (squares / (x1 * r0 + x0 * r1)).asinh(),
            )
        } else if gap_squared > 0.0 {
            (x1 * r1 - x0 * r0, (x1 / self.gap).asinh() - (x0 / self.gap).asinh())
        } else {
            (x1 * r1 - x0 * r0, 0.0)
        };
        self.rate * (algebraic + gap_squared * angle) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use bevy::prelude::*;

    use super::*;
    use crate::segment::Segment;

    #[test]
    fn nine_in_ten_random_cubics_take_the_formula() {
        let mut rng = fastrand::Rng::with_seed(1);
        for depth in [0.0, 1.0] {
            let mut point = || (vec3(rng.f32(), rng.f32(), rng.f32() * depth) - 0.5) * 200.0;
            let by_formula = (0..2000)
                .map(|_| Segment::cubic(point(), point(), point(), point()))
                .filter(|cubic| length(&cubic.hodograph()).is_some())
                .count();
            assert!(by_formula >= 1800, "only {by_formula} of 2000 at depth {depth}");
        }
    }

    #[test]
    fn each_special_case_takes_its_formula() {
        let exact = |points: [[f32; 2]; 4]| {
            let [a, b, c, d] = points.map(|[x, y]| vec3(x, y, 0.0));
            length(&Segment::cubic(a, b, c, d).hodograph()).unwrap()
        };
        // Two shared roots: x = 30t² − 20t³.
        assert!((exact([[0., 0.], [0., 0.], [10., 0.], [10., 0.]]) - 10.0).abs() < 1e-12);
        // One shared root: the semicubical parabola (3t², 3t³).
        let semicubical = (13_f64.powf(1.5) - 8.0) / 9.0;
        assert!((exact([[0., 0.], [0., 0.], [1., 0.], [3., 3.]]) - semicubical).abs() < 1e-12);
        // Equal factors: the speed is the polynomial 30(2t² − 2t + 1).
        assert!((exact([[0., 0.], [0., 10.], [10., 10.], [10., 0.]]) - 20.0).abs() < 1e-12);
    }
}
