//! A segment's velocity in double precision.

use bevy::math::{DVec3, Dir3, Vec3};
use polycool::Poly;

/// The velocity `a·t² + b·t + c` of a segment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hodograph {
    pub(crate) a: DVec3,
    pub(crate) b: DVec3,
    pub(crate) c: DVec3,
}

impl Hodograph {
    /// The velocity of the Bézier curve with these two to four control points.
    pub(super) fn of(points: &[Vec3]) -> Self {
        let leg = |i: usize| points[i + 1].as_dvec3() - points[i].as_dvec3();
        match points.len() {
            2 => Self { a: DVec3::ZERO, b: DVec3::ZERO, c: leg(0) },
            3 => Self { a: DVec3::ZERO, b: (leg(1) - leg(0)) * 2.0, c: leg(0) * 2.0 },
            _ => Self {
                a: (leg(2) - leg(1) * 2.0 + leg(0)) * 3.0,
                b: (leg(1) - leg(0)) * 6.0,
                c: leg(0) * 3.0,
            },
        }
    }

    pub(crate) fn velocity(&self, t: f64) -> DVec3 {
        (self.a * t + self.b) * t + self.c
    }

    pub(crate) fn acceleration(&self, t: f64) -> DVec3 {
        self.a * (2.0 * t) + self.b
    }

    pub(crate) fn speed(&self, t: f64) -> f64 {
        self.velocity(t).length()
    }

    /// The chord from `from` to `to`, divided by `to − from`. No nearby points are subtracted,
    /// so it keeps its direction however short the chord is.
    pub(crate) fn mean_velocity(&self, from: f64, to: f64) -> DVec3 {
        self.a * ((from * from + from * to + to * to) / 3.0) + self.b * ((from + to) / 2.0) + self.c
    }

    /// The chord from `from` to `to`.
    pub(crate) fn displacement(&self, from: f64, to: f64) -> DVec3 {
        self.mean_velocity(from, to) * (to - from)
    }

    /// The velocity of the part from `from` to `to`, with its own parameter from 0 to 1.
    pub(crate) fn part(&self, from: f64, to: f64) -> Self {
        let width = to - from;
        Self {
            a: self.a * width.powi(3),
            b: self.acceleration(from) * width.powi(2),
            c: self.velocity(from) * width,
        }
    }

    /// An upper bound of the speed, as the scale against which things count as small.
    pub(crate) fn magnitude(&self) -> f64 {
        self.a.length() + self.b.length() + self.c.length()
    }

    /// The coefficients of the speed squared, constant term first.
    pub(crate) fn speed_squared(&self) -> [f64; 5] {
        let Self { a, b, c } = *self;
        [c.dot(c), 2.0 * b.dot(c), b.dot(b) + 2.0 * a.dot(c), 2.0 * a.dot(b), a.dot(a)]
    }

    /// The parameters from `from` to `to` where the speed is at a minimum or maximum, in order.
    pub(crate) fn speed_extrema(&self, from: f64, to: f64) -> impl Iterator<Item = f64> + use<> {
        Poly::new(self.speed_squared()).deriv().roots_between(from, to, 1e-15).into_iter()
    }

    /// The parameters inside the segment where its motion along `axis` turns round, in order.
    pub(crate) fn turning_points(&self, axis: DVec3) -> impl Iterator<Item = f64> + use<> {
        let along = Poly::new([self.c.dot(axis), self.b.dot(axis), self.a.dot(axis)]);
        along.roots().into_iter().filter(|t| 0.0 < *t && *t < 1.0)
    }

    pub(crate) fn curvature(&self, t: f64) -> f32 {
        let velocity = self.velocity(t);
        let speed = velocity.length();
        if speed > self.magnitude() * 1e-12 {
            let curvature = velocity.cross(self.acceleration(t)).length() / speed.powi(3);
            (curvature as f32).min(f32::MAX)
        } else {
            0.0
        }
    }

    /// The direction of the first derivative that does not vanish at `t`.
    #[cold]
    pub(crate) fn limit_direction(&self, t: f64) -> Dir3 {
        let side = if t < 1.0 { 1.0 } else { -1.0 };
        let negligible = self.magnitude() * 1e-6;
        [self.velocity(t), self.acceleration(t) * side, self.a]
            .into_iter()
            .find(|derivative| derivative.length() > negligible)
            .and_then(|derivative| Dir3::new(derivative.normalize().as_vec3()).ok())
            .unwrap_or(Dir3::X)
    }
}
