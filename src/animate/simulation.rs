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
mod reach;
mod rest;
mod scene;
mod state;

use bevy::{
    ecs::{query::QueryData, schedule::ScheduleConfigs, system::ScheduleSystem},
    prelude::*,
};

use super::{Cloth, Hair, KnotPin, Rope, SoftBody};
use crate::{
    parallel,
    path::is_in_range,
    space::Spaces,
    systems::{BezierPathSystems, Settle, SettleSystems, Unsettled},
    timestep::{FixedTimestep, OnFrames, OnTicks},
};
pub(super) use colliders::ColliderHistory;
use colliders::{Colliders, Pace, track_colliders};
pub(super) use cuts::DueCut;
use cuts::make_due_cuts;
use foreign::{Engine, FindColliders};
pub(super) use knots::Knots;
pub(super) use loads::Kick;
use loads::{Loads, gather_loads, report_velocities};
pub(super) use model::{MAX_KNOTS, Material, Model, NoMemory};
pub(super) use placement::Placement;
use reach::note_reaches;
use scene::{Options, Setting};
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(super) use state::Borne;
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
    let reaches = (note_reaches::<Rope, P>, note_reaches::<Hair, P>, note_reaches::<Cloth, P>);
    let colliders = (
        reaches.chain().run_if(resource_exists::<Engine>).before(FindColliders),
        track_colliders::<P>.after(FindColliders),
    );
    (colliders, ropes, simulate::<Hair, P>, simulate::<Cloth, P>, make_due_cuts::<P>)
        .chain()
        .run_if(|bodies: Query<(), (With<SoftBody>, P)>| !bodies.is_empty())
        .in_set(BezierPathSystems::Animate)
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Body<M: Model> {
    entity: Entity,
    model: Ref<'static, M>,
    options: Options,
    soft_body: &'static mut SoftBody,
    knots: &'static mut M::Knots,
    memory: &'static mut M::Memory,
}

fn simulate<M: Model, P: Pace>(mut bodies: Query<Body<M>, P>, setting: Setting) {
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
        let Some(scene) = setting.scene(entity, model, &body.options, state) else {
            return;
        };
        let memory = body.memory.bypass_change_detection();
        if scene.airflow.is_some() {
            state.rest.wake();
        }
        let has_moved = state.take_up_changes(model, memory, &scene);
        if !state.rest.is_asleep() {
            let broken = state.advance(model.dynamics(), M::WEIGHT_SHARE, &scene);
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
        for (knot, position) in pinned_positions(model, &scene.placement, scene.spaces) {
            body.knots.set(knot, position);
        }
        body.knots.carry_frames(scene.seconds as f32);
        state.sizes = model.finish(&mut body.knots, memory, scene.seconds);
        body.soft_body.set_changed();
    });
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
