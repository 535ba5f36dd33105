//! Moving carriages.
//!
//! A train is a head, which moves as any follower does, and all that trails it. The head keeps the
//! [`Way`] that its carriages are on. After each of its moves, that is laid out as [`spans`], and each
//! [`carriage`] is put at its distance along them. Going backward, the tail is in front: it chooses
//! at the junctions, and the head follows the way that it has left.

mod carriage;
mod consist;
mod spans;
mod way;

use bevy::{
    ecs::{
        query::{ArchetypeFilter, QueryData},
        system::SystemState,
    },
    prelude::*,
};

use super::{
    ends::{Ends, Turns},
    report::Event,
    step::{LastStep, Movement},
    track::Paths,
};
use crate::{
    follow::{
        Destination, FixedTimestep, Follows, NextPath, PathFollower, Playback, Steering, Trails,
    },
    route::{Chooser, Extent, OnRails, Transfer},
    timestep::OnFrames,
};
use carriage::{Carriage, Pull};
pub(super) use consist::{Trains, couple, release_orphans};
use spans::Spans;
pub(in crate::follow) use way::Coupling;
pub(super) use way::Way;

#[derive(QueryData)]
#[query_data(mutable)]
struct Head {
    follower: &'static PathFollower,
    way: &'static mut Way,
    last_step: &'static mut LastStep,
    destination: Option<&'static Destination>,
    playback: Option<&'static Playback>,
    next: Option<&'static NextPath>,
    steering: Option<&'static Steering>,
    turns: Option<&'static Turns>,
    is_on_rails: Has<OnRails>,
}

type Parts = (
    Query<'static, 'static, Head, Without<Trails>>,
    Query<'static, 'static, Carriage, With<Trails>>,
    Paths<'static, 'static>,
    Res<'static, Trains>,
);

/// What moving a train needs, kept from one to the next.
pub(super) struct Mover {
    state: SystemState<Parts>,
    spans: Spans,
    /// The carriages that are now on another path.
    switched: Vec<(Entity, Follows)>,
    events: Vec<Timed>,
}

/// A carriage's event, this share of the way through its move.
struct Timed {
    share: f64,
    entity: Entity,
    event: Event,
}

impl FromWorld for Mover {
    fn from_world(world: &mut World) -> Self {
        Self {
            state: SystemState::new(world),
            spans: default(),
            switched: Vec::new(),
            events: Vec::new(),
        }
    }
}

/// Moves the trains whose heads `Clock` selects. A train that is new does not wait for a tick.
pub(super) fn move_trains<Clock: ArchetypeFilter + 'static>(
    world: &mut World,
    on_clock: &mut QueryState<(), Clock>,
    mut mover: Local<Mover>,
) {
    let seconds = world.get_resource::<Time>().map_or(0.0, Time::delta_secs);
    let is_frame = core::any::TypeId::of::<Clock>() == core::any::TypeId::of::<OnFrames>();
    for index in 0..world.resource::<Trains>().all.len() {
        let train = &world.resource::<Trains>().all[index];
        let (head, is_new) = (train.head, train.has_new_carriage);
        if on_clock.get(world, head).is_ok() {
            mover.move_train(world, head, None, seconds);
        } else if is_new && is_frame && world.get::<FixedTimestep>(head).is_some() {
            mover.move_train(world, head, None, 0.0);
        }
    }
}

impl Mover {
    /// Brings the carriages up to their head, which has just made the transfer `switch` if there is
    /// one, and triggers their events. They may turn for `seconds`.
    pub(super) fn move_train(
        &mut self,
        world: &mut World,
        head: Entity,
        switch: Option<Transfer>,
        seconds: f32,
    ) {
        self.lay_out(world, head, switch, seconds);
        for (carriage, follows) in self.switched.drain(..) {
            if let Ok(mut carriage) = world.get_entity_mut(carriage) {
                carriage.insert(follows);
            }
        }
        self.events.sort_by(|a, b| a.share.total_cmp(&b.share));
        for Timed { entity, event, .. } in self.events.drain(..) {
            event.trigger(world, entity);
            world.flush();
        }
    }

    fn lay_out(
        &mut self,
        world: &mut World,
        entity: Entity,
        switch: Option<Transfer>,
        seconds: f32,
    ) -> Option<()> {
        let (mut heads, mut carriages, paths, trains) = self.state.get_mut(world).ok()?;
        let (mut head, train) = (heads.get_mut(entity).ok()?, trains.of(entity)?);
        // The head is taken to be just short of its transfer.
        let mut follower = *head.follower;
        let path = paths.get(switch.map_or(follower.path, |it| Some(it.from.path))?)?;
        if let Some(Transfer { from, .. }) = switch {
            let distance = Extent::locate(path.curve, from.place);
            let is_lap = distance == 0.0 && path.layout().is_closed && from.direction.sign() > 0.0;
            follower.distance = if is_lap { path.length() } else { distance };
            (follower.velocity, follower.facing) =
                (follower.velocity.abs() * from.direction.sign(), from.direction);
        }
        let way = &mut *head.way;
        let movement = core::mem::replace(
            &mut head.last_step.bypass_change_detection().movement,
            Movement::By(0.0),
        );
        way.check(&path, follower.distance, movement);
        let advance =
            if let Movement::By(covered) = movement { -covered * way.rear.sign() } else { 0.0 };

        let is_reversing = follower.facing == way.rear;
        let looping = head
            .playback
            .filter(|it| it.is_looping() && head.destination.is_none())
            .map(|it| Playback { passes: None, wait: 0.0, ..*it });
        let chooser = Chooser {
            entity,
            is_on_rails: head.is_on_rails,
            wanted_path: head.next.filter(|_| is_reversing).map(|next| next.0),
            wanted_direction: head
                .steering
                .filter(|_| is_reversing)
                .and_then(|it| it.try_normalize()),
            turns: head.turns.map_or(0, |turns| turns.0),
            laps: follower.laps,
        };
        if let Some(route) = head.destination.map(Destination::script).filter(|_| switch.is_none())
        {
            way.take_up_route(&route, &path, follower.distance, &paths);
        }
        let script = way.script();
        let ends =
            Ends { paths: &paths, path, playback: looping.as_ref(), chooser, script, overrun: &[] };
        self.spans.lay(ends, follower.position(), advance, train);
        way.keep(&self.spans, train.length);

        let pull = Pull {
            spans: &self.spans,
            paths: &paths,
            way,
            advance: matches!(movement, Movement::By(_)).then_some(advance),
            speed: -f64::from(follower.velocity()) * way.rear.sign(),
            is_reversing,
            seconds,
        };
        for car in trains.cars(train) {
            if let Ok(mut carriage) = carriages.get_mut(car.entity) {
                let moved_to = carriage.follow(car, &pull, &mut self.events);
                self.switched.extend(moved_to.map(|path| (car.entity, Follows(path))));
            }
        }
        if let Some(transfer) = switch {
            way.cross(transfer, head.follower.distance);
        }
        Some(())
    }
}
