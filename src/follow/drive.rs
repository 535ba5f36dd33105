//! How far a follower gets in a given time, short of an end.

use core::ops::RangeInclusive;

use super::{
    Acceleration, CornerLimit, PathFollower, SpeedProfile, TravelDirection, TravelTime,
    track::Course,
};
use crate::path::Location;

/// Curvature ahead is sampled this many times a segment, at places that stay put as the follower moves.
const SAMPLES_PER_SEGMENT: usize = 16;

const MAX_SEGMENTS_AHEAD: usize = 256;

/// No bend counts as tighter than this share of the path's length, or a cusp could never be passed.
const MIN_RADIUS_SHARE: f64 = 1e-6;

/// The speed components of one follower.
#[derive(Clone, Copy, Default)]
pub(super) struct Drive<'a> {
    pub(super) acceleration: Option<&'a Acceleration>,
    pub(super) profile: Option<&'a SpeedProfile>,
    pub(super) corners: Option<&'a CornerLimit>,
    pub(super) timed: Option<TravelTime>,
}

/// The stretch being travelled.
pub(super) struct Leg<'a> {
    pub(super) course: Course<'a>,
    pub(super) range: RangeInclusive<f64>,
    /// Whether the follower comes to rest or turns at the end that it is heading for.
    pub(super) stops: bool,
}

impl Leg<'_> {
    pub(super) fn end(&self, direction: TravelDirection) -> f64 {
        match direction {
            TravelDirection::Forward => *self.range.end(),
            TravelDirection::Backward => *self.range.start(),
        }
    }
}

/// One uninterrupted movement.
pub(super) struct Stride {
    pub(super) to: f64,
    pub(super) seconds: f64,
    /// At its end, in world units.
    pub(super) velocity: f64,
    /// The end that it has reached, if any.
    pub(super) arrived: Option<TravelDirection>,
}

impl Drive<'_> {
    /// Whether one stride is exact however long it is.
    pub(super) fn is_steady(&self) -> bool {
        self.acceleration.is_none()
            && self.profile.is_none()
            && self.corners.is_none()
            && self.timed.is_none()
    }

    /// The name of a setting that the follower cannot move by.
    pub(super) fn fault(&self, follower: &PathFollower) -> Option<&'static str> {
        let is_rate = |rate: f32| rate >= 0.0;
        if let Some(timed) = self.timed {
            (!is_rate(timed.seconds)).then_some("TravelTime is negative or NaN")
        } else if !follower.speed.is_finite() {
            Some("speed is not finite")
        } else if self
            .acceleration
            .is_some_and(|limits| !is_rate(limits.rate) || !is_rate(limits.braking))
        {
            Some("Acceleration is negative or NaN")
        } else {
            self.corners
                .is_some_and(|limit| !is_rate(limit.lateral_acceleration))
                .then_some("CornerLimit is negative or NaN")
        }
    }

    /// The way that the follower is trying to go.
    pub(super) fn heading(&self, follower: &PathFollower) -> TravelDirection {
        let speed = if self.timed.is_some() { 1.0 } else { follower.speed.into() };
        if speed == 0.0 {
            follower.facing
        } else {
            TravelDirection::of(speed * follower.sense.sign())
        }
    }

    /// Moves for `seconds`, or until an end if that comes first.
    pub(super) fn stride(&mut self, follower: &PathFollower, leg: &Leg, seconds: f64) -> Stride {
        let scale = leg.course.scale_at(follower.distance);
        if let Some(timed) = &mut self.timed {
            return timed_stride(timed, follower, leg, seconds, scale);
        }
        let here =
            Here { leg, distance: follower.distance, scale, cruise: follower.speed.abs().into() };
        let heading = self.heading(follower);
        let Motion { velocity, covered } = match self.acceleration {
            Some(limits) => {
                self.accelerate(limits, &here, follower.velocity.into(), heading, seconds)
            }
            None => {
                let half = self.limit_at(&here, here.distance) * heading.sign() * seconds / 2.0;
                let velocity = self.limit_at(&here, here.distance + half / scale) * heading.sign();
                Motion { velocity, covered: velocity * seconds }
            }
        };
        let direction = match (covered, velocity) {
            (0.0, 0.0) => heading,
            (0.0, _) => TravelDirection::of(velocity),
            _ => TravelDirection::of(covered),
        };
        let room = here.room(direction);
        if scale == 0.0 {
            Stride { to: here.distance, seconds, velocity: 0.0, arrived: None }
        } else if covered.abs() >= room && (covered != 0.0 || here.cruise > 0.0) {
            let seconds = if room > 0.0 { seconds * room / covered.abs() } else { 0.0 };
            Stride { to: leg.end(direction), seconds, velocity, arrived: Some(direction) }
        } else {
            Stride { to: here.distance + covered / scale, seconds, velocity, arrived: None }
        }
    }

    fn accelerate(
        &self,
        limits: &Acceleration,
        here: &Here,
        velocity: f64,
        heading: TravelDirection,
        seconds: f64,
    ) -> Motion {
        let (rate, braking) =
            (f64::from(limits.rate.min(f32::MAX)), f64::from(limits.braking.min(f32::MAX)));
        // From here on, positive is the way that it is heading.
        let from = velocity * heading.sign();
        let target = self.limit_ahead(here, heading, from.max(0.0), braking, seconds);
        let mut motion = if from < 0.0 && -from < braking * seconds {
            let halting = -from / braking;
            let after = Motion::towards(0.0, target, rate, seconds - halting);
            Motion { covered: after.covered + from * halting / 2.0, ..after }
        } else {
            Motion::towards(
                from,
                target,
                if (0.0..target).contains(&from) { rate } else { braking },
                seconds,
            )
        };

        let room = here.room(heading);
        let overshoots = motion.velocity.powi(2) > 2.0 * braking * (room - motion.covered);
        if limits.stops_at_end && here.leg.stops && from >= 0.0 && braking > 0.0 && overshoots {
            // End the step on the curve v² = 2·braking·room, which leads exactly to the end.
            let spare = 2.0 * room - from * seconds;
            motion = if spare <= 0.0 {
                Motion { velocity: 0.0, covered: room.max(from * seconds / 2.0) }
            } else {
                let velocity =
                    2.0 * spare / (seconds + (seconds * seconds + 4.0 * spare / braking).sqrt());
                Motion { velocity, covered: from.midpoint(velocity) * seconds }
            };
        }
        Motion {
            velocity: motion.velocity * heading.sign(),
            covered: motion.covered * heading.sign(),
        }
    }

    /// The speed allowed at `distance`.
    fn limit_at(&self, here: &Here, distance: f64) -> f64 {
        let path = here.leg.course.path;
        let factor = self.profile.map_or(1.0, |profile| {
            profile.factor_at(path.confine(distance as f32) / path.length())
        });
        let limit = here.cruise * f64::from(factor.clamp(0.0, f32::MAX));
        match self.corners {
            Some(corners) => {
                limit.min(here.corner_speed(corners, path.curvature_at(distance as f32)))
            }
            None => limit,
        }
    }

    /// The fastest that it may go after this step and still brake in time for everything ahead.
    fn limit_ahead(
        &self,
        here: &Here,
        heading: TravelDirection,
        speed: f64,
        braking: f64,
        seconds: f64,
    ) -> f64 {
        let path = here.leg.course.path;
        let step = speed * seconds;
        let mut limit = self.limit_at(here, here.distance);
        let mut allow = |speed_there: f64, ahead: f64| {
            limit = limit.min(
                (speed_there.powi(2) + 2.0 * braking * (ahead * here.scale - step).max(0.0)).sqrt(),
            );
        };
        let length = f64::from(path.length());
        let wraps = path.is_closed() && !here.leg.stops;
        let room = if wraps { length } else { here.room(heading) / here.scale };

        for key in self.profile.iter().flat_map(|profile| &profile.keys) {
            let ahead = (f64::from(key.fraction) * length - here.distance) * heading.sign();
            let ahead = if wraps { ahead.rem_euclid(length) } else { ahead };
            if (0.0..=room).contains(&ahead) {
                allow(here.cruise * f64::from(key.factor), ahead);
            }
        }
        if let Some(corners) = self.corners {
            let horizon = ((speed * speed / (2.0 * braking) + 2.0 * step) / here.scale).min(room);
            let mut ahead = 0.0;
            let start = path.location_at(here.distance as f32);
            let mut last = path.segments()[start.segment].position(start.t);
            for Location { segment, t } in
                samples_ahead(start, heading, path.segments().len(), wraps)
            {
                // Chords fall short of the distance, which errs towards braking early.
                let position = path.segments()[segment].position(t);
                ahead += f64::from(core::mem::replace(&mut last, position).distance(position));
                if ahead > horizon {
                    break;
                }
                allow(here.corner_speed(corners, path.segments()[segment].curvature(t)), ahead);
            }
        }
        limit
    }
}

/// Both sides of each knot are sampled, since curvature jumps there.
fn samples_ahead(
    start: Location,
    heading: TravelDirection,
    segments: usize,
    wraps: bool,
) -> impl Iterator<Item = Location> {
    let forward = heading == TravelDirection::Forward;
    let before_end = if forward { segments - start.segment } else { start.segment + 1 };
    let count = if wraps { segments + 1 } else { before_end };
    (0..count.min(MAX_SEGMENTS_AHEAD)).flat_map(move |passed| {
        let segment =
            if forward { start.segment + passed } else { start.segment + segments - passed }
                % segments;
        (0..=SAMPLES_PER_SEGMENT)
            .map(move |i| if forward { i } else { SAMPLES_PER_SEGMENT - i })
            .map(move |i| Location { segment, t: i as f32 / SAMPLES_PER_SEGMENT as f32 })
            .filter(move |sample| passed > 0 || (sample.t > start.t) == forward)
    })
}

fn timed_stride(
    timed: &mut TravelTime,
    follower: &PathFollower,
    leg: &Leg,
    seconds: f64,
    scale: f64,
) -> Stride {
    let (start, span) = (*leg.range.start(), leg.range.end() - leg.range.start());
    let phase = timed.phase.unwrap_or_else(|| timed.phase_at((follower.distance - start) / span));
    let duration = f64::from(timed.seconds.clamp(f32::MIN_POSITIVE, f32::MAX));
    let direction = follower.sense;
    let last_phase = direction.sign().max(0.0);
    let remaining = (last_phase - phase).abs() * duration;
    // Frame times that add up to the duration must finish it, whatever their rounding.
    let arrived = remaining <= seconds + duration * 1e-7;
    let seconds = seconds.min(remaining);
    let phase = if arrived { last_phase } else { phase + direction.sign() * seconds / duration };
    timed.phase = Some(phase);
    let to = if arrived { leg.end(direction) } else { start + span * timed.share_at(phase) };
    let velocity = if seconds > 0.0 {
        (to - follower.distance) * scale / seconds
    } else {
        follower.velocity.into()
    };
    Stride { to, seconds, velocity, arrived: arrived.then_some(direction) }
}

/// A follower's situation at the start of a stride.
struct Here<'a> {
    leg: &'a Leg<'a>,
    distance: f64,
    scale: f64,
    /// The size of the speed that was set.
    cruise: f64,
}

impl Here<'_> {
    /// World units to the end in this direction.
    fn room(&self, direction: TravelDirection) -> f64 {
        (self.leg.end(direction) - self.distance).abs() * self.scale
    }

    fn corner_speed(&self, corners: &CornerLimit, curvature: f32) -> f64 {
        if curvature == 0.0 {
            return f64::INFINITY;
        }
        let radius = f64::from(curvature)
            .recip()
            .max(f64::from(self.leg.course.path.length()) * MIN_RADIUS_SHARE);
        (f64::from(corners.lateral_acceleration) * radius * self.scale).sqrt()
    }
}

/// The outcome of a step, in world units.
struct Motion {
    velocity: f64,
    covered: f64,
}

impl Motion {
    /// Changes velocity at `rate` until it is `target`, and then holds it.
    fn towards(from: f64, target: f64, rate: f64, seconds: f64) -> Self {
        let changing = if from == target { 0.0 } else { seconds.min((target - from).abs() / rate) };
        let velocity = if changing < seconds {
            target
        } else {
            from + (rate * changing).copysign(target - from)
        };
        Self {
            velocity,
            covered: from.midpoint(velocity) * changing + velocity * (seconds - changing),
        }
    }
}
