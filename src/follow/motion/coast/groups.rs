//! Advancing and posing followers within their stretches, four at a time or singly.

use core::array;

use arrayvec::ArrayVec;
use bevy::{ecs::change_detection::Tick, prelude::*};

use super::{
    BATCH, ReadColumns,
    rows::{Column, Rows},
    views::View,
};
use crate::{
    follow::{
        LaneOffset, Orientation, PathFollower, TravelDirection, WorldVelocity,
        follower::Stage,
        motion::{
            ClearStretch, lane,
            pose::{self, Spot, Style, Turning},
        },
    },
    path::{BlockView, Found, Up},
    wide::{Wide3, about_z, by_lane, each},
};

impl ReadColumns<'_> {
    /// The loop is compiled apart for the commonest followers: those that need only a position, and
    /// those with a 2D heading.
    #[inline(always)]
    pub(super) fn coast_groups<'v>(
        &self,
        batch: &mut Rows,
        left: &mut ArrayVec<usize, BATCH>,
        views_at: impl Fn(usize, &[ClearStretch; 4]) -> Option<Four<'v>>,
    ) {
        let Rows { first, progress, stretches, transforms, velocities, .. } = batch;
        let is_bare = self.settings.orientation.is_none()
            && self.settings.lane.is_none()
            && velocities.is_none()
            && !self.settings.keeps_z;
        if is_bare {
            self.for_groups(
                progress,
                stretches,
                transforms,
                left,
                views_at,
                #[inline(always)]
                |_, group, transforms| {
                    let mut positions: [Vec3A; 4] = each(|lane| group.found[lane].position());
                    if group.views.iter().any(|view| view.to_parent.is_some()) {
                        positions = each(|lane| {
                            pose::in_parent(group.views[lane].to_parent.as_ref(), positions[lane])
                        });
                    }
                    for (transform, position) in transforms.iter_mut().zip(positions) {
                        transform.translation = position.into();
                    }
                },
            );
        } else if let Some(orientations) = self.headings(*first).filter(|_| velocities.is_none()) {
            let lanes = self.settings.lane.map(|all| &all[*first..]);
            self.for_groups(
                progress,
                stretches,
                transforms,
                left,
                views_at,
                #[inline(always)]
                |row, group, transforms| {
                    let lanes = lanes.and_then(|all| all[row..].first_chunk());
                    let posed = orientations[row..].first_chunk().and_then(|it| {
                        group.pose_flat(it, lanes, self.settings.keeps_z, transforms)
                    });
                    if posed.is_none() {
                        self.pose_apart(*first, row, group, transforms);
                    }
                },
            );
        } else {
            self.for_groups(
                progress,
                stretches,
                transforms,
                left,
                views_at,
                #[inline(always)]
                |row, group, transforms| self.pose(*first, row, group, transforms, velocities),
            );
        }
    }

    /// The orientations from this row on, if they seem to be plain 2D headings.
    fn headings(&self, first: usize) -> Option<&[Orientation]> {
        let orientations =
            &self.settings.orientation.filter(|_| self.settings.alignment.is_none())?[first..];
        (is_plain_heading(orientations.first()?) && self.settings.parent.is_none())
            .then_some(orientations)
    }

    #[inline(never)]
    fn pose_apart(
        &self,
        first: usize,
        row: usize,
        group: &Group<4>,
        transforms: &mut [Transform; 4],
    ) {
        self.pose(first, row, group, transforms, &mut None);
    }

    #[inline(never)]
    fn for_groups<'v>(
        &self,
        progress: &mut Column<PathFollower>,
        stretches: &[ClearStretch],
        transforms: &mut Column<Transform>,
        left: &mut ArrayVec<usize, BATCH>,
        views_at: impl Fn(usize, &[ClearStretch; 4]) -> Option<Four<'v>>,
        mut pose: impl FnMut(usize, &Group<4>, &mut [Transform; 4]),
    ) {
        let groups = progress.in_fours().zip(stretches.as_chunks().0).zip(transforms.in_fours());
        for (index, (((followers, ticks), stretches), (transforms, transform_ticks))) in
            groups.enumerate()
        {
            if let Some(Four { views, blocks }) = views_at(4 * index, stretches)
                && let Some(distances) = self.advance(followers, ticks, stretches, views)
            {
                let found = BlockView::find_four(blocks, distances);
                pose(4 * index, &Group { followers, views, distances, found }, transforms);
                *transform_ticks = [self.now; 4];
            } else {
                left.extend(4 * index..4 * index + 4);
            }
        }
        left.extend(stretches.len() / 4 * 4..stretches.len());
    }

    /// Returns whether the follower has been dealt with.
    pub(super) fn coast_alone(&self, batch: &mut Rows, row: usize, view: &View) -> bool {
        let (follower, tick) = (&mut batch.progress.values[row], batch.progress.ticks[row]);
        let (stretch, transform) = (batch.stretches[row], &mut batch.transforms.values[row]);
        let ticks = array::from_mut(&mut batch.progress.ticks[row]);
        if self.seconds > 0.0
            && let Some(distances) =
                self.advance(array::from_mut(follower), ticks, &[stretch], [view])
        {
            let found = [view.path.curve.table().find(distances[0])];
            let group =
                Group { followers: array::from_ref(follower), views: [view], distances, found };
            self.pose(batch.first, row, &group, array::from_mut(transform), &mut batch.velocities);
            batch.transforms.ticks[row] = self.now;
            return true;
        }
        let is_still = stretch.is_still() || self.seconds == 0.0;
        if !is_still || self.is_changed(tick) {
            return false;
        }
        // It does not move along its path, but the path may have moved.
        let spot = Spot::of(follower, &view.path, view.to_parent.as_ref());
        let orientation = self.settings.orientation.map(|all| &all[batch.first + row]);
        let lane = self.settings.lane.map(|all| &all[batch.first + row]);
        let turning = Turning::For(if follower.paused { 0.0 } else { self.seconds as f32 });
        if pose::place_one(
            transform,
            spot,
            Style::of_one(
                orientation,
                lane,
                self.settings.alignment.map(|all| &all[batch.first + row]),
                self.settings.keeps_z,
                turning,
            ),
        ) {
            batch.transforms.ticks[row] = self.now;
        }
        if let Some(velocities) = &mut batch.velocities {
            velocities.set_if_neq(row, spot.world_velocity(follower), self.now);
        }
        true
    }

    /// Advances the followers if they all stay within their stretches, or else none of them.
    /// Returns their new distances.
    #[inline(always)]
    fn advance<const N: usize>(
        &self,
        followers: &mut [PathFollower; N],
        ticks: &mut [Tick; N],
        stretches: &[ClearStretch; N],
        views: [&View; N],
    ) -> Option<[f32; N]> {
        // A follower whose tick is still that of our last run is as we left it.
        let stale =
            (0..N).fold(0, |bits, lane| bits | stretches[lane].revision ^ views[lane].revision);
        let are_as_left =
            ticks.iter().fold(0, |bits, tick| bits | tick.get() ^ self.last_run.get()) == 0;
        if stale != 0 || !are_as_left && !self.take_up_speeds(followers, ticks, stretches, views) {
            return None;
        }
        let mut mean_velocities: [f64; N] = each(|lane| followers[lane].velocity);
        let gain = |lane: usize| f64::from(stretches[lane].acceleration) * self.seconds;
        if self.may_accelerate {
            for (lane, velocity) in mean_velocities.iter_mut().enumerate() {
                // After braking to a stop it would be back within the stretch, going the wrong way.
                let keeps_direction = *velocity * (*velocity + gain(lane)) > 0.0;
                *velocity += if keeps_direction { gain(lane) / 2.0 } else { f64::NAN };
            }
        }
        let distances: [f64; N] =
            each(|lane| followers[lane].distance + mean_velocities[lane] * views[lane].per_speed);
        let rounded: [f32; N] = each(|lane| distances[lane] as f32);
        if !ClearStretch::all_contain(stretches, rounded) {
            return None;
        }

        for lane in 0..N {
            followers[lane].distance = distances[lane];
        }
        if self.may_accelerate {
            (0..N).for_each(|lane| followers[lane].velocity += gain(lane));
        }
        *ticks = [self.now; N];
        Some(rounded)
    }

    /// Takes up the speeds of followers that have been written to. Returns false if more than that
    /// may have changed.
    #[inline(never)]
    fn take_up_speeds<const N: usize>(
        &self,
        followers: &mut [PathFollower; N],
        ticks: &[Tick; N],
        stretches: &[ClearStretch; N],
        views: [&View; N],
    ) -> bool {
        for lane in (0..N).filter(|lane| self.is_changed(ticks[*lane])) {
            let follower = &mut followers[lane];
            if self.may_accelerate
                || self.has_destinations
                || !is_undisturbed(follower, &stretches[lane], views[lane])
            {
                return false;
            }
            follower.velocity = f64::from(follower.speed) * follower.sense.sign();
            follower.facing = TravelDirection::of(follower.velocity);
        }
        true
    }

    /// `row` counts from the start of the batch, which is at `first` in the table.
    #[inline(always)]
    fn pose<const N: usize>(
        &self,
        first: usize,
        row: usize,
        group: &Group<N>,
        transforms: &mut [Transform; N],
        velocities: &mut Option<Column<WorldVelocity>>,
    ) {
        let spots: [Spot; N] = each(|lane| Spot {
            path: &group.views[lane].path,
            to_parent: group.views[lane].to_parent.as_ref(),
            distance: group.distances[lane],
            found: group.found[lane],
            position: group.found[lane].position(),
            facing: group.followers[lane].facing,
        });
        let orientations =
            self.settings.orientation.and_then(|all| all[first + row..].first_chunk::<N>());
        let lanes = self.settings.lane.and_then(|all| all[first + row..].first_chunk::<N>());
        let alignments =
            self.settings.alignment.and_then(|all| all[first + row..].first_chunk::<N>());
        let turning = Turning::For(self.seconds as f32);
        pose::place(
            transforms,
            &spots,
            Style { orientations, lanes, alignments, keeps_z: self.settings.keeps_z, turning },
        );
        if let Some(velocities) = velocities {
            let found: [WorldVelocity; N] =
                each(|lane| spots[lane].world_velocity(&group.followers[lane]));
            (row..)
                .zip(found)
                .for_each(|(row, velocity)| velocities.set_if_neq(row, velocity, self.now));
        }
    }
}

/// The paths of four neighbouring rows.
pub(super) struct Four<'a> {
    pub(super) views: [&'a View<'a>; 4],
    pub(super) blocks: [&'a BlockView<'a>; 4],
}

/// Followers that have been advanced, and are still to be posed.
struct Group<'a, const N: usize> {
    followers: &'a [PathFollower; N],
    views: [&'a View<'a>; N],
    distances: [f32; N],
    found: [Found<'a>; N],
}

impl Group<'_, 4> {
    /// Gives what [`pose::place`] would, to the bit. `None` if it is not the plain case, and nothing is written.
    #[inline(always)]
    fn pose_flat(
        &self,
        orientations: &[Orientation; 4],
        offsets: Option<&[LaneOffset; 4]>,
        keeps_z: bool,
        transforms: &mut [Transform; 4],
    ) -> Option<()> {
        let is_plain = (0..4).fold(true, |all, lane| {
            all & is_plain_heading(&orientations[lane]) & self.views[lane].to_parent.is_none()
        });
        if !is_plain
            || offsets.is_some()
                && self.views.iter().any(|view| !view.path.curve.corners().is_empty())
        {
            return None;
        }
        let [a, b, c, d] = &self.found;
        let forwards = [a.velocity()?, b.velocity()?, c.velocity()?, d.velocity()?];
        let mut positions: [Vec3A; 4] = each(|lane| self.found[lane].position());
        if let Some(offsets) = offsets {
            let offsets = lane::offsets(offsets, forwards, [Vec3A::Z; 4]);
            positions = each(|lane| positions[lane] + offsets[lane]);
        }
        let signs = pose::facing_signs(orientations, each(|lane| self.followers[lane].facing));
        let steering: [Vec4; 4] = by_lane(about_z(Wide3::new(forwards) * signs));
        let rotations: [Quat; 4] =
            each(|lane| Quat::from_vec4(steering[lane]) * orientations[lane].model);
        // Anything that is not finite makes the sum so.
        let sum = (0..4).fold(Vec4::ZERO, |sum, lane| {
            sum + Vec4::from(rotations[lane]) + positions[lane].xyzz()
        });
        sum.is_finite().then(|| {
            for (lane, transform) in transforms.iter_mut().enumerate() {
                let z = if keeps_z { transform.translation.z } else { positions[lane].z };
                (transform.translation, transform.rotation) =
                    (positions[lane].truncate().extend(z), rotations[lane]);
            }
        })
    }
}

#[inline(always)]
fn is_plain_heading(orientation: &Orientation) -> bool {
    matches!(orientation.up, Up::OutOfScreen) & orientation.turning_rate.is_none()
}

/// Whether a follower is still underway in its stretch, at some usable speed.
#[inline(always)]
fn is_undisturbed(follower: &PathFollower, stretch: &ClearStretch, view: &View) -> bool {
    stretch.contains(follower.distance as f32)
        && follower.seek.is_none()
        && !follower.paused
        && follower.speed.is_normal()
        && follower.stage == Stage::Underway
        && follower.path == Some(view.path.entity)
        && follower.path_length == view.path.layout().length
}
