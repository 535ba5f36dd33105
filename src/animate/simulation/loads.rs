//! The loads that ropes carry. Each is extra mass on the two knots either side of it.

use bevy::{ecs::entity_disabling::Disabled, math::DVec3, prelude::*};

use super::{Health, State, colliders::Pace};
use crate::{
    animate::{Rope, RopeLoad, SoftBody, solver::Burden},
    follow::Follows,
    path::MAX_COORDINATE,
    ride::{Ride, Seat},
};

/// A load wakes its rope once it has moved by this share of a link. The length of a rope that has
/// just fallen asleep may still change by less.
const LEAST_MOVE: f64 = 1e-4;

/// Beyond this many times the mass of a knot, the knots would be lost in the load's rounding.
const HEAVIEST: f64 = 1e7;

/// A change that the game has made to a load's velocity.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::animate) enum Kick {
    #[default]
    None,
    By(Vec3),
    To(Vec3),
}

/// A load in this frame.
#[derive(Clone, Copy)]
pub(super) struct Load {
    entity: Entity,
    seat: Seat,
    mass: f64,
    /// Less the load's own travel along the rope.
    kick: Kick,
}

/// Every load of this frame, in order of rope and then of entity.
#[derive(Resource, Default)]
pub(super) struct Loads(Vec<Load>);

/// The loads that one rope's knots have been given the mass of.
#[derive(Clone, Default)]
pub(super) struct Cargo {
    /// In order of entity.
    carried: Vec<Carried>,
    earlier: Vec<Carried>,
    /// How many frames it has been loaded in. Followers reach a new rope in its second.
    frames: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Carried {
    pub(super) entity: Entity,
    pub(super) burden: Burden,
    /// What its own acceleration along the rope does to the rope, as an acceleration of its mass.
    pub(super) recoil: DVec3,
}

impl Loads {
    pub(super) fn on(&self, rope: Entity) -> &[Load] {
        let from = &self.0[self.0.partition_point(|load| load.seat.path < rope)..];
        &from[..from.partition_point(|load| load.seat.path == rope)]
    }
}

pub(super) fn gather_loads<P: Pace>(
    mut riders: Query<(Entity, &mut RopeLoad, &Ride)>,
    ropes: Query<(), (With<Rope>, P)>,
    mut loads: ResMut<Loads>,
) {
    loads.0.clear();
    for (entity, mut load, ride) in &mut riders {
        let Some(seat) = ride.0.filter(|seat| ropes.contains(seat.path)) else {
            continue;
        };
        let load = load.bypass_change_detection();
        let is_sound = (0.0..MAX_COORDINATE).contains(&load.mass);
        if !is_sound && load.health == Health::Sound {
            warn!(
                "the RopeLoad of entity {entity} weighs nothing: its mass is negative or not finite"
            );
        }
        load.health = if is_sound { Health::Sound } else { Health::Faulty };
        let kick = match core::mem::take(&mut load.kick) {
            Kick::To(velocity) => Kick::To(velocity - seat.velocity),
            other => other,
        };
        let mass = if is_sound { load.mass.into() } else { 0.0 };
        loads.0.push(Load { entity, seat, mass, kick });
    }
    loads.0.sort_unstable_by_key(|load| (load.seat.path, load.entity));
}

/// A load that is enabled again has the velocity that it had, whatever its rope has done since.
pub(super) fn resume_load(
    enabled: On<Remove, Disabled>,
    mut loads: Query<&mut RopeLoad, (With<Follows>, Allow<Disabled>)>,
) {
    if let Ok(mut load) = loads.get_mut(enabled.entity) {
        load.kick = Kick::To(load.velocity);
    }
}

pub(super) fn report_velocities<P: Pace>(
    mut riders: Query<(&mut RopeLoad, &Ride)>,
    ropes: Query<&SoftBody, (With<Rope>, P)>,
) {
    for (load, ride) in &mut riders {
        if let Some(seat) = ride.0
            && let Ok(body) = ropes.get(seat.path)
            && seat.segments == body.state.solver.structure.links.len()
            && let Some(velocity) = body.state.velocity_at(seat.place)
        {
            load.map_unchanged(|load| &mut load.velocity)
                .set_if_neq(velocity.as_vec3() + seat.velocity);
        }
    }
}

impl Cargo {
    /// For a rope that has been running for some time.
    pub(super) fn of(loads: Vec<(Entity, Burden)>) -> Self {
        let carried = loads.into_iter().map(|(entity, burden)| Carried {
            entity,
            burden,
            recoil: DVec3::ZERO,
        });
        Self { carried: carried.collect(), earlier: Vec::new(), frames: u8::MAX }
    }

    pub(super) fn map_entities(&mut self, mapper: &mut impl EntityMapper) {
        self.carried.iter_mut().for_each(|load| load.entity = mapper.get_mapped(load.entity));
        self.carried.sort_unstable_by_key(|load| load.entity);
    }

    /// The rope's knots have been numbered afresh, and its loads keep the velocity that they have.
    pub(super) fn renumber(&mut self, new_place: impl Fn(f64) -> Option<f64>) {
        self.carried.retain_mut(|Carried { burden, .. }| {
            new_place(burden.place).map(|place| burden.place = place).is_some()
        });
    }

    pub(super) fn loads(&self) -> &[Carried] {
        &self.carried
    }

    pub(super) fn burdens(&self) -> impl Iterator<Item = Burden> {
        self.carried.iter().map(|it| it.burden)
    }
}

impl State {
    /// Moves mass between the knots as the loads have moved. `knot_mass` is in the game's units.
    pub(super) fn take_up_loads(&mut self, loads: &[Load], knot_mass: f64) {
        let Cargo { carried, earlier, frames } = &mut self.cargo;
        *frames = frames.saturating_add(1);
        if loads.is_empty() && carried.is_empty() {
            return;
        }
        core::mem::swap(carried, earlier);
        carried.clear();
        let links = self.solver.structure.links.len();
        let mut has_changed = loads.len() != earlier.len();
        for load in loads {
            let before = earlier
                .binary_search_by_key(&load.entity, |it| it.entity)
                .ok()
                .map(|index| earlier[index].burden);
            let place = match before {
                _ if load.seat.segments == links => load.seat.place,
                Some(old) => old.place,
                None => {
                    (load.seat.place / load.seat.segments.max(1) as f64).min(1.0) * links as f64
                }
            };
            let mut burden = Burden { place, mass: (load.mass / knot_mass).min(HEAVIEST) };
            match before {
                Some(old)
                    if old.mass == burden.mass && (old.place - burden.place).abs() < LEAST_MOVE =>
                {
                    burden = old
                }
                Some(old) => {
                    self.solver.move_burden(old, burden);
                    has_changed = true;
                }
                None => {
                    // One that was spawned with the rope shares whatever start that was given.
                    let velocity = (*frames > 2).then(|| self.solver.whole_velocity());
                    self.solver.add_burden(burden, velocity);
                    has_changed = true;
                }
            }
            let recoil = self.placement.confine(-load.seat.acceleration.as_dvec3());
            carried.push(Carried { entity: load.entity, burden, recoil });
        }
        if has_changed {
            self.solver.set_burdens(self.cargo.burdens());
            self.rest.wake();
        }
        for (load, carried) in loads.iter().zip(&self.cargo.carried) {
            let change = match load.kick {
                Kick::None => continue,
                Kick::By(change) => change.as_dvec3(),
                Kick::To(velocity) => {
                    velocity.as_dvec3() - self.velocity_at(carried.burden.place).unwrap_or_default()
                }
            };
            self.solver.kick_burden(carried.burden, self.placement.confine(change));
            self.rest.wake();
        }
    }

    /// Lets the loads that are gaining speed along the rope pull on it for so many `seconds`.
    pub(super) fn take_recoils(&mut self, seconds: f64) {
        for load in self.cargo.carried.iter().filter(|load| load.recoil != DVec3::ZERO) {
            self.solver.kick_burden(load.burden, load.recoil * seconds);
        }
    }

    /// The velocity at a place in knots along a rope.
    pub(super) fn velocity_at(&self, place: f64) -> Option<DVec3> {
        let knot = (place as usize).min(self.solver.particles.len().checked_sub(2)?);
        Some(self.velocity(knot)?.lerp(self.velocity(knot + 1)?, (place - knot as f64).min(1.0)))
    }
}
