//! Finding the interval that holds a distance, in constant time and without a branch to mispredict.

/// How many starts a lookup compares with.
const WINDOW: usize = 4;

/// With two, a cell seldom holds more starts than that, even where segments differ a lot in length.
const CELLS_PER_INTERVAL: usize = 2;

/// Adding this leaves a small float's nearest integer in its low bits, which is quicker than a cast.
const INTEGER_BIAS: f32 = 8_388_608.0;

/// Consecutive intervals, with a uniform guide table into them.
#[derive(Clone, Default)]
pub(super) struct Locator {
    /// Where each interval starts, in order, then `WINDOW` infinities.
    starts: Vec<f32>,
    /// For each cell, the last interval that starts in an earlier cell.
    guide: Vec<u32>,
    cells_per_unit: f32,
}

impl Locator {
    /// Indexes intervals with these starts, the first zero, that end at `length`.
    pub(super) fn rebuild(&mut self, length: f32, fill: impl FnOnce(&mut Vec<f32>)) {
        self.starts.clear();
        fill(&mut self.starts);
        let cells = self.starts.len() * CELLS_PER_INTERVAL;
        self.cells_per_unit = (cells as f32 / length).min(f32::MAX);
        self.guide.clear();
        self.guide.resize(cells + 2, 0);
        for (index, &start) in self.starts.iter().enumerate() {
            self.guide[cell(start * self.cells_per_unit).min(cells) + 1] = index as u32;
        }
        let mut latest = 0;
        for entry in &mut self.guide {
            latest = latest.max(*entry);
            *entry = latest;
        }
        self.starts.extend([f32::INFINITY; WINDOW]);
    }

    #[inline(always)]
    pub(super) fn view(&self) -> LocatorView<'_> {
        LocatorView {
            starts: &self.starts,
            guide: &self.guide,
            cells_per_unit: self.cells_per_unit,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        (self.starts.capacity() + self.guide.capacity()) * size_of::<u32>()
    }
}

/// A [`Locator`] as slices, which a loop can keep in registers.
#[derive(Clone, Copy)]
pub(super) struct LocatorView<'a> {
    starts: &'a [f32],
    guide: &'a [u32],
    cells_per_unit: f32,
}

/// An interval, and how far into it a distance is.
pub(super) struct Located {
    pub(super) index: usize,
    pub(super) within: f32,
}

impl LocatorView<'_> {
    /// The last interval that starts at or before `distance`, which must be finite, with its sign bit clear.
    #[inline(always)]
    pub(super) fn find(self, distance: f32) -> Located {
        self.find_nearby(distance).unwrap_or_else(|| search(self.starts, distance))
    }

    /// The same, unless it takes a search.
    #[inline(always)]
    pub(super) fn find_nearby(self, distance: f32) -> Option<Located> {
        let first = *self.guide.get(cell(distance * self.cells_per_unit))? as usize;
        let window = self.starts.get(first..first + 1 + WINDOW)?;
        // Floats that are not negative order as their bits do, and integers compare sooner.
        let is_passed = |ahead: usize| usize::from(window[ahead].to_bits() <= distance.to_bits());
        (is_passed(WINDOW) == 0).then(|| {
            let passed = is_passed(1) + is_passed(2) + is_passed(3);
            Located { index: first + passed, within: distance - window[passed] }
        })
    }
}

/// For the rare cell that holds more starts than a lookup compares with.
#[cold]
fn search(starts: &[f32], distance: f32) -> Located {
    let index = starts.partition_point(|start| *start <= distance).saturating_sub(1);
    Located { index, within: distance - starts[index] }
}

#[inline(always)]
fn cell(scaled: f32) -> usize {
    (scaled + INTEGER_BIAS).to_bits().wrapping_sub(INTEGER_BIAS.to_bits()) as usize
}
