//! The columns that the quick route writes, cut into runs of rows for threads and batches.

use bevy::{
    ecs::change_detection::{ContiguousComponentTicksMut, ContiguousMut, Tick},
    prelude::*,
};

use crate::{
    follow::{
        Destination, PathFollower, WorldVelocity,
        motion::{ClearStretch, LastStep},
    },
    jump::JumpCount,
};

/// Some rows of the columns that are written.
pub(super) struct Rows<'a> {
    pub(super) first: usize,
    pub(super) progress: Column<'a, PathFollower>,
    pub(super) stretches: &'a mut [ClearStretch],
    pub(super) transforms: Column<'a, Transform>,
    pub(super) velocities: Option<Column<'a, WorldVelocity>>,
    pub(super) destinations: Option<Column<'a, Destination>>,
    pub(super) last_steps: &'a mut [LastStep],
    pub(super) jumps: Column<'a, JumpCount>,
}

/// Components with their change ticks.
pub(super) struct Column<'a, T> {
    pub(super) values: &'a mut [T],
    pub(super) ticks: &'a mut [Tick],
}

impl<'a, T> Column<'a, T> {
    pub(super) fn of((values, ticks): &'a mut (&mut [T], ContiguousComponentTicksMut)) -> Self {
        Self { values, ticks: ticks.changed_mut() }
    }

    #[inline(always)]
    pub(super) fn in_fours(&mut self) -> impl Iterator<Item = (&mut [T; 4], &mut [Tick; 4])> {
        self.values.as_chunks_mut().0.iter_mut().zip(self.ticks.as_chunks_mut().0)
    }

    #[inline]
    pub(super) fn set_if_neq(&mut self, row: usize, value: T, now: Tick)
    where
        T: PartialEq,
    {
        if self.values[row] != value {
            (self.values[row], self.ticks[row]) = (value, now);
        }
    }

    #[inline]
    fn take(&mut self, count: usize) -> Self {
        Self { values: take(&mut self.values, count), ticks: take(&mut self.ticks, count) }
    }
}

/// Writing to the values then triggers no change detection by itself.
pub(super) fn split<T>(
    column: ContiguousMut<'_, T>,
) -> (&mut [T], ContiguousComponentTicksMut<'_>) {
    ContiguousMut::bypass_change_detection_split(column)
}

/// Splits off the first `count` items, or as many as there are.
#[inline]
fn take<'a, T>(items: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    items.split_off_mut(..count.min(items.len())).unwrap_or_default()
}

impl Rows<'_> {
    #[inline]
    pub(super) fn take(&mut self, count: usize) -> Self {
        let first = self.first;
        self.first += count;
        Self {
            first,
            progress: self.progress.take(count),
            stretches: take(&mut self.stretches, count),
            transforms: self.transforms.take(count),
            velocities: self.velocities.as_mut().map(|column| column.take(count)),
            destinations: self.destinations.as_mut().map(|column| column.take(count)),
            last_steps: take(&mut self.last_steps, count),
            jumps: self.jumps.take(count),
        }
    }
}
