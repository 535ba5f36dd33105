//! Working out which carriages make up each train.

use core::ops::Range;

use bevy::{
    ecs::entity::{Entities, EntityHashMap},
    prelude::*,
};

use super::{Coupling, Way};
use crate::{
    follow::{
        Follows, Trails,
        motion::{ClearStretch, LastStep},
    },
    path::MAX_COORDINATE,
};

/// Made afresh in each frame, in linear time.
#[derive(Resource, Default)]
pub(in crate::follow::motion) struct Trains {
    pub(super) all: Vec<Train>,
    cars: Vec<Car>,
    by_head: EntityHashMap<usize>,
    /// For each leader, the last of its carriages in `couplings`.
    leaders: EntityHashMap<usize>,
    couplings: Vec<Coupled>,
}

pub(super) struct Train {
    pub(super) head: Entity,
    /// From the head to the last point that a carriage sits on.
    pub(super) length: f64,
    pub(super) has_new_carriage: bool,
    pub(super) cars: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Car {
    pub(super) entity: Entity,
    /// Its distance behind the head.
    pub(super) offset: f64,
    pub(super) wheelbase: f64,
}

struct Coupled {
    entity: Entity,
    trails: Trails,
    /// The carriage before it in this list that has the same leader.
    sibling: Option<usize>,
    is_in_a_train: bool,
}

impl Trains {
    pub(super) fn of(&self, head: Entity) -> Option<&Train> {
        self.all.get(*self.by_head.get(&head)?)
    }

    pub(super) fn cars(&self, train: &Train) -> &[Car] {
        &self.cars[train.cars.clone()]
    }

    /// Adds all that trails `head`, each after its leader.
    fn add(&mut self, head: Entity) -> Range<usize> {
        let (first, mut leader) =
            (self.cars.len(), Some(Car { entity: head, offset: 0.0, wheelbase: 0.0 }));
        let mut next = first;
        while let Some(Car { entity, offset, .. }) = leader {
            let mut carriage = self.leaders.get(&entity).copied();
            while let Some(coupled) = carriage.map(|index| &mut self.couplings[index]) {
                let [gap, wheelbase] = [coupled.trails.gap, coupled.trails.wheelbase]
                    .map(|it| if is_length(it) { it.into() } else { 0.0 });
                self.cars.push(Car { entity: coupled.entity, offset: offset + gap, wheelbase });
                (coupled.is_in_a_train, carriage) = (true, coupled.sibling);
            }
            (leader, next) = (self.cars.get(next).copied(), next + 1);
        }
        first..self.cars.len()
    }
}

fn is_length(length: f32) -> bool {
    (0.0..MAX_COORDINATE).contains(&length)
}

/// A carriage whose leader has been despawned is a follower like any other.
pub(in crate::follow::motion) fn release_orphans(
    carriages: Query<(Entity, &Trails)>,
    entities: &Entities,
    mut commands: Commands,
) {
    for (entity, _) in
        carriages.iter().filter(|(_, trails)| !entities.contains_spawned(trails.leader))
    {
        commands.entity(entity).remove::<Trails>();
    }
}

pub(in crate::follow::motion) fn couple(
    mut carriages: Query<(Entity, &Trails, &mut Coupling, Has<Follows>)>,
    mut heads: Query<
        (&Follows, &mut ClearStretch, &mut LastStep, Has<Way>, Option<&Coupling>),
        Without<Trails>,
    >,
    (ways, uncoupled): (Query<Entity, With<Way>>, Query<Entity, (With<Coupling>, Without<Trails>)>),
    trains: ResMut<Trains>,
    mut commands: Commands,
) {
    let trains = trains.into_inner();
    trains.all.clear();
    trains.cars.clear();
    trains.by_head.clear();
    trains.leaders.clear();
    trains.couplings.clear();
    for (entity, &trails, mut coupling, _) in &mut carriages {
        let is_sound = is_length(trails.gap) && is_length(trails.wheelbase);
        if !core::mem::replace(&mut coupling.has_warned_of_size, !is_sound) && !is_sound {
            warn!(
                "the gap or the wheelbase of carriage {entity} is negative or not finite, and counts as zero"
            );
        }
        let sibling = trains.leaders.insert(trails.leader, trains.couplings.len());
        trains.couplings.push(Coupled { entity, trails, sibling, is_in_a_train: false });
    }

    for index in 0..trains.couplings.len() {
        let Coupled { trails: Trails { leader: head, .. }, sibling: None, .. } =
            trains.couplings[index]
        else {
            continue;
        };
        let Ok((&follows, mut stretch, mut last_step, has_way, coupling)) = heads.get_mut(head)
        else {
            continue;
        };
        *stretch = ClearStretch::EXPIRED;
        if !has_way {
            last_step.movement = default();
            commands
                .entity(head)
                .insert(coupling.and_then(Coupling::way).unwrap_or_else(|| Way::new(follows.0)));
        }
        let mut train =
            Train { head, length: 0.0, has_new_carriage: false, cars: trains.add(head) };
        for car in &trains.cars[train.cars.clone()] {
            train.length = train.length.max(car.offset + car.wheelbase / 2.0);
            let Ok((.., coupling, is_on_a_path)) = carriages.get(car.entity) else { continue };
            train.has_new_carriage |= coupling.offset.is_none();
            if !is_on_a_path {
                commands.entity(car.entity).insert(follows);
            }
        }
        trains.by_head.insert(head, trains.all.len());
        trains.all.push(train);
    }

    ways.iter()
        .filter(|head| !trains.by_head.contains_key(head))
        .for_each(|head| _ = commands.entity(head).remove::<Way>());
    uncoupled.iter().for_each(|entity| _ = commands.entity(entity).remove::<Coupling>());
    warn_of_rings(trains, &mut carriages);
}

/// A carriage that is in no train may only be waiting for a leader that has no path yet.
fn warn_of_rings(
    trains: &mut Trains,
    carriages: &mut Query<(Entity, &Trails, &mut Coupling, Has<Follows>)>,
) {
    for index in 0..trains.couplings.len() {
        let leader = trains.couplings[index].trails.leader;
        if !trains.couplings[index].is_in_a_train && !carriages.contains(leader) {
            trains.add(leader);
        }
    }
    let mut unwarned = None;
    for &Coupled { entity, is_in_a_train, .. } in &trains.couplings {
        if let Ok((_, _, mut coupling, _)) = carriages.get_mut(entity)
            && !core::mem::replace(&mut coupling.has_warned_of_ring, !is_in_a_train)
            && !is_in_a_train
        {
            unwarned = Some(entity);
        }
    }
    if let Some(entity) = unwarned {
        warn!("carriage {entity} holds still: its leaders trail each other in a ring");
    }
}
