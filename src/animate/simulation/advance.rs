//! One frame of a body's motion.

use bevy::math::DVec3;

use super::{
    State,
    clock::{MAX_FRAME_SECONDS, stable_step},
    firmness,
    rest::Calm,
    scene::Scene,
    state::Impulse,
};
use crate::animate::{Dynamics, solver::Forces, wind::Airflow};

/// Bending rigidity at middling stiffness, in units of weight per length × size³.
const RIGIDITY: f64 = 0.01;

/// Air that passes a body at this share of its natural speed is a full breeze.
const BREEZE: f64 = 0.25;

/// In a breeze, air pushes this many times harder on a cloth's face than along it.
const FACE_DRAG: f64 = 6.0;

/// A cloth that does not billow feels this share of its drag.
const LIMP_DRAG: f64 = 0.4;

impl State {
    /// If a link breaks, it stops there and returns that link. The next frame makes up the time.
    pub(super) fn advance(
        &mut self,
        dynamics: &Dynamics,
        weight_share: f64,
        scene: &Scene,
    ) -> Option<usize> {
        for Impulse { knot, velocity } in self.impulses.drain(..) {
            if let Some(particle) = self.solver.particles.get_mut(knot) {
                particle.velocity += self.placement.confine(velocity);
            }
        }
        let structure = &self.solver.structure;
        let (is_cloth, spacing) = (structure.rows() > 1, structure.spacing());
        let step = stable_step(structure, self.gravity.length(), weight_share);
        let airflow = scene.airflow.map(|airflow| airflow.for_spacing(spacing));
        let keeps_flat = !is_cloth
            && (self.placement.is_flat()
                || self.started_flat && airflow.is_none_or(|it| it.stays_flat()));
        let forces = self.forces(dynamics, airflow.as_ref());
        let calm = Calm {
            natural_speed: self.natural_speed(),
            creep_damping: (is_cloth || self.solver.was_in_contact())
                .then_some(forces.damping + forces.drag),
        };
        let scenery = self.nearby.scenery(spacing);

        let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
        self.clock.start_frame(seconds);
        let lag = self.clock.lag();
        let mut broken = None;
        while broken.is_none()
            && let Some(substep) = self.clock.next_substep(step, seconds)
        {
            if self.clock.is_air_due(step) {
                self.solver.sample_air(airflow.as_ref(), scene.now - substep.lag, keeps_flat);
            }
            let fastest = self.solver.substep(&forces, scenery, substep);
            self.rest.count(step, fastest, &calm);
            broken = self.solver.breaking_link();
        }
        if self.clock.lag() < lag {
            self.solver.finish_frame(step);
            self.solver.buckle(self.gravity);
        }
        self.rest.end_frame();
        broken
    }

    fn forces(&self, dynamics: &Dynamics, airflow: Option<&Airflow>) -> Forces {
        let wind = self.placement.confine(airflow.map_or(DVec3::ZERO, Airflow::mean));
        let passing = wind.distance(self.solver.whole_velocity());
        let breeze = (passing / (BREEZE * self.natural_speed())).min(1.0);
        let (damping, mut drag, mut face_drag) =
            (f64::from(dynamics.damping), f64::from(dynamics.drag), 0.0);
        if self.solver.structure.rows() > 1 {
            (drag, face_drag) =
                (drag * (LIMP_DRAG + (1.0 - LIMP_DRAG) * breeze), drag * FACE_DRAG * breeze);
        }
        // In still air, drag only does what damping does, so the two are not both counted.
        let twice_counted = damping.min(drag) * (1.0 - breeze);
        Forces {
            gravity: self.gravity,
            damping: damping - twice_counted
                + damping.max(drag * LIMP_DRAG) * self.rest.extra_damping(),
            drag,
            face_drag,
            rigidity: RIGIDITY * firmness(dynamics) * self.reference_gravity() * self.size.powi(3),
        }
    }
}
