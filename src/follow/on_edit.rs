//! Where a follower stays when its path changes.

use bevy::prelude::*;

use super::PathFollower;
use crate::path::BezierPath;

/// What a follower keeps when its path is edited, animated, reloaded or swapped for another.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(KnotAnchor)]
#[non_exhaustive]
pub enum OnPathEdit {
    /// Its distance from the start. This is what followers do without the component.
    #[default]
    KeepDistance,
    /// Its share of the length, which suits a rope.
    KeepFraction,
    /// Its place between two knots, so that edits elsewhere do not move it. If one of those knots
    /// is removed, or a knot is inserted between them, it takes the nearest point.
    KeepBetweenKnots,
}

/// Where between two knots the follower last was.
#[derive(Component, Clone, Copy, Default)]
pub(super) struct KnotAnchor(Option<Anchor>);

#[derive(Clone, Copy)]
struct Anchor {
    knot: usize,
    share: f64,
    knot_count: usize,
    /// The two knots' positions, to know them by once indices have shifted.
    ends: [Vec3; 2],
    position: Vec3,
}

impl OnPathEdit {
    /// The follower's distance on `path`, which has changed since it was last placed.
    pub(super) fn distance(
        self,
        follower: &PathFollower,
        anchor: Option<&KnotAnchor>,
        path: &BezierPath,
    ) -> f64 {
        match (self, anchor) {
            (Self::KeepFraction, _) if follower.path_length > 0.0 => {
                follower.distance / f64::from(follower.path_length) * f64::from(path.length())
            }
            (Self::KeepBetweenKnots, Some(KnotAnchor(Some(anchor)))) => anchor.distance_on(path),
            _ => follower.distance,
        }
    }
}

impl KnotAnchor {
    pub(super) fn at(distance: f64, path: &BezierPath) -> Self {
        let segment = path.location_at(distance as f32).segment;
        let knot = path.knots().partition_point(|knot| knot.segment <= segment).saturating_sub(1);
        let [from, to] = stretch_after(knot, path);
        Self(Some(Anchor {
            knot,
            share: if to > from { (distance - from) / (to - from) } else { 0.0 },
            knot_count: path.knot_count(),
            ends: [path.segments()[segment].start(), path.segments()[segment].end()],
            position: path.position_at(distance as f32),
        }))
    }
}

impl Anchor {
    fn distance_on(&self, path: &BezierPath) -> f64 {
        let same_ends = |knot: &usize| {
            let segment =
                path.knots().get(*knot).and_then(|knot| path.segments().get(knot.segment));
            segment.is_some_and(|segment| [segment.start(), segment.end()] == self.ends)
        };
        // Knots added or removed before it shift its index; so does a push with a removal at the front.
        let shifted = (self.knot + path.knot_count()).wrapping_sub(self.knot_count);
        let candidates = [self.knot, shifted, self.knot.wrapping_sub(1)];
        let knot = (candidates.into_iter().find(same_ends))
            .or((path.knot_count() == self.knot_count).then_some(self.knot));
        match knot.map(|knot| stretch_after(knot, path)) {
            Some([from, to]) => from + (to - from) * self.share,
            None => path.closest_point(self.position).distance.into(),
        }
    }
}

fn stretch_after(knot: usize, path: &BezierPath) -> [f64; 2] {
    [knot, knot + 1].map(|knot| path.knot_distance(knot).unwrap_or(path.length()).into())
}
