//! One line, quadratic or cubic Bézier curve.

mod hodograph;
mod quadratics;

use bevy::{
    math::{DVec3, bounding::Aabb3d},
    prelude::*,
};

pub(crate) use hodograph::Hodograph;

/// A line, quadratic or cubic Bézier curve in 3D. For 2D, leave z at zero.
///
/// Its parameter `t` runs from 0 at the start to 1 at the end, in general not at constant speed.
/// For queries by distance, put it in a [`BezierPath`](crate::path::BezierPath).
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let arch = Segment::quadratic(Vec3::ZERO, vec3(1., 2., 0.), vec3(2., 0., 0.));
/// assert_eq!(arch.position(0.5), vec3(1., 1., 0.));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
pub struct Segment(Cage);

#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
enum Cage {
    Line([Vec3; 2]),
    Quadratic([Vec3; 3]),
    Cubic([Vec3; 4]),
}

impl Segment {
    /// The straight line from `a` to `b`.
    pub const fn line(a: Vec3, b: Vec3) -> Self {
        Self(Cage::Line([a, b]))
    }

    /// The quadratic from `a` to `c`, drawn towards `b`.
    pub const fn quadratic(a: Vec3, b: Vec3, c: Vec3) -> Self {
        Self(Cage::Quadratic([a, b, c]))
    }

    /// The cubic that leaves `a` towards `b` and arrives at `d` from `c`.
    pub const fn cubic(a: Vec3, b: Vec3, c: Vec3, d: Vec3) -> Self {
        Self(Cage::Cubic([a, b, c, d]))
    }

    /// The two, three or four control points, ends included.
    #[inline]
    pub fn control_points(&self) -> &[Vec3] {
        match &self.0 {
            Cage::Line(points) => points,
            Cage::Quadratic(points) => points,
            Cage::Cubic(points) => points,
        }
    }

    /// The first control point.
    #[inline]
    pub fn start(&self) -> Vec3 {
        self.control_points()[0]
    }

    /// The last control point.
    #[inline]
    pub fn end(&self) -> Vec3 {
        match self.0 {
            Cage::Line([.., end]) | Cage::Quadratic([.., end]) | Cage::Cubic([.., end]) => end,
        }
    }

    /// The point at parameter `t`.
    pub fn position(&self, t: f32) -> Vec3 {
        self.split(t)[1].start()
    }

    /// The first derivative with respect to `t`.
    #[inline]
    pub fn velocity(&self, t: f32) -> Vec3 {
        let [a, b, c] = self.velocity_cage();
        let s = 1.0 - t;
        (a * (s * s) + b * (2.0 * s * t) + c * (t * t)).into()
    }

    /// The second derivative with respect to `t`.
    pub fn acceleration(&self, t: f32) -> Vec3 {
        let [a, b, c] = self.velocity_cage();
        ((b - a).lerp(c - b, t) * 2.0).into()
    }

    /// The direction of travel at `t`.
    ///
    /// Where the velocity vanishes, at a cusp or a zero-length handle, this is the direction in
    /// which the curve leaves, or at its end arrives. A segment that is a single point gives +X.
    #[inline]
    pub fn tangent(&self, t: f32) -> Dir3 {
        let [a, b, c] = self.velocity_cage();
        let s = 1.0 - t;
        let terms = [a * (s * s), b * (2.0 * s * t), c * (t * t)];
        let velocity = terms[0] + terms[1] + terms[2];
        let speed_squared = velocity.length_squared();
        let rounding = (terms[0].abs() + terms[2].abs()).length_squared() * 1e-12;
        if speed_squared > rounding + 1e-30 && speed_squared < f32::MAX {
            Dir3::new_unchecked((velocity / speed_squared.sqrt()).into())
        } else {
            self.hodograph().limit_direction(t.into())
        }
    }

    /// One over the turning radius at `t`: never negative, and zero where the curve is straight
    /// or its velocity vanishes.
    pub fn curvature(&self, t: f32) -> f32 {
        self.hodograph().curvature(t.into())
    }

    /// The parts before and after `t`, each of this segment's degree.
    pub fn split(&self, t: f32) -> [Self; 2] {
        // This form is exact at both ends and in any coordinate that does not vary.
        let mix = |a: Vec3, b: Vec3| {
            if t < 0.5 { a + (b - a) * t } else { b + (a - b) * (1.0 - t) }
        };
        match self.0 {
            Cage::Line([a, b]) => [Self::line(a, mix(a, b)), Self::line(mix(a, b), b)],
            Cage::Quadratic([a, b, c]) => {
                let (ab, bc) = (mix(a, b), mix(b, c));
                let cut = mix(ab, bc);
                [Self::quadratic(a, ab, cut), Self::quadratic(cut, bc, c)]
            }
            Cage::Cubic([a, b, c, d]) => {
                let (ab, bc, cd) = (mix(a, b), mix(b, c), mix(c, d));
                let (abc, bcd) = (mix(ab, bc), mix(bc, cd));
                let cut = mix(abc, bcd);
                [Self::cubic(a, ab, abc, cut), Self::cubic(cut, bcd, cd, d)]
            }
        }
    }

    /// The smallest axis-aligned box around the curve itself.
    pub fn bounds(&self) -> Aabb3d {
        let (mut min, mut max) = (self.start().min(self.end()), self.start().max(self.end()));
        let hodograph = self.hodograph();
        for axis in DVec3::AXES {
            for t in hodograph.turning_points(axis) {
                let extreme = self.position(t as f32);
                (min, max) = (min.min(extreme), max.max(extreme));
            }
        }
        Aabb3d { min: min.into(), max: max.into() }
    }

    /// The same curve from its end to its start.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let mut reversed = *self;
        reversed.points_mut().reverse();
        reversed
    }

    /// With its first point moved, along with any handle that lies on it.
    pub(crate) fn starting_at(mut self, start: Vec3) -> Self {
        let old = self.start();
        if let [points @ .., _] = self.points_mut() {
            points.iter_mut().take_while(|point| **point == old).for_each(|point| *point = start);
        }
        self
    }

    fn points_mut(&mut self) -> &mut [Vec3] {
        match &mut self.0 {
            Cage::Line(points) => points,
            Cage::Quadratic(points) => points,
            Cage::Cubic(points) => points,
        }
    }

    /// The control points of the same curve written as a cubic.
    #[inline]
    pub(crate) fn cubic_points(&self) -> [Vec3; 4] {
        match self.0 {
            Cage::Line([a, b]) => [a, a + (b - a) / 3.0, b + (a - b) / 3.0, b],
            Cage::Quadratic([a, b, c]) => [a, b + (a - b) / 3.0, b + (c - b) / 3.0, c],
            Cage::Cubic(points) => points,
        }
    }

    /// The curve as a polynomial in `t`, the form that is quickest to evaluate.
    #[inline]
    pub(crate) fn polynomial(&self) -> CubicSegment<Vec3A> {
        let [a, b, c] = self.velocity_cage();
        CubicSegment { coeff: [self.start().into(), a, b - a, ((c - b) - (b - a)) / 3.0] }
    }

    /// The velocity in double precision.
    pub(crate) fn hodograph(&self) -> Hodograph {
        Hodograph::of(self.control_points())
    }

    /// The velocity as a quadratic Bézier curve. Working from differences keeps precision far
    /// from the origin.
    #[inline]
    pub(crate) fn velocity_cage(&self) -> [Vec3A; 3] {
        let leg = |from: Vec3, to: Vec3| Vec3A::from(to) - Vec3A::from(from);
        match self.0 {
            Cage::Line([a, b]) => [leg(a, b); 3],
            Cage::Quadratic([a, b, c]) => [leg(a, b) * 2.0, leg(a, c), leg(b, c) * 2.0],
            Cage::Cubic([a, b, c, d]) => [leg(a, b) * 3.0, leg(b, c) * 3.0, leg(c, d) * 3.0],
        }
    }

    /// How many equal steps of the parameter keep their chords within `tolerance` of the curve. A chord
    /// strays by at most an eighth of the greatest acceleration times the square of its step.
    #[cfg(any(feature = "avian2d", feature = "avian3d"))]
    pub(crate) fn steps_within(&self, tolerance: f32) -> u32 {
        let points = self.control_points();
        let bends = points.windows(3).map(|it| (it[2] - it[1]).distance(it[1] - it[0]));
        let acceleration =
            bends.fold(0.0, f32::max) * ((points.len() - 1) * (points.len() - 2)) as f32;
        ((acceleration / (8.0 * tolerance)).sqrt().ceil() as u32).max(1)
    }
}

impl From<CubicSegment<Vec3>> for Segment {
    fn from(CubicSegment { coeff: [a, b, c, d] }: CubicSegment<Vec3>) -> Self {
        Self::cubic(a, a + b / 3.0, a + (b * 2.0 + c) / 3.0, a + (b + c + d))
    }
}

impl From<Segment> for CubicSegment<Vec3> {
    fn from(segment: Segment) -> Self {
        Self { coeff: segment.polynomial().coeff.map(Vec3::from) }
    }
}
