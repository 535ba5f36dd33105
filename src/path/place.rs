//! Naming places on a path.

use std::borrow::Cow;

use bevy::prelude::*;

use super::BezierPath;

/// A place on a path, described in a way that outlasts edits to it.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_path::prelude::*;
/// let path = Spline::new([0.0, 10.0, 40.0].map(|x| Vec3::X * x)).to_path()?;
/// assert!((PathPlace::Fraction(0.5).distance_on(&path) - 20.0).abs() < 1e-4);
/// assert!((PathPlace::AfterKnot { knot: 1, share: 0.5 }.distance_on(&path) - 25.0).abs() < 1e-4);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[type_path = "bevy_bezier_path::follow::place"]
#[non_exhaustive]
pub enum PathPlace {
    /// A distance from the start.
    Distance(f32),
    /// A share of the length.
    Fraction(f32),
    /// A knot, by index. One past the last is the end of the path.
    Knot(usize),
    /// Part of the way from a knot to the next. Edits elsewhere on the path do not move it.
    AfterKnot {
        /// The knot's index.
        knot: usize,
        /// The share of the distance to the next, from 0 to 1.
        share: f32,
    },
}

impl PathPlace {
    /// The distance of this place on `path`, clamped or wrapped onto it.
    pub fn distance_on(self, path: &BezierPath) -> f32 {
        path.confine(self.resolve(path.length(), |knot| path.knot_distance(knot)))
    }

    /// The place at this distance on `path` that stays between the same two knots when it is edited.
    pub fn between_knots(path: &BezierPath, distance: f32) -> Self {
        let (distance, segment) = (path.confine(distance), path.location_at(distance).segment);
        let knot = path.knots().partition_point(|knot| knot.segment <= segment).saturating_sub(1);
        let [start, end] = [knot, knot + 1]
            .map(|knot| Self::Knot(knot).resolve(path.length(), |it| path.knot_distance(it)));
        let share = if end > start { (distance - start) / (end - start) } else { 0.0 };
        Self::AfterKnot { knot, share: share.clamp(0.0, 1.0) }
    }

    /// Its distance, neither clamped nor wrapped, except that a knot past the last is the end.
    pub(crate) fn resolve(self, length: f32, knot_distance: impl Fn(usize) -> Option<f32>) -> f32 {
        let at = |knot| knot_distance(knot).unwrap_or(length);
        match self {
            Self::Distance(distance) => distance,
            Self::Fraction(fraction) => fraction * length,
            Self::Knot(knot) => at(knot),
            Self::AfterKnot { knot, share } => {
                at(knot) * (1.0 - share) + at(knot.saturating_add(1)) * share
            }
        }
    }

    /// The number in it that is not a knot's index.
    pub(crate) fn amount(self) -> f32 {
        match self {
            Self::Distance(amount)
            | Self::Fraction(amount)
            | Self::AfterKnot { share: amount, .. } => amount,
            Self::Knot(_) => 0.0,
        }
    }
}

/// Named places on this entity's path. Each triggers [`MarkerPassed`](crate::follow::MarkerPassed) on
/// every follower that passes it. One that lies beyond the ends of an open path is never passed.
///
/// The [markers of the entity's spline](crate::spline::Spline::markers), such as those from its
/// file, are kept in here beside any that the game adds.
///
/// ```
/// # use bevy_bezier_path::prelude::*;
/// let markers = PathMarkers::new([("pit", PathPlace::Knot(3)), ("half", PathPlace::Fraction(0.5))]);
/// assert_eq!(markers.get("pit"), Some(PathPlace::Knot(3)));
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_path::follow::place"]
pub struct PathMarkers {
    pub(crate) markers: Vec<Marker>,
}

#[derive(Clone, Debug, Reflect)]
#[type_path = "bevy_bezier_path::follow::place"]
pub(crate) struct Marker {
    pub(crate) name: Cow<'static, str>,
    pub(crate) place: PathPlace,
    #[reflect(default)]
    owner: Owner,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Reflect)]
enum Owner {
    /// The list that it is in.
    #[default]
    List,
    /// It is a copy of one of the spline's.
    Spline,
}

impl PartialEq for Marker {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.place == other.place
    }
}

impl PathMarkers {
    /// Markers from names and places, in any order. Names may repeat.
    pub fn new(
        markers: impl IntoIterator<Item = (impl Into<Cow<'static, str>>, PathPlace)>,
    ) -> Self {
        Self {
            markers: markers
                .into_iter()
                .map(|(name, place)| Marker { name: name.into(), place, owner: Owner::List })
                .collect(),
        }
    }

    /// Adds a marker.
    pub fn push(&mut self, name: impl Into<Cow<'static, str>>, place: PathPlace) {
        self.markers.push(Marker { name: name.into(), place, owner: Owner::List });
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

    /// Whether its copies of a spline's markers are exactly `of_spline`.
    pub(crate) fn has_copies_of(&self, of_spline: &Self) -> bool {
        self.markers.iter().filter(|marker| marker.owner == Owner::Spline).eq(&of_spline.markers)
    }

    pub(crate) fn replace_copies(&mut self, of_spline: &Self) {
        self.markers.retain(|marker| marker.owner != Owner::Spline);
        let copy = |marker: &Marker| Marker { owner: Owner::Spline, ..marker.clone() };
        self.markers.extend(of_spline.markers.iter().map(copy));
    }
}
