//! What rope, hair and cloth each supply, and the systems that run any of them.

use bevy::{ecs::component::Mutable, math::Affine3A, prelude::*};

use super::{
    Dynamics, GlobalWind, KnotPin, SoftBody, Wind,
    body::{State, Surroundings},
    collider::Obstacles,
    pin::PinnedKnot,
    solver::Structure,
};
use crate::{
    parallel,
    path::is_in_range,
    space::{self, Spaces},
    spline::{Knot, KnotGrid, Spline},
    systems::Unsettled,
};

/// The most knots in one body.
pub(super) const MAX_KNOTS: usize = 1 << 16;

pub(super) trait Model: Component + Sized {
    type Knots: Knots;
    /// What it keeps from frame to frame besides the [`SoftBody`].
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

    /// Writes its sizes, in its own units, into an empty structure.
    fn describe(&self, memory: &Self::Memory, structure: &mut Structure);

    /// Where its knots start, in the world.
    fn first_shape(
        &self,
        to_world: &Affine3A,
        gravity: Vec3,
        pin: impl Fn(KnotPin) -> Option<Vec3>,
    ) -> Vec<Vec3>;

    /// Runs before each frame's substeps.
    fn prepare(&self, _state: &mut State, _to_world: &Affine3A) {}

    /// Runs once the knots have been written. Returns whether [`Self::describe`] now says otherwise.
    fn finish(&self, _knots: &mut Self::Knots, _memory: &mut Self::Memory, _seconds: f64) -> bool {
        false
    }
}

/// A component that holds knots' positions.
pub(super) trait Knots: Component<Mutability = Mutable> {
    /// Replaces them all, `columns` to a row.
    fn write(&mut self, columns: usize, positions: impl ExactSizeIterator<Item = Vec3>);
    fn position(&self, knot: usize) -> Option<Vec3>;
    /// The knot must exist.
    fn set(&mut self, knot: usize, position: Vec3);
}

impl Knots for Spline {
    fn write(&mut self, columns: usize, positions: impl ExactSizeIterator<Item = Vec3>) {
        if self.knots().len() == columns {
            self.knots_mut()
                .iter_mut()
                .zip(positions)
                .for_each(|(knot, position)| knot.set_position(position));
        } else {
            self.clear();
            self.extend(positions);
        }
    }

    fn position(&self, knot: usize) -> Option<Vec3> {
        self.knots().get(knot).map(Knot::position)
    }

    fn set(&mut self, knot: usize, position: Vec3) {
        self.set_position(knot, position);
    }
}

impl Knots for KnotGrid {
    fn write(&mut self, columns: usize, positions: impl ExactSizeIterator<Item = Vec3>) {
        if self.columns() != columns || self.positions().len() != positions.len() {
            *self = Self::from_fn(columns, positions.len() / columns, |_, _| Vec3::ZERO);
        }
        self.positions_mut()
            .iter_mut()
            .zip(positions)
            .for_each(|(knot, position)| *knot = position);
    }

    fn position(&self, knot: usize) -> Option<Vec3> {
        self.positions().get(knot).copied()
    }

    fn set(&mut self, knot: usize, position: Vec3) {
        self.positions_mut()[knot] = position;
    }
}

pub(super) fn simulate<M: Model>(
    mut bodies: Query<(Entity, Ref<M>, &mut SoftBody, &mut M::Knots, &mut M::Memory)>,
    spaces: Spaces,
    winds: Query<AnyOf<(&Wind, &ChildOf)>>,
    global_wind: Res<GlobalWind>,
    obstacles: Res<Obstacles>,
    time: Option<Res<Time>>,
) {
    let (seconds, now) =
        time.map_or((0.0, 0.0), |time| (time.delta_secs_f64(), time.elapsed_secs_f64()));
    let global_airflow = global_wind.airflow();
    parallel::for_each(&mut bodies, 8, |(entity, model, mut body, mut knots, mut memory)| {
        let state = &mut body.bypass_change_detection().state;
        let Some(placement) = check(entity, &*model, state, &spaces) else {
            return;
        };
        let memory = memory.bypass_change_detection();
        let lineage = core::iter::successors(winds.get(entity).ok(), |(_, parent)| {
            winds.get(parent.as_ref()?.parent()).ok()
        });
        let own_wind = lineage.take(space::MAX_DEPTH).find_map(|(wind, _)| wind);
        let airflow = own_wind.map_or(global_airflow, Wind::airflow);

        set_up(&model, memory, state, &placement, &spaces, seconds);
        if !state.advance(
            model.dynamics(),
            M::WEIGHT_SHARE,
            &Surroundings { seconds, now, airflow, obstacles: &obstacles.0 },
        ) {
            return;
        }
        let from_world = placement.from_world.matrix3.as_dmat3();
        let origin = placement.to_world.translation.as_dvec3();
        let local =
            || state.positions().map(|position| (from_world * (position - origin)).as_vec3());
        if !local().all(is_in_range) {
            // Absurd settings have overflowed. The knots keep their last good values.
            return body.reset();
        }
        knots.write(state.solver.structure.columns(), local());
        for (knot, position) in pinned_positions(&*model, &placement, &spaces) {
            knots.set(knot, position);
        }
        if model.finish(&mut knots, memory, seconds) {
            // Forgetting the place makes the next frame read the structure again.
            state.to_world = None;
        }
        body.set_changed();
    });
}

/// Closes the gap to a pin whose entity was moved after the simulation, by riding on a path that moved.
pub(super) fn snap_pins<M: Model>(
    mut bodies: Query<(Entity, &M, &SoftBody, &mut M::Knots)>,
    spaces: Spaces,
    unsettled: Res<Unsettled>,
) {
    // Only a follower that has just been moved can have opened a gap, and then another pass is due anyway.
    if !unsettled.0 {
        return;
    }
    for (entity, model, body, mut knots) in &mut bodies {
        let holds_an_entity =
            model.pins().any(|pinned| matches!(pinned.pin, KnotPin::Entity { .. }));
        if holds_an_entity
            && !body.state.warned
            && let Some(placement) = Placement::of(entity, &spaces)
        {
            for (knot, position) in pinned_positions(model, &placement, &spaces) {
                if knots.position(knot).is_some_and(|old| old != position) {
                    knots.set(knot, position);
                }
            }
        }
    }
}

struct Placement {
    to_world: Affine3A,
    from_world: Affine3A,
}

impl Placement {
    fn of(entity: Entity, spaces: &Spaces) -> Option<Self> {
        let to_world = spaces.to_world(entity)?;
        Some(Self { to_world, from_world: space::invert(to_world)? })
    }
}

/// Where the body is, if it can be simulated. If not, it says why, once.
fn check<M: Model>(
    entity: Entity,
    model: &M,
    state: &mut State,
    spaces: &Spaces,
) -> Option<Placement> {
    let fault = (model.fault())
        .or_else(|| {
            (!model.dynamics().is_valid())
                .then_some("one of its dynamics is negative or not finite")
        })
        .or_else(|| {
            model.pins().any(|pinned| !pinned.pin.is_valid()).then_some("a pin is not finite")
        });
    let had_fault = core::mem::replace(&mut state.warned, fault.is_some());
    if let Some(fault) = fault {
        if !had_fault {
            warn!("the {} of entity {entity} holds still: {fault}", M::NAME);
        }
        return None;
    }
    // A scale of zero is how things are shrunk out of sight, so it earns no warning.
    Placement::of(entity, spaces)
}

/// Brings the solver in line with the model and its pins.
fn set_up<M: Model>(
    model: &Ref<M>,
    memory: &M::Memory,
    state: &mut State,
    placement: &Placement,
    spaces: &Spaces,
    mut seconds: f64,
) {
    let to_world = &placement.to_world;
    let scale = space::typical_scale(to_world);
    let before = state.to_world.replace(*to_world);
    let rescaled =
        before.is_none_or(|before| (space::typical_scale(&before) - scale).abs() > scale * 1e-6);
    let restructured = model.is_changed() || rescaled;
    if restructured {
        let structure = &mut state.solver.structure;
        let columns = structure.columns();
        structure.links.clear();
        structure.row_links.clear();
        model.describe(memory, structure);
        structure
            .links
            .iter_mut()
            .chain(&mut structure.row_links)
            .for_each(|link| *link *= f64::from(scale));
        if structure.columns() != columns
            || structure.columns() * structure.rows() != state.solver.particles.len()
        {
            seconds = 0.0;
            state.choose_units();
            let gravity = state.gravity(model.dynamics()).as_vec3();
            let shape = model.first_shape(to_world, gravity, |pin| pin.in_world(to_world, spaces));
            state.place(shape.into_iter().map(Vec3::as_dvec3).collect());
        }
    }
    if before != Some(*to_world) {
        state.wake();
    }
    model.prepare(state, to_world);
    let pins = model.pins().filter_map(|PinnedKnot { knot, pin }| {
        Some((knot, pin.in_world(to_world, spaces)?.as_dvec3()))
    });
    state.set_pins(pins, restructured, seconds);
}

/// Each pinned knot and exactly where it must be, in the body's own space.
fn pinned_positions<M: Model>(
    model: &M,
    placement: &Placement,
    spaces: &Spaces,
) -> impl Iterator<Item = (usize, Vec3)> {
    model.pins().filter_map(|PinnedKnot { knot, pin }| match pin {
        KnotPin::Point(point) => Some((knot, point)),
        _ => Some((
            knot,
            placement.from_world.transform_point3(pin.in_world(&placement.to_world, spaces)?),
        )),
    })
}

/// The memory of a model that needs none.
#[derive(Component, Default)]
pub(super) struct NoMemory;
