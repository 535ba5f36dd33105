//! The arc-length table: from a distance to a segment and parameter, and back.
//!
//! A long path's segments are grouped in blocks that each keep their own distances, so an edit
//! re-indexes one block and the list of blocks, however long the path is.

mod batch;
mod block;
mod locator;
mod pieces;

use bevy::prelude::*;

use super::Location;
use crate::{length::gauss_legendre_rule, segment::Segment, wide::each};
pub(super) use batch::BATCH;
use block::Block;
use locator::{Located, Locator, LocatorView};
use pieces::{Piece, Polynomial};

/// Up to this many segments make one block, which saves every query a lookup.
const SINGLE_BLOCK_SEGMENTS: usize = 2048;

/// The size of a longer path's blocks.
pub(super) const BLOCK_SEGMENTS: usize = 128;

#[derive(Clone, Default)]
pub(crate) struct Table {
    blocks: Vec<Block>,
    block_starts: Vec<f64>,
    locator: Locator,
    length: f32,
    /// How many floats lie strictly between zero and the length.
    interior: u32,
    /// The end of the last segment that has any length.
    end: Location,
    segment_count: usize,
    tolerance: f32,
    /// An edited block is rebuilt here and swapped in, so that steady editing does not allocate.
    spare: Option<Box<Block>>,
    /// How many segments have been measured, so that tests can tell that the rest were reused.
    measured: usize,
}

/// Where on which segment a distance is.
#[derive(Clone, Copy)]
pub(crate) struct Found<'a> {
    curve: &'a Polynomial,
    parameter: f32,
    segment: usize,
}

impl Found<'_> {
    #[inline(always)]
    pub(crate) fn position(&self) -> Vec3A {
        self.curve.position(self.parameter)
    }

    /// The velocity against the parameter. `None` where it all but vanishes, at a cusp or a
    /// zero-length handle, so that its direction would be lost in rounding.
    #[inline(always)]
    pub(crate) fn velocity(&self) -> Option<Vec3A> {
        self.curve.velocity(self.parameter)
    }

    #[inline(always)]
    pub(crate) fn location(&self) -> Location {
        Location {
            segment: self.segment,
            t: (self.parameter + self.curve.origin()).clamp(0.0, 1.0),
        }
    }
}

/// What a query reads of a [`Block`], as slices that a loop can keep in registers.
#[derive(Clone, Copy)]
pub(crate) struct BlockView<'a> {
    locator: LocatorView<'a>,
    pieces: &'a [Piece],
    curves: &'a [Polynomial],
}

impl<'a> BlockView<'a> {
    #[inline(always)]
    fn of(block: &'a Block) -> Self {
        Self { locator: block.locator.view(), pieces: &block.pieces.fits, curves: &block.curves }
    }

    #[inline(always)]
    fn find(self, distance: f32) -> Found<'a> {
        let Located { index, within } = self.locator.find(distance);
        let piece = &self.pieces[index];
        Found {
            curve: &self.curves[piece.segment as usize],
            parameter: piece.parameter(within),
            segment: piece.segment as usize,
        }
    }

    #[inline(always)]
    fn position_quickly(self, distance: f32) -> Option<Vec3A> {
        let Located { index, within } = self.locator.find_nearby(distance)?;
        let piece = self.pieces.get(index)?;
        Some(self.curves.get(piece.segment as usize)?.position(piece.parameter(within)))
    }

    /// [`Table::find`] in four tables at once, with the same results to the bit.
    #[inline(always)]
    pub(crate) fn find_four(blocks: [&Self; 4], distances: [f32; 4]) -> [Found<'a>; 4] {
        let locate = |lane: usize| blocks[lane].locator.find(distances[lane]);
        let located = [locate(0), locate(1), locate(2), locate(3)];
        let pieces = each(|lane| &blocks[lane].pieces[located[lane].index]);
        let parameters =
            Piece::parameters(pieces, Vec4::from_array(each(|lane| located[lane].within)));
        each(|lane| {
            let segment = pieces[lane].segment as usize;
            Found { curve: &blocks[lane].curves[segment], parameter: parameters[lane], segment }
        })
    }
}

/// A segment's place among the blocks.
struct Address {
    block: usize,
    index: usize,
}

impl Address {
    #[inline]
    fn of(segment: usize, segment_count: usize) -> Self {
        if segment_count <= SINGLE_BLOCK_SEGMENTS {
            Self { block: 0, index: segment }
        } else {
            Self { block: segment / BLOCK_SEGMENTS, index: segment % BLOCK_SEGMENTS }
        }
    }
}

fn block_size(segment_count: usize) -> usize {
    if segment_count <= SINGLE_BLOCK_SEGMENTS { SINGLE_BLOCK_SEGMENTS } else { BLOCK_SEGMENTS }
}

impl Table {
    #[inline(always)]
    pub(crate) fn length(&self) -> f32 {
        self.length
    }

    /// Whether `distance` is strictly between the ends.
    #[inline(always)]
    pub(crate) fn is_inside(&self, distance: f32) -> bool {
        // Positive floats order as their bits do, and this way all others come after them.
        distance.to_bits().wrapping_sub(1) < self.interior
    }

    /// `distance` must be at least zero and less than the length.
    #[inline(always)]
    pub(crate) fn find(&self, distance: f32) -> Found<'_> {
        if let [only] = self.blocks.as_slice() {
            return BlockView::of(only).find(distance);
        }
        let Located { index, within } = self.locator.view().find(distance);
        let found = BlockView::of(&self.blocks[index]).find(within);
        Found { segment: index * BLOCK_SEGMENTS + found.segment, ..found }
    }

    /// The position of [`Self::find`] in the usual case: a distance inside the path, and no crowd of
    /// pieces there.
    #[inline(always)]
    pub(crate) fn position_quickly(&self, distance: f32) -> Option<Vec3A> {
        if !self.is_inside(distance) {
            return None;
        }
        if let [only] = self.blocks.as_slice() {
            return BlockView::of(only).position_quickly(distance);
        }
        let Located { index, within } = self.locator.view().find_nearby(distance)?;
        BlockView::of(self.blocks.get(index)?).position_quickly(within)
    }

    /// The table in the form that is quickest to ask many times. `None` if it is a long one.
    #[inline]
    pub(crate) fn only_block(&self) -> Option<BlockView<'_>> {
        self.blocks.first().filter(|_| self.blocks.len() == 1).map(BlockView::of)
    }

    /// The very end of the path, which [`Self::find`] cannot be asked for.
    pub(crate) fn find_end(&self) -> Found<'_> {
        let Address { block, index } = Address::of(self.end.segment, self.segment_count);
        let curve = &self.blocks[block].curves[index];
        Found { curve, parameter: 1.0 - curve.origin(), segment: self.end.segment }
    }

    /// The location at `distance`, which must be at least zero.
    #[inline]
    pub(crate) fn location(&self, distance: f32) -> Location {
        if distance < self.length { self.find(distance).location() } else { self.end }
    }

    /// The segment of [`Self::location`], for less work.
    #[inline]
    pub(crate) fn segment_at(&self, distance: f32) -> usize {
        if distance < self.length { self.find(distance).segment } else { self.end.segment }
    }

    /// The distance at which a segment starts. One past the last gives the length.
    pub(crate) fn segment_start(&self, segment: usize) -> f32 {
        if segment >= self.segment_count {
            return self.length;
        }
        let Address { block, index } = Address::of(segment, self.segment_count);
        (self.block_starts[block] + self.blocks[block].spans[index].start) as f32
    }

    /// The distance at a location. `curve` is its segment.
    pub(crate) fn distance(&self, Location { segment, t }: Location, curve: &Segment) -> f32 {
        if t >= 1.0 {
            return self.segment_start(segment + 1);
        }
        let Address { block, index } = Address::of(segment, self.segment_count);
        let (block_start, block) = (self.block_starts[block], &self.blocks[block]);
        let (span, origin) = (&block.spans[index], block.curves[index].origin());
        let range = span.piece_range();
        let later = &block.pieces.fits[range.start + 1..range.end];
        let piece =
            range.start + later.partition_point(|piece| piece.coefficients[0] + origin <= t);
        let from = block.pieces.fits[piece].coefficients[0] + origin;
        let within = f64::from(block.pieces.offsets[piece])
            + gauss_legendre_rule(&curve.hodograph(), from.into(), t.into());
        ((block_start + span.start + within) as f32).min(self.length)
    }

    #[inline]
    pub(super) fn note_edit(&mut self, segment: usize) {
        if let Some(block) = self.blocks.get_mut(Address::of(segment, self.segment_count).block) {
            block.edited = true;
        }
    }

    /// Brings the table up to date, measuring only the segments that it does not already hold.
    pub(super) fn refresh(&mut self, segments: &[Segment], tolerance: f32) {
        if tolerance != self.tolerance {
            *self = Self { tolerance, ..default() };
        }
        if segments.len() == self.segment_count {
            self.refresh_edited_blocks(segments);
        } else {
            self.regroup(segments);
        }
        self.block_starts.clear();
        let mut total = 0.0;
        for block in &self.blocks {
            self.block_starts.push(total);
            total += block.length;
        }
        self.length = total as f32;
        self.interior = self.length.to_bits().saturating_sub(1);
        if self.blocks.len() > 1 {
            let starts = self.block_starts.iter().map(|start| *start as f32);
            self.locator.rebuild(self.length, |list| list.extend(starts));
        }
        let has_length = |segment: &usize| {
            let Address { block, index } = Address::of(*segment, segments.len());
            self.blocks[block].spans[index].length > 0.0
        };
        self.end = Location { segment: (0..segments.len()).rfind(has_length).unwrap_or(0), t: 1.0 };
    }

    fn refresh_edited_blocks(&mut self, segments: &[Segment]) {
        for (block, segments) in
            self.blocks.iter_mut().zip(segments.chunks(block_size(segments.len())))
        {
            if block.edited {
                let spare = self.spare.get_or_insert_default();
                self.measured += spare
                    .rebuild(segments, self.tolerance, |index, curve| block.holding(index, curve));
                core::mem::swap(block, spare);
            }
        }
    }

    /// After an insertion or removal, a segment is looked for at its old index from either end.
    fn regroup(&mut self, segments: &[Segment]) {
        let old_count = core::mem::replace(&mut self.segment_count, segments.len());
        let size = block_size(segments.len());
        let untouched = (self.blocks.iter().zip(segments.chunks(size)))
            .take_while(|(block, segments)| !block.edited && block.spans.len() == segments.len())
            .count();
        let old = self.blocks.split_off(untouched);
        self.blocks.reserve_exact(segments.len().div_ceil(size) - untouched);
        for (number, chunk) in segments.chunks(size).enumerate().skip(untouched) {
            let mut block = Block::default();
            self.measured += block.rebuild(chunk, self.tolerance, |index, curve| {
                let from_start = number * size + index;
                let from_end = (from_start + old_count).wrapping_sub(segments.len());
                [from_start, from_end].into_iter().find_map(|segment| {
                    let Address { block, index } = Address::of(segment, old_count);
                    old.get(block.checked_sub(untouched)?)?.holding(index, curve)
                })
            });
            self.blocks.push(block);
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let blocks = self.blocks.iter().chain(self.spare.as_deref());
        self.locator.bytes()
            + size_of_val(self.block_starts.as_slice())
            + blocks.map(Block::bytes).sum::<usize>()
    }

    #[cfg(test)]
    pub(crate) fn measured(&self) -> usize {
        self.measured
    }
}
