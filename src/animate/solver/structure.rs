//! The sizes of a body at rest.

use core::ops::Range;

use bevy::math::DVec3;

use super::weave::Weave;

/// How far a cloth cell's diagonal may stretch, which lets the cloth drape.
const MAX_DIAGONAL_STRETCH: f64 = 1.1;

/// Which knots are linked.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub(super) columns: usize,
    /// Whether the last knot of each row is linked to the first.
    pub(super) is_closed: bool,
}

impl Grid {
    /// Visits each of so many knots, as a link from itself to itself, and then each link.
    #[inline(always)]
    pub(super) fn for_each_part(self, count: usize, visit: impl FnMut([usize; 2])) {
        self.for_each_part_at(0..count, count, visit);
    }

    /// The same for these `knots`, and at least the links that they have.
    #[inline(always)]
    pub(super) fn for_each_part_at(
        self,
        knots: Range<usize>,
        count: usize,
        mut visit: impl FnMut([usize; 2]),
    ) {
        for knot in knots.clone() {
            visit([knot; 2]);
        }
        self.for_each_link_at(knots, count, visit);
    }

    #[inline(always)]
    pub(super) fn for_each_link_at(
        self,
        knots: Range<usize>,
        count: usize,
        mut visit: impl FnMut([usize; 2]),
    ) {
        let mut first =
            if count == self.columns { 0 } else { knots.start - knots.start % self.columns };
        while first < knots.end {
            let last = first + self.columns - 1;
            for knot in first.max(knots.start.saturating_sub(1))..last.min(knots.end) {
                visit([knot, knot + 1]);
            }
            if self.is_closed {
                visit([last, first]);
            }
            first += self.columns;
        }
        for knot in self.columns.max(knots.start)..count.min(knots.end + self.columns) {
            visit([knot - self.columns, knot]);
        }
    }
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Structure {
    /// The lengths of the links along a row.
    pub(crate) links: Vec<f64>,
    /// The lengths of the links down a column. Empty unless it is a cloth.
    pub(crate) row_links: Vec<f64>,
    /// If it is not empty, the two above are only means.
    pub(super) weave: Weave,
}

impl Structure {
    pub(crate) fn clear(&mut self) {
        self.links.clear();
        self.row_links.clear();
        self.weave.clear();
    }

    /// Makes an empty one a cloth with this rest shape, of at least two rows and two `columns`.
    pub(crate) fn weave(
        &mut self,
        points: impl Iterator<Item = DVec3>,
        columns: usize,
        is_closed: bool,
    ) {
        self.weave.set(points, columns, is_closed);
        let weave = &self.weave;
        let rows = weave.points.len() / columns;
        let along = |link: usize| (0..rows).map(|row| weave.row(row)[link]).sum::<f64>();
        let down = |link: usize| (0..columns).map(|it| weave.column(it)[link]).sum::<f64>();
        self.links.extend((0..columns - 1).map(|link| along(link) / rows as f64));
        self.row_links.extend((0..rows - 1).map(|link| down(link) / columns as f64));
    }

    pub(crate) fn grid(&self) -> Grid {
        Grid { columns: self.columns(), is_closed: self.weave.is_closed }
    }

    /// Whether each length is the `other`'s, to within a `share`.
    pub(crate) fn has_lengths_of(&self, other: &Self, share: f64) -> bool {
        let means =
            self.links.iter().zip(&other.links).chain(self.row_links.iter().zip(&other.row_links));
        let mut pairs = means.chain(self.weave.lengths().zip(other.weave.lengths()));
        self.weave.is_empty() == other.weave.is_empty()
            && self.weave.is_closed == other.weave.is_closed
            && pairs.all(|(own, other)| (own - other).abs() <= share * other)
    }

    fn row(&self, row: usize) -> &[f64] {
        match self.weave.is_closed {
            _ if self.weave.is_empty() => &self.links,
            true => &self.weave.row(row)[..self.columns()],
            false => self.weave.row(row),
        }
    }

    fn column(&self, column: usize) -> &[f64] {
        if self.weave.is_empty() { &self.row_links } else { self.weave.column(column) }
    }

    /// Visits the two knots of each diagonal of a cloth, and the square of the longest that it may be.
    #[inline]
    pub(super) fn for_each_diagonal(&self, mut visit: impl FnMut([usize; 2], f64)) {
        let columns = self.columns();
        for row in 0..self.row_links.len() {
            for (column, along) in self.row(row).iter().enumerate() {
                let down = self.column(column)[row];
                let left = row * columns + column;
                let right = if column + 1 < columns { left + 1 } else { row * columns };
                for [a, b] in [[left, right + columns], [right, left + columns]] {
                    let squared = match &self.weave.points[..] {
                        [] => down * down + along * along,
                        points => points[a].distance_squared(points[b]),
                    };
                    visit([a, b], squared * MAX_DIAGONAL_STRETCH.powi(2));
                }
            }
        }
    }

    pub(crate) fn columns(&self) -> usize {
        self.links.len() + 1
    }

    pub(crate) fn rows(&self) -> usize {
        self.row_links.len() + 1
    }

    /// The length of a row or of a column, whichever is longer.
    pub(crate) fn size(&self) -> f64 {
        self.links.iter().sum::<f64>().max(self.row_links.iter().sum())
    }

    /// The mean length of a link, on the longer side.
    pub(crate) fn spacing(&self) -> f64 {
        self.size() / self.links.len().max(self.row_links.len()) as f64
    }

    /// Visits the two knots and the length of each link.
    #[inline]
    pub(crate) fn for_each_link(&self, mut visit: impl FnMut([usize; 2], f64)) {
        let columns = self.columns();
        for row in 0..self.rows() {
            let first = row * columns;
            for (column, rest) in self.row(row).iter().enumerate() {
                let next = if column + 1 < columns { column + 1 } else { 0 };
                visit([first + column, first + next], *rest);
            }
            if row < self.row_links.len() {
                for column in 0..columns {
                    visit([first + column, first + column + columns], self.column(column)[row]);
                }
            }
        }
    }

    pub(crate) fn has_as_many_knots_as(&self, other: &Self) -> bool {
        self.columns() == other.columns() && self.rows() == other.rows()
    }
}

/// Zero, then the running sums.
pub(crate) fn offsets(links: &[f64]) -> impl Iterator<Item = f64> {
    let sums = links.iter().scan(0.0, |sum, link| {
        *sum += link;
        Some(*sum)
    });
    core::iter::once(0.0).chain(sums)
}
