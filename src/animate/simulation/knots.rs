//! Writing a body's particles to its spline or its grid.

use bevy::{ecs::component::Mutable, prelude::*};

use crate::{
    path::upright,
    spline::{Knot, KnotGrid, Spline},
};

/// How fast, in inverse seconds, the frames of a level rope right themselves.
const RIGHTING_RATE: f32 = 2.0;

/// A component that holds knots' positions.
pub(crate) trait Knots: Component<Mutability = Mutable> {
    /// Replaces them all, `columns` to a row.
    fn write(&mut self, columns: usize, positions: impl ExactSizeIterator<Item = Vec3>);
    fn position(&self, knot: usize) -> Option<Vec3>;
    /// The knot must exist.
    fn set(&mut self, knot: usize, position: Vec3);
    /// Turns the frames with the knots that have just been written.
    fn carry_frames(&mut self, _seconds: f32) {}
}

impl Knots for Spline {
    fn write(&mut self, columns: usize, positions: impl ExactSizeIterator<Item = Vec3>) {
        if self.knots().len() == columns {
            self.knots_mut()
                .iter_mut()
                .zip(positions)
                .for_each(|(knot, position)| knot.set_position(position));
        } else {
            self.clear();
            self.extend(positions);
        }
    }

    fn position(&self, knot: usize) -> Option<Vec3> {
        self.knots().get(knot).map(Knot::position)
    }

    fn set(&mut self, knot: usize, position: Vec3) {
        self.set_position(knot, position);
    }

    /// No rule for up suits every direction, so it is carried from frame to frame without twist.
    fn carry_frames(&mut self, seconds: f32) {
        let [first, second, ..] = self.knots() else {
            return;
        };
        let Some(forward) = Vec3A::from(second.position() - first.position()).try_normalize()
        else {
            return;
        };
        let level = upright(forward);
        let carried = self.first_up().map(|up| Vec3A::from(up).reject_from_normalized(forward));
        let up = carried.map_or(level, |up| up.normalize_or(level));
        // Swinging in circles leaves a twist, which a bridge must not keep. Upside down is as good
        // as upright, since that is how a rope comes out of a swing through the vertical.
        let levelness = (1.0 - forward.y * forward.y).powi(2);
        let righting = level * (level.dot(up) * levelness * (RIGHTING_RATE * seconds).min(1.0));
        self.set_first_up(Some((up + righting).into()));
    }
}

impl Knots for KnotGrid {
    fn write(&mut self, columns: usize, positions: impl ExactSizeIterator<Item = Vec3>) {
        if self.columns() != columns || self.positions().len() != positions.len() {
            *self = Self::from_fn(columns, positions.len() / columns, |_, _| Vec3::ZERO);
        }
        self.positions_mut()
            .iter_mut()
            .zip(positions)
            .for_each(|(knot, position)| *knot = position);
    }

    fn position(&self, knot: usize) -> Option<Vec3> {
        self.positions().get(knot).copied()
    }

    fn set(&mut self, knot: usize, position: Vec3) {
        self.positions_mut()[knot] = position;
    }
}
