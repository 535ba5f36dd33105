//! The solver that rope, hair and cloth share: position-based dynamics on a grid of particles.
//!
//! A rope or a strand is a grid of one row. Everything is in world space and in `f64`: in `f32`, a
//! short substep's fall would be lost in the rounding of a position.

mod chain;
mod tether;

use bevy::math::DVec3;

use super::{collider::Obstacle, wind::Airflow};
use chain::{Chain, ChainScratch};
use tether::Tethers;

/// The Coulomb friction of every collider.
const FRICTION: f64 = 0.5;

/// How far a cloth cell's diagonal may stretch, which lets the cloth drape.
const MAX_DIAGONAL_STRETCH: f64 = 1.1;

/// How many times the constraints are applied after a jump, to take the strain out of it.
const TELEPORT_PASSES: usize = 24;

/// Air pushes this many times harder on a cloth's face than along it.
const FACE_DRAG: f64 = 6.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Particle {
    pub(super) position: DVec3,
    pub(super) velocity: DVec3,
    previous: DVec3,
    /// Zero when pinned.
    inverse_mass: f64,
    air: DVec3,
}

/// A pinned particle's movement in this frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Anchor {
    pub(super) particle: usize,
    pub(super) from: DVec3,
    pub(super) to: DVec3,
}

/// What a strand's particle springs back to.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub(super) from: DVec3,
    pub(super) to: DVec3,
    /// The square of the spring's angular frequency.
    pub(super) spring: f64,
}

/// The sizes of a body at rest.
#[derive(Clone, Default)]
pub(super) struct Structure {
    /// The lengths of the links along a row.
    pub(super) links: Vec<f64>,
    /// The lengths of the links down a column. Empty unless it is a cloth.
    pub(super) row_links: Vec<f64>,
}

impl Structure {
    pub(super) fn columns(&self) -> usize {
        self.links.len() + 1
    }

    pub(super) fn rows(&self) -> usize {
        self.row_links.len() + 1
    }

    /// The length of a row or of a column, whichever is longer.
    pub(super) fn size(&self) -> f64 {
        self.links.iter().sum::<f64>().max(self.row_links.iter().sum())
    }
}

/// What acts on a body during one frame's substeps.
pub(super) struct Forces<'a> {
    pub(super) step: f64,
    pub(super) gravity: DVec3,
    pub(super) damping: f64,
    /// Zero when there is no wind.
    pub(super) drag: f64,
    /// Bending rigidity over mass per length.
    pub(super) rigidity: f64,
    pub(super) thickness: f64,
    pub(super) obstacles: &'a [Obstacle],
    /// The share of the frame that one substep takes.
    pub(super) step_share: f64,
}

#[derive(Clone, Default)]
pub(super) struct Solver {
    pub(super) particles: Vec<Particle>,
    pub(super) structure: Structure,
    pub(super) anchors: Vec<Anchor>,
    pub(super) goals: Vec<Goal>,
    /// A cloth's normals when the air was last sampled.
    faces: Vec<DVec3>,
    tethers: Tethers,
    scratch: ChainScratch,
}

impl Solver {
    /// Starts afresh, at rest at these positions.
    pub(super) fn place(&mut self, positions: impl IntoIterator<Item = DVec3>) {
        self.particles.clear();
        self.particles.extend(
            positions.into_iter().map(|position| Particle { position, ..Particle::default() }),
        );
        self.faces.clear();
    }

    /// Takes up a change of the structure, or of which particles are anchored.
    pub(super) fn rewire(&mut self) {
        let last = self.particles.len() - 1;
        let is_chain = self.structure.rows() == 1;
        for (index, particle) in self.particles.iter_mut().enumerate() {
            // A chain's end has only half a link's mass; more would lengthen its swing.
            particle.inverse_mass =
                if is_chain && (index == 0 || index == last) { 2.0 } else { 1.0 };
        }
        for anchor in &self.anchors {
            self.particles[anchor.particle].inverse_mass = 0.0;
        }
        self.tethers.rebuild(&self.structure, &self.anchors);
    }

    /// Carries the body along with pins that have jumped, without flinging it.
    pub(super) fn teleport(&mut self) {
        for (index, particle) in self.particles.iter_mut().enumerate() {
            particle.position += self.tethers.shift(index, &self.anchors);
        }
        self.anchors.iter_mut().for_each(|anchor| anchor.from = anchor.to);
        self.goals.iter_mut().for_each(|goal| goal.from = goal.to);
        self.anchors.iter().for_each(|anchor| self.particles[anchor.particle].position = anchor.to);
        // Strain that is left would turn into speed in the next substep.
        (0..TELEPORT_PASSES).for_each(|_| self.constrain(0.0, 1.0));
    }

    /// `keeps_flat` stops gusts from blowing a 2D body out of its layer.
    pub(super) fn sample_air(&mut self, airflow: &Airflow, seconds: f64, keeps_flat: bool) {
        for particle in &mut self.particles {
            particle.air = airflow.at(particle.position, seconds);
            if keeps_flat {
                particle.air.z = 0.0;
            }
        }
        let (columns, rows) = (self.structure.columns(), self.structure.rows());
        self.faces.clear();
        if rows > 1 {
            let at = |index: usize| self.particles[index].position;
            self.faces.extend(
                (0..columns * rows)
                    .map(|index| crate::spline::grid_normal(at, index, columns, rows)),
            );
        }
    }

    /// One substep, which ends `progress` of the way through the frame. Returns the square of the
    /// highest speed.
    pub(super) fn substep(&mut self, forces: &Forces, progress: f64) -> f64 {
        self.predict(forces, progress);
        self.constrain(forces.rigidity, forces.step);
        for obstacle in forces.obstacles {
            self.collide(obstacle, forces, progress);
        }
        let rate = forces.step.recip();
        self.particles.iter_mut().fold(0.0, |fastest, particle| {
            particle.velocity = (particle.position - particle.previous) * rate;
            let squared = particle.velocity.length_squared();
            if squared > fastest { squared } else { fastest }
        })
    }

    fn constrain(&mut self, rigidity: f64, step: f64) {
        self.limit_diagonals();
        let (columns, rows) = (self.structure.columns(), self.structure.rows());
        let along = (0..rows).map(|row| (row * columns, 1, &self.structure.links));
        let down = (0..columns)
            .filter(|_| rows > 1)
            .map(|column| (column, columns, &self.structure.row_links));
        for (first, stride, links) in along.chain(down) {
            let mut chain = Chain { particles: &mut self.particles[first..], stride, links };
            chain.straighten(rigidity, step, &self.goals);
            chain.keep_lengths(&mut self.scratch);
        }
        self.tethers.pull(&mut self.particles, &self.anchors);
    }

    fn predict(&mut self, forces: &Forces, progress: f64) {
        let step = forces.step;
        // Damping, drag and springs are all implicit, so no setting can make them overshoot.
        let implicit = |rate: f64| rate / (1.0 + rate);
        if forces.drag > 0.0 {
            let share = implicit(step * forces.drag * FACE_DRAG);
            for (particle, face) in self.particles.iter_mut().zip(&self.faces) {
                particle.velocity += *face * (face.dot(particle.air - particle.velocity) * share);
            }
        }
        let kept = (1.0 + step * (forces.damping + forces.drag)).recip() * step;
        for particle in &mut self.particles {
            particle.previous = particle.position;
            particle.position +=
                (particle.velocity + (forces.gravity + particle.air * forces.drag) * step) * kept;
        }
        for (particle, goal) in self.particles.iter_mut().zip(&self.goals) {
            let target = goal.from + (goal.to - goal.from) * progress;
            particle.position += (target - particle.position) * implicit(goal.spring * step * step);
        }
        for anchor in &self.anchors {
            self.particles[anchor.particle].position =
                anchor.from + (anchor.to - anchor.from) * progress;
        }
    }

    fn limit_diagonals(&mut self) {
        let columns = self.structure.columns();
        for (row, down) in self.structure.row_links.iter().enumerate() {
            for (column, along) in self.structure.links.iter().enumerate() {
                let most_squared = (down * down + along * along) * MAX_DIAGONAL_STRETCH.powi(2);
                let corner = row * columns + column;
                for [a, b] in [[corner, corner + columns + 1], [corner + 1, corner + columns]] {
                    if self.particles[a].position.distance_squared(self.particles[b].position)
                        > most_squared
                    {
                        chain::set_distance(&mut self.particles, a, b, most_squared.sqrt());
                    }
                }
            }
        }
    }

    fn collide(&mut self, obstacle: &Obstacle, forces: &Forces, progress: f64) {
        // The obstacle is where it will be at the end of the frame, so look from there.
        let ahead = obstacle.shift * (1.0 - progress);
        let carried = obstacle.shift * forces.step_share;
        for particle in self.particles.iter_mut().filter(|particle| particle.inverse_mass > 0.0) {
            let Some(clearance) = obstacle.clearance(particle.position + ahead, forces.thickness)
            else {
                continue;
            };
            let depth = forces.thickness - clearance.distance;
            let moved = particle.position - particle.previous - carried;
            let approach = -moved.dot(clearance.outward);
            let slip = moved + clearance.outward * approach;
            particle.position +=
                clearance.outward * depth - slip.clamp_length_max(depth * FRICTION);
            // Depth that it already had is undone without turning into speed.
            particle.previous += clearance.outward * (depth - approach.max(0.0)).max(0.0);
        }
    }
}
