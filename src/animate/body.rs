//! A simulated body from frame to frame: its clock, its pins' movement, and sleep.

use bevy::{math::DVec3, prelude::*};

use super::{
    Dynamics,
    collider::Obstacle,
    solver::{Anchor, Forces, Solver},
    wind::Airflow,
};
use crate::path::is_in_range;

/// The longest substep. Shorter ones are this halved, up to [`MAX_HALVINGS`] times.
const BASE_STEP: f64 = 1.0 / 120.0;
const MAX_HALVINGS: u32 = 5;

/// The most time that one frame simulates; the rest of a longer frame is dropped.
const MAX_FRAME_SECONDS: f64 = 0.1;

const AIR_SAMPLE_SECONDS: f64 = 1.0 / 60.0;

/// A body sleeps after this long below [`SLEEP_SPEED`].
const SLEEP_SECONDS: f64 = 0.5;

/// As a share of √(gravity × size), the speed that is natural to a body at any scale.
const SLEEP_SPEED: f64 = 3e-4;

/// Rows and columns that strain against each other in a fold can keep a cloth creeping for ever.
/// While it is undisturbed and below this share of its natural speed, its damping grows.
const CREEP_SPEED: f64 = 0.05;

/// The damping has doubled after this long, and grows with the cube of the time.
const CREEP_SECONDS: f64 = 4.0;

/// A creeping cloth counts as calm once its damping has grown to this, in inverse seconds.
const FROZEN_DAMPING: f64 = 20.0;

/// Bending rigidity at middling stiffness, in units of weight per length × size³.
const RIGIDITY: f64 = 0.01;

const EARTH_GRAVITY: f64 = 9.81;
const PIXELS_PER_METRE: f64 = 100.0;

/// A body this long or longer is taken to be measured in pixels.
const PIXEL_SIZES_FROM: f64 = 40.0;

/// The running state of a [`Rope`](super::Rope), [`Hair`](super::Hair) or [`Cloth`](super::Cloth),
/// which each supply one.
///
/// It is not saved with a world: a loaded body starts again from its first shape.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Default)]
pub struct SoftBody {
    #[reflect(ignore)]
    pub(super) state: State,
}

impl SoftBody {
    /// Whether it has come to rest. A sleeping body writes no knots, so nothing is rebuilt or
    /// redrawn. It wakes by itself when a pin, a setting, the wind or a nearby collider changes.
    pub fn is_asleep(&self) -> bool {
        self.state.calm_seconds >= SLEEP_SECONDS
    }

    /// Adds to a knot's velocity, in world space. A cloth's knots count row by row. An impulse
    /// that is not finite, or is for no knot, is ignored.
    pub fn apply_impulse(&mut self, knot: usize, velocity: Vec3) {
        if is_in_range(velocity) {
            self.state.impulses.push(Impulse { knot, velocity: velocity.as_dvec3() });
            self.state.wake();
        }
    }

    /// A knot's velocity in world space, or `None` if there is no such knot yet.
    pub fn velocity(&self, knot: usize) -> Option<Vec3> {
        Some(self.state.solver.particles.get(knot)?.velocity.as_vec3())
    }

    /// Starts again from the first shape, at rest.
    pub fn reset(&mut self) {
        self.state = State::default();
    }
}

impl core::fmt::Debug for SoftBody {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("SoftBody").field("asleep", &self.is_asleep()).finish_non_exhaustive()
    }
}

#[derive(Clone)]
struct Impulse {
    knot: usize,
    velocity: DVec3,
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub(super) solver: Solver,
    /// The entity's place in the last frame, or `None` before the first.
    pub(super) to_world: Option<bevy::math::Affine3A>,
    pub(super) warned: bool,
    /// Earth's gravity in the units that the body seemed to be in when it started.
    pub(super) natural_gravity: f64,
    size: f64,
    is_flat: bool,
    impulses: Vec<Impulse>,
    nearby: Vec<Obstacle>,
    earlier_anchors: Vec<Anchor>,
    /// Time that has passed but does not yet fill a substep.
    unspent: f64,
    until_air_sample: f64,
    calm_seconds: f64,
    creep_seconds: f64,
}

/// The world around a body in one frame.
pub(super) struct Surroundings<'a> {
    pub(super) seconds: f64,
    /// The time at the end of the frame.
    pub(super) now: f64,
    pub(super) airflow: Option<Airflow>,
    pub(super) obstacles: &'a [Obstacle],
}

impl State {
    pub(super) fn wake(&mut self) {
        (self.calm_seconds, self.creep_seconds) = (0.0, 0.0);
    }

    /// Picks the units from the structure, which must be in place.
    pub(super) fn choose_units(&mut self) {
        let in_pixels = self.solver.structure.size() >= PIXEL_SIZES_FROM;
        self.natural_gravity = EARTH_GRAVITY * if in_pixels { PIXELS_PER_METRE } else { 1.0 };
    }

    pub(super) fn gravity(&self, dynamics: &Dynamics) -> DVec3 {
        dynamics.gravity.map_or(DVec3::NEG_Y * self.natural_gravity, |gravity| gravity.as_dvec3())
    }

    /// The acceleration that stiffness and sleep are measured against, even in zero gravity.
    pub(super) fn reference_gravity(&self, dynamics: &Dynamics) -> f64 {
        Some(self.gravity(dynamics).length())
            .filter(|gravity| *gravity > 0.0)
            .unwrap_or(self.natural_gravity)
    }

    /// Starts at rest at these positions.
    pub(super) fn place(&mut self, positions: Vec<DVec3>) {
        self.is_flat = self.solver.structure.rows() == 1
            && positions.iter().all(|position| position.z == positions[0].z);
        self.solver.place(positions);
        self.solver.anchors.clear();
        self.until_air_sample = 0.0;
    }

    /// Sets where the pins are at the end of a frame of `seconds`. `restructured` says that the
    /// structure has changed.
    pub(super) fn set_pins(
        &mut self,
        pins: impl Iterator<Item = (usize, DVec3)>,
        restructured: bool,
        seconds: f64,
    ) {
        let Self { solver, earlier_anchors: earlier, .. } = self;
        core::mem::swap(&mut solver.anchors, earlier);
        solver.anchors.clear();
        solver.anchors.extend(pins.map(|(particle, to)| {
            let held = earlier.binary_search_by_key(&particle, |anchor| anchor.particle);
            Anchor {
                particle,
                from: held.map_or(solver.particles[particle].position, |index| earlier[index].to),
                to,
            }
        }));
        let particle = |anchor: &Anchor| anchor.particle;
        let rewired =
            restructured || !solver.anchors.iter().map(particle).eq(earlier.iter().map(particle));
        if rewired {
            solver.rewire();
            self.size = solver.structure.size();
        }
        let jump =
            solver.anchors.iter().map(|anchor| anchor.from.distance(anchor.to)).fold(0.0, f64::max);
        // No speed could make a move that takes no time, as in the first frame or while paused.
        if jump > if seconds > 0.0 { self.size } else { 0.0 } {
            solver.teleport();
        }
        if rewired || jump > 0.0 {
            self.wake();
        }
    }

    /// Simulates one frame, unless the body is asleep. Returns whether it was awake.
    pub(super) fn advance(
        &mut self,
        dynamics: &Dynamics,
        weight_share: f64,
        around: &Surroundings,
    ) -> bool {
        let spacing = self.size
            / (self.solver.structure.columns().max(self.solver.structure.rows()) - 1) as f64;
        let airflow = around
            .airflow
            .filter(|_| dynamics.drag > 0.0)
            .map(|airflow| airflow.for_spacing(spacing));
        if self.find_nearby(around, dynamics.thickness.into()) || airflow.is_some() {
            self.wake();
        }
        if self.calm_seconds >= SLEEP_SECONDS {
            return false;
        }
        for Impulse { knot, velocity } in self.impulses.drain(..) {
            if let Some(particle) = self.solver.particles.get_mut(knot) {
                particle.velocity += velocity;
            }
        }

        let reference = self.reference_gravity(dynamics);
        let (gravity, seconds) = (self.gravity(dynamics), around.seconds.min(MAX_FRAME_SECONDS));
        let step = self.step(gravity.length(), weight_share);
        let rigidity = RIGIDITY * firmness(dynamics) * reference * self.size.powi(3);
        let forces = Forces {
            step,
            gravity,
            damping: f64::from(dynamics.damping)
                * (1.0 + (self.creep_seconds / CREEP_SECONDS).powi(3)),
            drag: airflow.map_or(0.0, |_| dynamics.drag.into()),
            rigidity,
            thickness: dynamics.thickness.into(),
            obstacles: &self.nearby,
            step_share: step / seconds.max(step),
        };
        let is_cloth = self.solver.structure.rows() > 1;

        self.unspent += seconds;
        // Without the slack, rounding would put off a substep that exactly ends the frame.
        while self.unspent >= step * (1.0 - 1e-6) && seconds > 0.0 {
            self.unspent -= step;
            if let Some(airflow) = &airflow {
                if self.until_air_sample < step / 2.0 {
                    self.solver.sample_air(
                        airflow,
                        around.now - self.unspent,
                        self.is_flat && airflow.stays_flat(),
                    );
                    self.until_air_sample = AIR_SAMPLE_SECONDS;
                }
                self.until_air_sample -= step;
            }
            let fastest =
                self.solver.substep(&forces, (1.0 - self.unspent / seconds).clamp(0.0, 1.0));
            let is_below = |share: f64| fastest < share * share * reference * self.size;
            let is_frozen = self.creep_seconds > CREEP_SECONDS && forces.damping > FROZEN_DAMPING;
            self.calm_seconds =
                if is_frozen || is_below(SLEEP_SPEED) { self.calm_seconds + step } else { 0.0 };
            self.creep_seconds =
                if is_cloth && is_below(CREEP_SPEED) { self.creep_seconds + step } else { 0.0 };
        }
        true
    }

    /// The positions at the end of the frame: those of the last substep, carried on by the time left over.
    pub(super) fn positions(&self) -> impl ExactSizeIterator<Item = DVec3> {
        self.solver
            .particles
            .iter()
            .map(|particle| particle.position + particle.velocity * self.unspent)
    }

    /// The longest substep in which the chain solver is stable under the body's own weight.
    fn step(&self, gravity: f64, weight_share: f64) -> f64 {
        let structure = &self.solver.structure;
        let longest_squared = [&structure.links, &structure.row_links]
            .iter()
            .filter(|links| !links.is_empty())
            .map(|links| {
                weight_share * links.iter().sum::<f64>() / (gravity * (links.len() as f64).powi(2))
            })
            .fold(f64::INFINITY, f64::min);
        let mut steps = (0..MAX_HALVINGS).map(|halvings| BASE_STEP / f64::from(1 << halvings));
        steps
            .find(|step| step * step <= longest_squared)
            .unwrap_or(BASE_STEP / f64::from(1 << MAX_HALVINGS))
    }

    /// Gathers the obstacles that could be touched in this frame. Returns whether they have changed.
    fn find_nearby(&mut self, around: &Surroundings, thickness: f64) -> bool {
        let before = self.nearby.len();
        self.nearby.clear();
        if !around.obstacles.is_empty() {
            let reached = self
                .solver
                .particles
                .iter()
                .map(|it| it.position + it.velocity * around.seconds.min(MAX_FRAME_SECONDS));
            let points = reached
                .chain(self.solver.anchors.iter().flat_map(|anchor| [anchor.from, anchor.to]));
            let (min, max) = points.fold((DVec3::MAX, DVec3::MIN), |(min, max), point| {
                (min.min(point), max.max(point))
            });
            let reach = min.distance(max) / 2.0 + self.size / 2.0 + thickness;
            let is_near = |obstacle: &&Obstacle| {
                obstacle.clearance(min.midpoint(max), reach + obstacle.shift.length()).is_some()
            };
            self.nearby.extend(around.obstacles.iter().filter(is_near));
        }
        self.nearby.len() != before || self.nearby.iter().any(|obstacle| obstacle.changed)
    }
}

/// Stiffness on a scale that is 1 in the middle and large at the end.
pub(super) fn firmness(dynamics: &Dynamics) -> f64 {
    let stiffness = f64::from(dynamics.stiffness.min(1.0));
    stiffness / (1.01 - stiffness)
}
