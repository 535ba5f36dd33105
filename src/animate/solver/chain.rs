//! The constraints along one row or column.
//!
//! The links of a chain make a tridiagonal system, which is solved directly. One pass then does
//! what relaxing link by link needs about as many passes as there are links, squared, to do.

use core::ops::Range;

use bevy::math::DVec3;

use super::{Goal, Particle};

/// A trace of stretch, which keeps the system solvable when the chain is straight between two pins.
const COMPLIANCE: f64 = 1e-3;

/// A link's pull in one substep, as a share of its length. Above a third, a zigzag would grow.
const MAX_PULL: f64 = 0.25;

pub(super) struct Chain<'a> {
    /// The chain is every `stride`th of these.
    pub(super) particles: &'a mut [Particle],
    pub(super) stride: usize,
    pub(super) links: &'a [f64],
}

#[derive(Clone, Default)]
pub(super) struct ChainScratch(Vec<Row>);

impl ChainScratch {
    /// The pull on each link of the chain that was last solved.
    pub(super) fn pulls(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|row| row.pull)
    }
}

/// One link's row of the system.
#[derive(Clone, Copy, Default)]
struct Row {
    direction: DVec3,
    /// After elimination, how much of the next link's pull this one takes on.
    coupling: f64,
    pull: f64,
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

    /// Only the links `between_pins` are compliant, so that the rest bear their whole tension.
    pub(super) fn keep_lengths(
        &mut self,
        between_pins: Range<usize>,
        ChainScratch(rows): &mut ChainScratch,
    ) {
        rows.resize(self.links.len(), Row::default());
        let stride = self.stride;

        // The Thomas algorithm: eliminate forward, then substitute back.
        let mut before = Row::default();
        let mut before_pivot = 0.0;
        for (link, rest) in self.links.iter().enumerate() {
            let (a, b) = (&self.particles[link * stride], &self.particles[(link + 1) * stride]);
            let offset = b.position - a.position;
            let length = offset.length();
            let direction = offset * (length + f64::MIN_POSITIVE).recip();
            // Nothing can be done for a link between two anchors.
            let stretch = if a.inverse_mass + b.inverse_mass > 0.0 { length - rest } else { 0.0 };
            let shared = a.inverse_mass * direction.dot(before.direction);
            let coupling = shared * before_pivot;
            let compliance = if between_pins.contains(&link) { COMPLIANCE } else { 0.0 };
            before_pivot =
                (a.inverse_mass + b.inverse_mass + compliance - shared * coupling).recip();
            before =
                Row { direction, coupling, pull: (stretch + shared * before.pull) * before_pivot };
            rows[link] = before;
        }
        let (mut carried, mut excess) = (0.0, 1.0);
        for (row, rest) in rows.iter_mut().zip(self.links).rev() {
            row.pull += carried;
            carried = row.coupling * row.pull;
            if row.pull.abs() > excess * MAX_PULL * rest {
                excess = row.pull.abs() / (MAX_PULL * rest);
            }
        }

        let scale = excess.recip();
        let mut from_before = DVec3::ZERO;
        for (link, row) in rows.iter().enumerate() {
            let pull = row.direction * (row.pull * scale);
            let particle = &mut self.particles[link * stride];
            particle.position += (pull - from_before) * particle.inverse_mass;
            from_before = pull;
        }
        let last = &mut self.particles[rows.len() * stride];
        last.position -= from_before * last.inverse_mass;

        // A yank too hard to take at once: relaxation is softer, but cannot overshoot.
        if excess > 1.0 {
            for link in (0..rows.len()).chain((0..rows.len()).rev()) {
                set_distance(self.particles, link * stride, (link + 1) * stride, self.links[link]);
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
