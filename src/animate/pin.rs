//! Holding knots in place.

use bevy::{ecs::entity::MapEntities, prelude::*};

use crate::path::is_in_range;

/// What holds a knot of a [`Rope`](super::Rope) or a [`Cloth`](super::Cloth).
///
/// A [`Vec3`], a [`Vec2`] or an [`Entity`] converts into one.
#[derive(Clone, Copy, Debug, PartialEq, Reflect, MapEntities)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum KnotPin {
    /// A point in the space of the rope's or cloth's own entity.
    Point(Vec3),
    /// A point on another entity. If that is despawned, the knot falls free.
    Entity {
        /// The entity to hold on to.
        #[entities]
        entity: Entity,
        /// The point, in that entity's space.
        offset: Vec3,
    },
}

impl From<Vec3> for KnotPin {
    fn from(point: Vec3) -> Self {
        Self::Point(point)
    }
}

impl From<Vec2> for KnotPin {
    fn from(point: Vec2) -> Self {
        Self::Point(point.extend(0.0))
    }
}

impl From<Entity> for KnotPin {
    fn from(entity: Entity) -> Self {
        Self::Entity { entity, offset: Vec3::ZERO }
    }
}

impl KnotPin {
    pub(super) fn is_valid(self) -> bool {
        let (Self::Point(point) | Self::Entity { offset: point, .. }) = self;
        is_in_range(point)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Reflect, MapEntities)]
pub(super) struct PinnedKnot {
    pub(super) knot: usize,
    #[entities]
    pub(super) pin: KnotPin,
}

/// Pins in order of their knots, at most one for each.
#[derive(Clone, Debug, Default, PartialEq, Reflect, MapEntities)]
pub(super) struct Pins(#[entities] pub(super) Vec<PinnedKnot>);

impl Pins {
    pub(super) fn get(&self, knot: usize) -> Option<KnotPin> {
        self.find(knot).ok().map(|index| self.0[index].pin)
    }

    pub(super) fn set(&mut self, knot: usize, pin: KnotPin) {
        match self.find(knot) {
            Ok(index) => self.0[index].pin = pin,
            Err(index) => self.0.insert(index, PinnedKnot { knot, pin }),
        }
    }

    pub(super) fn remove(&mut self, knot: usize) -> Option<KnotPin> {
        self.find(knot).ok().map(|index| self.0.remove(index).pin)
    }

    fn find(&self, knot: usize) -> Result<usize, usize> {
        self.0.binary_search_by_key(&knot, |pinned| pinned.knot)
    }
}
