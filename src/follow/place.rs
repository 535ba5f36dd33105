//! Naming places on a path.

use std::borrow::Cow;

use bevy::prelude::*;

use crate::path::BezierPath;

/// A place on a path, described in a way that outlasts edits to it.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PathPlace {
    /// A distance from the start.
    Distance(f32),
    /// A share of the length.
    Fraction(f32),
    /// A knot, by index. One past the last is the end of the path.
    Knot(usize),
}

impl PathPlace {
    /// The distance of this place on `path`, clamped or wrapped onto it.
    pub fn distance_on(self, path: &BezierPath) -> f32 {
        path.confine(self.unconfined_distance_on(path))
    }

    fn unconfined_distance_on(self, path: &BezierPath) -> f32 {
        match self {
            Self::Distance(distance) => distance,
            Self::Fraction(fraction) => fraction * path.length(),
            Self::Knot(knot) => path.knot_distance(knot).unwrap_or(path.length()),
        }
    }
}

/// Named places on this entity's path. Each triggers [`MarkerPassed`](super::MarkerPassed) on every
/// follower that passes it. One that lies beyond the ends of an open path is never passed.
///
/// ```
/// # use bevy_bezier_path::prelude::*;
/// let markers = PathMarkers::new([("pit", PathPlace::Knot(3)), ("half", PathPlace::Fraction(0.5))]);
/// assert_eq!(markers.get("pit"), Some(PathPlace::Knot(3)));
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct PathMarkers {
    pub(super) markers: Vec<Marker>,
}

#[derive(Clone, Debug, PartialEq, Reflect)]
pub(super) struct Marker {
    pub(super) name: Cow<'static, str>,
    pub(super) place: PathPlace,
}

impl PathMarkers {
    /// Markers from names and places, in any order. Names may repeat.
    pub fn new(
        markers: impl IntoIterator<Item = (impl Into<Cow<'static, str>>, PathPlace)>,
    ) -> Self {
        Self {
            markers: markers
                .into_iter()
                .map(|(name, place)| Marker { name: name.into(), place })
                .collect(),
        }
    }

    /// Adds a marker.
    pub fn push(&mut self, name: impl Into<Cow<'static, str>>, place: PathPlace) {
        self.markers.push(Marker { name: name.into(), place });
    }

    /// Removes every marker with this name.
    pub fn remove(&mut self, name: &str) {
        self.markers.retain(|marker| marker.name != name);
    }

    /// The place of the first marker with this name.
    pub fn get(&self, name: &str) -> Option<PathPlace> {
        self.iter().find_map(|(other, place)| (other == name).then_some(place))
    }

    /// Each marker's name and place.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, PathPlace)> {
        self.markers.iter().map(|marker| (&*marker.name, marker.place))
    }
}
