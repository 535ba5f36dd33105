//! A grid of knots whose rows and columns are splines.

use bevy::{math::DVec3, prelude::*};

/// A grid of knots, each row and column of which is smoothed as a [`Spline`](super::Spline) is.
///
/// [`Cloth`](crate::animate::Cloth) moves one, and `GridMesh` draws one as a surface.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform)]
pub struct KnotGrid {
    columns: usize,
    positions: Vec<Vec3>,
    #[reflect(default)]
    closed: bool,
}

impl KnotGrid {
    /// A grid with each knot at `position(column, row)`.
    pub fn from_fn(
        columns: usize,
        rows: usize,
        mut position: impl FnMut(usize, usize) -> Vec3,
    ) -> Self {
        Self {
            columns,
            positions: (0..columns * rows).map(|i| position(i % columns, i / columns)).collect(),
            closed: false,
        }
    }

    /// Joins the last column to the first, which makes a tube. Do not repeat the first column.
    #[must_use]
    pub fn closed(mut self) -> Self {
        self.closed = true;
        self
    }

    /// See [`Self::closed`].
    pub fn set_closed(&mut self, closed: bool) {
        self.closed = closed;
    }

    /// Whether its last column is joined to its first.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The number of knots in a row.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of knots in a column.
    pub fn rows(&self) -> usize {
        self.positions.len().checked_div(self.columns).unwrap_or(0)
    }

    /// The knots' positions in the entity's own space, row by row.
    pub fn positions(&self) -> &[Vec3] {
        &self.positions
    }

    /// The knots' positions, to change in place.
    pub fn positions_mut(&mut self) -> &mut [Vec3] {
        &mut self.positions
    }
}

/// The normal of a grid of points at one index. It is +Z if rows run to the right and go down.
#[inline]
pub(crate) fn grid_normal(
    at: impl Fn(usize) -> DVec3,
    index: usize,
    columns: usize,
    rows: usize,
    is_closed: bool,
) -> DVec3 {
    let (column, row) = (index % columns, index / columns);
    let [before, after] = beside(column, columns, is_closed).map(|it| at(row * columns + it));
    let right = after - before;
    let up = at(index - columns * usize::from(row > 0))
        - at(index + columns * usize::from(row + 1 < rows));
    right.cross(up).normalize_or(DVec3::Z)
}

/// The columns on either side of one. At an open edge, that is the column itself.
#[inline]
pub(crate) fn beside(column: usize, columns: usize, is_closed: bool) -> [usize; 2] {
    let [first, last] = if is_closed { [columns - 1, 0] } else { [0, columns - 1] };
    [column.checked_sub(1).unwrap_or(first), if column + 1 < columns { column + 1 } else { last }]
}
