//! The speed limits that a [`SpeedProfile`] or a [`CornerLimit`] sets along a path.
//!
//! Each is given as pieces over which the square of the speed is linear in the distance. That is
//! what constant acceleration gives, so a follower can keep to a limit exactly.

mod profile;

use core::ops::ControlFlow;

use super::{bounds::Bounds, track::TrackedPath};
use crate::{
    follow::{CornerLimit, SpeedProfile, TravelDirection},
    path::{Bend, Bends},
};

/// Corners much gentler than this, in radians, are taken to stand for a curve through their knots.
const GENTLE_ANGLE: f64 = 0.1;

/// No corner counts as tighter than this share of its shorter side, or it could never be passed.
const LEAST_RADIUS_SHARE: f64 = 1e-6;

/// A part of one path that lies ahead of a follower.
#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    pub(super) path: TrackedPath<'a>,
    pub(super) bounds: Bounds,
    pub(super) direction: TravelDirection,
    /// Distances on the path, in the order of travel.
    pub(super) from: f64,
    pub(super) to: f64,
    /// The segment that it starts in, or one just before that.
    segment: usize,
    /// How far ahead of the follower it starts, in world units.
    pub(super) ahead: f64,
    pub(super) scale: f64,
}

/// A point of a limit.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// How far ahead of the follower it is, in world units.
    pub(super) ahead: f64,
    pub(super) speed_squared: f64,
}

/// A stretch over which a limit is linear. Between pieces there is no limit.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) near: Point,
    pub(super) far: Point,
}

/// Whoever is looking along a limit.
pub(super) trait Visitor {
    /// How far ahead pieces still matter.
    fn horizon(&self) -> f64;
    /// A square of a speed above which they do not matter.
    fn highest(&self) -> f64;
    fn visit(&mut self, piece: Piece);
}

/// How closely a limit is drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    /// For a follower that takes each speed at once.
    Fine,
    /// For one that looks ahead and brakes. It has far fewer pieces to look through and to follow.
    Coarse,
}

/// One source of speed limits.
#[derive(Clone, Copy)]
pub(super) enum Limit<'a> {
    Profile { profile: &'a SpeedProfile, speed: f64, detail: Detail },
    Bends(&'a CornerLimit, Detail),
    Corners(&'a CornerLimit),
}

/// A limit's value at a distance on the path.
#[derive(Clone, Copy)]
struct Sample {
    distance: f64,
    speed_squared: f64,
}

impl Limit<'_> {
    /// Shows `visitor` the pieces in `section`, nearest first.
    #[inline]
    pub(super) fn look_along(self, section: &Section, visitor: &mut impl Visitor) {
        _ = match self {
            Self::Profile { profile, speed, detail } => {
                profile::along_profile(&profile.keys, speed, detail, section, visitor)
            }
            Self::Bends(limit, detail) => {
                along_bends(limit.in_section(section), detail, section, visitor)
            }
            Self::Corners(limit) => along_corners(limit.in_section(section), section, visitor),
        };
    }
}

impl CornerLimit {
    /// The square of the speed for each unit of radius, where the radius is in the path's units.
    pub(super) fn in_section(&self, section: &Section) -> f64 {
        f64::from(self.lateral_acceleration.min(f32::MAX)) * section.scale
    }
}

/// The radius of the bend that stands for a corner of `angle` between curves at least `side` long.
///
/// A gentle one is rounded over half of that side, which gives a polygon the radius of its circle.
/// The sharper it is the less of the side is used, so a right angle nearly stops a follower.
pub(super) fn corner_radius(angle: f64, side: f64) -> f64 {
    let rounded = side / 2.0 / (1.0 + (angle / GENTLE_ANGLE).powi(2));
    (rounded / (angle / 2.0).tan().abs()).max(side * LEAST_RADIUS_SHARE)
}

impl<'a> Section<'a> {
    /// From a distance to that of the next edge.
    pub(super) fn new(
        path: TrackedPath<'a>,
        bounds: Bounds,
        [from, to]: [f64; 2],
        direction: TravelDirection,
        ahead: f64,
        scale: f64,
    ) -> Self {
        // Rounding the distance must not take it into the next segment.
        let behind = if direction == TravelDirection::Forward {
            (from as f32).next_down().max(0.0)
        } else {
            from as f32
        };
        let segment = path.curve.table().segment_at(behind.abs());
        Self { path, bounds, direction, from, to, segment, ahead, scale }
    }

    /// How far ahead of the follower a distance on this path is.
    #[inline]
    pub(super) fn ahead_at(&self, distance: f64) -> f64 {
        self.ahead + (distance - self.from) * self.direction.sign() * self.scale
    }

    /// Shows `visitor` whatever part of the piece between two samples is in this section. The
    /// samples are in the order of the path. It breaks if no later piece can matter.
    #[inline]
    fn show(&self, low: Sample, high: Sample, visitor: &mut impl Visitor) -> ControlFlow<()> {
        let point = |sample: Sample| Point {
            ahead: self.ahead_at(sample.distance),
            speed_squared: sample.speed_squared,
        };
        let (mut near, mut far) = match self.direction {
            TravelDirection::Forward => (point(low), point(high)),
            TravelDirection::Backward => (point(high), point(low)),
        };
        let end = self.ahead_at(self.to);
        if near.ahead >= end || near.ahead > visitor.horizon() {
            return ControlFlow::Break(());
        }
        let negligible = self.path.length() * self.scale * 1e-12;
        if far.ahead > self.ahead + negligible && far.ahead > near.ahead {
            let whole = Piece { near, far };
            if near.ahead < self.ahead + negligible {
                near = whole.at(self.ahead);
            }
            if far.ahead > end {
                far = whole.at(end);
            }
            visitor.visit(Piece { near, far });
        }
        ControlFlow::Continue(())
    }

    /// The indices from `first` on, in the direction of travel, that are below `count`.
    #[inline]
    fn indices_from(&self, first: usize, count: usize) -> impl Iterator<Item = usize> + use<> {
        let step = if self.direction == TravelDirection::Forward { 1 } else { -1 };
        core::iter::successors(Some(first), move |index| index.checked_add_signed(step))
            .take_while(move |index| *index < count)
    }
}

impl Piece {
    /// How fast the square of the speed changes with distance: twice the acceleration.
    #[inline]
    pub(super) fn slope(&self) -> f64 {
        (self.far.speed_squared - self.near.speed_squared) / (self.far.ahead - self.near.ahead)
    }

    #[inline]
    fn at(&self, ahead: f64) -> Point {
        Point {
            ahead,
            speed_squared: (self.near.speed_squared + self.slope() * (ahead - self.near.ahead))
                .max(0.0),
        }
    }
}

fn along_bends(
    per_radius: f64,
    detail: Detail,
    section: &Section,
    visitor: &mut impl Visitor,
) -> ControlFlow<()> {
    let (table, all) = (section.path.curve.table(), section.path.curve.bends());
    for segment in section.indices_from(section.segment, all.len()) {
        let (start, end) =
            (f64::from(table.segment_start(segment)), f64::from(table.segment_start(segment + 1)));
        let is_forward = section.direction == TravelDirection::Forward;
        let entry = section.ahead_at(if is_forward { start } else { end });
        if entry > visitor.horizon() || entry > section.ahead_at(section.to) {
            break;
        }
        let Bends { samples, floor, least_radius, .. } = &all[segment];
        let mut samples = if detail == Detail::Fine { &samples[..] } else { floor };
        let mut highest = (visitor.highest() / per_radius) as f32;
        if *least_radius > highest {
            continue;
        }
        if entry < section.ahead {
            let share = (section.from - start) / (end - start);
            let passed = samples.partition_point(|bend| f64::from(bend.share) <= share);
            samples = if is_forward {
                &samples[passed.saturating_sub(1)..]
            } else {
                &samples[..samples.len().min(passed + 1)]
            };
        }
        let sample = |bend: Bend| Sample {
            distance: start + (end - start) * f64::from(bend.share),
            speed_squared: f64::from(bend.radius) * per_radius,
        };
        let mut show = |pair: &[Bend]| {
            if pair[0].radius <= highest || pair[1].radius <= highest {
                section.show(sample(pair[0]), sample(pair[1]), visitor)?;
                highest = (visitor.highest() / per_radius) as f32;
            }
            ControlFlow::Continue(())
        };
        if is_forward {
            samples.windows(2).try_for_each(&mut show)?
        } else {
            samples.windows(2).rev().try_for_each(&mut show)?
        }
    }
    ControlFlow::Continue(())
}

/// Each corner is a bend of constant radius, as long as it takes to turn through its angle.
fn along_corners(
    per_radius: f64,
    section: &Section,
    visitor: &mut impl Visitor,
) -> ControlFlow<()> {
    let corners = section.path.curve.corners();
    if corners.is_empty() {
        return ControlFlow::Continue(());
    }
    // A corner at a loop's seam is at both ends.
    let count = corners.len() + usize::from(corners[0].distance == 0.0);
    let before = corners.partition_point(|corner| f64::from(corner.distance) <= section.from);
    let first = match section.direction {
        TravelDirection::Forward => before.saturating_sub(1),
        TravelDirection::Backward => before.min(count.saturating_sub(1)),
    };
    for index in section.indices_from(first, count) {
        let corner = &corners[index % corners.len()];
        let middle =
            if index < corners.len() { corner.distance.into() } else { section.path.length() };
        let radius = corner_radius(corner.angle.into(), corner.shorter_side.into());
        let sample = |side: f64| Sample {
            distance: middle + side * radius * f64::from(corner.angle) / 2.0,
            speed_squared: radius * per_radius,
        };
        section.show(sample(-1.0), sample(1.0), visitor)?;
    }
    ControlFlow::Continue(())
}
