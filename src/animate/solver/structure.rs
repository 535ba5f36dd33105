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
