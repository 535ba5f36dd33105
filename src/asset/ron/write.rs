//! Serializing a [`Spline`], leaving out what a reader would assume.

use bevy::prelude::*;
use serde::{Serialize, Serializer, ser::SerializeStruct};

use crate::{
    path::{BezierPath, PathPlace},
    spline::{Knot, KnotMode, Spline, TangentRule},
};

/// Writes the `.path.ron` layout.
impl Serialize for Spline {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut file = serializer.serialize_struct("Spline", 9)?;
        let markers: Vec<_> = self
            .markers()
            .iter()
            .map(|(name, place)| Marker { name, place: place.into() })
            .collect();
        let version: u32 = if markers.is_empty() && !self.has_level_frames() { 1 } else { 2 };
        file.serialize_field("version", &version)?;
        file.serialize_field("tension", &self.tension())?;
        file.serialize_field("closed", &self.is_closed())?;
        file.serialize_field("suppress_ripples", &self.suppresses_ripples())?;
        if self.tangent_rule() != TangentRule::default() {
            file.serialize_field("tangent_rule", &self.tangent_rule())?;
        }
        if self.tolerance() != BezierPath::DEFAULT_TOLERANCE {
            file.serialize_field("tolerance", &self.tolerance())?;
        }
        if self.has_level_frames() {
            file.serialize_field("level_frames", &true)?;
        }
        file.serialize_field("knots", &Knots(self.knots()))?;
        if !markers.is_empty() {
            file.serialize_field("markers", &markers)?;
        }
        file.end()
    }
}

#[derive(Serialize)]
struct Marker<'a> {
    name: &'a str,
    place: Place,
}

#[derive(Serialize)]
enum Place {
    Distance(f32),
    Fraction(f32),
    Knot(usize),
    AfterKnot { knot: usize, share: f32 },
}

impl From<PathPlace> for Place {
    fn from(place: PathPlace) -> Self {
        match place {
            PathPlace::Distance(distance) => Self::Distance(distance),
            PathPlace::Fraction(fraction) => Self::Fraction(fraction),
            PathPlace::Knot(knot) => Self::Knot(knot),
            PathPlace::AfterKnot { knot, share } => Self::AfterKnot { knot, share },
        }
    }
}

struct Knots<'a>(&'a [Knot]);

impl Serialize for Knots<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(AnyKnot))
    }
}

struct AnyKnot<'a>(&'a Knot);

impl Serialize for AnyKnot<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let knot = self.0;
        let position = Point(knot.position());
        if *knot == Knot::new(knot.position()) {
            return position.serialize(serializer);
        }
        let mut fields = serializer.serialize_struct("Knot", 4)?;
        fields.serialize_field("position", &position)?;
        let mode = match knot.mode() {
            KnotMode::Automatic => None,
            KnotMode::Corner => Some(Mode::Corner),
            KnotMode::Mirrored => Some(Mode::Mirrored),
            KnotMode::Explicit { incoming, outgoing } => {
                Some(Mode::Explicit { incoming: Point(incoming), outgoing: Point(outgoing) })
            }
        };
        if let Some(mode) = mode {
            fields.serialize_field("mode", &mode)?;
        }
        if let Some(tension) = knot.tension() {
            fields.serialize_field("tension", &tension)?;
        }
        if knot.roll() != 0.0 {
            fields.serialize_field("roll", &knot.roll())?;
        }
        fields.end()
    }
}

#[derive(Serialize)]
enum Mode {
    Corner,
    Mirrored,
    Explicit { incoming: Point, outgoing: Point },
}

struct Point(Vec3);

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Vec3 { x, y, z } = self.0;
        if z == 0.0 { (x, y).serialize(serializer) } else { (x, y, z).serialize(serializer) }
    }
}
