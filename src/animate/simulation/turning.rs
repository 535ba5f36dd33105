//! Following the turning of what a body hangs from.

use bevy::{
    math::{DMat3, DQuat, DVec3},
    prelude::*,
};

use crate::jump::{History, Movement};

/// A body feels all of a spin up to this many radians a second, and never more than twice that.
const FELT_SPIN: f64 = 10.0;

/// A turn of less than this many radians is the rounding of a rotation.
pub(super) const NO_TURN: f64 = 1e-6;

#[derive(Clone, Copy, Default)]
pub(super) struct Turning {
    /// `None` until it has been seen.
    pub(super) seen: Option<Facing>,
    pub(super) history: History,
    /// In this frame. It is a mirroring too if the holder has been flipped.
    pub(super) turn: DMat3,
    /// The part of that which the body may feel, as a scaled axis.
    pub(super) movement: Movement,
}

/// How the holder of a body's first pin is turned.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Facing {
    /// `None` for the body's own entity.
    pub(super) holder: Option<Entity>,
    pub(super) axes: DMat3,
}

impl Facing {
    pub(super) fn is_mirrored_from(&self, earlier: Self) -> bool {
        self.axes != earlier.axes && self.axes.determinant() * earlier.axes.determinant() < 0.0
    }
}

impl Turning {
    /// `unfelt` is the part of the turn that a carrier keeps from the body.
    pub(super) fn observe(&mut self, facing: Facing, unfelt: DMat3, is_marked: bool, seconds: f64) {
        self.turn = match self.seen.replace(facing) {
            Some(seen) if seen == facing => DMat3::IDENTITY,
            Some(seen) if seen.holder == facing.holder => turn_between(seen.axes, facing.axes),
            _ => {
                self.history = History::default();
                unfelt
            }
        };
        let felt = if self.turn == unfelt {
            Some(DVec3::ZERO)
        } else {
            scaled_axis(self.turn * unfelt.transpose())
        };
        self.movement = match felt {
            Some(felt) if !is_marked => self.history.observe(felt, seconds),
            _ => self.history.jump(felt.unwrap_or_default()),
        };
    }
}

/// The turn, or the turn and the mirroring, from one set of axes to another. Scale is left out.
pub(super) fn turn_between(from: DMat3, to: DMat3) -> DMat3 {
    let unscaled = |axes: DMat3| {
        let x = axes.x_axis.try_normalize()?;
        let y = axes.y_axis.reject_from_normalized(x).try_normalize()?;
        let z = x.cross(y);
        Some(DMat3::from_cols(x, y, if z.dot(axes.z_axis) < 0.0 { -z } else { z }))
    };
    if from == to {
        return DMat3::IDENTITY;
    }
    let turn = unscaled(from).zip(unscaled(to)).map(|(from, to)| to * from.transpose());
    turn.filter(|it| !it.abs_diff_eq(DMat3::IDENTITY, NO_TURN)).unwrap_or(DMat3::IDENTITY)
}

/// `None` for a mirroring.
pub(super) fn scaled_axis(turn: DMat3) -> Option<DVec3> {
    (turn.determinant() > 0.0).then(|| shortest_axis(DQuat::from_mat3(&turn)))
}

/// The shorter way round, as a scaled axis.
pub(super) fn shortest_axis(turn: DQuat) -> DVec3 {
    let sine = turn.xyz().length();
    if sine < NO_TURN / 2.0 {
        DVec3::ZERO
    } else {
        turn.xyz() * (2.0 * (sine / turn.w).atan() / sine)
    }
}

pub(super) fn turn_by(scaled_axis: DVec3) -> DMat3 {
    DMat3::from_quat(DQuat::from_scaled_axis(scaled_axis))
}

/// How much of a spin a body feels. It is carried round by the rest.
pub(super) fn felt_spin(spin: DVec3) -> DVec3 {
    let speed = spin.length();
    if speed <= FELT_SPIN { spin } else { spin * (FELT_SPIN * (2.0 - FELT_SPIN / speed) / speed) }
}
