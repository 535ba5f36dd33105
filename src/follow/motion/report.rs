//! Triggering followers' events in the order of time, and letting each travel on afterwards.

use core::{cmp::Ordering, ops::Range};
use std::{borrow::Cow, collections::BinaryHeap};

use bevy::{ecs::system::SystemState, prelude::*, utils::Parallel};

use super::{
    Alignment,
    ends::{Joint, Link, Overrun, Turns},
    query::FollowerQuery,
    time::FrameTime,
    track::{Paths, Untracked, start_tracking},
    train::{Mover, Way},
};
use crate::{
    follow::{
        Destination, DestinationReached, DestinationUnreachable, Follows, KnotPassed, MarkerPassed,
        NextPath, PathBounced, PathFinished, PathLapped, PathSwitched, Trails, TravelDirection,
        destination::Status,
    },
    route::Transfer,
    systems::Settle,
};

/// Room for an ordinary frame's events, so that a busier one than usual does not allocate.
const USUAL_EVENTS: usize = 64;

/// Something that has happened to a follower.
#[derive(Clone)]
pub(super) struct Event {
    pub(super) path: Entity,
    pub(super) direction: TravelDirection,
    pub(super) distance: f32,
    pub(super) kind: EventKind,
}

#[derive(Clone)]
pub(super) enum EventKind {
    Finished,
    Lapped {
        laps: u32,
        net_laps: i32,
    },
    Bounced {
        laps: u32,
    },
    Switched(Switch),
    /// A carriage's, whose components are in line already.
    Carried {
        previous: Entity,
    },
    Knot(usize),
    Marker(Cow<'static, str>),
    Reached,
    Unreachable,
}

#[derive(Clone, Copy)]
pub(super) struct Switch {
    pub(super) transfer: Transfer,
    pub(super) by: Link,
    /// Its count on the path that it has left.
    pub(super) laps: u32,
    pub(super) is_overrun: bool,
    pub(super) alignment: Option<Alignment>,
}

/// A follower that has stopped part-way through its frame to report what happened at one instant.
struct Halt {
    entity: Entity,
    time: FrameTime,
    /// Its part of [`Outbox::events`].
    events: Range<usize>,
}

/// The followers that are waiting to report.
pub(super) struct Outbox {
    /// The events of the follower that is being moved now.
    pub(super) fresh: Vec<Event>,
    events: Vec<Event>,
    halts: BinaryHeap<Halt>,
}

/// One outbox for each thread that has moved followers.
#[derive(Resource, Default)]
pub(super) struct Reports(pub(super) Parallel<Outbox>);

impl Default for Outbox {
    fn default() -> Self {
        Self {
            fresh: Vec::with_capacity(USUAL_EVENTS),
            events: Vec::with_capacity(USUAL_EVENTS),
            halts: BinaryHeap::with_capacity(USUAL_EVENTS),
        }
    }
}

impl Outbox {
    /// Files the fresh events, if there are any, as those of a follower with `time` left.
    pub(super) fn post(&mut self, entity: Entity, mut time: FrameTime) {
        if !self.fresh.is_empty() {
            time.is_resumed = true;
            let first = self.events.len();
            self.events.append(&mut self.fresh);
            self.halts.push(Halt { entity, time, events: first..self.events.len() });
        }
    }

    fn take_all_of(&mut self, other: &mut Self) {
        let first = self.events.len();
        self.events.append(&mut other.events);
        let moved = |halt: Halt| Halt {
            events: first + halt.events.start..first + halt.events.end,
            ..halt
        };
        self.halts.extend(other.halts.drain().map(moved));
    }
}

/// The earliest is the greatest. Ties go by entity, so the order is the same however the threads
/// shared the work.
impl Ord for Halt {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.time.left().total_cmp(&other.time.left()))
            .then(other.entity.index_u32().cmp(&self.entity.index_u32()))
    }
}

impl PartialOrd for Halt {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Halt {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Halt {}

pub(super) fn report_events(
    world: &mut World,
    state: &mut SystemState<(Query<FollowerQuery, Without<Trails>>, Paths)>,
    mut mover: Local<Mover>,
    mut outbox: Local<Outbox>,
) {
    world.resource_mut::<Reports>().0.iter_mut().for_each(|other| outbox.take_all_of(other));

    while let Some(Halt { entity, time, events }) = outbox.halts.pop() {
        if world.get::<Way>(entity).is_some() {
            let switch = outbox.events[events.clone()].iter().find_map(|event| match &event.kind {
                EventKind::Switched(switch) => Some(switch.transfer),
                _ => None,
            });
            mover.move_train(world, entity, switch, 0.0);
        }
        for event in &outbox.events[events] {
            event.trigger(world, entity);
            world.flush();
        }
        // An observer may have sent the follower towards a path that nothing has used until now.
        if !world.resource::<Untracked>().is_empty() {
            start_tracking(world);
            world.run_schedule(Settle);
        }
        if let Ok((mut followers, paths)) = state.get_mut(world)
            && let Ok(mut follower) = followers.get_mut(entity)
        {
            follower.update(|follower| follower.step(&paths, time, false, &mut outbox));
        }
    }
    outbox.events.clear();
}

impl Event {
    pub(super) fn trigger(&self, world: &mut World, entity: Entity) {
        // An observer of an earlier event may have despawned the follower.
        let Ok(mut follower) = world.get_entity_mut(entity) else {
            return;
        };
        let Self { path, direction, distance, .. } = *self;
        match self.kind.clone() {
            EventKind::Finished => {
                world.trigger(PathFinished { entity, path, direction, distance })
            }
            EventKind::Lapped { laps, net_laps } => {
                world.trigger(PathLapped { entity, path, direction, distance, laps, net_laps })
            }
            EventKind::Bounced { laps } => {
                world.trigger(PathBounced { entity, path, direction, distance, laps })
            }
            EventKind::Switched(switch) => {
                switch.apply(&mut follower);
                world.trigger(PathSwitched {
                    entity,
                    path,
                    previous: switch.transfer.from.path,
                    distance,
                });
            }
            EventKind::Carried { previous } => {
                use_up_next_path(&mut follower, path);
                world.trigger(PathSwitched { entity, path, previous, distance })
            }
            EventKind::Reached => world.trigger(DestinationReached { entity, path, distance }),
            EventKind::Unreachable => world.trigger(DestinationUnreachable { entity }),
            EventKind::Knot(knot) => {
                world.trigger(KnotPassed { entity, path, direction, distance, knot })
            }
            EventKind::Marker(name) => {
                world.trigger(MarkerPassed { entity, path, direction, distance, name })
            }
        }
    }
}

impl Switch {
    /// Brings a follower's components in line with the path that it has entered.
    fn apply(self, follower: &mut EntityWorldMut) {
        let Transfer { from, onto } = self.transfer;
        let mut overrun = follower.take::<Overrun>().unwrap_or_default();
        match self.by {
            Link::WayBack => _ = overrun.0.pop(),
            Link::NextOfPath | Link::NextOfFollower if self.is_overrun => {
                overrun.0.push(Joint {
                    from: from.path,
                    onto: onto.path,
                    direction: from.direction,
                    laps: self.laps,
                });
            }
            _ => overrun.0.clear(),
        }
        if !overrun.0.is_empty() {
            follower.insert(overrun);
        }
        if let Some(alignment) = self.alignment {
            follower.insert(alignment);
        }
        if matches!(self.by, Link::Choice(_)) {
            follower
                .insert(Turns(follower.get::<Turns>().map_or(1, |turns| turns.0.wrapping_add(1))));
        }
        if self.by != Link::WayBack {
            use_up_next_path(follower, onto.path);
        }
        if !follower.is_despawned() {
            follower.insert(Follows(onto.path));
        }
    }
}

fn use_up_next_path(follower: &mut EntityWorldMut, entered: Entity) {
    if follower.get::<NextPath>() == Some(&NextPath(entered)) {
        follower.remove::<NextPath>();
    }
}

/// A follower whose own path has been despawned takes no more steps, so it cannot find out for itself.
pub(super) fn report_stranded(
    mut stranded: Query<(Entity, &mut Destination), Without<Follows>>,
    mut commands: Commands,
) {
    for (entity, mut destination) in &mut stranded {
        if destination.itinerary.is_some() && destination.status == Status::Underway {
            (destination.status, destination.itinerary) = (Status::Unreachable, None);
            commands.trigger(DestinationUnreachable { entity });
        }
    }
}
