//! The machinery that runs rope, hair and cloth.
//!
//! One frame goes like this:
//!
//! 1. [`colliders`] notes where each collider is and how it has moved, and sorts them for the
//!    [`broad_phase`]. Those of a physics engine come in as [`foreign`] ones.
//! 2. For each body, [`changes`] applies what the game has changed: a new length, a new pin, a jump.
//!    That moves knots and gives them no speed. [`movement`] tells a jump from a motion.
//!    A rope also takes up its [`loads`].
//! 3. Unless the body is at [`rest`], [`advance`] runs the substeps that its [`clock`] has time for.
//! 4. The result is written to its [`knots`], and a rope that has broken joins the due [`cuts`].
//! 5. If followers then move an entity that it is pinned to, [`snap_pins`] closes the gap.

mod advance;
mod broad_phase;
mod changes;
mod clock;
mod colliders;
mod cuts;
pub(crate) mod foreign;
mod knots;
mod loads;
mod measure;
mod model;
mod movement;
mod nearby;
mod pins;
mod placement;
mod rest;
mod state;

use bevy::{
    ecs::{query::QueryData, schedule::ScheduleConfigs, system::ScheduleSystem},
    prelude::*,
};

use super::{
    BodyDimensions, Cloth, GlobalGravity, GlobalWind, Hair, KnotLayers, KnotPin, Rope, SoftBody,
    Wind,
};
use crate::{
    parallel,
    path::is_in_range,
    space::{self, Spaces},
    systems::{BezierPathSystems, Settle, SettleSystems, Unsettled},
    timestep::{FixedTimestep, OnFrames, OnTicks},
};
use changes::Scene;
pub(super) use colliders::ColliderHistory;
use colliders::{Colliders, Pace, track_colliders};
pub(super) use cuts::DueCut;
use cuts::make_due_cuts;
use foreign::ForeignFilter;
pub(super) use knots::Knots;
pub(super) use loads::Kick;
use loads::{Loads, gather_loads, report_velocities};
pub(super) use model::{MAX_KNOTS, Material, Model, NoMemory};
pub(super) use placement::Placement;
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(super) use state::Borne;
use state::Surroundings;
pub(super) use state::{Health, Sizes, State, firmness};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Colliders>()
        .init_resource::<Loads>()
        .add_systems(PostUpdate, systems::<OnFrames>().before(super::wave::ripple))
        .add_systems(FixedLast, systems::<OnTicks>())
        .add_systems(
            Settle,
            (snap_pins::<Rope>, snap_pins::<Cloth>).chain().in_set(SettleSystems::Pin),
        );
}

fn systems<P: Pace>() -> ScheduleConfigs<ScheduleSystem> {
    let ropes = (gather_loads::<P>, simulate::<Rope, P>, report_velocities::<P>).chain();
    (track_colliders::<P>, ropes, simulate::<Hair, P>, simulate::<Cloth, P>, make_due_cuts::<P>)
        .chain()
        .run_if(|bodies: Query<(), (With<SoftBody>, P)>| !bodies.is_empty())
        .in_set(BezierPathSystems::Animate)
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Body<M: Model> {
    entity: Entity,
    model: Ref<'static, M>,
    layers: Option<&'static KnotLayers>,
    filter: Option<&'static ForeignFilter>,
    soft_body: &'static mut SoftBody,
    knots: &'static mut M::Knots,
    memory: &'static mut M::Memory,
}

/// What the game has set for all bodies.
#[derive(bevy::ecs::system::SystemParam)]
struct Globals<'w> {
    wind: Res<'w, GlobalWind>,
    gravity: Option<Res<'w, GlobalGravity>>,
    dimensions: Option<Res<'w, BodyDimensions>>,
}

fn simulate<M: Model, P: Pace>(
    mut bodies: Query<Body<M>, P>,
    spaces: Spaces,
    winds: Query<AnyOf<(&Wind, &ChildOf)>>,
    globals: Globals,
    colliders: Res<Colliders>,
    loads: Res<Loads>,
    time: Option<Res<Time>>,
) {
    let (seconds, now) =
        time.map_or((0.0, 0.0), |time| (time.delta_secs_f64(), time.elapsed_secs_f64()));
    let global_airflow = globals.wind.airflow();
    let global_gravity = globals.gravity.map(|gravity| gravity.0);
    let global_dimensions = globals.dimensions.map(|it| *it).unwrap_or_default();
    parallel::for_each(&mut bodies, 8, |mut body| {
        let (entity, model) = (body.entity, &*body.model);
        let is_edited = body.model.is_changed() || body.soft_body.is_changed();
        let state = &mut body.soft_body.bypass_change_detection().state;
        if is_edited {
            state.doubt_sizes();
        }
        if body.model.is_changed() {
            state.rest.wake();
        }
        let gravity = model.dynamics().gravity.or(global_gravity);
        let dimensions = model.dynamics().dimensions.unwrap_or(global_dimensions);
        if check(entity, model, gravity, state) == Health::Faulty {
            return;
        }
        // A scale of zero is how things are shrunk out of sight, so it earns no warning.
        let Some(placement) = Placement::of(entity, &spaces, dimensions, model.layer()) else {
            return;
        };
        let lineage = core::iter::successors(winds.get(entity).ok(), |(_, parent)| {
            winds.get(parent.as_ref()?.parent()).ok()
        });
        let own_wind = lineage.take(space::MAX_DEPTH).find_map(|(wind, _)| wind);
        let airflow = own_wind.map_or(global_airflow, Wind::airflow);
        let around =
            Surroundings { seconds, now, airflow: airflow.filter(|_| model.dynamics().drag > 0.0) };
        let memory = body.memory.bypass_change_detection();
        let scene = Scene {
            entity,
            filter: body.filter,
            seconds,
            gravity,
            placement: &placement,
            spaces: &spaces,
            colliders: &colliders,
            thickness: model.dynamics().thickness.into(),
            layers: body.layers.copied().unwrap_or_default(),
            loads: loads.on(entity),
        };

        if around.airflow.is_some() {
            state.rest.wake();
        }
        let has_moved = state.take_up_changes(model, memory, &scene);
        if !state.rest.is_asleep() {
            let broken = state.advance(model.dynamics(), M::WEIGHT_SHARE, &around);
            if let Some((link, material)) = broken.zip(model.material()) {
                state.break_link(link, material.length);
            }
        } else if !has_moved {
            return;
        }

        if !state.local_positions().all(is_in_range) {
            // Absurd settings have overflowed. The knots keep their last good values.
            return body.soft_body.reset();
        }
        body.knots.write(state.solver.structure.columns(), state.local_positions());
        for (knot, position) in pinned_positions(model, &placement, &spaces) {
            body.knots.set(knot, position);
        }
        body.knots.carry_frames(seconds as f32);
        state.sizes = model.finish(&mut body.knots, memory, seconds);
        body.soft_body.set_changed();
    });
}

/// Whether the body can be simulated. If not, it says why, once.
fn check<M: Model>(entity: Entity, model: &M, gravity: Option<Vec3>, state: &mut State) -> Health {
    let fault = (model.fault())
        .or_else(|| {
            (!model.dynamics().is_valid())
                .then_some("one of its dynamics is negative or not finite")
        })
        .or_else(|| {
            (!gravity.is_none_or(is_in_range)).then_some("the global gravity is not finite")
        })
        .or_else(|| {
            model.pins().any(|pinned| !pinned.pin.is_valid()).then_some("a pin is not finite")
        });
    if let (Some(fault), Health::Sound) = (fault, state.health) {
        warn!("the {} of entity {entity} holds still: {fault}", M::NAME);
    }
    state.health = if fault.is_some() { Health::Faulty } else { Health::Sound };
    state.health
}

/// Closes the gap to a pin whose entity has moved since the body was simulated: by riding on a path
/// that moved, or between two ticks.
fn snap_pins<M: Model>(
    mut bodies: Query<(Entity, &M, &SoftBody, &mut M::Knots, Has<FixedTimestep>)>,
    spaces: Spaces,
    mut unsettled: ResMut<Unsettled>,
) {
    let followers_moved = unsettled.0;
    for (entity, model, SoftBody { state }, mut knots, is_fixed) in &mut bodies {
        let may_lag = (followers_moved || is_fixed)
            && state.health == Health::Sound
            && model.pins().any(|pinned| matches!(pinned.pin, KnotPin::Entity { .. }));
        let dimensions = state.placement.dimensions;
        if may_lag
            && let Some(placement) = Placement::of(entity, &spaces, dimensions, model.layer())
        {
            for (knot, position) in pinned_positions(model, &placement, &spaces) {
                if knots.position(knot).is_some_and(|old| old != position) && is_in_range(position)
                {
                    knots.set(knot, position);
                    unsettled.0 = true;
                }
            }
        }
    }
}

/// Each pinned knot and exactly where it must be, in the body's own space.
fn pinned_positions<M: Model>(
    model: &M,
    placement: &Placement,
    spaces: &Spaces,
) -> impl Iterator<Item = (usize, Vec3)> {
    model
        .pins()
        .filter_map(|pinned| Some((pinned.knot, placement.pin_in_own_space(pinned.pin, spaces)?)))
}
