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
        // Both are in order of knot. They are merged in place, since a pin is large and seldom new.
        let mut count = 0;
        for (hold, jumps) in holds {
            let is_gone = |pin: &&Followed| {
                pin.hold.knot < hold.knot
                    || pin.hold.knot == hold.knot && pin.hold.holder != hold.holder
            };
            let gone = self.now[count..].iter().take_while(is_gone).count();
            if gone > 0 {
                self.now.drain(count..count + gone);
            }
            match self.now.get_mut(count) {
                Some(pin) if pin.hold.knot == hold.knot => pin.move_to(hold, jumps, reading),
                _ => self.now.insert(count, Followed::new(hold, jumps, common)),
            }
            count += 1;
        }
        self.now.truncate(count);
    }
}

impl Followed {
    fn new(hold: Hold, count: JumpCount, velocity: DVec3) -> Self {
        let mut jumps = SeenJumps::default();
        jumps.update(count);
        Self { hold, history: History::moving_at(velocity), jumps, step: None }
    }

    fn move_to(&mut self, hold: Hold, count: JumpCount, reading: &Reading) {
        let from = core::mem::replace(&mut self.hold, hold).position;
        let moved = reading.moved(from, hold.position);
        let is_marked = self.jumps.update(count) || reading.is_teleported;
        let is_flipped = reading.flipped.is_some_and(|it| it.holder == hold.holder);
        let movement = if is_marked || is_flipped {
            self.history.jump(moved)
        } else {
            self.history.observe(moved, reading.seconds)
        };
        self.step = Some(PinStep { from, movement, is_marked });
    }
}
