//! What one body makes of a move. Whether a doubt matters depends on the body's size.

use bevy::math::DVec3;

use crate::jump::{MoveKind, Movement, Stepping, Verdict};

/// A sudden move of less than this share of a body's size is taken as motion. It cannot swing it further.
const SLIGHT: f64 = 2e-3;

/// Speeds, as the seconds in which gravity would give them. Above the first, a shake is two jumps.
/// Above the second, however steady it is, a motion is a run of jumps.
const FASTEST_SHAKE: f64 = 5.0;
const FASTEST_MOTION: f64 = 100.0;

/// A move that cannot wait for a verdict may gain speed at this many times gravity.
const SMOOTH_ACCELERATION: f64 = 10.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Judge {
    pub(super) size: f64,
    /// See [`State::reference_gravity`](super::State::reference_gravity).
    pub(super) gravity: f64,
    pub(super) seconds: f64,
    pub(super) doubts: Doubts,
}

/// What moves that are in doubt are taken for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Doubts {
    /// For now. The next frame may go on from a [`Fork`](super::frame::Fork) instead.
    #[default]
    Jumps,
    Motion,
    /// What a rope has done to a rigid body cannot be taken back, so only a violent start is a jump.
    JumpsIfViolent,
}

/// What a body takes a move for.
#[derive(Clone, Copy, Default)]
pub(super) struct Ruling {
    pub(super) is_jump: bool,
    pub(super) velocity: DVec3,
}

impl Judge {
    /// A `lever` turns the move into a length: it is one for a move, and a radius for a turn.
    #[inline]
    pub(super) fn rule(&self, movement: &Movement, lever: f64) -> Ruling {
        let is_absurd = |velocity: DVec3| {
            velocity.length_squared() * lever * lever > (FASTEST_MOTION * self.gravity).powi(2)
        };
        let (is_jump, usual) = match self.doubts {
            Doubts::JumpsIfViolent => {
                (movement.haste * lever > self.violent_start(), movement.steady_velocity)
            }
            doubts => {
                let is_jump = movement.kind == MoveKind::Jump
                    || movement.verdict == Some(Verdict::Shake) && !self.bears_out(movement, lever)
                    || doubts == Doubts::Jumps && self.doubt(movement, lever) > 0.0;
                (is_jump, movement.usual)
            }
        };
        if !is_jump && !is_absurd(movement.velocity) {
            return Ruling { is_jump, velocity: movement.velocity };
        }
        Ruling { is_jump: true, velocity: if is_absurd(usual) { DVec3::ZERO } else { usual } }
    }

    /// How far a move has jumped, if it has. Zero if that is in no doubt, or does not matter.
    #[inline]
    pub(super) fn doubt(&self, movement: &Movement, lever: f64) -> f64 {
        if movement.kind != MoveKind::Doubtful {
            return 0.0;
        }
        let length = movement.velocity.distance(movement.usual) * self.seconds;
        let is_step = self.stepping(movement, lever).is_some_and(|it| it.explains(length));
        let is_short = length * lever <= self.size;
        if length * lever <= self.slight() || is_step && is_short { 0.0 } else { length * lever }
    }

    /// Whether a move shows that the one before it, which was in doubt, was a motion.
    pub(super) fn bears_out(&self, movement: &Movement, lever: f64) -> bool {
        let change = movement.velocity.distance(movement.usual) * lever;
        match movement.verdict {
            Some(Verdict::Motion) => true,
            Some(Verdict::Shake) => change < FASTEST_SHAKE * self.gravity,
            Some(Verdict::Jump) | None => false,
        }
    }

    /// The steps that a move is one of, unless they are only the rounding of a `Transform`.
    pub(super) fn stepping(&self, movement: &Movement, lever: f64) -> Option<Stepping> {
        movement.stepping.filter(|steps| steps.length * lever > self.slight())
    }

    pub(super) fn slight(&self) -> f64 {
        SLIGHT * self.size
    }

    /// The greatest sudden gain of speed that is still a motion, where there is no waiting to see.
    fn violent_start(&self) -> f64 {
        (self.gravity * self.size).sqrt().max(SMOOTH_ACCELERATION * self.gravity * self.seconds)
    }
}
