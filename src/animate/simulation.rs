//! The machinery that runs rope, hair and cloth.
//!
//! One frame goes like this:
//!
//! 1. [`colliders`] notes where each collider is and how it has moved, and sorts them for the
//!    [`broad_phase`]. Those of a physics engine come in as [`foreign`] ones.
//!    Then the [`strands`] of spring bones go through the next two steps, and after them the other bodies.
//! 2. Each body's [`frame`] notes how its [`mount`] has moved: its [`pins`], their [`turning`], and its
//!    [`vehicle`]. The [`judge`] tells a jump from a motion, and [`moves`] applies both. A violent one
//!    leaves a [`debt`]. Then [`changes`] applies the rest of what the game has done: a new length, a
//!    new pin. That moves knots and gives them no speed. A rope also takes up its [`loads`].
//! 3. Unless the body is at [`rest`], [`advance`] runs the substeps that its [`clock`] has time for.
//!    Where a rope is taut round something, or holds a rigid body, its [`rig`] moves the knots instead.
//! 4. The result is written to its [`knots`], and a rope that has broken joins the due [`cuts`].
//! 5. If followers then move an entity that it is pinned to, [`snap_pins`] closes the gap.

mod advance;
mod broad_phase;
mod carry;
mod changes;
mod clock;
mod colliders;
mod cuts;
mod debt;
pub(crate) mod foreign;
mod frame;
mod judge;
mod knots;
mod loads;
mod measure;
mod model;
mod mount;
mod moves;
mod nearby;
mod pins;
mod placement;
mod reach;
mod rest;
pub(crate) mod rig;
mod saved;
mod scene;
mod sighting;
mod snap;
mod state;
mod strands;
mod turning;
mod vehicle;

use bevy::{
    ecs::{
        query::QueryData,
        schedule::{InternedSystemSet, ScheduleConfigs},
        system::ScheduleSystem,
    },
    prelude::*,
};

use super::{
    Cloth, Hair, Rope, SoftBody, SpringBones,
    bones::{PoseBones, posed::write_bones},
};
use crate::{
    jump::JumpCount,
    parallel,
    systems::{BezierPathSystems, Settle, SettleSystems, run_in_place},
    timestep::{OnFrames, OnTicks},
};
pub(super) use colliders::ColliderHistory;
use colliders::{Colliders, Pace, track_colliders, track_swung_colliders};
pub(super) use cuts::DueCut;
use cuts::make_due_cuts;
use foreign::{Engine, FindColliders};
use frame::{Edit, Outcome};
pub(super) use knots::Knots;
pub(super) use loads::Kick;
use loads::{Loads, gather_loads, report_velocities, resume_load};
pub(super) use model::{MAX_KNOTS, Material, Model, NoMemory};
pub(super) use placement::Placement;
use reach::{note_reaches, note_reaches_of_bones};
use scene::{Options, Setting};
use snap::{pinned_positions, snap_pins};
pub(super) use state::{Health, Sizes, State, firmness};
pub(super) use strands::Strands;

/// So many bodies outgrow the nearer caches.
const CROWD: usize = 200;

pub(super) fn plugin(app: &mut App) {
    let swing = (strands::swing_bones, write_bones, track_swung_colliders).chain();
    let swing = run_in_place(app, "Swing bones", swing).run_if(any_with_component::<SpringBones>);
    let bone_reaches = note_reaches_of_bones
        .run_if(resource_exists::<Engine>)
        .run_if(any_with_component::<SpringBones>);
    let bones =
        (bone_reaches.after(Phase::Reach).before(FindColliders), swing.in_set(Phase::Bones));
    app.register_type::<ColliderHistory>()
        .register_type::<Strands>()
        .add_observer(strands::forget_strands)
        .configure_sets(PostUpdate, phases().after(PoseBones).before(super::wave::ripple))
        .configure_sets(FixedLast, phases())
        .init_resource::<Colliders>()
        .init_resource::<Loads>()
        .add_observer(resume_load)
        .add_systems(PostUpdate, (systems::<OnFrames>(), bones))
        .add_systems(FixedLast, systems::<OnTicks>())
        .add_systems(
            Settle,
            (snap_pins::<Rope>, snap_pins::<Cloth>).chain().in_set(SettleSystems::Pin),
        );
}

/// Bones come before the other bodies, which may hang from them or lie on them.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Reach,
    Track,
    Bones,
    Bodies,
}

fn phases() -> ScheduleConfigs<InternedSystemSet> {
    let phases = (Phase::Reach, FindColliders, Phase::Track, Phase::Bones, Phase::Bodies);
    phases.chain().in_set(BezierPathSystems::Animate)
}

fn systems<P: Pace>() -> ScheduleConfigs<ScheduleSystem> {
    let ropes = (gather_loads::<P>, simulate::<Rope, P>, report_velocities::<P>).chain();
    let reaches = (note_reaches::<Rope, P>, note_reaches::<Hair, P>, note_reaches::<Cloth, P>);
    (
        reaches.chain().run_if(resource_exists::<Engine>).in_set(Phase::Reach),
        (mark_jumps, track_colliders::<P>).chain().in_set(Phase::Track),
        (ropes, simulate::<Hair, P>, simulate::<Cloth, P>, make_due_cuts::<P>)
            .chain()
            .in_set(Phase::Bodies),
    )
        .run_if(|bodies: Query<(), Or<((With<SoftBody>, P), With<SpringBones>)>>| {
            !bodies.is_empty()
        })
}

/// Tells whatever is on a teleported body's entity, or pinned to it.
fn mark_jumps(mut bodies: Query<(&mut SoftBody, &mut JumpCount), Changed<SoftBody>>) {
    for (mut body, mut jumps) in &mut bodies {
        if core::mem::take(&mut body.bypass_change_detection().state.has_unmarked_jump) {
            jumps.add_one();
        }
    }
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
    let is_crowd = bodies.iter().size_hint().0 > CROWD;
    parallel::for_each(&mut bodies, 8, |mut body| {
        let entity = body.entity;
        let model = &*body.model;
        let edit = Edit::of(&body.model, &body.soft_body);
        let state = &mut body.soft_body.bypass_change_detection().state;
        if is_crowd {
            state.prefetch();
        }
        let Some(scene) = setting.scene(entity, model, &body.options, state) else {
            return state.hold_still();
        };
        if !state.is_in_view(model, &scene) {
            return;
        }
        let memory = body.memory.bypass_change_detection();
        if state.run_frame(model, memory, edit, &scene) == Outcome::Still {
            return;
        }

        if !state.is_in_range() {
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
