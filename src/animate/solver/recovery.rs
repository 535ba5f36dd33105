//! Working off a strain that a change has left, without its turning into speed.
//!
//! Among colliders a body cannot always be brought to its new shape at once: a rope is paid out
//! straight into the floor, or is teleported through a ball. The substeps finish the job, and for
//! that time the constraints may move the body but add nothing to its kinetic energy.

use bevy::math::DVec3;
use serde::{Deserialize, Serialize};

use super::{Solver, Substep};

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
    pub(crate) fn recover_if_strained(&mut self, has_settled: bool) {
        let mut links = self.particles.windows(2).zip(&self.structure.links);
        if !has_settled
            || links.any(|(ends, rest)| {
                (ends[0].position.distance(ends[1].position) - rest).abs() > STRAINED * rest
            })
        {
            self.recovery = Recovery::For(RECOVERY_SECONDS);
        }
    }

    /// During a recovery, twice the kinetic energy of this substep's moves, apart from the motion of
    /// the whole. That includes its spin, or pins that turn could not take the body round.
    pub(super) fn energy(&self, substep: Substep) -> Option<f64> {
        (self.recovery != Recovery::Over).then(|| {
            let with_whole = self.move_of_whole(substep);
            let free = self.particles.iter().filter(|it| it.inverse_mass > 0.0);
            let moves = free.map(|it| {
                (it.position - it.previous).distance_squared(with_whole(it.position))
                    / it.inverse_mass
            });
            moves.sum::<f64>() / substep.seconds.powi(2)
        })
    }

    /// How far a point that ends a substep at some place has come, if it has gone with the whole.
    fn move_of_whole(&self, substep: Substep) -> impl Fn(DVec3) -> DVec3 + use<> {
        let velocity = self.whole_velocity();
        let bow = self.bow;
        move |place| {
            let turned = bow.map(|it| it.move_to(place + velocity * substep.lag, substep.seconds));
            velocity * substep.seconds + turned.unwrap_or_default()
        }
    }

    /// Shortens this substep's moves, as far as velocities go, to have no more than the `allowed` energy.
    pub(super) fn recover(&mut self, allowed: f64, substep: Substep) {
        if let Some(energy) = self.energy(substep).filter(|energy| *energy > allowed) {
            let with_whole = self.move_of_whole(substep);
            let share = (allowed / energy).sqrt();
            for particle in self.particles.iter_mut().filter(|it| it.inverse_mass > 0.0) {
                let moved = particle.position - particle.previous;
                particle.previous =
                    particle.position - with_whole(particle.position).lerp(moved, share);
            }
        }
        let step = substep.seconds;
        self.recovery = match self.recovery {
            Recovery::For(left) if left > step => Recovery::For(left - step),
            _ => Recovery::Over,
        };
    }
}
