//! A follower's components, fetched for one entity or as the columns of a whole table.

use arrayvec::ArrayVec;
use bevy::{
    ecs::{
        change_detection::{ContiguousRef, Tick},
        query::QueryData,
    },
    prelude::*,
};

use super::{
    Alignment,
    ends::{Overrun, Turns},
    step::{Follower, LastStep, Settings, Written},
    stretch::ClearStretch,
    train::Way,
    travel::Options,
    wish::Wish,
};
use crate::follow::{
    Acceleration, CornerLimit, Destination, FixedTimestep, Follows, KeepZ, LaneOffset, NextPath,
    OnPathEdit, Orientation, PathFollower, Playback, ReportKnots, SpeedProfile, Steering, Trails,
    TravelTime, WantedPose, WorldVelocity,
};
use crate::{jump::JumpCount, route::OnRails};

/// The components that a [`ClearStretch`] depends on. One that is removed or replaced is seen by an
/// observer, and one that is added or changed in place by [`SettingColumns::dependency_ticks`].
pub(super) type Dependencies = (
    Follows,
    Acceleration,
    SpeedProfile,
    CornerLimit,
    TravelTime,
    Playback,
    NextPath,
    ReportKnots,
    FixedTimestep,
    Destination,
    Steering,
    OnRails,
    Trails,
    WantedPose,
);

#[derive(QueryData)]
#[query_data(mutable, contiguous(mutable))]
pub(super) struct FollowerQuery {
    pub(super) settings: SettingsQuery,
    pub(super) progress: &'static mut PathFollower,
    pub(super) stretch: &'static mut ClearStretch,
    pub(super) last_step: &'static mut LastStep,
    pub(super) jumps: &'static mut JumpCount,
    pub(super) transform: &'static mut Transform,
    pub(super) world_velocity: Option<&'static mut WorldVelocity>,
    pub(super) destination: Option<&'static mut Destination>,
    wish: Option<(&'static mut Wish, &'static WantedPose)>,
}

#[derive(QueryData)]
#[query_data(contiguous(mutable))]
pub(super) struct SettingsQuery {
    entity: Entity,
    pub(super) follows: &'static Follows,
    pub(super) parent: Option<&'static ChildOf>,
    orientation: Option<&'static Orientation>,
    lane: Option<&'static LaneOffset>,
    keeps_z: Has<KeepZ>,
    fixed: Option<Ref<'static, FixedTimestep>>,
    acceleration: Option<Ref<'static, Acceleration>>,
    profile: Option<Ref<'static, SpeedProfile>>,
    corner_limit: Option<Ref<'static, CornerLimit>>,
    travel_time: Option<Ref<'static, TravelTime>>,
    playback: Option<Ref<'static, Playback>>,
    next: Option<Ref<'static, NextPath>>,
    reports_knots: Option<Ref<'static, ReportKnots>>,
    overrun: Option<&'static Overrun>,
    on_edit: Option<&'static OnPathEdit>,
    alignment: Option<&'static Alignment>,
    steering: Option<Ref<'static, Steering>>,
    rails: Option<Ref<'static, OnRails>>,
    turns: Option<&'static Turns>,
    way: Option<&'static Way>,
}

/// The columns of one table that are only read.
pub(super) struct SettingColumns<'a> {
    entity: &'a [Entity],
    pub(super) follows: &'a [Follows],
    pub(super) parent: Option<&'a [ChildOf]>,
    pub(super) orientation: Option<&'a [Orientation]>,
    pub(super) lane: Option<&'a [LaneOffset]>,
    pub(super) keeps_z: bool,
    pub(super) is_fixed: bool,
    acceleration: Option<&'a [Acceleration]>,
    profile: Option<&'a [SpeedProfile]>,
    corner_limit: Option<&'a [CornerLimit]>,
    travel_time: Option<&'a [TravelTime]>,
    playback: Option<&'a [Playback]>,
    next: Option<&'a [NextPath]>,
    reports_knots: bool,
    overrun: Option<&'a [Overrun]>,
    on_edit: Option<&'a [OnPathEdit]>,
    pub(super) alignment: Option<&'a [Alignment]>,
    steering: Option<&'a [Steering]>,
    is_on_rails: bool,
    turns: Option<&'a [Turns]>,
    way: Option<&'a [Way]>,
    /// The change ticks of those [`Dependencies`] that the table has.
    pub(super) dependency_ticks: ArrayVec<&'a [Tick], 10>,
}

impl FollowerQueryItem<'_, '_> {
    /// Calls `work` on the follower, and marks what it has written as changed.
    pub(super) fn update(&mut self, work: impl FnOnce(Follower) -> Written) {
        let it = &self.settings;
        let settings = Settings {
            entity: it.entity,
            path: it.follows.0,
            parent: it.parent.map(ChildOf::parent),
            options: Options {
                acceleration: it.acceleration.as_deref(),
                profile: it.profile.as_deref(),
                corner_limit: it.corner_limit.as_deref(),
                travel_time: it.travel_time.as_deref(),
                on_edit: it.on_edit.copied().unwrap_or_default(),
                reports_knots: it.reports_knots.is_some(),
            },
            playback: it.playback.as_deref(),
            next: it.next.as_deref(),
            overrun: it.overrun,
            orientation: it.orientation,
            lane: it.lane,
            keeps_z: it.keeps_z,
            alignment: it.alignment,
            steering: it.steering.as_deref(),
            is_on_rails: it.rails.is_some(),
            turns: it.turns,
            way: it.way,
        };
        let before = *self.progress;
        let mut stand_in = self.wish.as_ref().map(|(wish, _)| wish.start(&self.transform, &before));
        let mut jumps = *self.jumps;
        let written = work(Follower {
            settings,
            progress: self.progress.bypass_change_detection(),
            stretch: self.stretch.bypass_change_detection(),
            last_step: self.last_step.bypass_change_detection(),
            jumps: &mut jumps,
            transform: stand_in.as_mut().unwrap_or(self.transform.bypass_change_detection()),
            world_velocity: self.world_velocity.as_mut().map(|it| it.bypass_change_detection()),
            destination: self.destination.as_mut().map(|it| it.bypass_change_detection()),
        });
        self.jumps.set_if_neq(jumps);
        written.progress.then(|| self.progress.set_changed());
        match &mut self.wish {
            Some((wish, _)) if written.is_placed => wish.transform = stand_in,
            Some(_) => {}
            None => _ = written.transform.then(|| self.transform.set_changed()),
        }
        if let Some(velocity) = self.world_velocity.as_mut().filter(|_| written.world_velocity) {
            velocity.set_changed();
        }
        self.last_step.bypass_change_detection().placed_at = self.transform.last_changed();
    }
}

impl<'a> SettingColumns<'a> {
    pub(super) fn new(it: SettingsQueryContiguousItem<'a, '_>) -> Self {
        fn watched<'a, T>(
            column: Option<ContiguousRef<'a, T>>,
            ticks: &mut ArrayVec<&'a [Tick], 10>,
        ) -> Option<&'a [T]> {
            ticks.extend(column.as_ref().map(ContiguousRef::changed_ticks_slice));
            column.map(ContiguousRef::into_inner)
        }
        let mut ticks = ArrayVec::new();
        Self {
            entity: it.entity,
            follows: it.follows,
            parent: it.parent,
            orientation: it.orientation,
            lane: it.lane,
            keeps_z: it.keeps_z,
            is_fixed: watched(it.fixed, &mut ticks).is_some(),
            acceleration: watched(it.acceleration, &mut ticks),
            profile: watched(it.profile, &mut ticks),
            corner_limit: watched(it.corner_limit, &mut ticks),
            travel_time: watched(it.travel_time, &mut ticks),
            playback: watched(it.playback, &mut ticks),
            next: watched(it.next, &mut ticks),
            reports_knots: watched(it.reports_knots, &mut ticks).is_some(),
            overrun: it.overrun,
            on_edit: it.on_edit,
            alignment: it.alignment,
            steering: watched(it.steering, &mut ticks),
            is_on_rails: watched(it.rails, &mut ticks).is_some(),
            turns: it.turns,
            way: it.way,
            dependency_ticks: ticks,
        }
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> Settings<'a> {
        Settings {
            entity: self.entity[row],
            path: self.follows[row].0,
            parent: self.parent_of(row),
            options: Options {
                acceleration: self.acceleration.map(|column| &column[row]),
                profile: self.profile.map(|column| &column[row]),
                corner_limit: self.corner_limit.map(|column| &column[row]),
                travel_time: self.travel_time.map(|column| &column[row]),
                on_edit: self.on_edit.map(|column| column[row]).unwrap_or_default(),
                reports_knots: self.reports_knots,
            },
            playback: self.playback.map(|column| &column[row]),
            next: self.next.map(|column| &column[row]),
            overrun: self.overrun.map(|column| &column[row]),
            orientation: self.orientation.map(|column| &column[row]),
            lane: self.lane.map(|column| &column[row]),
            keeps_z: self.keeps_z,
            alignment: self.alignment.map(|column| &column[row]),
            steering: self.steering.map(|column| &column[row]),
            is_on_rails: self.is_on_rails,
            turns: self.turns.map(|column| &column[row]),
            way: self.way.map(|column| &column[row]),
        }
    }

    #[inline(always)]
    pub(super) fn parent_of(&self, row: usize) -> Option<Entity> {
        self.parent.map(|column| column[row].0)
    }

    /// Whether any row's stretch can have an acceleration.
    pub(super) fn may_accelerate(&self) -> bool {
        self.acceleration.is_some() || self.profile.is_some() || self.corner_limit.is_some()
    }
}
