//! Rewriting a path in place, noting what has changed so that its caches can keep the rest.

use bevy::prelude::*;

use super::{BezierPath, clamp_tolerance, table::BLOCK_SEGMENTS};
use crate::segment::Segment;

/// What a path knows of a knot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PathKnot {
    /// The segment that starts here, or the segment count at the very end. Repeated knots share one.
    pub(crate) segment: usize,
    pub(crate) roll: f32,
}

impl PathKnot {
    pub(crate) fn at(segment: usize) -> Self {
        Self { segment, roll: 0.0 }
    }
}

// A setter that returns a flag says whether the curve has changed.
impl BezierPath {
    /// A path with nothing in it, which must be filled before anything reads it.
    pub(crate) fn unbuilt() -> Self {
        Self {
            segments: Vec::new(),
            knots: Vec::new(),
            closed: false,
            first_up: None,
            level_frames: false,
            smooth: false,
            tolerance: Self::DEFAULT_TOLERANCE,
            table: default(),
            frames: default(),
            bounds_tree: default(),
            corners: default(),
            bends: default(),
        }
    }

    pub(crate) fn knots(&self) -> &[PathKnot] {
        &self.knots
    }

    pub(crate) fn is_known_smooth(&self) -> bool {
        self.smooth
    }

    pub(crate) fn set_known_smooth(&mut self, smooth: bool) {
        self.smooth = smooth;
    }

    /// Replaces a segment.
    #[inline]
    pub(crate) fn set_segment(&mut self, index: usize, segment: Segment) -> bool {
        let changed = core::mem::replace(&mut self.segments[index], segment) != segment;
        if changed {
            self.note_edit(index);
        }
        changed
    }

    /// Replaces a knot.
    #[inline]
    pub(crate) fn set_knot(&mut self, index: usize, knot: PathKnot) -> bool {
        let changed = core::mem::replace(&mut self.knots[index], knot) != knot;
        if changed {
            self.frames.invalidate();
        }
        changed
    }

    /// Replaces all the knots.
    #[inline]
    pub(crate) fn set_knots(&mut self, knots: impl ExactSizeIterator<Item = PathKnot>) -> bool {
        let mut changed = knots.len() != self.knots.len();
        self.knots.resize(knots.len(), PathKnot::at(0));
        for (old, knot) in self.knots.iter_mut().zip(knots) {
            if *old != knot {
                (*old, changed) = (knot, true);
            }
        }
        if changed {
            self.frames.invalidate();
        }
        changed
    }

    /// Starts replacing all the segments, with room for this many.
    pub(crate) fn rewrite(&mut self, room: usize) -> Rewrite<'_> {
        self.segments.reserve(room.saturating_sub(self.segments.len()));
        Rewrite { path: self, segments: 0, noted_until: 0, has_changed: false }
    }

    pub(crate) fn set_closed(&mut self, closed: bool) -> bool {
        let changed = core::mem::replace(&mut self.closed, closed) != closed;
        if changed {
            self.corners.invalidate();
            self.frames.invalidate();
        }
        changed
    }

    pub(crate) fn set_first_up(&mut self, up: Option<Vec3>) -> bool {
        let up = up.filter(|up| up.is_finite());
        let changed = core::mem::replace(&mut self.first_up, up) != up;
        if changed {
            self.frames.invalidate();
        }
        changed
    }

    pub(crate) fn set_level_frames(&mut self, level: bool) -> bool {
        let changed = core::mem::replace(&mut self.level_frames, level) != level;
        if changed {
            self.frames.invalidate();
        }
        changed
    }

    pub(crate) fn set_tolerance(&mut self, tolerance: f32) -> bool {
        let tolerance = clamp_tolerance(tolerance);
        let changed = core::mem::replace(&mut self.tolerance, tolerance) != tolerance;
        if changed {
            self.table.invalidate();
        }
        changed
    }

    #[inline]
    fn note_edit(&mut self, segment: usize) {
        self.table.invalidate().note_edit(segment);
        self.frames.invalidate();
        self.bounds_tree.invalidate();
        self.corners.invalidate();
        self.bends.invalidate();
    }
}

/// Replaces a path's segments, in order.
pub(crate) struct Rewrite<'a> {
    path: &'a mut BezierPath,
    /// How many have been written.
    segments: usize,
    /// The table notes edits by block, so segments before this one need not be compared.
    noted_until: usize,
    has_changed: bool,
}

impl Rewrite<'_> {
    /// The segment is never passed on or referred to, so it goes from registers straight to its place.
    #[inline(always)]
    pub(crate) fn add_segment(&mut self, segment: Segment) {
        let index = self.segments;
        let old = match self.path.segments.get_mut(index) {
            Some(place) if index < self.noted_until => {
                (*place, self.segments) = (segment, index + 1);
                return;
            }
            Some(place) => Some(core::mem::replace(place, segment)),
            None => {
                self.path.segments.push(segment);
                None
            }
        };
        if old != Some(self.path.segments[index]) {
            self.path.note_edit(index);
            (self.noted_until, self.has_changed) =
                ((index + 1).next_multiple_of(BLOCK_SEGMENTS), true);
        }
        self.segments += 1;
    }

    /// Drops the rest of the old path, and says whether the curve has changed.
    pub(crate) fn finish(self) -> bool {
        let is_shorter = self.segments < self.path.segments.len();
        if is_shorter {
            self.path.segments.truncate(self.segments);
            self.path.note_edit(self.segments);
        }
        self.has_changed || is_shorter
    }
}
