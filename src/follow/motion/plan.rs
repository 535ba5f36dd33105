//! Choosing a follower's acceleration, and how far it can keep it.
//!
//! A follower moves in phases of constant acceleration. Where each one ends depends only on the
//! path and the settings, never on the frame, so every frame rate gives the same motion.
//!
//! The reasoning is all on a graph of speed squared against distance, where a phase is a straight
//! line whose slope is twice its acceleration. So is each [`Piece`] of a speed limit.

use arrayvec::ArrayVec;

use super::{
    bounds::Edge,
    ends::{Link, Onward},
    exits::{Ahead, ScriptEnd},
    limits::{Detail, Limit, Piece, Point, Section, Visitor, corner_radius},
    track::TrackedPath,
    travel::Travel,
};
use crate::follow::TravelDirection;

/// Squares of speeds that differ by less than this share count as equal.
const TOLERANCE: f64 = 1e-7;

/// The rate at which a follower with no `Acceleration` changes speed.
const AT_ONCE: f64 = 1e100;

/// Limits are looked through for a phase of at most this long, which bounds the cost of planning.
const LONGEST_PHASE_SECONDS: f64 = 1.0;

/// The most paths and laps that are looked across.
const MAX_SECTIONS: usize = 256;

/// A stretch of constant acceleration. All is in world units, and positive in the direction of travel.
pub(super) struct Phase {
    /// At its start.
    pub(super) speed: f64,
    pub(super) acceleration: f64,
    pub(super) reach: f64,
    /// How much of the reach is the same whatever lies beyond the end of the pass. That can change
    /// without the follower or its path changing, so only this much is fit for a clear stretch.
    pub(super) clear_reach: f64,
}

/// The part of a [`Phase`] that was covered.
pub(super) struct Covered {
    pub(super) distance: f64,
    pub(super) seconds: f64,
    pub(super) speed: f64,
    /// Whether it took up all the room.
    pub(super) is_all: bool,
    pub(super) is_out_of_time: bool,
}

impl Phase {
    pub(super) fn steady(speed: f64, reach: f64) -> Self {
        Self { speed, acceleration: 0.0, reach, clear_reach: reach }
    }

    /// Follows the phase until it ends, `room` is used up, or `seconds` have passed.
    pub(super) fn cover(&self, room: f64, negligible: f64, seconds: f64) -> Covered {
        let is_all = self.reach >= room - negligible;
        let distance = self.reach.min(room);
        let squared = self.speed * self.speed + 2.0 * self.acceleration * distance;
        let speed = match self.acceleration {
            0.0 => self.speed,
            _ if squared < self.speed * self.speed * 1e-12 => 0.0,
            _ => squared.sqrt(),
        };
        let needed = if distance > 0.0 { distance / self.speed.midpoint(speed) } else { 0.0 };
        // What is left by the rounding of many frames must not put an arrival off to the next.
        if needed <= seconds || is_all && (needed - seconds) * speed <= negligible && speed > 0.0 {
            return Covered { distance, seconds: needed, speed, is_all, is_out_of_time: false };
        }
        let speed = (self.speed + self.acceleration * seconds).max(0.0);
        Covered {
            distance: self.speed.midpoint(speed) * seconds,
            seconds,
            speed,
            is_all: false,
            is_out_of_time: true,
        }
    }
}

/// The line that a follower would like to keep to, and how far it can.
struct Line {
    /// Its value where the follower is.
    start: f64,
    slope: f64,
    reach: f64,
    /// How steeply a line can fall: twice the braking.
    fall: f64,
    /// The furthest point ahead that the follower can only just brake for, or already cannot.
    brake_until: Option<f64>,
}

impl Line {
    fn at(&self, ahead: f64) -> f64 {
        self.start + self.slope * ahead
    }

    /// Ends the line where it must give way to braking, to be no higher than `point` on reaching it.
    #[inline]
    fn brake_for(&mut self, point: Point) {
        if point.ahead <= 0.0 {
            return;
        }
        let spare = point.speed_squared + self.fall * point.ahead - self.start;
        if spare <= self.start * TOLERANCE && self.start > point.speed_squared {
            self.brake_until = Some(point.ahead);
        } else if self.at(point.ahead) > point.speed_squared * (1.0 + TOLERANCE) {
            self.reach = self.reach.min(spare / (self.slope + self.fall));
        }
    }

    /// How far it can go before `ahead` comes within its braking distance.
    fn short_of(&self, ahead: f64) -> f64 {
        let spare = self.fall * ahead - self.start;
        if spare > 0.0 { spare / (self.slope + self.fall) } else { 0.0 }
    }
}

impl Visitor for Line {
    #[inline]
    fn horizon(&self) -> f64 {
        let braking_distance =
            if self.fall > 0.0 { self.at(self.reach).max(0.0) / self.fall } else { 0.0 };
        (self.reach + braking_distance) * (1.0 + TOLERANCE)
    }

    #[inline]
    fn highest(&self) -> f64 {
        self.start.max(self.at(self.reach))
    }

    #[inline]
    fn visit(&mut self, piece @ Piece { near, far }: Piece) {
        if self.fall > 0.0 {
            self.brake_for(near);
            self.brake_for(far);
        }
        // It also ends where it runs into a piece that is not too steep to follow.
        let gap = near.speed_squared - self.at(near.ahead);
        if near.ahead < self.reach && self.at(far.ahead) > far.speed_squared {
            let meeting =
                near.ahead + gap.max(0.0) / (self.slope - piece.slope()).max(f64::MIN_POSITIVE);
            if near.ahead > 0.0 || gap > self.start * TOLERANCE {
                self.reach = self.reach.min(meeting);
            }
        }
    }
}

/// Finds the piece of a limit that the follower is in.
struct PieceHere {
    found: Option<Piece>,
    /// A piece that starts this near counts as begun.
    negligible: f64,
}

impl Visitor for PieceHere {
    fn horizon(&self) -> f64 {
        if self.found.is_some() { f64::NEG_INFINITY } else { self.negligible }
    }

    fn highest(&self) -> f64 {
        f64::INFINITY
    }

    fn visit(&mut self, piece: Piece) {
        self.found = Some(piece);
    }
}

impl<'a> Travel<'a> {
    /// The phase that starts now. `scale` is the path's, where the follower is.
    pub(super) fn plan(&self, direction: TravelDirection, scale: f64) -> Phase {
        let wanted = if direction == self.heading() { self.wanted_speed() } else { 0.0 };
        if self.options.is_steady() {
            return Phase::steady(wanted, f64::INFINITY);
        }
        let limits = self.limits(wanted);
        let ahead = self.ahead(direction);
        let part = [self.follower.distance, ahead.edge.distance()];
        let section = Section::new(self.ends.path, self.bounds, part, direction, 0.0, scale);
        let room = section.ahead_at(section.to);

        let mut pieces = ArrayVec::<Piece, 4>::new();
        if self.options.profile.is_none() || wanted == 0.0 {
            let level = |ahead| Point { ahead, speed_squared: wanted * wanted };
            pieces.push(Piece { near: level(0.0), far: level(room) });
        }
        let negligible = self.negligible() * scale;
        for limit in &limits {
            let mut here = PieceHere { found: None, negligible };
            limit.look_along(&section, &mut here);
            if let Some(piece) = here.found {
                pieces.push(piece);
            }
        }
        let (speed, mut line) = self.wished_line(&pieces, room, negligible);
        let is_braking = line.slope <= -line.fall;
        if !is_braking {
            let longest = (speed
                + line.slope.clamp(0.0, f32::MAX.into()) / 4.0 * LONGEST_PHASE_SECONDS)
                * LONGEST_PHASE_SECONDS;
            if !limits.is_empty() && longest > 0.0 {
                line.reach = line.reach.min(longest.max(room * 1e-6));
            }
            pieces.iter().for_each(|piece| line.visit(*piece));
        }

        let has_goal = matches!(self.ends.script.end, ScriptEnd::Goal(_))
            && self.ends.script.direction == direction;
        let stops_at_end = self.options.acceleration.is_some_and(|it| it.stops_at_end || has_goal)
            && line.fall > 0.0;
        let looks_ahead = stops_at_end || !limits.is_empty();
        let stop = looks_ahead.then(|| {
            self.look_ahead(section, ahead, if is_braking { &[] } else { &limits }, &mut line)
        });
        if let Some(ahead) = stop.flatten().filter(|_| stops_at_end) {
            if line.start >= line.fall * ahead * (1.0 - TOLERANCE) {
                return Phase {
                    speed,
                    acceleration: -line.start / (2.0 * ahead),
                    reach: ahead,
                    clear_reach: 0.0,
                };
            }
            line.brake_for(Point { ahead, speed_squared: 0.0 });
        }
        if let Some(ahead) = line.brake_until {
            (line.slope, line.reach) = (-line.fall, ahead.min(line.start / line.fall));
        }
        let clear_reach =
            if looks_ahead { line.reach.min(line.short_of(room)) } else { line.reach };
        Phase { speed, acceleration: line.slope / 2.0, reach: line.reach, clear_reach }
    }

    fn limits(&self, speed: f64) -> ArrayVec<Limit<'a>, 3> {
        let mut limits = ArrayVec::new();
        if speed > 0.0 {
            let detail =
                if self.options.acceleration.is_some() { Detail::Coarse } else { Detail::Fine };
            limits.extend(self.options.profile.map(|profile| Limit::Profile {
                profile,
                speed,
                detail,
            }));
            if let Some(limit) = self.options.corner_limit {
                limits.push(Limit::Bends(limit, detail));
                limits.push(Limit::Corners(limit));
            }
        }
        limits
    }

    /// The follower's speed, and the line that it would take if nothing lay ahead. `pieces` are
    /// those that it is in.
    fn wished_line(&self, pieces: &[Piece], room: f64, negligible: f64) -> (f64, Line) {
        let allowed =
            pieces.iter().map(|piece| piece.near.speed_squared).fold(f64::INFINITY, f64::min);
        let (speed, rise, fall) = match self.options.acceleration {
            Some(it) => {
                let slope = |rate: f32| 2.0 * f64::from(rate.min(f32::MAX));
                (self.follower.velocity.abs(), slope(it.rate), slope(it.braking))
            }
            None if allowed.is_finite() => (allowed.sqrt(), AT_ONCE, AT_ONCE),
            None => (self.wanted_speed(), AT_ONCE, AT_ONCE),
        };
        let mut line =
            Line { start: speed * speed, slope: rise, reach: room, fall, brake_until: None };
        // How far it must brake to be within all that it is over.
        let mut braking: Option<f64> = None;
        for piece in pieces {
            let over = line.start - piece.near.speed_squared;
            let slack = line.start * TOLERANCE + piece.slope().abs() * negligible;
            if over > slack {
                let meeting = over / (fall + piece.slope()).max(0.0);
                braking = Some(braking.unwrap_or(0.0).max(meeting.min(piece.far.ahead)));
            } else if over >= -slack && piece.slope() < line.slope {
                (line.slope, line.reach) = (piece.slope(), piece.far.ahead);
            }
        }
        if let Some(reach) = braking {
            (line.slope, line.reach) = (-fall, reach);
        } else if line.slope < -fall {
            line.slope = -fall;
        }
        (speed, line)
    }

    /// Shows `line` the limits from `section` on, across seams and joints, as far as it needs.
    /// Returns how far ahead the follower comes to a stop, if that is within sight.
    fn look_ahead(
        &self,
        mut section: Section<'a>,
        mut next: Ahead<'a>,
        limits: &[Limit],
        line: &mut Line,
    ) -> Option<f64> {
        let (mut ends, mut direction) = (self.ends, section.direction);
        // Of the path in hand, and of a ring of paths that leads back to the first.
        let (mut laps, mut rounds) = (0, 0);
        for _ in 0..MAX_SECTIONS {
            // A second lap has no limit that the first has not, and none can ask for more than braking.
            if laps < 2 && line.brake_until.is_none() {
                limits.iter().for_each(|limit| limit.look_along(&section, line));
            }
            let (ahead, mut bounds) = (section.ahead_at(section.to), section.bounds);
            if ahead > line.horizon() {
                break;
            }
            let position = match (next.edge, next.exit.unwrap_or_else(|| ends.onward(direction))) {
                (Edge::Seam(_), _) => bounds.across_seam(direction),
                (_, onward) if onward.loops_at_once() => {
                    (laps, ends.chooser.laps) = (laps + 1, ends.chooser.laps.saturating_add(1));
                    if laps == 2 && ends.passes_left().is_none() {
                        break;
                    }
                    bounds.end(direction.opposite())
                }
                (_, Onward::Enter { ends: onto, by }) => {
                    let may_circle = !matches!(by, Link::Script(_));
                    rounds += u32::from(may_circle && onto.path.entity == self.ends.path.entity);
                    if rounds == 2 {
                        break;
                    }
                    let entry;
                    (entry, direction) = onto.entry(by, direction);
                    (laps, ends, bounds) = (0, onto, onto.bounds());
                    if let Some(limit) =
                        self.options.corner_limit.filter(|_| !limits.is_empty() && line.fall > 0.0)
                    {
                        let radius = joint_radius(&section, &onto.path, entry.distance, direction);
                        line.brake_for(Point {
                            ahead,
                            speed_squared: radius * limit.in_section(&section),
                        });
                    }
                    onto.past(entry, direction)
                }
                _ => return Some(ahead),
            };
            next = ends.ahead(&bounds, position, direction, false);
            let (part, scale) =
                ([position.distance, next.edge.distance()], ends.path.scale_at(position.distance));
            section = Section::new(ends.path, bounds, part, direction, ahead, scale);
        }
        None
    }
}

/// The radius, in the section's units, of the corner where it ends and `next` is entered.
fn joint_radius(
    section: &Section,
    next: &TrackedPath,
    entry: f64,
    direction: TravelDirection,
) -> f64 {
    let heading =
        |path: &TrackedPath, distance: f64, direction: TravelDirection, side: TravelDirection| {
            let tangent = path.curve.tangents_beside(distance as f32)
                [usize::from(side == TravelDirection::Forward)];
            path.to_world.transform_vector3(*tangent).as_dvec3() * direction.sign()
        };
    let before =
        heading(&section.path, section.to, section.direction, section.direction.opposite());
    let after = heading(next, entry, direction, direction);
    let mean_segment = |path: &TrackedPath| path.length() / path.curve.segments().len() as f64;
    let side =
        mean_segment(&section.path).min(mean_segment(next) * next.scale_at(entry) / section.scale);
    corner_radius(before.cross(after).length().atan2(before.dot(after)), side)
}
