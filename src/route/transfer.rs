//! Leaving one path for another, and distances along a path that may be a loop.

use bevy::{ecs::entity::MapEntities, prelude::*};

use crate::path::{BezierPath, PathPlace, TravelDirection};

/// Places within this share of the length of each other, or of an end, differ only by rounding.
pub(super) const SAME_PLACE: f64 = 2e-6;

/// A place on a path, and the way that something goes there.
#[derive(Clone, Copy, Debug, PartialEq, Reflect, MapEntities)]
pub(crate) struct Port {
    #[entities]
    pub(crate) path: Entity,
    pub(crate) place: PathPlace,
    pub(crate) direction: TravelDirection,
}

/// A step of no length from one place to another. It names places, so it outlasts edits.
#[derive(Clone, Copy, Debug, PartialEq, Reflect, MapEntities)]
pub(crate) struct Transfer {
    #[entities]
    pub(crate) from: Port,
    #[entities]
    pub(crate) onto: Port,
}

impl Transfer {
    /// The same step, taken the other way.
    pub(crate) fn reversed(self) -> Self {
        let turned = |port: Port| Port { direction: port.direction.opposite(), ..port };
        Self { from: turned(self.onto), onto: turned(self.from) }
    }

    /// Whether forward on one path is backward on the other.
    pub(crate) fn flips(&self) -> bool {
        self.from.direction != self.onto.direction
    }
}

/// The distances that a path has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent {
    pub(crate) length: f64,
    pub(crate) is_closed: bool,
}

impl Extent {
    pub(crate) fn of(path: &BezierPath) -> Self {
        Self { length: path.length().into(), is_closed: path.is_closed() }
    }

    /// The distance of a place. One that is nearly at an end is exactly there, and a loop's seam is at zero.
    pub(crate) fn locate(path: &BezierPath, place: PathPlace) -> f64 {
        let (extent, distance) = (Self::of(path), f64::from(place.distance_on(path)));
        match distance / extent.length {
            ..=SAME_PLACE => 0.0,
            share if share < 1.0 - SAME_PLACE => distance,
            _ if extent.is_closed => 0.0,
            _ => extent.length,
        }
    }

    /// How far it is from one distance to another in `direction`, if that leads there.
    pub(crate) fn ahead(self, from: f64, to: f64, direction: TravelDirection) -> Option<f64> {
        let ahead = (to - from) * direction.sign();
        if self.is_closed {
            Some(ahead.rem_euclid(self.length))
        } else {
            (ahead >= 0.0).then_some(ahead)
        }
    }
}
