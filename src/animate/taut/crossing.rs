//! Finding the first edge that one straight leg of a line crosses as it moves.

use bevy::math::{DMat3, DVec3};

use super::{
    Props,
    edges::{self, Cutting, Edge, Rims},
    props::{Prop, undo},
};
use crate::animate::{
    BodyDimensions,
    solver::{Bounds, Piece, Solid},
};

/// A leg is leaving a shape if it comes from within this sine of the edge's outward side.
const LEAVING: f64 = -0.02;

/// A long leg asks a mesh for what is near each of up to this many parts of it.
const MAX_PARTS: f64 = 8.0;

/// The length of such a part, in skins.
const PART_LENGTH: f64 = 2000.0;

/// A leg whose ends each move straight, from time zero to time one.
#[derive(Clone, Copy)]
pub(super) struct Swing {
    pub(super) from: [DVec3; 2],
    pub(super) to: [DVec3; 2],
    /// Earlier crossings have been dealt with.
    pub(super) since: f64,
    /// The directions of the edges that its ends bend on, in the world.
    pub(super) held_by: [Option<DVec3>; 2],
    pub(super) occasion: Occasion,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occasion {
    /// The colliders move too.
    Substep,
    /// No time passes.
    Tightening,
}

/// Where a leg meets an edge, in the space of the collider.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) time: f64,
    pub(super) prop: usize,
    pub(super) edge: Edge,
    /// From the edge's middle.
    pub(super) along: f64,
    /// A unit vector across the edge, to the side that the leg came from.
    pub(super) side: DVec3,
}

impl Crossing {
    fn point(&self) -> DVec3 {
        self.edge.middle + self.edge.direction * self.along
    }

    fn is_leaving(&self, skin: f64) -> bool {
        let sine = self.side.dot(self.edge.outward);
        // Bends are a skin off their edges, which tilts a leg against a narrow part by much more.
        let is_clear = match self.edge.rims {
            Rims::Solid => true,
            Rims::Sheet { breadth } => -sine > (3.0 * skin / breadth).min(0.5),
        };
        sine < LEAVING && is_clear
    }
}

impl Swing {
    /// `found` is room for the crossings.
    pub(super) fn first_crossing(
        &self,
        props: &Props,
        found: &mut Vec<Crossing>,
    ) -> Option<Crossing> {
        found.clear();
        for (index, prop) in props.all.iter().enumerate() {
            let local = self.seen_from(prop);
            if local.reach() > props.skin * 1e-6 {
                local.find_crossings(index, props, found);
            }
        }
        // A leg that is through a surface leaves one part as it comes to the next.
        let is_through = |crossing: &Crossing| {
            crossing.edge.rims != Rims::Solid
                && found.iter().any(|other| {
                    other.prop == crossing.prop
                        && other.is_leaving(props.skin)
                        && are_parallel(other.edge.direction, crossing.edge.direction)
                        && other.point().distance(crossing.point()) < props.skin
                })
        };
        let catches = found.iter().filter(|it| !it.is_leaving(props.skin) && !is_through(it));
        catches.min_by(|a, b| a.time.total_cmp(&b.time)).copied()
    }

    fn seen_from(&self, prop: &Prop) -> Self {
        let [before, after] = &prop.motions;
        let before = if self.occasion == Occasion::Substep { before } else { after };
        Self {
            from: self.from.map(|end| undo(before, end)),
            to: self.to.map(|end| undo(after, end)),
            held_by: self.held_by.map(|it| Some(after.matrix3.transpose() * it?)),
            ..*self
        }
    }

    /// The furthest that a point of it moves.
    fn reach(&self) -> f64 {
        self.from[0].distance(self.to[0]).max(self.from[1].distance(self.to[1]))
    }

    /// Around all that lies between two shares of its length.
    fn bounds(&self, shares: [f64; 2]) -> Bounds {
        let corners = |[a, b]: [DVec3; 2]| shares.map(|share| a.lerp(b, share));
        Bounds::around(corners(self.from).into_iter().chain(corners(self.to)))
    }

    /// It must be in the space of the prop.
    fn find_crossings(&self, index: usize, props: &Props, found: &mut Vec<Crossing>) {
        let prop = &props.all[index];
        let length = self.to[0].distance(self.to[1]);
        let parts = if prop.has_pieces() {
            (length / (PART_LENGTH * props.skin)).ceil().clamp(1.0, MAX_PARTS)
        } else {
            1.0
        };
        for part in 0..parts as usize {
            let shares = [part, part + 1].map(|it| it as f64 / parts);
            let bounds = self.bounds(shares).grown(DVec3::splat(props.thickness + props.skin));
            prop.for_each_piece(&bounds, |piece| match piece {
                Piece::Triangle { corners, .. } => edges::of_triangle(corners, &mut |edge| {
                    found.extend(self.crossing(index, edge, props.skin));
                }),
                Piece::Solid(solid) => {
                    if let Some(solid) = props.as_met(solid) {
                        self.cross_solid(index, &solid, props, found);
                    }
                }
            });
        }
    }

    fn cross_solid(&self, index: usize, solid: &Solid, props: &Props, found: &mut Vec<Crossing>) {
        let axes = DMat3::from_quat(solid.rotation);
        let to_solid = |point: DVec3| axes.transpose() * (point - solid.centre);
        let own = Self {
            from: self.from.map(to_solid),
            to: self.to.map(to_solid),
            held_by: self.held_by.map(|it| Some(axes.transpose() * it?)),
            ..*self
        };
        let dimensions = props.all[index].dimensions;
        // A ball has hundreds of edges, so it pays to see first whether it is in reach.
        let is_far =
            || solid.form.nearest_on(own.to[0], own.to[1]).1.gap > own.reach() + props.skin;
        if dimensions == BodyDimensions::Three && is_far() {
            return;
        }
        let bounds = own.bounds([0.0, 1.0]).grown(DVec3::splat(props.skin));
        Cutting { bounds, dimensions, skin: props.skin }.for_each_edge(&solid.form, &mut |edge| {
            if let Some(crossing) = own.crossing(index, edge, props.skin) {
                let edge = Edge {
                    middle: solid.centre + axes * edge.middle,
                    direction: axes * edge.direction,
                    outward: axes * edge.outward,
                    rounding: axes * edge.rounding,
                    ..edge
                };
                found.push(Crossing { edge, side: axes * crossing.side, ..crossing });
            }
        });
    }

    /// The leg and the edge are in one plane when a triple product is zero, and that is a quadratic in time.
    fn crossing(&self, prop: usize, edge: Edge, skin: f64) -> Option<Crossing> {
        let start = self.from[0] - edge.middle;
        let start_move = self.to[0] - self.from[0];
        let leg = self.from[1] - self.from[0];
        let leg_move = self.to[1] - self.to[0] - leg;
        let normal = leg.cross(edge.direction);
        let normal_move = leg_move.cross(edge.direction);
        let square = normal_move.dot(start_move);
        let linear = normal.dot(start_move) + normal_move.dot(start);
        let times = roots(square, linear, normal.dot(start))?;

        times.into_iter().filter(|time| (self.since..=1.0).contains(time)).find_map(|time| {
            let start = start + start_move * time;
            let leg = leg + leg_move * time;
            let normal = normal + normal_move * time;
            let share = -start.cross(edge.direction).dot(normal) / normal.length_squared();
            let along = (start + leg * share).dot(edge.direction);
            let approach = (2.0 * square * time + linear) / normal.length();
            let meets = (0.0..=1.0).contains(&share)
                && along.abs() <= edge.half_length + skin / 8.0
                && approach.abs() > skin * 1e-3;
            // Two triangles both have the edge between them, and one bend on it is enough.
            let is_held = |end: usize, distance: f64| {
                let is_parallel = |held: DVec3| are_parallel(held, edge.direction);
                distance < 2.0 * skin && self.held_by[end].is_some_and(is_parallel)
            };
            let point = edge.middle + edge.direction * along;
            let is_new = !is_held(0, (share * leg.length()).min(point.distance(self.to[0])))
                && !is_held(1, ((1.0 - share) * leg.length()).min(point.distance(self.to[1])));
            let side = || normal.normalize() * -approach.signum();
            (meets && is_new).then(|| Crossing { time, prop, edge, along, side: side() })
        })
    }
}

fn are_parallel(a: DVec3, b: DVec3) -> bool {
    a.cross(b).length() < 1e-3
}

/// The lesser first. If there is only one, the other is not finite.
fn roots(square: f64, linear: f64, constant: f64) -> Option<[f64; 2]> {
    let discriminant = linear * linear - 4.0 * square * constant;
    if discriminant <= 0.0 {
        return None;
    }
    // This form does not cancel when the quadratic is nearly linear.
    let sum = -0.5 * (linear + discriminant.sqrt().copysign(linear));
    let [a, b] = [sum / square, constant / sum];
    Some(if a < b { [a, b] } else { [b, a] })
}
