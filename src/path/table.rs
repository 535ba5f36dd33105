//! The arc-length table: from a distance to a segment and parameter, and back.
//!
//! Segments are grouped in blocks that each keep their own distances, so an edit re-indexes one
//! block and the list of blocks, however long the path is.

use core::ops::Range;

use bevy::prelude::*;

use super::{
    Location,
    locator::Locator,
    pieces::{Piece, Pieces, Polynomial},
};
use crate::{length::gauss_legendre_rule, segment::Segment};

const BLOCK_SEGMENTS: usize = 128;

/// Room for the pieces of a typical segment, so that a block is allocated once.
const PIECES_PER_SEGMENT: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Table {
    blocks: Vec<Block>,
    block_starts: Vec<f64>,
    locator: Locator,
    length: f32,
    /// The end of the last segment that has any length.
    end: Location,
    segment_count: usize,
    tolerance: f32,
    /// An edited block is rebuilt here and swapped in, so that steady editing does not allocate.
    spare: Option<Box<Block>>,
    /// How many segments have been measured, so that tests can tell that the rest were reused.
    measured: usize,
}

#[derive(Clone, Default)]
struct Block {
    locator: Locator,
    pieces: Pieces,
    curves: Vec<Polynomial>,
    spans: Vec<Span>,
    length: f64,
    edited: bool,
}

/// One segment's share of its block.
#[derive(Clone)]
struct Span {
    start: f64,
    length: f64,
    pieces: Range<u32>,
}

/// What a lookup finds.
struct Hit<'a> {
    block: &'a Block,
    block_index: usize,
    piece: &'a Piece,
    t: f32,
}

impl Table {
    #[inline(always)]
    pub(crate) fn length(&self) -> f32 {
        self.length
    }

    /// The position at `distance`, which must be at least zero and less than the length.
    #[inline(always)]
    pub(crate) fn position(&self, distance: f32) -> Vec3A {
        let hit = self.find(distance);
        hit.block.curves[hit.piece.segment as usize].position(hit.t)
    }

    /// The location at `distance`, which must be at least zero.
    #[inline]
    pub(crate) fn location(&self, distance: f32) -> Location {
        if distance >= self.length {
            return self.end;
        }
        let hit = self.find(distance);
        Location {
            segment: hit.block_index * BLOCK_SEGMENTS + hit.piece.segment as usize,
            t: (hit.t + hit.block.curves[hit.piece.segment as usize].origin()).clamp(0.0, 1.0),
        }
    }

    #[inline(always)]
    fn find(&self, distance: f32) -> Hit<'_> {
        let (block_index, block, within) = if let [only] = self.blocks.as_slice() {
            (0, only, distance)
        } else {
            let index = self.locator.find(distance);
            let block = &self.blocks[index];
            let within = (f64::from(distance) - self.block_starts[index]).max(0.0);
            (index, block, within as f32)
        };
        let index = block.locator.find(within);
        let piece = &block.pieces.fits[index];
        Hit { block, block_index, piece, t: piece.parameter(within - block.locator.start(index)) }
    }

    /// The distance at which a segment starts. One past the last gives the length.
    pub(crate) fn segment_start(&self, segment: usize) -> f32 {
        if segment >= self.segment_count {
            return self.length;
        }
        self.precise_segment_start(segment) as f32
    }

    fn precise_segment_start(&self, segment: usize) -> f64 {
        let block = segment / BLOCK_SEGMENTS;
        self.block_starts[block] + self.blocks[block].spans[segment % BLOCK_SEGMENTS].start
    }

    /// The distance at a location. `curve` is its segment.
    pub(crate) fn distance(&self, Location { segment, t }: Location, curve: &Segment) -> f32 {
        if t >= 1.0 {
            return self.segment_start(segment + 1);
        }
        let block = &self.blocks[segment / BLOCK_SEGMENTS];
        let range = block.spans[segment % BLOCK_SEGMENTS].piece_range();
        let origin = block.curves[segment % BLOCK_SEGMENTS].origin();
        let later = &block.pieces.fits[range.start + 1..range.end];
        let index =
            range.start + later.partition_point(|piece| piece.coefficients[0] + origin <= t);
        let from = block.pieces.fits[index].coefficients[0] + origin;
        let within = f64::from(block.pieces.offsets[index])
            + gauss_legendre_rule(&curve.hodograph(), from.into(), t.into());
        ((self.precise_segment_start(segment) + within) as f32).min(self.length)
    }

    pub(super) fn note_edit(&mut self, segment: usize) {
        if let Some(block) = self.blocks.get_mut(segment / BLOCK_SEGMENTS) {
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
        if self.blocks.len() > 1 {
            let starts = self.block_starts.iter().map(|start| *start as f32);
            self.locator.rebuild(self.length, |list| list.extend(starts));
        }
        let has_length =
            |i: &usize| self.blocks[i / BLOCK_SEGMENTS].spans[i % BLOCK_SEGMENTS].length > 0.0;
        self.end = Location { segment: (0..segments.len()).rfind(has_length).unwrap_or(0), t: 1.0 };
    }

    fn refresh_edited_blocks(&mut self, segments: &[Segment]) {
        for (block, segments) in self.blocks.iter_mut().zip(segments.chunks(BLOCK_SEGMENTS)) {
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
        let untouched = (self.blocks.iter().zip(segments.chunks(BLOCK_SEGMENTS)))
            .take_while(|(block, segments)| !block.edited && block.spans.len() == segments.len())
            .count();
        let old = self.blocks.split_off(untouched);
        self.blocks.reserve_exact(segments.len().div_ceil(BLOCK_SEGMENTS) - untouched);
        for (number, chunk) in segments[(untouched * BLOCK_SEGMENTS).min(segments.len())..]
            .chunks(BLOCK_SEGMENTS)
            .enumerate()
        {
            let mut block = Block::default();
            self.measured += block.rebuild(chunk, self.tolerance, |index, curve| {
                let from_start = number * BLOCK_SEGMENTS + index;
                let from_end = (from_start + old_count).wrapping_sub(segments.len());
                [from_start, from_end].into_iter().find_map(|old_index| {
                    old.get(old_index / BLOCK_SEGMENTS)?.holding(old_index % BLOCK_SEGMENTS, curve)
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

/// A segment that was measured before.
struct Measured<'a> {
    pieces: &'a Pieces,
    span: &'a Span,
}

impl Block {
    fn holding(&self, index: usize, curve: &Polynomial) -> Option<Measured<'_>> {
        (self.curves.get(index)? == curve)
            .then(|| Measured { pieces: &self.pieces, span: &self.spans[index] })
    }

    /// Fills the block with `segments`, and returns how many of them `earlier` did not supply.
    fn rebuild<'a>(
        &mut self,
        segments: &[Segment],
        tolerance: f32,
        earlier: impl Fn(usize, &Polynomial) -> Option<Measured<'a>>,
    ) -> usize {
        let Self { locator, pieces, curves, spans, length, edited } = self;
        (*length, *edited) = (0.0, false);
        curves.clear();
        curves.extend(segments.iter().map(Polynomial::of));
        spans.clear();
        spans.reserve_exact(segments.len());
        pieces.fits.clear();
        pieces.fits.reserve_exact(segments.len() * PIECES_PER_SEGMENT);
        pieces.offsets.clear();
        pieces.offsets.reserve_exact(segments.len() * PIECES_PER_SEGMENT);

        let mut measured = 0;
        for (index, curve) in curves.iter().enumerate() {
            let (segment, first) = (index as u32, pieces.fits.len() as u32);
            let segment_length = if let Some(Measured { pieces: old, span }) = earlier(index, curve)
            {
                let fits = old.fits[span.piece_range()].iter();
                pieces.fits.extend(fits.map(|piece| Piece { segment, ..*piece }));
                pieces.offsets.extend_from_slice(&old.offsets[span.piece_range()]);
                span.length
            } else {
                measured += 1;
                pieces.measure(curve, segment, tolerance)
            };
            spans.push(Span {
                start: *length,
                length: segment_length,
                pieces: first..pieces.fits.len() as u32,
            });
            *length += segment_length;
        }

        locator.rebuild(*length as f32, |starts| {
            starts.reserve_exact(pieces.fits.capacity() + 4);
            starts.extend(pieces.fits.iter().zip(&pieces.offsets).map(|(piece, offset)| {
                let span = &spans[piece.segment as usize];
                // Rounding must not carry a tiny last piece past the start of the next segment.
                (span.start + f64::from(*offset).min(span.length)) as f32
            }));
        });
        measured
    }

    fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.locator.bytes()
            + self.pieces.fits.capacity() * size_of::<Piece>()
            + self.pieces.offsets.capacity() * size_of::<f32>()
            + self.curves.capacity() * size_of::<Polynomial>()
            + self.spans.capacity() * size_of::<Span>()
    }
}

impl Span {
    fn piece_range(&self) -> Range<usize> {
        self.pieces.start as usize..self.pieces.end as usize
    }
}
