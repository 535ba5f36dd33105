//! One frame of a body's motion.

use bevy::math::DVec3;
use serde::{Deserialize, Serialize};

use super::{
    State,
    carry::CarryKind,
    changes::Change,
    clock::{MAX_FRAME_SECONDS, stable_step},
    firmness,
    rest::Calm,
    scene::Scene,
};
use crate::animate::{
    Dynamics,
    solver::{Air, Forces},
    wind::Airflow,
};

/// Bending rigidity at middling stiffness, in units of weight per length × size³.
const RIGIDITY: f64 = 0.01;

/// Air that passes a body at this share of its natural speed is a full breeze.
const BREEZE: f64 = 0.25;

/// In a breeze, air pushes this many times harder on a cloth's face than along it.
const FACE_DRAG: f64 = 6.0;

/// A cloth that does not billow feels this share of its drag.
const LIMP_DRAG: f64 = 0.4;

/// A substep that suits a body's weight is stable under this many times as much.
const WHIRL_MARGIN: f64 = 6.0;

/// The same for the pull of a debt, which is soon over.
const DEBT_MARGIN: f64 = 3.0;

/// After it was last moved, a body's links are checked in each frame for this long. A cape goes on
/// thrashing for well over a second.
const SHAKEN_SECONDS: f64 = 3.0;

/// The pull of a whirl is taken to grow by no more than a factor of e in this long.
const WHIRL_SECONDS: f64 = 0.2;

/// Knots that would be carried on by more than this share of a link take another substep.
const LONGEST_CARRY: f64 = 0.1;

/// A strand whose knots go less than this share of a link in a substep keeps its lengths by itself.
const GENTLE_MOVE: f64 = 0.06;

/// As a share of the way to its middle, how far a knot may be carried into a collider.
const SAFE_DEPTH: f64 = 0.25;

/// How a body has been turning.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Whirl {
    /// That of the whole.
    velocity: DVec3,
    pull: f64,
    /// What is left of [`SHAKEN_SECONDS`].
    shaken_seconds: f64,
}

impl State {
    /// One frame of a body that has no taut lines. Returns a link that has broken.
    pub(super) fn move_freely(
        &mut self,
        change: Change,
        dynamics: &Dynamics,
        weight_share: f64,
        scene: &Scene,
    ) -> Option<usize> {
        self.reshape(change, scene);
        if self.rest.is_asleep() { None } else { self.advance(dynamics, weight_share, scene) }
    }

    /// If a link breaks, it stops there and returns that link. The next frame makes up the time.
    fn advance(&mut self, dynamics: &Dynamics, weight_share: f64, scene: &Scene) -> Option<usize> {
        self.take_impulses();
        let seconds = scene.seconds.min(MAX_FRAME_SECONDS);
        self.take_recoils(seconds);
        let terms = self.terms();
        let pull = (self.gravity.length().max(self.whirl(seconds) / WHIRL_MARGIN))
            .max(self.debt.mean_pull(terms) / DEBT_MARGIN);
        let is_shaken = self.note_shaking(seconds);
        self.solver.start_frame();
        self.solver.watch_creases(self.gravity, self.whirl.pull, seconds);
        let structure = &self.solver.structure;
        let is_cloth = structure.rows() > 1;
        let spacing = structure.spacing();
        let mut step = stable_step(structure, pull, weight_share);
        // The velocity of a load is read in each frame, and must be that of the frame's end. And knots
        // that are carried on to that in straight lines meet no collider.
        if self.solver.has_loads() || is_shaken && self.could_cut_through(step) {
            step = self.clock.even_step(step, seconds);
        }
        let airflow = scene.airflow.map(|airflow| airflow.for_spacing(spacing));
        let keeps_flat = !is_cloth
            && (self.placement.is_flat()
                || self.started_flat && airflow.is_none_or(|it| it.stays_flat()));
        let mut forces = self.forces(dynamics, airflow.as_ref());
        let calm = Calm {
            natural_speed: self.sleeping_speed(),
            creep_damping: (is_cloth || self.solver.was_in_contact())
                .then_some(forces.damping + forces.drag),
        };
        let scenery = self.nearby.scenery(spacing);

        self.clock.start_frame(seconds);
        let lag = self.clock.lag();
        let mut broken = None;
        let mut last_step = step;
        let mut is_gentle = false;
        let whole_speed = self.solver.whole_velocity().length();
        while broken.is_none()
            && let Some(substep) = self.clock.next_substep(step, seconds)
        {
            forces.gravity = self.gravity - self.debt.pay(terms, step) / step;
            forces.still_air = self.still_air();
            let root = self.carry.root - self.carry.velocity * (substep.lag + step);
            if let Some(twirl) = self.debt.pay_spin(terms, root, step) {
                self.solver.spin_up(twirl, 0.0);
            }
            if self.clock.is_air_due(step) {
                // How a cloth billows depends on its speed, which can change a lot in a long frame.
                if is_cloth && substep.lag + step < lag {
                    forces = Forces {
                        gravity: forces.gravity,
                        ..self.forces(dynamics, airflow.as_ref())
                    };
                }
                // Gusts travel through a carrier's air, which goes along with it.
                let origin = (self.mount.vehicle.as_ref()).map_or(DVec3::ZERO, |it| {
                    it.berth.to_world.translation - it.velocity * (substep.lag + step)
                });
                let air = Air {
                    flow: airflow.as_ref(),
                    seconds: self.now - substep.lag,
                    origin,
                    still: forces.still_air,
                    keeps_flat,
                };
                self.solver.sample_air(air);
            }
            let fastest = self.solver.substep(&forces, scenery, substep);
            self.rest.count(step, fastest, &calm);
            broken = self.solver.breaking_link();
            last_step = step;
            is_gentle = fastest * step * step < (GENTLE_MOVE * spacing).powi(2);

            // Carrying a whip's knots on in straight lines would stretch it.
            let left = self.clock.lag();
            if (step / 8.0..step).contains(&left)
                && (self.solver.is_rope() || is_shaken)
                && (fastest.sqrt() - whole_speed) * left > LONGEST_CARRY * spacing
            {
                step = left;
            }
        }
        if self.clock.lag() < lag {
            self.solver.finish_frame(last_step);
            self.solver.buckle(self.gravity);
        }
        let is_exact = is_gentle && !is_cloth && scenery.is_empty();
        if is_shaken && !is_exact && !self.bears_tension() && !self.solver.is_slumping() {
            self.solver.tidy(scenery, self.clock.lag());
        }
        self.rest.end_frame();
        broken
    }

    /// Returns whether what it hangs from, or a collider near it, has lately moved.
    fn note_shaking(&mut self, seconds: f64) -> bool {
        let is_moved = self.solver.anchors.iter().any(|anchor| anchor.velocity != DVec3::ZERO)
            || self.carry.spin != DVec3::ZERO
            || self.carry.kind != CarryKind::None
            || self.nearby.has_movers();
        let left = &mut self.whirl.shaken_seconds;
        *left = if is_moved { SHAKEN_SECONDS } else { (*left - seconds).max(0.0) };
        *left > 0.0
    }

    /// Whether a knot could get well into a collider in so many `seconds`.
    fn could_cut_through(&self, seconds: f64) -> bool {
        let swing = (self.whirl.pull * self.size).sqrt();
        self.nearby.obstacles().iter().any(|obstacle| {
            let form = obstacle.solid.form;
            let lever = form.outer_radius().map_or(self.size, |radius| radius.min(self.size));
            let speed = swing
                + obstacle.velocity.distance(self.whirl.velocity)
                + obstacle.spin.length() * lever;
            speed * seconds > SAFE_DEPTH * form.inner_radius()
        })
    }

    /// The velocity of the air without its wind. It goes along with whatever the knots do not feel.
    fn still_air(&self) -> DVec3 {
        self.mount.vehicle_velocity() + self.debt.total()
    }

    /// About how hard its turning has lately pulled on its knots, as an acceleration.
    fn whirl(&mut self, seconds: f64) -> f64 {
        let whole = self.solver.whole_velocity();
        let change = whole.distance(core::mem::replace(&mut self.whirl.velocity, whole));
        let particles = &self.solver.particles;
        let square = |knot: usize| particles[knot].velocity.distance_squared(whole);
        let fastest = square(0).max(square(particles.len() / 2)).max(square(particles.len() - 1));
        let mut pull = fastest / self.size;
        // Any other body has a debt for this.
        if self.bears_tension() && seconds > 0.0 {
            pull += change / seconds;
        }
        // A blow is over too soon to set the knots zigzagging.
        let least = self.gravity.length() * WHIRL_MARGIN;
        let most = self.whirl.pull.max(least).max(self.size) * (1.0 + seconds / WHIRL_SECONDS);
        self.whirl.pull = pull.min(most);
        self.whirl.pull
    }

    fn forces(&self, dynamics: &Dynamics, airflow: Option<&Airflow>) -> Forces {
        let wind = self.placement.confine(airflow.map_or(DVec3::ZERO, Airflow::mean));
        let passing = (wind + self.still_air()).distance(self.solver.whole_velocity());
        let breeze = (passing / (BREEZE * self.natural_speed())).min(1.0);
        let damping = f64::from(dynamics.damping);
        let mut drag = f64::from(dynamics.drag);
        let mut face_drag = 0.0;
        if self.solver.structure.rows() > 1 {
            face_drag = drag * FACE_DRAG * breeze;
            drag *= LIMP_DRAG + (1.0 - LIMP_DRAG) * breeze;
        }
        // In still air, drag only does what damping does, so the two are not both counted.
        let twice_counted = damping.min(drag) * (1.0 - breeze);
        Forces {
            gravity: self.gravity,
            still_air: self.still_air(),
            damping: damping - twice_counted
                + damping.max(drag * LIMP_DRAG) * self.rest.extra_damping(),
            drag,
            face_drag,
            rigidity: RIGIDITY * firmness(dynamics) * self.reference_gravity() * self.size.powi(3),
        }
    }
}
