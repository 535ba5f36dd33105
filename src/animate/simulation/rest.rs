//! Falling asleep.

use serde::{Deserialize, Serialize};

/// A body sleeps after this long below [`SLEEP_SPEED`].
const SLEEP_SECONDS: f64 = 0.5;

/// As a share of the body's natural speed.
pub(super) const SLEEP_SPEED: f64 = 3e-4;

/// Rows and columns that strain against each other in a fold can keep a cloth creeping for ever,
/// as a collider can a rope that is drawn tight round it. While it is undisturbed and below this share of its natural speed, its damping grows.
const CREEP_SPEED: f64 = 0.05;

/// The damping has doubled after this long, and grows with the cube of the time.
const CREEP_SECONDS: f64 = 4.0;

/// A creeping body counts as calm once its damping has grown to this, in inverse seconds.
const FROZEN_DAMPING: f64 = 20.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Rest {
    Awake { calm_seconds: f64, creep_seconds: f64 },
    Asleep,
}

impl Default for Rest {
    fn default() -> Self {
        Self::Awake { calm_seconds: 0.0, creep_seconds: 0.0 }
    }
}

/// What tells whether a body is calm.
pub(super) struct Calm {
    pub(super) natural_speed: f64,
    /// The rate at which its motion dies away, if it is a body that can creep.
    pub(super) creep_damping: Option<f64>,
}

impl Rest {
    pub(crate) fn is_asleep(self) -> bool {
        matches!(self, Self::Asleep)
    }

    pub(crate) fn wake(&mut self) {
        *self = Self::default();
    }

    /// How many times over a creeping body gets its damping again.
    pub(super) fn extra_damping(self) -> f64 {
        match self {
            Self::Awake { creep_seconds, .. } => (creep_seconds / CREEP_SECONDS).powi(3),
            Self::Asleep => 0.0,
        }
    }

    /// Counts a substep whose highest speed had the square `fastest`.
    pub(super) fn count(&mut self, step: f64, fastest: f64, calm: &Calm) {
        if let Self::Awake { calm_seconds, creep_seconds } = self {
            let is_below = |share: f64| fastest < (share * calm.natural_speed).powi(2);
            let is_frozen =
                *creep_seconds > CREEP_SECONDS && calm.creep_damping > Some(FROZEN_DAMPING);
            let creeps = calm.creep_damping.is_some() && is_below(CREEP_SPEED);
            *calm_seconds =
                if is_frozen || is_below(SLEEP_SPEED) { *calm_seconds + step } else { 0.0 };
            *creep_seconds = if creeps { *creep_seconds + step } else { 0.0 };
        }
    }

    pub(super) fn end_frame(&mut self) {
        if matches!(*self, Self::Awake { calm_seconds, .. } if calm_seconds >= SLEEP_SECONDS) {
            *self = Self::Asleep;
        }
    }
}
