//! The quick route, for followers that stay within their [`ClearStretch`] in this frame.
//!
//! It works on whole columns of components, and takes neighbours in them four at a time.

mod groups;
mod rows;
mod views;

use std::sync::{Mutex, PoisonError};

use arrayvec::ArrayVec;
use bevy::ecs::change_detection::Tick;

use super::{
    query::{FollowerQueryContiguousItem, SettingColumns},
    report::{Outbox, Reports},
    step::Follower,
    stretch::ClearStretch,
    time::FrameTime,
    track::Paths,
};
use crate::parallel;
use groups::Four;
use rows::{Column, Rows, split};
use views::{View, Views};

const BATCH: usize = 128;

/// How many rows a task takes at a time. Fewer are not worth a task.
const SHARE: usize = 2048;

/// Moves all the followers of one table: by the quick route if it can, or else by a full step.
pub(super) fn move_table(
    columns: FollowerQueryContiguousItem,
    paths: &Paths,
    seconds: f64,
    reports: &Reports,
) {
    let settings = SettingColumns::new(columns.settings);
    let table = &ReadColumns {
        paths,
        seconds,
        now: columns.progress.this_run_tick(),
        last_run: columns.progress.last_run_tick(),
        may_accelerate: settings.may_accelerate(),
        has_destinations: columns.destination.is_some(),
        settings,
    };
    let (mut progress, mut transforms) = (split(columns.progress), split(columns.transform));
    let mut velocities = columns.world_velocity.map(split);
    let mut destinations = columns.destination.map(split);
    let mut jumps = split(columns.jumps);
    let rows = Rows {
        first: 0,
        progress: Column::of(&mut progress),
        stretches: split(columns.stretch).0,
        transforms: Column::of(&mut transforms),
        velocities: velocities.as_mut().map(Column::of),
        destinations: destinations.as_mut().map(Column::of),
        last_steps: split(columns.last_step).0,
        jumps: Column::of(&mut jumps),
    };
    let tasks = rows.stretches.len() / SHARE;
    let rows = &Mutex::new(rows);
    let work = || table.move_rows(rows, &mut reports.0.borrow_local_mut());
    match parallel::pool().filter(|_| tasks > 1) {
        None => work(),
        // This thread runs tasks too while it waits. With more tasks than the pool has threads,
        // there would be more at work than there are cores.
        Some(pool) => {
            _ = pool.scope(|scope| {
                (0..tasks.min(pool.thread_num())).for_each(|_| scope.spawn(async { work() }))
            })
        }
    }
}

/// The columns of one table that are only read, and what all its rows share.
struct ReadColumns<'a> {
    paths: &'a Paths<'a, 'a>,
    seconds: f64,
    now: Tick,
    last_run: Tick,
    settings: SettingColumns<'a>,
    may_accelerate: bool,
    has_destinations: bool,
}

impl<'a> ReadColumns<'a> {
    /// Takes shares of `all` until there is none left.
    fn move_rows(&self, all: &Mutex<Rows>, outbox: &mut Outbox) {
        let mut storage = ArrayVec::new();
        let mut views = Views::new(self.paths, self.seconds, &mut storage);
        let take_share = || all.lock().unwrap_or_else(PoisonError::into_inner).take(SHARE);
        let mut rows = take_share();
        let mut last_revision = rows.stretches.first().map_or(0, |stretch| stretch.revision);
        while !rows.stretches.is_empty() {
            let mut batch = rows.take(BATCH);
            if rows.stretches.is_empty() {
                rows = take_share();
            }
            self.expire_if_options_changed(&mut batch);
            let mut left = ArrayVec::new();
            self.coast_in_fours(&mut batch, &mut views, &mut last_revision, &mut left);
            for row in left {
                let view = self.view_of(&batch, row, &mut views);
                if !view.is_some_and(|view| self.coast_alone(&mut batch, row, view)) {
                    let is_as_planned =
                        view.is_some() && !self.is_changed(batch.progress.ticks[row]);
                    self.full_step(&mut batch, row, is_as_planned, outbox);
                }
            }
            if self.settings.is_fixed {
                for (last_step, tick) in batch.last_steps.iter_mut().zip(batch.transforms.ticks) {
                    last_step.placed_at = *tick;
                }
            }
        }
    }

    fn full_step(&self, batch: &mut Rows, row: usize, is_as_planned: bool, outbox: &mut Outbox) {
        let mut jumps = batch.jumps.values[row];
        let follower = Follower {
            settings: self.settings.row(batch.first + row),
            progress: &mut batch.progress.values[row],
            stretch: &mut batch.stretches[row],
            last_step: &mut batch.last_steps[row],
            jumps: &mut jumps,
            transform: &mut batch.transforms.values[row],
            world_velocity: batch.velocities.as_mut().map(|column| &mut column.values[row]),
            destination: batch.destinations.as_mut().map(|column| &mut column.values[row]),
        };
        let written =
            follower.step(self.paths, FrameTime::new(self.seconds), is_as_planned, outbox);
        batch.jumps.set_if_neq(row, jumps, self.now);
        written.progress.then(|| batch.progress.ticks[row] = self.now);
        written.transform.then(|| batch.transforms.ticks[row] = self.now);
        if let Some(column) = batch.velocities.as_mut().filter(|_| written.world_velocity) {
            column.ticks[row] = self.now;
        }
    }

    /// `None` if the row's stretch has expired.
    #[inline]
    fn view_of<'v>(
        &self,
        batch: &Rows,
        row: usize,
        views: &'v mut Views<'a, '_>,
    ) -> Option<&'v View<'a>> {
        let stretch = Some(&batch.stretches[row]).filter(|stretch| !stretch.has_expired())?;
        views.get(
            stretch.revision,
            &self.settings.follows[batch.first + row],
            self.settings.parent_of(batch.first + row),
        )
    }

    /// Whether someone has written since this system last did.
    #[inline(always)]
    fn is_changed(&self, tick: Tick) -> bool {
        self.now.get().wrapping_sub(tick.get()) < self.now.get().wrapping_sub(self.last_run.get())
    }

    #[inline]
    fn expire_if_options_changed(&self, batch: &mut Rows) {
        let (first, count) = (batch.first, batch.stretches.len());
        let read_only = self.settings.dependency_ticks.iter().map(|ticks| &ticks[first..][..count]);
        for ticks in read_only.chain(batch.destinations.as_ref().map(|column| &*column.ticks)) {
            if ticks.iter().fold(false, |any, tick| any | self.is_changed(*tick)) {
                let changed = batch
                    .stretches
                    .iter_mut()
                    .zip(ticks)
                    .filter(|(_, tick)| self.is_changed(**tick));
                changed.for_each(|(stretch, _)| *stretch = ClearStretch::EXPIRED);
            }
        }
    }

    /// Moves the groups of four rows that can all coast, and lists the other rows in `left`.
    /// `last_revision` is that of the first row of the batch before.
    fn coast_in_fours(
        &self,
        batch: &mut Rows,
        views: &mut Views<'a, '_>,
        last_revision: &mut u32,
        left: &mut ArrayVec<usize, BATCH>,
    ) {
        let (first, count) = (batch.first, batch.stretches.len());
        if self.seconds == 0.0 {
            return left.extend(0..count);
        }
        // Each row's revision is checked anyway, so a guess will do. It looks only at the first
        // rows, since reading ahead of the processor's own fetching stalls it.
        let samples = [0, 1.min(count - 1), 2.min(count - 1)]
            .map(|row| (batch.stretches[row].revision, self.settings.parent_of(first + row)));
        let seems_one_path = core::mem::replace(last_revision, samples[0].0) == samples[0].0
            && samples.iter().all(|sample| *sample == samples[0])
            && self
                .settings
                .parent
                .is_none_or(|all| all[first..][..count].iter().all(|it| *it == all[first]));
        if seems_one_path
            && let Some(&view @ View { block: Some(block), .. }) = self.view_of(batch, 0, views)
        {
            return self.coast_groups(batch, left, |_, _| {
                Some(Four { views: [&view; 4], blocks: [&block; 4] })
            });
        }
        if samples.iter().any(|&(revision, parent)| {
            views.guess(revision, parent).is_none_or(|it| it.revision != revision)
        }) {
            // Paths lie far apart in memory. Fetching them all first lets the waits overlap.
            views.make_room_for(count);
            (0..count).for_each(|row| _ = self.view_of(batch, row, views));
        }
        self.coast_groups(
            batch,
            left,
            #[inline(always)]
            |row, stretches| {
                let view = |lane: usize| {
                    views.guess(
                        stretches[lane].revision,
                        self.settings.parent_of(first + row + lane),
                    )
                };
                let views = [view(0)?, view(1)?, view(2)?, view(3)?];
                let block = |lane: usize| views[lane].block.as_ref();
                Some(Four { views, blocks: [block(0)?, block(1)?, block(2)?, block(3)?] })
            },
        );
    }
}
