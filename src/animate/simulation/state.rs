//! All that a body keeps from frame to frame.

use bevy::math::{DVec3, Vec3};

use super::{
    Placement, clock::Clock, cuts::DueCut, loads::Cargo, movement::History, nearby::Nearby,
    pins::PinTracker, rest::Rest,
};
use crate::animate::{
    Dynamics,
    solver::{Solver, Structure},
};

#[derive(Clone, Default)]
pub(in crate::animate) struct State {
    pub(in crate::animate) solver: Solver,
    pub(in crate::animate) rest: Rest,
    /// As it was when the body was last simulated.
    pub(in crate::animate) placement: Placement,
    pub(super) stage: Stage,
    pub(super) sizes: Sizes,
    pub(super) health: Health,
    pub(super) gravity: DVec3,
    /// Earth's gravity in the units that the body seemed to be in when it started.
    pub(super) guessed_gravity: f64,
    /// See [`Structure::size`].
    pub(super) size: f64,
    /// Whether it started in one layer, which gusts must then keep it in.
    pub(super) started_flat: bool,
    pub(super) impulses: Vec<Impulse>,
    pub(super) clock: Clock,
    pub(super) pins: PinTracker,
    pub(super) nearby: Nearby,
    pub(super) cargo: Cargo,
    /// The mass of one of a rope's knots, in the game's units.
    pub(super) knot_mass: Option<f64>,
    pub(in crate::animate) due_cuts: Vec<DueCut>,
    pub(in crate::animate) borne: Vec<Borne>,
    /// How its entity has been moving.
    pub(super) origin: History,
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
/// | `New` | `Carried` | Its pins' first move is a jump |
/// | `New`, `Carried` | `Running` | Its pins stand, or move without a jump |
/// | `New`, `Carried`, `Running` | `Teleported` | The game says so |
/// | `Teleported` | `Running` | It has been carried to its entity |
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Stage {
    #[default]
    Unplaced,
    New,
    /// It may have been spawned on something fast. If so, it takes on that speed, and is not yanked.
    Carried,
    Running,
    Teleported,
}

/// Whether the solver's structure is what the model would describe.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Sizes {
    #[default]
    Stale,
    Current,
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

/// The force that a physics engine's joint carries in place of some links.
#[derive(Clone)]
pub(in crate::animate) struct Borne {
    pub(in crate::animate) links: core::ops::Range<usize>,
    pub(in crate::animate) force: f32,
}

#[derive(Clone)]
pub(super) struct Impulse {
    pub(super) knot: usize,
    pub(super) velocity: DVec3,
}

impl State {
    pub(crate) fn push(&mut self, knot: usize, velocity: DVec3) {
        self.impulses.push(Impulse { knot, velocity });
        self.rest.wake();
    }

    pub(crate) fn teleport(&mut self) {
        if self.stage != Stage::Unplaced {
            self.stage = Stage::Teleported;
        }
    }

    /// The positions at the end of the frame: those of the last substep, carried on by the time left over.
    pub(crate) fn positions(&self) -> impl ExactSizeIterator<Item = DVec3> {
        let lag = self.clock.lag();
        self.solver.particles.iter().map(move |it| it.position + it.velocity * lag)
    }

    /// The same in the body's own space.
    pub(crate) fn local_positions(&self) -> impl ExactSizeIterator<Item = Vec3> {
        self.positions().map(|position| self.placement.local(position))
    }

    /// A force, in the game's units.
    pub(crate) fn tension(&self, link: usize) -> Option<f64> {
        let borne =
            self.borne.iter().find(|it| it.links.contains(&link)).map_or(0.0, |it| it.force);
        Some(self.solver.tensions.get(link)?.max(0.0) * self.knot_mass? + f64::from(borne))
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

    /// The acceleration that stiffness and sleep are measured against, even in zero gravity.
    pub(crate) fn reference_gravity(&self) -> f64 {
        Some(self.gravity.length()).filter(|gravity| *gravity > 0.0).unwrap_or(self.guessed_gravity)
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
