//! What a body hangs from and rides in, and how all that has moved in this frame.

use bevy::math::{DMat3, DVec3};

use super::{
    Model, Placement, State,
    pins::{Hold, PinTracker, Reading},
    scene::Scene,
    state::Stage,
    turning::{Facing, Turning},
    vehicle::Vehicle,
};
use crate::{
    animate::KnotPin,
    jump::{History, MoveKind, Movement, SeenJumps},
};

#[derive(Clone, Default)]
pub(super) struct Mount {
    pub(super) pins: PinTracker,
    pub(super) turning: Turning,
    pub(super) vehicle: Option<Box<Vehicle>>,
    /// The body's own entity, while it has no pins.
    pub(super) origin: Origin,
    /// The mean of the pins' velocities, as the body has taken them. With none, that of its carrier.
    pub(super) velocity: DVec3,
    /// How that changed in the last frame without a jump. Zero if the body was joining them.
    pub(super) acceleration: DVec3,
    /// What the body has felt of their turning.
    pub(super) spin: DVec3,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    pub(super) history: History,
    pub(super) jumps: SeenJumps,
    pub(super) movement: Movement,
}

impl Mount {
    /// That of the air, where there is no wind.
    pub(super) fn vehicle_velocity(&self) -> DVec3 {
        self.vehicle.as_ref().map_or(DVec3::ZERO, |vehicle| vehicle.velocity)
    }

    /// Turns all that it remembers of velocities, for a teleport.
    pub(super) fn turn(&mut self, by: DMat3) {
        self.pins.map_histories(|velocity| by * velocity);
        self.velocity = by * self.velocity;
        self.acceleration = by * self.acceleration;
        self.spin = by * self.spin * by.determinant();
        if let Some(vehicle) = &mut self.vehicle {
            vehicle.history = vehicle.history.mapped(|velocity| by * velocity);
            vehicle.velocity = by * vehicle.velocity;
        }
    }
}

impl State {
    /// Notes the moves, and does nothing about them. `before` is the placement of the last frame.
    pub(super) fn observe_mount<M: Model>(&mut self, model: &M, scene: &Scene, before: &Placement) {
        let is_teleported = matches!(self.stage, Stage::Teleported | Stage::Paused);
        let has_jumped = self.mount.origin.jumps.update(scene.jumps_of(None)) || is_teleported;
        if has_jumped && scene.berth.is_none() {
            self.jump_out_of_vehicle();
        }
        self.observe_vehicle(scene, is_teleported);
        let facing_of = |holder| Facing { holder, axes: scene.axes_of(holder) };
        let seen = self.mount.turning.seen;
        let facing = seen.map(|seen| facing_of(seen.holder));
        let reading = Reading {
            seconds: scene.seconds,
            carried: self.mount.vehicle.as_ref().map(|vehicle| vehicle.motion),
            rounding: self.rounding(DVec3::ZERO),
            is_teleported,
            flipped: facing.filter(|now| seen.is_some_and(|seen| now.is_mirrored_from(seen))),
        };
        let holds = model.pins().filter_map(|pinned| {
            let holder = match pinned.pin {
                KnotPin::Entity { entity, .. } => Some(entity),
                KnotPin::Point(_) => None,
            };
            let position = scene.placement.pin_in_world(pinned.pin, scene.spaces)?;
            Some((Hold { knot: pinned.knot, holder, position }, scene.jumps_of(holder)))
        });
        let mount = &mut self.mount;
        let common = mount.velocity - mount.vehicle_velocity();
        mount.pins.observe(holds, common, &reading);

        let first = mount.pins.now.first();
        let holder = first.and_then(|pin| pin.hold.holder);
        let is_marked = first
            .and_then(|pin| pin.step.as_ref())
            .is_some_and(|step| step.movement.kind == MoveKind::Jump);
        let facing = facing.filter(|it| it.holder == holder).unwrap_or_else(|| facing_of(holder));
        let unfelt = mount.vehicle.as_deref().map_or(DMat3::IDENTITY, Vehicle::unfelt_turn);
        mount.turning.observe(facing, unfelt, is_marked, scene.seconds);

        let origin = &mut mount.origin;
        if mount.pins.now.is_empty() {
            let [from, to] =
                [before, &self.placement].map(|it| it.confine(it.to_world.translation));
            let moved = reading.moved(from, to);
            origin.movement = if has_jumped {
                origin.history.jump(moved)
            } else {
                origin.history.observe(moved, scene.seconds)
            };
        }
    }

    /// One who respawns out of a vehicle leaves its speed behind.
    fn jump_out_of_vehicle(&mut self) {
        if let Some(vehicle) = self.mount.vehicle.take() {
            self.mount.velocity -= vehicle.velocity;
            self.solver.speed_up(-vehicle.velocity, self.clock.lag());
        }
    }

    fn observe_vehicle(&mut self, scene: &Scene, is_teleported: bool) {
        let entity = self.mount.vehicle.as_ref().map(|vehicle| vehicle.berth.entity);
        if entity != scene.berth.map(|berth| berth.entity) {
            // The pins are seen from the carrier, and changing that is no move of theirs.
            let earlier = self.mount.vehicle_velocity();
            let velocity = if self.mount.pins.now.is_empty() {
                self.solver.particles[self.solver.particles.len() / 2].velocity
            } else {
                self.mount.velocity
            };
            self.mount.vehicle = scene.berth.map(|berth| Box::new(Vehicle::new(berth, velocity)));
            let change = earlier - self.mount.vehicle_velocity();
            self.mount.pins.map_histories(|velocity| velocity + change);
            self.mount.origin.history = self.mount.origin.history.mapped(|it| it + change);
        }
        if let Some(berth) = scene.berth {
            let root = self.mount.pins.root().unwrap_or_else(|| self.middle());
            if let Some(vehicle) = &mut self.mount.vehicle {
                vehicle.observe(berth, root, is_teleported, scene.seconds);
                // A walk along its deck turns with it. A teleport has seen to that already.
                let turn = vehicle.motion.matrix3;
                if turn != DMat3::IDENTITY && self.stage != Stage::Teleported {
                    self.mount.pins.map_histories(|velocity| turn * velocity);
                }
            }
        }
    }
}
