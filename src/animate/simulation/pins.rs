//! Following a body's pins from frame to frame.

use bevy::{
    math::{DMat3, DVec3},
    prelude::*,
};

use super::{clock::MAX_FRAME_SECONDS, movement::History};
use crate::animate::solver::Anchor;

/// A pin in this frame.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    pub(super) knot: usize,
    /// `None` for a point in the body's own space.
    pub(super) holder: Option<Entity>,
    pub(super) position: DVec3,
}

#[derive(Clone, Copy)]
struct Followed {
    hold: Hold,
    history: History,
    velocity: DVec3,
}

#[derive(Clone, Default)]
pub(super) struct PinTracker {
    now: Vec<Followed>,
    earlier: Vec<Followed>,
}

/// How to read this frame's moves.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) seconds: f64,
    /// See [`Movement::is_jump`](super::movement::Movement::is_jump).
    pub(super) allowance: f64,
    /// How the body has turned, if the game has said that it has been teleported.
    pub(super) teleport: Option<DMat3>,
}

/// Which pins have jumped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Jumps {
    None,
    /// Some of them, or a new pin is away from its knot.
    Some,
    All,
}

pub(super) struct PinChanges {
    pub(super) jumps: Jumps,
    /// Whether other knots are pinned than before.
    pub(super) is_rewired: bool,
}

impl PinTracker {
    /// The knots have been numbered afresh, so every pin is new. They keep their common velocity.
    pub(super) fn renumber(&mut self) {
        self.now.iter_mut().for_each(|followed| followed.hold.knot = usize::MAX);
    }

    /// Keeps the pins whose knots have a `new_index`.
    pub(super) fn keep(&mut self, new_index: impl Fn(usize) -> Option<usize>) {
        self.now.retain_mut(|Followed { hold, .. }| {
            new_index(hold.knot).map(|knot| hold.knot = knot).is_some()
        });
    }

    /// Reads the pins' moves, and replaces `anchors` with their motion.
    pub(super) fn follow(
        &mut self,
        holds: impl Iterator<Item = Hold>,
        reading: Reading,
        anchors: &mut Vec<Anchor>,
    ) -> PinChanges {
        let Self { now, earlier } = self;
        core::mem::swap(now, earlier);
        now.clear();
        let had_anchors = anchors.len();
        anchors.clear();
        let (mut kept, mut jumped) = (0, 0);
        for hold in holds {
            let before = earlier.binary_search_by_key(&hold.knot, |it| it.hold.knot).ok();
            let (history, velocity) = match before.map(|index| earlier[index]) {
                Some(Followed { hold: before, mut history, .. })
                    if before.holder == hold.holder =>
                {
                    let moved = hold.position - before.position;
                    let movement = match reading.teleport {
                        Some(turn) => {
                            history = history.turned(|velocity| turn * velocity);
                            history.jump(moved)
                        }
                        None => history.observe(moved, reading.seconds),
                    };
                    let is_jump = movement.is_jump(reading.allowance);
                    // Of a long frame, only the end is simulated, and the rest is jumped over.
                    let skips = reading.seconds > MAX_FRAME_SECONDS && moved != DVec3::ZERO;
                    (kept, jumped) = (kept + 1, jumped + usize::from(is_jump || skips));
                    let steady = || movement.velocity_through_jump(reading.allowance);
                    (history, if is_jump { steady() } else { movement.velocity })
                }
                _ => {
                    // Until it has been seen to move, a new pin goes along with the old ones.
                    let sum: DVec3 = earlier.iter().map(|it| it.velocity).sum();
                    let velocity = sum / earlier.len().max(1) as f64;
                    (History::moving_at(velocity), velocity)
                }
            };
            now.push(Followed { hold, history, velocity });
            anchors.push(Anchor { particle: hold.knot, position: hold.position, velocity });
        }
        let jumps = match (kept, jumped) {
            (_, 0) if kept == now.len() => Jumps::None,
            _ if jumped == kept => Jumps::All,
            _ => Jumps::Some,
        };
        PinChanges { jumps, is_rewired: kept != now.len() || kept != had_anchors }
    }
}
