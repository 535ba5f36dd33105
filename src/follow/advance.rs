//! The system that moves followers.

use bevy::{ecs::system::SystemChangeTick, prelude::*, utils::Parallel};

use super::{
    Acceleration, CornerLimit, FixedTimestep, Followers, Follows, NextPath, OnPathEdit,
    PathFollower, Playback, ReportKnots, SpeedProfile, TravelTime, WorldVelocity,
    cruise::{Columns, cruise},
    events::Notice,
    step::{Extras, Frame, Pass, Rider, stand_still},
    track::{Courses, Survey},
};
use crate::{parallel, systems::Unsettled};

/// With more followers than this, the full step is shared between threads.
const SERIAL_LIMIT: usize = 512;

/// Declares the filters for having none, and any, of some components.
macro_rules! filters {
    ($none:ident, $any:ident: $($component:ty),+) => {
        type $none = ($(Without<$component>),+);
        type $any = Or<($(With<$component>),+)>;
    };
}

filters!(
    NoExtras, AnyExtras: Acceleration, SpeedProfile, CornerLimit, TravelTime, Playback, NextPath,
    OnPathEdit, WorldVelocity, ReportKnots, FixedTimestep
);

/// Followers with no extras try the quick route first, so they pay nothing for those that others have.
/// Those that are still due a full step are looked up if they are few, and otherwise found by a scan.
#[expect(clippy::too_many_arguments, reason = "a system's parameters")]
pub(super) fn advance<P: Pass>(
    mut simple: ParamSet<(
        Query<Columns, (NoExtras, P::Filter)>,
        Query<Rider, (NoExtras, P::Filter)>,
    )>,
    mut others: Query<(Rider, Extras), (AnyExtras, P::Filter)>,
    (courses, followers): (Courses, Query<&Followers>),
    survey: Res<Survey>,
    time: Option<Res<Time>>,
    mut unsettled: ResMut<Unsettled>,
    (mut outbox, mut due): (Local<Outbox>, Local<Parallel<Vec<Entity>>>),
    (ticks, mut commands): (SystemChangeTick, Commands),
) {
    let seconds = time.filter(|_| !P::IS_SETTLING).map_or(0.0, |time| time.delta_secs_f64());
    let frame = Frame { courses: &courses, survey: &survey, seconds, notices: &outbox.by_thread };

    let has_cruised = !P::IS_SETTLING && cruise(&mut simple.p0(), &frame, &due);
    let is_listed = has_cruised || P::IS_SETTLING && !survey.parents_moved;
    if P::IS_SETTLING && is_listed {
        let on_revised_paths = followers.iter_many(&survey.revised).flat_map(Followers::iter);
        due.borrow_local_mut().extend(on_revised_paths.take(SERIAL_LIMIT + 1));
    }
    let are_few =
        is_listed && due.iter_mut().map(|entities| entities.len()).sum::<usize>() <= SERIAL_LIMIT;

    let mut simple = simple.p1();
    if are_few {
        for &entity in due.iter_mut().flat_map(|entities| entities.iter()) {
            if let Ok(rider) = simple.get_mut(entity) {
                frame.step::<P>(rider, None);
            } else if let Ok((rider, extras)) = others.get_mut(entity) {
                frame.step::<P>(rider, Some(extras));
            }
        }
    } else {
        // One that has cruised without moving takes a second step, and does not move in that either.
        parallel::for_each(&mut simple, SERIAL_LIMIT, |rider| {
            if !has_cruised || rider.follower.last_changed() != ticks.this_run() {
                frame.step::<P>(rider, None);
            }
        });
    }
    due.iter_mut().for_each(Vec::clear);
    if !(P::IS_SETTLING && are_few) {
        parallel::for_each(&mut others, SERIAL_LIMIT, |(rider, extras)| {
            frame.step::<P>(rider, Some(extras))
        });
    }

    outbox.send(&mut commands);
    if P::IS_SETTLING {
        unsettled.0 = true;
    }
}

/// A follower that has lost its path is no longer moving.
pub(super) fn halt(
    removed: On<Remove, Follows>,
    mut followers: Query<(&mut PathFollower, Option<&mut WorldVelocity>)>,
) {
    if let Ok((follower, velocity)) = followers.get_mut(removed.entity) {
        stand_still(follower, velocity);
    }
}

#[derive(Default)]
pub(super) struct Outbox {
    by_thread: Parallel<Vec<Notice>>,
    merged: Vec<Notice>,
}

impl Outbox {
    fn send(&mut self, commands: &mut Commands) {
        for notices in self.by_thread.iter_mut() {
            self.merged.append(notices);
        }
        // The sort is stable, so the order is the same however the threads shared the work.
        self.merged.sort_by_key(|notice| notice.entity.index_u32());
        self.merged.drain(..).for_each(|notice| notice.queue(commands));
    }
}
