//! All that a body keeps from frame to frame.

use bevy::{
    math::{DAffine3, DMat3, DVec3},
    prelude::*,
};
use serde::{Deserialize, Serialize};

use super::{
    Placement,
    advance::Whirl,
    carry::Carry,
    changes::Misfit,
    clock::Clock,
    cuts::DueCut,
    debt::Debt,
    frame::Fork,
    judge::Judge,
    loads::Cargo,
    mount::Mount,
    nearby::Nearby,
    rest::Rest,
    rig::{Rig, Spacing},
};
use crate::{
    animate::{
        Dynamics,
        solver::{Solver, Structure},
    },
    jump::History,
    path::is_in_range,
    prefetch::{prefetch, prefetch_next},
};

/// Gravity is low below this share of Earth's, unless the body is so small that it still swings briskly.
const LOW_GRAVITY: f64 = 0.1;

#[derive(Clone, Default, Reflect)]
#[reflect(opaque)]
#[reflect(Clone, Default, Serialize, Deserialize)]
#[type_path = "bevy_bezier_path::animate"]
pub(in crate::animate) struct State {
    pub(in crate::animate) solver: Solver,
    pub(in crate::animate) rest: Rest,
    /// As it was when the body was last simulated.
    pub(in crate::animate) placement: Placement,
    pub(super) stage: Stage,
    pub(super) sizes: Sizes,
    /// How its space measured lengths when those were last doubted.
    pub(super) metric: DMat3,
    pub(super) health: Health,
    pub(super) gravity: DVec3,
    /// Earth's gravity in the units that the body seemed to be in when it started.
    pub(super) guessed_gravity: f64,
    /// See [`Structure::size`].
    pub(super) size: f64,
    /// The same when it started. A rope that is wound in keeps the speeds that suit that.
    pub(super) first_size: f64,
    /// Whether it started in one layer, which gusts must then keep it in.
    pub(super) started_flat: bool,
    pub(super) impulses: Vec<Impulse>,
    pub(super) clock: Clock,
    /// The time at the end of its last frame, by which gusts blow. It stops while the body does.
    pub(super) now: f64,
    pub(super) mount: Mount,
    pub(super) debt: Debt,
    /// These two hold for one frame.
    pub(super) judge: Judge,
    pub(super) carry: Carry,
    pub(super) fork: Option<Box<Fork>>,
    /// Whether the game has teleported it, and its entity's jumps have yet to count that.
    pub(in crate::animate) has_unmarked_jump: bool,
    pub(super) nearby: Nearby,
    pub(super) cargo: Cargo,
    /// The mass of one of a rope's knots, in the game's units.
    pub(super) knot_mass: Option<f64>,
    pub(in crate::animate) due_cuts: Vec<DueCut>,
    pub(super) rig: Rig,
    pub(super) spacing: Spacing,
    /// What a physics engine's step has found, for the next frame to put right.
    pub(super) misfit_due: Misfit,
    pub(super) whirl: Whirl,
    /// How its size has been changing, along X.
    pub(super) winch: History,
    /// The velocity that a steady winch adds to each knot. It is empty at other times.
    pub(super) feed: Vec<DVec3>,
    /// Room for the structure that the model describes.
    pub(super) spare: Structure,
}

/// | From | To | When |
/// | --- | --- | --- |
/// | Any | `Unplaced` | It is reset |
/// | `Unplaced` | `New` | It is given its first shape |
/// | `New` | `Joining` | Its pins have been seen |
/// | `Joining` | `Running` | Its time is up and its pins have not jumped, or they accelerate as they did before |
/// | `New`, `Joining`, `Running` | `Teleported` | The game says so |
/// | `Teleported` | `Joining`, or `Running` if it has no pins | It has been carried to its entity |
/// | `Paused` | `Joining` | It is seen again, and has been carried to its pins |
/// | `Running` | `Joining` | All its pins are said to have jumped |
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    #[default]
    Unplaced,
    New,
    /// It may have been put on something that moves. If so, it takes on that speed, and is not yanked.
    /// That lasts for a frame, or for the time left if that is longer.
    Joining {
        seconds_left: f64,
    },
    Running,
    Teleported,
    /// No camera sees it. One that has no pins on other entities is `Teleported` instead.
    Paused,
}

impl Stage {
    pub(super) fn is_joining(self) -> bool {
        matches!(self, Self::Joining { .. })
    }
}

/// Whether the solver's structure is what the model would describe.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sizes {
    Current,
    #[default]
    Stale,
    /// It has been cut, which may leave the new end a little out of place.
    Cut,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::animate) enum Health {
    #[default]
    Sound,
    /// A setting is unusable, and the game has been warned.
    Faulty,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Impulse {
    pub(super) knot: usize,
    pub(super) velocity: DVec3,
}

impl State {
    /// For one of a crowd. It lies in a dozen places, and waiting for those one by one would take
    /// a third of its frame. One that sleeps reads few of them.
    pub(super) fn prefetch(&self) {
        if !self.rest.is_asleep() {
            prefetch(&self.mount.pins.now);
            self.solver.prefetch();
            self.nearby.prefetch();
            prefetch_next(self);
        }
    }

    pub(crate) fn push(&mut self, knot: usize, velocity: DVec3) {
        self.with_fork(|state| {
            state.impulses.push(Impulse { knot, velocity });
            state.rest.wake();
        });
    }

    /// The next move is no verdict on the last, so that stays a jump.
    pub(crate) fn teleport(&mut self) {
        self.fork = None;
        self.mark_teleported();
    }

    pub(super) fn mark_teleported(&mut self) {
        if self.stage != Stage::Unplaced {
            self.stage = Stage::Teleported;
        }
    }

    /// The positions at the end of the frame: those of the last substep, carried on by the time left over.
    pub(crate) fn positions(&self) -> impl ExactSizeIterator<Item = DVec3> {
        let lag = self.clock.lag();
        self.solver.particles.iter().map(move |it| it.position + it.velocity * lag)
    }

    /// Where its middle knot was at the end of its last frame.
    pub(super) fn middle(&self) -> DVec3 {
        let particle = &self.solver.particles[self.solver.particles.len() / 2];
        particle.position + particle.velocity * self.clock.lag()
    }

    /// Whether it is a rope whose tension does more than hold up its own knots.
    pub(super) fn bears_tension(&self) -> bool {
        let solver = &self.solver;
        solver.has_loads()
            || self.rig.has_lines()
            || solver.strength.is_some()
            || solver.elasticity.is_some()
    }

    /// Its [positions](Self::positions) in its own space.
    pub(crate) fn local_positions(&self) -> impl ExactSizeIterator<Item = Vec3> {
        self.positions().map(|position| self.placement.local(position))
    }

    /// Whether all of those are fit to be written.
    pub(super) fn is_in_range(&self) -> bool {
        // A rough bound nearly always settles it, at a fraction of the cost.
        let DAffine3 { matrix3, translation } = self.placement.from_world;
        let sum: DVec3 = self.positions().map(DVec3::abs).sum();
        let bound = 2.0 * (matrix3.abs() * sum + translation.abs());
        is_in_range(bound.as_vec3()) || self.local_positions().all(is_in_range)
    }

    /// A force, in the game's units.
    pub(crate) fn tension(&self, link: usize) -> Option<f64> {
        let own = self.solver.tension(link)? * self.knot_mass?;
        Some(self.rig.tension(link, own))
    }

    /// The model may have been edited.
    pub(super) fn doubt_sizes(&mut self) {
        if self.sizes == Sizes::Current {
            self.sizes = Sizes::Stale;
        }
    }

    pub(crate) fn velocity(&self, knot: usize) -> Option<DVec3> {
        Some(
            self.solver.particles.get(knot)?.velocity + self.feed.get(knot).unwrap_or(&DVec3::ZERO),
        )
    }

    /// The acceleration that stiffness and jumps are measured against. Where there is next to no
    /// gravity, it tends to Earth's.
    pub(crate) fn reference_gravity(&self) -> f64 {
        let gravity = self.gravity.length();
        let low = LOW_GRAVITY * self.size.min(self.guessed_gravity);
        if gravity >= low { gravity } else { self.guessed_gravity.lerp(low, gravity / low) }
    }

    /// The natural speed that sleep is measured against. However slowly a body falls, it must not
    /// sleep on the way.
    pub(super) fn sleeping_speed(&self) -> f64 {
        let gravity = Some(self.gravity.length()).filter(|it| *it > 0.0);
        (gravity.unwrap_or(self.guessed_gravity) * self.size).sqrt()
    }

    pub(super) fn take_impulses(&mut self) {
        for Impulse { knot, velocity } in self.impulses.drain(..) {
            if let Some(particle) = self.solver.particles.get_mut(knot) {
                particle.velocity += self.placement.confine(velocity);
            }
        }
    }

    /// √(gravity × size): the speed that is natural to a body at any scale.
    pub(super) fn natural_speed(&self) -> f64 {
        (self.reference_gravity() * self.size).sqrt()
    }
}

/// Stiffness on a scale that is 1 in the middle and large at the end.
pub(crate) fn firmness(dynamics: &Dynamics) -> f64 {
    let stiffness = f64::from(dynamics.stiffness.min(1.0));
    stiffness / (1.01 - stiffness)
}
