//! The quick route, for followers that reach no end and pass no marker in this frame.
//!
//! It works on whole columns of components. Neighbours on one path go in convoy, four at a time;
//! the rest go singly.

use core::{array, ops::Range};

use arrayvec::ArrayVec;
use bevy::{
    ecs::change_detection::{ContiguousMut, Tick},
    math::Affine3A,
    prelude::*,
    utils::Parallel,
};

use super::{
    Follows, KeepZ, LaneOffset, Orientation, PathFollower,
    follower::Stage,
    pose::{Pose, Setting},
    step::Frame,
    track::Course,
};
use crate::{
    parallel,
    path::{Found, Table},
};

/// How many rows are sorted into convoys and singles at a time.
const BATCH: usize = 256;

/// How many singles take each step together.
const SINGLES: usize = 32;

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

/// A follower that changes paths must not be taken for one that is still cruising on the old one.
pub(super) fn leave_convoy(
    discarded: On<Discard, Follows>,
    mut followers: Query<&mut PathFollower>,
) {
    if let Ok(mut follower) = followers.get_mut(discarded.entity) {
        follower.bypass_change_detection().cruising_on = 0;
    }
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
#[derive(Clone, Copy)]
struct OpenRoad<'a> {
    course: Course<'a>,
    table: &'a Table,
    to_parent: Affine3A,
    /// The distance that a speed of one covers in this frame.
    reach: f64,
}

impl<'a> Fleet<'a> {
    fn advance(&self, mut rows: Rows, left: &mut Vec<Entity>) {
        while !rows.states.is_empty() {
            let mut batch = rows.take(BATCH);
            let mut singles = ArrayVec::<usize, BATCH>::new();
            let mut start = 0;
            while start < batch.states.len() {
                let rest = batch.first + start..batch.first + batch.states.len();
                // Guessing from the ends saves reading the column: a convoy turns away any
                // follower that was cruising on another path.
                let follows = &self.follows[rest.clone()];
                let count = if start == 0 && follows.first() == follows.last() {
                    follows.len()
                } else {
                    leading_run(follows)
                };
                let count =
                    self.parents.map_or(count, |parents| leading_run(&parents[rest][..count]));
                let in_convoy = start..start + count / 4 * 4;
                let road =
                    if in_convoy.is_empty() { None } else { self.open_road(batch.first + start) };
                match road.filter(|road| road.course.track.markers.is_empty() && road.reach > 0.0) {
                    Some(road) => self.convoy(&road, &mut batch, in_convoy.clone(), &mut singles),
                    None => singles.extend(in_convoy.clone()),
                }
                start += count;
                singles.extend(in_convoy.end..start);
            }
            singles.chunks(SINGLES).for_each(|singles| self.singly(&mut batch, singles, left));
        }
    }

    #[inline]
    fn open_road(&self, row: usize) -> Option<OpenRoad<'a>> {
        let course = self.frame.courses.get(self.follows[row].0)?;
        Some(OpenRoad {
            course,
            table: course.path.table(),
            to_parent: self.frame.to_parent(
                self.parents.map(|parents| parents[row].0),
                &course,
                course.entity,
            )?,
            reach: self.frame.seconds
                / f64::from(course.track.uniform_scale.filter(|scale| *scale > 0.0)?),
        })
    }

    fn convoy(
        &self,
        road: &OpenRoad,
        batch: &mut Rows,
        range: Range<usize>,
        singles: &mut ArrayVec<usize, BATCH>,
    ) {
        let (to_parent, first) = (road.to_parent, batch.first);
        if self.orientations.is_some() || self.lanes.is_some() || self.keeps_z {
            self.convoy_with(road, batch, range, singles, |index, follower, place, transform| {
                self.pose(road, first + index, follower, place, transform);
            });
        } else if to_parent == Affine3A::IDENTITY {
            self.convoy_with(road, batch, range, singles, |_, _, place, transform| {
                transform.translation = place.position().into()
            });
        } else {
            self.convoy_with(road, batch, range, singles, |_, _, place, transform| {
                transform.translation = to_parent.transform_point3a(place.position()).into();
            });
        }
    }

    /// Moves the groups of four that were all cruising in the last frame and are untouched since.
    #[inline(never)]
    fn convoy_with(
        &self,
        road: &OpenRoad,
        batch: &mut Rows,
        range: Range<usize>,
        singles: &mut ArrayVec<usize, BATCH>,
        put: impl Fn(usize, &PathFollower, &Found, &mut Transform),
    ) {
        let (revision, reach, table, now, before) =
            (road.course.track.revision, road.reach, road.table, self.now, self.before);
        let states = batch.states[range.clone()].as_chunks_mut::<4>().0.iter_mut();
        let states = states.zip(batch.state_ticks[range.clone()].as_chunks_mut::<4>().0);
        let transforms = batch.transforms[range.clone()].as_chunks_mut::<4>().0.iter_mut();
        let transforms =
            transforms.zip(batch.transform_ticks[range.clone()].as_chunks_mut::<4>().0);
        for (group, ((followers, ticks), (transforms, transform_ticks))) in
            states.zip(transforms).enumerate()
        {
            let index = range.start + 4 * group;
            let distances: [f64; 4] = array::from_fn(|lane| {
                followers[lane].distance + f64::from(followers[lane].velocity) * reach
            });
            let rounded = Vec4::from_array(distances.map(|distance| distance as f32));
            let is_inside =
                (rounded.cmpgt(Vec4::ZERO) & rounded.cmplt(Vec4::splat(table.length()))).all();
            // A follower whose tick is still ours is as we left it.
            let strays = (0..4).fold(0, |bits, lane| {
                bits | (followers[lane].cruising_on ^ revision) | (ticks[lane].get() ^ before.get())
            });
            if !is_inside || strays != 0 {
                singles.extend(index..index + 4);
                continue;
            }
            let places = table.find_four(rounded.to_array());
            for lane in 0..4 {
                followers[lane].distance = distances[lane];
                put(index + lane, &followers[lane], &places[lane], &mut transforms[lane]);
            }
            (*ticks, *transform_ticks) = ([now; 4], [now; 4]);
        }
    }

    /// These may each be on a path of its own, far apart in memory. Taking each step for all of
    /// them before the next lets their waits for it overlap.
    fn singly(&self, batch: &mut Rows, indices: &[usize], left: &mut Vec<Entity>) {
        let mut roads = ArrayVec::<Option<OpenRoad>, SINGLES>::new();
        for index in indices {
            roads.push(self.open_road(batch.first + index));
        }
        let mut places = ArrayVec::<Option<Found>, SINGLES>::new();
        for (&index, road) in indices.iter().zip(&roads) {
            let follower = &mut batch.states[index];
            places.push(road.as_ref().and_then(|road| {
                let distance = road.next_distance(follower)?;
                if distance != follower.distance {
                    (follower.distance, follower.cruising_on) =
                        (distance, road.course.track.revision);
                    batch.state_ticks[index] = self.now;
                }
                Some(road.table.find(distance as f32))
            }));
        }
        for ((&index, road), place) in indices.iter().zip(&roads).zip(&places) {
            let (Some(road), Some(place)) = (road, place) else {
                left.push(self.entities[batch.first + index]);
                continue;
            };
            if self.pose(
                road,
                batch.first + index,
                &batch.states[index],
                place,
                &mut batch.transforms[index],
            ) {
                batch.transform_ticks[index] = self.now;
            }
        }
    }

    /// Returns whether the transform has changed.
    #[inline(always)]
    fn pose(
        &self,
        road: &OpenRoad,
        row: usize,
        follower: &PathFollower,
        place: &Found,
        transform: &mut Transform,
    ) -> bool {
        let pose = Pose {
            orientation: self.orientations.map(|column| &column[row]),
            lane: self.lanes.map(|column| &column[row]),
            keeps_z: self.keeps_z,
        };
        let Course { path, to_world, .. } = road.course;
        let setting =
            Setting { path, to_world, to_parent: &road.to_parent, facing: follower.facing };
        pose.apply(transform, &setting, place.position(), || place.location())
    }
}

impl OpenRoad<'_> {
    /// Where the follower is after this frame, if nothing else happens to it.
    #[inline]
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
            && self.table.is_inside(distance as f32)
            && !track.has_marker_between(follower.distance, distance);
        is_undisturbed.then_some(distance)
    }
}

/// How many items at the start are equal to the first.
#[inline]
fn leading_run<T: PartialEq>(items: &[T]) -> usize {
    items.iter().take_while(|item| **item == items[0]).count()
}
