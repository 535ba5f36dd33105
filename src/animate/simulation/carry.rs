//! How a body has been carried in this frame, and which colliders have gone along.

use bevy::math::{DAffine3, DMat3, DQuat, DVec3};

use super::{colliders::Collider, turning::shortest_axis};

#[derive(Clone, Copy, Default)]
pub(super) struct Carry {
    pub(super) kind: CarryKind,
    /// What has been done to the knots, with no time passing.
    pub(super) by: DAffine3,
    /// All of the motion of what it hangs from: that, and then the part that it feels.
    pub(super) whole: DAffine3,
    /// Where its root ends the frame, and with what velocity.
    pub(super) root: DVec3,
    pub(super) velocity: DVec3,
    /// What it feels of the spin about that.
    pub(super) spin: DVec3,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum CarryKind {
    #[default]
    None,
    /// By a spin that it does not feel, as it may be in every frame.
    Spin,
    Jump,
}

/// How a collider has moved and turned, after some motion is taken away.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    pub(super) moved: DVec3,
    pub(super) turned: DVec3,
}

impl Remainder {
    pub(super) fn of(collider: &Collider, motion: &DAffine3) -> Self {
        let from = collider.solid.centre - collider.travel.moved;
        let moved = collider.solid.centre - motion.transform_point3(from);
        if motion.matrix3 == DMat3::IDENTITY {
            return Self { moved, turned: collider.turn.moved };
        }
        let mut axes = motion.matrix3 * DMat3::from_quat(collider.earlier_rotation);
        // A collider that is mirrored is kept as its own image along Z.
        axes.z_axis *= motion.matrix3.determinant().signum();
        let turn = collider.solid.rotation * DQuat::from_mat3(&axes).inverse();
        Self { moved, turned: shortest_axis(turn) }
    }

    /// The furthest that a point at this `lever` from its centre goes.
    pub(super) fn length(&self, lever: f64) -> f64 {
        self.moved.length() + self.turned.length() * lever
    }
}

impl Carry {
    /// How far a collider has moved on the body's character, if it is on that. It is if the character's
    /// motion explains most of its own.
    pub(super) fn stray_of(&self, collider: &Collider, lever: f64, size: f64) -> Option<f64> {
        let own = Remainder::of(collider, &DAffine3::IDENTITY).length(lever);
        if own == 0.0 {
            return None;
        }
        let stray = Remainder::of(collider, &self.whole).length(lever);
        (stray < own / 2.0 && stray < lever + size).then_some(stray)
    }
}

/// A turn about one point, which takes that to another.
pub(super) fn motion(from: DVec3, turn: DMat3, to: DVec3) -> DAffine3 {
    DAffine3::from_mat3_translation(turn, to - turn * from)
}
