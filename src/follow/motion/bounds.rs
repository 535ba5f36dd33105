//! The part of a path that a follower keeps to.

use super::layout::Layout;
use crate::follow::{PathFollower, PathPlace, Playback, TravelDirection};

/// Two distances that differ by less than this share of the length differ only by `f32` rounding.
pub(super) const ROUNDING: f64 = 1e-6;

/// A place within [`Bounds`]. In bounds of one whole lap, the first and the last have one distance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Position {
    pub(super) distance: f64,
    pub(super) past_seam: bool,
}

/// The two ends of a follower's pass.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    start: f64,
    end: Position,
    length: f64,
    is_closed: bool,
}

/// Where a follower has to stop adding to its distance.
#[derive(Clone, Copy)]
pub(super) enum Edge {
    /// The end of its pass.
    End(f64),
    /// A loop's seam in the middle of its pass.
    Seam(f64),
    /// A junction where it turns off, or its destination.
    Exit(f64),
}

impl Edge {
    pub(super) fn distance(self) -> f64 {
        let (Self::End(distance) | Self::Seam(distance) | Self::Exit(distance)) = self;
        distance
    }
}

impl PathFollower {
    pub(super) fn position(&self) -> Position {
        Position { distance: self.distance, past_seam: self.past_seam }
    }

    pub(super) fn set_position(&mut self, position: Position) {
        (self.distance, self.past_seam) = (position.distance, position.past_seam);
    }
}

impl Bounds {
    pub(super) fn new(layout: &Layout, playback: Option<&Playback>) -> Self {
        let (length, is_closed) = (f64::from(layout.length), layout.is_closed);
        let bounds = |start, distance, past_seam| Self {
            start,
            end: Position { distance, past_seam },
            length,
            is_closed,
        };
        let Some(playback) = playback else {
            return bounds(0.0, length, false);
        };
        let [a, b] = playback.ends.map(|place| unwrapped_distance(layout, place));
        let (mut start, mut end) = (a.min(b), a.max(b));
        if start < 0.0 || start >= length && end > length {
            let laps = (start / length).floor() * length;
            (start, end) = (start - laps, end - laps);
        }
        if end - start >= length * (1.0 - ROUNDING) {
            if start > 0.0 && is_closed {
                bounds(start, start, true)
            } else {
                bounds(start, length, false)
            }
        } else if end > length {
            bounds(start, end - length, true)
        } else {
            bounds(start, end, false)
        }
    }

    /// The length of one pass.
    pub(super) fn span(&self) -> f64 {
        self.offset_of(self.end)
    }

    /// Whether the two ends are one place on a loop.
    pub(super) fn is_one_lap(&self) -> bool {
        self.is_whole_loop() || self.end.past_seam && self.end.distance == self.start
    }

    /// Whether the two ends are the two sides of a loop's seam.
    pub(super) fn is_whole_loop(&self) -> bool {
        self.is_closed && self.start == 0.0 && self.end.distance == self.length
    }

    /// The end at which a pass in `direction` ends.
    pub(super) fn end(&self, direction: TravelDirection) -> Position {
        match direction {
            TravelDirection::Forward => self.end,
            TravelDirection::Backward => Position { distance: self.start, past_seam: false },
        }
    }

    /// The next edge in `direction`. A follower that is already beyond its end is at an end.
    pub(super) fn edge(&self, from: Position, direction: TravelDirection) -> Edge {
        let end = self.end(direction);
        match (direction, from.past_seam == end.past_seam) {
            (TravelDirection::Forward, true) => Edge::End(end.distance.max(from.distance)),
            (TravelDirection::Backward, true) => Edge::End(end.distance.min(from.distance)),
            (TravelDirection::Forward, false) => Edge::Seam(self.length),
            (TravelDirection::Backward, false) => Edge::Seam(0.0),
        }
    }

    /// Where a follower comes out of the seam.
    pub(super) fn across_seam(&self, direction: TravelDirection) -> Position {
        let past_seam = direction == TravelDirection::Forward;
        Position { distance: if past_seam { 0.0 } else { self.length }, past_seam }
    }

    /// The distance from the start of the bounds.
    pub(super) fn offset_of(&self, position: Position) -> f64 {
        position.distance + if position.past_seam { self.length } else { 0.0 } - self.start
    }

    /// The position at a distance from the start of the bounds.
    pub(super) fn at_offset(&self, offset: f64) -> Position {
        let distance = self.start + offset;
        let past_seam = self.end.past_seam && distance > self.length;
        Position { distance: distance - if past_seam { self.length } else { 0.0 }, past_seam }
    }

    pub(super) fn contains(&self, position: Position) -> bool {
        (0.0..=self.span()).contains(&self.offset_of(position))
    }

    /// The position itself if it is within the bounds, or else the end that it is beyond.
    pub(super) fn clamp(&self, position: Position) -> Position {
        let past_seam = position.past_seam && self.end.past_seam;
        let position =
            Position { distance: position.distance.max(0.0).min(self.length), past_seam };
        match self.offset_of(position) {
            ..0.0 => self.end(TravelDirection::Backward),
            offset if offset > self.span() => self.end,
            _ => position,
        }
    }

    /// Mends the side of the seam, which may have been set for other bounds. From outside them, a
    /// follower is on its way in.
    pub(super) fn settle_side(&self, position: Position, heading: TravelDirection) -> Position {
        let on = |past_seam| Position { past_seam, ..position };
        if !self.end.past_seam {
            return on(false);
        }
        let inside = [position, on(!position.past_seam)].into_iter().find(|it| self.contains(*it));
        inside.unwrap_or(on(heading == TravelDirection::Backward))
    }

    /// Where a seek to `distance` lands. It has been wrapped onto the path from `unwrapped`.
    pub(super) fn landing(&self, distance: f64, unwrapped: f64) -> Position {
        let near = |end: f64| (distance - end).abs() <= self.length * ROUNDING;
        let past_seam = if near(self.start) && near(self.end.distance) {
            unwrapped > self.length
        } else {
            // Between the two ends of bounds that span the seam, it takes the nearer.
            distance < self.start.midpoint(self.end.distance)
        };
        self.clamp(Position { distance, past_seam })
    }
}

/// On a loop, places carry on for one more lap before its start and after its end. Anything further
/// off is only a way of saying "the start" or "the end".
fn unwrapped_distance(layout: &Layout, place: PathPlace) -> f64 {
    let (length, knots) = (f64::from(layout.length), layout.knots.len());
    let distance = match place {
        PathPlace::Knot(knot) if layout.is_closed && (knots..2 * knots).contains(&knot) => {
            length + f64::from(layout.knots[knot - knots].distance)
        }
        _ => layout.distance_of(place).into(),
    };
    let carries_on = layout.is_closed && -length < distance && distance < 2.0 * length;
    if carries_on { distance } else { distance.max(0.0).min(length) }
}
