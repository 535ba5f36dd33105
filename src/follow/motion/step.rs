//! The full step: from a follower's components to a [`Travel`], and back.

use std::sync::Arc;

use bevy::{
    ecs::{
        change_detection::Tick,
        entity::{ComponentCloneCtx, SourceComponent},
    },
    math::Affine3A,
    prelude::*,
};

use super::{
    Alignment,
    bounds::Bounds,
    crossings::Crossing,
    ends::{Ends, Link, Overrun, Turns},
    exits::Script,
    itinerary::{Planning, Seeker},
    layout::Layout,
    pose::{self, Spot, Style, Turning},
    report::{Event, EventKind, Outbox},
    stretch::ClearStretch,
    time::FrameTime,
    track::{Paths, TrackedPath},
    train::Way,
    travel::{Options, PhaseInHand, Travel},
};
use crate::{
    follow::{
        Destination, Follows, LaneOffset, NextPath, Orientation, PathFollower, Playback, Steering,
        TravelDirection, WorldVelocity, destination::Status,
    },
    jump::JumpCount,
    route::Chooser,
    space,
};

/// What a follower saw in its last full step, by which it tells what has changed since.
#[derive(Component, Clone, Default)]
#[component(clone_behavior = Custom(clone_last_step))]
pub(in crate::follow) struct LastStep {
    layout: Option<Arc<Layout>>,
    /// They hold only if the follower is still at `distance`.
    crossings: Vec<Crossing>,
    distance: f64,
    /// The phase that its stretch is a part of.
    phase: Option<PhaseInHand>,
    has_warned: bool,
    /// What it has done since its train, if it has one, last caught up.
    pub(super) movement: Movement,
    /// The change tick that its `Transform` was left with.
    pub(super) placed_at: Tick,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Movement {
    /// This many world units towards the end of its path.
    By(f64),
    Jump,
}

impl Default for Movement {
    fn default() -> Self {
        Self::By(0.0)
    }
}

impl LastStep {
    pub(super) fn note(&mut self, path: &TrackedPath, distance: f64) {
        if !self.layout.as_ref().is_some_and(|layout| Arc::ptr_eq(layout, &path.track.layout)) {
            self.layout = Some(path.track.layout.clone());
        }
        self.distance = distance;
    }
}

fn clone_last_step(source: &SourceComponent, context: &mut ComponentCloneCtx) {
    if let Some(last_step) = source.read::<LastStep>() {
        context.write_target_component(last_step.clone());
    }
    crate::cloning::make_target_exist::<Follows>(context);
}

/// One follower's components.
pub(super) struct Follower<'a> {
    pub(super) settings: Settings<'a>,
    pub(super) progress: &'a mut PathFollower,
    pub(super) stretch: &'a mut ClearStretch,
    pub(super) last_step: &'a mut LastStep,
    pub(super) jumps: &'a mut JumpCount,
    pub(super) transform: &'a mut Transform,
    pub(super) world_velocity: Option<&'a mut WorldVelocity>,
    pub(super) destination: Option<&'a mut Destination>,
}

/// Those that are only read.
pub(super) struct Settings<'a> {
    pub(super) entity: Entity,
    pub(super) path: Entity,
    pub(super) parent: Option<Entity>,
    pub(super) options: Options<'a>,
    pub(super) playback: Option<&'a Playback>,
    pub(super) next: Option<&'a NextPath>,
    pub(super) overrun: Option<&'a Overrun>,
    pub(super) orientation: Option<&'a Orientation>,
    pub(super) lane: Option<&'a LaneOffset>,
    pub(super) keeps_z: bool,
    pub(super) alignment: Option<&'a Alignment>,
    pub(super) steering: Option<&'a Steering>,
    pub(super) is_on_rails: bool,
    pub(super) turns: Option<&'a Turns>,
    pub(super) way: Option<&'a Way>,
}

/// Which components have new values, and so must trigger change detection.
#[derive(Clone, Copy, Default)]
pub(super) struct Written {
    pub(super) progress: bool,
    pub(super) transform: bool,
    pub(super) world_velocity: bool,
    /// Whether it has been given a pose, new or not.
    pub(super) is_placed: bool,
    is_planning_due: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Step,
    /// It does not travel, and has no events.
    Place,
}

impl Follower<'_> {
    /// Moves the follower for `time`, or up to its first event, which it leaves in `outbox`.
    /// `is_as_planned` says that nothing has changed since its stretch was worked out.
    #[inline(never)]
    pub(super) fn step(
        mut self,
        paths: &Paths,
        time: FrameTime,
        is_as_planned: bool,
        outbox: &mut Outbox,
    ) -> Written {
        *self.stretch = ClearStretch::EXPIRED;
        let Some(path) = paths.get(self.settings.path) else {
            let world_velocity = set_if_neq(&mut self.world_velocity, default);
            let progress = core::mem::take(&mut self.progress.velocity) != 0.0;
            return Written { progress, world_velocity, ..default() };
        };
        // Where it starts is not a seek: it moves from its first frame.
        let only_seeks =
            self.progress.seek.is_some() && self.progress.has_started() && !time.is_resumed;
        let fault = self.settings.options.fault(self.progress);
        if !core::mem::replace(&mut self.last_step.has_warned, fault.is_some())
            && let Some(fault) = fault
        {
            warn!("follower {} holds still: its {fault}", self.settings.entity);
        }
        let mut phase = self.last_step.phase.filter(|_| is_as_planned);
        let (mut stretch, mut time_left) = (ClearStretch::EXPIRED, time);
        let written = self.update(paths, path, &mut outbox.fresh, time, Purpose::Step, |travel| {
            if fault.is_some() {
                travel.follower.velocity = 0.0;
            } else if !only_seeks {
                travel.phase_in_hand = phase.filter(|_| !travel.ends.script.has_destination());
                stretch = travel.run();
            }
            (phase, time_left) = (travel.phase_in_hand, travel.time);
        });
        // The way of a train changes with no new revision of its path.
        if self.settings.way.is_none() && !written.is_planning_due && outbox.fresh.is_empty() {
            *self.stretch = stretch;
        }
        self.last_step.phase = phase;
        outbox.post(self.settings.entity, time_left);
        written
    }

    /// Puts the follower on its path as that is now. A seek or a new path waits for its next step,
    /// so that it has the same effect whether or not anything has moved in between.
    #[inline(never)]
    pub(super) fn place(mut self, paths: &Paths) -> Written {
        let progress = &*self.progress;
        let is_pending =
            progress.seek.is_some() || progress.path.is_some_and(|it| it != self.settings.path);
        match paths.get(self.settings.path) {
            Some(path) if !is_pending || !progress.has_started() => self.update(
                paths,
                path,
                &mut Vec::new(),
                FrameTime::new(0.0),
                Purpose::Place,
                |_| {},
            ),
            _ => default(),
        }
    }

    /// Catches up with the game's changes, calls `travel`, and writes the results.
    fn update(
        &mut self,
        paths: &Paths,
        path: TrackedPath,
        events: &mut Vec<Event>,
        time: FrameTime,
        purpose: Purpose,
        travel: impl FnOnce(&mut Travel),
    ) -> Written {
        let Self { settings, last_step, destination, .. } = self;
        let before = *self.progress;
        if last_step.distance != before.distance {
            last_step.crossings.clear();
        }
        let ends = settings.ends(paths, path, before.laps, destination.is_some());
        let mut state = Travel {
            follower: before,
            options: Options {
                travel_time: settings.options.travel_time.filter(|_| destination.is_none()),
                ..settings.options
            },
            ends,
            bounds: Bounds::new(path.layout(), ends.playback),
            crossings: &mut last_step.crossings,
            phase_in_hand: None,
            time,
            covered: 0.0,
            has_wrapped: false,
            status: Status::default(),
            events,
        };
        state.catch_up(last_step.layout.as_deref(), || {
            let to_path =
                paths.to_parent(&path, settings.parent).and_then(space::invert).unwrap_or_default();
            path.curve.closest_point(to_path.transform_point3(self.transform.translation)).distance
        });
        let is_jump = before.seek.is_some() || before.path != Some(path.entity);
        let mut planning = Planning::Current;
        if let Some(destination) = destination.as_deref_mut().filter(|_| purpose == Purpose::Step) {
            planning = settings.plan(destination, &mut state, is_jump);
            (state.status, state.ends.script) = (destination.status, destination.script());
        } else if is_jump {
            state.ends.script = state.ends.script.abandoned();
        }
        travel(&mut state);

        if is_jump || state.has_wrapped {
            self.jumps.add_one();
        }
        let Travel { follower: after, covered, status, time: time_left, .. } = state;
        let entered = Some(state.ends.path.entity).filter(|entity| *entity != path.entity);
        let path = entered.and_then(|entity| paths.get(entity)).unwrap_or(path);
        let mut alignment = settings.alignment.copied();
        for event in events.iter_mut() {
            if let EventKind::Switched(switch) = &mut event.kind {
                let entered = alignment.unwrap_or_default().across(
                    &switch.transfer,
                    paths,
                    settings.orientation,
                    settings.lane,
                );
                alignment = Some(entered).filter(|it| {
                    alignment.is_some() || !it.is_idle(settings.orientation, settings.lane)
                });
                switch.alignment = alignment;
                if let (Link::Script(_), Some(destination)) =
                    (switch.by, destination.as_deref_mut())
                {
                    destination.advance(after.distance, paths);
                }
            }
        }
        if let Some(destination) = destination.as_deref_mut().filter(|_| status == Status::Reached)
        {
            destination.status = status;
        }
        last_step.note(&path, after.distance);
        last_step.movement = match last_step.movement {
            Movement::By(earlier) if !is_jump => Movement::By(earlier + covered),
            _ => Movement::Jump,
        };
        *self.progress = after;

        let turning = if before.seek.is_some() || !before.has_started() {
            Turning::AtOnce
        } else {
            Turning::For(if after.paused { 0.0 } else { (time.left() - time_left.left()) as f32 })
        };
        let style = Style::of_one(
            settings.orientation,
            settings.lane,
            alignment.as_ref(),
            settings.keeps_z,
            turning,
        );
        let to_parent = paths.to_parent(&path, settings.parent);
        let written =
            write_pose(&after, &path, to_parent, style, self.transform, &mut self.world_velocity);
        Written { progress: after != before, is_planning_due: planning == Planning::Due, ..written }
    }
}

impl<'a> Settings<'a> {
    pub(super) fn ends(
        &self,
        paths: &'a Paths<'a, 'a>,
        path: TrackedPath<'a>,
        laps: u32,
        has_destination: bool,
    ) -> Ends<'a> {
        let chooser = Chooser {
            entity: self.entity,
            is_on_rails: self.is_on_rails,
            wanted_path: self.next.map(|next| next.0),
            wanted_direction: self.steering.and_then(|steering| steering.try_normalize()),
            turns: self.turns.map_or(0, |turns| turns.0),
            laps,
        };
        if has_destination {
            return Ends {
                paths,
                path,
                playback: None,
                chooser,
                script: Script::LOST,
                overrun: &[],
            };
        }
        let script =
            self.way.filter(|way| way.path == path.entity).map_or(Script::FREE, Way::script);
        Ends {
            paths,
            path,
            playback: self.playback,
            chooser,
            script,
            overrun: self.overrun.map_or(&[], |overrun| &overrun.0),
        }
    }

    /// Brings the route up to date, points the follower along it, and reports if there is none.
    fn plan(&self, destination: &mut Destination, travel: &mut Travel, is_jump: bool) -> Planning {
        let planning = destination.plan(&Seeker {
            entity: self.entity,
            follower: &travel.follower,
            path: travel.ends.path,
            paths: travel.ends.paths,
            acceleration: self.options.acceleration,
            is_on_rails: self.is_on_rails,
            way: self.way.filter(|_| !is_jump),
        });
        match (destination.status, destination.has_no_way()) {
            (Status::Underway, true) => {
                destination.status = Status::Unreachable;
                travel.report(travel.follower.facing, EventKind::Unreachable);
            }
            (Status::Unreachable, false) if destination.itinerary.is_some() => {
                destination.status = Status::Underway
            }
            _ => {}
        }
        let script = destination.script();
        if script.end != Script::LOST.end {
            travel.follower.sense = TravelDirection::of(
                script.direction.sign() * f64::from(travel.follower.speed).signum(),
            );
        }
        planning
    }
}

/// Writes the transform and the velocity of a follower that is at its place. A parent that is
/// squashed flat has no place for it, and a pose that is not finite is not written.
pub(super) fn write_pose(
    follower: &PathFollower,
    path: &TrackedPath,
    to_parent: Option<Affine3A>,
    style: Style<1>,
    transform: &mut Transform,
    world_velocity: &mut Option<&mut WorldVelocity>,
) -> Written {
    let to_parent = to_parent.unwrap_or(Affine3A::NAN);
    let spot = Spot::of(follower, path, Some(&to_parent).filter(|it| **it != Affine3A::IDENTITY));
    let transform = pose::place_one(transform, spot, style);
    Written {
        transform,
        is_placed: true,
        world_velocity: set_if_neq(world_velocity, || spot.world_velocity(follower)),
        ..default()
    }
}

/// Returns whether there is a velocity, and it has changed.
fn set_if_neq(
    velocity: &mut Option<&mut WorldVelocity>,
    find: impl FnOnce() -> WorldVelocity,
) -> bool {
    velocity
        .as_deref_mut()
        .is_some_and(|velocity| core::mem::replace(velocity, find()) != *velocity)
}
