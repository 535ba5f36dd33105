//! The one guess: telling a jump from a motion, for a `Transform` that the game moves.
//!
//! No distance does that: a hair's root can run further in a frame than the hair is long. A jump is a
//! sudden change of velocity that lasts for one frame. So a sudden change is in doubt for a frame, and
//! the next gives the [`Verdict`]. Nothing here has a unit of length.

use bevy::math::DVec3;
use serde::{Deserialize, Serialize};

use super::steps::{Stepping, Steps};

/// A change of velocity is sudden if it is this many times the greatest that there has lately been.
const SUDDEN: f64 = 3.0;

/// "Lately" is between one and two of these.
const UNREST_SECONDS: f64 = 0.05;

/// A change lasts if this share of it is still there in the next frame, in which the motion may end.
const LASTING: f64 = 1.0 / 16.0;

/// Two changes in different directions are one shake if neither is this many times the other.
const SHAKE: f64 = 4.0;

/// Two moves are alike if they differ by no more than this share of the faster.
const LIKENESS: f64 = 0.5;

/// A thing may go this many times as fast as it has been going, in any direction, and fling nothing.
const SPEED_UP: f64 = 1.5;

/// How something has been moving. It is saved, so its fields keep their names.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct History {
    /// In the last frame, jump or not.
    last: DVec3,
    /// The last velocity that was in no doubt. If it is not the `last`, that is in doubt.
    usual: DVec3,
    /// The last velocity that was [steady](Movement::is_steady).
    steady: DVec3,
    /// The greatest change of velocity in this spell of [`UNREST_SECONDS`], and in the one before.
    unrest: [f64; 2],
    spell_seconds: f64,
    steps: Steps,
}

/// One frame's move.
#[derive(Clone, Copy, Default)]
pub(crate) struct Movement {
    pub(crate) moved: DVec3,
    /// Its velocity if it is a motion.
    pub(crate) velocity: DVec3,
    /// Its velocity if it is a jump.
    pub(crate) usual: DVec3,
    pub(crate) kind: MoveKind,
    /// What it says of the move before, if that was in doubt.
    pub(crate) verdict: Option<Verdict>,
    pub(crate) stepping: Option<Stepping>,
    /// By how much it is faster than a steady move would be.
    pub(crate) haste: f64,
    /// Its velocity if it is steady, or else the last that was.
    pub(crate) steady_velocity: DVec3,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum MoveKind {
    #[default]
    Motion,
    Doubtful,
    /// It has been said to be one, or has taken no time.
    Jump,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    /// The old velocity has gone on.
    Jump,
    /// The change has lasted.
    Motion,
    /// As sudden a change has followed it, in another direction. They may be two jumps.
    Shake,
}

impl History {
    pub(crate) fn moving_at(velocity: DVec3) -> Self {
        Self { last: velocity, usual: velocity, steady: velocity, ..Self::default() }
    }

    /// The same as it is seen after a jump that turns, or from something that moves.
    pub(crate) fn mapped(self, map: impl Fn(DVec3) -> DVec3) -> Self {
        Self { last: map(self.last), usual: map(self.usual), steady: map(self.steady), ..self }
    }

    #[inline]
    pub(crate) fn observe(&mut self, moved: DVec3, seconds: f64) -> Movement {
        if moved == DVec3::ZERO && *self == Self::default() {
            Movement::default()
        } else if seconds > 0.0 {
            self.observe_move(moved, seconds)
        } else if moved == DVec3::ZERO {
            Movement { kind: MoveKind::Motion, haste: 0.0, ..self.jump(moved) }
        } else {
            self.jump(moved)
        }
    }

    /// For a move that is known to be a jump.
    pub(crate) fn jump(&self, moved: DVec3) -> Movement {
        Movement {
            moved,
            velocity: self.usual,
            usual: self.usual,
            kind: MoveKind::Jump,
            verdict: None,
            stepping: self.steps.stepping(),
            haste: f64::INFINITY,
            steady_velocity: self.steady,
        }
    }

    #[inline]
    fn observe_move(&mut self, moved: DVec3, seconds: f64) -> Movement {
        let velocity = moved / seconds;
        let last = core::mem::replace(&mut self.last, velocity);
        self.steps.observe(velocity - last, seconds);

        // A move that is borne out joins the history that this one is measured against.
        let before_doubt = self.usual;
        let verdict = (last != self.usual).then(|| self.verdict_on(last, velocity));
        if verdict.is_some_and(|it| it != Verdict::Jump) {
            self.accept(last);
        }
        let usual = if verdict == Some(Verdict::Shake) { before_doubt } else { self.usual };
        let is_sudden = velocity.distance(self.usual) > SUDDEN * self.unrest();
        if !is_sudden {
            self.accept(velocity);
        }
        self.let_time_pass(seconds);

        let speed = velocity.length();
        let is_alike = velocity.distance(last) <= LIKENESS * speed.max(last.length()) * 1.001;
        let haste = if is_alike { 0.0 } else { (speed - SPEED_UP * self.steady.length()).max(0.0) };
        if haste == 0.0 {
            self.steady = velocity;
        }
        Movement {
            moved,
            velocity,
            usual,
            kind: if is_sudden { MoveKind::Doubtful } else { MoveKind::Motion },
            verdict,
            stepping: self.steps.stepping(),
            haste,
            steady_velocity: self.steady,
        }
    }

    fn verdict_on(&self, doubted: DVec3, next: DVec3) -> Verdict {
        // A runner who respawns stands still afterwards.
        let speed = self.usual.length();
        if next.length() < LASTING * speed && doubted.length() > SUDDEN * speed {
            return Verdict::Jump;
        }
        let first = doubted - self.usual;
        let second = next - self.usual;
        // Two frames of its usual unrest would have changed its velocity by this much anyway.
        let drift = (2.5 * self.unrest()).min(first.length() / 2.0);
        if second.dot(first) > first.length() * drift.max(LASTING * first.length()) {
            Verdict::Motion
        } else if second.length() > drift.max(first.length() / SHAKE)
            && second.length() < first.length() * SHAKE
        {
            Verdict::Shake
        } else {
            Verdict::Jump
        }
    }

    fn accept(&mut self, velocity: DVec3) {
        self.unrest[0] = self.unrest[0].max(velocity.distance(self.usual));
        self.usual = velocity;
    }

    fn unrest(&self) -> f64 {
        self.unrest[0].max(self.unrest[1])
    }

    fn let_time_pass(&mut self, seconds: f64) {
        self.spell_seconds += seconds;
        if self.spell_seconds >= UNREST_SECONDS || self.unrest() == 0.0 {
            self.unrest = [0.0, self.unrest[0]];
            self.spell_seconds = 0.0;
        }
    }
}

impl Movement {
    /// Whether it is like the move before, or no faster than things have been. This is the test for
    /// what cannot wait for a verdict, as a winch or a rigid body cannot.
    pub(crate) fn is_steady(&self) -> bool {
        self.haste == 0.0
    }

    /// The same test, for what is also moved in steps.
    pub(crate) fn is_sudden_start(&self) -> bool {
        let is_step = self.stepping.is_some_and(|steps| steps.explains(self.moved.length()));
        self.kind != MoveKind::Motion && !self.is_steady() && !is_step
    }
}
