//! Following a body's pins from frame to frame.

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};

use super::turning::Facing;
use crate::jump::{History, JumpCount, Movement, SeenJumps};

/// A pin in this frame.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    pub(super) knot: usize,
    /// `None` for a point in the body's own space.
    pub(super) holder: Option<Entity>,
    pub(super) position: DVec3,
}

#[derive(Clone, Copy)]
pub(super) struct Followed {
    pub(super) hold: Hold,
    /// Relative to the body's carrier, if it has one.
    pub(super) history: History,
    pub(super) jumps: SeenJumps,
    /// `None` if it is new.
    pub(super) step: Option<PinStep>,
}

/// What a pin has done in this frame.
#[derive(Clone, Copy)]
pub(super) struct PinStep {
    pub(super) from: DVec3,
    pub(super) movement: Movement,
    /// Whether someone has said that it is a jump.
    pub(super) is_marked: bool,
}

#[derive(Clone, Default)]
pub(super) struct PinTracker {
    pub(super) now: Vec<Followed>,
    earlier: Vec<Followed>,
}

/// How to read this frame's moves.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) seconds: f64,
    /// The motion of the body's carrier.
    pub(super) carried: Option<DAffine3>,
    /// How far a pin that is fixed to that may seem to move.
    pub(super) rounding: f64,
    /// Whether the game has said that they have all jumped.
    pub(super) is_teleported: bool,
    /// What has been mirrored in this frame. That is no motion of its pins, whatever follows it.
    pub(super) flipped: Option<Facing>,
}

impl Reading {
    /// How far something has moved, apart from going with the carrier.
    pub(super) fn moved(&self, from: DVec3, to: DVec3) -> DVec3 {
        let Some(carried) = self.carried else {
            return to - from;
        };
        let moved = to - carried.transform_point3(from);
        if moved.length() > self.rounding { moved } else { DVec3::ZERO }
    }
}

impl PinTracker {
    /// The knots have been numbered afresh, so every pin is new.
    pub(super) fn renumber(&mut self) {
        self.now.iter_mut().for_each(|followed| followed.hold.knot = usize::MAX);
    }

    /// Keeps the pins whose knots have a `new_index`.
    pub(super) fn keep(&mut self, new_index: impl Fn(usize) -> Option<usize>) {
        self.now.retain_mut(|Followed { hold, .. }| {
            new_index(hold.knot).map(|knot| hold.knot = knot).is_some()
        });
    }

    pub(super) fn map_histories(&mut self, map: impl Fn(DVec3) -> DVec3) {
        self.now.iter_mut().for_each(|pin| pin.history = pin.history.mapped(&map));
    }

    /// The mean of their places.
    pub(super) fn root(&self) -> Option<DVec3> {
        let sum: DVec3 = self.now.iter().map(|pin| pin.hold.position).sum();
        (!self.now.is_empty()).then(|| sum / self.now.len() as f64)
    }

    /// Those that are not new.
    pub(super) fn steps(&self) -> impl Iterator<Item = (&Hold, &PinStep)> + Clone {
        self.now.iter().filter_map(|pin| Some((&pin.hold, pin.step.as_ref()?)))
    }

    /// Takes the pins as they are now, each with the jumps of what it is on. Until it has been seen to
    /// move, a new one is taken to have the `common` velocity.
    pub(super) fn observe(
        &mut self,
        holds: impl Iterator<Item = (Hold, JumpCount)>,
        common: DVec3,
        reading: &Reading,
    ) {
        let Self { now, earlier } = self;
        core::mem::swap(now, earlier);
        now.clear();
        for (hold, count) in holds {
            let index = earlier.binary_search_by_key(&hold.knot, |it| it.hold.knot).ok();
            let before = index.map(|it| &earlier[it]).filter(|it| it.hold.holder == hold.holder);
            let mut history = before.map_or_else(|| History::moving_at(common), |it| it.history);
            let mut jumps = before.map(|it| it.jumps).unwrap_or_default();
            let is_marked = jumps.update(count) || reading.is_teleported;
            let step = before.map(|before| {
                let from = before.hold.position;
                let moved = reading.moved(from, hold.position);
                let is_flipped = reading.flipped.is_some_and(|it| it.holder == hold.holder);
                let movement = if is_marked || is_flipped {
                    history.jump(moved)
                } else {
                    history.observe(moved, reading.seconds)
                };
                PinStep { from, movement, is_marked }
            });
            now.push(Followed { hold, history, jumps, step });
        }
    }
}
