//! One follower's travel through one frame: strides, and what happens at the ends between them.

use bevy::prelude::*;

use super::{
    PathFollower, Playback, TravelDirection,
    crossings::Log,
    drive::{Drive, Leg},
    events::NoticeKind,
    follower::Stage,
    playback::AtEnd,
    track::{Course, Courses},
};

/// After this many ends in one frame, whole laps are skipped by arithmetic, without their events.
const MAX_ENDS: u32 = 1024;

/// Laps are skipped after this many events too.
const MAX_NOTICES: usize = 1 << 16;

/// The ends that can remain after laps have been skipped.
const ENDS_AFTER_SKIP: u32 = 4;

/// A varying speed is integrated in steps this long, or in a long frame in [`MAX_STEPS`] steps.
const STEP_SECONDS: f64 = 1.0 / 120.0;
const MAX_STEPS: f64 = 64.0;

pub(super) struct Journey<'a> {
    pub(super) follower: PathFollower,
    pub(super) course: Course<'a>,
    pub(super) courses: &'a Courses<'a, 'a>,
    pub(super) drive: Drive<'a>,
    pub(super) playback: Option<&'a Playback>,
    pub(super) own_next: Option<Entity>,
    pub(super) log: Log<'a>,
}

impl<'a> Journey<'a> {
    /// Puts the follower at `distance` with no events.
    pub(super) fn jump(&mut self, distance: f64) {
        self.follower.distance = distance;
        self.follower.stage = Stage::Placed;
        self.forget_phase();
    }

    /// Brings the follower back within its ends, after they or the path have changed.
    pub(super) fn confine(&mut self) {
        let leg = self.leg();
        let length = f64::from(self.course.path.length());
        if self.follower.distance > length && self.laps_whole_path(&leg) && !leg.stops {
            // The loop has shrunk behind it, which carries it over the seam.
            self.follower.distance %= length;
            if self.follower.stage == Stage::Underway
                && self.follower.facing == TravelDirection::Forward
            {
                self.count_lap(AtEnd::Loop);
            }
        }
        self.follower.distance =
            self.follower.distance.max(*leg.range.start()).min(*leg.range.end());
    }

    pub(super) fn travel(&mut self, mut seconds: f64) {
        let finished_facing = self.follower.is_finished().then_some(self.follower.facing);
        let step =
            if self.drive.is_steady() { seconds } else { STEP_SECONDS.max(seconds / MAX_STEPS) };
        let first_notice = self.log.notices.len();
        let (mut ends, mut pass_seconds) = (0, 0.0);
        loop {
            let leg = self.leg();
            if let Stage::Waiting(wait) = self.follower.stage {
                self.follower.distance = leg.end(self.follower.facing);
                if f64::from(wait) > seconds {
                    self.follower.stage = Stage::Waiting((f64::from(wait) - seconds) as f32);
                    self.follower.velocity = 0.0;
                    return;
                }
                seconds -= f64::from(wait);
                pass_seconds += f64::from(wait);
                self.turn(&leg);
                continue;
            }
            if leg.range.start() == leg.range.end() {
                self.follower.velocity = 0.0;
                return;
            }

            let stride = self.drive.stride(&self.follower, &leg, seconds.min(step));
            let moved = stride.to != self.follower.distance;
            self.log.pass(&self.course, self.follower.distance, stride.to);
            self.follower.facing = match stride.arrived {
                Some(direction) => direction,
                None if stride.velocity != 0.0 => TravelDirection::of(stride.velocity),
                None if self.follower.stage == Stage::Placed => self.drive.heading(&self.follower),
                None => self.follower.facing,
            };
            self.follower.distance = stride.to;
            self.follower.velocity = (stride.velocity as f32).clamp(f32::MIN, f32::MAX);
            if moved {
                self.follower.stage = Stage::Underway;
            }
            seconds -= stride.seconds;
            pass_seconds += stride.seconds;
            if stride.arrived.is_none() {
                if seconds > 0.0 {
                    continue;
                }
                return;
            }

            ends += 1;
            if ends < MAX_ENDS && ends > 1 && self.log.notices.len() - first_notice > MAX_NOTICES {
                ends = MAX_ENDS;
            }
            if ends == MAX_ENDS {
                seconds = self.skip_passes(seconds, pass_seconds);
            }
            pass_seconds = 0.0;
            if ends > MAX_ENDS + ENDS_AFTER_SKIP || !self.arrive(&leg, seconds, finished_facing) {
                return;
            }
        }
    }

    /// Deals with reaching the end that the follower faces. Returns whether it can go on.
    fn arrive(
        &mut self,
        leg: &Leg,
        seconds: f64,
        finished_facing: Option<TravelDirection>,
    ) -> bool {
        let (direction, playback) = (self.follower.facing, self.playback());
        if direction != self.drive.heading(&self.follower) && !self.laps_whole_path(leg) {
            // It was still braking to go the other way.
            self.follower.velocity = 0.0;
            return true;
        }
        let leaves_seam = direction == TravelDirection::Backward && self.laps_whole_path(leg);
        if self.follower.stage == Stage::Placed && (playback.at_end != AtEnd::Stop || leaves_seam) {
            // It was put at the end, and has no pass to count.
            if seconds > 0.0 {
                let reports = self.log.notices.len();
                self.turn(leg);
                self.log.notices.truncate(reports);
            }
            return seconds > 0.0;
        }
        if !self.is_last_pass(&playback) {
            if playback.at_end == AtEnd::Bounce {
                self.touch_seam(leg);
            }
            self.count_lap(playback.at_end);
            self.follower.stage = Stage::Waiting(playback.wait.max(0.0));
            return true;
        }
        if let Some(next) = self.next_path(direction) {
            if let Some(course) = self.courses.get(next) {
                self.switch_to(course);
                return true;
            }
            // It has not loaded yet.
            self.follower.velocity = 0.0;
            return false;
        }
        if finished_facing != Some(direction) {
            self.touch_seam(leg);
            self.note(NoticeKind::Finished);
        }
        self.follower.stage = Stage::Finished;
        self.follower.velocity = 0.0;
        false
    }

    /// Both ends of a loop are one place, so stopping at one reaches what lies at the other.
    fn touch_seam(&mut self, leg: &Leg) {
        if self.is_whole_loop(leg) {
            self.log.land(
                &self.course,
                self.follower.facing,
                leg.end(self.follower.facing.opposite()),
            );
        }
    }

    /// Starts the next pass from the end that the follower is at.
    fn turn(&mut self, leg: &Leg) {
        let direction = self.follower.facing;
        self.follower.stage = Stage::Underway;
        if self.playback().at_end == AtEnd::Bounce {
            self.follower.sense = self.follower.sense.opposite();
            self.follower.facing = direction.opposite();
            self.follower.velocity = -self.follower.velocity;
        } else {
            self.follower.distance = leg.end(direction.opposite());
            self.log.land(&self.course, direction, self.follower.distance);
            self.forget_phase();
        }
    }

    fn switch_to(&mut self, course: Course<'a>) {
        let previous = core::mem::replace(&mut self.course, course).entity;
        if self.own_next.take().is_some() {
            self.note(NoticeKind::UsedOwnNextPath);
        }
        self.note(NoticeKind::Switched { previous });
        let direction = self.follower.facing;
        self.follower.laps = 0;
        self.follower.stage = Stage::Underway;
        self.follower.distance = self.leg().end(direction.opposite());
        self.log.land(&self.course, direction, self.follower.distance);
        self.forget_phase();
    }

    /// Takes as many whole pairs of passes out of `seconds` as are allowed, and returns the rest.
    /// Pairs, so that a ping-pong follower ends up heading the same way.
    fn skip_passes(&mut self, seconds: f64, pass_seconds: f64) -> f64 {
        let playback = self.playback();
        if self.is_last_pass(&playback) || pass_seconds <= 0.0 {
            return 0.0;
        }
        let period = 2.0 * pass_seconds;
        let allowed = playback
            .passes
            .map_or(f64::INFINITY, |passes| f64::from((passes - self.follower.laps - 1) / 2));
        let pairs = (seconds / period).floor();
        self.follower.laps = self.follower.laps.saturating_add((2.0 * pairs.min(allowed)) as u32);
        if pairs > allowed { seconds - allowed * period } else { seconds % period }
    }

    fn count_lap(&mut self, at_end: AtEnd) {
        let laps = self.follower.laps.saturating_add(1);
        self.follower.laps = laps;
        self.note(if at_end == AtEnd::Bounce {
            NoticeKind::Bounced { laps }
        } else {
            NoticeKind::Lapped { laps }
        });
    }

    fn note(&mut self, kind: NoticeKind) {
        self.log.note(&self.course, self.follower.facing, self.follower.distance(), kind);
    }

    fn forget_phase(&mut self) {
        if let Some(timed) = &mut self.drive.timed {
            timed.phase = None;
        }
    }

    fn playback(&self) -> Playback {
        match self.playback {
            Some(playback) => *playback,
            None if self.course.path.is_closed()
                && self.next_path(self.drive.heading(&self.follower)).is_none() =>
            {
                Playback::looping()
            }
            None => Playback::once(),
        }
    }

    fn is_last_pass(&self, playback: &Playback) -> bool {
        playback.at_end == AtEnd::Stop
            || playback.passes.is_some_and(|passes| self.follower.laps.saturating_add(1) >= passes)
    }

    fn next_path(&self, direction: TravelDirection) -> Option<Entity> {
        let onward = self.course.next.filter(|_| direction == TravelDirection::Forward);
        self.own_next.or(onward).filter(|next| self.courses.exists(*next))
    }

    fn is_whole_loop(&self, leg: &Leg) -> bool {
        self.course.path.is_closed() && leg.range == (0.0..=self.course.path.length().into())
    }

    fn laps_whole_path(&self, leg: &Leg) -> bool {
        self.is_whole_loop(leg) && self.playback().at_end != AtEnd::Bounce
    }

    fn leg(&self) -> Leg<'a> {
        let (path, playback) = (self.course.path, self.playback());
        let [a, b] = playback
            .ends
            .map(|end| f64::from(end.unconfined_distance_on(path).max(0.0).min(path.length())));
        let stops = if self.is_last_pass(&playback) {
            self.next_path(self.drive.heading(&self.follower)).is_none()
        } else {
            playback.at_end == AtEnd::Bounce || playback.wait > 0.0
        };
        Leg { course: self.course, range: a.min(b)..=a.max(b), stops }
    }
}
