//! How an upright chain is rolled where its path starts.
//!
//! No rule gives a roll for every direction without snapping at some, so the roll is carried from frame
//! to frame.

use core::f32::consts::PI;

use bevy::prelude::*;

/// Below this cosine from a chain to its path, the shortest turn between them would spin.
const OPPOSITE: f32 = -0.5;

/// In the space of the first bone's parent. `None` until the chain has been laid.
#[derive(Component, Clone, Copy, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(crate) struct Roll(Option<Start>);

#[derive(Clone, Copy, Reflect)]
struct Start {
    forward: Vec3,
    /// Where the chain's side that is posed nearest to Z has gone.
    side: Vec3,
}

impl Roll {
    /// Takes a chain's unit `axis` to the path's `forward`.
    pub(super) fn turn(&mut self, axis: Vec3, forward: Vec3) -> Quat {
        let forward = forward.normalize_or(axis);
        let posed_side = side_of(axis);
        let side = match self.0.filter(|it| it.forward.is_normalized() && it.side.is_normalized()) {
            Some(last) if last.forward == forward => last.side,
            Some(last) => last.side_at(forward),
            None if axis.dot(forward) > OPPOSITE => {
                Quat::from_rotation_arc(axis, forward) * posed_side
            }
            // Turning over about that side first keeps a chain in 2D flat.
            None => {
                let over = Quat::from_axis_angle(posed_side, PI);
                Quat::from_rotation_arc(-axis, forward) * over * posed_side
            }
        };
        self.0 = Some(Start { forward, side: side.normalize() });
        facing(forward, side) * facing(axis, posed_side).inverse()
    }
}

impl Start {
    /// Going round in circles would leave a twist, so each turn also takes it some way back to Z or
    /// to −Z. That fades as the path points along Z, where no side is nearest.
    fn side_at(self, forward: Vec3) -> Vec3 {
        let carried = Quat::from_rotation_arc(self.forward, forward) * self.side;
        let nearest = side_of(forward);
        let share = self.forward.distance(forward).min(1.0) * (1.0 - forward.z * forward.z).powi(2);
        let side = carried + nearest * (nearest.dot(carried) * share);
        side.reject_from_normalized(forward).normalize_or(nearest)
    }
}

fn side_of(direction: Vec3) -> Vec3 {
    Vec3::Z.reject_from_normalized(direction).normalize_or(Vec3::X)
}

pub(super) fn facing(forward: Vec3, up: Vec3) -> Quat {
    Transform::IDENTITY.looking_to(forward, up).rotation
}
