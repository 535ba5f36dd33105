//! Finding where knots and links meet a heightfield.
//!
//! A link can lie across dozens of its triangles. Looking up the ground under a few points costs
//! the same however fine they are.

use std::sync::Arc;

use bevy::math::{DVec2, DVec3, Vec3Swizzles};

use super::{Obstacle, Particle, Scenery, Span, contact::Contact, sweep::Pose};

/// As a share of a link, how far under the surface a point may be and still be put back on it.
const SUNK: f64 = 0.25;

/// The most grid lines of one direction that a link is tried against.
const MAX_SAMPLES: f64 = 6.0;

/// Ground that has a height at each x and z.
pub(crate) trait Heights: Send + Sync {
    /// Where a point is among the grid lines, which are at whole numbers.
    fn in_cells(&self, point: DVec2) -> DVec2;
    /// `None` beyond its border, and over a hole.
    fn under(&self, cells: DVec2) -> Option<Slope>;
}

#[derive(Clone, Copy)]
pub(crate) struct Slope {
    pub(crate) height: f64,
    /// By how much it rises along x and along z.
    pub(crate) gradient: DVec2,
}

/// A heightfield in this frame.
#[derive(Clone)]
pub(crate) struct Field {
    /// Its solid is at the origin of the heights.
    pub(crate) motion: Obstacle,
    pub(crate) heights: Arc<dyn Heights>,
}

/// A heightfield during one [`Span`].
pub(super) struct FieldSweep<'a> {
    heights: &'a dyn Heights,
    from: Pose,
    to: Pose,
    skin: f64,
    margin: f64,
    sunk: f64,
    friction: f64,
}

/// A point of the body, in the space of the field.
#[derive(Clone, Copy)]
struct Sample {
    share: f64,
    above: f64,
    gradient: DVec2,
}

impl<'a> FieldSweep<'a> {
    /// `margin` is a share of a link.
    pub(super) fn new(field: &'a Field, scenery: &Scenery, span: Span, margin: f64) -> Self {
        let [from, to] = span.lags().map(|lag| field.motion.at(lag).into());
        Self {
            heights: &*field.heights,
            from,
            to,
            skin: scenery.thickness,
            margin: margin * scenery.spacing,
            sunk: SUNK * scenery.spacing,
            friction: span.friction(&field.motion),
        }
    }

    /// Where a knot, or the inside of a link, meets the ground.
    pub(super) fn contact(&self, particles: &[Particle], knots: [usize; 2]) -> Option<Contact> {
        let ends = knots.map(|knot| &particles[knot]);
        if ends[0].inverse_mass + ends[1].inverse_mass == 0.0 {
            return None;
        }
        let [a, b] = ends.map(|end| self.to.local(end.position));
        let is_knot = knots[0] == knots[1];
        let sample = if is_knot { self.sample(a, 0.0) } else { self.crest_between(a, b) }?;
        let normal = DVec3::new(-sample.gradient.x, 1.0, -sample.gradient.y);
        let outward = if is_knot { normal } else { normal.reject_from(b - a) }.try_normalize()?;
        let gap = sample.above * outward.y - self.skin;
        if gap > self.margin {
            return None;
        }

        // What starts behind a surface stays there.
        let starts = ends.map(|end| self.from.local(end.previous));
        let start = starts[0].lerp(starts[1], sample.share);
        let point = a.lerp(b, sample.share);
        let first_gap = self
            .sample(start, 0.0)
            .map_or(gap - outward.dot(point - start), |it| it.above * outward.y - self.skin);
        let is_rooted = |end: usize| {
            let deepest = if ends[end].inverse_mass == 0.0 { self.skin } else { -self.sunk };
            !is_knot && self.sample(starts[end], 0.0).is_some_and(|it| it.above < deepest)
        };
        if first_gap < -self.sunk - self.skin || is_rooted(0) || is_rooted(1) {
            return None;
        }
        Some(Contact {
            knots,
            share: sample.share,
            outward: self.to.axes * outward,
            surface: self.to.world(point - outward * gap),
            first_gap,
            carried: self.to.world(start) - self.from.world(start),
            friction: self.friction,
        })
    }

    fn sample(&self, point: DVec3, share: f64) -> Option<Sample> {
        let Slope { height, gradient } = self.heights.under(self.heights.in_cells(point.xz()))?;
        Some(Sample { share, above: point.y - height, gradient })
    }

    /// The grid line that comes nearest to a link, if that is nearer than both its ends are.
    fn crest_between(&self, a: DVec3, b: DVec3) -> Option<Sample> {
        let [start, end] = [a, b].map(|point| self.heights.in_cells(point.xz()));
        let at_ends = [a, b].map(|it| self.sample(it, 0.0).map_or(f64::INFINITY, |it| it.above));
        // A crest that is hardly higher than the ends would only hold the link up twice.
        let mut lowest = at_ends[0].min(at_ends[1]) - self.margin / 16.0;
        let mut crest = None;
        for axis in 0..2 {
            let first = start[axis].min(end[axis]).floor() + 1.0;
            let lines = start[axis].max(end[axis]).ceil() - first;
            let stride = (lines / MAX_SAMPLES).ceil().max(1.0);
            for index in 0..(lines / stride).ceil() as usize {
                let line = first + index as f64 * stride;
                let share = (line - start[axis]) / (end[axis] - start[axis]);
                let mut cells = start.lerp(end, share);
                cells[axis] = line;
                if let Some(Slope { height, gradient }) = self.heights.under(cells) {
                    let above = a.y + (b.y - a.y) * share - height;
                    if above < lowest {
                        lowest = above;
                        crest = Some(Sample { share, above, gradient });
                    }
                }
            }
        }
        crest
    }
}
