//! Deserializing a [`Spline`]. Values are checked as they are read, so that errors point at them.

use core::{fmt, ops::RangeInclusive};

use bevy::prelude::*;
use serde::{
    Deserialize, Deserializer,
    de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
};

use super::VERSION;
use crate::{
    path::{BezierPath, MAX_COORDINATE, PathMarkers, PathPlace, TOLERANCES},
    spline::{Knot, KnotMode, Spline, TENSIONS, TangentRule},
};

/// Reads the `.path.ron` layout from any self-describing format.
impl<'de> Deserialize<'de> for Spline {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let file = File::deserialize(deserializer)?;
        let mut spline = Self::new(file.knots.into_iter().map(|knot| knot.0))
            .with_tension(file.tension.unwrap_or(Self::DEFAULT_TENSION))
            .with_tolerance(file.tolerance.unwrap_or(BezierPath::DEFAULT_TOLERANCE))
            .with_tangent_rule(file.tangent_rule);
        spline.set_level_frames(file.level_frames);
        spline.set_closed(file.closed);
        spline.set_suppress_ripples(file.suppress_ripples);
        *spline.markers_mut() =
            PathMarkers::new(file.markers.into_iter().map(|it| (it.name, it.place.into())));
        Ok(spline)
    }
}

#[derive(Deserialize)]
#[serde(rename = "Spline", deny_unknown_fields)]
struct File {
    #[serde(default, rename = "version")]
    _version: Version,
    #[serde(default, deserialize_with = "tension")]
    tension: Option<f32>,
    #[serde(default)]
    closed: bool,
    #[serde(default)]
    suppress_ripples: bool,
    #[serde(default)]
    tangent_rule: TangentRule,
    #[serde(default, deserialize_with = "tolerance")]
    tolerance: Option<f32>,
    #[serde(default)]
    level_frames: bool,
    knots: Vec<AnyKnot>,
    #[serde(default)]
    markers: Vec<Marker>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Marker {
    name: String,
    place: Place,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
enum Place {
    Distance(Finite),
    Fraction(Finite),
    Knot(usize),
    AfterKnot { knot: usize, share: Finite },
}

impl From<Place> for PathPlace {
    fn from(place: Place) -> Self {
        match place {
            Place::Distance(Finite(distance)) => Self::Distance(distance),
            Place::Fraction(Finite(fraction)) => Self::Fraction(fraction),
            Place::Knot(knot) => Self::Knot(knot),
            Place::AfterKnot { knot, share: Finite(share) } => Self::AfterKnot { knot, share },
        }
    }
}

#[derive(Deserialize)]
#[serde(rename = "Knot", deny_unknown_fields)]
struct DetailedKnot {
    position: Point,
    #[serde(default)]
    mode: Mode,
    #[serde(default, deserialize_with = "tension")]
    tension: Option<f32>,
    #[serde(default)]
    roll: Finite,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
enum Mode {
    #[default]
    Automatic,
    Corner,
    Mirrored,
    Explicit {
        incoming: Point,
        outgoing: Point,
    },
}

impl From<DetailedKnot> for Knot {
    fn from(detailed: DetailedKnot) -> Self {
        let mut knot = Self::new(detailed.position.0).with_roll(detailed.roll.0).with_mode(
            match detailed.mode {
                Mode::Automatic => KnotMode::Automatic,
                Mode::Corner => KnotMode::Corner,
                Mode::Mirrored => KnotMode::Mirrored,
                Mode::Explicit { incoming, outgoing } => {
                    KnotMode::Explicit { incoming: incoming.0, outgoing: outgoing.0 }
                }
            },
        );
        knot.set_tension(detailed.tension);
        knot
    }
}

#[derive(Default)]
pub(super) struct Version;

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let version = f64::deserialize(deserializer)?;
        if (1..=VERSION).any(|known| version == f64::from(known)) {
            Ok(Self)
        } else if version > f64::from(VERSION) {
            Err(D::Error::custom(format_args!(
                "version {version} is newer than this bevy_bezier_path, which reads up to version {VERSION}"
            )))
        } else {
            Err(D::Error::custom(format_args!("there is no version {version}; the first is 1")))
        }
    }
}

fn tension<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f32>, D::Error> {
    within(deserializer, "tension", TENSIONS)
}

fn tolerance<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f32>, D::Error> {
    within(deserializer, "tolerance", TOLERANCES)
}

fn within<'de, D: Deserializer<'de>>(
    deserializer: D,
    name: &str,
    range: RangeInclusive<f32>,
) -> Result<Option<f32>, D::Error> {
    let value = f32::deserialize(deserializer)?;
    if range.contains(&value) {
        Ok(Some(value))
    } else {
        Err(D::Error::custom(format_args!(
            "{name} {value} is out of the range {} to {}",
            range.start(),
            range.end()
        )))
    }
}

#[derive(Default)]
struct Finite(f32);

impl<'de> Deserialize<'de> for Finite {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match f32::deserialize(deserializer)? {
            value if value.abs() <= MAX_COORDINATE => Ok(Self(value)),
            value if value.is_finite() => {
                Err(D::Error::custom(format_args!("a number, {value:e}, is beyond ±1e15")))
            }
            value => {
                Err(D::Error::custom(format_args!("numbers must be finite, but this is {value}")))
            }
        }
    }
}

/// Two or three numbers, in round or square brackets.
struct Point(Vec3);

impl<'de> Deserialize<'de> for Point {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(PointVisitor).map(Self)
    }
}

struct PointVisitor;

impl<'de> Visitor<'de> for PointVisitor {
    type Value = Vec3;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("two or three numbers in brackets, such as (100, 80)")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<Vec3, A::Error> {
        let (mut point, mut count) = (Vec3::ZERO, 0);
        while count < 3
            && let Some(Finite(number)) = numbers.next_element()?
        {
            point[count] = number;
            count += 1;
        }
        while count >= 3 && numbers.next_element::<IgnoredAny>()?.is_some() {
            count += 1;
        }
        if matches!(count, 2 | 3) { Ok(point) } else { Err(wrong_count(count)) }
    }

    fn visit_unit<E: Error>(self) -> Result<Vec3, E> {
        Err(wrong_count(0))
    }
}

fn wrong_count<E: Error>(count: usize) -> E {
    E::custom(format_args!("a knot needs two or three numbers, but this has {count}"))
}

/// A point, or a point with settings.
struct AnyKnot(Knot);

impl<'de> Deserialize<'de> for AnyKnot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(KnotVisitor).map(Self)
    }
}

struct KnotVisitor;

impl<'de> Visitor<'de> for KnotVisitor {
    type Value = Knot;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a knot, such as (100, 80) or (position: (100, 80), mode: Corner)")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, numbers: A) -> Result<Knot, A::Error> {
        PointVisitor.visit_seq(numbers).map(Knot::new)
    }

    fn visit_unit<E: Error>(self) -> Result<Knot, E> {
        Err(wrong_count(0))
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Knot, A::Error> {
        DetailedKnot::deserialize(MapAccessDeserializer::new(fields)).map(Knot::from)
    }
}
