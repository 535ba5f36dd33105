//! The sizes of a body at rest.

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Structure {
    /// The lengths of the links along a row.
    pub(crate) links: Vec<f64>,
    /// The lengths of the links down a column. Empty unless it is a cloth.
    pub(crate) row_links: Vec<f64>,
}

impl Structure {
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
            for (column, rest) in self.links.iter().enumerate() {
                visit([first + column, first + column + 1], *rest);
            }
            if let Some(rest) = self.row_links.get(row) {
                (first..first + columns).for_each(|knot| visit([knot, knot + columns], *rest));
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
