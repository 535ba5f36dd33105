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
    /// The furthest that a point at this `lever` from its centre goes.
    pub(super) fn length(&self, lever: f64) -> f64 {
        self.moved.length() + self.turned.length() * lever
    }
}

/// The motion of what a body hangs from, made ready to be taken away from those of its colliders.
#[derive(Clone, Copy)]
pub(super) struct RootMotion {
    motion: DAffine3,
    /// Without any mirroring. `None` if it does not turn.
    turn: Option<DQuat>,
    is_mirrored: bool,
}

impl RootMotion {
    pub(super) fn new(motion: DAffine3) -> Self {
        let mut axes = motion.matrix3;
        if axes == DMat3::IDENTITY {
            return Self { motion, turn: None, is_mirrored: false };
        }
        let is_mirrored = axes.determinant() < 0.0;
        if is_mirrored {
            axes.z_axis = -axes.z_axis;
        }
        Self { motion, turn: Some(DQuat::from_mat3(&axes)), is_mirrored }
    }

    pub(super) fn turns(&self) -> bool {
        self.turn.is_some()
    }

    pub(super) fn remainder(&self, collider: &Collider) -> Remainder {
        let from = collider.solid.centre - collider.travel.moved;
        let moved = collider.solid.centre - self.motion.transform_point3(from);
        let Some(turn) = self.turn else {
            return Remainder { moved, turned: collider.turn.moved };
        };
        let mut earlier = collider.earlier_rotation;
        if self.is_mirrored {
            // A collider that is mirrored is kept as its own image along Z.
            earlier = DQuat::from_xyzw(-earlier.x, -earlier.y, earlier.z, earlier.w);
        }
        let turned = shortest_axis(collider.solid.rotation * (turn * earlier).inverse());
        Remainder { moved, turned }
    }

    /// How far a collider has moved on the body's character, if it is on that. It is if the character's
    /// motion explains most of its own.
    pub(super) fn stray_of(&self, collider: &Collider, lever: f64, size: f64) -> Option<f64> {
        let own =
            Remainder { moved: collider.travel.moved, turned: collider.turn.moved }.length(lever);
        if own == 0.0 {
            return None;
        }
        let stray = self.remainder(collider).length(lever);
        (stray < own / 2.0 && stray < lever + size).then_some(stray)
    }
}

/// A turn about one point, which takes that to another.
pub(super) fn motion(from: DVec3, turn: DMat3, to: DVec3) -> DAffine3 {
    DAffine3::from_mat3_translation(turn, to - turn * from)
}
