//! What rope, hair and cloth each supply to the simulation.

use bevy::{ecs::component::Mutable, math::DVec3, prelude::*};

use super::{Placement, Sizes, State, knots::Knots};
use crate::animate::{Dynamics, KnotPin, pin::PinnedKnot, solver::Structure};

/// The most knots in one body.
pub(crate) const MAX_KNOTS: usize = 1 << 16;

pub(in crate::animate) trait Model: Component + Sized {
    type Knots: Knots;
    /// What it keeps from frame to frame besides the `SoftBody`.
    type Memory: Component<Mutability = Mutable>;
    const NAME: &str;
    /// The most that its own weight may pull on a link in a substep, as a share of the link's
    /// length. Less leaves more in hand for the tension between pins, and takes shorter substeps.
    const WEIGHT_SHARE: f64;

    fn dynamics(&self) -> &Dynamics;

    /// Why it cannot be simulated, apart from its dynamics and pins.
    fn fault(&self) -> Option<&'static str>;

    /// In order of their knots.
    fn pins(&self) -> impl Iterator<Item = PinnedKnot>;

    /// The z of its knots in 2D, in its own space.
    fn layer(&self) -> f32;

    /// Writes its sizes, in world units, into an empty structure.
    fn describe(&self, memory: &Self::Memory, placement: &Placement, structure: &mut Structure);

    /// Where its knots start, in the world.
    fn first_shape(
        &self,
        placement: &Placement,
        structure: &Structure,
        gravity: DVec3,
        pin: impl Fn(KnotPin) -> Option<DVec3>,
    ) -> Vec<DVec3>;

    /// The line that the game has given it to start along, in its own space.
    fn outline(&self) -> &[Vec3] {
        &[]
    }

    /// `None` unless it bears loads.
    fn material(&self) -> Option<Material> {
        None
    }

    /// Gives the solver whatever else it needs for this frame.
    fn prepare(&self, state: &mut State) {
        state.solver.goals.clear();
    }

    /// Runs once the knots have been written. Says whether [`Self::describe`] now says otherwise.
    fn finish(&self, _knots: &mut Self::Knots, _memory: &mut Self::Memory, _seconds: f64) -> Sizes {
        Sizes::Current
    }
}

/// What a rope is made of, in the game's units.
#[derive(Clone, Copy)]
pub(crate) struct Material {
    pub(crate) length: f32,
    pub(crate) mass: f32,
    pub(crate) strength: Option<f32>,
    pub(crate) axial_stiffness: Option<f32>,
    pub(crate) winch_force: Option<f32>,
    pub(crate) bears_bodies: bool,
}

/// The memory of a model that needs none.
#[derive(Component, Default)]
pub(crate) struct NoMemory;
