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
//!    Where a rope is taut round something, or holds a rigid body, its [`rig`] moves the knots instead.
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
pub(crate) mod rig;
mod scene;
mod snap;
mod state;

use bevy::{
    ecs::{query::QueryData, schedule::ScheduleConfigs, system::ScheduleSystem},
    prelude::*,
};

use super::{Cloth, Hair, Rope, SoftBody};
use crate::{
    parallel,
    path::is_in_range,
    systems::{BezierPathSystems, Settle, SettleSystems},
    timestep::{OnFrames, OnTicks},
};
pub(super) use colliders::ColliderHistory;
use colliders::{Colliders, Pace, track_colliders};
pub(super) use cuts::DueCut;
use cuts::make_due_cuts;
use foreign::{Engine, FindColliders};
pub(super) use knots::Knots;
pub(super) use loads::Kick;
use loads::{Loads, gather_loads, report_velocities, resume_load};
pub(super) use model::{MAX_KNOTS, Material, Model, NoMemory};
#[cfg(any(feature = "avian2d", feature = "avian3d"))]
pub(crate) use movement::History;
pub(super) use placement::Placement;
use reach::note_reaches;
use rig::Frame;
use scene::{Options, Setting};
use snap::{pinned_positions, snap_pins};
pub(super) use state::{Health, Sizes, State, firmness};

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Colliders>()
        .init_resource::<Loads>()
        .add_observer(resume_load)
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
        let change = state.take_up_changes(model, memory, &scene);
        let was_asleep = state.rest.is_asleep();
        let dynamics = model.dynamics();
        match model.material() {
            Some(material) => {
                let frame = Frame { dynamics, material, scene: &scene };
                if let Some(link) = state.move_rope(change, frame, M::WEIGHT_SHARE) {
                    state.break_link(link, material.length);
                }
            }
            None => _ = state.move_freely(change, dynamics, M::WEIGHT_SHARE, &scene),
        }
        if was_asleep && state.rest.is_asleep() && !change.has_moved {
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
