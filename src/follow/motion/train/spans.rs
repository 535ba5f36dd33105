//! A train's way as pieces of path, from its head to its tail.

use bevy::prelude::*;

use super::consist::Train;
use crate::{
    follow::{
        TravelDirection,
        motion::{
            bounds::{Edge, Position},
            ends::{Ends, Link, Onward},
            exits::Script,
        },
    },
    route::{Port, Transfer},
};

/// A ring of paths of no length to speak of would never be long enough. The way ends after this many
/// transfers and laps, and as many more for each carriage.
const MAX_JOINS: usize = 32;

/// Under uneven scale, the scale is taken to be constant over this many spans to a segment.
const SPANS_PER_SEGMENT: f64 = 64.0;

#[derive(Default)]
pub(super) struct Spans {
    /// There is at least one.
    pub(super) all: Vec<Span>,
    /// In the order that they are met.
    pub(super) transfers: Vec<Transfer>,
}

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) path: Entity,
    /// Distances on the path, going towards the tail in `direction`.
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) direction: TravelDirection,
    /// How far behind the head it starts, in world units.
    pub(super) offset: f64,
    pub(super) scale: f64,
    pub(super) joined_by: Join,
    /// How many transfers come before it.
    pub(super) passed: usize,
}

/// What is between a span and the one before it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Join {
    Nothing,
    Seam,
    Lap,
    Transfer,
}

/// A distance in a span.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) span: usize,
    pub(super) distance: f64,
}

impl Span {
    pub(super) fn offset_at(&self, distance: f64) -> f64 {
        self.offset + (distance - self.from) * self.direction.sign() * self.scale
    }
}

impl Spans {
    /// Lays the way that the train is on, and that it was on before the head made its
    /// `advance`. The head is at `head`, on the path of `ends`.
    pub(super) fn lay(&mut self, mut ends: Ends, head: Position, advance: f64, train: &Train) {
        self.all.clear();
        self.transfers.clear();
        let (mut bounds, mut direction) = (ends.bounds(), ends.script.direction);
        let (mut position, mut offset, mut joined_by) =
            (bounds.settle_side(head, direction), 0.0, Join::Nothing);
        if advance < 0.0 {
            let scale = ends.path.scale_at(head.distance).max(f64::MIN_POSITIVE);
            let (now, span) = (bounds.offset_of(position), bounds.span());
            let earlier = now + direction.sign() * advance / scale;
            let laps = ends.repeat(direction).is_some() && span > 0.0;
            let kept = if laps { earlier } else { earlier.clamp(0.0, span) };
            (position, offset) = (
                bounds.at_offset(if laps { kept.rem_euclid(span) } else { kept }),
                -(kept - now).abs() * scale,
            );
        }

        let (end, mut joins_left) =
            (train.length + advance.max(0.0), MAX_JOINS * (1 + train.cars.len()));
        loop {
            let (path, from) = (ends.path, position.distance);
            let ahead = ends.ahead(&bounds, position, direction, false);
            let cell = path.track.uniform_scale.map_or(
                path.length() / path.curve.segments().len() as f64 / SPANS_PER_SEGMENT,
                |_| f64::INFINITY,
            );
            let is_whole = (ahead.edge.distance() - from).abs() <= cell;
            let to = if is_whole { ahead.edge.distance() } else { from + direction.sign() * cell };
            let scale = path.scale_at(from.midpoint(to)).max(f64::MIN_POSITIVE);
            let span = Span {
                path: path.entity,
                from,
                to,
                direction,
                offset,
                scale,
                joined_by,
                passed: self.transfers.len(),
            };
            self.all.push(span);
            offset = span.offset_at(to);
            joins_left -= usize::from(is_whole);
            if offset > end || joins_left == 0 {
                return;
            }
            (position, joined_by) = match (ahead.edge, ahead.exit) {
                _ if !is_whole => (Position { distance: to, ..position }, Join::Nothing),
                (Edge::Seam(_), _) => (bounds.across_seam(direction), Join::Seam),
                (_, exit) => match exit.unwrap_or_else(|| beyond_end(&ends, direction)) {
                    Onward::Loop { .. } if bounds.span() > 0.0 => {
                        (bounds.end(direction.opposite()), Join::Lap)
                    }
                    Onward::Enter { ends: onto, by } => {
                        let (entry, onward) = onto.entry(by, direction);
                        self.transfers.push(by.transfer(
                            &path,
                            to,
                            &onto.path,
                            entry.distance,
                            direction,
                        ));
                        (ends, bounds, direction) = (onto, onto.bounds(), onward);
                        (onto.past(entry, onward), Join::Transfer)
                    }
                    _ => return,
                },
            };
        }
    }

    /// The place that is so far behind the head, or the end of the way.
    pub(super) fn locate(&self, offset: f64) -> Place {
        let index = self.all.partition_point(|span| span.offset < offset).saturating_sub(1);
        let span = &self.all[index];
        let along = ((offset - span.offset) / span.scale).clamp(0.0, (span.to - span.from).abs());
        let distance = span.from + span.direction.sign() * along;
        Place {
            span: index,
            distance: distance.clamp(span.from.min(span.to), span.from.max(span.to)),
        }
    }

    /// The place of a distance on a path that should be about so far behind the head.
    pub(super) fn find(&self, path: Entity, distance: f64, offset: f64) -> Option<Place> {
        let middle = self.locate(offset).span;
        let near = (middle.saturating_sub(2)..self.all.len().min(middle + 3)).filter(|index| {
            let span = &self.all[*index];
            let slack = (span.from + span.to) * 1e-9;
            span.path == path
                && (span.from.min(span.to) - slack..=span.from.max(span.to) + slack)
                    .contains(&distance)
        });
        let error = |index: &usize| (self.all[*index].offset_at(distance) - offset).abs();
        near.min_by(|a, b| error(a).total_cmp(&error(b))).map(|span| Place { span, distance })
    }
}

/// Carriages go back over a joint, though a `NextPath` leads only forward.
fn beyond_end<'a>(ends: &Ends<'a>, direction: TravelDirection) -> Onward<'a> {
    let onward = ends.onward(direction);
    let has_ended = matches!(onward, Onward::Finish) && direction == TravelDirection::Backward;
    let earlier = has_ended
        .then(|| ends.paths.network.joint_into(ends.path.entity))
        .flatten()
        .map(|stop| stop.port(direction));
    let Some((onto, path)) = earlier.and_then(|port| Some((port, ends.paths.get(port.path)?)))
    else {
        return onward;
    };
    let from =
        Port { path: ends.path.entity, place: crate::follow::PathPlace::Fraction(0.0), direction };
    Onward::Enter {
        ends: Ends { path, script: Script::FREE, ..*ends },
        by: Link::Script(Transfer { from, onto }),
    }
}
