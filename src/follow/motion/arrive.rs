//! What a follower does on reaching an end: lap, bounce, wait, enter another path, or finish.

use super::{
    bounds::Edge,
    ends::{Ends, Link, Onward},
    report::{EventKind, Switch},
    stretch::ClearStretch,
    track::TrackedPath,
    travel::{Next, Travel},
};
use crate::{
    follow::{TravelDirection, destination::Status, follower::Stage},
    space,
};

/// A gap of up to this share of the shorter path is a seam that was not drawn exactly.
const SEAM: f32 = 1e-3;

impl<'a> Travel<'a> {
    pub(super) fn reach_edge(&mut self, edge: Edge, direction: TravelDirection) -> Next {
        match edge {
            Edge::End(_) => self.arrive(direction),
            Edge::Exit(_) => self.take_exit(direction),
            Edge::Seam(_) => {
                self.follower.set_position(self.bounds.across_seam(direction));
                self.report_landmarks_at(self.follower.distance, direction);
                Next::GoOn
            }
        }
    }

    fn take_exit(&mut self, direction: TravelDirection) -> Next {
        match self.ahead(direction).exit {
            Some(Onward::Enter { ends, by }) => {
                self.follower.facing = direction;
                self.enter(ends, by, false);
                Next::GoOn
            }
            Some(Onward::Arrive) if self.status == Status::Reached => self.come_to_rest(),
            Some(Onward::Arrive) => {
                (self.status, self.follower.velocity) = (Status::Reached, 0.0);
                self.report(self.follower.facing, EventKind::Reached);
                Next::GoOn
            }
            _ => {
                self.follower.velocity = 0.0;
                Next::Done(ClearStretch::EXPIRED)
            }
        }
    }

    /// Deals with reaching the end of a pass in `direction`.
    pub(super) fn arrive(&mut self, direction: TravelDirection) -> Next {
        if self.bounds.span() == 0.0 {
            return self.come_to_rest();
        }
        let onward = self.ends.onward(direction);
        let was_finished =
            self.follower.stage == Stage::Finished && self.follower.facing == direction;
        let is_overrun = direction != self.heading();
        let repeat = self.ends.repeat(direction);
        let passes_through =
            self.bounds.is_one_lap() && !matches!(repeat, Some(Onward::Bounce { .. }));
        self.follower.facing = direction;
        if is_overrun && !passes_through && !matches!(onward, Onward::Enter { .. }) {
            // It was still braking to go the other way, and the path goes no further.
            self.follower.velocity = 0.0;
            return Next::GoOn;
        }

        let leaves_seam = passes_through && direction == TravelDirection::Backward;
        if self.follower.stage == Stage::Placed && (repeat.is_some() || leaves_seam) {
            // It was put at the end, and has no pass to count.
            if self.time.left() == 0.0 {
                return Next::Done(ClearStretch::EXPIRED);
            }
            self.start_pass(repeat.unwrap_or(Onward::Loop { wait: 0.0 }));
            self.events.clear();
            return Next::GoOn;
        }

        match onward {
            Onward::Loop { wait } | Onward::Bounce { wait } => {
                self.count_pass(onward);
                if wait > 0.0 {
                    (self.follower.stage, self.follower.velocity) =
                        (Stage::Waiting(wait as f32), 0.0);
                } else {
                    self.start_pass(onward);
                }
            }
            Onward::Enter { ends, by } => self.enter(ends, by, is_overrun),
            Onward::Hold | Onward::Arrive => {
                self.follower.velocity = 0.0;
                return Next::Done(ClearStretch::EXPIRED);
            }
            Onward::Finish if was_finished => return self.come_to_rest(),
            Onward::Finish => {
                (self.follower.stage, self.follower.velocity) = (Stage::Finished, 0.0);
                self.time.count_end(Some(0));
                self.report(direction, EventKind::Finished);
            }
        }
        Next::GoOn
    }

    fn count_pass(&mut self, onward: Onward) {
        let direction = self.follower.facing;
        let skipped = self.time.count_end(self.ends.passes_left());
        let laps = self.follower.laps.saturating_add(skipped).saturating_add(1);
        (self.follower.laps, self.ends.chooser.laps) = (laps, laps);
        if matches!(onward, Onward::Bounce { .. }) {
            return self.report(direction, EventKind::Bounced { laps });
        }
        self.follower.net_laps = add_laps(self.follower.net_laps, skipped, direction);
        let net_laps = add_laps(self.follower.net_laps, 1, direction);
        self.report(direction, EventKind::Lapped { laps, net_laps });
    }

    /// Starts the next pass from the end that the follower faces.
    fn start_pass(&mut self, onward: Onward) {
        let direction = self.follower.facing;
        self.follower.stage = Stage::Underway;
        if matches!(onward, Onward::Bounce { .. }) {
            self.follower.sense = self.follower.sense.opposite();
            self.follower.facing = direction.opposite();
            self.follower.velocity = -self.follower.velocity;
        } else {
            self.follower.net_laps = add_laps(self.follower.net_laps, 1, direction);
            let (end, start) = (self.follower.distance, self.bounds.end(direction.opposite()));
            self.has_wrapped |= !self.bounds.is_one_lap()
                && are_apart(&self.ends.path, end, &self.ends.path, start.distance);
            self.follower.set_position(start);
            if start.distance != end {
                self.report_landmarks_at(start.distance, direction);
            }
        }
    }

    /// The playback may have been changed since the wait began, so it is asked afresh.
    pub(super) fn wait(&mut self, left: f64) -> Next {
        let facing = self.follower.facing;
        let edge = self.bounds.edge(self.follower.position(), facing);
        let is_at_end = matches!(edge, Edge::End(end) if end == self.follower.distance);
        self.follower.velocity = 0.0;
        match self.ends.repeat(facing).filter(|_| is_at_end && self.heading() == facing) {
            Some(onward @ (Onward::Loop { wait } | Onward::Bounce { wait })) => {
                let left = left.min(wait).max(0.0);
                if left > self.time.left() {
                    self.follower.stage = Stage::Waiting((left - self.time.left()) as f32);
                    return Next::Done(ClearStretch::EXPIRED);
                }
                self.time.spend(left);
                self.start_pass(onward);
            }
            _ => self.follower.stage = Stage::Underway,
        }
        Next::GoOn
    }

    fn enter(&mut self, ends: Ends<'a>, by: Link, is_overrun: bool) {
        let (arriving, layout) = (self.follower.facing, ends.path.layout());
        let (entry, direction) = ends.entry(by, arriving);
        let transfer = by.transfer(
            &self.ends.path,
            self.follower.distance,
            &ends.path,
            entry.distance,
            arriving,
        );
        let (laps, stays_on_path) = (self.follower.laps, ends.path.entity == self.ends.path.entity);
        self.time.count_end(Some(0));
        self.report_crossings(|_| true);
        self.has_wrapped |=
            are_apart(&self.ends.path, self.follower.distance, &ends.path, entry.distance);
        (self.ends, self.bounds) = (ends, ends.bounds());
        self.follower.set_position(entry);
        (self.follower.path, self.follower.path_length) = (Some(layout.path), layout.length);
        self.follower.laps = ends.chooser.laps;
        if !stays_on_path || self.follower.laps != laps {
            self.follower.net_laps = 0;
        }
        self.follower.stage = Stage::Underway;
        if direction != arriving {
            let follower = &mut self.follower;
            (follower.sense, follower.facing, follower.velocity) =
                (follower.sense.opposite(), direction, -follower.velocity);
        }
        self.report(
            direction,
            EventKind::Switched(Switch { transfer, by, laps, is_overrun, alignment: None }),
        );
        self.report_landmarks_at(entry.distance, direction);
        self.follower.set_position(ends.past(entry, direction));
    }

    /// Takes it round to where its distance falls on a loop that has shrunk.
    pub(super) fn carry_over_seam(&mut self) {
        let (forward, length) = (TravelDirection::Forward, self.ends.path.length());
        let target = core::mem::replace(&mut self.follower.distance, length) % length;
        let onward = self.ends.onward(forward);
        self.count_pass(onward);
        self.start_pass(onward);
        while self.follower.distance < target {
            self.move_to(self.next_stop(Edge::End(target), forward), forward);
        }
    }
}

/// Whether going from a distance on one path to a distance on another is a jump.
pub(super) fn are_apart(
    from: &TrackedPath,
    leaving: f64,
    onto: &TrackedPath,
    entering: f64,
) -> bool {
    let place = |path: &TrackedPath, distance: f64| {
        path.to_world.transform_point3(path.curve.position_at(distance as f32))
    };
    let length = |path: &TrackedPath| path.curve.length() * space::typical_scale(path.to_world);
    place(from, leaving).distance(place(onto, entering)) > SEAM * length(from).min(length(onto))
}

fn add_laps(net_laps: i32, laps: u32, direction: TravelDirection) -> i32 {
    match direction {
        TravelDirection::Forward => net_laps.saturating_add_unsigned(laps),
        TravelDirection::Backward => net_laps.saturating_sub_unsigned(laps),
    }
}
