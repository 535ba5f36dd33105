//! Where a follower leaves its path before the end, or stops on it.

use super::{
    bounds::{Bounds, Edge, Position},
    ends::{Ends, Link, Onward},
};
use crate::{
    follow::{PathPlace, TravelDirection},
    route::{Choice, Chooser, Extent, Transfer},
};

/// The part of a follower's way that has been decided already.
#[derive(Clone, Copy)]
pub(super) struct Script<'a> {
    /// The last is the next.
    pub(super) transfers: &'a [Transfer],
    /// It holds only for travel this way on the present path.
    pub(super) direction: TravelDirection,
    pub(super) end: ScriptEnd,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ScriptEnd {
    /// Nothing has been decided.
    Free,
    /// It stops at this place on the last path.
    Goal(PathPlace),
    /// It has a destination, and no way there that it is on.
    Lost,
    /// Its carriages reach to this distance on the last path, and it chooses again from there.
    Tail(f64),
}

/// The next edge of a follower's travel, and what it does there if that is not the end of its pass.
#[derive(Clone, Copy)]
pub(super) struct Ahead<'a> {
    pub(super) edge: Edge,
    pub(super) exit: Option<Onward<'a>>,
}

impl Script<'_> {
    pub(super) const FREE: Self =
        Self { transfers: &[], direction: TravelDirection::Forward, end: ScriptEnd::Free };
    pub(super) const LOST: Self = Self { end: ScriptEnd::Lost, ..Self::FREE };

    pub(super) fn has_destination(&self) -> bool {
        matches!(self.end, ScriptEnd::Goal(_) | ScriptEnd::Lost)
    }

    /// What is left once the follower has gone another way.
    pub(super) fn abandoned(self) -> Self {
        if self.has_destination() { Self::LOST } else { Self::FREE }
    }
}

impl<'a> Ends<'a> {
    /// `is_placed` says that it has only been put where it is, so a junction just there is behind it.
    #[inline]
    pub(super) fn ahead(
        &self,
        bounds: &Bounds,
        from: Position,
        direction: TravelDirection,
        is_placed: bool,
    ) -> Ahead<'a> {
        let edge = bounds.edge(from, direction);
        let may_leave = self.script.end != ScriptEnd::Free || self.path.track.stops.is_some();
        match may_leave.then(|| self.exit(from.distance, edge, direction, is_placed)).flatten() {
            Some((distance, onward)) => Ahead { edge: Edge::Exit(distance), exit: Some(onward) },
            None => Ahead { edge, exit: None },
        }
    }

    #[inline(never)]
    fn exit(
        &self,
        from: f64,
        edge: Edge,
        direction: TravelDirection,
        is_placed: bool,
    ) -> Option<(f64, Onward<'a>)> {
        let (extent, sign) = (Extent::of(self.path.curve), direction.sign());
        let is_on_the_way = |distance: &f64| {
            (distance - from) * sign >= 0.0 && (edge.distance() - distance) * sign >= 0.0
        };
        // A loop's seam is at both its ends.
        let meet = |distance: f64| {
            let seam = (extent.is_closed && distance == 0.0).then_some(extent.length);
            [Some(distance), seam]
                .into_iter()
                .flatten()
                .filter(is_on_the_way)
                .min_by(|a, b| (a * sign).total_cmp(&(b * sign)))
        };
        let locate = |place| Extent::locate(self.path.curve, place);

        let mut chooses_from = from;
        match (self.script.transfers.split_last(), self.script.end) {
            _ if self.script.direction != direction => {}
            (Some((transfer, transfers)), _) => {
                let distance = meet(locate(transfer.from.place))?;
                let bounces = matches!(edge, Edge::End(end) if end == distance)
                    && matches!(self.onward(direction), Onward::Bounce { .. });
                let script =
                    Script { transfers, direction: transfer.onto.direction, ..self.script };
                return (!bounces).then(|| {
                    (
                        distance,
                        self.through(transfer, Link::Script(*transfer), script, self.chooser),
                    )
                });
            }
            (None, ScriptEnd::Goal(place)) => return Some((meet(locate(place))?, Onward::Arrive)),
            (None, ScriptEnd::Tail(tail)) => {
                chooses_from += sign * extent.ahead(from, tail, direction).unwrap_or(0.0)
            }
            (None, ScriptEnd::Free | ScriptEnd::Lost) => {}
        }
        if self.script.has_destination() {
            return None;
        }

        let stops = self.path.track.stops.clone()?;
        let far_end = if direction == TravelDirection::Forward { extent.length } else { 0.0 };
        let candidates = (0..stops.len() + usize::from(extent.is_closed)).filter_map(|count| {
            // Going forward, the stop on a loop's seam comes last.
            let index = if sign > 0.0 {
                count % stops.len()
            } else {
                (stops.len() - 1).checked_sub(count)?
            };
            let distance = match locate(self.paths.network.stop(stops.start + index).place) {
                0.0 if extent.is_closed && (sign < 0.0 || count == stops.len()) => far_end,
                // The ends of an open path are dealt with as ends.
                distance
                    if distance == 0.0 || distance == extent.length || count == stops.len() =>
                {
                    return None;
                }
                distance => distance,
            };
            let ends_there = matches!(edge, Edge::End(end) if end == distance)
                && !self.onward(direction).loops_at_once();
            let is_passed = (distance - chooses_from) * sign < 0.0 || is_placed && distance == from;
            (is_on_the_way(&distance) && !is_passed && !ends_there)
                .then_some((distance, stops.start + index))
        });
        candidates
            .into_iter()
            .find_map(|(distance, stop)| Some((distance, self.chosen_exit(stop, direction)?)))
    }

    /// The stop at which its pass ends, if that is the end of an open path.
    pub(super) fn stop_at_end(&self, direction: TravelDirection) -> Option<usize> {
        let stops = self.path.track.stops.clone().filter(|_| !self.path.layout().is_closed)?;
        let (stop, end) = if direction == TravelDirection::Forward {
            (stops.end - 1, self.path.length())
        } else {
            (stops.start, 0.0)
        };
        let is_there = Extent::locate(self.path.curve, self.paths.network.stop(stop).place) == end;
        (is_there && self.bounds().end(direction).distance == end).then_some(stop)
    }

    /// The way off the path that the follower or the junction wants.
    pub(super) fn chosen_exit(
        &self,
        stop: usize,
        direction: TravelDirection,
    ) -> Option<Onward<'a>> {
        match self.paths.network.choose(stop, direction, &self.chooser, &self.paths.junctions)? {
            Choice::Leave(transfer) if !self.script.has_destination() => {
                Some(self.by_choice(transfer))
            }
            _ => None,
        }
    }

    pub(super) fn by_choice(&self, transfer: Transfer) -> Onward<'a> {
        let chooser = Chooser { turns: self.chooser.turns.wrapping_add(1), ..self.chooser };
        self.through(&transfer, Link::Choice(transfer), self.script.abandoned(), chooser)
    }

    fn through(
        &self,
        transfer: &Transfer,
        by: Link,
        script: Script<'a>,
        mut chooser: Chooser,
    ) -> Onward<'a> {
        chooser.wanted_path.take_if(|wanted| *wanted == transfer.onto.path);
        if transfer.onto.path != self.path.entity {
            chooser.laps = 0;
        }
        let enter = |path| Onward::Enter {
            ends: Self { path, chooser, script, overrun: &[], ..*self },
            by,
        };
        self.paths.get(transfer.onto.path).map_or(Onward::Hold, enter)
    }

    /// Where and which way a follower that was going in `direction` starts on this path.
    pub(super) fn entry(
        &self,
        by: Link,
        direction: TravelDirection,
    ) -> (Position, TravelDirection) {
        let (Link::Choice(transfer) | Link::Script(transfer)) = by else {
            return (self.bounds().end(direction.opposite()), direction);
        };
        let (direction, mut distance) =
            (transfer.onto.direction, Extent::locate(self.path.curve, transfer.onto.place));
        if distance == 0.0 && self.path.layout().is_closed && direction == TravelDirection::Backward
        {
            distance = self.path.length();
        }
        (self.bounds().settle_side(Position { distance, past_seam: false }, direction), direction)
    }

    /// A position just past an entry, so that the junction there is not met again. A route may
    /// have its next step at the very same place.
    pub(super) fn past(&self, entry: Position, direction: TravelDirection) -> Position {
        let is_within = 0.0 < entry.distance && entry.distance < self.path.length();
        let step =
            if is_within && !self.script.has_destination() && self.script.transfers.is_empty() {
                1e-11
            } else {
                0.0
            };
        Position {
            distance: entry.distance + direction.sign() * self.path.length() * step,
            ..entry
        }
    }
}
