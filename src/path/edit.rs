//! Rewriting a path in place, noting what has changed so that its caches can keep the rest.

use bevy::prelude::*;

use super::{BezierPath, clamp_tolerance};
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

    /// Makes room for this many knots and as many segments.
    pub(crate) fn reserve(&mut self, knots: usize) {
        self.segments.reserve(knots.saturating_sub(self.segments.len()));
        self.knots.reserve(knots.saturating_sub(self.knots.len()));
    }

    /// Replaces a segment, or appends one if `index` is the count.
    #[inline]
    pub(crate) fn set_segment(&mut self, index: usize, segment: Segment) -> bool {
        let changed = put(&mut self.segments, index, segment);
        if changed {
            self.note_edit(index);
        }
        changed
    }

    /// Replaces a knot, or appends one if `index` is the count.
    #[inline]
    pub(crate) fn set_knot(&mut self, index: usize, knot: PathKnot) -> bool {
        let changed = put(&mut self.knots, index, knot);
        if changed {
            self.frames.invalidate();
        }
        changed
    }

    pub(crate) fn truncate(&mut self, segments: usize, knots: usize) -> bool {
        let changed = segments < self.segments.len() || knots < self.knots.len();
        if changed {
            self.segments.truncate(segments);
            self.knots.truncate(knots);
            self.note_edit(segments);
        }
        changed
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

#[inline]
fn put<T: PartialEq>(list: &mut Vec<T>, index: usize, value: T) -> bool {
    match list.get_mut(index) {
        Some(old) if *old == value => return false,
        Some(old) => *old = value,
        None => list.push(value),
    }
    true
}
