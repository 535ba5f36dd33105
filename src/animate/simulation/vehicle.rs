//! Following the [`Carrier`](crate::animate::Carrier) that a body is in.

use bevy::{
    math::{DAffine3, DMat3, DVec3},
    prelude::*,
};
use serde::{Deserialize, Serialize};

use super::turning::{scaled_axis, turn_between, turn_by};
use crate::jump::{History, JumpCount, Movement, SeenJumps};

/// A carrier in this frame.
#[derive(Clone, Copy)]
pub(super) struct Berth {
    pub(super) entity: Entity,
    pub(super) to_world: DAffine3,
    pub(super) share: f64,
    pub(super) jumps: JumpCount,
}

#[derive(Clone, Copy)]
pub(super) struct Vehicle {
    pub(super) berth: Berth,
    /// That of its point at the body's root.
    pub(super) history: History,
    pub(super) jumps: SeenJumps,
    pub(super) velocity: DVec3,
    pub(super) boarding: Boarding,
    /// In this frame, without any change of scale.
    pub(super) motion: DAffine3,
    pub(super) movement: Movement,
}

/// How much is known of its velocity.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Boarding {
    /// It is seen for the first time, and is taken to move as the body does.
    Unseen,
    /// Its next velocity is the first of its own, and so is no acceleration.
    Seen,
    Known,
}

impl Vehicle {
    /// `velocity` is that of the body.
    pub(super) fn new(berth: Berth, velocity: DVec3) -> Self {
        Self {
            berth,
            history: History::moving_at(velocity),
            jumps: SeenJumps::default(),
            velocity,
            boarding: Boarding::Unseen,
            motion: DAffine3::IDENTITY,
            movement: Movement::default(),
        }
    }

    /// `root` is where the body was at the start of the frame.
    pub(super) fn observe(&mut self, berth: Berth, root: DVec3, is_teleported: bool, seconds: f64) {
        let before = core::mem::replace(&mut self.berth, berth).to_world;
        let turn = turn_between(before.matrix3, berth.to_world.matrix3);
        self.motion = match self.boarding {
            Boarding::Unseen => DAffine3::from_translation(self.velocity * seconds),
            _ => DAffine3::from_mat3_translation(
                turn,
                berth.to_world.translation - turn * before.translation,
            ),
        };
        let moved = self.motion.translation + (turn * root - root);
        self.movement = if self.jumps.update(berth.jumps) || is_teleported {
            self.history.jump(moved)
        } else {
            self.history.observe(moved, seconds)
        };
    }

    /// The part of this frame's turn that the body does not feel.
    pub(super) fn unfelt_turn(&self) -> DMat3 {
        let turn = self.motion.matrix3;
        match scaled_axis(turn) {
            Some(axis) if self.berth.share > 0.0 => turn_by(axis * (1.0 - self.berth.share)),
            _ => turn,
        }
    }

    /// Takes its velocity in this frame. Returns the change that the body is to be given without feeling it.
    pub(super) fn go_on_at(&mut self, velocity: DVec3, is_jump: bool) -> DVec3 {
        let change = velocity - core::mem::replace(&mut self.velocity, velocity);
        let boarding = self.boarding;
        self.boarding = match boarding {
            Boarding::Unseen => Boarding::Seen,
            Boarding::Seen if is_jump => Boarding::Seen,
            Boarding::Seen | Boarding::Known => Boarding::Known,
        };
        if boarding == Boarding::Known { change * (1.0 - self.berth.share) } else { DVec3::ZERO }
    }
}
