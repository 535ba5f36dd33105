//! The quick route, for followers that reach no end and pass no marker in this frame.
//!
//! It works on whole columns of components, a run of followers on one path at a time, so that what
//! they share is looked up once and the loops are short.

use bevy::{
    ecs::change_detection::{ContiguousMut, Tick},
    math::Affine3A,
    prelude::*,
    utils::Parallel,
};

use super::{
    Follows, KeepZ, LaneOffset, Orientation, PathFollower, TravelDirection,
    follower::Stage,
    pose::{Pose, Setting},
    step::Frame,
    track::Course,
};
use crate::{parallel, path::Found};

const MAX_RUN: usize = 256;

/// Fewer followers than this are not worth a task.
const MIN_TASK: usize = 2048;

pub(super) type Columns = (
    Entity,
    &'static Follows,
    Option<&'static ChildOf>,
    &'static mut PathFollower,
    &'static mut Transform,
    (Option<&'static Orientation>, Option<&'static LaneOffset>, Has<KeepZ>),
);

/// Moves the followers that it can, and lists the rest in `left`. Returns false, having done
/// nothing, if Bevy cannot offer the query as columns.
pub(super) fn cruise(
    followers: &mut Query<Columns, impl bevy::ecs::query::ArchetypeFilter>,
    frame: &Frame,
    left: &Parallel<Vec<Entity>>,
) -> bool {
    let Ok(tables) = followers.contiguous_iter_mut() else {
        return false;
    };
    for (entities, follows, parents, states, transforms, (orientations, lanes, keeps_z)) in tables {
        let (now, before) = (states.this_run_tick(), states.last_run_tick());
        let fleet =
            Fleet { frame, now, before, entities, follows, parents, orientations, lanes, keeps_z };
        let (states, mut state_ticks) = ContiguousMut::bypass_change_detection_split(states);
        let (transforms, mut transform_ticks) =
            ContiguousMut::bypass_change_detection_split(transforms);
        let mut all = Rows {
            first: 0,
            states,
            state_ticks: state_ticks.changed_mut(),
            transforms,
            transform_ticks: transform_ticks.changed_mut(),
        };
        match parallel::pool().filter(|_| entities.len() >= 2 * MIN_TASK) {
            None => fleet.advance(all, &mut left.borrow_local_mut()),
            Some(pool) => {
                _ = pool.scope(|scope| {
                    let (share, fleet) =
                        (entities.len().div_ceil(pool.thread_num() * 4).max(MIN_TASK), &fleet);
                    while !all.states.is_empty() {
                        let rows = all.take(share);
                        scope.spawn(
                            async move { fleet.advance(rows, &mut left.borrow_local_mut()) },
                        );
                    }
                })
            }
        }
    }
    true
}

/// The columns of one table that are only read.
struct Fleet<'a> {
    frame: &'a Frame<'a>,
    now: Tick,
    /// The tick of this system's last run.
    before: Tick,
    entities: &'a [Entity],
    follows: &'a [Follows],
    parents: Option<&'a [ChildOf]>,
    orientations: Option<&'a [Orientation]>,
    lanes: Option<&'a [LaneOffset]>,
    keeps_z: bool,
}

/// Some rows of the columns that are written, with their change ticks.
struct Rows<'a> {
    first: usize,
    states: &'a mut [PathFollower],
    state_ticks: &'a mut [Tick],
    transforms: &'a mut [Transform],
    transform_ticks: &'a mut [Tick],
}

impl Rows<'_> {
    /// Splits off the first `count` rows, or as many as there are.
    #[inline]
    fn take(&mut self, count: usize) -> Self {
        fn front<'a, T>(column: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            column.split_off_mut(..count.min(column.len())).unwrap_or_default()
        }
        let first = self.first;
        self.first += count;
        Self {
            first,
            states: front(&mut self.states, count),
            state_ticks: front(&mut self.state_ticks, count),
            transforms: front(&mut self.transforms, count),
            transform_ticks: front(&mut self.transform_ticks, count),
        }
    }
}

/// A course on which a step is only an addition.
struct OpenRoad<'a> {
    course: Course<'a>,
    to_parent: Affine3A,
    length: f32,
    /// The distance that a speed of one covers in this frame.
    reach: f64,
}

impl<'a> Fleet<'a> {
    fn advance(&self, mut rows: Rows, left: &mut Vec<Entity>) {
        let mut distances = [0.0; MAX_RUN];
        while !rows.states.is_empty() {
            let (first, most) = (rows.first, rows.states.len().min(MAX_RUN));
            let mut count = leading_run(&self.follows[first..][..most]);
            if let Some(parents) = self.parents {
                count = leading_run(&parents[first..][..count]);
            }
            let mut run = rows.take(count);
            match self.open_road(first) {
                Some(road) => {
                    road.advance(self, &mut run, &mut distances[..count], left);
                    road.place(self, run, &distances[..count]);
                }
                None => left.extend_from_slice(&self.entities[first..][..count]),
            }
        }
    }

    #[inline]
    fn open_road(&self, row: usize) -> Option<OpenRoad<'a>> {
        let course = self.frame.courses.get(self.follows[row].0)?;
        Some(OpenRoad {
            course,
            to_parent: self.frame.to_parent(
                self.parents.map(|parents| parents[row].0),
                &course,
                course.entity,
            )?,
            length: course.path.length(),
            reach: self.frame.seconds
                / f64::from(course.track.uniform_scale.filter(|scale| *scale > 0.0)?),
        })
    }
}

/// In a run's distances, a follower that is not to be placed. No other is at zero.
const SKIPPED: f32 = 0.0;

impl OpenRoad<'_> {
    /// Moves each follower on, and writes its new distance.
    #[inline(never)]
    fn advance(
        &self,
        fleet: &Fleet,
        run: &mut Rows,
        distances: &mut [f32],
        left: &mut Vec<Entity>,
    ) {
        let (track, now, before) = (self.course.track, fleet.now, fleet.before);
        let (reach, last_bits) = (self.reach, self.length.to_bits().saturating_sub(1));
        // With markers about, no follower gets the benefit of the doubt.
        let trusted =
            if track.markers.is_empty() && reach > 0.0 { track.revision } else { u32::MAX };
        let mut doubts = 0;
        for ((follower, tick), slot) in
            run.states.iter_mut().zip(&mut *run.state_ticks).zip(&mut *distances)
        {
            let distance = follower.distance + f64::from(follower.velocity) * reach;
            let is_inside = (distance as f32).to_bits().wrapping_sub(1) < last_bits;
            // If its tick is still ours, it is as we left it.
            if follower.cruising_on == trusted && *tick == before && is_inside {
                (follower.distance, *tick, *slot) = (distance, now, distance as f32);
            } else {
                *slot = SKIPPED;
                doubts += 1;
            }
        }
        if doubts > 0 {
            let doubted =
                distances.iter_mut().enumerate().filter(|(_, distance)| **distance == SKIPPED);
            for (index, slot) in doubted {
                let follower = &mut run.states[index];
                match self.next_distance(follower) {
                    Some(distance) if distance != follower.distance => {
                        (follower.distance, follower.cruising_on) = (distance, track.revision);
                        (run.state_ticks[index], *slot) = (now, distance as f32);
                    }
                    Some(distance) => {
                        let place = self.course.path.table().find(distance as f32);
                        if self.pose(
                            fleet,
                            run.first + index,
                            follower.facing,
                            &place,
                            &mut run.transforms[index],
                        ) {
                            run.transform_ticks[index] = now;
                        }
                    }
                    None => left.push(fleet.entities[run.first + index]),
                }
            }
        }
    }

    /// Where the follower is after this frame, if nothing else happens to it.
    fn next_distance(&self, follower: &PathFollower) -> Option<f64> {
        let track = self.course.track;
        let set_velocity = f64::from(follower.speed) * follower.sense.sign();
        let velocity = f64::from(follower.velocity());
        let distance = follower.distance + velocity * self.reach;
        let keeps_on =
            velocity == set_velocity && (follower.stage == Stage::Underway || velocity == 0.0);
        let is_undisturbed = follower.seen == track.revision
            && follower.seek.is_none()
            && (follower.paused || keeps_on)
            && distance as f32 > 0.0
            && (distance as f32) < self.length
            && !track.has_marker_between(follower.distance, distance);
        is_undisturbed.then_some(distance)
    }

    /// Writes the transforms of those that have moved.
    #[inline(never)]
    fn place(&self, fleet: &Fleet, run: Rows, distances: &[f32]) {
        let (table, now, to_parent) = (self.course.path.table(), fleet.now, self.to_parent);
        let rows = run.transforms.iter_mut().zip(run.transform_ticks);
        if fleet.orientations.is_some() || fleet.lanes.is_some() || fleet.keeps_z {
            let rows = distances.iter().copied().zip(rows.zip(run.states).zip(run.first..));
            table.find_each(
                rows.filter(|(distance, _)| *distance != SKIPPED),
                |place, (((transform, tick), follower), row)| {
                    self.pose(fleet, row, follower.facing, &place, transform);
                    *tick = now;
                },
            );
            return;
        }
        let moved = distances
            .iter()
            .copied()
            .zip(rows)
            .filter(|(distance, _)| distance.to_bits() != SKIPPED.to_bits());
        if to_parent == Affine3A::IDENTITY {
            table.find_each(moved, |place, (transform, tick)| {
                (transform.translation, *tick) = (place.position().into(), now)
            });
        } else {
            table.find_each(moved, |place, (transform, tick)| {
                (transform.translation, *tick) =
                    (to_parent.transform_point3a(place.position()).into(), now);
            });
        }
    }

    /// Returns whether the transform has changed.
    #[inline(always)]
    fn pose(
        &self,
        fleet: &Fleet,
        row: usize,
        facing: TravelDirection,
        place: &Found,
        transform: &mut Transform,
    ) -> bool {
        let pose = Pose {
            orientation: fleet.orientations.map(|column| &column[row]),
            lane: fleet.lanes.map(|column| &column[row]),
            keeps_z: fleet.keeps_z,
        };
        let setting = Setting {
            path: self.course.path,
            to_world: self.course.to_world,
            to_parent: &self.to_parent,
            facing,
        };
        pose.apply(transform, &setting, place.position(), || place.location())
    }
}

/// How many items at the start are equal to the first.
#[inline]
fn leading_run<T: PartialEq>(items: &[T]) -> usize {
    // Testing a whole run without stopping early is what compiles to SIMD.
    let is_one_run = items.last() == items.first()
        && items.iter().fold(true, |same, item| same & (*item == items[0]));
    if is_one_run {
        items.len()
    } else {
        items.iter().take_while(|item| **item == items[0]).count()
    }
}
