//! Finding the interval that holds a distance, in constant time and without a branch to mispredict.

use bevy::math::Vec4;

/// How many starts one comparison covers.
const LANES: usize = 4;

/// Adding this leaves a small float's nearest integer in its low bits, which is quicker than a cast.
const INTEGER_BIAS: f32 = 8_388_608.0;

/// Consecutive intervals, with a uniform guide table into them.
#[derive(Clone, Default)]
pub(super) struct Locator {
    /// Where each interval starts, in order, then `LANES` infinities.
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
        let cells = self.starts.len();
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
        self.starts.extend([f32::INFINITY; LANES]);
    }

    /// The last interval that starts at or before `distance`, which must be finite and not negative.
    #[inline(always)]
    pub(super) fn find(&self, distance: f32) -> usize {
        if let Some(&first) = self.guide.get(cell(distance * self.cells_per_unit))
            && let first = first as usize
            && let Some(next) = self.starts.get(first + 1..first + 1 + LANES)
        {
            let passed = Vec4::from_slice(next).cmple(Vec4::splat(distance)).bitmask();
            if passed != (1 << LANES) - 1 {
                return first + passed.trailing_ones() as usize;
            }
        }
        self.search(distance)
    }

    /// For the rare cell that holds more starts than one comparison covers.
    #[cold]
    fn search(&self, distance: f32) -> usize {
        self.starts.partition_point(|start| *start <= distance).saturating_sub(1)
    }

    #[inline(always)]
    pub(super) fn start(&self, index: usize) -> f32 {
        self.starts[index]
    }

    pub(super) fn bytes(&self) -> usize {
        (self.starts.capacity() + self.guide.capacity()) * size_of::<u32>()
    }
}

#[inline(always)]
fn cell(scaled: f32) -> usize {
    (scaled + INTEGER_BIAS).to_bits().wrapping_sub(INTEGER_BIAS.to_bits()) as usize
}
