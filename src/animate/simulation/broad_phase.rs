//! Finding the boxes that meet a box, in logarithmic time.
//!
//! It is a balanced tree that is built afresh in each frame, in storage that it keeps.

use crate::animate::solver::Bounds;

/// The middle item of each range splits it, and holds the bounds of all of it.
#[derive(Default)]
pub(super) struct BroadPhase {
    items: Vec<Item>,
    /// Planes have no bounds, and would spoil the tree.
    unbounded: Vec<usize>,
}

struct Item {
    index: usize,
    own: Bounds,
    subtree: Bounds,
}

impl BroadPhase {
    pub(super) fn is_empty(&self) -> bool {
        self.items.is_empty() && self.unbounded.is_empty()
    }

    /// Each box comes with its index.
    pub(super) fn rebuild(&mut self, boxes: impl Iterator<Item = (usize, Bounds)>) {
        self.items.clear();
        self.unbounded.clear();
        for (index, own) in boxes {
            if (own.max - own.min).is_finite() {
                self.items.push(Item { index, own, subtree: own });
            } else {
                self.unbounded.push(index);
            }
        }
        arrange(&mut self.items);
    }

    pub(super) fn for_each_meeting(&self, bounds: &Bounds, visit: &mut impl FnMut(usize)) {
        search(&self.items, bounds, visit);
        self.unbounded.iter().copied().for_each(visit);
    }
}

/// Returns the bounds of all the items.
fn arrange(items: &mut [Item]) -> Bounds {
    if items.is_empty() {
        return Bounds::EMPTY;
    }
    let corners = Bounds::around(items.iter().map(|item| item.own.min));
    let axis = (corners.max - corners.min).max_position();
    let (before, middle, after) = items.select_nth_unstable_by(items.len() / 2, |a, b| {
        a.own.min[axis].total_cmp(&b.own.min[axis])
    });
    middle.subtree = middle.own.with(arrange(before)).with(arrange(after));
    middle.subtree
}

fn search(items: &[Item], bounds: &Bounds, visit: &mut impl FnMut(usize)) {
    let (before, rest) = items.split_at(items.len() / 2);
    if let [middle, after @ ..] = rest
        && middle.subtree.meets(bounds)
    {
        search(before, bounds, visit);
        if middle.own.meets(bounds) {
            visit(middle.index);
        }
        search(after, bounds, visit);
    }
}
