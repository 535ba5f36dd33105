//! Keeping a load, which is a point, out of colliders.

use bevy::math::DVec3;

use super::{Mover, Props, props::undo};
use crate::animate::solver::Bounds;

/// In skins, the least that a load keeps from a collider. Its line must have room to bend behind it.
const CLEARANCE: f64 = 20.0;

/// A load that is near a collider.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    mover: usize,
    outward: DVec3,
    gap: f64,
    /// That of the surface.
    velocity: DVec3,
    friction: f64,
    /// How much speed it has taken in this substep.
    pushed: f64,
}

/// Adds a touch for each piece that a load is within `reach` of. It is `seconds` into the frame.
pub(super) fn find(
    mover: usize,
    reach: f64,
    movers: &[Mover],
    props: &Props,
    seconds: f64,
    touches: &mut Vec<Touch>,
) {
    let position = movers[mover].position();
    let margin = props.thickness.max(CLEARANCE * props.skin);
    for prop in &props.all {
        let velocity = prop.course.velocity_at(position, movers, seconds);
        let motion = &prop.motions[1];
        let point = undo(motion, position);
        let bounds = Bounds::around([point]).grown(DVec3::splat(margin + reach));
        prop.for_each_piece(&bounds, |piece| {
            let Some(solid) = piece.solid() else {
                return;
            };
            let clearance = solid.form.clearance(solid.rotation.inverse() * (point - solid.centre));
            let gap = clearance.gap - margin;
            if gap < reach {
                let outward = motion.transform_vector3(solid.rotation * clearance.outward);
                let friction = prop.friction;
                touches.push(Touch { mover, outward, gap, velocity, friction, pushed: 0.0 });
            }
        });
    }
}

impl Touch {
    /// Returns by how much it has changed the load's speed.
    pub(super) fn solve(&mut self, movers: &mut [Mover], seconds: f64) -> f64 {
        let velocity = &mut movers[self.mover].velocity;
        let approach = self.outward.dot(self.velocity - *velocity) - self.gap.max(0.0) / seconds;
        let change = approach.max(-self.pushed);
        self.pushed += change;
        *velocity += self.outward * change;
        change.abs()
    }

    pub(super) fn rub(&self, movers: &mut [Mover]) {
        let velocity = &mut movers[self.mover].velocity;
        let slip = (*velocity - self.velocity).reject_from_normalized(self.outward);
        *velocity -= slip.clamp_length_max(self.friction * self.pushed);
    }

    /// Notes a move of the load. One that is inside is lifted out at up to `speed`, and keeps none of that.
    pub(super) fn follow(&mut self, movers: &mut [Mover], speed: f64, seconds: f64) {
        let load = &mut movers[self.mover];
        load.shift += self.outward * (-self.gap / 2.0).clamp(0.0, speed * seconds);
        self.gap += self.outward.dot(load.velocity - self.velocity) * seconds;
    }
}
