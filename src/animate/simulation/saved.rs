//! What a saved world keeps of a body: all that affects its future, and none of its caches.
//!
//! These types, and those in them, are a file format. A field may be added, with a default, and none
//! may be renamed. An entity is its bits.

use bevy::{
    ecs::entity::{EntityMapper, MapEntities},
    math::{DAffine3, DMat3, DVec3},
    prelude::*,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    Placement, State,
    advance::Whirl,
    clock::Clock,
    debt::Debt,
    frame::{Fork, Witness},
    loads::Cargo,
    mount::{Mount, Origin},
    nearby::Nearby,
    pins::{Followed, Hold},
    rest::Rest,
    rig::SavedRig,
    state::{Impulse, Stage},
    turning::{Facing, Turning},
    vehicle::{Berth, Boarding, Vehicle},
};
use crate::{
    animate::{
        BodyDimensions,
        solver::{Anchor, Burden, SavedSolver, Solver},
    },
    jump::History,
};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedBody {
    stage: Stage,
    solver: SavedSolver,
    space: SavedSpace,
    mount: SavedMount,
    rig: SavedRig,
    loads: Vec<SavedLoad>,
    knot_mass: Option<f64>,
    gravity: DVec3,
    guessed_gravity: f64,
    first_size: f64,
    started_flat: bool,
    now: f64,
    clock: Clock,
    rest: Rest,
    debt: Debt,
    whirl: Whirl,
    winch: History,
    impulses: Vec<Impulse>,
    /// The colliders that are near, that it lets through, and that it is worn in.
    near: Vec<u64>,
    passing: Vec<u64>,
    worn: Vec<u64>,
    fork: Option<Box<SavedFork>>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedSpace {
    to_world: DAffine3,
    scale: f64,
    is_flat: bool,
    layer: f32,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedMount {
    pins: Vec<SavedPin>,
    velocity: DVec3,
    spin: DVec3,
    acceleration: DVec3,
    /// Those of the first pin's holder, and how they have been turning.
    axes: Option<DMat3>,
    turning: History,
    origin: History,
    vehicle: Option<SavedVehicle>,
}

#[derive(Serialize, Deserialize)]
struct SavedPin {
    knot: usize,
    holder: Option<u64>,
    position: DVec3,
    history: History,
}

#[derive(Serialize, Deserialize)]
struct SavedVehicle {
    entity: u64,
    to_world: DAffine3,
    velocity: DVec3,
    history: History,
    boarding: Boarding,
}

#[derive(Serialize, Deserialize)]
struct SavedLoad {
    entity: u64,
    place: f64,
    mass: f64,
}

#[derive(Serialize, Deserialize)]
struct SavedFork {
    body: SavedBody,
    witness: Witness<u64>,
}

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.stage != Stage::Unplaced).then(|| SavedBody::of(self)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for State {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Some(saved) = Option::<SavedBody>::deserialize(deserializer)? else {
            return Ok(Self::default());
        };
        Ok(saved.load().unwrap_or_else(|| {
            warn!("a loaded body starts from its first shape: its saved motion is damaged");
            Self::default()
        }))
    }
}

impl SavedBody {
    fn of(state: &State) -> Self {
        let bits = |entities: &[Entity]| entities.iter().map(|it| it.to_bits()).collect();
        let Placement { to_world, scale, layer, .. } = state.placement;
        let loads = state.cargo.loads().iter().map(|it| SavedLoad {
            entity: it.entity.to_bits(),
            place: it.burden.place,
            mass: it.burden.mass,
        });
        let fork = state.fork.as_ref().and_then(|fork| {
            let witness = fork.witness.map(|entity| Some(entity.to_bits()))?;
            Some(Box::new(SavedFork { body: Self::of(&fork.state), witness }))
        });
        Self {
            stage: state.stage,
            solver: state.solver.save(),
            space: SavedSpace { to_world, scale, is_flat: state.placement.is_flat(), layer },
            mount: SavedMount::of(&state.mount),
            rig: state.rig.save(&state.spacing),
            loads: loads.collect(),
            knot_mass: state.knot_mass,
            gravity: state.gravity,
            guessed_gravity: state.guessed_gravity,
            first_size: state.first_size,
            started_flat: state.started_flat,
            now: state.now,
            clock: state.clock.clone(),
            rest: state.rest,
            debt: state.debt,
            whirl: state.whirl,
            winch: state.winch,
            impulses: state.impulses.clone(),
            near: state.nearby.entities().map(Entity::to_bits).collect(),
            passing: bits(&state.nearby.passing),
            worn: bits(&state.nearby.worn),
            fork,
        }
    }

    /// `None` if its parts do not fit together.
    fn load(self) -> Option<State> {
        let entities = |bits: &[u64]| -> Option<Vec<_>> {
            bits.iter().map(|it| Entity::try_from_bits(*it)).collect()
        };
        let mut solver = Solver::load(self.solver)?;
        let knots = solver.particles.len();
        let mount = self.mount.load(knots)?;
        solver.anchors.extend(mount.pins.now.iter().map(|pin| Anchor {
            particle: pin.hold.knot,
            position: pin.hold.position,
            velocity: mount.velocity,
        }));
        solver.rewire();

        let loads = self.loads.iter().map(|&SavedLoad { entity, place, mass }| {
            let is_on_rope = (0.0..=(knots - 1) as f64).contains(&place) && mass.is_finite();
            is_on_rope.then_some((Entity::try_from_bits(entity)?, Burden { place, mass }))
        });
        let cargo = Cargo::of(loads.collect::<Option<Vec<_>>>()?);
        solver.set_burdens(cargo.burdens());
        let (rig, spacing) = self.rig.load(knots)?;
        let fork = match self.fork {
            Some(fork) => {
                let witness = fork.witness.map(Entity::try_from_bits)?;
                Some(Box::new(Fork { state: fork.body.load()?, witness }))
            }
            None => None,
        };
        let dimensions =
            if self.space.is_flat { BodyDimensions::Two } else { BodyDimensions::Three };
        let placement = Placement {
            to_world: self.space.to_world,
            from_world: self.space.to_world.inverse(),
            scale: self.space.scale,
            dimensions,
            layer: self.space.layer,
        };
        let is_usable = placement.from_world.is_finite()
            && self.guessed_gravity > 0.0
            && (-1.0..1.0).contains(&self.clock.lag())
            && self.debt.total().is_finite();
        is_usable.then_some(State {
            size: solver.structure.size(),
            solver,
            stage: self.stage,
            placement,
            mount,
            rig,
            spacing,
            cargo,
            knot_mass: self.knot_mass,
            gravity: self.gravity,
            guessed_gravity: self.guessed_gravity,
            first_size: self.first_size,
            started_flat: self.started_flat,
            now: self.now,
            clock: self.clock,
            rest: self.rest,
            debt: self.debt,
            whirl: self.whirl,
            winch: self.winch,
            impulses: self.impulses,
            nearby: Nearby::of(
                &entities(&self.near)?,
                entities(&self.passing)?,
                entities(&self.worn)?,
            ),
            fork,
            ..default()
        })
    }
}

impl SavedMount {
    fn of(mount: &Mount) -> Self {
        // After a change of its knots, a pin has none until the next frame.
        let pins = mount.pins.now.iter().filter(|pin| pin.hold.knot != usize::MAX);
        let pins = pins.map(|Followed { hold, history, .. }| SavedPin {
            knot: hold.knot,
            holder: hold.holder.map(Entity::to_bits),
            position: hold.position,
            history: *history,
        });
        let vehicle = mount.vehicle.as_ref().map(|it| SavedVehicle {
            entity: it.berth.entity.to_bits(),
            to_world: it.berth.to_world,
            velocity: it.velocity,
            history: it.history,
            boarding: it.boarding,
        });
        Self {
            spin: mount.spin,
            acceleration: mount.acceleration,
            pins: pins.collect(),
            velocity: mount.velocity,
            axes: mount.turning.seen.map(|facing| facing.axes),
            turning: mount.turning.history,
            origin: mount.origin.history,
            vehicle,
        }
    }

    fn load(self, knots: usize) -> Option<Mount> {
        let mut mount = Mount {
            velocity: self.velocity,
            spin: self.spin,
            acceleration: self.acceleration,
            origin: Origin { history: self.origin, ..default() },
            ..default()
        };
        for SavedPin { knot, holder, position, history } in self.pins {
            let holder = match holder {
                Some(bits) => Some(Entity::try_from_bits(bits)?),
                None => None,
            };
            let is_next = mount.pins.now.last().is_none_or(|last| last.hold.knot < knot);
            if !is_next || knot >= knots {
                return None;
            }
            let hold = Hold { knot, holder, position };
            mount.pins.now.push(Followed { hold, history, jumps: default(), step: None });
        }
        let holder = mount.pins.now.first().and_then(|pin| pin.hold.holder);
        let seen = self.axes.map(|axes| Facing { holder, axes });
        mount.turning = Turning { seen, history: self.turning, ..default() };
        if let Some(SavedVehicle { entity, to_world, velocity, history, boarding }) = self.vehicle {
            let entity = Entity::try_from_bits(entity)?;
            let berth = Berth { entity, to_world, share: 0.0, jumps: default() };
            mount.vehicle =
                Some(Box::new(Vehicle { history, boarding, ..Vehicle::new(berth, velocity) }));
        }
        Some(mount)
    }
}

impl MapEntities for State {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        let mount = &mut self.mount;
        mount.pins.now.iter_mut().for_each(|pin| pin.hold.holder.map_entities(mapper));
        mount.turning.seen.iter_mut().for_each(|facing| facing.holder.map_entities(mapper));
        mount.vehicle.iter_mut().for_each(|vehicle| vehicle.berth.entity.map_entities(mapper));
        self.cargo.map_entities(mapper);
        self.nearby.map_entities(mapper);
        self.rig.map_entities(mapper);
        if let Some(fork) = &mut self.fork {
            fork.state.map_entities(mapper);
            fork.witness =
                fork.witness.map(|it| Some(mapper.get_mapped(it))).unwrap_or(fork.witness);
        }
    }
}
