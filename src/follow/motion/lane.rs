//! A follower's offset from its path, which must not jump where the path's direction does.

use core::f32::consts::SQRT_2;

use bevy::prelude::*;

use super::pose::{Spot, tangent, up_at};
use crate::{
    follow::LaneOffset,
    path::Location,
    path::Up,
    wide::{Wide3, each, lanes},
};

/// The offset starts to swing round this many times the size of its jump before a corner. On the
/// inside of a right angle the follower then keeps half its speed.
const SWING_PER_JUMP: f32 = SQRT_2;

/// At a sharp corner the lanes' lines meet far away. The offset is stretched this much at the most.
const MAX_MITRE: f32 = 2.0;

/// The offsets in the paths' own spaces, where the paths run along `forwards`.
#[inline(always)]
pub(super) fn offsets<const N: usize>(
    offsets: &[LaneOffset; N],
    forwards: [Vec3A; N],
    ups: [Vec3A; N],
) -> [Vec3A; N] {
    let up = Wide3::new(ups);
    let right = Wide3::new(forwards).cross(up);
    // Where there is no right, the vector is zero, and so is its part of the offset.
    let length = (right.dot(right) + f32::MIN_POSITIVE).sqrt();
    let [across, above] =
        [lanes::<N>(each(|lane| offsets[lane].right)), lanes::<N>(each(|lane| offsets[lane].up))];
    (right * length.recip() * across + up * above).split()
}

/// Mends an offset near corners. Each adds a correction that cancels its jump, and fades with
/// distance from it.
#[inline(never)]
pub(super) fn round_corners(lane: &LaneOffset, spot: Spot, kind: Up, mut offset: Vec3A) -> Vec3A {
    let corners = spot.path.curve.corners();
    let (curve, here) = (spot.path.curve, spot.found.location());
    let side = |location: Location| {
        let forward = tangent(curve, location);
        (forward, offsets(&[*lane], [forward], [up_at(spot.path, location, forward, kind)])[0])
    };
    // No jump is more than twice the offset.
    let mut reach = 2.0 * SWING_PER_JUMP * ops::hypot(lane.right, lane.up);
    let mut laps = 0..=0;
    if curve.is_closed() {
        (reach, laps) = (reach.min(curve.length() / 2.0), -1..=1);
    }

    let mut correction = Vec3A::ZERO;
    for lap in laps {
        let distance = spot.distance - lap as f32 * curve.length();
        let first = corners.partition_point(|corner| corner.distance <= distance - reach);
        for corner in
            corners[first..].iter().take_while(|corner| corner.distance < distance + reach)
        {
            let ((arriving, before), (leaving, after)) =
                (side(corner.turn.start), side(corner.turn.end));
            if lap == 0 && corner.turn.contains(&here) {
                offset = before;
            }
            let swing = (before.distance(after) * SWING_PER_JUMP).min(reach);
            let nearness = 1.0 - (corner.distance - distance).abs() / swing;
            if nearness > 0.0 {
                let is_ahead = if lap == 0 { here < corner.turn.end } else { lap > 0 };
                // At the corner itself it is where the lines of an inner lane meet, or on the arc
                // that joins those of an outer one.
                let (middle, outward) =
                    (before.midpoint(after), (arriving - leaving).normalize_or_zero());
                let stretch = ops::cos(corner.angle / 2.0).abs().recip();
                let stretch = if middle.dot(outward) > 0.0 { stretch } else { stretch * stretch };
                let at_corner =
                    middle + outward * (middle.dot(outward) * (stretch.min(MAX_MITRE) - 1.0));
                correction += (at_corner - if is_ahead { before } else { after }) * nearness;
            }
        }
    }
    offset + correction
}
