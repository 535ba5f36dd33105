//! A speed profile as a limit. Its speed is linear in the distance, so each ramp is cut into pieces.

use core::ops::ControlFlow;

use super::{Detail, Sample, Section, Visitor};
use crate::follow::{TravelDirection, motion::bounds::ROUNDING, speed::SpeedKey};

/// Within this share of a ramp from its zero, the square of the factor is linear, not the factor.
const TAIL_SHARE: f64 = 0.2;

/// The ratios of speeds at which a profile's ramps are cut. The time over a ramp is then within
/// 2e-6 of exact, or 2e-4 with the coarser one.
const FINE_RAMPS: f64 = 1.005;
const COARSE_RAMPS: f64 = 1.05;

pub(super) fn along_profile(
    keys: &[SpeedKey],
    speed: f64,
    detail: Detail,
    section: &Section,
    visitor: &mut impl Visitor,
) -> ControlFlow<()> {
    let (Some(first), Some(last)) = (keys.first(), keys.last()) else {
        let sample = |distance: f64| Sample { distance, speed_squared: speed * speed };
        return section.show(sample(0.0), sample(section.path.length()), visitor);
    };
    let ratio = if detail == Detail::Fine { FINE_RAMPS } else { COARSE_RAMPS };
    let length = section.path.layout().length;
    let key = |key: &SpeedKey| RampEnd {
        distance: (key.fraction * length).clamp(f32::MIN, f32::MAX).into(),
        speed: speed * f64::from(key.factor.clamp(0.0, f32::MAX)),
    };
    // There is a level stretch before the first key and after the last.
    let end = |index: usize| match index.checked_sub(1).map(|index| keys.get(index)) {
        None => RampEnd { distance: key(first).distance.min(0.0), ..key(first) },
        Some(Some(inner)) => key(inner),
        Some(None) => RampEnd { distance: key(last).distance.max(length.into()), ..key(last) },
    };
    let here = keys.partition_point(|it| key(it).distance <= section.from);
    for index in section.indices_from(here, keys.len() + 1) {
        along_ramp([end(index), end(index + 1)], ratio, section, visitor)?;
    }
    ControlFlow::Continue(())
}

#[derive(Clone, Copy)]
struct RampEnd {
    distance: f64,
    speed: f64,
}

/// The speed is linear between the two ends, which are in the order of the path.
fn along_ramp(
    [low, high]: [RampEnd; 2],
    ratio: f64,
    section: &Section,
    visitor: &mut impl Visitor,
) -> ControlFlow<()> {
    let sample = |distance: f64, speed: f64| Sample { distance, speed_squared: speed * speed };
    if low.speed == high.speed || low.distance >= high.distance {
        return section.show(
            sample(low.distance, low.speed),
            sample(high.distance, high.speed),
            visitor,
        );
    }
    let rises = low.speed < high.speed;
    let (slow, fast) = if rises { (low, high) } else { (high, low) };
    if slow.speed * slow.speed > visitor.highest() {
        return ControlFlow::Continue(());
    }
    let distance_at = |speed: f64| {
        slow.distance
            + (fast.distance - slow.distance) * (speed - slow.speed) / (fast.speed - slow.speed)
    };

    // From the slow end there are a halt and a tail, if that is a zero, and then the cuts.
    let is_zero = slow.speed == 0.0;
    let least = if is_zero { fast.speed * TAIL_SHARE } else { slow.speed };
    let cuts = ((fast.speed / least).ln() / ratio.ln()).ceil().clamp(1.0, 4096.0);
    let growth = (fast.speed / least).ln() / cuts;
    let (before_cuts, cuts) = (if is_zero { 2 } else { 0 }, cuts as usize);
    let count = before_cuts + cuts;
    let from_slow_end = |index: usize| match index.checked_sub(before_cuts) {
        _ if index == 0 && !is_zero => sample(slow.distance, slow.speed),
        None => {
            let [first, second] = halt_at(slow.distance, distance_at(least), section);
            sample(if index == 0 { first } else { second }, 0.0)
        }
        Some(cut) if cut == cuts => sample(fast.distance, fast.speed),
        Some(cut) => {
            let speed = least * (growth * cut as f64).exp();
            sample(distance_at(speed), speed)
        }
    };
    let in_path_order = |index: usize| from_slow_end(if rises { index } else { count - index });

    let share = ((section.from - slow.distance) / (fast.distance - slow.distance)).clamp(0.0, 1.0);
    let here = ((slow.speed + (fast.speed - slow.speed) * share) / least).ln() / growth;
    let here = if here < 0.0 { 0 } else { (here as usize + before_cuts).min(count - 1) };
    let here = if rises { here } else { count - 1 - here };
    // Starting two pieces early allows for rounding, and for the tail.
    let first = match section.direction {
        TravelDirection::Forward => here.saturating_sub(2),
        TravelDirection::Backward => (here + 2).min(count - 1),
    };
    for index in section.indices_from(first, count) {
        section.show(in_path_order(index), in_path_order(index + 1), visitor)?;
    }
    ControlFlow::Continue(())
}

/// The stretch from a zero towards `tail` over which the limit is zero.
///
/// At an end of the pass there is none, so the follower arrives. Nor is there for one that is moving
/// away. Otherwise it is very short: enough to stop a follower on its own side of the zero.
fn halt_at(zero: f64, tail: f64, section: &Section) -> [f64; 2] {
    let slack = section.path.length() * ROUNDING;
    let mut ends = [TravelDirection::Backward, TravelDirection::Forward]
        .into_iter()
        .map(|it| section.bounds.end(it).distance);
    match ends.find(|end| (end - zero).abs() <= slack) {
        Some(end) => [end; 2],
        None if (tail - zero) * section.direction.sign() > 0.0 => [zero; 2],
        None => [zero, zero + (tail - zero).abs().min(slack / 5.0).copysign(tail - zero) / 2.0],
    }
}
