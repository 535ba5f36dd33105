//! The whole of one follower's frame, with every option.

use bevy::{
    ecs::query::{ArchetypeFilter, QueryData},
    math::Affine3A,
    prelude::*,
    utils::Parallel,
};

use super::{
    Acceleration, CornerLimit, FixedTimestep, Follows, KeepZ, LaneOffset, NextPath, OnPathEdit,
    Orientation, PathFollower, Playback, ReportKnots, SpeedProfile, TravelTime, WorldVelocity,
    crossings::Log,
    drive::Drive,
    events::Notice,
    follower::Seek,
    journey::Journey,
    on_edit::KnotAnchor,
    pose::{Pose, Setting},
    track::{Course, Courses, Survey},
};
use crate::space;

/// One of the occasions on which followers move.
pub(super) trait Pass: 'static {
    /// The followers that it concerns.
    type Filter: ArchetypeFilter;
    /// Whether it only catches up with paths and parents that have moved since the last pass.
    const IS_SETTLING: bool = false;
    /// Whether time passes for followers with [`FixedTimestep`], rather than for the others.
    const IS_FIXED: bool = false;
}

pub(super) struct EveryFrame;
pub(super) struct FixedStep;
pub(super) struct Settling;

impl Pass for EveryFrame {
    type Filter = ();
}

impl Pass for FixedStep {
    type Filter = With<FixedTimestep>;
    const IS_FIXED: bool = true;
}

impl Pass for Settling {
    type Filter = ();
    const IS_SETTLING: bool = true;
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Rider {
    entity: Entity,
    follows: &'static Follows,
    pub(super) follower: &'static mut PathFollower,
    transform: &'static mut Transform,
    parent: Option<&'static ChildOf>,
    orientation: Option<&'static Orientation>,
    lane: Option<&'static LaneOffset>,
    keeps_z: Has<KeepZ>,
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Extras {
    acceleration: Option<&'static Acceleration>,
    profile: Option<&'static SpeedProfile>,
    corners: Option<&'static CornerLimit>,
    timed: Option<&'static mut TravelTime>,
    playback: Option<&'static Playback>,
    next: Option<&'static NextPath>,
    on_edit: Option<(&'static OnPathEdit, &'static mut KnotAnchor)>,
    velocity: Option<&'static mut WorldVelocity>,
    reports_knots: Has<ReportKnots>,
    fixed: Has<FixedTimestep>,
}

/// What all followers share in one pass.
pub(super) struct Frame<'a> {
    pub(super) courses: &'a Courses<'a, 'a>,
    pub(super) survey: &'a Survey,
    pub(super) seconds: f64,
    pub(super) notices: &'a Parallel<Vec<Notice>>,
}

impl Frame<'_> {
    #[inline(never)]
    pub(super) fn step<P: Pass>(&self, mut rider: RiderItem, mut extras: Option<ExtrasItem>) {
        let Some(course) = self.courses.get(rider.follows.0) else {
            return stand_still(rider.follower, extras.and_then(|extras| extras.velocity));
        };
        let parent = rider.parent.map(ChildOf::parent);
        let parent_moved =
            self.survey.parents_moved && parent.is_some_and(|parent| parent != course.entity);
        if P::IS_SETTLING && rider.follower.seen == course.track.revision && !parent_moved {
            return;
        }

        let mut notices = self.notices.borrow_local_mut();
        let mut journey = Journey {
            follower: *rider.follower,
            course,
            courses: self.courses,
            drive: extras.as_ref().map(ExtrasItem::drive).unwrap_or_default(),
            playback: extras.as_ref().and_then(|extras| extras.playback),
            own_next: extras.as_ref().and_then(|extras| extras.next).map(|next| next.0),
            log: Log {
                entity: rider.entity,
                reports_knots: extras.as_ref().is_some_and(|extras| extras.reports_knots),
                notices: &mut notices,
            },
        };
        let on_its_clock = extras.as_ref().is_some_and(|extras| extras.fixed) == P::IS_FIXED;
        let mut seconds = Some(if on_its_clock { self.seconds } else { 0.0 });
        let was_placed = journey.follower.seen != 0;

        if let Some(seek) = journey.follower.seek.take() {
            let distance = match seek {
                Seek::Distance(distance) => course.path.confine(distance),
                Seek::Fraction(fraction) => course.path.confine(fraction * course.path.length()),
                Seek::Nearest => {
                    let to_path = self
                        .to_parent(parent, &course, course.entity)
                        .and_then(space::invert)
                        .unwrap_or_default();
                    course
                        .path
                        .closest_point(to_path.transform_point3(rider.transform.translation))
                        .distance
                }
            };
            journey.jump(distance.into());
            // Where it starts is not a seek: it moves from its first frame.
            seconds = seconds.filter(|_| !was_placed);
        } else if journey.follower.seen != course.track.revision
            && let Some((on_edit, anchor)) =
                extras.as_ref().and_then(|extras| extras.on_edit.as_ref())
        {
            journey.follower.distance =
                on_edit.distance(&journey.follower, Some(anchor), course.path);
        }
        journey.confine();

        let fault = journey.drive.fault(&journey.follower);
        if let Some(fault) = fault {
            journey.follower.velocity = 0.0;
            if !journey.follower.warned {
                warn!("follower {} holds still: its {fault}", rider.entity);
            }
        } else if let Some(seconds) = seconds.filter(|_| !journey.follower.paused) {
            journey.travel(seconds);
        }

        let Journey { mut follower, course: arrived_on, drive: Drive { timed, .. }, .. } = journey;
        follower.warned = fault.is_some();
        follower.cruising_on = 0;
        follower.path_length = arrived_on.path.length();
        follower.seen = arrived_on.track.revision;
        rider.follower.set_if_neq(follower);
        if let Some(to_parent) = self.to_parent(parent, &arrived_on, course.entity) {
            let Course { path, to_world, .. } = arrived_on;
            let pose =
                Pose { orientation: rider.orientation, lane: rider.lane, keeps_z: rider.keeps_z };
            let (transform, distance) =
                (rider.transform.bypass_change_detection(), follower.distance());
            let setting =
                Setting { path, to_world, to_parent: &to_parent, facing: follower.facing };
            if pose.apply(transform, &setting, path.position_at(distance).into(), || {
                path.location_at(distance)
            }) {
                rider.transform.set_changed();
            }
        }
        if let Some(extras) = &mut extras {
            extras.record(&follower, &arrived_on, timed);
        }
    }

    /// From the space of `course` to that of a follower's parent. The follower began the frame on `left`.
    #[inline]
    pub(super) fn to_parent(
        &self,
        parent: Option<Entity>,
        course: &Course,
        left: Entity,
    ) -> Option<Affine3A> {
        let from_world = match parent {
            None => return Some(*course.to_world),
            Some(parent) if parent == course.entity => return Some(Affine3A::IDENTITY),
            Some(parent) if parent == left => space::invert(*self.courses.get(left)?.to_world),
            Some(parent) => *self.survey.parents.get(&parent)?,
        };
        Some(from_world? * *course.to_world)
    }
}

impl<'w> ExtrasItem<'w, '_> {
    fn drive(&self) -> Drive<'w> {
        Drive {
            acceleration: self.acceleration,
            profile: self.profile,
            corners: self.corners,
            timed: self.timed.as_deref().copied(),
        }
    }

    fn record(&mut self, follower: &PathFollower, course: &Course, timed: Option<TravelTime>) {
        if let (Some(component), Some(timed)) = (&mut self.timed, timed) {
            // Its progress is bookkeeping, not a change of the user's setting.
            component.bypass_change_detection().phase = timed.phase;
        }
        if let Some((OnPathEdit::KeepBetweenKnots, anchor)) = &mut self.on_edit {
            **anchor = KnotAnchor::at(follower.distance, course.path);
        }
        if let Some(velocity) = &mut self.velocity {
            velocity.set_if_neq(WorldVelocity::of(follower, course));
        }
    }
}

pub(super) fn stand_still(follower: Mut<PathFollower>, velocity: Option<Mut<WorldVelocity>>) {
    follower.map_unchanged(|follower| &mut follower.velocity).set_if_neq(0.0);
    if let Some(mut velocity) = velocity {
        velocity.set_if_neq(WorldVelocity::default());
    }
}
