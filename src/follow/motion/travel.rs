//! Moving one follower until its time is up or it has an event to report.

use super::{
    bounds::{Bounds, Edge},
    crossings::Crossing,
    ends::{Ends, Onward},
    exits::{Ahead, ScriptEnd},
    plan::Phase,
    report::Event,
    stretch::ClearStretch,
    time::FrameTime,
};
use crate::follow::{
    Acceleration, CornerLimit, OnPathEdit, PathFollower, SpeedProfile, TravelDirection, TravelTime,
    destination::Status, follower::Stage,
};

/// A finished follower whose end moves on by less than it covers in this time follows that end
/// without finishing again, so that a rope's quivering length makes no events.
const END_DRIFT_SECONDS: f64 = 1.0 / 30.0;

/// That is also at most this share of a pass.
pub(super) const END_DRIFT_SHARE: f64 = 0.01;

/// Under uneven scale, the scale is taken to be constant over this many cells to a segment.
const SCALE_CELLS_PER_SEGMENT: f64 = 128.0;

/// A follower's optional components, apart from those of its ends and its pose.
#[derive(Clone, Copy)]
pub(super) struct Options<'a> {
    pub(super) acceleration: Option<&'a Acceleration>,
    pub(super) profile: Option<&'a SpeedProfile>,
    pub(super) corner_limit: Option<&'a CornerLimit>,
    pub(super) travel_time: Option<&'a TravelTime>,
    pub(super) on_edit: OnPathEdit,
    pub(super) reports_knots: bool,
}

/// One follower, and all that it takes to move it.
pub(super) struct Travel<'a> {
    pub(super) follower: PathFollower,
    pub(super) options: Options<'a>,
    pub(super) ends: Ends<'a>,
    pub(super) bounds: Bounds,
    pub(super) crossings: &'a mut Vec<Crossing>,
    /// The phase that it is in the middle of, which saves planning that again.
    pub(super) phase_in_hand: Option<PhaseInHand>,
    pub(super) time: FrameTime,
    /// How far it has gone towards the end of its path, in world units.
    pub(super) covered: f64,
    /// Whether it has left an end for a place that is not the same.
    pub(super) has_wrapped: bool,
    /// Its destination's, if it has one.
    pub(super) status: Status,
    /// Empty at first. Travel stops as soon as there is anything in it.
    pub(super) events: &'a mut Vec<Event>,
}

/// What it takes to carry on with a [`Phase`].
#[derive(Clone, Copy)]
pub(super) struct PhaseInHand {
    acceleration: f64,
    /// A distance on the path.
    end: f64,
}

/// What comes after one piece of travel.
pub(super) enum Next {
    GoOn,
    /// Its frame is over, and this is what it can do in the next ones without a full step.
    Done(ClearStretch),
}

impl<'a> Travel<'a> {
    /// Moves the follower. If it stops for an event, its stretch has expired and it has time left.
    pub(super) fn run(&mut self) -> ClearStretch {
        let heading = self.heading();
        self.report_crossings(|crossing| crossing.direction == heading);
        if self.is_carried_over_seam() {
            self.carry_over_seam();
        }
        while self.events.is_empty() {
            if let Next::Done(stretch) = self.next_piece() {
                self.time.finish();
                self.report_crossings(|_| true);
                if self.events.is_empty() {
                    return stretch;
                }
            }
        }
        ClearStretch::EXPIRED
    }

    fn next_piece(&mut self) -> Next {
        if self.follower.paused {
            self.stand_still()
        } else if !self.time.take_turn() {
            Next::Done(ClearStretch::EXPIRED)
        } else if let Stage::Waiting(left) = self.follower.stage {
            self.wait(left.into())
        } else if let Some(travel_time) = self.options.travel_time {
            self.move_by_time(travel_time)
        } else {
            self.move_by_speed()
        }
    }

    /// The way that the follower is trying to go. While it brakes, it may still be moving the other.
    pub(super) fn heading(&self) -> TravelDirection {
        match self.follower.speed {
            _ if self.options.travel_time.is_some() => self.follower.sense,
            0.0 => self.follower.facing,
            speed => TravelDirection::of(f64::from(speed) * self.follower.sense.sign()),
        }
    }

    pub(super) fn ahead(&self, direction: TravelDirection) -> Ahead<'a> {
        self.ends.ahead(
            &self.bounds,
            self.follower.position(),
            direction,
            self.follower.stage == Stage::Placed,
        )
    }

    /// The size of the speed that it is working towards.
    pub(super) fn wanted_speed(&self) -> f64 {
        if self.ends.script.end == ScriptEnd::Lost { 0.0 } else { self.follower.speed.abs().into() }
    }

    fn move_by_speed(&mut self) -> Next {
        let is_rolling = self.options.acceleration.is_some() && self.follower.velocity != 0.0;
        if self.wanted_speed() == 0.0 && !is_rolling {
            return self.come_to_rest();
        }
        let direction =
            if is_rolling { TravelDirection::of(self.follower.velocity) } else { self.heading() };
        self.move_towards_edge(direction, self.follower.speed.abs().into(), |travel, scale| {
            travel.plan(direction, scale)
        })
    }

    /// Moves for one phase of constant acceleration, or as far as the next landmark or edge.
    /// `plan` is given the path's scale.
    pub(super) fn move_towards_edge(
        &mut self,
        direction: TravelDirection,
        usual_speed: f64,
        plan: impl FnOnce(&Self, f64) -> Phase,
    ) -> Next {
        let (from, phase_in_hand) = (self.follower.distance, self.phase_in_hand.take());
        let edge = self.ahead(direction).edge;
        if edge.distance() == from {
            return self.reach_edge(edge, direction);
        }
        let (scale, cell_end) = self.local_scale(direction);
        if scale == 0.0 {
            self.follower.velocity = 0.0;
            return Next::Done(ClearStretch::EXPIRED);
        }
        let phase = match phase_in_hand
            .map(|it| (it.acceleration, (it.end - from) * direction.sign()))
        {
            Some((acceleration, left)) if left > self.negligible() => {
                Phase { acceleration, ..Phase::steady(self.follower.velocity.abs(), left * scale) }
            }
            _ => plan(self, scale),
        };
        if phase.speed == 0.0 && phase.acceleration <= 0.0 && phase.reach > 0.0 {
            self.follower.velocity = 0.0;
            return Next::Done(ClearStretch::EXPIRED);
        }
        let drift =
            (usual_speed * END_DRIFT_SECONDS / scale).min(self.bounds.span() * END_DRIFT_SHARE);
        let follows_its_end = self.follower.stage == Stage::Finished
            && self.follower.facing == direction
            && matches!(edge, Edge::End(end) if (end - from).abs() <= drift);

        let next_stop = self.next_stop(edge, direction);
        let stop = nearer(next_stop, cell_end, direction);
        let covered =
            phase.cover((stop - from).abs() * scale, self.negligible() * scale, self.time.left());
        let to = if covered.is_all {
            stop
        } else {
            nearer(from + direction.sign() * covered.distance / scale, stop, direction)
        };
        self.time.spend(covered.seconds);
        self.covered += (to - from) * scale;
        self.follower.velocity = covered.speed * direction.sign();
        self.follower.facing = direction;
        if to != from && !follows_its_end {
            self.follower.stage = Stage::Underway;
        }
        if to == next_stop {
            self.move_to(to, direction);
        } else {
            self.follower.distance = to;
        }
        if covered.is_out_of_time && to != stop {
            let is_clear = self.follower.stage == Stage::Underway
                && self.bounds.contains(self.follower.position());
            let phase_end = from + direction.sign() * phase.clear_reach / scale;
            self.phase_in_hand =
                Some(PhaseInHand { acceleration: phase.acceleration, end: phase_end });
            return Next::Done(if is_clear {
                self.clear_stretch(&phase, nearer(stop, phase_end, direction), direction)
            } else {
                ClearStretch::EXPIRED
            });
        }
        Next::GoOn
    }

    /// The stretch from the last landmark or edge behind the follower up to `ahead`.
    fn clear_stretch(&self, phase: &Phase, ahead: f64, direction: TravelDirection) -> ClearStretch {
        let (track, back) = (self.ends.path.track, direction.opposite());
        if track.uniform_scale.is_none() || self.options.travel_time.is_some() {
            return ClearStretch::EXPIRED;
        }
        let here = self.follower.distance;
        let behind = match self.landmarks().at(here).next() {
            Some(_) => here,
            None => self.next_stop(self.ahead(back).edge, back),
        };
        let range = match direction {
            TravelDirection::Forward => behind..ahead,
            TravelDirection::Backward => ahead..behind,
        };
        let range = range.start + self.negligible()..range.end - self.negligible();
        ClearStretch::moving(track.revision, range, phase.acceleration * direction.sign())
    }

    /// The distance of the next landmark, or of the edge if that is nearer.
    pub(super) fn next_stop(&self, edge: Edge, direction: TravelDirection) -> f64 {
        nearer(self.landmarks().next(self.follower.distance, direction), edge.distance(), direction)
    }

    /// Sets the distance, which must not pass a landmark, and reports any that it reaches.
    pub(super) fn move_to(&mut self, distance: f64, direction: TravelDirection) {
        if core::mem::replace(&mut self.follower.distance, distance) == distance {
            return;
        }
        self.report_landmarks_at(distance, direction);
        // Both ends of a loop are one place. One that laps meets the other end when it starts again.
        if self.bounds.is_whole_loop()
            && distance == self.bounds.end(direction).distance
            && !matches!(self.ends.onward(direction), Onward::Loop { .. })
        {
            self.report_landmarks_at(self.bounds.end(direction.opposite()).distance, direction);
        }
    }

    /// The path's scale just ahead, and the distance at which it changes. The cells stay put as
    /// the follower moves, so the frame rate does not show.
    fn local_scale(&self, direction: TravelDirection) -> (f64, f64) {
        let path = &self.ends.path;
        if let Some(scale) = path.track.uniform_scale {
            return (scale.into(), f64::INFINITY * direction.sign());
        }
        let cell = path.length() / (path.curve.segments().len() as f64 * SCALE_CELLS_PER_SEGMENT);
        let middle =
            ((self.follower.distance / cell + direction.sign() * 1e-6).floor() + 0.5) * cell;
        (path.scale_at(middle), middle + direction.sign() * cell / 2.0)
    }

    /// A distance that is lost in the rounding of the follower's own.
    pub(super) fn negligible(&self) -> f64 {
        self.ends.path.length() * 1e-12
    }

    pub(super) fn come_to_rest(&mut self) -> Next {
        self.follower.velocity = 0.0;
        self.stand_still()
    }

    fn stand_still(&mut self) -> Next {
        self.phase_in_hand = None;
        Next::Done(ClearStretch::still(self.ends.path.track.revision))
    }
}

impl Options<'_> {
    /// Whether the follower moves at exactly the speed that was set.
    pub(super) fn is_steady(&self) -> bool {
        self.acceleration.is_none() && self.profile.is_none() && self.corner_limit.is_none()
    }

    /// The name of a setting that the follower cannot move by.
    pub(super) fn fault(&self, follower: &PathFollower) -> Option<&'static str> {
        let is_rate = |rate: f32| rate >= 0.0;
        if let Some(travel_time) = self.travel_time {
            (!is_rate(travel_time.seconds)).then_some("TravelTime is negative or NaN")
        } else if !follower.speed.is_finite() {
            Some("speed is not finite")
        } else if self.acceleration.is_some_and(|it| !is_rate(it.rate) || !is_rate(it.braking)) {
            Some("Acceleration is negative or NaN")
        } else {
            (self.corner_limit.is_some_and(|limit| !is_rate(limit.lateral_acceleration)))
                .then_some("CornerLimit is negative or NaN")
        }
    }
}

/// Whichever of two distances is met first in `direction`.
pub(super) fn nearer(a: f64, b: f64, direction: TravelDirection) -> f64 {
    match direction {
        TravelDirection::Forward => a.min(b),
        TravelDirection::Backward => a.max(b),
    }
}
