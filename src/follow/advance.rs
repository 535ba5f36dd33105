//! The system that moves followers.

use bevy::{
    ecs::query::{QueryData, QueryFilter},
    math::Affine3A,
    prelude::*,
    utils::Parallel,
};

use super::{
    Acceleration, CornerLimit, FixedTimestep, Follows, KeepZ, LaneOffset, NextPath, OnPathEdit,
    Orientation, PathFollower, Playback, ReportKnots, SpeedProfile, TravelDirection, TravelTime,
    WorldVelocity,
    crossings::Log,
    drive::Drive,
    events::Notice,
    follower::{Seek, Stage},
    journey::Journey,
    on_edit::KnotAnchor,
    pose::Pose,
    track::{Course, Courses, Survey},
};
use crate::{parallel, path::Table, space, systems::Unsettled};

/// One of the occasions on which followers move.
pub(super) trait Pass: 'static {
    /// The followers that it concerns.
    type Filter: QueryFilter;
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
    follower: &'static mut PathFollower,
    transform: &'static mut Transform,
    parent: Option<&'static ChildOf>,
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

/// Declares the filters for having none, and any, of some components.
macro_rules! filters {
    ($none:ident, $any:ident: $($component:ty),+) => {
        type $none = ($(Without<$component>),+);
        type $any = Or<($(With<$component>),+)>;
    };
}

filters!(NoExtras, AnyExtras: Acceleration, SpeedProfile, CornerLimit, TravelTime, Playback, NextPath, OnPathEdit, WorldVelocity, ReportKnots, FixedTimestep);
filters!(NoPose, AnyPose: Orientation, LaneOffset, KeepZ);

type PoseData = (Option<&'static Orientation>, Option<&'static LaneOffset>, Has<KeepZ>);

/// Followers are taken in three groups, so that none pays for components that it does not have.
#[expect(clippy::too_many_arguments, reason = "a system's parameters")]
pub(super) fn advance<P: Pass>(
    mut plain: Query<Rider, (NoExtras, NoPose, P::Filter)>,
    mut posed: Query<(Rider, PoseData), (NoExtras, AnyPose, P::Filter)>,
    mut others: Query<(Rider, PoseData, Extras), (AnyExtras, P::Filter)>,
    courses: Courses,
    survey: Res<Survey>,
    time: Option<Res<Time>>,
    mut unsettled: ResMut<Unsettled>,
    mut outbox: Local<Outbox>,
    mut commands: Commands,
) {
    let seconds = time.filter(|_| !P::IS_SETTLING).map_or(0.0, |time| time.delta_secs_f64());
    let frame = Frame { courses: &courses, survey: &survey, seconds, notices: &outbox.by_thread };
    let pose = |(orientation, lane, keeps_z)| Pose { orientation, lane, keeps_z };

    parallel::for_each(&mut plain, 4096, Batch::new, |batch, mut rider| {
        batch.enter(&frame, rider.follows.0);
        match batch.cruise::<P>(&mut rider) {
            Some(cruising) => {
                let local = cruising.table.position(rider.follower.distance());
                rider.transform.translation = cruising.to_parent.transform_point3a(local).into();
            }
            None => frame.step::<P>(batch.course, rider, Pose::default(), None),
        }
    });
    parallel::for_each(&mut posed, 1024, Batch::new, |batch, (mut rider, pose_data)| {
        batch.enter(&frame, rider.follows.0);
        match (batch.cruise::<P>(&mut rider), &batch.course) {
            (Some(cruising), Some(course)) => {
                *rider.transform = pose(pose_data).apply(
                    *rider.transform,
                    &rider.follower,
                    course,
                    cruising.to_parent,
                );
            }
            _ => frame.step::<P>(batch.course, rider, pose(pose_data), None),
        }
    });
    parallel::for_each(&mut others, 256, Batch::new, |batch, (rider, pose_data, extras)| {
        batch.enter(&frame, rider.follows.0);
        frame.step::<P>(batch.course, rider, pose(pose_data), Some(extras));
    });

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

fn stand_still(follower: Mut<PathFollower>, velocity: Option<Mut<WorldVelocity>>) {
    follower.map_unchanged(|follower| &mut follower.velocity).set_if_neq(0.0);
    if let Some(mut velocity) = velocity {
        velocity.set_if_neq(WorldVelocity::default());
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

/// The path of the latest follower in a batch, which the next is likely to share.
struct Batch<'a> {
    path: Entity,
    course: Option<Course<'a>>,
    open_road: Option<OpenRoad<'a>>,
}

/// A course on which a step that reaches no end is only an addition.
struct OpenRoad<'a> {
    table: &'a Table,
    to_world: &'a Affine3A,
    revision: u32,
    /// The distance that a speed of one covers in this frame.
    reach: f64,
}

/// What it takes to place a follower that has cruised.
struct Cruising<'a> {
    table: &'a Table,
    to_parent: &'a Affine3A,
}

impl<'a> Batch<'a> {
    fn new() -> Self {
        Self { path: Entity::PLACEHOLDER, course: None, open_road: None }
    }

    #[inline(always)]
    fn enter(&mut self, frame: &Frame<'a>, path: Entity) {
        if path != self.path {
            self.look_up(frame, path);
        }
    }

    #[inline(never)]
    fn look_up(&mut self, frame: &Frame<'a>, path: Entity) {
        self.path = path;
        self.course = frame.courses.get(path);
        self.open_road =
            self.course.filter(|course| course.track.markers.is_empty()).and_then(|course| {
                Some(OpenRoad {
                    table: course.path.table(),
                    to_world: course.to_world,
                    revision: course.track.revision,
                    reach: frame.seconds / f64::from(course.track.uniform_scale?),
                })
            });
    }

    /// Advances a follower to which nothing else happens in this frame, or else returns `None`.
    #[inline(always)]
    fn cruise<P: Pass>(&self, rider: &mut RiderItem) -> Option<Cruising<'a>> {
        let road = self.open_road.as_ref().filter(|_| !P::IS_SETTLING)?;
        let to_parent = match rider.parent {
            None => road.to_world,
            Some(parent) if parent.0 == self.path => &Affine3A::IDENTITY,
            Some(_) => return None,
        };
        let follower = &*rider.follower;
        let velocity = if follower.sense == TravelDirection::Forward {
            follower.speed
        } else {
            -follower.speed
        };
        let distance = follower.distance + f64::from(velocity) * road.reach;
        let undisturbed = follower.seen == road.revision
            && matches!(follower.stage, Stage::Underway)
            && follower.seek.is_none()
            && !follower.paused
            && follower.velocity == velocity;
        if undisturbed
            && distance != follower.distance
            && distance > 0.0
            && (distance as f32) < road.table.length()
        {
            rider.follower.distance = distance;
            Some(Cruising { table: road.table, to_parent })
        } else {
            None
        }
    }
}

/// What all followers share in one pass.
struct Frame<'a> {
    courses: &'a Courses<'a, 'a>,
    survey: &'a Survey,
    seconds: f64,
    notices: &'a Parallel<Vec<Notice>>,
}

impl Frame<'_> {
    /// The whole of a follower's frame.
    #[inline(never)]
    fn step<P: Pass>(
        &self,
        course: Option<Course>,
        mut rider: RiderItem,
        pose: Pose,
        mut extras: Option<ExtrasItem>,
    ) {
        let Some(course) = course else {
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
                Seek::To(place) => place.distance_on(course.path),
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
        follower.path_length = arrived_on.path.length();
        follower.seen = arrived_on.track.revision;
        rider.follower.set_if_neq(follower);
        if let Some(to_parent) = self.to_parent(parent, &arrived_on, course.entity) {
            let transform = pose.apply(*rider.transform, &follower, &arrived_on, &to_parent);
            rider.transform.set_if_neq(transform);
        }
        if let Some(extras) = &mut extras {
            extras.record(&follower, &arrived_on, timed);
        }
    }

    /// From the space of `course` to that of a follower's parent. The follower began the frame on `left`.
    fn to_parent(&self, parent: Option<Entity>, course: &Course, left: Entity) -> Option<Affine3A> {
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
