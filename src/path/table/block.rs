//! The pieces of a run of segments, with distances from the start of the run.

use core::ops::Range;

use super::{
    locator::Locator,
    pieces::{Piece, Pieces, Polynomial},
};
use crate::segment::Segment;

/// Room for the pieces of a typical segment, so that a block is allocated once.
const PIECES_PER_SEGMENT: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Block {
    pub(super) locator: Locator,
    pub(super) pieces: Pieces,
    pub(super) curves: Vec<Polynomial>,
    pub(super) spans: Vec<Span>,
    pub(super) length: f64,
    pub(super) edited: bool,
}

/// One segment's share of its block.
#[derive(Clone)]
pub(super) struct Span {
    pub(super) start: f64,
    pub(super) length: f64,
    pieces: Range<u32>,
}

/// A segment that was measured before.
pub(super) struct Measured<'a> {
    pieces: &'a Pieces,
    span: &'a Span,
}

impl Block {
    pub(super) fn holding(&self, index: usize, curve: &Polynomial) -> Option<Measured<'_>> {
        (self.curves.get(index)? == curve)
            .then(|| Measured { pieces: &self.pieces, span: &self.spans[index] })
    }

    /// Fills the block with `segments`, and returns how many of them `earlier` did not supply.
    pub(super) fn rebuild<'a>(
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

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.locator.bytes()
            + self.pieces.fits.capacity() * size_of::<Piece>()
            + self.pieces.offsets.capacity() * size_of::<f32>()
            + self.curves.capacity() * size_of::<Polynomial>()
            + self.spans.capacity() * size_of::<Span>()
    }
}

impl Span {
    pub(super) fn piece_range(&self) -> Range<usize> {
        self.pieces.start as usize..self.pieces.end as usize
    }
}
