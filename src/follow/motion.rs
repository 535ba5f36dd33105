//! The machinery that moves followers.
//!
//! One frame goes like this:
//!
//! 1. [`track`] notes where each followed path is in the world, and takes a new [`layout`] of it if
//!    it or its markers have been edited.
//! 2. [`coast`] moves the followers to which nothing happens in this frame, which is nearly all of
//!    them. Each has a [`ClearStretch`], inside which a step is an addition and a lookup.
//! 3. Each of the rest takes a full [`step`], which also works out their next clear stretch:
//!    - [`catch_up`] applies what the game has changed: a seek, another path, an edit.
//!    - [`travel`] moves the follower until the time is up or it has an event. It asks [`plan`] or
//!      [`timed`] how fast to go. [`crossings`] notes the markers on the way, and [`arrive`] deals
//!      with the ends.
//!    - [`pose`] turns the distance into a `Transform`.
//! 4. [`report`] triggers the events, earliest first. After each one it lets that follower travel
//!    on for the rest of its frame, so that it obeys whatever the observers did.
//! 5. If ropes or other followers then move a path, [`place_followers`] puts its followers back on it.
//!
//! `PathFollower` owns the progress. Everything here is derived from it and from the path.

mod arrive;
mod bounds;
mod catch_up;
mod coast;
mod crossings;
mod ends;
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
mod travel;

use bevy::{
    ecs::{entity_disabling::Disabled, query::ArchetypeFilter},
    prelude::*,
};

use super::{
    FixedTimestep, Followers, Follows, PathFollower, TravelTime, WorldVelocity,
    follower::{Stage, TimeShare},
};
use crate::{
    parallel,
    ride::Ride,
    systems::{BezierPathSystems, Settle, SettleSystems, Unsettled, run_in_place},
    timestep::{OnFrames, OnTicks},
};
use query::FollowerQuery;
use report::{Reports, report_events};
use rides::{note_rides, split_followers, split_markers};
pub(super) use step::LastStep;
pub(super) use stretch::ClearStretch;
use time::FrameTime;
use track::{Paths, TrackChanges, start_tracking, update_tracks};
pub(super) use track::{Track, Untracked};

/// With more followers than this to step, the work is shared between threads.
const SERIAL_LIMIT: usize = 512;

pub(super) fn plugin(app: &mut App) {
    stretch::plugin(app);
    let prepare = || (take_over_saved_phases, start_tracking, update_tracks).chain();
    let tick = (prepare(), move_followers::<OnTicks>, report_events, note_rides);
    let tick = run_in_place(app, "Follow on ticks", tick.chain());
    let frame =
        (prepare(), move_followers::<OnFrames>, place_between_ticks, report_events, note_rides);
    let frame = run_in_place(app, "Follow on frames", frame.chain());
    app.register_type::<ends::Overrun>()
        .init_resource::<TrackChanges>()
        .init_resource::<Untracked>()
        .init_resource::<Reports>()
        .add_systems(
            FixedPreUpdate,
            tick.run_if(any_with_component::<FixedTimestep>).in_set(BezierPathSystems::Follow),
        )
        .add_systems(
            PostUpdate,
            frame.run_if(any_with_component::<PathFollower>).in_set(BezierPathSystems::Follow),
        )
        .add_systems(
            Settle,
            (
                update_tracks,
                (place_followers, place_between_ticks, ask_for_another_pass)
                    .chain()
                    .run_if(|changes: Res<TrackChanges>| changes.any()),
            )
                .chain()
                .in_set(SettleSystems::Follow),
        )
        .add_observer(halt)
        .add_observer(split_followers)
        .add_observer(split_markers);
}

/// Moves the followers that `Clock` selects by the time that has passed.
fn move_followers<Clock: ArchetypeFilter + 'static>(
    mut followers: Query<FollowerQuery, Clock>,
    paths: Paths,
    time: Option<Res<Time>>,
    reports: Res<Reports>,
) {
    let seconds = time.map_or(0.0, |time| time.delta_secs_f64());
    if let Ok(tables) = followers.contiguous_iter_mut() {
        return tables.for_each(|table| coast::move_table(table, &paths, seconds, &reports));
    }
    // Bevy offers no columns if the game disables entities with a sparse component.
    parallel::for_each(&mut followers, SERIAL_LIMIT, |mut follower| {
        follower.update(|it| {
            it.step(&paths, FrameTime::new(seconds), false, &mut reports.0.borrow_local_mut())
        });
    });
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
