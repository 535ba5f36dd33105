//! Working off a strain that a change has left, without its turning into speed.
//!
//! Among colliders a body cannot always be brought to its new shape at once: a rope is paid out
//! straight into the floor, or is teleported through a ball. The substeps finish the job, and for
//! that time the constraints may move the body but add nothing to its kinetic energy.

use serde::{Deserialize, Serialize};

use super::Solver;

const RECOVERY_SECONDS: f64 = 0.5;

/// A link that is off its length by more than this share is strained.
const STRAINED: f64 = 1e-3;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Recovery {
    #[default]
    Over,
    /// For this many more seconds.
    For(f64),
}

impl Solver {
    /// `has_settled` says that the last pass of the constraints moved nothing.
    pub(super) fn recover_if_strained(&mut self, has_settled: bool) {
        let mut links = self.particles.windows(2).zip(&self.structure.links);
        if !has_settled
            || links.any(|(ends, rest)| {
                (ends[0].position.distance(ends[1].position) - rest).abs() > STRAINED * rest
            })
        {
            self.recovery = Recovery::For(RECOVERY_SECONDS);
        }
    }

    /// During a recovery, twice the kinetic energy of this substep's moves, apart from the motion of the whole.
    pub(super) fn energy(&self, step: f64) -> Option<f64> {
        (self.recovery != Recovery::Over).then(|| {
            let whole = self.whole_velocity();
            let free = self.particles.iter().filter(|it| it.inverse_mass > 0.0);
            free.map(|it| {
                ((it.position - it.previous) / step).distance_squared(whole) / it.inverse_mass
            })
            .sum()
        })
    }

    /// Shortens this substep's moves, as far as velocities go, to have no more than the `allowed` energy.
    pub(super) fn recover(&mut self, allowed: f64, step: f64) {
        if let Some(energy) = self.energy(step).filter(|energy| *energy > allowed) {
            let (with_whole, share) = (self.whole_velocity() * step, (allowed / energy).sqrt());
            for particle in self.particles.iter_mut().filter(|it| it.inverse_mass > 0.0) {
                particle.previous = particle.position
                    - with_whole.lerp(particle.position - particle.previous, share);
            }
        }
        self.recovery = match self.recovery {
            Recovery::For(left) if left > step => Recovery::For(left - step),
            _ => Recovery::Over,
        };
    }
}
