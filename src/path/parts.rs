//! New paths from parts of others, exactly on the curve.

use core::ops::Range;

use bevy::prelude::*;

use super::{BezierPath, Location, PathError, PathFrame, PathKnot, frames::nearest_turn};
use crate::segment::Segment;

/// A slice of a loop may go round it up to this many times.
const MAX_LAPS: f32 = 1024.0;

/// A part of one segment, between two parameters.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) segment: usize,
    pub(crate) from: f32,
    pub(crate) to: f32,
    /// How many times the path's seam has been passed since distance zero.
    #[cfg_attr(
        not(any(feature = "lyon", feature = "mesh")),
        expect(dead_code, reason = "only drawing reads it")
    )]
    pub(crate) laps: i32,
}

impl Piece {
    pub(crate) fn at(&self, t: f32) -> Location {
        Location { segment: self.segment, t }
    }

    pub(crate) fn cut_from(&self, path: &BezierPath) -> Segment {
        let head = path.segments[self.segment].split(self.to)[0];
        head.split(self.from / self.to)[1]
    }
}

impl BezierPath {
    /// The open path between two distances, with the same frames at its knots.
    ///
    /// On an open path the distances clamp. On a loop they carry on past the seam, so on one of length
    /// 100, `90.0..120.0`, `-10.0..20.0` and `90.0..20.0` are all the same slice.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let path = Spline::new([vec2(0., 0.), vec2(9., 5.), vec2(20., 0.)]).to_path()?;
    /// let middle = path.slice(5.0..15.0)?;
    /// assert!((middle.length() - 10.0).abs() < 1e-3);
    /// assert!(middle.reversed().position_at(0.0).distance(path.position_at(15.0)) < 1e-3);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If that leaves no length, a distance is NaN, or it is more than 1,024 laps.
    pub fn slice(&self, distances: Range<f32>) -> Result<Self, PathError> {
        let invalid = PathError::InvalidRange { start: distances.start, end: distances.end };
        let pieces: Vec<_> = self.pieces(self.span(distances).ok_or(invalid)?).collect();
        let mut slice =
            Self::from_pieces(pieces.iter().map(|piece| piece.cut_from(self)).collect())
                .ok_or(invalid)?;
        slice.take_after(self, |Location { segment, t }| {
            let piece = pieces[segment];
            self.frame_at_location(piece.at(piece.from.lerp(piece.to, t)))
        });
        Ok(slice)
    }

    /// The same curve from its end to its start, the same way up. A loop keeps its start.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let count = self.segments.len();
        let mut knots: Vec<_> =
            self.knots.iter().rev().map(|knot| PathKnot::at(count - knot.segment)).collect();
        if self.closed {
            knots.pop();
            knots.insert(0, PathKnot::at(0));
        }
        let segments = self.segments.iter().rev().map(Segment::reversed).collect();
        let mut reversed = Self { segments, knots, closed: self.closed, ..Self::unbuilt() };
        reversed.take_after(self, |at| {
            self.frame_at_location(Location { segment: count - 1 - at.segment, t: 1.0 - at.t })
        });
        reversed
    }

    /// This path and then `next`, with this one's settings. It is closed if its ends meet.
    ///
    /// # Errors
    ///
    /// If `next` does not start where this ends. A gap that the accuracy of a slice explains is closed.
    pub fn joined(&self, next: &Self) -> Result<Self, PathError> {
        let slack = 4.0 * self.tolerance.max(next.tolerance) * (self.length() + next.length());
        let count = self.segments.len();
        let mut segments = [&self.segments[..], &next.segments].concat();
        for (before, after) in [(count - 1, count), (segments.len() - 1, 0)] {
            let end = segments[before].end();
            if end.distance(segments[after].start()) <= slack {
                segments[after] = segments[after].starting_at(end);
            }
        }
        let mut joined = Self::from_segments(segments)?;
        joined.take_after(self, |at| match at.segment.checked_sub(count) {
            Some(segment) => next.frame_at_location(Location { segment, ..at }),
            None => self.frame_at_location(at),
        });
        Ok(joined)
    }

    /// `distances` as a rising range that is on the path, or on a loop starts on it. `None` if it is
    /// empty or absurd.
    pub(crate) fn span(&self, Range { start, end }: Range<f32>) -> Option<Range<f32>> {
        let length = self.length();
        let span = if self.closed {
            let from = start.rem_euclid(length);
            from..from + if end < start { (end - start).rem_euclid(length) } else { end - start }
        } else {
            start.clamp(0.0, length)..end.clamp(0.0, length)
        };
        (span.start < span.end && span.end - span.start <= MAX_LAPS * length).then_some(span)
    }

    /// The parts of segments that make up a [`Self::span`], or a part of one.
    pub(crate) fn pieces(&self, span: Range<f32>) -> impl Iterator<Item = Piece> + use<> {
        let (length, count, is_closed) = (self.length(), self.segments.len() as i64, self.closed);
        // A place as the number of segments before it, through all laps, and a parameter.
        let unrolled = |distance: f32| {
            let laps = if is_closed { (distance / length).floor() } else { 0.0 };
            let at = match distance - laps * length {
                ..=0.0 => Location::default(),
                rest if rest >= length => Location { segment: count as usize - 1, t: 1.0 },
                rest => self.location_or_knot(rest, (span.end - span.start) / 4.0),
            };
            (laps as i64 * count + at.segment as i64, at.t)
        };
        let ((first, from), (last, to)) = (unrolled(span.start), unrolled(span.end));
        let pieces = (first..=last).map(move |index| Piece {
            segment: index.rem_euclid(count) as usize,
            from: if index == first { from } else { 0.0 },
            to: if index == last { to } else { 1.0 },
            laps: index.div_euclid(count) as i32,
        });
        pieces.filter(|piece| piece.to > piece.from)
    }

    /// A place, or a knot that is no further from it than the table's error, or than `most`. The
    /// sliver between the two would have no true direction in `f32`.
    fn location_or_knot(&self, distance: f32, most: f32) -> Location {
        let at = self.location_at(distance);
        let [start, end] =
            [at.segment, at.segment + 1].map(|segment| self.table().segment_start(segment));
        let slack =
            (2.0 * f32::EPSILON * self.length() + self.tolerance * (end - start) / 2.0).min(most);
        match distance {
            _ if distance - start <= slack => Location { t: 0.0, ..at },
            _ if end - distance <= slack => Location { t: 1.0, ..at },
            _ => at,
        }
    }

    /// An open path. `None` if the segments have no length.
    fn from_pieces(segments: Vec<Segment>) -> Option<Self> {
        let start = segments.first()?.start();
        let has_length =
            segments.iter().flat_map(Segment::control_points).any(|point| *point != start);
        let knots = (0..=segments.len()).map(PathKnot::at).collect();
        has_length.then(|| Self { segments, knots, ..Self::unbuilt() })
    }

    /// Takes the settings of `source`, and the rolls that give it the `wanted` up at each knot.
    fn take_after(&mut self, source: &Self, wanted: impl Fn(Location) -> PathFrame) {
        // Enough to count the whole turns between two knots.
        const STEPS: usize = 8;
        (self.tolerance, self.level_frames) = (source.tolerance, source.level_frames);
        let mut roll = 0.0;
        let mut roll_at = |at: Location| {
            let (own, up) = (self.frame_at_location(at), wanted(at).up);
            roll += nearest_turn(
                ops::atan2(own.up.cross(*up).dot(*own.forward), own.up.dot(*up)) - roll,
            );
            roll
        };
        let mut rolls = Vec::new();
        for segment in 0..self.segments.len() {
            rolls.push(roll_at(Location { segment, t: 0.0 }));
            (1..STEPS)
                .for_each(|step| _ = roll_at(Location { segment, t: step as f32 / STEPS as f32 }));
        }
        rolls.push(roll_at(Location { segment: self.segments.len() - 1, t: 1.0 }));
        for knot in &mut self.knots {
            knot.roll = Some(rolls[knot.segment]).filter(|roll| roll.abs() > 1e-5).unwrap_or(0.0);
        }
        self.frames.invalidate();
    }
}
