//! Lending a rope's lines to a physics engine, which runs them in its own substeps.

use bevy::{
    ecs::{
        schedule::ScheduleConfigs,
        system::{ScheduleSystem, SystemParam},
    },
    math::DVec3,
    prelude::*,
};

use super::{Driver, Frame, Outset, PinOutset};
use crate::animate::{
    BodyDimensions, Rope, SoftBody,
    simulation::{
        Body, Model, State,
        changes::Misfit,
        colliders::{ColliderHistory, Pace, Seen, track_colliders},
        foreign::FindColliders,
        loads::gather_loads,
        reach::note_reaches,
        rest::SLEEP_SPEED,
        scene::Setting,
        state::Stage,
    },
    taut::{Mover, Tackle, Tick},
};

/// On a rope whose lines this engine runs.
#[derive(Component, PartialEq)]
pub(crate) struct Rigged(pub(crate) BodyDimensions);

/// Before the engine's step, a collider has moved only by what the engine has not done to it.
impl Pace for With<Rigged> {
    fn last_seen(history: &mut ColliderHistory) -> &mut Option<Seen> {
        history.since_last_tick()
    }
}

/// What must run, around [`FindColliders`], before [`Rigging::start`].
pub(crate) fn survey() -> ScheduleConfigs<ScheduleSystem> {
    let reaches = note_reaches::<Rope, With<Rigged>>.before(FindColliders);
    let colliders = track_colliders::<With<Rigged>>.after(FindColliders);
    (reaches, colliders, gather_loads::<With<Rigged>>).chain()
}

/// A rope in one step of the engine.
pub(crate) struct Step<'a> {
    pub(crate) seconds: f64,
    pub(crate) pins: &'a [PinOutset],
    /// How much longer it is at the start of the step than its model says.
    pub(crate) lead: f64,
    /// How fast its length is growing.
    pub(crate) feed: f64,
    pub(crate) dimensions: BodyDimensions,
    pub(crate) tick: Tick,
}

#[derive(SystemParam)]
pub(crate) struct Rigging<'w, 's> {
    ropes: Query<'w, 's, Body<Rope>, With<Rigged>>,
    setting: Setting<'w, 's>,
}

impl Rigging<'_, '_> {
    pub(crate) fn is_edited(&self, rope: Entity) -> bool {
        self.ropes.get(rope).is_ok_and(|body| body.model.is_changed())
    }

    /// Leaves a rope's lines as they are for this step, if it is asleep. Returns whether it is.
    pub(crate) fn leave_asleep(&mut self, rope: Entity) -> bool {
        let Ok(mut body) = self.ropes.get_mut(rope) else {
            return false;
        };
        let State { rig, rest, .. } = &mut body.soft_body.bypass_change_detection().state;
        let is_asleep = rest.is_asleep() && rig.driver == Driver::EngineEarlier;
        if is_asleep {
            rig.driver = Driver::Engine;
            rig.tackle.elapsed = 0.0;
            rig.tackle.sleep();
            rig.hitches.iter_mut().for_each(|hitch| hitch.velocity = DVec3::ZERO);
        }
        is_asleep
    }

    /// Sets a rope's lines up, unless it cannot be simulated. `mover_of` gives the rigid body that a
    /// collider moves with, and may add it to the movers.
    pub(crate) fn start(
        &mut self,
        rope: Entity,
        step: &Step,
        movers: &mut Vec<Mover>,
        mover_of: impl FnMut(Entity, &mut Vec<Mover>) -> Option<usize>,
    ) -> Option<&Tackle> {
        let body = self.ropes.get_mut(rope).ok()?;
        let model = &*body.model;
        let state = &mut body.soft_body.into_inner().state;
        let scene = self.setting.scene(rope, model, &body.options, state)?;
        if state.stage == Stage::Unplaced {
            state.placement = scene.placement;
        }
        state.doubt_sizes();
        let misfit = state.measure(model, &body.memory, &scene);
        if misfit != Misfit::None {
            state.solver.rewire();
        }
        state.misfit_due = state.misfit_due.max(misfit);
        state.set_gravity(&scene);
        state.take_up_material(model, &scene);
        state.take_impulses();

        let frame = Frame { dynamics: &model.dynamics, material: model.material()?, scene: &scene };
        let is_flat = step.dimensions == BodyDimensions::Two || scene.placement.is_flat();
        let outset = Outset {
            seconds: step.seconds,
            size: (state.size + step.lead).max(0.0),
            feed: step.feed,
            tick: step.tick,
            dimensions: if is_flat { BodyDimensions::Two } else { BodyDimensions::Three },
        };
        let pins = step.pins.iter().copied().filter(|pin| pin.knot <= model.last_knot());
        state.rig.driver = Driver::Engine;
        state.fork = None;
        state.carry = default();
        state.set_judge(&scene);
        state.start_lines(pins, outset, frame, movers, mover_of);
        Some(&state.rig.tackle)
    }
}

impl SoftBody {
    /// Its lines, if they have been [started](Rigging::start).
    pub(crate) fn tackle(&mut self) -> Option<&mut Tackle> {
        let rig = &mut self.state.rig;
        (rig.driver == Driver::Engine).then_some(&mut rig.tackle)
    }

    /// Runs after the engine's last substep.
    pub(crate) fn finish_step(&mut self, movers: &[Mover]) {
        let state = &mut self.state;
        if state.rig.driver != Driver::Engine {
            return;
        }
        let lies = state.rig.lies.iter().filter(|it| **it == super::Lie::OnLine).count();
        state.finish_lines(movers);
        let rig = &state.rig;
        let slight = SLEEP_SPEED * state.sleeping_speed();
        let has_moved = rig.hitches.iter().any(|hitch| hitch.velocity.length() > slight)
            || rig.lies.iter().filter(|it| **it == super::Lie::OnLine).count() != lies;
        if has_moved || rig.broken_link().is_some() {
            state.rest.wake();
        }
    }

    /// Whether the game has said that this frame's move is a jump.
    pub(crate) fn is_teleported(&self) -> bool {
        self.state.stage == Stage::Teleported
    }

    /// Whether any of its lines is taut.
    pub(crate) fn is_taut(&self) -> bool {
        self.state.rig.lies.contains(&super::Lie::OnLine)
    }
}
