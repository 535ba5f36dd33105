//! Colliders as edges, which are all that a taut line can bend on.
//!
//! A round shape stands as a polyhedron whose corners are on its surface. In 2D an edge is a corner,
//! seen end on.

use core::f64::consts::{FRAC_PI_2, TAU};

use arrayvec::ArrayVec;
use bevy::math::{DVec2, DVec3};

use crate::animate::{
    BodyDimensions,
    solver::{Bounds, Form},
};

/// The most sides that stand for a circle. A multiple of four, so that a box is a case of the same.
const MAX_SIDES: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) middle: DVec3,
    /// A unit vector.
    pub(super) direction: DVec3,
    /// Infinite in 2D.
    pub(super) half_length: f64,
    /// Away from the shape. A line that comes from the other side is inside the shape, and leaving.
    pub(super) outward: DVec3,
    /// From the core of a round shape to here. A smooth wheel is pushed at its core, and not turned.
    pub(super) rounding: DVec3,
    pub(super) rims: Rims,
}

/// What an edge is the rim of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rims {
    Solid,
    /// A part of a surface, which may go on beyond the edge in another part. It reaches this far back.
    Sheet {
        breadth: f64,
    },
}

impl Edge {
    /// `None` if it has no length.
    fn between(start: DVec3, end: DVec3, outward: DVec3, rounding: DVec3) -> Option<Self> {
        let direction = (end - start).try_normalize()?;
        Some(Self {
            middle: start.midpoint(end),
            direction,
            half_length: start.distance(end) / 2.0,
            outward,
            rounding,
            rims: Rims::Solid,
        })
    }

    fn corner(middle: DVec3, outward: DVec3, rounding: DVec3, rims: Rims) -> Self {
        Self { middle, direction: DVec3::Z, half_length: f64::INFINITY, outward, rounding, rims }
    }
}

/// How finely shapes are cut, and which of their edges are wanted.
#[derive(Clone, Copy)]
pub(super) struct Cutting {
    /// In the shape's own space.
    pub(super) bounds: Bounds,
    pub(super) dimensions: BodyDimensions,
    /// See [`Props::skin`](super::Props).
    pub(super) skin: f64,
}

/// A side must be much longer than the skin that the line keeps from it.
fn sides(radius: f64, skin: f64) -> usize {
    4 * (((radius / skin).sqrt() / 4.0) as usize).clamp(1, MAX_SIDES / 4)
}

/// The furthest that the edges of a form lie inside it.
pub(super) fn depth_of_edges(form: &Form, skin: f64) -> f64 {
    let radius = match *form {
        Form::Rounded { radius, .. } => radius,
        Form::Cylinder { core, radius } => core.x + radius,
        Form::Ground | Form::Triangle { .. } => 0.0,
    };
    radius * (TAU / 2.0 / sides(radius, skin) as f64).sin().powi(2)
}

/// Unit vectors round a circle. None lies on an axis, so a line in the plane of two axes crosses
/// the middles of edges and does not balance on corners.
fn around(sides: usize, from: f64) -> ArrayVec<DVec2, MAX_SIDES> {
    let step = TAU / sides as f64;
    let turn = DVec2::from_angle(step);
    let first = DVec2::from_angle(from + step / 2.0);
    core::iter::successors(Some(first), |last| Some(turn.rotate(*last))).take(sides).collect()
}

impl Cutting {
    pub(super) fn for_each_edge(&self, form: &Form, visit: &mut impl FnMut(Edge)) {
        match *form {
            Form::Rounded { core, radius } if self.dimensions == BodyDimensions::Two => {
                self.of_outline(core.with_z(0.0), radius, visit);
            }
            Form::Rounded { core, radius } => self.of_rounded_box(core, radius, visit),
            Form::Cylinder { core, radius } => self.of_cylinder(core.x + radius, core.y, visit),
            Form::Triangle { base, apex, .. } => {
                of_triangle([DVec3::ZERO, DVec3::X * base, apex.extend(0.0)], visit);
            }
            Form::Ground => {}
        }
    }

    fn of_outline(&self, core: DVec3, radius: f64, visit: &mut impl FnMut(Edge)) {
        if core.x.min(core.y) + radius < self.skin {
            let along = if core.x < core.y { DVec3::Y } else { DVec3::X };
            for outward in [along, -along] {
                visit(Edge::corner(
                    core * outward,
                    outward,
                    DVec3::ZERO,
                    Rims::Sheet { breadth: 2.0 * core.dot(along) },
                ));
            }
            return;
        }
        for outward in around(sides(radius, self.skin), 0.0) {
            let outward = outward.extend(0.0);
            let middle = core * outward.signum() + outward * radius;
            visit(Edge::corner(middle, outward, outward * radius, Rims::Solid));
        }
    }

    /// A globe of rings and meridians, whose eighths are moved out to the corners of the core.
    fn of_rounded_box(&self, core: DVec3, radius: f64, visit: &mut impl FnMut(Edge)) {
        let sides = sides(radius, self.skin);
        let longitudes = around(sides, 0.0);
        let latitudes = &around(sides, -FRAC_PI_2)[..sides / 2];
        let height = |latitude: DVec2| core.y * latitude.y.signum() + radius * latitude.y;
        let normal = |latitude: DVec2, longitude: DVec2| {
            DVec3::new(latitude.x * longitude.x, latitude.y, latitude.x * longitude.y)
        };
        let mut join = |from: DVec3, to: DVec3| {
            let [start, end] = [from, to].map(|normal| core * normal.signum() + normal * radius);
            let outward = from.midpoint(to);
            if Bounds::around([start, end]).meets(&self.bounds)
                && let Some(edge) = Edge::between(start, end, outward, outward * radius)
            {
                visit(edge);
            }
        };
        for (ring, &latitude) in latitudes.iter().enumerate() {
            let above = latitudes.get(ring + 1).copied();
            let top = height(above.unwrap_or(latitude));
            if top < self.bounds.min.y || height(latitude) > self.bounds.max.y {
                continue;
            }
            for (side, &longitude) in longitudes.iter().enumerate() {
                let corner = normal(latitude, longitude);
                join(corner, normal(latitude, longitudes[(side + 1) % sides]));
                if let Some(above) = above {
                    join(corner, normal(above, longitude));
                }
            }
        }
    }

    fn of_cylinder(&self, radius: f64, half_height: f64, visit: &mut impl FnMut(Edge)) {
        let ring = around(sides(radius, self.skin), 0.0);
        let up = DVec3::Y * half_height;
        for (side, outward) in ring.iter().enumerate() {
            let [outward, next] =
                [*outward, ring[(side + 1) % ring.len()]].map(|it| DVec3::new(it.x, 0.0, it.y));
            let corner = outward * radius;
            let upright = Edge::between(corner - up, corner + up, outward, corner);
            let rims = [-1.0, 1.0].map(|sign| {
                let outward = outward.midpoint(next) + DVec3::Y * sign;
                Edge::between(corner + up * sign, next * radius + up * sign, outward, DVec3::ZERO)
            });
            rims.into_iter().chain([upright]).flatten().for_each(&mut *visit);
        }
    }
}

pub(super) fn of_triangle(corners: [DVec3; 3], visit: &mut impl FnMut(Edge)) {
    let [a, b, c] = corners;
    let Some(normal) = (b - a).cross(c - a).try_normalize() else {
        return;
    };
    for [start, end, opposite] in [[a, b, c], [b, c, a], [c, a, b]] {
        if let Some(edge) = Edge::between(start, end, DVec3::ZERO, DVec3::ZERO) {
            let outward = edge.direction.cross(normal);
            let rims = Rims::Sheet { breadth: outward.dot(start - opposite) };
            visit(Edge { outward, rims, ..edge });
        }
    }
}
