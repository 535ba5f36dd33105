//! Applying what the game has changed since a follower's last step. None of it is movement.

use super::{
    bounds::{Bounds, Position, ROUNDING},
    crossings::Crossing,
    layout::{Landmark, Layout, PlacedKnot},
    travel::Travel,
};
use crate::{
    follow::{
        OnPathEdit, PathPlace, TravelDirection,
        follower::{Seek, Stage},
    },
    path::BezierPath,
};

/// A landmark that is in both of two layouts.
struct Moved {
    landmark: Landmark,
    from: f64,
    to: f64,
    /// Whether it went over a loop's seam, rather than the long way round.
    over_seam: bool,
}

impl Travel<'_> {
    /// Brings the follower's progress in line with its path as that is now. `seen` is the layout
    /// of its last step, and `find_nearest` gives the distance of the point nearest to it.
    pub(super) fn catch_up(&mut self, seen: Option<&Layout>, find_nearest: impl FnOnce() -> f32) {
        let (path, follower) = (self.ends.path, self.follower);
        // Progress that was measured on some other layout has been inserted or loaded.
        let seen = seen
            .filter(|seen| follower.path == Some(seen.path) && follower.path_length == seen.length);
        let is_swapped = follower.path.is_some_and(|earlier| earlier != path.entity);
        if is_swapped {
            (self.follower.laps, self.follower.net_laps, self.ends.chooser.laps) = (0, 0, 0);
            self.follower.stage = Stage::Placed;
        }
        if is_swapped || follower.seek.is_some() || seen.is_none() {
            self.crossings.clear();
        }

        if let Some(seek) = self.follower.seek.take() {
            self.seek(seek, find_nearest);
        } else if !follower.has_started() {
            self.follower.set_position(self.bounds.clamp(follower.position()));
        } else if let Some(seen) = seen.filter(|_| !is_swapped) {
            if !core::ptr::eq(seen, path.layout()) {
                self.take_up_edit(seen);
            }
        } else if is_swapped || follower.path_length != path.layout().length {
            self.move_to_other_path(seen);
        }
        (self.follower.path, self.follower.path_length) = (Some(path.entity), path.layout().length);

        if !self.is_carried_over_seam() {
            self.follower.distance = self.follower.distance.max(0.0).min(path.length());
        }
        self.follower
            .set_position(self.bounds.settle_side(self.follower.position(), self.heading()));
        if !self.follower.velocity.is_finite() {
            self.follower.velocity = 0.0;
        }
        if !follower.has_started() && !follower.paused {
            self.follower.facing = self.heading();
        }
    }

    /// Whether a loop that it is lapping has shrunk to end behind it.
    pub(super) fn is_carried_over_seam(&self) -> bool {
        (self.ends.path.length().next_up()..f64::INFINITY).contains(&self.follower.distance)
            && self.follower.facing == TravelDirection::Forward
            && matches!(self.follower.stage, Stage::Underway | Stage::Timed(_))
            && self.laps_whole_loop()
    }

    fn laps_whole_loop(&self) -> bool {
        self.bounds.is_whole_loop() && self.ends.onward(self.follower.facing).loops_at_once()
    }

    fn seek(&mut self, seek: Seek, find_nearest: impl FnOnce() -> f32) {
        let curve = self.ends.path.curve;
        let at =
            |distance: f32| self.bounds.landing(curve.confine(distance).into(), distance.into());
        let position = match seek {
            Seek::Distance(distance) => at(distance),
            Seek::Fraction(fraction) => at(fraction * curve.length()),
            Seek::Nearest => at(find_nearest()),
            Seek::StartOfPass(direction) => self.bounds.end(direction.opposite()),
        };
        self.follower.set_position(position);
        self.follower.stage = Stage::Placed;
    }

    /// The two paths have nothing to do with each other, so nothing is crossed and no lap is made.
    fn move_to_other_path(&mut self, seen: Option<&Layout>) {
        let (mut distance, length) = (self.kept_distance(seen), self.ends.path.length());
        if distance > length && self.laps_whole_loop() {
            distance %= length;
        }
        self.follower.set_position(if self.follower.is_waiting() {
            self.bounds.end(self.follower.facing)
        } else {
            self.bounds.clamp(Position { distance, ..self.follower.position() })
        });
    }

    fn take_up_edit(&mut self, old: &Layout) {
        let new = self.ends.path.layout();
        let before = Position {
            distance: self.follower.distance.min(old.length.into()),
            ..self.follower.position()
        };
        self.follower.distance = self.kept_distance(Some(old));
        if self.follower.is_waiting() {
            self.follower.set_position(self.bounds.end(self.follower.facing));
        } else if !self.is_carried_over_seam()
            && Bounds::new(old, self.ends.playback).contains(before)
        {
            self.follower.set_position(self.bounds.clamp(self.follower.position()));
        }

        let (from, mut to) = (before.distance, self.follower.distance.min(new.length.into()));
        let reports_knots = self.options.reports_knots;
        let moved = |to: f64| {
            let knots = reports_knots.then(|| moved_knots(old, new, from, to));
            knots.into_iter().flatten().chain(moved_markers(old, new))
        };
        // One that stands on a landmark and moves with it must not slip off by rounding.
        let is_stood_on =
            |it: &Moved| it.from == from && (it.to - to).abs() <= f64::from(new.length) * ROUNDING;
        if let Some(landmark) =
            moved(to).find(is_stood_on).filter(|it| it.to != to && it.to <= new.length.into())
        {
            (to, self.follower.distance) = (landmark.to, landmark.to);
        }
        let first_new = self.crossings.len();
        moved(to).for_each(|landmark| self.note_crossing(&landmark, from, to));
        self.sort_crossings_from(first_new);
    }

    fn note_crossing(&mut self, moved: &Moved, from: f64, to: f64) {
        // On a landmark, it is on the side that it faces, unless it was only put there.
        let is_past = |follower: f64, landmark: f64| {
            follower > landmark
                || follower == landmark && self.follower.facing == TravelDirection::Forward
        };
        let has_no_side = from == moved.from && self.follower.stage == Stage::Placed;
        let changed_side = is_past(from, moved.from) != is_past(to, moved.to);
        if has_no_side || changed_side == moved.over_seam {
            return;
        }
        let is_forward =
            if moved.over_seam { moved.to > moved.from } else { is_past(to, moved.to) };
        let direction =
            if is_forward { TravelDirection::Forward } else { TravelDirection::Backward };
        if !self.cancel_crossing(moved.landmark, direction) {
            self.crossings.push(Crossing { landmark: moved.landmark, direction });
        }
    }

    /// Puts the crossings of one edit in the order that travelling would have met them.
    fn sort_crossings_from(&mut self, first: usize) {
        let layout = self.ends.path.layout();
        let key = |crossing: &Crossing| {
            let distance = match crossing.landmark {
                Landmark::Knot(knot) => layout.distance_of(PathPlace::Knot(knot)),
                Landmark::Marker { id, index } => {
                    layout.marker(id, index).map_or(0.0, |it| it.distance)
                }
            };
            f64::from(distance) * crossing.direction.sign()
        };
        let first = first.min(self.crossings.len());
        self.crossings[first..].sort_by(|a, b| key(a).total_cmp(&key(b)));
    }

    /// Its distance on the path as that is now, by its [`OnPathEdit`].
    fn kept_distance(&self, old: Option<&Layout>) -> f64 {
        let (follower, path) = (&self.follower, &self.ends.path);
        match (self.options.on_edit, old) {
            (OnPathEdit::KeepFraction, _) => {
                follower.distance / f64::from(follower.path_length) * path.length()
            }
            (OnPathEdit::KeepBetweenKnots, Some(old)) => {
                let knot = knot_before(old, follower.distance);
                let [from, to] = stretch_after(old, knot);
                match same_knot(old, knot, path.layout())
                    .map(|knot| stretch_after(path.layout(), knot))
                {
                    Some([start, end]) if to > from => {
                        start + (end - start) * ((follower.distance - from) / (to - from))
                    }
                    Some([start, _]) => start,
                    None => {
                        let segment = BezierPath::from_segments(old.knots[knot].leaving);
                        segment.map_or(follower.distance, |segment| {
                            let position =
                                segment.opened().position_at((follower.distance - from) as f32);
                            path.curve.closest_point(position).distance.into()
                        })
                    }
                }
            }
            _ => follower.distance,
        }
    }
}

/// The knot at the start of the segment that holds `distance`.
fn knot_before(layout: &Layout, distance: f64) -> usize {
    let is_before =
        |knot: &PlacedKnot| knot.leaving.is_some() && f64::from(knot.distance) <= distance;
    layout.knots.partition_point(is_before).saturating_sub(1)
}

fn stretch_after(layout: &Layout, knot: usize) -> [f64; 2] {
    [knot, knot + 1].map(|knot| layout.distance_of(PathPlace::Knot(knot)).into())
}

/// The index in `new` of a knot of `old`. `None` if the segment after it has been split or removed.
fn same_knot(old: &Layout, knot: usize, new: &Layout) -> Option<usize> {
    let ends = |layout: &Layout, knot: usize| {
        layout.knots.get(knot)?.leaving.map(|it| [it.start(), it.end()])
    };
    // Knots added or removed before it shift its index; so does a push at one end with a removal at
    // the other.
    let shifted = (knot + new.knots.len()).wrapping_sub(old.knots.len());
    let mut candidates = [knot, shifted, knot.wrapping_sub(1), knot + 1].into_iter();
    (candidates.find(|candidate| ends(new, *candidate) == ends(old, knot)))
        .or((new.knots.len() == old.knots.len()).then_some(knot))
}

/// The knots that may have passed a follower which was at `from` and is now at `to`.
fn moved_knots<'a>(
    old: &'a Layout,
    new: &'a Layout,
    from: f64,
    to: f64,
) -> impl Iterator<Item = Moved> + 'a {
    let (was_after, is_after) = (knot_before(old, from), knot_before(new, to));
    same_knot(old, was_after, new).into_iter().flat_map(move |same| {
        (same.min(is_after).saturating_sub(1)..=same.max(is_after) + 1).filter_map(move |knot| {
            Some(Moved {
                landmark: Landmark::Knot(knot),
                from: old.knots.get((knot + was_after).checked_sub(same)?)?.distance.into(),
                to: new.knots.get(knot)?.distance.into(),
                over_seam: false,
            })
        })
    })
}

fn moved_markers<'a>(old: &'a Layout, new: &'a Layout) -> impl Iterator<Item = Moved> + 'a {
    new.markers.iter().enumerate().filter_map(|(index, marker)| {
        let before = old.marker(marker.id, index)?;
        let share_moved = (marker.distance / new.length - before.distance / old.length).abs();
        let is_on_a_knot = matches!(marker.place, PathPlace::Knot(_) | PathPlace::AfterKnot { .. })
            && marker.place == before.place;
        share_moved.is_finite().then(|| Moved {
            landmark: Landmark::Marker { id: marker.id, index },
            from: before.distance.into(),
            to: marker.distance.into(),
            over_seam: old.is_closed && new.is_closed && share_moved > 0.5 && !is_on_a_knot,
        })
    })
}
