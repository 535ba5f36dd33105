//! The constraints along one row or column.

mod lengths;

use bevy::math::DVec3;

use super::{Goal, Particle};
pub(super) use lengths::ChainScratch;

pub(super) struct Chain<'a> {
    /// The chain is every `stride`th of these.
    pub(super) particles: &'a mut [Particle],
    pub(super) stride: usize,
    pub(super) links: &'a [f64],
}

impl Chain<'_> {
    /// Resists bending at every inner particle: away from `goals` if there are any, or else from straight.
    pub(super) fn straighten(&mut self, firmness: f64, goals: &[Goal]) {
        if firmness == 0.0 {
            return;
        }
        let softness = firmness.recip();
        for joint in 1..self.links.len() {
            let indices = [joint - 1, joint, joint + 1].map(|index| index * self.stride);
            let [a, b, c] = indices.map(|index| &self.particles[index]);
            let compliance = (self.links[joint - 1] * self.links[joint]).powi(2) * softness;
            let weight = a.inverse_mass + 4.0 * b.inverse_mass + c.inverse_mass + compliance;
            let at_rest = goals
                .get(joint - 1..=joint + 1)
                .map_or(DVec3::ZERO, |near| near[0].now - near[1].now * 2.0 + near[2].now);
            let kink = (a.position - b.position * 2.0 + c.position - at_rest)
                * weight.max(f64::MIN_POSITIVE).recip();
            for (index, factor) in indices.into_iter().zip([-1.0, 2.0, -1.0]) {
                let particle = &mut self.particles[index];
                particle.position += kink * (factor * particle.inverse_mass);
            }
        }
    }
}

pub(super) fn set_distance(particles: &mut [Particle], a: usize, b: usize, distance: f64) {
    let offset = particles[b].position - particles[a].position;
    let (length, weights) = (offset.length(), [a, b].map(|index| particles[index].inverse_mass));
    let divisor = length * (weights[0] + weights[1]);
    if divisor > 0.0 {
        let pull = offset * ((length - distance) / divisor);
        particles[a].position += pull * weights[0];
        particles[b].position -= pull * weights[1];
    }
}
