//! Keeping each link of a strand within an angle of where its goals have it.

use bevy::math::DQuat;

use super::{Solver, across};

impl Solver {
    /// A link's angle is measured from the link before it, as a bone's is from its parent.
    pub(super) fn keep_in_cones(&mut self, limit: f64) {
        let (sine, cosine) = limit.min(core::f64::consts::PI).sin_cos();
        let mut turn = DQuat::IDENTITY;
        let mut has_moved = false;
        for (link, goals) in self.goals.windows(2).enumerate() {
            let Some(posed) = (turn * (goals[1].now - goals[0].now)).try_normalize() else {
                continue;
            };
            let start = self.particles[link].position;
            let mut direction = (self.particles[link + 1].position - start).normalize_or(posed);
            if direction.dot(posed) < cosine {
                let side = direction.reject_from_normalized(posed).normalize_or(across(posed));
                direction = (posed * cosine + side * sine).normalize();
                has_moved = true;
            }
            if has_moved {
                self.particles[link + 1].position = start + direction * self.structure.links[link];
            }
            turn = DQuat::from_rotation_arc(posed, direction) * turn;
        }
    }
}
