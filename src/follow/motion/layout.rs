//! A snapshot of the distances along a path that matter to followers.

use std::borrow::Cow;

use bevy::prelude::*;

use crate::{
    follow::{PathMarkers, PathPlace, TravelDirection},
    path::BezierPath,
    segment::Segment,
};

/// A path's length, knots and markers at one time. A follower keeps the one that it last saw, to
/// tell what an edit has done to it.
pub(super) struct Layout {
    pub(super) path: Entity,
    pub(super) length: f32,
    pub(super) is_closed: bool,
    pub(super) knots: Vec<PlacedKnot>,
    /// In the order of the [`PathMarkers`].
    pub(super) markers: Vec<PlacedMarker>,
    /// The markers that can be reached, in order of distance.
    sorted_markers: Vec<SortedMarker>,
    next_marker_id: u32,
}

pub(super) struct PlacedKnot {
    pub(super) distance: f32,
    /// The last knot of an open path has none.
    pub(super) leaving: Option<Segment>,
}

pub(super) struct PlacedMarker {
    /// The same marker has the same id in every layout of its path.
    pub(super) id: u32,
    pub(super) name: Cow<'static, str>,
    pub(super) place: PathPlace,
    pub(super) distance: f32,
}

struct SortedMarker {
    distance: f32,
    index: usize,
}

/// Something on a path that triggers an event when it is passed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Landmark {
    Knot(usize),
    /// Its id, and where in [`Layout::markers`] to look for that first.
    Marker {
        id: u32,
        index: usize,
    },
}

/// The landmarks that one follower reports.
#[derive(Clone, Copy)]
pub(super) struct Landmarks<'a> {
    knots: &'a [PlacedKnot],
    layout: &'a Layout,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            path: Entity::PLACEHOLDER,
            length: 0.0,
            is_closed: false,
            knots: Vec::new(),
            markers: Vec::new(),
            sorted_markers: Vec::new(),
            next_marker_id: 0,
        }
    }
}

impl Layout {
    /// Makes this the layout that comes after `previous`, reusing its own allocations.
    pub(super) fn rebuild(
        &mut self,
        entity: Entity,
        path: &BezierPath,
        markers: Option<&PathMarkers>,
        previous: &Self,
    ) {
        (self.path, self.length, self.is_closed) = (entity, path.length(), path.is_closed());
        let table = path.table();
        self.knots.clear();
        self.knots.extend(path.knots().iter().map(|knot| PlacedKnot {
            distance: table.segment_start(knot.segment),
            leaving: path.segments().get(knot.segment).copied(),
        }));

        let markers = markers.map_or(&[][..], |markers| &markers.markers);
        self.markers.truncate(markers.len());
        self.sorted_markers.clear();
        for (index, marker) in markers.iter().enumerate() {
            let mut distance = self.distance_of(marker.place);
            if distance.is_finite() {
                distance = if self.is_closed { path.confine(distance) } else { distance };
                self.sorted_markers.push(SortedMarker { distance, index });
            }
            let (name, place) = (&marker.name, marker.place);
            match self.markers.get_mut(index) {
                Some(old) if old.name == *name => (old.place, old.distance) = (place, distance),
                Some(old) => *old = PlacedMarker { id: 0, name: name.clone(), place, distance },
                None => {
                    self.markers.push(PlacedMarker { id: 0, name: name.clone(), place, distance })
                }
            }
        }
        self.sorted_markers
            .sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then(a.index.cmp(&b.index)));
        self.take_marker_ids(previous);
    }

    /// A marker is the same as an earlier one with its name: the one in its place if there is one.
    fn take_marker_ids(&mut self, previous: &Self) {
        self.next_marker_id = previous.next_marker_id;
        let is_same =
            |old: &PlacedMarker, new: &PlacedMarker| old.name == new.name && old.place == new.place;
        let unchanged = previous
            .markers
            .iter()
            .zip(&self.markers)
            .take_while(|(old, new)| is_same(old, new))
            .count();
        for (new, old) in self.markers[..unchanged].iter_mut().zip(&previous.markers) {
            new.id = old.id;
        }
        let mut unclaimed: Vec<_> = previous.markers[unchanged..].iter().collect();
        let mut claim = |fits: &dyn Fn(&PlacedMarker) -> bool| {
            Some(unclaimed.remove(unclaimed.iter().position(|old| fits(old))?).id)
        };
        let changed = &mut self.markers[unchanged..];
        let unmoved: Vec<_> = changed.iter().map(|new| claim(&|old| is_same(old, new))).collect();
        for (new, id) in changed.iter_mut().zip(unmoved) {
            new.id = id.or_else(|| claim(&|old| old.name == new.name)).unwrap_or_else(|| {
                self.next_marker_id = self.next_marker_id.wrapping_add(1);
                self.next_marker_id
            });
        }
    }

    /// Neither clamped nor wrapped, except that a knot past the last is the end.
    pub(super) fn distance_of(&self, place: PathPlace) -> f32 {
        place.resolve(self.length, |knot| Some(self.knots.get(knot)?.distance))
    }

    /// The marker with this id. `index` is where it was in another layout.
    pub(super) fn marker(&self, id: u32, index: usize) -> Option<&PlacedMarker> {
        self.markers.get(index).into_iter().chain(&self.markers).find(|marker| marker.id == id)
    }

    pub(super) fn landmarks(&self, with_knots: bool) -> Landmarks<'_> {
        Landmarks { knots: if with_knots { &self.knots } else { &[] }, layout: self }
    }
}

impl Landmark {
    pub(super) fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::Marker { id, .. }, Self::Marker { id: other, .. }) => id == other,
            _ => self == other,
        }
    }
}

impl Landmarks<'_> {
    /// The distance of the first landmark beyond `distance`, or infinity in that direction.
    pub(super) fn next(self, distance: f64, direction: TravelDirection) -> f64 {
        let knot = next_in(self.knots, |knot| knot.distance, distance, direction);
        let marker = next_in(&self.layout.sorted_markers, |it| it.distance, distance, direction);
        direction.sign() * (knot * direction.sign()).min(marker * direction.sign())
    }

    /// Those exactly at `distance`, in the order that they are met going forward.
    pub(super) fn at(self, distance: f64) -> impl DoubleEndedIterator<Item = Landmark> {
        let sorted = &self.layout.sorted_markers;
        let markers = sorted[range_at(sorted, |marker| marker.distance, distance)].iter();
        let marker = |&SortedMarker { index, .. }| Landmark::Marker {
            id: self.layout.markers[index].id,
            index,
        };
        range_at(self.knots, |knot| knot.distance, distance)
            .map(Landmark::Knot)
            .chain(markers.map(marker))
    }
}

fn range_at<T>(sorted: &[T], key: impl Fn(&T) -> f32, distance: f64) -> core::ops::Range<usize> {
    let first = sorted.partition_point(|item| f64::from(key(item)) < distance);
    first
        ..first + sorted[first..].iter().take_while(|item| f64::from(key(item)) == distance).count()
}

fn next_in<T>(
    sorted: &[T],
    key: impl Fn(&T) -> f32,
    distance: f64,
    direction: TravelDirection,
) -> f64 {
    let here = range_at(sorted, &key, distance);
    let next = match direction {
        TravelDirection::Forward => sorted.get(here.end),
        TravelDirection::Backward => sorted[..here.start].last(),
    };
    next.map_or(f64::INFINITY * direction.sign(), |item| key(item).into())
}
