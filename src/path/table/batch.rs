//! Looking up many distances, one stage at a time.
//!
//! A lookup is one long chain of steps that each wait for the last. In a loop of its own, a stage's
//! steps are independent, so the processor overlaps them.

use bevy::prelude::*;

use super::{BlockView, Table, pieces::Piece};
use crate::wide::each;

/// The most distances for one call of [`Table::positions`]. A multiple of four.
pub(crate) const BATCH: usize = 64;

impl Table {
    /// The position of [`Self::find`] at each distance, to the bit. All must be inside.
    pub(crate) fn positions(&self, distances: &[f32], positions: &mut [Vec3]) {
        match self.only_block() {
            Some(block) => block.positions(distances, positions),
            None => {
                for (position, distance) in positions.iter_mut().zip(distances) {
                    *position = self.find(*distance).position().into();
                }
            }
        }
    }
}

impl BlockView<'_> {
    /// Out of line, where the slices stay in registers.
    #[inline(never)]
    fn positions(self, distances: &[f32], positions: &mut [Vec3]) {
        let (mut pieces, mut amounts) = ([&self.pieces[0]; BATCH], [0.0; BATCH]);
        for ((piece, within), distance) in pieces.iter_mut().zip(&mut amounts).zip(distances) {
            let located = self.locator.find(*distance);
            (*piece, *within) = (&self.pieces[located.index], located.within);
        }
        // From here on, the amounts are parameters.
        let groups = pieces.as_chunks::<4>().0.iter().zip(amounts.as_chunks_mut().0);
        for (pieces, amounts) in groups.take(distances.len().div_ceil(4)) {
            let parameters = Piece::parameters(each(|lane| pieces[lane]), (*amounts).into());
            *amounts = parameters.to_array();
        }
        for ((position, piece), parameter) in positions.iter_mut().zip(&pieces).zip(&amounts) {
            *position = self.curves[piece.segment as usize].position(*parameter).into();
        }
    }
}
