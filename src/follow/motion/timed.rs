//! Moving a follower by a [`TravelTime`].

use bevy::prelude::*;

use super::{
    bounds::{Edge, ROUNDING},
    plan::Phase,
    stretch::ClearStretch,
    travel::{END_DRIFT_SHARE, Next, Travel, nearer},
};
use crate::follow::{
    TravelDirection, TravelTime,
    follower::{Stage, TimeShare},
};

/// An easing that turns back is followed in this many steps to a pass, whatever the frame rate, so
/// that each of its swings over a marker is seen.
const STEPS: f64 = 512.0;

/// The share of the time over which an easing's slope is measured. Bevy's easings are in `f32`, so
/// a much smaller one would measure their rounding.
const SLOPE_WIDTH: f64 = 2e-3;

impl Travel<'_> {
    /// Moves up to the end of the frame, or to the next landmark or edge.
    pub(super) fn move_by_time(&mut self, travel_time: &TravelTime) -> Next {
        let (heading, span) = (self.heading(), self.bounds.span());
        let duration = f64::from(travel_time.seconds.clamp(f32::MIN_POSITIVE, f32::MAX));
        let (position, easing) = (self.follower.position(), Easing::new(travel_time.ease));
        let share = self.bounds.offset_of(position) / span;
        let last_phase = heading.sign().max(0.0);
        let is_by_its_end = self.follower.stage == Stage::Finished
            && self.follower.facing == heading
            && (last_phase - share).abs() <= END_DRIFT_SHARE;
        if !(0.0..=1.0).contains(&share) || is_by_its_end {
            return self.move_at_mean_speed(heading, span / duration);
        }

        let phase = easing.phase_at(share, self.follower.stage);
        let phase_left = (last_phase - phase).abs();
        // Frame times that add up to the duration must finish it, whatever their rounding.
        let mut end_phase = if phase_left <= self.time.left() / duration + 1e-7 {
            last_phase
        } else {
            phase + heading.sign() * self.time.left() / duration
        };
        let frame_end_phase = end_phase;
        if easing.shape == Shape::Swinging {
            let step_end = ((phase * STEPS + heading.sign() * 0.500_001).round()) / STEPS;
            end_phase = nearer(end_phase, step_end, heading);
        }

        // If an edit has left it off the easing, the difference fades over the time that is left.
        let stray =
            if easing.shape == Shape::Stepped { 0.0 } else { share - easing.share_at(phase) };
        let share_at = |phase: f64| {
            let fade = if phase_left > 0.0 { (last_phase - phase).abs() / phase_left } else { 0.0 };
            let eased = (easing.share_at(phase) + stray * fade).clamp(0.0, 1.0);
            if easing.shape == Shape::Swinging {
                eased
            } else {
                nearer(eased, share, heading.opposite())
            }
        };
        let moved = (share_at(end_phase) - share) * span;
        let direction = if moved == 0.0 { heading } else { TravelDirection::of(moved) };
        let edge = self.bounds.edge(position, direction);
        if edge.distance() == position.distance {
            match edge {
                Edge::Seam(_) if moved != 0.0 => return self.reach_edge(edge, direction),
                Edge::End(_) if phase_left == 0.0 => return self.arrive(heading),
                _ => {}
            }
        }

        let stop = self.next_stop(edge, direction);
        let room = (stop - position.distance).abs();
        let to = if moved != 0.0 && moved.abs() > room + self.negligible() {
            end_phase = first_where(phase, end_phase, |phase| {
                (share_at(phase) - share).abs() * span >= room
            });
            stop
        } else if moved.abs() >= room - self.negligible() {
            stop
        } else {
            position.distance + moved
        };
        self.time.spend((end_phase - phase).abs() * duration);
        self.covered += (to - position.distance) * self.ends.path.scale_at(to);
        let speed = easing.slope_at(end_phase) * span * self.ends.path.scale_at(to) / duration;
        self.follower.velocity = speed * heading.sign();
        self.follower.facing =
            if speed == 0.0 { heading } else { TravelDirection::of(self.follower.velocity) };
        if end_phase != phase || self.follower.stage != Stage::Placed {
            self.follower.stage = Stage::Timed(TimeShare::new(end_phase));
        }
        self.move_to(to, direction);
        let is_out_of_time = end_phase == frame_end_phase && end_phase != last_phase;
        if is_out_of_time && self.events.is_empty() {
            Next::Done(ClearStretch::EXPIRED)
        } else {
            Next::GoOn
        }
    }

    /// For where the easing has nothing to say: outside the bounds, or behind an end that drifts.
    fn move_at_mean_speed(&mut self, direction: TravelDirection, speed: f64) -> Next {
        let offset = self.bounds.offset_of(self.follower.position());
        let to_bounds = match direction {
            TravelDirection::Forward => -offset,
            TravelDirection::Backward => offset - self.bounds.span(),
        };
        if to_bounds > 0.0 && to_bounds <= self.negligible() {
            self.move_to(self.bounds.end(direction.opposite()).distance, direction);
            return Next::GoOn;
        }
        let reach = if to_bounds > 0.0 { to_bounds } else { f64::INFINITY };
        // Whatever is within the share that counts as drift is within its time too.
        self.move_towards_edge(direction, f64::INFINITY, |_, scale| {
            Phase::steady(speed * scale, reach * scale)
        })
    }
}

#[derive(Clone, Copy)]
struct Easing {
    function: EaseFunction,
    shape: Shape,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// It never turns back, so the distance tells the time.
    Rising,
    Swinging,
    Stepped,
}

impl Easing {
    fn new(function: EaseFunction) -> Self {
        use EaseFunction::*;
        let shape = match function {
            Steps(..) => Shape::Stepped,
            BackIn | BackOut | BackInOut | BounceIn | BounceOut | BounceInOut | ElasticIn
            | ElasticOut | ElasticInOut | Elastic(_) => Shape::Swinging,
            _ => Shape::Rising,
        };
        Self { function, shape }
    }

    /// The share of the distance at `phase`, which is the share of the time.
    fn share_at(self, phase: f64) -> f64 {
        if self.function == EaseFunction::Linear || phase <= 0.0 || phase >= 1.0 {
            return phase.clamp(0.0, 1.0);
        }
        let share = self.function.sample_clamped(phase as f32);
        if share.is_nan() { phase } else { share.clamp(0.0, 1.0).into() }
    }

    fn slope_at(self, phase: f64) -> f64 {
        let (from, to) = ((phase - SLOPE_WIDTH).max(0.0), (phase + SLOPE_WIDTH).min(1.0));
        let slope = (self.share_at(to) - self.share_at(from)) / (to - from);
        match self.shape {
            Shape::Rising => slope.max(0.0),
            Shape::Swinging => slope,
            Shape::Stepped => 0.0,
        }
    }

    /// The phase of a follower at `share` of the distance: the one that it has, if that still fits,
    /// or else the first at which the easing gets there.
    fn phase_at(self, share: f64, stage: Stage) -> f64 {
        const SCAN: u32 = 64;
        if let Stage::Timed(phase) = stage
            && let phase @ 0.0..=1.0 = phase.get()
        {
            let allowed = match self.shape {
                Shape::Rising => ROUNDING,
                // No more than can fade in the time that is left, in either direction.
                Shape::Swinging => phase.min(1.0 - phase) + ROUNDING,
                Shape::Stepped => f64::INFINITY,
            };
            if (share - self.share_at(phase)).abs() <= allowed {
                return phase;
            }
        }
        if self.function == EaseFunction::Linear || share <= 0.0 || share >= 1.0 {
            return share;
        }
        let step = f64::from(SCAN).recip();
        let is_reached = |phase: f64| self.share_at(phase) >= share;
        let by = (1..SCAN).map(|index| f64::from(index) * step).find(|phase| is_reached(*phase));
        first_where(by.unwrap_or(1.0) - step, by.unwrap_or(1.0), is_reached)
    }
}

/// By bisection, the first value on the way from `from` to `to` that passes a test which `to` passes.
fn first_where(mut from: f64, mut to: f64, passes: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..40 {
        let middle = from.midpoint(to);
        *(if passes(middle) { &mut to } else { &mut from }) = middle;
    }
    to
}
