//! Letting a tube that is hitched up fall down.
//!
//! A flared skirt that has been blown up comes down in a fold, and stays so: a row cannot pass the
//! narrower one above it while the links between them keep their length. Real cloth buckles between
//! its knots. So a tube that has been creased for a while slumps, and its columns may then shorten.

use bevy::math::DVec3;
use serde::{Deserialize, Serialize};

use super::Solver;

/// A crease that lasts this long is no part of a swing.
const STUCK_SECONDS: f64 = 0.5;

/// That time counts only while its swinging pulls with less than this share of gravity.
const CALM: f64 = 0.05;

const SLUMP_SECONDS: f64 = 0.75;

/// A crease that outlasts so many slumps is held by something, and is left alone.
const MAX_TRIES: u32 = 3;

/// The cosine of the turn from one link to the next, below which their joint is a crease.
const CREASE: f64 = -0.3;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Hang {
    #[default]
    Smooth,
    Creased {
        seconds: f64,
        tries: u32,
    },
    Slumping {
        seconds: f64,
        tries: u32,
    },
}

impl Solver {
    /// Counts a frame of so many seconds, in which its swinging pulls on it with an acceleration of `whirl`.
    pub(crate) fn watch_creases(&mut self, gravity: DVec3, whirl: f64, frame: f64) {
        if !self.structure.weave.is_closed {
            return self.hang = Hang::Smooth;
        }
        self.hang = match self.hang {
            Hang::Slumping { seconds, tries } if seconds < SLUMP_SECONDS => {
                Hang::Slumping { seconds: seconds + frame, tries }
            }
            Hang::Slumping { tries, .. } => {
                self.recover_if_strained(false);
                Hang::Creased { seconds: 0.0, tries: tries + 1 }
            }
            _ if !self.is_hitched_up(gravity) => Hang::Smooth,
            Hang::Smooth => Hang::Creased { seconds: 0.0, tries: 0 },
            Hang::Creased { tries, .. } if whirl > CALM * gravity.length() => {
                Hang::Creased { seconds: 0.0, tries }
            }
            Hang::Creased { seconds, tries } if seconds < STUCK_SECONDS => {
                Hang::Creased { seconds: seconds + frame, tries }
            }
            Hang::Creased { tries: tries @ ..MAX_TRIES, .. } => {
                Hang::Slumping { seconds: 0.0, tries }
            }
            held @ Hang::Creased { .. } => held,
        };
    }

    pub(crate) fn is_slumping(&self) -> bool {
        matches!(self.hang, Hang::Slumping { .. })
    }

    /// Whether a column rises and then doubles back, where its rest shape goes on.
    fn is_hitched_up(&self, gravity: DVec3) -> bool {
        let columns = self.structure.columns();
        let rest = &self.structure.weave.points;
        (0..self.particles.len().saturating_sub(2 * columns)).any(|first| {
            let knots = [first, first + columns, first + 2 * columns];
            let [a, b, c] = knots.map(|knot| self.particles[knot].position);
            let is_creased = (b - a).dot(gravity) < 0.0
                && (b - a).normalize_or_zero().dot((c - b).normalize_or_zero()) < CREASE;
            let [a, b, c] = knots.map(|knot| rest[knot]);
            is_creased && (b - a).dot(c - b) > 0.0
        })
    }
}
