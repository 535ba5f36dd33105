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
    bounds::Bounds,
    crossings::Crossing,
    ends::{Ends, Overrun},
    layout::Layout,
    pose::{self, Spot, Style, Turning},
    report::{Event, Outbox},
    stretch::ClearStretch,
    time::FrameTime,
    track::{Paths, TrackedPath},
    travel::{Options, PhaseInHand, Travel},
};
use crate::{
    follow::{Follows, LaneOffset, NextPath, Orientation, PathFollower, Playback, WorldVelocity},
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
    /// The change tick that its `Transform` was left with.
    pub(super) placed_at: Tick,
}

/// Bevy drops a `Follows` whose path does not exist, and in a linked clone a path that is a later
/// sibling does not exist yet. This makes it exist in time.
fn clone_last_step(source: &SourceComponent, context: &mut ComponentCloneCtx) {
    if let Some(last_step) = source.read::<LastStep>() {
        context.write_target_component(last_step.clone());
    }
    let original = context.source();
    context.queue_deferred(move |world, mapper| {
        if let Some(&Follows(path)) = world.get(original) {
            _ = world.spawn_empty_at(mapper.get_mapped(path));
        }
    });
}

/// One follower's components.
pub(super) struct Follower<'a> {
    pub(super) settings: Settings<'a>,
    pub(super) progress: &'a mut PathFollower,
    pub(super) stretch: &'a mut ClearStretch,
    pub(super) last_step: &'a mut LastStep,
    pub(super) transform: &'a mut Transform,
    pub(super) world_velocity: Option<&'a mut WorldVelocity>,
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
}

/// Which components have new values, and so must trigger change detection.
#[derive(Clone, Copy, Default)]
pub(super) struct Written {
    pub(super) progress: bool,
    pub(super) transform: bool,
    pub(super) world_velocity: bool,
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
            return Written { progress, transform: false, world_velocity };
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
        let written = self.update(paths, path, &mut outbox.fresh, time, |travel| {
            if fault.is_some() {
                travel.follower.velocity = 0.0;
            } else if !only_seeks {
                travel.phase_in_hand = phase;
                stretch = travel.run();
            }
            (phase, time_left) = (travel.phase_in_hand, travel.time);
        });
        (*self.stretch, self.last_step.phase) = (stretch, phase);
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
            Some(path) if !is_pending || !progress.has_started() => {
                self.update(paths, path, &mut Vec::new(), FrameTime::new(0.0), |_| {})
            }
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
        travel: impl FnOnce(&mut Travel),
    ) -> Written {
        let Self { settings, last_step, .. } = self;
        let before = *self.progress;
        if last_step.distance != before.distance {
            last_step.crossings.clear();
        }
        let mut state = Travel {
            follower: before,
            options: settings.options,
            ends: Ends {
                paths,
                path,
                playback: settings.playback,
                laps: before.laps,
                own_next: settings.next.map(|next| next.0),
                overrun: settings.overrun.map_or(&[], |overrun| &overrun.0),
            },
            bounds: Bounds::new(path.layout(), settings.playback),
            crossings: &mut last_step.crossings,
            phase_in_hand: None,
            time,
            events,
        };
        state.catch_up(last_step.layout.as_deref(), || {
            let to_path =
                paths.to_parent(&path, settings.parent).and_then(space::invert).unwrap_or_default();
            path.curve.closest_point(to_path.transform_point3(self.transform.translation)).distance
        });
        travel(&mut state);

        let (after, path, seconds) =
            (state.follower, state.ends.path, time.left() - state.time.left());
        if !last_step.layout.as_ref().is_some_and(|layout| Arc::ptr_eq(layout, &path.track.layout))
        {
            last_step.layout = Some(path.track.layout.clone());
        }
        (*self.progress, last_step.distance) = (after, after.distance);

        // A parent that is squashed flat has no place for it, and a pose that is not finite is not written.
        let to_parent = paths.to_parent(&path, settings.parent).unwrap_or(Affine3A::NAN);
        let spot =
            Spot::of(&after, &path, Some(&to_parent).filter(|it| **it != Affine3A::IDENTITY));
        let turning = if before.seek.is_some() || !before.has_started() {
            Turning::AtOnce
        } else {
            Turning::For(if after.paused { 0.0 } else { seconds as f32 })
        };
        let style = Style::of_one(settings.orientation, settings.lane, settings.keeps_z, turning);
        let transform = pose::place_one(self.transform, spot, style);
        let world_velocity = set_if_neq(&mut self.world_velocity, || spot.world_velocity(&after));
        Written { progress: after != before, transform, world_velocity }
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
