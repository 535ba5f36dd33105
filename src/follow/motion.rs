//! The machinery that moves followers.
//!
//! One frame goes like this:
//!
//! 1. [`track`] notes where each followed path is in the world, and takes a new [`layout`] of it if
//!    it or its markers have been edited. [`cue`] then sets the speeds of followers that are animated.
//! 2. [`coast`] moves the followers to which nothing happens in this frame, which is nearly all of
//!    them. Each has a [`ClearStretch`], inside which a step is an addition and a lookup.
//! 3. Each of the rest takes a full [`step`], which also works out their next clear stretch:
//!    - [`catch_up`] applies what the game has changed: a seek, another path, an edit.
//!    - [`itinerary`] keeps a route to its destination, and [`exits`] says where it turns off.
//!    - [`travel`] moves the follower until the time is up or it has an event. It asks [`plan`] or
//!      [`timed`] how fast to go. [`crossings`] notes the markers on the way, and [`arrive`] deals
//!      with the ends.
//!    - [`pose`] turns the distance into a `Transform`.
//! 4. [`report`] triggers the events, earliest first. After each one it lets that follower travel
//!    on for the rest of its frame, so that it obeys whatever the observers did.
//! 5. Each [`train`] catches up with its head, and [`aim`] sets the speeds of followers that track an
//!    entity, which then move.
//! 6. If ropes or other followers then move a path, [`place_followers`] puts its followers back on it.
//! 7. A follower that leaves its `Transform` to a physics engine publishes its [`wish`].
//!
//! `PathFollower` owns the progress. Everything here is derived from it and from the path.

mod aim;
mod alignment;
mod arrive;
mod bounds;
mod catch_up;
mod coast;
mod crossings;
mod cue;
mod ends;
mod exits;
mod itinerary;
mod lane;
mod layout;
mod limits;
mod plan;
mod pose;
mod query;
mod report;
mod rides;
mod step;
mod stretch;
mod time;
mod timed;
mod track;
mod train;
mod travel;
mod wish;

use core::any::TypeId;

use bevy::{
    ecs::{
        entity_disabling::Disabled, query::ArchetypeFilter, schedule::ScheduleConfigs,
        system::ScheduleSystem,
    },
    prelude::*,
};

use super::{
    FixedTimestep, Followers, Follows, PathFollower, PathProgress, Tracking, Trails, TravelTime,
    WantedPose, WorldVelocity,
    follower::{Stage, TimeShare},
};
use crate::{
    parallel,
    ride::Ride,
    route::{Junction, NextPath, update_network},
    systems::{
        AfterSettling, BezierPathSystems, Settle, SettleSystems, Settled, Unsettled, run_in_place,
    },
    timestep::{Halted, OnFrames, OnTicks},
};
pub(super) use aim::Aim;
pub(super) use alignment::Alignment;
pub(super) use itinerary::Itinerary;
use query::{FollowerQuery, FollowerQueryItem};
use report::{Reports, report_events, report_stranded};
use rides::{note_rides, split_followers, split_markers};
pub(super) use step::LastStep;
pub(super) use stretch::ClearStretch;
use time::FrameTime;
pub(super) use track::Track;
use track::{
    Paths, TrackChanges, Untracked, count_frame, start_tracking, track_network, track_next_path,
    update_tracks,
};
pub(super) use train::Coupling;
pub(super) use wish::Wish;

/// With more followers than this to step, the work is shared between threads.
const SERIAL_LIMIT: usize = 512;

type Ticking = (OnTicks, Without<Halted>);

pub(super) fn plugin(app: &mut App) {
    stretch::plugin(app);
    let tick = (one_frame::<Ticking>(), note_rides::<Ticking>, wish::publish::<Ticking>);
    let tick = run_in_place(app, "Follow on ticks", tick.chain());
    let frame = (one_frame::<OnFrames>(), note_rides::<OnFrames>, report_stranded);
    let frame = run_in_place(app, "Follow on frames", frame.chain());
    app.register_type::<ends::Overrun>()
        .register_type::<ends::Turns>()
        .register_type::<Alignment>()
        .register_type::<train::Way>()
        .init_resource::<train::Trains>()
        .init_resource::<TrackChanges>()
        .init_resource::<Untracked>()
        .init_resource::<Reports>()
        .add_systems(
            FixedPreUpdate,
            tick.run_if(any_with_component::<FixedTimestep>).in_set(BezierPathSystems::Follow),
        )
        .add_systems(
            PostUpdate,
            frame
                .run_if(
                    |needed: Query<
                        (),
                        Or<(With<PathFollower>, With<Junction>, With<NextPath>)>,
                    >| !needed.is_empty(),
                )
                .in_set(BezierPathSystems::Follow),
        )
        .add_systems(
            Settle,
            (
                update_tracks,
                (place_followers, place_between_ticks, ask_for_another_pass)
                    .chain()
                    .run_if(|changes: Res<TrackChanges>| changes.any()),
                aim::look_at_targets,
            )
                .chain()
                .in_set(SettleSystems::Follow),
        )
        .add_systems(
            AfterSettling,
            wish::publish::<OnFrames>
                .run_if(any_with_component::<WantedPose>)
                .in_set(Settled::Poses),
        )
        .add_observer(wish::forget)
        .add_observer(crate::cloning::keep_sources::<Followers>)
        .add_observer(halt)
        .add_observer(track_next_path)
        .add_observer(aim::stop_tracking)
        .add_observer(cue::stop)
        .add_observer(split_followers)
        .add_observer(split_markers);
}

fn one_frame<Clock: ArchetypeFilter + 'static>() -> ScheduleConfigs<ScheduleSystem> {
    let has_trains = |parts: Query<(), Or<(With<Coupling>, With<train::Way>)>>| !parts.is_empty();
    let is_frame = TypeId::of::<Clock>() == TypeId::of::<OnFrames>();
    let trackers = (
        aim::set_speeds::<Clock>,
        move_followers::<(Clock, With<Tracking>, Without<Trails>)>,
        report_events,
    );
    (
        (take_over_saved_phases, count_frame, update_network, track_network).chain(),
        (train::release_orphans, train::couple).chain().run_if(has_trains),
        (start_tracking, update_tracks).chain(),
        cue::set_speeds::<Clock>.run_if(any_with_component::<PathProgress>),
        move_followers::<(Clock, Without<Tracking>, Without<Trails>)>,
        place_between_ticks.run_if(move || is_frame),
        report_events,
        train::move_trains::<Clock>.run_if(has_trains),
        (trackers.chain(), train::move_trains::<(Clock, With<Tracking>)>)
            .chain()
            .run_if(any_with_component::<Tracking>),
    )
        .chain()
}

/// Moves the followers that `Clock` selects by the time that has passed.
fn move_followers<Clock: ArchetypeFilter + 'static>(
    mut followers: Query<FollowerQuery, (Clock, Without<WantedPose>)>,
    mut wishing: Query<FollowerQuery, (Clock, With<WantedPose>)>,
    paths: Paths,
    time: Option<Res<Time>>,
    reports: Res<Reports>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs_f64());
    let full_step = |mut follower: FollowerQueryItem| {
        follower.update(|it| {
            it.step(&paths, FrameTime::new(seconds), false, &mut reports.0.borrow_local_mut())
        });
    };
    parallel::for_each(&mut wishing, SERIAL_LIMIT, full_step);
    if let Ok(tables) = followers.contiguous_iter_mut() {
        return tables.for_each(|table| coast::move_table(table, &paths, seconds, &reports));
    }
    // Bevy offers no columns if the game disables entities with a sparse component.
    parallel::for_each(&mut followers, SERIAL_LIMIT, full_step);
}

/// Puts followers back on paths that have moved, without any time passing.
fn place_followers(
    mut followers: Query<FollowerQuery, OnFrames>,
    of_paths: Query<&Followers>,
    paths: Paths,
) {
    let on_moved_paths = || of_paths.iter_many(&paths.changes.moved).flat_map(Followers::iter);
    if !paths.changes.parents_moved && on_moved_paths().nth(SERIAL_LIMIT).is_none() {
        for entity in on_moved_paths() {
            if let Ok(mut follower) = followers.get_mut(entity) {
                follower.update(|it| it.place(&paths));
            }
        }
    } else {
        parallel::for_each(&mut followers, SERIAL_LIMIT, |mut follower| {
            if paths.has_moved(follower.settings.follows.0, follower.settings.parent) {
                follower.update(|it| it.place(&paths));
            }
        });
    }
}

/// Places fixed-timestep followers that are new, or whose paths have moved since their last tick.
/// A transform that the game has written since then is the game's until the next tick.
fn place_between_ticks(mut followers: Query<FollowerQuery, OnTicks>, paths: Paths) {
    parallel::for_each(&mut followers, SERIAL_LIMIT, |mut follower| {
        let is_left_behind = paths.changes.any()
            && follower.transform.last_changed() == follower.last_step.placed_at
            && paths.has_moved(follower.settings.follows.0, follower.settings.parent);
        if is_left_behind || !follower.progress.has_started() {
            follower.update(|it| it.place(&paths));
        }
    });
}

/// Version 0.1 saved a timed follower's progress in its `TravelTime`.
fn take_over_saved_phases(
    mut followers: Query<(&mut TravelTime, &mut PathFollower), Changed<TravelTime>>,
) {
    for (mut travel_time, mut progress) in &mut followers {
        if let Some(phase) = travel_time.bypass_change_detection().phase.take()
            && progress.stage == Stage::Underway
        {
            progress.stage = Stage::Timed(TimeShare::new(phase));
        }
    }
}

/// The followers that have just been placed may carry paths or pins.
fn ask_for_another_pass(mut unsettled: ResMut<Unsettled>) {
    unsettled.0 = true;
}

/// A follower that has lost its path is no longer moving.
fn halt(
    removed: On<Remove, Follows>,
    mut followers: Query<
        (&mut PathFollower, Option<&mut WorldVelocity>, Option<&mut Ride>),
        Allow<Disabled>,
    >,
) {
    if let Ok((progress, velocity, ride)) = followers.get_mut(removed.entity) {
        if let Some(mut ride) = ride {
            ride.0 = None;
        }
        progress.map_unchanged(|progress| &mut progress.velocity).set_if_neq(0.0);
        if let Some(mut velocity) = velocity {
            velocity.set_if_neq(WorldVelocity::default());
        }
    }
}
